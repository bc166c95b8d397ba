"""The readings that show how the plant is left, and the newest of them for each thing."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

from fieldkit.commissioning.checking.changes import run_alike
from fieldkit.commissioning.checking.climbs import Climbs, climbs_in
from fieldkit.commissioning.checking.design_flows import DesignFlows, inputs_stated
from fieldkit.commissioning.checking.deviations import Deviations
from fieldkit.commissioning.checking.listed_valves import ListedValves
from fieldkit.commissioning.checking.results import StateResult
from fieldkit.commissioning.findings import Verdict
from fieldkit.commissioning.valve_list import is_valve_list
from fieldkit.hydraulics.branches import Branches
from fieldkit.jobfile.entries import of_kind
from fieldkit.jobfile.records import InputRecord, Trial
from fieldkit.model.readings import Kind, Operation, Reading, State
from fieldkit.model.site import Site
from fieldkit.model.tags import fits, locate, misfit
from fieldkit.workflows.history import History
from fieldkit.workflows.job import Job
from fieldkit.workflows.verdict.attempts import Attempt, attempts_of
from fieldkit.workflows.verdict.observations import Key, Observation, Testing, observations_of

_Thing = TypeVar("_Thing", bound=Hashable)
_Value = TypeVar("_Value")


class SiteModel:
    """One revision of the site, ready to judge states."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self.flows: DesignFlows | ListedValves
        self._judge: Callable[[State], StateResult]
        if is_valve_list(site):
            self.flows = ListedValves(site)
            self._judge = self.flows.of
        else:
            self.flows = DesignFlows(self.deviations.network)
            self._judge = self.deviations.of

    @cached_property
    def deviations(self) -> Deviations:
        """The site's model. A bare list of valves has none."""
        assert not is_valve_list(self.site)
        return Deviations(self.site)

    def judge(self, state: State) -> StateResult:
        return self._judge(_placed(self.site, state))


def _placed(site: Site, state: State) -> State:
    """Leaves out what a revision has no place for. A setting that it cannot have counts as missing."""
    placed = [fact for fact in state.facts if fits(site, *fact.key)]
    facts = [replace(fact, value=None) if misfit(site, fact) else fact for fact in placed]
    return State(state.name, tuple(facts))


@dataclass(frozen=True, eq=False)
class Sighting:
    """An observation, judged against one revision of the site."""

    observation: Observation
    model: SiteModel
    result: StateResult
    retired: bool
    as_then: "Sighting | None" = None
    """The same against the revision that it was stored under, if that is not the latest."""


@dataclass(frozen=True)
class Mark(Generic[_Value]):
    """What one sighting says of one thing, on the strength of its `readings`."""

    verdict: Verdict
    value: _Value
    sighting: Sighting
    readings: tuple[Key, ...]
    can_clear: bool = True
    """False for evidence that is too weak to undo a failure."""
    under_earlier_site: bool = False

    @property
    def records(self) -> list[int]:
        return sorted({self.sighting.observation.held_in[key] for key in self.readings})

    def measured_at(self, history: History) -> int:
        """The place in time of the record in which its newest reading first came into the job."""
        return max(history.place(self.sighting.observation.first_stored[key]) for key in self.readings)


class Evidence:
    """A job's observations, less those of a plant that was throttled, stopped or pumped up for a test."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.observations = observations_of(job.history)
        self.at_working_pressure = [seen for seen in self.observations if _is_at_working_pressure(seen)]
        self.climbs = self._climbs_under(job.site)
        self.model = SiteModel(self.climbs.modelled)
        """The latest revision, with each tank's pressure rising with temperature as it was seen to."""
        self.sightings: list[Sighting] = []
        self._earlier_models: dict[int, SiteModel] = {}
        self._inputs: list[tuple[int, Reading]] = [
            (job.history.place(entry.id), fact)
            for entry in of_kind(job.history.timeline, InputRecord)
            for fact in self._possible(entry.record.facts)
            if fact.kind is not Kind.TEMPERATURE
        ]
        """Each with the place of its record in time."""
        for observation in self.observations:
            self._weigh(observation)
        self._inputs.sort(key=lambda pair: pair[0])

    @property
    def running(self) -> list[Sighting]:
        return [sighting for sighting in self.sightings if sighting.result.is_running]

    @cached_property
    def attempts(self) -> list[Attempt]:
        """Every attempt at a test that has not been withdrawn, oldest first."""
        return attempts_of(self.job.history, self.job.site, self.observations)

    def inputs_after(self, number: int) -> list[Reading]:
        """The last speed and setting given for each tag after a record. Stopping every pump changes nothing."""
        place = self.job.history.place(number)
        latest = list({fact.key: fact for given_at, fact in self._inputs if given_at > place}.values())
        speeds = {fact.tag: fact.value for _, fact in self._inputs if fact.kind is Kind.SPEED}
        pumps = self.model.site.pumps.values()
        if all(speeds.get(pump.id, pump.speed if pump.open else 0.0) == 0 for pump in pumps):
            return [fact for fact in latest if fact.kind is not Kind.SPEED]
        return latest

    def as_last_read(self) -> Operation:
        """How the plant was run, by all that the sightings up to the last running one state."""
        running = self.running
        if not running:
            return self.sightings[-1].result.state.operation if self.sightings else Operation()
        last = running[-1]
        earlier = self.sightings[: self.sightings.index(last)]
        return Operation().given(inputs_stated(sighting.result for sighting in earlier)).given(last.result.state.facts)

    def setting_given_before(self, sighting: Sighting, handle: str) -> float | None:
        """The last setting that the job gives a valve before a sighting, unless the site has been revised since."""
        number = sighting.observation.number
        history = self.job.history
        revised = history.place(history.revision_at(number))
        read = history.place(number)
        given = [fact for at, fact in self._inputs if revised < at < read and fact.key == (handle, Kind.SETTING)]
        return given[-1].value if given else None

    def newest(
        self, marks_in: Callable[[Sighting], Mapping[_Thing, Mark[_Value]]], sightings: Iterable[Sighting] | None = None
    ) -> dict[_Thing, Mark[_Value]]:
        """The mark that stands for each thing. This is the rule that only newer evidence clears a failure."""
        standing: dict[_Thing, Mark[_Value]] = {}
        for sighting in self.sightings if sightings is None else sightings:
            for thing, mark in _with_earlier_failures(marks_in, sighting).items():
                if thing not in standing or _displaces(mark, standing[thing], self.job.history):
                    standing[thing] = mark
        return standing

    def _climbs_under(self, site: Site) -> Climbs:
        states = [_placed(site, seen.state) for seen in self.at_working_pressure] if site.tanks else []
        return climbs_in(site, states)

    def _possible(self, facts: Iterable[Reading]) -> list[Reading]:
        return [fact for fact in facts if fact.value is not None and not misfit(self.model.site, fact)]

    def _weigh(self, observation: Observation) -> None:
        site = self.model.site
        state = observation.state
        testing = observation.testing
        if testing is None:
            self._keep(observation, state, self.model.judge(state))
            return
        if observation.is_copy:
            return  # An old survey, given to a test as its input.
        if testing.moves_the_pressure and not _is_a_survey_by_name(state):
            state = State(state.name, tuple(fact for fact in state.facts if fact.kind is not Kind.PRESSURE))
        if _is_a_survey_by_name(state) or _is_other_work(site, state, testing):
            self._keep(replace(observation, testing=None), state, self.model.judge(state))
            return
        state = _without_the_pumps_flow(site, state)
        result = self.model.judge(state)
        if result.is_running and self._is_run_as_usual(result, testing):
            self._keep(observation, state, result)

    def _is_run_as_usual(self, result: StateResult, testing: Testing) -> bool:
        """Whether one of a test's own states has the plant as it was run before the test, or else as designed."""
        usual = self.as_last_read() if self.running else Operation()
        if testing.found is not None:
            usual = usual.given(self._possible(testing.found))
        return run_alike(self.model.site, usual, usual.given(result.state.facts))

    def _keep(self, observation: Observation, state: State, result: StateResult) -> None:
        if not result.comparisons and not inputs_stated([result]):
            return
        history = self.job.history
        retired = history.is_retired(observation.number)
        as_then = None
        revision = history.revision_at(observation.number)
        if revision != history.revisions[-1].id:
            if revision not in self._earlier_models:
                self._earlier_models[revision] = SiteModel(self._climbs_under(self.job.site_of(revision)).modelled)
            model = self._earlier_models[revision]
            as_then = Sighting(observation, model, model.judge(state), retired)
        self.sightings.append(Sighting(observation, self.model, result, retired, as_then))
        place = history.place(observation.number)
        self._inputs += [(place, fact) for fact in self._possible(inputs_stated([result]))]


def records_of(marks: Iterable[Mark[_Value]]) -> tuple[int, ...]:
    return tuple(sorted({number for mark in marks for number in mark.records}))


def _with_earlier_failures(
    marks_in: Callable[[Sighting], Mapping[_Thing, Mark[_Value]]], sighting: Sighting
) -> dict[_Thing, Mark[_Value]]:
    """A sighting's marks. What failed under the site of its day is not cleared by revising the site."""
    marks = dict(marks_in(sighting))
    if sighting.as_then is None:
        return marks
    for thing, then in marks_in(sighting.as_then).items():
        fails_now = thing in marks and marks[thing].verdict is Verdict.FAIL
        if then.verdict is Verdict.FAIL and not fails_now:
            marks[thing] = replace(then, under_earlier_site=True)
    return marks


def _displaces(new: Mark[_Value], old: Mark[_Value], history: History) -> bool:
    """Whether a mark that comes later in the job takes an earlier one's place."""
    is_newer = new.measured_at(history) >= old.measured_at(history)
    if new.verdict is Verdict.FAIL:
        # Someone who stores a failing sheet again may well have read the same again.
        return is_newer or new.sighting.observation.from_file
    if old.verdict is Verdict.FAIL:
        return is_newer and new.can_clear
    return is_newer


def _is_at_working_pressure(seen: Observation) -> bool:
    """A hold pumps the system up, and a sheet that is stored again is no new reading."""
    return not seen.is_copy and (seen.testing is None or seen.testing.test is not Trial.HOLD)


def _is_a_survey_by_name(state: State) -> bool:
    """As-found and as-left are no test points, even in a test's sheet or while a guided test is open."""
    return state.is_named("left") or state.is_named("found")


def _is_other_work(site: Site, state: State, testing: Testing) -> bool:
    """Whether readings under an open guided test are of work that went on around it, as when it is forgotten.

    The test's own are those taken with the plant as it set it, and its captures, which it names after its element.
    """
    is_its_capture = state.name.startswith(tuple(f"{name} " for name in (*site.pumps, *site.tanks)))
    return not testing.as_set_by_it and not is_its_capture


def _without_the_pumps_flow(site: Site, state: State) -> State:
    """A test may throttle the flow through a pump without saying so, and in a single loop that is the terminal's."""
    branches = Branches(site).of
    with_a_pump = {link.id for name in site.pumps for link in branches.get(name, ())}

    def is_the_pumps(fact: Reading) -> bool:
        if not fact.kind.is_measurement or not fits(site, *fact.key):
            return False
        point = locate(site, *fact.key)
        return (point.link or point.across) in with_a_pump

    return State(state.name, tuple(fact for fact in state.facts if not is_the_pumps(fact)))
