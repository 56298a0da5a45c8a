"""A comparison as text or JSON."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from textwrap import wrap

from attrs import asdict

from psc220.case.clock import Period
from psc220.case.printed import Trusted
from psc220.core.exact import fixed, total_of
from psc220.core.months import Month, months_text
from psc220.protocol.messages import Json, plain
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.findings import Finding
from psc220.tools.compare.inputs import sides
from psc220.tools.compare.search import Mend
from psc220.tools.compare.verdict import Difference, Judgement
from psc220.tools.reports.labels import counted, dollars, printable

FORMAT = 1
_MOST_SHOWN, _WIDTH = 12, 110


def _some(lines: Sequence[str], indent: str) -> Iterator[str]:
    yield from (f"{indent}{line}" for line in lines[:_MOST_SHOWN])
    if len(lines) > _MOST_SHOWN:
        yield f"{indent}and {len(lines) - _MOST_SHOWN:,} more, which --format json lists"


def _bills(periods: Sequence[Period]) -> str:
    if not periods[1:]:
        return f"the bill for {periods[0].name}"
    return f"the {len(periods)} bills of {months_text(sorted({period.month for period in periods}))}"


def _uncompared(found: Judgement) -> list[str]:
    months: dict[tuple[str, str], set[Month]] = {}
    for figure in found.uncompared:
        months.setdefault((figure.key, figure.reason), set()).add(figure.month)
    return [
        f"{months_text(sorted(some)) + ',' if len(some) > 1 else min(some)} {key}: {reason}"
        for (key, reason), some in months.items()
    ]


def _trusted(found: Judgement) -> list[str]:
    alike: dict[str, list[Trusted]] = {}
    for part in found.trusted:
        alike.setdefault(part.what, []).append(part)
    return [
        f"{dollars(total_of(part.amount for part in parts))} on "
        f"{_bills([part.period for part in parts])}: {what}"
        for what, parts in alike.items()
    ]


def notes(found: Judgement) -> dict[str, list[str]]:
    """What the verdict assumes and what it leaves out, grouped under headings."""
    sections = {
        "Not verified": [f"{months_text(months)}: {text}" for text, months in found.doubts.items()],
        "Cautions": [f"{months_text(months)}: {text}" for text, months in found.cautions.items()],
        "Not compared": _uncompared(found),
        "Not read": list(map(str, found.unread)),
        "Taken on trust": _trusted(found),
        "Not used": [str(part) for part in found.unused if not part.is_unread],
    }
    return {title: lines for title, lines in sections.items() if lines}


def note_lines(found: Judgement) -> Iterator[str]:
    for title, lines in notes(found).items():
        yield from ("", f"{title}:", *_some(lines, "  "))


def extent(found: Judgement) -> str:
    checked, trusted = dollars(found.checked), dollars(found.taken_on_trust)
    words = f"{checked} was checked against the tariff, and {trusted} was taken on trust."
    if found.above_filed_rates:
        words += (
            f" The bills charge {dollars(found.above_filed_rates)} above the filed rates, as listed under "
            '"Taken on trust". Ask the Company whether that is for a surcharge, as it may be an error.'
        )
    return words


def finding_lines(number: int, finding: Finding) -> list[str]:
    return [
        "",
        f"{number}. {finding.heading} {finding.outcome}.",
        *([f"   {finding.explanation}"] if finding.explanation else []),
    ]


def _where_it_shows(step: Mend) -> Iterator[str]:
    claim, (theirs, ours) = step.claim, sides(step.claim)
    text = f"theirs {theirs}, ours {ours}"
    if rows := claim.figure.rows:
        share = f"{len(claim.differing):,} of {counted(len(claim.rows), 'interval')}"
        text = f"{share}, first {rows.label(claim.differing[0])}: {text}"
    yield f"   For example, in {claim.month} {claim.key}: {text}"
    if others := [other.key for other in step.moves[0].mended if other is not claim]:
        yield f"   It also accounts for {', '.join(others)}."
    if step.change.cause.kind == "unexplained" and (keys := step.unchecked):
        yield f"   The error may begin in an earlier step. To find out, also give: {', '.join(keys)}"


def _lines(found: Judgement) -> Iterator[str]:
    claims, differing = found.claims, len(found.differences)
    scope = f"{counted(len(claims), 'figure')} in {counted(len({claim.month for claim in claims}), 'month')}"
    outcome = f"{differing:,} {'differs' if differing == 1 else 'differ'}" if differing else "none differs"
    is_in_doubt = found.findings and found.verdict == "unverified"
    result = "PASS" if found.passed else "UNVERIFIED" if is_in_doubt else "FAIL"
    sentences = [f"{result}: compared {scope}, and {outcome}."]
    if found.findings:
        sentences.append(
            f"There {'are' if found.findings[1:] else 'is'} {counted(len(found.findings), 'finding')}."
        )
    if found.uncompared:
        sentences.append(f"{len(found.uncompared):,} could not be compared.")
    if found.unread:
        sentences.append("Part of the file was not read.")
    yield " ".join(sentences)
    if found.dollars is not None:
        yield f"Verdict: {found.verdict}. {extent(found)}"
        if differing:
            yield f"Their charges less ours: {dollars(found.dollars, signed=True)}"
    for number, finding in enumerate(found.findings, 1):
        yield from finding_lines(number, finding)
        yield from _where_it_shows(finding.steps[0]) if finding.steps else ()
    if any(finding.kind == "unexplained" for finding in found.findings):
        yield from ("", "Not tried:", *_some(found.untried, "  "))
    yield from note_lines(found)
    if coarse := found.coarse:
        yield from ("", "These passed, but are over 1% from psc220's figures. Give them with more digits:")
        yield from _some([f"{claim.month} {claim.key}" for claim in coarse], "  ")


def wrapped(lines: Iterable[str]) -> str:
    def parts(line: str) -> list[str]:
        indent = " " * max(3, len(line) - len(line.lstrip()) + (0 if line.startswith("   ") else 2))
        return wrap(printable(line), _WIDTH, subsequent_indent=indent, break_on_hyphens=False) or [""]

    return "".join(f"{part}\n" for line in lines for part in parts(line))


def to_text(found: Judgement) -> str:
    return wrapped(_lines(found))


def _name(claim: Claim) -> Json:
    return {"month": str(claim.month), "key": claim.key}


def usd(amount: Fraction | None) -> str | None:
    return None if amount is None else fixed(amount, 2)


def _difference(difference: Difference) -> Json:
    claim, rows = difference.claim, difference.claim.figure.rows
    values = [
        {
            "start": rows and rows.label(row),
            "theirs": claim.theirs[row],
            "ours": claim.ours[row],
            "tolerance": claim.allowed[row],
        }
        for row in claim.differing
    ]
    return {
        **_name(claim),
        "unit": claim.unit,
        "cites": [citation._asdict() for citation in claim.figure.cites],
        "values": plain(values),
        "follows": list(map(_name, difference.follows)),
        "effect_usd": usd(difference.effect),
        "unchecked": difference.unchecked,
    }


def _explanation(change: Change, step: Mend, found: Judgement) -> Json:
    days = [] if change.is_lasting else [str(move.before.day) for move in step.moves]
    facts = {"description": change.words, "fitted": change.is_fitted, "only_bills_until": days}
    return {
        "changes": [asdict(change.setting) | facts],
        "left": len(found.differences) - step.mended,
        "effect_usd": usd(total_of(move.effect for move in step.moves)),
        "claimed": step.is_claimed,
    }


def finding_data(finding: Finding) -> Json:
    return {
        "kind": finding.kind,
        "months": list(map(str, finding.months)),
        "amount": usd(finding.amount),
        "text": finding.text,
        "verified": not finding.cause.doubt,
        "sales_tax": usd(finding.sales_tax),
        "cites": [citation._asdict() for citation in finding.cites],
        "lines": [
            {
                "until": str(part.period.last_day),
                "key": part.key,
                "billed": usd(part.billed),
                "correct": usd(part.correct),
            }
            for part in finding.parts
        ],
    }


def notes_data(found: Judgement) -> Json:
    return {
        "not_verified": {text: list(map(str, months)) for text, months in found.doubts.items()},
        "cautions": {text: list(map(str, months)) for text, months in found.cautions.items()},
        "not_compared": [
            {"month": str(figure.month), "key": figure.key, "reason": figure.reason}
            for figure in found.uncompared
        ],
        "not_used": [
            {"place": part.place, "reason": part.reason, "unread": part.is_unread} for part in found.unused
        ],
    }


def to_json(found: Judgement) -> str:
    settling = [
        (Month.of(day) if day else step.claim.month, key)
        for step in found.steps
        for rival in step.rivals
        for key, day in rival.values
    ]
    data = {
        "format": FORMAT,
        "passed": found.passed,
        "verdict": found.verdict,
        "compared": len(found.claims),
        "theirs_less_ours_usd": usd(found.dollars),
        "checked_usd": usd(found.checked),
        "taken_on_trust_usd": usd(found.taken_on_trust),
        "findings": list(map(finding_data, found.findings)),
        "differences": list(map(_difference, found.differences)),
        **notes_data(found),
        "taken_on_trust": [
            {"month": str(part.period.month), "key": part.key, "usd": usd(part.amount), "what": part.what}
            for part in found.trusted
        ],
        "coarse": list(map(_name, found.coarse)),
        "explanations": [
            _explanation(change, step, found)
            for step in found.steps
            for change in step.rivals or ([step.change] if step.is_claimed else [])
        ],
        "would_settle": [{"month": str(month), "key": key} for month, key in dict.fromkeys(settling)],
        "not_tried": found.untried if found.differences else [],
    }
    return json.dumps(data, indent=1) + "\n"


WRITERS: dict[str, Callable[[Judgement], str]] = {"text": to_text, "json": to_json}
