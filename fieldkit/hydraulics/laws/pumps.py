"""A pump's pressure rise at a flow, under each kind of control.

Flows are in m³/s, rises in Pa, and a slope is in Pa per m³/s. A speed of 1.0 is full.
"""

from functools import lru_cache

import numpy as np

from fieldkit.hydraulics.arrays import Floats
from fieldkit.model.curves import Cubic, PumpCurve
from fieldkit.model.links import Pump, PumpControl
from fieldkit.model.units import GRAVITY

MOST_POWER_PUMP_RISE = 3e7
"""In Pa. Constant power would give an endless rise at no flow, so the law turns straight above this."""
_FIRST_POWER_PUMP_RISE = 1e6
"""The rise in Pa at which a solve starts a pump of constant power."""
_BISECTIONS = 50


def setpoint_line(pump: Pump, flow: float) -> tuple[float, float]:
    """Return the pressure difference that a controlled pump aims for at a flow, and its slope.

    Proportional control aims for setpoint·(1 + Q/Q_design)/2, which is half the setpoint at no flow.
    """
    assert pump.setpoint is not None
    if pump.control is PumpControl.PROPORTIONAL and pump.design_flow:
        slope = pump.setpoint / (2 * pump.design_flow)
        return pump.setpoint / 2 + slope * flow, slope
    return pump.setpoint, 0.0


def curve_rise(pump: Pump, flow: float, speed: float, density: float, factor: float = 1.0) -> tuple[float, float]:
    """Return the rise and its slope at a fixed speed n. `factor` multiplies the head of a pump that runs.

    By the affinity laws, a curve H(Q) gives ρ·g·n²·H(Q/n), and a constant power P gives n³·P/Q.
    An ideal pump has neither, and gives no rise here.
    """
    if pump.curve is not None:
        head, slope = pump.curve.at(flow, speed)
        pascals_per_metre = density * GRAVITY
        if speed > 0:
            pascals_per_metre *= factor
        return head * pascals_per_metre, slope * pascals_per_metre
    if pump.power is None:
        return 0.0, 0.0
    return _constant_power_rise(pump.power * speed**3 * factor, flow)


def rises_within_curve(pump: Pump, flows: Floats, speed: float, density: float) -> tuple[Floats, Floats] | None:
    """Return what `rise` gives at each of many flows, in the usual case: at a set speed, between a curve's points.

    None means that this is not the usual case for all of them.
    """
    curve = pump.curve
    if curve is None or not curve.is_interpolated or pump.control is not PumpControl.SPEED or speed <= 0:
        return None
    at_full_speed = flows / speed
    first_flow, last_flow = curve.flow_range
    if not (first_flow <= at_full_speed.min() and at_full_speed.max() <= last_flow):
        return None
    pieces = _pieces_of(curve)
    piece_of_each = Cubic(*pieces[:, pieces[0, 1:].searchsorted(at_full_speed, side="right")])
    head, head_slope = piece_of_each.at(at_full_speed)
    return density * GRAVITY * speed**2 * head, density * GRAVITY * speed * head_slope


@lru_cache(maxsize=64)
def _pieces_of(curve: PumpCurve) -> Floats:
    """Return a curve's polynomials, with a row for each field of a `Cubic`."""
    return np.array(curve.table.pieces).T.copy()


def _constant_power_rise(power: float, flow: float) -> tuple[float, float]:
    if power <= 0:
        return 0.0, 0.0
    tangent_flow = max(flow, power / MOST_POWER_PUMP_RISE)
    slope = -power / tangent_flow**2
    return power / tangent_flow + slope * (flow - tangent_flow), slope


def rise(pump: Pump, flow: float, speed: float, density: float, factor: float = 1.0) -> tuple[float, float]:
    """Return the rise and its slope under the pump's own control.

    For a controlled pump, `speed` is the most that the controller may use. One with a sensor is taken at
    that speed, and the solver throttles it as it does a regulating valve.
    """
    fastest = curve_rise(pump, flow, speed, density, factor)
    if pump.control is PumpControl.SPEED or pump.has_a_sensor or speed <= 0:
        return fastest
    wanted = setpoint_line(pump, flow)
    if pump.curve is None:
        return wanted
    slowest = curve_rise(pump, flow, min(pump.min_speed, speed), density, factor)
    # The pairs are compared by their rise, and the one that is chosen keeps its slope.
    return min(fastest, max(wanted, slowest))


def speed_for(pump: Pump, flow: float, wanted: float, density: float, fastest: float) -> float:
    """Return the speed, up to `fastest`, at which a pump with a curve gives the rise `wanted` at `flow`."""
    low, high = 0.0, fastest
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        given, _slope = curve_rise(pump, flow, middle, density, pump.factor)
        if given < wanted:
            low = middle
        else:
            high = middle
    return high


def first_guess(pump: Pump, speed: float) -> float:
    """Return a flow to start a solve from.

    Halfway from a curve's peak to its end is on the falling side of any hump, where a running pump settles.
    """
    if pump.curve is not None:
        peak_flow, _ = max(pump.curve.points, key=lambda point: point[1])
        _, last_flow = pump.curve.flow_range
        return speed * (peak_flow + last_flow) / 2
    if pump.power is not None:
        return pump.power * speed**3 / _FIRST_POWER_PUMP_RISE
    return 0.0
