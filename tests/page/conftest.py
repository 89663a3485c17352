import pytest
from playwright.sync_api import sync_playwright

from tests.rig.needs import tool
from tests.rig.page import SIZES, Page


@pytest.fixture(scope="session")
def browser():
    options = {"executable_path": tool("chromium-headless-shell"), "args": ["--disable-gpu"]}
    with sync_playwright() as playwright, playwright.chromium.launch(**options) as browser:
        yield browser


@pytest.fixture
def page(request, browser):
    """A phone's, unless a test names other sizes. No flow may raise a script error, let a name become markup, or reach
    another site."""
    size = getattr(request, "param", "phone")
    with browser.new_context(viewport=SIZES[size]) as context:
        page = Page(context.new_page(), size)
        yield page
        assert (page.errors, page.locator("img").count()) == ([], 0)
        assert all(url.startswith("http://127.0.0.1:") for url in page.requests)
