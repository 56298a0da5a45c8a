"""Properties that need no reading of the tariff: one set of facts has one bill, and a tiny change is tiny."""

from datetime import date
from fractions import Fraction

from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from tests.agreement.choosing import DAY, day_inside
from tests.agreement.drawing import RULE_34_PROGRAMS, SC4_PROGRAMS, Span
from tests.agreement.run import drawn_with
from tests.agreement.sides import is_refused, package_bill, package_figures

TINY = Fraction(1, 10**9)
QUANTITIES = (".kw", ".kwh", ".billed_kw", ".billed_kwh", ".peak_kw", ".residual_kw", ".billed_rkva")


def on_drawn_cases(test):
    return settings(max_examples=80, suppress_health_check=list(HealthCheck))(given(st.data())(test))


def figures(drawn, **tables):
    """The package's figures for the case with these tables in place of its own. None drops a table."""
    case = {name: table for name, table in (drawn.case | tables).items() if table is not None}
    bill = package_bill(drawn._replace(case=case))
    if is_refused(bill):
        return "refused"
    keys = [
        key for key in bill.quantities if key.endswith(QUANTITIES) and not key.startswith("above_historic")
    ]
    return package_figures(bill, keys)


def account_with(drawn, **keys):
    return {key: value for key, value in (drawn.case["account"] | keys).items() if value is not None}


def is_sc4(drawn):
    return drawn.case["account"]["service_class"] == "SC-4"


@on_drawn_cases
def test_a_zero_gives_the_same_bill_as_an_absent_key(data):
    drawn = drawn_with(data)
    for key in ("contract_kw", "historic_kw") if is_sc4(drawn) else ("contract_kw",):
        zero, absent = (figures(drawn, account=account_with(drawn, **{key: value})) for value in (0, None))
        assert zero == absent


@on_drawn_cases
def test_a_calendar_month_gives_the_same_bill_as_its_period(data):
    drawn = drawn_with(data)
    assume("period" not in drawn.case)
    assert figures(drawn, period=[{"from": drawn.first_day, "until": drawn.last_day}]) == figures(drawn)


@on_drawn_cases
def test_a_level_meter_gives_the_same_bill_as_its_printed_figures(data):
    drawn = drawn_with(data)
    kwh, kvarh = data.draw(st.integers(0, 2000)), data.draw(st.integers(0, 900))
    count, days = (
        4 * Span(drawn.first_day, drawn.last_day).hours,
        {"from": drawn.first_day, "until": drawn.last_day},
    )
    # A printed bill cannot show these two programs' intervals, or any hour's price.
    allocations = [
        entry for entry in drawn.case["allocation"] if entry["program"] not in ("replacement-2", "edp")
    ]
    shared = {
        "allocation": allocations,
        "rate": [*drawn.case["rate"], {"supply_usd_per_kwh": Fraction(1, 20)}],
    }
    meter = {"start": drawn.first_day, "kwh": [kwh] * count, "kvarh": [kvarh] * count}
    printed = days | {"kwh": kwh * count, "kw": 4 * kwh, "rkva": 4 * kvarh}
    assert figures(drawn, meter=meter, period=[days], **shared) == figures(
        drawn, meter=None, period=[printed], **shared
    )


@on_drawn_cases
def test_an_allocation_gives_the_same_bill_as_its_two_halves(data):
    drawn = drawn_with(data)
    assume(drawn.case["allocation"])
    halves = [entry | {"kw": entry["kw"] / 2} for entry in drawn.case["allocation"] for _ in range(2)]
    assert figures(drawn, allocation=halves) == figures(drawn)


@on_drawn_cases
def test_a_rate_gives_the_same_bill_as_two_entries_that_share_its_days(data):
    drawn = drawn_with(data)
    day = day_inside(data.draw(st.randoms(use_true_random=False)), drawn)
    # A charge's own dates close an open end, which the second entry must not reopen.
    has_dates = {
        "from",
        "until",
        "transition_usd_per_kw",
        "transition_usd_per_kwh",
        "sbc_exemption_usd_per_kw",
    }
    rates = []
    for entry in drawn.case["rate"]:
        rates += [entry] if has_dates & {*entry} else [entry | {"until": day}, entry | {"from": day + DAY}]
    assert figures(drawn, rate=rates) == figures(drawn)


def assert_close(before, after, but=()):
    """Each line's rounding may tip by a cent, and with it the taxes and the total."""
    assume("refused" not in (before, after))
    # With no peak at all, every program's ratio is 1, however small its contract.
    assume(before["meter.peak_kw"])
    for key in before.keys() - set(but):
        if before[key] == "not computed":
            assert after[key] == "not computed", key
        else:
            assert abs(after[key] - before[key]) < Fraction(1, 4), key


@on_drawn_cases
def test_a_tiny_allocation_moves_a_bill_only_a_little(data):
    drawn = drawn_with(data)
    offered = SC4_PROGRAMS + RULE_34_PROGRAMS if is_sc4(drawn) else RULE_34_PROGRAMS
    program = data.draw(st.sampled_from(offered))
    assume("meter" in drawn.case or program not in ("replacement-2", "edp"))
    tiny = {"program": program, "kw": TINY, "vintage": "new", "delivery_usd_per_kw": 1}
    # Until 2016 any HLF at all changes the customer charge, under Special Provision J.
    has_own_charge = program == "hlf" and drawn.last_day < date(2016, 1, 1)
    but = ("delivery.customer", "tax.delivery", "tax.sales", "total") if has_own_charge else ()
    assert_close(figures(drawn), figures(drawn, allocation=[*drawn.case["allocation"], tiny]), but)


@on_drawn_cases
def test_a_tiny_historic_demand_moves_a_bill_only_a_little(data):
    drawn = drawn_with(data)
    assume(is_sc4(drawn))
    before, after = (figures(drawn, account=account_with(drawn, historic_kw=kw)) for kw in (None, TINY))
    assume(before != "refused")
    # Special Provision I.3 lets no floor lift the demand above the peak, however small the historic demand.
    assume(max(before["supplemental.billed_kw"], 40) < before["meter.peak_kw"])
    # For that reason a printed billed demand under 40 kW stands as it is, where there is a historic demand.
    assume(all(period.get("billed_kw", 40) >= 40 for period in drawn.case.get("period", ())))
    # And any historic demand is supplemental service, which ends HLF's frozen customer charge.
    assume("hlf.kw" not in before or before["supplemental.kwh"] or drawn.last_day > date(2013, 6, 30))
    assert_close(before, after)
