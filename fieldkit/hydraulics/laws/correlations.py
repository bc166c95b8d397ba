"""Darcy friction factors for turbulent flow.

`re` is the Reynolds number, `rr` is the roughness over the bore, and log is to base 10. Each function takes numbers
or arrays, and does not check its range.
"""

import math

import numpy as np

from fieldkit.hydraulics.arrays import ONE, Floats, constant

LAMINAR_BELOW = 2000.0
TURBULENT_ABOVE = 4000.0
"""Flow is laminar below the first of these Reynolds numbers, and turbulent above the second."""
LAMINAR_F_RE = 64
"""In laminar flow, f = 64/Re."""

_TWO_OVER_LN10 = 2 / math.log(10)

# The two usual laws are worked out at every step of a solve, so their numbers are made ready.
_F_TIMES_W_SQUARED = constant(1 / _TWO_OVER_LN10**2)
_PER_ROUGHNESS = constant(1 / 3.7)
_COLEBROOK_PER_RE = constant(1 / (2.51 * _TWO_OVER_LN10))
_COLEBROOK_FIRST_GUESS = constant(1.8)
_HALF = constant(0.5)
_MINUS_TWO = constant(-2)
_SWAMEE_JAIN_LOG_SCALE = constant(math.log(5.74))
_SWAMEE_JAIN_POWER = constant(0.9)
_SWAMEE_JAIN_TWICE_THE_POWER = constant(1.8)


def colebrook_with_slope(re: Floats, rr: Floats) -> tuple[Floats, Floats]:
    """Return f and d ln f / d ln Re by Colebrook (1939): 1/√f = -2 log(rr/3.7 + 2.51/(Re √f)).

    It holds for Re above 4000 and rr up to 0.05. With w = 1/√f · ln 10 / 2, the equation is w + ln(a + w) = b,
    and two of Halley's steps solve that to rounding error.

    >>> round(float(colebrook_with_slope(1e5, 1e-4)[0]), 6)
    0.018514
    """
    scaled = re * _COLEBROOK_PER_RE
    a = scaled * rr * _PER_ROUGHNESS
    b = np.log(scaled)
    w = b - np.log(a + b - _COLEBROOK_FIRST_GUESS)
    for _ in range(2):
        inner = a + w
        beyond = inner + ONE
        error = (w + np.log(inner) - b) / beyond
        w = w - error * inner / (ONE + _HALF * error / beyond)
    f = _F_TIMES_W_SQUARED / (w * w)
    log_slope = _MINUS_TWO / (a + w + ONE)
    return f, log_slope


def swamee_jain_with_slope(re: Floats, rr: Floats) -> tuple[Floats, Floats]:
    """Return f and d ln f / d ln Re by Swamee and Jain (1976): f = 0.25 / log²(rr/3.7 + 5.74/Re^0.9).

    It holds for Re from 5e3 to 1e8, and rr from 1e-6 to 0.01.

    >>> round(float(swamee_jain_with_slope(41_000.0, 1 / 528)[0]), 4)
    0.0271
    """
    viscous = np.exp(_SWAMEE_JAIN_LOG_SCALE - _SWAMEE_JAIN_POWER * np.log(re))
    inner = viscous + rr * _PER_ROUGHNESS
    log = np.log(inner)
    f = _F_TIMES_W_SQUARED / (log * log)
    log_slope = _SWAMEE_JAIN_TWICE_THE_POWER * viscous / (inner * log)
    return f, log_slope


def haaland(re: Floats, rr: Floats) -> Floats:
    """Return f by Haaland (1983): 1/√f = -1.8 log(6.9/Re + (rr/3.7)^1.11).

    It holds for turbulent flow, with rr up to 0.05.

    >>> round(float(haaland(1e5, 1e-4)), 5)
    0.01827
    """
    return (1.8 * np.log10(6.9 / re + (rr / 3.7) ** 1.11)) ** -2.0


def barr(re: Floats, rr: Floats) -> Floats:
    """Return f by Barr: 1/√f = -2 log(rr/3.7 + 5.13/Re^0.89).

    It holds for turbulent flow, with rr up to 0.05.

    >>> round(float(barr(1e5, 1e-4)), 4)
    0.0185
    """
    return (2 * np.log10(rr / 3.7 + 5.13 / re**0.89)) ** -2.0


def wood(re: Floats, rr: Floats) -> Floats:
    """Return f by Wood (1966): f = 0.094 rr^0.225 + 0.53 rr + 88 rr^0.44 Re^(-1.62 rr^0.134).

    It holds for turbulent flow along rough walls, with rr from 1e-5 to 0.04.

    >>> round(float(wood(1e5, 1e-4)), 4)
    0.0186
    """
    return 0.094 * rr**0.225 + 0.53 * rr + 88 * rr**0.44 * re ** (-1.62 * rr**0.134)


def blasius(re: Floats) -> Floats:
    """Return f by Blasius (1913): f = 0.3164 Re^-0.25.

    It holds for turbulent flow along smooth walls, with Re up to 1e5.

    >>> round(float(blasius(1e4)), 5)
    0.03164
    """
    return 0.3164 * re**-0.25


def prandtl(re: Floats) -> Floats:
    """Return f by Prandtl: 1/√f = 2 log(Re √f) - 0.8.

    It holds for turbulent flow along smooth walls. It is Colebrook's form with no roughness, and 10^0.4 for 2.51.

    >>> round(float(prandtl(1e5)), 4)
    0.018
    """
    f, _ = colebrook_with_slope(re * (2.51 / 10**0.4), rr=np.zeros_like(re))
    return f


def nikuradse(rr: Floats) -> Floats:
    """Return f by Nikuradse: 1/√f = 2 log(3.7/rr).

    It holds for fully rough flow.

    >>> round(float(nikuradse(0.01)), 4)
    0.0379
    """
    return (2 * np.log10(3.7 / rr)) ** -2.0


def manning(bore: Floats, rr: Floats, n: Floats) -> Floats:
    """Return f by Manning: f = 124.6 n²/D^(1/3), with the bore D in m. Where n is nan, f = 0.229 rr^(1/3).

    It holds for fully rough flow.

    >>> round(float(manning(1.0, 0.001, 0.012)), 5)
    0.01794
    """
    return np.where(np.isnan(n), 0.229 * rr ** (1 / 3), 124.6 * n**2 / bore ** (1 / 3))


def weston(bore: Floats, velocity: Floats) -> Floats:
    """Return f by Weston: f = 0.0126 + (0.01739 - 0.1087 D)/√V, with the bore D in m and V in m/s.

    It holds for bores up to 50 mm.

    >>> round(float(weston(0.02, 1.0)), 5)
    0.02782
    """
    return 0.0126 + (0.01739 - 0.1087 * bore) / np.sqrt(velocity)
