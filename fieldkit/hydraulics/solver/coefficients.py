"""Each edge's law as numbers, at one set of temperatures.

An edge's loss is the sum of a bias, a term in its flow squared, and its friction or its own curve. The numbers are
for the solver's potential and flow, which the package's docstring defines.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldkit.hydraulics.arrays import Floats, Indices
from fieldkit.hydraulics.laws.friction import LAWS, DarcyFriction, DarcyLaw
from fieldkit.hydraulics.laws.pipe_set import PipeSet
from fieldkit.hydraulics.solver.graph import Graph
from fieldkit.model.links import Equipment, Link, Pipe, Pump, Valve, ValveKind, bore_area, kv_resistance
from fieldkit.model.readings import FLUID_TAG
from fieldkit.model.units import GRAVITY

_MAIN_EXPONENT = 1.85
"""A tested main's pressure falls with this power of the flow, as by Hazen-Williams."""
_ABOVE_ZERO = 1e-30
"""A flow in m³/s that stands in for none, which cannot be raised to a negative power."""

# These two only guide the first steps of a solve.
USUAL_DROP = 1e4  # Pa
_USUAL_FRICTION_FACTOR = 0.02


@dataclass(frozen=True)
class DarcyGroup:
    """The pipes that share one Darcy law. Each array has a value for each of them."""

    edges: Indices
    friction: DarcyFriction
    reynolds_per_flow: Floats
    resistance: Floats
    """The loss over f·Re·flow."""

    @cached_property
    def place(self) -> Indices | slice:
        """The edges, as a slice where they lie together, since that is much the faster index."""
        first, last = self.edges.item(0), self.edges.item(-1)
        if last - first + 1 == len(self.edges):
            return slice(first, last + 1)
        return self.edges


@dataclass(frozen=True)
class PowerGroup:
    """The edges whose loss is resistance · flow^exponent, for one exponent."""

    exponent: float
    resistance: Floats
    """It has a value for every edge, which is zero outside the group."""

    def secant(self, resistance: Floats, size: Floats) -> Floats:
        """Return the loss over the flow, for these resistances and flows of this size."""
        return resistance * np.maximum(size, _ABOVE_ZERO) ** (self.exponent - 1)


class Coefficients:
    """The numbers of every edge's law. `temperatures` are those of an `Operation`."""

    fluid_temperature: float
    fluid_density: float
    weight: float
    """The ρ·g of the site's fluid, which is the Pa in each metre of head."""
    static: Floats
    """The ρ·g·z at each vertex, which is its potential less its pressure."""

    # These are by edge.
    temperature: Floats
    density: Floats
    viscosity: Floats
    volume_per_flow: Floats
    """The volume flow at the edge's own temperature, over the solver's flow."""
    most_flow: Floats
    """The upper bound on the solver's flow."""
    buoyancy: Floats
    """The loss from carrying water that is denser than the site's fluid up the edge."""
    bias: Floats
    """The loss that does not depend on the flow: the buoyancy, and a relief valve's setpoint."""
    quadratic: Floats
    """The loss over flow squared, for fittings, valves, equipment and ordinary nozzles."""
    usual_resistance: Floats
    """A rough loss over flow squared for whatever is not in `quadratic`. It only guides the first steps."""

    pipe_sets: dict[str, tuple[Indices, PipeSet]]
    """The edges and the pipes that use each friction law, by its name."""
    darcy: list[DarcyGroup]
    power: list[PowerGroup]

    def __init__(self, graph: Graph, temperatures: Mapping[str, float]) -> None:
        self.graph = graph
        self._set_fluid(temperatures)
        self._set_bias()
        self._set_quadratic()
        self.usual_resistance = np.zeros(len(graph.start))
        self.pipe_sets = {}
        self.darcy = []
        self._power_by_exponent: dict[float, Floats] = {}
        self._add_pipes()
        self._add_nozzles()
        self._add_mains()
        self._add_curved_edges()
        self.power = [PowerGroup(exponent, resistance) for exponent, resistance in self._power_by_exponent.items()]

    @cached_property
    def at_unit_kv(self) -> Floats:
        """What `quadratic` would be for a valve at each edge, if its Kv were 1. It falls with the Kv squared."""
        return kv_resistance(1.0, 1.0) * self.density * self.volume_per_flow**2

    def _set_fluid(self, temperatures: Mapping[str, float]) -> None:
        graph = self.graph
        fluid = graph.site.fluid
        self.fluid_temperature = temperatures.get(FLUID_TAG, fluid.temperature)
        usual = fluid.at(self.fluid_temperature)
        self.fluid_density = usual.density
        self.weight = usual.density * GRAVITY
        self.static = self.weight * graph.elevation

        edges = len(graph.start)
        self.temperature = np.full(edges, self.fluid_temperature)
        self.density = np.full(edges, usual.density)
        self.viscosity = np.full(edges, usual.viscosity)
        for edge, link in enumerate(graph.links):
            own_temperature = temperatures.get(link.id, link.temperature)
            if own_temperature is not None:
                own = fluid.at(own_temperature)
                self.temperature[edge] = own_temperature
                self.density[edge] = own.density
                self.viscosity[edge] = own.viscosity
        self.volume_per_flow = usual.density / self.density
        self.most_flow = graph.most_flow / self.volume_per_flow

    def _set_bias(self) -> None:
        graph = self.graph
        climb = graph.elevation[graph.end] - graph.elevation[graph.start]
        self.buoyancy = (self.density - self.fluid_density) * GRAVITY * climb
        self.bias = self.buoyancy.copy()
        for name, valve in graph.site.valves.items():
            if valve.kind is ValveKind.RELIEF:
                assert valve.setpoint is not None
                self.bias[graph.link_index[name]] += valve.setpoint

    def _set_quadratic(self) -> None:
        links = self.graph.links
        densities = self.density.tolist()
        self.quadratic = np.zeros(len(densities))
        self.quadratic[: len(links)] = [_quadratic(link, densities[edge]) for edge, link in enumerate(links)]
        self.quadratic *= self.volume_per_flow**2

    def _add_power(self, edges: Indices | int, resistance: Floats | float, exponent: float) -> None:
        """Give some edges a loss of resistance · (volume flow)^exponent."""
        if exponent not in self._power_by_exponent:
            self._power_by_exponent[exponent] = np.zeros(len(self.quadratic))
        self._power_by_exponent[exponent][edges] = resistance * self.volume_per_flow[edges] ** exponent
        # This is the square law that passes the same flow at the usual drop.
        self.usual_resistance[edges] = USUAL_DROP * (resistance / USUAL_DROP) ** (2 / exponent)

    def _add_darcy(self, edges: Indices, pipes: PipeSet, law: DarcyLaw) -> None:
        volume_per_flow = self.volume_per_flow[edges]
        group = DarcyGroup(
            edges=edges,
            friction=DarcyFriction(law, pipes),
            reynolds_per_flow=pipes.reynolds_per_flow * volume_per_flow,
            resistance=law.scale * pipes.darcy_resistance * volume_per_flow / pipes.reynolds_per_flow,
        )
        self.darcy.append(group)
        self.usual_resistance[edges] = _USUAL_FRICTION_FACTOR * pipes.darcy_resistance

    def _add_pipes(self) -> None:
        by_law: dict[str, list[Pipe]] = {}
        for pipe in self.graph.site.pipes.values():
            by_law.setdefault(pipe.friction, []).append(pipe)
        for name, members in by_law.items():
            edges = np.array([self.graph.link_index[pipe.id] for pipe in members], dtype=np.intp)
            pipes = PipeSet(members, self.density[edges], self.viscosity[edges])
            self.pipe_sets[name] = edges, pipes
            law = LAWS[name]
            if isinstance(law, DarcyLaw):
                self._add_darcy(edges, pipes, law)
            else:
                self._add_power(edges, law.resistance(pipes), law.exponent)

    def _add_nozzles(self) -> None:
        """Turn each nozzle's Q = k·p^n into the loss p = (Q/k)^(1/n)."""
        for name, edge in self.graph.nozzle_edge.items():
            nozzle = self.graph.site.nozzles[name]
            if nozzle.exponent == 0.5:
                self.quadratic[edge] = nozzle.k**-2
            else:
                self._add_power(edge, nozzle.k ** (-1 / nozzle.exponent), 1 / nozzle.exponent)

    def _add_mains(self) -> None:
        for name, edge in self.graph.main_edge.items():
            main = self.graph.site.sources[name]
            assert main.flow is not None and main.residual is not None
            resistance = (main.pressure - main.residual) / main.flow**_MAIN_EXPONENT
            self._add_power(edge, resistance, _MAIN_EXPONENT)

    def _add_curved_edges(self) -> None:
        """Give each curve its usual resistance. Its real loss is worked out in `equations`."""
        for edge in self.graph.curved:
            link = self.graph.links[edge]
            if isinstance(link, Pump) and link.curve is not None:
                self.usual_resistance[edge] = link.curve.resistance * self.weight
            elif isinstance(link, Equipment):
                self.usual_resistance[edge] = link.drop / link.flow**2


def _quadratic(link: Link, density: float) -> float:
    """Return the part of a link's loss that goes with its volume flow squared, in Pa per (m³/s)²."""
    if isinstance(link, Pipe):
        return link.loss_coefficient * density / (2 * bore_area(link.bore) ** 2)
    if isinstance(link, Equipment) and link.curve is None:
        return link.drop / link.flow**2
    if isinstance(link, Valve):
        if link.flow_limit and link.min_dp:
            return link.min_dp / link.flow_limit**2
        kv = link.kv_at()
        if kv != 0:  # A shut valve is in no equation.
            return kv_resistance(kv, density)
    return 0.0
