"""The inputs of the whole-bill vectors: the accounts of `bills.toml`, with synthetic data inline."""

import tomllib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from attrs import asdict, frozen

from psc220.case.clock import Period, local
from psc220.case.meter import Timeline
from psc220.core.exact import rounded
from psc220.core.months import Month
from psc220.oracle.protocol import BILL, Json, plain
from psc220.oracle.vectors.held import Kind, Vector
from psc220.samples import generator
from psc220.spec.interpretations import interpretations

_RATES = [
    {"delivery_tax_rate": "0.0204", "commodity_tax_rate": "0.0101", "transition_usd_per_kwh": "0.00351"},
    {"loss_factor": "1.047", "sbc_exemption_usd_per_kw": "0.91", "until": "2025-08-31"},
]
_SURCHARGES = [{"name": "sbc", "usd_per_kwh": "0.00613"}, {"name": "rdm", "usd_per_kw": "0.17"}]


@frozen(kw_only=True)
class _Account:
    about: str
    month: str
    case: Json
    kind: Kind = "typical"
    minutes: int = 15
    percent: int = 100
    readings: tuple[str, ...] = ()
    without: str = ""


def _document(account: _Account) -> Json:
    month, share = Month.of(account.month), Fraction(account.percent, 100)
    start, meter = local(Period.of(month).start).isoformat(), generator.meter(month, month)

    def channel(timeline: Timeline | None) -> list[Fraction | None]:
        assert timeline is not None
        size = account.minutes // timeline.minutes
        return [rounded(value * share, 1) for value in timeline.values.windows(size, size)]

    kwh, prices = channel(meter.kwh), list[Fraction | None](generator.prices(month, month).values)
    prices[75] = Fraction("-4.17")
    # Older months are higher, so a look-back that is a month too long or too short finds another peak.
    history = {
        month - back: {
            "peak_kw": (4700 + Fraction("53.2") * back) * share,
            "supplemental_kw": (1900 + Fraction("71.4") * back) * share,
        }
        for back in range(12, 0, -1)
    }
    match account.without:
        case "reading":
            kwh[500] = None
        case "price":
            prices[500] = None
        case "history":
            del history[month - 5]
    months = (month - 4).through(month)
    market: Json = {
        "prices": {"start": start, "usd_per_mwh": prices},
        "monthly": {
            one: asdict(generator.market_month(one), filter=lambda _, value: value is not None)
            for one in months
        },
    }
    if month.year < 2012:
        market["energy_trades"] = [asdict(trade) for one in months for trade in generator.energy_trades(one)]
        market["capacity_trades"] = [
            asdict(trade, recurse=False) for one in months for trade in generator.capacity_trades(one)
        ]
    return {
        **account.case,
        "account": {**account.case["account"], "all_surcharges_listed": True},
        "rate": [*_RATES, *account.case.get("rate", ())],
        "surcharge": [*_SURCHARGES, *account.case.get("surcharge", ())],
        "capacity_tag": [{"year": month.year - 1, "kw": 2290}, {"year": month.year, "kw": 2350}],
        "history": history,
        "meter": {"start": start, "minutes": account.minutes, "kwh": kwh, "kvarh": channel(meter.kvarh)},
        "market": market,
    }


def bill_vectors() -> Iterator[Vector]:
    """The vectors of whole bills, as yet without their answers."""
    text = Path(__file__).with_name("bills.toml").read_text(encoding="utf-8")
    for name, fields in tomllib.loads(text, parse_float=Fraction).items():
        account = _Account(**fields)
        case = plain(_document(account))
        variants: list[tuple[str, str, Json]] = [(name, account.about, {})]
        variants += [
            (f"{name}.{reading}.{value}", f"As {BILL}/{name}, under {reading}={value}.", {reading: value})
            for reading in account.readings
            for value in list(interpretations()[reading].values)[1:]
        ]
        for label, about, chosen in variants:
            arguments = {"month": account.month, "case": {"readings": chosen, **case}}
            yield Vector(
                id=f"{BILL}/{label}", function=BILL, kind=account.kind, about=about, arguments=arguments
            )
