"""The ways in which a provision that only some accounts take, such as standby, can change a bill."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from psc220.billing.needs import Lacking
from psc220.billing.results import Charge
from psc220.billing.worksheet import Part, Sheet, once
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.terms import term


class Provision(Part):
    """These defaults leave a bill unchanged. Each class in `provisions/` overrides some of them."""

    # Whether the provision's `charges` replace the Company's demand charge, and NYPA's delivery charges.
    replaces_demand_charge = False
    replaces_nypa_delivery = False
    # Whether the provision's `billed_demand` replaces the ratchet, Form C and SC-3's first 40 kW.
    replaces_floors = False
    # Whether SC-3's 500 kW test still decides if reactive demand is billed.
    has_reactive_test = True
    # Whether the peaks still decide between SC-3 and SC-3A.
    has_size_test = True
    # The keys of a `[[period]]` that the provision reads when there is no interval data.
    printed_keys: Sequence[str] = ()

    @classmethod
    def is_elected(cls, sheet: Sheet) -> bool:
        """Whether the account elects the provision. By default, the case's table of that name decides."""
        table = getattr(sheet.case, cls.name)
        return table is not None and bool(table.covers(sheet.period.first_day))

    def qualifies(self) -> bool:
        """Whether the period meets the provision's conditions. If not, add a notice or refuse the bill."""
        return True

    def refusal_with(self, other: "Provision") -> InputError:
        """The reason why one bill cannot have both this provision and another that prices its demand."""
        return self.sheet.refusal(f"{self.name}-with-{other.name}")

    def determinants(self) -> Sequence[str]:
        """The names of the quantities that a bill shows even if their charges have no rate."""
        return ()

    def billed_demand(self, metered: Figure) -> Step:
        """The billed demand under this provision's own rule, if it replaces the floors."""
        raise NotImplementedError

    def waives_meter_charge(self) -> bool:
        """Whether the provision waives the extra customer charge that SC-3 has for hourly pricing."""
        return False

    def delivered_kw(self, source: str, demand: Figure) -> Figure:
        """The demand on which one of NYPA's sources pays delivery and surcharges."""
        return demand

    def delivered_kwh(self, energy: Figure) -> Figure:
        """The part of some NYPA energy that pays delivery surcharges as NYPA's."""
        return energy

    def charges(self) -> Iterator[Charge]:
        """The lines that the provision adds to the delivery charges."""
        return iter(())

    def liable_demands(self, surcharge: str, company: list[Figure]) -> list[Figure]:
        """The Company's kW that pay a surcharge. `company` has the usual kW, or is empty if exempt."""
        return company

    def liable_energies(self, surcharge: str, company: list[Figure]) -> list[Figure]:
        """The Company's kWh that pay a surcharge. `company` has the usual kWh, or is empty if exempt."""
        return company

    def is_by_the_day(self, surcharge: str) -> bool:
        """Whether the surcharge is charged on daily demands. If so, it is never prorated."""
        return False


class _InForce(Part):
    """Remembers which provisions apply to one bill."""

    @once
    def provisions(self) -> list[Provision]:
        """The provisions that the bill elects and qualifies for. Refuse any that cannot be billed."""
        sheet, since = self.sheet, term("provisions")
        elected = [kind.of(sheet) for kind in sheet.book.provisions if kind.is_elected(sheet)]
        for first, second in combinations(elected, 2):
            if first.replaces_demand_charge and second.replaces_demand_charge:
                raise first.refusal_with(second)
        for provision in elected:
            changes_demand = provision.replaces_demand_charge or provision.replaces_floors
            if changes_demand and not since.covers(sheet.period.months[0]):
                raise sheet.refusal("provision-too-early", key=provision.name, fact=since.about)
        try:
            return [provision for provision in elected if provision.qualifies()]
        except Lacking as lacking:
            raise sheet.refusal("provision-undecided", *lacking.needs, needs=lacking) from None


def provisions_of(sheet: Sheet) -> list[Provision]:
    """The provisions that the account elects and that the period qualifies for."""
    return _InForce.of(sheet).provisions


def waives_meter_charge(sheet: Sheet) -> bool:
    """Whether any of the period's provisions waives what SC-3 charges for an hourly meter."""
    return any(provision.waives_meter_charge() for provision in provisions_of(sheet))


def has_size_test(sheet: Sheet) -> bool:
    """Whether the period's peak helps to decide the account's class. A provision can turn that test off."""
    return all(kind.has_size_test for kind in sheet.book.provisions if kind.is_elected(sheet))
