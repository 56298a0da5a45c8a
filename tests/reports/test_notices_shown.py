"""How the text bill and the exhibit show notices."""

import html

import pytest

import psc220
from psc220.tools.reports.notices import notices_of

FIRST, LAST = "Notices that could change the total", "Other notices"


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """Twelve printed bills, from November 2024 to October 2025."""
    return psc220.bill(psc220.read_case(psc220.init(tmp_path_factory.mktemp("year"), printed=True)))


def billed(*periods, rates=()):
    account = psc220.Account(service_class="SC-3", voltage="transmission", company_supply=False)
    listed = [psc220.BillingPeriod(from_=first, until=last, kwh=1, kw=50) for first, last in periods]
    return psc220.bill(psc220.Case(account=account, periods=listed, rates=rates))


def words(result, form):
    return " ".join(html.unescape(psc220.render(result, form)).split())


@pytest.mark.parametrize("form", ["text", "html"])
def test_a_run_of_bills_gives_each_notice_once_with_its_months(year, form):
    shown = words(year, form)
    assert {shown.count(notice.text) for bill in year.bills for notice in bill.notices} == {1}
    assert "Every bill: Another supplier" in shown
    assert "January 2025 to February 2025: psc220 uses the billed demand as printed" in shown


@pytest.mark.parametrize("form", ["text", "html"])
def test_what_could_change_the_total_comes_first(year, form):
    shown = words(year, form)
    places = [shown.index(text) for text in (FIRST, "billed demand as printed", LAST, "Another supplier")]
    assert places == sorted(places)


@pytest.mark.parametrize("form", ["text", "html"])
def test_each_bill_of_a_run_points_to_a_warning_that_is_given_once(form):
    months = [("2025-09", "2025-09"), ("2025-10", "2025-10")]
    shown = words(billed(*months, rates=[psc220.Rate(demand_usd_per_kw=1428)]), form)
    assert (shown.count("See the warnings"), shown.count("far outside its usual range")) == (2, 1)


def test_a_notice_on_one_of_a_months_two_bills_names_that_bill():
    result = billed(("2025-10-01", "2025-10-10"), ("2025-10-15", "2025-10-31"))
    [text] = [text for _, text in notices_of(result)[FIRST] if "has no bill" in text]
    assert text.startswith("15 Oct 2025 to 31 Oct 2025: ")


def test_how_a_meter_file_was_read_is_only_for_information(starter):
    sections = notices_of(psc220.bill(psc220.read_case(starter)))
    assert [heading for heading, rows in sections.items() if "meter.csv: read as" in str(rows)] == [LAST]
