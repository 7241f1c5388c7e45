"""The manual's Markdown as web pages, which need no other host."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup

from imuatlas_server.installation import frontend_folder
from imuatlas_server.manual.python_reference import python_reference

_LINKS = {
    "index": "Overview",
    "tutorial-designer": "Tutorial: a device",
    "tutorial-lab": "Tutorial: a lab",
    "usage": "Using it",
    "glossary": "Glossary",
    "results": "Results",
    "python": "Python reference",
}
_FRAME = Markup("""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · IMU Atlas</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/static/styles.css">
<link rel="stylesheet" href="/static/manual.css">
<script type="module" src="/static/lib/theme.js"></script>
</head>
<body>
<header class="masthead">
<a class="brand" href="/"><img src="/static/icon.svg" alt="" width="24" height="24">IMU Atlas</a>
</header>
<main class="manual"><nav aria-label="Manual">{links}</nav><article>{content}</article></main>
</body>
</html>""")


def docs_folder() -> Path:
    """Return the folder of the manual's pages and pictures."""
    return frontend_folder().with_name("docs")


def sources() -> dict[str, Path]:
    """Return each page's file by its name in an address."""
    root = docs_folder().parent
    pages = {path.stem: path for path in docs_folder().glob("*.md")}
    return pages | {
        "index": root / "README.md",
        "NOTICE": root / "NOTICE",
        "LICENSE": root / "LICENSE",
    }


def has_page(name: str) -> bool:
    """Return whether the manual has a page of this name."""
    return name == "python" or name in sources()


@cache
def render(name: str) -> str:
    """Return a page as HTML."""
    text = python_reference() if name == "python" else sources()[name].read_text("utf-8")
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text if text.startswith("#") else f"# {name}\n```\n{text}\n```")
    for token, following in pairwise(tokens):
        if token.type == "heading_open":  # As on code hosts, so that the same links work there.
            token.attrSet(
                "id", re.sub(r"[^\w\- ]", "", following.content.lower()).replace(" ", "-")
            )
        for child in token.children or ():
            for key in {"href", "src"} & child.attrs.keys():
                child.attrSet(key, _address(str(child.attrs[key])))
    content = markdown.renderer.render(tokens, markdown.options, {})
    content = re.sub("<(table|pre)>", r'<\1 tabindex="0">', content)  # They may scroll.
    links = Markup().join(
        Markup('<a href="{}" aria-current="{}">{}</a>').format(
            page, str(page == name).lower(), label
        )
        for page, label in _LINKS.items()
    )
    return _FRAME.format(title=tokens[1].content, links=links, content=Markup(content))


def _address(link: str) -> str:
    if "://" in link:
        return link
    return re.sub(r"^(docs|\.\.)/|\.md(?=#|$)", "", link).replace("README", "index")
