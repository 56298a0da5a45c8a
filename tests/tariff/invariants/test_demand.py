"""Invariants of how a month's peak is shared and billed, beyond those of the five leaves in tests/leaves."""

from hypothesis import given

from psc220.core.arithmetic import greater_of, lesser_of, total
from psc220.tariff import historic, hlf, load_sharing, niagara, parent, preservation, supplemental
from psc220.tariff.contracts import contract_demand, part_month_allocation
from psc220.tariff.losses import demand_at_switchyard, loss_adjusted_contract
from psc220.tariff.metering import twelve_month_peak
from tests.tariff.quantities import (
    contracts,
    counterexample,
    demand_lists,
    demands,
    durations,
    loss_factors,
    peaks,
    scales,
)


def demands_on_the_months_peak(contract, loss_factor, peak):
    """An allocation's demand at the meter, under each SC-4 paragraph that does not look back a year."""
    adjusted = loss_adjusted_contract([contract], [loss_factor])
    return [
        niagara.niagara_demand_from_2013(adjusted, peak),
        preservation.preservation_demand(peak, adjusted, contract),
        hlf.hlf_demand_from_2013(peak, adjusted, contract),
    ]


def demands_after_losses(contract, loss_factor, peak, earlier_peak):
    """The same under each paragraph that shares the peak and has losses."""
    adjusted = loss_adjusted_contract([contract], [loss_factor])
    return [
        niagara.niagara_demand(peak, adjusted, contract, twelve_month_peak([earlier_peak, peak])),
        *demands_on_the_months_peak(contract, loss_factor, peak),
    ]


def every_demand(contract, loss_factor, peak, earlier_peak):
    """The same under every paragraph that shares the peak. Rule 34's is last."""
    return [
        *demands_after_losses(contract, loss_factor, peak, earlier_peak),
        hlf.hlf_demand(peak, contract, twelve_month_peak([earlier_peak, peak])),
        load_sharing.allocated_demand(load_sharing.billing_determinant_ratio(contract, peak), peak),
    ]


@given(contract=contracts, loss_factor=loss_factors, peak=peaks)
def test_a_shared_demand_is_within_the_peak_and_the_contract(contract, loss_factor, peak):
    """Preservation Power, and Niagara and HLF from July 2013, take no more than the peak or the contract."""
    for kw in demands_on_the_months_peak(contract, loss_factor, peak):
        assert 0 <= kw <= lesser_of(peak, contract)


@given(contract=contracts, loss_factor=loss_factors, peak=peaks, earlier_peak=peaks)
def test_adding_losses_back_never_passes_the_contract(contract, loss_factor, peak, earlier_peak):
    """A demand at the switchyard lies between the demand at the meter and the contract."""
    adjusted = loss_adjusted_contract([contract], [loss_factor])
    for kw in demands_after_losses(contract, loss_factor, peak, earlier_peak):
        assert kw <= demand_at_switchyard(kw, contract, adjusted) <= contract


@given(contract=contracts, loss_factor=loss_factors, peak=peaks, earlier_peak=peaks, rise=demands)
def test_neither_share_falls_as_the_peak_rises(contract, loss_factor, peak, earlier_peak, rise):
    """With any one program, a higher peak lowers neither NYPA's demand nor the supplemental residual."""
    before = every_demand(contract, loss_factor, peak, earlier_peak)
    after = every_demand(contract, loss_factor, peak + rise, earlier_peak)
    for low, high in zip(before, after, strict=True):
        assert low <= high
        assert supplemental.residual_demand(peak, [low]) <= supplemental.residual_demand(peak + rise, [high])


@given(peak=peaks, first=demands, second=demands)
def test_fitted_demands_fill_the_peak_or_stay_as_they_are(peak, first, second):
    """Under `demand-overlap=in-proportion`, two demands keep their proportion and neither grows. They add up
    to what they did, but to no more than the peak or the larger of them."""
    first_fitted = supplemental.demand_fitted_to_peak(first, peak, [first, second])
    second_fitted = supplemental.demand_fitted_to_peak(second, peak, [first, second])
    assert first_fitted <= first
    assert second_fitted <= second
    assert first_fitted * second == second_fitted * first
    assert first_fitted + second_fitted == lesser_of(total([first, second]), greater_of(peak, first, second))


@given(allocation=contracts, first_hours=durations, later_hours=durations)
def test_the_parts_of_a_month_add_up_to_the_allocation(allocation, first_hours, later_hours):
    """An allocation that is replaced inside a month by one of the same size counts as it would unbroken."""
    month = first_hours + later_hours
    parts = [part_month_allocation(allocation, hours, month) for hours in (first_hours, later_hours)]
    assert contract_demand(parts) == allocation


@given(peak=peaks, form_c=demands, earlier=demand_lists)
def test_sc3_bills_the_determined_demand_or_its_first_block(peak, form_c, earlier):
    """SC-3's billed demand is Leaf 381's determined demand, raised to the first 40 kW. So a bill that prints
    the determined demand is charged the same as one calculated from its peaks."""
    ratchet = parent.ratchet_demand(earlier)
    minimum = parent.minimum_demand([ratchet, parent.sc3_minimum_demand()])
    determined = parent.determined_demand(peak, [form_c, ratchet])
    billed = supplemental.billed_company_demand(peak, form_c, minimum)
    assert parent.demand_with_first_40_kw(determined) == billed


@given(contract=contracts, peak=peaks, historic_kw=demands)
def test_a_historic_demand_splits_the_peak(contract, peak, historic_kw):
    """With a historic demand, NYPA's demand and the Company's still add up to the peak."""
    shared = historic.demand_above_historic(peak, historic_kw)
    nypa = niagara.niagara_demand_from_2013(contract, shared)
    additional = supplemental.residual_demand(shared, [nypa])
    assert nypa + historic.demand_with_historic(additional, peak, historic_kw) == peak


@given(contract=contracts, loss_factor=loss_factors, peak=peaks, earlier_peak=peaks, scale=scales)
def test_demands_scale_with_load_and_contracts(contract, loss_factor, peak, earlier_peak, scale):
    """Scaling the load and the contract together scales each NYPA demand, the residual and billed EDP."""

    def demands_scaled(by):
        nypa = every_demand(by * contract, loss_factor, by * peak, by * earlier_peak)
        residuals = [supplemental.residual_demand(by * peak, [kw]) for kw in nypa]
        return [*nypa, *residuals, load_sharing.billed_edp_demand(nypa[-1], by * contract)]

    for plain, scaled in zip(demands_scaled(by=1), demands_scaled(by=scale), strict=True):
        assert scale * plain == scaled


@counterexample(residual="10", scale="2")
def test_billed_sc3_demand_need_not_scale_with_load(residual, scale):
    """Scaling the load scales SC-3's billed demand. Not so: the 40 kW minimum stays as it is."""
    minimum = parent.minimum_demand([parent.sc3_minimum_demand()])
    plain = supplemental.billed_company_demand(residual, 0, minimum)
    assert supplemental.billed_company_demand(scale * residual, 0, minimum) < scale * plain
