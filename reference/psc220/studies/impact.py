"""Present bills against those under a proposal: another edition, reading or set of rates."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from psc220.billing.again import billed_again
from psc220.billing.results import Bill
from psc220.billing.run import bill
from psc220.case.tables import EDITION_NAMES, RATE_KEYS, Case, Rate, Surcharge
from psc220.core.errors import InputError, suggestion
from psc220.core.months import Month, months_text
from psc220.readers.case.rates import read_rates
from psc220.spec.interpretations import interpretations, settled
from psc220.studies.portfolio import CaseOrPath, Outcome, checked, each_case

DIRECTIONS = ("increased", "decreased", "unaffected")


@frozen
class Proposal:
    edition: str | None = None
    readings: Mapping[str, str] = field(factory=dict)
    rates: tuple[Rate, ...] = ()
    surcharges: tuple[Surcharge, ...] = ()

    @classmethod
    def of(cls, changes: str | Sequence[str]) -> "Proposal":
        """Each change is an edition, `READING=VALUE`, `RATE=VALUE`, or a `.toml` file of rates."""
        proposal = cls()
        for change in [changes] if isinstance(changes, str) else changes:
            try:
                proposal = proposal._with(str(change))
            except InputError as error:
                raise error.at("against") from None
        return proposal

    def _with(self, change: str) -> "Proposal":
        name, _, value = (part.strip() for part in change.partition("="))
        if change.lower().endswith(".toml"):
            rates, surcharges = read_rates(Path(change))
            return evolve(self, rates=(*self.rates, *rates), surcharges=(*self.surcharges, *surcharges))
        if edition := next(
            (one for one in EDITION_NAMES if (name, value) in ((one, ""), ("edition", one))), None
        ):
            return evolve(self, edition=edition)
        if name in interpretations():
            settled({name: value})
            return evolve(self, readings={**self.readings, name: value})
        if name in RATE_KEYS:
            rate: dict[str, Any] = {name: value}
            return evolve(self, rates=(*self.rates, Rate(**rate)))
        known = [*EDITION_NAMES, *interpretations(), *RATE_KEYS]
        raise InputError(f'"{name}" is no edition, reading, rate or .toml file. {suggestion(name, known)}')


@frozen
class Change:
    """Dollars at present and as proposed."""

    present: Fraction = Fraction(0)
    proposed: Fraction = Fraction(0)

    def __add__(self, other: "Change") -> "Change":
        return Change(self.present + other.present, self.proposed + other.proposed)

    @property
    def dollars(self) -> Fraction:
        return self.proposed - self.present

    @property
    def percent(self) -> Fraction | None:
        return 100 * self.dollars / abs(self.present) if self.present else None

    @property
    def direction(self) -> str:
        return "increased" if self.dollars > 0 else "decreased" if self.dollars < 0 else "unaffected"


@frozen
class AccountImpact:
    """`complete` is false if a total is partial. `short` is true if a month that should count is left out."""

    account: str
    months: Mapping[Month, Change]
    complete: bool
    short: bool
    notices: tuple[str, ...]

    @property
    def total(self) -> Change:
        return sum(self.months.values(), Change())


@frozen
class Summary:
    """The sum over accounts, with how many bills and accounts went each way, and the bills' gross moves."""

    total: Change = Change()
    gross_increase: Fraction = Fraction(0)
    gross_decrease: Fraction = Fraction(0)
    bills: Counter[str] = field(factory=Counter)
    accounts: Counter[str] = field(factory=Counter)
    failed: int = 0
    complete: bool = True

    def including(self, impact: AccountImpact | None) -> "Summary":
        if impact is None:
            return evolve(self, failed=self.failed + 1, complete=False)
        moves = [change.dollars for change in impact.months.values()]
        return Summary(
            self.total + impact.total,
            self.gross_increase + sum(move for move in moves if move > 0),
            self.gross_decrease - sum(move for move in moves if move < 0),
            self.bills + Counter(change.direction for change in impact.months.values()),
            self.accounts + Counter([impact.total.direction]),
            self.failed,
            self.complete and impact.complete and not impact.short,
        )


def _unlike_charges(pairs: list[tuple[Bill, Bill]]) -> Iterator[str]:
    """A charge that only one side leaves out is part of the difference, and must not pass for an effect."""
    for side, (own, other) in {"present": (0, 1), "proposed": (1, 0)}.items():
        keys = {
            key for pair in pairs for key in pair[own].not_computed if key not in pair[other].not_computed
        }
        if keys:
            yield f"Not like for like: only the {side} bills leave out {', '.join(sorted(keys))}."


def _impact(proposal: Proposal, options: dict[str, Any], case: Case) -> AccountImpact:
    present = bill(case, **options)
    changed = evolve(
        case, rates=(*case.rates, *proposal.rates), surcharges=(*case.surcharges, *proposal.surcharges)
    )
    pairs, lost = billed_again(present, case=changed, edition=proposal.edition, chosen=proposal.readings)
    if not pairs:
        raise InputError(*next(iter(lost.values())))
    notices = list(_unlike_charges(pairs))
    for side, skipped in {"at present": present.skipped, "as proposed": lost}.items():
        if months := list(skipped):
            notices.append(f"Left out, as not billed {side}: {months_text(months)}. {skipped[months[0]][0]}")
    if estimated := [one.month for one, _ in pairs if one.estimated]:
        notices.append(f"Partly estimated: {months_text(estimated)}.")
    changes: dict[Month, Change] = {}
    for a, b in pairs:
        changes[a.month] = changes.get(a.month, Change()) + Change(
            a.totals["overall"].amount, b.totals["overall"].amount
        )
    return AccountImpact(
        account=case.account.name,
        months=changes,
        complete=not any(one.not_computed for pair in pairs for one in pair),
        short=bool(lost) or present.is_short,
        notices=tuple(notices),
    )


def impact(
    cases: Iterable[CaseOrPath],
    against: str | Sequence[str],
    *,
    executor: Executor | None = None,
    **options: Any,
) -> Iterator[Outcome[AccountImpact]]:
    """What a proposal does to each case's bills, in order. `options` are those of `bill`.

    `against` is one change or several: an edition, `READING=VALUE`, `RATE=VALUE`, or a `.toml` file of
    `[[rate]]` and `[[surcharge]]` tables.
    """
    return each_case(partial(_impact, Proposal.of(against), checked(options)), cases, executor)
