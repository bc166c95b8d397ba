"""The most probable parameters, by Gauss-Newton with the design as the prior.

The fit looks for the `theta` with the least misfit, which is a χ²:

    misfit = Σ residual² + Σ (theta / sigma)²

The first sum pulls towards the readings, and the second towards the design. Each step takes the predictions as
straight lines in `theta`, with the Jacobian J as their slopes, and goes to the least misfit of that model:

    innovation = residuals + J theta      how far the readings are from the design, along those lines
    C = I + J S Jᵀ                        how they would scatter about it; S has sigma² on its diagonal
    new theta = S Jᵀ C⁻¹ innovation
    its misfit = innovationᵀ C⁻¹ innovation

C has one row for each reading. There are far fewer readings than parameters, which is why this form is used.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from fieldkit.commissioning.fitting.looseness import Looseness
from fieldkit.commissioning.fitting.parameters import Role
from fieldkit.commissioning.fitting.problem import FitProblem, Prediction
from fieldkit.hydraulics.arrays import Floats
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.readings import Kind

# All of these are our own choice.
_FREED_FACTOR_SIGMA = 6.0
_FREED_SIGMAS = {Role.OFFSET: 3e5, Role.PATH: 2.0}
_FREED_SLIP_SIGMA = 20.0
_FREED_GAUGE_SLIP_SIGMA_PA = 3e7
_DIAGONAL_MARGIN = 1e-13
"""This share is added to the diagonal of C, so that rounding cannot break its factorisation."""
_MOST_READINGS_FOR_AN_INVERSE = 64
"""Up to this many, inverting C's root is as quick as solving with it, and saves loading `scipy.linalg`."""

_MOST_STEPS = 25
_LONGEST_STEP = 2.0
"""The most by which one step may change the logarithm of a factor."""
_STEP_SHARES = (1.0, 0.4, 0.1, 0.02)
"""A step that does not lower the misfit is cut to each of these in turn."""

_SETTLED_GAIN = 0.1
"""The fit ends when a step promises to lower the misfit by less than this."""
_GOOD_MISFIT_PER_READING = 2
_GOOD_MISFIT_MARGIN = 10
_ROUGHNESS_OF_A_BAD_FIT = 0.15
"""A fit that will stay bad is settled only to this share of its misfit beyond a good one's."""
_STALLED_SHARE = 0.1
"""A fit has stalled when its last step gained less than this share of what is still promised."""
_STEPS_BEFORE_STALLING = 4


def covariance_of(jacobian: Floats, sigma: Floats) -> Floats:
    """J S Jᵀ."""
    loose = np.flatnonzero(sigma)
    varied = jacobian[:, loose]
    varied *= sigma[loose]
    return varied @ varied.T


class Spread:
    """How the readings would scatter, with their noise added to the `covariance` that the parameters give them.

    That is the covariance C, which is kept as its Cholesky root L, so that C = L Lᵀ. The argument is overwritten.
    """

    def __init__(self, covariance: Floats) -> None:
        covariance.flat[:: len(covariance) + 1] += 1 + _DIAGONAL_MARGIN * covariance.diagonal()
        self._inverse_root = None
        if len(covariance) <= _MOST_READINGS_FOR_AN_INVERSE:
            self._root = np.linalg.cholesky(covariance)
            self._inverse_root = np.linalg.inv(self._root.T).T  # An upper triangle is inverted with no pivoting.
        else:
            self._root = scipy.linalg.cholesky(covariance, lower=True, check_finite=False, overwrite_a=True)
        self.log_size = float(np.log(self._root.diagonal()).sum())
        """Half the logarithm of the determinant of C. It grows with the range of readings that would be explained."""

    def whiten(self, values: Floats) -> Floats:
        """L⁻¹ times `values`. After this the scatter is of size 1 in every direction, and independent."""
        if self._inverse_root is not None:
            return self._inverse_root @ values
        whitened: Floats = scipy.linalg.solve_triangular(self._root, values, lower=True, check_finite=False)
        return whitened

    def weigh(self, values: Floats) -> Floats:
        """C⁻¹ times `values`."""
        if self._inverse_root is not None:
            return self._inverse_root.T @ self.whiten(values)
        weighed: Floats = scipy.linalg.solve_triangular(
            self._root, self.whiten(values), lower=True, trans="T", check_finite=False
        )
        return weighed


@dataclass(frozen=True, eq=False)
class Fit:
    """The most probable plant, on the hypothesis that the parameters in `freed` are faults and may take any size."""

    problem: FitProblem
    freed: tuple[int, ...]
    at: Prediction
    jacobian: Floats
    sigma: Floats
    """The prior that was used, in which the freed parameters are wide."""
    spread: Spread
    misfit: float

    @property
    def theta(self) -> Floats:
        return self.at.theta

    def deviations(self, gradients: Floats) -> Floats:
        """The standard deviation, after the fit, of each quantity whose gradient against `theta` is a row.

        Its variance is what the prior gives, less what the readings have taught.
        """
        varied = gradients * self.sigma
        learnt = self.spread.whiten((self.jacobian * self.sigma) @ varied.T)
        variances = (varied**2).sum(axis=1) - (learnt**2).sum(axis=0)
        return np.sqrt(np.maximum(variances, 0))


def prior(problem: FitProblem, freed: tuple[int, ...], looseness: Looseness) -> Floats:
    """Each parameter's standard deviation, with those at the places in `freed` made wide."""
    sigma = problem.parameters.sigma(looseness)
    for place in freed:
        parameter = problem.parameters.listed[place]
        if parameter.role is Role.SLIP:
            is_gauge = problem.reading_of(place).kind is Kind.PRESSURE
            sigma[place] = _FREED_GAUGE_SLIP_SIGMA_PA if is_gauge else _FREED_SLIP_SIGMA
        else:
            sigma[place] = _FREED_SIGMAS.get(parameter.role, _FREED_FACTOR_SIGMA)
    return sigma


def fit(problem: FitProblem, freed: tuple[int, ...], looseness: Looseness, start: Prediction) -> Fit:
    """Fits the readings with the parameters at the places in `freed` as faults."""
    is_factor = problem.parameters.is_factor
    sigma = prior(problem, freed, looseness)
    inverse_sigma = np.divide(1, sigma, out=np.zeros(len(sigma)), where=sigma > 0)

    at = start
    previous_misfit = np.inf
    for steps_taken in range(_MOST_STEPS + 1):
        misfit = _misfit(at, inverse_sigma)
        jacobian = problem.jacobian(at)
        spread = Spread(covariance_of(jacobian, sigma))
        innovation = at.residuals + jacobian @ at.theta
        weighed = spread.weigh(innovation)
        promised_misfit = float(innovation @ weighed)

        promised_gain = misfit - promised_misfit
        if promised_gain < _gain_worth_a_step(promised_misfit, len(weighed)) or steps_taken == _MOST_STEPS:
            break
        if steps_taken > _STEPS_BEFORE_STALLING and previous_misfit - misfit < _STALLED_SHARE * promised_gain:
            break

        step = sigma**2 * (weighed @ jacobian) - at.theta
        step *= _LONGEST_STEP / max(np.abs(step[is_factor]).max(), _LONGEST_STEP)
        better = _downhill(problem, at, step, misfit, inverse_sigma)
        if better is None:
            break
        at = better
        previous_misfit = misfit
    return Fit(problem, freed, at, jacobian, sigma, spread, misfit)


def _misfit(prediction: Prediction, inverse_sigma: Floats) -> float:
    return float((prediction.residuals**2).sum() + ((prediction.theta * inverse_sigma) ** 2).sum())


def _gain_worth_a_step(promised_misfit: float, readings: int) -> float:
    """A hypothesis that will still fit badly is not worth polishing."""
    excess = promised_misfit - _GOOD_MISFIT_PER_READING * readings - _GOOD_MISFIT_MARGIN
    return _SETTLED_GAIN + _ROUGHNESS_OF_A_BAD_FIT * max(excess, 0)


def _downhill(
    problem: FitProblem, at: Prediction, step: Floats, misfit: float, inverse_sigma: Floats
) -> Prediction | None:
    """Takes as much of a step as lowers the misfit. None where even a little of it does not."""
    for share in _STEP_SHARES:
        try:
            trial = problem.predict(at.theta + share * step, at)
        except NoSolutionError:
            continue
        if _misfit(trial, inverse_sigma) < misfit:
            return trial
    return None
