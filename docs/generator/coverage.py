"""The pages that account for every restated paragraph, and for what is not implemented."""

from collections import Counter, defaultdict
from functools import cache

from docs.generator.links import CORE_LEAVES, coverage_page_of, leaf_anchor, leaf_link
from docs.generator.markdown import Blocks, capital, function_link, small, table
from psc220.core.citations import Citation
from psc220.spec.leaves import TARIFF_HELD_THROUGH, Leaf, Paragraph, restated_leaves
from psc220.spec.not_implemented import omissions, rules_with_no_bearing
from psc220.tariff import paragraphs
from psc220.tools.reports.citing import in_filing, paragraph_name


@cache
def _functions_by_citation() -> dict[Citation, list[str]]:
    functions = defaultdict(list)
    for name, rule in paragraphs().items():
        for citation in rule.citations:
            functions[citation].append(name)
    return dict(functions)


def _leaves_by_page() -> dict[tuple[str, str], list[Leaf]]:
    """The leaves under each page's path and title. The core leaves have pages of their own."""
    pages = defaultdict(list)
    for leaf in restated_leaves():
        if (leaf.leaf, leaf.revision) not in CORE_LEAVES:
            pages[coverage_page_of(leaf)].append(leaf)
    return dict(pages)


def _summary() -> str:
    leaves = restated_leaves()
    every = [paragraph for leaf in leaves for paragraph in leaf.paragraphs.values()]
    unused = sum(bool(paragraph.no_bill) for paragraph in every)
    nothing = sum(bool(paragraph.no_function) for paragraph in every)
    omitted = sum(bool(paragraph.not_implemented) for paragraph in every)
    return (
        f"We restate {len(every)} paragraphs from {len(leaves)} leaves in our own words. Bills use the "
        f"formulas of {len(every) - unused - nothing - omitted}, for a figure or a notice. Another {unused} "
        f"have a formula that you can call but no bill uses, {nothing} have nothing to compute, and "
        f"{omitted} are not implemented. Sub-paragraphs that are all treated alike count as one."
    )


def page() -> Blocks:
    yield "# Coverage"
    yield _summary()
    yield (
        "They include all of SC-3, SC-3A and SC-4, and all of Rules 25.4, 26.1, 34.6, 41, 42 and 46, as of "
        f"{TARIFF_HELD_THROUGH.name}. We searched the other rules for charges and credits, but did not "
        "restate them line by line. Every numbered rule is named on this page or on one that it links to."
    )
    yield "## Paragraph by paragraph"
    yield (
        "These pages restate each paragraph, and give its formulas or the reason that it has none. For a "
        "leaf's full citation, run `psc220 cite`."
    )
    yield "\n".join(f"- [{title}]({path}.md)" for path, title in _leaves_by_page())
    core = (leaf_link(leaf) for leaf in restated_leaves() if (leaf.leaf, leaf.revision) in CORE_LEAVES)
    yield f"These earlier revisions each have their own page: {', '.join(core)}."
    yield "## Not implemented"
    yield (
        "These provisions could change a bill, but psc220 does not compute them. For most of them, a bill "
        "gives no warning."
    )
    yield table(
        ["Provision", "Why not"],
        [
            (f"**{omission.title}**{{ #{name} }}<br>{small(omission.where)}", omission.reason)
            for name, omission in omissions().items()
        ],
    )
    yield "## Rules that do not affect these bills"
    yield " ".join(f"Rule {number} {does}." for number, does in rules_with_no_bearing().items())


def part_pages() -> dict[str, Blocks]:
    """The pages that restate the leaves, by their paths in the site."""
    return {path: _part_page(title, leaves) for (path, title), leaves in _leaves_by_page().items()}


def _treatment(leaf: Leaf, name: str) -> str:
    """A paragraph's formulas, or the reason that it has none."""
    functions = _functions_by_citation().get(Citation(leaf.leaf, leaf.revision, name), [])
    links = ", ".join(function_link(function, "../") for function in functions)
    formulas = f"Formulas: {links}." if links else ""
    return f"{formulas} {why_not_billed(leaf.paragraphs[name])}".strip()


def _footnotes(leaves: list[Leaf]) -> dict[str, str]:
    """A footnote's mark for each reason that several paragraphs give for having nothing to compute."""
    reasons = Counter(one.no_function for leaf in leaves for one in leaf.paragraphs.values())
    shared = [reason for reason, count in reasons.items() if reason and count > 1]
    return {reason: f"[^{number}]" for number, reason in enumerate(shared, 1)}


def _part_page(title: str, leaves: list[Leaf]) -> Blocks:
    yield f"# {title}"
    yield (
        "Each paragraph is in our own words. One with a footnote has no formula, and the footnote says why. "
        "[Coverage](../coverage.md) has the rest of the tariff."
    )
    footnotes = _footnotes(leaves)
    for leaf in leaves:
        yield f"## Leaf {leaf.leaf} rev {leaf.revision} {{ #{leaf_anchor(leaf)} }}"
        yield small(f"{_date_and_case(leaf)}. {leaf.note or ''}".strip())
        previous = None
        for name, paragraph in leaf.paragraphs.items():
            treatment = _treatment(leaf, name)
            note = (
                footnotes.get(treatment)
                or f"<br>{small('As above.' if treatment == previous else treatment)}"
            )
            yield f"**{paragraph_name(name)}.** {paragraph.summary}{note}"
            previous = treatment
    yield "\n".join(f"{mark}: {reason}" for reason, mark in footnotes.items())


def _date_and_case(leaf: Leaf) -> str:
    """The part of a leaf's full citation that its heading does not already give."""
    return capital(in_filing(leaf).partition(" (")[2].removesuffix(")"))


def why_not_billed(paragraph: Paragraph) -> str:
    """For a page one folder down. It is empty for a paragraph that bills use."""
    if name := paragraph.not_implemented:
        return f"Not implemented: [{omissions()[name].title}](../coverage.md#{name})."
    if paragraph.no_bill:
        return f"No bill uses this. {paragraph.no_bill}"
    return paragraph.no_function or ""
