"""Opening a local page in headless Chromium, and watching what it does."""

import shutil
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import pytest

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class Visit(NamedTuple):
    """A Playwright page, its console errors and uncaught exceptions, and the outside URLs it asked for."""

    page: Any
    errors: list[str]
    outside: list[str]


def is_local(url):
    parts = urlsplit(url)
    return parts.scheme in ("file", "data", "blob", "about") or parts.hostname in _LOOPBACK


@contextmanager
def chromium():
    """The Chromium on the PATH. Skips the test where there is none, or no Playwright."""
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("chromium is not on the PATH")
    with playwright.sync_playwright() as driver, driver.chromium.launch(executable_path=path) as browser:
        yield browser


@contextmanager
def visit(browser, target, *, allowed=is_local, **options):
    """Open a `Path` or a loopback URL. A request that is not `allowed` is recorded and never sent.

    `options` go to Playwright's `new_context`. The lists keep growing as the page is used.
    """
    with browser.new_context(service_workers="block", **options) as context:
        seen = Visit(context.new_page(), [], [])

        def screen(route):
            if allowed(route.request.url):
                route.continue_()
            else:
                seen.outside.append(route.request.url)
                route.abort()

        context.route("**/*", screen)
        seen.page.on("console", lambda message: message.type == "error" and seen.errors.append(message.text))
        seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
        seen.page.goto(target.resolve().as_uri() if isinstance(target, Path) else target)
        yield seen
