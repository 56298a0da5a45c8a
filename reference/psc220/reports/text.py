"""The bill as text."""

import re
from collections.abc import Iterator
from textwrap import wrap

from psc220.billing.results import Bill, Result
from psc220.case.tables import Account
from psc220.core.exact import fixed
from psc220.core.months import MONTH_NAMES, Month, months_text
from psc220.core.trace import Figure
from psc220.reports.citing import brief
from psc220.reports.labels import DISCLAIMER, SOURCES, dollars, label_of, places, printable, shown, unit_of
from psc220.spec.interpretations import interpretations
from psc220.tariff.metering import monthly_energy

WIDTH = 100
_DATES = re.compile(rf"[\d,]+|\b({'|'.join(name[:3] for name in MONTH_NAMES)})[a-z]*|E[SD]T| to | ")
_LEGEND = {
    "borrowed": "* borrowed: the paragraph is not held, so a later revision or a sister rule stands in",
    "supplied": "+ supplied: the case gave the value, or the rate",
}
_SPLIT = ("bdr", "kw", "residual_kw", "on_peak_kw", "billed_kw", "kwh", "billed_kwh", "market_kwh")
DETERMINANTS = {
    "The meter": [
        *("meter.kwh", "meter.peak_kw", "meter.peak_15_minute_kw", "meter.peak_12_month_kw"),
        *("meter.on_peak_kw", "meter.billed_kw", "reactive.billed_rkva"),
    ],
    "Who supplied it": [f"{source}.{measure}" for source in SOURCES for measure in _SPLIT],
    "Supply rates": [
        *(
            "escost.capacity_adder",
            "escost.ancillary",
            "escost.energy_imbalance",
            "escost.capacity_imbalance",
        ),
        "supply.capacity_tag_kw",
    ],
}


def service_text(account: Account) -> str:
    parent = f" (parent {account.parent_class})" if account.service_class == "SC-4" else ""
    return f"{account.service_class}{parent} at {account.voltage} voltage"


def total_text(bill: Bill, name: str) -> str:
    title = "Total" if name == "overall" else f"{name.capitalize()} total"
    return title if bill.totals[name].complete else f"{title}, PARTIAL"


def _row(name: str, value: str, figure: Figure | None = None, supplied: bool = False) -> str:
    start = f"  {name} {value:>{max(63 - len(name), 0)}}"
    if figure is None:
        return start
    marks = "*" * (figure.basis == "borrowed") + "+" * (supplied or figure.basis == "supplied")
    return f"{start}{marks:>2} {brief(figure.cites[:1])}{' etc.' * (len(figure.cites) > 1)}"


def _quantity(figure: Figure) -> str:
    unit = unit_of(figure.key)
    number = shown(figure) if unit == "1" else fixed(figure.number, places(unit), commas=True)
    return _row(label_of(figure.key), f"{number} {unit if unit != '1' else '':5}", figure)


def _worth_a_row(bill: Bill, key: str) -> bool:
    """A billed kWh that is the same sum as the one above it is left to the JSON."""
    figure = bill.figures.get(key)
    return figure is not None and not (key.endswith(".billed_kwh") and figure.rule is monthly_energy)


def _paragraph(lead: str, text: str) -> list[str]:
    return wrap(printable(text), WIDTH, initial_indent=f"  {lead}", subsequent_indent=" " * (len(lead) + 2))


def _charges(bill: Bill, section: str) -> Iterator[str]:
    lines = [line for line in bill.lines.values() if line.section == section]
    lacking = [charge for charge in bill.not_computed.values() if charge.section == section]
    if lines or lacking:
        yield from ("", section.capitalize())
        yield from (
            _row(label_of(line.key), f"{dollars(line.amount)}      ", line.figure, line.is_at_supplied_rate)
            for line in lines
        )
        yield from (_row(label_of(charge.key), "not computed      ") for charge in lacking)
    if lines:
        yield _row(total_text(bill, section), f"{dollars(bill.totals[section].amount)}      ")


def _bill(account: Account, bill: Bill) -> Iterator[str]:
    yield f"{printable(account.name) or 'Bill'}: {bill.month.name}{' (ESTIMATED)' * bill.estimated}"
    yield f"{service_text(account)}, under edition {bill.edition} of P.S.C. No. 220"
    printed = [line.figure for line in bill.lines.values()]
    for title, keys in DETERMINANTS.items():
        if figures := [bill.figures[key] for key in keys if _worth_a_row(bill, key)]:
            yield from ("", title, *map(_quantity, figures))
            printed += figures
    yield from _charges(bill, "delivery")
    yield from _charges(bill, "supply")
    yield from ("", f"{total_text(bill, 'overall'):<42}{dollars(bill.totals['overall'].amount):>18}")
    yield from (row for n in bill.notices if n.topic == "Warning" for row in _paragraph("WARNING  ", n.text))
    bases = {figure.basis for figure in printed} | {
        "supplied" for one in bill.lines.values() if one.is_at_supplied_rate
    }
    yield from ("", *(text for basis, text in _LEGEND.items() if basis in bases))
    if bill.not_computed:
        yield from ("", "To complete the bill, give")
        for charge in bill.not_computed.values():
            yield from _paragraph("- ", f"{charge.needs} ({charge.key})")
    chosen = [
        f"{name}={value}" for name, value in bill.readings.items() if value != interpretations()[name].default
    ]
    notices = [(n.topic, n.text) for n in bill.notices if n.topic != "Warning"] + [
        ("Tariff", f"Readings: {', '.join(chosen)}.")
    ] * bool(chosen)
    yield from ("", "Notices") if notices else ()
    for topic in ("Data", "Account", "Tariff"):
        for position, text in enumerate(text for about, text in notices if about == topic):
            yield from _paragraph(f"{'' if position else topic:9}", text)


def skipped_text(result: Result) -> str:
    """The months that were not billed. Of those that fail alike, the first gives the reason."""
    alike: dict[str, list[Month]] = {}
    for month, problems in result.skipped.items():
        alike.setdefault(_DATES.sub("", " ".join(problems)), []).append(month)
    lines = []
    for first, *others in alike.values():
        lines += [
            line for problem in result.skipped[first] for line in _paragraph("- ", f"{first.name}: {problem}")
        ]
        lines += _paragraph("  ", f"Likewise {months_text(others)}.") if others else []
    return "\n".join(["Not billed", *lines]) if lines else ""


def to_text(result: Result) -> str:
    bills = ["\n".join(line.rstrip() for line in _bill(result.case.account, bill)) for bill in result.bills]
    parts = [f"\n\n{'-' * WIDTH}\n\n".join(bills), skipped_text(result), DISCLAIMER]
    return "\n\n".join(filter(None, parts)).replace("\n\n\n", "\n\n") + "\n"
