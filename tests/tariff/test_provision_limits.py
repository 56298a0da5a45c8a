"""Each side of the thresholds in Rules 33, 34.7 and 48.2, and in SC-7."""

from datetime import date
from fractions import Fraction

import pytest

from psc220.tariff.electric_vehicles import load_factor_months, load_factor_tier
from psc220.tariff.excelsior import (
    excelsior_energy,
    excelsior_margin,
    limited_nypa_demand,
    limited_nypa_energy,
    nypa_demand_above_base,
    nypa_energy_above_base,
)
from psc220.tariff.periods import is_summer
from psc220.tariff.refunds import monthly_interest_rate, overpayment
from psc220.tariff.standby import is_standby_on_peak, penalty_multiple


@pytest.mark.parametrize(("ceiling", "tier"), [("0.10", 1), ("0.15", 2), ("0.20", 3)])
def test_a_tier_includes_its_highest_load_factor(ceiling, tier):
    assert (load_factor_tier(ceiling), load_factor_tier(f"{ceiling}01")) == (tier, tier + 1)


@pytest.mark.parametrize(("base", "least_peak"), [(200, 250), (1000, 1100)])
def test_excelsior_needs_growth_of_a_quarter_or_of_100_kw_whichever_is_less(base, least_peak):
    assert excelsior_margin(peak=least_peak, base=base) == 0


def test_excelsior_has_no_energy_in_a_month_below_its_base():
    assert excelsior_energy(metered=100, base=200, company=100) == 0


def test_the_load_factor_is_that_of_twelve_months():
    assert list(map(str, load_factor_months("2026-03"))) == [f"2025-{number:02}" for number in range(1, 13)]


def test_excelsior_s_energy_is_measured_on_the_whole_meter_and_capped_at_the_company_s():
    assert excelsior_energy(metered=300, base=200, company=150) == 100
    assert excelsior_energy(metered=300, base=200, company=60) == 60


def test_nypa_s_demand_is_not_raised_to_a_base_above_it():
    assert limited_nypa_demand(demand=100, nypa_demands=[100, 200], base=400) == 100


def test_nypa_s_energy_is_not_raised_to_a_base_above_it():
    assert limited_nypa_energy(energy=100, nypa_energies=[100, 200], base=400) == 100


def test_nypa_s_load_within_the_base_has_nothing_above_it():
    assert nypa_demand_above_base(nypa_demands=[100, 200], base=400) == 0
    assert nypa_energy_above_base(nypa_energies=[100, 200], base=400) == 0


def test_summer_is_june_to_september():
    assert [month for month in range(1, 13) if is_summer(date(2026, month, 15))] == [6, 7, 8, 9]


@pytest.mark.parametrize(("excess", "multiple"), [("99.99", 12), (100, 18), ("199.99", 18), (200, 24)])
def test_the_standby_penalty_rises_at_a_tenth_and_at_a_fifth_of_the_contract(excess, multiple):
    assert penalty_multiple(excess=excess, contract=1000) == multiple


def test_standby_s_on_peak_hours_are_from_8_a_m_to_10_p_m():
    assert [hour for hour in range(24) if is_standby_on_peak("2025-10-08", hour)] == list(range(8, 22))


def test_paying_too_little_is_no_overpayment():
    assert overpayment(paid=4000, correct_charge=4200) == 0


def test_a_refund_earns_the_late_payment_rate_if_that_is_the_greater():
    assert monthly_interest_rate(yearly_deposit_rate="0.03", late_payment_rate="0.015") == Fraction("0.015")
