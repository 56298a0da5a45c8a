"""The proof of revenue: the determinants of every bill, added up by class, voltage, charge and rate."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from psc220.case.account import VOLTAGES
from psc220.spec.lines import known_lines
from psc220.tools.reports.labels import label_of
from psc220.tools.studies.accounts import AccountImpact, BillImpact
from psc220.tools.studies.amounts import DollarChange, Priced


def is_tax(key: str) -> bool:
    """Whether the line with this key is a tax."""
    return key.startswith("tax.")


class ProofRow(NamedTuple):
    """Which row of the proof of revenue a bill's line belongs in.

    A delivery charge, or any charge whose rate changes, has one row for each pair of `rates`. Its other bills
    share a row with empty `rates`. `sides` says whether the present and the proposed bill have the charge.
    """

    service_class: str
    voltage: str
    charge: str
    unit: str
    terms: str
    sides: tuple[bool, ...]
    rates: tuple[Fraction | None, ...]

    @classmethod
    def of(cls, impact: AccountImpact, bill: BillImpact, key: str) -> "ProofRow":
        """Return the key of the row of the proof of revenue (a table of quantity times rate) that one line of
        an account's bill is added into.
        """
        priced = bill.priced[key]
        rates = tuple(side.single_rate for side in priced if side)
        stands_apart = not priced.is_average and (key.startswith("delivery.") or rates[0] != rates[-1])
        terms, sides = bill.terms.get(key, ""), tuple(map(bool, priced))
        group = impact.service_class, impact.voltage
        return cls(*group, key, priced.unit, terms, sides, rates if stands_apart else ())

    @property
    def label(self) -> str:
        """The charge's name, with any terms of service that set its rate."""
        return ", ".join(filter(None, (label_of(self.charge), self.terms)))

    def position(self) -> tuple[object, ...]:
        """A key that sorts rows by class and voltage, and then as the table of lines orders the charges."""
        known, kind = list(known_lines()), self.charge.partition(".")[0]
        place = known.index(self.charge) if self.charge in known else len(known)
        return self.service_class, VOLTAGES.index(self.voltage), kind, place, self.charge, self.terms


class ClassRevenue(NamedTuple):
    """The part of a proof of revenue for one service class and voltage: each charge's quantity, rates and
    dollars.
    """

    service_class: str
    voltage: str
    rows: dict[ProofRow, Priced]

    @property
    def total(self) -> DollarChange:
        """What the bills charge for these rows, each line rounded to the cent."""
        return sum((priced.billed for priced in self.rows.values()), DollarChange())

    @property
    def rounding(self) -> DollarChange:
        """The bills' total less the rows' total. Bills round each line, but a row is rounded only once."""
        rows, billed = sum((priced.amount for priced in self.rows.values()), DollarChange()), self.total
        return DollarChange(billed.present - rows.present, billed.proposed - rows.proposed)


class ProofOfRevenue:
    """The determinants and revenue of every bill so far, by row, and their taxes apart."""

    def __init__(self) -> None:
        """Start a proof of revenue with no rows and no taxes."""
        self.rows: dict[ProofRow, Priced] = {}
        self.taxes = DollarChange()

    def add(self, impact: AccountImpact) -> None:
        """Add each line of an account's bills to its row, or to the taxes."""
        for bill in impact.bills:
            for key, priced in bill.priced.items():
                if is_tax(key):
                    self.taxes += bill.charges[key]
                elif so_far := self.rows.get(row := ProofRow.of(impact, bill, key)):
                    sides = zip(so_far, priced, strict=True)
                    self.rows[row] = Priced(*(old and new and old.plus(new) for old, new in sides))
                else:
                    self.rows[row] = priced

    @property
    def before_tax(self) -> DollarChange:
        """The sum of the bills without their taxes."""
        return sum((priced.billed for priced in self.rows.values()), DollarChange())

    def schedules(self) -> Iterator[ClassRevenue]:
        """Yield the revenue rows of each service class and voltage as one group, in the order of printing."""
        in_order = sorted(self.rows, key=ProofRow.position)
        for group, rows in groupby(in_order, lambda row: (row.service_class, row.voltage)):
            yield ClassRevenue(*group, {row: self.rows[row] for row in rows})
