"""Headless Chromium for the tests, with outside names unresolvable.

    with chromium() as browser, visit(browser, url) as tab:
        tab.page.get_by_text("...").wait_for()

Leaving `visit` fails the test if the page asked for anything beyond this computer, or if one of
its scripts raised an error.
"""

import os
import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
]
# Waits end as soon as their condition holds; only a failure takes this long.
PATIENCE_MS = 120_000


@contextmanager
def chromium():
    """The Chromium on PATH. Without one the test is skipped, or fails if CI is set."""
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no chromium on PATH.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS, timeout=PATIENCE_MS)
        try:
            yield browser
        finally:
            browser.close()


@dataclass
class Tab:
    page: object
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)

    @property
    def outside_requests(self):
        return [url for url in self.requests if not is_local(url)]


def is_local(url):
    parts = urlsplit(url)
    return parts.hostname == "127.0.0.1" or parts.scheme in ("file", "data", "blob", "about")


@contextmanager
def visit(browser, url, width=1440, height=1000):
    """Open `url` in a window of its own, noting every request, web socket and script error."""
    context = browser.new_context(viewport={"width": width, "height": height})
    try:
        context.set_default_timeout(PATIENCE_MS)
        tab = Tab(context.new_page())
        context.on("request", lambda request: tab.requests.append(request.url))
        tab.page.on("websocket", lambda socket: tab.requests.append(socket.url))
        tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.page.goto(url)
        yield tab
        assert tab.requests, "No request was seen, so none could be checked."
        assert not tab.outside_requests, f"The page reached outside: {tab.outside_requests}"
        assert not tab.errors, f"The page's scripts failed: {tab.errors}"
    finally:
        context.close()
