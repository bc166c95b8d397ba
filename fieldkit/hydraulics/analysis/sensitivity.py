"""How a solution's readings move with each link's loss, by the adjoint of the solver's own linear system.

For small changes, a reading is a weighted sum of chain flows, junction potentials and the losses of a few edges.
One transposed solve turns those weights into the reading's response to a loss in every chain at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.hydraulics.analysis.results import Sensitivity
from fieldkit.hydraulics.arrays import Floats, Indices, sum_by
from fieldkit.hydraulics.solver.chains import Chains
from fieldkit.hydraulics.solver.linear import Border
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.hydraulics.solver.steps import LEAST_GRADIENT
from fieldkit.hydraulics.solver.switching import AT_MOST
from fieldkit.model.links import kv_resistance
from fieldkit.model.site import Point

_Term = tuple[int, int, float]
"""One term of a reading: the point's row, a chain or an edge, and its weight."""


class _Terms(NamedTuple):
    """Many terms, as parallel arrays."""

    rows: Indices
    places: Indices
    weights: Floats


def sensitivity(solution: Solution, points: Sequence[Point]) -> Sensitivity:
    """Return how the reading at each point moves. Velocity pressure is held fixed.

    It takes one factorisation, and one back-substitution for each point.
    """
    chains = solution.equations.chains
    switches = solution.balance.switches
    slopes = solution.equations.edge_gradients(solution.balance.flow, solution.mass_flows)
    gradient = chains.total(slopes)
    gradient[np.abs(gradient) < LEAST_GRADIENT] = LEAST_GRADIENT
    conductance = 1 / gradient
    conductance[switches.held] = 0
    conductance[-1] = 0  # The last chain has the shut edges.
    border = switches.border(gradient)
    chains.system.factorise(conductance, switches.pinned, border)

    readings = _Readings(solution, points, slopes, conductance)
    by_flow = _as_arrays(readings.by_flow)
    by_loss = _as_arrays(readings.by_loss)
    by_fixed_potential = readings.by_potential[:, chains.unknowns :].copy()
    adjoint = _adjoint(chains, conductance, border, readings.by_potential, by_flow)

    # From here a column is a point, which makes each gather a copy of whole rows. The arrays are large, so
    # `by_chain` is changed in place. It is first each reading's fall for a unit of flow forced through a chain.
    by_chain = adjoint[chains.start]
    by_chain -= adjoint[chains.end]
    np.subtract.at(by_chain, (by_flow.places, by_flow.rows), by_flow.weights)
    to_limit = {}
    for edge in chains.bounded_edges[switches.states == AT_MOST].tolist():
        to_limit[edge] = -by_chain[chains.chain[edge]] * solution.mass_flows[edge]

    # A loss of 1 Pa holds back a flow equal to the conductance, so this is each reading's rise for that loss.
    by_chain *= conductance[:, None]
    to_loss = by_chain[chains.chain]
    to_loss *= chains.sign[:, None]
    np.add.at(to_loss, (by_loss.places, by_loss.rows), by_loss.weights)
    return Sensitivity(to_loss.T, _to_fill(chains, by_chain, by_fixed_potential), to_limit, adjoint.T)


class _Readings:
    """The weights of the reading at each point, which has the row of its place among the points."""

    def __init__(self, solution: Solution, points: Sequence[Point], slopes: Floats, conductance: Floats) -> None:
        self._solution = solution
        self._chains = solution.equations.chains
        self._slopes = slopes
        self._conductance = conductance
        # Lists are faster than arrays item by item.
        self._order: list[int] = self._chains.order.tolist()
        self._sign: list[float] = self._chains.sign.tolist()
        self._chain_of: list[int] = self._chains.chain.tolist()

        self.by_potential: Floats = np.zeros((len(points), len(self._chains.vertex)))
        self.by_flow: list[_Term] = []
        self.by_loss: list[_Term] = []
        for row, point in enumerate(points):
            if point.link is not None:
                self._add_flow(row, point.link)
            elif point.across is not None:
                self._add_difference(row, point.across)
            else:
                assert point.node is not None
                self._add_pressure(row, point.node, weight=1.0)

    def _add_flow(self, row: int, link: str, weight: float = 1.0) -> None:
        edge = self._solution.graph.link_index[link]
        volume_per_flow = self._solution.coefficients.volume_per_flow.item(edge)
        self.by_flow.append((row, self._chain_of[edge], weight * self._sign[edge] * volume_per_flow))

    def _add_difference(self, row: int, name: str) -> None:
        site = self._solution.site
        valve = site.valves.get(name)
        if valve is not None and valve.signal_kv is not None:
            # A signal goes with the flow squared, and the valve's own loss has no other part in it.
            resistance = kv_resistance(valve.signal_kv, self._solution.density(name))
            self._add_flow(row, name, weight=2 * resistance * abs(self._solution.flow(name)))
            return
        edge = self._solution.graph.link_index[name]
        chain = self._chain_of[edge]
        weight = -1.0 if name in site.pumps else 1.0  # Across a pump, the reading is the rise.
        if self._conductance.item(chain) != 0:
            self.by_flow.append((row, chain, weight * self._sign[edge] * self._slopes.item(edge)))
            self.by_loss.append((row, edge, weight))
        else:
            # A link that is shut or held does not follow its own law, so its drop comes from its two ends.
            self._add_pressure(row, site.links[name].start, weight)
            self._add_pressure(row, site.links[name].end, -weight)

    def _add_pressure(self, row: int, node: str, weight: float) -> None:
        """Add a node's pressure, which is that of its anchor less the losses on the way from there."""
        chains = self._chains
        vertex = self._solution.graph.node_index[node]
        self.by_potential[row, chains.anchor.item(vertex)] += weight
        for edge in self._order[chains.span_start.item(vertex) : chains.span_end.item(vertex)]:
            self.by_flow.append((row, self._chain_of[edge], -weight * self._slopes.item(edge)))
            self.by_loss.append((row, edge, -weight * self._sign[edge]))


def _as_arrays(terms: list[_Term]) -> _Terms:
    return _Terms(
        rows=np.array([row for row, _, _ in terms], dtype=np.intp),
        places=np.array([place for _, place, _ in terms], dtype=np.intp),
        weights=np.array([weight for _, _, weight in terms], dtype=float),
    )


def _adjoint(chains: Chains, conductance: Floats, border: Border | None, right: Floats, by_flow: _Terms) -> Floats:
    """Return each reading's rise for a unit of flow put in at a junction, with a row for each junction.

    `right` has the readings' weights of potential, and is overwritten.
    """
    unknowns = chains.unknowns
    # A free chain's flow follows the potentials at its ends, so its weight moves to them.
    moved = by_flow.weights * conductance[by_flow.places]
    np.add.at(right, (by_flow.rows, chains.start[by_flow.places]), moved)
    np.add.at(right, (by_flow.rows, chains.end[by_flow.places]), -moved)
    right_sides = right[:, :unknowns]
    if border is not None:
        # A working regulator's flow is an unknown of its own, and keeps its weight.
        columns = [right_sides]
        for chain in border.chains:
            weights = np.where(by_flow.places == chain, by_flow.weights, 0.0)
            columns.append(sum_by(by_flow.rows, weights, len(right)))
        right_sides = np.column_stack(columns)
    for row, right_side in enumerate(right_sides):
        right[row, :unknowns] = chains.system.solve(right_side, transposed=True)[:unknowns]
    right[:, unknowns:] = 0
    return np.ascontiguousarray(right.T)


def _to_fill(chains: Chains, to_chain_loss: Floats, by_fixed_potential: Floats) -> dict[str, Floats]:
    """Return each reading's rise for 1 Pa more at each supply.

    That acts as 1 Pa less loss in each chain that starts there, and 1 Pa more in each that ends there.
    """
    to_fill = {}
    for name, vertex in chains.graph.supply_vertex.items():
        junction = chains.junction.item(vertex)
        starting = to_chain_loss[chains.start == junction].sum(axis=0)
        ending = to_chain_loss[chains.end == junction].sum(axis=0)
        to_fill[name] = by_fixed_potential[:, junction - chains.unknowns] - (starting - ending)
    return to_fill
