"""The trial's record keeps within its limits, and a few of its stacks are audited again."""

import json
from collections import Counter

from tests.trial.run import NEVER, RECORD, SEED, STACKS, trial

# The aim for each is none. A new record may have no more than these, which are the present one's.
MOST = {"false causes": 3, "wrong, with no finding": 1, "refund is not the model's": 9}


def test_the_recorded_trial_faults_no_correct_stack_and_nine_in_ten_single_errors_are_one_finding():
    record = json.loads(RECORD.read_bytes())
    counts = Counter(record["counts"])
    assert counts["correct"] + counts["wrong"] == record["stacks"] == STACKS
    assert counts["correct, with a finding"] == counts["findings do not add up to the refund"] == 0
    assert {outcome: counts[outcome] for outcome, most in MOST.items() if counts[outcome] > most} == {}
    singles = [f"one error in {place}" for place in ("an input", "a step")]
    as_one_finding = sum(counts[f"{single}, as one finding"] for single in singles)
    assert 10 * as_one_finding >= 9 * sum(counts[single] for single in singles)


def test_fresh_stacks_get_no_false_statement_and_the_models_refund():
    counts, worst_miss = trial(SEED, range(12))
    assert (counts["correct"], counts["wrong"]) == (3, 9)
    assert ([outcome for outcome in NEVER if counts[outcome]], worst_miss < 1) == ([], True)
