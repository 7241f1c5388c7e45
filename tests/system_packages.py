"""Install the programs that the tests need, if any is missing."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.chromium import system_chromium

_BROWSER = "chromium-headless-shell"


def postgres_folder():
    """Return the folder of the newest PostgreSQL's programs, or None."""
    on_path = [Path(initdb).parent] if (initdb := shutil.which("initdb")) else []
    return next(
        iter(sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True) + on_path), None
    )


def nginx_program():
    """Return the path of nginx, which Debian keeps off an ordinary user's path, or None."""
    return shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


def missing_packages():
    """Return the Debian names of the programs that are not installed."""
    present = {name: shutil.which(name) for name in ("curl", "jq", "openssl", "redis-server")}
    present |= {"postgresql": postgres_folder(), _BROWSER: system_chromium()}
    present["nginx"] = nginx_program()
    # Debian's compiler brings its sanitisers, but only recommends the C library's headers.
    present |= dict.fromkeys(("gcc", "libc6-dev"), shutil.which("cc"))
    present |= dict.fromkeys(
        ("gcc-arm-none-eabi", "libnewlib-arm-none-eabi"), shutil.which("arm-none-eabi-gcc")
    )
    present["qemu-system-arm"] = shutil.which("qemu-system-arm")
    return [package for package, is_there in present.items() if not is_there]


def install():
    """Install with apt-get where that is possible, and exit with the names of what is left."""
    if missing_packages() and shutil.which("apt-get") and os.geteuid() == 0:
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(
            ["apt-get", "install", "-qq", "-y", *missing_packages()], env=environment, check=False
        )
    if _BROWSER in missing_packages():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)
    if left := set(missing_packages()) - {_BROWSER}:
        sys.exit(f"The tests need these packages; please install them: {' '.join(sorted(left))}")


if __name__ == "__main__":
    install()
