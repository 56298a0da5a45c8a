"""The rates in `spec/` are whole and consistent, judged without the leaves."""

from datetime import date, timedelta

import pytest
from attrs import asdict, evolve

from psc220.spec.leaves import TARIFF_HELD_THROUGH, leaf, rate_history, restated_leaves
from psc220.tariff.parent import SC3_MINIMUM_KW

FIRST_DAY = date(2009, 4, 27)
DAY = timedelta(days=1)
BLOCKS = {"minimum_demand_usd": "demand_usd_per_kw", "minimum_transition_usd": "transition_usd_per_kw"}

each_rate_leaf = pytest.mark.parametrize("number", ["379", "391"])


def in_force(number):
    return [revision for revision in rate_history(number) if revision.took_effect]


def gaps_and_overlaps(revisions):
    """Each day on which a revision should have begun and none did, or one began too soon."""
    faults, due = [], FIRST_DAY
    for revision in sorted(revisions, key=lambda found: found.effective):
        if revision.effective > due:
            faults.append(("gap", due))
        if revision.effective < due:
            faults.append(("overlap", revision.effective))
        due = revision.until + DAY
    return faults if due > TARIFF_HELD_THROUGH.last_day else [*faults, ("gap", due)]


@each_rate_leaf
def test_rate_dates_have_no_gap_or_overlap(number):
    assert gaps_and_overlaps(in_force(number)) == []


@pytest.mark.parametrize("missing", [0, 5, -1])
def test_a_missing_revision_is_found_as_a_gap(missing):
    revisions = in_force("379")
    removed = revisions.pop(missing)
    assert gaps_and_overlaps(revisions) == [("gap", removed.effective)]


def test_a_revision_that_ends_a_day_late_is_found_as_an_overlap():
    first, second, *rest = in_force("391")
    late = evolve(first, until=first.until + DAY)
    assert gaps_and_overlaps([late, second, *rest]) == [("overlap", second.effective)]


@each_rate_leaf
def test_no_revision_number_is_skipped(number):
    numbers = [revision.revision for revision in rate_history(number)]
    assert numbers == list(range(len(numbers)))


@each_rate_leaf
def test_a_revision_that_never_took_effect_has_no_last_day_and_says_why(number):
    for revision in rate_history(number):
        if not revision.took_effect:
            assert revision.until is None
            assert revision.note


@pytest.mark.parametrize("revision", in_force("379"), ids=lambda found: found.revision)
def test_sc3_s_first_block_costs_forty_times_its_rate(revision):
    for block, rate in BLOCKS.items():
        assert revision.rates.get(block, []) == [SC3_MINIMUM_KW * usd for usd in revision.rates.get(rate, [])]


def test_a_rate_has_a_value_for_each_of_the_four_voltages():
    for found in (*rate_history("379"), *rate_history("391"), *restated_leaves()):
        assert all(len(values) == 4 for values in found.rates.values()), (found.leaf, found.revision)


@each_rate_leaf
def test_the_present_rate_leaf_has_one_header_in_both_of_its_files(number):
    dated = rate_history(number)[-1]
    restated = leaf(number, dated.revision)
    assert asdict(evolve(restated, paragraphs={})) == asdict(dated)
