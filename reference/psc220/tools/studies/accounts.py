"""One account's present bills beside its proposed bills."""

from collections.abc import Mapping

from attrs import field, frozen

from psc220.case.clock import Period
from psc220.case.meter import Source
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.tools.studies.amounts import DollarChange, Priced, summed
from psc220.tools.studies.rate_changes import RateChange


@frozen
class BillImpact:
    """One bill at present and as proposed: its `total`, and its `charges` by their keys.

    `priced` has each charge's determinant and rate, and `terms` any terms of service that set that rate.
    `rates` are those that the proposal gives or alters. The bill is `complete` if it leaves out no charge.
    """

    period: Period
    total: DollarChange
    charges: Mapping[str, DollarChange]
    priced: Mapping[str, Priced]
    rates: tuple[RateChange, ...]
    formulas: Mapping[str, str]
    complete: bool = True
    terms: Mapping[str, str] = field(factory=dict)


@frozen(kw_only=True)
class AccountImpact:
    """One account's bills at present and as proposed, under its present class and voltage.

    `left_out`, `borrowed` and `supplied` are keys of charges: those that some bill did not compute, those
    that rest on a borrowed leaf, and those at a rate that the case gave. `unused` names the proposed rates
    that no bill used. `short` is true if a month that should count is left out, and `notices` say why.
    """

    account: str
    service_class: str
    voltage: str
    is_hourly_sc3: bool
    has_other_supplier: bool
    bills: tuple[BillImpact, ...]
    left_out: tuple[str, ...]
    borrowed: tuple[str, ...]
    supplied: tuple[str, ...]
    unused: tuple[str, ...]
    short: bool
    notices: tuple[str, ...]
    cites: frozenset[Citation]
    inputs: tuple[Source, ...]

    @property
    def complete(self) -> bool:
        """Whether every bill has all of its charges, both at present and as proposed."""
        return not self.left_out

    @property
    def total(self) -> DollarChange:
        """The sum of the bills, with their taxes."""
        return sum((billed.total for billed in self.bills), DollarChange())

    @property
    def months(self) -> dict[Month, DollarChange]:
        """The sum of the bills that end in each month."""
        return summed((billed.period.month, billed.total) for billed in self.bills)

    @property
    def charges(self) -> dict[str, DollarChange]:
        """The sum of each charge over the bills, by its key, such as "delivery.demand"."""
        return summed(item for billed in self.bills for item in billed.charges.items())
