"""Leaf 405 rev 4, SC-4 ¶9: supplemental service, the part of the load that NYPA does not supply.

The code is in reference/psc220/tariff/supplemental.py. Hypothesis runs each `@given` test on numbers, and Z3
proves the same function in tests/tariff/test_proofs.py.
"""

from fractions import Fraction

from hypothesis import example, given, settings

from psc220.core.arithmetic import total
from psc220.tariff.contracts import energy_share
from psc220.tariff.hlf import hlf_demand
from psc220.tariff.losses import loss_adjusted_contract
from psc220.tariff.metering import monthly_energy
from psc220.tariff.niagara import niagara_demand
from psc220.tariff.parent import minimum_demand, ratchet_demand, sc3_minimum_demand
from psc220.tariff.replacement_2 import replacement_2_energy
from psc220.tariff.supplemental import billed_company_demand, residual_demand, supplemental_energy
from tests.cases import EDP, HLF, NIAGARA, PFJ, PRESERVATION, RATE_2, meter
from tests.leaves.golden import GOLDEN, golden_text, whole_bill
from tests.tariff.quantities import counterexample, demand_lists, demands, energies, energy_lists, peaks

# ¶9(a)(1): the residual demand


def test_the_residual_is_the_amount_if_any_by_which_the_peak_exceeds_nypas_demands():
    assert residual_demand(peak=3000, nypa_demands=[1000, 250, 600, 150]) == 1000
    assert residual_demand(peak=1800, nypa_demands=[1000, 250, 600, 150]) == 0


@settings(max_examples=500)
@given(peak=peaks, nypa_demands=demand_lists)
@example(peak=0, nypa_demands=[])
@example(peak=1000, nypa_demands=[600, 400])
@example(peak=1000, nypa_demands=[600, 401])
def test_the_supplemental_residual_demand_is_never_negative(peak, nypa_demands):
    """The supplemental residual lies between zero and the peak, and leaves none of the peak unbilled."""
    residual = residual_demand(peak=peak, nypa_demands=nypa_demands)
    assert 0 <= residual <= peak
    assert residual + total(nypa_demands) >= peak


@counterexample(niagara_kw="1000", hlf_kw="500", loss_factor="1.02", peak="1200")
def test_nypas_demands_can_add_up_to_more_than_the_peak(niagara_kw, hlf_kw, loss_factor, peak):
    """NYPA's demands add up to no more than the peak. Not so: each program shares the peak by itself."""
    adjusted = loss_adjusted_contract([niagara_kw], [loss_factor])
    assert niagara_demand(peak, adjusted, niagara_kw, peak) + hlf_demand(peak, hlf_kw, peak) > peak


# ¶9(a)(2) and ¶9(a)(3): Form C, and the parent class's minimum


def test_the_billed_demand_is_the_greatest_of_the_residual_form_c_and_the_minimum():
    assert billed_company_demand(residual=1000, form_c_demand=800, minimum=600) == 1000
    assert billed_company_demand(residual=500, form_c_demand=800, minimum=600) == 800
    assert billed_company_demand(residual=500, form_c_demand=300, minimum=600) == 600


@settings(max_examples=500)
@given(residual=demands, form_c=demands, earlier_demands=demand_lists)
@example(residual=0, form_c=0, earlier_demands=[0])
@example(residual=40, form_c=40, earlier_demands=[80])
def test_the_billed_demand_respects_every_floor(residual, form_c, earlier_demands):
    """For SC-3, billed demand is at least the residual, Form C's, 40 kW and half of each earlier demand."""
    minimum = minimum_demand([ratchet_demand(earlier_demands), sc3_minimum_demand()])
    billed = billed_company_demand(residual=residual, form_c_demand=form_c, minimum=minimum)
    assert billed >= residual
    assert billed >= form_c
    assert billed >= 40
    for earlier in earlier_demands:
        assert billed >= Fraction(1, 2) * earlier


# ¶9(b): the residual energy in each half hour


def test_supplemental_energy_is_the_amount_if_any_by_which_the_metered_energy_exceeds_nypas():
    assert supplemental_energy(energy=1200, nypa_energies=[400, 100, 240, 60]) == 400
    assert supplemental_energy(energy=700, nypa_energies=[400, 100, 240, 60]) == 0


@settings(max_examples=500)
@given(energy=energies, nypa_energies=energy_lists)
@example(energy=0, nypa_energies=[])
@example(energy=500, nypa_energies=[300, 200])
@example(energy=500, nypa_energies=[300, 201])
def test_the_supplemental_residual_energy_is_never_negative(energy, nypa_energies):
    """Supplemental energy lies between zero and the meter's, and leaves none of the meter's unbilled."""
    residual = supplemental_energy(energy=energy, nypa_energies=nypa_energies)
    assert 0 <= residual <= energy
    assert residual + total(nypa_energies) >= energy


@counterexample(energy=["100", "500"], ratio="0.5", rp2_kw="400")
def test_the_months_totals_can_give_too_little_supplemental_energy(energy, ratio, rp2_kw):
    """Supplemental energy is the month's energy less NYPA's printed totals.

    Not so: ¶9(b) stops at zero in each half hour, so one interval's overrun does not offset another's load.
    """
    rate_2, share = replacement_2_energy(energy, rp2_kw), energy_share(energy, ratio)
    by_half_hour = monthly_energy(supplemental_energy(energy, [rate_2, share]))
    by_month = supplemental_energy(monthly_energy(energy), [monthly_energy(rate_2), monthly_energy(share)])
    assert by_month < by_half_hour


# The whole leaf, on an SC-4 bill with a peak of 4,000 kW, a twelve-month peak of 5,000 kW and 1,441,000 kWh.
# After losses, the contracts are Niagara 1,000 kW, Rate 2 400 and Preservation 200. HLF has 525, EDP 300 and
# Power for Jobs 100.

EVERY_SOURCE = [NIAGARA, RATE_2, PRESERVATION, HLF, EDP, PFJ]


def test_a_bill_on_which_nypa_supplies_the_whole_load_is_billed_on_form_c():
    bill = whole_bill("2012-06", *EVERY_SOURCE, contract_kw=1200, meter=meter("2012-06", kw=300, peak=350))
    assert bill["supplemental.residual_kw"] == bill["supplemental.kwh"] == 0
    assert bill["supplemental.billed_kw"] == 1200


def test_the_golden_bill(file_regression):
    bill = whole_bill("2012-06", *EVERY_SOURCE, contract_kw=1200)
    hlf_kw = 4000 * Fraction(525, 5000)
    nypa_share = Fraction(1000 + 525, 5000) + Fraction(200 + 300 + 100, 4000)
    assert bill["supplemental.residual_kw"] == 4000 - (1000 + 400 + 200 + hlf_kw + 300 + 100) == 1580
    assert bill["supplemental.billed_kw"] == 1580
    assert bill["supplemental.kwh"] == 1_441_000 * (1 - nypa_share) - 400 * 720 == 497_345
    file_regression.check(golden_text(bill, "405", 4), fullpath=GOLDEN / "leaf-405.txt", newline="\n")
