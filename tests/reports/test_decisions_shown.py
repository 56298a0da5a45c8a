"""A figure names the decisions and interpretations that it rests on, and no others."""

import re
from functools import cache
from pathlib import Path

import pytest

import psc220
from psc220 import (
    Allocation,
    BillingPeriod,
    CapacityTag,
    ElectricVehicles,
    Excelsior,
    Metering,
    Rate,
    Standby,
    Surcharge,
)
from psc220.spec.decisions import decisions
from psc220.tools.reports.decisions import Choices, choices_of
from psc220.tools.reports.decisions.search import FINDERS
from tests.cases import (
    EDP,
    HLF,
    NIAGARA,
    PRESERVATION,
    RATE_2,
    RECHARGE,
    SC3,
    SC3A,
    billed,
    case,
    history,
    market,
    meter,
    refusal,
)

NOW = "2025-10"
SMALL = SC3 | {"kw": 100, "peak": 200, "voltage": "secondary", "history": history(NOW, 200, 200, 13)}
TAXES = Rate(delivery_tax_rate="0.02", commodity_tax_rate="0.01")
TRANSFORMER = Metering(adjustment="transformer", demand_factor="1.01", energy_factor="1.01", no_load_kw=2)
TAG = [CapacityTag(year=2025, kw=1000)]


def printed(first, last, **figures):
    """The fields of a case that has one printed bill of 1,000 kW, and no meter."""
    period = BillingPeriod(from_=first, until=last, **{"kwh": 200_000, "kw": 1000} | figures)
    return {"meter": None, "periods": [period]}


def by_cycle(first="2025-09-15", last="2025-10-14", since="2025-09"):
    """The fields of a case that has one metered bill across the end of a month."""
    return {"meter": meter(since, last[:7]), "periods": [BillingPeriod(from_=first, until=last)]}


def surcharge(name, unit="usd_per_kwh", **fields):
    return {"surcharges": [Surcharge(name=name, **{unit: "0.01"}, **fields)]}


def new(program, kw, **fields):
    return Allocation(program=program, kw=kw, vintage="new", **fields)


def bill_dated_by_readings():
    """A bill from a file of meter readings, across the change of rates on 1 September 2025."""
    bills = psc220.bill(
        psc220.read_case(Path(__file__).parents[1] / "bills/faults/read-date/case.toml")
    ).bills
    return next(bill for bill in bills if bill.has_notice("rate-changes"))


# For each decision: a key that rests on it, a key of the same bill that does not, and the bill.
IN_PLAY = {
    "later-leaves": ("meter.peak_kw", "delivery.customer", lambda: billed("2025-09", **SC3)),
    "older-sc4-leaves": ("niagara.kw", "delivery.customer", lambda: billed("2011-06", NIAGARA)),
    "older-supply-price": (
        "supply.energy",
        "delivery.demand",
        lambda: billed("2011-06", **SC3A, market=market("2011-06")),
    ),
    "edp-and-pfj-leaves": ("edp.kwh", "meter.kwh", lambda: billed("2011-06", EDP, **SC3A)),
    "last-known-rates": ("delivery.demand", "company.billed_kw", lambda: billed("2026-06", **SC3A)),
    "nypa-delivery-rate": ("delivery.niagara", "delivery.demand", lambda: billed("2013-09", NIAGARA)),
    "account-as-stated": ("edp.kw", "delivery.customer", lambda: billed(NOW, EDP, **SC3A)),
    "unstated-vintage": ("delivery.preservation", "preservation.kw", lambda: billed("2013-09", PRESERVATION)),
    "read-day": ("delivery.demand", "company.billed_kw", bill_dated_by_readings),
    "whole-days": ("meter.kwh", "delivery.customer", lambda: billed(NOW, **SC3A, **by_cycle())),
    "elapsed-hours": ("replacement_2.billed_kwh", "replacement_2.kw", lambda: billed("2025-11", RATE_2)),
    "month-of-a-bill": (
        "supply.capacity",
        "delivery.demand",
        lambda: billed(
            "2025-05",
            **SC3A,
            **printed("2025-04-15", "2025-05-14"),
            capacity_tags=TAG,
            rates=[Rate(capacity_usd_per_kw=3)],
        ),
    ),
    "unlisted-bills": (
        "company.ratchet_kw",
        "meter.peak_kw",
        lambda: billed(NOW, **SC3A, **by_cycle(since="2025-08"), voltage="primary"),
    ),
    "history-months": (
        "company.ratchet_kw",
        "meter.peak_kw",
        lambda: billed(NOW, **SC3A, **printed("2025-10-02", "2025-10-31"), voltage="primary"),
    ),
    "preceding-months": (
        "company.ratchet_kw",
        "meter.peak_kw",
        lambda: billed(
            NOW,
            **SC3A,
            voltage="primary",
            meter=None,
            periods=[
                BillingPeriod(from_="2025-08-20", until="2025-09-14", kw=900),
                BillingPeriod(from_="2025-09-15", until="2025-10-14", kw=1000, kwh=1000),
            ],
        ),
    ),
    "gaps-in-earlier-months": (
        "company.ratchet_kw",
        "meter.peak_kw",
        lambda: billed(
            NOW,
            **SC3A,
            voltage="primary",
            service_start="2025-09-01",
            history={},
            meter=meter("2025-09", NOW, spans={("2025-09-02 10:00", 60): None}),
        ),
    ),
    "printed-as-metered": (
        "meter.peak_kw",
        "delivery.customer",
        lambda: billed(NOW, **SC3A, **printed("2025-10-01", "2025-10-31"), metering=TRANSFORMER),
    ),
    "monthly-charges": (
        "surcharge.rdm",
        "delivery.demand",
        lambda: billed(NOW, **SC3A, service_start="2025-10-20", **surcharge("rdm", "usd_per_kw")),
    ),
    "short-stay": (
        "delivery.customer",
        "meter.kwh",
        lambda: billed(
            NOW, **SC3A, service_start="2025-09-25", service_end="2025-10-10", meter=meter("2025-09", NOW)
        ),
    ),
    "no-load-loss": ("meter.kwh", "meter.peak_kw", lambda: billed(NOW, **SC3A, metering=TRANSFORMER)),
    "own-loss-factor": (
        "niagara.kw",
        "meter.peak_kw",
        lambda: billed("2013-09", new("expansion", 1000, loss_factor="1.04"), loss_factor=None),
    ),
    "pooled-losses": (
        "niagara.billed_kw",
        "niagara.kw",
        lambda: billed("2011-06", NIAGARA, Allocation(program="expansion", kw=100, loss_factor="1.02")),
    ),
    "rate-2-of-any-vintage": (
        "replacement_2.billed_kw",
        "replacement_2.kw",
        lambda: billed("2011-06", new("replacement-2", 420)),
    ),
    "cap-in-every-class": ("hlf.kwh", "hlf.kw", lambda: billed("2011-06", RATE_2, HLF, kw=400)),
    "historic-look-back": (
        "niagara.kw",
        "meter.peak_kw",
        lambda: billed("2011-06", NIAGARA, historic_kw=500),
    ),
    "historic-demand-limit": ("supplemental.billed_kw", "hlf.kwh", lambda: billed(NOW, HLF, historic_kw=500)),
    "market-half": (
        "recharge_ny.market_kwh",
        "recharge_ny.kwh",
        lambda: billed(NOW, Allocation(program="recharge-ny", kw=200, hydro_only=True), **SC3A),
    ),
    "pooled-rate": (
        "delivery.niagara",
        "niagara.billed_kw",
        lambda: billed(NOW, NIAGARA, new("expansion", 100, delivery_usd_per_kw=1)),
    ),
    "sbc-credit": ("delivery.sbc_exemption", "delivery.hlf", lambda: billed(NOW, HLF)),
    "one-customer-charge": ("delivery.customer", "delivery.demand", lambda: billed(NOW, NIAGARA)),
    "hlf-customer-charge": ("delivery.customer", "delivery.hlf", lambda: billed("2011-06", HLF)),
    "earlier-company-demand": (
        "supplemental.ratchet_kw",
        "supplemental.residual_kw",
        lambda: billed(NOW, NIAGARA, voltage="primary", history=history(NOW, supplemental_kw=None)),
    ),
    "peak-behind-old-bill": (
        "company.ratchet_kw",
        "company.kw",
        lambda: billed(NOW, RECHARGE, **SC3A, voltage="primary", history=history(NOW, peak_kw=None)),
    ),
    "reactive-months": ("total.delivery", "delivery.demand", lambda: billed(NOW, **SMALL | {"peak": 600})),
    "reactive-undecided": (
        "delivery.reactive",
        "delivery.demand",
        lambda: billed(NOW, **SC3, history={}, meter=meter(NOW, kw=100, peak=200, rkva=90)),
    ),
    "transition-charges": (
        "delivery.transition_demand",
        "delivery.demand",
        lambda: billed("2011-06", **SC3A),
    ),
    "own-load-shape": ("supply.energy", "company.kwh", lambda: billed(NOW, **SMALL, market=market(NOW))),
    "price-by-calendar-month": (
        "supply.energy",
        "company.kwh",
        lambda: billed(NOW, **SC3A, **by_cycle(), market=market("2025-09", NOW)),
    ),
    "whole-capacity-tag": (
        "supply.capacity",
        "supply.energy",
        lambda: billed(NOW, NIAGARA, market=market(NOW), capacity_tags=TAG),
    ),
    "tag-loss-factor": (
        "supply.capacity",
        "supply.energy",
        lambda: billed(
            NOW,
            **SC3A,
            market=market(NOW),
            capacity_tags=[CapacityTag(year=2025, peak_hour_kw=900, system_peak_factor=1)],
            rates=[Rate(loss_factor="1.02", until="2025-08")],
        ),
    ),
    "capacity-reconciliation": (
        "supply.capacity_reconciliation",
        "supply.capacity",
        lambda: billed(NOW, **SC3A, market=market(NOW), capacity_tags=TAG),
    ),
    "surcharge-dates": (
        "surcharge.ess",
        "delivery.demand",
        lambda: billed("2018-12", **SC3A, **surcharge("ess", "usd_per_kw")),
    ),
    "who-pays-surcharges": (
        "surcharge.dlm",
        "delivery.niagara",
        lambda: billed(NOW, NIAGARA, **surcharge("dlm", "usd_per_kw")),
    ),
    "surcharged-quantities": (
        "surcharge.tra",
        "niagara.kwh",
        lambda: billed(NOW, NIAGARA, **surcharge("tra")),
    ),
    "statement-dates": ("surcharge.tra", "delivery.demand", lambda: billed("2013-09", **SC3A)),
    "statement-class": ("surcharge.tra", "delivery.demand", lambda: billed("2013-09", NIAGARA)),
    "tax-day": (
        "tax.delivery",
        "delivery.demand",
        lambda: billed(NOW, **SC3A, rates=[TAXES, Rate(delivery_tax_rate="0.03", from_="2025-10-20")]),
    ),
    "credits-and-tax": (
        "tax.delivery",
        "delivery.paperless_credit",
        lambda: billed(NOW, **SC3A, rates=[TAXES, Rate(paperless_credit_usd="0.4")]),
    ),
    "sales-tax": (
        "tax.sales",
        "tax.delivery",
        lambda: billed(NOW, rates=[TAXES, Rate(sales_tax_rate="0.08")]),
    ),
    "rounding": ("tax.delivery", "delivery.demand", lambda: billed(NOW, **SC3A, rates=[TAXES])),
    "provision-dates": (
        "delivery.demand",
        "delivery.customer",
        lambda: billed(NOW, **SC3A, excelsior=Excelsior(base_kw=1000, from_="2025-10-15")),
    ),
    "excelsior-base": (
        "excelsior.kw",
        "company.kw",
        lambda: billed(NOW, RECHARGE, **SC3A, excelsior=Excelsior(base_kw=1000)),
    ),
    "excelsior-after-nypa": (
        "excelsior.standard_kw",
        "company.kw",
        lambda: billed(NOW, RECHARGE, **SC3A, excelsior=Excelsior(base_kw=1000)),
    ),
    "limited-demands": (
        "delivery.recharge_ny",
        "recharge_ny.billed_kw",
        lambda: billed(
            NOW, RECHARGE, **SC3A, excelsior=Excelsior(base_kw=100, base_kwh=1000, nypa_delivery="limited")
        ),
    ),
    "excelsior-surcharges": (
        "surcharge.tra",
        "delivery.excelsior",
        lambda: billed(NOW, **SC3A, excelsior=Excelsior(base_kw=1000, base_kwh=1000), **surcharge("tra")),
    ),
    "ev-tier": (
        "delivery.on_peak",
        "electric_vehicles.billed_kw",
        lambda: billed(NOW, **SC3A, service_start="2025-10-01", electric_vehicles=ElectricVehicles()),
    ),
    "ev-demand": (
        "delivery.demand",
        "delivery.on_peak",
        lambda: billed(NOW, NIAGARA, electric_vehicles=ElectricVehicles(tier=2)),
    ),
    "ev-with-nypa": (
        "delivery.sbc_exemption",
        "delivery.demand",
        lambda: billed(NOW, RECHARGE, **SC3A, electric_vehicles=ElectricVehicles(tier=2)),
    ),
    "standby-contract-demand": (
        "delivery.contract_demand",
        "delivery.as_used_on_peak",
        lambda: billed(NOW, **SC3A, standby=Standby(contract_kw=3000, phase_in=False)),
    ),
    "standby-parent-rates": (
        "delivery.customer",
        "delivery.contract_demand",
        lambda: billed(NOW, **SC3A, standby=Standby(contract_kw=5000, phase_in=False)),
    ),
    "standby-daily-surcharge": (
        "surcharge.pps",
        "delivery.as_used_super_peak",
        lambda: billed(
            "2026-06",
            **SC3A,
            standby=Standby(contract_kw=5000, phase_in=False),
            **surcharge("pps", "usd_per_kw"),
        ),
    ),
    "net-metering": ("delivery.demand", "delivery.customer", lambda: billed(NOW, **SC3A, net_metering=True)),
    "outage-credit": (
        "delivery.outage_credit",
        "delivery.customer",
        lambda: billed(NOW, NIAGARA, **printed("2025-10-01", "2025-10-31", outage_days=5)),
    ),
    "outage-days": (
        "delivery.outage_credit",
        "delivery.customer",
        lambda: billed(NOW, **SC3A, **printed("2025-10-01", "2025-10-31", outage_days=5)),
    ),
    "missing-data": ("tax.delivery", "delivery.demand", lambda: billed(NOW, **SC3A, rates=[TAXES])),
    "unlisted-surcharges": ("total.delivery", "delivery.demand", lambda: billed(NOW, **SC3A)),
}
# A decision to refuse leaves no figure, so each has the words of a refusal, and the case that gets it.
REFUSED = {
    "gaps-are-refused": ("ratchet", lambda: refusal(NOW, **SC3A, voltage="primary", history={})),
    "periods-refused": ("calendar month", lambda: refusal(NOW, NIAGARA, **by_cycle())),
    "impossible-figures": (
        "as_used_on_peak_kw",
        lambda: refusal(
            NOW,
            **SC3A,
            **printed("2025-10-01", "2025-10-31", as_used_on_peak_kw=40_000),
            standby=Standby(contract_kw=5000, phase_in=False),
        ),
    ),
    "provisions-refused": (
        "historic demand",
        lambda: refusal(NOW, NIAGARA, historic_kw=500, excelsior=Excelsior(base_kw=1000)),
    ),
}


def rests_on(choices, key):
    if key.startswith("total."):
        return choices.behind_total(key.removeprefix("total."))
    return choices.behind(choices.bill.figure(key))


def test_every_decision_is_found_on_a_bill_unless_it_refuses_one_or_is_about_a_refund():
    on_refunds = {name for name, decision in decisions().items() if decision.topic == "refunds"}
    assert FINDERS.keys() == IN_PLAY.keys() == decisions().keys() - REFUSED.keys() - on_refunds


@pytest.mark.parametrize("name", IN_PLAY)
def test_a_decision_shows_on_a_figure_that_rests_on_it_and_not_on_another(name):
    resting, other, bill = IN_PLAY[name]
    choices = Choices(bill(), other_answers=[])
    assert name in rests_on(choices, resting)
    assert name not in rests_on(choices, other)


@pytest.mark.parametrize("name", REFUSED)
def test_a_decision_to_refuse_refuses_a_bill(name):
    words, refused = REFUSED[name]
    assert words in refused()


COMPLETE = {"company_supply": False, "all_surcharges_listed": True, "rates": [TAXES]}


@pytest.mark.parametrize(
    ("allocations", "fields", "expected"),
    [
        ((), SMALL, ["rounding"]),
        ((), SC3A | {"voltage": "primary", "meter": meter(NOW, rkva=900)}, ["rounding"]),
        ((), SC3A | printed("2025-09-15", "2025-10-14", rkva=400) | {"voltage": "primary"}, ["rounding"]),
        ((RECHARGE,), SC3A | {"meter": meter(NOW, rkva=900)}, ["rounding"]),
    ],
)
def test_a_plain_bill_rests_on_nothing_but_rounding(allocations, fields, expected):
    bill = billed(NOW, *allocations, **COMPLETE | fields)
    assert Choices(bill, other_answers=[]).names == expected


def test_a_bill_rests_on_the_decisions_behind_the_test_that_denied_it_a_discount():
    bill = billed(NOW, RECHARGE, **SC3A, excelsior=Excelsior(base_kw=3950))
    assert "delivery.excelsior" not in bill.lines
    assert "excelsior-base" in rests_on(Choices(bill, other_answers=[]), "delivery.demand")


def test_a_cap_that_cuts_nothing_is_not_named():
    bill = billed("2011-06", RATE_2, HLF)
    assert "nypa.shareable_kwh" in bill.figures
    assert {"cap-in-every-class", "overlap"}.isdisjoint(choices_of(bill).names)


def test_a_figure_rests_on_an_interpretation_only_if_another_answer_would_change_it():
    """Preservation's 200 kW at the meter are billed as 210, or as 200 if losses are not added to demand."""
    choices = choices_of(billed(NOW, PRESERVATION))
    assert "demand-losses" in rests_on(choices, "delivery.preservation")
    assert "demand-losses" in rests_on(choices, "total.delivery")
    assert "demand-losses" not in rests_on(choices, "delivery.demand")
    assert choices.at(choices.bill.figure("preservation.billed_kw")) == ["demand-losses"]
    assert "demand-losses" not in choices.at(choices.bill.figure("delivery.preservation"))


def test_a_figure_rests_on_an_interpretation_whose_other_answer_cannot_be_billed():
    bill = billed(NOW, NIAGARA, voltage="primary", history=history(NOW, peak_kw=None))
    choices = choices_of(bill)
    assert "ratchet-basis" in rests_on(choices, "delivery.demand")
    assert "ratchet-basis" in rests_on(choices, "total.overall")
    assert "ratchet-basis" not in rests_on(choices, "delivery.niagara")


def test_a_what_if_is_compared_under_its_own_edition():
    [bill] = psc220.bill(case(NOW, NIAGARA), NOW, edition="2012").bills
    assert "niagara-offset" in rests_on(choices_of(bill), "supplemental.residual_kw")


@cache
def pooled():
    return psc220.bill(case(NOW, NIAGARA, new("expansion", 100, delivery_usd_per_kw=1), PRESERVATION), NOW)


def test_explain_names_a_decision_at_its_step_and_says_what_it_is():
    text = " ".join(psc220.explain(pooled().bills[0], "delivery.niagara").split())
    assert re.search(r"Niagara delivery rate .*? rests on pooled-rate", text)
    assert f"pooled-rate: {decisions()['pooled-rate'].text}" in text
    assert "one-customer-charge" not in text


def test_explain_names_the_decisions_and_interpretations_behind_a_total():
    text = psc220.explain(pooled().bills[0], "total.overall")
    assert "\n  one-customer-charge: " in text
    assert "\n  demand-losses=as-printed: " in text


def test_the_exhibit_lists_each_decision_with_its_charges_and_links_to_it_from_its_step():
    page = psc220.render(pooled(), "html")
    assert re.search(r'id="choice-pooled-rate">.*<td class="s">Niagara delivery<', page)
    linked = set(re.findall(r'href="#choice-([\w-]+)"', page))
    assert {"pooled-rate", "demand-losses"} <= linked <= set(re.findall(r'id="choice-([\w-]+)"', page))


def test_a_bills_text_names_no_decision():
    text = psc220.render(pooled(), "text")
    assert [name for name in decisions() if name in text] == []
