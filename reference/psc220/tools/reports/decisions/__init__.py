"""Which decisions and interpretations each figure of a bill rests on.

Billing marks nothing, and so loses no time. We find a decision afterwards from the bill's recorded steps,
with a function for each entry of `spec/decisions.toml`. We find an interpretation by billing other answers.
"""

from psc220.tools.reports.decisions.choices import Choices, choices_of

__all__ = ["Choices", "choices_of"]
