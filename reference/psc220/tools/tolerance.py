"""How far their figure may be from ours: the `--tolerance` option of `compare` and `conform`."""

from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import TypeAlias

from attrs import frozen

from psc220.core.errors import InputError, wrong_type
from psc220.core.exact import Number, exact, trimmed

Sizes: TypeAlias = Number | Mapping[str, Number] | None

PRINTED, ROUNDING = "printed", "rounding"
_REMEDY = f'Give an amount (0.01), a share (0.1%) or "{PRINTED}".'


@frozen
class Tolerance:
    """An amount or a share of our figure, for keys matching `pattern`. No `size` means half a digit.

    `allows_rounding` also allows what ordinary rounding of the earlier steps can come to.
    """

    pattern: str
    size: Fraction | None = None
    is_share: bool = False
    allows_rounding: bool = False

    @classmethod
    def of(cls, pattern: str, given: Number, *, knows_rounding: bool = False) -> "Tolerance":
        """Parse the user's tolerance for the keys that match `pattern`: an amount, a percentage,
        "printed" or, if `knows_rounding`, "rounding".
        """
        if (text := str(given).strip()).lower() == PRINTED:
            return cls(pattern)
        if text.lower() == ROUNDING and knows_rounding:
            return cls(pattern, allows_rounding=True)
        try:
            size = exact(text.removesuffix("%"))
        except InputError:
            raise InputError(f'tolerance: "{text}" is no size. {_REMEDY}') from None
        if size < 0:
            raise InputError(f"tolerance: {text} is negative. {_REMEDY}")
        return cls(pattern, size / 100 if text.endswith("%") else size, text.endswith("%"))

    def __str__(self) -> str:
        """The tolerance as it is written on the command line, such as "total.*=20"."""
        size = ROUNDING if self.allows_rounding else PRINTED
        if self.size is not None:
            size = trimmed(self.size * 100**self.is_share, 20) + "%" * self.is_share
        return f"{self.pattern}={size}".removeprefix("*=")

    def allowed(self, ours: Fraction, last_digit: Fraction) -> Fraction:
        """How far their figure may be from ours. `last_digit` is what 1 in its last place is worth."""
        return last_digit / 2 if self.size is None else self.size * (abs(ours) if self.is_share else 1)


def tolerances(given: Sizes, keys: Collection[str], *, knows_rounding: bool = False) -> list[Tolerance]:
    """Parse the `tolerance` argument, which is one size or a size for each pattern of keys.

    Refuse a pattern that matches none of the `keys`.
    """
    by_pattern = given if isinstance(given, Mapping) else {} if given is None else {"*": given}
    if odd := [pattern for pattern in by_pattern if not isinstance(pattern, str)]:
        raise wrong_type("tolerance", odd[0], "keyed by text")
    if idle := [pattern for pattern in by_pattern if not any(fnmatchcase(key, pattern) for key in keys)]:
        raise InputError(f'tolerance: no key fits "{idle[0]}". Correct it, or leave it out.')
    return [
        Tolerance.of(pattern, size, knows_rounding=knows_rounding) for pattern, size in by_pattern.items()
    ]


def governing(given: Sequence[Tolerance], key: str) -> Tolerance | None:
    """The last tolerance whose pattern matches the key."""
    return next((tolerance for tolerance in reversed(given) if fnmatchcase(key, tolerance.pattern)), None)
