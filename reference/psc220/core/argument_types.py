"""Gives a public function a plain error for an argument of the wrong type."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import wraps
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from psc220.core.errors import InputError, with_article, wrong_type

_IN_WORDS = {"str": "text", "PathLike": "a path", "Iterable": "a list", "Sequence": "a list"}


def naming_wrong_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, which raises `InputError` if it fails on an argument that its annotation excludes.

    Anything would pass for true or false, so flags are checked first. The other types are looked at only
    after a failure, so no call that works is slowed or refused.
    """
    flags = [name for name, annotation in function.__annotations__.items() if annotation is bool]

    @wraps(function)
    def call_and_explain_failure(*args: Any, **kwargs: Any) -> Any:
        """Call the public function, and raise `InputError` that names any argument of the wrong type."""
        for name in flags:
            if not isinstance(flag := kwargs.get(name), Hashable) or flag not in {True, False, None}:
                raise wrong_type(name, flag, "True or False")
        try:
            return function(*args, **kwargs)
        except (TypeError, AttributeError) as failure:
            if error := next(_wrong_arguments(function, args, kwargs), None):
                raise error from failure
            raise

    return call_and_explain_failure


def _wrong_arguments(
    function: Callable[..., Any], args: tuple[Any, ...], kwargs: Mapping[str, Any]
) -> Iterator[InputError]:
    """An error for each argument of a call, or item of a list, that is not of its annotated type."""
    signature = inspect.signature(function)
    try:
        given = signature.bind(*args, **kwargs).arguments
    except TypeError:  # Python's own message names a missing or unknown argument.
        return
    for name, value in given.items():
        if (parameter := signature.parameters[name]).kind is not parameter.VAR_KEYWORD:
            yield from _wrong_values(name, value, parameter.annotation)


def _wrong_values(name: str, value: object, annotation: Any) -> Iterator[InputError]:
    """An error if the value is not of the annotated type, or else one for each of its items that is not."""
    options = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    classes = [get_origin(option) or option for option in options]
    if Any in classes or not all(isinstance(kind, type) for kind in classes):
        return
    if not isinstance(value, tuple(classes)):
        wanted = dict.fromkeys(_in_words(kind) for kind in classes if kind is not NoneType)
        yield wrong_type(name, value, " or ".join(wanted))
    elif isinstance(value, list | tuple):
        for option in options:
            if get_origin(option) in (Iterable, Sequence):
                for item in value:
                    yield from _wrong_values(f"an item of {name}", item, get_args(option)[0])


def _in_words(kind: type) -> str:
    """A class as an error names it, such as "a path" or "a Case"."""
    return _IN_WORDS.get(kind.__name__) or with_article(kind.__name__)
