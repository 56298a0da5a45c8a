"""Leaf 401 rev 1, SC-4 ¶1 to ¶4: the meter, and Niagara Power (Expansion and Replacement Power Rate 1).

The code is in reference/psc220/tariff/niagara.py. Hypothesis runs each `@given` test on numbers, and Z3
proves the same function in tests/tariff/test_proofs.py.
"""

from fractions import Fraction

from hypothesis import example, given, settings

from psc220 import Allocation, Month
from psc220.core.arithmetic import lesser_of
from psc220.tariff.contracts import contract_demand, energy_share
from psc220.tariff.losses import loss_adjusted_contract
from psc220.tariff.metering import (
    energy_metered_at_higher_voltage,
    energy_metered_at_lower_voltage,
    interval_energy,
    metering_credit,
    peak_demand,
    twelve_month_peak,
)
from psc220.tariff.niagara import niagara_demand, niagara_energy_ratio
from psc220.tariff.periods import twelve_months_ending
from tests.leaves.golden import GOLDEN, golden_text, whole_bill
from tests.tariff.quantities import (
    contract_lists,
    contracts,
    counterexample,
    loss_factor_lists,
    loss_factors,
    peaks,
)

# ¶1: readings are conformed to the delivery voltage, by Rule 25.4


def test_energy_metered_at_another_voltage_is_adjusted_by_three_percent():
    assert energy_metered_at_higher_voltage(metered=2000) == 1940
    assert energy_metered_at_lower_voltage(metered=2000) == 2060


# ¶2: NYPA's meter


def test_a_meter_that_nypa_installed_earns_a_credit():
    assert metering_credit(credit=60) == -60


# ¶3: contract demand


def test_the_contract_demand_is_the_kw_of_all_the_allocations():
    assert contract_demand(allocations=[1020, 525]) == 1545


# ¶4(a): Niagara's demand


def test_the_peak_is_the_highest_thirty_minutes():
    half_hours = interval_energy([400, 600, 700, 200], readings_per_interval=2, readings_between_starts=2)
    assert peak_demand(energy=half_hours, interval_hours="0.5") == (400 + 600) * 2


def test_the_twelve_months_end_with_the_billed_month():
    assert twelve_months_ending("2011-06") == Month(2010, 7).through(Month(2011, 6))


def test_niagara_shares_the_peak_by_its_adjusted_contract_over_the_twelve_month_peak():
    assert niagara_demand(peak=3000, adjusted_contract=1500, contract=1545, twelve_month_peak=4500) == 1000


def test_a_contract_above_the_twelve_month_peak_is_the_divisor_before_its_losses():
    assert niagara_demand(peak=1030, adjusted_contract=1500, contract=1545, twelve_month_peak=1200) == 1000


@settings(max_examples=500)
@given(contract=contracts, loss_factor=loss_factors, peak=peaks, earlier_peak=peaks)
@example(contract=1000, loss_factor=1, peak=0, earlier_peak=0)
@example(contract=1000, loss_factor=1, peak=1000, earlier_peak=1000)
@example(contract=1020, loss_factor=Fraction("1.02"), peak=1020, earlier_peak=1000)
def test_niagara_demand_is_within_the_peak_and_the_adjusted_contract(
    contract, loss_factor, peak, earlier_peak
):
    """Niagara's demand under the 2010 leaf is no more than the peak, nor than its loss-adjusted contract."""
    adjusted = loss_adjusted_contract([contract], [loss_factor])
    demand = niagara_demand(peak, adjusted, contract, twelve_month_peak([earlier_peak, peak]))
    assert 0 <= demand <= lesser_of(peak, adjusted)


# ¶4(b): Niagara's energy. By default we apply the ratio to each half hour's own kWh (`interval-energy`).


def test_niagara_shares_the_energy_by_its_adjusted_contract_over_the_twelve_month_peak():
    ratio = niagara_energy_ratio(adjusted_contract=1500, twelve_month_peak=4500)
    assert energy_share(energy=1200, ratio=ratio) == 400


def test_an_adjusted_contract_above_the_twelve_month_peak_takes_all_the_energy():
    assert niagara_energy_ratio(adjusted_contract=1500, twelve_month_peak=1200) == 1


@settings(max_examples=500)
@given(adjusted_contract=contracts, year_peak=peaks)
@example(adjusted_contract=1000, year_peak=0)
@example(adjusted_contract=1000, year_peak=1000)
def test_niagaras_share_of_the_energy_is_above_zero_and_at_most_one(adjusted_contract, year_peak):
    """Until June 2013, Niagara's share of the energy is above 0 and no more than 1."""
    assert 0 < niagara_energy_ratio(adjusted_contract=adjusted_contract, twelve_month_peak=year_peak) <= 1


@counterexample(contract="1020", loss_factor="1.02", peak="1000")
def test_niagaras_shares_of_the_peak_and_of_the_energy_can_differ(contract, loss_factor, peak):
    """Niagara has the same share of the peak as of the energy in 2010.

    Not so: as printed, ¶4(a) has the whole contract under its line, and ¶4(b) the loss-adjusted one.
    """
    adjusted = loss_adjusted_contract([contract], [loss_factor])
    assert niagara_demand(peak, adjusted, contract, peak) < niagara_energy_ratio(adjusted, peak) * peak


# ¶4(c)(i): losses between the Niagara switchyard and the meter


def test_each_allocation_is_adjusted_by_its_own_loss_factor():
    assert loss_adjusted_contract(allocations=[1020, 525], loss_factors=["1.02", "1.05"]) == 1000 + 500


@settings(max_examples=500)
@given(allocations=contract_lists, factors=loss_factor_lists)
@example(allocations=[1000], factors=[1])
def test_losses_only_shrink_a_contract(allocations, factors):
    """A loss-adjusted contract is above zero, so it is safe to divide by, and is at most the contract."""
    assert 0 < loss_adjusted_contract(allocations, factors) <= contract_demand(allocations)


# The whole leaf, on an SC-4 bill with a peak of 4,000 kW, a twelve-month peak of 5,000 kW and 1,441,000 kWh


def test_the_golden_bill(file_regression):
    bill = whole_bill(
        "2011-06",
        Allocation(
            program="expansion", vintage="existing", kw=1020, loss_factor="1.02", delivery_usd_per_kw=1
        ),
        Allocation(
            program="replacement-1", vintage="existing", kw=525, loss_factor="1.05", delivery_usd_per_kw=1
        ),
    )
    assert bill["niagara.contract_kw"] == 1020 + 525
    assert bill["niagara.adjusted_contract_kw"] == 1000 + 500
    assert bill["niagara.kw"] == 4000 * Fraction(1500, 5000)
    assert bill["niagara.kwh"] == 1_441_000 * Fraction(1500, 5000)
    file_regression.check(golden_text(bill, "401", 1), fullpath=GOLDEN / "leaf-401.txt", newline="\n")
