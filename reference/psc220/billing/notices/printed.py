"""A bill's printed figures, checked against the meter file and against the tariff's own billed demand."""

from contextlib import suppress
from fractions import Fraction

from psc220.billing.split import WholeMeter, company_of, programs_of, provisions_of
from psc220.billing.worksheet import Sheet
from psc220.case.printed import Stack
from psc220.case.provisions import PROVISION_FIGURES
from psc220.core.errors import InputError
from psc220.core.exact import rounded, trimmed
from psc220.spec.names import in_a_list
from psc220.tariff.metering import monthly_energy
from psc220.tariff.parent import SC3_MINIMUM_KW

# In days: two of Rule 26.1's longest months. The Company reads some meters every other month.
_TWO_MONTHS = 70
# Our own threshold for a billed demand that looks like the kWh, as a multiple of the peak.
_FAR_ABOVE = 50
_UNITS = {"kwh": "kWh", "kw": "kW", "rkva": "RkVA"}


def _agrees(printed: Fraction, ours: Fraction) -> bool:
    """Whether two figures differ by less than 1 in the last printed digit. A bill may round or truncate."""
    places = next((n for n in range(9) if rounded(printed, n) == printed), 9)
    return abs(printed - ours) < Fraction(1, 10**places)


def _quantity_text(value: Fraction) -> str:
    """A quantity as a notice prints it, to three places at most."""
    return trimmed(value, 3, commas=True)


def note_printed(sheet: Sheet) -> None:
    """Add the notices on a listed bill's dates and printed figures."""
    if sheet.printed is None:
        return
    if sheet.case.stack:
        _note_file_of_bills(sheet, sheet.case.stack)
    if gap := sheet.case.unlisted_days.get(sheet.period):
        sheet.note("bill-not-listed", days=gap.name)
    if sheet.period.days > _TWO_MONTHS:
        sheet.note("long-period", place=sheet.place, days=sheet.period.days)
    if sheet.case.meter:
        _check_against_meter(sheet, sheet.case.meter.kwh.name)
    if sheet.case.metering.adjustment and not sheet.is_metered:
        sheet.note("printed-as-metered")
    if sheet.printed.billed_kw is not None:
        _check_against_floors(sheet, sheet.printed.billed_kw)
        if sheet.printed.kw and sheet.printed.billed_kw > max(_FAR_ABOVE * sheet.printed.kw, SC3_MINIMUM_KW):
            billed, peak = _quantity_text(sheet.printed.billed_kw), _quantity_text(sheet.printed.kw)
            sheet.note("billed-kw-far-above", place=sheet.place, billed=billed, peak=peak)
    _note_unused_provision_figures(sheet)


def _note_unused_provision_figures(sheet: Sheet) -> None:
    """Add a notice if the case gives a provision's printed figure and the bill does not use it.

    The bill uses such a figure only if that provision applies and there is no interval data.
    """
    readers = [] if sheet.is_metered else provisions_of(sheet)
    read = {key for provision in readers for key in provision.printed_keys}
    stated = [key for key in PROVISION_FIGURES if getattr(sheet.printed, key)]
    if unused := [key for key in stated if key not in read]:
        sheet.note("printed-not-used", keys=", ".join(unused))


def _note_file_of_bills(sheet: Sheet, stack: Stack) -> None:
    """Add notices for what we ignored in the file of bills, what we inferred, and what we took on trust."""
    for unused in (*stack.unknown, *stack.unused):
        sheet.note("unread" if unused.is_unread else "not-used", text=unused)
    for remark in stack.remarks_on(sheet.period):
        sheet.note("bills-remark", text=remark)
    for part in stack.trusted:
        if part.period == sheet.period:
            sheet.note("on-trust", what=part.what)


def _check_against_meter(sheet: Sheet, file: str) -> None:
    """Add notices that say whether the printed kWh, kW and RkVA agree with the meter file."""
    meter, agreed, unchecked = WholeMeter.of(sheet.book.scratch.sheet(sheet.period)), [], []
    as_metered = {
        "kwh": lambda: monthly_energy.on(energy=meter.readings_kwh),
        "kw": lambda: meter.highest(meter.minutes),
        "rkva": meter.lagging,
    }
    for key, work in as_metered.items():
        if (printed := getattr(sheet.printed, key)) is None:
            continue
        ours = None
        with suppress(InputError):
            ours = meter.record(f"meter.checked_{key}", work())
        if ours is None or ours.rule is None:
            unchecked.append(key)
        elif _agrees(printed, ours.number):
            agreed.append(key)
        else:
            figures = {"printed": _quantity_text(printed), "metered": _quantity_text(ours.number)}
            sheet.note("printed-differs", place=sheet.place, unit=_UNITS[key], file=file, **figures)
    for name, keys in {"printed-agrees": agreed, "printed-unchecked": unchecked}.items():
        if keys:
            sheet.note(name, units=in_a_list(_UNITS[key] for key in keys), file=file)


def _check_against_floors(sheet: Sheet, printed: Fraction) -> None:
    """Add a notice if the printed billed demand is not what the peak, ratchet and minimums give."""
    bare = sheet.book.scratch.sheet(sheet.period)
    # A bill may print SC-3's demand before the first 40 kW raise it, or after.
    is_first_block = company_of(sheet).has_first_block and printed < SC3_MINIMUM_KW
    try:
        ours = company_of(bare).billed_kw.number
        if not sheet.is_sc4 and (whole := bare.figures.get("meter.billed_kw")):
            ours = whole.number
        elif not sheet.is_sc4:
            ours += sum(program.kw.number for program in programs_of(bare).values())
    except InputError:
        # The floors only raise a demand, so a bill that charges the peak itself cannot be too high.
        if sheet.is_sc4 or (peak := company_of(bare).known_peak) is None or not _agrees(printed, peak):
            sheet.note("billed-kw-unchecked")
        return
    if not _agrees(printed, ours) and not (is_first_block and ours == SC3_MINIMUM_KW):
        sheet.note(
            "billed-kw-differs", place=sheet.place, printed=_quantity_text(printed), ours=_quantity_text(ours)
        )
