"""The cases of field/faults, and others of their kinds, each with the figures that its leaves give."""

from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve

import psc220
from psc220 import Excelsior, InputError, Metering, Rate, Standby, Surcharge
from tests.cases import HLF, assert_figures, billed, notices

FOLDER = Path(__file__).with_name("field") / "faults"


def case_named(name):
    return psc220.read_case(FOLDER / f"{name}.toml")


def last_bill(name, readings=None, *, account=(), period=(), **tables):
    """The case's last bill, after changes to its account, its last period or its tables."""
    case = case_named(name)
    periods = [*case.periods[:-1], evolve(case.periods[-1], **dict(period))]
    case = evolve(case, account=evolve(case.account, **dict(account)), periods=periods, **tables)
    return psc220.bill(case, periods[-1].period.month, readings=readings).bills[-1]


def total(bill):
    return bill.totals["overall"].amount


# Look-backs. billing/test_earlier_bills.py has the rest of their kind.


def test_a_small_account_pays_no_reactive_demand_on_a_bill_that_begins_on_the_2nd():
    assert "delivery.reactive" not in last_bill("reactive-small").lines


def test_the_ratchet_of_a_bill_that_begins_on_the_2nd_does_not_ask_for_its_own_month():
    bill = last_bill("ratchet-own-month")
    assert_figures(bill, {"company.ratchet_kw": 75, "delivery.demand": 1932})
    assert notices(bill, 'takes [history."2025-09"] as the bill for 2 Sep 2025 to 1 Oct 2025')


def test_eleven_earlier_bills_are_enough_though_two_end_in_one_month():
    assert total(last_bill("eleven-earlier-bills/case")) == Fraction("11957.70")


# Hourly pricing.

SC3A = {"service_class": "SC-3A"}
BOTH_ESRMS = [
    Surcharge(name="esrm", usd_per_kwh="0.001", hourly_pricing=True),
    Surcharge(name="esrm", usd_per_kwh="0.005", hourly_pricing=False),
]


def test_a_standby_account_takes_the_surcharges_of_hourly_pricing():
    assert last_bill("standby-hourly-esrm")["surcharge.esrm"] == 200


@pytest.mark.parametrize(
    ("account", "standby", "usd"),
    [
        (SC3A, None, 200),
        ({"hourly_pricing": True}, None, 200),
        ({}, None, 1000),
        ({}, Standby(contract_kw=1000, phase_in=False, from_="2025-10"), 200),
        ({}, Standby(contract_kw=1000, phase_in=False, from_="2025-10-02"), 1000),
    ],
)
def test_the_class_and_the_elections_in_force_decide_which_entry_applies(account, standby, usd):
    account = account | {"service_start": date(2025, 10, 1)}
    bill = last_bill("standby-hourly-esrm", account=account, standby=standby, surcharges=BOTH_ESRMS)
    assert bill["surcharge.esrm"] == usd
    assert ("supply.capacity" in bill.lines) == (usd == 200)
    assert not bill.has_notice("entry-for-other-pricing")


def test_an_entry_that_its_pricing_keeps_off_the_bill_gets_a_notice():
    rates = [Rate(supply_usd_per_kwh=1, hourly_pricing=False)]
    bill = last_bill("standby-hourly-esrm", surcharges=BOTH_ESRMS[1:], rates=rates)
    assert "surcharge.esrm" not in bill.lines
    assert notices(bill, "rate for supply_usd_per_kwh and esrm, which has hourly_pricing = false")


def test_a_standby_account_takes_the_customer_charge_that_has_no_hourly_meter_in_it():
    rates = [Rate(customer_usd=900, hourly_pricing=False), Rate(customer_usd=925, hourly_pricing=True)]
    assert last_bill("standby-hourly-esrm", rates=rates)["delivery.customer"] == 900


# Keys that contradict the tariff.


def test_standby_pays_reactive_demand_whatever_the_case_says():
    bill = last_bill("standby-reactive-flag")
    assert bill["delivery.reactive"] == Fraction("212.50")  # (400 - 450 / 3) RkVA at $0.85
    assert bill.has_notice("reactive-on-standby")


def test_a_list_that_takes_away_the_tariffs_exemption_gets_a_notice():
    bill = last_bill("excelsior-sbc-need")
    assert bill["surcharge.sbc"] == 10_500
    assert notices(bill, 'To keep the exemption, add "recharge_ny" to the list')


def test_listing_both_loads_gives_the_exemption_for_financial_need():
    sbc = Surcharge(name="sbc", usd_per_kwh="0.007", exempt=["recharge_ny", "excelsior"])
    bill = last_bill("excelsior-sbc-need", surcharges=[sbc])
    assert bill["surcharge.sbc"] == 0
    assert not bill.has_notice("exemption-removed")
    assert notices(bill, 'The case exempts "excelsior" from')


@pytest.mark.parametrize("is_used", [False, True])
def test_denying_the_supplemental_service_that_a_bill_has_gets_a_notice(is_used):
    bill = billed("2012-06", HLF, supplemental_service=is_used)
    assert bill.has_notice("supplemental-service-used") != is_used


# Figures that no meter or calendar could give.


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("impossible-standby", "more than a peak of 3000 kW can give"),
        ("impossible-outage", "more than a year"),
    ],
)
def test_an_impossible_figure_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        last_bill(name)


@pytest.mark.parametrize(
    ("name", "key", "most", "line"),
    [
        # October 2025 has 23 working days, of 14 on-peak hours each. The peak may have lost a fraction.
        ("impossible-standby", "as_used_on_peak_kw", 3001 * 23, "delivery.as_used_on_peak"),
        ("ev-tier-25-4", "on_peak_kwh", 401 * 23 * 14, "delivery.on_peak"),
    ],
)
def test_a_printed_sum_may_reach_the_peak_in_every_day_or_hour_and_no_more(name, key, most, line):
    assert line in last_bill(name, period={key: most}).lines
    with pytest.raises(InputError, match="more than a peak of"):
        last_bill(name, period={key: most + 1})


def test_a_super_peak_figure_in_winter_is_listed_as_not_used():
    bill = last_bill("standby-reactive-flag", period={"as_used_super_peak_kw": 500})
    assert notices(bill, "does not use: as_used_super_peak_kw")


# Outages. The customer charge rose from $3,700 to $4,350 on 1 September 2025.


@pytest.mark.parametrize(
    ("first_day", "usd"), [("2025-08-20", 740), ("2025-08-28", "783.33"), ("2025-10-26", 870)]
)
def test_an_outage_is_credited_at_the_customer_charge_of_its_own_days(first_day, usd):
    bill = last_bill("outage-rate-change", period={"outage_from": first_day})
    assert bill["delivery.outage_credit"] == -Fraction(usd)
    assert notices(bill, "outage") == []


@pytest.mark.parametrize(("start", "is_in_doubt"), [(None, True), ("2025-09-01", False)])
def test_an_undated_outage_gets_a_notice_if_its_date_could_matter(start, is_in_doubt):
    case = case_named("outage-rate-change")
    case = evolve(case, periods=case.periods[1:], account=evolve(case.account, service_start=start))
    [bill] = psc220.bill(case).bills
    assert (bill["delivery.outage_credit"], bill.has_notice("outage-undated")) == (-870, is_in_doubt)


@pytest.mark.parametrize(
    ("period", "notice", "is_given"),
    [
        ({"outage_from": "2025-07-13"}, "outage-credited-late", False),
        ({"outage_from": "2025-07-12"}, "outage-credited-late", True),
        ({"outage_days": 31}, "outage-longer-than-bill", False),
        ({"outage_days": 32}, "outage-longer-than-bill", True),
    ],
)
def test_an_unlikely_outage_gets_a_notice(period, notice, is_given):
    assert last_bill("outage-rate-change", period=period).has_notice(notice) == is_given


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ({"outage_from": "2025-10-27"}, "ends after this bill"),
        ({"outage_from": "2025-10-26", "outage_days": "6.5"}, "ends after this bill"),
        ({"outage_from": "2025-10-01", "outage_days": None}, "Add outage_days"),
        ({"outage_from": "2025-07-31"}, "before service_start"),
        ({"outage_days": 93}, "longer than the service"),
    ],
)
def test_an_outage_that_the_bill_cannot_have_credited_is_refused(period, words):
    with pytest.raises(InputError, match=words):
        last_bill("outage-rate-change", account={"service_start": "2025-08-01"}, period=period)


# Excelsior and Rule 25.4. The transformer adds 2% to demand and 1% to energy.


def test_losses_alone_earn_no_excelsior_discount():
    bill = last_bill("excelsior-base-25-4")
    assert bill["delivery.demand"] == Fraction("71900.51")
    assert "delivery.excelsior" not in bill.lines
    assert notices(bill, "reach 5,100 kW")


@pytest.mark.parametrize(("kw", "is_discounted"), [(5099, False), (5100, True)])
def test_excelsiors_threshold_is_on_the_metered_peak(kw, is_discounted):
    assert (
        "delivery.excelsior" in last_bill("excelsior-base-25-4", period={"kw": kw}).lines
    ) == is_discounted


@pytest.mark.parametrize(
    ("metering", "kw", "kwh"),
    [
        (
            Metering(adjustment="transformer", demand_factor="1.02", energy_factor="1.01", no_load_kw=9),
            204,
            10_100,
        ),
        (Metering(adjustment="lower-voltage"), 200, 10_300),
    ],
)
def test_excelsiors_load_is_the_metered_growth_at_delivery_voltage(metering, kw, kwh):
    bill = last_bill("excelsior-base-25-4", period={"kw": 5200}, metering=metering)
    assert_figures(bill, {"excelsior.kw": kw, "excelsior.kwh": kwh})


# The four questions that the leaves leave open.


@pytest.mark.parametrize(
    ("name", "interpretation", "answer", "usd"),
    [
        # 90 kW lose the SBC credit of $1.05 and pay the RDM of $1.
        ("excelsior-limited-unqualified", "excelsior-limit", "every-month", "184.50"),
        # 500,000 kWh no longer pay $0.002.
        ("excelsior-limited-energy", "excelsior-limited-energy", "all-above-base", -1000),
        # The base falls from 2,000,000 kWh to 1,000,000.
        ("excelsior-long-bill", "excelsior-base-energy", "one-month", -2000),
        ("ev-tier-25-4", "ev-load-factor", "adjusted", "337.66"),
    ],
)
def test_the_other_answer_to_an_open_question_moves_the_total(name, interpretation, answer, usd):
    assert total(last_bill(name, {interpretation: answer})) - total(last_bill(name)) == Fraction(usd)


def test_energy_that_moves_to_excelsior_pays_its_delivery_surcharges_and_no_supply_surcharge():
    surcharges = [Surcharge(name=name, usd_per_kwh="0.001") for name in ("sbc", "cesd", "esrm")]
    readings, account = {"excelsior-limited-energy": "all-above-base"}, {"company_supply": True}
    bill = last_bill("excelsior-limited-energy", readings, account=account, surcharges=surcharges)
    assert_figures(bill, {"surcharge.sbc": 500, "surcharge.cesd": 1500, "surcharge.esrm": 0})


# Standby with other provisions.


def test_a_net_metered_account_may_opt_in_to_standby():
    bill = last_bill("standby-reactive-flag", account={"net_metering": True}, period={"kw": 400})
    assert bill["delivery.contract_demand"] == Fraction("202.50")  # 450 kW at $0.45
    assert bill.has_notice("standby-with-net-metering")


def test_standby_on_a_separately_metered_excelsior_account_is_refused_for_what_the_leaf_leaves_out():
    with pytest.raises(InputError, match=r"Leaf 194\.10.*contract demand or on its peak"):
        last_bill("standby-reactive-flag", excelsior=Excelsior(separately_metered=True))
