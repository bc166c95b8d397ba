"""Merges edges in series into chains, so that Newton's method sees junctions only."""

from dataclasses import dataclass, field

import numpy as np

from fieldkit.hydraulics.arrays import Flags, Floats, Indices, any_of
from fieldkit.hydraulics.solver.graph import Graph
from fieldkit.hydraulics.solver.linear import NodalSystem
from fieldkit.hydraulics.solver.linear_map import LinearMap


class Chains:
    """A graph's chains and junctions, for one set of shut edges.

    Junctions are numbered with those of unknown pressure first. The last chain is a stub that holds every shut edge.
    An edge that has bounds on its flow, or a curve of its own, is a whole chain and runs forward in it. The vertices
    in `taps` are made junctions, so that water can be drawn from them.
    """

    unknowns: int
    """How many junctions have an unknown pressure. It is also the number of the first fixed one."""
    vertex: Indices
    """The vertex of each junction."""

    count: int
    """How many chains there are, with the stub."""
    start: Indices
    end: Indices
    """The junctions at each chain's ends."""
    order: Indices
    """The live edges, chain after chain."""

    # These are by edge.
    live: Flags
    """True for an edge that is not shut."""
    chain: Indices
    sign: Floats
    """1 for an edge that runs the same way as its chain, -1 for one that runs against it, and 0 for a shut one."""

    # These are by vertex.
    junction: Indices
    """The vertex's number as a junction, or -1 if it lies inside a chain."""
    anchor: Indices
    span_start: Indices
    span_end: Indices
    """A vertex's potential is that of its `anchor` junction, less the losses of order[span_start:span_end]."""

    bounded_edges: Indices
    """The live edges that have a bound on their flow, in rising order."""
    bounded: Indices
    """The chains of those edges."""

    edge_sums: LinearMap
    """From a value for each edge to its sum over each chain."""
    edge_flows: LinearMap
    """From each chain's flow to each edge's."""
    across: LinearMap
    """From a value at each junction to that at each chain's start less that at its end."""
    shift_across: LinearMap
    """The same, from a value at each unknown junction alone."""
    net_inflow: LinearMap
    """From each chain's flow to what each unknown junction receives and does not pass on."""
    loss_before_inner: LinearMap
    """From each edge's loss to the loss just before each vertex that is inside a chain, chain after chain."""
    fall_from_anchor: LinearMap
    """From the running total of those losses to each vertex's potential less that of its anchor."""

    def __init__(self, graph: Graph, toggled: frozenset[int], taps: frozenset[int]) -> None:
        self.graph = graph
        self.toggled = toggled
        """The edges that are shut where the site has them open, or open where it has them shut."""
        self.taps = taps
        self.live = graph.least_flow < graph.most_flow
        self.live[list(graph.shut ^ toggled)] = False
        has_bound = np.isfinite(graph.least_flow) | np.isfinite(graph.most_flow)
        is_junction = self._find_junctions(has_bound)
        is_junction[list(taps)] = True
        walks = _Walker(graph, self.live, is_junction).walk()
        is_junction[walks.ring_junctions] = True
        self._number_junctions(is_junction)
        self._number_chains(walks)
        self.bounded_edges = np.flatnonzero(has_bound & self.live)
        self.bounded = self.chain[self.bounded_edges]
        self.curved = [(edge, self.chain.item(edge)) for edge in graph.curved if self.live[edge]]
        """Each live edge that has a curve of its own, and its chain."""
        edges = np.arange(len(self.chain))
        self.edge_sums = LinearMap(self.chain, edges, np.ones(len(edges)), (self.count, len(edges)))
        self.edge_flows = LinearMap(edges, self.chain, self.sign, (len(edges), self.count))
        self.across = LinearMap.of_differences(self.start, self.end, len(self.vertex))
        self.shift_across = LinearMap.of_differences(self.start, self.end, self.unknowns)
        self.net_inflow = LinearMap.of_inflows(self.start, self.end, self.unknowns)
        self.system = NodalSystem(self.start, self.end, self.unknowns)
        self.states_seen: dict[bytes, tuple[Indices, Indices, Indices]] = {}
        """What `switching` has worked out for each set of states. It is kept here to outlast one solve."""

    def _find_junctions(self, has_bound: Flags) -> Flags:
        """Flag each vertex that a chain cannot pass through."""
        graph = self.graph
        live_ends = np.concatenate([graph.start[self.live], graph.end[self.live]])
        degree = np.bincount(live_ends, minlength=len(graph.fixed))
        is_junction: Flags = (degree != 2) | graph.fixed | (graph.demand != 0)
        stands_alone = has_bound.copy()
        stands_alone[graph.curved] = True
        stands_alone &= self.live
        is_junction[graph.start[stands_alone]] = True
        is_junction[graph.end[stands_alone]] = True
        for regulator in graph.regulators:
            is_junction[list(regulator.sensed)] = True
        return is_junction

    def _number_junctions(self, is_junction: Flags) -> None:
        graph = self.graph
        unknown = np.flatnonzero(is_junction & ~graph.fixed)
        self.unknowns = len(unknown)
        self.vertex = np.concatenate([unknown, np.flatnonzero(graph.fixed)])
        self.unknown_vertices = unknown
        self.junction = np.full(len(is_junction), -1, dtype=np.intp)
        self.junction[self.vertex] = np.arange(len(self.vertex))

    def _number_chains(self, walks: "_Walks") -> None:
        graph = self.graph
        lengths = np.array(walks.lengths, dtype=np.intp)
        forward = np.array(walks.forward, dtype=bool)
        stub = len(lengths)
        self.count = stub + 1
        self.order = np.array(walks.edges, dtype=np.intp)
        self.chain = np.full(len(graph.start), stub, dtype=np.intp)
        self.chain[self.order] = np.repeat(np.arange(stub), lengths)
        self.sign = np.zeros(len(graph.start))
        self.sign[self.order] = np.where(forward, 1.0, -1.0)

        # A place is an index into `order`. The edge at each place leads from the vertex behind to the one ahead.
        behind = np.where(forward, graph.start[self.order], graph.end[self.order])
        ahead = np.where(forward, graph.end[self.order], graph.start[self.order])
        last_place = np.cumsum(lengths) - 1
        first_place = last_place - lengths + 1
        # The stub leads from the first fixed junction to itself, so it is in no equation.
        self.start = np.append(self.junction[behind[first_place]], self.unknowns)
        self.end = np.append(self.junction[ahead[last_place]], self.unknowns)
        self._anchor_vertices(ahead, first_place)

    def _anchor_vertices(self, ahead: Indices, first_place: Indices) -> None:
        """Anchor each vertex inside a chain to that chain's start. A junction is its own anchor."""
        places = np.flatnonzero(self.junction[ahead] < 0)
        inner = ahead[places]
        chain = self.chain[self.order[places]]
        self.anchor = self.junction.copy()
        self.anchor[inner] = self.start[chain]
        self.span_start = np.zeros(len(self.junction), dtype=np.intp)
        self.span_start[inner] = first_place[chain]
        self.span_end = np.zeros(len(self.junction), dtype=np.intp)
        self.span_end[inner] = places + 1
        self._map_inner_losses(inner, edges_before=self.order[places])

    def _map_inner_losses(self, inner: Indices, edges_before: Indices) -> None:
        numbers = np.arange(len(inner))
        shape = (len(inner), len(self.sign))
        self.loss_before_inner = LinearMap(numbers, edges_before, self.sign[edges_before], shape)
        # What is lost on the way to a vertex is the running total there, less the total where its chain began.
        last_of_earlier_chains = numbers - (self.span_end[inner] - self.span_start[inner])
        has_earlier = last_of_earlier_chains >= 0
        self.fall_from_anchor = LinearMap(
            rows=np.concatenate([inner, inner[has_earlier]]),
            columns=np.concatenate([numbers, last_of_earlier_chains[has_earlier]]),
            weights=np.repeat([-1.0, 1.0], [len(inner), has_earlier.sum()]),
            shape=(len(self.junction), len(inner)),
        )

    def total(self, by_edge: Floats) -> Floats:
        """Return the sum over each chain of values that are given by edge."""
        return self.edge_sums.of(by_edge)

    def with_fixed_as_one(self, junctions: Indices) -> Indices:
        """Return these junctions with every fixed one taken as the first, for asking what is joined to any of them."""
        return np.minimum(junctions, self.unknowns)

    def parts(self, joins: Flags) -> Indices:
        """Return, for each unknown junction, the first junction that the flagged chains join it to.

        That is -1 where they join it to a fixed pressure. SciPy can do this too, but takes a tenth of a second to load.
        """
        starts = self.with_fixed_as_one(self.start[joins])
        ends = self.with_fixed_as_one(self.end[joins])
        first = np.arange(self.unknowns + 1)
        while any_of(first[starts] != first[ends]):
            # Each part takes the number of its lowest neighbour, and then each junction that of its part.
            np.minimum.at(first, np.maximum(first[starts], first[ends]), np.minimum(first[starts], first[ends]))
            while any_of(first[first] != first):
                first = first[first]
        return np.where(first == first[-1], -1, first)[:-1]

    def potentials(self, at_junctions: Floats, losses: Floats) -> Floats:
        """Return every vertex's potential, from the junctions' potentials and each edge's loss."""
        lost_so_far = np.add.accumulate(self.loss_before_inner.of(losses))
        return self.fall_from_anchor.add_to(at_junctions[self.anchor], lost_so_far)


@dataclass
class _Walks:
    """The live edges, in the order in which their chains were walked."""

    edges: list[int] = field(default_factory=list)
    forward: list[bool] = field(default_factory=list)
    """Whether each of those edges was walked from its start to its end."""
    lengths: list[int] = field(default_factory=list)
    """How many edges each chain has."""
    ring_junctions: list[int] = field(default_factory=list)
    """The vertex that was made a junction on each ring that had none."""


class _Walker:
    """Follows each chain from one junction to the next. It uses lists, which are faster than arrays item by item."""

    def __init__(self, graph: Graph, live: Flags, is_junction: Flags) -> None:
        self._start: list[int] = graph.start.tolist()
        self._end: list[int] = graph.end.tolist()
        self._is_junction: list[bool] = is_junction.tolist()
        self._edges: list[int] = np.flatnonzero(live).tolist()
        self._taken = [False] * len(self._start)
        self._walks = _Walks()
        # A vertex inside a chain has two edges, so the sum of their numbers less one of them is the other.
        self._edge_sum = [0] * len(is_junction)
        for edge in self._edges:
            self._edge_sum[self._start[edge]] += edge
            self._edge_sum[self._end[edge]] += edge

    def walk(self) -> _Walks:
        for edge in self._edges:
            if self._taken[edge]:
                continue
            if self._is_junction[self._start[edge]]:
                self._follow(edge, self._start[edge])
            elif self._is_junction[self._end[edge]]:
                self._follow(edge, self._end[edge])
        # Any edge that is left lies on a ring with no junction.
        for edge in self._edges:
            if not self._taken[edge]:
                vertex = self._start[edge]
                self._is_junction[vertex] = True
                self._walks.ring_junctions.append(vertex)
                self._follow(edge, vertex)
        return self._walks

    def _follow(self, edge: int, vertex: int) -> None:
        """Walk the chain that leaves the junction at `vertex` by `edge`."""
        length = 0
        while True:
            forward = self._start[edge] == vertex
            self._taken[edge] = True
            self._walks.edges.append(edge)
            self._walks.forward.append(forward)
            length += 1
            vertex = self._end[edge] if forward else self._start[edge]
            if self._is_junction[vertex]:
                break
            edge = self._edge_sum[vertex] - edge
        self._walks.lengths.append(length)
