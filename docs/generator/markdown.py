"""Pieces of Markdown. A page is a sequence of blocks, which blank lines will separate."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from textwrap import indent
from typing import TypeAlias

from psc220.tariff import paragraphs

Blocks: TypeAlias = Iterator[str]

_CAPITALS = "BDR EDP ESCost EV HLF kW kWh LBMCP LBMP NTAC NYPA RkVA SBC UCAP"
_CAPITALS += " Company Excelsior Form C Niagara Preservation"
_SPELLING = {word.lower(): word for word in _CAPITALS.split()}
_SPELLING |= {"sc3": "SC-3", "sc3a": "SC-3A", "replacement": "Replacement Rate", "rp2": "Replacement Rate 2"}
_HYPHENATED = re.compile(
    r"\b(twelve month|on peak|real time|day ahead|no load|phase in|part month|loss adjusted)\b"
)


def words(name: str) -> str:
    """A function's or a parameter's name, for a reader.

    >>> words("billed_edp_demand"), words("twelve_month_peak")
    ('billed EDP demand', 'twelve-month peak')
    """
    spelled = " ".join(_SPELLING.get(word, word) for word in name.split("_"))
    return _HYPHENATED.sub(lambda pair: pair[0].replace(" ", "-"), spelled).replace(
        "capacity tag", "Capacity Tag"
    )


def one_item(name: str) -> str:
    """
    >>> one_item("nypa_energies"), one_item("loss_factors")
    ('NYPA energy', 'loss factor')
    """
    return re.sub("ies$", "y", words(name)).removesuffix("s")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def module_of(function: str) -> str:
    return paragraphs()[function].function.__module__.rpartition(".")[2]


def function_path(name: str) -> str:
    return f"rules/{module_of(name)}.md#{name}"


def function_link(name: str, root: str = "") -> str:
    """A link to a paragraph function. `root` leads from the linking page to the top of the site."""
    return f"[{capital(words(name))}]({root}{function_path(name)})"


def prose(documented: object) -> str:
    """A docstring without its examples."""
    return inspect.cleandoc(documented.__doc__ or "").partition(">>>")[0].strip()


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A heading that ends in a colon has its column set to the right.

    >>> print(table(["Name", "kW:"], [("a|b", 1)]))
    | Name | kW |
    | --- | --: |
    | a&#124;b | 1 |
    """
    rule = ["--:" if head.endswith(":") else "---" for head in heads]
    lines = [[head.removesuffix(":") for head in heads], rule, *rows]
    cells = ([" ".join(str(cell).split()).replace("|", "&#124;") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def listing(source: str) -> str:
    """Python to read. The tests run a `python` block, so this is a `py` one."""
    return f"```py\n{source.rstrip()}\n```"


def folded(kind: str, title: str, blocks: Iterable[str], *, is_open: bool = False) -> str:
    return f'???{"+" * is_open} {kind} "{title}"\n\n' + indent("\n\n".join(blocks), "    ")


def small(text: str) -> str:
    return f"<small>{text}</small>"
