"""A building's water system as designed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fieldkit.model.acceptance_limits import Acceptance
from fieldkit.model.display import Display
from fieldkit.model.fluid import Fluid
from fieldkit.model.links import Equipment, Link, Pipe, Pump, Valve


@dataclass(frozen=True)
class Node:
    """A place where links meet."""

    id: str
    elevation: float
    demand: float = 0.0
    """The flow that is drawn off here, whatever the pressure."""
    max_pressure: float | None = None


@dataclass(frozen=True, kw_only=True)
class Tank:
    """An open tank, which fixes its node's pressure by its level, or a closed one, which does so by its gas."""

    id: str
    node: str
    kind: str
    """One of "open", "diaphragm", or "plain" for a steel tank with an air cushion."""
    pressure: float | None = None
    """A closed tank's pressure at its node. It follows the temperature only where `fill_temperature` is given."""
    level: float | None = None
    """The elevation of an open tank's surface."""
    limit: str | None = None
    """An open tank that is "empty" can only fill, and one that is "full" can only drain."""
    fill_temperature: float | None = None
    """The system's temperature at which the tank has `pressure`."""
    volume: float | None = None
    precharge: float | None = None
    """The pressure of the gas while the tank holds no water."""
    relief_pressure: float | None = None
    relief_node: str | None = None
    """The relief valve's node, if that is not the tank's own. `relief_at` gives it in either case."""
    system_volume: float | None = None
    """The water in the system that the tank serves."""
    min_temperature: float | None = None
    max_temperature: float | None = None

    @property
    def relief_at(self) -> str:
        """The node where the relief valve stands: `relief_node`, or else the tank's own node."""
        return self.node if self.relief_node is None else self.relief_node


@dataclass(frozen=True, kw_only=True)
class Source:
    """A main that holds `pressure`. Where a hydrant test is given, that falls to `residual` at `flow`."""

    id: str
    node: str
    pressure: float
    residual: float | None = None
    flow: float | None = None


@dataclass(frozen=True, kw_only=True)
class Nozzle:
    """A sprinkler head or other outlet, which discharges k·p^exponent to the air, in m³/s and Pa."""

    id: str
    node: str
    k: float
    exponent: float = 0.5
    min_flow: float | None = None
    min_pressure: float | None = None
    open: bool = True


@dataclass(frozen=True, kw_only=True)
class Tee:
    """A 90° junction of three pipes whose loss depends on how the flow splits."""

    id: str
    node: str
    branch: str
    """The side pipe. The other two are the run."""


USUAL_GAUGE_CLASS = 0.016
"""Class 1.6 of EN 837-1, which is that of most plant-room dials."""


@dataclass(frozen=True, kw_only=True)
class Point:
    """Where an instrument sits: a gauge at `node`, a Δp sensor `across` a link, or a meter in `link`."""

    id: str
    node: str | None = None
    across: str | None = None
    link: str | None = None
    height: float = 0.0
    """How far a gauge is above its node."""
    bore: float | None = None
    """The bore at a gauge's tap. With None, no velocity pressure is taken off."""
    offset: float = 0.0
    """What the gauge is known to read too high."""
    range: float | None = None
    """The top of a gauge's scale."""
    accuracy: float | None = None
    """Its class: the most that it may be out by, as a share of its `range`."""

    @property
    def class_error(self) -> float | None:
        """The most that a sound gauge of this kind is out by. None where the site does not say."""
        if self.range is None:
            return None
        return self.range * (USUAL_GAUGE_CLASS if self.accuracy is None else self.accuracy)


@dataclass(frozen=True)
class Tolerances:
    """How far a plant may be from its design. All are SI, and a share of 1.0 is 100 %."""

    flow_low: float = 0.10
    """The share by which a flow may fall short."""
    flow_high: float = 0.10
    """The share by which a flow may be too large."""
    pressure: float = 10e3
    """How far a gauge may be from what is expected of it."""
    min_valve_drop: float = 3e3
    """The least drop across a valve from which its flow can be read well."""

    # How far a sound plant may be from its design, each as a share and as two standard deviations.
    resistance: float = 0.36
    pump_head: float = 0.08
    valve_kv: float = 0.05

    # The limits for sprinkler heads and their pipes.
    head_min_pressure: float = 0.1e6
    head_max_pressure: float = 1.2e6
    branch_velocity: float = 6.0
    main_velocity: float = 10.0


class Rating(NamedTuple):
    """The most pressure that a part may bear, with a node at which it feels that pressure."""

    part: str
    node: str
    pressure: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Site:
    """A whole water system, with each element under its name. Values are SI, and pressures are gauge."""

    name: str
    nodes: Mapping[str, Node]
    links: Mapping[str, Link]
    fluid: Fluid = field(default_factory=Fluid)
    tanks: Mapping[str, Tank] = field(default_factory=dict)
    sources: Mapping[str, Source] = field(default_factory=dict)
    nozzles: Mapping[str, Nozzle] = field(default_factory=dict)
    tees: Mapping[str, Tee] = field(default_factory=dict)
    points: Mapping[str, Point] = field(default_factory=dict)
    display: Display = field(default_factory=Display)
    tolerances: Tolerances = field(default_factory=Tolerances)
    acceptance: Acceptance = field(default_factory=Acceptance)
    warnings: tuple[str, ...] = ()
    """What was assumed or unconfirmed when the file was read."""

    @cached_property
    def pipes(self) -> Mapping[str, Pipe]:
        return {name: link for name, link in self.links.items() if isinstance(link, Pipe)}

    @cached_property
    def pumps(self) -> Mapping[str, Pump]:
        return {name: link for name, link in self.links.items() if isinstance(link, Pump)}

    @cached_property
    def valves(self) -> Mapping[str, Valve]:
        return {name: link for name, link in self.links.items() if isinstance(link, Valve)}

    @cached_property
    def equipment(self) -> Mapping[str, Equipment]:
        return {name: link for name, link in self.links.items() if isinstance(link, Equipment)}

    @cached_property
    def supplies(self) -> Mapping[str, Tank | Source]:
        """Everything that fixes a pressure."""
        return {**self.tanks, **self.sources}

    @cached_property
    def ratings(self) -> tuple[Rating, ...]:
        """Each rated link at both of its ends, and then each rated node. Relief valves are not among them."""
        ratings = []
        for link in self.links.values():
            if link.max_pressure is not None:
                ratings += [Rating(link.id, node, link.max_pressure) for node in (link.start, link.end)]
        for node in self.nodes.values():
            if node.max_pressure is not None:
                ratings.append(Rating(node.id, node.id, node.max_pressure))
        return tuple(ratings)

    @cached_property
    def handles(self) -> Mapping[str, tuple[Valve, ...]]:
        """The valves that each setting moves: one, or both ports of a three-way valve."""
        moved: dict[str, tuple[Valve, ...]] = {}
        for valve in self.valves.values():
            moved[valve.handle] = (*moved.get(valve.handle, ()), valve)
        return moved

    @cached_property
    def links_at(self) -> Mapping[str, list[Link]]:
        """The links that meet at each node."""
        joined: dict[str, list[Link]] = {name: [] for name in self.nodes}
        for link in self.links.values():
            joined[link.start].append(link)
            joined[link.end].append(link)
        return joined

    @cached_property
    def circuits(self) -> Mapping[str, int]:
        """A number for each node, shared by all the nodes that links join it to."""
        circuit: dict[str, int] = {}
        for number, first in enumerate(self.nodes):
            waiting = [first]
            while waiting:
                node = waiting.pop()
                if node in circuit:
                    continue
                circuit[node] = number
                for link in self.links_at[node]:
                    waiting.append(link.end if link.start == node else link.start)
        return circuit
