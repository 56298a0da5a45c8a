"""Figures of ours that are sums of lines: the totals, and the lines that a bill prints as one."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, combinations
from typing import Any

from psc220.billing.results import Bill, total_key
from psc220.case.printed import BEFORE_SALES_TAX
from psc220.core.arithmetic import to_cents, total
from psc220.core.rules import Rule
from psc220.core.trace import Figure
from psc220.spec.names import folded_lines
from psc220.tools.readers.bills.reported import Reported

# The Company bills Rule 68's surcharges somewhere, so a bill with no line for them has them in Demand.
_ALWAYS_FOLDED = "surcharge.ods"


def sum_of_lines(lines: Sequence[Any]) -> Any:
    """A total: the sum of the lines, each rounded to the cent."""
    return total(map(to_cents, lines))


def one_line(lines: Sequence[Any]) -> Any:
    """Several charges printed as one line: their sum, before it is rounded."""
    return total(lines)


_TOTAL, _FOLD = Rule(sum_of_lines), Rule(one_line)


def _figure_for_sum(bill: Bill, key: str, rule: Rule[Any], lines: list[Figure]) -> Figure:
    """A new figure of the bill, which adds up these lines by the rule."""
    cites = lines[0].cites if rule is _FOLD else ()
    amount = Fraction(rule.value_on([lines]))
    return Figure(key, bill.month, amount, "filed", cites, rule, (lines,), period=bill.period)


def totals_of(bill: Bill) -> dict[str, Figure]:
    """The totals as figures, so that they can be recalculated when a line changes."""
    sections = {"delivery": ["delivery"], "supply": ["supply"], "overall": ["delivery", "supply", "tax"]}
    sections[BEFORE_SALES_TAX.removeprefix("total.")] = ["delivery", "supply"]
    found, lacking = {}, [charge for key, charge in bill.not_computed.items() if key not in bill.lines]
    for name, within in sections.items():
        key = total_key(name, not any(charge.section in within for charge in lacking))
        lines = [line.figure for line in bill.lines.values() if line.section in within]
        found[key] = _figure_for_sum(bill, key, _TOTAL, lines)
    return found


def folded(bill: Bill, keys: Sequence[str]) -> Figure:
    """A new figure that adds up these lines of our bill, to compare with the one line that they
    print for them.
    """
    host, *others = keys
    key = f"{host}_with_{'_and_'.join(other.partition('.')[2] for other in others)}"
    return _figure_for_sum(bill, key, _FOLD, [bill.lines[part].figure for part in keys])


def _possible_folds(bill: Bill, host: str, taken: Collection[str]) -> Iterator[list[str]]:
    """Yield each list of our lines that their one printed `host` line could be the sum of.

    Lines in `taken` are already accounted for.
    """
    groups = [
        [key for key in group if key in bill.lines and key not in taken] for group in folded_lines()[host]
    ]
    groups = [group for group in groups if any(bill[key] for key in group)]
    for count in range(len(groups) + 1):
        for chosen in combinations(groups, count):
            if [_ALWAYS_FOLDED] in chosen or [_ALWAYS_FOLDED] not in groups:
                yield [host, *chain(*chosen)]


def folds(bill: Bill, theirs: Mapping[str, Reported]) -> dict[str, list[str]]:
    """Find their printed lines that combine several of our lines, and map each to our lines' keys.

    A line can be folded into another only if they give no amount for it, and only once. Among the possible
    combinations, we pick the sum that is nearest to their amount.
    """
    found, taken = {}, set(theirs)
    for host in folded_lines():
        figure = theirs.get(host)
        if figure and figure.value is not None and figure.name != host and host in bill.lines:
            gaps = [
                (abs(sum(bill[key] for key in keys) - figure.value), keys)
                for keys in _possible_folds(bill, host, taken)
            ]
            _, keys = min(gaps)
            if len(keys) > 1:
                found[host] = keys
                taken |= {*keys}
    return found
