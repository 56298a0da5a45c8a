"""The Company's part of the load, and the floors under its billed demand (Leaves 379, 381 and 393).

On SC-4 that part is supplemental service, in `supplemental.py`. On SC-3 and SC-3A it is what Rule 34
leaves, in `remainder.py`.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from psc220.billing.split.look_back import look_back, old_bill
from psc220.billing.split.meter import WholeMeter
from psc220.billing.split.programs import Nypa
from psc220.billing.split.provision import Provision, provisions_of
from psc220.billing.split.stay import Stay
from psc220.billing.worksheet import Given, Part, Sheet, Work, cited, once, step
from psc220.core.errors import InputError
from psc220.core.exact import exact
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff import parent
from psc220.tariff.metering import monthly_energy
from psc220.tariff.periods import eleven_months_before
from psc220.tariff.supplemental import billed_company_demand


class Company(Part):
    """`kw` is the Company's part of the peak before the floors, and `billed_kw` after them."""

    kw: once[Figure]
    billed_kw: once[Figure]
    interval_kwh: once[Figure]
    # Whether the floors apply to the Company's part of the load, rather than to the whole meter.
    has_own_floors = True

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.meter, self.nypa = WholeMeter.of(sheet), Nypa.of(sheet)
        self.floor_leaves = (*self.leaves, *sheet.parent.floors)

    @step
    def kwh(self) -> Work:
        """The Company's energy for the period."""
        return monthly_energy.on(energy=self.interval_kwh)

    @property
    def surcharged_kw(self) -> Figure:
        """The demand on which a surcharge per kW is charged."""
        return self.billed_kw

    # The floors.

    @property
    def other_floors(self) -> Provision | None:
        """The provision, if any, whose own rule replaces the ratchet, Form C and the first 40 kW."""
        return next((provision for provision in provisions_of(self.sheet) if provision.replaces_floors), None)

    @property
    def form_c_kw(self) -> Figure:
        """The contract demand on Form C. If the case gives none, it is zero, with a notice."""
        if (stated := self.account.contract_kw) is not None:
            return self.given("account.contract_kw", stated, "[account]")
        self.sheet.note("no-form-c")
        return self.given("account.contract_kw", Fraction(0), "[account], which states none")

    @once
    def ratchet_kw(self) -> Figure | None:
        """The least kW that the Company bills because of its demands in the eleven months before.

        There is none above 15 kV, in the first month, or if the billed demand is given.
        """
        if self.account.voltage not in term("ratchet")["voltages"] or self.printed_kw or self.other_floors:
            return None
        if self.has_own_floors and self.takes("ratchet-basis", "supplemental"):
            figure, key = _past_kw, "supplemental_kw"
        else:
            figure, key = _past_peak_kw, "peak_kw"
        demands = look_back(self.sheet, eleven_months_before, figure, purpose="the ratchet", key=key)
        return (
            self.floor("ratchet_kw", parent.ratchet_demand.on(earlier_demands=demands)) if demands else None
        )

    @property
    def parent_minimum_kw(self) -> Figure:
        """The greater of the ratchet and, at SC-3's rates, the first 40 kW."""
        minimums = [self.ratchet_kw] if self.ratchet_kw else []
        if self.account.rate_class == "SC-3":
            minimums.append(self.floor("sc3_minimum_kw", parent.sc3_minimum_demand.on()))
        return self.floor("minimum_kw", parent.minimum_demand.on(minimums=minimums))

    def floor(self, name: str, work: Step) -> Figure:
        """Record under `name` the minimum demand that `work` calculates, citing the leaves on minimums."""
        return self.record(f"{self.name}.{name}", work.under(*self.floor_leaves))

    # A billed demand that the bill prints.

    @once
    def printed_kw(self) -> Given | None:
        """The billed demand that the case gives. We use it instead of the peak, the ratchet and Form C."""
        printed = self.sheet.printed
        if printed is None or printed.billed_kw is None:
            return None
        return Given(
            printed.billed_kw, self.sheet.place, cites=cited(billed_company_demand, self.floor_leaves)
        )

    @property
    def has_first_block(self) -> bool:
        """Whether SC-3's 40 kW minimum always applies. With a historic demand, the peak caps it."""
        is_capped = self.account.historic_kw not in (None, 0)
        return self.account.rate_class == "SC-3" and not is_capped and not self.other_floors

    def with_first_block(self, printed: Given) -> Work:
        """A printed billed demand, raised to SC-3's first 40 kW where those apply."""
        if self.has_first_block and exact(printed.value) < parent.SC3_MINIMUM_KW:
            as_printed = self.record("meter.printed_kw", printed)
            return parent.demand_with_first_40_kw.on(demand=as_printed).under(*self.floor_leaves)
        return printed

    # The figures that other bills read from this period.

    @once
    def past_kw(self) -> Figure:
        """The Company's kW before any minimum, as a later bill's ratchet looks back at it.

        If the case gives `supplemental_kw`, we use that instead.
        """
        return self.record("history.supplemental_kw", old_bill(self.sheet, "supplemental_kw") or self.kw)

    @once
    def past_peak_kw(self) -> Figure:
        """The whole meter's peak, as later bills look back at it."""
        return self.meter.peak_kw

    @property
    def stay_peak_kw(self) -> Figure:
        """The whole meter's peak kW. If a service of under a month spans two bills, both use the higher."""
        return Stay.of(self.sheet).highest("meter.stay_peak_kw", _past_peak_kw)

    @once
    def known_peak(self) -> Fraction | None:
        """The whole meter's peak, or None if the case does not give it."""
        try:
            return self.past_peak_kw.number
        except InputError:
            return None

    def known_peaks(self, count: int) -> Iterator[Fraction]:
        """The meter's peaks in the last `count` bills, newest first, stopping at any unknown peak."""
        for sheet in islice(self.sheet.and_before(), count):
            if (peak := company_of(sheet).known_peak) is None:
                return
            yield peak


def company_of(sheet: Sheet) -> Company:
    """The Company's part of a bill's load: supplemental service on SC-4, or else what Rule 34 leaves."""
    kind = sheet.edition.parts["supplemental" if sheet.is_sc4 else "company"]
    # Every look-back comes here for each earlier bill, which nearly always has the part already.
    company: Company = sheet.parts.get(kind) or kind.of(sheet)
    return company


def _past_kw(sheet: Sheet) -> Figure:
    """The Company's part of an earlier bill's peak, before any floor."""
    return company_of(sheet).past_kw


def _past_peak_kw(sheet: Sheet) -> Figure:
    """The whole meter's peak on an earlier bill."""
    return company_of(sheet).past_peak_kw
