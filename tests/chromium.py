"""Find a Chromium for the browser tests."""

import shutil

NAMES = ("chromium-headless-shell", "chromium", "google-chrome", "chromium-browser")
SOFTWARE_GL = "--enable-unsafe-swiftshader"
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def system_chromium():
    """Return the path of the system's browser, or None to use Playwright's own."""
    return next(filter(None, map(shutil.which, NAMES)), None)
