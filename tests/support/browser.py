"""A real browser, without a window."""

import shutil
import subprocess

import pytest

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
needs_browser = pytest.mark.skipif(BROWSER is None, reason="needs chromium or google-chrome")


def dom_of(address, folder, *flags):
    """Return a page as it is once its scripts have run. They must leave the console empty."""
    flags += "--headless", "--no-sandbox", "--dump-dom", "--virtual-time-budget=5000"
    flags += "--disable-background-networking", "--disable-component-update"
    flags += "--enable-logging=stderr", f"--user-data-dir={folder}/profile"
    done = subprocess.run(
        [BROWSER, *flags, address], capture_output=True, text=True, check=True, timeout=120
    )
    assert ":CONSOLE" not in done.stderr
    return done.stdout
