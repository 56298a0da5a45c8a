"""Explains how one figure was calculated, from the recorded calls of paragraph functions."""

from collections.abc import Iterable, Iterator, Mapping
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
from psc220.spec.decisions import decisions
from psc220.spec.interpretations import interpretations
from psc220.spec.names import key_named
from psc220.tariff.metering import interval_energy
from psc220.tools.reports.adjusted import adjustment_notes
from psc220.tools.reports.citing import named
from psc220.tools.reports.decisions import Choices, choices_of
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
_COMPARISONS = {"greater_of": "the greater of", "lesser_of": "the lesser of"}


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
        comparisons = [
            n for n in walk(self.formula) if isinstance(n, Operation) and n.operator in _COMPARISONS
        ]
        comparisons = [
            comparison for comparison in comparisons if not isinstance(self._value_of(comparison), Series)
        ]
        self._winners = {comparison: self._governing_side(comparison) for comparison in comparisons}
        self._losers = {side for comparison in comparisons for side in comparison.operands} - {
            *self._winners.values()
        }

    def _value_of(self, formula: Term) -> Any:
        """The value of the step's formula, or of a part of it, on the step's inputs."""
        return evaluate(formula, lambda symbol: self.figure.input(symbol).value)

    def _governing_side(self, comparison: Operation) -> Term:
        """The side of a greater-of or lesser-of that gives its value."""
        chosen = self._value_of(comparison)
        return next(operand for operand in comparison.operands if self._value_of(operand) == chosen)

    def _words_for(self, symbol: Symbol) -> str:
        """The words for a symbol: its parameter's name or, for an item of a list, that figure's label."""
        return (
            in_words(symbol.name) if symbol.index is None else label(self.figure.input(symbol), self.billed)
        )

    def _symbols_in(self, formula: Term) -> list[Symbol]:
        """The distinct symbols of a formula, in the order in which they appear."""
        return list(dict.fromkeys(node for node in walk(formula) if isinstance(node, Symbol)))

    def _valued_row(self, lead: str, formula: Term, governs: bool) -> WorkingLine:
        """A row that gives a part of the formula in words, with its value and whether it governs."""
        quoted = self.figure.input(formula) if isinstance(formula, Symbol) else None
        value = with_unit(self._value_of(formula), unit_of((quoted or self.figure).key))
        return WorkingLine(lead, self._prose(formula), value, GOVERNS if governs else "", quoted)

    def _comparison_rows(self, comparison: Operation) -> list[WorkingLine]:
        """A row for each side of a greater-of or lesser-of, with the side that governs marked."""
        first, winner = comparison.operands[0], self._winners[comparison]
        if comparison.operator == "lesser_of" and isinstance(first, Operation) and first in self._winners:
            inner = self._winners[first] if winner is first else None
            groups = [
                (_COMPARISONS[first.operator], first.operands, inner),
                ("but no more than", comparison.operands[1:], winner),
            ]
        else:
            groups = [(_COMPARISONS[comparison.operator], comparison.operands, winner)]
        return [
            self._valued_row("" if position else lead, operand, operand is best)
            for lead, operands, best in groups
            for position, operand in enumerate(operands)
        ]

    def rows(self) -> list[WorkingLine]:
        """The step's working: its formula in words, and the value of each input."""
        formula, winners = self.formula, set(self._winners.values())
        if isinstance(formula, Operation) and formula in self._winners:
            rows = self._comparison_rows(formula)
            symbols = [s for s in self._symbols_in(formula) if s not in self._losers and s not in winners]
        else:
            lead = "in each interval" if isinstance(self.figure.value, Series) else "equals"
            rows, symbols = [WorkingLine(lead, self._prose(formula))], self._symbols_in(formula)
        rows += [self._valued_row("" if n else "where", s, s in winners) for n, s in enumerate(symbols)]
        if len(rows) == 2 and rows[0].text == rows[1].text:
            return [evolve(rows[1], lead=rows[0].lead)]
        return rows + list(self._peak_rows())

    def _prose(self, formula: Term) -> str:
        """A formula in words, with a whole list named once in place of item by item."""
        text = in_prose(formula, self._words_for)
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
        """For each highest-of-a-series in the formula, a row that says in which interval it fell."""
        for node in walk(self.formula):
            if isinstance(node, Operation) and node.operator == "highest":
                series, base = self._value_of(node.operands[0]), self.figure.input(self._symbols_in(node)[0])
                assert isinstance(series, Series)
                assert base.rows is not None
                regrouped = node.operands[0]
                is_regrouped = isinstance(regrouped, Operation) and regrouped.operator == "in_windows"
                step = self.figure.input(self._symbols_in(node)[2]).number if is_regrouped else 1
                start = base.rows.label(int(series.argmax() * step))
                yield WorkingLine(
                    "the highest is", f"the interval from {start}", with_unit(series.max(), unit_of(base.key))
                )

    def inputs_to_explain(self) -> list[Figure]:
        """The inputs to explain next. If one from another month lost a comparison, omit all that lost."""
        passed_over = {self.figure.input(side) for side in self._losers if isinstance(side, Symbol)}
        elsewhere = any(given.period != self.figure.period for given in passed_over if given.period)
        return [given for given in self.figure.parents if not (elsewhere and given in passed_over)]


def workings(figure: Figure, billed: Days) -> list[Working]:
    """The figure's own step, and then each underlying step that is worth explaining."""
    found: dict[Figure, Working] = {}

    def add_with_inputs(step: Figure) -> None:
        """Add this step's working to `found`, and then that of each input that is worth explaining."""
        if step.rule and step not in found:
            found[step] = Working(step, billed)
            for parent in found[step].inputs_to_explain():
                add_with_inputs(parent)

    add_with_inputs(figure)
    return list(found.values())


def _in_columns(rows: list[WorkingLine]) -> list[str]:
    """Rows of working as text, with their words and their values each in a column."""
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


def _step_heading(figure: Figure, billed: Days) -> str:
    """The first row of a step: its label, value and citations, and its basis unless that is filed."""
    basis = "" if figure.basis == "filed" else f" ({figure.basis})"
    return f"{label(figure, billed)}   {shown(figure)}   {named(figure.cites)}{basis}".replace(
        "    (", "   ("
    )


def _indented(text: str) -> str:
    """An item of a list, wrapped with a hanging indent."""
    return fill(text, WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)


def _notices_about(bill: Bill, figures: Iterable[Figure]) -> list[str]:
    """The text of each of the bill's notices that concerns any of these figures."""
    keys = {figure.key for figure in figures}
    return [_indented(f"{notice.topic}: {notice.text}") for notice in bill.notices if notice.about & keys]


def _choice_blocks(bill: Bill, names: list[str]) -> list[list[str]]:
    """Two blocks of text, which say what each of these decisions and interpretations is."""
    decided = [f"{name}: {decisions()[name].text}" for name in names if name in decisions()]
    answers = [
        f"{name}={bill.readings[name]}: {question.question} {question.values[bill.readings[name]]}"
        for name, question in interpretations().items()
        if name in names
    ]
    return [
        ["Our decisions that it rests on, where no leaf settles the matter", *map(_indented, decided)],
        ["Interpretations that it rests on, where another answer would change it", *map(_indented, answers)],
    ]


def _as_text(blocks: list[list[str]], footer: list[str]) -> str:
    """The blocks with a blank line between them. After the first, a block with only a heading is left out."""
    first, *others = blocks
    kept = [first, *(block for block in others if len(block) > 1), footer]
    return "\n\n".join("\n".join(block) for block in kept) + "\n"


def _explained_total(bill: Bill, name: str) -> str:
    """The lines that add up to a total, and the decisions, notices and doubtful leaves that bear on them."""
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
    leaves = leaves_in_doubt(frozenset(figure.cites for figure in bill.figures.values()), bill.month)
    blocks = [
        [heading, *(_in_columns(rows) if rows else ())],
        *_choice_blocks(bill, choices_of(bill).behind_total(name)),
        [_ON_THE_TARIFF, *_notices_about(bill, lineage(lines))],
        [
            f"Leaves that this bill uses, but that may not have been in force in {bill.month.name}",
            *(f"  {leaf.name}, effective {day_text(leaf.effective)}" for leaf in leaves),
        ],
    ]
    return _as_text(blocks, [DISCLAIMER])


def _step_block(step: Working, adjusted: Mapping[Figure, str], choices: Choices) -> list[str]:
    """One step as text: its heading and working, what changed it, and the choices that were made at it."""
    rows = [_step_heading(step.figure, step.billed), *_in_columns(step.rows())]
    if step.figure in adjusted:
        rows.append(_indented(adjusted[step.figure]))
    if names := choices.at(step.figure):
        rows += _in_columns([WorkingLine("rests on", ", ".join(names))])
    return rows


def _input_row(given: Figure, billed: Days) -> str:
    """The row that gives an input's value, its basis and where it came from."""
    origin = given.source if given.basis == "supplied" else named(given.cites) or given.source
    if given.reference:
        origin += f", from {given.reference}"
    return printable(f"  {label(given, billed)}: {shown(given)}, {given.basis}: {origin}")


def explain(bill: Bill, key: str) -> str:
    """Show how psc220 calculated one of a bill's figures, step by step down to the inputs."""
    key = key_named(key) or key
    group, _, name = key.partition(".")
    if group in ("total", "partial_total") and name in bill.totals:
        return _explained_total(bill, name)
    figure = bill.figure(key)
    steps, adjusted, choices = workings(figure, bill.period), adjustment_notes(bill), choices_of(bill)
    working = [
        _step_block(step, adjusted, choices)
        for step in steps
        if step is steps[0] or step.figure.rule is not interval_energy
    ]
    beneath = list(lineage([figure]))
    quoted = {figure, *(given for step in steps for given in step.inputs_to_explain())}
    inputs = [
        _input_row(given, bill.period)
        for given in beneath
        if given in quoted
        and not given.rule
        and (given.cites or given.basis == "supplied" or given.key.startswith("surcharge."))
    ]
    borrowed = dict.fromkeys(
        f"  {label_of(step.key)}: {named(step.cites)}" for step in beneath if step.basis == "borrowed"
    )
    on_data = [printable(f"  {notice.text}") for notice in bill.notices if notice.topic == "Data"]
    blocks = [
        *(working or [[_step_heading(figure, bill.period)]]),
        ["Inputs", *inputs],
        ["Borrowed steps, where psc220 used another revision, a report or a similar rule", *borrowed],
        *_choice_blocks(bill, choices.behind(figure)),
        [_ON_THE_TARIFF, *_notices_about(bill, beneath)],
        ["Notices on the data", *on_data],
    ]
    footer = f"{bill.period.title}, edition {bill.edition}. Figures are exact, and rounded only to print."
    return _as_text(blocks, [footer, DISCLAIMER])
