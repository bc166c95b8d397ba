"""Lays a job's readings out in order, each set with what was going on when it was stored.

Nothing is dropped here but what was withdrawn, and slips in typing. In particular a state stays when a later one
takes its name, since the later one may not hold the same readings.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fieldkit.jobfile.entries import Entry, of_kind, slips
from fieldkit.jobfile.records import (
    InputRecord,
    LastSteadyRecord,
    Record,
    ResultRecord,
    RetireRecord,
    SiteRecord,
    StateRecord,
    StepRecord,
    Trial,
    TypedRecord,
    WithdrawalRecord,
)
from fieldkit.model.readings import Kind, Reading, State
from fieldkit.workflows.history import History, name_for_typed

Key = tuple[str, Kind]
_PRESSURE_IS_THE_TEST = (Trial.HOLD, Trial.WARM_UP, Trial.FIRE)


@dataclass(frozen=True)
class Testing:
    """The test for which, or during which, readings were stored."""

    test: Trial
    found: tuple[Reading, ...] | None
    """How a guided test found the plant. None for a test that was run from a file."""
    as_set_by_it: bool
    """No speed or setting has been entered since the test last set the plant."""
    moves_the_pressure: bool
    """The test pumps the system up, heats it or draws it down, so its gauges say nothing of the fill."""


@dataclass(frozen=True)
class Observation:
    """Readings that were taken together. `number` is that of their first record."""

    number: int
    state: State
    testing: Testing | None
    held_in: Mapping[Key, int]
    """The record that holds each reading."""
    first_stored: Mapping[Key, int] = field(default_factory=dict)
    """Where each reading first came into the job: when it was typed, or when its sheet was first stored."""
    from_file: bool = False

    @property
    def is_copy(self) -> bool:
        """Whether it is a sheet that is stored again, with nothing new in it."""
        return self.from_file and all(self.first_stored[key] < number for key, number in self.held_in.items())


def observations_of(history: History) -> list[Observation]:
    """Every set of readings that has not been withdrawn, oldest first."""
    walk = _Walk(history)
    for entry in history.timeline:
        walk.take(entry)
    return list(_dated(walk.observations, history))


def stored_with(history: History, result: Entry[ResultRecord]) -> list[int]:
    """The numbers of the states that a command stored together with a test's result.

    Format 1 has no key for that. A command stores its states and then its results, in rows that follow one another.
    """
    by_number = {entry.id: entry.record for entry in history.entries}
    number = result.id - 1
    while isinstance(by_number.get(number), ResultRecord):
        number -= 1
    numbers = []
    while _is_from_a_file(by_number.get(number)):
        numbers.append(number)
        number -= 1
    return numbers[::-1]


def _is_from_a_file(record: Record | None) -> bool:
    return isinstance(record, StateRecord) and record.file is not None


def _tests_from_files(history: History) -> dict[int, Testing]:
    """The test that each state of a file was stored for, by the state's number."""
    tests: dict[int, Testing] = {}
    for result in of_kind(history.entries, ResultRecord):
        record = result.record
        warmed = any(tank.warm_up is not None for tank in record.result.tanks.values())
        testing = Testing(record.test, None, True, warmed or record.test in _PRESSURE_IS_THE_TEST)
        for number in stored_with(history, result):
            tests.setdefault(number, testing)
    return tests


class _Walk:
    """Goes through the entries in order, and keeps track of the guided test that is open."""

    def __init__(self, history: History) -> None:
        self.observations: list[Observation] = []
        self._history = history
        self._tests_from_files = _tests_from_files(history)
        corrected = {slip for slip, correction in slips(history.entries).items() if correction not in history.withdrawn}
        taken_in = {number for entry in of_kind(history.timeline, StateRecord) for number in entry.record.replaces}
        self._left_out = history.withdrawn | corrected | taken_in
        self._guided: Testing | None = None
        self._opened_in: int | None = None
        self._set_in_run: int | None = None
        self._typed_inputs: Sequence[Reading] | None = None
        """Those of the last observation, while more typed readings may join it."""
        self._has_capture = False

    def take(self, entry: Entry[Record]) -> None:
        record = entry.record
        if isinstance(record, StepRecord):
            self._follow_step(entry.id, entry.run, record)
        elif isinstance(record, InputRecord):
            self._follow_input(record)
        elif isinstance(record, WithdrawalRecord) and record.supersedes == self._opened_in:
            self._guided = None
        elif isinstance(record, RetireRecord):
            self._has_capture = False

        if isinstance(record, StepRecord | RetireRecord | SiteRecord | WithdrawalRecord):
            self._typed_inputs = None
        if entry.id in self._left_out:
            return
        if isinstance(record, TypedRecord):
            self._add_typed(entry, record)
        elif isinstance(record, StateRecord):
            self._has_capture = True
            self._add(entry, State(record.name, self._history.facts_of(record)))
        elif isinstance(record, LastSteadyRecord) and not self._has_capture:
            # Nobody chose this moment, and the gauges may already have been off, so it only stands in for a capture.
            self._add(entry, record.state)

    def _follow_step(self, number: int, run: int, step: StepRecord) -> None:
        if step.closed:
            self._guided = None
            return
        if step.found is not None:
            self._guided = Testing(step.test, step.found, as_set_by_it=False, moves_the_pressure=False)
            self._opened_in = number
        if step.set and self._guided is not None:
            moves = step.test in _PRESSURE_IS_THE_TEST
            self._guided = replace(self._guided, as_set_by_it=True, moves_the_pressure=moves)
            self._set_in_run = run

    def _follow_input(self, record: InputRecord) -> None:
        if self._guided is not None and any(fact.kind is not Kind.TEMPERATURE for fact in record.facts):
            self._guided = replace(self._guided, as_set_by_it=False)

    def _testing(self, entry: Entry[Record]) -> Testing | None:
        if _is_from_a_file(entry.record):
            # A survey is no part of a guided test that someone has left open.
            return self._tests_from_files.get(entry.id)
        if self._guided is not None and entry.run != self._set_in_run and not self._guided.as_set_by_it:
            # The recorder was stopped and the plant set anew, so the test no longer holds the pressure.
            return replace(self._guided, moves_the_pressure=False)
        return self._guided

    def _add(self, entry: Entry[Record], state: State) -> None:
        held_in = {reading.key: entry.id for reading in state.readings}
        self.observations.append(
            Observation(entry.id, state, self._testing(entry), held_in, from_file=_is_from_a_file(entry.record))
        )
        self._typed_inputs = None

    def _add_typed(self, entry: Entry[Record], record: TypedRecord) -> None:
        """Typed readings are grouped while the plant is run the same way, and until a point is read again."""
        held_in = {fact.key: entry.id for fact in record.facts if fact.kind.is_measurement}
        if self._typed_inputs == record.inputs and not held_in.keys() & self.observations[-1].held_in.keys():
            group = self.observations[-1]
            state = State(group.state.name, (*group.state.facts, *record.facts))
            self.observations[-1] = replace(group, state=state, held_in={**group.held_in, **held_in})
            return
        self._add(entry, State(name_for_typed(entry.id), (*record.inputs, *record.facts)))
        self._typed_inputs = record.inputs


def _dated(observations: Sequence[Observation], history: History) -> Iterator[Observation]:
    """Gives each observation its `first_stored`. To capture a reading, or store its sheet again, is not to measure."""
    typed = {entry.id: entry.record for entry in of_kind(history.entries, TypedRecord)}
    taken_in_by = {entry.id: entry.record.replaces for entry in of_kind(history.timeline, StateRecord)}
    first_seen: dict[tuple[str, Reading, Reading | None], int] = {}
    for observation in observations:
        state = observation.state
        first_stored = dict(observation.held_in)
        for number in typed.keys() & taken_in_by.get(observation.number, ()):
            for fact in set(typed[number].facts).intersection(state.readings):
                first_stored[fact.key] = number
        if observation.from_file:
            settings = {fact.tag: fact for fact in state.facts if fact.kind is Kind.SETTING}
            for reading in state.readings:
                # The same Δp at another setting is another flow.
                identity = state.name, reading, settings.get(reading.tag)
                first_stored[reading.key] = first_seen.setdefault(identity, observation.number)
        yield replace(observation, first_stored=first_stored)
