"""The reference of the command line, from the commands' own declarations."""

from collections import Counter
from enum import EnumType
from typing import Any, get_args, get_type_hints

from typer.main import get_command

from docs.generator.markdown import Blocks, table
from psc220.cli.app import app


def _value(parameter: Any) -> str:
    """What stands for a parameter's value. Typer's own wording changes between releases."""
    name: str = parameter.metavar or parameter.name.upper() + "..." * (parameter.nargs == -1)
    return name


def _row(parameter: Any, annotation: Any) -> tuple[str, str]:
    if parameter.param_type_name == "argument":
        return f"`{_value(parameter)}`", parameter.help or ""
    value = "" if parameter.is_flag else f" {_value(parameter)}"
    facts = [parameter.help or ""]
    for kind in (annotation, *get_args(annotation)):
        if isinstance(kind, EnumType):
            facts.append(f"One of `{'`, `'.join(map(str, kind))}`.")
    if parameter.default and not parameter.required:
        facts.append(f"The default is {parameter.default}.")
    return ", ".join(f"`{name}{value}`" for name in parameter.opts), " ".join(facts)


def _rows(command: Any) -> list[tuple[str, str]]:
    """The name and the meaning of each of a command's arguments and options."""
    hints = get_type_hints(command.callback)
    return [_row(parameter, hints[parameter.name]) for parameter in command.params]


def _flag(row: tuple[str, str]) -> str:
    """The first spelling of a row's option, without its value."""
    return row[0].split("`")[1].split()[0]


def _shared_options(rows: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The options that several commands describe alike, each in its commonest meaning."""
    shared: dict[str, tuple[str, str]] = {}
    for row, count in Counter(rows).most_common():
        if count > 1 and _flag(row).startswith("--"):
            shared.setdefault(_flag(row), row)
    return sorted(shared.values())


def _usage(name: str, parameters: list[Any]) -> str:
    options = [parameter for parameter in parameters if parameter.param_type_name == "option"]
    parts = ["psc220", name, *(["[OPTIONS]"] if any(not parameter.required for parameter in options) else [])]
    parts += [f"{parameter.opts[0]} {_value(parameter)}" for parameter in options if parameter.required]
    return " ".join([*parts, *(_value(parameter) for parameter in parameters if parameter not in options)])


def page() -> Blocks:
    group: Any = get_command(app)
    yield "# Commands"
    yield (
        "Every command takes `--help`, and `psc220 --version` gives the version. "
        "[Output](output.md) describes the formats and the exit statuses."
    )
    rows = {name: _rows(command) for name, command in group.commands.items()}
    shared = _shared_options([row for listed in rows.values() for row in listed])
    yield "## Shared options"
    yield table(["Option", "Meaning"], shared)
    for name, command in group.commands.items():
        yield f"## {name}"
        yield command.help
        yield f"```text\n{_usage(name, command.params)}\n```"
        own = [row for row in rows[name] if row not in shared]
        keys = [row for row in own if name == "inspect" and _flag(row).startswith("--")]
        if described := [row for row in own if row not in keys]:
            yield table(["Argument or option", "Meaning"], described)
        if keys:
            yield (
                "Each option takes the value of the case's key of that name, under "
                "[`[meter]`](case.md#meter), [`[market]`](case.md#market) or [`[account]`](case.md#account): "
                f"{', '.join(f'`{_flag(row)}`' for row in keys)}."
            )
        if flags := [f"`{_flag(row)}`" for row in rows[name] if row in shared]:
            yield f"[Shared options](#shared-options): {', '.join(flags)}."
