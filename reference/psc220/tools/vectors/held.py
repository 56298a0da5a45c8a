"""The conformance vectors that ship with the package. A checkout's `tests/vectors` writes them."""

import json
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cache
from typing import Literal, TypeAlias

from attrs import field, frozen

from psc220.core.citations import Citation
from psc220.core.errors import InputError, suggestion
from psc220.protocol.messages import BILL, BILLS, Json, encoded
from psc220.spec.files import VECTORS
from psc220.tariff import paragraphs
from psc220.tools.mistakes import CATALOGUE, Mistake

Kind: TypeAlias = Literal["typical", "boundary", "refuse"]

FORMAT = 1

_paragraphs = cache(paragraphs)


@frozen(kw_only=True, eq=False)
class Vector:
    """One request and its right answer. `required` are the figures that the answer to a bill must hold.

    A paragraph function's vector that lists no `cites` takes the function's own. `decisions` names the
    decisions and interpretations that a bill's answer rests on.
    """

    id: str
    function: str
    kind: Kind
    about: str
    cites: Sequence[str] = ()
    catches: Sequence[str] = ()
    required: Sequence[str] = ()
    decisions: Sequence[str] = ()
    expected: Json = field(factory=dict)
    arguments: Json

    def __attrs_post_init__(self) -> None:
        """Give a paragraph's vector the paragraph's own citations, if it lists none."""
        if not self.cites and (rule := _paragraphs().get(self.function)):
            object.__setattr__(self, "cites", [citation.id for citation in rule.citations])

    @property
    def request(self) -> str:
        """The line of JSON that asks an adapter for its answer."""
        return encoded({"id": self.id, "function": self.function, "arguments": self.arguments})

    @property
    def figures(self) -> Json:
        """The expected figures of a bill. Empty for a paragraph's vector or a refusal."""
        return result if isinstance(result := self.expected.get("result"), dict) else {}


@cache
def by_function() -> dict[str, list[Vector]]:
    """The vectors of each paragraph function, in the order in which a bill uses them, and then of bills."""
    found: dict[str, list[Vector]] = {name: [] for name in (*paragraphs(), *BILLS)}
    for path in sorted(VECTORS.glob("*/*.json"), key=lambda path: path.stem):
        for fields in json.loads(path.read_bytes())["vectors"]:
            found[fields["function"]].append(Vector(**fields))
    return found


def all_vectors() -> list[Vector]:
    """Every vector that ships with the package."""
    return [vector for vectors in by_function().values() for vector in vectors]


def by_mistake() -> dict[Mistake, list[Vector]]:
    """Each known mistake, with the vectors that catch it."""
    return {mistake: [v for v in all_vectors() if name in v.catches] for name, mistake in CATALOGUE.items()}


def _is_named(vector: Vector, pattern: str) -> bool:
    """Whether a pattern matches the vector's id, function, kind, paragraph or leaf."""
    names = [vector.id, vector.function, vector.kind]
    if vector.function in BILLS:  # A bill cites dozens of paragraphs, and tests none of them in particular.
        names.append(BILL)
    else:
        for citation in map(Citation.of, vector.cites):
            if citation.paragraph.startswith((f"{pattern}.", f"{pattern}(")):
                return True
            names += [citation.paragraph, f"leaf-{citation.leaf}"]
    return any(fnmatchcase(name, pattern) for name in names)


def selected(
    only: Iterable[str] = (), skip: Iterable[str] = (), among: Sequence[Vector] = ()
) -> list[Vector]:
    """The vectors that these names pick: functions, kinds, paragraphs, leaves, or ids with wildcards."""
    among = among or all_vectors()

    def matching(patterns: Iterable[str]) -> set[Vector]:
        """The vectors that any of the patterns names. Refuse a pattern that names none."""
        found: set[Vector] = set()
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            if not (some := {vector for vector in among if _is_named(vector, pattern)}):
                usual = (
                    "Name a function (billed_edp_demand), a paragraph (34.4), a leaf (leaf-180), a kind "
                    "(refuse) or an id ('*bill/sc3-*'). To see every id, export the vectors."
                )
                raise InputError(
                    f'No vector matches "{pattern}". {suggestion(pattern, by_function(), usual)}'
                )
            found |= some
        return found

    wanted = (matching(only) or set(among)) - matching(skip)
    if not wanted:
        raise InputError("Every vector is skipped. Skip fewer.")
    return [vector for vector in among if vector in wanted]
