"""How untidy a building is. This is what "the model is wrong" means to the fit.

Parameters that scatter for one reason form a group. A group has a few levels, each a multiple of its parameters'
standard deviations, and a chance of being so in a building that has no fault. The readings choose the levels, just
as they choose the faults, and a fault is named only if it does better than any loosening. All the figures are our own
choice.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from operator import getitem
from typing import NamedTuple


class Scatter(IntEnum):
    """A group of parameters that are loosened together."""

    FIXED = 0
    """Those that are never loosened."""
    EACH_PIPE = auto()
    """Pipes of another size, length or route than is drawn."""
    EACH_PART = auto()
    """Equipment that is not as scheduled, or whose control valves move."""
    EACH_VALVE = auto()
    EACH_PUMP = auto()
    ROUTES = auto()
    """Risers that leave the main elsewhere than is drawn. It is in shares of the pump's head."""
    ALL_LOSSES = auto()
    """A design that is padded throughout."""
    ALL_PIPES = auto()
    ALL_COILS = auto()
    ALL_VALVES = auto()
    DIALS = auto()
    """Gauges whose uncertainty is not stated."""
    HEIGHTS = auto()
    """Storeys of another height, or a fluid of another density."""
    FILL = auto()
    FILL_OF_EACH_STATE = auto()
    FILL_DRIFT = auto()
    SPEED_DRIFT = auto()
    READINGS = auto()
    """What is left of each reading, for no known reason. It is in shares of the flow."""


class _Level(NamedTuple):
    multiple: float
    chance: float


_LEVELS = {
    Scatter.FIXED: [_Level(1, 1)],
    Scatter.EACH_PIPE: [_Level(1, 0.6), _Level(2, 0.28), _Level(3.5, 0.12)],
    Scatter.EACH_PART: [_Level(1, 0.55), _Level(1.5, 0.3), _Level(2.2, 0.15)],
    Scatter.EACH_VALVE: [_Level(1, 0.7), _Level(1.8, 0.25), _Level(4, 0.05)],
    Scatter.EACH_PUMP: [_Level(1, 0.7), _Level(1.5, 0.3)],
    Scatter.ROUTES: [_Level(0, 0.85), _Level(0.04, 0.1), _Level(0.11, 0.05)],
    Scatter.ALL_LOSSES: [_Level(0.07, 0.65), _Level(0.33, 0.35)],
    Scatter.ALL_PIPES: [_Level(0.15, 0.65), _Level(0.7, 0.35)],
    Scatter.ALL_COILS: [_Level(0.07, 0.7), _Level(0.5, 0.3)],
    Scatter.ALL_VALVES: [_Level(0.03, 0.8), _Level(0.14, 0.2)],
    Scatter.DIALS: [_Level(0, 0.5), _Level(4e3, 0.25), _Level(10e3, 0.25)],
    Scatter.HEIGHTS: [_Level(0.002, 0.85), _Level(0.02, 0.08), _Level(0.08, 0.07)],
    Scatter.FILL: [_Level(0.08, 0.6), _Level(1, 0.4)],
    Scatter.FILL_OF_EACH_STATE: [_Level(0.03, 0.5), _Level(0.15, 0.3), _Level(1, 0.2)],
    Scatter.FILL_DRIFT: [_Level(0, 0.8), _Level(7e3, 0.1), _Level(28e3, 0.1)],
    Scatter.SPEED_DRIFT: [_Level(0, 0.75), _Level(0.05, 0.13), _Level(0.16, 0.12)],
    Scatter.READINGS: [_Level(0, 0.93), _Level(0.025, 0.055), _Level(0.07, 0.01), _Level(0.25, 0.005)],
}
_LOG_CHANCES = [[math.log(level.chance) for level in _LEVELS[group]] for group in Scatter]


@dataclass(frozen=True)
class Looseness:
    """The level of each group, by the group's number. Level 0 is that of a tidy building."""

    levels: tuple[int, ...] = (0,) * len(Scatter)

    def multiple(self, group: Scatter) -> float:
        return _LEVELS[group][self.levels[group]].multiple

    @property
    def log_chance(self) -> float:
        return sum(map(getitem, _LOG_CHANCES, self.levels))

    def is_loosest(self, group: Scatter) -> bool:
        return self.levels[group] == len(_LEVELS[group]) - 1

    def with_level(self, group: Scatter, level: int) -> "Looseness":
        levels = list(self.levels)
        levels[group] = level
        return Looseness(tuple(levels))

    def others_in(self, group: Scatter) -> Iterator["Looseness"]:
        """This looseness with one group at each of its other levels."""
        for level in range(len(_LEVELS[group])):
            if level != self.levels[group]:
                yield self.with_level(group, level)


TIDY = Looseness()


def loosest(groups: Collection[Scatter]) -> Looseness:
    """As untidy as a building can be in these groups, and tidy in the rest."""
    return Looseness(tuple(len(_LEVELS[group]) - 1 if group in groups else 0 for group in Scatter))
