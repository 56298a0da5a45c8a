"""From July 2013: Leaves 401 rev 10, 402 rev 5, 403 rev 4, 404 rev 6 and 405 rev 5."""

from psc220.billing.split import company, meter, price, rule_34, sc4
from psc220.billing.worksheet import Work, step
from psc220.core.trace import Figure
from psc220.tariff.contracts import billed_metered_demand, firm_demand_at_meter
from psc220.tariff.hlf import hlf_demand_from_2013, hlf_energy_ratio_from_2013
from psc220.tariff.losses import demand_at_switchyard
from psc220.tariff.niagara import niagara_demand_from_2013, niagara_energy_ratio_from_2013
from psc220.tariff.preservation import preservation_demand, preservation_energy_ratio
from psc220.tariff.replacement_2 import billed_replacement_2_energy, replacement_2_energy

# `it.peak` is the month's 30-minute peak, less any historic demand.
# `it.adjusted_contract_kw` is the contract after losses, and `it.denominator_kw` a ratio's divisor.
# A program's kWh is its `energy_ratio` of each interval. What no edition changed is in `billing/split/`.


class Meter(meter.WholeMeter):
    """Leaf 401 ¶1 and ¶2: one meter, conformed to delivery voltage and billed by the half hour."""

    leaves = "401/10/1 or 401/10/4(a)", "405/5/9(a)(1)"
    credit_leaf = "401/10/2"


class Niagara(sc4.Sc4Program):
    """Leaves 401 and 402, ¶3 and ¶4: the whole peak, up to the contract after losses."""

    name, leaves = "niagara", ("401/10/3", "402/5/4(a)")
    older_leaf, new_leaf = "402/5/4(b)(ii)", "402/5/4(c)"
    older_losses = "Rule 39.18"

    kw = step(lambda it: niagara_demand_from_2013(it.adjusted_contract_kw, it.peak))

    @step
    def billed_kw(self) -> Work:
        if self.answers["demand-losses"] == "at-switchyard":
            return demand_at_switchyard(self.kw, self.contract_kw, self.adjusted_contract_kw)
        return billed_metered_demand(self.kw)

    energy_ratio = step(lambda it: niagara_energy_ratio_from_2013(it.kw, it.peak))
    billed_kwh = step(lambda it: it.energy_with_losses())


class ReplacementRate2(sc4.Sc4Program):
    """Leaves 401 ¶3 and 403 ¶5: a block, met first. Its demand is billed after losses, its energy before."""

    name, leaves, is_block = "replacement_2", ("401/10/3", "403/4/5"), True
    older_losses = "Rule 39.18"

    kw = step(lambda it: firm_demand_at_meter(it.adjusted_contract_kw))
    interval_kwh = step(lambda it: replacement_2_energy(it.energy, it.adjusted_contract_kw))
    billed_kwh = step(lambda it: billed_replacement_2_energy(it.contract_kw, it.hours))
    billed_kw = step(lambda it: billed_metered_demand(it.kw))


class Preservation(sc4.Sc4Program):
    """Leaves 403 and 404, ¶6: a share of the month's own peak, with the losses added back."""

    name, leaves = "preservation", ("403/4/6", "404/6/6")

    kw = step(lambda it: preservation_demand(it.peak, it.adjusted_contract_kw, it.denominator_kw))
    energy_ratio = step(lambda it: preservation_energy_ratio(it.adjusted_contract_kw, it.peak))
    billed_kwh = step(lambda it: it.energy_with_losses())

    @step
    def billed_kw(self) -> Work:
        if self.answers["demand-losses"] == "at-meter":
            return billed_metered_demand(self.kw)
        return demand_at_switchyard(self.kw, self.contract_kw, self.adjusted_contract_kw)


class Hlf(sc4.Sc4Program):
    """Leaf 404 ¶7: a share of the month's own peak, with the losses added back."""

    name, leaves = "hlf", ("404/6/7",)

    kw = step(lambda it: hlf_demand_from_2013(it.peak, it.adjusted_contract_kw, it.denominator_kw))
    energy_ratio = step(
        lambda it: hlf_energy_ratio_from_2013(it.adjusted_contract_kw, it.denominator_kw, it.peak)
    )

    @step
    def billed_kw(self) -> Work:
        if self.answers["demand-losses"] == "at-meter":
            return billed_metered_demand(self.kw)
        return demand_at_switchyard(self.kw, self.contract_kw, self.adjusted_contract_kw)

    billed_kwh = step(lambda it: it.energy_with_losses())


class Supplemental(company.Supplemental):
    """Leaf 405 ¶9: what NYPA leaves, but at least Form C's demand and the parent's minimum."""

    leaves = ("405/5/9",)


# Rule 34 shares by contract over peak throughout. A program outside its own dates is billed, with a notice.
# ¶9 does not name Recharge NY. It is subtracted too, unless `recharge-offset` says otherwise.
RULE_34 = rule_34.Edp, rule_34.PowerForJobs, rule_34.RechargeNy


class Price(price.Price):
    """Rule 46.1.2, or 46.1.3 on hourly pricing, where the Capacity Tag takes the place of the adder."""

    leaves, hourly_leaves = ("228/11",), ("228.1/1", "229/11")

    @property
    def has_capacity_tag(self) -> bool:
        return self.is_hourly

    def nyiso_adders(self) -> list[Figure]:
        return self.tables.monthly(self.month, "oatt_usd_per_mwh", "ntac_usd_per_mwh")
