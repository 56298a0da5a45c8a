"""Delivery charges, surcharges and taxes. Most are a quantity multiplied by a rate."""

from collections.abc import Sequence
from fractions import Fraction

from psc220.core.arithmetic import greater_of, paired, to_cents, total
from psc220.core.rules import cites
from psc220.core.units import (
    AnyRate,
    Count,
    CreditPerKw,
    CreditUsd,
    Hours,
    Kw,
    Kwh,
    LineUsd,
    Rkva,
    TaxRate,
    Usd,
    UsdPerKw,
    UsdPerKwh,
    UsdPerRkva,
    Weight,
)

HLF_PHASE_IN_SHARE = Fraction(90, 100)
DAYS_IN_BILLING_PERIOD = 30


@cites(leaf="379", revision=29, paragraph="Customer Charge")
@cites(leaf="391", revision=26, paragraph="Customer Charge")
@cites(leaf="408.1", revision=20, paragraph="J")
def customer_charge(rate: Usd) -> Usd:
    """One fixed charge a month for the account, however many programs it takes.

    >>> print(customer_charge(4350))
    4350
    """
    return rate


@cites(leaf="379", revision=29, paragraph="Demand Charges")
@cites(leaf="391", revision=26, paragraph="Demand Charges")
@cites(leaf="408.1", revision=20, paragraph="K")
@cites(leaf="408.4", revision=19, paragraph="L")
@cites(leaf="194.2", revision=5, paragraph="34.6.3.3.1")
def demand_charge(demands: Sequence[Kw], rates: Sequence[UsdPerKw]) -> Usd:
    """Each billed demand is multiplied by its own rate per kW, and the results are added up.

    >>> print(demand_charge(demands=[2000, 400], rates=["4.97", "1.50"]))
    10540
    """
    return total(kw * rate for kw, rate in paired(demands, rates))


@cites(leaf="379", revision=29, paragraph="Reactive Demand Charges")
@cites(leaf="391", revision=26, paragraph="Reactive Demand Charges")
def reactive_charge(reactive_demand: Rkva, rate: UsdPerRkva) -> Usd:
    """The reactive demand is charged at the parent class's rate per RkVA.

    >>> print(reactive_charge(reactive_demand=500, rate="1.02"))
    510
    """
    return reactive_demand * rate


@cites(leaf="408.1", revision=20, paragraph="J")
@cites(leaf="408.1", revision=20, paragraph="K")
def hlf_phase_in_rate(parent_rate: AnyRate) -> AnyRate:
    """From July 2013 to December 2015, HLF pays 90% of the parent's customer charge and demand rate.

    >>> print(hlf_phase_in_rate(1000))
    900
    """
    return HLF_PHASE_IN_SHARE * parent_rate


@cites(leaf="408.4", revision=19, paragraph="L")
@cites(leaf="146", revision=3, paragraph="27.1")
@cites(leaf="146", revision=3, paragraph="27.2")
@cites(leaf="146", revision=3, paragraph="27.3")
def blended_rate(rates: Sequence[AnyRate], weights: Sequence[Weight]) -> AnyRate:
    """The weighted average of the rates, for a charge to which more than one rate applies.

    If a rate changes during the period, Rule 27 weights the rates by days. If pooled allocations have
    different rates, psc220 weights them by contract demand. No leaf says so, so a bill marks it as borrowed.

    >>> print(blended_rate(rates=[2, 5], weights=[1000, 500]))
    3
    """
    return total(rate * weight for rate, weight in paired(rates, weights)) / total(weights)


@cites(leaf="406", revision=6, paragraph="B")
def part_month_charge(full_charge: Usd, hours_served: Hours, hours_in_month: Hours) -> Usd:
    """In the first or last month of SC-4 service, charges are prorated by the hours of service.

    The customer charge is prorated too: it is part of SC-3's minimum charge, and SC-3A prorates whole bills.

    >>> print(part_month_charge(full_charge=9000, hours_served=240, hours_in_month=720))
    3000
    """
    return full_charge * hours_served / hours_in_month


@cites(leaf="394", revision=1, paragraph="Billing Period")
@cites(leaf="121", revision=6, paragraph="26.1")
@cites(leaf="391", revision=26, paragraph="Maximum Demand")
def short_period_charge(full_charge: Usd, days_served: Count) -> Usd:
    """On SC-3 and SC-3A, a period under 25 days or over 35 pays 1/30 of the monthly charge for each day.

    >>> print(short_period_charge(full_charge=9000, days_served=10))
    3000
    """
    return full_charge * days_served / DAYS_IN_BILLING_PERIOD


@cites(leaf="121", revision=6, paragraph="26.1")
def short_stay_charge(full_charge: Usd, days_served: Count, days_of_stay: Count) -> Usd:
    """A customer that leaves within its first month pays for a whole month. Two bills split that by days.

    >>> print(short_stay_charge(full_charge=9000, days_served=4, days_of_stay=12))
    3000
    """
    return full_charge * days_served / days_of_stay


@cites(leaf="221.1", revision=12, paragraph="41.7.1")
def sbc_exempt_demand(nypa_demands: Sequence[Kw], paying_demands: Sequence[Kw]) -> Kw:
    """The NYPA demand that is exempt from efficiency costs: all that pays no System Benefits Charge.

    >>> print(sbc_exempt_demand(nypa_demands=[1600, 400], paying_demands=[400]))
    1600
    """
    return greater_of(total(nypa_demands) - total(paying_demands), 0)


@cites(leaf="221.1", revision=12, paragraph="41.7.4")
def sbc_exemption(nypa_demands: Sequence[Kw], credit: CreditPerKw) -> Usd:
    """From April 2018, delivery rates include energy efficiency costs. Exempt NYPA load gets them credited.

    >>> print(sbc_exemption(nypa_demands=[1600, 400], credit="1.05"))
    -2100
    """
    return -(total(nypa_demands) * credit)


@cites(leaf="407", revision=14, paragraph="G")
@cites(leaf="381", revision=23, paragraph="Adjustments")
@cites(leaf="392", revision=23, paragraph="Adjustments")
def energy_surcharge(liable_energies: Sequence[Kwh], rate: UsdPerKwh) -> Usd:
    """A surcharge per kWh is charged on the energy at the meter from each source of power that is not exempt.

    >>> print(energy_surcharge(liable_energies=[900000, 100000], rate="0.006"))
    6000
    """
    return total(liable_energies) * rate


@cites(leaf="407", revision=14, paragraph="G")
@cites(leaf="381", revision=23, paragraph="Adjustments")
@cites(leaf="392", revision=23, paragraph="Adjustments")
def demand_surcharge(liable_demands: Sequence[Kw], rate: UsdPerKw) -> Usd:
    """A surcharge per kW is charged on the billed demand of each source of power that is not exempt.

    >>> print(demand_surcharge(liable_demands=[1900, 400], rate="0.20"))
    460
    """
    return total(liable_demands) * rate


@cites(leaf="222.1", revision=15, paragraph="42.3.3")
@cites(leaf="222.2", revision=10, paragraph="42.3.4")
def merchant_percentage_charge(charges: Sequence[LineUsd], rate: TaxRate) -> Usd:
    """Two parts of the Merchant Function Charge are percentages of the supply charges printed on the bill.

    Both apply to the charges for energy, capacity and supply reconciliation (ESRM). The part for
    uncollectible bills also applies to the Clean Energy Standard Supply Charge.

    >>> print(merchant_percentage_charge(charges=[90000, 10000], rate="0.0047"))
    470
    """
    return total(to_cents(charge) for charge in charges) * rate


@cites(leaf="153", revision=2, paragraph="32.1.1")
@cites(leaf="154", revision=0, paragraph="32.1.3")
def revenue_tax(charges: Sequence[LineUsd], tax_rate: TaxRate) -> Usd:
    """The surcharge that repays the Company for the tax on its delivery or supply revenue.

    The surcharge is taxed too. Give the rate of the tax itself, not the factor on the Company's statements. A
    new rate applies to the whole of any bill issued once it is in effect, and is not weighted by days.

    >>> print(revenue_tax(charges=[9000, 800], tax_rate="0.02"))
    200
    """
    return total(to_cents(charge) for charge in charges) * tax_rate / (1 - tax_rate)


@cites(leaf="123", revision=6, paragraph="26.3.2.1")
def paperless_credit(credit: CreditUsd) -> Usd:
    """The customer gets one credit on each bill that it receives electronically, however long the period.

    >>> print(paperless_credit("0.60"))
    -3/5
    """
    return -credit
