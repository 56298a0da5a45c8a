"""The proof of revenue: the determinants of every bill, added up by class, voltage, charge and rate."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from psc220.case.account import VOLTAGES
from psc220.spec.lines import known_lines
from psc220.tools.reports.labels import label_of
from psc220.tools.studies.accounts import AccountImpact
from psc220.tools.studies.amounts import DollarChange, Priced


def is_tax(key: str) -> bool:
    return key.startswith("tax.")


class ProofRow(NamedTuple):
    """A delivery charge, or any charge whose rate changes, has one row for each pair of `rates`.

    Its other bills share a row with empty `rates`. `sides` says whether the present and proposed have the
    charge.
    """

    service_class: str
    voltage: str
    charge: str
    unit: str
    is_hourly: bool
    sides: tuple[bool, ...]
    rates: tuple[Fraction | None, ...]

    @classmethod
    def of(cls, impact: AccountImpact, key: str, priced: Priced) -> "ProofRow":
        rates = tuple(side.single_rate for side in priced if side)
        stands_apart = not priced.is_average and (key.startswith("delivery.") or rates[0] != rates[-1])
        is_hourly, sides = impact.is_hourly_sc3 and key == "delivery.customer", tuple(map(bool, priced))
        group = impact.service_class, impact.voltage
        return cls(*group, key, priced.unit, is_hourly, sides, rates if stands_apart else ())

    @property
    def label(self) -> str:
        return label_of(self.charge) + (", hourly pricing" if self.is_hourly else "")

    def position(self) -> tuple[object, ...]:
        """Delivery, supply and then the surcharges, each in the order of the table of lines."""
        known, kind = list(known_lines()), self.charge.partition(".")[0]
        place = known.index(self.charge) if self.charge in known else len(known)
        return self.service_class, VOLTAGES.index(self.voltage), kind, place, self.charge, self.is_hourly


class ClassRevenue(NamedTuple):
    """The rows of one class at one voltage."""

    service_class: str
    voltage: str
    rows: dict[ProofRow, Priced]

    @property
    def total(self) -> DollarChange:
        return sum((priced.billed for priced in self.rows.values()), DollarChange())

    @property
    def rounding(self) -> DollarChange:
        """The bills' total less the rows' total. Bills round each line, but a row is rounded only once."""
        rows, billed = sum((priced.amount for priced in self.rows.values()), DollarChange()), self.total
        return DollarChange(billed.present - rows.present, billed.proposed - rows.proposed)


class Proof:
    def __init__(self) -> None:
        self.rows: dict[ProofRow, Priced] = {}
        self.taxes = DollarChange()

    def add(self, impact: AccountImpact) -> None:
        for bill in impact.bills:
            for key, priced in bill.priced.items():
                if is_tax(key):
                    self.taxes += bill.charges[key]
                elif so_far := self.rows.get(row := ProofRow.of(impact, key, priced)):
                    sides = zip(so_far, priced, strict=True)
                    self.rows[row] = Priced(*(old and new and old.plus(new) for old, new in sides))
                else:
                    self.rows[row] = priced

    @property
    def before_tax(self) -> DollarChange:
        return sum((priced.billed for priced in self.rows.values()), DollarChange())

    def schedules(self) -> Iterator[ClassRevenue]:
        in_order = sorted(self.rows, key=ProofRow.position)
        for group, rows in groupby(in_order, lambda row: (row.service_class, row.voltage)):
            yield ClassRevenue(*group, {row: self.rows[row] for row in rows})
