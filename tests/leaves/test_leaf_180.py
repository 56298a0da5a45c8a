"""Leaf 180 rev 0, Rule 34.4.4.1: how Economic Development Power (EDP) and the Company share a peak.

The code is in reference/psc220/tariff/load_sharing.py. Hypothesis runs each `@given` test on numbers, and Z3
proves the same function in tests/tariff/test_proofs.py.
"""

from fractions import Fraction

from hypothesis import example, given, settings

from psc220 import Allocation
from psc220.core.arithmetic import lesser_of
from psc220.core.series import Series
from psc220.tariff.contracts import contract_demand
from psc220.tariff.load_sharing import (
    allocated_demand,
    billed_edp_demand,
    billing_determinant_ratio,
    company_demand,
    company_on_peak_demand,
)
from psc220.tariff.metering import on_peak_demand, peak_demand
from tests.cases import SC3A
from tests.leaves.golden import GOLDEN, golden_text, whole_bill
from tests.tariff.quantities import (
    contract_lists,
    contracts,
    counterexample,
    demand_lists,
    demands,
    durations,
    energy_series,
    flag_series,
    peaks,
)

# 34.4.4.1.1: the billing determinant ratio (BDR)


def test_the_peak_is_the_highest_fifteen_minutes():
    assert peak_demand(energy=[500, 800, 650], interval_hours="0.25") == 3200


def test_the_bdr_is_the_contract_over_the_greater_of_the_peak_and_the_contract():
    assert billing_determinant_ratio(contract=1200, peak=3200) == Fraction(1200, 3200)
    assert billing_determinant_ratio(contract=1200, peak=800) == 1


@settings(max_examples=500)
@given(allocations=contract_lists, peak=peaks)
@example(allocations=[1000], peak=0)
@example(allocations=[1000], peak=999)
@example(allocations=[1000], peak=1000)
@example(allocations=[1], peak=1_000_000)
def test_the_bdr_is_above_zero_and_at_most_one(allocations, peak):
    """The BDR is above 0 and no more than 1."""
    assert 0 < billing_determinant_ratio(contract=contract_demand(allocations), peak=peak) <= 1


# 34.4.4.1.2: NYPA's part of the peak


def test_nypa_is_allocated_the_bdr_times_the_peak():
    assert allocated_demand(bdr=Fraction(3, 8), peak=3200) == 1200


# 34.4.4.1.3: the Company's part of the peak


def test_the_company_supplies_the_peak_less_the_allocated_demand():
    assert company_demand(peak=3200, allocated=[1200]) == 2000


def test_on_sc3a_the_company_supplies_the_on_peak_demand_less_the_allocated_demand_or_nothing():
    assert company_on_peak_demand(on_peak_demand=2600, allocated=[1200]) == 1400
    assert company_on_peak_demand(on_peak_demand=1100, allocated=[1200]) == 0


@settings(max_examples=500)
@given(contract=contracts, peak=peaks)
@example(contract=1000, peak=0)
@example(contract=1000, peak=1000)
def test_nypa_and_the_company_split_the_peak(contract, peak):
    """Under Rule 34 NYPA meets the peak up to the contract, and the Company meets exactly the rest."""
    allocated = allocated_demand(bdr=billing_determinant_ratio(contract=contract, peak=peak), peak=peak)
    assert allocated == lesser_of(contract, peak)
    assert allocated + company_demand(peak=peak, allocated=[allocated]) == peak


@settings(max_examples=500)
@given(energy=energy_series, on_peak=flag_series, hours=durations, allocated=demand_lists)
@example(energy=Series.of([250, 500]), on_peak=Series.of([1, 0]), hours=Fraction(1, 4), allocated=[1000])
@example(energy=Series.of([250, 500]), on_peak=Series.of([0, 0]), hours=Fraction(1, 4), allocated=[1000])
def test_the_companys_on_peak_demand_lies_between_zero_and_its_demand(energy, on_peak, hours, allocated):
    """The Company's on-peak demand is never negative, and never more than its demand over all hours."""
    in_on_peak_hours = company_on_peak_demand(on_peak_demand(energy, on_peak, hours), allocated)
    assert 0 <= in_on_peak_hours <= company_demand(peak_demand(energy, hours), allocated)


# 34.4.4.1.4: billed EDP demand


def test_edp_is_billed_on_its_allocated_demand_within_the_floor_and_the_cap():
    assert billed_edp_demand(allocated=800, contract=1200) == 900
    assert billed_edp_demand(allocated=1000, contract=1200) == 1000
    assert billed_edp_demand(allocated=1300, contract=1200) == 1200


@settings(max_examples=500)
@given(allocated=demands, contract=contracts)
@example(allocated=0, contract=1000)
@example(allocated=750, contract=1000)
@example(allocated=1000, contract=1000)
@example(allocated=1001, contract=1000)
def test_billed_edp_demand_lies_between_three_quarters_of_the_contract_and_all_of_it(allocated, contract):
    """Billed EDP demand is between 75% and 100% of the contract."""
    assert Fraction(3, 4) * contract <= billed_edp_demand(allocated=allocated, contract=contract) <= contract


@settings(max_examples=500)
@given(contract=contracts, peak=peaks, rise=demands)
@example(contract=1000, peak=749, rise=2)
@example(contract=1000, peak=999, rise=2)
def test_billed_edp_demand_never_falls_as_the_peak_rises(contract, peak, rise):
    """A higher peak never lowers the billed EDP demand."""
    before = allocated_demand(billing_determinant_ratio(contract, peak), peak)
    after = allocated_demand(billing_determinant_ratio(contract, peak + rise), peak + rise)
    assert billed_edp_demand(before, contract) <= billed_edp_demand(after, contract)


@counterexample(contract="1000", peak="600")
def test_the_billed_demands_can_add_up_to_more_than_the_peak(contract, peak):
    """Billed EDP and Company demands add up to the peak. Not so: the 75% floor bills kW never used."""
    allocated = allocated_demand(billing_determinant_ratio(contract, peak), peak)
    assert billed_edp_demand(allocated, contract) + company_demand(peak, [allocated]) > peak


# The whole leaf, on an SC-3A bill with a peak of 4,000 kW and an on-peak demand of 2,000 kW


def test_a_bill_on_which_the_floor_governs():
    bill = whole_bill("2011-06", Allocation(program="edp", kw=6000, delivery_usd_per_kw=2), **SC3A)
    assert bill["edp.bdr"] == 1
    assert bill["edp.kw"] == 4000
    assert bill["company.billed_kw"] == bill["company.on_peak_kw"] == 0
    assert bill["edp.billed_kw"] == Fraction(75, 100) * 6000


def test_the_golden_bill_on_which_nypa_and_the_company_share_the_peak(file_regression):
    bill = whole_bill("2011-06", Allocation(program="edp", kw=1500, delivery_usd_per_kw=2), **SC3A)
    assert bill["edp.bdr"] == Fraction(1500, 4000)
    assert bill["edp.kw"] == bill["edp.billed_kw"] == 1500
    assert bill["company.billed_kw"] == 4000 - 1500
    assert bill["company.on_peak_kw"] == 2000 - 1500
    file_regression.check(golden_text(bill, "180", 0), fullpath=GOLDEN / "leaf-180.txt", newline="\n")
