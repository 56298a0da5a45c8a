"""The demo's bill from its meter to its total, in the words of `explain`, and the same bill as files."""

from functools import cache
from pathlib import Path
from textwrap import dedent

from docs.generator.graphs import CHARGES, STAGES, by_stage, rule_of
from docs.generator.links import grounds
from docs.generator.markdown import Blocks, function_link, small, table
from psc220.billing.bill import bill
from psc220.billing.results import Bill, Result
from psc220.core.trace import Figure
from psc220.spec.leaves import TARIFF_HELD_THROUGH
from psc220.tools.reports.explanation import explain
from psc220.tools.reports.formats import render
from psc220.tools.reports.labels import SOURCES, dollars, label_of, shown, with_unit
from psc220.tools.samples.factory import demo_case

_FILES = {"html": "samples/exhibit.html", "xlsx": "samples/workbook.xlsx"}
_CHARGES_TOLD = ("delivery.demand", "delivery.niagara", "supply.energy", "surcharge.sbc", "tax.commodity")
# These programs take a share of the meter in much the same steps as Niagara does.
_LIKE_NIAGARA = ("hlf", "recharge_ny")


@cache
def _result() -> Result:
    return bill(demo_case(TARIFF_HELD_THROUGH), TARIFF_HELD_THROUGH)


def write_samples(site: Path) -> None:
    """Put the exhibit and the workbook in a built site."""
    for kind, name in _FILES.items():
        content = render(_result(), kind)
        (site / name).parent.mkdir(exist_ok=True)
        (site / name).write_bytes(content.encode() if isinstance(content, str) else content)


def _text(text: str) -> str:
    return f"```text\n{text.strip()}\n```"


def _working(billed: Bill, step: Figure) -> Blocks:
    """The first step of its explanation, under a heading that has links."""
    links = small(f"{function_link(rule_of(step).name)}. {grounds(step)}")
    yield f"**{label_of(step.key)}: {shown(step)}**<br>{links}"
    yield _text(dedent(explain(billed, step.key).partition("\n\n")[0].partition("\n")[2]))


def page() -> Blocks:
    case, [billed] = _result().case, _result().bills
    account, month, edition = case.account, billed.month, billed.edition
    yield "# A worked bill"
    yield (
        f"This is a factory's bill for {month.name}, from its meter to its total of "
        f"{dollars(billed.totals['overall'].amount)}. It is synthetic: only the rates that the tariff "
        "prints are real. The steps are those of "
        f"[edition {edition}](editions/{edition}.md), as `psc220 explain` prints them."
    )
    # In HTML, as the builder would look for these files among the pages.
    yield (
        f'Open the same bill as <a href="{_FILES["html"]}">an exhibit</a>, '
        f'or download it as <a href="{_FILES["xlsx"]}" download>a workbook</a>.'
    )
    yield "## The account"
    yield (
        f"National Grid serves it under {account.service_class}, with {account.parent_class} as its parent, "
        f"at {account.voltage} voltage. It has these allocations of NYPA power."
    )
    held = [one for one in case.allocations if one.covers_all(billed.period)]
    yield table(["Source", "Contract:"], [(SOURCES[one.source], with_unit(one.kw, "kW")) for one in held])
    yield (
        "The steps below split the meter, and then price one charge of each kind. They leave out HLF and "
        "Recharge NY, which take their shares much as Niagara does. The exhibit has every step."
    )
    told = [billed.figure(key) for key in _CHARGES_TOLD]
    for stage, steps in by_stage(billed).items():
        if stage in _LIKE_NIAGARA:
            continue
        yield f"## {STAGES[stage]}"
        for step in (step for step in steps if stage not in CHARGES or step in told):
            yield from _working(billed, step)
    yield "## The bill { #bill }"
    yield "Each line is rounded once, and the totals add the rounded lines."
    yield f"`psc220 demo --month {month}` prints the billed quantities, and then:"
    printed = str(render(_result()))
    yield _text(printed[printed.index("\nDelivery\n") :])
