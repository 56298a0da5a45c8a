"""Invariants of prices and charges, beyond those of Leaf 228 in tests/leaves."""

from hypothesis import given

from psc220.core.arithmetic import greater_of, lesser_of, to_cents, total
from psc220.tariff import charges, supply
from tests.tariff.quantities import (
    counterexample,
    demands,
    energy_series,
    loss_factors,
    margins,
    price_lists,
    price_series,
    prices,
    tax_rates,
    weight_lists,
)


@given(lbmp=prices, other_lbmp=prices, adders=price_lists, loss_factor=loss_factors, unaccounted=margins)
def test_escost_rises_with_the_market_price(lbmp, other_lbmp, adders, loss_factor, unaccounted):
    """With the same adders, the hour with the higher LBMP never has the lower ESCost."""
    at_lower = supply.escost(lesser_of(lbmp, other_lbmp), adders, loss_factor, unaccounted)
    assert at_lower <= supply.escost(greater_of(lbmp, other_lbmp), adders, loss_factor, unaccounted)


@given(energy=energy_series, more=energy_series, price=price_series)
def test_supply_charges_add_up(energy, more, price):
    """Two loads cost the same together as apart, before rounding."""
    apart = supply.supply_charge(energy, price) + supply.supply_charge(more, price)
    assert supply.supply_charge(energy + more, price) == apart


@counterexample(energy=["1000"], more=["500"], price=["-10"])
def test_more_energy_can_cost_less(energy, more, price):
    """More energy never lowers the supply charge. Not so: a price can be negative, and there is no floor."""
    assert supply.supply_charge(energy + more, price) < supply.supply_charge(energy, price)


@given(tag=demands, actual=prices, forecast=prices)
def test_reconciliation_reaches_the_actual_price(tag, actual, forecast):
    """The capacity charge and its reconciliation together are the Capacity Tag at the actual price."""
    paid = supply.capacity_charge(tag, forecast) + supply.capacity_reconciliation(tag, actual, forecast)
    assert paid == supply.capacity_charge(tag, actual)


@given(rates=price_lists, weights=weight_lists)
def test_a_blended_rate_charges_each_part_its_own(rates, weights):
    """A blended rate on the whole demand charges what each part would pay at its own rate."""
    pooled = charges.demand_charge([total(weights)], [charges.blended_rate(rates, weights)])
    assert pooled == charges.demand_charge(weights, rates)


@given(lines=price_lists, tax_rate=tax_rates)
def test_the_tax_surcharge_leaves_the_company_whole(lines, tax_rate):
    """After tax on the lines and on the surcharge itself, the Company keeps exactly the rounded lines."""
    billed = total(to_cents(line) for line in lines)
    assert (billed + charges.revenue_tax(lines, tax_rate)) * (1 - tax_rate) == billed
