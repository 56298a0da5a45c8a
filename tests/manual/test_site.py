"""The site builds, and works with no network."""

import re
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import urldefrag

import openpyxl

import psc220
from psc220.tools.reports.labels import dollars
from tests.browser import visit
from tests.manual.pages import PAGES

PHONE = {"width": 390, "height": 800}


def test_every_page_builds_with_no_broken_link(site):
    built = {f"docs/{path.relative_to(site).with_suffix('.md').as_posix()}" for path in site.rglob("*.html")}
    assert built - {"docs/404.md", "docs/samples/exhibit.md"} == set(PAGES) - {"README.md"}


def test_the_links_that_the_builder_does_not_check_lead_somewhere(site):
    """Those in the diagrams, in the split's steps and to the samples."""
    ids = cache(lambda path: set(re.findall(r' id="(.+?)"', path.read_text(encoding="utf-8"))))
    for path in (*site.glob("editions/*.html"), site / "worked-bill.html", site / "split-steps.js"):
        text = path.read_text(encoding="utf-8")
        links = {*re.findall(r'<a href="(.+?)"', text), *re.findall(r'"([\w/-]+\.html[^"]*)"', text)}
        assert len(links) > 20, path
        for name, anchor in (urldefrag(link) for link in links if "://" not in link):
            target = (path.parent / (name or path.name)).resolve()
            assert target.is_file(), (path.name, name)
            assert not anchor or anchor in ids(target), (path.name, name, anchor)


def test_no_page_has_more_than_4000_words(site):
    for path in site.rglob("*.html"):
        article = path.read_text(encoding="utf-8").partition("<article")[2].partition("</article>")[0]
        # A listing marks up each token, which would count as a word.
        text = re.sub(r"<[^>]+>", " ", re.sub(r"</?span[^>]*>", "", article))
        assert sum(any(map(str.isalnum, word)) for word in text.split()) <= 4000, path.name


def test_the_worked_bill_its_exhibit_and_its_workbook_have_the_demo_s_total(site):
    [bill] = psc220.bill(psc220.demo_case("2025-10"), "2025-10").bills
    total = bill.totals["overall"].amount
    for name in ("worked-bill.html", "samples/exhibit.html"):
        assert dollars(total) in (site / name).read_text(encoding="utf-8")
    book = openpyxl.load_workbook(site / "samples" / "workbook.xlsx", data_only=True, read_only=True)
    assert any(float(total) in row for sheet in book for row in sheet.values)
    book.close()


def test_the_words_of_each_diagram_fit_their_boxes(browser, site):
    overflowing = """texts => texts.filter(text => {
        const [inner, outer] = [text, text.parentNode.firstChild].map(one => one.getBBox());
        return inner.x + inner.width > outer.x + outer.width;
    }).map(text => text.textContent)"""
    for path in site.glob("editions/*.html"):
        with visit(browser, path, viewport=PHONE) as seen:
            texts = seen.page.locator(".wiring text")
            assert (texts.count() > 100, texts.evaluate_all(overflowing)) == (True, [])


def test_every_page_opens_from_a_file_with_no_error_or_outside_request_and_fits_a_phone(browser, site):
    with visit(browser, site / "index.html", viewport=PHONE) as seen:
        for path in sorted(set(site.rglob("*.html")) - {site / "404.html"}):
            seen.page.goto(path.as_uri())
            width = seen.page.evaluate("document.documentElement.scrollWidth")
            assert (seen.errors, seen.outside) == ([], []), path.name
            # The exhibit is laid out for paper.
            assert width == PHONE["width"] or path.name == "exhibit.html", path.name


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
