"""The site in a real browser, with no network, on a desktop and on a phone."""

import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

BROWSER = next(filter(None, map(shutil.which, ["chromium", "google-chrome", "chromium-browser"])), None)
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not BROWSER, reason="needs Chromium on the PATH")]
PROSE = """() => {
    const article = document.querySelector('article').cloneNode(true);
    article.querySelectorAll('pre, code, mjx-container').forEach(node => node.remove());
    return article.textContent;
}"""


def test_site(command, tmp_path):
    done = command("site")
    assert done.returncode == 0, done.stderr
    site, faults = tmp_path / "build/site", []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-background-networking"])
        page = browser.new_context(offline=True).new_page()
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        for path in sorted(site.glob("*.html")):
            page.set_viewport_size({"width": 1280, "height": 900})
            page.goto(path.as_uri())
            if formulas := page.locator("article .math").count():
                page.evaluate("MathJax.startup.promise")
                assert page.locator("article .math mjx-container").count() == formulas, path.name
                assert not page.locator("mjx-merror, [data-mjx-error]").count(), path.name
            assert not re.search(r"\$|\\[a-z(\[]|\| :?--", page.evaluate(PROSE)), path.name
            assert page.evaluate("[...document.images].every(image => image.naturalWidth && image.alt)"), path.name
            for link in map(urlsplit, set(page.evaluate("[...document.links].map(link => link.href)"))):
                if link.scheme == "file":
                    target = Path(unquote(link.path)).read_text(encoding="utf-8", errors="replace")
                    assert not link.fragment or f'id="{link.fragment}"' in target, (path.name, link)
            page.set_viewport_size({"width": 375, "height": 700})
            assert page.evaluate("document.documentElement.scrollWidth") <= 375, path.name
            sizes = "[...document.querySelectorAll('td')].map(cell => parseFloat(getComputedStyle(cell).fontSize))"
            assert min(page.evaluate(sizes), default=12) >= 12, path.name
        page.goto((site / "index.html").as_uri())
        assert page.locator("article img").count() == page.get_by_text("The question.").count() >= 5
        page.goto((site / "hossain_fractional_ages.html").as_uri())
        assert page.locator(".cell_output td .math").count() >= 48
    assert not faults
