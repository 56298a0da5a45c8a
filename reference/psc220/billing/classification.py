"""Leaf 400's assignment of a parent class, as a check on the one that the case states."""

from fractions import Fraction

from psc220.billing import company, load
from psc220.billing.editions import EDITION_2013
from psc220.billing.nypa_demand import nypa_demands
from psc220.billing.sheet import Sheet, once
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.core.units import Quantity
from psc220.tariff import parent, periods


@once
def _classifying_demand(sheet: Sheet) -> Fraction | None:
    if not sheet.is_sc4:
        return load.known_peak(sheet)
    counted = ["hlf"] if sheet.account.sc3a_before_1998 else ["hlf", "preservation"]
    if sheet.edition is EDITION_2013:
        counted += ["niagara", "replacement_2"]
    try:
        nypa = [
            demand.billed_kw.number for source, demand in nypa_demands(sheet).items() if source in counted
        ]
        return exact(parent.classifying_demand.body([company.past_demand(sheet).number, *nypa]))
    except InputError:
        return None


def _runs(sheet: Sheet, length: int) -> list[list[Fraction]]:
    """Each run of so many months in the last twelve whose demands are all known."""
    demands = [_classifying_demand(s) for s in sheet.earlier(periods.twelve_months_ending.body(sheet.month))]
    runs = [[kw for kw in demands[n : n + length] if kw is not None] for n in range(len(demands))]
    return [run for run in runs if len(run) == length]


def _is_positive(margin: Quantity) -> bool:
    return exact(margin) > 0


def check_parent_class(sheet: Sheet) -> None:
    """The Company's own opinion can also assign a class, so a mismatch is a notice and not a refusal."""
    early = sheet.account.sc3a_before_1998
    role, leaf = ("the parent", 400) if sheet.is_sc4 else ("the class", 390)
    if sheet.account.rate_class == "SC-3":
        length = 2 if early else 6
        if any(_is_positive(parent.sc3a_entry_margin.body(run)) for run in _runs(sheet, length)):
            reason = f"over 2,000 kW for {length} months running, which makes SC-3A {role}"
            sheet.note("Account", f"Demand was {reason} (Leaf {leaf}). It is billed under SC-3, as stated.")
        if not sheet.is_sc4 and any(max(run) < 100 for run in _runs(sheet, 12)):
            reason = "under 100 kW for 12 months running, which lets it leave SC-3 (Leaf 378)"
            sheet.note("Account", f"Demand was {reason}. It is billed under SC-3, as stated.")
        return
    margin, length = (parent.sc3a_exit_margin_before_1998, 12) if early else (parent.sc3a_exit_margin, 6)
    peaks = []
    for month in reversed(periods.twelve_months_ending.body(sheet.month)[-length:]):
        peaks.append(load.known_peak(sheet.book.sheet(month)))
        if peaks[-1] is None or _is_positive(margin.body(peaks)):
            return
    reason = f"low enough for {length} months running to end SC-3A as {role}"
    sheet.note("Account", f"Demand was {reason} (Leaf {leaf}). It is billed under SC-3A, as stated.")
