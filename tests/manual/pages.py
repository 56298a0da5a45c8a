"""The fenced blocks of the README and the site."""

import re
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if path.parent.name != ".theme"
]

_FENCE = re.compile(r"(?ms)(?:<!-- ([^\n]*?) -->\s*)?^( *)```([\w-]*)([^\n]*)\n(.*?)^\2```$")


class Block(NamedTuple):
    """`mark` is a comment just above it. `shows` is a text block just below, taken for its output."""

    language: str
    title: str | None
    mark: str | None
    body: str
    shows: str | None


def blocks(text):
    fences = list(_FENCE.finditer(text))
    for fence, below in zip(fences, [*fences[1:], None], strict=False):
        is_output = below and below[3] == "text" and not text[fence.end() : below.start()].strip()
        title = re.search(r'title="(.+?)"', fence[4])
        shows = dedent(below[5]) if is_output and "title=" not in below[4] else None
        yield Block(fence[3], title and title[1], fence[1], dedent(fence[5]), shows)


def blocks_of(page):
    return list(blocks((ROOT / page).read_text(encoding="utf-8")))


def is_excerpt(shown, output):
    """Whether the lines shown are a run of the output's. A line of three dots stands for any lines."""
    lines = (line.rstrip() for line in shown.strip("\n").splitlines())
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() in ("...", "…") else re.escape(line) + r" *\n" for line in lines
    )
    return re.search(f"(?m)^{pattern}", output + "\n") is not None
