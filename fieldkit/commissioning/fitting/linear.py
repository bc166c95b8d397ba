"""The straight-line model about one prediction, on which any fault can be weighed by a formula.

Whiten the innovation to w, and a parameter's column to its direction d, so that ordinary scatter has the size 1. A
fault that changes the parameter by x leaves w - x d unexplained, and so adds to the log-likelihood

    x (pull - firmness x / 2),    where pull = w·d and firmness = d·d.

That is a parabola. Its top is at x = pull / firmness, and x is known to within 1 / √firmness.
"""

import numpy as np

from fieldkit.commissioning.fitting.chords import chords
from fieldkit.commissioning.fitting.fit import Spread, covariance_of
from fieldkit.commissioning.fitting.looseness import Looseness, Scatter
from fieldkit.commissioning.fitting.problem import FitProblem, Prediction
from fieldkit.commissioning.fitting.suspects import Suspects
from fieldkit.hydraulics.arrays import Floats, Indices, between

# All of these are our own choice.
_GRID_POINTS = 12
_GRID = (np.arange(_GRID_POINTS) + 0.5) / _GRID_POINTS
"""The middles of equal parts of the span from 0 to 1."""
_GRID_REACH_SIGMAS = 3.5
"""The grid covers this many standard deviations on each side of the best size."""

_EITHER_SIDE = np.array([[-1.0], [1.0]])
# These keep the logarithms finite.
_LEAST_GRID_WIDTH = 1e-12
_LEAST_SIZE = 1e-30
_LEAST_BEND = 1e-9
_MOST_EXPONENT = 50


class Linearised:
    """The lines through one prediction, in which the parameters at the places in `freed` were faults."""

    def __init__(
        self, problem: FitProblem, suspects: Suspects, at: Prediction, jacobian: Floats, freed: tuple[int, ...]
    ) -> None:
        parameters = problem.parameters
        self.problem = problem
        self.suspects = suspects
        self.at = at
        self.freed = freed

        drawn = chords(problem, at, jacobian, freed)
        self.jacobian = drawn.jacobian
        self.innovation = at.residuals + self.jacobian @ drawn.changes

        self._covariances = {}
        for group in Scatter:
            covariance = covariance_of(self.jacobian, np.where(parameters.groups == group, parameters.unit_sigma, 0.0))
            if group is Scatter.FIXED or covariance.any():
                self._covariances[group] = covariance
        self._spreads: dict[Looseness, Spread] = {}

        self.places, self.column_of = np.unique(suspects.places, return_inverse=True)
        """The places that are suspected, and the number among them of each suspect's."""
        self.columns = drawn.columns_at(self.places)
        self._directions: tuple[Looseness, Floats] | None = None

        places = suspects.places
        self._is_factor = parameters.is_factor[places]
        self._present_change = drawn.changes[places]
        self._present_size = np.where(self._is_factor, np.exp(np.minimum(at.theta[places], _MOST_EXPONENT)), 0.0)
        self._present_change[~self._is_factor] = 0
        self._log_stretch = drawn.log_stretches[places]
        self._bend = np.maximum(drawn.bends[places], _LEAST_BEND)
        self._power = drawn.powers[places]
        every = np.arange(len(places))
        at_low = self._change_for(every, suspects.log_low)
        at_high = self._change_for(every, suspects.log_high)
        self._least_change = np.minimum(at_low, at_high)
        self._most_change = np.maximum(at_low, at_high)

    @property
    def groups(self) -> list[Scatter]:
        """The groups of parameters that make any difference to these readings."""
        return list(self._covariances)

    def spread(self, looseness: Looseness) -> Spread:
        if looseness not in self._spreads:
            total = self._covariances[Scatter.FIXED].copy()
            for group, covariance in self._covariances.items():
                multiple = looseness.multiple(group)
                if group is not Scatter.FIXED and multiple > 0:
                    total += multiple**2 * covariance
            self._spreads[looseness] = Spread(total)
        return self._spreads[looseness]

    def directions(self, looseness: Looseness) -> Floats:
        """The whitened `columns`. They are large, so only the last are kept."""
        if self._directions is None or self._directions[0] != looseness:
            self._directions = looseness, self.spread(looseness).whiten(self.columns)
        return self._directions[1]

    def _change_for(self, suspects: Indices, log_sizes: Floats) -> Floats:
        """The x that gives each suspect a size. The last axis is by suspect. `chords` says what a bend is."""
        sizes = self.suspects.sign[suspects] * np.exp(log_sizes)
        bend = self._bend[suspects]
        power = self._power[suspects]
        growth = (np.abs(sizes) / np.maximum(self._present_size[suspects], _LEAST_SIZE)) ** power - 1
        further = power * np.log1p(np.maximum(bend * growth, _LEAST_BEND - 1)) / bend
        of_a_factor = self._present_change[suspects] + further
        return np.where(self._is_factor[suspects], of_a_factor, sizes)

    def size_for(self, suspects: Indices, changes: Floats) -> Floats:
        """The size that an x gives each suspect, held within its range."""
        allowed = between(self._least_change[suspects], changes, self._most_change[suspects])
        bend = self._bend[suspects]
        power = self._power[suspects]
        further = power * (allowed - self._present_change[suspects])
        growth = np.expm1(np.minimum(bend * further, _MOST_EXPONENT)) / bend
        of_a_factor = self._present_size[suspects] * np.maximum(1 + growth, _LEAST_SIZE) ** power
        return np.where(self._is_factor[suspects], of_a_factor, allowed)

    def best_gains(self, pull: Floats, firmness: Floats) -> Floats:
        """What each suspect adds to the log-likelihood at the best size that it comes in."""
        change = between(self._least_change, pull / firmness, self._most_change)
        gains: Floats = change * (pull - firmness * change / 2)
        return gains

    def mean_gains(self, suspects: Indices, pull: Floats, firmness: Floats) -> Floats:
        """The logarithm of each suspect's likelihood ratio, averaged over the sizes that it comes in.

        Its range is summed on a grid that covers only the part near the parabola's top.
        """
        best = between(self._least_change[suspects], pull / firmness, self._most_change[suspects])
        # Where the top is beyond the range, the likelihood falls away from the range's end the faster.
        steepness = np.abs(pull - firmness * best)
        reach = _GRID_REACH_SIGMAS / (np.sqrt(firmness) + steepness / 2)
        sizes_at_its_ends = self.size_for(suspects, best + reach * _EITHER_SIDE)
        first, last = np.log(np.maximum(np.abs(sizes_at_its_ends), _LEAST_SIZE))
        changes = self._change_for(suspects, first + (last - first) * _GRID[:, None])
        logs = changes * (pull - firmness * changes / 2)

        # The largest term is taken out first, so that the exponentials cannot overflow.
        peak = logs.max(axis=0)
        span = self.suspects.log_high[suspects] - self.suspects.log_low[suspects]
        share_of_range = np.maximum(np.abs(last - first), _LEAST_GRID_WIDTH) / span
        gains: Floats = peak + np.log(np.exp(logs - peak).sum(axis=0) / _GRID_POINTS * share_of_range)
        return gains + self._log_stretch[suspects]
