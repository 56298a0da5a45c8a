"""Runs the examples in a paragraph function's docstring, and records their arguments and results."""

import contextlib
import doctest
import inspect
import io
from collections.abc import Mapping
from typing import Any

from attrs import frozen

from psc220.core.rules import Rule


@frozen
class ExampleCall:
    """The arguments and the result of one example in a paragraph's docstring."""

    arguments: Mapping[str, Any]
    result: Any


def example_calls(rule: Rule[Any]) -> list[ExampleCall]:
    """Run the examples in a paragraph's docstring, and return each call that they make of it."""
    calls = []

    def call_and_record(*args: Any, **kwargs: Any) -> Any:
        """Call the paragraph, and note its arguments and result."""
        given = inspect.signature(rule.function).bind(*args, **kwargs).arguments
        calls.append(
            ExampleCall({p.name: p.admit(given[p.name]) for p in rule.parameters}, rule(*args, **kwargs))
        )
        return calls[-1].result

    names = {rule.name: call_and_record}
    with contextlib.redirect_stdout(io.StringIO()):
        for example in doctest.DocTestParser().get_examples(rule.function.__doc__ or ""):
            exec(example.source, names)
    return calls
