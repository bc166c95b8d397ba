"""How a long step tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[float], object]
"""Told what share of a long step is done."""


def unwatched(_share: float) -> None:
    """The `Progress` of a caller that shows none."""
