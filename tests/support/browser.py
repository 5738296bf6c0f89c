"""The `page` fixture: a tab of headless Chromium that reaches only this machine."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.tools import require

PATIENCE_MS = 20_000
FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.*"]


# Playwright holds the thread's event loop while it lives, so it ends with the module.
@pytest.fixture(scope="module")
def browser():
    program = require("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def page(browser):
    """Fails the test if a script throws, or if the page breaks its content security policy."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        tab, faults = context.new_page(), []
        tab.on("pageerror", faults.append)
        tab.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        yield tab
    assert faults == []
