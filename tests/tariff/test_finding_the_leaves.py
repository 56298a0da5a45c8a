"""The README, the home page and each leaf's page lead to its real code, invariants and golden bill."""

import inspect
import re

import pytest

from docs.generator.links import CORE_LEAF_MODULES, CORE_LEAVES
from psc220.tariff import paragraphs
from psc220.tariff.load_sharing import billed_edp_demand
from tests.leaves import test_leaf_180
from tests.proofs.paragraphs.stated import ROOT, stated

each_leaf = pytest.mark.parametrize(("leaf", "revision"), CORE_LEAVES)


def text_of(path):
    return (ROOT / path).read_text(encoding="utf-8")


def files_of(leaf):
    code = [f"reference/psc220/tariff/{module}.py" for module in CORE_LEAF_MODULES[leaf]]
    return [*code, f"tests/leaves/test_leaf_{leaf}.py", f"golden/leaves/leaf-{leaf}.txt"]


def row_of(leaf, page):
    [row] = [line for line in text_of(page).splitlines() if line.startswith(f"| [{leaf}](")]
    return row


@each_leaf
def test_a_leafs_files_hold_its_code_its_invariants_and_its_golden_bill(leaf, revision):
    *code, tests, golden = files_of(leaf)
    citing = [rule for rule in paragraphs().values() if (leaf, revision) in (c[:2] for c in rule.citations)]
    assert set(code) <= {f"reference/{rule.function.__module__.replace('.', '/')}.py" for rule in citing}
    assert any(claim.holds and claim.path == tests for claim in stated())
    assert f'"leaf-{leaf}.txt"' in text_of(tests)
    assert f"Figures under Leaf {leaf} rev {revision}\n  " in text_of(golden)


@each_leaf
def test_the_readme_links_to_a_leafs_page_and_files(leaf, revision):
    links = re.findall(r"\]\((.*?)\)", row_of(leaf, "README.md"))
    assert links == [f"docs/leaves/{leaf}-{revision}.md", *files_of(leaf)]


@each_leaf
def test_the_home_page_and_the_leafs_page_name_its_files(leaf, revision):
    row = row_of(leaf, "docs/index.md")
    assert f"(leaves/{leaf}-{revision}.md)" in row
    for path in files_of(leaf):
        folder, _, name = path.rpartition("/")
        assert f"`{folder}`" in text_of("docs/index.md")
        assert f"`{name}`" in row
        assert f"`{path}`" in text_of(f"docs/leaves/{leaf}-{revision}.md")


@pytest.mark.parametrize("page", ["README.md", "docs/index.md"])
def test_the_paragraph_and_invariant_shown_are_the_real_ones_without_docstrings_and_examples(page):
    invariant = test_leaf_180.test_billed_edp_demand_lies_between_three_quarters_of_the_contract_and_all_of_it
    sources = map(inspect.getsource, (billed_edp_demand.function, invariant.hypothesis.inner_test))
    real = re.sub(r'(?ms)^    """.*?"""\n|^@(example|settings)[^\n]*\n', "", "\n\n".join(sources))
    assert re.findall(r"(?s)```py\n(.*?)```", text_of(page)) == [real]
