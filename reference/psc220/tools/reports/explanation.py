"""Explains how one figure was calculated, from the recorded calls of paragraph functions."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from textwrap import fill, wrap
from typing import Any

from attrs import evolve, frozen

from psc220.billing.notices.tariff import leaves_in_doubt
from psc220.billing.results import Bill, Charge, Line
from psc220.case.clock import day_text
from psc220.core.arithmetic import evaluate
from psc220.core.series import Series
from psc220.core.symbols import Operation, Symbol, Term, walk
from psc220.core.trace import Days, Figure, lineage
from psc220.spec.names import key_named
from psc220.tariff.metering import interval_energy
from psc220.tools.reports.citing import named
from psc220.tools.reports.formulas import in_prose
from psc220.tools.reports.labels import (
    DISCLAIMER,
    dollars,
    in_words,
    label,
    label_of,
    printable,
    shown,
    unit_of,
    with_unit,
)
from psc220.tools.reports.text import WIDTH, total_text

GOVERNS = "<- governs"
_ON_THE_TARIFF = "Notices on the tariff"
_CHOICES = {"greater_of": "the greater of", "lesser_of": "the lesser of"}


@frozen
class WorkingLine:
    """One line of working. A row with no value states a formula. `figure` is the input that it quotes."""

    lead: str
    text: str
    value: str = ""
    remark: str = ""
    figure: Figure | None = None


class Working:
    """The working of one step, as seen from the billed month."""

    def __init__(self, figure: Figure, billed: Days) -> None:
        self.figure, self.billed = figure, billed
        self.formula = figure.formula()
        choices = [n for n in walk(self.formula) if isinstance(n, Operation) and n.operator in _CHOICES]
        choices = [choice for choice in choices if not isinstance(self._value(choice), Series)]
        self._winners = {choice: self._winner(choice) for choice in choices}
        self._losers = {one for choice in choices for one in choice.operands} - {*self._winners.values()}

    def _value(self, formula: Term) -> Any:
        return evaluate(formula, lambda symbol: self.figure.input(symbol).value)

    def _winner(self, choice: Operation) -> Term:
        chosen = self._value(choice)
        return next(operand for operand in choice.operands if self._value(operand) == chosen)

    def _name(self, symbol: Symbol) -> str:
        return (
            in_words(symbol.name) if symbol.index is None else label(self.figure.input(symbol), self.billed)
        )

    def _symbols(self, formula: Term) -> list[Symbol]:
        return list(dict.fromkeys(node for node in walk(formula) if isinstance(node, Symbol)))

    def _row(self, lead: str, formula: Term, governs: bool) -> WorkingLine:
        quoted = self.figure.input(formula) if isinstance(formula, Symbol) else None
        value = with_unit(self._value(formula), unit_of((quoted or self.figure).key))
        return WorkingLine(lead, self._prose(formula), value, GOVERNS if governs else "", quoted)

    def _choice_rows(self, choice: Operation) -> list[WorkingLine]:
        first, winner = choice.operands[0], self._winners[choice]
        if choice.operator == "lesser_of" and isinstance(first, Operation) and first in self._winners:
            inner = self._winners[first] if winner is first else None
            groups = [
                (_CHOICES[first.operator], first.operands, inner),
                ("but no more than", choice.operands[1:], winner),
            ]
        else:
            groups = [(_CHOICES[choice.operator], choice.operands, winner)]
        return [
            self._row("" if position else lead, operand, operand is best)
            for lead, operands, best in groups
            for position, operand in enumerate(operands)
        ]

    def rows(self) -> list[WorkingLine]:
        formula, winners = self.formula, set(self._winners.values())
        if isinstance(formula, Operation) and formula in self._winners:
            rows = self._choice_rows(formula)
            symbols = [s for s in self._symbols(formula) if s not in self._losers and s not in winners]
        else:
            lead = "in each interval" if isinstance(self.figure.value, Series) else "equals"
            rows, symbols = [WorkingLine(lead, self._prose(formula))], self._symbols(formula)
        rows += [self._row("" if n else "where", s, s in winners) for n, s in enumerate(symbols)]
        if len(rows) == 2 and rows[0].text == rows[1].text:
            return [evolve(rows[1], lead=rows[0].lead)]
        return rows + list(self._peak_rows())

    def _prose(self, formula: Term) -> str:
        """A formula in words, with a whole list named once in place of item by item."""
        text = in_prose(formula, self._name)
        for items, words in self._whole_lists:
            text = text.replace(items, words)
        return text

    @cached_property
    def _whole_lists(self) -> list[tuple[str, str]]:
        """Pairs of a long list spelled out item by item, and the short name that replaces it."""
        found = []
        for name, given in self.figure.inputs.items():
            if isinstance(given, list) and len(given) > 2:
                items, words = [label(item, self.billed) for item in given], in_words(name)
                found += [(", ".join(items), words), (f"({' + '.join(items)})", f"all {words}")]
        return found

    def _peak_rows(self) -> Iterator[WorkingLine]:
        for node in walk(self.formula):
            if isinstance(node, Operation) and node.operator == "highest":
                series, base = self._value(node.operands[0]), self.figure.input(self._symbols(node)[0])
                assert isinstance(series, Series)
                assert base.rows is not None
                regrouped = node.operands[0]
                is_regrouped = isinstance(regrouped, Operation) and regrouped.operator == "in_windows"
                step = self.figure.input(self._symbols(node)[2]).number if is_regrouped else 1
                start = base.rows.label(int(series.argmax() * step))
                yield WorkingLine(
                    "the highest is", f"the interval from {start}", with_unit(series.max(), unit_of(base.key))
                )

    def worth_telling(self) -> list[Figure]:
        """The inputs to explain next. If an input from another month lost a choice, omit all that lost."""
        passed_over = {self.figure.input(one) for one in self._losers if isinstance(one, Symbol)}
        elsewhere = any(one.period != self.figure.period for one in passed_over if one.period)
        return [one for one in self.figure.parents if not (elsewhere and one in passed_over)]


def workings(figure: Figure, billed: Days) -> list[Working]:
    """The figure's own step, and then each underlying step that is worth explaining."""
    found: dict[Figure, Working] = {}

    def visit(one: Figure) -> None:
        if one.rule and one not in found:
            found[one] = Working(one, billed)
            for parent in found[one].worth_telling():
                visit(parent)

    visit(figure)
    return list(found.values())


def _aligned(rows: list[WorkingLine]) -> list[str]:
    texts = max((len(row.text) for row in rows if row.value and len(row.text) <= 60), default=0)
    values = max(len(row.value) for row in rows)
    lines = []
    for row in rows:
        *earlier, last = wrap(row.text, 60 if row.value else 88)
        body = [*earlier, f"{last:{texts}}  {row.value:>{values}}   {row.remark}"]
        lines += [
            f"  {row.lead if n == 0 else '':18}{'  ' * (n > 0)}{text}".rstrip() for n, text in enumerate(body)
        ]
    return lines


def _heading(figure: Figure, billed: Days) -> str:
    basis = "" if figure.basis == "filed" else f" ({figure.basis})"
    return f"{label(figure, billed)}   {shown(figure)}   {named(figure.cites)}{basis}".replace(
        "    (", "   ("
    )


def _notices_about(bill: Bill, figures: Iterable[Figure]) -> list[str]:
    keys = {figure.key for figure in figures}
    return [
        fill(f"{notice.topic}: {notice.text}", WIDTH, initial_indent="  ", subsequent_indent="    ")
        for notice in bill.notices
        if notice.about & keys
    ]


def _total(bill: Bill, name: str) -> str:
    charges: dict[str, Charge] = {**bill.lines, **bill.not_computed}
    rows = [
        WorkingLine(
            "",
            f"{label_of(key)} ({key})",
            dollars(charge.amount) if isinstance(charge, Line) else "not computed",
        )
        for key, charge in charges.items()
        if name in (charge.section, "overall")
    ]
    heading = f"{total_text(bill, name)}   {dollars(bill.totals[name].amount)}   The sum of the rounded lines"
    lines = [line.figure for line in bill.lines.values() if name in (line.section, "overall")]
    notices = _notices_about(bill, lineage(lines))
    doubts = ["", _ON_THE_TARIFF, *notices] if notices else []
    cited = frozenset(figure.cites for figure in bill.figures.values())
    if leaves := leaves_in_doubt(cited, bill.month):
        doubts += [
            "",
            f"Leaves that this bill uses, but that may not have been in force in {bill.month.name}",
        ]
        doubts += [f"  {leaf.name}, effective {day_text(leaf.effective)}" for leaf in leaves]
    return "\n".join([heading, *(_aligned(rows) if rows else ()), *doubts, "", DISCLAIMER, ""])


def explain(bill: Bill, key: str) -> str:
    """Show how psc220 calculated one of a bill's figures, step by step down to the inputs."""
    key = key_named(key) or key
    group, _, name = key.partition(".")
    if group in ("total", "partial_total") and name in bill.totals:
        return _total(bill, name)
    figure = bill.figure(key)
    steps = workings(figure, bill.period)
    blocks = [
        [_heading(step.figure, bill.period), *_aligned(step.rows())]
        for step in steps
        if step is steps[0] or step.figure.rule is not interval_energy
    ]
    blocks = blocks or [[_heading(figure, bill.period)]]
    beneath = list(lineage([figure]))
    told = {figure, *(one for step in steps for one in step.worth_telling())}
    given = [
        one
        for one in beneath
        if one in told
        and not one.rule
        and (one.cites or one.basis == "supplied" or one.key.startswith("surcharge."))
    ]
    blocks.append(["Inputs"])
    for one in given:
        origin = one.source if one.basis == "supplied" else named(one.cites) or one.source
        if one.reference:
            origin += f", from {one.reference}"
        blocks[-1].append(printable(f"  {label(one, bill.period)}: {shown(one)}, {one.basis}: {origin}"))
    borrowed = {f"  {label_of(one.key)}: {named(one.cites)}": 0 for one in beneath if one.basis == "borrowed"}
    blocks.append(
        ["Borrowed steps, where psc220 used another revision, a report or a similar rule", *borrowed]
    )
    blocks.append([_ON_THE_TARIFF, *_notices_about(bill, beneath)])
    blocks.append(
        ["Notices on the data", *(printable(f"  {n.text}") for n in bill.notices if n.topic == "Data")]
    )
    footer = f"{bill.period.title}, edition {bill.edition}. Figures are exact, and rounded only to print."
    shown_blocks = [block for n, block in enumerate(blocks) if n == 0 or len(block) > 1]
    return "\n\n".join("\n".join(block) for block in [*shown_blocks, [footer, DISCLAIMER]]) + "\n"
