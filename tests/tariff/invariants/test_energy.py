"""Invariants of how each interval's energy is shared, beyond those of the five leaves in tests/leaves."""

from hypothesis import given

from psc220.core.arithmetic import highest, lesser_of, total
from psc220.tariff import historic, hlf, load_sharing, niagara, preservation, supplemental
from psc220.tariff.contracts import energy_share, level_energy
from psc220.tariff.losses import loss_adjusted_contract
from psc220.tariff.metering import monthly_energy, twelve_month_peak
from psc220.tariff.replacement_2 import replacement_2_energy
from tests.tariff.quantities import (
    contracts,
    counterexample,
    demands,
    energies,
    energy_lists,
    energy_series,
    loss_factors,
    peaks,
    ratio_lists,
    ratios,
    scales,
)


def ratios_on_the_months_peak(contract, loss_factor, peak):
    """An allocation's share of the energy, under each SC-4 paragraph that does not look back a year."""
    adjusted = loss_adjusted_contract([contract], [loss_factor])
    return [
        niagara.niagara_energy_ratio_from_2013(niagara.niagara_demand_from_2013(adjusted, peak), peak),
        preservation.preservation_energy_ratio(adjusted, peak),
        hlf.hlf_energy_ratio_from_2013(adjusted, contract, peak),
    ]


def every_ratio(contract, loss_factor, peak, earlier_peak):
    """The same under every paragraph that gives a share."""
    year_peak = twelve_month_peak([earlier_peak, peak])
    return [
        *ratios_on_the_months_peak(contract, loss_factor, peak),
        niagara.niagara_energy_ratio(loss_adjusted_contract([contract], [loss_factor]), year_peak),
        hlf.hlf_energy_ratio(contract, year_peak),
        load_sharing.billing_determinant_ratio(contract, peak),
    ]


def sources_with_rp2_first(metered, rp2_kw, shares, shared=None):
    """Each source's energy: Replacement Power Rate 2, each share's, and last the supplemental."""
    first = replacement_2_energy(metered, rp2_kw)
    shareable = supplemental.shareable_energy(metered if shared is None else shared, metered, [first], shares)
    nypa = [first, *(energy_share(shareable, share) for share in shares)]
    return [*nypa, supplemental.supplemental_energy(metered, nypa)]


def assert_they_split(metered, sources):
    for source in sources:
        assert source >= 0
    assert total(sources) == metered


@given(contract=contracts, loss_factor=loss_factors, peak=peaks)
def test_a_ratio_on_the_months_peak_is_a_share(contract, loss_factor, peak):
    """The energy ratios of Preservation Power, and of Niagara and HLF from July 2013, lie between 0 and 1."""
    for ratio in ratios_on_the_months_peak(contract, loss_factor, peak):
        assert 0 <= ratio <= 1


@counterexample(adjusted_contract="600", contract="500", peak="400")
def test_hlfs_ratio_passes_one_if_losses_raise_the_contract(adjusted_contract, contract, peak):
    """From July 2013, HLF's ratio is at most 1 for any arguments.

    Not so: it passes 1 if the loss-adjusted contract is above the contract, which it never is on a bill.
    """
    assert hlf.hlf_energy_ratio_from_2013(adjusted_contract, contract, peak) > 1


@given(contract=contracts, loss_factor=loss_factors, peak=peaks, earlier_peak=peaks, rise=demands)
def test_a_larger_contract_never_lowers_a_ratio(contract, loss_factor, peak, earlier_peak, rise):
    """A larger contract never lowers a program's energy ratio."""
    before = every_ratio(contract, loss_factor, peak, earlier_peak)
    after = every_ratio(contract + rise, loss_factor, peak, earlier_peak)
    for low, high in zip(before, after, strict=True):
        assert low <= high


@counterexample(energy="400", contract="1000", peak="2000", rise="2000")
def test_a_higher_peak_can_cost_nypa_energy(energy, contract, peak, rise):
    """A higher peak never lowers NYPA's energy. Not so: one spike cuts its share of every other interval."""
    before = energy_share(energy, niagara.niagara_energy_ratio(contract, peak))
    assert energy_share(energy, niagara.niagara_energy_ratio(contract, peak + rise)) < before


@given(energy=energies, nypa=energy_lists)
def test_the_companys_energy_under_rule_34_is_never_negative(energy, nypa):
    """Under Rule 34 the Company's energy lies between zero and the meter's, and leaves none unbilled."""
    company = load_sharing.company_energy(energy, nypa)
    assert 0 <= company <= energy <= company + total(nypa)


@given(energy=energies, contract=contracts, peak=peaks)
def test_rule_34_splits_the_energy(energy, contract, peak):
    """With one Rule 34 program, its energy and the Company's add up to the meter."""
    nypa = energy_share(energy, load_sharing.billing_determinant_ratio(contract, peak))
    assert_they_split(energy, [nypa, load_sharing.company_energy(energy, [nypa])])


@given(energy=energies, rp2_kw=contracts, shares=ratio_lists)
def test_sources_add_up_to_the_meter(energy, rp2_kw, shares):
    """Under `rp2-first`, whatever the ratios, no source is negative and together they equal the meter."""
    assert_they_split(energy, sources_with_rp2_first(energy, rp2_kw, shares))


@given(
    energy=energies,
    niagara_kw=contracts,
    rp2_kw=contracts,
    hlf_kw=contracts,
    loss_factor=loss_factors,
    year_peak=peaks,
)
def test_sources_of_2010_add_up_to_the_meter(energy, niagara_kw, rp2_kw, hlf_kw, loss_factor, year_peak):
    """From the contracts on, Niagara, Replacement Rate 2, HLF and supplemental energy equal the meter."""
    adjusted, rp2 = (loss_adjusted_contract([kw], [loss_factor]) for kw in (niagara_kw, rp2_kw))
    shares = [niagara.niagara_energy_ratio(adjusted, year_peak), hlf.hlf_energy_ratio(hlf_kw, year_peak)]
    assert_they_split(energy, sources_with_rp2_first(energy, rp2, shares))


@given(energy=energy_series, rp2_kw=contracts, ratio=ratios)
def test_level_shares_add_up_to_the_meter(energy, rp2_kw, ratio):
    """Under `interval-energy=flat`, levelling keeps the month's energy, and the sources equal the meter."""
    level = level_energy(energy)
    assert monthly_energy(level) == monthly_energy(energy)
    sources = sources_with_rp2_first(energy, rp2_kw, [ratio], level)
    assert total(sources) == energy
    for source in sources:
        lowest = -highest(-source)
        assert lowest >= 0


@given(energy=energies, ratio=ratios, peak=peaks, historic_kw=demands)
def test_a_historic_demand_splits_the_energy(energy, ratio, peak, historic_kw):
    """With a historic demand, NYPA's energy and the Company's still add up to the meter."""
    shared = historic.energy_above_historic(energy, peak, historic_kw)
    nypa = energy_share(shared, ratio)
    additional = supplemental.supplemental_energy(shared, [nypa])
    assert_they_split(energy, [nypa, historic.energy_with_historic(additional, energy, peak, historic_kw)])


@counterexample(energy="400", rp2_kw="400", niagara_kw="1500", year_peak="2000")
def test_nypas_shares_as_printed_can_overrun_the_meter(energy, rp2_kw, niagara_kw, year_peak):
    """As printed, NYPA's energies add up to no more than the meter's.

    Not so: Niagara takes its ratio of all the energy, including what Replacement Power Rate 2 has met.
    """
    share = energy_share(energy, niagara.niagara_energy_ratio(niagara_kw, year_peak))
    assert replacement_2_energy(energy, rp2_kw) + share > energy


@given(energy=energies, rp2_kw=contracts, shares=ratio_lists)
def test_the_cap_takes_only_the_overrun(energy, rp2_kw, shares):
    """`rp2-first` gives NYPA its printed energy, or the meter's if less. The Company's is unmoved."""
    *nypa, rest = sources_with_rp2_first(energy, rp2_kw, shares)
    printed = [nypa[0], *(energy_share(energy, share) for share in shares)]
    assert total(nypa) == lesser_of(total(printed), energy)
    assert rest == supplemental.supplemental_energy(energy, printed)


@given(energy=energies, rp2_kw=contracts, shares=ratio_lists, rise=energies)
def test_no_source_falls_as_the_energy_rises(energy, rp2_kw, shares, rise):
    """At the same ratios, more energy in an interval lowers no source's part of it."""
    before = sources_with_rp2_first(energy, rp2_kw, shares)
    after = sources_with_rp2_first(energy + rise, rp2_kw, shares)
    for low, high in zip(before, after, strict=True):
        assert low <= high


@given(contract=contracts, loss_factor=loss_factors, peak=peaks, earlier_peak=peaks, scale=scales)
def test_ratios_are_unmoved_by_scale(contract, loss_factor, peak, earlier_peak, scale):
    """Scaling the load and the contract together changes no energy ratio."""
    scaled = every_ratio(scale * contract, loss_factor, scale * peak, scale * earlier_peak)
    for before, after in zip(every_ratio(contract, loss_factor, peak, earlier_peak), scaled, strict=True):
        assert before == after


@given(energy=energies, rp2_kw=contracts, shares=ratio_lists, scale=scales)
def test_energies_scale_with_load_and_contracts(energy, rp2_kw, shares, scale):
    """Scaling the load and the contracts together scales every source's energy."""
    scaled = sources_with_rp2_first(scale * energy, scale * rp2_kw, shares)
    for before, after in zip(sources_with_rp2_first(energy, rp2_kw, shares), scaled, strict=True):
        assert scale * before == after
