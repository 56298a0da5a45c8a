import re
from pathlib import Path

import pytest

import psc220
from psc220.tariff import paragraphs
from psc220.tools.reports.citing import leaf_name

LEAF_405 = (
    "P.S.C. No. 220 Electricity, Fourth Revised Leaf No. 405, ¶9(a) "
    "(effective January 1, 2012; Case 10-E-0050)"
)


@pytest.mark.parametrize(
    "name", ["405/4/9(a)", "Leaf 405 rev 4 ¶9(a)", "405:9(a)", "SC-4 ¶9(a)", "billed_company_demand"]
)
def test_a_paragraph_is_cited_as_a_filing_writes_it(name):
    assert psc220.cite(name)[0] == LEAF_405


@pytest.mark.parametrize(
    ("revision", "name"),
    [(0, "Original"), (1, "First Revised"), (12, "Twelfth Revised"), (20, "Twentieth Revised")],
)
def test_a_revision_is_an_ordinal_and_the_first_issue_is_the_original(revision, name):
    assert leaf_name("379", revision) == f"{name} Leaf No. 379"


def test_a_revision_that_never_took_effect_is_not_given_an_effective_date():
    assert "never in effect" in psc220.cite("379/3")[0]


def test_a_revision_that_never_took_effect_is_not_said_to_be_replaced():
    assert psc220.cite("379/27")[0].endswith("Leaf No. 379 (never in effect)")


@pytest.mark.parametrize(
    ("name", "month", "words"),
    [
        ("SC-3A demand_usd_per_kw", "2019-07", "Fifteenth Revised Leaf No. 391, Demand Charges"),
        ("SC-3 ev_demand_usd_per_kw", None, "Leaf No. 234.5, Rule 48.2.11"),
        ("loss_factor", None, "Rule 39.18.1.1"),
        ("delivery_tax_rate", "2025-10", "Rule 32.1.1"),
    ],
)
def test_a_rate_s_key_is_cited_to_the_leaf_that_prints_or_charges_it(name, month, words):
    assert words in psc220.cite(name, month)[0]


def test_an_earlier_rate_leaf_can_be_cited_by_paragraph():
    assert (
        "Fifth Revised Leaf No. 391, Demand Charges (effective February 1, 2011"
        in psc220.cite("391/5/Demand Charges")[0]
    )


def test_every_citation_of_a_function_can_be_looked_up_by_its_id():
    cited = {citation.id for rule in paragraphs().values() for citation in rule.citations}
    assert {len(psc220.cite(name)) for name in cited} == {1}


@pytest.mark.parametrize("month", ["2011-10", "2012-10", "2025-10"])
def test_every_citation_on_a_bill_can_be_looked_up(month):
    [bill] = psc220.bill(psc220.demo_case(month), month).bills
    assert {len(psc220.cite(c.id)) for figure in bill.figures.values() for c in figure.cites} == {1}


def test_a_paragraph_that_is_not_held_is_refused():
    with pytest.raises(psc220.InputError, match="has no paragraph"):
        psc220.cite("99.9")


def test_the_software_s_citation_names_this_version():
    text = (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert re.search(r"^version: (.*)$", text, re.MULTILINE)[1] == psc220.__version__


def places(name, month=None):
    """Each citation's ordinal, leaf and paragraph."""
    return [re.search(r"Electricity, (.*?) \((eff|never)", one)[1] for one in psc220.cite(name, month)]


@pytest.mark.parametrize(
    ("name", "month", "found"),
    [
        ("34.6", None, "Fourth Revised Leaf No. 194.1, Rule 34.6"),
        ("SC-4 Special Provision L", None, "Nineteenth Revised Leaf No. 408.4, Special Provision L"),
        ("sc 3 special provision L", None, "Seventh Revised Leaf No. 389, Special Provision L"),
        ("Leaf 391", "2025-08", "Twenty-Fifth Revised Leaf No. 391"),
        ("Leaf 391 as of 2025-09", None, "Twenty-Sixth Revised Leaf No. 391"),
        ("SC-3A Demand Charges", "2023-07", "Twenty-Third Revised Leaf No. 391, Demand Charges"),
        ("SC-3A delivery.demand", "2023-06", "Twenty-Second Revised Leaf No. 391, Demand Charges"),
        ("edp.billed_kw", None, "Original Leaf No. 180, Rule 34.4.4.1.4"),
        ("9(a)", "2012-06", "Fourth Revised Leaf No. 405, ¶9(a)"),
        ("SBC", "2010-01", "SBC Statement No. 2"),
    ],
)
def test_what_people_type_is_found(name, month, found):
    assert places(name, month) == [found]


@pytest.mark.parametrize("name", ["Rule 41", "41", "41.7", "Rule 1", "Rule 34.6.3"])
def test_a_number_finds_all_beneath_it_and_nothing_else(name):
    found = places(name)
    number = re.escape(name.removeprefix("Rule "))
    assert found
    assert all(re.search(rf", Rule {number}(\.|$)", one) for one in found)


def test_a_key_and_a_function_cite_each_class_s_leaf_of_the_month():
    by_key = places("delivery.demand", "2025-08")
    assert by_key == [
        "Twenty-Eighth Revised Leaf No. 379, Demand Charges",
        "Twenty-Fifth Revised Leaf No. 391, Demand Charges",
    ]
    assert places("demand_charge", "2025-08")[:2] == by_key


@pytest.mark.parametrize(
    ("name", "month", "ending"),
    [
        ("Rule 41.2", "2015-01", "[later than January 2015; psc220 lacks that month's revision]"),
        ("Leaf 391", "2026-07", "took effect on 1 Apr 2026, and psc220 lacks it]"),
        ("Rule 41.2", "2025-10", "Case 24-E-0322)"),
    ],
)
def test_a_revision_never_passes_for_that_of_another_month(name, month, ending):
    assert psc220.cite(name, month)[0].endswith(ending)


@pytest.mark.parametrize(
    ("name", "month", "remedy"),
    [
        ("391/5", "2025-10", "Twenty-Sixth Revised Leaf No. 391"),
        ("SBC", "2013-01", "Pick a month"),
        ("delivery.demnd", "2025-10", '"delivery.demand"'),
        ("Leaf 41", None, "Name a rule"),
        ("Rule 37", None, "Name a rule"),
        ("", None, "Name a rule"),
    ],
)
def test_what_is_not_held_is_refused_with_the_remedy(name, month, remedy):
    with pytest.raises(psc220.InputError, match=remedy):
        psc220.cite(name, month)


def test_a_line_that_did_not_exist_in_the_month_is_not_taken_for_a_misspelling():
    with pytest.raises(psc220.InputError, match="Pick another month"):
        psc220.cite("delivery.sbc_exemption", "2012-01")
