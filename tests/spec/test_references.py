"""The functions and the data in `spec/` account for each other."""

import pytest

from psc220.case.account import NYPA_SOURCES
from psc220.case.provisions import PROVISION_LOADS
from psc220.spec.files import SPEC
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import restated_leaves
from psc220.spec.not_implemented import omissions
from psc220.spec.surcharges import known_surcharges
from psc220.tariff import paragraphs

RESTATED = {
    f"{leaf.leaf}/{leaf.revision}/{name}": paragraph
    for leaf in restated_leaves()
    for name, paragraph in leaf.paragraphs.items()
}
CITED = {citation.id for rule in paragraphs().values() for citation in rule.citations}


def fates(name):
    return sum(map(bool, (name in CITED, RESTATED[name].no_function, RESTATED[name].not_implemented)))


def test_a_paragraph_is_computed_or_has_nothing_to_compute_or_is_not_implemented():
    assert [name for name in RESTATED if fates(name) == 0] == []


def test_a_paragraph_has_only_one_of_those_fates():
    assert [name for name in RESTATED if fates(name) > 1] == []


def test_a_paragraph_that_is_not_implemented_names_a_listed_provision():
    assert {words.not_implemented for words in RESTATED.values()} - {None} - omissions().keys() == set()


def test_nothing_to_compute_is_not_said_of_a_paragraph_that_is_not_implemented():
    reasons = {name: (words.no_function or "").lower() for name, words in RESTATED.items()}
    assert [name for name, reason in reasons.items() if "not implemented" in reason] == []


def test_a_function_cites_only_paragraphs_that_are_restated():
    assert CITED - RESTATED.keys() == set()


@pytest.mark.parametrize("known", [interpretations, known_surcharges])
def test_a_reading_or_surcharge_cites_paragraphs_that_are_restated(known):
    for name, entry in known().items():
        assert entry.cites, name
        assert set(entry.cites) - RESTATED.keys() == set(), name


def test_a_reading_names_only_real_functions():
    for reading in interpretations().values():
        assert reading.functions, reading.name
        assert set(reading.functions) - paragraphs().keys() == set(), reading.name


def test_a_reading_offers_a_choice():
    assert [reading.name for reading in interpretations().values() if len(reading.values) < 2] == []


def test_a_surcharge_exempts_only_real_sources():
    for name, surcharge in known_surcharges().items():
        assert set(surcharge.exempt) <= {"company", *NYPA_SOURCES, *PROVISION_LOADS}, name


def test_a_surcharge_is_on_delivery_unless_only_the_company_s_supply_pays_it():
    for name, surcharge in known_surcharges().items():
        on_supply = surcharge.section == "supply" and set(surcharge.exempt) == set(NYPA_SOURCES)
        assert on_supply or surcharge.section == "delivery", name


def test_a_leaf_s_file_is_named_for_its_number_and_revision():
    files = {path.stem for path in (SPEC / "leaves").glob("*.toml")}
    assert {f"{leaf.leaf}-{leaf.revision}" for leaf in restated_leaves()} == files


def test_a_provision_that_is_not_implemented_says_where_it_is_and_why():
    assert [name for name, one in omissions().items() if not (one.title and one.where and one.reason)] == []
