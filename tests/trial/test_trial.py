"""The trial's record keeps within its limits, and a few of its stacks are audited again."""

import json
from collections import Counter

from tests.trial.run import NEVER, RECORD, SEED, STACKS, trial

# The aim is none of any kind. A new record may have no more than the present one.
MOST = {"false causes": 1, "refund is not the model's": 1}


def test_the_recorded_trial_keeps_its_limits_and_nine_in_ten_single_errors_are_one_finding():
    record = json.loads(RECORD.read_bytes())
    counts = Counter(record["counts"])
    assert (record["seed"], counts["correct"] + counts["wrong"]) == (SEED, STACKS)
    assert [outcome for outcome in NEVER if counts[outcome] > MOST.get(outcome, 0)] == []
    singles = [f"one error in {place}" for place in ("an input", "a step")]
    as_one_finding = sum(counts[f"{single}, as one finding"] for single in singles)
    assert 10 * as_one_finding >= 9 * sum(counts[single] for single in singles)


def test_fresh_stacks_get_no_false_statement_and_the_models_refund():
    counts, _ = trial(SEED, range(12))
    assert (counts["correct"], counts["wrong"]) == (3, 9)
    assert [outcome for outcome in NEVER if counts[outcome]] == []
