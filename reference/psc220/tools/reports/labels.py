"""What each key is called, and its unit. A key is `group.measure`, and its ending gives the unit."""

import re
from fractions import Fraction

from psc220.core.exact import fixed, trimmed
from psc220.core.series import Series
from psc220.core.trace import Days, Figure
from psc220.spec.lines import known_lines, rate_keys
from psc220.spec.surcharges import known_surcharges

DISCLAIMER = "psc220 is an independent implementation of P.S.C. No. 220. The filed tariff governs."

SOURCES = {
    "niagara": "Niagara",
    "replacement_2": "Replacement Rate 2",
    "preservation": "Preservation",
    "hlf": "HLF",
    "edp": "EDP",
    "pfj": "PFJ",
    "recharge_ny": "Recharge NY",
    "supplemental": "supplemental",
    "company": "Company",
}
_OF_A_SOURCE = {
    "kw": "{} demand at the meter",
    "kwh": "{} energy at the meter",
    "billed_kw": "Billed {} demand",
    "billed_kwh": "Billed {} energy",
    "interval_kwh": "{} energy by interval",
    "contract_kw": "{} contract demand",
    "adjusted_contract_kw": "{} contract after losses",
    "energy_ratio": "{} energy ratio",
    "bdr": "{} billing determinant ratio",
    "determined_kw": "{} demand before the first 40 kW",
    "delivered_kw": "{} demand fitted to the peak",
    "limited_kw": "{} demand limited to the base",
    "limited_kwh": "{} energy limited to the base",
    "residual_kw": "{} residual demand",
    "minimum_kw": "Minimum demand",
    "ratchet_kw": "Ratchet demand",
    "sc3_minimum_kw": "SC-3 minimum demand",
    "on_peak_kw": "{} on-peak demand",
    "delivery_usd_per_kw": "{} delivery rate",
}
_LABELS = {
    "meter.kwh": "Metered energy",
    "meter.readings_kwh": "Meter readings",
    "meter.readings_kvarh": "Reactive readings",
    "meter.interval_kwh": "Metered energy by interval",
    "meter.peak_kw": "Peak demand",
    **{f"meter.metered_{n}_minute_kwh": f"Energy as metered, by {n} minutes" for n in (15, 30)},
    **{f"meter.sliding_{n}_minute_kwh": f"Energy as metered, in any {n} minutes" for n in (15, 30)},
    "meter.peak_15_minute_kw": "15-minute peak demand",
    "meter.peak_12_month_kw": "Twelve-month peak demand",
    "meter.billed_kw": "Billed demand of the whole meter",
    "meter.determined_kw": "Demand of the whole meter before the first 40 kW",
    "meter.printed_kw": "Billed demand as printed",
    "meter.stay_peak_kw": "Peak demand of the whole stay",
    "meter.stay_peak_rkva": "Highest lagging reactive demand of the whole stay",
    "company.stay_kw": "Highest Company demand of the whole stay",
    "supplemental.with_floors_kw": "Supplemental demand with its floors",
    "supplemental.open_kw": "Peak less HLF and Rule 34 demands",
    "recharge_ny.market_kwh": "Recharge NY market half, not sold by NYPA",
    "recharge_ny.market_interval_kwh": "Recharge NY market half by interval",
    "supply.interval_kwh": "Energy that the Company sells, by interval",
    "nypa.sbc_exempt_kw": "NYPA demand exempt from the SBC",
    "calendar.stay_days": "Days of the whole stay",
    "meter.on_peak_kw": "On-peak demand",
    "meter.peak_rkva": "Highest lagging reactive demand",
    "reactive.billed_rkva": "Billed reactive demand",
    "account.contract_kw": "Form C demand",
    "account.historic_kw": "Historic demand",
    "account.loss_factor": "Rule 39.18 loss factor",
    "history.peak_kw": "Peak demand behind an old bill",
    "history.supplemental_kw": "Company demand on an old bill",
    "nypa.shareable_kwh": "Energy for NYPA's ratios to share",
    "market.lbmp_usd_per_mwh": "Day-ahead LBMP",
    "escost.hourly_price": "Supply price by interval",
    "escost.ancillary": "Ancillary services and NTAC",
    "escost.capacity_adder": "Capacity adder",
    "escost.energy_imbalance": "Energy imbalance rate",
    "escost.capacity_imbalance": "Capacity imbalance rate",
    "escost.energy_imbalance_usd": "Cost of real-time trades",
    "escost.monthly_auction_usd": "Cost of monthly auction trades",
    "escost.spot_auction_usd": "Cost of spot auction trades",
    "escost.spot_excess_auction_usd": "Cost of capacity beyond the requirement",
    "energy_trades.purchases_mwh": "Real-time purchases",
    "energy_trades.sales_mwh": "Real-time sales",
    "energy_trades.real_time_usd_per_mwh": "Real-time price",
    "energy_trades.day_ahead_usd_per_mwh": "Day-ahead price",
    "calendar.is_capacity_hour": "Capacity hour (1) or not (0)",
    "calendar.is_on_peak": "On-peak (1) or not (0)",
    "calendar.intervals": "Intervals in the month",
    "calendar.served_hours": "Hours of service",
    "calendar.served_days": "Days of service",
    "calendar.month_hours": "Hours in the month",
    "metering.no_load_kw": "Transformer no-load loss",
    "metering.energy_factor": "Transformer energy factor",
    "metering.demand_factor": "Transformer demand factor",
    "nypa.level_kwh": "Energy spread evenly",
    "nypa.shareable_level_kwh": "Evenly spread energy to share",
    "hlf.customer_rate_usd": "HLF monthly customer rate",
    "supply.capacity_tag_kw": "Capacity Tag",
    "surcharge.other_delivery": "Delivery surcharges not listed",
    "surcharge.other_supply": "Supply surcharges not listed",
    "supply.sold_kwh": "Energy that the Company sells",
    "calendar.is_in_month": "Interval (1) or not (0)",
    "excelsior.kw": "Excelsior demand",
    "excelsior.kwh": "Excelsior energy",
    "excelsior.margin_kw": "Growth beyond Excelsior's threshold",
    "excelsior.standard_kw": "Demand at the standard rate",
    "excelsior.standard_kwh": "Company energy outside Excelsior",
    "excelsior.company_part_kw": "Excelsior demand that NYPA does not supply",
    "excelsior.monthly_base_kwh": "Excelsior base energy for a full month",
    "excelsior.nypa_above_base_kw": "NYPA demand above Excelsior's base",
    "excelsior.nypa_above_base_kwh": "NYPA energy above Excelsior's base",
    "recharge_ny.market_limited_kwh": "Recharge NY market half, limited to the base",
    "calendar.share_of_month": "Share of a month that the bill pays",
    "calendar.bills_in_month": "Bills of this length in a month",
    "excelsior.surcharged_kw": "Excelsior demand for surcharges",
    "excelsior.surcharged_standard_kw": "Standard demand for surcharges",
    "electric_vehicles.billed_kw": "Demand at the EV rate",
    "electric_vehicles.measured_hours": "Hours of the months that set the tier",
    "standby.opening_contract_kw": "Contract demand before this bill",
    "outage.daily_charge_usd": "Customer charge for a day",
    **{f"calendar.is_ev_{name}_peak": f"EV {name}-peak (1) or not (0)" for name in ("on", "off", "super")},
    **{key: line.label for key, line in known_lines().items()},
    **{f"rate.{key}": rate.label for key, rate in rate_keys().items()},
}
# Variants of a figure: the text that marks the variant's key, the text in the base key, and a label's ending.
_VARIANTS = (
    ("_full_month_usd", "_usd", " for a full month"),
    (".metered_", ".", " as metered"),
    ("above_historic.", "meter.", " above the historic demand"),
)
# An ending, its unit, and the word for it in a label. The first match decides.
_ENDINGS = (
    ("usd_per_kw_month", "$/kW-month", ""),
    ("usd_per_mw_month", "$/MW-month", ""),
    ("usd_per_mwh", "$/MWh", ""),
    ("usd_per_kwh", "$/kWh", "rate per kWh"),
    ("usd_per_kw", "$/kW", "rate per kW"),
    ("usd_per_rkva", "$/RkVA", "rate"),
    ("usd", "$", "amount"),
    ("kwh", "kWh", "energy"),
    ("kw", "kW", "demand"),
    ("mwh", "MWh", ""),
    ("mw", "MW", ""),
    ("kvarh", "kVARh", ""),
    ("rkva", "RkVA", ""),
    ("hours", "h", "hours"),
)
_SPELLING = {
    word.lower(): word
    for word in ["BDR", "EV", "HLF", "MFC", "LBMCP", "LBMP", "NTAC", "NYPA", "OATT", "SBC", "UCAP"]
}
_SPELLING |= {"c": "C", "form": "Form", "escost": "", "calendar": "", "market": ""}
_PLAIN_WORDS = {
    r"(?i)(?<=\S)\.toml\b": "",
    r"\bunder \[\[(\w+)\]\]": r"in a \1 entry",
    r"\[\[(\w+)\]\] entries": r"\1 entries",
    r"\[\[(\w+)\]\]": r"\1 entry",
    r"\bunder \[([a-z_]+)[^\]]*\]": r"in the \1 section",
    r"(?:(?<=, )|(?<=: )|(?<=\ba ))\[([a-z_]+)(\.[^\]]*)?\](?: table)?": r"\1 section",
}


def _ending(key: str) -> tuple[str, str, str]:
    """The ending of a key that gives its unit, with that unit and the word for it."""
    return next((row for row in _ENDINGS if key.endswith((f"_{row[0]}", f".{row[0]}"))), ("", "1", ""))


def unit_of(key: str) -> str:
    """The unit of the figure with this key, or "1" for a plain number.

    >>> unit_of("edp.billed_kw"), unit_of("edp.bdr"), unit_of("escost.capacity_adder")
    ('kW', '1', '$/MWh')
    """
    ending, unit, _ = _ending(key)
    return "$/MWh" if key.startswith("escost.") and not ending else unit


def in_words(name: str) -> str:
    """A key or a parameter's name as plain words.

    >>> in_words("form_c_demand"), in_words("twelve_month_peak")
    ('Form C demand', 'twelve month peak')
    """
    words = " ".join(filter(None, (_SPELLING.get(word, word) for word in re.split(r"[._]", name))))
    return re.sub(
        r"\b(as(?= used)|phase(?= in )|(?:on|off|super)(?= peak)) ",
        r"\1-",
        words.replace("electric vehicles", "EV"),
    )


def label_of(key: str) -> str:
    """The name that a reader sees for the figure with this key.

    >>> label_of("edp.billed_kw"), label_of("market.2011-05.ntac_usd_per_mwh")
    ('Billed EDP demand', 'NTAC for 2011-05')
    """
    group, _, measure = key.partition(".")
    line = key.removesuffix("_usd")
    if known := _LABELS.get(key) or _LABELS.get(line):
        return known
    if dated := re.fullmatch(r"(\w+)\.(\d{4}-\d\d(?:-\d\d)?)\.(.+)", key):
        return f"{label_of(f'{dated[1]}.{dated[3]}')} for {dated[2]}"
    if part := re.fullmatch(r"(.+)\.part_(0_?(\d*)|\d+)\.(.+?)(_days)?", key):
        name = f"entry {part[2]}" if part[3] is None else f"tariff rate {part[3] or 1}"
        return f"Days at {name}" if part[5] else f"{label_of(f'{part[1]}.{part[4]}')}, {name}"
    for pattern, plainer, ending in _VARIANTS:
        if pattern in key:
            return label_of(key.replace(pattern, plainer)) + ending
    if counted := re.fullmatch(r"calendar\.(\d+)_minute_(?:readings_in_(\d+)_minutes|interval_hours)", key):
        return (
            f"{counted[1]}-minute readings in {counted[2]} minutes"
            if counted[2]
            else f"Hours in {counted[1]} minutes"
        )
    if group == "surcharge":
        name, _, rest = line.removeprefix("surcharge.").partition(".")
        if name in known_surcharges():
            return f"{known_surcharges()[name].title}{', rate' if rest else ''}"
    if group in SOURCES and measure in _OF_A_SOURCE:
        words = _OF_A_SOURCE[measure].format(SOURCES[group])
    else:
        ending, _, word = _ending(key)
        stem = key.removesuffix(ending)
        words = f"{in_words(stem.removeprefix('rate.'))} {word}".strip()
    return words[0].upper() + words[1:]


def label(figure: Figure, billed: Days | None = None) -> str:
    """A figure's label, followed by its period if that is not the billed period."""
    elsewhere = billed and figure.period != billed
    return (
        f"{label_of(figure.key)}, {figure.period.name}"
        if figure.period and elsewhere
        else label_of(figure.key)
    )


def counted(number: int, noun: str) -> str:
    """A number and its noun, in the plural if it needs one.

    >>> counted(1, "bill"), counted(1200, "bill")
    ('1 bill', '1,200 bills')
    """
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def dollars(amount: Fraction, *, signed: bool = False) -> str:
    """An amount as dollars and cents, with a plus sign if `signed`.

    >>> dollars(Fraction(-2469, 2))
    '-$1,234.50'
    """
    return "+" * (signed and amount > 0) + f"${fixed(amount, 2, commas=True)}".replace("$-", "-$")


def places(unit: str) -> int:
    """How many decimal places a column of figures in this unit shows."""
    return 6 if unit == "1" else 4 if unit.startswith("$/") else 2


def with_unit(value: Fraction | Series, unit: str) -> str:
    """A value with its unit, rounded for display.

    >>> with_unit(Fraction(4000, 3), "kW"), with_unit(Fraction(1, 3), "1")
    ('1,333.33 kW', '0.333333')
    """
    if isinstance(value, Series):
        return counted(len(value), "value")
    if unit == "$":
        return dollars(value)
    number = trimmed(value, 2 if unit in ("kW", "kWh", "RkVA") else 6, commas=True)
    return number if unit == "1" else f"{number} {unit}"


def shown(figure: Figure) -> str:
    """A figure's value with its unit, rounded for display."""
    return with_unit(figure.value, unit_of(figure.key))


def in_plain_words(text: str) -> str:
    """Text for an exhibit, whose reader need not know how a case file is written.

    >>> in_plain_words("plant.toml, [[rate]] 2: give customer_usd under [[rate]], or zone under [account]")
    'plant, rate entry 2: give customer_usd in a rate entry, or zone in the account section'
    """
    for pattern, words in _PLAIN_WORDS.items():
        text = re.sub(pattern, words, text)
    return text


def printable(text: str) -> str:
    """A user's text on one line, with terminal control characters escaped."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)
