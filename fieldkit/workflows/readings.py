"""Readings for a command, from a survey, a log or a job."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from fieldkit.formats.readings.survey_file import load_survey
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.jobfile.database import is_database
from fieldkit.model.errors import InputError, Problem, suggest
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import Survey
from fieldkit.model.site import Site


def load_readings(
    path: str | Path,
    site: Site,
    retired: Collection[str] = (),
    columns: ColumnChoices = NO_CHOICES,
    progress: Progress = unwatched,
) -> Survey:
    """The states of a survey, a trend log or a job, apart from those named in `retired`."""
    path = Path(path)
    if is_database(path):
        # What reads and judges a job is slow to load, and a survey does without it.
        from fieldkit.workflows.job import open_job
        from fieldkit.workflows.job_readings import job_survey

        refuse_columns(path, columns)
        return without_retired(job_survey(open_job(path), site), retired, path)
    survey = load_survey(path, site, columns, progress)
    return without_retired(survey, retired, path)


def refuse_columns(job: Path, columns: ColumnChoices) -> None:
    if columns.choices:
        raise InputError.single(
            job, "", tr_later("is a job, which has no columns"), tr_later("Leave out --column and --columns.")
        )


def without_retired(survey: Survey, retired: Collection[str], path: Path) -> Survey:
    names = [state.name for state in survey.states]
    unknown = [
        Problem("", tr_later('there is no state "{name}"', name=name), suggest(name, names))
        for name in retired
        if not any(state.is_called(name) for state in survey.states)
    ]
    if unknown:
        raise InputError(path, unknown)
    return replace(survey, states=tuple(state for state in survey.states if not any(map(state.is_called, retired))))
