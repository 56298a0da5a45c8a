"""A comparison as text or JSON."""

import json
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from textwrap import wrap

from attrs import asdict

from psc220.core.exact import fixed, trimmed
from psc220.oracle.compare.causes import Difference
from psc220.oracle.compare.claims import Claim
from psc220.oracle.compare.findings import Findings
from psc220.oracle.protocol import Json, plain
from psc220.reports.citing import named
from psc220.reports.labels import dollars, printable, unit_of

FORMAT = 1
_MOST_SHOWN = 12


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _unit(claim: Claim) -> str:
    return "$" if claim.is_charge else unit_of(claim.key)


def _sides(claim: Claim) -> str:
    """Both values, at the first interval that differs, to as many places as tell them apart."""
    row, unit = claim.differing[0], _unit(claim)
    values = claim.theirs[row], claim.ours[row]
    places = next((n for n in range(6, 40) if trimmed(values[0], n) != trimmed(values[1], n)), 40)

    def shown(value: Fraction) -> str:
        if unit == "$" and (value * 100).denominator == 1:
            return dollars(value)
        return f"{trimmed(value, places, commas=True)} {unit}".removesuffix(" 1")

    text = f"theirs {shown(values[0])}, ours {shown(values[1])}"
    if rows := claim.figure.rows:
        share = f"{len(claim.differing):,} of {_count(len(claim.rows), 'interval')}"
        return f"{share}, first {rows.label(row)}: {text}"
    return text


def _where(claim: Claim) -> str:
    return named(claim.figure.cites) or claim.figure.source or "The sum of the rounded lines"


def _some(lines: Sequence[str], indent: str) -> Iterator[str]:
    yield from (f"{indent}{line}" for line in lines[:_MOST_SHOWN])
    if len(lines) > _MOST_SHOWN:
        yield f"{indent}and {len(lines) - _MOST_SHOWN:,} more, which --format json lists"


def _root(root: Difference, every: Sequence[Difference]) -> Iterator[str]:
    claim = root.claim
    yield f"{claim.month} {claim.key}: {_sides(claim)}"
    yield f"  {_where(claim)}"
    if root.effect is not None:
        yield f"  Effect on our bills, by itself: {dollars(root.effect, signed=True)}"
    if root.unchecked:
        keys = ", ".join(dict.fromkeys(figure.key for figure in root.unchecked))
        yield f"  It may begin in a step that they do not give: {keys}"
    if following := [one.claim for one in every if claim in one.follows]:
        names = [one.key if one.month == claim.month else f"{one.month} {one.key}" for one in following]
        more = f" and {len(names) - _MOST_SHOWN:,} more" * (len(names) > _MOST_SHOWN)
        yield f"  What merely follows from it: {', '.join(names[:_MOST_SHOWN])}{more}"


def _explanations(comparison: Findings) -> Iterator[str]:
    before = len(comparison.differences) + len(comparison.uncompared)
    for one in comparison.explanations[:_MOST_SHOWN]:
        changes = " and ".join(map(str, one.changes))
        if one.left:
            yield f"Under {changes}, {before - one.left:,} of these {before:,} figures would match."
        else:
            yield f"Every figure of theirs matches under {changes}."
        yield from (f"  {change.description}" for change in one.changes)
    if not comparison.explanations:
        yield "No edition, reading, pair of readings or known mistake reproduces their figures."


def _lines(comparison: Findings) -> Iterator[str]:
    claims, every = comparison.claims, comparison.differences
    roots = [one for one in every if not one.follows]
    scope = f"{_count(len(claims), 'figure')} in {_count(len({claim.month for claim in claims}), 'month')}"
    verdict = f"{len(every):,} differ{'s' * (len(every) == 1)}" if every else "none differs"
    lacking = f" {len(comparison.uncompared):,} could not be compared." * bool(comparison.uncompared)
    yield f"{'PASS' if comparison.passed else 'FAIL'}: compared {scope}, and {verdict}.{lacking}"
    if roots:
        first = roots[0].claim
        yield f"The earliest difference is {first.key} in {first.month.name}: {_where(first)}."
        if comparison.dollars is not None:
            yield f"Their charges less ours: {dollars(comparison.dollars, signed=True)}"
        yield from ("", f"{_count(len(roots), 'root cause')}:")
        for root in roots[:_MOST_SHOWN]:
            yield from ("", *(f"  {line}" for line in _root(root, every)))
        if len(roots) > _MOST_SHOWN:
            yield from ("", f"  and {len(roots) - _MOST_SHOWN:,} more, which --format json lists")
    if comparison.uncompared:
        yield from ("", "Not compared:")
        yield from _some([f"{one.month} {one.key}: {one.reason}" for one in comparison.uncompared], "  ")
    if coarse := comparison.coarse:
        yield from ("", "Within the tolerance, but more than 1% from ours. Give more digits:")
        yield from _some([f"{claim.month} {claim.key}" for claim in coarse], "  ")
    if not comparison.passed:
        yield from ("", *_explanations(comparison))


def to_text(comparison: Findings) -> str:
    def wrapped(line: str) -> list[str]:
        indent = " " * (len(line) - len(line.lstrip()) + 2)
        return wrap(printable(line), 110, subsequent_indent=indent, break_on_hyphens=False) or [""]

    return "".join(f"{part}\n" for line in _lines(comparison) for part in wrapped(line))


def _name(claim: Claim) -> Json:
    return {"month": str(claim.month), "key": claim.key}


def _usd(amount: Fraction | None) -> str | None:
    return None if amount is None else fixed(amount, 2)


def _difference(one: Difference) -> Json:
    claim, rows = one.claim, one.claim.figure.rows
    return {
        **_name(claim),
        "unit": _unit(claim),
        "cites": [citation._asdict() for citation in claim.figure.cites],
        "values": [
            plain(
                {
                    "start": rows and rows.label(row),
                    "theirs": claim.theirs[row],
                    "ours": claim.ours[row],
                    "tolerance": claim.allowed[row],
                }
            )
            for row in claim.differing
        ],
        "follows": list(map(_name, one.follows)),
        "effect_usd": _usd(one.effect),
        "unchecked": list(dict.fromkeys(figure.key for figure in one.unchecked)),
    }


def to_json(comparison: Findings) -> str:
    data = {
        "format": FORMAT,
        "passed": comparison.passed,
        "compared": len(comparison.claims),
        "theirs_less_ours_usd": _usd(comparison.dollars),
        "differences": list(map(_difference, comparison.differences)),
        "not_compared": [
            {"month": str(one.month), "key": one.key, "reason": one.reason} for one in comparison.uncompared
        ],
        "coarse": list(map(_name, comparison.coarse)),
        "explanations": [asdict(one) for one in comparison.explanations],
    }
    return json.dumps(data, indent=1) + "\n"


WRITERS: dict[str, Callable[[Findings], str]] = {"text": to_text, "json": to_json}
