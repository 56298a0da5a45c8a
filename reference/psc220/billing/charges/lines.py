"""Turns a charge into a line of the bill, and prorates a monthly charge if the period is not a month."""

from collections.abc import Callable

from psc220.billing.rates import Rates
from psc220.billing.results import Charge, Line, NotComputed
from psc220.billing.split import Proration, company_of, programs_of
from psc220.billing.worksheet import Part, Sheet
from psc220.core.errors import InputError
from psc220.core.rules import Step
from psc220.core.trace import Figure
from psc220.spec.lines import KnownLine, known_lines
from psc220.spec.terms import term


class Charges(Part):
    """A group of a bill's lines. Each `key` here names a line's row in `spec/lines.toml`."""

    follows_billed_month = True

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(sheet)
        self.rates, self.company, self.programs = Rates.of(sheet), company_of(sheet), programs_of(sheet)

    def exists(self, key: str) -> bool:
        """Whether the line's charge existed in any month of the period, according to its row's `dates`."""
        return any(map(term(known_lines()[key].dates).covers, self.sheet.period.months))

    def has_rate(self, key: str) -> bool:
        """Whether the case gives the line's rate for any day of the period."""
        return known_lines()[key].rate_key in self.rates.entries

    def rate(self, key: str) -> Figure:
        """The line's rate. Where neither the case nor its leaf gives one, the line is not computed."""
        row = known_lines()[key]
        if row.rate and row.rate.is_on_leaf:
            return self.rates.rate(row.rate_key, self.rates.once_in_force(row.citations[0], row.rate_key))
        return self.rates.rate(row.rate_key)

    def line(self, key: str, work: Callable[[], Step]) -> Charge:
        """Return the bill's line with this key, whose amount the function `work` calculates.

        If an input is missing, the line is not computed and says what it lacks.
        """
        return self.line_of(known_lines()[key], work)

    def line_of(self, row: KnownLine, work: Callable[[], Step]) -> Charge:
        """Return the line that `row` of `spec/lines.toml` describes, with the amount that `work` calculates.

        If that amount cites no paragraph, it takes the row's citation.
        """
        try:
            charge = work()
        except InputError as error:
            self.sheet.keep(error)
            return NotComputed(row.key, row.section, str(error))
        if not charge.cites and not charge.places:
            charge = charge.citing(row.citations)
        if row.is_monthly and (proration := Proration.of(self.sheet)).applies(charge, row.section):
            full = self.record(f"{row.key}_full_month_usd", charge)
            return Line(row.key, row.section, proration.record(f"{row.key}_usd", proration.prorated(full)))
        return Line(row.key, row.section, self.record(f"{row.key}_usd", charge))
