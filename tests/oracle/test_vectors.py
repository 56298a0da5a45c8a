import json
from fractions import Fraction
from operator import add, mul, neg, sub, truediv

import jsonschema
import pytest

import psc220
from psc220.case.inline import inline_case
from psc220.core.citations import Citation
from psc220.core.rules import substituted
from psc220.core.symbols import Operation, Symbol, walk
from psc220.protocol.messages import decoded
from psc220.spec.files import SPEC, VECTORS
from psc220.spec.interpretations import interpretations
from psc220.tariff import paragraphs
from psc220.tools.conform.answers import agrees, faults
from psc220.tools.conform.judging import STRICT, hinted, judged
from psc220.tools.mistakes import CATALOGUE
from psc220.tools.mistakes.answering import answerer
from psc220.tools.vectors import all_vectors, by_function, by_mistake, selected
from psc220.tools.vectors.drawn import drawn
from psc220.tools.vectors.files import from_file, to_file
from psc220.tools.vectors.formulas import argument, evaluated, formula_for
from tests.vectors import files as generate
from tests.vectors.long_lists import FIXED_LENGTHS, dropping_shows, list_parameters
from tests.vectors.paragraphs import paragraph_vectors, replaced

FILES = {path.relative_to(VECTORS).as_posix(): path for path in VECTORS.rglob("*") if path.is_file()}
BY_ID = {vector.id: vector for vector in all_vectors()}
CAUGHT = by_mistake()
FORMULAS = {name: rule for name, rule in paragraphs().items() if rule.is_formula}


def worked(name):
    return [vector for vector in by_function()[name] if vector.kind != "refuse"]


@pytest.mark.slow
def test_the_vectors_are_not_stale():
    fresh = generate.files()
    held = {name: path.read_bytes().replace(b"\r\n", b"\n") for name, path in FILES.items()}
    stale = sorted(name for name in {*fresh, *held} if fresh.get(name) != held.get(name))
    assert not stale, "Run python -m tests.vectors, and say in the commit why they changed."


def test_a_new_citation_changes_no_file_and_is_still_read_with_its_vectors(monkeypatch):
    rule, added = paragraphs()["monthly_energy"], Citation("379", 29, "Demand Charges")
    metered = [vector for vector in generate.bill_vectors() if vector.id == "bill/sc3-2021"]
    monkeypatch.setattr(generate, "paragraph_vectors", lambda of: paragraph_vectors(of) if of is rule else ())
    monkeypatch.setattr(generate, "bill_vectors", lambda: metered)
    before = generate.files()
    assert added not in rule.citations
    monkeypatch.setattr(rule, "citations", (*rule.citations, added))
    assert generate.files() == before
    assert added.id in from_file(FILES["paragraphs/monthly_energy.json"])[0].cites


def test_the_shipped_files_list_no_citation_and_an_export_lists_them():
    listed = [
        fields["cites"] for path in FILES.values() for fields in json.loads(path.read_bytes())["vectors"]
    ]
    assert listed == [[]] * len(BY_ID)
    picked = [BY_ID["billed_edp_demand/example-1"], BY_ID["period_bill/sc3-38-days"]]
    of_paragraph, of_bill = (fields["cites"] for fields in json.loads(to_file(picked))["vectors"])
    assert of_paragraph == ["180/0/34.4.4.1.4"]
    assert {"121/6/26.1", "379/29/Customer Charge"} <= {*of_bill}


def test_generating_removes_a_vector_that_no_longer_exists(tmp_path, monkeypatch):
    (tmp_path / "bills").mkdir()
    (tmp_path / "bills" / "old.json").write_text("{}")
    monkeypatch.setattr(generate, "files", lambda: {"paragraphs/new.json": b"{}"})
    generate.write(tmp_path)
    assert [path.name for path in tmp_path.rglob("*.json")] == ["new.json"]


def test_the_vectors_fit_their_schema_and_five_megabytes():
    validator = jsonschema.Draft202012Validator(json.loads((SPEC / "vectors.schema.json").read_bytes()))
    for name, path in FILES.items():
        document = json.loads(path.read_bytes(), parse_float=pytest.fail)
        if name.startswith("bills/"):  # Thousands of readings alike take seconds to validate.
            case = document["vectors"][0]["arguments"]["case"]
            for table in (case.get("meter", {}), case.get("market", {}).get("prices", {})):
                table |= {key: one[:3] for key, one in table.items() if isinstance(one, list)}
        validator.validate(document)
    assert sum(path.stat().st_size for path in FILES.values()) < 5_000_000
    document["vectors"][0]["arguments"]["extra"] = 1
    assert not validator.is_valid(document)


def test_ids_are_distinct():
    assert len(BY_ID) == len(all_vectors())


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("billed_edp_demand/example-1", "750"),  # 600 kW is below 75% of 1,000 kW.
        ("billed_edp_demand/greater-1-tie", "750"),
        ("billing_determinant_ratio/example-1", "1/4"),
        ("historic_energy/lesser-1-tie", "1600"),  # A historic demand equal to the peak takes all the energy.
        ("cost_month/month-2011-02", "2010-12"),
        ("is_holiday/day-2010-07-05", False),
        ("is_on_peak/hour-21", True),
        ("is_on_peak/hour-22", False),
    ],
)
def test_an_id_keeps_its_meaning(name, exact):
    assert BY_ID[name].expected["exact"] == exact


@pytest.mark.parametrize(
    ("name", "key", "exact"),
    [
        ("sc4-2010", "replacement_2.billed_kwh", 450 * (30 * 24 + 1)),
        ("sc4-2010-overlap", "replacement_2.billed_kwh", 2300 * (31 * 24 - 1)),
        ("sc4-2010-overlap", "supplemental.billed_kw", (1900 + Fraction("71.4") * 11) / 2),
        ("sc4-2010-low-load", "edp.billed_kw", 1200),
        ("sc4-2010-low-load", "supplemental.billed_kw", 120),
        ("sc4-no-load", "supplemental.billed_kw", 40),
        ("look-back", "meter.peak_12_month_kw", 800),
        *[(f"look-back.back-{n}", "meter.peak_12_month_kw", 3000) for n in range(1, 12)],
        *[(f"look-back.back-{n}", "supplemental.billed_kw", 2700 // 2) for n in range(1, 12)],
        # 900 kWh in a quarter of an hour, less Recharge NY's 500 kW.
        ("sc3a-juneteenth-2023", "company.on_peak_kw", 3100),
        # 168,500 kWh at $0.00129 is $217.365, and at -$0.00137 it is -$230.845.
        ("half-cents", "surcharge.ltc", Fraction("217.37")),
        ("half-cents", "surcharge.tra", Fraction("-230.85")),
        ("half-cents", "surcharge.cesd", Fraction("69.09")),  # At $0.00041 it is $69.085.
        # Leaf 379's $850 at primary voltage, for 20 thirtieths.
        ("sc3-last-20-days", "delivery.customer", Fraction("566.67")),
        # 1,920 readings of 45 kWh with their load loss, and 20 thirtieths of 730 hours at 1.5 kW.
        ("sc3-last-20-days", "company.kwh", 1920 * 45 * Fraction("1.006") + 730),
        ("sc3a-no-ratchet-at-subtransmission", "company.billed_kw", 4 * 530),
        ("sc3a-ratchet-at-primary", "company.billed_kw", (4700 + Fraction("53.2") * 11) / 2),
        ("sc3-38-days", "delivery.customer", Fraction("981.67")),  # $775 for 38 thirtieths.
        ("sc4-historic-energy", "supplemental.kwh", 1203400 // 2),
        ("sc4-rule-39-losses", "niagara.billed_kw", 1200 / Fraction("1.032")),
        ("sc3-first-40-kw", "delivery.demand", 40 * Fraction("4.07")),
        ("sc3-first-40-kw", "surcharge.rdm", 30 * Fraction("0.17")),
        ("sc3a-ten-day-stay", "delivery.customer", 8800),
    ],
)
def test_each_bill_reaches_the_provision_that_it_is_about(name, key, exact):
    vector = BY_ID.get(f"bill/{name}") or BY_ID[f"period_bill/{name}"]
    assert Fraction(vector.expected["exact"][key]) == exact


def test_a_historic_demand_takes_its_share_of_the_energy_before_hlf():
    exact = BY_ID["bill/sc4-historic-cap"].expected["exact"]
    historic_kwh = Fraction(exact["meter.kwh"]) * 900 / Fraction(exact["meter.peak_kw"])  # Leaf 408, I.3.
    assert Fraction(exact["supplemental.kwh"]) == historic_kwh


def test_a_year_has_six_holidays_and_the_weekdays_that_are_left_are_on_peak():
    def picked(name):
        return [v.id[-5:] for v in by_function()[name] if "day-2024" in v.id and v.expected["exact"]]

    assert picked("is_holiday") == ["01-01", "05-27", "07-04", "09-02", "11-28", "12-25"]
    assert len(picked("is_on_peak")) == len(picked("is_capacity_hour")) == 262 - 6


def test_a_bill_function_of_protocol_1_always_gets_a_meter_and_a_calendar_month():
    for vector in [*by_function()["bill"], *drawn(["bill"], 3, seed=1)]:
        assert vector.arguments["case"].keys() & {"meter", "period"} == {"meter"}, vector.id


def test_every_function_has_typical_boundary_and_must_refuse_vectors():
    for name, vectors in by_function().items():
        if name == "period_bill":  # Its refusals are those of any bill.
            continue
        has_inputs = name == "bill" or paragraphs()[name].parameters
        assert {v.kind for v in vectors} == (
            {"typical", "boundary", "refuse"} if has_inputs else {"typical"}
        ), name


def differs_from_the_default(vector):
    default = BY_ID[vector.id.partition(".")[0]].expected["result"]
    return any(faults(vector.expected, {"result": {key: default[key] for key in vector.required}}))


def test_every_value_of_every_reading_has_a_bill_that_tells_it_from_the_default():
    bills = selected(["bill"])
    for name, reading in interpretations().items():
        for value in list(reading.values)[1:]:
            vectors = [vector for vector in bills if vector.arguments["case"]["readings"] == {name: value}]
            assert vectors, name
            # The EDP floor binds only where EDP meets the whole peak, so ¶9(a) leaves nothing either way.
            assert any(map(differs_from_the_default, vectors)) == (name != "edp-offset"), name


@pytest.mark.parametrize(
    ("mistake", "name"),
    [
        ("historic-energy-not-first", "period_bill/sc4-historic-energy"),
        ("historic-zero-taken-as-a-demand", "period_bill/sc4-historic-zero"),
        ("tax-weighted-by-days", "period_bill/sc3a-tax-change"),
        ("surcharge-outside-its-dates", "period_bill/sc3a-surcharge-dates"),
        ("reactive-on-a-new-small-account", "period_bill/sc3-new-small-account"),
        ("printed-demand-under-40-kw", "period_bill/sc3-first-40-kw"),
        ("no-load-loss-by-calendar-hours", "bill/sc3-last-20-days"),
        ("own-loss-factor-over-rule-39", "period_bill/sc4-rule-39-losses"),
        ("ratchet-at-every-voltage", "period_bill/sc4-no-ratchet-at-transmission"),
    ],
)
def test_a_bill_on_the_default_interpretations_catches_the_mistake_that_it_is_about(mistake, name):
    assert mistake in BY_ID[name].catches


def test_the_catalogue_has_at_least_twenty_mistakes():
    assert len(CATALOGUE) >= 20


@pytest.mark.parametrize("mistake", CATALOGUE.values(), ids=list(CATALOGUE))
def test_the_vectors_catch_the_mistake_and_name_it(mistake):
    vector = CAUGHT[mistake][0]
    answer = answerer(vector.function, vector.arguments)
    [outcome] = hinted([judged(vector, answer(mistake))], STRICT)
    assert "result" in answer(mistake)
    assert (outcome.verdict, mistake.name in outcome.mistakes) == ("wrong", True)
    assert judged(vector, answer()).verdict == "passed"


def lengths(rule, vector):
    return {p.name: len(vector.arguments[p.name]) for p in rule.parameters if p.is_list}


def test_leaving_out_any_side_of_any_choice_fails_a_vector():
    survivors, tried = [], 0
    for name, rule in FORMULAS.items():
        usual = lengths(rule, worked(name)[0])
        formula, alike = rule.formula(usual), [v for v in worked(name) if lengths(rule, v) == usual]
        choices = [
            n for n in walk(formula) if isinstance(n, Operation) and n.operator in ("greater_of", "lesser_of")
        ]
        for choice, side in ((one, side) for one in choices for side in range(len(one.operands))):
            rest = Operation(choice.operator, choice.operands[:side] + choice.operands[side + 1 :])
            mutant, tried = replaced(formula, choice, rest), tried + 1

            def body(_mutant=mutant, **given):
                try:
                    return evaluated(_mutant, given)
                except ZeroDivisionError:
                    return "undefined"

            with substituted({rule: body}):
                if all(judged(v, answerer(name, v.arguments)()).verdict == "passed" for v in alike):
                    survivors.append((name, side))
    assert tried > 60
    # That side is the zero for an empty list, which has a vector of its own.
    assert survivors == [("minimum_demand", 2)]


def fails_without(rule, name, dropped):
    """Whether some vector fails a system that ignores these positions of one list."""
    return any(
        dropping_shows(rule, vector.arguments, name, dropped)
        for vector in reversed(worked(rule.name))
        if len(vector.arguments[name]) > min(dropped)
    )


LISTS = [(rule, parameter.name) for rule in FORMULAS.values() for parameter in list_parameters(rule)]


def test_reading_only_the_first_items_of_any_list_fails_a_vector():
    survivors = [
        (rule.name, name, kept)
        for rule, name in LISTS
        for kept in range(2, FIXED_LENGTHS.get(rule, 12))
        if not fails_without(rule, name, range(kept, 12))
    ]
    assert (len(LISTS) > 60, survivors) == (True, [])


def test_dropping_any_one_of_twelve_items_fails_a_vector_unless_one_item_decides():
    survivors = {
        (rule.name, name)
        for rule, name in LISTS
        if not all(fails_without(rule, name, [n]) for n in range(FIXED_LENGTHS.get(rule, 12)))
    }
    # Each of these takes the highest of its items, or the one that is flagged.
    assert survivors == {
        ("annual_load_factor", "demands"),
        ("determined_demand", "floors"),
        ("highest_of_stay", "demands"),
        ("minimum_demand", "minimums"),
        ("on_peak_demand", "energy"),
        ("on_peak_demand", "on_peak"),
        ("peak_demand", "energy"),
        ("price_across_months", "in_month"),
        ("price_across_months", "prices"),
        ("raised_contract_demand", "peaks"),
    }


def in_doubles(term, arguments):
    def each(operator):
        def apply(*values):
            size = max((len(value) for value in values if isinstance(value, list)), default=None)
            rows = zip(
                *(value if isinstance(value, list) else [value] * (size or 1) for value in values),
                strict=True,
            )
            results = [operator(*row) for row in rows]
            return results if size else results[0]

        return apply

    meaning = {
        **{
            sign: each(op)
            for sign, op in {"+": add, "-": sub, "*": mul, "/": truediv, "negative": neg}.items()
        },
        "total": lambda *values: sum(values),
        "greater_of": max,
        "lesser_of": min,
        "ratio_or_zero": lambda part, whole: part / whole if whole else 0.0,
        "one_if_above": lambda value, limit: float(value > limit),
        "to_cents": lambda dollars: round(dollars, 2),
        "sum_of": sum,
        "sum_product": lambda first, second: sum(map(mul, first, second)),
        "highest": max,
        "in_windows": lambda values, size, step: [
            sum(values[n : n + int(size)]) for n in range(0, len(values) - int(size) + 1, int(step))
        ],
        "spread_evenly": lambda values: [sum(values) / len(values)] * len(values),
    }
    if isinstance(term, Operation):
        return meaning[term.operator](*(in_doubles(operand, arguments) for operand in term.operands))
    value = argument(arguments, term) if isinstance(term, Symbol) else term
    return list(map(float, value)) if isinstance(value, list) else float(value)


def test_double_precision_passes_every_formula_s_vectors_but_the_half_cents():
    for name, rule in FORMULAS.items():
        for vector in worked(name):
            result = in_doubles(formula_for(rule, vector.arguments), vector.arguments)
            verdict = judged(vector, decoded(json.dumps({"result": result}))).verdict
            assert (verdict == "wrong") == ("half-cent" in vector.id), vector.id


def test_no_line_of_any_other_bill_is_so_near_half_a_cent_that_doubles_could_round_it_the_other_way():
    for vector in selected(["bill"], ["refuse", "*half-cent*"]):
        [bill] = psc220.bill(inline_case(vector.arguments["case"]), vector.arguments["month"]).bills
        for key, line in bill.lines.items():
            assert abs(line.figure.number * 100 % 1 - Fraction(1, 2)) > Fraction(1, 10_000), (vector.id, key)


def test_zero_passes_no_function():
    for name in by_function():
        assert any(judged(vector, {"result": "0"}).verdict == "wrong" for vector in worked(name)), name


@pytest.mark.parametrize(
    "given", ["0", "0.3", "0.33333333", "NaN", "Infinity", "1e999999999", "1/0", "", " 1/3", True, [], {}]
)
def test_a_lazy_or_senseless_number_is_not_a_third(given):
    assert not agrees("0.33333333333333333333", given)


def test_a_flag_is_no_number_and_a_list_must_be_whole():
    assert not agrees(True, "1")
    assert not agrees(["1", "2"], ["1"])
    assert agrees("0", "-4.5e-13")
    assert not agrees("0", "0.001")


def test_a_bill_needs_its_lines_and_determinants_and_any_other_figure_must_be_right():
    vector = BY_ID["bill/sc4-2010"]
    least = {key: vector.expected["result"][key] for key in vector.required}
    assert {"total.overall", "supply.energy", "niagara.billed_kwh"} <= set(least)
    assert judged(vector, {"result": {**least, "their.own_key": "1"}}).verdict == "passed"
    assert judged(vector, {"result": {**least, "edp.bdr": "0.5"}}).detail.startswith("edp.bdr: expected")
    a_cent_more = str(Fraction(least["total.overall"]) + Fraction(1, 100))
    for wrong in ({}, "0", {**least, "total.overall": a_cent_more}):
        assert judged(vector, {"result": wrong}).verdict == "wrong"


def test_vectors_are_picked_by_function_paragraph_kind_or_id():
    assert {vector.function for vector in selected(["34.4.4.1.4"])} == {"billed_edp_demand"}
    assert {vector.function for vector in selected(["46.10"])} >= {"cost_month", "excess_capacity_cost"}
    assert {vector.kind for vector in selected(["bill"], ["refuse", "boundary"])} == {"typical"}
    assert [vector.id for vector in selected(["billed_edp*/example-1"])] == ["billed_edp_demand/example-1"]
    with pytest.raises(psc220.InputError, match='Did you mean "billed_edp_demand"'):
        selected(["billed_epd_demand"])
    with pytest.raises(psc220.InputError, match="Every vector is skipped"):
        selected(["bill"], ["*"])


def test_a_leaf_picks_the_vectors_of_the_functions_that_cite_it():
    cite_it = {name for name, rule in paragraphs().items() if any(c.leaf == "228" for c in rule.citations)}
    assert {vector.function for vector in selected(["leaf-228"])} == cite_it
