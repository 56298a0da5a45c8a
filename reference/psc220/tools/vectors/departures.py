"""The notices by which a bill says that its case is not one that the tariff allows."""

from psc220.billing.results import Bill

DEPARTURES = frozenset(
    {
        # The account does not belong in its class, or lacks a term that its size makes compulsory.
        "too-large-for-sc3",
        "too-small-for-sc3",
        "too-small-for-sc3a",
        "sc4-without-nypa",
        "hlf-under-sc3",
        "hourly-pricing",
        "reactive-called-for",
        # A program or a charge is outside its own dates.
        "outside-program-dates",
        "surcharge-not-in-force",
        "surcharge-out-of-date",
        # The case gives a figure of its own where the tariff or a filed statement gives one.
        "own-loss-factor-replaced",
        "own-loss-factor-used",
        "filed-loss-factor-replaced",
        "statement-differs",
        "statement-not-applied",
        "billed-kw-differs",
        # The case calls for a provision that the bill leaves out.
        "not-implemented",
    }
)


def departures(billed: Bill) -> set[str]:
    """The names of the bill's notices that say that the tariff does not allow its case."""
    return {notice.name for notice in billed.notices} & DEPARTURES
