"""Keeps a diagnosis of a running plant, and knows when it no longer holds."""

import time
from dataclasses import dataclass
from typing import Protocol

from fieldkit.commissioning.valve_list import is_valve_list
from fieldkit.model.readings import Reading, State
from fieldkit.model.site import Site
from fieldkit.workflows.diagnosis import NO_DIAGNOSIS, Diagnoser, Diagnosis
from fieldkit.workflows.history import History

# A steady plant is diagnosed again only after a rest, which leaves the processor to the recorder.
_LEAST_REST_SECONDS = 2.0
_USUAL_REST_OVER_WORK = 10
_FURTHER_REST_SECONDS = 8.0
"""The rest is this much longer while no sensor has drifted by half of its band."""


class Plant(Protocol):
    """What a recorder says of the plant at one moment."""

    @property
    def state(self) -> State: ...

    @property
    def sampled(self) -> tuple[Reading, ...]: ...

    @property
    def steady(self) -> bool: ...

    @property
    def last_entry(self) -> int: ...


@dataclass(frozen=True)
class _Moment:
    """What a diagnosis was made of. It is out of date once any of these has changed."""

    last_entry: int
    upsets: int
    sensors_failed: tuple[bool, ...]


class KeptDiagnosis:
    """`renew` is slow, and is for one thread at a time. Another may call the rest."""

    def __init__(self, site: Site, rest_over_work: float = _USUAL_REST_OVER_WORK) -> None:
        self.stored_states_disagree = False
        self._diagnoser = None if is_valve_list(site) else Diagnoser(site)
        self._rest_over_work = rest_over_work
        # This pair is replaced whole, so that another thread never sees half of a change.
        self._diagnosed: tuple[_Moment | None, Diagnosis] = (None, NO_DIAGNOSIS)
        self._upsets = 0
        self._rest_until = 0.0
        self._sampled: tuple[Reading, ...] = ()

    def watch(self, plant: Plant) -> None:
        """Takes each look at the plant, so that no change goes unseen."""
        if not _is_settled(plant):
            self.forget()

    def forget(self) -> None:
        """Drops the diagnosis, as when the plant has not been watched for a while."""
        self._upsets += 1

    def of(self, plant: Plant | None) -> Diagnosis:
        """The latest diagnosis. It is an empty one if the plant or the job has changed since that was made."""
        moment, diagnosis = self._diagnosed
        if plant is None or not _is_settled(plant) or moment != self._moment(plant):
            return NO_DIAGNOSIS
        return diagnosis

    def is_due(self, plant: Plant) -> bool:
        if self._diagnoser is None or not _is_settled(plant):
            return False
        moment, _ = self._diagnosed
        if moment != self._moment(plant):
            return True
        if not plant.sampled:
            return False
        # Sensors can drift without ever being unsteady.
        has_drifted = any(map(_has_drifted, self._sampled, plant.sampled))
        return time.monotonic() > self._rest_until + (0.0 if has_drifted else _FURTHER_REST_SECONDS)

    def renew(self, plant: Plant, history: History) -> None:
        """Diagnoses the plant afresh. It must be due."""
        assert self._diagnoser is not None
        moment = self._moment(plant)
        started = time.monotonic()
        live = self._diagnoser.diagnose(history, plant.state, plant.sampled)
        self.stored_states_disagree = live.stored_states_disagree
        self._diagnosed = (moment, live.diagnosis)
        self._sampled = plant.sampled
        finished = time.monotonic()
        self._rest_until = finished + max(_LEAST_REST_SECONDS, self._rest_over_work * (finished - started))

    def _moment(self, plant: Plant) -> _Moment:
        sensors_failed = tuple(reading.value is None for reading in plant.sampled)
        return _Moment(plant.last_entry, self._upsets, sensors_failed)


def _has_drifted(before: Reading, now: Reading) -> bool:
    return before.value is not None and now.value is not None and abs(now.value - before.value) > now.band / 2


def _is_settled(plant: Plant) -> bool:
    """With no sensors, there is nothing to wait for."""
    return plant.steady or not plant.sampled
