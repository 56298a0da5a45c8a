"""The rate of a whole period, from the case's entries and the tariff's figures, under Rule 27."""

from fractions import Fraction
from functools import partial
from itertools import groupby

from .periods import ALWAYS, covers, days_of, overlap, span_of
from .provisions import is_for_bill
from .rates import LOSS_FACTOR, in_force
from .records import Period, Refused


def unknown(day):
    """Stand in for a rate that the leaves do not give."""


def scheduled(case, rows):
    """Turn a schedule into the account's rate for any day."""
    return partial(in_force, rows, case["account"]["voltage"])


def span_within(entry, life):
    """Close an entry's open ends at the ends of its charge's life, unless it is dated wholly outside it."""
    if overlap(span_of(entry), life) is None:
        return span_of(entry)
    return Period(entry.get("from", life.first), entry.get("until", life.last))


def weighted(daily_rates):
    """Leaf 146, Rules 27.2 and 27.3: each rate counts for its days. It is None if any day lacks a rate."""
    runs = [(rate, len(list(run))) for rate, run in groupby(daily_rates)]
    if any(rate is None for rate, _ in runs):
        return None
    return Fraction(sum(rate * days for rate, days in runs), sum(days for _, days in runs))


def rate_on(day, dated_rates, otherwise):
    """Take the last of the dated rates that covers a day, or else ask `otherwise`."""
    for span, rate in reversed(dated_rates):
        if covers(span, day):
            return rate
    return otherwise(day)


def composite(period, dated_rates, otherwise):
    """Weight a rate over a period. It is None if unknown (`missing-data`), but `gaps-are-refused`."""
    touching = [(span, rate) for span, rate in dated_rates if overlap(span, period)]
    rate = weighted(rate_on(day, touching, otherwise) for day in days_of(period))
    if rate is None and touching:
        raise Refused("The entries for a rate cover only some days of the period.")
    return rate


def rate_entries(case, period, key, life=ALWAYS):
    """List the dated rates that the case gives for a bill of this period's kind."""
    return [
        (span_within(entry, life), entry[key])
        for entry in case.get("rate", ())
        if key in entry and is_for_bill(case, period, entry, key)
    ]


def is_given(case, period, key):
    return any(overlap(span, period) for span, _ in rate_entries(case, period, key))


def period_rate(case, period, key, tariff=unknown, life=ALWAYS):
    """Weight the `rate` entries for a key, with the tariff's rate, or zero outside its life, beneath them.

    The zero is that of `surcharge-dates`.
    """
    return composite(
        period, rate_entries(case, period, key, life), lambda day: tariff(day) if covers(life, day) else 0
    )


def standing_loss_factor(case, day):
    """Leaf 216, Rule 39.18.1.1: on a day with no entry, the account's factor comes before the leaf's."""
    return case["account"].get("loss_factor") or in_force(LOSS_FACTOR, case["account"]["voltage"], day)


def rule_39_factor(case, period):
    return period_rate(case, period, "loss_factor", partial(standing_loss_factor, case))


def knows_rule_39_factor(case, period):
    entries, standing = rate_entries(case, period, "loss_factor"), partial(standing_loss_factor, case)
    return all(rate_on(day, entries, standing) is not None for day in days_of(period))


def times(rate, quantity):
    """Leaf 146, Rule 27.4: price a quantity. If it or the rate is unknown, the line is not computed."""
    return None if rate is None or quantity is None else rate * quantity
