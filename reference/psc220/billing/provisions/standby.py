"""SC-7 under an SC-3 or SC-3A parent. Its contract demand is the Company's billed demand."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import takewhile

from psc220.billing.charges.lines import Charges
from psc220.billing.needs import each_of
from psc220.billing.results import Charge
from psc220.billing.split import Provision, company_of, figures_of
from psc220.billing.worksheet import Sheet, Work, passage, step
from psc220.case.clock import local
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.exact import trimmed
from psc220.core.rules import Rule, Step
from psc220.core.trace import Figure
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import term
from psc220.tariff import standby
from psc220.tariff.parent import SC3A_ENTRY_KW
from psc220.tariff.periods import is_summer

_RATES = {
    "SC-3": Citation(leaf="423", revision=29, paragraph="Demand Charges"),
    "SC-3A": Citation(leaf="424", revision=29, paragraph="Demand Charges"),
}
_CONTRACT_DEMAND = passage(leaf="426", revision=1, paragraph="Contract Demand")
_PENALTY = Citation(leaf="426", revision=1, paragraph="Penalty")


class StandbyProvision(Charges, Provision):
    """Standby service on one bill."""

    name = "standby"
    leaves = (_PENALTY.id,)
    replaces_demand_charge = replaces_floors = True
    has_reactive_test = has_size_test = False

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        assert self.case.standby is not None
        self.terms, self.meter = self.case.standby, self.company.meter
        self.rate_leaf = _RATES[self.account.rate_class]
        self.as_used = ["as_used_on_peak"]
        if any(map(is_summer, sheet.period)):
            self.as_used.append("as_used_super_peak")
        self.printed_keys = self.determinants()

    def qualifies(self) -> bool:
        """True, unless the bill is refused for having NYPA's power. Add notices on terms that do not fit."""
        sheet, start = self.sheet, self.account.service_start
        if sheet.is_sc4 or any(allocation.overlaps(sheet.period) for allocation in self.case.allocations):
            raise sheet.refusal("standby-with-nypa")
        if self.terms.phase_in and start and start > term("standby-phase-in")["customers_of"]:
            sheet.note("standby-too-new-for-phase-in", fact=term("standby-phase-in").about)
        if self.account.rate_class == "SC-3" and self.terms.contract_kw > SC3A_ENTRY_KW:
            sheet.note("standby-too-large-for-sc3")
        if self.account.net_metering:
            sheet.note("standby-with-net-metering")
        return True

    def waives_meter_charge(self) -> bool:
        """True: a standby account does not pay SC-3's extra charge for an hourly meter.

        SC-7 is on hourly pricing, but Leaves 423 and 424 add nothing to its customer charge for that.
        """
        return True

    def determinants(self) -> Sequence[str]:
        """The names of the as-used demands that this bill's season has."""
        return [f"{name}_kw" for name in self.as_used]

    # The contract demand.

    @property
    def earlier_sheets(self) -> list[Sheet]:
        """The earlier periods whose peaks may have raised the contract demand that the case states."""
        case, since = self.case, self.terms.from_
        if since is None and case.listed:
            since = next(iter(case.listed)).first_day
        elif since is None and case.meter:
            since = local(int(case.meter.kwh.starts[0])).date()
        assert since is not None
        return [*takewhile(lambda sheet: sheet.period.first_day >= since, self.sheet.and_before())][:0:-1]

    @step
    def opening_contract_kw(self) -> Work:
        """The contract demand as this bill opens: the case's, raised by any earlier peak."""
        stated = self.given("standby.stated_contract_kw", self.terms.contract_kw, "[standby]")
        peaks = figures_of(
            self.sheet,
            self.earlier_sheets,
            lambda sheet: company_of(sheet).past_peak_kw,
            purpose="the contract demand",
            key="peak_kw",
        )
        raised = standby.raised_contract_demand.on(contract=stated, peaks=peaks)
        return raised.under(_CONTRACT_DEMAND) if peaks else stated

    def billed_demand(self, metered: Figure) -> Step:
        """The contract demand, raised to this bill's peak if that is higher."""
        highest = max(self.opening_contract_kw.number, metered.number)
        if highest > self.terms.contract_kw:
            self.sheet.note("standby-contract-raised", kw=trimmed(highest, 2, commas=True))
        raised = standby.raised_contract_demand.on(contract=self.opening_contract_kw, peaks=[metered])
        return raised.under(_CONTRACT_DEMAND)

    @step
    def excess_kw(self) -> Step:
        """The kW by which the peak exceeds the opening contract demand."""
        return standby.excess_demand.on(peak=self.meter.peak_kw, contract=self.opening_contract_kw)

    @step
    def penalty_multiple(self) -> Step:
        """The multiple of the contract rate that an excess demand pays: 12, 18 or 24."""
        return standby.penalty_multiple.on(excess=self.excess_kw, contract=self.opening_contract_kw)

    @step
    def penalty_usd_per_kw(self) -> Step:
        """The penalty on each kW of excess demand."""
        rate = self.standby_rate("contract_demand_usd_per_kw")
        return standby.penalty_rate.on(contract_rate=rate, multiple=self.penalty_multiple)

    # The as-used daily demands.

    def as_used_in(self, rate_period: str, hours: Rule[bool]) -> Figure:
        """The sum of the daily peaks in one rate period, from the readings or as printed."""
        key = f"as_used_{rate_period}_kw"
        metered: Work
        if self.sheet.is_metered:
            daily = [
                self.record(f"standby.{day}.{rate_period}_kw", demand._replace(cites=hours.citations))
                for day, demand in self.meter.highest_of_each_day(hours).items()
            ]
            metered = standby.as_used_demand.on(daily_demands=daily).citing(hours.citations)
        else:
            metered = self.meter.printed(key, hours)._replace(cites=hours.citations)
            days = sum(any(hours.body(day, hour) for hour in range(24)) for day in self.sheet.period)
            self.meter.check_against_peak(key, days, "days that have such hours")
        return self.meter.conformed(key, metered, self, group=self.name)

    @step
    def as_used_on_peak_kw(self) -> Figure:
        """The sum of the daily peaks in on-peak hours."""
        return self.as_used_in("on_peak", standby.is_standby_on_peak)

    @step
    def as_used_super_peak_kw(self) -> Figure:
        """The sum of the daily peaks in super-peak hours."""
        return self.as_used_in("super_peak", standby.is_standby_super_peak)

    # The charges.

    def charges(self) -> Iterator[Charge]:
        """The lines for the contract demand, any penalty, and the as-used demands."""
        yield self.line(
            "delivery.contract_demand", lambda: self.charge("contract_demand", lambda: self.company.billed_kw)
        )
        if self.terms.reduced and self.may_have_excess():
            yield self.line("delivery.contract_penalty", self.penalty)
        for name in self.as_used:
            yield self.line(f"delivery.{name}", partial(self.as_used_charge, name))

    def may_have_excess(self) -> bool:
        """Whether the peak exceeds the contract. If unknown, say yes, so the bill lists what is missing."""
        try:
            return self.excess_kw.number > 0
        except InputError:
            return True

    def standby_rate(self, key: str) -> Figure:
        """One of standby's rates, phase-in or full, from the case or the leaf."""
        column = f"phase_in_{key}" if self.terms.phase_in else key
        return self.rates.rate(key, self.rates.once_in_force(self.rate_leaf, column))

    def charge(self, name: str, demand_of: Callable[[], Figure]) -> Step:
        """One of standby's demands times the rate of the same name."""
        demand, rate = each_of(demand_of, lambda: self.standby_rate(f"{name}_usd_per_kw"))
        return standby.standby_charge.on(demand=demand, rate=rate).citing((self.rate_leaf,))

    def as_used_charge(self, name: str) -> Step:
        """The charge for the on-peak or the super-peak as-used demand."""
        return self.charge(name, lambda: getattr(self, f"{name}_kw"))

    def penalty(self) -> Step:
        """The penalty for exceeding a contract demand that the customer had reduced."""
        return standby.standby_charge.on(demand=self.excess_kw, rate=self.penalty_usd_per_kw).citing(
            (_PENALTY,)
        )

    def demand_named_by(self, surcharge: str) -> str | None:
        """The standby demand that a surcharge's rule names: "contract", "as-used" or None."""
        known = known_surcharges().get(surcharge)
        return known.basis.get(self.name) if known else None

    def is_by_the_day(self, surcharge: str) -> bool:
        """Whether a surcharge is charged on the as-used daily demands."""
        return self.demand_named_by(surcharge) == "as-used"

    def liable_demands(self, surcharge: str, company: list[Figure]) -> list[Figure]:
        """The standby demands that pay a surcharge, or none if the Company's load is exempt."""
        demands = self.demands_surcharged_by(surcharge)
        return demands if company else []

    def demands_surcharged_by(self, surcharge: str) -> list[Figure]:
        """The demands on which standby service would pay a surcharge per kW."""
        if self.is_by_the_day(surcharge):
            return [getattr(self, f"{name}_kw") for name in self.as_used]
        known = known_surcharges().get(surcharge)
        if known and (daily := [part for part in known.parts if self.is_by_the_day(part)]):
            self.sheet.note("standby-daily-parts", name=surcharge, parts=" and ".join(daily))
        if self.demand_named_by(surcharge) is None and self.takes("standby-surcharge-demand", "metered"):
            return [self.meter.peak_kw]
        return [self.company.billed_kw]
