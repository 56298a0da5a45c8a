"""The keys of a result, gathered from bills that between them use every kind of step."""

import re
from collections import defaultdict
from collections.abc import Iterator

from docs.generator.markdown import Blocks, function_link, table
from psc220 import Account, BillingPeriod, Case
from psc220.billing.bill import bill
from psc220.billing.results import Bill
from psc220.case.inline import inline_case
from psc220.case.provisions import PROVISION_TABLES
from psc220.core.months import Month
from psc220.protocol.messages import BILL, PERIOD_BILL
from psc220.tariff import paragraphs
from psc220.tools.reports.labels import label_of
from psc220.tools.samples.varied import varied_cases
from psc220.tools.vectors import by_function

_MONTHS = (Month(2011, 10), Month(2012, 10), Month(2014, 10), Month(2025, 10))
_GIVEN = "Given"
_GROUPS = {
    "The meter": ("meter", "reactive", "above_historic", "account"),
    "NYPA's part": ("nypa", "niagara", "replacement_2", "preservation", "hlf", "edp", "pfj", "recharge_ny"),
    "The Company's part": ("supplemental", "company"),
    "Excelsior, EV rates, standby and outages": (*PROVISION_TABLES, "outage"),
    "Rates and supply": ("rate", "escost", "supply"),
}
# No other sample has this credit.
_OUTAGE = Case(
    account=Account(service_class="SC-3A", voltage="transmission"),
    periods=[BillingPeriod(from_="2025-10", until="2025-10", kw=2500, kwh=900_000, outage_days=4)],
)


def _bills() -> Iterator[Bill]:
    for month in _MONTHS:
        for case in varied_cases(month):
            yield from bill(case, month).bills
    yield from bill(_OUTAGE).bills
    vectors = by_function()
    with_provisions = [
        vector for vector in vectors[PERIOD_BILL] if PROVISION_TABLES.keys() & vector.arguments["case"]
    ]
    for vector in (*vectors[BILL], *with_provisions):
        if vector.kind != "refuse":
            yield from bill(inline_case(vector.arguments["case"]), vector.arguments["month"]).bills


def general(key: str) -> str:
    """
    >>> general("standby.2025-09-10.on_peak_kw")
    'standby.YYYY-MM-DD.on_peak_kw'
    """
    return re.sub(r"\d{4}-\d\d-\d\d", "YYYY-MM-DD", key)


def _formulas(names: set[str]) -> str:
    links = [function_link(name) for name in paragraphs() if name in names]
    return "<br>".join(links + [_GIVEN] * (_GIVEN in names)) or "Not in the tariff"


def page() -> Blocks:
    quantities: dict[str, set[str]] = defaultdict(set)
    series: dict[str, set[str]] = defaultdict(set)
    lines: dict[str, set[str]] = defaultdict(set)
    for one in _bills():
        numbers = one.quantities
        for key, figure in one.figures.items():
            if (
                figure.cites
                and re.sub("(_full_month)?_usd$", "", key) not in one.lines
                and ".part_" not in key
            ):
                found = quantities if key in numbers else series
                found[general(key)].add(figure.rule.name if figure.rule else _GIVEN)
        for key, line in one.lines.items():
            assert line.figure.rule is not None
            lines[re.sub(r"^surcharge\..*", "surcharge.NAME", key)].add(line.figure.rule.name)
    yield "# Keys"
    yield (
        "A key is the name of one figure. JSON and CSV output use keys, and so do `explain` and `compare`. "
        "A key that ends in `.kw` or `.kwh` is measured at the customer's meter. One that ends in "
        "`.billed_kw` or `.billed_kwh` is the quantity that the tariff bills. A bill has only the keys that "
        "its account and edition use. If a key has several formulas, the edition, the metering or an "
        'interpretation decides which applies. "Given" means that a leaf or the case states the figure.'
    )
    yield (
        "A key ends in its unit, such as `kw` or `usd_per_kwh`. One that does not is in $/MWh if it begins "
        "with `escost`, and otherwise is a plain number or a [line](#lines). An unusual case can add "
        "intermediate steps that are not listed here."
    )
    titles = {group: title for title, groups in _GROUPS.items() for group in groups}
    ordered = sorted(quantities, key=lambda key: (list(titles).index(key.partition(".")[0]), key))
    for title in _GROUPS:
        yield f"## {title}"
        yield table(
            ["Key", "Formula"],
            [
                (f"`{key}`<br>{label_of(key.replace('YYYY-MM-DD', 'daily'))}", _formulas(quantities[key]))
                for key in ordered
                if titles[key.partition(".")[0]] == title
            ],
        )
    yield "## Lines"
    yield (
        "A line is in dollars, rounded to the cent. The quantity `KEY_usd` is its exact amount, and in a "
        "[part month](periods.md#proration) `KEY_full_month_usd` is the amount before proration."
    )
    labels = {key: label_of(key) for key in lines} | {"surcharge.NAME": "[A surcharge](surcharges.md)"}
    yield table(
        ["Key", "Formula"], [(f"`{key}`<br>{labels[key]}", _formulas(lines[key])) for key in sorted(lines)]
    )
    yield "## By interval"
    yield "These have a value in each interval. `explain` and `compare` take them; JSON and CSV omit them."
    yield table(["Key", "Formula"], [(f"`{key}`", _formulas(series[key])) for key in sorted(series)])
