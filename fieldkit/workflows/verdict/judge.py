"""Puts a job's verdict together from its parts."""

from collections.abc import Iterator

from fieldkit.commissioning.findings import Statement, Verdict, worst
from fieldkit.commissioning.valve_list import is_valve_list
from fieldkit.model.tags import fits
from fieldkit.workflows.history import History
from fieldkit.workflows.job import Job
from fieldkit.workflows.verdict.evidence import Evidence
from fieldkit.workflows.verdict.instruments import instrument_part
from fieldkit.workflows.verdict.pressures import pressure_part
from fieldkit.workflows.verdict.readings import readings_part, remarks_on_readings
from fieldkit.workflows.verdict.results import JobVerdict, Part, PartKind, Subject
from fieldkit.workflows.verdict.statements import (
    EnteredTwice,
    NoPlaceInTheSite,
    OnlyValvesListed,
    OpenDeficiencies,
    RecordAltered,
)
from fieldkit.workflows.verdict.terminals import (
    final_settings_part,
    judge_terminals,
    remarks_on_terminals,
    terminal_part,
)
from fieldkit.workflows.verdict.trials import never_begun, trial_parts
from fieldkit.workflows.visits import clashes


def judge_job(job: Job) -> JobVerdict:
    """Whether the job can be handed over. Every front end and report shows this answer, and makes none of its own."""
    return verdict_from(Evidence(job))


def verdict_from(evidence: Evidence) -> JobVerdict:
    """For a caller that has further use for the evidence."""
    job = evidence.job
    terminals = judge_terminals(evidence)
    has_pipework = not is_valve_list(job.site)
    pressures = pressure_part(evidence) if has_pipework else None
    trials = trial_parts(evidence)
    instruments = instrument_part(job.history, job.site)
    found = [
        _record_part(job),
        terminal_part(terminals) if terminals else readings_part(evidence),
        pressures,
        final_settings_part(evidence),
        *trials,
        _deficiency_part(job.history),
        instruments,
    ]
    parts = tuple(part for part in found if part is not None)

    not_tested = list(never_begun(job.site, trials)) if has_pipework else []
    if pressures is None:
        not_tested.insert(0, Subject(PartKind.PRESSURE_CONDITIONS))
    if instruments is None:
        not_tested.append(Subject(PartKind.INSTRUMENTS))

    remarks = list(remarks_on_readings(evidence)) if terminals else []
    remarks += remarks_on_terminals(job.site, terminals)
    remarks += _remarks_on_the_site(evidence)
    entered_twice = clashes(job.site, job.history)
    if entered_twice:
        remarks.append(EnteredTwice(tuple(entered_twice)))
    return JobVerdict(worst(part.verdict for part in parts), parts, tuple(not_tested), tuple(remarks), tuple(terminals))


def _record_part(job: Job) -> Part | None:
    if job.is_whole:
        return None
    return Part(Subject(PartKind.RECORD), Verdict.FAIL, RecordAltered(tuple(job.verification.problems)))


def _deficiency_part(history: History) -> Part:
    still_open = history.open_deficiencies
    reason = OpenDeficiencies(tuple((entry.id, entry.record.text) for entry in still_open))
    verdict = Verdict.FAIL if still_open else Verdict.PASS
    return Part(Subject(PartKind.DEFICIENCIES), verdict, reason, tuple(entry.id for entry in still_open))


def _remarks_on_the_site(evidence: Evidence) -> Iterator[Statement]:
    if is_valve_list(evidence.model.site):
        yield OnlyValvesListed()
    read = dict.fromkeys(key for observation in evidence.observations for key in observation.held_in)
    lost = tuple(tag for tag, kind in read if not fits(evidence.model.site, tag, kind))
    if lost:
        yield NoPlaceInTheSite(lost)
