"""The provisions that a drawn case brings into play, and which pairs of them the tariff lets meet."""

from datetime import date
from itertools import combinations, product

from tests.agreement.choosing import DAY

EDITIONS = {"2010": date(2011, 12, 31), "2012": date(2013, 6, 30), "2013": date.max}
CLASSES = ("SC-3", "SC-3A", "SC-4 on SC-3", "SC-4 on SC-3A")
SC4_ONLY = ("niagara", "replacement-2", "preservation", "hlf", "historic demand")
PERIODS = ("whole month", "part month", "between readings", "short stay")
DATA = ("meter", "printed figures")
OTHERS = (
    "edp",
    "pfj",
    "recharge-ny",
    "allocation for part of the period",
    "ratchet",
    "Form C",
    "transformer",
    "reactive charge",
    "change of rate",
    "surcharge",
    "supply charge",
    "tax",
    "market half",
    "capacity charge",
    "printed billed demand",
)
WAYS_OF_SERVICE = ("Excelsior", "EV rates", "standby")
SMALL_PROVISIONS = ("net metering", "outage credit", "billing credit")
PROVISIONS = (*WAYS_OF_SERVICE, *SMALL_PROVISIONS)
FEATURES = (*EDITIONS, *CLASSES, *SC4_ONLY, *PERIODS, *DATA, *OTHERS, *PROVISIONS)
_NEVER_ON_STANDBY = (
    *("SC-4 on SC-3", "SC-4 on SC-3A", "edp", "pfj", "recharge-ny", "market half"),
    *("allocation for part of the period", "ratchet"),
)
_APART = [
    *(
        pair
        for kinds in (EDITIONS, CLASSES, PERIODS, DATA, WAYS_OF_SERVICE)
        for pair in combinations(kinds, 2)
    ),
    *product(SC4_ONLY, ("SC-3", "SC-3A", "between readings", "short stay")),
    *product(("between readings", "short stay"), ("SC-4 on SC-3", "SC-4 on SC-3A")),
    *product(("between readings",), ("recharge-ny", "market half")),
    ("capacity charge", "2010"),
    ("printed billed demand", "ratchet"),
    ("replacement-2", "printed figures"),
    *product((*WAYS_OF_SERVICE, "net metering"), ("2010", "2012")),
    *product(("standby",), (*SC4_ONLY, *_NEVER_ON_STANDBY)),
    *product(("billing credit",), ("supply charge", "capacity charge")),
    ("Excelsior", "historic demand"),
    ("net metering", "ratchet"),
]
PAIRS = {frozenset(pair) for pair in combinations(FEATURES, 2)} - set(map(frozenset, _APART))
# These can meet too, but are drawn too seldom for a short run to be sure of them.
SELDOM = set(map(frozenset, product(SMALL_PROVISIONS, ("2010", "2012", "replacement-2"))))
PAIRS_WITH_PROVISIONS = {pair for pair in PAIRS if pair.intersection(PROVISIONS)}


def _changes_inside(entry, first_day, last_day):
    return (
        first_day < entry.get("from", date.min) <= last_day
        or first_day <= entry.get("until", date.max) < last_day
    )


def _kind_of_period(account, first_day, last_day):
    served = account.get("service_end", date.max) - account.get("service_start", date.min)
    if served < 29 * DAY and account["service_class"] != "SC-4":
        return "short stay"
    starts, ends = first_day.day == 1, (last_day + DAY).day == 1
    is_in_a_month = (first_day.year, first_day.month) == (last_day.year, last_day.month)
    if is_in_a_month and starts and ends:
        return "whole month"
    is_cut = (starts or first_day == account.get("service_start")) and (
        ends or last_day == account.get("service_end")
    )
    return "part month" if is_in_a_month and is_cut else "between readings"


def features_of(drawn, bill):
    """`bill` is the model's. A provision counts only if the bill uses it."""
    case, first_day, last_day = drawn
    account = case["account"]
    in_force = [
        entry
        for entry in case["allocation"]
        if entry.get("from", date.min) <= last_day and first_day <= entry.get("until", date.max)
    ]
    programs = {entry["program"] for entry in in_force}
    charged = {*bill.lines, *bill.not_computed}
    uses = {
        "niagara": programs & {"expansion", "replacement-1"},
        "historic demand": account.get("historic_kw"),
        "allocation for part of the period": any(
            _changes_inside(entry, first_day, last_day) for entry in in_force
        ),
        "ratchet": any(key.endswith("ratchet_kw") for key in bill.quantities),
        "Form C": account.get("contract_kw"),
        "transformer": case["metering"].get("adjustment") == "transformer",
        "reactive charge": "delivery.reactive" in bill.lines,
        "change of rate": any(_changes_inside(entry, first_day, last_day) for entry in case["rate"]),
        "surcharge": any(key.startswith("surcharge.") for key in bill.lines),
        "supply charge": "supply.energy" in bill.lines,
        "market half": "recharge_ny.market_kwh" in bill.quantities,
        "capacity charge": "supply.capacity" in bill.lines,
        "printed billed demand": any(
            "billed_kw" in entry for entry in case.get("period", ()) if entry["from"] == first_day
        ),
        "tax": "tax.delivery" in bill.lines,
        "Excelsior": "excelsior.kw" in bill.quantities,
        "EV rates": "electric_vehicles.tier" in bill.quantities,
        "standby": "delivery.contract_demand" in charged,
        "net metering": account.get("net_metering"),
        "outage credit": "delivery.outage_credit" in charged,
        "billing credit": "delivery.billing_credit" in charged,
    }
    return {
        next(name for name, end in EDITIONS.items() if last_day <= end),
        " on ".join(account[key] for key in ("service_class", "parent_class") if key in account),
        _kind_of_period(account, first_day, last_day),
        "meter" if "meter" in case else "printed figures",
        *programs.intersection(FEATURES),
        *(name for name, is_used in uses.items() if is_used),
    }
