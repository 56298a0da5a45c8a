"""Compare the package with the model on any number of cases: python -m tests.agreement 100000

Each case comes from one seed, and the seeds are consecutive. That is quicker than Hypothesis, which the tests
use, and the figures do not depend on the number of processes.
"""

import argparse
import sys
from functools import partial
from itertools import count
from multiprocessing import Pool
from random import Random

from tests.agreement.drawing import PERCENT_WITH_PROVISIONS, draw
from tests.agreement.features import PAIRS, PAIRS_WITH_PROVISIONS, PROVISIONS
from tests.agreement.run import Compared, Tally, without_series
from tests.agreement.sides import differences, model_bill, package_bill

BATCH = 1000


def compare_seed(percent_with_provisions, seed):
    """What to tally for the case of one seed, or else a text that says how the two sides differ on it."""
    drawn = draw(Random(seed), percent_with_provisions)
    try:
        theirs = model_bill(drawn)
        found = differences(package_bill(drawn), theirs)
    except Exception as error:  # A crash on either side is a disagreement, and must not end a long run.
        found = repr(error)
    if found:
        return f"Seed {seed}. The package and the model, in that order: {found}\n{without_series(drawn)}"
    return Compared.of(drawn, theirs)


def main():
    parser = argparse.ArgumentParser("python -m tests.agreement", description=__doc__)
    parser.add_argument("cases", type=int, help="how many different cases to bill")
    parser.add_argument("--seed", type=int, default=2_000_000, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    parser.add_argument("--provisions", action="store_true", help="draw only cases that elect a provision")
    options, tally, differing = parser.parse_args(), Tally(), 0
    percent, pairs = (100, PAIRS_WITH_PROVISIONS) if options.provisions else (PERCENT_WITH_PROVISIONS, PAIRS)
    seeds = count(options.seed)
    with Pool(options.jobs) as pool:
        while (wanted := options.cases - differing - len(tally.cases) + tally.refused) > 0:
            batch = [next(seeds) for _ in range(min(BATCH, wanted))]
            for outcome in pool.imap(partial(compare_seed, percent), batch, chunksize=10):
                if isinstance(outcome, Compared):
                    tally.add(outcome)
                else:
                    differing += 1
                    print(outcome, flush=True)
            print(f"{len(tally.cases):,} cases", end="\r", file=sys.stderr)
    billed = len(tally.cases) - tally.refused
    print(f"Both bill {billed:,} different cases alike, in all {tally.keys.total():,} quantities and lines.")
    print(f"Both refuse {tally.refused:,} more. They differ on {differing:,}.")
    print("Billed under", ", ".join(f"{name}: {tally.features[name]:,}" for name in PROVISIONS))
    rarest = min(tally.pairs[pair] for pair in pairs)
    print(f"The rarest of {len(pairs)} pairs of features is in {rarest:,} bills.")
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(main())
