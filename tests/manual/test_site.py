"""The site builds, and works with no network."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from tests.browser import visit
from tests.manual.pages import PAGES

PHONE = {"width": 390, "height": 800}


def test_every_page_builds_with_no_broken_link(site):
    built = {f"docs/{path.relative_to(site).with_suffix('.md').as_posix()}" for path in site.rglob("*.html")}
    assert built - {"docs/404.md"} == set(PAGES) - {"README.md"}


def test_every_page_opens_from_a_file_with_no_error_or_outside_request_and_fits_a_phone(browser, site):
    with visit(browser, site / "index.html", viewport=PHONE) as seen:
        for path in sorted(set(site.rglob("*.html")) - {site / "404.html"}):
            seen.page.goto(path.as_uri())
            width = seen.page.evaluate("document.documentElement.scrollWidth")
            assert (seen.errors, seen.outside, width) == ([], [], PHONE["width"]), path.name


def test_a_fraction_is_typeset_with_its_numerator_above(browser, site):
    with visit(browser, site / "rules" / "niagara.html") as seen:
        above, below = (seen.page.locator("mfrac > *").nth(n).bounding_box() for n in (0, 1))
    assert above["y"] + above["height"] <= below["y"]


def test_search_finds_a_paragraph_once_the_site_is_served(browser, site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            with visit(browser, f"http://127.0.0.1:{server.server_port}/index.html") as seen:
                seen.page.get_by_role("textbox", name="Search").press_sequentially("ratchet")
                seen.page.locator(".md-search-result a[href*='#ratchet_demand']").wait_for(state="attached")
                assert (seen.errors, seen.outside) == ([], [])
        finally:
            server.shutdown()
