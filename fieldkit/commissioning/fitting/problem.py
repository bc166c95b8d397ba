"""What the readings would be for a given `theta`, and how they move with each of its parameters.

A residual is a measured value less the predicted one, in standard deviations of the reading's noise. A Jacobian has a
row for each reading and a column for each parameter, and holds the slope of the one against the other.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fieldkit.commissioning.checking.comparison import reading_fault
from fieldkit.commissioning.fitting.condition import SOLVER_TOLERANCE, Condition
from fieldkit.commissioning.fitting.looseness import Scatter
from fieldkit.commissioning.fitting.parameters import (
    Parameter,
    Parameters,
    Role,
    instrument_parameter,
)
from fieldkit.commissioning.fitting.paths import Paths
from fieldkit.commissioning.fitting.pump_slopes import sigma_for_its_slope, slight_choke
from fieldkit.commissioning.fitting.survey_errors import Round, greatest_head, patterns
from fieldkit.commissioning.last_digit import with_last_digits
from fieldkit.hydraulics.arrays import Flags, Floats, Indices
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.language import tr_later
from fieldkit.model.links import ValveKind
from fieldkit.model.readings import Kind, Reading, State
from fieldkit.model.tags import locate

# These are our own choice.
_KNEE_SIGMAS = 10
"""A flow or a difference is compared on a straight scale up to about this many times its noise."""
_NO_KNEE_PA = 1e12
"""A knee so high that a gauge's scale is straight throughout."""
_MODEL_ERROR = 0.003
"""The share of a flow or a difference that is added to its noise, for what the model leaves out."""
_SHARE_OF_HEAD_AT_A_GAUGE = 0.5
_PLAIN_SIGMAS = 2.0
_PLAIN_SHARE_OF_A_DROP = 0.08
_MOST_PARAMETERS_HELD = 1_000_000
"""So many, over all the plants that are solved at one time, bound the memory that this takes."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """The plant for one `theta`: a solution for each state, and a value and a residual for each reading."""

    theta: Floats
    solutions: list[Solution]
    values: Floats
    residuals: Floats

    def without(self, places: int | list[int]) -> Floats:
        """Its `theta`, with the parameters at these places as designed."""
        theta = self.theta.copy()
        theta[places] = 0
        return theta


class FitProblem:
    """A site and the readings that it is to be fitted to. Arrays are by reading, state after state.

    States with no solution, and readings of which nothing can be expected, are left out.

    Flows and differences are compared on the scale asinh(value / knee). Near zero that is straight. Well above the
    noise it is a logarithm, on which a blockage acts almost linearly, so the fit takes few steps.
    """

    def __init__(self, network: Network, states: Sequence[State], *, trust_valves: bool = False) -> None:
        self.network = network
        self.site = network.site
        self.trust_valves = trust_valves

        self.states: list[State] = []
        self.designed: list[Solution] = []
        """Each state of a plant that is exactly as drawn."""
        for state in with_last_digits(states):
            self._take(state)
        self.readings = [reading for state in self.states for reading in state.readings]
        self._points = [[locate(self.site, *reading.key) for reading in state.readings] for state in self.states]

        self.parameters = Parameters(network.graph, self.states, trust_valves=trust_valves)
        for name, pump in self.site.pumps.items():
            self.parameters.widen(Parameter(Role.HEAD, name), sigma_for_its_slope(pump, self.designed))
            choke = slight_choke(pump, self.designed)
            if choke is not None:
                self.parameters.add_choke(name, choke)
        self.paths = Paths(self.designed)
        for path in self.paths.listed:
            self.parameters.add(Parameter(Role.PATH, path.start, path), 0.0)
        self.conditions = [
            Condition(network, self.parameters, self.paths, designed, number)
            for number, designed in enumerate(self.designed)
        ]
        instruments = [self.parameters.index[instrument_parameter(reading)] for reading in self.readings]
        self._instrument_places = np.array(instruments, dtype=np.intp)

        self._is_gauge = np.array([reading.kind is Kind.PRESSURE for reading in self.readings], dtype=bool)
        self._measured = np.array([reading.value for reading in self.readings], dtype=float)
        # A reading's band is two standard deviations.
        stated_noise = np.array([reading.band for reading in self.readings]) / 2
        noise = np.where(self._is_gauge, stated_noise, np.hypot(stated_noise, _MODEL_ERROR * self._measured))
        self._knee = np.where(self._is_gauge, _NO_KNEE_PA, np.maximum(_KNEE_SIGMAS * noise, self._regulated_drops()))
        # The scale's slope is 1 / hypot(knee, value), so this makes the noise one unit at the measured value.
        self._weight = np.hypot(self._knee, self._measured) / noise

        powers = np.array([2.0 if reading.kind is Kind.FLOW else 1.0 for reading in self.readings])
        self._per_log_drop = np.where(self._is_gauge, 0.0, powers / self._weight)
        self._slip_scale = np.where(self._is_gauge, 1 / noise, self._weight)
        self.slip_places = self._add_slips()
        """The place of each reading's own error."""
        self._first_pattern = len(self.parameters.listed)
        self._patterns = self._add_patterns()

    def _regulated_drops(self) -> Floats:
        """By reading, the design's Δp across a valve that moves by itself, and zero for every other.

        Such a valve takes up what the rest of its branch leaves, so its Δp is straight in their losses.
        A signal is not.
        """
        valves = [self.site.valves.get(point.across or "") for points in self._points for point in points]
        is_regulated = [
            valve is not None and valve.kind is not ValveKind.MANUAL and valve.signal_kv is None for valve in valves
        ]
        return np.where(is_regulated, np.abs(self._true_values(self.designed)), 0.0)

    def _add_slips(self) -> Indices:
        """The sigma of each is what an error of 100 % in the flows would make of the reading."""
        first = len(self.parameters.listed)
        heads = [greatest_head(designed) for state, designed in self._each_state() for _ in state.readings]
        for row, (reading, head) in enumerate(zip(self.readings, heads, strict=True)):
            power = 2 if reading.kind is Kind.DIFFERENCE else 1
            sigma = _SHARE_OF_HEAD_AT_A_GAUGE * head if reading.kind is Kind.PRESSURE else power
            self.parameters.add(Parameter(Role.SLIP, reading.tag, row), sigma, Scatter.READINGS)
        return np.arange(first, len(self.parameters.listed))

    def _add_patterns(self) -> Floats:
        """Adds the errors of the survey, and returns a column for each."""
        if not self.readings:
            return np.zeros((0, 0))
        theta = np.zeros(self._first_pattern)
        self.designed = [condition.solve(theta, None) for condition in self.conditions]
        true = self._true_values(self.designed)
        scale_slope = self._weight / np.hypot(self._knee, true)
        by_pressure = np.where(self._is_gauge, self._slip_scale, 0.0)
        edges = len(self.network.graph.start)

        rounds = []
        first = 0
        for condition, (state, designed), points in zip(self.conditions, self._each_state(), self._points, strict=True):
            rows = slice(first, first + len(points))
            first = rows.stop
            by_edge = condition.jacobian(theta, designed, points)[:, :edges] * scale_slope[rows, None]
            rounds.append(Round(state, points, designed, by_edge, by_pressure[rows]))
        found = list(patterns(rounds, self.parameters.branches))
        for pattern in found:
            self.parameters.add(pattern.parameter, 1.0, pattern.group)
        return np.array([pattern.column for pattern in found]).reshape(len(found), len(self.readings)).T

    @property
    def most_faults(self) -> int:
        """Enough faults explain anything, so each must leave a reading over to test it. Each state's fill takes one."""
        return max(1, (len(self.readings) - len(self.states)) // 2)

    def row_of(self, slip_place: int) -> int:
        """The number of the reading whose own error is at this place."""
        return slip_place - int(self.slip_places[0])

    def reading_of(self, slip_place: int) -> Reading:
        return self.readings[self.row_of(slip_place)]

    def _each_state(self) -> Iterator[tuple[State, Solution]]:
        return zip(self.states, self.designed, strict=True)

    def slips_if(self, true_values: Floats) -> tuple[Floats, Floats]:
        """Each reading's slip if these were the true values, and how fast the true value's scale runs against its."""
        slips = self._apart(self._measured, true_values) / self._slip_scale
        stretch = np.hypot(self._knee, self._measured) / np.hypot(self._knee, true_values)
        return slips, stretch

    def value_without(self, row: int, slip: float) -> float:
        """What a reading would have been without a slip of this size."""
        knee = self._knee.item(row)
        shift = slip * self._slip_scale.item(row) / self._weight.item(row)
        return float(knee * math.sinh(math.asinh(self._measured.item(row) / knee) - shift))

    def as_log_drops(self, columns: Floats) -> Floats:
        """Columns of the Jacobian as slopes of the logarithm of a Δp, or of a flow squared. A gauge's row is zero."""
        return columns * self._per_log_drop[:, None]

    def are_plain(self, moves: Floats) -> Flags:
        """Marks the changes in the residuals that are large enough for a reader to notice."""
        is_large = self._is_gauge | (np.abs(moves) * self._per_log_drop > _PLAIN_SHARE_OF_A_DROP)
        is_plain: Flags = is_large & (np.abs(moves) > _PLAIN_SIGMAS)
        return is_plain

    def _take(self, state: State) -> None:
        """Keeps what can be used of a state, with the design's solution for it."""
        if state.unknown_inputs:
            return
        try:
            solution = self.network.solve(state.operation, tolerance=SOLVER_TOLERANCE)
        except NoSolutionError:
            return
        readings = [reading for reading in state.readings if _is_usable(reading, solution)]
        if readings:
            inputs = [fact for fact in state.facts if not fact.kind.is_measurement]
            self.states.append(State(state.name, (*inputs, *readings)))
            self.designed.append(solution)

    def as_designed(self) -> Prediction:
        """The prediction for a plant that is exactly as drawn."""
        return self.predict(np.zeros(len(self.parameters.listed)))

    def predict(self, theta: Floats, near: Prediction | None = None) -> Prediction:
        """Solves each state, starting from `near` or else from the design. It may raise `NoSolutionError`."""
        starts = self.designed if near is None else near.solutions
        solutions = self._solve(theta, starts)
        return Prediction(theta, solutions, *self._as_read(self._true_values(solutions), theta))

    def moves_to(self, thetas: Iterable[Floats], near: Prediction) -> Iterator[Floats | None]:
        """How far each theta's residuals are from those of `near`, or None where `predict` would raise.

        The plants are solved together, which is much quicker than predicting each.
        """
        waiting = iter(thetas)
        while some := list(islice(waiting, max(_MOST_PARAMETERS_HELD // len(near.theta), 1))):
            indications = []
            for condition, start, points in zip(self.conditions, near.solutions, self._points, strict=True):
                solutions = condition.solve_each(some, start)
                indications += [solutions.indication(point) for point in points]
            for theta, true in zip(some, np.array(indications).reshape(-1, len(some)).T, strict=True):
                _, residuals = self._as_read(true, theta)
                yield None if np.isnan(true).any() else residuals - near.residuals

    def _as_read(self, true: Floats, theta: Floats) -> tuple[Floats, Floats]:
        """The values that the instruments would show for the true ones, and the residuals."""
        values = np.where(self._is_gauge, true + theta[self._instrument_places], true * self._meter_factors(theta))
        residuals = self._apart(self._measured, values)
        residuals -= theta[self.slip_places] * self._slip_scale
        residuals -= self._patterns @ theta[self._first_pattern :]
        return values, residuals

    def _solve(self, theta: Floats, starts: Sequence[Solution]) -> list[Solution]:
        return [condition.solve(theta, start) for condition, start in zip(self.conditions, starts, strict=True)]

    def _true_values(self, solutions: Sequence[Solution]) -> Floats:
        indications: list[float | None] = []
        for solution, points in zip(solutions, self._points, strict=True):
            indications += [solution.indication(point) for point in points]
        if None in indications:
            raise NoSolutionError(tr_later("A gauge is shut off."))
        return np.array(indications, dtype=float)

    def _apart(self, values: Floats, others: Floats) -> Floats:
        """How far each value is above the other, in standard deviations of its reading's noise."""
        apart: Floats = (np.arcsinh(values / self._knee) - np.arcsinh(others / self._knee)) * self._weight
        return apart

    def _meter_factors(self, theta: Floats) -> Floats:
        """What each reading's instrument multiplies the true value by. For a gauge that is 1."""
        return np.exp(np.where(self._is_gauge, 0, theta[self._instrument_places]))

    def jacobian(self, at: Prediction) -> Floats:
        """The Jacobian of the predicted values, on the scale of the residuals."""
        parts = [
            condition.jacobian(at.theta, solution, points)
            for condition, solution, points in zip(self.conditions, at.solutions, self._points, strict=True)
        ]
        jacobian = parts[0] if len(parts) == 1 else np.vstack(parts)
        scale_slope = self._weight / np.hypot(self._knee, at.values)
        jacobian *= (scale_slope * self._meter_factors(at.theta))[:, None]
        rows = np.arange(len(self.readings))
        jacobian[rows, self._instrument_places] = scale_slope * np.where(self._is_gauge, 1, at.values)
        jacobian[rows, self.slip_places] = self._slip_scale
        jacobian[:, self._first_pattern :] = self._patterns
        return jacobian


def _is_usable(reading: Reading, solution: Solution) -> bool:
    if reading_fault(reading) is not None:
        return False
    return solution.indication(locate(solution.site, *reading.key)) is not None
