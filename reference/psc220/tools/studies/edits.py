"""The signs, within a saved result, that it was edited after it was written."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, get_args

from psc220.core.exact import rounded
from psc220.core.trace import Basis
from psc220.spec.leaves import rate_history, restated_leaves
from psc220.tools.reports.data import checksum_of
from psc220.tools.reports.provenance import rules_sha256

# Half a cent, and a little for the places to which a rate and a quantity are recorded.
_ROUNDING = Fraction(501, 100_000)


def signs_of_editing(record: Mapping[str, Any]) -> Iterator[str]:
    """Check the checksum. Releases 0.1.0 and 0.2.0 wrote none, so check their results for consistency."""
    if "checksum" in record:
        if record["checksum"] != checksum_of(record):
            yield "it does not match its checksum"
        return
    if record["software"]["rules_sha256"] == rules_sha256():
        yield "it lacks the checksum that these rules always write"
    for bill in record["bills"]:
        yield from (f"{bill['month']} {words}" for words in (*_wrong_sums(bill), *_unknown_grounds(bill)))


def _wrong_sums(bill: Mapping[str, Any]) -> Iterator[str]:
    for key, quantity in bill["quantities"].items():
        if rounded(_number(quantity["exact"]), 6) != _number(quantity["value"]):
            yield f"{key} has a value that is not its exact one, rounded"
    for key, line in bill["lines"].items():
        if "rate" in line:
            product = _number(line["quantity"]) * _number(line["rate"])
            if abs(product - _number(line["amount"])) > _ROUNDING:
                yield f"{key} has an amount that is not its quantity times its rate"
    for name, total in bill["totals"].items():
        lines, lacking = (
            [charge for charge in bill[group].values() if name in (charge["section"], "overall")]
            for group in ("lines", "not_computed")
        )
        if sum(_number(line["amount"]) for line in lines) != _number(total["amount"]):
            yield f"total.{name} is not the sum of its lines"
        if total["complete"] is not (not lacking):
            yield f"total.{name} is marked otherwise than the charges not computed require"


def _unknown_grounds(bill: Mapping[str, Any]) -> Iterator[str]:
    held = _leaves_held()
    for key, figure in (*bill["quantities"].items(), *bill["lines"].items()):
        if figure["basis"] not in get_args(Basis):
            yield f"{key} has a basis that no release writes"
        if any((cite["leaf"], cite["revision"]) not in held for cite in figure["cites"]):
            yield f"{key} cites a revision of a leaf that psc220 does not have"


def _leaves_held() -> set[tuple[str, int]]:
    leaves = (*restated_leaves(), *rate_history("379"), *rate_history("391"))
    return {(leaf.leaf, leaf.revision) for leaf in leaves}


def _number(text: str) -> Fraction:
    """Parse a number. Refuse an exponent: no result has one, and a large one would be slow to expand."""
    if not re.fullmatch(r"-?\d+(\.\d+|/[1-9]\d*)?", text):
        raise ValueError(f"{text[:50]!r} is not a number")
    return Fraction(text)
