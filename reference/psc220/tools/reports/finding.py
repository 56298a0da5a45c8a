"""Finds the paragraphs, leaves and statements that a name refers to, at any time or in one month."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from psc220.billing.bill import bill
from psc220.case.clock import day_text
from psc220.case.rates import RATE_KEYS
from psc220.core.citations import Citation
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month
from psc220.spec.leaves import (
    RATE_LEAVES,
    TARIFF_HELD_THROUGH,
    Leaf,
    as_revised,
    in_force,
    known_leaves,
    leaf_of,
    rate_paragraphs,
    revisions,
    states,
)
from psc220.spec.lines import known_lines, line_priced_by
from psc220.spec.names import is_line, key_named
from psc220.spec.statements import Statement, statements
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import edition_months
from psc220.tariff import paragraphs
from psc220.tools.reports.citing import in_filing, leaf_name, statement_in_filing
from psc220.tools.samples.varied import varied_cases

_CLASS = re.compile(r"(?i)\b(?:s\.?c\.?|service class(?:ification)?)[ -]*(?:no\.? *)?(3-?a|3|4|7)\b")
_AS_OF = re.compile(r"(?i)\s+(?:as of|in)\s+(\d{4}-\d\d?)\s*$")
_FILLER = re.compile(r"(?i)\b(rule|leaf|no|rev(ision)?|paragraph|special provision)\b\.?|[¶§/,:]")
# The keys of `[[rate]]` that price no line of their own.
_RULES_OF_RATES = {"loss_factor": "39.18.1.1", "deposit_rate": "33.1.2"}
# By a class, the leaves that print the standard, EV and standby rates of the other.
_RATE_LEAVES_OF_OTHER_CLASS: dict[str | None, tuple[str, ...]] = {
    "3": ("391", "234.6", "424"),
    "3A": ("379", "234.5", "423"),
}
_PART = "Service Classification No. "


class Place(NamedTuple):
    """A paragraph of a leaf, or the whole leaf if `paragraph` is None."""

    leaf: Leaf
    paragraph: str | None = None


def cite(paragraph: str, month: Month | str | None = None) -> list[str]:
    """Cite each paragraph with this name as a filing would. With `month`, cite only that month's revisions.

    The name is a rule ("Rule 41", "46.6"), a paragraph ("SC-4 ¶9(a)", "405/4/9(a)"), a leaf ("Leaf 405",
    "391/5"), a filed statement ("SBC 27"), a bill's key ("delivery.demand"), a rate's key
    ("demand_usd_per_kw") or a paragraph function.

    >>> len(cite("9(a)")), len(cite("9(a)", "2025-10")), cite("billed_edp_demand") == cite("Rule 34.4.4.1.4")
    (2, 1, True)
    """
    if dated := _AS_OF.search(paragraph):
        paragraph, month = paragraph[: dated.start()], month or dated[1]
    when, of_class = None if month is None else Month.of(month), _CLASS.search(paragraph)
    number = of_class[1].upper().replace("-", "") if of_class else None
    name = _CLASS.sub("", paragraph).strip(" ,")
    if filed := _statements_named(name):
        return list(map(statement_in_filing, _statements_in(filed, when)))
    if name in RATE_KEYS:
        places = _places_of_rate(name, number, when)
    elif places := _places_of_function(name, when) or _places_named(name, number, when):
        places = _in_force_in(places, when) if when else places
    elif not (places := _places_of_key(name, number, when)):
        known = sorted({name for leaf in known_leaves() for name in leaf.paragraphs})
        examples = "Name a rule (46.6), a paragraph (405/4/9(a)), a statement (SBC 27), a key or a function."
        hint = suggestion(paragraph, [*known, *paragraphs(), *RATE_KEYS], examples)
        raise InputError(f'psc220 has no paragraph "{paragraph}". {hint}')
    return [in_filing(*place) + _caveat(place.leaf, when) for place in places]


def _words(name: str) -> list[str]:
    """A name's words in lower case, without punctuation or fillers such as "Rule" and "No."."""
    return _FILLER.sub(" ", name).lower().split()


def _statements_named(name: str) -> list[Statement]:
    """The filed statements that a name such as "SBC 27" or "SBC" refers to."""
    words = _words(name.replace("-", " "))
    wanted = [word for word in words if not word.startswith("statement")]
    return [
        statement
        for statement in statements()
        if words and wanted in ([], [statement.name], [statement.name, str(statement.number)])
    ]


def _statements_in(filed: list[Statement], month: Month | None) -> list[Statement]:
    """Those of the statements that were in force in the month, if one is given. Refuse if none was."""
    if month is None:
        return filed
    if found := [
        statement
        for statement in filed
        if statement.effective <= month.last_day and month.first_day <= statement.until
    ]:
        return found
    held = "; ".join(f"{statement.title}, {statement.effective} to {statement.until}" for statement in filed)
    raise InputError(f"psc220 has no such statement for {month.name}. Pick a month from these: {held}.")


def _places(citations: Iterable[Citation]) -> list[Place]:
    """The leaf and paragraph of each distinct citation."""
    return [Place(leaf_of(citation), citation.paragraph) for citation in dict.fromkeys(citations)]


def _places_of_function(name: str, month: Month | None) -> list[Place]:
    """The paragraphs that a function cites. For a rate leaf, use the month's revision or the latest."""
    day = month.last_day if month else date.max
    return _places(
        in_force(citation.leaf, citation.paragraph, day) if citation.leaf in RATE_LEAVES else citation
        for citation in (paragraphs()[name].citations if name in paragraphs() else ())
    )


def _places_named(name: str, number: str | None, month: Month | None) -> list[Place]:
    """The paragraphs and leaves with exactly this name or, if there are none, its subparagraphs."""
    others = {f"{_PART}{other}" for other in ("3", "3A", "4", "7") if number and other != number}
    leaves, wanted = [leaf for leaf in known_leaves() if leaf.part not in others], _words(name)
    if number and not wanted:
        return [Place(leaf) for leaf in leaves if leaf.part.startswith(_PART)]
    if re.fullmatch(r"(?i)rule\D*\d+", name):  # A bare number could be a leaf or an SC-4 paragraph.
        return [
            Place(leaf, own)
            for leaf in leaves
            if leaf.part == f"Rule {wanted[-1]}"
            for own in leaf.paragraphs
        ]
    exactly, beneath = [], []
    for leaf in leaves:
        prefix = next(
            (
                start
                for start in ([leaf.leaf, str(leaf.revision)], [leaf.leaf])
                if wanted[: len(start)] == start
            ),
            [],
        )
        endings = {" ".join(wanted), " ".join(wanted[len(prefix) :]), " ".join(wanted[bool(prefix) :])}
        exactly += [Place(leaf)] * bool(prefix and wanted == prefix)
        for own in leaf.paragraphs or (_rate_paragraphs(leaf) if month or prefix[1:] else ()):
            exactly += [Place(leaf, own)] * (own.lower() in endings)
            beneath += [Place(leaf, own)] * own.lower().startswith(
                tuple(ending + mark for ending in endings for mark in ".(")
            )
    return exactly or ([] if name.lower().startswith("leaf") and len(wanted) == 1 else beneath)


def _rate_paragraphs(found: Leaf) -> list[str]:
    """The known paragraphs of a rate leaf that is not restated. Early revisions add transition charges."""
    if found.leaf not in RATE_LEAVES:
        return []
    known = [paragraph for paragraph in rate_paragraphs(found.leaf) if states(found, paragraph)]
    return [*known, "Competitive Transition Charges"] if "transition_usd_per_kw" in found.rates else known


def _places_of_key(name: str, number: str | None, month: Month | None) -> list[Place]:
    """What sample bills cite for the key: in the month, or else in the latest edition that has it."""
    key = key_named(name) or name
    if known := known_surcharges().get(key.removeprefix("surcharge.")):
        return _places(known.citations)
    if not re.fullmatch(r"[a-z]\w*\.[\w.]+", key):
        return []
    latest = [TARIFF_HELD_THROUGH, *(first for first, *_ in reversed([*edition_months().values()]))]
    keys: set[str] = set()
    for sampled in [month] if month else latest:
        cited = list(_cited_on_bills(sampled, number))
        if found := [citation for own, citations in cited if own == key for citation in citations]:
            found = found if month else [as_revised(citation) for citation in found]
            return sorted(_places(found), key=lambda place: place.leaf.position())
        keys |= {own for own, citations in cited if citations}
    if key in known_lines() and not month and not number and known_lines()[key].cites:
        return _places(known_lines()[key].citations)
    hint = "Give a key that `psc220 bill --format csv` shows with a citation."
    if month and is_line(key):
        hint = "None of psc220's sample bills has that line then. Pick another month, or give none."
    elif not is_line(key):
        hint = suggestion(key, sorted(keys), hint)
    raise InputError(f'No paragraph is cited for "{key}"{f" in {month.name}" if month else ""}. {hint}')


def _places_of_rate(key: str, number: str | None, month: Month | None) -> list[Place]:
    """The paragraphs that print the rate with this key of `[[rate]]`, or else those that charge it."""
    # The EV demand rate is printed with the EV rates per kWh, and not with the standard demand rate.
    line = line_priced_by("on_peak_usd_per_kwh" if key == "ev_demand_usd_per_kw" else key)
    for on_a_bill in (f"rate.{key}", line.key) if line else ():
        with suppress(InputError):  # No sample bill cites a leaf for it.
            return _places_of_key(on_a_bill, number, month)
    if line is None:
        places = _places_named(_RULES_OF_RATES[key], None, month)
    else:
        others = _RATE_LEAVES_OF_OTHER_CLASS.get(number, ())
        places = _places(citation for citation in line.citations if citation.leaf not in others)
    if not places:
        raise InputError(f'No paragraph is cited for "{key}", because the tariff does not set that rate.')
    return _in_force_in(places, month) if month else places


def _cited_on_bills(month: Month, number: str | None) -> Iterator[tuple[str, tuple[Citation, ...]]]:
    """Each key on a month's sample bills, with its citations. `number` limits them to one class, as "3A"."""
    try:
        cases = varied_cases(month)
    except InputError:
        raise InputError(
            f"psc220 has no sample bill for {month.name}. Pick a month from 2009-05 to 2030-12."
        ) from None
    for case in (case for case in cases if number is None or case.account.service_class == f"SC-{number}"):
        with suppress(InputError):
            [billed] = bill(case, month).bills
            yield from ((key, figure.cites) for key, figure in billed.figures.items())
            yield from ((key, line.figure.cites) for key, line in billed.lines.items())


def _was_in_force(leaf: Leaf, month: Month) -> bool:
    """Whether the leaf is known to have been in force on any day of the month."""
    return leaf.took_effect and Month.of(leaf.effective) <= month <= Month.of(leaf.until or leaf.effective)


def _revisions_for(month: Month, number: str) -> list[Leaf]:
    """A leaf's revisions that were in force in the month, and the substitutes for any that we do not have."""
    known = sorted(
        (found for found in revisions(number).values() if found.took_effect),
        key=lambda found: found.effective,
    )
    earlier = [found for found in known if found.effective <= month.last_day]
    last_held = [found for found in earlier if not found.reported_by][-1:] or known[:1]
    since = [found for found in earlier if found.effective > last_held[0].effective]
    return [*dict.fromkeys([*(found for found in known if _was_in_force(found, month)), *last_held, *since])]


def _in_force_in(places: list[Place], month: Month) -> list[Place]:
    """Those of the places whose revisions psc220 uses for the month. Refuse if there is none."""
    standing = [
        leaf
        for number in dict.fromkeys(place.leaf.leaf for place in places)
        for leaf in _revisions_for(month, number)
    ]
    if found := [place for place in places if place.leaf.position() in map(Leaf.position, standing)]:
        return found
    nearest = " or ".join(leaf_name(leaf.leaf, leaf.revision) for leaf in standing)
    raise InputError(f"psc220 uses another revision for {month.name}. Look in {nearest}, or give no month.")


def _caveat(leaf: Leaf, month: Month | None) -> str:
    """A remark in brackets if a revision was replaced by one that we lack, or may not be the month's."""
    if not leaf.took_effect:
        return ""
    successors = leaf.successors(month.last_day if month else date.max)
    if successors and all(later.reported_by for later in successors):
        later = successors[-1]
        return f" [replaced: {later.name} took effect on {day_text(later.effective)}, and psc220 lacks it]"
    if month is None or _was_in_force(leaf, month):
        return ""
    if month.last_day < leaf.effective:
        return f" [later than {month.name}; psc220 lacks that month's revision]"
    return f" [not known to be in force in {month.name}]"
