"""NYISO's zones, by each name that a file may give them."""

import re

from psc220.core.errors import InputError, suggestion
from psc220.tools.readers.choosing import words

# NYISO's own name first. The Company's names for its six load areas are on Leaf 5 of the tariff.
_NAMES = {
    "A": ("WEST", "frontier"),
    "B": ("GENESE", "genesee"),
    "C": ("CENTRL", "central", "syracuse"),
    "D": ("NORTH", "adirondack"),
    "E": ("MHK VL", "mhkvl", "mohawk valley", "mohawk", "utica"),
    "F": ("CAPITL", "capital"),
    "G": ("HUD VL", "hudvl", "hudson valley"),
    "H": ("MILLWD", "millwood"),
    "I": ("DUNWOD", "dunwoodie"),
    "J": ("N.Y.C.", "nyc", "new york city"),
    "K": ("LONGIL", "long island"),
}
_NEIGHBOURS = re.compile(r"\b(?:h q|npx|o h|pjm)\b")
ZONES = {letter: names[0] for letter, names in _NAMES.items()}


def zone_called(text: str) -> str | None:
    """NYISO's name for the zone, if the whole of some text is a name or letter of one."""
    letters = re.sub("[^a-z]", "", text.lower()).removeprefix("zone")
    for letter, names in _NAMES.items():
        spellings = [re.sub("[^a-z]", "", name.lower()) for name in names]
        if letters in (letter.lower(), *spellings, *(letter.lower() + spelling for spelling in spellings)):
            return ZONES[letter]
    return None


def zone_name(zone: str) -> str:
    """NYISO's name for a zone that the user gave by any name or letter. Refuses an unknown one.

    >>> zone_name("a"), zone_name("Zone J"), zone_name("nyc")
    ('WEST', 'N.Y.C.', 'N.Y.C.')
    """
    if name := zone_called(zone):
        return name
    raise InputError(f'zone: "{zone}" is not a NYISO zone or its letter. {suggestion(zone, ZONES.values())}')


def zones_in(text: str, *, prose: bool) -> frozenset[str]:
    """The zones that some text mentions. In a title or a file's name, "north" alone is only a word.

    >>> [*zones_in("J - New York City LMP", prose=False), *zones_in("north plant, zone F", prose=True)]
    ['N.Y.C.', 'CAPITL']
    """
    said, found = words(text), set()
    for letter, names in _NAMES.items():
        every = "|".join(map(words, names))
        pattern = rf"\bzone (?:{letter.lower()}|{every})\b|\b(?:{every}){' zone' * prose}\b"
        code = words(names[0]) if names[0] not in ("WEST", "NORTH") else "$^"
        if re.search(rf"{pattern}|\b{code}\b", said) or re.search(
            rf"(?<![A-Za-z]){names[0]}(?![A-Za-z])", text
        ):
            found.add(ZONES[letter])
    found.update(() if prose else map(str.upper, _NEIGHBOURS.findall(said)))
    return frozenset(found | ({"N.Y.C."} if "nyc" in said.split() else set()))
