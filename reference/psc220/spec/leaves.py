"""The leaves that the rules rely on: their revisions, with the dates, paragraphs and rates of each."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from typing import Any

from attrs import evolve, field, frozen

from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.spec.files import SPEC, load

# The last month for which we have the whole tariff. A leaf's own `until` can be later.
TARIFF_HELD_THROUGH = Month.of(load("later-revisions")["held_through"])
# The leaves that have a file in `spec/rates/`.
RATE_LEAVES = ("379", "391")
VOLTAGES = ("secondary", "primary", "subtransmission", "transmission")
_DAY = timedelta(days=1)
_RATE_YEAR_MONTHS = 12


@frozen(kw_only=True)
class Paragraph:
    """A paragraph in our own words.

    If no function cites the paragraph, `no_function` says why there is nothing to compute, or
    `not_implemented` names an entry in `spec/not-implemented.toml`. If no bill runs its functions, `no_bill`
    says why. If the paragraph states its own start date, `speaks_from` is that date, and any earlier use is
    borrowed. On a rate leaf, `rates` names the rates that the paragraph prints.
    """

    summary: str
    speaks_from: date | None = None
    no_function: str | None = None
    not_implemented: str | None = None
    no_bill: str | None = None
    rates: Sequence[str] = ()


@frozen(kw_only=True, eq=False)
class Leaf:
    """One revision of one leaf.

    It has either the `sha256` of the text that was read, or `reported_by`, which names a second-hand source.
    `until` is the last day on which we take it to have been in force, or None if our sources do not say.
    `took_effect` is false for a revision that was suspended, or cancelled on its first day. Each rate has
    four values, by delivery voltage from secondary to transmission. `secondary_rates` were reported for that
    voltage alone.
    """

    leaf: str
    revision: int
    part: str
    effective: date
    until: date | None = None
    took_effect: bool = True
    case: str | None = None
    sha256: str | None = None
    reported_by: str | None = None
    note: str | None = None
    paragraphs: Mapping[str, Paragraph] = field(factory=dict)
    rates: Mapping[str, list[Fraction]] = field(factory=dict)
    secondary_rates: Mapping[str, Fraction] = field(factory=dict)

    @property
    def name(self) -> str:
        """The leaf's number and revision in words, such as "Leaf 379 revision 29"."""
        return f"Leaf {self.leaf} revision {self.revision}"

    def rates_at(self, voltage: str) -> dict[str, Fraction]:
        """The rates that are known at one delivery voltage, by name."""
        known = {name: values[VOLTAGES.index(voltage)] for name, values in self.rates.items()}
        known |= self.secondary_rates if voltage == "secondary" else {}
        return {name: Fraction(usd) for name, usd in known.items()}

    def position(self) -> tuple[list[int], int]:
        """A sort key that puts leaves into the tariff's order."""
        return [int(part) for part in self.leaf.split(".")], self.revision

    def speaks_from(self, paragraph: str) -> date:
        """The first day on which a paragraph applied: its own date if it states one, or else the leaf's."""
        words = self.paragraphs.get(paragraph)
        return (words and words.speaks_from) or self.effective

    def known_in_force(self, month: Month) -> bool:
        """Whether our sources show that this revision was in force in the month."""
        last = Month.of(self.until or self.effective)
        return self.took_effect and self.effective <= month.first_day and month <= last

    def successors(self, day: date = date.max) -> list["Leaf"]:
        """The later revisions that had taken effect by a day, in the order in which they did."""
        return [later for later in _in_turn(self.leaf) if self.effective < later.effective <= day]

    def unread_successor(self, day: date = date.max) -> "Leaf | None":
        """The latest revision that had replaced this one by a day and whose text we do not have."""
        return next((later for later in reversed(self.successors(day)) if later.reported_by), None)

    def is_outdated(self, day: date) -> bool:
        """Whether this is a rate leaf's newest revision, and its rate year ended before the given day."""
        return self.leaf in RATE_LEAVES and not self.successors() and day > (self.until or day)

    def has_filed_rates(self, day: date) -> bool:
        """Whether we have this revision's text, and know of no reason why other rates applied on a day."""
        return not (self.reported_by or self.unread_successor(day) or self.is_outdated(day))


@cache
def _restated_revisions() -> list[tuple[str, int]]:
    """The leaf number and revision of each file in `spec/leaves/`."""
    names = [path.stem.split("-") for path in (SPEC / "leaves").glob("*.toml")]
    return [(number, int(revision)) for number, revision in names]


def _records(number: str) -> Iterator[Mapping[str, Any]]:
    """What each file of `spec/` says about a leaf's revisions. Two files can describe the same revision."""
    if number in RATE_LEAVES:
        history = load(f"rates/{number}")
        yield from ({"leaf": number, "part": history["part"], **facts} for facts in history["revisions"])
    yield from (facts for facts in load("later-revisions")["revisions"] if facts["leaf"] == number)
    for restated_number, revision in _restated_revisions():
        if restated_number == number:
            facts = load(f"leaves/{number}-{revision}")
            paragraphs = {name: Paragraph(**words) for name, words in facts["paragraphs"].items()}
            yield facts | {"paragraphs": paragraphs}


def _last_day(own: Leaf, known: Mapping[int, Leaf]) -> date | None:
    """A revision's last day: the day before the next revision, if we know that no other came between.

    The newest revision lasts at least to the date of our copy of the tariff.
    """
    if own.until or not own.took_effect:
        return own.until
    held_through = TARIFF_HELD_THROUGH.last_day
    later = [other for other in known.values() if other.took_effect and other.effective > own.effective]
    if not later:
        rate_year_end = (Month.of(own.effective) + (_RATE_YEAR_MONTHS - 1)).last_day
        return max(held_through, rate_year_end if own.leaf in RATE_LEAVES else own.effective)
    successor = min(later, key=lambda other: other.effective)
    if all(revision in known for revision in range(own.revision, successor.revision)):
        return successor.effective - _DAY
    # A revision that is not known came between the two.
    return held_through if own.effective <= held_through < successor.effective else None


@cache
def revisions(number: str) -> dict[int, Leaf]:
    """Every known revision of a leaf by its number, including those that never took effect."""
    facts: dict[int, dict[str, Any]] = {}
    for record in _records(number):
        facts.setdefault(record["revision"], {}).update(record)
    known = {revision: Leaf(**facts[revision]) for revision in sorted(facts)}
    return {revision: evolve(own, until=_last_day(own, known)) for revision, own in known.items()}


@cache
def _in_turn(number: str) -> list[Leaf]:
    """The revisions that took effect, in the order in which they did."""
    took_effect = [found for found in revisions(number).values() if found.took_effect]
    return sorted(took_effect, key=lambda found: found.effective)


def rate_history(number: str) -> tuple[Leaf, ...]:
    """Every revision of the rate leaf with this number, which is 379 for SC-3 or 391 for SC-3A."""
    return tuple(revisions(number).values())


@cache
def rate_paragraphs(number: str) -> Mapping[str, Paragraph]:
    """The paragraphs of Leaf 379 or 391. We restate them once, and use that wording for every revision."""
    return [found.paragraphs for found in rate_history(number) if found.paragraphs][-1]


def states(found: Leaf, paragraph: str, voltage: str | None = None) -> bool:
    """Whether we know a paragraph in this revision, at one voltage or else at all four.

    From a report, we know only the paragraphs whose rates it gives.
    """
    if not found.reported_by:
        return True
    words = rate_paragraphs(found.leaf).get(paragraph)
    known = found.rates_at(voltage) if voltage else found.rates
    return bool(words and words.rates and all(name in known for name in words.rates))


@cache
def in_force(number: str, paragraph: str, day: date, voltage: str | None = None) -> Citation:
    """A paragraph of Leaf 379 or 391 as it stood on a day, or else as it was last known before that.

    For a day before the first revision, we cite the first revision.
    """
    begun = [found for found in _in_turn(number) if found.effective <= day]
    known = [found for found in begun if states(found, paragraph, voltage)]
    return Citation(number, known[-1].revision if known else 0, paragraph)


def as_revised(citation: Citation, day: date = date.max) -> Citation:
    """Update a citation of Leaf 379 or 391 to the revision in force on a day. Leave others unchanged."""
    if citation.leaf not in RATE_LEAVES or citation.paragraph not in leaf_of(citation).paragraphs:
        return citation
    return in_force(citation.leaf, citation.paragraph, max(day, leaf_of(citation).effective))


def leaf(number: str, revision: int) -> Leaf:
    """One revision of one leaf."""
    return revisions(number)[revision]


def leaf_of(citation: Citation) -> Leaf:
    """The revision of the leaf that a citation names."""
    return leaf(citation.leaf, citation.revision)


def restated_leaves() -> list[Leaf]:
    """The leaves whose paragraphs are restated, in the tariff's order."""
    return sorted((leaf(number, revision) for number, revision in _restated_revisions()), key=Leaf.position)


def known_leaves() -> list[Leaf]:
    """Every known revision of every leaf, in the tariff's order."""
    numbers = {number for number, _ in _restated_revisions()}
    numbers |= {facts["leaf"] for facts in load("later-revisions")["revisions"]}
    return sorted((found for number in numbers for found in revisions(number).values()), key=Leaf.position)
