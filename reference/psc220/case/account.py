"""The customer: its account, NYPA allocations, metering, earlier peaks and Capacity Tags."""

from datetime import date
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from psc220.case.fields import REQUIRED, choice, day, flag, number, text, year
from psc220.case.periods import Dated
from psc220.core import units
from psc220.core.errors import InputError
from psc220.spec.leaves import VOLTAGES as VOLTAGES

CLASSES = ("SC-3", "SC-3A", "SC-4")
SC4_PROGRAMS = ("expansion", "replacement-1", "replacement-2", "preservation", "hlf")
RULE_34_PROGRAMS = ("edp", "pfj", "recharge-ny")
NYPA_SOURCES = ("niagara", "replacement_2", "preservation", "hlf", "edp", "pfj", "recharge_ny")


@frozen(kw_only=True)
class Account:
    """The customer and its terms of service."""

    name: str = text("The name printed on the bill.", "")
    service_class: str = choice(
        CLASSES, "The service classification, which is SC-3, SC-3A or SC-4.", REQUIRED
    )
    parent_class: str | None = choice(("SC-3", "SC-3A"), "For SC-4, the class whose rates it pays.")
    voltage: str = choice(
        VOLTAGES,
        "Secondary (up to 2.2 kV), primary (up to 15), subtransmission (22 to 50) or transmission "
        "(above 60).",
        REQUIRED,
    )
    zone: str | None = text("The NYISO zone, by name (WEST) or letter (A). NYISO's price files need it.")
    contract_kw: Fraction | None = number(
        units.Kw, "The contract demand on Form C, the application for service."
    )
    loss_factor: Fraction | None = number(
        units.LossFactor, "Rule 39.18's loss factor, such as 1.047. psc220 has it from September 2025."
    )
    service_start: date | None = day("The first day of service. Earlier months need no history.")
    service_end: date | None = day("The last day of service.", last=True)
    historic_kw: Fraction | None = number(units.Kw, "SC-4's historic demand (Special Provision I.3).")
    hourly_pricing: bool = flag(
        "Whether SC-3 service is on hourly pricing (Special Provision L or N).", False
    )
    company_supply: bool = flag("Set it to false if another supplier sells the account's energy.", True)
    reactive_billed: bool | None = flag(
        "Whether an SC-3 account pays for reactive demand. By default it does, unless its peaks exempt it.",
        None,
    )
    supplemental_service: bool | None = flag(
        "Whether an HLF customer uses supplemental service. By default it does if the month bills any.", None
    )
    sc3a_before_1998: bool = flag("Whether SC-3A service began before September 1998.", False)
    state_agency: bool = flag(
        "True for a state agency, to which Rule 26.4's late-payment rate does not apply.", False
    )
    all_surcharges_listed: bool = flag(
        "Set it to true if the case lists every surcharge that applies.", False
    )
    net_metering: bool = flag("Whether Rule 36 or 37 waives the ratchet and the minimum demand.", False)
    consolidated_bill: str | None = choice(
        ("electric", "dual"),
        "Give it if one bill has both the Company's and a supplier's charges: dual if it also has gas.",
    )
    number: str = text("The Company's account number, which a claim prints.", "")

    def __attrs_post_init__(self) -> None:
        """Refuse an account whose keys contradict each other."""
        if self.service_class == "SC-4" and self.parent_class is None:
            raise InputError('an SC-4 account needs a parent. Set parent_class to "SC-3" or "SC-3A".')
        if self.service_class != "SC-4" and self.parent_class not in (None, self.service_class):
            raise InputError("only an SC-4 account has a parent. Remove parent_class.")
        if self.service_class != "SC-4" and self.historic_kw is not None:
            raise InputError("only an SC-4 account has a historic demand. Remove historic_kw.")
        if self.service_class != "SC-3" and self.reactive_billed is False:
            raise InputError("only SC-3 exempts small accounts from reactive demand. Remove reactive_billed.")
        if self.service_start and self.service_end and self.service_end < self.service_start:
            raise InputError("service_end is before service_start. Correct one of them.")

    @cached_property
    def rate_class(self) -> str:
        """The classification whose rates apply: the parent's, or the account's own."""
        return self.parent_class or self.service_class

    @property
    def is_hourly_priced(self) -> bool:
        """Whether its class or its own election puts it on hourly pricing. Standby service does so too."""
        return self.rate_class == "SC-3A" or self.hourly_pricing


@frozen(kw_only=True)
class Allocation(Dated):
    """One allocation of NYPA power."""

    program: str = choice(
        (*SC4_PROGRAMS, *RULE_34_PROGRAMS), "The NYPA program that the power comes from.", REQUIRED
    )
    kw: Fraction = number(units.ContractKw, "The allocation's contract demand, in kW.", REQUIRED)
    vintage: str | None = choice(
        ("existing", "additional", "new"), "Set by when NYPA approved it. If omitted, it is an older one."
    )
    loss_factor: Fraction | None = number(
        units.LossFactor,
        "The kW at NYPA's switchyard divided by the kW at the meter, from its FERC schedule.",
    )
    delivery_usd_per_kw: Fraction | None = number(
        units.UsdPerKw, "Its delivery rate. Needed for EDP, PFJ, and older allocations before February 2022."
    )
    hydro_only: bool = flag(
        "True if NYPA sells only the hydro half of a Recharge NY allocation (Rule 34.6.2.2.2).", False
    )

    def __attrs_post_init__(self) -> None:
        """Refuse an allocation whose keys contradict each other."""
        Dated.__attrs_post_init__(self)
        if self.program in RULE_34_PROGRAMS and self.loss_factor is not None:
            raise InputError(
                f'Rule 34 adjusts no "{self.program}" allocation for losses. Remove loss_factor.'
            )
        if self.hydro_only and self.program != "recharge-ny":
            raise InputError('only a "recharge-ny" allocation has a market half. Remove hydro_only.')

    @cached_property
    def source(self) -> str:
        """The name of the NYPA program under which the allocation is billed.

        Expansion Power and Replacement Power Rate 1 are pooled as one.
        """
        return "niagara" if self.program in ("expansion", "replacement-1") else self.program.replace("-", "_")


@frozen(kw_only=True)
class History:
    """The demands on an old bill, for an earlier month that the meter data does not cover."""

    peak_kw: Fraction | None = number(units.Kw, "The month's peak at delivery voltage; 30-minute for SC-4.")
    supplemental_kw: Fraction | None = number(
        units.Kw,
        "The Company's part of the peak, before any minimum. If you enter it, psc220 uses it instead of "
        "recalculating it.",
    )


@frozen(kw_only=True)
class Metering:
    """Facts about a meter that is not at the delivery voltage (Rule 25.4), or that NYPA owns."""

    adjustment: str | None = choice(
        ("higher-voltage", "transformer", "lower-voltage"),
        "The adjustment: Rule 25.4.1, 25.4.2.1 or 25.4.2.2.",
    )
    demand_factor: Fraction | None = number(units.LossFactor, "The transformer's multiplier for demand.")
    energy_factor: Fraction | None = number(units.LossFactor, "The transformer's multiplier for energy.")
    no_load_kw: Fraction | None = number(units.Kw, "The transformer's constant no-load loss.")
    nypa_owned: bool = flag("Whether NYPA installed the meter, which earns a credit.", False)
    credit_usd: Fraction | None = number(units.CreditUsd, "The monthly credit for a NYPA-owned meter.")

    def __attrs_post_init__(self) -> None:
        """Refuse a transformer adjustment without its three figures, or those figures without it."""
        given = [value is not None for value in (self.demand_factor, self.energy_factor, self.no_load_kw)]
        if given != [self.adjustment == "transformer"] * 3:
            raise InputError(
                'adjustment = "transformer" goes with demand_factor, energy_factor and no_load_kw. '
                "Give all four, or none of the three."
            )


@frozen(kw_only=True)
class CapacityTag:
    """The account's Capacity Tag (Rule 1.95) for twelve months, or the figures from which it is set."""

    year: int = year("The year in which the tag starts. It runs from that May to the next April.")
    kw: Fraction | None = number(units.Kw, "The tag, as the Company assigned it.")
    peak_hour_kw: Fraction | None = number(units.Kw, "Demand in the previous summer's ICAP peak hour.")
    system_peak_factor: Fraction | None = number(units.Factor, "The adjustment for weather and growth.")

    def __attrs_post_init__(self) -> None:
        if [self.peak_hour_kw is None, self.system_peak_factor is None] != [self.kw is not None] * 2:
            raise InputError("give either kw, or both peak_hour_kw and system_peak_factor.")
