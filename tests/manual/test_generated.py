"""The generated pages are current, and say what the code and the specification say."""

import re
import sys
import tomllib
from fractions import Fraction
from textwrap import dedent
from xml.etree import ElementTree

import pytest

import psc220
from docs.generator import __main__ as command
from docs.generator.files import MARK, differences, generated
from docs.generator.interpretations import effect
from docs.generator.keys import general
from docs.generator.links import leaf_path
from docs.generator.markdown import function_path, module_of, one_item, words
from docs.generator.mathml import typeset
from psc220.case.clock import Period
from psc220.core.arithmetic import evaluate
from psc220.core.months import Month
from psc220.core.symbols import Operation, Symbol, walk
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import restated_leaves
from psc220.tariff import paragraphs
from psc220.tools.reports.alternatives import Alternative
from psc220.tools.reports.citing import brief, in_filing
from psc220.tools.vectors import by_function
from psc220.tools.vectors.examples import example_calls
from tests.manual.pages import ROOT

OVER_SERIES = {"sum_of", "sum_product", "highest", "in_windows", "spread_evenly", "to_cents"}
ON_NUMBERS = {
    name: rule.formula()
    for name, rule in paragraphs().items()
    if rule.is_formula
    and not any(isinstance(node, Operation) and node.operator in OVER_SERIES for node in walk(rule.formula()))
}


@pytest.fixture(scope="module")
def files():
    return generated()


def test_the_checkout_s_generated_files_are_current(files):
    assert differences(ROOT, files) == {}, "Run `python -m docs.generator`."


def test_the_check_reports_each_fault_and_the_rewrite_mends_it(tmp_path, monkeypatch, capsys):
    def status(*arguments):
        monkeypatch.setattr(sys, "argv", ["manual", *arguments])
        return command.main()

    monkeypatch.setattr(command, "DATA", tmp_path)
    monkeypatch.setattr(command, "generated", lambda: {"docs/a.md": "new\n", "docs/rules/b.md": "new\n"})
    (tmp_path / "docs").mkdir()
    before = {"mkdocs.yml": "", "docs/a.md": "old\n", "docs/gone.md": MARK, "docs/written.md": "# Mine\n"}
    before["docs/gone.js"] = f"// {MARK}"
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    assert status("--check") == 1
    faults = [
        "docs/a.md: stale",
        "docs/rules/b.md: missing",
        "docs/gone.js: orphaned",
        "docs/gone.md: orphaned",
    ]
    assert capsys.readouterr().out.splitlines()[:4] == faults
    assert {name: (tmp_path / name).read_text() for name in before} == before
    assert (status(), status("--check")) == (0, 0)
    assert sorted(path.name for path in tmp_path.rglob("*.md")) == ["a.md", "b.md", "written.md"]


def test_every_function_has_a_section_with_its_example_and_its_citations(files):
    for name, rule in paragraphs().items():
        section = files[f"docs/rules/{module_of(name)}.md"].split(f"{{ #{name} }}")[1].split("\n## ")[0]
        assert example_calls(rule), name
        assert brief(rule.citations) in re.sub(r"\[(.*?)\]\(\.\./.*?\)", r"\1", section), name
        assert ("<math" in section) == rule.is_formula, name


def test_every_formula_has_its_form_on_one_page_which_its_section_is_on_or_links_to(files):
    for name in (name for name, rule in paragraphs().items() if rule.is_formula):
        [home] = [path for path, text in files.items() if f'data-live=\'{{"rule":{{"name":"{name}"' in text]
        own = f"docs/rules/{module_of(name)}.md"
        assert home == own or f"(../{home.removeprefix('docs/')}#{name})" in files[own], name


def test_a_rate_that_was_reported_for_one_voltage_is_shown_at_that_voltage(files):
    row = "| 1 Apr 2026 | 30, as reported | 15.62 | not known | not known | not known |"
    assert row in files["docs/rates.md"]


def test_every_type_that_a_signature_names_is_python_s_or_is_described(files):
    page = files["docs/functions.md"]
    named = set(re.findall(r"\b[A-Z]\w+", " ".join(re.findall(r"(?s)```py\n(.*?)```", page))))
    described = {*re.findall(r"(?m)^\| `(\w+)`", page), *re.findall(r"#class-(\w+)", files["docs/python.md"])}
    pythons = {"Any", "Callable", "Executor", "False", "Iterable", "Iterator", "Mapping", "MWh", "None"}
    assert named - described - pythons - {"Path", "PathLike", "Sequence"} == set()


def test_every_line_that_a_bill_can_have_is_on_the_page_of_keys(files):
    lines = tomllib.loads((ROOT / "spec" / "lines.toml").read_text(encoding="utf-8"))
    listed = re.findall(r"(?m)^\| `(.+?)`", files["docs/keys.md"])
    assert {key for key in lines if not key.startswith("surcharge.")} - set(listed) == set()


def test_an_example_is_shown_in_the_reader_s_terms(files):
    # Rule 34.4.4.1.4: 600 kW is under 75% of a 1,000 kW contract.
    example = "With allocated = 600, contract = 1,000, the result is **750**."
    assert example in files["docs/leaves/180-0.md"]


def test_a_function_s_listing_is_its_code_without_what_the_page_already_says(files):
    section = files["docs/rules/charges.md"].split("{ #customer_charge }")[1]
    listing = section.partition("```py\n")[2].partition("```")[0]
    assert dedent(listing) == "def customer_charge(rate: Usd) -> Usd:\n    return rate\n"
    assert "from `psc220.tariff.charges`" in files["docs/rules/charges.md"]


def with_footnotes_in_place(page):
    footnote = r"(?m)^(\[\^\d+\]): (.*)"
    notes = dict(re.findall(footnote, page))
    return re.sub(r"\[\^\d+\]", lambda mark: notes[mark[0]], re.sub(footnote, "", page))


def test_every_paragraph_of_a_leaf_is_on_one_page_with_its_formulas_or_the_reason_for_none(files):
    for leaf in restated_leaves():
        path, _, anchor = leaf_path(leaf).partition("#")
        text = with_footnotes_in_place(files[f"docs/{path}"])
        if anchor:
            text = text.split(f"{{ #{anchor} }}")[1].split("\n## ")[0]
        date_and_case = in_filing(leaf).partition(" (e")[2].removesuffix(")")
        assert date_and_case
        assert (date_and_case if anchor else in_filing(leaf)) in text
        for name, paragraph in leaf.paragraphs.items():
            cited = (leaf.leaf, leaf.revision, name)
            expected = [function_path(rule.name) for rule in paragraphs().values() if cited in rule.citations]
            expected = expected or [paragraph.no_function or f"coverage.md#{paragraph.not_implemented}"]
            assert all(words in text for words in (paragraph.summary, *expected)), cited


def test_every_interpretation_is_on_one_page_with_each_of_its_answers(files):
    text = "".join(text for name, text in files.items() if name.startswith("docs/interpretations/"))
    for name, interpretation in interpretations().items():
        [_, section] = text.split(f"\n## {name}\n")
        assert all(meaning in section.split("\n## ")[0] for meaning in interpretation.values.values()), name


@pytest.mark.parametrize(
    ("changes", "moves_quantities", "said"),
    [
        ([2, -5, 0], True, "It changes 2 of the totals. The largest change is -$5.00 (bill 1)."),
        ([0, 0], True, "It changes a kW, kWh or rate, but no total."),
        ([0, 0], False, ""),
        ([0, None], False, "We lack the data to try it on 1 of them."),
    ],
)
def test_an_answer_s_effect_is_its_largest_change_in_either_direction(changes, moves_quantities, said):
    month = Month(2025, 10)
    by_bill = {
        f"bill {number}": Alternative(
            interpretation="overlap",
            value="uncapped",
            by_period={} if change is None else {Period.of(month): Fraction(change)},
            refused={month: ("No prices.",)} if change is None else {},
            complete=True,
            moves_quantities=moves_quantities,
        )
        for number, change in enumerate(changes)
    }
    assert effect(by_bill) == said


def as_read(element, values):
    """What a reader sees, as Python: only a drawn bracket, bar or table groups anything."""
    parts, text = [as_read(child, values) for child in element], element.text or ""
    match element.tag:
        case "mi" | "msub":
            return f"F('{values.get(''.join(element.itertext()), 'unknown')}')"
        case "mn":
            return f"F('{text.replace(',', '').rstrip('%')}')" + "*F(1, 100)" * text.endswith("%")
        case "mo":
            return text.replace("×", "*").replace("−", "-")
        case "mtext":
            return {
                "…": "0",
                "1 if": "1 if",
                "else 0": "else 0",
                "greater of": "max",
                "greatest of": "max",
                "lesser of": "min",
                "least of": "min",
            }[text]
        case "mfrac":
            return f"(({parts[0]}) / ({parts[1]}))"
        case "mtable":
            return f"({', '.join(part for part in parts if part != '0')})"
    return " ".join(parts)


@pytest.mark.parametrize("name", ON_NUMBERS)
def test_a_typeset_formula_read_back_gives_the_function_s_value(name):
    formula = ON_NUMBERS[name]
    symbols = list(dict.fromkeys(node for node in walk(formula) if isinstance(node, Symbol)))
    for power in (1, -3):  # So that each side of a choice gets to govern.
        values = {symbol: Fraction(2 * n + 3, 7) ** power for n, symbol in enumerate(symbols)}
        shown = {
            words(s.name) if s.index is None else f"{one_item(s.name)}{s.index + 1}": v
            for s, v in values.items()
        }
        read = as_read(ElementTree.fromstring(typeset("result", formula)), shown).partition("=")[2]
        assert eval(read, {"F": Fraction}) == evaluate(formula, values.get)


def test_every_key_of_a_conformance_bill_is_on_the_page_of_keys(files):
    listed = set(re.findall(r"(?m)^\| `(.+?)`", files["docs/keys.md"]))
    keys = {key for vector in by_function()["bill"] for key in vector.expected.get("result", ())}
    plain = {re.sub(r"^surcharge\..*", "surcharge.NAME", general(key)) for key in keys if "total." not in key}
    assert "recharge_ny.market_kwh" in plain
    assert {key for key in plain if not {key, re.sub("(_full_month)?_usd$", "", key)} & listed} == set()


def test_the_diagram_of_the_split_is_what_a_bill_gives():
    drawn = re.findall(r'fill="#111">([\d,]+)<', (ROOT / "docs" / "tariff.md").read_text(encoding="utf-8"))
    programs = {"replacement-2": 400, "expansion": 1000, "recharge-ny": 600}
    case = psc220.Case(
        account=psc220.Account(
            service_class="SC-4", parent_class="SC-3A", voltage="transmission", loss_factor=1
        ),
        meter=psc220.meter_from_arrays([2000, 3000, 4000] * 496, start="2025-10-01", minutes=30, unit="kW"),
        allocations=[psc220.Allocation(program=program, kw=kw) for program, kw in programs.items()],
    )
    [bill] = psc220.bill(case).bills
    sources = ("replacement_2", "niagara", "recharge_ny", "supplemental")
    kwh = [list(bill.figures[f"{source}.interval_kwh"].value) for source in sources]
    assert [int(kw.replace(",", "")) for kw in drawn] == [2 * one[n] for n in range(3) for one in kwh]
