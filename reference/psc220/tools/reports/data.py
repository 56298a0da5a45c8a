"""The bill as data: JSON, whose schema is `spec/result.schema.json`, and CSV. Every number is text."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Any

from attrs import asdict

from psc220.billing.adjustments import Adjustment
from psc220.billing.needs import pasted
from psc220.billing.results import Bill, Line, Result, total_key
from psc220.core.exact import fixed, ratio_text, trimmed
from psc220.core.trace import Figure
from psc220.tools.reports.adjusted import adjustment_notes
from psc220.tools.reports.labels import DISCLAIMER, printable, unit_of
from psc220.tools.reports.products import product_of
from psc220.tools.reports.provenance import software_data

FORMAT = 1
_FORMULA_STARTS = ("=", "+", "-", "@")
_FIRST_COLUMNS = ("month", "key", "value", "exact", "unit", "basis", "cites", "note", "account")
CSV_COLUMNS = (*_FIRST_COLUMNS, "from", "until", "quantity", "quantity_unit", "rate")


def _basis_and_cites(figure: Figure, adjustments: Mapping[str, Adjustment]) -> dict[str, Any]:
    """A figure's basis and citations as JSON, and the paragraphs that changed it, if any did."""
    fields: dict[str, Any] = {"basis": figure.basis, "cites": [cited._asdict() for cited in figure.cites]}
    if adjustment := adjustments.get(figure.key):
        fields["adjusted_by"] = [cited._asdict() for cited in adjustment.cites]
        fields["unadjusted"] = trimmed(adjustment.unadjusted)
    return fields


def _quantity_and_rate(line: Line) -> dict[str, str]:
    """A line's prorated quantity and its rate, with enough places that they multiply to the amount."""
    product = product_of(line)
    return {
        "quantity": trimmed(product.prorated, 12),
        "quantity_unit": product.unit,
        "rate": trimmed(product.rate, 15),
    }


def _month_and_days(bill: Bill) -> dict[str, str]:
    """The bill's month, and its first and last days, as fields of JSON or CSV."""
    return {"month": str(bill.month), "from": str(bill.period.first_day), "until": str(bill.period.last_day)}


def bill_data(bill: Bill) -> dict[str, Any]:
    """One bill as JSON data: its quantities, lines, totals and notices."""
    return {
        **_month_and_days(bill),
        "edition": bill.edition,
        "readings": dict(bill.readings),
        "estimated": bill.estimated,
        "quantities": {
            key: {
                "value": trimmed(figure.number),
                "exact": ratio_text(figure.number),
                "unit": unit_of(key),
                **_basis_and_cites(figure, bill.adjustments),
            }
            for key, figure in bill.quantities.items()
        },
        "lines": {
            key: {
                "amount": fixed(line.amount, 2),
                **_quantity_and_rate(line),
                "section": line.section,
                **_basis_and_cites(line.figure, bill.adjustments),
                "basis": line.basis,
                **({"source": line.source} if line.source else {}),
            }
            for key, line in bill.lines.items()
        },
        "not_computed": {
            key: {"section": charge.section, "needs": charge.needs}
            for key, charge in bill.not_computed.items()
        },
        "totals": {
            name: {"amount": fixed(total.amount, 2), "complete": total.complete}
            for name, total in bill.totals.items()
        },
        "before_sales_tax": bill.is_before_sales_tax,
        "notices": [notice.text for notice in bill.notices],
    }


def checksum_of(record: Mapping[str, Any]) -> str:
    """The SHA-256 of a result without its checksum. Key order and spacing do not affect it."""
    rest = {key: value for key, value in record.items() if key != "checksum"}
    return sha256(json.dumps(rest, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def result_data(result: Result) -> dict[str, Any]:
    """A whole result as JSON data, with what is needed to reproduce it and a checksum."""
    record = {
        "format": FORMAT,
        "disclaimer": DISCLAIMER,
        "software": software_data(),
        "account": result.case.account.name,
        "inputs": [asdict(source) for source in result.case.sources],
        "options": {
            "months": result.months and [str(month) for month in result.months],
            "edition": result.edition,
            "readings": dict(result.readings),
        },
        "bills": [bill_data(bill) for bill in result.bills],
        "skipped": {str(month): list(problems) for month, problems in result.skipped.items()},
        "to_paste": "\n".join(pasted(result.needs)[2:]),
    }
    return record | {"checksum": checksum_of(record)}


def to_json(result: Result) -> str:
    """A result as the text of a JSON file."""
    return json.dumps(result_data(result), indent=1) + "\n"


def _safe_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. A negative number is left as it is."""
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda control: printable(control[0]), text)
    is_risky = text.lstrip()[:1] in _FORMULA_STARTS or text[:1] in ("\t", "\r")
    return f"'{text}" if is_risky and not re.fullmatch(r"-[\d./]+", text) else text


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    """Rows as the text of a CSV file, in which no cell can be taken for a formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_safe_cell(cell) for cell in row] for row in rows)
    return out.getvalue()


def _basis_and_cites_cells(figure: Figure) -> dict[str, str]:
    """A figure's basis and citations, as the cells of a CSV row."""
    return {"basis": figure.basis, "cites": "; ".join(citation.id for citation in figure.cites)}


def _csv_rows_of_bill(bill: Bill) -> Iterator[dict[str, str]]:
    """A row, by column name, for each of a bill's quantities, lines, totals and notices."""
    adjusted = adjustment_notes(bill)
    for key, figure in bill.quantities.items():
        yield {
            "key": key,
            "value": trimmed(figure.number),
            "exact": ratio_text(figure.number),
            "unit": unit_of(key),
            **_basis_and_cites_cells(figure),
            "note": adjusted.get(figure, ""),
        }
    for key, line in bill.lines.items():
        notes = [adjusted.get(line.figure), line.source and f"Rate from: {line.source}"]
        yield {
            "key": key,
            "value": fixed(line.amount, 2),
            "unit": "$",
            **_quantity_and_rate(line),
            **_basis_and_cites_cells(line.figure),
            "basis": line.basis,
            "note": ". ".join(filter(None, notes)),
        }
    for key, charge in bill.not_computed.items():
        yield {"key": key, "note": f"Not computed. It needs {charge.needs}."}
    for name, total in bill.totals.items():
        note = "Before sales tax." * (name == "overall" and bill.is_before_sales_tax)
        yield {
            "key": total_key(name, total.complete),
            "value": fixed(total.amount, 2),
            "unit": "$",
            "note": note,
        }
    yield from ({"key": "notice", "note": notice.text} for notice in bill.notices)


def csv_rows(result: Result) -> list[list[str]]:
    """The rows of a result's CSV, without the headings."""
    rows = [{**_month_and_days(bill), **row} for bill in result.bills for row in _csv_rows_of_bill(bill)]
    rows += [
        {"month": str(month), "key": "not_billed", "note": " ".join(why)}
        for month, why in result.skipped.items()
    ]
    rows.append({"key": "notice", "note": DISCLAIMER})
    account = result.case.account.name or result.case.name
    return [[(row | {"account": account}).get(column, "") for column in CSV_COLUMNS] for row in rows]


def to_csv(result: Result) -> str:
    """A result as the text of a CSV file."""
    return csv_text([CSV_COLUMNS, *csv_rows(result)])
