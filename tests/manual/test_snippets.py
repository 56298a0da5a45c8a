"""Every command and snippet of the README and the site works, and prints what the page shows.

A page's blocks run in order in one empty folder, and a block with a title is saved under that name instead. A
comment above a block changes that: "run by .ci/run" leaves it to that script, while "slow" and "rewrites the
checkout" have its commands checked against their `--help`.
"""

import contextlib
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from pathlib import Path

import jsonschema
import pytest

from docs.generator.case_schema import case_schema
from docs.generator.files import MARK
from docs.generator.glossary import terms
from psc220.case.build import build
from psc220.case.document import LISTS
from psc220.spec.names import key_named
from psc220.spec.surcharges import known_surcharges
from psc220.tools.readers.case.rates import rates_in
from tests.manual.pages import PAGES, ROOT, blocks, blocks_of, is_excerpt

BY_CI, BY_HELP = "run by .ci/run", ("slow", "rewrites the checkout")
SHELLS = ("sh", "console")
DATA = ("text", "toml", "json", "jsonl", "csv", "xml", "js", "javascript", "yaml")
OPTIONAL_TOOLS = ("node", "soffice", "mkdocs")
ENVIRONMENT = {
    **os.environ,
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "PYTHONUTF8": "1",
}


def run(command, folder):
    return subprocess.run(
        command,
        cwd=folder,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        check=False,
    )


def need_tools_of(script):
    for tool in OPTIONAL_TOOLS:
        if re.search(rf"(^|\s){tool}\s", script) and not shutil.which(tool, path=ENVIRONMENT["PATH"]):
            pytest.skip(f"{tool} is not installed")


def shell(script, folder):
    if not shutil.which("bash"):
        pytest.skip("bash is not installed")
    need_tools_of(script)
    checked = re.sub(r"(?m)\s+# exits (\d)$", r' && status=0 || status=$?; [ "$status" = \1 ]', script)
    done = run(["bash", "-e", "-o", "pipefail", "-c", checked], folder)
    assert done.returncode == 0, f"{script}\n{done.stdout}"
    return done.stdout


def python(source, folder, names):
    """A snippet may use the names of those above it. One that starts processes has to be a script."""
    if "__main__" in source:
        (folder / "snippet.py").write_text(source, encoding="utf-8")
        return shell("python snippet.py", folder)
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as out:
        exec(source, names)
    return out.getvalue()


def check_by_help(script):
    need_tools_of(script)
    for line in filter(None, (shlex.split(line, comments=True) for line in script.splitlines())):
        if line[:2] == ["python", "-m"] and len(line) == 3:
            # With no options it may have no help either, and would do its work if asked for some.
            module = find_spec(line[2])
            assert module, line
            source = Path(module.origin.replace("__init__", "__main__"))
            assert "__main__" in source.read_text(encoding="utf-8"), line
            continue
        length = 1 if line[0] == "pytest" else 3 if line[1:2] == ["-m"] else 2
        done = run([*line[:length], "--help"], ROOT)
        assert done.returncode == 0, done.stdout
        assert "usage" in done.stdout.lower(), f"{line} has no help"
        for word in line[length:]:
            if word.startswith("-"):
                assert word.partition("=")[0] in re.findall(r"--?[\w-]+", done.stdout), line
            elif word.startswith(("tests", "golden", "reference", "spec")):
                assert (ROOT / word).exists(), line


def follow(page, folder):
    names = {}
    # A console block may speak of a sample that the page has yet to give.
    for block in sorted(page, key=lambda block: block.language == "console"):
        if block.title:
            (folder / block.title).parent.mkdir(parents=True, exist_ok=True)
            (folder / block.title).write_text(block.body, encoding="utf-8")
        if block.mark in BY_HELP:
            check_by_help(block.body)
            continue
        if block.mark == BY_CI:
            script = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
            assert all(line in script for line in block.body.splitlines()), block.body
            output = shell(block.body.rpartition("&&")[2], folder) if block.shows else ""
        elif block.language in SHELLS:
            output = shell(block.body, folder)
        elif block.language == "python" and not block.title:
            output = python(block.body, folder, names)
        else:
            continue
        assert block.shows is None or is_excerpt(block.shows, output), f"{block.body}\nprinted:\n{output}"


def pages_with(*languages):
    return [page for page in PAGES if any(block.language in languages for block in blocks_of(page))]


@pytest.mark.parametrize("page", pages_with(*SHELLS, "python"))
def test_a_page_s_commands_work_and_print_what_it_shows(page, tmp_path):
    follow(blocks_of(page), tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "```sh\nfalse\ntrue\n```",
        "```sh\ntrue  # exits 1\ntrue\n```",
        "```sh\n(exit 2)  # exits 1\n```",
        "```sh\necho 12\n```\n\n```text\n1\n```",
        "```sh\necho 1; echo 2; echo 3\n```\n\n```text\n1\n3\n```",
        "```sh\necho 21\n```\n\n```text\n1\n```",
        "```python\nprint(1)\n```\n\n```text\n2\n```",
        "```python\nassert 1 == 2\n```",
        "<!-- slow -->\n```sh\npython -m venv --no-such-option\n```",
        "<!-- run by .ci/run -->\n```sh\nno such line\n```",
    ],
)
def test_a_page_that_is_wrong_fails(text, tmp_path):
    with pytest.raises(AssertionError):
        follow(list(blocks(text)), tmp_path)


def test_no_block_escapes_under_another_language():
    for page in PAGES:
        listings = ("py",) * (
            page in ("README.md", "docs/index.md") or (ROOT / page).read_text("utf-8").startswith(MARK)
        )
        assert {block.language for block in blocks_of(page)} <= {*SHELLS, "python", *DATA, *listings}, page


@pytest.mark.parametrize("page", pages_with("toml"))
def test_a_sample_of_a_case_or_of_part_of_one_is_valid(page):
    for block in blocks_of(page):
        if block.language == "toml":
            tables = tomllib.loads(block.body)
            jsonschema.validate(
                json.loads(json.dumps(tables, default=str)), {**case_schema(), "required": []}
            )
            for key, kind in LISTS.items():
                for table in tables.get(key, ()):
                    is_proposed = block.title == "proposal.toml"  # Only a proposal may give a percentage.
                    assert list(rates_in(key, table, page)) if is_proposed else build(kind, table)


def test_the_auditors_table_gives_each_line_its_own_key_and_rule():
    rows = re.findall(
        r"(?m)^\| ([^|]+) \| `([\w.]+)`[^|]*\| ([^|]+) \|", (ROOT / "docs/audit.md").read_text("utf-8")
    )
    assert [key_named(name) for name, _, _ in rows] == [key for _, key, _ in rows]
    rules = {key: rule for _, key, rule in rows if key.startswith("surcharge.")}
    assert rules == {f"surcharge.{name}": one.rule for name, one in known_surcharges().items() if one.printed}


def test_every_abbreviation_on_the_site_is_in_the_glossary():
    text = " ".join((ROOT / page).read_text("utf-8") for page in PAGES if page.startswith("docs"))
    prose = re.sub(r"(?s)```.*?```|`[^`]*`|<code.*?</code>|<[\w/!][^>]*>", " ", text)
    computing = "AM API CI CPU CSS CSV EDT EST GB HTML ISO JSON MB MV NY RATE VALUE "
    computing += "INTERPRETATION MM YYYY PDF README SC SHA TOML TSV UTC UTF VAR WEST XML"
    known = {*computing.split(), *(term for group in terms().values() for term in group)}
    assert set(re.findall(r"\b[A-Z]{2,}\b", prose)) - known == set()


def test_no_page_passes_4000_words():
    assert [page for page in PAGES if len((ROOT / page).read_text("utf-8").split()) > 4000] == []
