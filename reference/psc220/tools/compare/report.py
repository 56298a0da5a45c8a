"""A comparison as text or JSON."""

import json
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from textwrap import wrap

from attrs import asdict

from psc220.case.clock import Period
from psc220.case.printed import Trusted
from psc220.core.exact import fixed, total_of
from psc220.core.months import Month, months_text
from psc220.protocol.messages import Json, plain
from psc220.tools.compare.changes import Change
from psc220.tools.compare.claims import Claim, Uncompared
from psc220.tools.compare.findings import Finding, months_billed
from psc220.tools.compare.sentences import sides
from psc220.tools.compare.steps import ComparisonStep
from psc220.tools.compare.verdict import Difference, Judgement
from psc220.tools.reports.labels import counted, dollars, printable
from psc220.tools.reports.verdicts import one_line

FORMAT = 1
_REASONS_TO_DOUBT = ("Not verified", "Not compared", "Not read")
_MOST_SHOWN, _WIDTH = 12, 110


def _first_few(lines: Sequence[str], indent: str) -> Iterator[str]:
    """The first lines, indented, and a count of any that are left out."""
    yield from (f"{indent}{line}" for line in lines[:_MOST_SHOWN])
    if len(lines) > _MOST_SHOWN:
        yield f"{indent}and {len(lines) - _MOST_SHOWN:,} more, which --format json lists"


def _bills_in_words(periods: Sequence[Period]) -> str:
    """One bill by its dates, or several by their months."""
    if not periods[1:]:
        return f"the bill for {periods[0].name}"
    return f"the {len(periods)} bills of {months_billed(periods)}"


def reasons_not_compared(figures: Iterable[Uncompared]) -> list[str]:
    """Each reason once, after the months and the names of the figures that it covers."""
    alike: dict[str, list[Uncompared]] = {}
    for figure in figures:
        alike.setdefault(figure.reason, []).append(figure)
    lines = []
    for reason, covered in alike.items():
        months, keys = (
            sorted({figure.month for figure in covered}),
            dict.fromkeys(figure.key for figure in covered),
        )
        lines.append(f"{months_text(months) + ',' if months[1:] else months[0]} {', '.join(keys)}: {reason}")
    return lines


def _unknown_columns(found: Judgement) -> list[str]:
    """The advice on columns that we do not know, unless a finding already asks what they are."""
    is_asked = any("columns" in finding.cause.doubt for finding in found.doubtful)
    return [] if is_asked or not found.stack else list(map(str, found.stack.unknown))


def rounding_note(found: Judgement) -> str:
    """A sentence on what rounding accounts for, or nothing if it accounts for no dollar."""
    amounts = [balance.rounding for balance in found.balances if balance.rounding]
    if not amounts:
        return ""
    net, most = dollars(total_of(amounts), signed=True), dollars(max(map(abs, amounts)))
    bills = counted(len(amounts), "bill")
    return f"Rounding accounts for {net} over {bills}, and at most {most} on one. It is no error."


def _amounts_on_trust(found: Judgement) -> list[str]:
    """A line for each kind of amount that was copied from the bills, with its sum and its bills."""
    alike: dict[str, list[Trusted]] = {}
    for part in found.trusted:
        alike.setdefault(part.what, []).append(part)
    return [
        f"{dollars(total_of(part.amount for part in parts))} on "
        f"{_bills_in_words([part.period for part in parts])}: {what}"
        for what, parts in alike.items()
    ]


def notes(found: Judgement) -> dict[str, list[str]]:
    """What the verdict assumes and what it leaves out, grouped under headings."""
    sections = {
        "Rounding": [note] if (note := rounding_note(found)) else [],
        "Not verified": [f"{months_text(months)}: {text}" for text, months in found.doubts.items()],
        "Cautions": [f"{months_text(months)}: {text}" for text, months in found.cautions.items()],
        "Not compared": [*reasons_not_compared(found.uncompared), *_unknown_columns(found)],
        "Not read": list(map(str, found.unread)),
        "Taken on trust": _amounts_on_trust(found),
        "Not used": [str(part) for part in found.unused if not part.is_unread],
    }
    return {title: lines for title, lines in sections.items() if lines}


def note_lines(found: Judgement) -> Iterator[str]:
    """The notes as lines of text, under their headings."""
    for title, lines in notes(found).items():
        yield from ("", f"{title}:", *_first_few(lines, "  "))


def how_much_was_checked(found: Judgement) -> str:
    """A sentence that gives the dollars checked against the tariff, and those taken on trust."""
    checked, trusted = dollars(found.checked), dollars(found.taken_on_trust)
    words = f"{checked} was checked against the tariff, and {trusted} was taken on trust."
    if found.above_filed_rates:
        words += (
            f" The bills charge {dollars(found.above_filed_rates)} above the filed rates, as listed under "
            '"Taken on trust". Ask the Company whether that is for a surcharge, as it may be an error.'
        )
    return words


def finding_lines(number: int, finding: Finding) -> list[str]:
    """A numbered finding as lines of text: its heading and dollars, and then its explanation."""
    return [
        "",
        f"{number}. {finding.heading} {finding.outcome}.",
        *(f"   {words}" for words in finding.paragraphs),
    ]


def _where_it_shows(step: ComparisonStep) -> Iterator[str]:
    """Yield report lines with an example of a finding: one figure with their value and ours, and
    the other figures on that bill that it explains.
    """
    claim, (theirs, ours) = step.claim, sides(step.claim)
    text = f"theirs {theirs}, ours {ours}"
    if rows := claim.figure.rows:
        share = f"{len(claim.differing):,} of {counted(len(claim.rows), 'interval')}"
        text = f"{share}, first {rows.label(claim.first_row)}: {text}"
    yield f"   For example, in {claim.month} {claim.key}: {text}"
    if others := [other.key for other in step.moves[0].mended if other.name != claim.name]:
        yield f"   It also accounts for {', '.join(others)}."
    if step.change.cause.kind == "unexplained" and (keys := step.unchecked):
        yield f"   The error may begin in an earlier step. To find out, also give: {', '.join(keys)}"


def outcome_of(found: Judgement) -> str:
    """The first line of the report: whether the comparison passed, and how many figures differ."""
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
    return " ".join(sentences)


def in_brief(outcome: str, found: Judgement) -> str:
    """One line for a failing `assert`: the outcome, and the first finding or the first reason to doubt."""
    if not found.findings:
        reasons = [lines[0] for title, lines in notes(found).items() if title in _REASONS_TO_DOUBT]
        return one_line(outcome, *reasons[:1])
    first = found.findings[0]
    example = islice(_where_it_shows(first.steps[0]), 1) if first.steps else first.details[:1]
    return one_line(outcome, first.heading, *example)


def _report_lines(found: Judgement) -> Iterator[str]:
    """The whole report, before its lines are wrapped."""
    yield outcome_of(found)
    if found.dollars is not None:
        yield f"Verdict: {found.verdict}. {how_much_was_checked(found)}"
        if found.differences:
            yield f"Their charges less ours: {dollars(found.dollars, signed=True)}"
    for number, finding in enumerate(found.findings, 1):
        yield from finding_lines(number, finding)
        yield from _where_it_shows(finding.steps[0]) if finding.steps else ()
    if any(finding.kind == "unexplained" for finding in found.findings):
        yield from ("", "Not tried:", *_first_few(found.untried, "  "))
    yield from note_lines(found)
    if coarse := found.coarse:
        yield from ("", "These passed, but are over 1% from psc220's figures. Give them with more digits:")
        yield from _first_few([f"{claim.month} {claim.key}" for claim in coarse], "  ")


def wrapped(lines: Iterable[str]) -> str:
    """The lines as one text, each wrapped to the width of the report."""

    def parts(line: str) -> list[str]:
        """One line, broken into lines that keep its indentation."""
        indent = " " * max(3, len(line) - len(line.lstrip()) + (0 if line.startswith("   ") else 2))
        return wrap(printable(line), _WIDTH, subsequent_indent=indent, break_on_hyphens=False) or [""]

    return "".join(f"{part}\n" for line in lines for part in parts(line))


def to_text(found: Judgement) -> str:
    """The comparison as the command prints it."""
    return wrapped(_report_lines(found))


def _month_and_key(claim: Claim) -> Json:
    """What identifies a figure in the JSON."""
    return {"month": str(claim.month), "key": claim.key}


def usd(amount: Fraction | None) -> str | None:
    """Dollars as the JSON gives them: text to two places, or null."""
    return None if amount is None else fixed(amount, 2)


def _difference_data(difference: Difference) -> Json:
    """One figure that differs, as the JSON gives it."""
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
        **_month_and_key(claim),
        "unit": claim.unit,
        "cites": [citation._asdict() for citation in claim.figure.cites],
        "values": plain(values),
        "follows": list(map(_month_and_key, difference.follows)),
        "effect_usd": usd(difference.effect),
        "unchecked": difference.unchecked,
    }


def _explanation_data(change: Change, step: ComparisonStep, found: Judgement) -> Json:
    """One entry of the JSON's `explanations`: a cause or input value that would give their figures,
    with its bills and dollars.
    """
    is_of_whole_finding = change.is_fitted and not step.rivals_fit_only_here
    steps = [
        other
        for other in found.steps
        if (other.change.cause, other.change.departs) == (step.change.cause, step.change.departs)
    ]
    moves = [move for other in steps for move in other.moves] if is_of_whole_finding else step.moves
    days = [] if len(moves) == len(found.attempts) else [str(move.before.day) for move in moves]
    facts = {"description": change.words, "fitted": change.is_fitted, "only_bills_until": days}
    return {
        "changes": [asdict(change.setting) | facts],
        "left": len(found.differences) - sum(len(move.mended) for move in moves),
        "effect_usd": usd(total_of(move.effect for move in moves)),
        "claimed": step.is_claimed,
    }


def finding_data(finding: Finding) -> Json:
    """One finding, as the JSON gives it."""
    return {
        "kind": finding.kind,
        "months": list(map(str, finding.months)),
        "amount": usd(finding.amount),
        "text": finding.text,
        "verified": finding.verified,
        "unverified": usd(finding.unverified),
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
    """What the verdict assumes and leaves out, as the JSON gives it."""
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
    """The comparison as the command writes it in JSON."""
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
        "differences": list(map(_difference_data, found.differences)),
        **notes_data(found),
        "taken_on_trust": [
            {"month": str(part.period.month), "key": part.key, "usd": usd(part.amount), "what": part.what}
            for part in found.trusted
        ],
        "coarse": list(map(_month_and_key, found.coarse)),
        "explanations": [
            _explanation_data(change, step, found)
            for step in found.steps
            for change in step.rivals or ([step.change] if step.is_claimed else [])
        ],
        "would_settle": [{"month": str(month), "key": key} for month, key in dict.fromkeys(settling)],
        "not_tried": found.untried if found.differences else [],
    }
    return json.dumps(data, indent=1) + "\n"
