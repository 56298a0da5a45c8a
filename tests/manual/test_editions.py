"""The pages of the editions and of the core leaves say what the bills and the leaves say."""

import re
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from docs.generator import core_leaves, editions
from docs.generator.claims import invariants
from docs.generator.graphs import CHARGES, by_stage, sample_bill
from docs.generator.links import CORE_LEAVES
from psc220.case.case import EDITION_NAMES
from psc220.spec.leaves import leaf
from psc220.tariff import paragraphs
from psc220.tools.reports.labels import label_of


def section(blocks, anchor):
    return re.split(r"\n#+ ", "\n".join(blocks).split(f"{{ #{anchor} }}")[1])[0]


def plain(markdown):
    return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", re.sub("<small>.*?</small>|<br>", "", markdown))


def arrows(text):
    """Which box leads to which, as a reader traces the lines of a diagram."""
    svg = ElementTree.fromstring(re.search(r"(?s)<svg.*</svg>", text)[0])
    boxes = {int(g[0].get("y")): "".join(g[1].itertext()) for g in svg.iter("g")}
    paths, found = [path.get("d") for path in svg.iter("path")], set()
    for dots, heads in zip(paths[1::3], paths[2::3], strict=True):
        joined, entered = ({int(y) for y in re.findall(r"M\d+ (\d+)", d)} for d in (dots, heads))
        name = {y: boxes[max(top for top in boxes if top < y)] for y in joined}
        found |= {(name[start], name[end]) for start in joined - entered for end in entered}
    return found


@pytest.mark.parametrize("edition", EDITION_NAMES)
def test_every_step_of_the_split_and_the_price_is_on_its_edition_s_page_with_its_formula(edition):
    links = re.findall(r'<a href="../rules/\w+.html#(\w+)">(.*?)</a>', "\n".join(editions.page(edition)))
    stages = by_stage(sample_bill(edition))
    steps = [step for stage in stages if stage not in CHARGES for step in stages[stage]]
    assert {"meter.peak_kw", "supplemental.billed_kw", "escost.hourly_price"} <= {step.key for step in steps}
    assert {(step.rule.name, label_of(step.key)) for step in steps} - set(links) == set()


def test_a_diagram_marks_a_borrowed_step_and_no_other():
    # Leaf 402 of 2010 is not among those that we have, but Leaf 401 rev 1 is.
    boxes = dict(re.findall(r'">([^<]+)</a></text> <text.*?">([^<]+)</a>', "".join(editions.page("2010"))))
    assert boxes["Niagara demand at the meter"] == "Leaf 401 rev 1, ¶4(a)"
    assert boxes["Billed Niagara demand"].endswith(" *")


@pytest.mark.parametrize("edition", EDITION_NAMES)
@pytest.mark.parametrize("part", ["niagara", "supplemental"])
def test_a_part_s_diagram_has_an_arrow_wherever_one_step_uses_another_and_no_other(edition, part):
    steps = [one for key, one in sample_bill(edition).figures.items() if key.startswith(f"{part}.")]
    used = {(label_of(one.key), label_of(step.key)) for step in steps for one in step.parents if one.rule}
    assert arrows(section(editions.page(edition), part).partition("For SC-3")[0]) == used


def test_the_first_diagram_leads_from_the_meter_to_the_bill():
    drawn = arrows(next(block for block in editions.page("2013") if "<svg" in block))
    way = ["The meter", "HLF", "Supplemental service", "Supply charges", "Taxes", "The bill"]
    assert set(pairwise(way)) <= drawn
    assert {end for start, end in drawn if start == "The supply price"} == {"Supply charges"}


def test_what_changed_lists_the_steps_that_differ_and_not_those_that_do_not():
    changes = plain(section(editions.page("2013"), "changes"))
    assert "| Billed HLF demand | Billed contract demand | Demand at switchyard |" in changes
    assert not re.search("Preservation|Supplemental|Supply price", changes)


@pytest.mark.parametrize(("number", "revision"), CORE_LEAVES)
def test_a_leaf_s_page_has_its_paragraphs_in_order_and_each_of_their_formulas_once(number, revision):
    blocks = list(core_leaves.page(number, revision))
    below_headings = [blocks[n + 1] for n, block in enumerate(blocks) if block.startswith("##")]
    assert below_headings == [one.summary for one in leaf(number, revision).paragraphs.values()]
    typeset = re.findall(r'(?s){ #(\w+) }\.\*\*[^{]*?<div class="formula">', "".join(blocks))
    cited = {
        name for name, rule in paragraphs().items() if (number, revision) in [c[:2] for c in rule.citations]
    }
    assert sorted(typeset) == sorted(name for name in cited if paragraphs()[name].is_formula)


def test_a_formula_that_today_s_leaves_still_print_is_shown_to_have_ended():
    # Replacement Rate 2 was billed on its whole contract until June 2013, and after losses since.
    text = plain(section(core_leaves.page("403", 1), "p-5-a"))
    assert "2012" not in text
    assert "- Billed Replacement Rate 2 demand, in edition 2013: Billed metered demand (" in text


def test_a_claim_that_is_false_is_not_given_as_proved():
    text = plain(section(core_leaves.page("180", 0), "p-34-4-4-1-4"))
    assert "- Billed EDP demand is between 75% and 100% of the contract." in text
    assert "- **False:** Billed EDP and Company demands add up to the peak." in text


def test_what_is_proved_shows_the_claims_about_a_formula_and_links_to_those_that_only_use_it():
    text = section(core_leaves.page("180", 0), "p-34-4-4-1-1")
    proved = text.partition('"What is proved"')[2].partition("\n**")[0]
    shown = re.findall(r"(?m)^ +- (.*)", proved)
    assert (shown[0], len(shown)) == ("The BDR is above 0 and no more than 1.", 3)
    [(statement, number)] = [
        (claim.statement, number)
        for claim, number in invariants().items()
        if claim.claim.name == "billed_edp_demand_never_falls_as_the_peak_rises"
    ]
    assert statement not in proved
    assert f"#invariant-{number})" in proved
