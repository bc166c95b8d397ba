"""The tests as the commands run them: on a survey, a log or a job. States named in `retired` are left out."""

from collections.abc import Collection
from pathlib import Path

from fieldkit.commissioning.acceptance.series import Traces
from fieldkit.commissioning.acceptance.tank.tank_test import expansion_tanks
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.jobfile.records import Trial
from fieldkit.model.errors import BadValueError, InputError
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import Survey
from fieldkit.model.site import Site
from fieldkit.workflows.acceptance.outcomes import fire_outcome, hold_outcome, pump_outcome, tank_outcome
from fieldkit.workflows.acceptance.results import FileTest
from fieldkit.workflows.readings import load_readings
from fieldkit.workflows.traces import load_history


def run_pump_test(
    site: Site,
    site_file: Path,
    readings: Path,
    retired: Collection[str] = (),
    columns: ColumnChoices = NO_CHOICES,
    progress: Progress = unwatched,
) -> FileTest:
    """Tests every pump."""
    if not site.pumps:
        raise InputError.single(site_file, "pumps", tr_later("the site has no pump"), tr_later("Add it under [pumps]."))
    survey = load_readings(readings, site, retired, columns, progress)
    return FileTest(survey, (pump_outcome(site, "", survey.states),))


def run_fire_test(
    site: Site,
    site_file: Path,
    readings: Path,
    retired: Collection[str] = (),
    columns: ColumnChoices = NO_CHOICES,
    progress: Progress = unwatched,
) -> FileTest:
    """Tests every fire pump, and the supply."""
    survey = load_readings(readings, site, retired, columns, progress)
    try:
        outcome = fire_outcome(site, "", survey.states)
    except BadValueError as error:
        raise InputError(site_file, [error.at("")]) from error
    return FileTest(survey, (outcome,))


def run_tank_test(
    site: Site,
    site_file: Path,
    readings: Path | None,
    retired: Collection[str] = (),
    columns: ColumnChoices = NO_CHOICES,
    progress: Progress = unwatched,
) -> FileTest:
    """Checks the design of every expansion tank, and runs whichever site tests the readings allow."""
    names = expansion_tanks(site)
    if not names:
        raise InputError.single(
            site_file, "tanks", tr_later("the site has no expansion tank"), tr_later("Add it under [tanks].")
        )
    survey = Survey(())
    traces = Traces(site)
    if readings is not None:
        survey, traces = load_history(readings, site, Trial.WARM_UP, retired, columns, progress)
    warnings: list[str] = []
    try:
        outcomes = tuple(tank_outcome(site, name, survey.states, traces, warnings) for name in names)
    except BadValueError as error:
        raise InputError(site_file, [error.at("")]) from error
    if readings is not None and not any(outcome.test.site_tests for outcome in outcomes):
        warnings.append(
            tr_later(
                "Only the design is checked: {file} has neither a stopped and a running state, "
                "nor a gauge at the tank read cold and hot.",
                file=readings,
            )
        )
    return FileTest(survey, outcomes, tuple(warnings))


def run_hold_test(
    site: Site, readings: Path | None, columns: ColumnChoices = NO_CHOICES, progress: Progress = unwatched
) -> FileTest:
    """Judges a pressure hold. With no readings, it only looks up what to apply."""
    if readings is None:
        return FileTest(Survey(()), (hold_outcome(site, (), None),))
    survey, traces = load_history(readings, site, Trial.HOLD, (), columns, progress)
    return FileTest(survey, (hold_outcome(site, survey.states, traces),))
