"""Which valves set a flow, and which only stand in the way of several such flows."""

from collections.abc import Collection, Iterable, Sequence

from fieldkit.commissioning.balancing.results import Terminal
from fieldkit.hydraulics.branches import Branches
from fieldkit.model.links import Link, Pump, Valve, ValveKind
from fieldkit.model.site import Site

_OUTSIDE = "\0"
"""Stands for all that lies beyond the supplies and nozzles. No node can have this name."""


def has_handwheel(valve: Valve) -> bool:
    """Whether a valve can be set by hand: to a Kv that its table gives, or else until its signal is right."""
    can_be_set = valve.kv_table is not None or valve.is_set_by_signal
    return valve.kind is ValveKind.MANUAL and can_be_set and valve.three_way is None and valve.open


def terminals_of(site: Site) -> list[Terminal]:
    """One valve for each branch that has a design flow or a limiter, but none whose flow the others already fix."""
    branches = {branch[0].id: branch for branch in Branches(site).of.values()}
    found = [_terminal_in(branch) for branch in branches.values()]
    candidates = [terminal for terminal in found if terminal is not None]

    # Where flows fix one another, the valve that is listed first gives way: a handwheel before a limiter, and a
    # riser's large flow before the small ones that add up to it.
    candidates.sort(key=lambda terminal: (not terminal.has_handwheel, -terminal.flow))
    free = closing_a_loop(site, [terminal.valve.id for terminal in candidates])
    by_valve = {terminal.valve.id: terminal for terminal in candidates}
    return [by_valve[name] for name in site.links if name in free]


def _terminal_in(branch: Sequence[Link]) -> Terminal | None:
    """The valve that sets a branch's flow. None for a branch that is shut, or has no flow to be set to."""
    valves = [link for link in branch if isinstance(link, Valve)]
    if any(not link.open for link in branch) or any(valve.flow_limit == 0 for valve in valves):
        return None
    for valve in valves:
        if valve.flow_limit is not None:
            return Terminal(valve, valve.flow_limit, has_handwheel(valve))

    handwheels = [valve for valve in valves if has_handwheel(valve)]
    design_flows = [link.design_flow for link in branch if link.design_flow and not isinstance(link, Pump)]
    if not handwheels or not design_flows:
        return None
    # A balancing valve is known by a design flow of its own, or else by how it is made.
    chosen = min(handwheels, key=lambda valve: (not valve.design_flow, not valve.is_made_for_balancing))
    return Terminal(chosen, chosen.design_flow or design_flows[0], has_handwheel=True)


def closing_a_loop(site: Site, last: Iterable[str]) -> Collection[str]:
    """Joins up the network with the links in `last` added last. Those that then close a loop can have any flow."""
    names = dict.fromkeys(last)
    pieces = _Pieces([*site.nodes, _OUTSIDE])
    for supply in site.supplies.values():
        pieces.join(supply.node, _OUTSIDE)
    for nozzle in site.nozzles.values():
        if nozzle.open:
            pieces.join(nozzle.node, _OUTSIDE)
    for name, link in site.links.items():
        if name not in names and _lets_water_through(link):
            pieces.join(link.start, link.end)

    closing = set()
    for name in names:
        link = site.links[name]
        if pieces.are_joined(link.start, link.end):
            closing.add(name)
        else:
            pieces.join(link.start, link.end)
    return closing


def _lets_water_through(link: Link) -> bool:
    return link.kv_at() > 0 if isinstance(link, Valve) else link.open


class _Pieces:
    """Which nodes are joined so far, as a union-find: each node leads on to the one that stands for its piece."""

    def __init__(self, nodes: Iterable[str]) -> None:
        self._leader = {node: node for node in nodes}

    def _root(self, node: str) -> str:
        leader = self._leader
        while leader[node] != node:
            leader[node] = leader[leader[node]]  # This halves the way for the next search.
            node = leader[node]
        return node

    def are_joined(self, first: str, second: str) -> bool:
        return self._root(first) == self._root(second)

    def join(self, first: str, second: str) -> None:
        self._leader[self._root(first)] = self._root(second)
