"""The commands that check another billing system."""

from collections.abc import Callable

COMMANDS: list[Callable[..., None]] = []
