"""The likeliest meaning of each column that is not known, as one line to paste into a case."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import permutations

from psc220.case.arrays.conventions import Conventions, toml_text
from psc220.case.printed import OTHER
from psc220.core.problems import quoted
from psc220.tools.readers.bills.columns import BillColumn, columns_with_roles, looks_like_peaks
from psc220.tools.readers.bills.days import parsed_dates
from psc220.tools.readers.bills.headings import (
    ENDS,
    measure_in,
    misspelt_line,
    misspelt_role,
    says_money,
    says_owed,
)
from psc220.tools.readers.bills.sheets import dates_of_period, is_date
from psc220.tools.readers.choosing import words

_OUTSIDE_THE_TARIFF = re.compile(r"\b(late|fees?|penalty|penalties|interest|deposit|donation)\b")
_OF_THE_WHOLE_BILL = re.compile(
    r"\b(total|amount|amt|cost|bill|billed|charges|spend|dollars|invoiced?|usd)\b"
)
_OF_ENERGY = re.compile(r"\b(usage|use|used|consumption|consumed|energy)\b")
_OF_A_PART = re.compile(r"\b(avg|average|daily|day|contract|on ?peak|off ?peak|prior|previous|last)\b")
_MONTH_FIRST = Conventions(date_order="month-first")
_DAYS_OF_A_BILL = range(25, 37)


def columns_to_paste(stated: Mapping[str, str], suggested: Mapping[str, str]) -> str:
    """The text of a `columns = {...}` line for the user to paste into the case, with the meanings
    already stated and those suggested.
    """
    pairs = (f"{toml_text(name)} = {toml_text(meaning)}" for name, meaning in {**stated, **suggested}.items())
    return f"columns = {{ {', '.join(pairs)} }} under [periods]"


def unknown_names_advice(stated: Mapping[str, str], suggested: Mapping[str, str]) -> str:
    """One message for all the names that are not known, with the line to paste."""
    said = "is not a known name" if len(suggested) == 1 else "are not known names"
    return (
        f'{quoted(suggested)} {said}. Give each a known heading, "other" for a charge outside the tariff, or '
        f'"ignore". Check these guesses, and set {columns_to_paste(stated, suggested)}.'
    )


def likeliest_meanings(columns: Sequence[BillColumn]) -> dict[str, str]:
    """Each unknown column's likeliest meaning, or else "ignore", by heading. No known meaning is given twice.

    A descriptive column is among them only if it could be dates or usage that the table lacks.
    """
    meanings = _likeliest_dates(columns)
    taken = {column.meaning.key if column.role == "charge" else column.role for column in columns}
    # Of several columns that could be the total or the kWh, the largest is the likeliest.
    unused = [column for column in columns if column.is_unused and any(column.values)]
    for column in sorted(unused, key=lambda column: -sum(filter(None, column.values))):
        guess = next((guess for guess in _possible_meanings(column, columns) if guess not in taken), "ignore")
        if guess not in ("ignore", OTHER):
            taken.add(guess)
        if column.is_unknown or guess in ("kwh", "kw"):
            meanings[column.heading] = "Total" if guess == "total.overall" else guess
    return {column.heading: meanings[column.heading] for column in columns if column.heading in meanings}


def _possible_meanings(column: BillColumn, columns: Sequence[BillColumn]) -> Iterator[str]:
    """What a column of figures could be, likeliest first, from its unit, its values and its words."""
    heading, measure = words(column.heading), measure_in(column.heading)
    if role := misspelt_role(column.heading):
        yield role
    if any(column.mostly_equals(peaks) for peaks in columns_with_roles(columns, "kw", "billed_kw")):
        yield from ("billed_kw", "kw")
    elif _OF_A_PART.search(heading):
        return
    elif measure:
        yield f"billed_{measure}" if measure != "kwh" and re.search("bill|ratchet", heading) else measure
    elif column.is_unknown and not says_money(column.heading) and looks_like_peaks(column, columns):
        yield "kw"
    elif column.is_unknown and not says_money(column.heading) and _OF_ENERGY.search(heading):
        yield "kwh"
    elif column.role == "charge":
        yield from _possible_meanings_in_dollars(column, columns)


def _possible_meanings_in_dollars(column: BillColumn, columns: Sequence[BillColumn]) -> Iterator[str]:
    """What a column with no unit of usage could be: a line, a charge outside the tariff or the total."""
    heading = words(column.heading)
    yield from filter(None, [misspelt_line(column.heading)])
    is_in_total = _makes_up_the_total(column, columns) or _carries_a_balance(column, columns)
    if is_in_total or _OUTSIDE_THE_TARIFF.search(heading):
        yield OTHER
    elif (_OF_THE_WHOLE_BILL.search(heading) or "$" in column.heading) and not says_owed(column.heading):
        yield "total.overall"


def _makes_up_the_total(column: BillColumn, columns: Sequence[BillColumn]) -> bool:
    """Whether, on every row, the total is the sum of the known charges and this column."""
    charges = [
        other for other in columns_with_roles(columns, "charge") if other is column or not other.is_unknown
    ]
    totals = [other.values for other in charges if other.meaning.key == "total.overall"]
    lines = [other.values for other in charges if not other.meaning.key.startswith("total.")]
    sums = tuple(sum(filter(None, row), Fraction(0)) for row in zip(*lines, strict=True))
    return len(lines) > 1 and sums in totals


def _carries_a_balance(column: BillColumn, columns: Sequence[BillColumn]) -> bool:
    """Whether it has the total of the row above, on a row whose own total is over half as large again."""
    totals = (other.values for other in columns if other.meaning.key == "total.overall")
    return any(
        balance and balance == above and total and total > Fraction(3, 2) * balance
        for values in totals
        for balance, above, total in zip(column.values[1:], values, values[1:], strict=False)
    )


def _likeliest_dates(columns: Sequence[BillColumn]) -> dict[str, str]:
    """The unused columns of dates that could give the bills' days, where the known columns do not."""
    firsts, lasts = columns_with_roles(columns, "from"), columns_with_roles(columns, *ENDS)
    if columns_with_roles(columns, "period", "month") or (
        lasts and (firsts or columns_with_roles(columns, "days"))
    ):
        return {}
    spare = [column for column in columns_with_roles(columns, "descriptive", "bill_date") if column.filled]
    for column in spare:
        if all(map(dates_of_period, column.filled)):
            return {column.heading: "period"}
    dated = [column for column in spare if all(map(is_date, column.filled))]
    for first, last in permutations([*firsts, *lasts, *dated], 2):
        if first in (firsts or dated) and last in (lasts or dated) and _are_a_month_apart(first, last):
            return {
                column.heading: role for column, role in ((first, "from"), (last, "end")) if column in dated
            }
    if lasts or not dated:
        return {}
    days = parsed_dates(dated[0].cells, _MONTH_FIRST).values()
    is_months = not firsts and all(day.day == 1 for day in days)
    return {dated[0].heading: "month" if is_months else "end" if firsts else "closing_reading"}


def _are_a_month_apart(first: BillColumn, last: BillColumn) -> bool:
    """Whether most of the last column's dates come about a month after the first column's."""
    days = parsed_dates([*first.cells, *last.cells], _MONTH_FIRST)
    pairs = [pair for pair in zip(first.cells, last.cells, strict=True) if days.keys() >= {*pair}]
    return 2 * sum((days[end] - days[start]).days in _DAYS_OF_A_BILL for start, end in pairs) > len(pairs)
