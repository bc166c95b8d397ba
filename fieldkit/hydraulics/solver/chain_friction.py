"""The pipe friction in each chain. It is the costly part of the equations, and moving a valve leaves it alone.

A *secant* is a loss over its flow, and a *gradient* is the slope of the loss against the flow.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.hydraulics.arrays import Floats, all_of
from fieldkit.hydraulics.solver.chains import Chains
from fieldkit.hydraulics.solver.coefficients import Coefficients, DarcyGroup, PowerGroup
from fieldkit.hydraulics.solver.linear_map import LinearMap


class FrictionState(NamedTuple):
    """The friction at one set of flows. The first three arrays are by chain."""

    size: Floats
    """The size of each flow, without its sign."""
    secant: Floats
    gradient: Floats
    pipe_secants: list[Floats]
    pipe_gradients: list[Floats]
    """These two have an array for each Darcy group, with a value for each of its pipes."""


class DarcyPipes:
    """A Darcy group's pipes, as they lie in one set of chains."""

    def __init__(self, group: DarcyGroup, chains: Chains) -> None:
        self.group = group
        chain = chains.chain[group.edges]
        pipes = np.arange(len(chain))
        self.reynolds = LinearMap(pipes, chain, group.reynolds_per_flow, (len(pipes), chains.count))
        """From the size of each chain's flow to each pipe's Reynolds number."""
        self.sums = LinearMap(chain, pipes, np.ones(len(pipes)), (chains.count, len(pipes)))
        """From a value for each pipe to its sum over each chain."""


class ChainFriction:
    """The friction of one set of chains at one set of temperatures. `factor` multiplies each edge's loss.

    `earlier` is any other friction of the same network, whose work is used again where it can be.
    """

    def __init__(
        self, chains: Chains, coefficients: Coefficients, factor: Floats, earlier: "ChainFriction | None"
    ) -> None:
        self.chains = chains
        self.coefficients = coefficients
        self.factor = factor
        self.usual_resistance = chains.total(coefficients.usual_resistance * factor)
        self.bias = chains.total(coefficients.bias * chains.sign)
        if earlier is not None and earlier.chains is chains and earlier.coefficients is coefficients:
            self.darcy: list[DarcyPipes] = earlier.darcy
        else:
            self.darcy = [DarcyPipes(group, chains) for group in coefficients.darcy]
        self._darcy = [(pipes, pipes.group.resistance * factor[pipes.group.place]) for pipes in self.darcy]
        # Losses with one exponent add up along a chain, so the chain needs just one resistance for them.
        self._power = [(group, chains.total(group.resistance * factor)) for group in coefficients.power]
        self._last: FrictionState | None = None

    def is_for(self, chains: Chains, coefficients: Coefficients, factor: Floats) -> bool:
        """Say whether this was made from these very objects, and so can be used again."""
        return self.chains is chains and self.coefficients is coefficients and self.factor is factor

    def at(self, size: Floats, *, maybe_known: bool) -> FrictionState:
        """Return the friction where each chain has a flow of this size.

        A warm solve starts where the last one ended. `maybe_known` says to look for that, and save the work.
        """
        if maybe_known and self._last is not None and all_of(self._last.size == size):
            return self._last
        total_secant = np.zeros(len(size))
        total_gradient = np.zeros(len(size))
        pipe_secants = []
        pipe_gradients = []
        for pipes, resistance in self._darcy:
            # The law gives f·Re and the loss's exponent, which become the secant and the gradient in place.
            secant, gradient = pipes.group.friction(pipes.reynolds.of(size))
            secant *= resistance
            gradient *= secant
            pipe_secants.append(secant)
            pipe_gradients.append(gradient)
            pipes.sums.add_to(total_secant, secant)
            pipes.sums.add_to(total_gradient, gradient)
        for group, resistance in self._power:
            secant = group.secant(resistance, size)
            total_secant += secant
            total_gradient += group.exponent * secant
        self._last = FrictionState(size, total_secant, total_gradient, pipe_secants, pipe_gradients)
        return self._last

    def add_edge_secants(self, total: Floats, state: FrictionState, size: Floats) -> None:
        """Add each edge's secant to `total`. Both that and `size` are by edge."""
        for pipes, secant in zip(self.darcy, state.pipe_secants, strict=True):
            total[pipes.group.place] += secant
        for group in self.coefficients.power:
            total += self._edge_secant(group, size)

    def add_edge_gradients(self, total: Floats, state: FrictionState, size: Floats) -> None:
        """Add each edge's gradient to `total`. Both that and `size` are by edge."""
        for pipes, gradient in zip(self.darcy, state.pipe_gradients, strict=True):
            total[pipes.group.place] += gradient
        for group in self.coefficients.power:
            total += group.exponent * self._edge_secant(group, size)

    def _edge_secant(self, group: PowerGroup, size: Floats) -> Floats:
        return group.secant(group.resistance * self.factor, size)
