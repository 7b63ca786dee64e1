"""A real browser: the system's Chromium."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright


@contextmanager
def open_page(url: str, width: int = 1280, height: int = 860) -> Iterator[Page]:
    """Yields the page, and afterwards checks that it had no error and asked no other host."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        context = browser.new_context(viewport={"width": width, "height": height})
        errors, requests = list[object](), list[str]()
        context.on("weberror", lambda error: errors.append(error.error))
        context.on("request", lambda request: requests.append(request.url))
        page = context.new_page()
        page.goto(url)
        yield page
        browser.close()
    assert errors == []
    assert all(request.startswith((url.partition("#")[0], "data:")) for request in requests)
