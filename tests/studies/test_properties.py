"""What holds for every study, on seeded draws. Set `PSC220_STUDIES` to draw more of them."""

import csv
import html
import io
import json
import os
import re
from fractions import Fraction
from functools import cache
from random import Random

import openpyxl
import pytest

import psc220
from psc220.core.exact import rounded
from psc220.spec.lines import known_lines
from psc220.tools.reports.table import FIRST_ROW
from psc220.tools.studies.differences import differences, recorded
from psc220.tools.studies.reporting.data import study_checksum
from tests import model
from tests.agreement.sides import package_case
from tests.studies.drawing import draw_study, model_present, model_proposed, run_study, solved_rate
from tests.studies.test_edited_results import places, spoiled

SEEDS = range(int(os.environ.get("PSC220_STUDIES", 36)))
AMOUNT = re.compile(r"-?\d+(\.\d+)?")


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """The drawn study for a seed, the package's run of it, its JSON and its folder. None if it is refused."""

    @cache
    def study_for(seed):
        drawn, folder = draw_study(Random(seed)), tmp_path_factory.mktemp("study")
        try:
            study = run_study(drawn, folder, by="determinant")
        except psc220.InputError as refusal:
            if not str(refusal).startswith(("--solve", "--increase")):
                raise
            return None
        return drawn, study, json.loads(study.render("json")), folder

    return lambda seeds: [(seed, *found) for seed in seeds if (found := study_for(seed))]


def before_tax(bill):
    """A bill of the model's without its taxes."""
    return bill.total - sum(rounded(usd, 2) for key, usd in bill.lines.items() if key.startswith("tax."))


def is_refused_by_the_model(drawn, case, period, percent):
    try:
        model_present(drawn, case, period)
        model_proposed(drawn, case, period, percent)
    except model.Refused:
        return True
    return False


def test_each_side_s_total_is_the_model_s_and_a_solved_rate_gives_the_stated_revenue(studies):
    compared, solved = [], 0
    for seed, drawn, study, data, _ in studies(SEEDS):
        percent, pairs = study.solved_percent, []
        for case, period, outcome in zip(drawn.cases, drawn.periods, study, strict=True):
            assert not outcome.unforeseen, (seed, outcome.problems)
            bills = outcome.value.bills if outcome.value else ()
            if period not in [bill.period for bill in bills]:
                assert is_refused_by_the_model(drawn, case, period, percent), (seed, outcome.problems)
            for bill in bills:
                was = model_present(drawn, case, bill.period)
                now = model_proposed(drawn, case, bill.period, percent)
                assert (bill.total.present, bill.total.proposed) == (was.total, now.total), seed
                pairs.append((was, now))
        totals = [sum(pair[side].total for pair in pairs) for side in (0, 1)]
        assert [Fraction(data["total"][side]) for side in ("present", "proposed")] == totals, seed
        compared += [drawn] * len(pairs)
        if drawn.solve:
            yielded = sum(before_tax(now) - before_tax(was) for was, now in pairs)
            assert Fraction(data["solved"]["yielded"]) == yielded, seed
            assert_solved_to_the_nearest_rate(data, percent, seed)
            solved += 1
    assert solved > len(SEEDS) / 10
    for has_feature in (lambda drawn: drawn.present, lambda drawn: "account" in drawn.tables):
        assert len([*filter(has_feature, compared)]) > len(SEEDS) / 2


def assert_solved_to_the_nearest_rate(data, percent, seed):
    """Each printed rate is the stated percentage, rounded. The excess is no more than that rounding's."""
    assert Fraction(data["solved"]["percent"]) == rounded(percent, 12), seed
    for row in data["rates"]:
        if row["entry"] == "Solved":
            assert Fraction(row["proposed"]) == solved_rate(Fraction(row["base"]), percent), seed
    lines = [row for row in data["determinants"] if row.get("unit") in ("kW", "bill")]
    half_cents = sum(Fraction(row["proposed_determinant"] or 0) for row in lines) + 200
    assert abs(Fraction(data["solved"]["excess"])) <= half_cents / 200, seed


def rates_in_the_proof(data):
    """Each pair of rates in the proof that one key of `[[rate]]` or `[[surcharge]]` gives, with its keys."""
    for row in data["determinants"]:
        line = known_lines().get(row["charge"])
        keys = [f"rate.{rate.key}" for rate in line.rates] if line else [f"{row['charge']}.rate_"]
        is_given = keys and row.get("unit") in ("kW", "kWh", "RkVA", "bill") and "HLF" not in row["label"]
        # The reconciliation is priced at the difference of two rates, unless a case gives it.
        is_given = is_given and row["charge"] != "supply.capacity_reconciliation"
        if is_given and not row["is_average"] and row["present_rate"] and row["proposed_rate"]:
            pair = tuple(abs(rounded(Fraction(row[f"{side}_rate"]), 12)) for side in ("present", "proposed"))
            yield (row["service_class"], row["voltage"]), tuple(keys), pair


def test_a_rate_that_changes_in_the_proof_is_the_same_in_the_table_of_rates(studies):
    checked = 0
    for seed, _, _, data, _ in studies(SEEDS):
        for group, keys, pair in rates_in_the_proof(data):
            rows = [row for row in data["rates"] if (row["service_class"], row["voltage"]) == group]
            listed = [(row["present"], row["proposed"]) for row in rows if row["key"].startswith(keys)]
            # A rate that only the proposed bill has, as on leaving the EV rates, has no present value.
            allowed = {(abs(Fraction(was or pair[0])), abs(Fraction(now))) for was, now in listed}
            assert pair[0] == pair[1] or pair in allowed, (seed, keys)
            checked += pair[0] != pair[1]
    assert checked > len(SEEDS)


def numbers_in(cells):
    return [rounded(Fraction(str(cell).replace(",", "")), 8) for cell in cells if cell not in (None, "")]


def printed_rates(rows, heading, columns):
    """The numbers in some columns of the table that has this heading, from rows that are lists of cells."""
    start = next((number for number, row in enumerate(rows) if heading in row), None)
    found = []
    for row in rows[start + 1 :] if start is not None else ():
        if "Percent" in row:  # The next table's headings.
            break
        if len(row) > 1:
            found += numbers_in(row[rows[start].index(column)] for column in columns)
    return found


def rows_of_page(page):
    rows = (re.split(r"<t[dh]\b[^>]*>", row)[1:] for row in re.findall(r"<tr.*", page))
    return [[html.unescape(re.sub("<.*", "", cell)) for cell in row] for row in rows]


def columns_of_text(text, title, columns):
    """The numbers that end under these headings, in the text's table with this title."""
    head, *lines = (text.partition(f"\n{title}\n")[2].partition("\n\n")[0] + "\n").split("\n")
    ends = [head.index(column) + len(column) for column in columns if head]
    rows = [line for line in lines if re.match(r" +(\d+  |SC-\w+  )", line)]
    return numbers_in(line[:end].split(" ")[-1] for line in rows for end in ends)


def assert_each_charge_has_the_rates_of_its_line(sheet, data, seed):
    """A row of the Charges sheet has the rates of its line of the proof, unless those are averages."""
    lines = [row for row in data["determinants"] if row["charge"] != "rounding"]
    head, *rows = sheet.iter_rows(min_row=FIRST_ROW - 1, values_only=True)
    for row in (dict(zip(head, row, strict=True)) for row in rows):
        if (number := row["Line of the proof"]) != "tax" and not (line := lines[number - 1])["is_average"]:
            rates = numbers_in([row["Present rate"], row["Proposed rate"]])
            assert rates == numbers_in([line["present_rate"], line["proposed_rate"]]), seed


def test_every_format_prints_the_same_rates(studies):
    both, of_proof = ("Present", "Proposed"), ("Present rate", "Proposed rate")
    for seed, _, study, data, _ in studies(SEEDS[::9]):
        in_table = numbers_in(row[side] for row in data["rates"] for side in ("present", "proposed"))
        in_proof = [row.get(key) for row in data["determinants"] for key in ("present_rate", "proposed_rate")]
        text, page = study.render("text"), rows_of_page(study.render("html"))
        book = openpyxl.load_workbook(io.BytesIO(study.render("xlsx")), data_only=True)
        assert columns_of_text(text, "Present and proposed rates", both) == in_table, seed
        assert printed_rates(page, "Present in", both) == in_table, seed
        assert printed_rates([*book["Rates"].values], "Present in", both) == in_table, seed
        assert columns_of_text(text, "Proof of revenue", of_proof) == numbers_in(in_proof), seed
        assert printed_rates(page, "Present rate", of_proof) == numbers_in(in_proof), seed
        assert printed_rates([*book["Proof"].values], "Present rate", of_proof) == numbers_in(in_proof), seed
        rows = csv.DictReader(io.StringIO(study.render("csv")))
        in_csv = [row[key] for row in rows for key in ("present_rate", "proposed_rate")]
        assert numbers_in(in_csv) == numbers_in(in_proof), seed
        assert_each_charge_has_the_rates_of_its_line(book["Charges"], data, seed)


def with_value(data, path, value):
    """A copy of a saved study with one value replaced, and with a checksum to match."""
    edited = holder = json.loads(json.dumps(data))
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    return edited | {"checksum": study_checksum(edited)} if isinstance(edited["cases"], list) else edited


def figures_of(data):
    """The path and value of each number in a saved study."""
    return [
        (path, value)
        for path, value in places(data)
        if (type(value) is int or (isinstance(value, str) and AMOUNT.fullmatch(value)))
        and path[0] not in ("format", "options")
    ]


def test_a_saved_study_reproduces_and_fails_once_a_figure_is_edited_even_under_a_new_checksum(studies):
    for seed, drawn, _, data, folder in studies(SEEDS[::5]):
        given = [*map(package_case, drawn.cases), *folder.iterdir()]
        if seed % 2:
            data = json.loads(run_study(drawn, folder, anonymous=True).render("json"))
        assert psc220.reproduce(data, given) == [], seed
        path, value = Random(seed).choice(figures_of(data))
        changes = psc220.reproduce(with_value(data, path, spoiled(value)), given)
        assert {change.partition(":")[0] for change in changes} == {"figure"}, (seed, path)


def test_no_figure_of_a_drawn_study_escapes_the_comparison(studies):
    """Billing again for each figure would take too long, so this edits each in turn and only compares."""
    for seed, _, _, data, _ in studies(SEEDS[::18]):
        saved = recorded(data)
        for path, value in figures_of(data):
            edited = recorded(with_value(data, path, spoiled(value)))
            assert any(found.kind == "moved" for found in differences(edited, saved)), (seed, path)
