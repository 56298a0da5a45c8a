"""Mistakes that a billing system could make.

`MISTAKES` can be applied to any case, over any number of bills. `CATALOGUE` adds the mistakes that can be
applied to only one bill at a time, which is enough for a vector.
"""

from psc220.tools.mistakes.any_case import MISTAKES
from psc220.tools.mistakes.mistake import Body, Mistake
from psc220.tools.mistakes.one_bill import IN_ONE_BILL

__all__ = ["CATALOGUE", "MISTAKES", "Body", "Mistake"]

CATALOGUE = MISTAKES | {mistake.name: mistake for mistake in IN_ONE_BILL}
