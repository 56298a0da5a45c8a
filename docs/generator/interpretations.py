"""The pages of interpretations, each with what it does to some sample bills."""

from collections.abc import Mapping
from functools import cache

from attrs import evolve

from docs.generator.links import INTERPRETATION_TOPICS, interpretation_link, paragraph_links, topic_of
from docs.generator.markdown import Blocks, function_link, small, table
from psc220.billing.bill import bill
from psc220.billing.results import Result
from psc220.case.case import Case
from psc220.case.meter import Meter
from psc220.core.citations import Citation
from psc220.core.months import Month
from psc220.spec.interpretations import interpretations
from psc220.tools.reports.alternatives import Alternative, alternatives
from psc220.tools.reports.labels import dollars
from psc220.tools.samples.factory import demo_case

_MONTHS = (Month(2011, 10), Month(2012, 10), Month(2025, 10))


def _small_site(month: Month) -> Case:
    demo = demo_case(month)
    assert demo.meter is not None
    channels = (channel for channel in (demo.meter.kwh, demo.meter.kvarh) if channel)
    meter = Meter(*(evolve(channel, values=channel.values / 5) for channel in channels))
    account = evolve(demo.account, voltage="primary", service_start=(month - 11).first_day)
    return evolve(demo, account=account, meter=meter)


_SITES = {"demo": demo_case, "small site": _small_site}


@cache
def _sample_bill(site: str, month: Month) -> Result:
    return bill(_SITES[site](month), month)


@cache
def _priced() -> dict[tuple[str, str], dict[str, Alternative]]:
    """For each interpretation and value other than its default, the effect on each sample bill."""
    priced: dict[tuple[str, str], dict[str, Alternative]] = {}
    for site in _SITES:
        for month in _MONTHS:
            for other in alternatives(_sample_bill(site, month)):
                by_bill = priced.setdefault((other.interpretation, other.value), {})
                by_bill[f"{site}, {month.name}"] = other
    return priced


def effect(by_bill: Mapping[str, Alternative]) -> str:
    """What another value does to the sample bills, with the largest change in a total. Empty if nothing."""
    changes = {name: other.change for name, other in by_bill.items() if other.change}
    if changes:
        largest = max(changes, key=lambda name: abs(changes[name]))
        text = f"It changes {len(changes)} of the totals. "
        text += f"The largest change is {by_bill[largest].effect} ({largest})."
    elif any(other.moves_quantities for other in by_bill.values()):
        text = "It changes a kW, kWh or rate, but no total."
    else:
        text = ""
    if refused := sum(other.change is None for other in by_bill.values()):
        text += f" We lack the data to try it on {refused} of them."
    return text.strip()


def _note(name: str, value: str) -> str:
    text = effect(_priced()[name, value])
    return f"<br>{small(text)}" if text else ""


def page() -> Blocks:
    yield "# Interpretations"
    yield (
        f"In {len(interpretations())} places the tariff's words allow more than one result. psc220 gives "
        "each such question a name and a default answer. The default is our judgment, not the Company's or "
        "the Commission's. To choose another answer, use `--interpretation`, or add "
        "[`[interpretations]`](case.md#interpretations) to the case. `--reading` and `[readings]` mean the "
        "same. [`impact`](filings.md#show-the-impact-of-a-change) shows what an answer does to your bills."
    )
    yield "```sh\npsc220 demo --month 2025-10 --interpretation demand-window=sliding\n```"
    for topic, title in INTERPRETATION_TOPICS.items():
        yield f"## [{title}](interpretations/{topic}.md)"
        yield ", ".join(interpretation_link(name) for name in interpretations() if topic_of(name) == topic)
    yield "## The sample bills"
    yield (
        "To show how much each answer matters, we bill two synthetic accounts for one month of each "
        "[edition](editions.md), changing only that answer. The demo uses far more power than its "
        "allocations. The small site has a fifth of the demo's load, takes primary voltage, and is in its "
        "twelfth month of service. An answer that changes neither account may still change yours. "
        "These are their totals with the default answers:"
    )
    yield table(
        ["Account", *(f"{month.name}:" for month in _MONTHS)],
        [
            [
                f"The {site}",
                *(dollars(_sample_bill(site, month).bills[0].totals["overall"].amount) for month in _MONTHS),
            ]
            for site in _SITES
        ],
    )


def topic_page(topic: str) -> Blocks:
    yield f"# Interpretations: {INTERPRETATION_TOPICS[topic]}"
    yield (
        "Each question has a default answer, which [you can change](../interpretations.md). The note under "
        "each other answer says what it does to [six sample bills](../interpretations.md#the-sample-bills). "
        "An answer with no note changes none of them."
    )
    for name, interpretation in interpretations().items():
        if topic_of(name) != topic:
            continue
        yield f"## {name}"
        yield interpretation.question
        yield "\n".join(
            f"- `{value}` (default): {meaning}"
            if value == interpretation.default
            else f"- `{value}`: {meaning}{_note(name, value)}"
            for value, meaning in interpretation.values.items()
        )
        formulas = ", ".join(function_link(function, "../") for function in interpretation.functions)
        leaves = paragraph_links([Citation.of(cited) for cited in interpretation.cites], "../")
        yield small(f"Formulas: {formulas}.<br>Tariff: {leaves}.")
