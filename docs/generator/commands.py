"""The reference of the command line, from the commands' own declarations."""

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
    for name, command in group.commands.items():
        yield f"## {name}"
        yield command.help
        yield f"```text\n{_usage(name, command.params)}\n```"
        hints = get_type_hints(command.callback)
        if rows := [_row(parameter, hints[parameter.name]) for parameter in command.params]:
            yield table(["Argument or option", "Meaning"], rows)
