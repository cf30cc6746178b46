"""Headless Chromium that notes every request beyond this machine, and every script error."""

import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

BROWSER = next(filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"])), None)
needs_browser = pytest.mark.skipif(not BROWSER, reason="needs Chromium on the PATH")


@contextmanager
def open_page(*, offline=True):
    faults = []

    def check(request):
        address = urlsplit(request.url)
        if address.scheme not in ("file", "data", "blob") and (offline or address.hostname != "127.0.0.1"):
            faults.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-background-networking"])
        page = browser.new_context(offline=offline).new_page()
        page.set_default_timeout(120_000)
        page.on("request", check)
        if offline:
            page.on("requestfailed", lambda request: "ERR_ABORTED" in request.failure or faults.append(request.url))
            page.on("pageerror", lambda error: faults.append(str(error)))
        yield page
    assert not faults
