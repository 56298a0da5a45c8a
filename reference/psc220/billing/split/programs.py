"""What NYPA's programs have in common, and how we keep their total energy within the metered energy."""

from operator import attrgetter

from psc220.billing.split.historic import AboveHistoric
from psc220.billing.split.meter import WholeMeter
from psc220.billing.worksheet import Part, Sheet, once, passage, step
from psc220.case.account import NYPA_SOURCES, Allocation
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term
from psc220.tariff.contracts import contract_demand, level_energy, part_month_allocation
from psc220.tariff.metering import monthly_energy
from psc220.tariff.supplemental import shareable_energy


class Program(Part):
    """One source of NYPA power. Each edition, or Rule 34, defines the figures that are listed here."""

    kw: once[Figure]
    billed_kw: once[Figure]
    energy_ratio: once[Figure]
    interval_kwh: once[Figure]
    billed_kwh: once[Figure]
    # Whether the program takes a fixed block of energy, rather than a share of the meter's.
    is_block = False
    # Whether the interpretation `interval-energy=flat` spreads the program's energy evenly over the month.
    can_be_level = False
    # Whether Leaf 400 counts the program's demand when it assigns the parent class.
    sets_parent = False

    def __init__(self, sheet: Sheet, allocations: dict[int, Allocation]) -> None:
        """`allocations` has the program's allocations that are in force, by their numbers in the case."""
        super().__init__(sheet)
        self.allocations, self.meter, self.above = allocations, WholeMeter.of(sheet), AboveHistoric.of(sheet)
        self.is_level = self.can_be_level and self.takes("interval-energy", "flat")
        # Whether the program shares only the peak above any historic demand. Its share of energy always
        # comes after the historic demand's.
        self.is_after_historic = (
            not self.above.historic_kw
            or self.name in term("historic-demand")["sources"]
            or self.takes("historic-demand", "every-program")
        )
        # Fixed blocks take their energy first, and shares that are spread evenly take theirs last.
        self.turn = not self.is_block, self.is_level

    def stated(self, number: int, key: str) -> Figure:
        """Record a value from the `[[allocation]]` with this number."""
        value = getattr(self.allocations[number], key)
        return self.given(f"allocation.{number}.{key}", value, f"[[allocation]] {number}")

    def kw_in_force(self, number: int) -> Figure:
        """An allocation's kW. If it covers part of the period, we prorate it as Special Provision B does."""
        allocation, period, stated = self.allocations[number], self.sheet.period, self.stated(number, "kw")
        if allocation.covers_all(period) or self.takes("part-month-allocation", "first-day"):
            return stated
        in_force = period.within(allocation.from_, allocation.until)
        prorated = part_month_allocation.on(
            allocation=stated,
            hours_in_force=self.sheet.fact(f"allocation.{number}.hours", in_force.hours),
            hours_in_period=self.sheet.served_hours,
        )
        return self.record(
            f"allocation.{number}.prorated_kw",
            prorated.under(passage(leaf="406", revision=6, paragraph="B")).borrowed(),
        )

    @once
    def allocated_kw(self) -> list[Figure]:
        """The kW of each of the program's allocations that is in force."""
        return [self.kw_in_force(number) for number in self.allocations]

    @step
    def contract_kw(self) -> Step:
        """The program's contract demand, which is the sum of its allocations."""
        return contract_demand.on(allocations=self.allocated_kw)

    @once
    def metered_peak(self) -> Figure:
        """The whole meter's peak, over the interval that this program uses."""
        return self.meter.peak_kw

    @once
    def peak(self) -> Figure:
        """The month's peak, of which this program takes its share of demand."""
        return self.peak_for_energy if self.is_after_historic else self.metered_peak

    @once
    def twelve_month_peak(self) -> Figure:
        """The twelve-month peak that sets this program's share of demand."""
        return self.twelve_month_peak_for_energy if self.is_after_historic else self.meter.peak_12_month_kw

    @once
    def peak_for_energy(self) -> Figure:
        """The month's peak, less any historic demand."""
        return self.above.part_of(self.metered_peak)

    @once
    def twelve_month_peak_for_energy(self) -> Figure:
        """The twelve-month peak, less any historic demand."""
        return self.above.part_of(self.meter.peak_12_month_kw)

    @once
    def energy(self) -> Figure:
        """The energy above any historic demand. A fixed block or an even spread needs interval data."""
        if self.is_block or self.is_level:
            _ = self.meter.channel
        return self.above.interval_kwh

    @property
    def shareable_energy(self) -> Figure:
        """The energy that this program's ratio multiplies, after Leaf 406's cap."""
        return Nypa.of(self.sheet).shareable(self)

    @step
    def kwh(self) -> Step:
        """The program's energy for the period, at the meter."""
        return monthly_energy.on(energy=self.interval_kwh)

    def kwh_without_losses(self) -> Step:
        """The program's billed kWh where no losses are added, which equal its kWh at the meter."""
        kwh = self.kwh
        assert kwh.rule
        return Step(kwh.rule, kwh.arguments, kwh.cites, is_borrowed=kwh.basis == "borrowed")


class Nypa(Part):
    """NYPA's programs. On SC-4, Leaf 406 caps their energy at the meter's. Other classes borrow the cap."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self._shareable: dict[tuple[bool, bool], Figure] = {}

    @once
    def programs(self) -> dict[str, Program]:
        """The programs that have an allocation in force."""
        found: dict[str, dict[int, Allocation]] = {}
        for number, allocation in enumerate(self.case.allocations, 1):
            if allocation.covers_all(self.sheet.period) or self.counts_for_part(number, allocation):
                found.setdefault(allocation.source, {})[number] = allocation
        kinds = self.sheet.edition.parts
        return {name: kinds[name](self.sheet, found[name]) for name in NYPA_SOURCES if name in found}

    def counts_for_part(self, number: int, allocation: Allocation) -> bool:
        """Whether an allocation that does not last for all of the period is billed in it."""
        period = self.sheet.period
        if not allocation.overlaps(period):
            return False
        self.sheet.note("allocation-for-part", number=number)
        return self.takes("part-month-allocation", "by-hours") or allocation.covers(period.first_day)

    @once
    def offsets(self) -> list[Program]:
        """The programs that are subtracted to give the Company's part. SC-4's ¶9 names only some."""
        named = self.sheet.edition.parts["supplemental"].named if self.sheet.is_sc4 else NYPA_SOURCES
        return [
            program
            for name, program in self.programs.items()
            if name in named or self.takes("recharge-offset", "subtracted")
        ]

    def shareable(self, program: Program) -> Figure:
        """The energy that a program's ratio multiplies, reduced if NYPA's shares would exceed the meter."""
        if program not in self.offsets:
            return program.energy
        if program.turn not in self._shareable:
            self._shareable[program.turn] = self._left_for_turn_of(program)
        return self._shareable[program.turn]

    def _left_for_turn_of(self, program: Program) -> Figure:
        """The energy that is left to share once the programs that come earlier have had theirs."""
        before = sorted(
            (other for other in self.offsets if other.turn < program.turn), key=attrgetter("turn")
        )
        sharing = [other for other in self.offsets if other.turn == program.turn]
        energy = program.energy
        if program.is_level:
            places = (place for other in sharing for place in other.leaves)
            energy = self.record("nypa.level_kwh", level_energy.on(energy=energy).under(*places))
        # One ratio alone is never more than 1, so it needs no cap.
        can_overrun = program.is_level or len(before) + len(sharing) > 1
        if not self.takes("overlap", "rp2-first") or not can_overrun:
            return energy
        capped = shareable_energy.on(
            energy=energy,
            metered=program.energy,
            met_first=[other.interval_kwh for other in before],
            ratios=[other.energy_ratio for other in sharing],
        ).under(passage(leaf="406", revision=6, paragraph="9(b)"))
        key = "nypa.shareable_level_kwh" if program.is_level else "nypa.shareable_kwh"
        return self.record(key, capped if self.sheet.is_sc4 else capped.borrowed())


def programs_of(sheet: Sheet) -> dict[str, Program]:
    """The NYPA programs that have an allocation in force on a bill, by name."""
    return Nypa.of(sheet).programs
