"""Units as the trade writes them. Values become SI on the way in and leave SI only for display."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from fieldkit.model.errors import BadValueError, alternatives, name_list
from fieldkit.model.language import tr_context, tr_later

GRAVITY = 9.80665  # m/s²
ATMOSPHERE = 101_325.0  # Pa
ZERO_CELSIUS = 273.15  # K

# Each of these is one such unit, in SI.
INCH = 0.0254
FOOT = 0.3048
US_GALLON = 231 * INCH**3
_POUND = 0.45359237
PSI = _POUND * GRAVITY / INCH**2
KGF_CM2 = GRAVITY * 1e4
METRE_OF_WATER = GRAVITY * 1e3
_BTU_PER_HOUR = 1055.05585262 / 3600
_KILOCALORIE = 4186.8
YEAR = 365.25 * 86400


class Quantity(StrEnum):
    """What a unit measures."""

    PRESSURE = "pressure"
    FLOW = "flow"
    MASS_FLOW = "mass flow"
    LENGTH = "length"
    VOLUME = "volume"
    TEMPERATURE = "temperature"
    DENSITY = "density"
    VISCOSITY = "viscosity"
    VELOCITY = "velocity"
    FRACTION = "fraction"
    FREQUENCY = "frequency"
    ROTATION = "rotation"
    TURNS = "turns"
    POSITION = "position"
    POWER = "power"
    TIME = "time"
    VOLTAGE = "voltage"
    CURRENT = "current"
    RESISTANCE = "resistance"

    @property
    def label(self) -> str:
        """Its name for the user, to be translated later."""
        return _QUANTITY_LABELS[self]


_QUANTITY_LABELS = {
    Quantity.PRESSURE: tr_context("quantity", "pressure"),
    Quantity.FLOW: tr_context("quantity", "flow"),
    Quantity.MASS_FLOW: tr_context("quantity", "mass flow"),
    Quantity.LENGTH: tr_context("quantity", "length"),
    Quantity.VOLUME: tr_context("quantity", "volume"),
    Quantity.TEMPERATURE: tr_context("quantity", "temperature"),
    Quantity.DENSITY: tr_context("quantity", "density"),
    Quantity.VISCOSITY: tr_context("quantity", "viscosity"),
    Quantity.VELOCITY: tr_context("quantity", "velocity"),
    Quantity.FRACTION: tr_context("quantity", "fraction"),
    Quantity.FREQUENCY: tr_context("quantity", "frequency"),
    Quantity.ROTATION: tr_context("quantity", "rotation"),
    Quantity.TURNS: tr_context("quantity", "turns"),
    Quantity.POSITION: tr_context("quantity", "position"),
    Quantity.POWER: tr_context("quantity", "power"),
    Quantity.TIME: tr_context("quantity", "time"),
    Quantity.VOLTAGE: tr_context("quantity", "voltage"),
    Quantity.CURRENT: tr_context("quantity", "current"),
    Quantity.RESISTANCE: tr_context("quantity", "resistance"),
}
# A survey sheet has these, so each translation must be one of the unit's spellings.
_UNIT_WORDS = {"turns": tr_context("unit", "turns"), "position": tr_context("unit", "position")}


def unit_label(name: str) -> str:
    """Return a unit's name for the user. One that is a word, and not a symbol, is to be translated later."""
    return _UNIT_WORDS.get(name, name)


@dataclass(frozen=True)
class Unit:
    """A unit, for which SI = value * factor + offset.

    A difference, such as a drop or an uncertainty, takes the factor alone.
    """

    name: str
    quantity: Quantity
    factor: float
    offset: float = 0.0

    def to_si(self, value: float) -> float:
        return value * self.factor + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.factor


# Each key lists the spellings of one unit, and the first of them is the one that is printed.
_FACTORS: dict[Quantity, dict[str, float]] = {
    Quantity.PRESSURE: {
        "kPa kN/m2": 1e3,
        "bar": 1e5,
        "psi": PSI,
        "Pa": 1.0,
        "MPa": 1e6,
        "mbar": 100.0,
        "kgf/cm2 kg/cm2": KGF_CM2,
        "mAq mH2O mWC mWS mWG mhead mhd": METRE_OF_WATER,
        "mmAq mmH2O mmWC mmWS mmWG": GRAVITY,
        "ftH2O ftWC ftWG fthd fthead ftwater ftofwater ftofhead feetofwater feetofhead feethead": METRE_OF_WATER * FOOT,
        "inH2O inWC inWG inwater inofwater inchesofwater": METRE_OF_WATER * INCH,
        "hPa": 100.0,
    },
    Quantity.FLOW: {
        "m3/h CMH m3/hr m3h cbm/h": 1 / 3600,
        "L/s LPS L/sec ltr/s litres/s litres/sec dm3/s": 1e-3,
        "L/min LPM": 1e-3 / 60,
        "gpm gal/min USgpm": US_GALLON / 60,
        "L/h LPH L/hr ltr/h Liter/h L/Std dm3/h": 1e-3 / 3600,
        "m3/s": 1.0,
        "m3/min CMM": 1 / 60,
        "ft3/s cfs": FOOT**3,
    },
    Quantity.LENGTH: {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "ft feet": FOOT, "in inch": INCH, "km": 1e3, "um μm": 1e-6},
    Quantity.VOLUME: {"L litre liter": 1e-3, "m3": 1.0, "gal": US_GALLON, "ft3": FOOT**3},
    Quantity.DENSITY: {"kg/m3": 1.0, "g/cm3 kg/L": 1e3, "lb/ft3": _POUND / FOOT**3},
    Quantity.VISCOSITY: {"mPa.s cP": 1e-3, "Pa.s": 1.0},
    Quantity.VELOCITY: {"m/s": 1.0, "ft/s": FOOT},
    Quantity.FRACTION: {"% percent": 0.01},
    Quantity.FREQUENCY: {"Hz": 1.0},
    Quantity.ROTATION: {"rpm": 1 / 60},
    Quantity.TURNS: {"turns turn 회전 바퀴 Umdrehungen Umdr": 1.0},
    Quantity.POSITION: {"position positions pos 눈금": 1.0},
    Quantity.POWER: {
        "kW": 1e3,
        "W watt watts": 1.0,
        "hp": 745.69987158,
        "MBH kBtu/h kBtu/hr kBtuh": 1e3 * _BTU_PER_HOUR,
        "Btu/h Btu/hr Btuh": _BTU_PER_HOUR,
        "kcal/h kcal/hr": _KILOCALORIE / 3600,
        "Mcal/h Mcal/hr": 1e3 * _KILOCALORIE / 3600,
        "tons USRT RT": 12e3 * _BTU_PER_HOUR,
    },
    Quantity.MASS_FLOW: {"kg/h kg/hr": 1 / 3600, "kg/s": 1.0, "kg/min": 1 / 60, "lb/h lb/hr": _POUND / 3600},
    Quantity.TIME: {
        "s sec seconds 초": 1.0,
        "ms": 1e-3,
        "min minutes 분": 60.0,
        "h hr hours 시간": 3600.0,
        "days day": 86400.0,
        "years year": YEAR,
    },
    Quantity.VOLTAGE: {"V": 1.0},
    Quantity.CURRENT: {"A": 1.0},
    Quantity.RESISTANCE: {"ohm Ω": 1.0, "kohm kΩ": 1e3},
}
_TEMPERATURES = {
    "degC °C C oC": Unit("degC", Quantity.TEMPERATURE, factor=1.0, offset=ZERO_CELSIUS),
    "degF °F F": Unit("degF", Quantity.TEMPERATURE, factor=5 / 9, offset=459.67 * 5 / 9),
    "K": Unit("K", Quantity.TEMPERATURE, factor=1.0),
}
_HEADS = {"m": "mAq", "mm": "mmAq", "ft": "ftH2O", "in": "inH2O"}
_COMMON_UNITS = ["kPa", "bar", "m3/h", "L/s", "degC", "%", "Hz", "turns"]
_PLAIN_PRESSURE_ENDINGS = ("g", "gauge", "ü", "rel", "d")
"""A gauge pressure and a difference, as psig and psid, are both in the plain unit."""
_ABSOLUTE_ENDINGS = ("a", "abs", "absolute", "absolut", "절대", "절대압")
_LOOK_ALIKES = str.maketrans({"∕": "/", "·": ".", "*": ".", "\u030a": "°", "º": "°"})


def _key(spelling: str) -> str:
    """Reduce a spelling to what tells units apart: not case, spaces, brackets, points or look-alike signs."""
    plain = unicodedata.normalize("NFKC", spelling).translate(_LOOK_ALIKES)
    return re.sub(r"[\s^()_]|(?<=[^\W\d])\.", "", plain).casefold()


def _spelled(unit: Unit, spellings: list[str]) -> dict[str, Unit]:
    """Return a unit under the key of each spelling. A pressure also has gauge and absolute forms, as barg and bara."""
    table = {}
    for spelling in spellings:
        table[_key(spelling)] = unit
        if unit.quantity is Quantity.PRESSURE:
            absolute = Unit(f"{unit.name}(a)", unit.quantity, unit.factor, offset=-ATMOSPHERE)
            table |= {_key(spelling + ending): unit for ending in _PLAIN_PRESSURE_ENDINGS}
            table |= {_key(spelling + ending): absolute for ending in _ABSOLUTE_ENDINGS}
    return table


def _units_by_key() -> dict[str, Unit]:
    table: dict[str, Unit] = {}
    for quantity, entries in _FACTORS.items():
        for spellings, factor in entries.items():
            names = spellings.split()
            table |= _spelled(Unit(names[0], quantity, factor), names)
    for spellings, unit in _TEMPERATURES.items():
        table |= _spelled(unit, spellings.split())
    return table


_UNITS = _units_by_key()
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_MEASURE = re.compile(rf"\s*(?P<number>{_NUMBER})\s*(?P<unit>.*?)\s*", re.DOTALL)
_BARE_NUMBER = re.compile(_NUMBER)
# A flow over the root of a pressure unit, which needs brackets if it has a slash of its own.
_NOZZLE_K = re.compile(r"(?P<flow>.+)/\s*(?:\((?P<bracketed>.+)\)|(?P<bare>[^/()]+?))\s*\^\s*0?\.5\s*")


def unit_names(*quantities: Quantity) -> list[str]:
    """Return the printed name of each unit of these quantities, but for the absolute pressures."""
    names = [unit.name for unit in _UNITS.values() if unit.quantity in quantities and not _is_absolute_pressure(unit)]
    return list(dict.fromkeys(names))


def _is_absolute_pressure(unit: Unit) -> bool:
    return unit.quantity is Quantity.PRESSURE and unit.offset != 0


@lru_cache(maxsize=512)
def find_unit(spelling: str, *quantities: Quantity) -> Unit:
    """Return the unit so spelled, which must measure one of `quantities` if any are given."""
    unit = _UNITS.get(_key(spelling))
    if unit is not None and (not quantities or unit.quantity in quantities):
        return unit
    examples = unit_names(*quantities) if quantities else _COMMON_UNITS
    remedy = tr_later("Use a unit such as {units}.", units=name_list(examples, most=12))
    if not spelling.strip():
        raise BadValueError(tr_later("the unit is missing"), remedy)
    if unit is None:
        raise BadValueError(tr_later('unknown unit "{unit}"', unit=spelling), remedy)
    wanted = alternatives(quantity.label for quantity in quantities)
    message = tr_later(
        '"{unit}" is a unit of {quantity}, not of {wanted}', unit=spelling, quantity=unit.quantity.label, wanted=wanted
    )
    raise BadValueError(message, remedy)


@lru_cache(maxsize=512)
def is_unit(spelling: str) -> bool:
    """Say whether a word is surely a unit. In a heading such as "valve position", the last word is not one."""
    unit = _UNITS.get(_key(spelling))
    return unit is not None and unit.quantity is not Quantity.POSITION


def as_head(spelling: str) -> str:
    """Return the pressure unit for a length that stands for a head of water, as "ft" does. Any other is unchanged."""
    unit = _UNITS.get(_key(spelling))
    return spelling if unit is None else _HEADS.get(unit.name, spelling)


def _with_plain_digits(text: str) -> str:
    """Turn full-width digits and the typographic minus into ASCII."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def parse_number(text: str) -> float:
    """Read a finite decimal number. Unlike `float`, this refuses nan, inf and underscores."""
    plain = _with_plain_digits(text).strip()
    if not _BARE_NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise BadValueError(
            tr_later('"{text}" is not a number', text=text),
            tr_later("Write digits with a decimal point, such as 147.2."),
        )
    return float(plain)


def split_measure(text: str, *quantities: Quantity) -> tuple[float, Unit]:
    """Split a text such as "12 m" into its number and its unit. A decimal comma is refused."""
    match = _MEASURE.fullmatch(_with_plain_digits(text))
    if match is None or match["unit"].startswith(","):
        example = unit_names(*quantities)[0] if quantities else "kPa"
        raise BadValueError(
            tr_later('"{text}" is not a number with a unit', text=text),
            tr_later('Write it like "1.5 {unit}".', unit=example),
        )
    return parse_number(match["number"]), find_unit(match["unit"], *quantities)


def parse(text: str, quantity: Quantity, *, difference: bool = False) -> float:
    """Read a number with its unit, and return it in SI. A `difference` does not take the unit's offset.

    >>> parse("2.5 bar", Quantity.PRESSURE)
    250000.0
    """
    number, unit = split_measure(text, quantity)
    if not difference:
        return unit.to_si(number)
    if _is_absolute_pressure(unit):
        raise BadValueError(
            tr_later('"{text}" is absolute, but this is a difference', text=text),
            tr_later("Use a plain unit such as kPa."),
        )
    return number * unit.factor


def parse_nozzle_k(text: str) -> float:
    """Read a nozzle's K, such as "80 L/min/bar^0.5", and return it in m³/s per √Pa."""
    match = _NOZZLE_K.fullmatch(text)
    if match is None:
        raise BadValueError(
            tr_later('"{text}" is not a K factor', text=text),
            tr_later('Write it like "80 L/min/bar^0.5" or "5.6 gpm/psi^0.5".'),
        )
    flow = parse(match["flow"], Quantity.FLOW)
    pressure_unit = find_unit(match["bracketed"] or match["bare"], Quantity.PRESSURE)
    return flow / math.sqrt(pressure_unit.factor)
