"""A file of proposed rates: the `[[rate]]` and `[[surcharge]]` tables of a case, on their own."""

from pathlib import Path

from psc220.case.tables import Rate, Surcharge
from psc220.core.errors import InputError
from psc220.readers.build import build, unknown_keys
from psc220.readers.case.document import read_document
from psc220.readers.files.bytes import Location
from psc220.readers.problems import Problems


def read_rates(path: Path) -> tuple[list[Rate], list[Surcharge]]:
    document = read_document(Location(path, path.name).read())
    problems = Problems(
        f"{path.name}: {one}" for one in unknown_keys(document, ["format", "rate", "surcharge"])
    )
    rates: list[Rate] = []
    surcharges: list[Surcharge] = []
    for key in ("rate", "surcharge"):
        entries = document.get(key, [])
        for position, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
            with problems.gathered(f"{path.name}: [[{key}]] {position}"):
                if key == "rate":
                    rates.append(build(Rate, entry))
                else:
                    surcharges.append(build(Surcharge, entry))
    problems.refuse()
    if not rates and not surcharges:
        raise InputError(f"{path.name} proposes nothing. Add a [[rate]] or a [[surcharge]] table.")
    return rates, surcharges
