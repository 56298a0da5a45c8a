"""The signs, within a saved result, that it was edited after it was written."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, get_args

from psc220.core.exact import rounded
from psc220.core.trace import Basis
from psc220.spec.leaves import rate_history, restated_leaves
from psc220.tools.reports.data import checksum_of
from psc220.tools.reports.provenance import rules_sha256
from psc220.tools.studies.differences import Recorded, RecordedKey
from psc220.tools.studies.reporting.data import study_checksum

WRONG_CHECKSUM = "it does not match its checksum"
# Half a cent, and a little for the places to which a rate and a quantity are recorded.
_ROUNDING = Fraction(501, 100_000)


def has_wrong_checksum(record: Mapping[str, Any]) -> bool:
    """Whether a saved result or study has a checksum, and it is not that of the rest."""
    checksum = study_checksum if isinstance(record.get("cases"), list) else checksum_of
    return "checksum" in record and record["checksum"] != checksum(record)


def signs_of_editing(record: Mapping[str, Any], values: Recorded) -> Iterator[str]:
    """Yield a phrase for each sign that a saved result was edited by hand, such as a wrong checksum.

    With no checksum, its figures in `values` are checked against one another.
    """
    if has_wrong_checksum(record):
        yield WRONG_CHECKSUM
    if "checksum" in record:
        return
    if record["software"]["rules_sha256"] == rules_sha256() or "cases" in record:
        yield "it lacks the checksum that these rules always write"
    for name, bill in values.items():
        yield from (f"{name} {words}" for words in (*_wrong_sums(bill), *_unknown_bases_and_leaves(bill)))


def _wrong_sums(bill: Mapping[str, RecordedKey]) -> Iterator[str]:
    """Yield a message for each value, amount or total of a saved bill that its other numbers contradict."""
    for key, saved in bill.items():
        if key.startswith("total."):
            yield from _wrong_total(key, saved, bill)
        elif key and saved.value is not None and not saved.is_charge:
            if rounded(_number(saved.fields["exact"]), 6) != _number(saved.value):
                yield f"{key} has a value that is not its exact one, rounded"
        elif saved.is_charge and "rate" in saved.fields:
            product = _number(saved.fields["quantity"]) * _number(saved.fields["rate"])
            if abs(product - _number(saved.fields["amount"])) > _ROUNDING:
                yield f"{key} has an amount that is not its quantity times its rate"


def _wrong_total(key: str, total: RecordedKey, bill: Mapping[str, RecordedKey]) -> Iterator[str]:
    """Yield a message if a saved bill's total is not the sum of its lines, and one if it is wrongly marked as
    complete or partial.
    """
    charges = [saved for name, saved in bill.items() if saved.is_charge and not name.startswith("total.")]
    amounts = [
        saved.value for saved in charges if key in (f"total.{saved.fields['section']}", "total.overall")
    ]
    if sum(_number(amount) for amount in amounts if amount is not None) != _number(total.fields["amount"]):
        yield f"{key} is not the sum of its lines"
    if total.fields["complete"] is not (None not in amounts):
        yield f"{key} is marked otherwise than the charges not computed require"


def _unknown_bases_and_leaves(bill: Mapping[str, RecordedKey]) -> Iterator[str]:
    """Yield a message for each figure of a saved bill that cites a tariff leaf which psc220 lacks, or whose
    basis (such as "filed") is not a known one.
    """
    for key, saved in bill.items():
        if "cites" in saved.fields:
            if saved.fields["basis"] not in get_args(Basis):
                yield f"{key} has a basis that no release writes"
            if not all(cited.startswith(_leaves_held()) for cited in saved.fields["cites"]):
                yield f"{key} cites a revision of a leaf that psc220 does not have"


@cache
def _leaves_held() -> tuple[str, ...]:
    """Return a citation prefix, such as "405/4/", for each revision of a tariff leaf that psc220 has."""
    leaves = (*restated_leaves(), *rate_history("379"), *rate_history("391"))
    return tuple(f"{leaf.leaf}/{leaf.revision}/" for leaf in leaves)


def _number(text: str) -> Fraction:
    """Parse a number. Refuse an exponent: no result has one, and a large one would be slow to expand."""
    if not re.fullmatch(r"-?\d+(\.\d+|/[1-9]\d*)?", text):
        raise ValueError(f"{text[:50]!r} is not a number")
    return Fraction(text)
