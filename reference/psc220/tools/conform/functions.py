"""A billing system that is given as Python functions, and is tested in this process."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from traceback import extract_tb
from typing import Any, TypeAlias

from attrs import evolve

from psc220.billing.results import Result
from psc220.core.errors import InputError, suggestion, wrong_type
from psc220.core.exact import ratio_if_number, ratio_text
from psc220.core.problems import Problems
from psc220.protocol.messages import BILLS
from psc220.tariff import paragraphs
from psc220.tools.conform import arguments
from psc220.tools.conform.judging import Standard, judged
from psc220.tools.conform.outcomes import VectorOutcome
from psc220.tools.conform.shrinking import shrunk
from psc220.tools.vectors import Vector

Functions: TypeAlias = Mapping[str, Callable[..., object]]


class PythonSystem:
    """The functions to test, each under the name of its paragraph or of a kind of bill."""

    name = "The system"

    def __init__(self, functions: Functions) -> None:
        """Keep the functions to test. Refuse an unknown name, or a function with the wrong parameters."""
        if not functions:
            raise InputError('No function is given. Give one or more, as in {"billed_edp_demand": yours}.')
        keywords = {name: rule.names for name, rule in paragraphs().items()}
        keywords |= dict.fromkeys(BILLS, ("case", "month"))
        self.functions = dict(functions)
        self._annotations: dict[str, dict[str, object]] = {}
        problems = Problems()
        for name, function in functions.items():
            with problems.gathered():
                if name not in keywords:
                    usual = (
                        'Give the name of a paragraph\'s function, such as "billed_edp_demand", or "bill".'
                    )
                    raise InputError(f'There is no function "{name}". {suggestion(name, keywords, usual)}')
                self._annotations[name] = _checked_annotations(name, function, keywords[name])
        problems.refuse()

    def run(self, vectors: Sequence[Vector], standard: Standard) -> tuple[list[VectorOutcome], list[str]]:
        """The outcome of each vector, and the faults of the run as a whole, of which functions have none."""
        return [self._outcome(vector, standard) for vector in vectors], []

    def shrunk(self, failure: VectorOutcome, standard: Standard) -> VectorOutcome:
        """The simplest request found that fails as this one does."""
        return shrunk(failure, lambda vector: self._outcome(vector, standard))

    def _outcome(self, vector: Vector, standard: Standard) -> VectorOutcome:
        """Call the vector's function, and judge what it returns. Any exception counts as a refusal."""
        if vector.function not in self.functions:
            return VectorOutcome(vector, "unsupported")
        keywords = arguments.keywords_for(vector, self._annotations[vector.function])
        try:
            returned = self.functions[vector.function](**keywords)
            sent = _as_sent(
                returned, as_ratios=any(tolerance.size is None for tolerance in standard.tolerances)
            )
            answer = {"unsupported": True} if returned is NotImplemented else {"result": sent}
        except (Exception, SystemExit) as error:
            raised = _raised_text(error)
            outcome = judged(vector, {"refused": raised}, standard)
            return evolve(outcome, detail=raised) if outcome.has_failed else outcome
        return judged(vector, answer, standard)


def _checked_annotations(name: str, function: object, keywords: Sequence[str]) -> dict[str, object]:
    """The annotations of a function's parameters. Refuse a function that cannot take these keywords."""
    if not callable(function):
        raise wrong_type(name, function, "a function")
    try:
        signature = inspect.signature(function)
    except ValueError:  # Compiled code need not have a signature.
        return {}
    try:
        signature.bind(**dict.fromkeys(keywords))
    except TypeError as error:
        raise InputError(
            f"{name}: your function cannot be called ({error}). It must take these keywords, and need no "
            f"others: {', '.join(keywords) or 'none'}."
        ) from None
    return {keyword: parameter.annotation for keyword, parameter in signature.parameters.items()}


def _as_sent(value: Any, *, as_ratios: bool = False) -> Any:
    """What a function returned, as an adapter would send it: with every number as text, in full.

    Only text has a printed last digit. `as_ratios` hides a number's digits from the tolerance "printed".

    >>> _as_sent({"a": (0.1, Fraction(1, 3)), "b": True, "c": None})
    {'a': ['0.1', '1/3'], 'b': True, 'c': 'None'}
    >>> _as_sent([750.0, "750"], as_ratios=True)
    ['750/1', '750']
    """
    if isinstance(value, Result):
        value = value.bills[-1]
    if hasattr(value, "tolist"):  # A number or an array of numpy's.
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_sent(item, as_ratios=as_ratios) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_as_sent(item, as_ratios=as_ratios) for item in value]
    if as_ratios:
        value = ratio_if_number(value)
    if isinstance(value, Fraction):
        return ratio_text(value)
    return value if isinstance(value, bool) else str(value)


def _raised_text(error: BaseException) -> str:
    """An exception's type and message, and the file and line that raised it."""
    frame = [frame for frame in extract_tb(error.__traceback__) if frame.filename != arguments.__file__][-1]
    words = " ".join(str(error).split())
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    return f"raised {type(error).__name__}{words and f' ({words})'} at {place}"
