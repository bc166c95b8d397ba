"""The plant as fitted: a site with its real losses, and every flow with its band."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldkit.commissioning.checking.deviations import Deviations
from fieldkit.commissioning.fitting.fit import Fit
from fieldkit.commissioning.fitting.orifice_valves import as_found
from fieldkit.commissioning.fitting.parameters import SEEPAGE, Parameter, Role
from fieldkit.commissioning.fitting.paths import drive
from fieldkit.commissioning.fitting.results import AsBuilt, Cause, FlowBand
from fieldkit.hydraulics.analysis.circuits import Circuits
from fieldkit.hydraulics.analysis.pressure_line import pressure_line
from fieldkit.hydraulics.analysis.results import PressureLine
from fieldkit.model.curves import PumpCurve
from fieldkit.model.errors import BadValueError, suggest
from fieldkit.model.language import tr_later
from fieldkit.model.links import Link, Pump, Valve, ValveKind, kv_resistance
from fieldkit.model.operated import operated
from fieldkit.model.readings import Operation
from fieldkit.model.site import Nozzle, Point, Site, Source, Tank
from fieldkit.model.units import GRAVITY

_BAND_SIGMAS = 1.96
"""A normal variable lies within this many standard deviations in 95 % of cases."""
_POINTS_AT_ONCE = 500
"""Bands are worked out in batches, so that a large site's Jacobian need not be held whole."""
_LEAST_RUNNING_FLOW_M3S = 1e-8
_POINTS_OF_A_CHOKED_CURVE = 25


def as_built(fit: Fit, causes: tuple[Cause, ...], state_name: str | None = None) -> AsBuilt:
    """The plant in the state of that name, or else in the last with water flowing."""
    names = [state.name for state in fit.problem.states]
    if state_name is None:
        number = running_states(fit)[-1]
    elif so_called := [number for number, state in enumerate(fit.problem.states) if state.is_called(state_name)]:
        number = so_called[0]
    else:
        raise BadValueError(
            tr_later('no state "{state_name}" has a reading that can be used', state_name=state_name),
            suggest(state_name, names),
        )
    return AsBuilt(
        state=names[number],
        line=_line_of_hardest_circuit(fit, number),
        site=as_built_site(fit, number),
        solution=fit.at.solutions[number],
        flows=flow_bands(fit, number),
        causes=causes,
    )


def running_states(fit: Fit) -> list[int]:
    """The numbers of the states in which water flows; failing those, that of the last."""
    solutions = fit.at.solutions
    flowing = [
        number
        for number, solution in enumerate(solutions)
        if np.abs(solution.flows).max(initial=0) > _LEAST_RUNNING_FLOW_M3S
    ]
    return flowing or [len(solutions) - 1]


def _line_of_hardest_circuit(fit: Fit, state: int) -> PressureLine | None:
    problem = fit.problem
    if not problem.site.links:
        return None
    circuits = Circuits(problem.network.solve())
    hardest = circuits.through(circuits.ranked()[0])
    fitted = fit.at.solutions[state]
    compared = Deviations(problem.site).of(problem.states[state])
    expected = fitted if compared.solution is None else compared.solution
    return pressure_line(hardest, expected, None, compared.gauges(), fitted)


def flow_bands(fit: Fit, state: int) -> dict[str, FlowBand]:
    """The flow of every link in one state, metered or not, with the doubt that the readings leave."""
    condition = fit.problem.conditions[state]
    solution = fit.at.solutions[state]
    names = list(fit.problem.site.links)
    bands = {}
    for first in range(0, len(names), _POINTS_AT_ONCE):
        batch = names[first : first + _POINTS_AT_ONCE]
        gradients = condition.jacobian(fit.theta, solution, [Point(id=name, link=name) for name in batch])
        for name, sigma in zip(batch, fit.deviations(gradients).tolist(), strict=True):
            flow = 0.0 if _is_shut_tight(fit, name, solution.operation) else solution.flow(name)
            bands[name] = FlowBand(flow, flow - _BAND_SIGMAS * sigma, flow + _BAND_SIGMAS * sigma)
    return bands


def _is_shut_tight(fit: Fit, name: str, operation: Operation) -> bool:
    """Whether a link is a shut valve, whose only flow is the seepage that the model gives it."""
    valve = fit.problem.site.valves.get(name)
    if valve is None:
        return False
    return valve.kv_at(operation.settings.get(valve.handle)) == 0 and _passing_kv(fit, name) is None


def _passing_kv(fit: Fit, name: str) -> float | None:
    """The Kv of a shut valve that was found to pass. None for any other valve."""
    place = fit.problem.parameters.index.get(Parameter(Role.PASSING, name))
    if place is None or place not in fit.freed:
        return None
    return SEEPAGE * fit.problem.site.valves[name].open_kv * math.exp(fit.theta[place])


def as_built_site(fit: Fit, state: int, *, valves_by_table: bool = False) -> Site:
    """The site with what the fit has learnt written into it, and run as in one state.

    `valves_by_table` leaves out what was learnt of valves that have a table, which holds at one setting only.
    A fixed-orifice valve keeps it for that setting and those near it.
    """
    return _Rebuilder(fit, state, valves_by_table).site()


class _Rebuilder:
    """Writes a fit's parameters into each part of a site."""

    def __init__(self, fit: Fit, state: int, valves_by_table: bool) -> None:
        self._fit = fit
        self._state = state
        self._valves_by_table = valves_by_table
        self._solution = fit.at.solutions[state]
        self._site = operated(fit.problem.site, self._solution.operation)

    def site(self) -> Site:
        site = self._site
        return replace(
            site,
            links={name: self._link(link) for name, link in site.links.items()} | dict(self._undrawn_paths()),
            tanks={name: self._tank(tank) for name, tank in site.tanks.items()},
            sources={name: self._source(source) for name, source in site.sources.items()},
            nozzles={name: self._nozzle(nozzle) for name, nozzle in site.nozzles.items()},
            points={name: self._point(point) for name, point in site.points.items()},
        )

    def _undrawn_paths(self) -> Iterator[tuple[str, Link]]:
        """A valve for each bypass that the fit has found. A path with a pump of its own is too little known for one."""
        problem = self._fit.problem
        flows = problem.conditions[self._state].path_flows.tolist()
        for path, flow_for_one in zip(problem.paths.listed, flows, strict=True):
            flow = flow_for_one * self._fitted(Parameter(Role.PATH, path.start, path))
            drop = drive(self._solution, path)
            if flow > 0 and drop > 0:
                name = f"undrawn-{path.start}-{path.end}"
                at_a_kv_of_one = kv_resistance(1.0, self._solution.coefficients.fluid_density) * flow**2
                yield name, Valve(id=name, start=path.start, end=path.end, kv=math.sqrt(at_a_kv_of_one / drop))

    def _fitted(self, parameter: Parameter) -> float:
        """A parameter's value. One that the fit does not have stays as designed, at zero."""
        place = self._fit.problem.parameters.index.get(parameter)
        return 0.0 if place is None else self._fit.theta.item(place)

    def _link(self, link: Link) -> Link:
        edge = self._solution.graph.link_index[link.id]
        if isinstance(link, Pump) and link.has_a_sensor:
            return self._solution.equations.as_set(link)
        if isinstance(link, Pump) and link.setpoint is not None:
            return replace(link, setpoint=link.setpoint * math.exp(self._fit.theta[edge]))
        factor = self._solution.equations.factor.item(edge)
        if isinstance(link, Valve):
            return self._valve(link, factor)
        if isinstance(link, Pump):
            link = self._choked(link)
        return replace(link, factor=factor)

    def _choked(self, pump: Pump) -> Pump:
        """A loss that goes with the flow squared follows the affinity laws, so it can be taken off the curve."""
        times_slight = math.expm1(self._fitted(Parameter(Role.CHOKE, pump.id)))
        if times_slight <= 0 or pump.curve is None:
            return pump
        resistance = times_slight * self._fit.problem.parameters.slight_chokes[pump.id]
        metres_per_flow_squared = resistance / (self._solution.density(pump.id) * GRAVITY)
        flows = np.linspace(0, pump.curve.flow_range[1], _POINTS_OF_A_CHOKED_CURVE).tolist()
        points = tuple((flow, pump.curve.at(flow, 1.0)[0] - metres_per_flow_squared * flow**2) for flow in flows)
        return replace(pump, curve=PumpCurve(points))

    def _valve(self, valve: Valve, factor: float) -> Valve:
        is_port = valve.three_way is not None
        keeps_its_table = self._valves_by_table and valve.kv_table is not None
        if self._valves_by_table and valve.signal_kv is not None and valve.kind is ValveKind.MANUAL:
            valve = self._orifice_valve(valve, factor)
        elif not is_port and not keeps_its_table:
            valve = replace(valve, factor=factor)
        if valve.flow_limit is not None:
            valve = replace(
                valve, flow_limit=valve.flow_limit * math.exp(self._fitted(Parameter(Role.LIMIT, valve.id)))
            )
        passing_kv = _passing_kv(self._fit, valve.id)
        if passing_kv is not None and valve.kv_at() == 0 and not is_port:
            return replace(valve, open=True, kv=passing_kv, kv_table=None, setting=None)
        return valve

    def _orifice_valve(self, valve: Valve, factor: float) -> Valve:
        """Its table was not taken as true, so what the fit has put down to it is a real loss in its branch."""
        return valve if valve.kv_at() == 0 else as_found(valve, factor / valve.factor)

    def _fill_error(self, supply: str) -> float:
        return float(self._fit.theta[self._fit.problem.parameters.fill_places(supply, self._state)].sum())

    def _tank(self, tank: Tank) -> Tank:
        if tank.level is not None:
            return replace(tank, level=tank.level + self._fill_error(tank.id) / self._solution.coefficients.weight)
        tank = replace(tank, pressure=self._solution.operation.fills[tank.id])
        if tank.fill_temperature is None:
            return tank
        # The fitted pressure is that of the water as warm as it then was.
        return replace(tank, fill_temperature=self._site.fluid.temperature)

    def _source(self, source: Source) -> Source:
        pressure = self._solution.operation.fills[source.id]
        if source.residual is None:
            return replace(source, pressure=pressure)
        return replace(source, pressure=pressure, residual=source.residual + self._fill_error(source.id))

    def _nozzle(self, nozzle: Nozzle) -> Nozzle:
        """Its flow is K times its pressure to the `exponent`, so a factor on its loss acts on K to minus that power."""
        log_factor = self._fit.theta[self._solution.graph.nozzle_edge[nozzle.id]]
        return replace(nozzle, k=nozzle.k * math.exp(-nozzle.exponent * log_factor))

    def _point(self, point: Point) -> Point:
        return replace(point, offset=point.offset + self._fitted(Parameter(Role.OFFSET, point.id)))
