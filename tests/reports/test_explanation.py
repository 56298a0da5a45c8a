import re

import pytest
from attrs import evolve

import psc220


@pytest.fixture(scope="module")
def small_load():
    """A flat 600 kW on a 1,000 kW contract, so that the 75% floor governs."""
    case = psc220.Case(
        account=psc220.Account(service_class="SC-3A", voltage="transmission", contract_kw=0),
        allocations=[psc220.Allocation(program="edp", kw=1000)],
        meter=psc220.meter_from_arrays([100] * 100 + [150] + [100] * 2779, start="2011-06-01", minutes=15),
    )
    return psc220.bill(case).bills[0]


def test_an_explanation_says_which_side_governs(small_load):
    lines = [
        re.sub(r"  +", " | ", line.strip())
        for line in psc220.explain(small_load, "edp.billed_kw").splitlines()
    ]
    assert lines[:4] == [
        "Billed EDP demand | 750 kW | Rule 34.4.4.1.4, Original Leaf No. 180",
        "the greater of | allocated | 600 kW",
        "75% of contract | 750 kW | <- governs",
        "but no more than | contract | 1,000 kW",
    ]


def test_an_explanation_goes_down_to_the_time_of_the_peak(small_load):
    assert "the interval from 2011-06-02 01:00 EDT" in psc220.explain(small_load, "company.billed_kw")


def test_an_explanation_lists_the_borrowed_and_supplied_steps_beneath_it(small_load):
    text = psc220.explain(small_load, "edp.billed_kw")
    assert "EDP billing determinant ratio" in text.partition("Borrowed steps")[2]
    assert "1,000 kW, supplied: the case, [[allocation]] 1" in text


def test_real_data_is_traced_to_its_file_and_to_the_year_s_peak(shared):
    [bill] = psc220.bill(psc220.read_case(shared / "acceptance" / "sc4-2010.toml"), "2019-12").bills
    text = psc220.explain(bill, "supplemental.billed_kw")
    assert re.search(r"Peak demand, July 2019 +5,376.96 kW +<- governs", text)
    assert "the interval from 2019-07-19 16:00 EDT" in text
    assert "campus-2018-2019.csv" in text
    assert str(shared) not in text


@pytest.mark.parametrize("month", ["2011-10", "2012-10", "2025-10"])
@pytest.mark.parametrize("readings", [{}, {"demand-window": "sliding", "interval-energy": "flat"}])
def test_every_figure_of_a_bill_can_be_explained(month, readings):
    case = psc220.demo_case(psc220.Month.of(month) - 11, month)
    case = evolve(case, account=evolve(case.account, voltage="primary", historic_kw=300))
    [bill] = psc220.bill(case, month, readings=readings).bills
    for key in [*bill.figures, *bill.lines]:
        assert f"edition {bill.edition}" in psc220.explain(bill, key)


def test_an_unknown_key_gets_a_suggestion_and_one_not_computed_its_remedy(small_load):
    with pytest.raises(psc220.InputError, match=r'Did you mean "edp\.billed_kw"'):
        psc220.explain(small_load, "edp.biled_kw")
    with pytest.raises(psc220.InputError, match=r"\[market\]"):
        psc220.explain(small_load, "supply.energy")


def test_a_total_is_explained_by_its_lines_and_by_those_that_it_lacks(small_load):
    text = psc220.explain(small_load, "total.delivery")
    assert text.startswith("Delivery total, PARTIAL")
    assert re.search(r"\(delivery.customer\) +\$3,172.00", text)
    assert re.search(r"\(delivery.edp\) +not computed", text)
    assert "supply.energy" not in text


def test_a_line_that_the_bill_lacks_is_not_taken_for_a_misspelling(small_load):
    with pytest.raises(psc220.InputError, match=r"has no delivery.sbc_exemption line. Its lines are: deliv"):
        psc220.explain(small_load, "SBC Exemption")
