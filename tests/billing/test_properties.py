"""What holds of every bill, tried on whole cases with untidy numbers."""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st

import psc220
from psc220 import Allocation, CapacityTag, History, Metering, Month, Rate, Surcharge
from psc220.case.account import NYPA_SOURCES, RULE_34_PROGRAMS, SC4_PROGRAMS, VOLTAGES
from psc220.case.meter import Meter
from psc220.core.series import Series
from psc220.core.trace import lineage
from psc220.spec.interpretations import interpretations
from psc220.tools.reports.data import bill_data
from tests import cases
from tests.billing.soundness import assert_sound
from tests.proofs.bills.claim import Billed
from tests.proofs.bills.claims import CLAIMS

pytestmark = pytest.mark.slow

FEW = settings(max_examples=25)
# Each is the first of three. They span both clock changes, a leap February and both changes of edition.
FIRST_MONTHS = ["2010-08", "2011-11", "2012-02", "2013-05", "2019-05", "2025-08"]
CLASSES = [{}, {"parent_class": "SC-3"}, cases.SC3, cases.SC3A]


def decimals(low, high, places=3):
    return st.integers(int(low * 10**places), int(high * 10**places)).map(lambda n: Fraction(n, 10**places))


OWN_RATES, HISTORIC = st.none() | decimals(0, 9), st.none() | decimals(0, 2000)
# Preservation Power and HLF may take the account's loss factor in every edition.
LOSSES = dict.fromkeys(SC4_PROGRAMS, decimals(1, 1.2, 4))
LOSSES |= dict.fromkeys(["preservation", "hlf"], st.none() | decimals(1, 1.2, 4))


def noisy(timeline, seed, low, high, scale):
    values = np.random.default_rng(seed).integers(low, high + 1, len(timeline.starts))
    return evolve(timeline, values=Series.scaled(values, scale))


@st.composite
def accounts(
    draw,
    programs=(),
    more=6,
    classes=CLASSES,
    months=FIRST_MONTHS,
    own_rates=OWN_RATES,
    historic=HISTORIC,
    without=(),
):
    """Three months of an account with these programs and some more, under no interpretation in `without`."""
    first, account = Month.of(draw(st.sampled_from(months))), draw(st.sampled_from(classes))
    is_sc4 = "service_class" not in account
    offered = st.sampled_from((*SC4_PROGRAMS, *RULE_34_PROGRAMS) if is_sc4 else RULE_34_PROGRAMS)
    allocations = [
        Allocation(
            program=program,
            # Hypothesis favours small numbers, and only large contracts overlap.
            kw=draw(decimals(2000, 5000) | decimals(1, 3000)),
            loss_factor=draw(LOSSES[program]) if program in LOSSES else None,
            delivery_usd_per_kw=draw(own_rates),
            hydro_only=program == "recharge-ny" and draw(st.booleans()),
            from_=draw(st.sampled_from([None, first + 2])),
        )
        for program in [*programs, *draw(st.lists(offered, max_size=more))]
    ]
    seed, highest = draw(st.integers(0, 99)), draw(st.sampled_from([1_300_007, 210_011, 0]))
    grid = cases.meter(first, first + 2).kwh
    kwh, kvarh = (noisy(grid, seed + n, 0, highest, Fraction(1, 1000)) for n in (0, 1))
    hourly = noisy(cases.prices(first, first + 2), seed, -5000, 30_000, Fraction(1, 100))
    exempt = draw(st.none() | st.lists(st.sampled_from(["company", *NYPA_SOURCES]), unique=True))
    return cases.case(
        first,
        *allocations,
        meter=Meter(kwh, kvarh),
        market=cases.market(first, first + 2, prices=hourly),
        history=cases.history(first, draw(decimals(0, 7000)), draw(decimals(0, 3000))),
        voltage=draw(st.sampled_from(VOLTAGES)),
        contract_kw=draw(decimals(0, 900)),
        loss_factor=draw(decimals(1, 1.2, 4)),
        historic_kw=draw(historic) if is_sc4 else None,
        service_end=draw(st.sampled_from([None, f"{first + 2}-17"])),
        metering=draw(st.sampled_from([Metering(), Metering(adjustment="lower-voltage")])),
        rates=[
            Rate(delivery_tax_rate="0.0204", sbc_exemption_usd_per_kw="1.07"),
            Rate(demand_usd_per_kw="3.17", from_=f"{first + 2}-09"),
        ],
        surcharges=[
            Surcharge(name="sbc", usd_per_kwh="0.00613", exempt=exempt),
            Surcharge(name="eam", usd_per_kw="0.13"),
        ],
        capacity_tags=[CapacityTag(year=first.year, peak_hour_kw="1913.7", system_peak_factor="1.013")],
        readings={
            name: draw(st.sampled_from([value for value in one.values if f"{name}={value}" not in without]))
            for name, one in interpretations().items()
        },
        **account,
    )


def last_bill(case):
    return psc220.bill(case, case.meter.kwh.months[-1]).bills[0]


RULE_34_ALONE = {"classes": [cases.SC3, cases.SC3A], "programs": ["recharge-ny"]}
# The accounts that each claim is about, if not all that have an allocation.
ABOUT = {
    **{name: RULE_34_ALONE for name in CLAIMS if name.startswith("rule_34")},
    "recharge_ny_moves_no_demand_dollars": RULE_34_ALONE | {"more": 0, "own_rates": st.none()},
    "a_historic_demand_caps_the_company_at_the_peak": {"classes": CLASSES[:2], "historic": decimals(1, 2000)},
    "the_sources_add_up_to_the_meter": {"programs": ["pfj", "recharge-ny"]},
    "billed_edp_demand_stays_in_its_band": {"programs": ["edp"]},
    "no_load_pays_the_sbc_and_earns_its_credit": {"programs": ["pfj"], "months": FIRST_MONTHS[-2:]},
}


@pytest.mark.parametrize("name", CLAIMS)
@settings(max_examples=20)
@given(st.data())
def test_what_is_proved_on_symbols_holds_on_synthetic_bills(name, data):
    claim = CLAIMS[name]
    case = data.draw(accounts(**ABOUT.get(name, {"programs": ["pfj"]}), without=claim.fails))
    facts = list(claim.facts(Billed.of(case)))
    assert facts
    assert all(fact.is_true for fact in facts)


@FEW
@given(accounts(), decimals(0.1, 9))
def test_scaling_the_load_and_the_contracts_together_scales_the_quantities(case, factor):
    # SC-3's 40 kW minimum and the Capacity Tag are no contracts, and do not scale.
    account = case.account
    classes = {"service_class": "SC-3A"} if account.parent_class is None else {"parent_class": "SC-3A"}
    case = evolve(case, account=evolve(account, **classes), capacity_tags=[], meter=Meter(case.meter.kwh))
    historic = account.historic_kw and account.historic_kw * factor
    scaled = evolve(
        case,
        account=evolve(case.account, contract_kw=account.contract_kw * factor, historic_kw=historic),
        allocations=[evolve(one, kw=one.kw * factor) for one in case.allocations],
        meter=Meter(evolve(case.meter.kwh, values=case.meter.kwh.values * factor)),
        history={
            month: History(peak_kw=old.peak_kw * factor, supplemental_kw=old.supplemental_kw * factor)
            for month, old in case.history.items()
        },
    )
    before, after = last_bill(case), last_bill(scaled)
    keys = [key for key in before.quantities if key.endswith(("kw", "kwh")) and "_per_" not in key]
    keys.append("supply.energy_usd")
    assert {key: after[key] for key in keys} == {key: before[key] * factor for key in keys}


@settings(max_examples=15)
@given(accounts())
def test_a_month_billed_alone_equals_that_month_in_a_range(case):
    bills = psc220.bill(case).bills
    assert len(bills) == 3
    for together in bills[1:]:
        [alone] = psc220.bill(case, together.month).bills
        assert bill_data(alone) == bill_data(together)
        assert list(alone.figures) == list(together.figures)


@FEW
@given(accounts())
def test_every_step_has_the_units_and_ranges_of_its_rule_and_cites_what_the_spec_holds(case):
    for figure in lineage(last_bill(case).figures.values()):
        assert_sound(figure)
