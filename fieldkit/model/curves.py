"""Curves through a maker's points: pump head against flow, and Kv against setting."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_Numbers = TypeVar("_Numbers", float, "NDArray[np.float64]")

CurvePoints = tuple[tuple[float, float], ...]
"""Pairs of x and y, in the order of rising x."""

_LEAST_FALL = 0.01
"""A pump's resistance is at least that which loses this share of its highest head at its last flow."""
_NEAR_ZERO_FLOW = 1e-6
"""A power law's slope can be endless at no flow, so it is taken at no less than this share of the last flow."""


class _Segment(NamedTuple):
    """The straight line between two neighbouring points."""

    width: float
    secant: float


def _inner_slope(before: _Segment, after: _Segment) -> float:
    """Return PCHIP's slope between two segments: the weighted harmonic mean of theirs, or level at a turn."""
    if before.secant * after.secant <= 0:
        return 0.0
    weight_before = 2 * after.width + before.width
    weight_after = after.width + 2 * before.width
    return 3 * (before.width + after.width) / (weight_before / before.secant + weight_after / after.secant)


def _end_slope(near: _Segment, far: _Segment) -> float:
    """Return PCHIP's slope at an end: that of the parabola through three points, held back from overshooting."""
    slope = ((2 * near.width + far.width) * near.secant - near.width * far.secant) / (near.width + far.width)
    if slope * near.secant <= 0:
        return 0.0
    turns = near.secant * far.secant <= 0
    if turns and abs(slope) > 3 * abs(near.secant):
        return 3 * near.secant
    return slope


class Cubic(NamedTuple):
    """The polynomial value + slope·d + square·d² + cube·d³, where d is the distance from `start`."""

    start: float
    value: float
    slope: float
    square: float
    cube: float

    def at(self, x: _Numbers) -> tuple[_Numbers, _Numbers]:
        """Return the value and the slope. With an array for `x`, the fields may be arrays too."""
        start, value, slope, square, cube = self
        d = x - start
        return value + d * (slope + d * (square + d * cube)), slope + d * (2 * square + 3 * d * cube)


@dataclass(frozen=True)
class LookupTable:
    """Interpolates between points, by a monotone cubic (PCHIP) or by straight lines.

    The solver asks for one value at a time, where SciPy's interpolator is slow both to call and to import.
    """

    points: CurvePoints
    linear: bool = False

    @cached_property
    def xs(self) -> list[float]:
        return [x for x, _ in self.points]

    @cached_property
    def _slopes(self) -> list[float]:
        """The cubic's slope at each point."""
        segments = []
        for (x0, y0), (x1, y1) in pairwise(self.points):
            segments.append(_Segment(width=x1 - x0, secant=(y1 - y0) / (x1 - x0)))
        if len(segments) == 1:
            return [segments[0].secant, segments[0].secant]
        inner = [_inner_slope(before, after) for before, after in pairwise(segments)]
        return [_end_slope(segments[0], segments[1]), *inner, _end_slope(segments[-1], segments[-2])]

    @cached_property
    def pieces(self) -> list[Cubic]:
        """The polynomial of each segment. A cubic has both of its points' values and slopes."""
        pieces = []
        for segment, ((x0, y0), (x1, y1)) in enumerate(pairwise(self.points)):
            width = x1 - x0
            secant = (y1 - y0) / width
            if self.linear:
                pieces.append(Cubic(x0, y0, secant, 0.0, 0.0))
                continue
            start_slope = self._slopes[segment]
            end_slope = self._slopes[segment + 1]
            square = (3 * secant - 2 * start_slope - end_slope) / width
            cube = (start_slope + end_slope - 2 * secant) / width / width
            pieces.append(Cubic(x0, y0, start_slope, square, cube))
        return pieces

    def at(self, x: float) -> tuple[float, float]:
        """Return the value and the slope at `x`. Beyond the points, the end segment carries on."""
        pieces = self.pieces
        return pieces[bisect_right(self.xs, x, 1, len(pieces)) - 1].at(x)


class _PowerLaw(NamedTuple):
    """The pump curve H = shut_off_head - coefficient·Q^exponent."""

    shut_off_head: float
    coefficient: float
    exponent: float


@dataclass(frozen=True)
class PumpCurve:
    """A pump's head in metres against its flow in m³/s, at full speed.

    One point makes a parabola, with 4/3 of that head at no flow and no head at twice that flow.
    """

    points: CurvePoints
    interpolation: str = "pchip"
    """One of "pchip", "linear", or "power" for H = h0 - b·Q^c through three points."""

    @cached_property
    def table(self) -> LookupTable:
        return LookupTable(self.points, linear=self.interpolation == "linear")

    @cached_property
    def _power_law(self) -> _PowerLaw | None:
        """The curve as a formula, or None for one that is interpolated."""
        if len(self.points) == 1:
            flow, head = self.points[0]
            return _PowerLaw(shut_off_head=4 * head / 3, coefficient=head / (3 * flow**2), exponent=2.0)
        if self.interpolation != "power":
            return None
        (_, shut_off_head), (middle_flow, middle_head), (last_flow, last_head) = self.points
        middle_fall = shut_off_head - middle_head
        last_fall = shut_off_head - last_head
        exponent = math.log(last_fall / middle_fall) / math.log(last_flow / middle_flow)
        return _PowerLaw(shut_off_head, coefficient=middle_fall / middle_flow**exponent, exponent=exponent)

    @property
    def is_interpolated(self) -> bool:
        """True if `table` gives the head between the points."""
        return self._power_law is None

    @cached_property
    def flow_range(self) -> tuple[float, float]:
        """The flows between which the curve is the maker's, and not an extension."""
        first_flow = self.points[0][0]
        if len(self.points) == 1:
            return 0.0, 2 * first_flow
        return first_flow, self.points[-1][0]

    @cached_property
    def resistance(self) -> float:
        """The head lost per flow squared beyond the last point, backwards, and through the stopped pump.

        It is that of the parabola that has the curve's slope at its last flow.
        """
        _, last_flow = self.flow_range
        law = self._power_law
        if law is not None:
            return law.coefficient * law.exponent * math.pow(last_flow, law.exponent - 2) / 2
        _, last_slope = self.table.at(last_flow)
        highest_head = max(head for _, head in self.points)
        # A curve that ends level would otherwise give its head at any flow.
        least = _LEAST_FALL * highest_head / last_flow**2
        return max(-last_slope / (2 * last_flow), least)

    def at(self, flow: float, speed: float = 1.0) -> tuple[float, float]:
        """Return the head and dH/dQ at any flow and speed, by the affinity laws. A stopped pump is a resistance."""
        if speed <= 0:
            return -self.resistance * flow * abs(flow), -2 * self.resistance * abs(flow)
        head, slope = self._at_full_speed(flow / speed)
        return head * speed**2, slope * speed

    def _at_full_speed(self, flow: float) -> tuple[float, float]:
        if flow < 0:
            shut_off_head, _ = self._at_full_speed(0.0)
            return shut_off_head + self.resistance * flow**2, 2 * self.resistance * flow
        first_flow, last_flow = self.flow_range
        law = self._power_law
        if law is not None:
            head = law.shut_off_head - law.coefficient * flow**law.exponent
            slope = -law.coefficient * law.exponent * max(flow, _NEAR_ZERO_FLOW * last_flow) ** (law.exponent - 1)
            return head, slope
        if self.interpolation == "linear" or first_flow <= flow <= last_flow:
            return self.table.at(flow)
        if flow < first_flow:
            # Below the first point, a parabola meets the curve there and is level at no flow.
            first_head, first_slope = self.table.at(first_flow)
            head = first_head + first_slope * (flow**2 - first_flow**2) / (2 * first_flow)
            return head, first_slope * flow / first_flow
        # The flow is beyond the last point, or is the nan of a solve that has run away.
        _, last_head = self.points[-1]
        return last_head - self.resistance * (flow**2 - last_flow**2), -2 * self.resistance * flow
