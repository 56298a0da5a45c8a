"""Where on the site a paragraph or an interpretation is. Paths are from the top of the site."""

import re
from collections.abc import Sequence
from typing import Any

from docs.generator.markdown import module_of
from psc220.core.citations import Citation
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import Leaf, leaf_of
from psc220.tools.reports.citing import brief

# The leaves that have a page of their own, each with its subject.
CORE_LEAVES = {
    ("180", 0): "Economic Development Power",
    ("228", 0): "NYISO's costs in the supply price",
    ("401", 1): "The meter and Niagara Power",
    ("403", 1): "Replacement Rate 2 and HLF",
    ("405", 4): "Supplemental service",
}
# The modules of `psc220.tariff` that hold each of those leaves' own formulas.
CORE_LEAF_MODULES = {
    "180": ["load_sharing"],
    "228": ["market_rates"],
    "401": ["niagara"],
    "403": ["replacement_2", "hlf"],
    "405": ["supplemental"],
}
# The first and last rule on each page of coverage. Any other rule, or class, has a page to itself.
_RULES_BY_PAGE = ((1, 33), (34, 34), (35, 45), (46, 46), (47, 73))
INTERPRETATION_TOPICS = {"nypa": "NYPA's share of the meter", "charges": "Demands, prices and charges"}
_NYPA_MODULES = (
    "contracts",
    "losses",
    "historic",
    "niagara",
    "replacement_2",
    "preservation",
    "hlf",
    "load_sharing",
    "supplemental",
)


def anchor(paragraph: str) -> str:
    """
    >>> anchor("9(a)(1)"), anchor("46.10(ii)")
    ('p-9-a-1', 'p-46-10-ii')
    """
    return "-".join(["p", *re.findall(r"\w+", paragraph)])


def coverage_page_of(leaf: Leaf) -> tuple[str, str]:
    """The path and the title of the page that restates a leaf."""
    kind, _, number = leaf.part.rpartition(" ")
    if kind != "Rule":
        return f"coverage/sc-{number.lower()}", leaf.part
    own_page = (int(number), int(number))
    first, last = next(((a, b) for a, b in _RULES_BY_PAGE if a <= int(number) <= b), own_page)
    if first == last:
        return f"coverage/rule-{number}", leaf.part
    return f"coverage/rules-{first}-to-{last}", f"Rules {first} to {last}"


def leaf_anchor(leaf: Leaf) -> str:
    return f"leaf-{leaf.leaf.replace('.', '_')}-{leaf.revision}"


def leaf_path(leaf: Leaf) -> str:
    """A leaf that is not restated is an earlier revision of a rate leaf."""
    if (leaf.leaf, leaf.revision) in CORE_LEAVES:
        return f"leaves/{leaf.leaf}-{leaf.revision}.md"
    return f"{coverage_page_of(leaf)[0]}.md#{leaf_anchor(leaf)}" if leaf.paragraphs else "rates.md"


def core_leaf_of(rule: Rule[Any]) -> Leaf | None:
    """The first of the five leaves that a function cites. That leaf's page has its examples and its form."""
    return next((leaf_of(cited) for cited in rule.citations if cited[:2] in CORE_LEAVES), None)


def worked_under(rule: Rule[Any], leaf: Leaf) -> str:
    """A sentence that leads, from a page one folder down, to a function's examples on a leaf's page."""
    return f"See it worked under [Leaf {leaf.leaf}](../{leaf_path(leaf)}#{rule.name})."


def leaf_link(leaf: Leaf) -> str:
    return f"[Leaf&nbsp;{leaf.leaf} rev&nbsp;{leaf.revision}]({leaf_path(leaf)})"


def path_of(citation: Citation) -> str:
    path = leaf_path(leaf_of(citation))
    return f"{path}#{anchor(citation.paragraph)}" if citation[:2] in CORE_LEAVES else path


def by_leaf(citations: Sequence[Citation]) -> list[tuple[str, str]]:
    """The words and the path of the citations on each leaf."""
    leaves = dict.fromkeys(cited[:2] for cited in citations)
    groups = [[cited for cited in citations if cited[:2] == leaf] for leaf in leaves]
    return [(brief(group), path_of(group[0])) for group in groups]


def paragraph_links(citations: Sequence[Citation], root: str = "") -> str:
    return "; ".join(f"[{text}]({root}{path})" for text, path in by_leaf(citations))


def grounds(step: Figure, root: str = "") -> str:
    """A step's paragraphs, and whether they only stand in."""
    return paragraph_links(step.cites, root) + " (borrowed)" * (step.basis == "borrowed")


def topic_of(interpretation: str) -> str:
    modules = map(module_of, interpretations()[interpretation].functions)
    return "nypa" if any(module in _NYPA_MODULES for module in modules) else "charges"


def interpretation_link(name: str, root: str = "") -> str:
    return f"[{name}]({root}interpretations/{topic_of(name)}.md#{name})"


def as_built(path: str) -> str:
    """For a link in SVG or a script, which the site's builder does not rewrite."""
    return path.replace(".md", ".html")
