"""Solves many variants of one solution in the same steps, so that they share the cost of starting each operation.

Every array has a column for each variant, or one column that serves them all. The valves stay in the states that they
have in the solution. A variant that would change one, or that is slow to settle, is left to be solved on its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.hydraulics.arrays import Flags, Floats
from fieldkit.hydraulics.laws import pumps
from fieldkit.hydraulics.solver.newton import MOST_FLOW, MOST_PRESSURE
from fieldkit.hydraulics.solver.solution import FLOW_ROUNDING, LOSS_ROUNDING, NO_DROP, Solution
from fieldkit.hydraulics.solver.steps import WarmStep, allowed_spare, stiffness_of
from fieldkit.hydraulics.solver.switching import AT_LEAST, AT_MOST, NO_FLOW, PRESSURE_MARGIN
from fieldkit.hydraulics.solver.variants import Departures
from fieldkit.model.links import Pump

_MOST_STEPS = 12
_FIRST_STEP_THAT_MAY_SETTLE = 2
_SHARE_THAT_POLISHING_SETTLES = 0.2
"""If no more are left by that step, they are near, and the last factorisation will do once more."""
_SHARE_LEFT_TO_THEMSELVES = 0.03
"""Solving this share of the variants on their own costs about as much as one more step for all of them."""


class Case(NamedTuple):
    """A variant's numbers. `quadratic` is by edge, and has its valves' Kv and its added resistances."""

    quadratic: Floats
    departures: Departures


class Outcome(NamedTuple):
    """The arrays of `Solutions`. Only the columns that are flagged as solved mean anything."""

    is_solved: Flags
    flows: Floats
    drops: Floats
    pressures: Floats


def can_start_from(start: Solution) -> bool:
    """Say whether a solution is plain enough: with no regulator, no tee and no section that is shut off."""
    is_whole = not len(start.balance.switches.pinned) and not np.isnan(start.pressures).any()
    return is_whole and not start.graph.regulators and not start.site.tees and start.equations.chains.unknowns > 0


class _Laws:
    """What `Equations` is to one solve. Call it with each chain's flow, to get its loss and that loss's gradient."""

    def __init__(self, start: Solution, cases: Sequence[Case]) -> None:
        self._equations = start.equations
        self._chains = chains = start.equations.chains
        self._coefficients = coefficients = start.coefficients
        graph = start.graph
        departures = [case.departures for case in cases]
        self._total = chains.edge_sums.of_columns

        self._factor = _columns(graph.design_factor) * _stacked([each.factors for each in departures], otherwise=1.0)
        self._edge_quadratic = np.array([case.quadratic for case in cases]).T.copy()
        self._edge_quadratic *= self._factor
        self._edge_bias = _columns(coefficients.bias) + _stacked([each.extra_losses for each in departures], 0.0)
        self.demand = _columns(graph.demand) + _stacked([each.draws for each in departures], otherwise=0.0)
        self.most_flow = _columns(coefficients.most_flow) * _stacked([each.limit_factors for each in departures], 1.0)

        self._quadratic = self._total(self._edge_quadratic)
        self._bias = self._total(self._edge_bias * _columns(chains.sign))
        self.usual_resistance = self._quadratic + self._total(_columns(coefficients.usual_resistance) * self._factor)
        self._darcy = [
            (pipes, _columns(pipes.group.resistance) * self._factor[pipes.group.place])
            for pipes in start.equations.friction.darcy
        ]
        self._power = [(group, _columns(group.resistance) * self._factor) for group in coefficients.power]
        self._pipe_secants: list[Floats] = []
        self._curved_losses: dict[int, Floats] = {}

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        size = abs(flow)
        secant = self._quadratic * size
        gradient = secant + secant
        self._pipe_secants = []
        for pipes, resistance in self._darcy:
            product, exponent = pipes.group.friction(pipes.reynolds.of_columns(size).T)
            pipe_secant = product.T * resistance
            self._pipe_secants.append(pipe_secant)
            secant += pipes.sums.of_columns(pipe_secant)
            gradient += pipes.sums.of_columns(pipe_secant * exponent.T)
        for group, resistance in self._power:
            power_secant = group.secant(self._total(resistance), size)
            secant += power_secant
            gradient += group.exponent * power_secant
        loss = secant * flow
        loss += self._bias
        for edge, chain in self._chains.curved:
            self._curved_losses[edge], slope = self._curved_loss(edge, flow[chain], variants=loss.shape[1])
            loss[chain] += self._curved_losses[edge]
            gradient[chain] += slope
        return loss, gradient

    def _curved_loss(self, edge: int, flow: Floats, variants: int) -> tuple[Floats, Floats]:
        equations = self._equations
        link = equations.graph.links[edge]
        factor = self._factor[edge]
        volume_per_flow = self._coefficients.volume_per_flow.item(edge)
        if isinstance(link, Pump):
            density = self._coefficients.density.item(edge)
            along_the_curve = pumps.rises_within_curve(link, flow * volume_per_flow, equations.speed(link), density)
            if along_the_curve is not None:
                rise, slope = along_the_curve
                return -rise * factor, -slope * volume_per_flow * factor
        numbers = [np.broadcast_to(each, variants).tolist() for each in (flow, factor, self._edge_quadratic[edge])]
        loss, slope = np.array([equations.curved_loss(edge, *each) for each in zip(*numbers, strict=True)]).T
        return loss, slope

    def edge_losses(self, edge_flow: Floats) -> Floats:
        """Return each edge's loss, at the flows of the last call."""
        size = abs(edge_flow)
        loss = self._edge_quadratic * size
        for (pipes, _), pipe_secant in zip(self._darcy, self._pipe_secants, strict=True):
            loss[pipes.group.place] += pipe_secant
        for group, resistance in self._power:
            loss += group.secant(resistance, size)
        loss *= edge_flow
        loss += self._edge_bias
        for edge, curved_loss in self._curved_losses.items():
            loss[edge] += curved_loss
        return loss


class Batch:
    """Variants that are solved together, each from the solution `start`."""

    def __init__(self, start: Solution, cases: Sequence[Case]) -> None:
        self._start = start
        self._chains = chains = start.equations.chains
        self._laws = _Laws(start, cases)
        self._system = chains.system.stacked(len(cases))
        self._states = start.balance.switches.states
        self._held = start.balance.switches.held
        self._junction_demand = self._laws.demand[chains.unknown_vertices]
        self._potential = np.repeat(_columns(start.balance.potential), len(cases), axis=1)
        self._flow = _columns(start.balance.flow)
        is_limiting = self._states == AT_MOST
        if is_limiting.any():
            self._flow = np.repeat(self._flow, len(cases), axis=1)
            self._flow[chains.bounded[is_limiting]] = self._laws.most_flow[chains.bounded_edges[is_limiting]]

    def run(self, tolerance: float) -> Outcome:
        """Step until each flow is good to the share `tolerance`, or until the few that are left are not worth it."""
        for step in range(_MOST_STEPS + 1):
            loss, gradient = self._laws(self._flow)
            spare = self._chains.across.of_columns(self._potential) - loss
            error = abs(spare)
            error[self._held] = 0
            only_polishes = False
            if step >= _FIRST_STEP_THAT_MAY_SETTLE:
                allowed = allowed_spare(self._flow, gradient, tolerance)
                is_settled = (error <= allowed).all(axis=0)
                share_left = (~is_settled).mean()
                if step == _MOST_STEPS or share_left <= _SHARE_LEFT_TO_THEMSELVES:
                    break
                only_polishes = step == _FIRST_STEP_THAT_MAY_SETTLE and share_left <= _SHARE_THAT_POLISHING_SETTLES
            if step == 0:
                warm = WarmStep(self._flow, spare, stiffness_of(self._laws.usual_resistance, gradient, error))
                self._factorise(warm.conductance)
            elif not only_polishes:
                self._factorise(1 / stiffness_of(self._laws.usual_resistance, gradient, error))
            self._flow = self._balanced(self._flow + self._conductance * spare)
            if step == 0:
                self._flow = self._balanced(warm.bent(self._flow))
        return self._checked(is_settled & self._keep_their_states(spare), allowed)

    def _factorise(self, conductance: Floats) -> None:
        conductance[self._held] = 0
        self._conductance = conductance
        self._system.factorise(conductance)

    def _balanced(self, flow: Floats) -> Floats:
        """Shift the potentials so that the flows balance at each junction, and return those flows."""
        chains = self._chains
        shift = self._system.solve(chains.net_inflow.of_columns(flow) - self._junction_demand)
        self._potential[: chains.unknowns] += shift
        flow += self._conductance * chains.shift_across.of_columns(shift)
        return flow

    def _keep_their_states(self, spare: Floats) -> Flags:
        """Flag the variants in which every check valve and limiter would stay as it is in the start."""
        chains = self._chains
        states = self._states[:, None]
        through = self._flow[chains.bounded]
        push = spare[chains.bounded]
        least = _columns(chains.graph.least_flow[chains.bounded_edges])
        stays = (through >= least - NO_FLOW) & (through <= self._laws.most_flow[chains.bounded_edges] + NO_FLOW)
        stays &= (states != AT_LEAST) | (push <= PRESSURE_MARGIN)
        stays &= (states != AT_MOST) | (push >= -PRESSURE_MARGIN)
        # A one-way link that falls idle may leave the pressure before it unknown.
        stays &= (abs(through) < NO_FLOW) == (abs(_columns(self._start.balance.flow[chains.bounded])) < NO_FLOW)
        return np.asarray(stays.all(axis=0))

    def _checked(self, is_settled: Flags, allowed: Floats) -> Outcome:
        """Work out every flow and pressure, and check each link and node on its own, as a `Solution` does."""
        chains = self._chains
        graph = chains.graph
        coefficients = self._start.coefficients
        flows = chains.edge_flows.of_columns(self._flow)
        losses = self._laws.edge_losses(flows)
        potentials = self._potential[chains.anchor]
        potentials += chains.fall_from_anchor.of_columns(chains.loss_before_inner.of_columns(losses).cumsum(axis=0))
        drops = graph.across.of_columns(potentials)

        allowed += LOSS_ROUNDING
        allowed[-1] = np.inf
        allowed[self._held] = np.inf
        is_solved = is_settled & (abs(drops - losses) <= allowed[chains.chain]).all(axis=0)
        is_balanced = abs(graph.net_inflow.of_columns(flows) - self._laws.demand) <= FLOW_ROUNDING
        is_solved &= is_balanced[~graph.fixed].all(axis=0)
        is_solved &= (abs(self._flow).max(axis=0) < MOST_FLOW) & (abs(self._potential).max(axis=0) < MOST_PRESSURE)

        flows *= _columns(coefficients.volume_per_flow)
        flows[abs(flows) < NO_FLOW] = 0.0
        drops -= _columns(coefficients.buoyancy)
        drops[abs(drops) < NO_DROP] = 0.0
        potentials -= _columns(coefficients.static)
        return Outcome(is_solved, flows, drops, potentials)


def _columns(values: Floats) -> Floats:
    """Return values as one column, which serves every variant."""
    return values[:, None]


def _stacked(arrays: Sequence[Floats | None], otherwise: float) -> Floats | float:
    """Return a column for each array, in which None stands for `otherwise`. If all are None, that alone will do."""
    given = [array for array in arrays if array is not None]
    if not given:
        return otherwise
    usual = np.full(len(given[0]), otherwise)
    return np.column_stack([usual if array is None else array for array in arrays])
