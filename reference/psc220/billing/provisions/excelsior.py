"""Rule 34.7: NYPA takes its share of the meter first. Excelsior's load then comes out of the Company's."""

from collections.abc import Iterator, Sequence

from psc220.billing.charges.delivery import Delivery
from psc220.billing.charges.lines import Charges
from psc220.billing.charges.nypa import exempt_from
from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.results import Charge
from psc220.billing.split import Proration, Provision
from psc220.billing.worksheet import Given, Sheet, Work, once, passage, step, whole_leaf
from psc220.core.citations import Citation
from psc220.core.errors import InputError
from psc220.core.exact import trimmed
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.surcharges import known_surcharges, section_of
from psc220.tariff import excelsior

_RATE_COLUMNS = {"SC-3": "sc3_usd_per_kw", "SC-3A": "sc3a_usd_per_kw"}
_METERED_DEMAND = Citation(leaf="194.7", revision=2, paragraph="34.7.3.1")
_DEMAND_MINUTES = 15


class ExcelsiorProvision(Charges, Provision):
    """The Excelsior Jobs Program on one bill."""

    name = "excelsior"
    leaves = whole_leaf(leaf="194.7", revision=2), whole_leaf(leaf="194.8", revision=4)
    replaces_demand_charge = True

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        assert self.case.excelsior is not None
        self.terms, self.meter = self.case.excelsior, self.company.meter
        self.election = (
            passage(leaf="408.6", revision=8, paragraph="P(1)")
            if sheet.is_sc4
            else passage(leaf="194.5", revision=8, paragraph="34.6.4.1")
        )

    # Whether the month qualifies.

    def stated_base(self, key: str) -> Given:
        """The base year's metered kW or kWh for the billed month."""
        if (by_month := getattr(self.terms, key)) is None:
            raise Lacking(f"{key} under [excelsior]", needs=[Need.of("Under [excelsior]", key)])
        return Given(by_month[self.sheet.month.number - 1], f"{self.case.name}, [excelsior]")

    @step
    def base_kw(self) -> Figure:
        """The base demand at delivery voltage. Rule 34.7.3.2.3 converts it as it does the month's peak."""
        return self.meter.conformed("base_kw", self.stated_base("base_kw"), self, group=self.name)

    @step
    def base_kwh(self) -> Work:
        """The base energy for a bill of this length, at delivery voltage."""
        base: Work = self.stated_base("base_kwh")
        if (share := Proration.of(self.sheet).share_of_month) != 1:
            self.sheet.note("excelsior-long-bill")
            if self.takes("excelsior-base-energy", "prorated"):
                base = excelsior.prorated_base_energy.on(
                    base=self.record("excelsior.monthly_base_kwh", base),
                    share_of_month=self.sheet.fact("calendar.share_of_month", share),
                ).borrowed()
        if not self.meter.adjustment:
            return base
        metered, minutes = self.record("excelsior.metered_base_kwh", base), 60 * self.sheet.period.hours
        adjusted = self.meter.at_delivery_voltage(metered, minutes, "calendar.bills_in_month")
        return self.meter.record("excelsior.base_kwh", adjusted)

    @once
    def peak_kw(self) -> Figure:
        """The peak that is set against the base. Rule 34.7.3.1.5 takes it over 15 minutes, even on SC-4."""
        if not self.sheet.is_sc4 or self.takes("excelsior-demand-interval", "30-minute"):
            return self.meter.peak_kw
        if not self.sheet.has_every_reading or _DEMAND_MINUTES % self.meter.channel.minutes:
            self.sheet.note("excelsior-on-half-hours")
            return self.meter.peak_kw
        peak = self.meter.highest(_DEMAND_MINUTES)
        assert isinstance(peak, Step)
        return self.meter.conformed("peak_kw", peak.citing((_METERED_DEMAND,)), self, group=self.name)

    @property
    def metered_peak_kw(self) -> Figure:
        """The month's 15-minute peak kW as the meter recorded it, before Rule 25.4 adjusts it for voltage."""
        if self.peak_kw is self.meter.peak_kw:
            return self.meter.metered_peak_kw
        return self.sheet.figures.get("excelsior.metered_peak_kw", self.peak_kw)

    @step(leaf="194.8", revision=4, paragraph="34.7.3.2")
    def margin_kw(self) -> Step:
        """The kW by which the metered peak clears the test for Excelsior's discount.

        Both the peak and the base are as metered, before Rule 25.4 adjusts them.
        """
        base = self.base_kw
        metered_base = self.sheet.figures.get("excelsior.metered_base_kw", base)
        return excelsior.excelsior_margin.on(peak=self.metered_peak_kw, base=metered_base)

    @once
    def is_discounted(self) -> bool:
        """Whether the month earns the discount. If it does not, a notice says why."""
        if self.terms.separately_metered:
            return True
        if self.margin_kw.number < 0 or self.peak_kw.number <= self.base_kw.number:
            least = self.metered_peak_kw.number - self.margin_kw.number
            self.sheet.note("excelsior-demand-short", least=trimmed(least, 2, commas=True))
            return False
        if self.terms.base_kwh and self.meter.kwh.number <= self.base_kwh.number:
            self.sheet.note("excelsior-energy-short")
            return self.takes("excelsior-test", "demand")
        return True

    def qualifies(self) -> bool:
        """Whether Excelsior changes this bill, by its discount or by its limit on NYPA's demand."""
        if self.account.historic_kw:
            raise self.sheet.refusal("excelsior-with-historic-demand")
        if not self.is_discounted:
            return self.is_nypa_limited and self.takes("excelsior-limit", "every-month")
        if not self.terms.separately_metered and self.is_nypa_above_base and self.terms.nypa_delivery is None:
            raise self.sheet.refusal("excelsior-election", Need.of("Under [excelsior]", "nypa_delivery"))
        return True

    def refusal_with(self, other: Provision) -> InputError:
        """The reason why one bill cannot have both Excelsior and the other provision."""
        if other.name == "standby" and self.terms.separately_metered:
            return self.sheet.refusal("separate-excelsior-with-standby")
        return super().refusal_with(other)

    # The election of a customer that also takes NYPA's power.

    @once
    def nypa_demands(self) -> list[Figure]:
        """The billed demand of each of NYPA's programs."""
        return [program.billed_kw for program in self.programs.values()]

    @property
    def is_nypa_above_base(self) -> bool:
        """Whether NYPA's billed demands add up to more than the base demand."""
        return sum(demand.number for demand in self.nypa_demands) > self.base_kw.number

    @property
    def is_nypa_limited(self) -> bool:
        """Whether the customer's election cuts NYPA's delivery demand down to the base."""
        return self.terms.nypa_delivery == "limited" and self.is_nypa_above_base

    def delivered_kw(self, source: str, demand: Figure) -> Figure:
        """One program's demand for delivery, after any limit to the base."""
        if not self.is_nypa_limited:
            return demand
        limited = excelsior.limited_nypa_demand.on(
            demand=demand, nypa_demands=self.nypa_demands, base=self.base_kw
        )
        return self.record(f"{source}.limited_kw", limited.under(self.election))

    @step
    def nypa_above_base_kw(self) -> Step:
        """The demand that the limit takes from NYPA in a month with no discount."""
        above = excelsior.nypa_demand_above_base.on(nypa_demands=self.nypa_demands, base=self.base_kw)
        return above.under(self.election)

    @property
    def nypa_energies(self) -> list[Figure]:
        """The energy of each of NYPA's programs, at the meter."""
        return [program.kwh for program in self.programs.values()]

    @property
    def is_nypa_energy_limited(self) -> bool:
        """Whether the limit on NYPA's demand also moves its energy above the base to Excelsior."""
        is_limited = self.is_discounted and self.is_nypa_limited
        return is_limited and self.takes("excelsior-limited-energy", "all-above-base")

    def delivered_kwh(self, energy: Figure) -> Figure:
        """Some of NYPA's energy, after any limit to the base."""
        if not self.is_nypa_energy_limited:
            return energy
        limited = excelsior.limited_nypa_energy.on(
            energy=energy, nypa_energies=self.nypa_energies, base=self.base_kwh
        )
        return self.record(energy.key.removesuffix("kwh") + "limited_kwh", limited)

    @step
    def nypa_above_base_kwh(self) -> Step:
        """The NYPA energy that is delivered as Excelsior's."""
        return excelsior.nypa_energy_above_base.on(nypa_energies=self.nypa_energies, base=self.base_kwh)

    # The split.

    def determinants(self) -> Sequence[str]:
        """The names of the quantities that Excelsior adds to the bill."""
        return ("kw", "standard_kw", "kwh") if self.is_discounted else ("nypa_above_base_kw",)

    def company_kw(self, with_floors: Figure) -> Figure:
        """The Company's kW before Excelsior's part is taken out.

        `with_floors` says whether the ratchet and the minimums apply first. Rule 34.7 does not mention them.
        """
        if self.company.printed_kw or self.takes("excelsior-floors", "whole-load"):
            return with_floors
        return self.company.kw

    def part_of(self, company: Figure) -> Step:
        """The part of the Company's kW, `company`, that pays Excelsior's discounted rate.

        The ratchet and the minimums count only if the load is separately metered.
        """
        if self.terms.separately_metered:
            return excelsior.separately_metered_demand.on(company=company)
        return excelsior.excelsior_demand.on(peak=self.peak_kw, base=self.base_kw, company=self.company.kw)

    def rest_of(self, company: Figure, own: Figure) -> Step:
        """The kW that pay the standard rate: the Company's kW, `company`, less Excelsior's, `own`.

        If NYPA's demand is limited, Excelsior also gets kW from NYPA. We do not subtract those kW here.
        """
        if self.is_nypa_limited:
            own = self.record("excelsior.company_part_kw", self.part_of(company))
        return excelsior.standard_demand.on(company=company, excelsior=own)

    @step
    def kw(self) -> Step:
        """The demand that pays Excelsior's rate."""
        if not self.is_nypa_limited:
            return self.part_of(self.company_kw(self.company.billed_kw))
        above_base = excelsior.excelsior_demand_with_nypa_limited.on(peak=self.peak_kw, base=self.base_kw)
        return above_base.under(self.election)

    @step
    def standard_kw(self) -> Step:
        """The Company's demand that still pays the parent class's rate."""
        return self.rest_of(self.company_kw(self.company.billed_kw), self.kw)

    @step
    def kwh(self) -> Step:
        """The Company's energy that has Excelsior's exemptions from surcharges."""
        if self.terms.separately_metered:
            return excelsior.separately_metered_energy.on(company=self.company.kwh)
        return excelsior.excelsior_energy.on(
            metered=self.meter.kwh, base=self.base_kwh, company=self.company.kwh
        )

    @step
    def standard_kwh(self) -> Step:
        """The Company's energy that does not qualify for Excelsior."""
        return excelsior.standard_energy.on(company=self.company.kwh, excelsior=self.kwh)

    # The charges.

    def charges(self) -> Iterator[Charge]:
        """The demand line at the parent's rate and, in a month with the discount, Excelsior's own."""
        yield self.line("delivery.demand", self.standard_charge)
        if self.is_discounted:
            yield self.line("delivery.excelsior", self.charge)

    def standard_charge(self) -> Step:
        """The charge for the demand that pays the parent class's rate."""
        if self.is_discounted:
            return Delivery.of(self.sheet).demand_charge(self.standard_kw)
        return Delivery.of(self.sheet).demand_charge(self.company.billed_kw, self.nypa_above_base_kw)

    def charge(self) -> Step:
        """Excelsior's demand times its rate."""
        (leaf,) = excelsior.excelsior_charge.citations
        filed = self.rates.once_in_force(leaf, _RATE_COLUMNS[self.account.rate_class])
        demand, rate = each_of(lambda: self.kw, lambda: self.rates.rate("excelsior_usd_per_kw", filed))
        return excelsior.excelsior_charge.on(demand=demand, rate=rate)

    def pays(self, surcharge: str) -> bool:
        """Whether Excelsior's load pays a surcharge. Add a notice if it owes only parts of one."""
        exempt, known = exempt_from(self.sheet, surcharge), known_surcharges().get(surcharge)
        if known and known.parts and self.name in exempt:
            owed = [part for part in known.parts if self.name not in known_surcharges()[part].exempt]
            self.sheet.note("excelsior-owes-parts", name=surcharge, parts=" and ".join(owed))
        return self.name not in exempt

    def liable_demands(self, surcharge: str, company: list[Figure]) -> list[Figure]:
        """The standard and Excelsior demands that pay a surcharge per kW."""
        if not self.is_discounted:
            return [*company, self.nypa_above_base_kw] if company else []
        whole, own = self.company_kw(self.company.surcharged_kw), self.kw
        if self.terms.separately_metered:
            own = self.record("excelsior.surcharged_kw", self.part_of(whole))
        liable = (
            [self.record("excelsior.surcharged_standard_kw", self.rest_of(whole, own))] if company else []
        )
        return [*liable, own] if self.pays(surcharge) else liable

    def liable_energies(self, surcharge: str, company: list[Figure]) -> list[Figure]:
        """The standard and Excelsior energies that pay a surcharge per kWh."""
        if not self.is_discounted:
            return company
        if not self.pays(surcharge):
            return [self.standard_kwh] if company else []
        is_moved = section_of(surcharge) == "delivery" and self.is_nypa_energy_limited
        return [*(company or [self.kwh]), *([self.nypa_above_base_kwh] if is_moved else [])]
