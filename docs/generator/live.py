"""What `docs/live.js` needs to turn a formula's examples into a form."""

import json
from collections.abc import Mapping
from html import escape
from typing import Any

from docs.generator.markdown import one_item, words
from docs.generator.serialise import rule_json, value_json
from psc220.core.rules import Rule
from psc220.tools.vectors.examples import example_calls


def live(rule: Rule[Any], hints: Mapping[str, str], unit: str) -> str:
    """An empty element, to stand just before the examples. `hints` describe the parameters."""
    facts = {
        "rule": rule_json(rule),
        "title": words(rule.name),
        "unit": unit,
        "words": {
            p.name: {"label": words(p.name), "hint": hints[p.name]}
            | ({"item": one_item(p.name)} if p.is_list else {})
            for p in rule.parameters
        },
        "examples": [
            {name: value_json(v) for name, v in call.arguments.items()} for call in example_calls(rule)
        ],
    }
    text = escape(json.dumps(facts, separators=(",", ":")), quote=False).replace("'", "&#39;")
    return f"<div class=\"live\" data-live='{text}'></div>"
