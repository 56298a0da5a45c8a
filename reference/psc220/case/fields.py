"""Fields of a case. Each one checks its value, and documents itself for the schema and the manual."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any, get_args, get_origin

import attrs

from psc220.core.errors import InputError, suggestion, with_article, wrong_type
from psc220.core.exact import exact
from psc220.core.months import Month
from psc220.core.symbols import Expression
from psc220.core.units import Unit

REQUIRED: Any = attrs.NOTHING


def key_of(field: "attrs.Attribute[Any]") -> str:
    """A field's key in a case file, where `from_` is `from`."""
    return field.name.rstrip("_")


def as_tuple(items: Iterable[Any]) -> Any:
    """The items as a tuple. What has no items is left for `check_field_types` to refuse by name."""
    return tuple(items) if isinstance(items, Iterable) else items


def by_month(rows: Mapping[Any, Any]) -> Any:
    """The rows with a `Month` for each key. What is no mapping is left for `check_field_types` to refuse."""
    return {Month.of(month): row for month, row in rows.items()} if isinstance(rows, Mapping) else rows


def check_field_types(instance: attrs.AttrsInstance) -> None:
    """Refuse a field, or an item of a field, that is not of the class that the field declares."""
    for field in attrs.fields(type(instance)):
        value, container, kinds = getattr(instance, field.name), get_origin(field.type), get_args(field.type)
        if container is tuple:
            _check_type(field.name, value, tuple, f"a list of {kinds[0].__name__}")
            for item in value:
                _check_type(f"an item of {field.name}", item, kinds[0])
        elif container in (dict, Mapping):
            _check_type(field.name, value, Mapping, "a mapping")
            for item in value.values():
                _check_type(f"a value of {field.name}", item, kinds[1])
        else:
            _check_type(field.name, value, field.type)


def _check_type(argument: str, value: object, kind: Any, wanted: str = "") -> None:
    """Refuse a value that is not of a class, or of an optional class."""
    if not isinstance(value, kind):
        raise wrong_type(argument, value, wanted or with_article((get_args(kind) or [kind])[0].__name__))


def _field(read: Callable[[Any], Any], takes: str, doc: str, default: Any, **schema: Any) -> Any:
    """An attrs field whose value `read` checks and converts. `takes` is the type that a caller may give."""

    def convert(value: Any, field: "attrs.Attribute[Any]") -> Any:
        """The value as the field holds it. An error is headed by the field's key."""
        try:
            return None if value is None and default is None else read(value)
        except InputError as error:
            raise error.at(key_of(field)) from None

    converter = attrs.Converter(convert, takes_field=True)
    metadata = {"doc": doc, "schema": schema, "takes": takes}
    return attrs.field(default=default, converter=converter, metadata=metadata)


def _number_reader_and_schema(kind: Any) -> tuple[Callable[[object], object], dict[str, Any]]:
    """A function that reads a number of a type in `psc220.core.units`, and that type's JSON schema."""
    unit: Unit = get_args(kind)[1]
    limits = {
        "minimum": unit.at_least,
        "exclusiveMinimum": unit.above,
        "maximum": unit.at_most,
        "exclusiveMaximum": unit.below,
    }
    schema = {name: limit for name, limit in limits.items() if limit is not None}

    def read_number(value: object) -> object:
        """The value as an exact number, if it lies in its unit's range."""
        # A proof bills a case whose quantities are symbols.
        number = value if isinstance(value, Expression) else exact(value)
        try:
            return number if isinstance(number, Expression) else unit.check(number)
        except InputError as error:
            hint = " Write 0.08 for 8%." if unit.below == 1 else ""
            raise InputError(f"{error}{hint}") from None

    return read_number, {"type": ["number", "string"], **schema}


def number(kind: Any, doc: str, default: Any = None) -> Any:
    """A field that holds an exact number, in the range of its type."""
    read, schema = _number_reader_and_schema(kind)
    return _field(read, "AnyNumber", doc, default, **schema)


def monthly_numbers(kind: Any, doc: str) -> Any:
    """A field that holds twelve exact numbers, from January. One number stands for all twelve."""
    read_number, schema = _number_reader_and_schema(kind)

    def read_twelve_numbers(values: object) -> tuple[object, ...]:
        """A number for each month, from a list of twelve or from one for all."""
        if not isinstance(values, list | tuple):
            return (read_number(values),) * 12
        if len(values) != 12:
            raise InputError(f"the list has {len(values)} values. Give one number, or twelve from January.")
        return tuple(map(read_number, values))

    either = schema | {"type": [*schema["type"], "array"], "items": schema, "minItems": 12, "maxItems": 12}
    return _field(read_twelve_numbers, "AnyNumber | Sequence[AnyNumber]", doc, None, **either)


def one_of(options: Sequence[str], value: object) -> str:
    """The option that a value names, in any letter case."""
    for option in options:
        if str(value).strip().lower() == option.lower():
            return option
    raise InputError(f'"{value}" is not known. {suggestion(value, options)}')


def choice(options: Sequence[str], doc: str, default: Any = None) -> Any:
    """A field that holds one of the options."""
    return _field(lambda value: one_of(options, value), "str", doc, default, enum=list(options))


def choices(options: Sequence[str], doc: str) -> Any:
    """A field that holds a list of any of the options."""

    def read_options(values: object) -> tuple[str, ...]:
        """The option that each item of a list names."""
        if not isinstance(values, list | tuple):
            raise InputError(f'give a list, such as ["{options[0]}"].')
        return tuple(one_of(options, value) for value in values)

    return _field(read_options, "Sequence[str]", doc, None, type="array", items={"enum": list(options)})


def text(doc: str, default: Any = None, then: Callable[[str], str] = str) -> Any:
    """A field that holds text, which `then` may put in its standard form."""

    def read_text(value: object) -> str:
        """The value as text. Refuse anything but text or an integer."""
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise InputError(f"{value} is not text. Put it in double quotes.")
        return then(str(value))

    return _field(read_text, "str | int", doc, default, type=["string", "integer"])


def flag(doc: str, default: bool | None) -> Any:
    """A field that holds true or false."""

    def read_true_or_false(value: object) -> bool:
        """The value, if it is true or false. Refuse anything else."""
        if not isinstance(value, bool):
            raise InputError(f'"{value}" is neither true nor false. Write one of those, without quotes.')
        return value

    return _field(read_true_or_false, "bool", doc, default, type="boolean")


def year(doc: str) -> Any:
    """A required field that holds a year."""

    def read_year(value: object) -> int:
        """The value as a year from 2000 to 2199."""
        return int(Unit("1", at_least=2000, at_most=2199, whole=True).check(exact(value)))

    return _field(read_year, "AnyNumber", doc, REQUIRED, type="integer")


def day(doc: str, default: Any = None, *, last: bool = False) -> Any:
    """A field that holds a date. A month stands for its first day, or for its last."""

    def read_date(value: object) -> date:
        """The date that a date, a month or its text stands for."""
        try:
            if isinstance(value, Month) or (isinstance(value, str) and value.count("-") == 1):
                return Month.of(value).last_day if last else Month.of(value).first_day
            found = value.date() if isinstance(value, datetime) else date.fromisoformat(str(value).strip())
            Month.of(f"{found:%Y-%m}")  # Refuses a year that no bill can have.
        except ValueError:
            raise InputError(
                f'"{value}" is not a date from 1900 to 2199. Write it as 2019-07-01, or "2019-07".'
            ) from None
        return found

    return _field(
        read_date, "date | Month | str", doc, default, type="string", pattern=r"^\d{4}-\d{2}(-\d{2})?$"
    )
