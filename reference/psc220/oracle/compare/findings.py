"""What a comparison found."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import frozen

from psc220.billing.results import Result
from psc220.core.months import Month
from psc220.oracle.compare.causes import Difference
from psc220.oracle.compare.claims import FOLDED, Claim, Uncompared
from psc220.oracle.compare.evidence import Evidence, Explanation

_COARSE = Fraction(1, 100)
# Besides the warnings, the notices that say what a pass has not checked.
_CAUTIONS = ("billed-kw-unchecked", "bill-not-listed", "statement-differs", "printed-unchecked")


@frozen(kw_only=True, eq=False)
class Findings:
    """It has `passed` only if every figure of theirs was compared, and none differs."""

    ours: Result
    claims: Sequence[Claim]
    differences: Sequence[Difference]
    uncompared: Sequence[Uncompared]
    evidence: Evidence

    @property
    def explanations(self) -> Sequence[Explanation]:
        return self.evidence.explanations

    @property
    def passed(self) -> bool:
        return not self.differences and not self.uncompared

    @property
    def cautions(self) -> dict[str, list[Month]]:
        """What our own bills warn of, with the months. They bear on a pass as much as on a difference."""
        found: dict[str, list[Month]] = {}
        for billed in dict.fromkeys(claim.bill for claim in self.claims):
            for notice in billed.notices:
                if notice.topic == "Warning" or notice.name in _CAUTIONS:
                    found.setdefault(notice.text, []).append(billed.month)
        return {text: sorted({*months}) for text, months in found.items()}

    @property
    def coarse(self) -> list[Claim]:
        """The figures that pass for equal to ours, though they are more than 1% away."""
        return [
            claim
            for claim in self.claims
            if not claim.differing
            if any(
                abs(claim.theirs[row] - ours) > abs(ours) * _COARSE > 0 for row, ours in claim.ours.items()
            )
        ]

    @property
    def dollars(self) -> Fraction | None:
        """Their charges less ours: each month's total, or else such sections and lines as they give."""
        amounts = []
        for billed in self.ours.bills:
            given = {
                c.key.removeprefix("partial_"): c for c in self.claims if c.figure.period == billed.period
            }
            keys = ["total.overall"]
            if keys[0] not in given:
                keys = ["total.delivery", "total.supply", *[FOLDED] * ("total.delivery" not in given)]
                keys += [key for key, line in billed.lines.items() if f"total.{line.section}" not in given]
            amounts += [given[key].theirs[0] - given[key].ours[0] for key in keys if key in given]
        return sum(amounts, Fraction(0)) if amounts else None
