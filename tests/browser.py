"""Opening the pages that restow writes in a real browser, with no network."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def _absent(what):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed")


@contextmanager
def chromium():
    """A headless browser. Without one the test is skipped, or fails where CI=true.

    Start no solve inside the block: Playwright keeps an event loop and pipes open.
    """
    executable = next(filter(None, map(shutil.which, NAMES)), None)
    if executable is None:
        _absent("Chromium")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _absent("Playwright")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, width=1280, height=900, **options):
    """The file as a Playwright page. A script error, a dialog or a request fails the test."""
    address, faults = Path(path).resolve().as_uri(), []
    context = browser.new_context(
        offline=True, viewport={"width": width, "height": height}, **options
    )
    page = context.new_page()

    def on_request(request):
        if request.url != address and not request.url.startswith(("data:", "blob:")):
            faults.append(f"asked for {request.url}")

    def on_dialog(dialog):
        faults.append(f"opened a dialog: {dialog.message}")
        dialog.dismiss()

    page.on("request", on_request)
    page.on("dialog", on_dialog)
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    try:
        page.goto(address)
        yield page
    finally:
        context.close()
    assert not faults, faults
