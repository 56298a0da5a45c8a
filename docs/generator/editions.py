"""One page for each edition: its module's own words, and diagrams of the steps of a sample bill."""

import inspect
import re
from collections.abc import Iterator, Mapping

from docs.generator.diagram import Box, diagram
from docs.generator.graphs import (
    CHARGES,
    STAGES,
    by_stage,
    parts_of,
    program_dates,
    rule_of,
    sample_bill,
    sample_month,
)
from docs.generator.links import by_leaf, path_of
from docs.generator.markdown import Blocks, function_link, function_path, prose, small, table
from psc220.case.account import NYPA_SOURCES
from psc220.case.case import EDITION_NAMES
from psc220.core.trace import Figure
from psc220.tools.reports.citing import paragraph_name
from psc220.tools.reports.labels import label_of

# What fits on the second line of a box.
_MOST_LETTERS = 40


def _fitted(notes: list[tuple[str, str]], rest: str) -> list[tuple[str, str]]:
    """As many as fit, and a link to the rest."""
    count = len(notes)
    while count > 1 and len(" · ".join(words for words, _ in notes[:count])) > _MOST_LETTERS:
        count -= 1
    return [*notes[:count], *[("…", rest)] * (count < len(notes))]


def _overview(edition: str, stages: Mapping[str, list[Figure]]) -> str:
    stage_of = {step: stage for stage, steps in stages.items() for step in steps}
    boxes = {}
    for stage, steps in stages.items():
        leaves: dict[str, str] = {}
        for citation in (citation for step in steps for citation in step.cites):
            leaves.setdefault(citation.leaf, f"../{path_of(citation)}")
        word = "Leaves " if len(leaves) > 1 else "Leaf "
        notes = [(f"{word * (n == 0)}{leaf}", path) for n, (leaf, path) in enumerate(leaves.items())]
        uses = {stage_of.get(one, stage) for step in steps for one in step.parents} - {stage}
        kind = f"source-{stage}" if stage in (*NYPA_SOURCES, "supplemental") else ""
        section = "#charges" if stage in CHARGES else f"#{stage}"
        boxes[stage] = Box((STAGES[stage], section), _fitted(notes, section), sorted(uses), kind)
    lines = sorted({stage_of[line.figure] for line in sample_bill(edition).lines.values()})
    boxes["total"] = Box(("The bill", ""), [("The sum of the rounded lines", "")], lines)
    return diagram(f"The parts of edition {edition}, from the meter to the bill", boxes)


def _wiring(stage: str, steps: list[Figure]) -> str:
    """A part's steps, beneath those of other parts that they use."""
    month = steps[0].month
    outer = [one for step in steps for one in step.parents if one.rule and one.month == month]
    boxes = {}
    for step in dict.fromkeys([*(one for one in outer if one not in steps), *steps]):
        (_, path), (leaf, revision, paragraph) = by_leaf(step.cites)[0], step.cites[0]
        cited = f"Leaf {leaf} rev {revision}, {paragraph_name(paragraph)}{' …' * (len(step.cites) > 1)}"
        if step.basis == "borrowed":
            cited += " *"
        title = label_of(step.key), f"../{function_path(rule_of(step).name)}"
        uses = [one.key for one in step.parents if one.month == month and step in steps]
        boxes[step.key] = Box(title, [(cited, f"../{path}")], uses, "given" * (step not in steps))
    return diagram(f"{STAGES[stage]}: its steps", boxes)


def _name(used: Figure, step: Figure) -> str:
    """The case's allocations are not told apart, nor are earlier months."""
    label = label_of(re.sub(r"^allocation\.\d+", "allocation", used.key))
    if dated := re.fullmatch(r"(.*) for (\d{4}-\d\d)", label):
        label, month = dated.groups()
        return label + " of an earlier month" * (month != str(step.month))
    return label + " of earlier months" * (used.month not in (None, step.month))


def _formula(step: Figure | None) -> str:
    return function_link(rule_of(step).name, "../") if step else "Not calculated"


def _how(step: Figure) -> str:
    """A step's formula, and what goes into it."""
    uses = "; ".join(dict.fromkeys(_name(one, step) for one in step.parents))
    return _formula(step) + f"<br>{small(uses)}" * bool(uses)


def _under_sc3(edition: str) -> dict[str, list[Figure]]:
    """The steps of an account that has the floors, and is not on hourly pricing."""
    return by_stage(sample_bill(edition, "SC-3", "primary"))


def _shape(step: Figure | None) -> object:
    """What makes a step the same in two editions, whichever programs each has."""
    if step is None:
        return None
    others = tuple(f"{source}." for source in NYPA_SOURCES if not step.key.startswith(source))
    return step.rule, {_name(one, step) for one in step.parents if not one.key.startswith(others)}


def _changes(before: str, edition: str) -> Iterator[tuple[str, ...]]:
    """Each figure that differs, with its two formulas. Where those are the same, it gives their inputs."""
    old, new = _under_sc3(before), _under_sc3(edition)
    for stage in (stage for stage in new if stage in old and stage not in CHARGES):
        was, now = ({step.key: step for step in stages[stage]} for stages in (old, new))
        for key in was | now:
            if _shape(was.get(key)) == _shape(now.get(key)):
                continue
            if _formula(was.get(key)) == _formula(now.get(key)):
                yield label_of(key), _how(was[key]), _how(now[key])
            else:
                yield label_of(key), _formula(was.get(key)), _formula(now.get(key))


def page(edition: str) -> Blocks:
    parts, stages = parts_of(edition), by_stage(sample_bill(edition))
    under_sc3 = _under_sc3(edition)
    yield f"# Edition {edition}"
    yield prose(inspect.getmodule(parts["meter"]))
    yield (
        f"The diagrams follow a synthetic SC-4 account's bill for {sample_month(edition).name}. "
        "See [how to read them](../editions.md#reading-the-diagrams)."
    )
    yield "## From the meter to the bill"
    yield _overview(edition, stages)
    if position := EDITION_NAMES.index(edition):
        before = EDITION_NAMES[position - 1]
        yield f"## What changed from edition {before} {{ #changes }}"
        yield (
            "These figures are calculated differently for an account that is not on hourly pricing. "
            "Where only the inputs changed, the table lists them."
        )
        heads = ["Figure", f"[Edition {before}]({before}.md)", f"Edition {edition}"]
        yield table(heads, _changes(before, edition))
    for stage, steps in stages.items():
        if stage in CHARGES:
            continue
        yield f"## {STAGES[stage]} {{ #{stage} }}"
        yield prose(parts[stage]) if stage in parts else ""
        if stage in NYPA_SOURCES and (dates := program_dates(stage)):
            yield f"The tariff has this program {dates}."
        yield _wiring(stage, steps)
        known = {step.key: _how(step) for step in steps}
        if others := [step for step in under_sc3[stage] if known.get(step.key) != _how(step)]:
            yield "For SC-3 at primary voltage, without hourly pricing, these steps are added or different:"
            yield _wiring(stage, others)
    yield "## Charges, surcharges and taxes { #charges }"
    yield (
        "The bill's lines multiply these figures by the month's [rates](../rates.md) and "
        "[surcharges](../surcharges.md). [Keys](../keys.md#lines) links each line to its formula."
    )
