"""What is made from the list of decisions: the manual's page, and the brief of the model in `tests/model`."""

from pathlib import Path

from docs.generator.links import leaf_link
from docs.generator.markdown import Blocks, small, table
from psc220.case.clock import day_text
from psc220.core.citations import Citation
from psc220.spec.decisions import Decision, decisions
from psc220.spec.interpretations import interpretations
from psc220.spec.leaves import leaf_of
from psc220.spec.surcharges import known_surcharges
from psc220.tools.reports.citing import brief

TOPICS = {
    "leaves": "Which leaves govern",
    "account": "The account",
    "periods": "Billing periods",
    "proration": "Proration",
    "nypa": "NYPA's power",
    "delivery": "Delivery",
    "supply": "Supply",
    "surcharges": "Surcharges",
    "totals": "Taxes and rounding",
    "provisions": "Excelsior, EV rates, standby and credits",
    "refunds": "Refunds",
    "missing": "What is not computed",
    "refusals": "What is refused",
}
# The tariff itself says when these began, so the model's author is left to find that.
_DATED_BY_THE_TARIFF = ("cess", "rdm", "amp", "pps")


def _on_topic(topic: str) -> list[Decision]:
    return [decision for decision in decisions().values() if decision.topic == topic]


def shared_sentence() -> str:
    """The sentence that says how many of our decisions the package and the model share."""
    shared = sum(decision.is_shared for decision in decisions().values())
    return (
        f"The two statements share {shared} of our {len(decisions())} decisions and the defaults of all "
        f"{len(interpretations())} interpretations, so their agreement does not show that those are right."
    )


def page() -> Blocks:
    """The manual's page of decisions."""
    yield "# Decisions"
    yield (
        "Where no leaf that we have settles a matter, psc220 follows one of these rules. They are our "
        "judgment, not the Company's or the Commission's. A question with a second answer that you can "
        "choose is an [interpretation](interpretations.md). "
        "Some provisions are [not implemented](coverage.md#not-implemented) at all."
    )
    yield (
        "`explain` and the exhibit name the decisions and interpretations that a figure rests on. "
        f"The tests compare psc220 with [a second statement of the tariff](agreement.md). {shared_sentence()}"
    )
    for topic, title in TOPICS.items():
        yield f"## {title}"
        for decision in _on_topic(topic):
            yield f"### {decision.name}"
            yield decision.text
            leaves = dict.fromkeys(leaf_of(Citation.of(place)) for place in decision.cites)
            notes = [f"Left open by {', '.join(map(leaf_link, leaves))}."] if leaves else []
            notes += [] if decision.is_shared else ["The second statement does not use it."]
            yield small(" ".join(notes)) if notes else ""


def _surcharge_table() -> str:
    rows = [
        [
            f"`{name}`",
            known.rule,
            day_text(known.first_day) if known.first_day and name not in _DATED_BY_THE_TARIFF else "",
        ]
        for name, known in known_surcharges().items()
    ]
    return table(["Name", "Rule", "Taken to have begun"], rows)


def _default_answers() -> str:
    return "\n".join(
        f"- **{name}.** {interpretation.question} *{interpretation.values[interpretation.default]}*"
        for name, interpretation in interpretations().items()
    )


def _bullet(decision: Decision) -> str:
    leaves = f" ({brief([*map(Citation.of, decision.cites)])})" if decision.cites else ""
    return f"- **{decision.name}.** {decision.text}{leaves}"


def _shared_decisions() -> Blocks:
    for topic, title in TOPICS.items():
        if bullets := [_bullet(decision) for decision in _on_topic(topic) if decision.is_shared]:
            yield f"### {title}"
            yield "\n".join(bullets)


def model_brief() -> str:
    """The text of `tests/model/README.md`: its template, with the parts that come from `spec/` filled in."""
    template = Path(__file__).with_name("model_brief.md.in").read_text(encoding="utf-8")
    return (
        template.replace("@surcharges", _surcharge_table())
        .replace("@interpretations", _default_answers())
        .replace("@decisions", "\n\n".join(_shared_decisions()))
    )
