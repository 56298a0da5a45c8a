"""A second statement of the bill under P.S.C. No. 220, written from the leaves. README.md gives its terms.

Each rule cites its leaf, or names in backquotes the decision or interpretation on which it rests.
A leaf with no revision is that of October 2025, which stands in for earlier ones (`later-leaves`).
"""

from .billing import bill
from .records import Refused

__all__ = ["Refused", "bill"]
