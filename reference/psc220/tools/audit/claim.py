"""What the claim says to the Company, on the page and in the workbook. It names no key or command."""

import re

from attrs import evolve

from psc220.core.months import months_text
from psc220.core.trace import Figure
from psc220.tools.audit.report import account_of
from psc220.tools.audit.result import AuditedStack
from psc220.tools.compare.findings import AffectedLine, months_billed
from psc220.tools.compare.report import notes
from psc220.tools.reports.labels import label_of
from psc220.tools.reports.products import Product, product_of
from psc220.tools.reports.workbook.schedule import Heading

# A sentence is for the person who ran the audit if it has a key, a table of the case, an option or a command,
# or if it tells that person what to do.
_FOR_THE_AUDITOR = re.compile(
    r"\w_\w|\[|`|--\w| = |\b(delivery|supply|surcharge|tax|total)\.\w"
    r"|^(Give|Add|Set|Check|Ask|Correct|Paste|If so)\b"
)


def for_the_company(text: str) -> str:
    """The text without the sentences that are meant for the person who ran the audit.

    >>> for_the_company("The billed kW cannot be checked. Give each bill's kW. It needs supply_usd_per_kwh.")
    'The billed kW cannot be checked.'
    """
    sentences = re.split(r"(?<=[.?])(?<!No\.)\s+", text)
    return " ".join(sentence for sentence in sentences if not _FOR_THE_AUDITOR.search(sentence))


def heading_of(audit: AuditedStack) -> Heading:
    """The title, account and period at the top of a refund claim."""
    usual = "Claim for a refund" if audit.overcharged else "Audit of bills"
    heading = Heading.of(audit.comparison.ours)
    return evolve(
        heading,
        title=heading.title if audit.case.exhibit.title else f"{usual} under P.S.C. No. 220",
        account=account_of(audit),
        months=months_billed([bill.period for bill in audit.bills]),
    )


def terms_of(audit: AuditedStack) -> list[str]:
    """The sentences of a refund claim that state the assumptions behind its sums and interest."""
    return list(filter(None, map(for_the_company, audit.terms)))


def limits_of(audit: AuditedStack) -> dict[str, list[str]]:
    """The notes of a refund claim on what was taken on trust, not verified or not compared, by heading."""
    found = notes(audit.comparison)
    limits = {
        title: list(map(for_the_company, found.get(title, ()))) for title in ("Rounding", "Taken on trust")
    }
    limits["Not verified"] = [
        f"{months_text([*months])}: {for_the_company(text)}" for text, months in audit.not_verified.items()
    ]
    names = {figure.figure.key: figure.key for figure in audit.not_compared}
    limits["Not compared"] = [
        f"{label_of(key) if '.' in key else name}, in "
        + months_text(sorted({figure.month for figure in audit.not_compared if figure.figure.key == key}))
        for key, name in names.items()
    ]
    limits["Not read"] = [part.place for part in audit.comparison.unread]
    return {title: lines for title, lines in limits.items() if lines}


def working_of(part: AffectedLine) -> Product | None:
    """A disputed line's correct quantity and rate, or None if they do not give its correct amount."""
    figure = part.line.figure if part.line else None
    if part.line is None or figure is None or figure.rule is None:
        return None
    full = figure.inputs.get("full_charge")
    if isinstance(full, Figure) and full.rule is None:
        return None
    product = product_of(part.line)
    return product if product.amount == part.correct else None
