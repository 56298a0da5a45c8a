"""One page for each core leaf, in the leaf's own order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from docs.generator.claims import claims_about, invariant_links
from docs.generator.coverage import why_not_billed
from docs.generator.graphs import rule_of, sample_bill
from docs.generator.links import (
    CORE_LEAF_MODULES,
    CORE_LEAVES,
    anchor,
    core_leaf_of,
    leaf_path,
    paragraph_links,
    worked_under,
)
from docs.generator.markdown import Blocks, folded, function_link, module_of, prose, small, table, words
from docs.generator.rules import formula, to_try
from psc220.billing.editions import edition_named
from psc220.case.case import EDITION_NAMES
from psc220.case.clock import day_text
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.spec.leaves import Leaf, leaf, restated_leaves
from psc220.tariff import paragraphs
from psc220.tools.reports.citing import in_filing, paragraph_name
from psc220.tools.reports.labels import label_of


def _proved(function: str) -> Blocks:
    """The few claims about a function's result, and links to the other invariants that run it."""
    shown = claims_about(function)
    false = "**[False](../invariants.md#claims-that-are-false):** "
    blocks = ["\n".join(f"- {'' if claim.holds else false}{claim.statement}" for claim in shown)]
    if others := invariant_links(function, leaving_out=shown):
        blocks.append(f"These other invariants also use it: {others}.")
    if shown:
        yield folded("success", "What is proved", blocks, is_open=True)
    elif others:
        yield small(f"Proved invariants: {others}.")


def _entry(rule: Rule[Any], cited_leaf: Leaf) -> Blocks:
    """A function's formula. If several of the five leaves use it, only one has its examples and proofs."""
    yield f"**{function_link(rule.name, '../')}{{ #{rule.name} }}.** {prose(rule.function)}"
    yield from formula(rule)
    if (home := core_leaf_of(rule)) and home.leaf != cited_leaf.leaf:
        yield worked_under(rule, home)
    else:
        yield from to_try(rule)
        yield from _proved(rule.name)


def _cites(figure: Figure | None, cited_leaf: Leaf) -> bool:
    return figure is not None and any(
        cited[:2] == (cited_leaf.leaf, cited_leaf.revision) for cited in figure.cites
    )


def _editions(names: Sequence[str]) -> str:
    links = ", ".join(f"[{name}](../editions/{name}.md)" for name in names)
    return f"edition{'s' * (len(names) > 1)} {links}"


def _since(cited_leaf: Leaf) -> Iterator[str]:
    """Sentences on how long a leaf stood."""
    yield (
        f"It was in force until {day_text(cited_leaf.until)}."
        if cited_leaf.until
        else "We do not know its last day."
    )
    yield cited_leaf.note or ""
    for later in restated_leaves():
        if later.leaf == cited_leaf.leaf and later.revision > cited_leaf.revision:
            yield f"The next revision that we have is [revision {later.revision}](../{leaf_path(later)}),"
            yield f"effective {day_text(later.effective)}."
            break
    using = [e for e in EDITION_NAMES if any(_cites(f, cited_leaf) for f in sample_bill(e).figures.values())]
    yield f"psc220 uses this revision in {_editions(using)}."
    if any(edition_named(name).first < Month.of(cited_leaf.effective) for name in using):
        yield "We lack the revision before it, so earlier bills use this one, marked as borrowed."


def _later_steps(citation: Citation, rule: Rule[Any], cited_leaf: Leaf) -> list[str]:
    """A bullet for each figure that this paragraph gave, and that a later edition calculates another way.

    A function's citations cannot tell, as today's leaves still print the formulas that they ended.
    """
    keys: set[str] = set()
    editions = defaultdict(list)
    for edition in EDITION_NAMES:
        figures = sample_bill(edition).figures
        keys |= {key for key, step in figures.items() if step.rule is rule and citation in step.cites}
        for key in sorted(key for key in keys if not _cites(figures.get(key), cited_leaf)):
            if (step := figures.get(key)) is None:
                editions[label_of(key), "not calculated"].append(edition)
            elif step.rule is not rule:
                how = f"{function_link(rule_of(step).name, '../')} ({paragraph_links(step.cites, '../')})"
                editions[label_of(key), how].append(edition)
    return sorted(f"- {label}, in {_editions(names)}: {how}." for (label, how), names in editions.items())


def _formulas(citation: Citation) -> list[Rule[Any]]:
    """The one that gives a paragraph's result, then those that lead to it, then those for unusual cases."""
    steps = [step for name in EDITION_NAMES for step in sample_bill(name).figures.values()]
    usual = dict.fromkeys(step.rule for step in steps if step.rule and citation in step.cites)
    cited = [rule for rule in paragraphs().values() if citation in rule.citations]
    return [rule for rule in dict.fromkeys([*reversed(usual), *cited]) if rule in cited]


def _where_in_the_checkout(number: str, revision: int) -> str:
    """A table of a leaf's code, tests and golden bill."""
    own = CORE_LEAF_MODULES[number]
    citing = {
        module_of(name)
        for name, rule in paragraphs().items()
        if any(cited[:2] == (number, revision) for cited in rule.citations)
    }
    code = ", ".join(f"`reference/psc220/tariff/{module}.py`" for module in own)
    shared = ", ".join(f"`{module}.py`" for module in sorted(citing - set(own)))
    return table(
        ["What", "Where"],
        [
            ("Code", f"{code}, with shared steps in {shared}"),
            ("Examples and invariants", f"`tests/leaves/test_leaf_{number}.py`"),
            ("Golden bill", f"`golden/leaves/leaf-{number}.txt`"),
        ],
    )


def page(number: str, revision: int) -> Blocks:
    cited_leaf = leaf(number, revision)
    yield f"# Leaf {number} rev {revision}: {CORE_LEAVES[number, revision]}"
    yield small(f"{in_filing(cited_leaf)}.")
    yield _where_in_the_checkout(number, revision)
    yield (
        "Each paragraph is in our own words, and the filed leaf governs. The Company is National Grid. "
        "A [proof](../invariants.md) is about our formula, and not about anyone's bills."
    )
    yield folded("info", "When it applied", [" ".join(filter(None, _since(cited_leaf)))], is_open=True)
    shown: set[Rule[Any]] = set()
    said: list[str] = []
    for name, paragraph in cited_leaf.paragraphs.items():
        citation = Citation(number, revision, name)
        yield f"{'###' if '(' in name else '##'} {paragraph_name(name)} {{ #{anchor(name)} }}"
        yield paragraph.summary
        if reason := why_not_billed(paragraph):
            yield small(reason)
        for rule in _formulas(citation):
            if rule in shown:
                yield small(f"See [{words(rule.name)}](#{rule.name}), above.")
            else:
                shown.add(rule)
                yield from _entry(rule, cited_leaf)
            if later := [row for row in _later_steps(citation, rule, cited_leaf) if row not in said]:
                said += later
                yield folded("info", "What later editions changed", ["\n".join(later)], is_open=True)
