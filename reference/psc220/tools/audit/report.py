"""An audit as text or JSON, for the person who ran it."""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from psc220.core.exact import total_of
from psc220.protocol.messages import Json
from psc220.tools.audit.result import NOT_ADVICE, AuditedStack
from psc220.tools.compare.findings import months_billed
from psc220.tools.compare.report import (
    FORMAT,
    finding_data,
    finding_lines,
    how_much_was_checked,
    note_lines,
    notes_data,
    usd,
    wrapped,
)
from psc220.tools.reports.labels import counted, dollars, printable
from psc220.tools.reports.text import service_text

OVERCHARGED, UNDERCHARGED, NET = "Overcharged", "Undercharged", "Net of all bills"
UNVERIFIED = "Unverified, and not claimed"
_DOLLARS = (
    "overcharged",
    "overcharged_sales_tax",
    "undercharged",
    "net",
    "unverified",
    "rounding",
    "interest",
)
_DOLLARS_OF_A_BILL = ("billed", "correct", "difference", "unverified", "overpaid", "interest")


class Sum(NamedTuple):
    """One of the sums at the head of a report, with the sales tax that is in it."""

    title: str
    amount: Fraction
    sales_tax: Fraction


def sums_of(audit: AuditedStack) -> list[Sum]:
    """The overcharges, and then any undercharges with the net, and anything unverified."""
    sums = [Sum(OVERCHARGED, audit.overcharged, audit.overcharged_sales_tax)]
    if audit.undercharged:
        tax = total_of(bill.sales_tax for bill in audit.bills if bill.difference)
        sums += [
            Sum(UNDERCHARGED, audit.undercharged, audit.overcharged_sales_tax - tax),
            Sum(NET, audit.net, tax),
        ]
    if doubtful := audit.comparison.doubtful:
        sums.append(Sum(UNVERIFIED, audit.unverified, total_of(finding.sales_tax for finding in doubtful)))
    return sums


def account_of(audit: AuditedStack) -> str:
    """The account's name and number, so far as the case or its bills give them."""
    stack = audit.comparison.stack
    number = audit.case.account.number or (stack.bills[0].account if stack else "")
    return printable(", ".join(filter(None, (audit.account, number))))


def outcome_of(audit: AuditedStack) -> str:
    """The verdict, with the number of findings and of bills."""
    bills = counted(len(audit.bills), "bill")
    summary = {
        "correct": f"No error was found in {bills}.",
        "errors": f"{counted(len(audit.findings), 'finding')} in {bills}.",
        "unverified": f"No error is claimed in {bills}, but not all could be verified.",
    }
    return f"{audit.verdict.upper()}: {summary[audit.verdict]}"


def verdict_of(audit: AuditedStack) -> str:
    """The verdict, and how many dollars it rests on."""
    return f"{outcome_of(audit)} {how_much_was_checked(audit.comparison)}"


def _report_lines(audit: AuditedStack) -> Iterator[str]:
    """The whole report, before its lines are wrapped."""
    months = months_billed([bill.period for bill in audit.bills])
    yield ", ".join(filter(None, (account_of(audit), service_text(audit.case.account), months)))
    yield verdict_of(audit)
    if audit.findings:
        yield ""
        for title, amount, sales_tax in sums_of(audit):
            tax = f", of which {dollars(sales_tax)} is sales tax" if sales_tax else ""
            yield f"{title:<28}{dollars(amount):>14}{tax}"
        if audit.as_of:
            yield f"{'Interest':<28}{dollars(audit.interest):>14}"
            yield f"{'To recover':<28}{dollars(audit.to_recover):>14}"
    for number, finding in enumerate(audit.findings, 1):
        yield from finding_lines(number, finding)
    if audit.terms != [NOT_ADVICE]:
        yield from ("", "The claim:", *(f"  {term}" for term in audit.terms))
    yield from note_lines(audit.comparison)


def to_text(audit: AuditedStack) -> str:
    """The audit as the command prints it."""
    return wrapped(_report_lines(audit))


def audit_data(audit: AuditedStack) -> Json:
    """The audit as plain data, with dollars as text."""
    bills = [
        {
            "from": str(bill.from_),
            "until": str(bill.until),
            **{key: usd(getattr(bill, key)) for key in _DOLLARS_OF_A_BILL},
            "paid": str(bill.paid),
            "paid_is_assumed": bill.paid_is_assumed,
            "over_six_years_old": bill.over_six_years_old,
        }
        for bill in audit.bills
    ]
    return {
        "account": audit.account,
        "verdict": audit.verdict,
        **{key: usd(getattr(audit, key)) for key in _DOLLARS},
        "as_of": audit.as_of and str(audit.as_of),
        **{key: usd(getattr(audit, key)) for key in ("to_recover", "checked", "taken_on_trust")},
        "findings": list(map(finding_data, audit.findings)),
        "bills": bills,
        "terms": audit.terms,
        **notes_data(audit.comparison),
    }


def to_json(audit: AuditedStack) -> str:
    """The audit as the command writes it in JSON."""
    return json.dumps({"format": FORMAT, **audit_data(audit)}, indent=1) + "\n"
