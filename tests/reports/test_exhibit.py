import re
import shutil
import subprocess
from fractions import Fraction
from html import unescape

import pytest
from attrs import evolve

import psc220
from psc220 import Account, Allocation, Exhibit, Rate
from psc220.case.meter import Meter
from psc220.core.months import Month
from psc220.core.series import Series
from psc220.core.trace import lineage
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import leaf_of
from psc220.tools.reports.alternatives import alternatives
from psc220.tools.reports.citing import in_filing
from psc220.tools.reports.exhibit.chart import chart
from psc220.tools.reports.labels import DISCLAIMER, dollars, in_plain_words, label_of
from psc220.tools.reports.products import product_of
from psc220.tools.reports.provenance import rules_sha256
from tests import browser

HOSTILE = '=1+1<script>boom()</script>"; }</style><img src=x> & \\'
OCTOBER = Month(2011, 10)


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def part(html, name):
    return words(re.search(rf'<section id="{name}".*?</section>', html, re.DOTALL)[0])


def by_name(result):
    return {one.interpretation: one for one in alternatives(result)}


def spiked(month="2025-10", allocations=(), spike=1000, level=500):
    """A level load, with `spike` kWh in the two quarter hours from 00:15 on the 2nd, at $10 a kW."""
    timeline = psc220.demo_case(month).meter.kwh
    rows = timeline.starts >= psc220.demo_case(month).market.prices.starts[0]
    kwh = [level] * int(rows.sum())
    kwh[97:99] = [spike, spike]
    account = Account(
        service_class="SC-4", parent_class="SC-3A", voltage="transmission", service_start=f"{month}-01"
    )
    return psc220.Case(
        account=account,
        meter=Meter(evolve(timeline, starts=timeline.starts[rows], values=Series.scaled(kwh))),
        allocations=allocations,
        rates=[Rate(demand_usd_per_kw=10, loss_factor=1)],
    )


@pytest.fixture(scope="module")
def result():
    return psc220.bill(psc220.demo_case(OCTOBER), OCTOBER)


@pytest.fixture(scope="module")
def html(result):
    return psc220.render(result, "html")


def test_an_alternative_gives_the_change_in_dollars():
    # On the clock the peak is (500 + 1,000) kWh in half an hour, or 3,000 kW. Sliding finds 4,000 kW.
    found = by_name(psc220.bill(spiked()))
    assert list(found) == list(interpretations())
    assert (found["demand-window"].value, found["demand-window"].change) == ("sliding", 10_000)
    assert found["demand-window"].effect == "+$10,000.00, PARTIAL"
    assert found["edp-offset"].is_idle


def test_an_alternative_is_measured_from_the_readings_that_were_used():
    other = by_name(psc220.bill(spiked(), readings={"demand-window": "sliding"}))["demand-window"]
    assert (other.value, other.change) == ("clock", -10_000)


def test_an_alternative_that_moves_only_what_nypa_bills_is_not_idle():
    large = [Allocation(program="hlf", kw=3000), Allocation(program="expansion", kw=3000, vintage="new")]
    other = by_name(psc220.bill(spiked(allocations=large)))["overlap"]
    assert (other.change, other.is_idle, other.remark) == (0, False, "Quantities change, but not the total.")


@pytest.mark.parametrize("last", ["2011-10", "2011-11"])
def test_an_alternative_that_cannot_be_billed_says_why_and_is_not_zero(last):
    case = psc220.demo_case(OCTOBER, last)
    trades = [trade for trade in case.market.energy_trades if trade.hour.month != 6]
    result = psc220.bill(evolve(case, market=evolve(case.market, energy_trades=trades)), first=OCTOBER)
    other = by_name(result)["imbalance-window"]
    assert (other.change, list(other.refused), len(other.changes)) == (None, [OCTOBER], len(result.bills) - 1)
    shown = re.search(
        r'id="reading-imbalance-window-lagged".*?refusal.*?\n', psc220.render(result, "html"), re.DOTALL
    )
    assert "Cannot be billed" in shown[0]
    assert "needs the trades of June 2011" in shown[0]
    assert "$" not in shown[0]


def test_the_exhibit_holds_the_bill_and_each_alternative(result, html):
    [bill] = result.bills
    for line in bill.lines.values():
        assert f"{label_of(line.key)} {product_of(line)} {dollars(line.amount)}" in part(html, "bills")
    assert f"Total, before sales tax {dollars(bill.totals['overall'].amount)}" in part(html, "bills")
    assert all(notice.text in part(html, "bills") for notice in bill.notices)
    flat = psc220.bill(result.case, OCTOBER, readings={"interval-energy": "flat"}).bills[0]
    assert f"+{dollars(flat.totals['overall'].amount - bill.totals['overall'].amount)}" in part(
        html, "readings"
    )
    assert "PARTIAL" not in html


def test_an_interpretation_that_moves_nothing_is_only_named(result, html):
    found = by_name(result)
    assert {other.is_idle for other in found.values()} == {True, False}
    for name, other in found.items():
        assert (f'id="reading-{name}-{other.value}"' in html) != other.is_idle
        assert (f" {name} ({result.readings[name]})" in part(html, "readings")) == other.is_idle


def test_the_exhibit_does_not_speak_of_toml(starter):
    html = psc220.render(psc220.bill(psc220.read_case(starter)), "html")
    assert "case, allocation entry 1" in html
    assert not re.search(r"(?i)toml|\[\[|\[account", html)


def test_the_exhibit_lists_every_step_with_what_is_borrowed_or_supplied_and_every_leaf(result, html):
    parts = {name: part(html, name) for name in ("working", "borrowed", "inputs", "leaves")}
    for figure in result.bills[0].figures.values():
        assert label_of(figure.key) in parts["working" if figure.rule else "inputs"]
        assert figure.basis != "borrowed" or label_of(figure.key) in parts["borrowed"]
        assert in_plain_words(figure.source) in parts["inputs"]
    cited = {leaf_of(citation) for one in lineage(result.bills[0].figures.values()) for citation in one.cites}
    assert all(in_filing(leaf) in parts["leaves"] for leaf in cited)
    assert parts["leaves"].count("P.S.C. No. 220") == len(cited)


def test_a_figure_in_a_step_links_to_the_step_that_made_it(html):
    steps = {words(text).split(" kW")[0]: text for text in html.split("<tbody ")[1:]}
    [billed] = [text for title, text in steps.items() if re.search(r">\s*\d+ Billed EDP demand", title)]
    [target] = re.findall(r'<td>allocated<.*?href="#([\w-]+)"', billed)
    assert "EDP demand at the meter" in re.search(rf'id="{target}">\n(.*)', html)[1]


def test_an_input_is_shown_with_all_its_places():
    case = evolve(spiked(), rates=[Rate(demand_usd_per_kw="3.123456789")])
    assert "3.123456789 $/kW" in part(psc220.render(psc220.bill(case), "html"), "inputs")


def test_what_is_missing_is_said_and_is_not_zero():
    text = words(psc220.render(psc220.bill(spiked(), first="2025-10", last="2025-11"), "html"))
    assert "Reactive demand charge not computed It needs a kVARh channel" in text
    assert "Total, PARTIAL" in text
    assert "Not billed November 2025" in text


def test_the_exhibit_records_what_it_was_made_from_and_nothing_of_the_machine(starter):
    result = psc220.bill(psc220.read_case(starter))
    html = psc220.render(result, "html")
    hashes = [source.sha256 for source in result.case.sources]
    assert len(hashes) == 4
    assert all(
        one in part(html, "provenance") for one in (*hashes, rules_sha256(), psc220.__version__, DISCLAIMER)
    )
    assert str(starter.parent) not in html
    assert html == psc220.render(psc220.bill(psc220.read_case(starter)), "html")


def test_a_year_under_a_ratchet_tells_each_step_once_and_stays_small():
    case = psc220.demo_case("2011-07", "2012-06")
    case = evolve(case, account=evolve(case.account, voltage="primary", service_start="2011-01-01"))
    html = psc220.render(psc220.bill(case, first="2011-07"), "html")
    ids = re.findall(r' id="([^"]+)"', html)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'href="#([^"]+)"', html)) <= set(ids)
    assert sum(one.startswith("bill-") for one in ids) == 12
    assert "Look-back: " in html
    assert len(html.encode()) < 1_500_000


@pytest.mark.parametrize(
    ("window", "peak", "time"), [("clock", "3,000 kW", "00:00"), ("sliding", "4,000 kW", "00:15")]
)
def test_the_chart_marks_the_peak_that_was_billed(window, peak, time):
    load = chart(psc220.bill(spiked(), readings={"demand-window": window}).bills[0])
    assert (load.peak, load.peak_time) == (peak, f"2 Oct 2025, {time} EDT")
    assert load.panels[0].peak == pytest.approx(1 / 31, abs=0.001)


def test_the_chart_stacks_each_source_on_those_below():
    # A level 2,000 kW, of which Replacement Rate 2 meets 500.
    case = spiked(allocations=[Allocation(program="replacement-2", kw=500)], spike=500)
    load = chart(psc220.bill(case).bills[0])
    heights = {
        source: int(re.fullmatch(r"M0 500v-(\d+)h1488V500", d)[1]) for source, d in load.panels[0].areas
    }
    assert list(heights) == ["supplemental", "replacement_2"]
    assert heights["supplemental"] == round(500 * load.peak_height)
    assert Fraction(heights["replacement_2"], heights["supplemental"]) == pytest.approx(0.25, abs=0.005)
    assert [layer.share for layer in load.layers] == ["75.0%", "25.0%"]


def test_the_chart_shows_the_meter_where_the_shares_exceed_it():
    case = spiked(
        allocations=[Allocation(program="hlf", kw=3000), Allocation(program="preservation", kw=3000)]
    )
    for overlap, exceeds in (("rp2-first", False), ("uncapped", True)):
        html = psc220.render(psc220.bill(case, readings={"overlap": overlap}), "html")
        assert ('<path class="meter"' in html) == exceeds


def test_a_month_with_no_load_has_an_exhibit():
    assert "Peak 0 kW" in psc220.render(psc220.bill(spiked(spike=0, level=0)), "html")


@pytest.mark.slow
def test_chromium_shows_and_prints_the_exhibit_with_no_error_and_no_request(result, tmp_path):
    exhibit = Exhibit(case_number="00-E-0000", exhibit_number="7", title=HOSTILE)
    case = evolve(result.case, account=evolve(result.case.account, name=HOSTILE), exhibit=exhibit)
    path, pdf = tmp_path / "exhibit.html", tmp_path / "exhibit.pdf"
    path.write_text(psc220.render(psc220.bill(case, OCTOBER), "html"), encoding="utf-8")
    with (
        browser.chromium() as chromium,
        browser.visit(chromium, path, allowed=lambda url: url == path.resolve().as_uri()) as seen,
    ):
        page = seen.page
        assert page.inner_text("h1") == page.inner_text("#account") == HOSTILE
        assert page.locator("script, img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        fills = page.eval_on_selector_all(".area", "all => all.map(one => getComputedStyle(one).fill)")
        assert len(set(fills)) == 5
        page.click(".charges a")
        assert "Customer charge" in page.inner_text(":target")
        page.pdf(path=pdf, prefer_css_page_size=True)
        assert (seen.errors, seen.outside) == ([], [])
    if not shutil.which("pdftotext"):
        pytest.skip("the page is sound, but pdftotext is not on the PATH to read the printed one")
    printed = subprocess.run(["pdftotext", "-raw", pdf, "-"], check=True, capture_output=True).stdout.decode()
    pages = [" ".join(text.split()) for text in printed.split("\f")[:-1]]
    assert len(pages) > 1
    for number, text in enumerate(pages, 1):
        assert all(one in text for one in ("Case 00-E-0000", "Exhibit 7", f"Page {number} of", DISCLAIMER))
    assert HOSTILE in pages[1]


def test_the_browser_helper_sees_an_error_and_blocks_a_request(tmp_path):
    path = tmp_path / "page.html"
    path.write_text('<img src="other.png"><script>boom()</script>')
    with (
        browser.chromium() as chromium,
        browser.visit(chromium, path, allowed=lambda url: url.endswith(".html")) as seen,
    ):
        assert "boom is not defined" in seen.errors
        assert seen.outside == [(tmp_path / "other.png").resolve().as_uri()]
    assert not browser.is_local("https://example.com/font.css")
