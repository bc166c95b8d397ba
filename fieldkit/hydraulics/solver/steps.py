"""The formulas of a step, chain by chain. They serve one solve and many variants alike. The limits are our own choice.

A chain's *spare* pressure is the difference of potential across it, less its loss.
"""

import numpy as np

from fieldkit.hydraulics.arrays import ONE, TWO, Floats, between, constant
from fieldkit.hydraulics.solver.switching import NO_FLOW

PRESSURE_RESOLUTION = 1e-6
"""The spare pressure in Pa that any chain may keep, whatever the tolerance."""
LEAST_GRADIENT = constant(1.0)
"""In Pa per m³/s. It shapes the steps across a link with no loss, and never the answer."""

_PRESSURE_RESOLUTION = constant(PRESSURE_RESOLUTION)
_LEAST_DRIVING_PRESSURE = constant(PRESSURE_RESOLUTION / 10)
_NO_FLOW_SQUARED = constant(NO_FLOW**2)

# The limits of a warm step: on the factor by which a loss is expected to change, and on the share of a move taken back.
_LEAST_LOSS_RATIO = constant(0.1)
_MOST_LOSS_RATIO = constant(9.0)
_LEAST_BEND = constant(-0.3)
_MOST_BEND = constant(0.3)


def allowed_spare(flow: Floats, gradient: Floats, tolerance: float) -> Floats:
    """Return the spare pressure that leaves each flow good to the share `tolerance`."""
    allowed = abs(gradient * flow)
    allowed *= tolerance
    allowed += _PRESSURE_RESOLUTION
    return allowed


def stiffness_of(usual_resistance: Floats, gradient: Floats, driving: Floats) -> Floats:
    """Return the slope that the next step takes for each chain's loss. Near balance, that is its gradient.

    Far from balance, a secant to the flow that the `driving` pressure would give keeps the step in scale.
    """
    secant = driving + _LEAST_DRIVING_PRESSURE
    secant *= usual_resistance
    np.sqrt(secant, secant)
    secant += LEAST_GRADIENT
    return np.maximum(secant, gradient)


class WarmStep:
    """A first step that allows for losses going with flow squared. It usually saves a whole later step.

    Each chain's slope is the secant to the flow that its own spare pressure would drive. The curvature left over is
    then solved away with the same factorisation.
    """

    def __init__(self, flow: Floats, spare: Floats, stiffness: Floats) -> None:
        self._flow = flow
        self._per_flow = flow / (flow * flow + _NO_FLOW_SQUARED)  # This is 1/flow, but finite at rest.
        twice_the_conductance = TWO / stiffness
        loss_ratio = twice_the_conductance * spare
        loss_ratio *= self._per_flow
        loss_ratio += ONE
        flow_ratio = np.sqrt(between(_LEAST_LOSS_RATIO, loss_ratio, _MOST_LOSS_RATIO))
        self._sum_of_ratios = flow_ratio + ONE
        self.conductance = twice_the_conductance / self._sum_of_ratios

    def bent(self, flow: Floats) -> Floats:
        """Return the flows after the step, less the share of each move that the curvature takes back."""
        move = flow - self._flow
        bend = move * self._per_flow
        bend += TWO
        bend /= self._sum_of_ratios
        bend -= ONE
        move *= between(_LEAST_BEND, bend, _MOST_BEND)
        return flow - move
