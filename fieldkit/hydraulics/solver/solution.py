"""A solved network: every flow and pressure, each checked against its own law."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from fieldkit.hydraulics.arrays import Flags, Floats, Indices, all_of, any_of, constant, largest_size
from fieldkit.hydraulics.laws import pumps
from fieldkit.hydraulics.solver.equations import Equations
from fieldkit.hydraulics.solver.newton import MOST_FLOW, MOST_PRESSURE, Balance
from fieldkit.hydraulics.solver.switching import AT_LEAST, AT_MOST, FREE, NO_FLOW, REGULATING
from fieldkit.model.errors import NoSolutionError, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.links import Link, PumpControl, bore_area
from fieldkit.model.readings import Operation
from fieldkit.model.site import Point

# What rounding may leave. These are our own choice.
LOSS_ROUNDING = constant(1e-4)
"""The Pa by which an edge may miss its law, beyond what its chain was allowed."""
FLOW_ROUNDING = constant(10 * NO_FLOW)
"""The m³/s by which the flows at a vertex may fail to balance."""
NO_DROP = 1e-7
"""A drop under this many Pa is given as zero."""
_NO_FLOW = constant(NO_FLOW)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value


class Solution:
    """The steady state of a site, in SI. One that breaks a law is not made: `NoSolutionError` is raised instead.

    The methods take the site's names, and give None for a pressure that is unknown because its section is shut off.
    The arrays are by the graph's vertices and edges, and have nan there.
    """

    # These are by edge.
    flows: Floats
    """The volume flow at the edge's own temperature."""
    mass_flows: Floats
    """The mass flow over the density of the site's fluid. These are the flows that balance at each node."""
    losses: Floats

    # These are by vertex.
    potentials: Floats
    pressures: Floats

    def __init__(self, operation: Operation, equations: Equations, balance: Balance) -> None:
        self.operation = operation
        self.equations = equations
        self.balance = balance
        self.graph = equations.graph
        self.coefficients = equations.coefficients
        self.site = self.graph.site

        chains = equations.chains
        self.mass_flows = balance.flow[chains.chain] * chains.sign
        self.losses = equations.edge_losses(balance.flow, self.mass_flows)
        self.potentials = chains.potentials(balance.potential, self.losses)
        self._differences = self.graph.across.of(self.potentials)
        self._net_inflows = self.graph.net_inflow.of(self.mass_flows)
        self._verify()

        self.flows = self.mass_flows * self.coefficients.volume_per_flow
        self.flows[abs(self.flows) < _NO_FLOW] = 0.0
        self.pressures = self.potentials - self.coefficients.static
        self._cut_off = self._find_cut_off()
        if self._cut_off is not None:
            self.pressures[self._cut_off >= 0] = np.nan

    def _verify(self) -> None:
        """Check each link and node on its own, apart from the merged equations that were solved."""
        graph = self.graph
        balance = self.balance
        # No law binds the shut edges, which are in the last chain, or an edge whose flow is held.
        allowed = balance.allowed + LOSS_ROUNDING
        allowed[-1] = np.inf
        if len(balance.switches.held):
            allowed[balance.switches.held] = np.inf
        sound = abs(self._differences - self.losses) <= allowed[self.equations.chains.chain]
        surplus = self._net_inflows - self.equations.demand
        balanced = (abs(surplus) <= FLOW_ROUNDING) | graph.fixed
        in_scale = largest_size(balance.flow) < MOST_FLOW and largest_size(balance.potential) < 10 * MOST_PRESSURE
        if all_of(sound) and all_of(balanced) and in_scale:
            return
        sound &= (np.abs(self.mass_flows) < MOST_FLOW) & (np.abs(self._differences) < MOST_PRESSURE)
        names = [graph.edge_names[edge] for edge in np.flatnonzero(~sound)]
        names += [graph.vertex_names[vertex] for vertex in np.flatnonzero(~balanced)]
        raise NoSolutionError(
            tr_later(
                "No solution: flow and pressure cannot both be met at {names}. "
                "Check the sizes, Kv values and demands there.",
                names=name_list(names),
            ),
            names,
        )

    def _find_cut_off(self) -> Indices | None:
        """Number the sections in which nothing fixes the pressure, and return the section of each vertex, or -1.

        None means that there can be no such section.
        """
        chains = self.equations.chains
        switches = self.balance.switches
        idle = abs(self.balance.flow[chains.bounded]) < _NO_FLOW
        if len(switches.held):
            idle &= ~switches.on_a_bound()
        if not len(switches.pinned) and not any_of(idle):
            return None
        on_a_bound = switches.on_a_bound()
        passes_both_ways = np.ones(chains.count, dtype=bool)
        passes_both_ways[chains.bounded[on_a_bound | idle]] = False
        if not any_of(chains.parts(passes_both_ways) >= 0):
            return None
        passes = self._pressure_passes(on_a_bound, idle)
        _, section = sparse.csgraph.connected_components(passes, connection="strong")
        reached_from_fixed = sparse.csgraph.breadth_first_order(passes, chains.unknowns, return_predecessors=False)
        section[reached_from_fixed] = -1
        return section[chains.with_fixed_as_one(chains.anchor)]

    def _pressure_passes(self, on_a_bound: Flags, idle: Flags) -> sparse.csr_matrix:
        """Return a matrix with an entry wherever one junction (the row) sets the pressure of the next (the column).

        A one-way link with no flow passes pressure on, but says nothing about what lies before it.
        """
        chains = self.equations.chains
        only_backward = self.graph.most_flow[chains.bounded_edges] == 0
        only_onward = self.graph.least_flow[chains.bounded_edges] == 0
        onward = np.ones(chains.count, dtype=bool)
        onward[chains.bounded[on_a_bound | (idle & only_backward)]] = False
        backward = np.ones(chains.count, dtype=bool)
        backward[chains.bounded[on_a_bound | (idle & only_onward)]] = False

        start = chains.with_fixed_as_one(chains.start)
        end = chains.with_fixed_as_one(chains.end)
        rows = np.concatenate([start[onward], end[backward]])
        columns = np.concatenate([end[onward], start[backward]])
        size = chains.unknowns + 1
        return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(size, size))

    @cached_property
    def drops(self) -> Floats:
        """What a Δp gauge reads from each edge's start to its end, with no part for height. A pump's is negative."""
        drops = self._differences - self.coefficients.buoyancy
        drops[np.abs(drops) < NO_DROP] = 0.0
        if self._cut_off is not None:
            between_sections = self._cut_off[self.graph.start] != self._cut_off[self.graph.end]
            drops[between_sections] = np.nan
        return drops

    @cached_property
    def states(self) -> Indices:
        """Each edge's state, as `switching` numbers them. A shut edge is AT_LEAST."""
        chains = self.equations.chains
        states = np.where(chains.live, FREE, AT_LEAST)
        states[chains.bounded_edges] = self.balance.switches.states
        return states

    @property
    def regulating(self) -> Flags:
        """True for each edge that is throttling to hold its setpoint or its flow limit."""
        return (self.states == REGULATING) | (self.states == AT_MOST)

    def pressure(self, node: str) -> float | None:
        """Return a node's total gauge pressure."""
        return _known(self.pressures.item(self.graph.node_index[node]))

    def head(self, node: str) -> float | None:
        """Return a node's elevation plus its pressure, in metres of the site's fluid."""
        pressure = self.pressure(node)
        if pressure is None:
            return None
        return self.site.nodes[node].elevation + pressure / self.coefficients.weight

    def flow(self, link: str) -> float:
        """Return the volume flow from a link's start to its end, at the link's own temperature."""
        return self.flows.item(self.graph.link_index[link])

    def inflow(self, link: Link, node: str) -> float:
        """Return the flow that a link brings to a node at one of its ends. It is negative where water leaves by it."""
        flow = self.flow(link.id)
        return flow if link.end == node else -flow

    def drop(self, link: str) -> float | None:
        """Return what a Δp gauge reads from a link's start to its end. A pump's drop is negative."""
        return _known(self.drops.item(self.graph.link_index[link]))

    def shown_drop(self, link: str) -> float | None:
        """Return what a meter on a link's test points shows: a fixed orifice's signal, or else the link's drop.

        It is None for a valve that has no test points.
        """
        valve = self.site.valves.get(link)
        if valve is not None and not valve.has_test_points:
            return None
        return self.indication(Point(id=link, across=link))

    def density(self, link: str) -> float:
        return self.coefficients.density.item(self.graph.link_index[link])

    def nozzle_flow(self, nozzle: str) -> float:
        return self.flows.item(self.graph.nozzle_edge[nozzle])

    def supply_flow(self, supply: str) -> float:
        """Return the flow that a tank or source gives to the network."""
        vertex = self.graph.supply_vertex[supply]
        given = self.equations.demand.item(vertex) - self._net_inflows.item(vertex)
        return given if abs(given) > FLOW_ROUNDING else 0.0

    def speed(self, name: str) -> float | None:
        """Return a pump's speed. Under pressure control, that is the speed that it settles at.

        It is None for a controlled pump that is ideal, or whose rise is unknown.
        """
        pump = self.site.pumps[name]
        if not self.equations.chains.live[self.graph.link_index[name]]:
            return 0.0
        speed = self.equations.speed(pump)
        if pump.control is PumpControl.SPEED or speed <= 0:
            return speed
        drop = self.drop(name)
        if pump.curve is None or drop is None:
            return None
        return pumps.speed_for(pump, self.flow(name), wanted=-drop, density=self.density(name), fastest=speed)

    def through_flow(self, node: str) -> float:
        """Return the flow that passes a node: what its links bring, or what they take away if that is more."""
        inflows = [self.inflow(link, node) for link in self.site.links_at[node]]
        arriving = sum(flow for flow in inflows if flow > 0)
        leaving = sum(-flow for flow in inflows if flow < 0)
        return max(leaving, arriving)

    def gauge_correction(self, point: Point) -> float:
        """Return what a gauge reads above its node's total pressure.

        That is its offset, less the pressure of its height and the velocity pressure at its tap.
        """
        assert point.node is not None
        correction = point.offset - point.height * self.coefficients.weight
        if point.bore is not None:
            velocity = self.through_flow(point.node) / bore_area(point.bore)
            correction -= self.coefficients.fluid_density * velocity**2 / 2
        return correction

    def indication(self, point: Point) -> float | None:
        """Return what an instrument at this point should show. Across a pump, that is the rise.

        Across a valve with a fixed orifice it is the signal, and not the valve's loss.
        """
        if point.node is not None:
            pressure = self.pressure(point.node)
            return None if pressure is None else pressure + self.gauge_correction(point)
        if point.across is not None:
            valve = self.site.valves.get(point.across)
            if valve is not None and valve.signal_kv is not None:
                return valve.reading_at(self.flow(valve.id), self.density(valve.id))
            drop = self.drop(point.across)
            if drop is not None and point.across in self.site.pumps:
                return -drop + 0.0  # Adding zero turns -0.0 into 0.0.
            return drop
        assert point.link is not None
        return self.flow(point.link)
