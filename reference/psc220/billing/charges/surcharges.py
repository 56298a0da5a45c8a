"""Surcharges, each on the load that `spec/surcharges.toml` does not exempt."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from psc220.billing.charges.lines import Charges
from psc220.billing.charges.nypa import NypaDelivery, exempt_by_tariff, exempt_from
from psc220.billing.charges.statements import Statements
from psc220.billing.charges.unlisted import Listed, Unlisted
from psc220.billing.rates import NO_CHARGE, Entries, Weighting
from psc220.billing.results import Charge, Section
from psc220.billing.split import hydro_only, provisions_of
from psc220.billing.worksheet import Given, once
from psc220.case.case import Case
from psc220.case.clock import day_text
from psc220.case.rates import Surcharge
from psc220.core.errors import InputError, suggestion
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.lines import KnownLine
from psc220.spec.names import in_a_list, name_on_bill
from psc220.spec.statements import filed_unit
from psc220.spec.surcharges import KnownSurcharge, exists_between, known_surcharges, section_of
from psc220.tariff.charges import demand_surcharge, energy_surcharge


def check_surcharges(case: Case) -> None:
    """Refuse a surcharge that is unknown and lists no exemptions, or whose rate is in the wrong unit."""
    problems = []
    for number, entry in enumerate(case.surcharges, 1):
        place, known = case.place_of("surcharge", number, entry), known_surcharges().get(entry.name)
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


class Surcharges(Charges):
    """The surcharge lines of a bill."""

    def charges(self) -> Iterator[Charge]:
        """Each surcharge that has a rate, and then those that may be owed but have none."""
        sections: list[Section] = ["delivery", "supply"] if self.account.company_supply else ["delivery"]
        for name in self.listed:
            if section_of(name) in sections:
                yield self.line_of(self.row_of(name), partial(self.surcharge, name))
        yield from Unlisted.of(self.sheet).charges(self.listed, sections)

    @once
    def listed(self) -> Listed:
        """The surcharges that have a rate: first the case's, then any that only a filed statement gives."""
        listed: dict[str, dict[int, Surcharge]] = {}
        dated = self.case.surcharges_in(self.sheet.period)
        for number, entry in dated.items():
            listed.setdefault(entry.name, {})[number] = entry
        for number, entry in self.case.surcharges_by_month.touching(self.sheet.period).items():
            if entry.name in known_surcharges():
                self.note_dates(known_surcharges()[entry.name], entry, dated.get(number))
        only_filed = [name for name in Statements.of(self.sheet).daily_rates if name not in listed]
        if not self.account.all_surcharges_listed:
            return listed | {name: {} for name in only_filed}
        if only_filed:
            self.sheet.note("statement-not-applied", names=in_a_list(map(name_on_bill, only_filed)))
        return listed

    def note_dates(self, known: KnownSurcharge, as_written: Surcharge, as_billed: Surcharge | None) -> None:
        """Add a notice if an entry gives a rate for days on which its charge did not exist."""
        ends = self.sheet.period.ends
        outside = [day for day in ends if as_written.covers(day) and not known.exists_between(day, day)]
        if not outside or not getattr(as_written, as_written.unit):
            return
        if known.last_day and known.last_day < outside[-1]:
            life = f"ended on {day_text(known.last_day)}"
        elif known.first_day:
            life = f"did not exist before {day_text(known.first_day)}"
        is_billed = as_billed is not None and any(map(as_billed.covers, outside))
        notice = "surcharge-out-of-date" if is_billed else "surcharge-not-in-force"
        self.sheet.note(notice, title=known.title, rule=known.rule, life=life)

    def row_of(self, name: str) -> KnownLine:
        """The key, section and citations of a surcharge's line.

        If the tariff does not name the surcharge, the line cites the class's paragraph on adjustments.
        """
        known = known_surcharges().get(name)
        is_by_the_day = any(provision.is_by_the_day(name) for provision in provisions_of(self.sheet))
        return KnownLine(
            key=f"surcharge.{name}",
            section=section_of(name),
            cites=known.cites if known else self.sheet.terms.adjustments,
            is_monthly=self.unit_of(name) == "usd_per_kw" and not is_by_the_day,
        )

    def unit_of(self, name: str) -> str:
        """Whether a surcharge's rate is "usd_per_kw" or "usd_per_kwh"."""
        entries = self.listed[name]
        return entries[max(entries)].unit if entries else filed_unit(name)

    def rate_of(self, name: str) -> Figure:
        """The named surcharge's rate for the period, from the case's entries.

        A day without an entry uses the filed rate, or zero if the charge did not exist.
        """
        entries, unit, statements = self.listed[name], self.unit_of(name), Statements.of(self.sheet)
        if any(entry.unit != unit for entry in entries.values()):
            raise self.sheet.refusal("two-units", key=name)
        has_statements = filed_unit(name) == unit

        def tariff_rate(day: date) -> Given | None:
            """The rate on a day that no entry covers, or None if it is not known."""
            takes_statements = has_statements and not self.account.all_surcharges_listed
            if takes_statements and (filed := statements.rate_on(name, day)):
                return filed
            return None if exists_between(name, day, day) else NO_CHARGE

        key, weighting = f"surcharge.{name}.rate_{unit}", Weighting.of(self.sheet)
        if not entries:
            filed = weighting.of_tariff(key, tariff_rate)
            assert filed is not None
            return filed
        rate = weighting.of_entries(key, Entries("surcharge", unit, entries), tariff_rate)
        if has_statements and name in statements.daily_rates:
            statements.check(name, rate.number)
        return rate

    def surcharge(self, name: str) -> Step:
        """One surcharge: its rate times the kW or kWh that are not exempt."""
        rate, exempt = self.rate_of(name), exempt_from(self.sheet, name)
        if not self.listed[name] and self.programs.keys() - exempt:
            self.sheet.note("statement-on-nypa", name=name_on_bill(name))
        if name in known_surcharges() and any(
            entry.exempt is not None for entry in self.listed[name].values()
        ):
            self.note_changed_exemptions(name, exempt)
        if self.unit_of(name) == "usd_per_kw":
            return demand_surcharge.on(liable_demands=list(self.liable_demands(name)), rate=rate)
        return energy_surcharge.on(liable_energies=list(self.liable_energies(name)), rate=rate)

    def note_changed_exemptions(self, name: str, stated: Sequence[str]) -> None:
        """Add a notice if the case's `exempt` list departs from the tariff's for any load on this bill."""
        filed = exempt_by_tariff(self.sheet, name)
        loads = ["company", *self.programs, *(provision.name for provision in provisions_of(self.sheet))]
        if lost := [f'"{load}"' for load in loads if load in filed and load not in stated]:
            self.sheet.note("exemption-removed", name=name_on_bill(name), loads=in_a_list(lost))
        if gained := [f'"{load}"' for load in loads if load in stated and load not in filed]:
            self.sheet.note("exemption-added", name=name_on_bill(name), loads=in_a_list(gained))

    def liable_demands(self, name: str) -> Iterator[Figure]:
        """The demand of each source of power that pays a surcharge per kW."""
        exempt = exempt_from(self.sheet, name)
        company = [] if "company" in exempt else [self.company.surcharged_kw]
        for provision in provisions_of(self.sheet):
            company = provision.liable_demands(name, company)
        yield from company
        for source, program in self.programs.items():
            if source not in exempt:
                yield NypaDelivery.of(self.sheet).delivered_kw(program)

    def liable_energies(self, name: str) -> Iterator[Figure]:
        """The energy of each source of power that pays a surcharge per kWh."""
        known, exempt = known_surcharges().get(name), exempt_from(self.sheet, name)
        company = [] if "company" in exempt else [self.company.kwh]
        for provision in provisions_of(self.sheet):
            company = provision.liable_energies(name, company)
        yield from company
        for source, program in self.programs.items():
            if source not in exempt:
                yield self.delivered_kwh(name, program.kwh)
        # Some exemptions are only for what NYPA sells, so a market half pays as the Company's load does.
        recharge = hydro_only(self.programs)
        if (
            recharge
            and known
            and known.market_half_pays
            and recharge.name in exempt
            and "company" not in exempt
        ):
            yield self.delivered_kwh(name, recharge.market_kwh)

    def delivered_kwh(self, name: str, energy: Figure) -> Figure:
        """The part of some NYPA energy that pays a surcharge as NYPA's. Only delivery can be limited."""
        if section_of(name) == "delivery":
            for provision in provisions_of(self.sheet):
                energy = provision.delivered_kwh(energy)
        return energy
