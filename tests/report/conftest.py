import shutil

import pytest

CHROMIUM = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def visit():
    """Opens a page, and returns it with its errors and its requests for anything but itself."""
    api = pytest.importorskip("playwright.sync_api")
    if not (chromium := next(filter(None, map(shutil.which, CHROMIUM)), None)):
        pytest.skip("needs Chromium on the PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def open_page(path, width=1100, fragment=""):
            page = browser.new_page(offline=True, viewport={"width": width, "height": 1100})
            faults, own = [], (path.as_uri(), "data:")
            page.on(
                "console",
                lambda said: said.type in ("error", "warning") and faults.append(said.text),
            )
            page.on("pageerror", lambda error: faults.append(str(error)))
            page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
            page.goto(path.as_uri() + fragment)
            page.wait_for_function("!document.querySelector('.explorer:not(.ready)')")
            return page, faults

        yield open_page
        browser.close()
