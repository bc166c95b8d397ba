"""The four pressure conditions: above the air, above boiling, below each rating, and all of that hot and cold."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldkit.commissioning.design.statements import (
    Breach,
    BrokenWhenHotOrCold,
    Circumstance,
    ConditionBroken,
    FilledBelowPrecharge,
    NoStateWhenHotOrCold,
    Occasion,
)
from fieldkit.commissioning.findings import Finding, FindingCode
from fieldkit.hydraulics.arrays import Floats
from fieldkit.hydraulics.branches import Branches
from fieldkit.hydraulics.laws import tank_gas
from fieldkit.hydraulics.solver.network import Network, standstill
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.language import tr_later
from fieldkit.model.operated import temperatures_throughout
from fieldkit.model.readings import Operation
from fieldkit.model.site import Nozzle, Rating, Site, Tank
from fieldkit.model.units import ATMOSPHERE

_ROUNDING = 1.0
"""Pa. A pressure that is on its limit to within the solver's rounding does not break it."""
_CLEARLY_LOWER = 1.0
"""Metres of head. Our own choice of when moving a tank is worth suggesting."""


@dataclass(frozen=True)
class Case:
    """A solved state whose pressures are to be judged."""

    circumstance: Circumstance
    solution: Solution
    gauged: Mapping[str, tuple[float, float]] | None = None
    """By node, the least and most that a gauge there allows. Given this, only those nodes are judged, and on it."""
    outlet_gauges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The same, for a modelled case. An outlet that has a gauge is judged on it, and not on the model."""


def design_findings(network: Network, running: Solution, warnings: list[str]) -> list[Finding]:
    """Judges the design running and stopped; then cold and hot, for what only those temperatures break."""
    cases = running_and_stopped(network, running)
    findings = pressure_findings(cases)
    known = {(breach.code, breach.node) for case in cases for breach in _breaches(case)}
    for tank in network.site.tanks.values():
        if tank.kind != "open":
            findings += _expansion_findings(network, tank, known, warnings)
    return findings


def running_and_stopped(network: Network, running: Solution) -> list[Case]:
    """The solution itself, and the same plant at standstill where that is a state to design for."""
    site = network.site
    if all(running.speed(name) == 0 for name in site.pumps):
        return [Case(Circumstance(Occasion.AS_DESIGNED), running)]
    cases = [Case(Circumstance(Occasion.PUMPS_RUNNING), running)]
    # Where water is drawn off, stopping the pumps is a failure of supply.
    if not network.graph.demand.any() and not site.nozzles:
        stopped = network.solve(standstill(site, running.operation))
        cases.append(Case(Circumstance(Occasion.PUMPS_STOPPED), stopped))
    return cases


def pressure_findings(cases: Sequence[Case]) -> list[Finding]:
    """One finding for each condition that is broken, and for each rating, told at its worst place."""
    solution_of = {breach: case.solution for case in cases for breach in _breaches(case)}
    return [_condition_broken(group, solution_of[group[0]]) for group in _grouped(solution_of)]


def _expansion_findings(
    network: Network, tank: Tank, known: set[tuple[FindingCode, str]], warnings: list[str]
) -> Iterator[Finding]:
    if not tank_gas.is_described(tank) or tank.min_temperature is None or tank.max_temperature is None:
        warnings.append(
            tr_later(
                "Expansion is not checked: tank {tank} needs volume, precharge, system_volume, "
                "min_temperature and max_temperature.",
                tank=tank.id,
            )
        )
        return
    filled_at = tank.min_temperature if tank.fill_temperature is None else tank.fill_temperature
    for temperature in (tank.min_temperature, tank.max_temperature):
        try:
            cases = _cases_at(network, tank, filled_at, temperature)
        except NoSolutionError as error:
            yield NoStateWhenHotOrCold(FindingCode.EXPANSION, tank.id, str(error))
            continue
        fresh = [breach for case in cases for breach in _breaches(case) if (breach.code, breach.node) not in known]
        for group in _grouped(fresh):
            yield BrokenWhenHotOrCold(FindingCode.EXPANSION, tank.id, group[0], _other_nodes(group))
    if tank.pressure is not None and tank.precharge is not None and tank.pressure < tank.precharge:
        yield FilledBelowPrecharge(FindingCode.EXPANSION, tank.id)


def _cases_at(network: Network, tank: Tank, filled_at: float, temperature: float) -> list[Case]:
    """The whole system at one temperature, with the pressure that the tank then gives it."""
    site = network.site
    fill = tank_gas.pressure_at(tank, site.fluid, filled_at, temperature)
    temperatures = temperatures_throughout(site, temperature)
    running = network.solve(Operation(temperatures=temperatures, fills={tank.id: fill}))
    return [
        Case(replace(case.circumstance, temperature=temperature), case.solution)
        for case in running_and_stopped(network, running)
    ]


def _grouped(breaches: Iterable[Breach]) -> list[list[Breach]]:
    """Each rating is a group, and so is each other condition. The worst comes first, in a group and among them."""
    groups: dict[tuple[FindingCode, str], list[Breach]] = {}
    for breach in sorted(breaches, key=lambda breach: -breach.size):
        rated = breach.element if breach.code is FindingCode.OVER_RATING else ""
        groups.setdefault((breach.code, rated), []).append(breach)
    return list(groups.values())


def _other_nodes(group: Sequence[Breach]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(breach.node for breach in group if breach.node != group[0].node))


def _breaches(case: Case) -> Iterator[Breach]:
    site = case.solution.site
    names = list(site.nodes)
    least, most = _pressure_ranges(case)
    lower_limits = {
        FindingCode.BELOW_ATMOSPHERIC: np.zeros(len(names)),
        FindingCode.BOILING: _boiling_pressures(case.solution),
    }
    for code, limits in lower_limits.items():
        for index in np.flatnonzero(most < limits - _ROUNDING).tolist():
            node = names[index]
            element = next((link.id for link in site.links_at[node]), node)
            pressure = (least.item(index) + most.item(index)) / 2
            yield Breach(code, element, node, pressure, limits.item(index), case.circumstance)
    for element, node, rating in _ratings(site):
        index = case.solution.graph.node_index[node]
        if least.item(index) > rating + _ROUNDING:
            pressure = (least.item(index) + most.item(index)) / 2
            yield Breach(FindingCode.OVER_RATING, element, node, pressure, rating, case.circumstance)
    for outlet, needed in _boosted_outlets(case.solution):
        index = case.solution.graph.node_index[outlet.node]
        low, high = case.outlet_gauges.get(outlet.node, (least.item(index), most.item(index)))
        when = case.circumstance
        if outlet.node in case.outlet_gauges:
            when = replace(when, occasion=Occasion.GAUGED)
        if high < needed - _ROUNDING:
            yield Breach(FindingCode.OUTLET_LOW, outlet.id, outlet.node, (low + high) / 2, needed, when)


def _boosted_outlets(solution: Solution) -> Iterator[tuple[Nozzle, float]]:
    """Each open outlet that a running booster feeds, with what it needs. A fire pump's heads have their own test."""
    site = solution.site
    boosters = [pump for name, pump in site.pumps.items() if pump.rated_flow is None and solution.speed(name) != 0]
    circuits = {site.circuits[pump.end] for pump in boosters}
    for name, outlet in site.nozzles.items():
        is_open = solution.equations.chains.live[solution.graph.nozzle_edge[name]]
        if is_open and outlet.min_pressure is not None and site.circuits[outlet.node] in circuits:
            yield outlet, outlet.min_pressure


def _pressure_ranges(case: Case) -> tuple[Floats, Floats]:
    """The least and most that each node's pressure may be. It is nan where unknown, which breaks no limit."""
    count = len(case.solution.site.nodes)
    if case.gauged is None:
        modelled = case.solution.pressures[:count]
        return modelled, modelled
    least = np.full(count, np.nan)
    most = np.full(count, np.nan)
    for node, (low, high) in case.gauged.items():
        index = case.solution.graph.node_index[node]
        least[index] = low
        most[index] = high
    return least, most


def _boiling_pressures(solution: Solution) -> Floats:
    """The gauge pressure below which each node boils, at the temperature of its hottest link."""
    graph = solution.graph
    hottest = np.zeros(len(graph.fixed))
    for ends in (graph.start, graph.end):
        np.maximum.at(hottest, ends, solution.coefficients.temperature)
    temperatures, which = np.unique(hottest[: len(solution.site.nodes)], return_inverse=True)
    vapour_pressures = []
    for temperature in temperatures.tolist():
        # A node with no link, and a custom fluid, have no temperature of their own.
        vapour = solution.site.fluid.at(temperature if temperature > 0 else None).vapour_pressure
        vapour_pressures.append(vapour if vapour else np.nan)
    boiling: Floats = np.array(vapour_pressures)[which] - ATMOSPHERE
    return boiling


def _ratings(site: Site) -> Iterator[Rating]:
    """Those of the parts, and each relief valve's under its tank's name."""
    yield from site.ratings
    for tank in site.tanks.values():
        if tank.relief_pressure is not None:
            yield Rating(tank.id, tank.relief_at, tank.relief_pressure)


def _condition_broken(group: Sequence[Breach], solution: Solution) -> ConditionBroken:
    site = solution.site
    worst = group[0]
    circuit = site.circuits[worst.node]
    supply = next(supply for supply in site.supplies.values() if site.circuits[supply.node] == circuit)
    return ConditionBroken(
        code=worst.code,
        element=worst.element,
        worst=worst,
        other_nodes=_other_nodes(group),
        supply=supply.id,
        level_change=worst.size / solution.coefficients.weight,
        could_move_tank=isinstance(supply, Tank) and _pump_draws_down(solution, supply, worst.node),
    )


def _pump_draws_down(solution: Solution, tank: Tank, node: str) -> bool:
    """Whether the pump of a closed circuit pulls this node's head below the tank's."""
    at_node = solution.head(node)
    at_tank = solution.head(tank.node)
    if at_node is None or at_tank is None or not solution.site.pumps or Branches(solution.site).openings:
        return False
    return at_node < at_tank - _CLEARLY_LOWER
