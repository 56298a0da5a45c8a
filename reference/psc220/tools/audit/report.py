"""A claim as text or JSON, and the ranking of many accounts' claims."""

import json
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction

from attrs import frozen

from psc220.case.case import Case
from psc220.core.exact import total_of
from psc220.protocol.messages import Json
from psc220.tools.audit.claim import NOT_ADVICE, RefundClaim, audit
from psc220.tools.compare.report import (
    FORMAT,
    extent,
    finding_data,
    finding_lines,
    note_lines,
    notes_data,
    usd,
    wrapped,
)
from psc220.tools.reports.labels import counted, dollars
from psc220.tools.reports.table import Number, Row, Table
from psc220.tools.tolerance import Sizes


def verdict_of(claim: RefundClaim) -> str:
    found, bills = claim.found, counted(len(claim.rows), "bill")
    summary = {
        "correct": f"No error was found in {bills}.",
        "errors": f"{counted(len(found.findings), 'finding')} in {bills}.",
        "unverified": f"No error is claimed in {bills}, but not all could be verified.",
    }
    return f"{found.verdict.upper()}: {summary[found.verdict]} {extent(found)}"


def _lines(claim: RefundClaim) -> Iterator[str]:
    heading = claim.heading
    yield ", ".join(filter(None, (heading.account, heading.service, heading.months)))
    yield verdict_of(claim)
    if claim.found.findings:
        yield ""
        for each in claim.sums:
            tax = f", of which {dollars(each.sales_tax)} is sales tax" if each.sales_tax else ""
            yield f"{each.title:<28}{dollars(each.amount):>14}{tax}"
        if claim.as_of:
            yield f"{'Interest':<28}{dollars(claim.interest):>14}"
            yield f"{'To recover':<28}{dollars(claim.to_recover):>14}"
        if claim.caveat:
            yield claim.caveat
    for number, finding in enumerate(claim.found.findings, 1):
        yield from finding_lines(number, finding)
    if terms := list(claim.terms()):
        yield from ("", "The claim:", *(f"  {term}" for term in (*terms, NOT_ADVICE)))
    yield from note_lines(claim.found)


def to_text(claim: RefundClaim) -> str:
    return wrapped(_lines(claim))


def claim_data(claim: RefundClaim) -> Json:
    found = claim.found
    bills = [
        {
            "from": str(row.period.first_day),
            "until": str(row.period.last_day),
            **{
                key: usd(getattr(row, key))
                for key in ("billed", "correct", "difference", "unverified", "overpaid", "interest")
            },
            "paid": str(row.paid),
            "paid_is_assumed": row.is_paid_assumed,
            "over_six_years_old": row.is_old,
        }
        for row in claim.rows
    ]
    return {
        "account": claim.case.account.name,
        "verdict": found.verdict,
        "overcharged": usd(claim.overcharged.amount),
        "overcharged_sales_tax": usd(claim.overcharged.sales_tax),
        "undercharged": usd(claim.undercharged.amount),
        "interest": usd(claim.interest),
        "as_of": claim.as_of and str(claim.as_of),
        "to_recover": usd(claim.to_recover),
        "checked": usd(found.checked),
        "taken_on_trust": usd(found.taken_on_trust),
        "findings": list(map(finding_data, found.findings)),
        "bills": bills,
        "terms": [*claim.caveat_and_terms(), NOT_ADVICE],
        **notes_data(found),
    }


def to_json(claim: RefundClaim) -> str:
    return json.dumps({"format": FORMAT, **claim_data(claim)}, indent=1) + "\n"


@frozen
class Audited:
    """What a worker sends back. It is never `short`, since the verdict says what was not checked."""

    data: Json
    short: bool = False


def audited(as_of: date | None, tolerance: Sizes, case: Case) -> Audited:
    return Audited(claim_data(audit(case, as_of, tolerance)))


def ranking(accounts: Sequence[Json], format: str) -> str:
    """Rank the accounts by dollars to recover. Each has a `case`, and a claim's data or its `problems`."""
    ranked = sorted(accounts, key=lambda account: -Fraction(account.get("to_recover", -1)))
    if format == "json":
        return json.dumps({"format": FORMAT, "accounts": ranked}, indent=1) + "\n"
    keys = ("to_recover", "interest", "undercharged", "checked", "taken_on_trust")
    rows: list[Row] = [
        [
            *(Number(Fraction(account[key]) if key in account else None, "cents") for key in keys),
            account.get("verdict", "not audited"),
            account["case"],
        ]
        for account in ranked
    ]
    sums = [Number(total_of(Fraction(account.get(key, 0)) for account in ranked), "cents") for key in keys]
    rows.append([*sums, "", f"All {counted(len(ranked), 'case')}"])
    head = [*(key.replace("_", " ").capitalize() for key in keys), "Verdict", "Case"]
    return "".join(f"{line}\n" for line in Table("", head, rows).lines())
