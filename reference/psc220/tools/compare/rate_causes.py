"""Wrong rates that exist: another revision's, voltage's or statement's, or one that the bills print."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from attrs import evolve

from psc220.billing.results import Bill, Result
from psc220.case.account import VOLTAGES, Account
from psc220.case.clock import Period, day_text
from psc220.core.exact import trimmed
from psc220.core.trace import Figure
from psc220.spec.leaves import Leaf, known_leaves, leaf_of, rate_history
from psc220.spec.lines import line_priced_by
from psc220.spec.statements import statements
from psc220.spec.terms import service_class
from psc220.tariff.charges import blended_rate
from psc220.tools.compare.case_causes import wrong_voltage
from psc220.tools.compare.changes import Cause, Change, Kind, Setting, change_of_value
from psc220.tools.compare.claims import Claim
from psc220.tools.compare.evidence import is_simple_multiple
from psc220.tools.replay import Place, Value
from psc220.tools.reports.citing import leaf_name
from psc220.tools.reports.labels import in_words, label_of, unit_of

# A rate, the cause to report, and an optional sentence on where the rate comes from.
Origins = Iterator[tuple[Fraction, Cause, str]]
_FILED = Cause("rate", "The class's filed rate is charged in place of the account's own")


def is_rate(figure: Figure) -> bool:
    """Whether the figure is a line's rate. One part of a rate that is weighted by days does not count."""
    group, *_, name = figure.key.split(".")
    return (
        group == "rate" or (group == "surcharge" and name.startswith("rate_"))
    ) and ".part_" not in figure.key


def _line_of(rate: Figure) -> str:
    """The key of the line that a rate prices, or else the rate's own."""
    group, _, name = rate.key.rpartition(".")
    if group != "rate":
        return group
    line = line_priced_by(name)
    return line.key if line else rate.key


def wrong_rate(rate: Figure) -> Cause:
    """The kind and title of the finding that the line which this rate prices is charged at the wrong rate."""
    line = _line_of(rate)
    sources = "from the case, its file of bills or a filed statement"
    assumes = f"the rate that psc220 uses, {sources}, is right." if rate.supplied_rates else ""
    kind: Kind = "tax" if line.startswith("tax.") else "rate"
    return Cause(kind, f'"{label_of(line)}" is at the wrong rate', assumes=assumes)


def _change_of_rate(cause: Cause, rate: Figure, value: Fraction, more: str = "") -> Change:
    """A trial change that gives a rate another value, on whichever bill it is tried.

    `more` is a further sentence for the report.
    """
    unit = unit_of(rate.key)

    def shown(number: Fraction) -> str:
        """A value of the rate, with its unit."""
        return f"${trimmed(number, 7)}{unit[1:]}".replace("$-", "-$") if "$" in unit else trimmed(number, 7)

    when = f" for {rate.month.name}" if rate.month else ""
    line = label_of(_line_of(rate))
    verb = "is" if rate.key.endswith("factor") else "is charged at"
    words = f'"{line}" {verb} {shown(value)}, in place of {shown(rate.number)}{when}. {more}'
    # A weighted rate cites Rule 27, and its parts cite their own leaves.
    sources = rate.parents if _weighted_parts(rate) else [rate]
    cites = [citation for source in sources for citation in source.cites[:1]]
    return evolve(change_of_value(cause, words.strip(), rate, value, (rate.key, None)), cites=cites)


def _wrong_revision(leaf: Leaf, period: Period) -> Cause | None:
    """The kind and title of the finding that a bill for this period uses this leaf revision's rates.

    None if the revision was in force throughout.
    """
    title = leaf_name(leaf.leaf, leaf.revision)
    if not leaf.took_effect:
        return Cause("rate", f"A rate is taken from {title}, which never took effect")
    if leaf.effective > period.first_day:
        return Cause(
            "rate", f"A rate that began on {day_text(leaf.effective)} ({title}) is charged for earlier days"
        )
    if leaf.until and leaf.successors(period.last_day):
        return Cause(
            "rate",
            f"A superseded rate that ended on {day_text(leaf.until)} ({title}) is charged for later days",
        )
    return None


def _rates_on_leaves(name: str, account: Account, period: Period) -> Origins:
    """Yield the named rate as filed for these days, on each other revision, and at each other voltage.

    Each comes with the finding that charging it would be. Revisions often repeat a rate, so the one in force
    comes first, and then the nearest.
    """
    history = rate_history(service_class(account.rate_class).rate_leaf)
    leaves, column = [leaf for leaf in history if name in leaf.rates], VOLTAGES.index(account.voltage)

    def distance(leaf: Leaf) -> tuple[bool, int]:
        """A key that sorts revisions by their days from the bill, with those that never took effect last."""
        days_away = max(
            (leaf.effective - period.last_day).days,
            (period.first_day - (leaf.until or period.first_day)).days,
        )
        return not leaf.took_effect, days_away

    in_turn = sorted((leaf for leaf in leaves if leaf.took_effect), key=lambda leaf: leaf.effective)
    begun = ([leaf for leaf in in_turn if leaf.effective <= day] for day in period)
    by_day = [leaves_so_far[-1] for leaves_so_far in begun if leaves_so_far]
    filed = {
        voltage: sum(Fraction(leaf.rates[name][number]) for leaf in by_day) / Fraction(len(by_day))
        for number, voltage in enumerate(VOLTAGES if by_day else ())
    }
    if filed:
        yield filed.pop(account.voltage), _FILED, ""
    for leaf in sorted(leaves, key=distance):
        if cause := _wrong_revision(leaf, period):
            yield Fraction(leaf.rates[name][column]), cause, ""
    yield from ((rate, wrong_voltage(voltage), "") for voltage, rate in filed.items())


def _rates_on_its_own_leaf(rate: Figure, account: Account) -> Origins:
    """Yield a filed rate's figures for the other voltages, and its leaf's other rates in the same unit."""
    unit, label = unit_of(rate.key), label_of(_line_of(rate))
    for leaf in map(leaf_of, rate.cites[:1] if rate.basis != "supplied" else ()):
        another = Cause(
            "rate", f'"{label}" is charged at another rate of {leaf_name(leaf.leaf, leaf.revision)}'
        )
        for name, values in leaf.rates.items():
            by_voltage = dict(zip(VOLTAGES, map(Fraction, values), strict=True))
            if (own := by_voltage[account.voltage]) == rate.number:
                for voltage, value in by_voltage.items():
                    yield value, Cause("voltage", f'"{label}" takes the figure for {voltage} voltage'), ""
            elif unit_of(f"rate.{name}") == unit != "$" and not is_simple_multiple(own, rate.number):
                yield own, another, f"That is its {in_words(name.partition('_usd')[0])} rate."


def _rates_of_the_other_class(rate: Figure, account: Account, period: Period) -> Origins:
    """Yield SC-3A's rate for these days to an account on SC-3, or the reverse."""
    other = "SC-3" if account.rate_class == "SC-3A" else "SC-3A"
    cause = Cause("rate", f'"{label_of(_line_of(rate))}" is charged at {other}\'s rate')
    for leaf in rate_history(service_class(other).rate_leaf):
        if (filed := leaf.rates.get(rate.key.removeprefix("rate."))) and not _wrong_revision(leaf, period):
            yield Fraction(filed[VOLTAGES.index(account.voltage)]), cause, ""


def _rates_in_statements(name: str, account: Account) -> Origins:
    """A surcharge's rate for the account in each of its statements, the latest first."""
    for statement in reversed(statements(name)):
        for rates in statement.rates:
            if rates.rate_class == account.rate_class and account.voltage in rates.usd:
                cause = Cause("rate", f"The rate of {statement.title} is charged outside its dates")
                yield rates.usd[account.voltage], cause, ""


def _weighted_parts(rate: Figure) -> list[tuple[Fraction, Fraction]]:
    """The rates that Rule 27 weighted into this rate, each with its days. Empty for an unweighted rate."""
    if rate.rule is not blended_rate:
        return []
    half = len(rate.parents) // 2
    return [
        (part.number, days.number)
        for part, days in zip(rate.parents[:half], rate.parents[half:], strict=True)
    ]


def _rates_that_exist(rate: Figure, bill: Bill, ours: Result, account: Account) -> Origins:
    """Yield every value of a rate that a leaf, a statement, the bill before or the bill itself has.

    Each comes with the finding that charging it would be.
    """
    line = _line_of(rate)
    if line.startswith("surcharge."):
        yield from _rates_in_statements(line.removeprefix("surcharge."), account)
    else:
        yield from _rates_on_leaves(rate.key.removeprefix("rate."), account, bill.period)
        yield from _rates_on_its_own_leaf(rate, account)
        yield from _rates_of_the_other_class(rate, account, bill.period)
    yield from ((part, wrong_rate(rate), "") for part, _ in _weighted_parts(rate))
    for earlier in ours.bills:
        if earlier.period.end == bill.period.start and rate.key in earlier.figures:
            yield earlier[rate.key], wrong_rate(rate), "That was the rate of the bill before."
    printed = ours.case.stack and ours.case.stack.bill_for(bill.period)
    if printed and (price := printed.prices.get(line)) is not None:
        yield price, wrong_rate(rate), "The bill prints that rate."


@cache
def _rates_on_any_leaf() -> dict[str, set[Fraction]]:
    """Every value that each rate has on the leaves that we hold."""
    found: dict[str, set[Fraction]] = {}
    for leaf in known_leaves():
        for name, values in leaf.rates.items():
            found.setdefault(name, set()).update(map(Fraction, values))
    return found


def is_on_no_leaf(figure: Figure, value: Fraction) -> bool:
    """Whether the leaves set this kind of rate or factor, and none that we hold has this value at all."""
    filed = _rates_on_any_leaf()
    is_filed = any(name.endswith(figure.key.rpartition(".")[2]) for name in filed)
    is_a_rate = is_rate(figure) or figure.key.endswith("loss_factor")
    return is_a_rate and is_filed and not any(value in values for values in filed.values())


def other_revisions(claim: Claim, account: Account) -> Iterator[Change]:
    """Yield possible causes of a wrong total: all the rates of each other revision of the rate
    leaf, charged together.
    """
    column, period = VOLTAGES.index(account.voltage), claim.bill.period
    for leaf in reversed(rate_history(service_class(account.rate_class).rate_leaf)) if claim.is_total else ():
        if leaf.rates and (cause := _wrong_revision(leaf, period)):
            values: dict[Place, Value] = {
                (f"rate.{name}", None): Fraction(rates[column]) for name, rates in leaf.rates.items()
            }
            yield Change(
                cause,
                "All its rates give these totals.",
                Setting("input", "revision", f"{leaf.leaf}/{leaf.revision}"),
                values,
            )


def other_rates(claim: Claim, ours: Result, account: Account) -> Iterator[Change]:
    """Yield possible causes of a wrong figure: each rate behind it replaced by one that a leaf, a
    statement or the bills have.
    """
    for rate in claim.beneath:
        if is_rate(rate) and rate.period == claim.bill.period:
            seen, parts = {rate.number}, _weighted_parts(rate)
            for value, cause, more in _rates_that_exist(rate, claim.bill, ours, account):
                if parts and value in dict(parts):
                    shares = " and ".join(f"{days} days at {trimmed(part, 7)}" for part, days in parts)
                    more = f"Rule 27 calls for the average of {shares}."
                if value not in seen:
                    seen.add(value)
                    yield _change_of_rate(cause, rate, value, more)
