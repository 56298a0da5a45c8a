"""Changes what the model's functions return, to round as a billing system might or to plant an error.

It finds the functions by looking through the model, and knows a figure by the unit that ends its name.
"""

import inspect
import sys
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from math import floor

from tests import model

# These modules hold arithmetic and the calendar, and no step of the tariff.
_HELPERS = ("arithmetic.", "records.", "periods.")
# The decimal places to which ordinary rounding takes each unit.
_PLACES = {"kw": 1, "rkva": 1, "kwh": 0}


@cache
def _functions():
    """Each of the model's functions by "module.name", with every module and name under which it is known."""
    found = {}
    modules = [
        module for name, module in sorted(sys.modules.items()) if name.startswith(f"{model.__name__}.")
    ]
    for module in modules:
        for name, function in vars(module).items():
            if inspect.isfunction(function) and function.__module__.startswith(model.__name__):
                step = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
                found.setdefault(step, []).append((module, name))
    return found


@contextmanager
def _results_changed(change, steps):
    """Pass each result of these functions through `change(step, arguments, result)`."""

    def wrapped(step, function):
        return lambda *arguments, **named: change(step, arguments, function(*arguments, **named))

    originals = [
        (step, module, name, getattr(module, name)) for step in steps for module, name in _functions()[step]
    ]
    for step, module, name, function in originals:
        setattr(module, name, wrapped(step, function))
    try:
        yield
    finally:
        for _, module, name, function in originals:
            setattr(module, name, function)


def _parts(result):
    """The numbers and answers in a result, by name. A plain one has the name ""."""
    if not isinstance(result, Fraction | bool | dict | tuple):
        return {}
    if hasattr(result, "_asdict"):
        result = result._asdict()
    parts = result if isinstance(result, dict) else {"": result}
    return {
        name: part
        for name, part in parts.items()
        if isinstance(part, Fraction | bool) and isinstance(name, str)
    }


def _with_parts(result, parts):
    if not parts:
        return result
    if hasattr(result, "_replace"):
        return result._replace(**parts)
    return result | parts if isinstance(result, dict) else parts[""]


def steps_taken(work):
    """The function and the part of its result, for each figure or decision that `work` reaches."""
    taken = {}

    def record(step, arguments, result):
        taken.update(dict.fromkeys((step, name) for name, part in _parts(result).items() if part is not None))
        return result

    steps = [step for step in _functions() if not step.startswith((*_HELPERS, "billing."))]
    with _results_changed(record, steps):
        work()
    return list(taken)


def with_wrong_step(step, name, factor):
    """A context in which one step's figure is multiplied by a factor, or its decision is reversed."""

    def change(_step, _arguments, result):
        if (part := _parts(result).get(name)) is None:
            return result
        return _with_parts(result, {name: not part if isinstance(part, bool) else part * factor})

    return _results_changed(change, [step])


def _figures_changed(changed_to, places, rounds_rates, steps):
    """A context in which these steps pass their figures through `changed_to(value, decimal places)`.

    `places` gives the places for each unit of quantity. Only a rate that is weighted is changed.
    """

    def change(step, arguments, result):
        if hasattr(result, "count") and not callable(result.count):
            return result  # These are kWh of a single interval.
        changed = {}
        for name, part in _parts(result).items():
            words = (name or step).replace(".", "_").split("_")
            rates = [key for key in arguments if isinstance(key, str) and "usd_per_k" in key]
            if isinstance(part, bool):
                continue
            if words[-1] in places and "usd" not in words and "contract" not in words:
                changed[name] = changed_to(part, places[words[-1]])
            elif not name and rounds_rates and rates and (part * 10**6).denominator > 1:
                changed[name] = changed_to(part, 6 if rates[0].endswith("kwh") else 4)
        return _with_parts(result, changed)

    return _results_changed(change, steps)


def _steps_that_may_round():
    return [step for step in _functions() if not step.startswith((*_HELPERS, "alloc"))]


def with_rounding(random):
    """A function that gives a context in which the model rounds in some ordinary way, drawn at random."""
    cuts_off = random.random() < 0.25
    places = {unit: count for unit, count in _PLACES.items() if random.random() < 0.75}
    rounds_rates = random.random() < 0.6
    steps = [step for step in _steps_that_may_round() if random.random() < 0.8]

    def rounded(value, count):
        return Fraction(floor(value * 10**count + (0 if cuts_off else Fraction(1, 2))), 10**count)

    return lambda: _figures_changed(rounded, places, rounds_rates, steps)


def each_figure_raised():
    """Yield a context for each step of the model, in which it adds one in the last place that it keeps."""

    def raised(value, count):
        return value and value + Fraction(1, 10**count)

    for step in _steps_that_may_round():
        yield _figures_changed(raised, _PLACES, True, [step])
