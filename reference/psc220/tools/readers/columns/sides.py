"""Tables that stand side by side, where each column of values has its own unit or other labels."""

from bisect import bisect

from psc220.tools.readers.choosing import narrowed, words
from psc220.tools.readers.columns.kinds import UNIT_WORDS


def labels_with_their_values(
    header: list[str], values: list[int], labels: list[int]
) -> list[tuple[list[int], list[int]]]:
    """Work out which text columns describe which columns of numbers, as pairs of (label, value) column
    positions. A label column with a repeated heading, such as "Unit", goes with the numbers beside it. Any
    other goes with them all.

    >>> header = ["Time", "Site", "Usage", "Unit", "Demand", "Demand unit"]
    >>> labels_with_their_values(header, [2, 4], [1, 3, 5])
    [([1, 3], [2]), ([1, 5], [4])]
    """
    alike: dict[str, list[int]] = {}
    for index in labels:
        said = words(header[index])
        alike.setdefault("unit" if UNIT_WORDS.search(said) else said, []).append(index)
    owners: dict[int, int] = {}
    for said, repeated in alike.items():
        if said and len(repeated) > 1:
            owners |= _values_column_of_each_label(header, values, repeated)
    if not owners:
        return [(labels, values)]
    return [([index for index in labels if owners.get(index, value) == value], [value]) for value in values]


def _values_column_of_each_label(header: list[str], values: list[int], repeated: list[int]) -> dict[int, int]:
    """For each repeated column of labels, the column of values beside it, if only its left or only its right
    fits.
    """
    fits = []
    for side in (-1, 0):
        nearest = [bisect(values, index) + side for index in repeated]
        if len(set(nearest)) == len(repeated) and all(0 <= position < len(values) for position in nearest):
            fits.append([values[position] for position in nearest])
    fits = narrowed(fits, lambda fit: len({words(header[value]) for value in fit}) == 1)
    return dict(zip(repeated, fits[0], strict=True)) if len(fits) == 1 else {}
