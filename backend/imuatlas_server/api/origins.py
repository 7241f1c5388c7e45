"""Where a request comes from, as far as its headers tell."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.requests import Request

_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via")


def is_loopback(host: str) -> bool:
    """Return whether a host name or address can only be reached from this computer."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def is_same_origin(headers: Headers, public_origin: str | None) -> bool:
    """Return whether a request is from the server's own page or a program, and no other site."""
    origin = headers.get("origin")
    try:
        return origin in (None, public_origin) or urlsplit(origin or "").netloc == headers["host"]
    except (ValueError, KeyError):
        return False


def is_local(request: Request, *, may_follow_link: bool) -> bool:
    """Return whether nothing shows that a request was forwarded to this computer.

    A foreign ``Host`` is a proxy's, or a name that was rebound to us. nginx by default rewrites
    ``Host`` and adds no header, so only its HTTP/1.0, or a browser's ``Referer``, gives it away.
    """
    headers = request.headers
    addresses = [f"//{headers.get('host', '')}"]
    if "referer" in headers and not may_follow_link:
        addresses.append(headers["referer"])
    try:
        names_loopback = all(is_loopback(urlsplit(each).hostname or "") for each in addresses)
    except ValueError:
        return False
    has_proxy_header = any(name.startswith(_PROXY_HEADERS) for name in headers)
    return names_loopback and not has_proxy_header and request.scope["http_version"] != "1.0"
