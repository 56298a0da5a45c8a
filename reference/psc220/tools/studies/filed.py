"""The months whose filed rates a study can use to price the bills of any other month."""

from contextlib import suppress

from attrs import evolve

from psc220.case.case import Case, at_filed_rates_of
from psc220.case.rates import RATE_LEAF_KEYS, Rate
from psc220.core.errors import InputError
from psc220.core.months import Month
from psc220.spec.leaves import RATE_LEAVES, in_force, leaf_of
from psc220.spec.terms import service_class, term

# The place of the one entry that `priced_at` adds to a case.
ENDED_CHARGE = "the tariff, which had ended the charge"


def check_rates_are_known(month: Month, leaf_number: str, voltage: str) -> None:
    """Refuse a month unless we have a leaf's rates for its first day, from the leaf or from a report."""
    day = month.first_day
    leaf = leaf_of(in_force(leaf_number, "Demand Charges", day, voltage))
    if later := leaf.unread_successor(day):
        remedy = f"Pick an earlier month, or give the rates of {later.name} in a .toml file."
    elif day < leaf.effective or leaf.is_outdated(day):
        other = "a month from 2009-05" if day < leaf.effective else "an earlier month"
        remedy = f"Pick {other}, or give the rates in a .toml file."
    else:
        return
    raise InputError(f"psc220 has no rates for {month.name}. {remedy}")


def filed_month(given: Month | str) -> Month:
    """Parse a month and return it.

    Raise `InputError` unless psc220 has that month's filed rates for at least one service class.
    """
    month, (*others, last) = Month.of(given), RATE_LEAVES
    for leaf_number in others:
        with suppress(InputError):
            check_rates_are_known(month, leaf_number, "secondary")
            return month
    check_rates_are_known(month, last, "secondary")
    return month


def keys_set_by(month: Month | None) -> tuple[str, ...]:
    """Return the `[[rate]]` keys, such as "customer_usd", that are replaced when bills are priced at this
    month's filed rates.

    None gives no keys.
    """
    if month is None:
        return ()
    has_ended = not term("transition-charges").covers(month)
    return (*RATE_LEAF_KEYS, "transition_usd_per_kwh") if has_ended else RATE_LEAF_KEYS


def priced_at(case: Case, month: Month | None) -> Case:
    """Return a copy of the case whose bills all use the delivery rates that were filed for one month, as for
    a test year.

    None returns the case as it is.
    """
    if month is None:
        return case
    check_rates_are_known(month, service_class(case.account.rate_class).rate_leaf, case.account.voltage)
    case = at_filed_rates_of(case, month)
    ended = [Rate(place=ENDED_CHARGE, transition_usd_per_kwh=0)]
    return (
        evolve(case, rates=[*case.rates, *ended]) if "transition_usd_per_kwh" in keys_set_by(month) else case
    )
