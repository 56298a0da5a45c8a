"""The side of a "greater of" or "lesser of" that neither a paragraph's example nor a claim pins down."""

from psc220.tariff import hlf, load_sharing, parent, supplemental


def test_below_its_contract_hlf_shares_the_peak_over_the_unadjusted_contract():
    assert hlf.hlf_demand_from_2013(peak=420, adjusted_contract=500, contract=525) == 420 * 500 // 525


def test_the_company_has_the_on_peak_demand_beyond_every_allocated_demand():
    assert load_sharing.company_on_peak_demand(on_peak_demand=3100, allocated=[1000, 250]) == 1850


def test_lagging_demand_within_a_third_of_the_peak_is_not_billed():
    assert parent.reactive_demand(highest_lagging=900, peak=3000) == 0


def test_level_energy_that_fits_is_shared_in_place_of_the_interval_s_own():
    assert supplemental.shareable_energy(energy=300, metered=600, met_first=[100], ratios=["0.5"]) == 300
