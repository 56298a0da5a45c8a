"""What a heading, or the name of a line, means."""

import re
from difflib import get_close_matches
from fractions import Fraction
from functools import cache, lru_cache
from unicodedata import normalize

from attrs import evolve, frozen

from psc220.case.printed import OTHER
from psc220.case.provisions import PROVISION_FIGURES
from psc220.case.rates import RATE_KEYS
from psc220.core.errors import InputError
from psc220.spec.files import load
from psc220.spec.names import key_named, keys_by_name, keys_by_plain_name, plain
from psc220.tools.readers.choosing import words
from psc220.tools.readers.options import PeriodsFile

# The unit in which each figure of a bill's usage is held.
USAGE = {
    "kwh": "kwh",
    "kw": "kw",
    "billed_kw": "kw",
    "capacity_tag_kw": "kw",
    "rkva": "rkva",
    "billed_rkva": "rkva",
    **{key: key.rpartition("_")[2] for key in PROVISION_FIGURES},
    "outage_days": "days",
}
ENDS = ("until", "end", "closing_reading")
DATES = ("from", *ENDS, "period", "month")
# The columns of a table that has a row for each line of a bill.
OF_A_LINE = ("section", "line", "rate", "quantity", "amount")

# Each unit that can be converted, with the unit that we hold and its size in that.
UNITS: dict[str, tuple[str, Fraction]] = {
    **{unit: (unit, Fraction(1)) for unit in ("kwh", "kw", "rkva", "$")},
    "mwh": ("kwh", Fraction(1000)),
    "mw": ("kw", Fraction(1000)),
    "kvar": ("rkva", Fraction(1)),
    "%": ("%", Fraction(1, 100)),
    **dict.fromkeys(("usd", "dollars"), ("$", Fraction(1))),
    **dict.fromkeys(("¢", "c", "cents"), ("$", Fraction(1, 100))),
}
_FOREIGN = r"kbtu|mmbtu|mbtu|therms?|ccf|mcf|gj|kvah?|kvarh|wh"
_MEASURES = r"kwh|kw|mwh|mw|rkva|kvar"
_PER = re.compile(
    rf"(.+?)[ _.,(\[]*(\$|¢|usd|cents|(?<![a-z])c)?[ _]*(?:/|(?<![a-z])per[ _]) ?({_MEASURES})[)\]]?"
)
_IN = re.compile(
    rf"(.*?)[ _,(\[]*(?:\bin )?(\$|¢|%|(?<![a-z])(?:usd|dollars|cents|{_MEASURES}|{_FOREIGN}))[)\]]?"
)
_IN_BRACKETS = re.compile(rf".*[(\[](?:in )?({_MEASURES}|{_FOREIGN})[)\]]")
_RATE_OF = re.compile(r"(.+?) (rate|price|factor)")
_AMOUNT_OF = re.compile(r"(.+?) (?:amount|amt|charges?|chrg|chg|cost)")
_KEY = re.compile(r"[a-z_]+(\.[a-z0-9_]+)+")
# Headings of figures that no bill charges, and of those that are no charge unless they also speak of money.
_NEVER_CHARGED = re.compile(
    r"\b(avg|average|per (day|sq|square)|cost cent(er|re))\b|\b(no|num|number|id|code|date)$"
    r"|^(payments?( received| amount)?|amount paid|paid amount|previous balance|balance forward)$"
)
_DESCRIPTIVE = re.compile(
    r"\b(ref|reference|zip|year|fy|quarter|page|index|load factor|power factor|degree days|hdd|cdd|temp"
    r"|temperature|reads?|readings?|green power|((on|off) ?(peak|season)|shoulder) kwh?|notes?|comments?)\b"
    r"|^(invoice|voucher|check|po|row|unnamed \d+)$"
)
_MONEY = re.compile(r"\b(charges?|chrg|fees?|surcharges?|credit|adjustment|tax|amt|amount|cost|total)\b")
_OWED = re.compile(r"\b(due|payable|owed|owing|balance)\b")


@frozen
class ColumnMeaning:
    """What a column of bills holds.

    `scale` converts its figures to our units, and `unit` is the one it names.

    `role` is a key of `[columns]` in `spec/printed-names.toml`, or one of these:
    "charge", the amount of the line `key`; "price", the rate that the bill prints for that line;
    "stated", a rate that is stated for the case; "descriptive", "ignore" or "unknown".
    A total that `is_amount_due` may include an earlier balance. It `is_stated` if the case gives the meaning.
    """

    role: str
    key: str = ""
    scale: Fraction = Fraction(1)
    unit: str = ""
    is_amount_due: bool = False
    is_stated: bool = False


@cache
def _roles_by_heading() -> dict[str, str]:
    """The role of each known heading that is not a charge, such as "kwh" for "Usage"."""
    return keys_by_plain_name(
        {role: [role, *names] for role, names in load("printed-names")["columns"].items()}
    )


@cache
def _line_keys_by_heading() -> dict[str, str]:
    """The key of each line or total that has a further name as a table's heading."""
    return keys_by_plain_name(load("printed-names")["headings"])


def line_key_for(name: str) -> str | None:
    """The key of the bill's line or total that has this name, or None if there is none."""
    shorter = _AMOUNT_OF.fullmatch(words(name))
    for spelling in (name, *([shorter[1]] if shorter else [])):
        if key := key_named(spelling) or _line_keys_by_heading().get(plain(spelling)):
            return key
    return name.strip().lower() if _KEY.fullmatch(name.strip().lower()) else None


def _meaning_of_rate_heading(name: str, currency: str | None, measure: str) -> ColumnMeaning | None:
    """The meaning of a heading that gives a rate's unit, such as "SBC $/kWh"."""
    named = _RATE_OF.fullmatch(words(name))
    key = line_key_for(name) or (line_key_for(named[1]) if named else None)
    unit, size = UNITS[measure]
    scale = UNITS[currency or "$"][1] / size
    if key == "total.overall":
        return ColumnMeaning("descriptive")
    if (key, unit) == ("supply.energy", "kwh"):
        return ColumnMeaning("stated", "supply_usd_per_kwh", scale, unit)
    if key and key.startswith("surcharge."):
        return ColumnMeaning("stated", f"{key.removeprefix('surcharge.')} usd_per_{unit}", scale, unit)
    return ColumnMeaning("price", key, scale, unit) if key else None


def _meaning_with_unit(name: str, written: str) -> ColumnMeaning | None:
    """The meaning of a heading that ends in a unit, such as "Demand (kW)". The unit outranks the name."""
    bare = _meaning_by_name(name) if name else ColumnMeaning("kwh" if written == "mwh" else "unknown")
    if bare is None or bare.role == "unknown":
        return None
    unit, scale = UNITS.get(written, (written, Fraction(1)))
    if bare.role == "charge" and unit == "%":
        return ColumnMeaning("price", bare.key, scale, unit)
    if bare.role == "charge" and unit != "$":
        measured = {("delivery.demand", "kw"): "kw", ("delivery.reactive", "rkva"): "rkva"}
        measured["supply.capacity", "kw"] = "capacity_tag_kw"
        return (
            ColumnMeaning(measured[bare.key, unit], "", scale, unit) if (bare.key, unit) in measured else None
        )
    if bare.role in USAGE and unit in ("$", "%"):
        return None
    if bare.role in ("kwh", "quantity") and unit in ("kw", "rkva"):
        role = f"billed_{unit}" if "bill" in name else unit
        return ColumnMeaning(role, "", scale, unit)
    if bare.role == "amount" and unit != "$":
        return None
    return evolve(bare, scale=scale, unit=unit)


def _meaning_by_name(heading: str) -> ColumnMeaning | None:
    """The meaning of a heading that is exactly a known key, column, line or line's rate."""
    if (key := words(heading).replace(" ", "_")) in RATE_KEYS:
        return ColumnMeaning("stated", key)
    if role := _roles_by_heading().get(plain(heading)):
        return ColumnMeaning(role)
    if line := line_key_for(heading):
        return ColumnMeaning("charge", line)
    if (rate := _RATE_OF.fullmatch(words(heading))) and (line := line_key_for(rate[1])):
        return ColumnMeaning("price", line, unit="factor" if rate[2] == "factor" else "")
    return None


@lru_cache(maxsize=4096)
def _known_meaning(heading: str) -> ColumnMeaning | None:
    """The meaning of a heading by its name or its unit, or None if psc220 does not know it.

    >>> headings = "Billed Kwh", "Demand", "Demand (kW)", "Demand rate", "SBC ¢/kWh"
    >>> [_known_meaning(heading).role for heading in headings]
    ['kwh', 'charge', 'kw', 'price', 'stated']
    """
    heading = normalize("NFKC", heading)
    text = " ".join(heading.lower().split())
    per, unit = _PER.fullmatch(text), _IN.fullmatch(text)
    by_unit = (
        _meaning_of_rate_heading(*per.groups())
        if per
        else _meaning_with_unit(*unit.groups())
        if unit
        else None
    )
    # A name loses its signs, so one that has a sign for its unit is known only with that unit.
    if re.search(r"[$¢]|(?<!\d)(?<!\d )%", text):
        return by_unit
    return _meaning_by_name(heading) or by_unit


class Vocabulary:
    """The headings that we know, with those that a case names under `columns`."""

    def __init__(self, options: PeriodsFile) -> None:
        """Read the meanings that the case gives under `columns`, and refuse any that are not known."""
        self.columns = options.columns
        self._stated = {
            _without_case_or_spaces(name): evolve(_stated_meaning(name, told), is_stated=True)
            for name, told in options.columns.items()
        }

    def meaning(self, heading: str) -> ColumnMeaning:
        """What a heading or a line's name means, by the case or else by the names that we know."""
        if stated := self._stated.get(_without_case_or_spaces(heading)):
            return stated
        if known := _known_meaning(heading):
            return evolve(known, is_amount_due=known.key == "total.overall" and says_owed(heading))
        name = words(heading.replace("#", " no"))
        is_descriptive = _NEVER_CHARGED.search(name) or (
            _DESCRIPTIVE.search(name) and not _MONEY.search(name)
        )
        return ColumnMeaning("descriptive" if is_descriptive else "unknown")

    def knows(self, heading: str) -> bool:
        """Whether a heading means something that psc220 reads, or that the case says to ignore."""
        return self.meaning(heading).role not in ("unknown", "descriptive")


def says_money(heading: str) -> bool:
    """Whether a heading has a dollar sign, or a word such as charge or fee. A total may be of anything."""
    return "$" in heading or bool(set(_MONEY.findall(words(heading))) - {"total"})


def says_owed(heading: str) -> bool:
    """Whether a heading speaks of what is owed, as "Amount Due" and "Balance" do."""
    return bool(_OWED.search(words(heading)))


def measure_in(heading: str) -> str:
    """The unit of usage that a heading names: "kwh", "kw", "rkva", or "" if it names none or is of money.

    >>> [measure_in(name) for name in ("Top Demand (MW)", "KWH_USED", "Cost per kWh", "Cost (kW)", "kW cost")]
    ['kw', 'kwh', '', 'kw', '']
    """
    text = " ".join(heading.lower().split())
    is_money = says_money(heading) and not _IN_BRACKETS.fullmatch(text)
    named = re.findall(rf"({_MEASURES})(?![a-z])", f"{text} {words(heading)}")
    return UNITS[named[0]][0] if named and not is_money and not _PER.fullmatch(text) else ""


def _without_case_or_spaces(heading: str) -> str:
    """A heading in lower case with no spaces, for matching it with the case's spelling."""
    return "".join(heading.lower().split())


def _stated_meaning(heading: str, told: str) -> ColumnMeaning:
    """The meaning of a column whose heading the case explains under `columns`.

    `told` is the text that the case gives for it.
    """
    if told.lower() == "ignore":
        return ColumnMeaning("ignore")
    if told.lower() == OTHER:
        return ColumnMeaning("charge", OTHER)
    if told.lower() == "payment":
        return ColumnMeaning("charge", OTHER, scale=Fraction(-1))
    if found := _known_meaning(told):
        return _in_headings_unit(found, heading, told)
    raise InputError(
        f'[periods]: columns: "{told}", given for "{heading}", is not a known heading. Give one such as '
        '"kwh", "billed_kw", "SBC $/kWh" or "Total"; "other" for a charge outside the tariff; or "ignore".'
    )


def _in_headings_unit(meaning: ColumnMeaning, heading: str, told: str) -> ColumnMeaning:
    """Adjust the meaning that the case gives a column (`told`) to the unit in its heading's
    brackets, such as MWh. Such a column is never of dollars.
    """
    bracketed = _IN_BRACKETS.fullmatch(heading.strip().lower())
    if not bracketed or _PER.fullmatch(heading.strip().lower()):
        return meaning
    if meaning.role == "charge" and meaning.key.startswith(
        ("total.", "tax.", "delivery.", "supply.", "surcharge.")
    ):
        raise InputError(
            f'[periods]: columns: "{heading}" is not in dollars, so it cannot be "{told}". Give it the '
            'meaning "kwh", "kw", "billed_kw" or "ignore", or correct the heading.'
        )
    unit, scale = UNITS.get(bracketed[1], (bracketed[1], Fraction(1)))
    return evolve(meaning, unit=unit, scale=scale) if meaning.role in USAGE and not meaning.unit else meaning


def misspelt_role(heading: str) -> str | None:
    """The date or the usage whose heading this nearly spells, in the same unit.

    >>> misspelt_role("Biled kW"), misspelt_role("Biled kWh"), misspelt_role("Billed kVA")
    ('billed_kw', 'kwh', None)
    """

    def units_in(name: str) -> list[str]:
        """The units of usage that a name mentions."""
        return re.findall("kwh|kw|rkva|kvar|kva", name)

    alike = [name for name in _roles_by_heading() if units_in(name) == units_in(plain(heading))]
    close = get_close_matches(plain(heading), alike, n=1, cutoff=0.9)
    return next(
        (_roles_by_heading()[name] for name in close if _roles_by_heading()[name] in (*USAGE, *DATES)), None
    )


def misspelt_line(name: str) -> str | None:
    """The key of the line whose name this nearly spells.

    >>> misspelt_line("Custmer charge"), misspelt_line("Budget")
    ('delivery.customer', None)
    """
    keys = keys_by_name()
    return next((keys[close] for close in get_close_matches(plain(name), keys, n=1, cutoff=0.85)), None)
