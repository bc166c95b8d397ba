"""The friction laws by name, each with its range, made continuous from rest to full turbulence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fieldkit.hydraulics.arrays import TWO, Flags, Floats, any_of, constant
from fieldkit.hydraulics.laws import correlations, ranges, yoo
from fieldkit.hydraulics.laws.correlations import LAMINAR_BELOW, LAMINAR_F_RE, TURBULENT_ABOVE
from fieldkit.hydraulics.laws.pipe_set import PipeSet
from fieldkit.model.units import FOOT, GRAVITY, KGF_CM2

EPANET_GRAVITY = 32.2 * FOOT

_HAZEN_WILLIAMS_EXPONENT = 1.852
_FIRE_EXPONENT = 1.85
_USUAL_MANNING_N = 0.011
"""What `manning-epanet` takes for a pipe that has no n."""
_SURELY_LAMINAR = 1000.0
"""A Reynolds number at which every law has f·Re = 64, so that it can stand in for any lower one."""
_NUDGE = 1e-6
"""The share by which Re is raised, to find a slope by differences."""
_TURBULENT_ABOVE = constant(TURBULENT_ABOVE)
_F_AT_LAMINAR_END = LAMINAR_F_RE / LAMINAR_BELOW

Factor = Callable[[Floats], tuple[Floats, Floats]]
"""A function from each pipe's Re to its f and its d ln f / d ln Re."""


@dataclass(frozen=True)
class _Law:
    valid: ranges.Range

    @property
    def range(self) -> str:
        """Where the law holds, in words."""
        return self.valid.words


@dataclass(frozen=True)
class DarcyLaw(_Law):
    """A law that gives the friction factor f of Darcy and Weisbach's loss, f·(L/D)·ρV²/2."""

    bind: Callable[[PipeSet], Factor]
    """Makes the law's function of Re for a set of pipes."""
    has_own_transition: bool = False
    """True for a law that covers laminar flow and the transition too."""
    scale: float = 1.0
    """A factor on the loss."""


@dataclass(frozen=True)
class PowerLaw(_Law):
    """A law whose loss in Pa is resistance · Q^exponent, with Q in m³/s."""

    resistance: Callable[[PipeSet], Floats]
    exponent: float


class DarcyFriction:
    """One Darcy law on a set of pipes, at any Reynolds number.

    Up to Re 2000, f is 64/Re. From Re 4000 it is the law's own. Between them it is the cubic in Re that meets both
    neighbours' value and slope.
    """

    def __init__(self, law: DarcyLaw, pipes: PipeSet) -> None:
        self._factor = law.bind(pipes)
        self._has_own_transition = law.has_own_transition
        # The cubic is in t = Re/2000 - 1, which goes from 0 to 1. Both of these slopes are df/dt.
        end_f, end_log_slope = self._factor(np.full(len(pipes.pipes), TURBULENT_ABOVE))
        start_slope = -_F_AT_LAMINAR_END
        end_slope = end_f * end_log_slope / 2
        rise = end_f - _F_AT_LAMINAR_END
        self._square = 3 * rise - 2 * start_slope - end_slope
        self._cube = start_slope + end_slope - 2 * rise

    def __call__(self, re: Floats) -> tuple[Floats, Floats]:
        """Return f·Re, which stays finite at rest, and the local exponent of loss against flow.

        The pipes run along the last axis of `re`, which may have a row for each of several cases.
        """
        if self._has_own_transition:
            return self._by_law(np.maximum(re, _SURELY_LAMINAR))
        is_slow = re < _TURBULENT_ABOVE
        if not any_of(is_slow):
            return self._by_law(re)
        slow = is_slow.nonzero()
        product, exponent = self._by_law(np.maximum(re, _TURBULENT_ABOVE))
        # Laminar flow has the same f·Re and exponent at any Re, so those at t = 0 serve for all of it.
        ratio = np.maximum(re[slow] / LAMINAR_BELOW, 1.0)
        t = ratio - 1
        square = self._square[slow[-1]]
        cube = self._cube[slow[-1]]
        f = _F_AT_LAMINAR_END + t * (t * (square + t * cube) - _F_AT_LAMINAR_END)
        slope = t * (2 * square + 3 * t * cube) - _F_AT_LAMINAR_END
        product[slow] = f * ratio * LAMINAR_BELOW
        exponent[slow] = 2 + slope * ratio / f
        return product, exponent

    def _by_law(self, re: Floats) -> tuple[Floats, Floats]:
        f, log_slope = self._factor(re)
        return f * re, log_slope + TWO


def _differenced(factor: Callable[[Floats], Floats]) -> Factor:
    """Add the slope to a function that gives f alone."""

    def at_least_laminar(re: Floats) -> Floats:
        # No law may lose less than laminar flow would, as a rough-pipe law on a smooth wall can.
        return np.maximum(factor(re), LAMINAR_F_RE / re)

    def with_slope(re: Floats) -> tuple[Floats, Floats]:
        f = at_least_laminar(re)
        nudged = at_least_laminar(re * (1 + _NUDGE))
        return f, (nudged / f - 1) * (1 / _NUDGE)

    return with_slope


def _colebrook(pipes: PipeSet) -> Factor:
    return lambda re: correlations.colebrook_with_slope(re, pipes.relative_roughness)


def _swamee_jain(pipes: PipeSet) -> Factor:
    return lambda re: correlations.swamee_jain_with_slope(re, pipes.relative_roughness)


def _haaland(pipes: PipeSet) -> Factor:
    return _differenced(lambda re: correlations.haaland(re, pipes.relative_roughness))


def _barr(pipes: PipeSet) -> Factor:
    return _differenced(lambda re: correlations.barr(re, pipes.relative_roughness))


def _wood(pipes: PipeSet) -> Factor:
    return _differenced(lambda re: correlations.wood(re, pipes.relative_roughness))


def _blasius(pipes: PipeSet) -> Factor:
    return _differenced(correlations.blasius)


def _prandtl(pipes: PipeSet) -> Factor:
    return _differenced(correlations.prandtl)


def _nikuradse(pipes: PipeSet) -> Factor:
    f = correlations.nikuradse(pipes.relative_roughness)
    return _differenced(lambda re: f)


def _manning(pipes: PipeSet) -> Factor:
    f = correlations.manning(pipes.bore, pipes.relative_roughness, pipes.manning_n)
    return _differenced(lambda re: f)


def _weston(pipes: PipeSet) -> Factor:
    return _differenced(lambda re: correlations.weston(pipes.bore, pipes.velocity(re)))


def _yoo_uniform(pipes: PipeSet) -> Factor:
    return _differenced(lambda re: yoo.uniform(re, pipes.relative_roughness))


def _yoo_mean(pipes: PipeSet) -> Factor:
    barrel, joint, share = np.array([yoo.mean_terms(pipe) for pipe in pipes.pipes]).T
    return _differenced(lambda re: yoo.mean(re, barrel, joint, share))


def _yoo_power(pipes: PipeSet) -> Factor:
    scale, beta, cap = np.array([yoo.power_terms(pipe) for pipe in pipes.pipes]).T
    return _differenced(lambda re: yoo.power(re, scale, beta, cap))


def _hazen_williams(pipes: PipeSet, constant: float = 10.67, bore_exponent: float = 4.8704) -> Floats:
    """Return the resistance by Hazen and Williams: h = 10.67·L·Q^1.852 / (C^1.852·D^4.8704), in m and m³/s.

    It holds for cold water, in bores from 50 mm, at up to 3 m/s. The constant follows from the law's velocity form,
    V = 0.849·C·(D/4)^0.63·(h/L)^0.54. EPANET rounds it and the exponent of D in its own way.
    """
    divisor = pipes.c**_HAZEN_WILLIAMS_EXPONENT * pipes.bore**bore_exponent
    return pipes.density * GRAVITY * constant * pipes.length / divisor


def _hazen_williams_fire(pipes: PipeSet) -> Floats:
    """Return the resistance by the form of Hazen-Williams for sprinkler piping, which holds for cold water.

    Each metre loses 6.174e5·q^1.85 / (C^1.85·d^4.87) in kgf/cm², with q in L/min and d in mm.
    """
    litres_a_minute = 60_000  # in 1 m³/s
    bore_mm = 1e3 * pipes.bore
    return KGF_CM2 * 6.174e5 * pipes.length * (litres_a_minute / pipes.c) ** _FIRE_EXPONENT / bore_mm**4.87


def _manning_epanet(pipes: PipeSet) -> Floats:
    """Return the resistance by EPANET's form of Manning's law: h = L·(n·V/1.49)² / (D/4)^1.333, in feet and ft/s.

    It holds for fully rough flow.
    """
    n = np.where(np.isnan(pipes.manning_n), _USUAL_MANNING_N, pipes.manning_n)
    slope = (n / (1.49 * pipes.area * FOOT)) ** 2 / (pipes.bore / FOOT / 4) ** 1.333
    return pipes.density * GRAVITY * pipes.length * slope


_hazen_williams_epanet = partial(_hazen_williams, constant=10.667, bore_exponent=4.871)

LAWS: dict[str, DarcyLaw | PowerLaw] = {
    "colebrook": DarcyLaw(ranges.MOODY, _colebrook),
    "swamee-jain": DarcyLaw(ranges.SWAMEE_JAIN, _swamee_jain),
    "haaland": DarcyLaw(ranges.MOODY, _haaland),
    "barr": DarcyLaw(ranges.MOODY, _barr),
    "wood": DarcyLaw(ranges.WOOD, _wood),
    "blasius": DarcyLaw(ranges.BLASIUS, _blasius),
    "prandtl": DarcyLaw(ranges.SMOOTH, _prandtl),
    "nikuradse": DarcyLaw(ranges.FULLY_ROUGH, _nikuradse),
    "hazen-williams": PowerLaw(ranges.HAZEN_WILLIAMS, _hazen_williams, _HAZEN_WILLIAMS_EXPONENT),
    "hazen-williams-fire": PowerLaw(ranges.COLD_WATER, _hazen_williams_fire, _FIRE_EXPONENT),
    "manning": DarcyLaw(ranges.FULLY_ROUGH, _manning),
    "weston": DarcyLaw(ranges.WESTON, _weston),
    "yoo-uniform": DarcyLaw(ranges.YOO_UNIFORM, _yoo_uniform, has_own_transition=True),
    "yoo-mean": DarcyLaw(ranges.YOO_MEAN, _yoo_mean, has_own_transition=True),
    "yoo-power": DarcyLaw(ranges.YOO_POWER, _yoo_power),
    # These have EPANET's own constants, so that an imported file gives the answers that it gives there.
    "swamee-jain-epanet": DarcyLaw(ranges.SWAMEE_JAIN, _swamee_jain, scale=GRAVITY / EPANET_GRAVITY),
    "hazen-williams-epanet": PowerLaw(ranges.HAZEN_WILLIAMS, _hazen_williams_epanet, _HAZEN_WILLIAMS_EXPONENT),
    "manning-epanet": PowerLaw(ranges.FULLY_ROUGH, _manning_epanet, exponent=2.0),
}


def outside_range(name: str, pipes: PipeSet, re: Floats) -> Flags:
    """Flag the pipes that use the named law outside its range.

    A Darcy law is not in use below Re 4000, and no law is in use in a pipe at rest.
    """
    law = LAWS[name]
    in_use = re >= TURBULENT_ABOVE if isinstance(law, DarcyLaw) else re > 0
    return law.valid.outside(pipes, re) & in_use
