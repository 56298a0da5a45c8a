"""The case of a whole-bill vector, filled out from a sketch with synthetic data inline."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from fractions import Fraction

from attrs import asdict, frozen

from psc220.case.clock import Period, local
from psc220.case.meter import Timeline
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.protocol.messages import Json, plain
from psc220.spec.statements import filed_rate, filed_unit, held_in
from psc220.spec.surcharges import known_surcharges
from psc220.tools.samples import generator
from psc220.tools.vectors.held import Kind

_RATES = [
    {"delivery_tax_rate": "0.0204", "commodity_tax_rate": "0.0101"},
    {"transition_usd_per_kwh": "0.00351", "until": "2011-12-31"},
    {"loss_factor": "1.047", "until": "2025-08-31"},
    {"sbc_exemption_usd_per_kw": "0.91", "from": "2018-04-01", "until": "2025-08-31"},
]
_SURCHARGES = {"sbc": Fraction("0.00613"), "rdm": Fraction("0.17")}


@frozen(kw_only=True)
class Sketch:
    """An account and the shape of its data. `tests/vectors/bills.toml` says what the fields mean."""

    about: str
    month: str
    case: Json
    kind: Kind = "typical"
    minutes: int = 15
    percent: int = 100
    past_percent: int | None = None
    steady: Fraction | int | None = None
    spikes: Mapping[str, Fraction | int] = {}
    readings: tuple[str, ...] = ()
    looks_back: bool = False
    without: str = ""


def _meter(sketch: Sketch, first: Month, last: Month) -> Json:
    """Generate a test account's synthetic kWh and kVARh readings for these months, as JSON."""
    start, meter = Period.of(first).start, generator.meter(first, last)

    def readings_of(timeline: Timeline | None, steady: Fraction | int | None) -> list[Fraction | int | None]:
        """Sum generated readings into the test account's intervals and scale them, or make all `steady`."""
        assert timeline is not None
        size = sketch.minutes // timeline.minutes
        values = timeline.values.windows(size, size)
        if steady is not None:
            return [steady] * len(values)
        return [rounded(value * Fraction(sketch.percent, 100), 1) for value in values]

    kwh, kvarh = readings_of(meter.kwh, sketch.steady), readings_of(meter.kvarh, sketch.steady and 0)
    for time, reading in sketch.spikes.items():
        kwh[(int(datetime.fromisoformat(time).timestamp()) - start) // (60 * sketch.minutes)] = reading
    if sketch.without == "reading":
        kwh[500] = None
    return {"start": local(start).isoformat(), "minutes": sketch.minutes, "kwh": kwh, "kvarh": kvarh}


def _market(sketch: Sketch, first: Month, last: Month) -> Json:
    """Generate a test account's synthetic prices, monthly rates and trades for these months, as JSON."""
    prices = list[Fraction | None](generator.prices(first, last).values)
    prices[75] = Fraction("-4.17")
    if sketch.without == "price":
        prices[500] = None
    months = (last - 4).through(last)
    market: Json = {
        "prices": {"start": local(Period.of(first).start).isoformat(), "usd_per_mwh": prices},
        "monthly": {
            month: asdict(generator.market_month(month), filter=lambda _, value: value is not None)
            for month in months
        },
    }
    if last.year < 2012:
        market["energy_trades"] = [
            asdict(trade) for month in months for trade in generator.energy_trades(month)
        ]
        market["capacity_trades"] = [
            asdict(trade, recurse=False) for month in months for trade in generator.capacity_trades(month)
        ]
    return market


def _surcharges(account: Json, period: Period) -> Iterator[Json]:
    """The surcharges that existed in the period, each at its filed statement's rate if we have that."""
    rate_class = account.get("parent_class") or account["service_class"]
    is_sc4 = account["service_class"] == "SC-4"
    for name in dict.fromkeys([*_SURCHARGES, *held_in(*period.ends)]):
        filed = filed_rate(name, rate_class, account["voltage"], period.last_day, sc4=is_sc4)
        rate = filed.usd if filed else _SURCHARGES.get(name)
        if rate is not None and known_surcharges()[name].exists_between(period.first_day, period.first_day):
            yield {"name": name, filed_unit(name): rate}


def document(sketch: Sketch) -> Json:
    """Expand a test account's short description into a full case in JSON, with synthetic data."""
    month, case = Month.of(sketch.month), sketch.case
    share = Fraction(sketch.percent if sketch.past_percent is None else sketch.past_percent, 100)
    service_start = case["account"].get("service_start", date.min)
    # Older months are higher, so a look-back that is a month too long or too short finds another peak.
    history = {
        month - back: {
            "peak_kw": (4700 + Fraction("53.2") * back) * share,
            "supplemental_kw": (1900 + Fraction("71.4") * back) * share,
        }
        for back in range(12, 0, -1)
        if (sketch.without, back) != ("history", 5) and service_start <= (month - back).last_day
    }
    periods = case.get("period", ())
    first = Month.of(periods[0]["from"]) if periods else month
    billed = Period(periods[-1]["from"], periods[-1]["until"]) if periods else Period.of(month)
    data = {"meter": _meter, "market": _market} if not any("kwh" in period for period in periods) else {}
    if not case["account"].get("company_supply", True):
        data.pop("market", None)
    whole: Json = plain(
        {
            **case,
            "account": {**case["account"], "all_surcharges_listed": True},
            "rate": [*_RATES, *case.get("rate", ())],
            "surcharge": [*_surcharges(case["account"], billed), *case.get("surcharge", ())],
            "capacity_tag": [{"year": month.year - 1, "kw": 2290}, {"year": month.year, "kw": 2350}],
            "history": history,
            **{key: make(sketch, first, month) for key, make in data.items()},
        }
    )
    return {"readings": {}, **whole}
