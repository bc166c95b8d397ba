"""What a job's entries add up to: which of them stand, and the states that they hold."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from fieldkit.jobfile.entries import Entry, of_kind
from fieldkit.jobfile.records import (
    BalancedRecord,
    DeficiencyRecord,
    LastSteadyRecord,
    ProjectRecord,
    Record,
    RetireRecord,
    SiteRecord,
    StateRecord,
    StepRecord,
    TypedRecord,
    WithdrawalRecord,
)
from fieldkit.jobfile.timeline import as_it_happened
from fieldkit.model.language import tr_context
from fieldkit.model.readings import Reading, State
from fieldkit.model.site import Site
from fieldkit.model.tags import locate, usable

_R = TypeVar("_R", bound=Record)

_AGREES_WITHIN = 0.1
"""A second reading bears out the first if it is within this share of it. Our own choice."""
_MOST_STEPS_FITTED = 24
"""Our own choice. Each step of a balancing round is a state, and 200 states of 500 valves take over a gigabyte."""


def name_for_typed(number: int) -> str:
    """What the typed readings from this record on are called as a state, since nobody named them."""
    return tr_context("state", "typed {number}", number=number)


class History:
    """A job's entries, in the order stored."""

    def __init__(self, entries: Iterable[Entry[Record]]) -> None:
        self.entries = tuple(entries)

    @cached_property
    def timeline(self) -> list[Entry[Record]]:
        """The entries in the order in which things happened. A phone's may have been stored long after."""
        return as_it_happened(self.entries)

    @cached_property
    def _places(self) -> dict[int, int]:
        in_order_taken = dict.fromkeys(entry.id for entry in self.timeline)
        return dict(zip(in_order_taken, sorted(in_order_taken), strict=True))

    def place(self, number: int) -> int:
        """What to compare, to tell which of two records happened first. With no late record, it is the number."""
        return self._places.get(number, number)

    def is_retired(self, number: int) -> bool:
        """Whether a record was made before the readings were last retired."""
        return self.place(number) <= self.place(self.last_retirement)

    @cached_property
    def superseded_by(self) -> dict[int, Entry[Record]]:
        """For each record that was corrected, closed or withdrawn, the newest one that did so."""
        return {entry.record.supersedes: entry for entry in self.entries if entry.record.supersedes is not None}

    @cached_property
    def withdrawn(self) -> frozenset[int]:
        return frozenset(entry.record.supersedes for entry in of_kind(self.entries, WithdrawalRecord))

    @cached_property
    def last_retirement(self) -> int:
        """The number of the record that last retired the readings; zero if none did."""
        return max((entry.id for entry in of_kind(self.entries, RetireRecord)), key=self.place, default=0)

    def standing(self, kind: type[_R]) -> list[Entry[_R]]:
        """The entries of a kind that nothing has superseded."""
        return [entry for entry in of_kind(self.timeline, kind) if entry.id not in self.superseded_by]

    def current(self, kind: type[_R]) -> list[Entry[_R]]:
        """The standing entries of a kind that were made since the readings were last retired."""
        return [entry for entry in self.standing(kind) if not self.is_retired(entry.id)]

    @property
    def project(self) -> ProjectRecord:
        known = self.standing(ProjectRecord)
        return known[-1].record if known else ProjectRecord()

    @property
    def open_deficiencies(self) -> list[Entry[DeficiencyRecord]]:
        return [entry for entry in self.standing(DeficiencyRecord) if entry.record.open]

    @cached_property
    def revisions(self) -> list[Entry[SiteRecord]]:
        return of_kind(self.entries, SiteRecord)

    def revision_at(self, number: int) -> int:
        """The number of the site record that was in force when a record was made."""
        earlier = [entry.id for entry in self.revisions if self.place(entry.id) < self.place(number)]
        return max(earlier, default=self.revisions[0].id)

    def unfinished_tests(self) -> list[Entry[StepRecord]]:
        """The opening record of each guided test that was neither ended nor withdrawn."""
        unfinished = []
        opened = None
        for entry in of_kind(self.entries, StepRecord):
            if entry.record.closed:
                opened = None
            elif entry.record.found is not None:
                if opened is not None:
                    unfinished.append(opened)
                opened = entry
        if opened is not None:
            unfinished.append(opened)
        return [entry for entry in unfinished if entry.id not in self.withdrawn]

    def traced_span(self, test: str) -> tuple[Entry[Record] | None, Entry[Record] | None]:
        """The entries between which the latest guided test of this kind followed the plant. None is an open end.

        With no such test, everything since any other test counts.
        """
        steps = of_kind(self.entries, StepRecord)
        following = None
        for entry in reversed(steps):
            if entry.record.test == test and entry.record.set:
                return entry, following
            following = entry
        if steps:
            return steps[-1], None
        return next(iter(self.entries), None), None

    def since_retirement(self) -> "History":
        return History(entry for entry in self.entries if not self.is_retired(entry.id))

    def states(self, *, or_last_steady: bool = True) -> list[State]:
        """The job as a survey: its captured states, and the typed readings that no capture took.

        Retired and superseded ones are left out, and a later state replaces an earlier one of its name. With no
        capture at all, the state that the recorder noted as it stopped may stand in.
        """
        taken_in = {number for entry in of_kind(self.timeline, StateRecord) for number in entry.record.replaces}
        states: dict[str, State] = {}
        typed_name = ""
        typed_inputs: Sequence[Reading] | None = None
        for entry in self.current(Record):
            record = entry.record
            if isinstance(record, StateRecord):
                states.pop(record.name, None)
                states[record.name] = State(record.name, self.facts_of(record))
                typed_inputs = None
            elif isinstance(record, TypedRecord) and entry.id not in taken_in:
                # Typed readings are grouped by how the plant was then run.
                if record.inputs != typed_inputs:
                    typed_name = name_for_typed(entry.id)
                    typed_inputs = record.inputs
                    states[typed_name] = State(typed_name, record.inputs)
                states[typed_name] = State(typed_name, (*states[typed_name].facts, *record.facts))
        if or_last_steady and not self.current(StateRecord):
            for last in self.current(LastSteadyRecord):
                states[last.record.name] = last.record.state
        return list(states.values())

    def usable_states(self, site: Site) -> list[State]:
        """The states for work that is under way: with no last steady one, and only what this site has a place for."""
        return usable(site, self.states(or_last_steady=False))

    def states_to_fit(self, site: Site) -> list[State]:
        """The usable states, less the older steps of a long balancing round.

        A step is a state with just one reading, of a valve that has been set, and that an earlier state reads too.
        """
        states = self.usable_states(site)
        have_been_set = {entry.record.element for entry in self.current(BalancedRecord)}
        read_before: set[str | None] = set()
        steps = []
        for index, state in enumerate(states):
            points = [locate(site, *reading.key) for reading in state.readings]
            links = [point.across or point.link for point in points]
            if len(links) == 1 and links[0] in have_been_set and links[0] in read_before:
                steps.append(index)
            read_before.update(links)
        left_out = set(steps[:-_MOST_STEPS_FITTED])
        kept = [state for index, state in enumerate(states) if index not in left_out]
        return [*usable(site, self._confirmed_readings()), *kept]

    def _confirmed_readings(self) -> list[State]:
        """The typed readings that a second one replaced and agreed with. Two such readings rule out a slip."""
        typed = {entry.id: entry.record for entry in of_kind(self.timeline, TypedRecord)}
        states = []
        for entry in self.current(TypedRecord):
            for number in typed.keys() & entry.record.replaces:
                first = typed[number]
                if number not in self.withdrawn and _agree(first.facts, entry.record.facts):
                    states.append(State(name_for_typed(number), (*first.inputs, *first.facts)))
        return states

    def facts_of(self, capture: StateRecord) -> tuple[Reading, ...]:
        """A state's facts, less any typed reading that it took in and that has been withdrawn since."""
        gone = self.withdrawn.intersection(capture.replaces)
        if not gone:
            return capture.facts
        withdrawn = {
            fact for entry in of_kind(self.entries, TypedRecord) if entry.id in gone for fact in entry.record.facts
        }
        return tuple(fact for fact in capture.facts if fact.kind.is_input or fact not in withdrawn)


def _agree(first: Sequence[Reading], second: Sequence[Reading]) -> bool:
    again = {fact.key: fact.value for fact in second}
    for fact in first:
        other = again.get(fact.key)
        if fact.value is None or other is None or not math.isclose(fact.value, other, rel_tol=_AGREES_WITHIN):
            return False
    return True
