"""A site as numbered vertices and edges.

The vertices are the nodes, then the air outside each nozzle, then the far end of each tested main.
The edges are the links (pipes first), then the nozzles, then those mains.
"""

from dataclasses import dataclass

import numpy as np

from fieldkit.hydraulics.arrays import Flags, Floats, Indices
from fieldkit.hydraulics.solver.linear_map import LinearMap
from fieldkit.model.links import Equipment, Link, Pipe, Pump, Valve, ValveKind
from fieldkit.model.site import Site

_ONE_WAY = {ValveKind.CHECK, ValveKind.DP_CONTROLLER, ValveKind.REDUCING, ValveKind.SUSTAINING, ValveKind.RELIEF}


@dataclass(frozen=True)
class Regulator:
    """An edge that throttles to keep Σ weight·pressure, over the vertices that it senses, from getting too high."""

    edge: int
    link: Valve | Pump
    sensed: tuple[int, ...]
    weights: tuple[float, ...]


class Graph:
    """What a solve needs of a site that does not depend on how the site is run."""

    links: list[Link]
    """The site's links, in the order of their edges."""
    vertex_names: list[str]
    """The node of each vertex. A vertex outside the site has the name of the node that it is joined to."""
    edge_names: list[str]
    nozzle_edge: dict[str, int]
    main_edge: dict[str, int]
    """The edge that has the loss of each tested main."""
    supply_vertex: dict[str, int]
    """The vertex whose pressure each tank or source fixes."""

    # These are by vertex.
    elevation: Floats
    demand: Floats
    fixed: Flags
    """True where a supply or the open air fixes the pressure."""

    # These are by edge.
    start: Indices
    end: Indices
    design_factor: Floats
    least_flow: Floats
    most_flow: Floats
    """The bounds on the flow. An edge that has none has infinite ones."""

    across: LinearMap
    """From a value at each vertex to that at each edge's start less that at its end."""
    net_inflow: LinearMap
    """From each edge's flow to what each vertex receives and does not pass on."""

    regulators: list[Regulator]
    curved: list[int]
    """The edges whose loss follows a curve of their own, and not a power of the flow."""
    shut: frozenset[int]
    """The edges that the site file has shut."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.links = sorted(site.links.values(), key=lambda link: not isinstance(link, Pipe))
        self.node_index = {name: vertex for vertex, name in enumerate(site.nodes)}
        self.link_index = {link.id: edge for edge, link in enumerate(self.links)}
        self._number_edges()
        self._describe_vertices()
        self.across = LinearMap.of_differences(self.start, self.end, len(self.fixed))
        self.net_inflow = LinearMap.of_inflows(self.start, self.end, len(self.fixed))
        self.design_factor = np.ones(len(self.start))
        self.design_factor[: len(self.links)] = [link.factor for link in self.links]
        self.least_flow, self.most_flow = self._flow_bounds()
        self.regulators = self._find_regulators()
        self.curved = [edge for edge, link in enumerate(self.links) if _has_own_curve(link)]
        shut_links = [edge for edge, link in enumerate(self.links) if _is_shut(link)]
        shut_nozzles = [self.nozzle_edge[name] for name, nozzle in site.nozzles.items() if not nozzle.open]
        self.shut = frozenset(shut_links + shut_nozzles)

    def _number_edges(self) -> None:
        site = self.site
        self.vertex_names = list(site.nodes)
        self.edge_names = list(self.link_index)
        self.nozzle_edge = {}
        self.main_edge = {}
        self.supply_vertex = {name: self.node_index[supply.node] for name, supply in site.supplies.items()}
        starts = [self.node_index[link.start] for link in self.links]
        ends = [self.node_index[link.end] for link in self.links]
        for name, nozzle in site.nozzles.items():
            self.nozzle_edge[name] = self._add_edge(name)
            starts.append(self.node_index[nozzle.node])
            ends.append(self._add_outside_vertex(nozzle.node))
        for name, source in site.sources.items():
            if source.flow is not None:
                self.main_edge[name] = self._add_edge(name)
                self.supply_vertex[name] = self._add_outside_vertex(source.node)
                starts.append(self.supply_vertex[name])
                ends.append(self.node_index[source.node])
        self.start = np.array(starts, dtype=np.intp)
        self.end = np.array(ends, dtype=np.intp)

    def _add_edge(self, name: str) -> int:
        self.edge_names.append(name)
        return len(self.edge_names) - 1

    def _add_outside_vertex(self, node: str) -> int:
        self.vertex_names.append(node)
        return len(self.vertex_names) - 1

    def _describe_vertices(self) -> None:
        nodes = self.site.nodes
        self.elevation = np.array([nodes[name].elevation for name in self.vertex_names])
        self.demand = np.zeros(len(self.vertex_names))
        self.demand[: len(nodes)] = [node.demand for node in nodes.values()]
        self.fixed = np.zeros(len(self.vertex_names), dtype=bool)
        self.fixed[len(nodes) :] = True
        self.fixed[list(self.supply_vertex.values())] = True

    def _flow_bounds(self) -> tuple[Floats, Floats]:
        least = np.full(len(self.start), -np.inf)
        most = np.full(len(self.start), np.inf)
        least[list(self.nozzle_edge.values())] = 0
        for edge, link in enumerate(self.links):
            if link.check_valve or (isinstance(link, Valve) and link.kind in _ONE_WAY):
                least[edge] = 0
            if isinstance(link, Valve) and link.flow_limit is not None:
                most[edge] = link.flow_limit
        for tank in self.site.tanks.values():
            if tank.limit is None:
                continue
            for link in self.site.links_at[tank.node]:
                forward_drains = link.start == tank.node
                cannot_drain = tank.limit == "empty"
                if forward_drains == cannot_drain:
                    most[self.link_index[link.id]] = 0
                else:
                    least[self.link_index[link.id]] = 0
        return least, most

    def _find_regulators(self) -> list[Regulator]:
        vertex = self.node_index
        regulators = []
        for edge, link in enumerate(self.links):
            if not isinstance(link, Valve | Pump):
                continue
            if link.sense is not None:
                high, low = link.sense
                regulators.append(Regulator(edge, link, sensed=(vertex[high], vertex[low]), weights=(1.0, -1.0)))
            elif link.has_a_sensor if isinstance(link, Pump) else link.kind is ValveKind.REDUCING:
                regulators.append(Regulator(edge, link, sensed=(vertex[link.end],), weights=(1.0,)))
            elif isinstance(link, Valve) and link.kind is ValveKind.SUSTAINING:
                # To keep a pressure from getting too low is to keep its negative from getting too high.
                regulators.append(Regulator(edge, link, sensed=(vertex[link.start],), weights=(-1.0,)))
        return regulators


def _has_own_curve(link: Link) -> bool:
    if isinstance(link, Valve):
        return link.kind is ValveKind.BREAKER
    if isinstance(link, Equipment):
        return link.curve is not None
    return isinstance(link, Pump)


def _is_shut(link: Link) -> bool:
    if isinstance(link, Valve):
        return link.kv_at() == 0
    return not link.open
