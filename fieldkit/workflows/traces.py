"""Readings through time, for the tests that follow a pressure or a temperature."""

from collections.abc import Collection, Sequence
from pathlib import Path

from fieldkit.commissioning.acceptance.series import Traces, as_frames
from fieldkit.formats.readings.log_file import load_log
from fieldkit.formats.readings.survey_file import load_survey_or_log
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.jobfile.database import is_database
from fieldkit.jobfile.records import Trial
from fieldkit.jobfile.tail import JobTail
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import State, Survey
from fieldkit.model.site import Site
from fieldkit.workflows.job import Job, open_job
from fieldkit.workflows.job_readings import job_survey
from fieldkit.workflows.readings import refuse_columns, without_retired


def load_history(
    path: Path,
    site: Site,
    test: str,
    retired: Collection[str] = (),
    columns: ColumnChoices = NO_CHOICES,
    progress: Progress = unwatched,
) -> tuple[Survey, Traces]:
    """A log, a job or a survey through time. Of a job, that is the last guided run of `test` if there is one."""
    if is_database(path):
        refuse_columns(path, columns)
        return _job_history(open_job(path), site, test, retired)
    if test == Trial.HOLD:
        states: Sequence[State] = ()
        log = load_log(path, site, columns, progress)
    else:
        survey, found_log = load_survey_or_log(path, site, columns, progress)
        if found_log is None:
            survey = without_retired(survey, retired, path)
            return survey, Traces(site, as_frames(survey.states))
        states = survey.states
        log = found_log
    survey = Survey(tuple(states), log.warnings, log.simulated, understood=log.understood, columns=columns.texts)
    return survey, log.traces(site)


def _job_history(job: Job, site: Site, test: str, retired: Collection[str]) -> tuple[Survey, Traces]:
    first, last = job.history.since_retirement().traced_span(test)
    traces = Traces(site, JobTail(job.path, first, last).read())
    if test == Trial.HOLD or not job.history.states():
        return Survey((), tuple(job.warnings), job.simulated), traces
    survey = without_retired(job_survey(job, site), retired, job.path)
    if not traces.has_temperatures:
        traces = Traces(site, as_frames(survey.states))
    return survey, traces
