"""SI values as text in the units that a site asks for."""

import math
from dataclasses import dataclass

from fieldkit.model.errors import BadValueError
from fieldkit.model.language import tr_later
from fieldkit.model.units import Quantity, Unit, find_unit

MISSING = "--"

# About what the last digit shown is worth. These are our own choice.
_PRESSURE_RESOLUTION_PA = 100.0
_SMALL_DROP_RESOLUTION_PA = 10.0
_FLOW_RESOLUTION_M3S = 1e-7
_SMALL_DROP_BELOW_PA = 1e4


def fixed(value: float | None, decimals: int, *, signed: bool = False) -> str:
    """Write a number with so many decimals. One that is None or not finite is shown as missing.

    >>> fixed(-0.01, 1), fixed(None, 1), fixed(2, 0, signed=True)
    ('0.0', '--', '+2')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    rounded = round(value, decimals) + 0.0  # Adding zero turns -0.0 into 0.0.
    sign = "+" if signed else ""
    return f"{rounded:{sign}.{decimals}f}"


def significant(value: float | None, digits: int = 3, most_decimals: int = 6) -> str:
    """Write a number to so many significant digits, but keep every digit before the decimal point.

    >>> significant(0.012345), significant(1234.5), significant(0.0)
    ('0.0123', '1234', '0.00')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    rounds_to_zero = abs(value) < 0.5 * 10**-most_decimals
    magnitude = 0 if rounds_to_zero else math.floor(math.log10(abs(value)))
    decimals = max(digits - 1 - magnitude, 0)
    return fixed(value, min(decimals, most_decimals))


def _with_unit(number: str, unit: Unit, wanted: bool) -> str:
    if not wanted or number == MISSING:
        return number
    symbol = unit.name.replace("deg", "°")
    return f"{number} {symbol}"


def decimals_for(unit: Unit, resolution: float) -> int:
    """Return how many decimals in this unit come nearest to showing steps of `resolution`, which is in SI."""
    return max(0, round(math.log10(unit.factor / resolution)))


def display_unit(spelling: str, *quantities: Quantity) -> Unit:
    """Find a unit that results may be shown in. One of absolute pressure is refused."""
    unit = find_unit(spelling, *quantities)
    if unit.quantity is Quantity.PRESSURE and unit.offset != 0:
        raise BadValueError(tr_later("screens show gauge pressure"), tr_later("Use a plain unit such as kPa."))
    return unit


@dataclass(frozen=True)
class Display:
    """The units of screens and reports. Each method takes SI, and shows None as missing."""

    pressure_unit: Unit = find_unit("kPa")
    flow_unit: Unit = find_unit("m3/h")
    length_unit: Unit = find_unit("m")
    temperature_unit: Unit = find_unit("degC")

    def pressure(self, pascals: float | None, *, unit: bool = True, signed: bool = False) -> str:
        value = None if pascals is None else pascals / self.pressure_unit.factor
        decimals = decimals_for(self.pressure_unit, _PRESSURE_RESOLUTION_PA)
        return _with_unit(fixed(value, decimals, signed=signed), self.pressure_unit, unit)

    def drop(self, pascals: float | None, *, unit: bool = True) -> str:
        """Write a pressure difference, with one more digit where it is small."""
        if pascals is None:
            return MISSING
        is_small = abs(pascals) < _SMALL_DROP_BELOW_PA
        resolution = _SMALL_DROP_RESOLUTION_PA if is_small else _PRESSURE_RESOLUTION_PA
        decimals = decimals_for(self.pressure_unit, resolution)
        return _with_unit(fixed(pascals / self.pressure_unit.factor, decimals), self.pressure_unit, unit)

    def flow(self, m3s: float | None, *, unit: bool = True) -> str:
        value = None if m3s is None else self.flow_unit.from_si(m3s)
        most_decimals = decimals_for(self.flow_unit, _FLOW_RESOLUTION_M3S)
        return _with_unit(significant(value, digits=3, most_decimals=most_decimals), self.flow_unit, unit)

    def length(self, metres: float | None, *, unit: bool = True, decimals: int = 1) -> str:
        value = None if metres is None else self.length_unit.from_si(metres)
        return _with_unit(fixed(value, decimals), self.length_unit, unit)

    def temperature(self, kelvin: float | None, *, unit: bool = True) -> str:
        value = None if kelvin is None else self.temperature_unit.from_si(kelvin)
        return _with_unit(fixed(value, decimals=0), self.temperature_unit, unit)
