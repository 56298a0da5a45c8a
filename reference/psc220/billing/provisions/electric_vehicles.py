"""Rule 48.2: the load factor sets a tier, and all the load, even NYPA's, pays that tier's delivery rates."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

from psc220.billing.charges.lines import Charges
from psc220.billing.needs import Need, each_of
from psc220.billing.results import Charge
from psc220.billing.split import Provision, Stay, WholeMeter, company_of, look_back, sheets_since
from psc220.billing.worksheet import Given, Sheet, Work, intervals, once, step, whole_leaf
from psc220.case.clock import DAY, months_before
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.exact import exact, trimmed
from psc220.core.months import months_text
from psc220.core.rules import Rule, Step
from psc220.core.series import Series
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import electric_vehicles as ev
from psc220.tariff import parent
from psc220.tariff.charges import demand_charge
from psc220.tariff.periods import eleven_months_before, is_summer

_DETERMINANTS = Citation(leaf="234.4", revision=1, paragraph="48.2.11")
_RATES = {
    "SC-3": Citation(leaf="234.5", revision=1, paragraph="48.2.11"),
    "SC-3A": Citation(leaf="234.6", revision=1, paragraph="48.2.11"),
}
_NEW_CUSTOMER_MONTHS = 6


class ElectricVehiclesProvision(Charges, Provision):
    """The EV phase-in rates on one bill."""

    name = "electric_vehicles"
    leaves = whole_leaf(leaf="234.2", revision=0), whole_leaf(leaf="234.4", revision=1)
    replaces_demand_charge = replaces_nypa_delivery = True

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        assert self.case.electric_vehicles is not None
        self.terms, self.meter = self.case.electric_vehicles, self.company.meter
        self.rate_leaf = _RATES[self.account.rate_class]
        self.rate_periods = ["on_peak", "off_peak"]
        if any(map(is_summer, sheet.period)):
            self.rate_periods.append("super_peak")
        self.printed_keys = [f"{rate_period}_kwh" for rate_period in self.rate_periods]

    # The tier.

    @once
    def measured_sheets(self) -> list[Sheet]:
        """The earlier bills whose load factor sets this bill's EV tier.

        A new customer uses six months, if it has them all.
        """
        months, start = ev.load_factor_months.body(self.sheet.month), self.account.service_start
        if start and start > months[0].first_day:
            months = months[-_NEW_CUSTOMER_MONTHS:]
            if start >= months[0].first_day:
                return []
        last = next((sheet for sheet in self.sheet.and_before() if sheet.month <= months[-1]), None)
        return sheets_since(months_before(last.period.last_day + DAY, len(months)), last) if last else []

    def load_factor_of(self, sheets: list[Sheet]) -> Step:
        """The load factor of these bills together."""
        meters = [WholeMeter.of(sheet) for sheet in sheets]
        is_adjusted = not self.meter.adjustment or self.takes("ev-load-factor", "adjusted")
        if self.terms.installed_kw is None:
            demands = [meter.peak_kw if is_adjusted else meter.metered_peak_kw for meter in meters]
        else:
            demands = [self.given(f"{self.name}.installed_kw", self.terms.installed_kw, f"[{self.name}]")]
        return ev.annual_load_factor.on(
            energies=[meter.kwh if is_adjusted else meter.metered_kwh for meter in meters],
            demands=demands,
            hours=self.sheet.fact(f"{self.name}.measured_hours", sum(sheet.period.hours for sheet in sheets)),
        )

    @step(leaf="234.2", revision=0, paragraph="48.2.9.1")
    def load_factor(self) -> Step:
        """The load factor of the bills that set this bill's tier."""
        try:
            return self.load_factor_of(self.measured_sheets)
        except InputError as error:
            months = months_text(sorted({sheet.month for sheet in self.measured_sheets}))
            raise self.sheet.refusal(
                "ev-tier", Need.of(f"Under [{self.name}]", "tier"), months=months
            ) from error

    @step
    def tier(self) -> Work:
        """The tier: the case's, or else the load factor's, or 1 for a new customer."""
        if self.terms.tier is not None:
            return Given(
                self.terms.tier, f"{self.case.name}, [{self.name}]", cites=ev.load_factor_tier.citations
            )
        return (
            ev.load_factor_tier.on(load_factor=self.load_factor)
            if self.measured_sheets
            else ev.first_tier.on()
        )

    def qualifies(self) -> bool:
        """Whether the EV rates apply. They do unless the load factor is 25% or more."""
        if self.terms.tier is not None:
            self.check_stated_tier()
        elif self.measured_sheets and _tier_at(self.load_factor.number) is None:
            self.sheet.note("ev-load-factor-too-high", percent=_percent(self.load_factor.number))
            return False
        if self.terms.installed_kw is None:
            self.sheet.note("ev-charging-ratio")
        return True

    def check_stated_tier(self) -> None:
        """Add a notice if the case's tier differs from the tier that the earlier months' load factor gives.

        If we lack those months, add a notice if this bill's own load factor is too high for any tier.
        """
        apart = ElectricVehiclesProvision.of(self.sheet.book.scratch.sheet(self.sheet.period))
        with suppress(InputError):
            if apart.measured_sheets:
                if _tier_at(found := apart.load_factor.number) != self.terms.tier:
                    tier = f"tier {_tier_at(found)}" if _tier_at(found) else "no tier"
                    self.sheet.note("ev-tier-differs", percent=_percent(found), tier=tier)
                return
        with suppress(InputError):
            own = apart.record(f"{self.name}.own_load_factor", apart.load_factor_of([apart.sheet])).number
            if _tier_at(own) is None:
                self.sheet.note("ev-own-load-factor", percent=_percent(own))

    # The demand and the energy.

    def determinants(self) -> Sequence[str]:
        """The names of the tier, the demand and each rate period's energy."""
        return "tier", "billed_kw", *(f"{rate_period}_kwh" for rate_period in self.rate_periods)

    @step
    def billed_kw(self) -> Work:
        """The whole meter's 15-minute peak, raised to Form C's demand and any ratchet."""
        if self.company.printed_kw and not self.sheet.is_sc4:
            return self.company.printed_kw._replace(cites=(_DETERMINANTS,))
        peak = Stay.of(self.sheet).highest("meter.stay_peak_kw", _quarter_hour_peak)
        if other := self.company.other_floors:
            return other.billed_demand(peak)
        floors = [self.company.form_c_kw]
        if self.account.voltage in term("ratchet")["voltages"]:
            peaks = look_back(
                self.sheet, eleven_months_before, _quarter_hour_peak, purpose="the ratchet", key="peak_kw"
            )
            if peaks:
                ratchet = parent.ratchet_demand.on(earlier_demands=peaks).citing((_DETERMINANTS,))
                floors.append(self.record(f"{self.name}.ratchet_kw", ratchet))
        return parent.determined_demand.on(peak=peak, floors=floors).citing((_DETERMINANTS,))

    def energy_in(self, rate_period: str, hours: Rule[bool]) -> Work:
        """The energy in one rate period at delivery voltage, from the readings or as printed."""
        sheet, meter, key = self.sheet, self.meter, f"{rate_period}_kwh"
        if sheet.is_metered:
            flags = intervals.flags(hours, sheet.period, meter.minutes, meter.minutes)
            return ev.time_of_use_energy.on(
                energy=meter.interval_kwh, in_period=self.record(f"calendar.{hours.name}", flags)
            )
        printed = meter.printed(key, ev.time_of_use_energy)._replace(cites=(_DETERMINANTS,))
        in_period = intervals.flags(hours, sheet.period, 60, 60).value
        assert isinstance(in_period, Series)
        meter.check_against_peak(key, int(in_period.sum()), "such hours")
        if not meter.adjustment:
            return printed
        adjusted = ev.adjusted_time_of_use_energy.on(
            printed=self.record(f"{self.name}.metered_{key}", printed),
            metered_total=meter.printed_kwh,
            adjusted_total=meter.kwh,
        )
        return adjusted.borrowed()

    @step
    def on_peak_kwh(self) -> Work:
        """The energy in the EV rates' on-peak hours."""
        return self.energy_in("on_peak", ev.is_ev_on_peak)

    @step
    def off_peak_kwh(self) -> Work:
        """The energy in the EV rates' off-peak hours."""
        return self.energy_in("off_peak", ev.is_ev_off_peak)

    @step
    def super_peak_kwh(self) -> Work:
        """The energy in the EV rates' super-peak hours."""
        return self.energy_in("super_peak", ev.is_ev_super_peak)

    # The charges.

    def charges(self) -> Iterator[Charge]:
        """The demand line, and an energy line for each rate period."""
        yield self.line("delivery.demand", self.demand_charge)
        for rate_period in self.rate_periods:
            yield self.line(f"delivery.{rate_period}", partial(self.energy_charge, rate_period))
        self.check_printed_energy()

    def waives_meter_charge(self) -> bool:
        """Whether the EV rates waive SC-3's charge for an hourly meter."""
        return self.takes("ev-meter-charge", "waived")

    def tier_rate(self, key: str) -> Figure:
        """One of the EV rates for this bill's tier, from the case or the leaf."""
        return self.rates.rate(
            key, self.rates.once_in_force(self.rate_leaf, f"tier_{self.tier.number}_{key}")
        )

    def demand_charge(self) -> Step:
        """The billed demand times the tier's rate per kW."""
        demand, rate = each_of(lambda: self.billed_kw, lambda: self.tier_rate("ev_demand_usd_per_kw"))
        return demand_charge.on(demands=[demand], rates=[rate]).citing((self.rate_leaf,))

    def energy_charge(self, rate_period: str) -> Step:
        """One rate period's energy times the tier's rate for that period."""
        energy, rate = each_of(
            lambda: getattr(self, f"{rate_period}_kwh"), lambda: self.tier_rate(f"{rate_period}_usd_per_kwh")
        )
        return ev.time_of_use_charge.on(energy=energy, rate=rate).citing((self.rate_leaf,))

    def check_printed_energy(self) -> None:
        """Add a notice if the printed kWh of the rate periods do not add up to the total."""
        printed = self.sheet.printed
        if self.sheet.is_metered or printed is None or printed.kwh is None:
            return
        parts = [getattr(printed, f"{rate_period}_kwh") for rate_period in self.rate_periods]
        if None not in parts and sum(parts) != printed.kwh:
            added, whole = (trimmed(kwh, commas=True) for kwh in (sum(parts), printed.kwh))
            self.sheet.note("ev-energy-differs", place=self.sheet.place, added=added, whole=whole)


def _quarter_hour_peak(sheet: Sheet) -> Figure:
    """The 15-minute peak. An SC-4 account without complete interval data uses its usual peak instead."""
    meter = WholeMeter.of(sheet)
    if not (sheet.is_sc4 and sheet.has_every_reading):
        return company_of(sheet).past_peak_kw
    peak = meter.highest(sheet.parent.minutes)
    assert isinstance(peak, Step)
    return meter.conformed("peak_15_minute_kw", peak.citing((_DETERMINANTS,)), meter)


def _tier_at(load_factor: Fraction) -> Fraction | None:
    """The EV tier for a load factor, or None if that is too high for any."""
    is_low_enough = exact(ev.load_factor_margin.body(load_factor)) > 0
    return exact(ev.load_factor_tier.body(load_factor)) if is_low_enough else None


def _percent(load_factor: Fraction) -> str:
    """A load factor as a percentage, to two places at most."""
    return trimmed(100 * load_factor, 2)
