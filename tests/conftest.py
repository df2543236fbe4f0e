import shutil

import pytest


def pytest_collection_modifyitems(items):
    """The manual's tests are the longest, and at the end they would leave the other workers idle."""
    items.sort(key=lambda item: item.path.name != "test_manual.py")


@pytest.fixture(scope="session")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        yield browser
        browser.close()


@pytest.fixture
def open_page(chromium):
    """open_page(path) gives Playwright's page, offline. A request, console error or sideways overflow fails."""
    context = chromium.new_context(offline=True)

    def opened(path, width=1100):
        page, address, problems = context.new_page(), path.resolve().as_uri(), []
        page.set_viewport_size({"width": width, "height": 900})
        page.on("request", lambda request: request.url == address or problems.append(request.url))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(address, timeout=120_000)
        assert not problems
        overflow = page.evaluate(
            "document.documentElement.scrollWidth - document.documentElement.clientWidth"
        )
        assert overflow <= 0, f"the page is {overflow} pixels too wide"
        return page

    yield opened
    context.close()
