"""The two pages that start from the tariff's side: the index of citations, and the coverage."""

import re
from collections import defaultdict

from psc220.core.citations import Citation
from psc220.manual.markdown import Blocks, function_link, small, table
from psc220.reports.citing import in_filing, leaf_name, paragraph_name
from psc220.spec.files import load
from psc220.spec.leaves import Leaf, restated_leaves
from psc220.tariff import paragraphs


def _restated_by() -> dict[Citation, list[str]]:
    functions = defaultdict(list)
    for name, rule in paragraphs().items():
        for citation in rule.citations:
            functions[citation].append(name)
    return dict(functions)


def _by_part() -> dict[str, list[Leaf]]:
    parts = defaultdict(list)
    for leaf in restated_leaves():
        parts[leaf.part].append(leaf)
    return dict(sorted(parts.items(), key=lambda item: re.sub(r"\d+", lambda n: n[0].zfill(3), item[0])))


def _anchor(leaf: Leaf) -> str:
    return f"leaf-{leaf.leaf.replace('.', '_')}-{leaf.revision}"


def leaf_link(leaf: Leaf) -> str:
    return f"[Leaf&nbsp;{leaf.leaf} rev&nbsp;{leaf.revision}](coverage.md#{_anchor(leaf)})"


def citations_page() -> Blocks:
    yield "# Index of citations"
    yield (
        "From a paragraph of the tariff to its formula. `psc220 cite` prints any of these "
        "[as a filing writes it](filings.md). Paragraphs with nothing to compute are under "
        "[coverage](coverage.md)."
    )
    functions = _restated_by()
    for part, leaves in _by_part().items():
        rows = [
            (paragraph_name(name), leaf_link(leaf), "<br>".join(map(function_link, found)))
            for leaf in leaves
            for name in leaf.paragraphs
            if (found := functions.get(Citation(leaf.leaf, leaf.revision, name)))
        ]
        if rows:
            yield f"## {part}"
            yield table(["Paragraph", "Leaf", "Formula"], rows)


def coverage_page() -> Blocks:
    functions, leaves = _restated_by(), restated_leaves()
    count = sum(len(leaf.paragraphs) for leaf in leaves)
    yield "# Coverage"
    yield (
        f"{count} paragraphs of {len(leaves)} leaves are restated here in our own words. {len(functions)} "
        f"have a formula, and each of the other {count - len(functions)} has the reason why not. These are "
        "the leaves that bear on an SC-3, SC-3A or SC-4 bill, not the whole tariff."
    )
    yield "## Not implemented"
    yield "These could change a bill, and are not computed. A bill gives no notice of most of them."
    yield table(
        ["Provision", "Why not"],
        [
            (f"**{one['title']}**<br>{small(one['where'])}", one["reason"])
            for one in load("not-implemented")["provision"]
        ],
    )
    for part, held in _by_part().items():
        yield f"## {part}"
        for leaf in held:
            yield f"#### {leaf_name(leaf.leaf, leaf.revision)} {{ #{_anchor(leaf)} }}"
            yield small(f"{in_filing(leaf)}. {leaf.note or ''}".strip())
            rows = [
                (
                    paragraph_name(name),
                    paragraph.summary,
                    paragraph.no_function
                    or "<br>".join(map(function_link, functions[Citation(leaf.leaf, leaf.revision, name)])),
                )
                for name, paragraph in leaf.paragraphs.items()
            ]
            yield table(["Paragraph", "In our words", "Formula, or why none"], rows)
