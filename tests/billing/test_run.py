"""Which months are billed, and what a result holds."""

import pytest

import psc220
from psc220 import InputError, Month
from psc220.case.meter import Source
from tests.cases import NIAGARA, billed, case, meter, refusal

QUARTER = case("2013-06", NIAGARA, meter=meter("2013-06", "2013-08"))


def months(result):
    return [str(bill.month) for bill in result.bills]


def problem(*arguments, **options):
    with pytest.raises(InputError) as caught:
        psc220.bill(*arguments, **options)
    return str(caught.value)


def test_one_run_crosses_from_edition_to_edition():
    result = psc220.bill(case("2011-12", NIAGARA, meter=meter("2011-12", "2013-07", minutes=30)))
    chosen = [result.bills[index] for index in (0, 1, -2, -1)]
    assert [(bill.edition, bill["niagara.billed_kw"]) for bill in chosen] == [
        ("2010", 840),
        ("2012", 1050),
        ("2012", 1050),
        ("2013", 1000),
    ]
    assert (result.months, result.edition, result.skipped) == (None, None, {})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["2013-06", "2013-07", "2013-08"]),
        ({"month": Month(2013, 7)}, ["2013-07"]),
        ({"first": "2013-07"}, ["2013-07", "2013-08"]),
        ({"last": "2013-07"}, ["2013-06", "2013-07"]),
        ({"first": "2013-07", "last": "2013-07"}, ["2013-07"]),
    ],
)
def test_an_open_end_of_the_range_is_that_of_the_meter_data(options, expected):
    assert months(psc220.bill(QUARTER, **options)) == expected


def test_a_month_that_cannot_be_billed_is_listed_and_does_not_stop_the_others():
    result = psc220.bill(QUARTER, first="2013-08", last="2013-09")
    assert (months(result), result.months) == (["2013-08"], (Month(2013, 8), Month(2013, 9)))
    [reason] = result.skipped[Month(2013, 9)]
    assert reason.startswith("meter.csv: 2,880 readings are missing from September 2013")
    assert result.case is QUARTER


def test_a_reason_that_stops_every_month_is_given_once():
    hourly = case("2013-07", meter=meter("2013-07", "2013-08", minutes=60))
    assert problem(hourly).count("cannot give") == 1


@pytest.mark.parametrize(
    ("options", "opening"),
    [
        ({"month": "2013-07", "first": "2013-07"}, "Ask for one month"),
        ({"month": "2013-07", "last": "2013-07"}, "Ask for one month"),
        ({"first": "2013-08", "last": "2013-07"}, "The last month, 2013-07, is before the first, 2013-08."),
        ({"month": "July"}, 'month: "July" is not a month.'),
        ({"first": "2014-01"}, "meter.csv: 2,976 readings are missing from January 2014"),
        ({"edition": "2011"}, 'edition: "2011" is not known.'),
        ({"readings": {"overlap": "capped"}}, 'the interpretation overlap has no value "capped".'),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(options, opening):
    assert problem(QUARTER, **options).startswith(opening)


def test_a_month_before_may_2009_is_refused():
    assert refusal("2009-04") == "psc220 covers bills from May 2009. This one is for April 2009."


def test_months_outside_the_time_of_service_are_left_out_unless_asked_for():
    load = meter("2013-06", "2013-08")
    brief = case("2013-07", meter=load, service_start="2013-07-31", service_end="2013-07-31")
    assert (months(psc220.bill(brief)), psc220.bill(brief).skipped) == (["2013-07"], {})
    assert problem(brief, "2013-08").startswith("the case, [account]: August 2013 lies outside the time of")
    later = case("2013-07", meter=load, service_start="2014-01")
    assert problem(later) == "meter.csv has no readings in the time of service. Check the dates."


def test_a_runs_edition_and_readings_replace_the_cases_own():
    own = case("2013-09", edition="2010", readings={"overlap": "uncapped", "demand-window": "sliding"})
    assert psc220.bill(own).bills[0].edition == "2010"
    result = psc220.bill(own, edition=2012, readings={"overlap": "rp2-first"})
    assert (result.edition, result.bills[0].edition) == ("2012", "2012")
    assert (result.readings["overlap"], result.readings["demand-window"]) == ("rp2-first", "sliding")


def test_a_case_cannot_name_an_edition_that_there_is_not():
    assert refusal("2013-09", edition="2011").startswith('edition: "2011" is not known.')


def test_a_message_names_the_case_by_its_file():
    assert refusal(
        "2013-09", NIAGARA, loss_factor=None, files=(Source("site.toml", ""), Source("old.csv", ""))
    ).startswith("site.toml: September 2013")


def test_a_figure_that_a_bill_lacks_is_refused_with_what_it_needs_or_a_suggestion():
    bill = billed("2013-09")
    with pytest.raises(InputError, match=r"reactive is not computed for September 2013\. It needs a kVARh"):
        bill["delivery.reactive"]
    with pytest.raises(InputError, match=r'no figure "meter\.peak"\. Did you mean "meter\.peak_kw"'):
        bill["meter.peak"]


@pytest.mark.parametrize("month", ["2009-06", "2025-10"])
def test_a_month_outside_the_meters_data_gets_one_error_that_says_what_the_data_covers(month):
    with pytest.raises(psc220.InputError, match="covers only November 2010 to October 2011") as refused:
        psc220.bill(psc220.demo_case("2011-10"), month)
    assert len(refused.value.problems) == 1
    assert "interpolate" not in str(refused.value)


def test_a_month_outside_the_prices_says_what_they_cover():
    with pytest.raises(psc220.InputError, match=r"hourly prices are missing .* covers only October 2011\."):
        psc220.bill(psc220.demo_case("2011-10"), "2011-09")
