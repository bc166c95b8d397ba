"""A variant of a network, and the solutions of many."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fieldkit.hydraulics.arrays import Floats
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.links import bore_area, kv_resistance
from fieldkit.model.readings import Operation
from fieldkit.model.site import Point


@dataclass(frozen=True, eq=False)
class Departures:
    """How a real plant differs from its site file. Arrays are by edge, and None means no difference."""

    factors: Floats | None = None
    """A factor on a pump's head, or on any other edge's loss."""
    extra_losses: Floats | None = None
    """A loss in Pa that is added, whatever the flow."""
    kvs: Mapping[str, float] = field(default_factory=dict)
    """The true Kv of some valves, whatever their setting."""
    limit_factors: Floats | None = None
    """A factor on the flow that a limiter holds."""
    taps: frozenset[int] = frozenset()
    """The vertices at which water may leave or enter by a way that is not drawn."""
    draws: Floats | None = None
    """The flow that leaves by such a way, by vertex. It is zero but at the taps."""
    resistances: Mapping[int, float] = field(default_factory=dict)
    """A loss in Pa over the flow squared that is added to some edges."""


AS_DESIGNED = Departures()
AS_FILED = Operation()


class Variant(NamedTuple):
    """One answer to "what if?": how the plant is run, and how it differs from its site file."""

    operation: Operation = AS_FILED
    departures: Departures = AS_DESIGNED


class Solutions:
    """The steady states of many variants, at the temperatures of `start`.

    The arrays are those of a `Solution`, with a column for each variant. One with no solution is nan throughout.
    """

    def __init__(self, start: Solution, count: int) -> None:
        self._start = start
        graph = start.graph
        self.is_solved = np.zeros(count, dtype=bool)
        self.flows = np.empty((len(graph.start), count))
        self.drops = np.empty((len(graph.start), count))
        self.pressures = np.empty((len(graph.fixed), count))

    def put(self, columns: slice | int, flows: Floats, drops: Floats, pressures: Floats) -> None:
        self.flows[:, columns] = flows
        self.drops[:, columns] = drops
        self.pressures[:, columns] = pressures

    def put_one(self, column: int, solution: Solution | None) -> None:
        self.is_solved[column] = solution is not None
        if solution is None:
            nan = np.array(np.nan)
            self.put(column, nan, nan, nan)
        else:
            self.put(column, solution.flows, solution.drops, solution.pressures)

    def flow(self, link: str) -> Floats:
        flows: Floats = self.flows[self._start.graph.link_index[link]]
        return flows

    def indication(self, point: Point) -> Floats:
        """Return what `Solution.indication` gives for each variant, with nan in the place of None."""
        if point.node is not None:
            return self._gauge(point, point.node)
        if point.across is None:
            assert point.link is not None
            return self.flow(point.link)
        site = self._start.site
        valve = site.valves.get(point.across)
        if valve is not None and valve.signal_kv is not None:
            flow = self.flow(valve.id)
            return kv_resistance(valve.signal_kv, self._start.density(valve.id)) * flow * abs(flow)
        drop: Floats = self.drops[self._start.graph.link_index[point.across]]
        return -drop if point.across in site.pumps else drop

    def _gauge(self, point: Point, node: str) -> Floats:
        coefficients = self._start.coefficients
        shown: Floats = self.pressures[self._start.graph.node_index[node]]
        shown = shown + (point.offset - point.height * coefficients.weight)
        if point.bore is None:
            return shown
        links = self._start.site.links_at[node]
        inflows = np.array([self.flow(link.id) if link.end == node else -self.flow(link.id) for link in links])
        through = np.maximum(inflows.clip(min=0).sum(axis=0), -inflows.clip(max=0).sum(axis=0))
        shown -= coefficients.fluid_density * (through / bore_area(point.bore)) ** 2 / 2
        return shown
