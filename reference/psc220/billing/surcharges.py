"""Surcharges, at the rates that a case supplies, and then Rule 32's taxes on the whole."""

from collections.abc import Iterator
from datetime import date
from functools import cache

from psc220.billing import company, rates
from psc220.billing.allocations import in_force
from psc220.billing.nypa_delivery import delivered_kw
from psc220.billing.nypa_energy import monthly_energies
from psc220.billing.proration import monthly_line
from psc220.billing.results import Charge, Line, NotComputed, Section
from psc220.billing.sheet import Sheet
from psc220.case.tables import Case, Surcharge
from psc220.core.citations import Citation
from psc220.core.errors import InputError, suggestion
from psc220.core.rules import Provision
from psc220.spec.leaves import leaf_of
from psc220.spec.surcharges import known_surcharges
from psc220.tariff import charges

_ADJUSTMENTS = {"SC-4": "407", "SC-3": "381", "SC-3A": "392"}
_TAXES: dict[str, Section] = {"delivery": "delivery", "commodity": "supply"}


def check_names(case: Case) -> None:
    if problems := [
        f'{case.name}, [[surcharge]] {number}: the tariff has no "{entry.name}". '
        f"{suggestion(entry.name, known_surcharges())} "
        "For another surcharge, list under exempt who does not pay it."
        for number, entry in enumerate(case.surcharges, 1)
        if entry.name not in known_surcharges() and entry.exempt is None
    ] + [
        f'{case.name}, [[surcharge]] {number}: Rule {known.rule} charges "{entry.name}" by the '
        f"{'kW' if entry.unit == 'usd_per_kwh' else 'kWh'}. Give its rate as {known.units[0]}, not {entry.unit}."
        for number, entry in enumerate(case.surcharges, 1)
        if (known := known_surcharges().get(entry.name)) and entry.unit not in known.units
    ]:
        raise InputError(*problems)


def _section(name: str) -> Section:
    known = known_surcharges().get(name)
    return "supply" if known and known.section == "supply" else "delivery"


@cache
def current_surcharges(section: Section) -> tuple[str, ...]:
    """The surcharges of October 2025, each part on its own."""
    known = known_surcharges().items()
    return tuple(name for name, one in known if one.current and not one.parts and _section(name) == section)


def _had_begun(sheet: Sheet, name: str) -> bool:
    return (known_surcharges()[name].first_day or date.min) <= sheet.period.last_day


def surcharges(sheet: Sheet) -> Iterator[Charge]:
    latest = {entry.name: entry for entry in sheet.case.surcharges if entry.overlaps(sheet.period)}
    sections: list[Section] = ["delivery", "supply"] if sheet.account.company_supply else ["delivery"]
    yield from (_surcharge(sheet, entry) for name, entry in latest.items() if _section(name) in sections)
    included = [part for name, known in known_surcharges().items() if name in latest for part in known.parts]
    if twice := [name for name in included if name in latest]:
        sheet.note("Account", f"The rate of ods must leave out what is listed apart: {', '.join(twice)}.")
    if included and "iee" not in latest and in_force(sheet):
        sheet.note("Account", "NYPA load pays ods, but is exempt from its iee part. List iee on its own.")
    # A rate that has run out is missing, not zero, whatever the account says about its list.
    ended = [e.name for e in sheet.case.surcharges if e.until and e.until < sheet.period.first_day]
    for name in dict.fromkeys(ended):
        if name not in (*latest, *included) and _section(name) in sections:
            needs = f"a [[surcharge]] for {name} in {sheet.month.name}, with a rate of 0 if it has ended"
            yield NotComputed(f"surcharge.{name}", _section(name), needs)
    listed = {*latest, *included, *ended}
    for section in () if sheet.account.all_surcharges_listed else sections:
        if lacking := [n for n in current_surcharges(section) if n not in listed and _had_begun(sheet, n)]:
            names = f" for {', '.join(lacking)}" if latest else " entries"
            needs = f"[[surcharge]]{names}, or all_surcharges_listed = true under [account]"
            yield NotComputed(f"surcharge.other_{section}", section, needs)


def _surcharge(sheet: Sheet, latest: Surcharge) -> Line:
    name, key, section = latest.name, f"surcharge.{latest.name}", _section(latest.name)
    unit = latest.unit
    entries = [entry if entry.name == name else None for entry in sheet.case.surcharges]
    if any(entry and entry.overlaps(sheet.period) and getattr(entry, unit) is None for entry in entries):
        raise InputError(
            f'{sheet.case.name}, [[surcharge]]: "{name}" has rates per kW and per kWh in {sheet.month.name}. '
            "Keep one, or give the other a name of its own."
        )
    rate = rates.dated(sheet, f"{key}.rate_{unit}", "surcharge", entries, unit, lambda key: None)
    assert rate is not None
    known = known_surcharges().get(name)
    exempt = latest.exempt if latest.exempt is not None or known is None else known.exempt
    energies = {"company": company.monthly_energy(sheet), **monthly_energies(sheet)}
    liable = [source for source in energies if source not in (exempt or ())]
    rule = charges.demand_surcharge if unit == "usd_per_kw" else charges.energy_surcharge
    own = tuple(map(Citation.of, known.cites)) if known else ()
    provision = Provision(rule, own or rule.under(_ADJUSTMENTS[sheet.account.service_class]).citations)
    if unit == "usd_per_kw":
        demands = [company.billed_demand(sheet) if s == "company" else delivered_kw(sheet, s) for s in liable]
        return monthly_line(sheet, key, provision, {"liable_demands": demands, "rate": rate}, section=section)
    kwh = [energies[source] for source in liable]
    half = company.monthly_market_half(sheet)
    if half and known and known.market_half_pays and "company" in liable and "recharge_ny" not in liable:
        kwh.append(half)
    return Line(
        key, section, sheet.apply(f"{key}_usd", provision, is_charge=True, liable_energies=kwh, rate=rate)
    )


_ESCOST = ("supply.energy", "supply.capacity", "supply.capacity_reconciliation")
_MFC_PARTS = {
    "mfc_uncollectible": ("222.1", (*_ESCOST, "surcharge.esrm", "surcharge.cess")),
    "mfc_working_capital": ("222.2", (*_ESCOST, "surcharge.esrm")),
}
_UNCOLLECTIBLE = Citation("222.1", 15, "42.3.3")


def merchant_percentages(sheet: Sheet, before: list[Charge]) -> Iterator[Charge]:
    """A case that gives neither factor gives the whole Merchant Function Charge as one rate per kWh."""
    stated = [e for e in sheet.case.rates if e.overlaps(sheet.period)]
    if not sheet.account.company_supply:
        return
    if all(getattr(e, f"{name}_rate") is None for e in stated for name in _MFC_PARTS):
        if any(charge.key == "surcharge.mfc" for charge in before):
            sheet.note(
                "Account",
                "The rate of mfc is taken as the whole Merchant Function Charge. To work its two percentage parts, give mfc_working_capital_rate under [[rate]].",
            )
        return
    is_held = leaf_of(_UNCOLLECTIBLE).effective <= sheet.month.first_day
    for name, (place, keys) in _MFC_PARTS.items():
        key, base = f"surcharge.{name}", [c for c in before if c.key in (*keys, "surcharge.other_supply")]
        rate = rates.supplied(
            sheet,
            f"{name}_rate",
            lambda at, place=place: (
                rates.filed(sheet, at, "mfc_uncollectible_rate", _UNCOLLECTIBLE)
                if is_held and place == "222.1"
                else None
            ),
        )
        lines = [charge.figure for charge in base if isinstance(charge, Line)]
        if rate is None:
            yield NotComputed(key, "supply", f"{name}_rate under [[rate]]")
        elif not any(charge.key == "supply.energy" and isinstance(charge, Line) for charge in base):
            yield NotComputed(key, "supply", "supply.energy")
        else:
            if len(lines) < len(base):
                sheet.note(
                    "Account", "The Merchant Function Charge's percentages are of the computed lines only."
                )
            rule = charges.merchant_percentage_charge.under(place)
            yield Line(
                key, "supply", sheet.apply(f"{key}_usd", rule, is_charge=True, charges=lines, rate=rate)
            )


def taxes(sheet: Sheet, before_tax: list[Charge]) -> Iterator[Charge]:
    narrow = sheet.readings["commodity-revenue"] == "energy-and-capacity"
    for name, section in _TAXES.items():
        key = f"tax.{name}"
        taxed = [
            c for c in before_tax if ("delivery" if narrow and c.key not in _ESCOST else c.section) == section
        ]
        lines = [charge.figure for charge in taxed if isinstance(charge, Line)]
        rate = rates.supplied(sheet, f"{name}_tax_rate") if lines else None
        if rate:
            if len(lines) < len(taxed):
                sheet.note("Account", f"The {name} tax is on the computed lines only.")
            tax = sheet.apply(
                f"{key}_usd", charges.revenue_tax.under(), is_charge=True, charges=lines, tax_rate=rate
            )
            yield Line(key, section, tax)
        elif lines:
            yield NotComputed(key, section, f"{name}_tax_rate under [[rate]]")
