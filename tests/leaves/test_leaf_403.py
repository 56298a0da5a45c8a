"""Leaf 403 rev 1, SC-4 ¶5 and ¶6: Replacement Power Rate 2, and High Load Factor (HLF) power.

The code is in reference/psc220/tariff/replacement_2.py and hlf.py. Hypothesis runs each `@given` test on
numbers, and Z3 proves the same function in tests/tariff/test_proofs.py.
"""

from fractions import Fraction

from hypothesis import example, given, settings

from psc220 import Allocation
from psc220.core.arithmetic import lesser_of
from psc220.tariff.contracts import billed_contract_demand, energy_share, firm_demand_at_meter
from psc220.tariff.hlf import hlf_demand, hlf_energy_ratio
from psc220.tariff.losses import loss_adjusted_contract
from psc220.tariff.metering import twelve_month_peak
from psc220.tariff.replacement_2 import billed_replacement_2_energy, replacement_2_energy
from tests.leaves.golden import GOLDEN, golden_text, whole_bill
from tests.tariff.quantities import contracts, energies, loss_factors, peaks

HALF_HOUR = Fraction(1, 2)

# ¶5(a) and ¶5(b): what Rate 2 is billed on


def test_rate_2_is_billed_on_its_contract_demand():
    assert billed_contract_demand(contract=630) == 630


def test_rate_2_is_billed_for_its_contract_demand_in_every_hour():
    assert billed_replacement_2_energy(contract=630, hours=720) == 453_600


# ¶5(c): what Rate 2 supplies at the meter


def test_rate_2_reaches_the_meter_less_its_losses():
    assert firm_demand_at_meter(loss_adjusted_contract(allocations=[630], loss_factors=["1.05"])) == 600


def test_in_a_half_hour_rate_2_supplies_its_adjusted_contract_or_the_metered_energy_if_that_is_less():
    assert replacement_2_energy(energy=1000, adjusted_contract=600) == 300
    assert replacement_2_energy(energy=220, adjusted_contract=600) == 220


@settings(max_examples=500)
@given(energy=energies, contract=contracts, loss_factor=loss_factors)
@example(energy=0, contract=600, loss_factor=1)
@example(energy=300, contract=600, loss_factor=1)
@example(energy=301, contract=600, loss_factor=1)
def test_rate_2_supplies_no_more_than_was_metered_or_billed(energy, contract, loss_factor):
    """In a half hour, Replacement Rate 2 supplies no more than was metered, nor than it is billed for."""
    supplied = replacement_2_energy(energy, loss_adjusted_contract([contract], [loss_factor]))
    assert 0 <= supplied <= lesser_of(energy, billed_replacement_2_energy(contract, hours=HALF_HOUR))


# ¶6(a): HLF's demand


def test_hlf_shares_the_peak_by_its_contract_over_the_greater_of_that_and_the_twelve_month_peak():
    assert hlf_demand(peak=3000, contract=900, twelve_month_peak=4500) == 600
    assert hlf_demand(peak=700, contract=900, twelve_month_peak=800) == 700


@settings(max_examples=500)
@given(contract=contracts, peak=peaks, earlier_peak=peaks)
@example(contract=1000, peak=0, earlier_peak=0)
@example(contract=1000, peak=1000, earlier_peak=1000)
def test_hlf_demand_is_within_the_peak_and_the_contract(contract, peak, earlier_peak):
    """Until June 2013, HLF's demand is no more than the peak, nor than its contract."""
    demand = hlf_demand(peak, contract, twelve_month_peak([earlier_peak, peak]))
    assert 0 <= demand <= lesser_of(peak, contract)


# ¶6(b): HLF's energy. By default we apply the ratio to each half hour's own kWh (`interval-energy`).


def test_hlf_shares_the_energy_by_its_contract_over_the_greater_of_that_and_the_twelve_month_peak():
    assert energy_share(energy=1200, ratio=hlf_energy_ratio(contract=900, twelve_month_peak=4500)) == 240
    assert energy_share(energy=300, ratio=hlf_energy_ratio(contract=900, twelve_month_peak=800)) == 300


@settings(max_examples=500)
@given(contract=contracts, peak=peaks, year_peak=peaks)
@example(contract=1000, peak=0, year_peak=0)
@example(contract=1000, peak=1000, year_peak=1000)
def test_hlf_has_one_share_of_the_energy_and_of_the_peak(contract, peak, year_peak):
    """Until June 2013, HLF has the same share of the peak as of the energy: above 0, and no more than 1."""
    share = hlf_energy_ratio(contract, year_peak)
    assert 0 < share <= 1
    assert hlf_demand(peak, contract, year_peak) == share * peak


# The whole leaf, on an SC-4 bill with a peak of 4,000 kW, a twelve-month peak of 5,000 kW and 1,441,000 kWh


def test_the_golden_bill(file_regression):
    bill = whole_bill(
        "2011-06",
        Allocation(program="replacement-2", kw=630, loss_factor="1.05", delivery_usd_per_kw="1.5"),
        Allocation(program="hlf", kw=900),
    )
    assert bill["replacement_2.billed_kw"] == 630
    assert bill["replacement_2.billed_kwh"] == 630 * 720
    assert bill["replacement_2.kw"] == 600
    assert bill["replacement_2.kwh"] == 600 * 720
    assert bill["hlf.billed_kw"] == 4000 * Fraction(900, 5000)
    assert bill["hlf.billed_kwh"] == 1_441_000 * Fraction(900, 5000)
    file_regression.check(golden_text(bill, "403", 1), fullpath=GOLDEN / "leaf-403.txt", newline="\n")
