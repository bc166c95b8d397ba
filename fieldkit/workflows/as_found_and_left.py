"""Which of a job's states show the plant as it was found, and which as it is left."""

from collections.abc import Sequence

from fieldkit.commissioning.checking.changes import changes, run_alike
from fieldkit.commissioning.checking.results import Change
from fieldkit.commissioning.valve_list import is_valve_list
from fieldkit.jobfile.entries import of_kind
from fieldkit.jobfile.records import StateRecord
from fieldkit.model.errors import InputError, suggest
from fieldkit.model.language import tr_later
from fieldkit.model.readings import State
from fieldkit.workflows.job import Job
from fieldkit.workflows.verdict.evidence import Evidence, Sighting


def as_found(evidence: Evidence) -> list[Sighting]:
    """The first state named as-found, or else the first with water flowing; and those after it that were run alike.

    A later state of the same name adds to it, and never replaces it.
    """
    running = _with_readings(evidence.running)
    first = next((index for index, sighting in enumerate(running) if sighting.result.state.is_named("found")), 0)
    if is_valve_list(evidence.model.site):
        return _until_a_valve_is_turned(running[first:])
    return _run_alike(running[first:], until_named="left")


def as_left(evidence: Evidence) -> list[Sighting]:
    """The last survey with water flowing, and those before it that were run alike, oldest first."""
    running = [sighting for sighting in _with_readings(evidence.running) if not sighting.retired]
    surveys = [sighting for sighting in running if sighting.observation.testing is None]
    return _run_alike((surveys or running)[::-1], until_named="found")[::-1]


def _until_a_valve_is_turned(sightings: Sequence[Sighting]) -> list[Sighting]:
    """A list seldom gives its valves' settings. The first that is entered for one, with its reading, is as found."""
    group: list[Sighting] = []
    first_given: dict[str, float | None] = {}
    for sighting in sightings:
        state = sighting.result.state
        settings = state.operation.settings
        is_turned = any(settings.get(handle, first) != first for handle, first in first_given.items())
        if group and (is_turned or state.is_named("left")):
            break
        group.append(sighting)
        valves = sighting.model.site.valves
        read = [valves[name] for name in sighting.model.flows.readings_in(sighting.result) if name in valves]
        first_given = {valve.handle: valve.setting for valve in read} | dict(settings) | first_given
    return group


def _with_readings(sightings: Sequence[Sighting]) -> list[Sighting]:
    return [sighting for sighting in sightings if sighting.result.comparisons]


def _run_alike(sightings: Sequence[Sighting], until_named: str) -> list[Sighting]:
    group = list(sightings[:1])
    for sighting in sightings[1:]:
        state = sighting.result.state
        first = group[0].result.state
        if state.is_named(until_named) and not first.is_named(until_named):
            break
        if not run_alike(sighting.model.site, first.operation, state.operation):
            break
        group.append(sighting)
    return group


def states_to_compare(job: Job, later: Job | None, first: str | None, second: str | None) -> tuple[State, State]:
    """The named states. By default: one job as found and as left; or as left, and as found on a later visit."""
    if later is None:
        before = _state_found(job) if first is None else _state_named(job, first)
        after = _state_left(job) if second is None else _state_named(job, second)
    else:
        before = _state_left(job) if first is None else _state_named(job, first)
        after = _state_found(later) if second is None else _state_named(later, second)
    return before, after


def compare_states(first: State, second: State) -> list[Change]:
    return changes(first, second)


def _state_found(job: Job) -> State:
    """The plant as found, with the first reading of each point."""
    group = as_found(Evidence(job))
    return _as_one_state(job, group[::-1])


def _state_left(job: Job) -> State:
    """The plant as left, with the newest reading of each point."""
    return _as_one_state(job, as_left(Evidence(job)))


def _as_one_state(job: Job, least_telling_first: Sequence[Sighting]) -> State:
    if not least_telling_first:
        raise InputError.single(
            job.path, "", tr_later("it has no state with water flowing"), tr_later("Name one with --from or --to.")
        )
    states = [sighting.result.state for sighting in least_telling_first]
    facts = {fact.key: fact for state in states for fact in state.facts}
    return State(states[-1].name, tuple(facts.values()))


def _state_named(job: Job, name: str) -> State:
    """The newest state of that name, retired or not."""
    history = job.history
    captured = [entry for entry in of_kind(history.entries, StateRecord) if entry.id not in history.withdrawn]
    states = {entry.record.name: entry.record.state for entry in captured}
    states |= {state.name: state for state in history.states()}
    for state in states.values():
        if state.is_called(name):
            return state
    raise InputError.single(job.path, "", tr_later('there is no state "{name}"', name=name), suggest(name, states))
