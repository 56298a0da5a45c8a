"""The files that `psc220 init` writes: the demo's October 2025, as a case to edit."""

from os import PathLike
from os.path import lexists
from pathlib import Path

from psc220.case.clock import local
from psc220.case.meter import Timeline
from psc220.core.errors import InputError
from psc220.core.exact import fixed, trimmed
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.spec.surcharges import known_surcharges
from psc220.tools.folders import write_new_files
from psc220.tools.samples import generator
from psc220.tools.samples.factory import surcharge_rates

_COLUMNS = list(generator.MARKET_RANGES)[-5:]


def _interval_csv(header: str, *timelines: Timeline) -> str:
    """CSV text with a row for each interval: its local start, then its value in each timeline."""
    rows = zip(timelines[0].starts, *(timeline.values for timeline in timelines), strict=True)
    lines = [",".join([local(start).isoformat(), *(fixed(v, 2) for v in values)]) for start, *values in rows]
    return "\n".join([header, *lines, ""])


def starter_files() -> dict[str, str]:
    """The text of the starter case and of its meter, price and market files, by file name."""
    month = TARIFF_HELD_THROUGH
    meter, row = generator.meter(month, month), generator.market_month(month)
    assert meter.kvarh is not None
    rates = ",".join(trimmed(getattr(row, column)) for column in _COLUMNS)
    surcharges = [
        f'[[surcharge]]  # {known_surcharges()[name].title}\nname = "{name}"\n{key} = {trimmed(rate)}\n'
        for name, (key, rate) in surcharge_rates().items()
    ]
    return {
        "case.toml": Path(__file__).with_name("case.toml").read_text(encoding="utf-8")
        + "\n".join(surcharges),
        "meter.csv": _interval_csv("start,kWh,kVARh", meter.kwh, meter.kvarh),
        "prices.csv": _interval_csv("start,price ($/MWh)", generator.prices(month, month)),
        "market.csv": f"month,{','.join(_COLUMNS)}\n{month},{rates}\n",
    }


def printed_files() -> dict[str, str]:
    """The text of the sample case for an audit and of its table of printed bills, by file name."""
    folder = Path(__file__).with_name("printed")
    return {name: (folder / name).read_text(encoding="utf-8") for name in ("case.toml", "bills.csv")}


def init(folder: str | PathLike[str], *, printed: bool = False) -> Path:
    """Write a commented case and its synthetic data into a folder, and return the case's path.

    With `printed`, the case is a plain account's, and its data is a table of twelve printed bills.
    """
    folder, files = Path(folder), printed_files() if printed else starter_files()
    if taken := [name for name in files if lexists(folder / name)]:
        raise InputError(
            f"{folder} already has {', '.join(taken)}. Nothing was written. Pick another folder."
        )
    write_new_files(folder, {name: text.encode() for name, text in files.items()})
    return folder / "case.toml"
