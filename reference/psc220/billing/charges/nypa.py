"""The charges for delivering NYPA's power, and its credit under Rule 41.7. NYPA bills the power itself."""

from collections.abc import Iterator, Sequence
from functools import partial

from psc220.billing.charges.lines import Charges
from psc220.billing.needs import Lacking, Need
from psc220.billing.results import Charge
from psc220.billing.split import Program, programs_of, provisions_of
from psc220.billing.worksheet import Sheet, once, passage
from psc220.case.account import Allocation
from psc220.core.citations import Citation
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.surcharges import known_surcharges
from psc220.spec.terms import program_terms, term
from psc220.tariff import charges, supplemental

HLF_RATES = Citation(leaf="408.1", revision=20, paragraph="K")


def exempt_from(sheet: Sheet, name: str) -> Sequence[str]:
    """The sources of power that are exempt from a surcharge, given the provisions and interpretations."""
    stated = sheet.case.stated_exempt(name, sheet.period)
    return exempt_by_tariff(sheet, name) if stated is None else stated


def exempt_by_tariff(sheet: Sheet, name: str) -> Sequence[str]:
    """The sources of power that the tariff exempts from a surcharge, whatever the case lists."""
    known = known_surcharges()[name]
    paying = [
        source
        for provision in provisions_of(sheet)
        for source in known.exemption_lost.get(provision.name, ())
    ]
    if name == "ltc" and "recharge_ny" in programs_of(sheet) and sheet.takes("recharge-ltc", "pays"):
        paying.append("recharge_ny")
    return [source for source in known.exempt if source not in paying]


class NypaDelivery(Charges):
    """The lines for delivering NYPA's power."""

    leaves = (passage(leaf="221.1", revision=12, paragraph="41.7"),)

    def charges(self) -> Iterator[Charge]:
        """Each program's delivery charge, and then the credit for load that is exempt from the SBC."""
        pools: dict[str, list[Program]] = {}
        for program in self.programs.values():
            pools.setdefault(program_terms(program.name).line, []).append(program)
        if not any(provision.replaces_nypa_delivery for provision in provisions_of(self.sheet)):
            for key, pool in pools.items():
                yield self.line(key, partial(self.delivery, pool))
        if self.exists("delivery.sbc_exemption") and self.programs.keys() & self.sbc_exempt:
            yield self.line("delivery.sbc_exemption", self.sbc_exemption)

    def delivered_kw(self, program: Program) -> Figure:
        """The demand on which a program's delivery is charged. Some rates are headed "contract demand"."""
        is_headed_so = program_terms(program.name).per_contract_kw
        if program.name == "hlf":
            is_headed_so = term("hlf-own-rates").covers(self.sheet.month)
        on_contract = is_headed_so and self.takes("delivery-demand", "contract")
        demand = program.contract_kw if on_contract else program.billed_kw
        if len(self.programs) > 1 and self.takes("demand-overlap", "in-proportion"):
            at_meter = [source.kw for source in self.programs.values()]
            fitted = supplemental.demand_fitted_to_peak.on(
                demand=demand, peak=program.meter.peak_kw, nypa_demands=at_meter
            )
            demand = self.record(
                f"{program.name}.delivered_kw",
                fitted.under(passage(leaf="406", revision=6, paragraph="9(b)")).borrowed(),
            )
        for provision in provisions_of(self.sheet):
            demand = provision.delivered_kw(program.name, demand)
        return demand

    def delivery(self, pool: list[Program]) -> Step:
        """The delivery charge of the programs in `pool`, which share one line of the bill.

        Niagara Power and Replacement Rate 2 do so.
        """
        terms = program_terms(pool[0].name)
        allocations = [(program, number) for program in pool for number in program.allocations]
        if lacking := [str(number) for program, number in allocations if not self.rate_of(program, number)]:
            or_new = ', or vintage = "new"' if terms.line == "delivery.niagara" else ""
            needs = [Need.of(f"In [[allocation]] {number}", "delivery_usd_per_kw") for number in lacking]
            raise Lacking(f"delivery_usd_per_kw in [[allocation]] {', '.join(lacking)}{or_new}", needs=needs)
        charge = charges.demand_charge.on(
            demands=[self.delivered_kw(program) for program in pool],
            rates=[self.pooled_rate(program) for program in pool],
        )
        is_on_a_leaf = all(_is_priced(program.allocations[number]) for program, number in allocations)
        return charge if is_on_a_leaf else charge.borrowed()

    def pooled_rate(self, program: Program) -> Figure:
        """The average of a program's delivery rates, weighted by kW. No leaf says how to combine them."""
        rates = [rate for number in program.allocations if (rate := self.rate_of(program, number))]
        if len(set(rates)) == 1:
            return rates[0]
        blended = charges.blended_rate.on(rates=rates, weights=program.allocated_kw)
        return self.record(
            f"{program.name}.delivery_usd_per_kw",
            blended.under(passage(leaf="408.4", revision=19, paragraph="L")).borrowed(),
        )

    def rate_of(self, program: Program, number: int) -> Figure | None:
        """One allocation's delivery rate, or None if neither the case nor a leaf gives one."""
        allocation = program.allocations[number]
        if allocation.delivery_usd_per_kw is not None:
            return program.stated(number, "delivery_usd_per_kw")
        if program.name == "hlf":
            return self.hlf_rate
        blank = term("older-rates-blank")
        has_no_leaf = program.name in blank["sources"] and blank.covers(self.sheet.month)
        return self.rates.demand if has_no_leaf or _is_priced(allocation) else None

    @once
    def hlf_rate(self) -> Figure:
        """HLF's delivery rate: its own until June 2013, 90% of the parent's until 2015, then all of it."""
        key, month = "rate.hlf_usd_per_kw", self.sheet.month
        if term("hlf-own-rates").covers(month):
            return self.record(key, self.rates.printed(HLF_RATES, "hlf_usd_per_kw", month.first_day))
        if term("hlf-phase-in").covers(month):
            return self.record(
                key, charges.hlf_phase_in_rate.on(parent_rate=self.rates.demand).citing((HLF_RATES,))
            )
        return self.rates.demand

    @once
    def sbc_exempt(self) -> Sequence[str]:
        """The sources of power that do not pay the System Benefits Charge."""
        return exempt_from(self.sheet, "sbc")

    def sbc_exemption(self) -> Step:
        """Rule 41.7's credit on the NYPA demand that pays no System Benefits Charge."""
        filed = self.rates.once_in_force(
            charges.sbc_exemption.citations[0], self.sheet.parent.sbc_credit_rate
        )
        credit = self.rates.rate("sbc_exemption_usd_per_kw", filed)
        demands = {name: self.delivered_kw(program) for name, program in self.programs.items()}
        exempt = list(demands.values())
        if paying := [kw for name, kw in demands.items() if name not in self.sbc_exempt]:
            exempt = [
                self.record(
                    "nypa.sbc_exempt_kw",
                    charges.sbc_exempt_demand.on(nypa_demands=exempt, paying_demands=paying),
                )
            ]
        return charges.sbc_exemption.on(nypa_demands=exempt, credit=credit)


def _is_priced(allocation: Allocation) -> bool:
    """Whether a leaf that we have gives the allocation's delivery rate."""
    return (allocation.vintage or "unstated") in program_terms(allocation.source).priced_vintages
