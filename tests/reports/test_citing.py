import re
from pathlib import Path

import pytest

import psc220
from psc220.reports.citing import leaf_name
from psc220.tariff import paragraphs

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
    with pytest.raises(psc220.InputError, match="No paragraph"):
        psc220.cite("99.9")


def test_the_software_s_citation_names_this_version():
    text = (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert re.search(r"^version: (.*)$", text, re.MULTILINE)[1] == psc220.__version__
