"""Surcharges, each on the load that `spec/surcharges.toml` does not exempt."""

from collections.abc import Collection, Iterator
from functools import partial

from psc220.billing.charges.lines import Charges
from psc220.billing.charges.nypa import NypaDelivery, exempt_from
from psc220.billing.results import Charge, NotComputed, Section
from psc220.billing.split import hydro_only
from psc220.billing.worksheet import under
from psc220.case.tables import Case, Surcharge
from psc220.core.errors import InputError, suggestion
from psc220.core.rules import Step
from psc220.spec.surcharges import current_surcharges, known_surcharges
from psc220.tariff.charges import demand_surcharge, energy_surcharge


def check_surcharges(case: Case) -> None:
    problems = []
    for number, entry in enumerate(case.surcharges, 1):
        place, known = f"{case.name}, [[surcharge]] {number}", known_surcharges().get(entry.name)
        if known is None and entry.exempt is None:
            problems.append(
                f'{place}: the tariff has no "{entry.name}". {suggestion(entry.name, known_surcharges())} '
                "For another surcharge, list under exempt who does not pay it."
            )
        elif known and entry.unit not in known.units:
            problems.append(
                f'{place}: Rule {known.rule} charges "{entry.name}" by the '
                f"{'kWh' if entry.unit == 'usd_per_kw' else 'kW'}. "
                f"Give its rate as {known.units[0]}, not {entry.unit}."
            )
    if problems:
        raise InputError(*problems)


def _section(name: str) -> Section:
    known = known_surcharges().get(name)
    return "supply" if known and known.section == "supply" else "delivery"


class Surcharges(Charges):
    name = "surcharge"

    def charges(self) -> Iterator[Charge]:
        sections: list[Section] = ["delivery", "supply"] if self.account.company_supply else ["delivery"]
        listed: dict[str, dict[int, Surcharge]] = {}
        for number, entry in enumerate(self.case.surcharges, 1):
            if entry.overlaps(self.sheet.period):
                listed.setdefault(entry.name, {})[number] = entry
        for name, entries in listed.items():
            if _section(name) in sections:
                per_kw = entries[max(entries)].unit == "usd_per_kw"
                charge = partial(self.surcharge, name, entries)
                yield self.line(f"surcharge.{name}", charge, _section(name), monthly=per_kw)
        yield from self.not_listed(listed.keys(), sections)

    def not_listed(self, listed: Collection[str], sections: list[Section]) -> Iterator[NotComputed]:
        sheet, period = self.sheet, self.sheet.period
        included = [part for name, one in known_surcharges().items() if name in listed for part in one.parts]
        if twice := [name for name in included if name in listed]:
            sheet.note("ods-parts-listed", names=", ".join(twice))
        if included and "iee" not in listed and self.programs:
            sheet.note("ods-holds-iee")
        # A rate that has run out is missing, not zero, whatever the account says about its list.
        ended = [one.name for one in self.case.surcharges if one.until and one.until < period.first_day]
        for name in dict.fromkeys(ended):
            if name not in (*listed, *included) and _section(name) in sections:
                needs = f"a [[surcharge]] for {name} in {sheet.month.name}, with a rate of 0 if it has ended"
                yield NotComputed(f"surcharge.{name}", _section(name), needs)
        known = {*listed, *included, *ended}
        for section in () if self.account.all_surcharges_listed else sections:
            if lacking := [one for one in current_surcharges(section, period.last_day) if one not in known]:
                names = f" for {', '.join(lacking)}" if listed else " entries"
                needs = f"[[surcharge]]{names}, or all_surcharges_listed = true under [account]"
                yield NotComputed(f"surcharge.other_{section}", section, needs)

    def surcharge(self, name: str, entries: dict[int, Surcharge]) -> Step:
        unit, *others = {entry.unit for entry in entries.values()}
        if others:
            raise self.sheet.refusal("two-units", key=name)
        rate = self.rates.dated(f"surcharge.{name}.rate_{unit}", "surcharge", entries, unit, lambda day: None)
        assert rate is not None
        known, exempt = known_surcharges().get(name), exempt_from(self.sheet, name)
        company = [] if "company" in exempt else [self.company]
        liable = [program for source, program in self.programs.items() if source not in exempt]
        if unit == "usd_per_kw":
            delivered = map(NypaDelivery.of(self.sheet).delivered_kw, liable)
            charge = demand_surcharge([*(one.billed_kw for one in company), *delivered], rate)
        else:
            energies = [one.kwh for one in company] + [one.kwh for one in liable]
            recharge = hydro_only(self.programs)
            if recharge and recharge not in liable and company and known and known.market_half_pays:
                energies.append(recharge.market_kwh)
            charge = energy_surcharge(energies, rate)
        return charge.citing(known.citations) if known else under(self.sheet.terms.adjustments, charge)
