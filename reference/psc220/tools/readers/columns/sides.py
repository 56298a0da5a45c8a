"""Tables that stand side by side, where each column of values has its own unit or other labels."""

from bisect import bisect

from psc220.tools.readers.choosing import narrowed, words
from psc220.tools.readers.columns.kinds import UNIT_WORDS


def sides_of(header: list[str], values: list[int], labels: list[int]) -> list[tuple[list[int], list[int]]]:
    """The columns of labels, with the columns of values that they speak of.

    >>> sides_of(["Time", "Site", "Usage", "Unit", "Demand", "Demand unit"], [2, 4], [1, 3, 5])
    [([1, 3], [2]), ([1, 5], [4])]
    """
    alike: dict[str, list[int]] = {}
    for index in labels:
        said = words(header[index])
        alike.setdefault("unit" if UNIT_WORDS.search(said) else said, []).append(index)
    owners: dict[int, int] = {}
    for said, repeated in alike.items():
        if said and len(repeated) > 1:
            owners |= _owners(header, values, repeated)
    if not owners:
        return [(labels, values)]
    return [([index for index in labels if owners.get(index, value) == value], [value]) for value in values]


def _owners(header: list[str], values: list[int], repeated: list[int]) -> dict[int, int]:
    """Each label's column of values: the nearest on its left or on its right, if only one side fits."""
    fits = []
    for side in (-1, 0):
        nearest = [bisect(values, index) + side for index in repeated]
        if len(set(nearest)) == len(repeated) and all(0 <= position < len(values) for position in nearest):
            fits.append([values[position] for position in nearest])
    fits = narrowed(fits, lambda fit: len({words(header[value]) for value in fit}) == 1)
    return dict(zip(repeated, fits[0], strict=True)) if len(fits) == 1 else {}
