"""The inputs of the whole-bill vectors: the accounts of `bills.toml`, with synthetic data inline."""

import tomllib
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from psc220.core.months import Month
from psc220.protocol.messages import BILL, PERIOD_BILL, Json, plain
from psc220.spec.interpretations import interpretations
from psc220.tools.vectors.bills import Sketch, document
from psc220.tools.vectors.held import Vector


def _variants(sketch: Sketch, name: str) -> Iterator[tuple[str, str, Json]]:
    """The ending of each one's id, what it is about, and the keys of the case that it replaces."""
    yield "", sketch.about, {}
    for question in sketch.readings:
        for value in list(interpretations()[question].values)[1:]:
            yield (
                f".{question}.{value}",
                f"As {name}, under {question}={value}.",
                {"readings": {question: value}},
            )
    month = Month.of(sketch.month)
    for back in range(1, 12 * sketch.looks_back):
        # The month just beyond the look-back is higher still.
        peaks = {month - n: {back: 3000, 12: 4000}.get(n, 900 + n) for n in range(12, 0, -1)}
        history = {one: {"peak_kw": kw, "supplemental_kw": kw - 300} for one, kw in peaks.items()}
        about = f"As {name}, but {(month - back).name} sets the ratchet and the twelve-month peak."
        yield f".back-{back}", about, {"history": plain(history)}


def bill_vectors() -> Iterator[Vector]:
    """The vectors of whole bills, as yet without their answers."""
    text = Path(__file__).with_name("bills.toml").read_text(encoding="utf-8")
    for name, fields in tomllib.loads(text, parse_float=Fraction).items():
        sketch = Sketch(**fields)
        case, function = document(sketch), PERIOD_BILL if "period" in sketch.case else BILL
        for ending, about, changed in _variants(sketch, f"{function}/{name}"):
            yield Vector(
                id=f"{function}/{name}{ending}",
                function=function,
                kind=sketch.kind,
                about=about,
                decisions=["gaps-are-refused"] if sketch.without else (),
                arguments={"month": sketch.month, "case": case | changed},
            )
