"""A site as terminals, and the pipes that lead to and from them."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from fieldkit.commissioning.balancing.drives import with_pumps_running
from fieldkit.commissioning.balancing.terminals import closing_a_loop, has_handwheel
from fieldkit.hydraulics.analysis.walk import walk
from fieldkit.hydraulics.branches import Branches
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.links import Link, Pump, Valve
from fieldkit.model.readings import Operation
from fieldkit.model.site import Site


@dataclass(frozen=True, eq=False)
class TerminalBranch:
    """The links of one terminal, as its water passes them from `inlet` to `outlet`."""

    links: tuple[Link, ...]
    inlet: str
    outlet: str
    height: float
    """The elevation of its valve, which is where the technician goes."""
    location: str
    place_in_file: int


@dataclass(frozen=True)
class Way:
    """A link, and the node at its other end."""

    link: Link
    node: str


Tree = Mapping[str, Way | None]
"""Each node's way towards the plant, with those nearest to the plant first. A node at the plant has None."""


class Pipework:
    """Which way the water runs is taken with the handwheels wide open, so that no setting moves the route."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.strides = {stride.link.id: stride for stride in walk(site, _wide_open(site))}
        """Every link, in the order of the water."""
        self.terminals = list(self._terminals())
        self._in_a_terminal = {link.id for terminal in self.terminals for link in terminal.links}

        downstream = defaultdict(list)
        upstream = defaultdict(list)
        for link in site.links.values():
            stride = self.strides[link.id]
            downstream[stride.start].append(Way(link, stride.end))
            upstream[stride.end].append(Way(link, stride.start))
        self.supply = self._tree(downstream)
        self.back = self._tree(upstream)

    @property
    def plant_nodes(self) -> list[str]:
        """Where the water starts: at the pumps, and then at the tanks and sources."""
        inlets = [pump.start for pump in self.site.pumps.values()]
        return inlets + [supply.node for supply in self.site.supplies.values()]

    def _terminals(self) -> Iterator[TerminalBranch]:
        """Every branch with a design flow, open or shut, but for a main or riser whose flow the others add up to."""
        branches = {branch[0].id: branch for branch in Branches(self.site).of.values()}
        flows = {name: _design_flow(branch) for name, branch in branches.items()}
        known = {name: flow for name, flow in flows.items() if flow is not None}
        largest_first = sorted(known, key=lambda name: -known[name])
        closing = closing_a_loop(self.site, [link.id for name in largest_first for link in branches[name]])
        order_of_water = {name: number for number, name in enumerate(self.strides)}
        order_of_file = {name: number for number, name in enumerate(self.site.links)}
        for name in known:
            if not any(link.id in closing for link in branches[name]):
                continue
            links = sorted(branches[name], key=lambda link: order_of_water[link.id])
            visited_first = sorted(links, key=_rank_to_visit)
            yield TerminalBranch(
                links=tuple(links),
                inlet=self.strides[links[0].id].start,
                outlet=self.strides[links[-1].id].end,
                height=self.site.nodes[visited_first[0].start].elevation,
                location=next((link.location for link in visited_first if link.location), ""),
                place_in_file=order_of_file[visited_first[0].id],
            )

    def _tree(self, ways_on: Mapping[str, Sequence[Way]]) -> Tree:
        """Spreads from the plant. It goes through a terminal only to reach what no main does."""
        tree: dict[str, Way | None] = {}
        first_nodes = [stride.start for stride in self.strides.values()]
        by_terminals: deque[tuple[str, Way]] = deque()

        def spread(first: str, way_back: Way | None) -> None:
            if first in tree:
                return
            tree[first] = way_back
            waiting = deque([first])
            while waiting:
                node = waiting.popleft()
                for way in ways_on.get(node, ()):
                    if way.link.id in self._in_a_terminal:
                        by_terminals.append((way.node, Way(way.link, node)))
                    elif way.node not in tree:
                        tree[way.node] = Way(way.link, node)
                        waiting.append(way.node)

        for node in self.plant_nodes:
            spread(node, None)
        for node in [*first_nodes, *self.site.nodes]:
            while by_terminals:
                spread(*by_terminals.popleft())
            spread(node, None)
        return tree


def _wide_open(site: Site) -> Solution | None:
    """None where there is no solution. Each link is then followed as it is written."""
    opened = {name: valve.travel for name, valve in site.valves.items() if has_handwheel(valve)}
    try:
        return Network(with_pumps_running(site)).solve(Operation(settings=opened))
    except NoSolutionError:
        return None


def _design_flow(branch: Sequence[Link]) -> float | None:
    """None for a branch that is no terminal. A pump's own design flow makes none."""
    for link in branch:
        if isinstance(link, Valve) and link.flow_limit:
            return link.flow_limit
        if link.design_flow and not isinstance(link, Pump):
            return link.design_flow
    return None


def _rank_to_visit(link: Link) -> tuple[bool, bool]:
    """A balancing valve or limiter stands for its terminal, or else whatever has the design flow."""
    is_balancing = isinstance(link, Valve) and (link.kv_table is not None or link.flow_limit is not None)
    return not is_balancing, not link.design_flow
