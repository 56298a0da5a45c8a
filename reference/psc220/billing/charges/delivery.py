"""The delivery charges that every account pays, at its class's or its parent's rates (Leaves 379, 391)."""

from collections.abc import Iterator
from functools import partial

from psc220.billing.charges.lines import Charges
from psc220.billing.charges.nypa import NypaDelivery
from psc220.billing.charges.reactive import is_reactive_billed
from psc220.billing.needs import Lacking, Need, each_of
from psc220.billing.rates import Rates
from psc220.billing.results import Charge
from psc220.billing.split import Stay, WholeMeter, provisions_of
from psc220.billing.split.provision import waives_meter_charge
from psc220.core.citations import Citation
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.leaves import leaf_of
from psc220.spec.terms import ServiceClass, service_class, term
from psc220.tariff import charges, metering, parent

PROVISION_J = Citation(leaf="408.1", revision=20, paragraph="J")
_TRANSITION = "Competitive Transition Charges"


class Delivery(Charges):
    """The delivery lines of a bill, apart from surcharges and taxes."""

    def charges(self) -> Iterator[Charge]:
        """Each delivery line that applies, in the order of the bill."""
        provisions = provisions_of(self.sheet)
        yield self.line("delivery.customer", self.customer)
        if not any(provision.replaces_demand_charge for provision in provisions):
            yield self.line("delivery.demand", lambda: self.demand_charge(self.company.billed_kw))
        for provision in provisions:
            yield from provision.charges()
        yield from NypaDelivery.of(self.sheet).charges()
        if is_reactive_billed(self.sheet):
            yield self.line("delivery.reactive", self.reactive)
        if self.exists("delivery.transition_demand"):
            yield self.line("delivery.transition_demand", self.transition_demand)
            yield self.line("delivery.transition_energy", self.transition_energy)
        if self.case.metering.nypa_owned or self.case.metering.credit_usd is not None:
            yield self.line("delivery.metering_credit", self.metering_credit)

    def cited(self, paragraph: str) -> tuple[Citation, ...]:
        """The citations of this paragraph of Leaf 379 or 391, one for each revision in force on the bill."""
        return self.rates.citations(self.sheet.parent.rate_leaf, paragraph)

    def customer(self) -> Step:
        """The bill's monthly customer charge. An account pays one, however many programs it takes."""
        return self.customer_at(self.rates)

    def customer_at(self, rates: Rates) -> Step:
        """The account's customer charge at the rates of some days, which need not be the bill's own."""
        if "hlf" in self.programs:
            return self.customer_with_hlf(rates)
        rate = self.customer_rate(self.sheet.parent, rates)
        return charges.customer_charge.on(rate=rate).citing(self.cited("Customer Charge"))

    def customer_rate(self, terms: ServiceClass, rates: Rates) -> Figure:
        """A class's monthly customer charge, with any extra charge for an hourly meter."""
        pays_for_meter = self.account.hourly_pricing and not waives_meter_charge(self.sheet)
        column = terms.hourly_customer_rate if pays_for_meter else "customer_usd"
        return rates.of_leaf("customer_usd", leaf=terms.rate_leaf, paragraph="Customer Charge", column=column)

    def customer_with_hlf(self, rates: Rates) -> Step:
        """Special Provision J: the customer charge of an account that takes HLF power.

        Until June 2013 the account pays a frozen charge, or SC-3A's if it uses supplemental service. After
        that, the parent class's charge is phased in.
        """
        month = rates.sheet.month
        has_own_rates = term("hlf-own-rates").covers(month)
        if has_own_rates and not self.uses_supplemental_service():
            frozen = rates.rate("customer_usd", partial(rates.printed, PROVISION_J, "hlf_customer_usd"))
            return charges.customer_charge.on(rate=frozen).citing((PROVISION_J,))
        terms = service_class("SC-3A") if has_own_rates else self.sheet.parent
        rate, of_leaf = self.customer_rate(terms, rates), rates.citations(terms.rate_leaf, "Customer Charge")
        if not term("hlf-phase-in").covers(month):
            return charges.customer_charge.on(rate=rate).citing((*of_leaf, PROVISION_J))
        # A bill prints the first citation, and only Provision J explains this amount.
        phased = charges.hlf_phase_in_rate.on(parent_rate=rate).citing((PROVISION_J,))
        charge = charges.customer_charge.on(
            rate=Delivery.of(rates.sheet).record("hlf.customer_rate_usd", phased)
        )
        return charge.citing((PROVISION_J, *of_leaf))

    def uses_supplemental_service(self) -> bool:
        """Whether an HLF account takes any of the Company's power, unless the case says."""
        if self.account.supplemental_service is not None:
            return self.account.supplemental_service
        # SC-3's 40 kW minimum is left out: it is billed whether or not anything is used.
        company = self.company
        has_demand = company.kw.value or (company.ratchet_kw and company.ratchet_kw.value)
        return bool(has_demand or company.kwh.value or self.account.contract_kw)

    def demand_charge(self, *demands: Figure) -> Step:
        """The charge for these demands at the parent class's rate."""
        charge = charges.demand_charge.on(demands=list(demands), rates=[self.rates.demand] * len(demands))
        return charge.citing(self.cited("Demand Charges"))

    def reactive(self) -> Step:
        """The charge for lagging reactive demand above a third of the peak."""
        stay, paragraph = Stay.of(self.sheet), "Reactive Demand Charges"
        lagging, peak = each_of(
            lambda: stay.highest("meter.stay_peak_rkva", lambda sheet: WholeMeter.of(sheet).peak_rkva),
            lambda: self.company.stay_peak_kw,
        )
        excess = parent.reactive_demand.on(highest_lagging=lagging, peak=peak)
        billed = WholeMeter.of(self.sheet).record("reactive.billed_rkva", excess)
        rate = self.rates.of_parent("reactive_usd_per_rkva", paragraph)
        return charges.reactive_charge.on(reactive_demand=billed, rate=rate).citing(self.cited(paragraph))

    def transition_demand(self) -> Step:
        """The Competitive Transition Charge per kW, on the Company's billed demand.

        We lack the leaves that said which load paid transition charges, so we use the Company's load.
        """
        rate = self.rates.of_parent("transition_usd_per_kw", _TRANSITION)
        self.sheet.note("transition-on-company")
        charge = charges.demand_charge.on(demands=[self.company.billed_kw], rates=[rate])
        return charge.citing(self.transition_cites()).borrowed()

    def transition_energy(self) -> Step:
        """The transition charge per kWh, on the Company's energy."""
        charge = charges.energy_surcharge.on(
            liable_energies=[self.company.kwh], rate=self.rate("delivery.transition_energy")
        )
        return charge.citing(self.transition_cites()).borrowed()

    def transition_cites(self) -> tuple[Citation, ...]:
        """The paragraph on transition charges, in those of the bill's revisions that still have it."""
        cites = self.cited(_TRANSITION)
        return tuple(citation for citation in cites if "transition_usd_per_kw" in leaf_of(citation).rates)

    def metering_credit(self) -> Step:
        """The metering credit of SC-4's ¶2, as a line's amount. On other classes it is marked borrowed."""
        if self.case.metering.credit_usd is None:
            raise Lacking("credit_usd under [metering]", needs=[Need.of("Under [metering]", "credit_usd")])
        meter = WholeMeter.of(self.sheet)
        credit = metering.metering_credit.on(credit=meter.stated("credit_usd")).under(meter.credit_leaf)
        return credit if self.sheet.is_sc4 else credit.borrowed()
