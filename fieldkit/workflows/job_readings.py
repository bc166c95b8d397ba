"""A job's readings, and the records that keep a survey in a job."""

from collections.abc import Sequence
from pathlib import Path

from fieldkit.formats.readings.log_file import write_log
from fieldkit.formats.readings.surveys.tags import no_known_tag
from fieldkit.formats.site.site_writer import site_text
from fieldkit.formats.text import replacing
from fieldkit.jobfile.database import is_database
from fieldkit.jobfile.reader import JobReader
from fieldkit.jobfile.records import Record, StateRecord, TypedRecord
from fieldkit.model.errors import InputError, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import State, Survey
from fieldkit.model.site import Site
from fieldkit.model.tags import fits, misfit
from fieldkit.workflows.history import History
from fieldkit.workflows.job import Job, read_job, warnings_before_adding
from fieldkit.workflows.verdict.evidence import Evidence

_CHECKING_SHARE = 0.1
"""Of an export's time, about this much goes on checking the chain."""


def job_survey(job: Job, site: Site) -> Survey:
    """The job's states, against a site that may be another revision than the job's own."""
    stored = job.history.states()
    facts = [fact for state in stored for fact in state.facts]
    placed = [fact for fact in facts if fits(site, *fact.key)]
    unknown = list(dict.fromkeys(fact.tag for fact in facts if not fits(site, *fact.key)))
    if facts and not placed:
        raise InputError(job.path, [no_known_tag(site, unknown, "")])
    for fact in placed:
        why = misfit(site, fact)
        if why:
            raise InputError.single(job.path, "", why, tr_later("Check it against the site that it was recorded with."))

    warnings: list[str] = []
    if job.site_text != site_text(site):
        warnings.append(tr_later("{job} was recorded with another revision of the site.", job=job.path))
    warnings += job.warnings
    if unknown:
        warnings.append(
            tr_later(
                "{job}: skipped tags that the site does not have: {tags}.", job=job.path, tags=name_list(unknown, 40)
            )
        )
    if not stored:
        warnings.append(
            tr_later(
                "{job} holds no steady state. Record for longer, or capture one with c in `fieldkit run`.", job=job.path
            )
        )
    states = [State(state.name, tuple(fact for fact in state.facts if fits(site, *fact.key))) for state in stored]
    return Survey(tuple(states), tuple(warnings), job.simulated, _taken_for_tests(job))


def _taken_for_tests(job: Job) -> frozenset[str]:
    """The names of the states that say nothing of how the plant is left, by the verdict's own rule."""
    evidence = Evidence(job)
    counted = {sighting.observation.number for sighting in evidence.sightings}
    last_of_each_name = {seen.state.name: seen for seen in evidence.observations if not seen.is_copy}
    return frozenset(name for name, seen in last_of_each_name.items() if seen.number not in counted)


def with_columns(result: Record, survey: Survey) -> Record:
    """Returns a command's result with the column choices by which its file was read, if there were any."""
    return result.model_copy(update={"columns": survey.columns}) if survey.columns else result


def state_records(survey: Survey, origin: Path, job: Path) -> list[StateRecord]:
    """The records that keep a survey from `origin` in a job. There are none if it came from that very job."""
    if job.exists() and job.samefile(origin):
        return []
    columns = survey.columns or None
    return [
        StateRecord(name=state.name, facts=state.facts, file=origin.name, columns=columns) for state in survey.states
    ]


def warnings_on_storing(job: Path, states: Sequence[StateRecord]) -> list[str]:
    """What to tell someone who is about to store these states: about the job, and if they are an old sheet's."""
    warnings = warnings_before_adding(job)
    if not states or not is_database(job):
        return warnings
    with JobReader(job) as reader:
        history = History(reader.entries())
    readings = {(state.name, state.facts) for state in states}
    stored = [entry for entry in history.standing(StateRecord) if entry.record.file is not None]
    copies = [entry for entry in stored if (entry.record.name, entry.record.facts) in readings]
    if {(entry.record.name, entry.record.facts) for entry in copies} != readings:
        return warnings
    measured = [*history.standing(StateRecord), *history.standing(TypedRecord)]
    if any(entry.id > copies[0].id and entry not in copies for entry in measured):
        warnings.append(
            tr_later(
                "{job} has had these very readings since record {number}, so they clear nothing that has failed "
                "since. If they were really read again, give the state a new name.",
                job=job,
                number=copies[0].id,
            )
        )
    return warnings


def export_log(
    path: Path, output: Path, warnings: list[str], *, force: bool = False, progress: Progress = unwatched
) -> int:
    """Writes a job's samples as a log, and returns the number of rows."""
    with JobReader(path) as reader:
        job = read_job(reader, lambda share: progress(_CHECKING_SHARE * share))
        warnings += job.warnings
        signals = reader.signals()
        if not signals:
            raise InputError.single(
                path, "", tr_later("the job holds no samples"), tr_later("Record with --rig, --simulate or --replay.")
            )
        # The mark at the start lets a spreadsheet show names that are not ASCII.
        encoding = "utf-8" if all(tag.isascii() for tag, _ in signals) else "utf-8-sig"
        with replacing(output, encoding, force=force) as stream:
            frames = reader.frames(warnings, lambda share: progress(_CHECKING_SHARE + (1 - _CHECKING_SHARE) * share))
            try:
                return write_log(stream, job.site, signals, frames, simulated=job.simulated)
            except (ValueError, OverflowError) as error:
                raise InputError.single(
                    path, "", tr_later("its samples are damaged"), tr_later("Run `fieldkit verify` on it.")
                ) from error
