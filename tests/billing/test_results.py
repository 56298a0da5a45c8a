"""What a caller can ask of a bill and of a result, and what each says when it cannot answer."""

from datetime import date
from fractions import Fraction

import pytest

import psc220
from psc220 import InputError, Rate, Surcharge
from psc220.billing.needs import merged_periods
from psc220.billing.results import Notice
from psc220.case.clock import Period
from tests.cases import NIAGARA, SC3, SC3A, billed, case, market, meter

NOW = "2025-10"
# Leaf 391 charges $4,350 and $4.97 for each of 4,000 kW. The 100 RkVA are within the allowance.
DELIVERY_ONLY = SC3A | {"meter": meter(NOW, rkva=100), "company_supply": False, "all_surcharges_listed": True}


def complete(**rates):
    return billed(NOW, rates=[Rate(delivery_tax_rate=0, **rates)], **DELIVERY_ONLY)


def why_absent(bill, key):
    with pytest.raises(KeyError) as caught:
        bill[key]
    assert isinstance(caught.value, InputError)
    return caught.value.problems[0]


def test_a_bill_lists_its_quantities_then_its_lines_then_its_totals():
    bill = complete()
    assert list(bill) == [*bill.quantities, *bill.lines, "total.delivery", "total.supply", "total.overall"]
    assert len(bill) == len(dict(bill))
    assert (bill["total.overall"], bill["Customer charge"]) == (24_230, 4350)
    assert bill.figure("Customer charge") is bill.figure("delivery.customer")


def test_a_bill_equals_only_itself():
    first, second = complete(), complete()
    assert (first == first, first == second, len({first, second})) == (True, False, 2)
    assert dict(first) == dict(second)


def test_only_the_overall_total_has_the_sales_tax():
    taxed = complete(sales_tax_rate="0.1")
    assert (taxed.is_before_sales_tax, complete().is_before_sales_tax) == (False, True)
    assert (taxed["total.delivery"], taxed["total.overall"]) == (24_230, 26_653)


def test_a_bill_and_a_result_describe_themselves_in_a_line():
    assert repr(complete()) == "<Bill for October 2025: 4 lines, total.overall 24230.00>"
    assert (
        repr(billed(NOW, **DELIVERY_ONLY))
        == "<Bill for October 2025: 3 lines, partial_total.overall 24230.00>"
    )
    result = psc220.bill(case(NOW), first=NOW, last="2025-11")
    assert repr(result) == "<Result: bills for October 2025; 1 skipped>"


def test_a_result_is_short_only_of_months_that_were_asked_for():
    gappy = case("2025-09", meter=meter("2025-09", NOW, spans={("2025-10-09 03:00", 15): None}))
    results = [psc220.bill(gappy, **asked) for asked in ({}, {"month": "2025-09"}, {"first": "2025-09"})]
    assert [(len(result.skipped), result.is_short) for result in results] == [
        (1, False),
        (0, False),
        (1, True),
    ]


@pytest.mark.parametrize(
    ("key", "words"),
    [
        (
            "total.overall",
            "The bill for October 2025 has no total.overall, because some charges are not computed: "
            "delivery.reactive, tax.delivery. The sum of the rest is partial_total.overall.",
        ),
        (
            "delivery.hlf",
            "The bill for October 2025 has no delivery.hlf line. "
            "Its lines are: delivery.customer, delivery.demand.",
        ),
        ("partial_total.supply", 'The bill for October 2025 has no figure "partial_total.supply".'),
        ("meter.interval_kwh", "meter.interval_kwh has a value for each interval."),
        (7, 'key: it must be text, such as "total.overall", and not int.'),
    ],
)
def test_a_key_that_a_bill_cannot_answer_is_refused_with_the_reason(key, words):
    assert why_absent(billed(NOW, **DELIVERY_ONLY | {"meter": meter(NOW)}), key).startswith(words)


def test_a_total_is_no_figure():
    with pytest.raises(InputError, match=r'total\.overall is a sum of lines.*Use bill\["total\.overall"\]'):
        complete().figure("total.overall")


def test_a_line_names_each_source_of_its_rates_once():
    rates = [
        Rate(demand_usd_per_kw=5, until="2025-10-10", source="Letter"),
        Rate(demand_usd_per_kw=6, from_="2025-10-11", until="2025-10-20", source="Bill"),
        Rate(demand_usd_per_kw=7, from_="2025-10-21", source="Letter"),
        Rate(delivery_tax_rate=0, source="Statement"),
    ]
    lines = billed(NOW, rates=rates, **DELIVERY_ONLY).lines
    sources = [lines[key].source for key in ("delivery.demand", "tax.delivery", "delivery.customer")]
    assert sources == ["Letter; Bill", "Statement", ""]


def test_a_notice_is_known_by_its_topic_and_text_and_may_be_only_for_information():
    by_name = {notice.name: notice for notice in complete().notices}
    supplier = by_name["other-supplier"]
    assert (supplier.is_for_information, supplier.about) == (True, frozenset())
    assert Notice(supplier.topic, supplier.text, "other", frozenset({"meter.kwh"})) == supplier
    assert (Notice("Data", "Text.").name, Notice("Data", "Text.").is_for_information) == ("", False)


@pytest.mark.parametrize(
    ("arguments", "opening"),
    [
        ({"case": "case.toml"}, "case: it must be a Case"),
        ({"month": 202510}, "month: it must be a Month"),
        ({"first": 202510}, "first: it must be a Month"),
        ({"last": 202510}, "last: it must be a Month"),
        ({"readings": ["overlap"]}, "readings: it must be a mapping"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named_with_its_type(arguments, opening):
    with pytest.raises(InputError) as caught:
        psc220.bill(**{"case": case(NOW)} | arguments)
    [given] = arguments.values()
    assert str(caught.value).startswith(opening)
    assert str(caught.value).endswith(f"and not {type(given).__name__}.")


def test_a_month_may_be_given_as_any_of_its_days():
    assert str(psc220.bill(case(NOW), date(2025, 10, 20)).bills[0].month) == NOW


def test_periods_merge_if_they_touch_or_overlap():
    def days(first, last):
        return Period(date(2025, 10, first), date(2025, 10, last))

    spans = [days(20, 25), days(1, 10), days(3, 4), days(11, 12), days(14, 15)]
    assert list(merged_periods(spans)) == [days(1, 12), days(14, 15), days(20, 25)]


TAGGED = {"market": market(NOW), "capacity_tags": [psc220.CapacityTag(year=2025, kw=100)]}


@pytest.mark.parametrize(
    ("allocations", "fields", "unneeded"),
    [
        (
            [],
            SC3A | TAGGED,
            ["capacity-across-months", "sc3a-short-stay", "sc3a-short-period", "sc4-reactive"],
        ),
        ([], SC3, ["delivery-demand", "overlap", "reactive-losses", "ratchet-basis", "surcharge-demand"]),
        ([NIAGARA], {}, ["demand-overlap", "historic-demand", "part-month-allocation", "recharge-offset"]),
        ([NIAGARA], {"surcharges": [Surcharge(name="ltc", usd_per_kwh=Fraction(1, 100))]}, ["recharge-ltc"]),
        ([psc220.Allocation(program="recharge-ny", kw=9)], SC3A, ["rule-34-overlap", "interval-energy"]),
        (
            [],
            SC3 | {"excelsior": psc220.Excelsior(base_kw=400, base_kwh=1)},
            ["excelsior-test", "excelsior-limit", "excelsior-base-energy", "excelsior-demand-interval"],
        ),
    ],
)
def test_an_interpretation_that_could_not_matter_is_not_listed_as_consulted(allocations, fields, unneeded):
    result = psc220.bill(case(NOW, *allocations, **fields))
    assert set(unneeded) <= result.readings.keys() - result.consulted
