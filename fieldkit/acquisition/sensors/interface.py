"""What a kind of sensor must provide: its rig keys, its reading, its checks for `doctor`, and its stand-in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from fieldkit.acquisition import hardware
from fieldkit.acquisition.clock import Clock
from fieldkit.acquisition.errors import UnusableHardwareError
from fieldkit.acquisition.host import Host
from fieldkit.acquisition.sensors.entries import RigEntries
from fieldkit.formats.schema import StrictTable
from fieldkit.model.errors import BadValueError
from fieldkit.model.language import tr_later
from fieldkit.model.readings import Reading
from fieldkit.model.rig import Channel

OK = "ok"
NOTE = "note"
WRONG = "wrong"

TimedReading = tuple[float, Reading]
"""A time on the machine's clock, and what was read then."""


@dataclass(frozen=True)
class Check:
    """What was found of one thing. `status` is `OK`, `NOTE` or `WRONG`."""

    name: str
    status: str
    detail: str
    remedy: str = ""

    @classmethod
    def unusable(cls, name: str, error: UnusableHardwareError) -> "Check":
        return cls(name, WRONG, error.problem, error.remedy)


@dataclass(frozen=True)
class Machine:
    """The ways to the hardware. A stand-in replaces one of them, so that the real drivers run on emulated devices."""

    host: Host
    clock: Clock
    open_bus: Callable[[int], Any] = hardware.open_bus
    open_pins: Callable[[], Any] = hardware.open_pins
    modbus_client: Callable[[Any, Clock], Any] | None = None
    """Makes a line's client, which keeps time by the given clock. None means pymodbus's own, on the real line."""


class Reader(ABC):
    """Reads the sensors of one kind, as they are wired and with no calibration."""

    is_slow: ClassVar[bool] = False
    """Whether `read` takes a good part of the time between samples. The other readers are then asked first."""

    warnings: Sequence[str] = ()
    """What was amiss at opening, but may come right."""

    @abstractmethod
    def read(self) -> Sequence[Reading]:
        """Gives one reading for each channel, five times a second. A faulty sensor's has no value, and names the fault.

        It never raises, and never waits for a device that may be dead. A driver that can block needs a thread.
        """

    def burst(self, channel: Channel, seconds: float) -> tuple[list[TimedReading], Sequence[Reading]]:
        """Reads one sensor as fast as it can. It gives those samples, and then what `read` would give meanwhile."""
        raise BadValueError(tr_later("a burst needs an analog sensor on a point, one at a time"))

    def count(self, channel: Channel, *, ending: bool) -> int:
        """Gives a meter's pulses so far, at the start or the end of a known volume."""
        raise BadValueError(tr_later("{tag} gives no pulses", tag=channel.tag))

    def close(self) -> None:  # noqa: B027 (a reader may have nothing to release)
        """Releases the hardware."""


class World(Protocol):
    """The simulated plant, as a stand-in sees it."""

    clock: Clock
    rng: np.random.Generator
    troubles: dict[str, str]
    """The `Trouble` of each sensor that has one, by its tag in the rig."""

    def felt(self, channel: Channel) -> float:
        """Gives what a sensor would show if it had no noise."""


class StandIn(ABC):
    """The emulated devices of one kind of sensor."""

    @abstractmethod
    def plugged_into(self, machine: Machine) -> Machine:
        """Gives the machine with these devices in the place of the real ones."""

    def advance(self, since: float, now: float) -> None:  # noqa: B027 (most devices only answer when asked)
        """Does whatever the devices do by themselves between two times."""


class Sensors(ABC):
    """All of a rig's sensors of one kind, with the chips or lines that they share."""

    SECTIONS: ClassVar[Mapping[str, type[StrictTable]]]
    """The sections that this kind adds to the rig file, each with the keys of an entry. The last has its sensors."""
    TOP: ClassVar[type[StrictTable] | None] = None
    """The keys that it adds at the top of the file."""

    channels: Sequence[Channel]

    @classmethod
    @abstractmethod
    def from_entries(cls, entries: RigEntries) -> Self:
        """Reads its sections of a rig file."""

    @abstractmethod
    def open(self, machine: Machine) -> Reader:
        """Opens the hardware, or raises `UnusableHardwareError`."""

    @abstractmethod
    def checks(self, machine: Machine) -> Iterator[Check]:
        """Tries each part for `doctor`. Whatever is wrong has a remedy."""

    @classmethod
    def checks_with_no_rig(cls, machine: Machine) -> Iterator[Check]:
        """Looks for this kind's hardware, where that can be done with no rig file."""
        return iter(())

    @abstractmethod
    def stand_in(self, world: World) -> StandIn:
        """Makes emulated devices that feel the simulated plant."""

    @property
    def is_empty(self) -> bool:
        """Whether the rig has nothing of this kind, so that its hardware is left alone."""
        return not self.channels
