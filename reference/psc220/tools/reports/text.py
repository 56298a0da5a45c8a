"""The bill as text."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from textwrap import wrap

from psc220.billing.needs import pasted
from psc220.billing.results import SECTIONS, Bill, Line, Result
from psc220.case.account import Account
from psc220.core.exact import fixed
from psc220.core.months import MONTH_NAMES, Month, months_text
from psc220.core.trace import Figure
from psc220.spec.interpretations import interpretations
from psc220.tariff.contracts import energy_share
from psc220.tariff.metering import monthly_energy
from psc220.tools.reports.adjusted import adjustment_notes
from psc220.tools.reports.alternatives import Alternative, alternatives
from psc220.tools.reports.citing import brief, shortest
from psc220.tools.reports.labels import (
    DISCLAIMER,
    SOURCES,
    dollars,
    label_of,
    places,
    printable,
    shown,
    unit_of,
)
from psc220.tools.reports.notices import notices_of, said_once, warnings_of
from psc220.tools.reports.products import product_of

WIDTH = 100
_WORKING = 64
# An interpretation that moves a total by more than this share of it is reported on the bill.
_MATERIAL = Fraction(1, 100)
_DATES = re.compile(rf"[\d,]+|\b({'|'.join(name[:3] for name in MONTH_NAMES)})[a-z]*|E[SD]T| to | ")
_LEGEND = {
    "borrowed": "* borrowed: psc220 lacks the text, and used another revision, a report or a similar rule",
    "supplied": "+ supplied: the case gave the value, or the rate",
}
_SPLIT = ("bdr", "kw", "residual_kw", "on_peak_kw", "billed_kw", "kwh", "billed_kwh", "market_kwh")
DETERMINANTS = {
    "The meter": [
        *("meter.kwh", "meter.peak_kw", "meter.peak_15_minute_kw", "meter.peak_12_month_kw"),
        *("meter.on_peak_kw", "meter.billed_kw", "reactive.billed_rkva"),
    ],
    "Who supplied it": [f"{source}.{measure}" for source in SOURCES for measure in _SPLIT],
    "How it takes service": [
        *("excelsior.standard_kw", "excelsior.kw", "excelsior.kwh"),
        *(f"{source}.limited_kw" for source in SOURCES),
        *(f"electric_vehicles.{measure}" for measure in ("load_factor", "tier", "billed_kw")),
        *(f"electric_vehicles.{name}_peak_kwh" for name in ("on", "off", "super")),
        *("standby.excess_kw", "standby.as_used_on_peak_kw", "standby.as_used_super_peak_kw"),
    ],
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
    """The account's class, any parent class and its voltage, as a bill's heading gives them."""
    parent = f" (parent {account.parent_class})" if account.service_class == "SC-4" else ""
    return f"{account.service_class}{parent} at {account.voltage} voltage"


def total_text(bill: Bill, name: str) -> str:
    """The label of the "delivery", "supply" or "overall" total, which says if it is partial or untaxed."""
    title = "Total" if name == "overall" else f"{name.capitalize()} total"
    is_untaxed = name == "overall" and bill.is_before_sales_tax
    return title + ", PARTIAL" * (not bill.totals[name].complete) + ", before sales tax" * is_untaxed


def _basis_marks(figure: Figure, supplied: bool = False) -> str:
    """Two characters that have "*" if the figure is borrowed, and "+" if it or its rate is supplied."""
    return f"{'*' * (figure.basis == 'borrowed') + '+' * (supplied or figure.basis == 'supplied'):>2}"


def _line_rows(line: Line) -> Iterator[str]:
    """A line's name, quantity × rate, amount and paragraph. A long name gets a row of its own."""
    name, product, cites = label_of(line.key), str(product_of(line)), line.figure.cites
    if len(name + product) > _WORKING - 2:
        yield f"  {name}"
        name = ""
    marks = _basis_marks(line.figure, line.is_at_supplied_rate)
    yield f"  {name}{product:>{_WORKING - len(name)}} = {dollars(line.amount):>13}{marks} {shortest(cites)}"
    if line.source:
        yield from _wrapped("  Rate from: ", line.source)


def _amount_row(name: str, value: str) -> str:
    """A row with a name on the left, and a value in the column of amounts."""
    return f"{name}{value:>{_WORKING + 18 - len(name)}}"


def _quantity_row(key: str, figure: Figure) -> str:
    """A billing determinant's row: its name, value, marks and first citation."""
    unit = unit_of(figure.key)
    number = shown(figure) if unit == "1" else fixed(figure.number, places(unit), commas=True)
    name, value = label_of(key), f"{number} {unit if unit != '1' else '':5}"
    cites = brief(figure.cites[:1]) + " etc." * (len(figure.cites) > 1)
    return f"  {name} {value:>{max(63 - len(name), 0)}}{_basis_marks(figure)} {cites}"


def _is_printed(bill: Bill, key: str) -> bool:
    """Whether the bill's text has a row for the figure. A billed kWh that repeats the kWh above has none."""
    figure = bill.figures.get(key)
    return figure is not None and not (
        key.endswith(".billed_kwh") and figure.rule in (monthly_energy, energy_share)
    )


def _wrapped(lead: str, text: str) -> list[str]:
    """A text wrapped to the bill's width, with `lead` before its first row and an indent before the rest."""
    return wrap(printable(text), WIDTH, initial_indent=f"  {lead}", subsequent_indent=" " * (len(lead) + 2))


def _section_rows(bill: Bill, section: str, adjusted: Mapping[Figure, str]) -> Iterator[str]:
    """The heading, lines and total of the bill's delivery, supply or tax section."""
    lines = [line for line in bill.lines.values() if line.section == section]
    lacking = [charge for charge in bill.not_computed.values() if charge.section == section]
    if lines or lacking:
        yield from ("", section.capitalize())
    for line in lines:
        yield from _line_rows(line)
        yield from _wrapped("  ", adjusted.get(line.figure, ""))
    yield from (_amount_row(f"  {label_of(charge.key)}", "not computed") for charge in lacking)
    if lines and section in bill.totals:
        yield _amount_row(f"  {total_text(bill, section)}", dollars(bill.totals[section].amount))


def _material_interpretations(bill: Bill, others: list[Alternative]) -> Iterator[str]:
    """A row for each other answer to an interpretation that would move the total by more than 1%."""
    total = abs(bill.totals["overall"].amount)
    for other in others:
        if total and abs(change := other.by_period.get(bill.period, Fraction(0))) > _MATERIAL * total:
            moved = f"{dollars(change, signed=True)} ({fixed(100 * abs(change) / total, 1)}%)"
            yield f"  --interpretation {other.interpretation}={other.value} would move it by {moved}"


def _printed_determinants(bill: Bill, keys: list[str]) -> dict[str, Figure]:
    """The figures with these keys for which the bill's text has a row."""
    return {key: bill.figures[key] for key in keys if _is_printed(bill, key)}


def _bill_rows(result: Result, bill: Bill, others: list[Alternative]) -> Iterator[str]:
    """The rows of one bill's text, from its heading to the warnings under its total."""
    account, adjusted = result.case.account, adjustment_notes(bill)
    yield f"{printable(account.name) or 'Bill'}: {bill.period.title}{' (ESTIMATED)' * bill.estimated}"
    yield f"{service_text(account)}, under edition {bill.edition} of P.S.C. No. 220"
    for title, keys in DETERMINANTS.items():
        figures = _printed_determinants(bill, keys)
        yield from ("", title) if figures else ()
        for key, figure in figures.items():
            yield _quantity_row(key, figure)
            yield from _wrapped("  ", adjusted.get(figure, ""))
    yield from (row for section in SECTIONS for row in _section_rows(bill, section, adjusted))
    yield from ("", _amount_row(total_text(bill, "overall"), dollars(bill.totals["overall"].amount)))
    yield from (row for text in warnings_of(bill, result) for row in _wrapped("WARNING  ", text))
    if doubts := list(_material_interpretations(bill, others)):
        yield from ("", "The tariff can be read another way, which changes the total", *doubts)


def _printed_bases(bill: Bill) -> Iterator[str]:
    """The basis of each figure that the bill prints."""
    for keys in DETERMINANTS.values():
        yield from (figure.basis for figure in _printed_determinants(bill, keys).values())
    for line in bill.lines.values():
        yield from (line.basis, "supplied") if line.is_at_supplied_rate else (line.basis,)


def _missing_inputs(bill: Bill) -> list[str]:
    """A sentence for each line that is not computed, which says what the case must give."""
    return [f"{label_of(key)}: give {charge.needs}." for key, charge in bill.not_computed.items()]


def _closing_notes(result: Result) -> Iterator[str]:
    """The legend, missing inputs and notices that follow the last bill, with each thing said once."""
    bases = {basis for bill in result.bills for basis in _printed_bases(bill)}
    yield from (text for basis, text in _LEGEND.items() if basis in bases)
    if lacking := said_once(result, _missing_inputs):
        yield from ("", "To complete the bill")
        yield from (row for text in lacking for row in _wrapped("- ", text))
    for heading, notices in notices_of(result).items():
        yield from ("", heading)
        for topic, text in notices:
            yield from _wrapped(f"{topic:9}", text)
    readings = result.readings.items()
    if chosen := [f"{name}={value}" for name, value in readings if value != interpretations()[name].default]:
        yield from ("", "Interpretations that you chose", *_wrapped("", ", ".join(chosen)))


def skipped_text(result: Result) -> str:
    """The months that were not billed. If several fail alike, only the first month's reason is given."""
    alike: dict[str, dict[Month, list[str]]] = {}
    for month, problems in result.skipped.items():
        for problem in problems:
            alike.setdefault(_DATES.sub("", problem), {}).setdefault(month, []).append(problem)
    lines = []
    for (first, own), *others in (months.items() for months in alike.values()):
        lines += [line for problem in own for line in _wrapped("- ", f"{first.name}: {problem}")]
        lines += _wrapped("  ", f"The same goes for {months_text([*dict(others)])}.") if others else []
    return "\n".join(["Not billed", *lines]) if lines else ""


def to_text(result: Result) -> str:
    """A result's bills as plain text, followed by their notices and the lines that the case lacks."""
    others, rule = alternatives(result), f"\n\n{'-' * WIDTH}\n\n"
    bills = ["\n".join(line.rstrip() for line in _bill_rows(result, bill, others)) for bill in result.bills]
    notes = "\n".join(_closing_notes(result)).strip()
    body = (rule if len(bills) > 1 else "\n\n").join(filter(None, [*bills, notes]))
    to_paste = "\n".join(map(printable, pasted(result.needs)))
    parts = [body, skipped_text(result), to_paste, DISCLAIMER]
    return "\n\n".join(filter(None, parts)) + "\n"
