"""Rounds exact settings to the steps that the handwheels have, so that the flows suffer least.

Rounding one valve moves the flow of every terminal a little. So each valve in turn takes the step below or the step
above, whichever leaves the least squared error over all the terminals, and the round is made a few times.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fieldkit.commissioning.balancing.forced import drop_at
from fieldkit.commissioning.balancing.results import Terminal
from fieldkit.hydraulics.analysis.sensitivity import sensitivity
from fieldkit.hydraulics.arrays import Floats
from fieldkit.hydraulics.solver.network import Network
from fieldkit.model.links import Valve
from fieldkit.model.readings import Operation
from fieldkit.model.site import Point

# All of these are our own choice.
_MOST_COUPLED = 1500
"""With more valves than this, each just takes its nearest step, since the work grows with their number squared."""
_SWEEPS = 4
_READABLE_MARGIN = 1.02
_COST_OF_UNREADABLE = 0.025**2
"""A setting whose drop is too small to read well counts as much as an error of 2.5 % in one flow."""


def stepped(network: Network, terminals: Sequence[Terminal], exact: Mapping[str, float]) -> dict[str, float]:
    """Returns the `exact` settings, with those of the terminals rounded."""
    to_round = [terminal for terminal in terminals if terminal.valve.id in exact]
    picked = [_nearest_step(terminal.valve, exact[terminal.valve.id]) for terminal in to_round]
    if 0 < len(to_round) <= _MOST_COUPLED:
        picked = _Rounding(network, to_round, exact).improved(picked)

    settings = dict(exact)
    for terminal, setting in zip(to_round, picked, strict=True):
        settings[terminal.valve.id] = setting
    return settings


def _steps_around(valve: Valve, exact: float) -> tuple[float, float]:
    """The steps below and above a setting, each held within the valve's travel."""
    _, tightest = valve.steps_around(valve.tightest)
    widest, _ = valve.steps_around(valve.travel)
    below, above = valve.steps_around(exact)
    return min(max(below, tightest), widest), min(max(above, tightest), widest)


def _nearest_step(valve: Valve, exact: float) -> float:
    return min(_steps_around(valve, exact), key=lambda setting: abs(setting - exact))


class _Rounding:
    """What rounding does to the flows, on the straight-line model about the exact settings.

    Terminals go by their number in the list. An error is a share of a terminal's design flow.
    """

    def __init__(self, network: Network, terminals: Sequence[Terminal], exact: Mapping[str, float]) -> None:
        self._site = network.site
        self._terminals = terminals
        self._exact = exact

        solution = network.solve(Operation(settings=exact))
        edges = [network.graph.link_index[terminal.valve.id] for terminal in terminals]
        meters = [Point(id="", link=terminal.valve.id) for terminal in terminals]
        flows_per_pa = sensitivity(solution, meters).to_loss[:, edges]
        design_flows = np.array([terminal.flow for terminal in terminals])
        self._errors_per_log_loss: Floats = flows_per_pa * solution.drops[edges] / design_flows[:, None]
        """A column has every terminal's error for a rise of 1 in the logarithm of one valve's loss."""

    def improved(self, first_picks: Sequence[float]) -> list[float]:
        """Goes round the valves, and gives each its better step with all the others as they then are."""
        picked = list(first_picks)
        choices = [_steps_around(terminal.valve, self._exact[terminal.valve.id]) for terminal in self._terminals]
        errors = np.sum([self._errors_from(number, setting) for number, setting in enumerate(picked)], axis=0)
        for _ in range(_SWEEPS):
            for number, (below, above) in enumerate(choices):
                from_others = errors - self._errors_from(number, picked[number])
                is_above_better = self._cost(number, above, from_others) < self._cost(number, below, from_others)
                picked[number] = above if is_above_better else below
                errors = from_others + self._errors_from(number, picked[number])
        return picked

    def _errors_from(self, number: int, setting: float) -> Floats:
        """Every terminal's error from one valve being at this setting. A loss goes with 1/Kv²."""
        valve = self._terminals[number].valve
        log_kv_ratio = math.log(valve.kv_at(self._exact[valve.id]) / valve.kv_at(setting))
        return self._errors_per_log_loss[:, number] * 2 * log_kv_ratio

    def _cost(self, number: int, setting: float, from_others: Floats) -> float:
        cost = float(((from_others + self._errors_from(number, setting)) ** 2).sum())
        terminal = self._terminals[number]
        least_drop = self._site.tolerances.min_valve_drop * _READABLE_MARGIN
        if terminal.valve.is_read_across_seat and drop_at(self._site, terminal, setting) < least_drop:
            cost += _COST_OF_UNREADABLE
        return cost
