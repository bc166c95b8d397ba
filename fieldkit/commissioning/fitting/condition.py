"""One state of a plant, solved for a given `theta`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.commissioning.fitting.parameters import SEEPAGE, Parameter, Parameters, Role, valve_parameter
from fieldkit.commissioning.fitting.paths import Paths
from fieldkit.hydraulics.analysis.sensitivity import sensitivity
from fieldkit.hydraulics.arrays import Floats, sum_by
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.hydraulics.solver.variants import Departures, Solutions, Variant
from fieldkit.model.links import PumpControl
from fieldkit.model.site import Point

SOLVER_TOLERANCE = 1e-5
"""The share by which a solved flow may be wrong. It is far below the noise of any reading."""
_SETPOINT_STEP = 0.01
"""The share by which a setpoint is lowered, to see how the readings follow."""


class Condition:
    """One state's way of running the plant, tied to the parameters that act in it."""

    def __init__(
        self, network: Network, parameters: Parameters, paths: Paths, designed: Solution, state_number: int
    ) -> None:
        site = network.site
        operation = designed.operation
        edge_of = network.graph.link_index
        index = parameters.index
        self.operation = operation
        self._network = network
        self._parameters = parameters
        self._edge_count = len(network.graph.start)

        # An edge's own parameter acts in every state. Pumps and valves have a second one, which depends on the state.
        second_places = {edge_of[name]: index[Parameter(Role.DRIVE, name, state_number)] for name in site.pumps}
        self._passing_places: dict[str, int] = {}
        for name, valve in site.valves.items():
            parameter = valve_parameter(valve, operation.settings.get(valve.handle), state_number)
            if parameter is None or parameter not in index:
                continue
            if parameter.role is Role.PASSING:
                self._passing_places[name] = index[parameter]
            else:
                second_places[edge_of[name]] = index[parameter]
        self._second_edges = np.array(list(second_places), dtype=np.intp)
        self._second_places = np.array(list(second_places.values()), dtype=np.intp)

        self._limit_places = {
            edge_of[parameter.element]: place for parameter, place in index.items() if parameter.role is Role.LIMIT
        }
        self._chokes = [
            (edge_of[name], index[Parameter(Role.CHOKE, name)], slight)
            for name, slight in parameters.slight_chokes.items()
        ]
        self._fill_places = {name: parameters.fill_places(name, state_number) for name in site.supplies}

        self._sharing = {
            index[Parameter(Role.SHARED, sharers)]: np.array(edges) for sharers, edges in parameters.sharing.items()
        }

        vertex_of = network.graph.node_index
        self.path_flows = np.array(paths.flows_in(designed))
        """The flow of each path for a parameter of 1."""
        self._path_places = np.array(
            [index[Parameter(Role.PATH, path.start, path)] for path in paths.listed], dtype=int
        )
        self._path_starts = np.array([vertex_of[path.start] for path in paths.listed], dtype=np.intp)
        self._path_ends = np.array([vertex_of[path.end] for path in paths.listed], dtype=np.intp)
        self._taps = frozenset([*self._path_starts.tolist(), *self._path_ends.tolist()])

        self._stopped_edges: list[int] = []
        self._setpoints: dict[int, float] = {}
        """By edge. A controlled pump's head is its setpoint, so that is what its factor acts on."""
        self._sensor_edges: dict[str, int] = {}
        """A pump that holds what a sensor reads would make up a loss, so its setpoint itself is changed too."""
        for name, pump in site.pumps.items():
            if operation.speeds.get(name, pump.speed) == 0:
                self._stopped_edges.append(edge_of[name])
            elif pump.control is not PumpControl.SPEED:
                assert pump.setpoint is not None
                self._setpoints[edge_of[name]] = operation.setpoints.get(name, pump.setpoint)
                if pump.has_a_sensor:
                    self._sensor_edges[name] = edge_of[name]

    def _factors(self, theta: Floats) -> Floats:
        """The factor on each edge's loss or head."""
        logarithms = theta[: self._edge_count].copy()
        logarithms[self._second_edges] += theta[self._second_places]
        for place, edges in self._sharing.items():
            logarithms[edges] += theta[place]
        return np.exp(logarithms)

    def _draws(self, theta: Floats) -> Floats | None:
        """What the paths that are not drawn take from each vertex. None where they carry nothing."""
        flows = theta[self._path_places] * self.path_flows
        if not flows.any():
            return None
        vertices = len(self._network.graph.fixed)
        return sum_by(self._path_starts, flows, vertices) - sum_by(self._path_ends, flows, vertices)

    def solve(self, theta: Floats, start: Solution | None) -> Solution:
        """The plant that `theta` describes, run in this way. `start` is a nearby solution."""
        operation, departures = self._variant(theta)
        return self._network.solve(operation, start, departures, SOLVER_TOLERANCE)

    def solve_each(self, thetas: Sequence[Floats], start: Solution) -> Solutions:
        return self._network.solve_many([self._variant(theta) for theta in thetas], start, SOLVER_TOLERANCE)

    def _variant(self, theta: Floats) -> Variant:
        fills = {
            name: self._network.fill(name, self.operation) + float(theta[places].sum())
            for name, places in self._fill_places.items()
        }
        operation = replace(self.operation, fills=fills)
        if self._sensor_edges:
            operation = replace(operation, setpoints={**operation.setpoints, **self._sensed_setpoints(theta)})
        return Variant(operation, self._departures(theta))

    def _sensed_setpoints(self, theta: Floats) -> dict[str, float]:
        """Pumps that follow one sensor have one controller, so a factor on any of them moves the setpoint of all."""
        factors = self._factors(theta)
        pumps = self._network.site.pumps
        sensors = {name: pumps[name].sense or pumps[name].end for name in self._sensor_edges}
        by_sensor = dict.fromkeys(sensors.values(), 1.0)
        for name, edge in self._sensor_edges.items():
            by_sensor[sensors[name]] *= factors.item(edge)
        return {name: self._setpoints[edge] * by_sensor[sensors[name]] for name, edge in self._sensor_edges.items()}

    def _departures(self, theta: Floats) -> Departures:
        factors = self._factors(theta)
        extra_losses = None
        if self._setpoints:
            extra_losses = np.zeros(self._edge_count)
            for edge, setpoint in self._setpoints.items():
                extra_losses[edge] = (1 - factors[edge]) * setpoint
                factors[edge] = 1.0

        limit_factors = None
        if self._limit_places:
            limit_factors = np.ones(self._edge_count)
            for edge, place in self._limit_places.items():
                limit_factors[edge] = np.exp(theta[place])

        valves = self._network.site.valves
        kvs = {
            name: SEEPAGE * valves[name].open_kv * float(np.exp(theta[place]))
            for name, place in self._passing_places.items()
        }
        chokes = {edge: slight * float(np.expm1(theta[place])) for edge, place, slight in self._chokes}
        return Departures(factors, extra_losses, kvs, limit_factors, self._taps, self._draws(theta), chokes)

    def jacobian(self, theta: Floats, solution: Solution, points: Sequence[Point]) -> Floats:
        """The Jacobian of what perfect instruments at `points` would show, in SI.

        The solver says how a reading moves with one more Pa of loss in an edge. The slope of a loss against the
        logarithm of its factor is that loss itself, so the product of the two is the column.
        """
        moves = sensitivity(solution, points)
        losses = solution.losses - solution.equations.edge_bias
        losses[self._stopped_edges] = 0
        for edge, setpoint in self._setpoints.items():
            losses[edge] = -self._factors(theta)[edge] * setpoint

        jacobian = np.zeros((len(points), len(self._parameters.listed)), order="F")
        by_edge = np.multiply(moves.to_loss, losses, out=jacobian[:, : self._edge_count])
        for edge in self._sensor_edges.values():
            by_edge[:, edge] = self._by_setpoint(edge, theta, solution, points)
        jacobian[:, self._second_places] = by_edge[:, self._second_edges]
        for name, place in self._passing_places.items():
            # This parameter is a factor on the Kv, and a loss goes with 1/Kv².
            jacobian[:, place] = -2 * by_edge[:, solution.graph.link_index[name]]
        for edge, place, slight in self._chokes:
            flow = solution.mass_flows.item(edge)
            resistance = slight * np.exp(theta[place]) * solution.equations.factor[edge]
            jacobian[:, place] = moves.to_loss[:, edge] * resistance * flow * abs(flow)
        for edge, column in moves.to_limit.items():
            if edge in self._limit_places:
                jacobian[:, self._limit_places[edge]] = column
        for name, places in self._fill_places.items():
            jacobian[:, places] = moves.to_fill[name][:, None]
        for place, edges in self._sharing.items():
            jacobian[:, place] = by_edge[:, edges].sum(axis=1)
        junction = solution.equations.chains.junction
        to_path = moves.to_inflow[:, junction[self._path_ends]] - moves.to_inflow[:, junction[self._path_starts]]
        jacobian[:, self._path_places] = to_path * self.path_flows
        return jacobian

    def _by_setpoint(self, edge: int, theta: Floats, solution: Solution, points: Sequence[Point]) -> list[float]:
        """The column of a pump that has a sensor, by a second solve."""
        lowered = theta.copy()
        lowered[edge] -= _SETPOINT_STEP
        other = self.solve(lowered, solution)
        pairs = [(solution.indication(point), other.indication(point)) for point in points]
        return [0.0 if now is None or then is None else (now - then) / _SETPOINT_STEP for now, then in pairs]
