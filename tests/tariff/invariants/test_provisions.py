"""Invariants of Excelsior, the EV phase-in rates, standby service and the outage credit."""

from hypothesis import assume, given

from psc220.core.arithmetic import greater_of, lesser_of, sum_of, total
from psc220.tariff import credits, excelsior, standby
from psc220.tariff import electric_vehicles as ev
from psc220.tariff.load_sharing import company_demand
from tests.tariff.quantities import (
    counterexample,
    demand_lists,
    demands,
    energies,
    energy_series,
    flag_series,
    peaks,
    utilizations,
)


@given(peak=peaks, base=demands, nypa=demand_lists)
def test_excelsior_and_company_kw_add_up_to_the_meter(peak, base, nypa):
    """Before any floor, Excelsior's kW, the Company's and what NYPA has of the peak add up to the peak."""
    company = company_demand(peak, nypa)
    own = excelsior.excelsior_demand(peak, base, company)
    assert own + excelsior.standard_demand(company, own) + lesser_of(total(nypa), peak) == peak


@given(base=demands, growth=demands, first=demands, others=demand_lists)
def test_the_kw_add_up_with_nypa_limited_too(base, growth, first, others):
    """Where the peak and NYPA's demands are above the base, the kW add up with NYPA's limited to it."""
    peak, nypa = base + growth, [first, *others]
    assume(base < total(nypa))
    company = company_demand(peak, nypa)
    standard = excelsior.standard_demand(company, excelsior.excelsior_demand(peak, base, company))
    limited = total(excelsior.limited_nypa_demand(demand, nypa, base) for demand in nypa)
    assert excelsior.excelsior_demand_with_nypa_limited(peak, base) + standard + limited == peak


@given(peak=peaks, base=demands)
def test_the_standard_demand_is_the_lesser_of_base_and_peak(peak, base):
    """With no NYPA power and no floor, the parent's rate is on the lesser of the base and the peak."""
    own = excelsior.excelsior_demand(peak, base, peak)
    assert excelsior.standard_demand(peak, own) == lesser_of(base, peak)


@given(metered=energies, base=energies, company=energies)
def test_excelsior_and_standard_kwh_add_up(metered, base, company):
    """Excelsior's energy and the rest of the Company's add up to the Company's."""
    own = excelsior.excelsior_energy(metered, base, company)
    assert own + excelsior.standard_energy(company, own) == company


@given(energy=energy_series, peak=flag_series, summer=flag_series)
def test_time_of_use_kwh_add_up_to_the_month(energy, peak, summer):
    """However the intervals are dealt among the three rate periods, their kWh add up to the month's."""
    rate_periods = peak * (1 - summer), peak * summer, 1 - peak
    assert total(ev.time_of_use_energy(energy, flags) for flags in rate_periods) == sum_of(energy)


@given(on_peak=energies, off_peak=energies, super_peak=energies, adjusted=energies)
def test_adjusted_time_of_use_kwh_add_up_too(on_peak, off_peak, super_peak, adjusted):
    """Printed kWh that add up to a bill's own, and not to zero, still add up to it after Rule 25.4."""
    printed = on_peak, off_peak, super_peak
    assume(total(printed) > 0)
    assert (
        total(ev.adjusted_time_of_use_energy(part, total(printed), adjusted) for part in printed) == adjusted
    )


@given(first=utilizations, second=utilizations)
def test_the_tier_rises_with_the_load_factor(first, second):
    """A higher load factor never has a lower tier."""
    assert ev.load_factor_tier(lesser_of(first, second)) <= ev.load_factor_tier(greater_of(first, second))


@given(contract=demands, peak=peaks)
def test_the_contract_demand_rises_by_the_excess(contract, peak):
    """A peak raises the contract demand by just its excess, so the same kW are never fined twice."""
    raised = standby.raised_contract_demand(contract, [peak])
    assert raised == contract + standby.excess_demand(peak, contract)
    assert standby.excess_demand(peak, raised) == 0


@given(first=demands, second=demands, contract=demands)
def test_the_penalty_multiple_rises_with_the_excess(first, second, contract):
    """A larger excess never has a smaller multiple, and each lies between 12 and 24."""
    for_smaller = standby.penalty_multiple(lesser_of(first, second), contract)
    assert 12 <= for_smaller <= standby.penalty_multiple(greater_of(first, second), contract) <= 24


@counterexample(days="31", rate="900")
def test_an_outage_credit_can_pass_one_customer_charge(days, rate):
    """An outage earns at most a month's customer charge. Not so: Rule 26.14.1.3 has no cap at 30 days."""
    assert -credits.outage_credit(days, credits.daily_customer_charge(rate)) > rate
