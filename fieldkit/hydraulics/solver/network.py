"""A site compiled once, to be solved many times."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fieldkit.hydraulics.arrays import Floats
from fieldkit.hydraulics.laws import pumps, tank_gas
from fieldkit.hydraulics.solver.chain_friction import ChainFriction
from fieldkit.hydraulics.solver.chains import Chains
from fieldkit.hydraulics.solver.coefficients import Coefficients
from fieldkit.hydraulics.solver.equations import Equations
from fieldkit.hydraulics.solver.graph import Graph
from fieldkit.hydraulics.solver.newton import Newton
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.hydraulics.solver.together import Batch, Case, can_start_from
from fieldkit.hydraulics.solver.variants import AS_DESIGNED, AS_FILED, Departures, Solutions, Variant
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.readings import Operation
from fieldkit.model.site import Site, Source

TOLERANCE = 1e-7
"""The share of itself by which a solved flow may be wrong."""
_MOST_REMEMBERED = 16
_LEAST_IN_A_BATCH = 8
"""Fewer variants than this are solved sooner one by one."""
_MOST_VALUES_IN_A_BATCH = 40_000
"""Its variants times the network's edges. A larger batch is slower, since its arrays outgrow the processor's cache."""
_NOT_SET: tuple[None, dict[str, float]] = (None, {})
_T = TypeVar("_T")


def _remembered(cache: dict[Hashable, _T], key: Hashable, make: Callable[[], _T]) -> _T:
    """Return what a cache has for a key, making it if need be. A full cache drops its oldest entry."""
    if key not in cache:
        if len(cache) >= _MOST_REMEMBERED:
            oldest = next(iter(cache))
            del cache[oldest]
        cache[key] = make()
    return cache[key]


class Network:
    """The solver for one site. It keeps factorisations between solves, so each thread needs one of its own."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.graph = Graph(site)
        self._chains: dict[Hashable, Chains] = {}
        self._coefficients: dict[Hashable, Coefficients] = {}
        self._last_kvs: dict[str, tuple[float | None, dict[str, float]]] = {}
        """By handle: its last setting, and the Kv of its valves there. Few settings change from solve to solve."""
        self._friction: ChainFriction | None = None

    def solve(
        self,
        operation: Operation = AS_FILED,
        start: Solution | None = None,
        departures: Departures = AS_DESIGNED,
        tolerance: float = TOLERANCE,
    ) -> Solution:
        """Return the steady state, with each flow good to `tolerance`, or raise `NoSolutionError`.

        `start` is a nearby solution of this network, which saves steps.
        """
        equations = self._equations(operation, departures)
        fixed = self._fixed_potentials(operation, equations)
        with np.errstate(all="ignore"):
            if start is not None and self._can_start_from(start, equations):
                newton = self._warm_start(equations, fixed, start)
                try:
                    return Solution(operation, equations, newton.run(tolerance))
                except NoSolutionError:
                    pass  # A cold start may still find the solution.
            newton = self._cold_start(equations, fixed)
            return Solution(operation, equations, newton.run(tolerance))

    def solve_many(self, variants: Sequence[Variant], start: Solution, tolerance: float = TOLERANCE) -> Solutions:
        """Return what `solve` would for each variant, in a fraction of the time. They have the temperatures of `start`.

        Those that differ from it only in their losses, their limits and their draws are solved together.
        """
        if any(operation.temperatures != start.operation.temperatures for operation, _ in variants):
            raise ValueError("the variants must have the temperatures of their start")
        solutions = Solutions(start, len(variants))
        if len(variants) >= _LEAST_IN_A_BATCH and can_start_from(start):
            self._solve_together(variants, start, tolerance, solutions)
        for number in np.flatnonzero(~solutions.is_solved).tolist():
            operation, departures = variants[number]
            try:
                solutions.put_one(number, self.solve(operation, start, departures, tolerance))
            except NoSolutionError:
                solutions.put_one(number, None)
        return solutions

    def _solve_together(self, variants: Sequence[Variant], start: Solution, tolerance: float, into: Solutions) -> None:
        most_in_a_batch = _MOST_VALUES_IN_A_BATCH // len(self.graph.start)
        if most_in_a_batch < _LEAST_IN_A_BATCH:
            return  # In so large a network, starting an operation is a small part of its cost.
        # Batches of one size share one analysis of their matrix, so the last is filled up with repeats.
        size = math.ceil(len(variants) / math.ceil(len(variants) / most_in_a_batch))
        for first in range(0, len(variants), size):
            cases = [self._case(variant, start) for variant in variants[first : first + size]]
            stand_in = next(filter(None, cases), None)
            if stand_in is None:
                continue
            filled = [case or stand_in for case in cases] + [stand_in] * (size - len(cases))
            with np.errstate(all="ignore"):
                is_solved, *results = Batch(start, filled).run(tolerance)
            columns = slice(first, first + len(cases))
            into.put(columns, *(result[:, : len(cases)] for result in results))
            into.is_solved[columns] = is_solved[: len(cases)] & [case is not None for case in cases]

    def _case(self, variant: Variant, start: Solution) -> Case | None:
        """Return a variant's numbers, or None if it differs from `start` in more than they can say."""
        operation, departures = variant
        before = start.operation
        if (operation.speeds, operation.setpoints, operation.fills) != (before.speeds, before.setpoints, before.fills):
            return None
        kvs = self._changed_kvs(operation, departures)
        chains = start.equations.chains
        if departures.taps != chains.taps or self._toggled(kvs, operation.speeds) != chains.toggled:
            return None
        return Case(self._quadratic(start.coefficients, kvs, departures), departures)

    def coefficients(self, operation: Operation) -> Coefficients:
        """Return the numbers of every edge's law at the operation's temperatures."""
        key = frozenset(operation.temperatures.items())
        return _remembered(self._coefficients, key, lambda: Coefficients(self.graph, operation.temperatures))

    def fill(self, name: str, operation: Operation) -> float:
        """Return the pressure that a tank or source holds at its node. For a tested main, nothing is being drawn."""
        supply = self.site.supplies[name]
        if name in operation.fills:
            return operation.fills[name]
        if isinstance(supply, Source):
            return supply.pressure
        if supply.fill_temperature is not None:
            temperature = self.coefficients(operation).fluid_temperature
            return tank_gas.pressure_at(supply, self.site.fluid, supply.fill_temperature, temperature)
        if supply.level is not None:
            depth = supply.level - self.site.nodes[supply.node].elevation
            return depth * self.coefficients(operation).weight
        assert supply.pressure is not None
        return supply.pressure

    def _equations(self, operation: Operation, departures: Departures) -> Equations:
        coefficients = self.coefficients(operation)
        kvs = self._changed_kvs(operation, departures)
        chains = self._chains_for(kvs, operation.speeds, departures.taps)
        quadratic = self._quadratic(coefficients, kvs, departures)
        factor = self.graph.design_factor
        if departures.factors is not None:
            factor = factor * departures.factors
        if self._friction is None or not self._friction.is_for(chains, coefficients, factor):
            self._friction = ChainFriction(chains, coefficients, factor, self._friction)
        return Equations(
            self._friction,
            quadratic,
            departures.extra_losses,
            operation,
            departures.limit_factors,
            departures.draws,
        )

    def _quadratic(self, coefficients: Coefficients, kvs: Mapping[str, float], departures: Departures) -> Floats:
        """Return each edge's loss over its flow squared, before its factor."""
        quadratic = coefficients.quadratic.copy()
        for name, kv in kvs.items():
            # A limiter that has a min_dp takes its open resistance from that, and not from a Kv.
            if kv != 0 and not self.site.valves[name].min_dp:
                edge = self.graph.link_index[name]
                quadratic[edge] = coefficients.at_unit_kv.item(edge) / kv / kv
        for edge, resistance in departures.resistances.items():
            quadratic[edge] += resistance
        return quadratic

    def _changed_kvs(self, operation: Operation, departures: Departures) -> dict[str, float]:
        """Return the Kv of each valve that may not be as the site file has it."""
        kvs = {}
        for handle, setting in operation.settings.items():
            last_setting, last_kvs = self._last_kvs.get(handle, _NOT_SET)
            if setting != last_setting:
                last_kvs = {valve.id: valve.kv_at(setting) for valve in self.site.handles[handle]}
                self._last_kvs[handle] = setting, last_kvs
            kvs.update(last_kvs)
        if departures.kvs:
            kvs.update(departures.kvs)
        return kvs

    def _chains_for(self, kvs: Mapping[str, float], speeds: Mapping[str, float], taps: frozenset[int]) -> Chains:
        toggled = frozenset(self._toggled(kvs, speeds))
        return _remembered(self._chains, (toggled, taps), lambda: Chains(self.graph, toggled, taps))

    def _toggled(self, kvs: Mapping[str, float], speeds: Mapping[str, float]) -> set[int]:
        """Return the edges that are shut or opened, against the site. Giving a speed to an isolated pump opens it."""
        graph = self.graph
        toggled = set()
        for name, kv in kvs.items():
            edge = graph.link_index[name]
            is_shut = kv == 0
            was_shut = edge in graph.shut
            if is_shut != was_shut:
                toggled.add(edge)
        for name, speed in speeds.items():
            if speed > 0 and graph.link_index[name] in graph.shut:
                toggled.add(graph.link_index[name])
        return toggled

    def _fixed_potentials(self, operation: Operation, equations: Equations) -> Floats:
        """Return the potential of each fixed junction. The air outside a nozzle has only that of its height."""
        chains = equations.chains
        potentials = equations.coefficients.static[chains.vertex[chains.unknowns :]]
        for name, vertex in self.graph.supply_vertex.items():
            potentials[chains.junction.item(vertex) - chains.unknowns] += self.fill(name, operation)
        return potentials

    def _can_start_from(self, start: Solution, equations: Equations) -> bool:
        """Say whether an earlier solution has the same edges shut, and the same pumps running."""
        before = start.equations
        if before.chains is not equations.chains:
            return False
        # From a running state, Newton's method only halves the flows on their way to zero.
        for pump in self.site.pumps.values():
            ran = before.speed(pump) > 0
            runs = equations.speed(pump) > 0
            if ran != runs:
                return False
        return True

    def _warm_start(self, equations: Equations, fixed: Floats, start: Solution) -> Newton:
        potential = start.balance.potential.copy()
        potential[equations.chains.unknowns :] = fixed
        return Newton(equations, start.balance.flow.copy(), potential, start.balance.switches.states)

    def _cold_start(self, equations: Equations, fixed: Floats) -> Newton:
        """Start with flow in the pumps alone, and with the highest fixed potential at every unknown junction."""
        chains = equations.chains
        flow = np.zeros(chains.count)
        for name, pump in self.site.pumps.items():
            edge = self.graph.link_index[name]
            if chains.live[edge]:
                flow[chains.chain[edge]] = pumps.first_guess(pump, equations.speed(pump))
        potential = np.concatenate([np.full(chains.unknowns, fixed.max()), fixed])
        return Newton(equations, flow, potential, states=None)


def standstill(site: Site, operation: Operation = AS_FILED) -> Operation:
    """Return the same operation with every pump stopped."""
    stopped = dict.fromkeys(site.pumps, 0.0)
    return replace(operation, speeds=stopped)
