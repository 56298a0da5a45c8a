"""Which of Excelsior, the EV phase-in rates, standby service and hourly pricing governs a period."""

from .periods import covers, month_of, span_of
from .rates import JULY_2013
from .records import Refused, required

TABLES = ("excelsior", "electric_vehicles", "standby")


def is_under(case, period, name):
    """`provision-dates`: a provision governs the whole of a bill that begins within its dates."""
    return name in case and covers(span_of(case[name]), period.first)


def provision_in_force(case, period):
    """Name the provision that governs a period, or return None. The refusals are `provisions-refused`."""
    names = [name for name in TABLES if is_under(case, period, name)]
    if len(names) > 1:
        raise Refused(f"A period cannot be billed under {' and '.join(names)} together.")
    if (names or case["account"].get("net_metering")) and month_of(period.first) < JULY_2013:
        raise Refused("The provisions are outside the model before July 2013.")
    return names[0] if names else None


def parent_class_of(case):
    """Leaf 400: SC-4 has a parent class. SC-3 and SC-3A are their own."""
    account = case["account"]
    if account["service_class"] == "SC-4":
        return required(account.get("parent_class"), "the parent class")
    return account["service_class"]


def is_hourly(case, period):
    """Leaf 228.1, Rule 46.1.3, prices by the hour SC-3A, SC-7, and SC-3 under Special Provision L or N."""
    return (
        parent_class_of(case) == "SC-3A"
        or is_under(case, period, "standby")
        or case["account"].get("hourly_pricing", False)
    )


def is_for_bill(case, period, entry, key=None):
    """An entry may be only for bills that are priced by the hour, or only for the others.

    For its customer charge, standby service on SC-3 is one of the others (`standby-parent-rates`).
    """
    if "hourly_pricing" not in entry:
        return True
    if key == "customer_usd" and parent_class_of(case) == "SC-3" and is_under(case, period, "standby"):
        return not entry["hourly_pricing"]
    return entry["hourly_pricing"] == is_hourly(case, period)
