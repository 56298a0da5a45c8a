"""Notices on the inputs: what the readers remarked, gaps in a look-back, and rates that look mistyped."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from psc220.billing.worksheet import Sheet
from psc220.billing.worksheet.intervals import HAS_GAPS
from psc220.case.clock import Period
from psc220.case.meter import Timeline
from psc220.case.periods import Dated
from psc220.case.tables import Case
from psc220.core.exact import trimmed
from psc220.core.months import months_text
from psc220.core.trace import lineage
from psc220.spec.files import load
from psc220.spec.surcharges import known_surcharges

_LOOK_BACKS = ("meter.peak_12_month_kw", "supplemental.ratchet_kw", "company.ratchet_kw")


def timelines(sheet: Sheet) -> list[Timeline]:
    """Those that the bill uses."""
    meter, market, used = sheet.case.meter, sheet.case.market, sheet.figures
    found = (
        [meter.kwh if sheet.is_metered else None, meter.kvarh if "meter.readings_kvarh" in used else None]
        if meter
        else []
    )
    found += [market.prices or market.escost] if market and "escost.hourly_price" in used else []
    return [one for one in found if one]


def note_data(sheet: Sheet) -> None:
    for timeline in timelines(sheet):
        for remark in (*timeline.estimates, *timeline.notices):
            if remark.touches(sheet.period):
                sheet.note("remark", text=remark.text)
    _unusual_rates(sheet)
    _look_back(sheet)


def _unusual_rates(sheet: Sheet) -> None:
    for entry, values in sheet.book.once(_outside_usual_ranges):
        if entry.overlaps(sheet.period):
            sheet.note("unusual-rate", **values)


def _outside_usual_ranges(case: Case) -> Iterator[tuple[Dated, dict[str, str]]]:
    tables: dict[str, Mapping[int, Dated]] = {
        "rate": case.own_rates,
        "allocation": dict(enumerate(case.allocations, 1)),
        "surcharge": case.own_surcharges,
    }
    for table, entries in tables.items():
        for number, entry in entries.items():
            name, usual = getattr(entry, "name", ""), load("usual-rates")[table]
            if (known := known_surcharges().get(name)) and known.usual:
                usual = dict.fromkeys(known.units, known.usual)
            for key, (low, high) in usual.items():
                if (rate := getattr(entry, key)) is not None and not low <= rate <= high:
                    place = f"{entry.place or f'[[{table}]] {number}'}{name and f' ({name})'}"
                    numbers = {"rate": rate, "low": Fraction(low), "high": Fraction(high)}
                    yield entry, {"place": place, "key": key} | {k: trimmed(n, 9) for k, n in numbers.items()}


def _look_back(sheet: Sheet) -> None:
    if sheet.case.meter is None:
        return
    meter, book = sheet.case.meter.kwh, sheet.book
    remarks = [remark for remark in (*meter.estimates, *meter.notices) if not remark.touches(sheet.period)]
    if not remarks and HAS_GAPS not in book.remembered:
        return
    beneath = list(lineage(sheet.figures[key] for key in _LOOK_BACKS if key in sheet.figures))
    spans = {one.period for one in beneath if isinstance(one.period, Period)}
    if gaps := {one.period for one in beneath if one.source.endswith(HAS_GAPS)}:
        count = sum(meter.missing(period) for period in spans if period in gaps)
        months = sorted({period.month for period in spans if period in gaps})
        sheet.note("look-back-gaps", count=count, months=months_text(months))
    for remark in remarks:
        if any(map(remark.touches, spans)):
            sheet.note("look-back-remark", text=remark.text)
