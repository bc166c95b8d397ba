"""What was measured, and how the plant was being run at the time."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from fieldkit.model.language import tr_context, tr_later, translated


class Kind(StrEnum):
    """What a tag's value means."""

    PRESSURE = "pressure"
    DIFFERENCE = "difference"
    FLOW = "flow"
    SPEED = "speed"
    SETTING = "setting"
    SETPOINT = "setpoint"
    TEMPERATURE = "temperature"
    POWER = "power"
    VOLTAGE = "voltage"
    CURRENT = "current"

    @property
    def label(self) -> str:
        """Its name for the user, to be translated later."""
        return _KIND_LABELS[self]

    @property
    def is_motor(self) -> bool:
        """True for a pump's electrical readings, of which the model knows nothing."""
        return self in (Kind.POWER, Kind.VOLTAGE, Kind.CURRENT)

    @property
    def is_input(self) -> bool:
        """True for what is fed to the model."""
        return self in (Kind.SPEED, Kind.SETTING, Kind.SETPOINT, Kind.TEMPERATURE)

    @property
    def is_measurement(self) -> bool:
        """True for what is compared with the model."""
        return self in (Kind.PRESSURE, Kind.DIFFERENCE, Kind.FLOW)


_KIND_LABELS = {
    Kind.PRESSURE: tr_context("kind", "pressure"),
    Kind.DIFFERENCE: tr_context("kind", "difference"),
    Kind.FLOW: tr_context("kind", "flow"),
    Kind.SPEED: tr_context("kind", "speed"),
    Kind.SETTING: tr_context("kind", "setting"),
    Kind.SETPOINT: tr_context("kind", "setpoint"),
    Kind.TEMPERATURE: tr_context("kind", "temperature"),
    Kind.POWER: tr_context("kind", "power"),
    Kind.VOLTAGE: tr_context("kind", "voltage"),
    Kind.CURRENT: tr_context("kind", "current"),
}
_STATE_NAMES = {"found": ("found", "asfound", "조정전"), "left": ("left", "asleft", "조정후")}
"""What the states before and after the work are called, in every language, with no spaces or punctuation."""

FLUID_TAG = "fluid"
"""The tag that takes the temperature of the whole system."""
SETPOINT_SUFFIX = ".setpoint"
"""After a controlled pump's name, this makes the tag of its setpoint. A pressure on the pump itself is its rise."""
FROZEN: str = tr_later("frozen")
"""The fault of a signal that has stopped changing."""

# The uncertainty of a usual site instrument, as two standard deviations. These are our own choice.
_USUAL_GAUGE_BAND_PA = 2e3
_USUAL_DIFFERENCE_SHARE = 0.01
_LEAST_DIFFERENCE_BAND_PA = 100.0
_USUAL_FLOW_SHARE = 0.02
_LEAST_FLOW_BAND_M3S = 0.01 / 3600


@dataclass(frozen=True)
class Reading:
    """One value in SI, or a setting as its handwheel shows it. A value of None is missing, and `fault` says why."""

    tag: str
    kind: Kind
    value: float | None
    uncertainty: float | None = None
    """Two standard deviations. None means that it was not stated."""
    fault: str = ""

    @property
    def resolution(self) -> float | None:
        """The step of its last digit, where that is known to be coarse."""
        return None

    @property
    def key(self) -> tuple[str, Kind]:
        return self.tag, self.kind

    @property
    def band(self) -> float:
        """The stated uncertainty. Failing that, a usual site instrument's, or its last digit if that is coarser."""
        if self.uncertainty:
            return self.uncertainty
        usual = self._usual_band()
        return usual if self.resolution is None else max(usual, self.resolution)

    def _usual_band(self) -> float:
        if self.kind is Kind.PRESSURE:
            return _USUAL_GAUGE_BAND_PA
        if self.kind is Kind.DIFFERENCE:
            return self._share_of_value(_USUAL_DIFFERENCE_SHARE, least=_LEAST_DIFFERENCE_BAND_PA)
        return self._share_of_value(_USUAL_FLOW_SHARE, least=_LEAST_FLOW_BAND_M3S)

    def _share_of_value(self, share: float, least: float) -> float:
        if self.value is None:
            return least
        return max(share * abs(self.value), least)


@dataclass(frozen=True, kw_only=True)
class CoarseReading(Reading):
    """A reading with no stated uncertainty, whose last digit has been worked out. It is never stored as such."""

    last_digit: float

    @property
    def resolution(self) -> float:
        return self.last_digit


@dataclass(frozen=True)
class Operation:
    """How the plant is run, where that differs from the site file."""

    speeds: Mapping[str, float] = field(default_factory=dict)
    """Each pump's speed, where 1.0 is full."""
    settings: Mapping[str, float] = field(default_factory=dict)
    """Each valve's setting, in its `setting_unit`. A valve with no Kv table takes 0 or 100."""
    temperatures: Mapping[str, float] = field(default_factory=dict)
    """The temperature in kelvin of a link, or of the whole system under `FLUID_TAG`."""
    fills: Mapping[str, float] = field(default_factory=dict)
    """The pressure at the node of a tank or source, by its name."""
    setpoints: Mapping[str, float] = field(default_factory=dict)
    """The pressure that each controlled pump is set to hold, by the pump's name."""

    def given(self, facts: Iterable[Reading]) -> "Operation":
        """Return this operation with the speeds, settings, setpoints and temperatures that are among `facts`."""
        speeds = dict(self.speeds)
        settings = dict(self.settings)
        temperatures = dict(self.temperatures)
        setpoints = dict(self.setpoints)
        by_kind = {Kind.SPEED: speeds, Kind.SETTING: settings, Kind.TEMPERATURE: temperatures}
        for fact in facts:
            if fact.kind in by_kind and fact.value is not None:
                by_kind[fact.kind][fact.tag] = fact.value
            elif fact.kind is Kind.SETPOINT and fact.value is not None:
                setpoints[fact.tag.removesuffix(SETPOINT_SUFFIX)] = fact.value
        return replace(self, speeds=speeds, settings=settings, temperatures=temperatures, setpoints=setpoints)


@dataclass(frozen=True)
class State:
    """Everything known about one steady condition of the plant."""

    name: str
    facts: tuple[Reading, ...]

    @property
    def readings(self) -> tuple[Reading, ...]:
        """The facts that are compared with the model: pressures, differences and flows."""
        return tuple(fact for fact in self.facts if fact.kind.is_measurement)

    @property
    def operation(self) -> Operation:
        """How the plant was run, by the facts that are fed to the model."""
        return Operation().given(self.facts)

    def is_called(self, typed: str) -> bool:
        """Say whether this is its name. One that fieldkit gave it may also be typed as it is shown."""
        return typed in (self.name, translated(self.name))

    def is_named(self, word: str) -> bool:
        """Say whether it is called "as-left" or "as-found", in any spelling or language. `word` has no "as-"."""
        return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", self.name).casefold()) in _STATE_NAMES[word]

    def find(self, tag: str | None, kind: Kind) -> Reading | None:
        """Return the last fact of this tag and kind that has a value, or None if there is none."""
        for fact in reversed(self.facts):
            if fact.key == (tag, kind) and fact.value is not None:
                return fact
        return None

    @property
    def unknown_inputs(self) -> tuple[Reading, ...]:
        """The speeds, settings and setpoints that are listed with no value, so that nothing can be expected."""
        needed = (Kind.SPEED, Kind.SETTING, Kind.SETPOINT)
        return tuple(fact for fact in self.facts if fact.kind in needed and fact.value is None)


@dataclass(frozen=True)
class Survey:
    """The states that were read on a site, and the warnings from loading them."""

    states: tuple[State, ...]
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    for_tests: frozenset[str] = frozenset()
    """The names of a job's states in which the plant was throttled, stopped or pumped up for a test."""
    understood: tuple[str, ...] = ()
    """A few sentences that say how its file was read, for the user to check."""
    columns: tuple[str, ...] = ()
    """What the user said that the file's columns hold, each as "HEADING=NAME [unit]"."""


@dataclass(frozen=True)
class Frame:
    """Every signal at one moment. Its `time` is in seconds from the start of the run or log."""

    time: float
    readings: tuple[Reading, ...]
    steady: bool = False

    @property
    def keys(self) -> list[tuple[str, Kind]]:
        return [(reading.tag, reading.kind) for reading in self.readings]
