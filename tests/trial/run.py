"""How often `audit` names a planted error. `python -m tests.trial.run` records the outcome of each stack."""

import json
from copy import deepcopy
from fractions import Fraction
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from psc220.tools.audit.claim import audit
from psc220.tools.readers.case.document import read_case
from tests.trial.plants import KINDS, shrunk
from tests.trial.stacks import drawn_account, worked, write

RECORD = Path(__file__).with_name("trial.json")
STACKS, BILLS_IN_A_STACK, SEED = 300, 12, 220
_MOST_ERRORS, _LOW_MONTHS = 4, 6


def _with(names, drafts, seed):
    """A copy of the drafts with these errors. Each falls on the same run of bills whatever the others are."""
    drafts = deepcopy(drafts)
    for name in (name for name in KINDS if name in names):
        draw = Random(f"{seed}/{name}")
        first = draw.randrange(len(drafts) - 1)
        KINDS[name].plant(drafts[first : first + draw.randint(2, 6)], drafts, draw)
    return drafts


def _charged(drafts):
    return {draft.month: (worked(draft, drafts)[0], draft.copies) for draft in drafts}


def _correct(names, drafts, seed):
    """The drafts with no error. An account whose load fell moves to SC-3, where Leaf 389 prices it hourly."""
    drafts = _with([name for name in names if KINDS[name].plant is shrunk], drafts, seed)
    low = [
        draft
        for draft in drafts
        if draft.case["account"]["service_class"] == "SC-3A" and draft.usage["kw"] <= 1800
    ]
    for draft in low[_LOW_MONTHS:]:
        draft.case["account"] |= {"service_class": "SC-3", "hourly_pricing": True, "reactive_billed": True}
    return drafts


def _wrong_months(names, drafts, seed):
    right, wrong = _charged(_correct(names, drafts, seed)), _charged(_with(names, drafts, seed))
    return {month for month in right if right[month] != wrong[month]}


def planted(seed, errors, folder, bills=BILLS_IN_A_STACK):
    """A case file, the months that each error makes wrong, and what was billed above the right amount."""
    draw = Random(seed)
    case, drafts = drawn_account(draw, bills)
    months = {}
    for name in draw.sample(list(KINDS), len(KINDS)):
        if len(months) < errors and (wrong := _wrong_months([name], drafts, seed)):
            months[name] = wrong
    spoiled = _with(months, drafts, seed)
    right, charged = _charged(_correct(months, drafts, seed)), _charged(spoiled)
    for name in months:
        # One error can change the months that another reaches, or hide it altogether.
        without = _charged(_with(months.keys() - {name}, drafts, seed))
        if KINDS[name].plant is not shrunk:
            months[name] = (months[name], {month for month in charged if charged[month] != without[month]})
        else:
            months[name] = (months[name], months[name])
    excess = sum(
        lines["total"] * copies - right[month][0]["total"] for month, (lines, copies) in charged.items()
    )
    return write(folder, case, spoiled, draw), months, excess


def _names(finding, name):
    return finding.kind == KINDS[name].kind and KINDS[name].words in finding.text


def outcome(number):
    """What came of one stack. It depends only on its own number and the seed."""
    with TemporaryDirectory() as folder:
        path, months, excess = planted(f"{SEED}/{number}", number % (_MOST_ERRORS + 1), Path(folder))
        found = audit(read_case(path)).found
    touched = {finding: {str(month) for month in finding.months} for finding in found.findings}
    true, errors = set(), {}
    for name, (alone, among_others) in months.items():
        own = [
            finding
            for finding in touched
            if _names(finding, name) and touched[finding] <= alone | among_others
        ]
        true |= {*own}
        is_alone = len(own) == 1 and touched[own[0]] >= alone & among_others
        if among_others:
            errors[name] = "named" if is_alone else "in part" if own else "unexplained"
    return {
        "verdict": found.verdict,
        "errors": errors,
        "findings": len(touched),
        "false": [
            finding.text for finding in touched if finding.kind != "unexplained" and finding not in true
        ],
        "adds_up": abs(sum(finding.amount for finding in touched) - excess) <= Fraction(5, 100),
    }


def record():
    lines = [json.dumps(outcome(number)) for number in range(STACKS)]
    RECORD.write_bytes(("[\n" + ",\n".join(lines) + "\n]\n").encode())


if __name__ == "__main__":
    record()
