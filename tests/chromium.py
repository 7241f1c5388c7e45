"""Find a Chromium for the browser tests. As a script, install one if there is none."""

import os
import shutil
import subprocess
import sys

NAMES = ("chromium", "google-chrome", "chromium-browser")
SOFTWARE_GL = "--enable-unsafe-swiftshader"
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def system_chromium():
    """Return the path of the system's browser, or None to use Playwright's own."""
    return next(filter(None, map(shutil.which, NAMES)), None)


def install():
    if shutil.which("apt-get") and os.geteuid() == 0:
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(
            ["apt-get", "install", "-qq", "-y", "chromium"], env=environment, check=False
        )
    if not system_chromium():
        subprocess.run([sys.executable, "-m", "playwright", "install", "chromium"], check=True)


if __name__ == "__main__" and not system_chromium():
    install()
