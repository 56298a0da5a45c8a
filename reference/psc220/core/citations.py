"""Where in a tariff a figure comes from."""

from typing import NamedTuple


class Citation(NamedTuple):
    """One paragraph of one revision of one leaf."""

    leaf: str
    revision: int
    paragraph: str

    @classmethod
    def of(cls, identifier: str) -> "Citation":
        """The citation with this id.

        >>> Citation.of("405/4/9(a)")
        Citation(leaf='405', revision=4, paragraph='9(a)')
        """
        leaf, revision, paragraph = identifier.split("/", 2)
        return cls(leaf, int(revision), paragraph)

    @property
    def id(self) -> str:
        """The citation as leaf/revision/paragraph, such as "405/4/9(a)"."""
        return f"{self.leaf}/{self.revision}/{self.paragraph}"
