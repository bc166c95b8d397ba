"""The state of every edge that can shut itself, limit its flow or regulate, and when each state changes.

A *place* is an index into `chains.bounded`, and so into the states. An *island* is a group of junctions that shut or
limiting edges cut off from every fixed pressure. A chain's *spare* pressure is the difference of potential across
it, less its loss.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldkit.hydraulics.arrays import Flags, Floats, Indices, any_of, sum_by
from fieldkit.hydraulics.laws import pumps
from fieldkit.hydraulics.solver.chains import Chains
from fieldkit.hydraulics.solver.equations import Equations
from fieldkit.hydraulics.solver.graph import Regulator
from fieldkit.hydraulics.solver.linear import Border
from fieldkit.model.errors import NoSolutionError, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.links import Pump

# The states are plain numbers, since they are kept in arrays.
FREE = 0
"""The flow follows the edge's own law."""
AT_LEAST = 1
"""The flow is held at its lower bound, as by a check valve that has shut."""
AT_MOST = 2
"""The flow is held at its upper bound, as by a flow limiter at work."""
REGULATING = 3
"""The edge throttles to hold its setpoint."""
States = NDArray[np.int8]

NO_FLOW = 1e-12
"""A flow under this many m³/s counts as none."""
PRESSURE_MARGIN = 1e-4
"""A pressure must pass a threshold by this many Pa to change a state, so that rounding cannot."""
REGULATOR_GAIN = 1e7
"""The Pa that a regulator throttles for each Pa of excess.

It is finite, so that a regulator with no say over its own sensor leaves the matrix regular.
"""
_MOST_REMEMBERED_STATES = 64


@dataclass(frozen=True)
class _Control:
    """A regulator among junctions. Its excess is Σ weight·potential - level - slope·flow, and must not be positive."""

    place: int
    junctions: tuple[int, ...]
    weights: tuple[float, ...]
    level: float
    slope: float


class Switches:
    """The states of the bounded chains during one solve. With no `states` to start from, all are free."""

    states: States
    """The state of each of `chains.bounded`."""
    held: Indices
    """The chains whose flow does not follow their own law."""
    working: list[_Control]
    """The regulators that are throttling."""
    powerless: set[int]
    """The edges of the regulators that are left wide open, because throttling would not move what they sense."""
    island: Indices
    """For each junction, the first junction of the island that it is on, or -1. It is empty if there is no island."""
    pinned: Indices
    """The first junction of each island."""

    def __init__(self, equations: Equations, states: States | None) -> None:
        chains = equations.chains
        self._equations = equations
        self._chains = chains
        self._bounded = chains.bounded
        self._least = chains.graph.least_flow[chains.bounded_edges]
        self._most = equations.most_flow[chains.bounded_edges]
        self.states = np.zeros(len(self._bounded), dtype=np.int8) if states is None else states.copy()
        self.powerless = set()
        self._tied: set[int] = set()
        """The places that have been freed once to give an island its pressure, and may not be so again."""
        self._controls: list[_Control] = []
        if chains.graph.regulators:
            self._set_up_controls(equations)
        self._note_states()

    def _set_up_controls(self, equations: Equations) -> None:
        """Make a control for each regulator that is not shut or stopped, and let no other be regulating."""
        can_regulate = np.zeros(len(self.states), dtype=bool)
        for regulator in self._chains.graph.regulators:
            is_stopped = isinstance(regulator.link, Pump) and equations.speed(regulator.link) <= 0
            if self._chains.live[regulator.edge] and not is_stopped:
                control = self._control(regulator, equations.coefficients.static)
                self._controls.append(control)
                can_regulate[control.place] = True
        self.states[(self.states == REGULATING) & ~can_regulate] = FREE

    def _control(self, regulator: Regulator, static: Floats) -> _Control:
        link = regulator.link
        if isinstance(link, Pump):
            level, slope = pumps.setpoint_line(self._equations.as_set(link), 0.0)
        else:
            assert link.setpoint is not None
            level = link.setpoint
            slope = 0.0
        if len(regulator.sensed) == 1:
            # The setpoint is one node's pressure and not a difference, so that node's height makes it a potential.
            level = regulator.weights[0] * (level + static[regulator.sensed[0]])
        return _Control(
            place=int(np.searchsorted(self._chains.bounded_edges, regulator.edge)),
            junctions=tuple(self._chains.junction[list(regulator.sensed)].tolist()),
            weights=regulator.weights,
            level=level,
            slope=slope,
        )

    def _note_states(self) -> None:
        """Work out all that follows from `states`. It must be called whenever they change."""
        seen = self._chains.states_seen
        key = self.states.tobytes()
        if key not in seen:
            if len(seen) >= _MOST_REMEMBERED_STATES:
                seen.clear()
            island = _find_islands(self._chains, broken=self._bounded[self.on_a_bound()])
            seen[key] = self._bounded[self.states != FREE], island, np.unique(island[island >= 0])
        self.held, self.island, self.pinned = seen[key]
        self.working = [control for control in self._controls if self.states[control.place] == REGULATING]

    def on_a_bound(self) -> Flags:
        """Flag each place whose flow is held at a bound. Such a chain passes on no pressure."""
        return (self.states == AT_LEAST) | (self.states == AT_MOST)

    def excess(self, control: _Control, flow: Floats, potential: Floats) -> float:
        """Return the Pa by which what a regulator senses is past its setpoint."""
        terms = zip(control.junctions, control.weights, strict=True)
        sensed = sum(weight * potential.item(junction) for junction, weight in terms)
        return sensed - control.level - control.slope * flow.item(self._bounded[control.place])

    def excesses(self, flow: Floats, potential: Floats) -> Floats:
        """Return the excess of each working regulator."""
        return np.array([self.excess(control, flow, potential) for control in self.working])

    def border(self, gradient: Floats) -> Border | None:
        """Return the working regulators' equations, or None if none works.

        Each says that the excess after the step is the throttling that is added, over the gain.
        """
        if not self.working:
            return None
        regulating = self._bounded[[control.place for control in self.working]]
        rows = []
        junctions = []
        weights = []
        for row, control in enumerate(self.working):
            chain = regulating[row]
            junctions += [*control.junctions, self._chains.start[chain], self._chains.end[chain]]
            weights += [*control.weights, -1 / REGULATOR_GAIN, 1 / REGULATOR_GAIN]
            rows += [row] * (len(control.weights) + 2)
        slopes = np.array([control.slope for control in self.working])
        flow_weights = gradient[regulating] / REGULATOR_GAIN - slopes
        return Border(regulating, np.array(rows), np.array(junctions), np.array(weights), flow_weights)

    def wanted(self, flow: Floats, potential: Floats, spare: Floats) -> States | None:
        """Return the states that these values call for, or None if those are the present ones."""
        through = flow[self._bounded]
        if not (len(self.held) or self._controls or any_of(through < self._least) or any_of(through > self._most)):
            return None
        states = self.states.copy()
        push = spare[self._bounded]
        is_throttling = self.states >= AT_MOST  # That is, AT_MOST or REGULATING.
        states[(self.states == AT_LEAST) & (push > PRESSURE_MARGIN)] = FREE
        states[is_throttling & (push < -PRESSURE_MARGIN)] = FREE
        for control in self._controls:
            place = control.place
            if states[place] == FREE and self._chains.bounded_edges[place] not in self.powerless:
                excess = self.excess(control, flow, potential)
                states[place] = _regulator_state(self.states[place], excess, push[place])
        states[through < self._least - NO_FLOW] = AT_LEAST
        states[through > self._most + NO_FLOW] = AT_MOST
        return states if any_of(states != self.states) else None

    def give_up(self, runaway: Flags) -> None:
        """Leave wide open those working regulators that are flagged as throttling without end."""
        for control, is_runaway in zip(self.working, runaway, strict=True):
            if is_runaway:
                self.powerless.add(self._chains.bounded_edges.item(control.place))
                self.states[control.place] = FREE
        self._note_states()

    def adopt(self, states: States, flow: Floats, spare: Floats) -> None:
        """Change to these states, put the held flows on their bounds, and free what an island cannot do without."""
        self.states = states
        at_least = states == AT_LEAST
        at_most = states == AT_MOST
        flow[self._bounded[at_least]] = self._least[at_least]
        flow[self._bounded[at_most]] = self._most[at_most]
        self._note_states()
        while len(self.pinned) and self._free_islands(flow, spare):
            self._note_states()

    def _free_islands(self, flow: Floats, spare: Floats) -> bool:
        """For each island, free the chain that is most urged to join it to the rest. Say whether any was freed."""
        chains = self._chains
        cut_off = self.island >= 0
        at_junctions = self._equations.surplus(flow)[cut_off[: chains.unknowns]]
        surplus = sum_by(self.island[cut_off], at_junctions, chains.unknowns)
        start_island = self.island[chains.start[self._bounded]]
        end_island = self.island[chains.end[self._bounded]]
        can_rise = self.states == AT_LEAST
        can_fall = self.states == AT_MOST
        urge = np.where(can_rise, 1, -1) * spare[self._bounded]
        freed_any = False
        for island in self.pinned.tolist():
            outward = (start_island == island) & (end_island != island)
            inward = (end_island == island) & (start_island != island)
            if surplus[island] > NO_FLOW:
                able = (outward & can_rise) | (inward & can_fall)
            else:
                able = (inward & can_rise) | (outward & can_fall)
            balanced = abs(surplus[island]) <= NO_FLOW
            if balanced:
                # A dead end behind a check valve fills to the pressure before it.
                able[list(self._tied)] = False
            if able.any():
                place = int(np.flatnonzero(able)[urge[able].argmax()])
                self.states[place] = FREE
                freed_any = True
                if balanced:
                    self._tied.add(place)
            elif not balanced and not freed_any:
                raise self._cut_off_error(island, around=outward | inward)
        return freed_any

    def _cut_off_error(self, island: int, around: Flags) -> NoSolutionError:
        chains = self._chains
        graph = chains.graph
        inside = self.island[chains.anchor] == island
        nodes = [graph.vertex_names[vertex] for vertex in np.flatnonzero(inside & (graph.demand != 0))]
        crossing = np.flatnonzero(inside[graph.start] != inside[graph.end])
        barriers = [*chains.bounded_edges[around], *crossing]
        links = list(dict.fromkeys(graph.edge_names[edge] for edge in barriers))
        return NoSolutionError(
            tr_later(
                "No solution: the demand at {nodes} cannot be met through {links} (shut, one-way or at a flow limit). "
                "Open the way, or remove the demand.",
                nodes=name_list(nodes),
                links=name_list(links),
            ),
            [*nodes, *links],
        )


def _regulator_state(before: int, excess: float, push: float) -> int:
    """Return the state of a regulator that the pressure across it, `push`, would by itself leave free."""
    if before == FREE and excess > PRESSURE_MARGIN:
        return REGULATING
    if before == AT_LEAST and excess >= -PRESSURE_MARGIN:
        return AT_LEAST
    if before == AT_LEAST and push > -excess:
        # Wide open, it would pass on more pressure than its sensor lacks.
        return REGULATING
    return FREE


def _find_islands(chains: Chains, broken: Indices) -> Indices:
    """Return `Switches.island` for when the `broken` chains pass on no pressure."""
    joins = np.ones(chains.count, dtype=bool)
    joins[broken] = False
    parts = chains.parts(joins)
    if not any_of(parts >= 0):
        return np.empty(0, dtype=np.intp)
    return np.append(parts, np.full(len(chains.vertex) - chains.unknowns, -1))
