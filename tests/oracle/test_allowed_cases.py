"""`conform` asks another system only about cases that the tariff allows."""

from fractions import Fraction
from random import Random

import pytest
from attrs import evolve

import psc220
from psc220.case.inline import inline_case
from psc220.spec.files import load
from psc220.tools.vectors import selected
from psc220.tools.vectors.departures import DEPARTURES, departures
from psc220.tools.vectors.drawn import drawn
from psc220.tools.vectors.drawn_bills import drawn_bill
from psc220.tools.vectors.files import answered

pytestmark = pytest.mark.slow

SHIPPED = {
    vector.id: vector.arguments
    for vector in selected(["bill"], ["refuse"])
    if not vector.arguments["case"]["readings"]
}
# Each of these expects what the tariff says.
EXPECTED_NOTICES = {
    "period_bill/net-metering": {"not-implemented"},
    # They test that the case's own figure is set aside.
    "period_bill/sc4-rule-39-losses": {"own-loss-factor-replaced"},
    "period_bill/sc3a-surcharge-dates": {"surcharge-not-in-force"},
    # One month of 250 kW brings the notice, but Leaf 389 takes six.
    "bill/sc3-short-stay": {"hourly-pricing"},
    "period_bill/sc3-read-cycle-2025": {"hourly-pricing"},
}
SC4_POWER = {"expansion", "replacement-1", "replacement-2", "preservation", "hlf"}
MONTHS_IN_FORCE = {
    "edp": ("2009-05", "2018-03"),
    "pfj": ("2009-05", "2012-06"),
    "recharge-ny": ("2012-07", "2025-10"),
}
# Special Provision M.
OLDER_VINTAGES = {
    ("expansion", "existing"),
    ("expansion", "additional"),
    ("replacement-1", "existing"),
    ("replacement-2", "existing"),
}


def billed(arguments):
    return psc220.bill(inline_case(arguments["case"]), arguments["month"]).bills[-1]


def forbidden_in_allocation(allocation, month):
    program, vintage = allocation["program"], allocation.get("vintage", "new")
    first, last = MONTHS_IN_FORCE.get(program, (month, month))
    if not first <= month <= last:
        yield "a program outside its dates"
    if vintage != "new" and (program, vintage) not in OLDER_VINTAGES:
        yield "a vintage that is not defined"
    # Leaves 402 to 404 name Rule 39.18 for all else.
    if "loss_factor" in allocation and not (vintage != "new" and month <= "2013-06"):
        yield "a loss factor of its own"
    # Leaves 194.2, 408.1 and 408.4 price all else.
    has_no_leaf = program in ("edp", "pfj") or (vintage != "new" and month < "2022-02")
    if "delivery_usd_per_kw" in allocation and not has_no_leaf:
        yield "a delivery rate of its own"


def forbidden(arguments):
    """What the leaves rule out, stated apart from the code that draws a case."""
    month, case = arguments["month"], arguments["case"]
    account, allocations = case["account"], case.get("allocation", [])
    rate_class = account.get("parent_class", account["service_class"])
    programs = {allocation["program"] for allocation in allocations}
    peaks = [Fraction(old["peak_kw"]) for old in case["history"].values()]
    for allocation in allocations:
        yield from forbidden_in_allocation(allocation, month)
    if (account["service_class"] == "SC-4") != bool(programs & SC4_POWER):
        yield "SC-4 without its power"
    if "hlf" in programs:  # Leaf 408, H(4).
        counted = sum(Fraction(each["kw"]) for each in allocations if each["program"] in ("hlf", "pfj"))
        demands = [Fraction(old["supplemental_kw"]) + counted for old in case["history"].values()]
        if rate_class != "SC-3A" or min(demands) <= 2000:
            yield "HLF on a load too small for SC-3A"
    six_months_at_250_kw = any(min(peaks[first : first + 6]) >= 250 for first in range(len(peaks) - 5))
    if rate_class == "SC-3" and six_months_at_250_kw and not account.get("hourly_pricing"):
        yield "no hourly pricing"
    if any(rate.keys() & {"customer_usd", "demand_usd_per_kw"} for rate in case["rate"]):
        yield "a rate in place of the leaf's"


def test_each_departure_is_a_notice_that_a_bill_can_carry():
    assert {name for topic in load("notices").values() for name in topic} >= DEPARTURES


def test_a_drawn_case_bills_with_no_notice_of_departure():
    requests = [vector.arguments for vector in drawn(["bill", "period_bill"], 20, seed=0)]
    assert [departures(billed(request)) for request in requests] == [set()] * 20


def test_the_cases_are_allowed_as_first_drawn_and_still_reach_every_program():
    requests = [drawn_bill("bill", 12, Random(seed)) for seed in range(40)]
    assert [fault for request in requests for fault in forbidden(request)] == []
    assert [departures(billed(request)) for request in requests] == [set()] * 40
    allocations = [allocation for request in requests for allocation in request["case"]["allocation"]]
    assert {allocation["program"] for allocation in allocations} == {*SC4_POWER, *MONTHS_IN_FORCE}
    assert {"loss_factor", "delivery_usd_per_kw"} <= {key for allocation in allocations for key in allocation}


@pytest.mark.parametrize(
    "allocations",
    [[], [{"program": "expansion", "kw": "2500", "vintage": "new", "loss_factor": "1.01"}]],
    ids=["no SC-4 power", "its own loss factor"],
)
def test_a_case_is_never_shrunk_to_one_that_departs_from_the_tariff(allocations):
    [vector] = selected(["period_bill/sc4-no-ratchet-at-transmission"])
    smaller = vector.arguments | {"case": vector.arguments["case"] | {"allocation": allocations}}
    assert answered(vector)
    assert billed(smaller).totals["overall"].complete
    assert answered(evolve(vector, arguments=smaller)) is None


def test_the_shipped_bills_keep_to_the_leaves():
    faults = {name: {*forbidden(request)} for name, request in SHIPPED.items()}
    assert {name: found for name, found in faults.items() if found} == {
        "period_bill/sc4-rule-39-losses": {"a loss factor of its own"}
    }
    notices = {name: departures(billed(request)) for name, request in SHIPPED.items()}
    assert {name: found for name, found in notices.items() if found} == EXPECTED_NOTICES
