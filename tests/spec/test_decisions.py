"""The list of decisions is well formed, and what is said about it is true."""

import re
from pathlib import Path

from docs.generator.decisions import TOPICS, model_brief, shared_sentence
from psc220.spec.decisions import decisions
from psc220.spec.files import load
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import restated_leaves
from psc220.spec.terms import term


def test_a_name_means_one_decision_or_one_interpretation():
    names = [name for by_name in load("decisions").values() for name in by_name]
    assert len({*names, *interpretations()}) == len(names) + len(interpretations())


def test_a_decision_cites_only_paragraphs_that_are_restated():
    restated = {
        f"{leaf.leaf}/{leaf.revision}/{name}" for leaf in restated_leaves() for name in leaf.paragraphs
    }
    restated |= {*term("transition-charges").cites}  # These left the rate leaves in 2012.
    assert {place for decision in decisions().values() for place in decision.cites} - restated == set()


def test_every_topic_has_a_heading_in_the_manual():
    assert list(load("decisions")) == list(TOPICS)


def test_the_model_is_told_the_shared_decisions_and_no_others():
    brief = model_brief()
    told = {name for name in decisions() if f"**{name}.**" in brief}
    assert told == {name for name, decision in decisions().items() if decision.is_shared}


def test_the_readme_says_how_many_decisions_the_two_statements_share():
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    without_links = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", readme)
    assert shared_sentence() in " ".join(without_links.split())
