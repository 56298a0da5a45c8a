"""Exact arithmetic. The split, the floors and the demand charges compare numbers only through this module."""

from fractions import Fraction


def greater(*values):
    return Fraction(max(values))


def lesser(*values):
    return Fraction(min(values))


def ratio_or_zero(part, whole):
    return Fraction(part, whole) if whole else Fraction(0)


def to_cents(usd):
    """Round dollars to the cent, with halves away from zero (`rounding`)."""
    cents = int(abs(usd) * 100 + Fraction(1, 2))
    return Fraction(cents if usd >= 0 else -cents, 100)


def rounded_sum(amounts):
    """Add up lines as a bill prints them. A line that is not computed is None, and is left out."""
    return sum((to_cents(usd) for usd in amounts if usd is not None), Fraction(0))
