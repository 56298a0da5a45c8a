"""Tells a bill that is wrong on what the leaves settle from one that only diverges from a choice of ours.

Nearly every total rests on some decision, so we go by the figures at which their bill diverges from ours.
"""

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve

from psc220.core.errors import InputError
from psc220.protocol.messages import BILLS, number_in, plain
from psc220.spec.interpretations import interpretations
from psc220.tools.conform.answers import agrees
from psc220.tools.conform.divergence import Divergence, DivergenceSearch
from psc220.tools.conform.judging import Standard
from psc220.tools.conform.outcomes import VectorOutcome
from psc220.tools.mistakes import CATALOGUE
from psc220.tools.reports.decisions import Choices, choices_of
from psc220.tools.tolerance import governing
from psc220.tools.vectors.files import bill_of


def _divergences(outcome: VectorOutcome, choices: Choices, standard: Standard) -> list[Divergence]:
    """List the figures at which a tested system's bill goes wrong, each with our readings that could explain
    it. `choices` are our readings of unclear points in the tariff. Only the figures that `standard` picks are
    judged.
    """
    texts = {key: text for key, text in outcome.answer["result"].items() if standard.picks(key)}
    theirs = {key: number for key, text in texts.items() if (number := number_in(text)) is not None}
    missing = [key for key in standard.required(outcome.vector) if key not in texts]

    def is_close(key: str, value: Fraction) -> bool:
        """Whether the tested system's figure for this key agrees with a value, within the run's tolerance."""
        return agrees(plain(value), texts[key], governing(standard.tolerances, key))

    unreadable = [Divergence(key, ()) for key in texts.keys() - theirs if key in outcome.vector.figures]
    return [*DivergenceSearch(choices, theirs, missing, is_close).divergences(), *unreadable]


def _can_be_followed(outcome: VectorOutcome) -> bool:
    """Whether a test's outcome is a wrong bill that can be traced step by step against our own.

    That needs the test's expected figures to be those that psc220 still calculates.
    """
    vector = outcome.vector
    if outcome.verdict != "wrong" or not vector.figures or not isinstance(outcome.answer.get("result"), dict):
        return False
    try:
        ours = plain(dict(bill_of(vector)))
    except InputError:
        return False
    return all(key in ours and agrees(vector.figures[key], ours[key]) for key in vector.required)


def _explained_divergences(outcome: VectorOutcome, standard: Standard, settled: set[str]) -> list[Divergence]:
    """List where a tested system's wrong bill departs from ours, with our tariff readings that could explain
    each. `settled` has keys already found wrong with no such excuse. The list is empty if the bill departs at
    one of them.
    """
    bill = bill_of(outcome.vector)
    # Billing every other answer is slow, and is needless once we know the bill to be plainly wrong.
    by_decisions_alone = _divergences(outcome, Choices(bill, other_answers=[]), standard)
    if any(divergence.key in settled for divergence in by_decisions_alone):
        return []
    found = _divergences(outcome, choices_of(bill), standard)
    if any(
        CATALOGUE[name].bodies for name in outcome.mistakes
    ):  # A known slip in a formula gives their bill.
        return [
            Divergence(key, tuple(name for name in names if name in interpretations()))
            for key, names in found
        ]
    return found


def attributed(outcomes: Sequence[VectorOutcome], standard: Standard) -> list[VectorOutcome]:
    """Return the test outcomes, with `decisions` set on each wrong bill that may only read the tariff
    differently. It names our readings of unclear points that could explain the difference. If a figure is
    wrong in one bill where none explains it, none excuses that figure in another.
    """
    settled: set[str] = set()
    divergences: dict[int, list[Divergence]] = {}
    for position, outcome in enumerate(outcomes):
        if _can_be_followed(outcome):
            divergences[position] = _explained_divergences(outcome, standard, settled)
            settled.update(key for key, names in divergences[position] if not names)
    found = list(outcomes)
    for position, outcome in enumerate(outcomes):
        own = divergences.get(position, [])
        if own and settled.isdisjoint(key for key, _ in own):
            names = dict.fromkeys(name for divergence in own for name in divergence.choices)
            found[position] = evolve(outcome, decisions=tuple(names))
        elif outcome.verdict == "wrong" and outcome.vector.function in BILLS and not outcome.vector.figures:
            found[position] = evolve(outcome, decisions=tuple(outcome.vector.decisions))
    return found
