"""The global gradient method (Todini and Pilati, 1988): Newton's method on flows and potentials together.

A chain's *spare* pressure is the difference of potential across it, less its loss. The solve ends when no free chain
has any, the flows balance at each junction, and no state wants to change. The limits here are our own choice.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.hydraulics.arrays import ONE, Flags, Floats, any_of, largest_size
from fieldkit.hydraulics.solver.coefficients import USUAL_DROP
from fieldkit.hydraulics.solver.equations import Equations
from fieldkit.hydraulics.solver.steps import PRESSURE_RESOLUTION, WarmStep, allowed_spare, stiffness_of
from fieldkit.hydraulics.solver.switching import NO_FLOW, PRESSURE_MARGIN, REGULATOR_GAIN, States, Switches
from fieldkit.model.errors import NoSolutionError, name_list
from fieldkit.model.language import tr_later

MOST_PRESSURE = 1e8
MOST_FLOW = 1e3
"""No real plant comes near these two, in Pa and m³/s. A value beyond them has run away."""

_MOST_STEPS = 600
_EAGER_STEPS = 12
"""In this many first steps, states may change before the flows have settled."""
_ROUNDS_BEFORE_SINGLE_CHANGES = 6
"""After the flows have settled and the states changed this many times, only one state changes at a time."""

# The steps that follow a change of state.
_STEPS_BEFORE_LINE_SEARCH = 7
_MOST_HALVINGS = 8
_STEPS_WITH_FALLING_LOSS = range(3, 40)
"""In these steps, a loss that falls as its flow grows may use its true gradient, if it is nearly balanced."""
_NEARLY_BALANCED = 1e-3
"""A chain is nearly balanced when its spare pressure is under this share of its loss."""


class Balance(NamedTuple):
    """A converged state, with a flow for each chain and a potential for each junction."""

    flow: Floats
    potential: Floats
    allowed: Floats
    """The spare pressure in Pa that each chain was held to."""
    switches: Switches
    steps: int


class Newton:
    """One solve, which overwrites the arrays that it is given.

    With `states`, it is a warm solve that starts from an earlier answer. With None, it is a cold one.
    """

    def __init__(self, equations: Equations, flow: Floats, potential: Floats, states: States | None) -> None:
        self._equations = equations
        self._chains = equations.chains
        self._flow = flow
        self._potential = potential
        self._is_cold = states is None
        self._switches = Switches(equations, states)
        self._rounds = 0

    def run(self, tolerance: float) -> Balance:
        """Step until each flow is good to the share `tolerance`, or raise `NoSolutionError`."""
        switches = self._switches
        if len(switches.held) or len(switches.pinned):
            switches.adopt(switches.states, self._flow, spare=np.zeros(self._chains.count))
        loss, gradient = self._equations(self._flow)
        across = self._chains.across
        since_change = 0
        for step in range(_MOST_STEPS):
            is_guess = step == 0 and self._is_cold
            spare = across.add_to(-loss, self._potential)
            error = abs(spare)
            if len(switches.held):
                error[switches.held] = 0
            allowed = None if is_guess else self._allowed_if_settled(error, gradient, tolerance)
            settled = allowed is not None

            if settled or 0 < step < _EAGER_STEPS:
                wanted = switches.wanted(self._flow, self._potential, spare)
                if wanted is not None:
                    self._change(wanted, spare, ends_round=settled)
                    loss, gradient = self._equations(self._flow)
                    spare = across.add_to(-loss, self._potential)
                    error = abs(spare)
                    since_change = 0
                elif allowed is not None:
                    return Balance(self._flow, self._potential, allowed, switches, step)

            driving = np.full(len(error), USUAL_DROP) if is_guess else error
            stiffness = stiffness_of(self._equations.usual_resistance, gradient, driving)
            if since_change in _STEPS_WITH_FALLING_LOSS:
                _allow_falling_losses(stiffness, gradient, error, loss)
            try:
                if step == 0 and not self._is_cold and not switches.working:
                    self._warm_step(spare, stiffness)
                    stepped = True
                else:
                    stepped = self._step(spare, loss, stiffness, search=since_change >= _STEPS_BEFORE_LINE_SEARCH)
            except RuntimeError:  # The matrix could not be factorised.
                break
            since_change = since_change + 1 if stepped else 0
            loss, gradient = self._equations(self._flow)
        raise self._failure(unsettled=error > allowed_spare(self._flow, gradient, tolerance))

    def _allowed_if_settled(self, error: Floats, gradient: Floats, tolerance: float) -> Floats | None:
        """Return the spare pressure that each chain may keep, or None if the flows have not settled."""
        # The chain with the largest error is nearly always enough to tell.
        worst = error.argmax()
        if error.item(worst) > abs(gradient.item(worst) * self._flow.item(worst)) * tolerance + PRESSURE_RESOLUTION:
            return None
        allowed = allowed_spare(self._flow, gradient, tolerance)
        return None if any_of(error > allowed) or not self._constraints_hold() else allowed

    def _constraints_hold(self) -> bool:
        """Say whether the flows balance and each working regulator has its setpoint. A nan fails both."""
        if not largest_size(self._equations.surplus(self._flow)) <= NO_FLOW:
            return False
        if not self._switches.working:
            return True
        excesses = self._switches.excesses(self._flow, self._potential)
        return largest_size(excesses) <= PRESSURE_MARGIN

    def _change(self, wanted: States, spare: Floats, *, ends_round: bool) -> None:
        if ends_round:
            self._rounds += 1
        if self._rounds > _ROUNDS_BEFORE_SINGLE_CHANGES:
            # Changes made together can undo each other for ever. Taking one, by turns, breaks the cycle.
            changing = np.flatnonzero(wanted != self._switches.states)
            chosen = changing[np.random.default_rng(self._rounds).integers(len(changing))]
            one_changed = self._switches.states.copy()
            one_changed[chosen] = wanted[chosen]
            wanted = one_changed
        self._switches.adopt(wanted, self._flow, spare)

    def _warm_step(self, spare: Floats, stiffness: Floats) -> None:
        switches = self._switches
        step = WarmStep(self._flow, spare, stiffness)
        conductance = step.conductance
        if len(switches.held):
            conductance[switches.held] = 0
        self._chains.system.factorise(conductance, switches.pinned, None)
        flow, first_shift = self._balanced(self._flow + conductance * spare, conductance)
        self._flow, second_shift = self._balanced(step.bent(flow), conductance)
        self._potential[: self._chains.unknowns] += first_shift + second_shift

    def _balanced(self, flow: Floats, conductance: Floats) -> tuple[Floats, Floats]:
        """Return the nearest flows that balance at each junction, and the shift of potential that drives them."""
        chains = self._chains
        shift = chains.system.solve(self._equations.surplus(flow))
        return flow + conductance * chains.shift_across.of(shift), shift

    def _step(self, spare: Floats, loss: Floats, stiffness: Floats, *, search: bool) -> bool:
        """Take one of Newton's steps, and say whether it was taken. If it would run away, states change instead."""
        chains = self._chains
        switches = self._switches
        conductance = ONE / stiffness
        if len(switches.held):
            conductance[switches.held] = 0
        border = switches.border(stiffness)
        chains.system.factorise(conductance, switches.pinned, border)

        # Each flow first takes up its own spare pressure. The potentials then shift, to make the flows balance.
        flow = self._flow + conductance * spare
        right = self._equations.surplus(flow)
        if border is not None:
            right = np.append(right, -switches.excesses(self._flow, self._potential))
        solved = chains.system.solve(right)
        shift = solved[: chains.unknowns]
        shift_across = chains.shift_across.of(shift)
        flow += conductance * shift_across
        potential = self._potential.copy()
        potential[: chains.unknowns] += shift

        if border is not None:
            flow[border.chains] += solved[chains.unknowns :]
            throttling = spare[border.chains] + REGULATOR_GAIN * switches.excesses(flow, potential)
            runaway = np.abs(throttling) > MOST_PRESSURE
            if runaway.any() and np.abs(self._flow).max() < MOST_FLOW:
                spare_after = spare + shift_across - stiffness * (flow - self._flow)
                self._resolve_runaway(runaway, switches.wanted(flow, potential, spare_after), spare)
                return False
        if search:
            flow = self._shortened(flow, loss, difference=spare + shift_across + loss)
        self._flow = flow
        self._potential = potential
        return True

    def _resolve_runaway(self, runaway: Flags, wanted: States | None, spare: Floats) -> None:
        """Deal with a step that throttles without end. It is not taken, but `wanted` shows what would give way."""
        if wanted is None:
            self._switches.give_up(runaway)
        else:
            self._change(wanted, spare, ends_round=True)

    def _shortened(self, flow: Floats, loss: Floats, difference: Floats) -> Floats:
        """Halve a step that overshoots the least of the network's content, as one across a kink can.

        The content is the sum over the free chains of ∫(loss - difference)·d(flow), where `difference` is that of
        the potentials after the step. A solution makes it least.
        """
        move = flow - self._flow
        direction = move.copy()
        direction[self._switches.held] = 0
        fall_at_start = abs(direction @ (difference - loss))
        for _ in range(_MOST_HALVINGS):
            loss_at_end, _gradient = self._equations(self._flow + move)
            rise_at_end = direction @ (loss_at_end - difference)
            if rise_at_end <= 0.5 * fall_at_start:
                break
            move /= 2
        return self._flow + move

    def _failure(self, unsettled: Flags) -> NoSolutionError:
        """Make the error that names the links which did not settle, or whose states kept changing."""
        chains = self._chains
        suspects = unsettled | ~np.isfinite(self._flow)
        if not suspects.any() or self._rounds > _ROUNDS_BEFORE_SINGLE_CHANGES:
            suspects[chains.bounded] = True
        edges = np.flatnonzero(suspects[chains.chain] & chains.live)
        names = [chains.graph.edge_names[edge] for edge in edges]
        return NoSolutionError(
            tr_later(
                "No solution: flows do not settle in {names}. "
                "Look there for a path with no resistance, or for pumps and regulators whose setpoints conflict.",
                names=name_list(names),
            ),
            names,
        )


def _allow_falling_losses(stiffness: Floats, gradient: Floats, error: Floats, loss: Floats) -> None:
    """Put the true, negative gradient into `stiffness` for a pump that is settling on the rising side of a hump."""
    falling = (gradient < -stiffness) & (error < _NEARLY_BALANCED * np.abs(loss))
    stiffness[falling] = gradient[falling]
