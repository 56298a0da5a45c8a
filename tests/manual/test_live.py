"""Every formula can be tried on its page, and answers as Python does."""

import re
from collections import defaultdict
from fractions import Fraction
from random import Random
from typing import get_args

import pytest

from docs.generator.links import core_leaf_of, leaf_path
from docs.generator.markdown import module_of
from psc220.core.exact import trimmed
from psc220.core.symbols import Operator
from psc220.tariff import paragraphs
from psc220.tools.mistakes.answering import answerer
from psc220.tools.vectors import by_function
from tests.browser import visit

FORMULAS = {name: rule for name, rule in paragraphs().items() if rule.is_formula}
ODD_TEXT = ["1,000", "abc", "1e2", "-.5E-1", "+3.", ".", "1/0", "-4/6", "1e41", "1e-999999", "9" * 60, "-0"]

# Types each set of arguments into a formula's fields, and reads what the page then shows.
TRY = """requests => requests.map(([name, typed]) => {
    let place = document.getElementById(name).closest("article > *");
    while (!place.matches(".live")) place = place.nextElementSibling;
    const form = place.querySelector("form");
    for (const field of form.querySelectorAll("input")) field.value = typed[field.name];
    form.dispatchEvent(new Event("input"));
    return form.querySelector("output").textContent;
})"""


def page_of(name):
    """The page that has a function's form."""
    leaf = core_leaf_of(FORMULAS[name])
    return leaf_path(leaf).replace(".md", ".html") if leaf else f"rules/{module_of(name)}.html"


def typed(value):
    if not isinstance(value, list):
        return value
    return "; ".join(f"({typed(one)})" if isinstance(one, list) else one for one in value) or "none"


def shown(answer):
    """The text that one of Python's answers should have on the page."""
    if "refused" in answer:
        return answer["refused"]
    exact = answer["exact"] if isinstance(answer["exact"], list) else [answer["exact"]]
    values = [Fraction(one) for one in exact]
    text = "; ".join(
        "≈\N{NO-BREAK SPACE}" * (Fraction(trimmed(one)) != one) + trimmed(one, commas=True).replace("-", "−")
        for one in values
    )
    return f"{text} exactly {'; '.join(map(str, values))}" if "≈" in text else text


def wrong_answers(browser, site, trials):
    """Those of the trials, each a function, its arguments and an answer, that the pages answer otherwise."""
    wrong, by_page = [], defaultdict(list)
    for trial in trials:
        by_page[page_of(trial[0])].append(trial)
    with visit(browser, site / "index.html", offline=True) as seen:
        for page, here in by_page.items():
            seen.page.goto((site / page).as_uri())
            texts = seen.page.evaluate(
                TRY, [[name, {k: typed(v) for k, v in given.items()}] for name, given, _ in here]
            )
            wrong += [(*one, text) for one, text in zip(here, texts, strict=True) if text != shown(one[2])]
        assert (seen.errors, seen.outside) == ([], [])
    return wrong


def test_every_live_formula_gives_the_exact_answer_or_the_refusal_of_every_vector(browser, site):
    trials = []
    for name in FORMULAS:
        assert by_function()[name], name
        for vector in by_function()[name]:
            given = {key: "" if value is None else value for key, value in vector.arguments.items()}
            # A vector does not hold the words of its refusal.
            refused = vector.kind == "refuse" and {"refused": answerer(name, given)()["refused"]}
            trials.append((name, given, refused or vector.expected))
    assert wrong_answers(browser, site, trials) == []


def random_arguments(rule, random):
    items, intervals = random.choice([0, 1, 3, 5, 14]), random.choice([2, 3, 6])

    def number(unit):
        if random.random() < 0.01:
            return random.choice(ODD_TEXT)
        low = next((limit for limit in (unit.at_least, unit.above) if limit is not None), -500)
        high = unit.at_most or unit.below or (3 if unit.whole else 5000)
        parts = 1 if unit.whole else random.choice([1, 7, 200])
        return str(Fraction(random.randint(low * parts, high * parts), parts))

    def one(unit):
        if unit.shape == "series" or (unit.shape == "interval" and random.random() < 0.5):
            return [number(unit) for _ in range(intervals + (random.random() < 0.05))]
        return number(unit)

    return {
        p.name: [one(p.unit) for _ in range(items + (random.random() < 0.1))] if p.is_list else one(p.unit)
        for p in rule.parameters
    }


def test_lists_and_series_of_any_length_and_odd_text_are_answered_as_python_answers(browser, site):
    random = Random(220)
    asked = [(name, random_arguments(rule, random)) for name, rule in FORMULAS.items() for _ in range(6)]
    asked += [("customer_charge", {"rate": text}) for text in ODD_TEXT]
    asked += [("revenue_tax", {"charges": [half], "tax_rate": "0.5"}) for half in ("0.125", "-0.125")]
    trials = [(name, given, answerer(name, given)()) for name, given in asked]
    assert wrong_answers(browser, site, trials) == []


@pytest.fixture
def opened(browser, site):
    """Opens a function's page, and gives its live formula."""
    with visit(browser, site / "index.html") as seen:

        def live(name):
            seen.page.goto((site / page_of(name)).as_uri())
            return seen.page.locator(f":is(#{name}, p:has(#{name})) ~ .live").first

        yield live
        assert seen.errors == []


def governing(live):
    return [" ".join(row.split()) for row in live.locator("tr:has(mark)").all_inner_texts()]


def test_the_evaluator_has_every_operator_and_takes_no_float(opened):
    page = opened("billed_edp_demand").page
    assert set(page.evaluate("Object.keys(Exact.OPERATORS)")) == set(get_args(Operator))
    with pytest.raises(Exception, match="a float may not be exact"):
        page.evaluate("Exact.number(0.1)")


def test_the_keyboard_alone_changes_an_input_and_the_side_that_governs(opened):
    live = opened("billed_edp_demand")
    keys, inner = live.page.keyboard, "greater of (allocated, 75% × contract)"
    assert governing(live) == ["75% × contract governs 750", f"{inner} governs 750"]
    live.locator("[name=allocated]").select_text()
    keys.type("1000\n")
    assert governing(live) == ["allocated governs 1,000", f"{inner} tied 1,000", "contract tied 1,000"]
    for key in ("Tab", "Tab", "Tab", "ArrowLeft"):  # Past the contract and the menu, to the slider.
        keys.press(key)
    assert live.locator("[name=allocated]").input_value() == live.locator("output").inner_text() == "980"
    keys.press("Tab")
    keys.press("Enter")
    assert live.locator("output").inner_text() == "750"


def test_each_interval_has_its_own_governing_side(opened):
    assert governing(opened("supplemental_energy")) == [
        "energy − (NYPA energy 1 + NYPA energy 2) governs in interval 1 250; −125",
        "0 governs in interval 2 0",
    ]


def test_the_plot_draws_the_floor_and_the_cap_where_its_axes_say(opened):
    live = opened("billed_edp_demand")
    assert live.locator(".xs span, .ys span").all_inner_texts() == ["1,000", "750", "0", "2,000"]
    points = re.findall(r"L([\d.]+),([\d.]+)", live.locator(".curve").get_attribute("d"))
    drawn = {round(20 * float(x)): round(1000 - 2.5 * float(y)) for x, y in points}
    assert drawn == {kw: min(max(kw, 750), 1000) for kw in range(0, 2001, 20)}
    assert live.locator(".marker").get_attribute("d") == "M30,100h0"


def test_a_refusal_marks_its_field_and_leaves_no_figure_standing(opened):
    live = opened("billed_edp_demand")
    live.locator("[name=contract]").fill("0")
    assert live.locator("[aria-invalid=true]").get_attribute("name") == "contract"
    assert (governing(live), live.locator("svg").is_visible()) == ([], False)


def test_every_slider_can_go_to_either_end_and_its_dot_goes_with_the_result(opened):
    slide = """places => places.flatMap(place => [...place.querySelectorAll("option")].flatMap((_, n) =>
        ["min", "max"].flatMap(end => {
            const [select, slider] = place.querySelectorAll("select, [type=range]");
            place.querySelector("button").click();
            select.selectedIndex = n;
            select.onchange();
            slider.value = slider[end] || 0;
            slider.oninput();
            const hasDot = place.querySelector(".marker").getAttribute("d") !== "";
            return hasDot === !place.querySelector(".refusal") ? [] : [slider.ariaLabel];
        })))"""
    for name in ("interval_energy", "supplemental_energy", "revenue_tax"):
        assert opened(name).page.locator(".live").evaluate_all(slide) == []


@pytest.mark.parametrize("scripts", [True, False])
def test_the_form_stands_in_for_the_examples_only_where_scripts_run(browser, site, scripts):
    with visit(browser, site / "rules" / "hlf.html", java_script_enabled=scripts) as seen:
        examples, forms = (seen.page.locator(f"{part}:visible") for part in (".live + p", ".live"))
        assert (examples.count(), forms.count()) == ((0, 2) if scripts else (2, 0))
