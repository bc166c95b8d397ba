"""The acceptance tests, from files."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli.column_options import column_options, require_readings_for
from fieldkit.cli.help_pages import DescribedCommand
from fieldkit.cli.output import FAILED, FILE, READING, Meter, json_option, site_argument
from fieldkit.cli.survey_options import (
    answer,
    as_given,
    job_option,
    optional_readings,
    readings_argument,
    retire_option,
)
from fieldkit.formats.tables.choices import ColumnChoices
from fieldkit.model.language import ENGLISH, in_language

if TYPE_CHECKING:
    from fieldkit.model.site import Site
    from fieldkit.reports.next_steps import Given
    from fieldkit.workflows.acceptance.results import FileTest


def _conclude(name: str, site: "Site", test: "FileTest", given: "Given", as_json: bool) -> None:
    """Stores and prints the test that the command `name` has run, and sets the exit status."""
    from fieldkit.recorder.handover import store_result
    from fieldkit.reports import next_steps
    from fieldkit.reports.results.outcome_report import file_test_json, outcome_sheet, shown
    from fieldkit.workflows.acceptance.records import result_record
    from fieldkit.workflows.job_readings import with_columns

    warnings = [*site.warnings, *test.warnings]
    if given.is_stored:
        with in_language(ENGLISH):
            data = file_test_json(site, test)
            results = [result_record(site, outcome, shown(site, outcome, data)) for outcome in test.outcomes]
        records = [with_columns(result, test.survey) for result in results]
        warnings += store_result(given.job, site, test.survey, given.readings or given.site, *records)
    text = "\n\n".join(outcome_sheet(site, outcome).text() for outcome in test.outcomes)
    next_step = next_steps.after_test(given, name, test.verdict, passed=test.passed)
    answer(test.survey, warnings, file_test_json(site, test) if as_json else None, text, next_step)
    if not test.passed:
        raise SystemExit(FAILED)


@click.command(cls=DescribedCommand)
@site_argument
@readings_argument
@job_option
@retire_option
@column_options
@json_option
def pump(
    site_file: Path,
    readings_file: Path,
    job: Path | None,
    retired: tuple[str, ...],
    columns: ColumnChoices,
    as_json: bool,
) -> None:
    from fieldkit.formats.site.site_file import load_site
    from fieldkit.workflows.acceptance.from_files import run_pump_test

    site = load_site(site_file)
    test = run_pump_test(site, site_file, readings_file, retired, columns, Meter(READING))
    _conclude("pump", site, test, as_given(site_file, readings_file, test.survey, retired, job), as_json)


@click.command(cls=DescribedCommand)
@site_argument
@readings_argument
@job_option
@retire_option
@column_options
@json_option
def fire(
    site_file: Path,
    readings_file: Path,
    job: Path | None,
    retired: tuple[str, ...],
    columns: ColumnChoices,
    as_json: bool,
) -> None:
    from fieldkit.formats.site.site_file import load_site
    from fieldkit.workflows.acceptance.from_files import run_fire_test

    site = load_site(site_file)
    test = run_fire_test(site, site_file, readings_file, retired, columns, Meter(READING))
    _conclude("fire", site, test, as_given(site_file, readings_file, test.survey, retired, job), as_json)


@click.command(cls=DescribedCommand)
@site_argument
@optional_readings
@job_option
@retire_option
@column_options
@json_option
def tank(
    site_file: Path,
    readings_file: Path | None,
    job: Path | None,
    retired: tuple[str, ...],
    columns: ColumnChoices,
    as_json: bool,
) -> None:
    from fieldkit.formats.site.site_file import load_site
    from fieldkit.workflows.acceptance.from_files import run_tank_test

    require_readings_for(columns, readings_file)
    site = load_site(site_file)
    test = run_tank_test(site, site_file, readings_file, retired, columns, Meter(READING))
    _conclude("tank", site, test, as_given(site_file, readings_file, test.survey, retired, job), as_json)


@click.command(cls=DescribedCommand)
@site_argument
@click.argument("readings_file", metavar="[LOG]", type=FILE, required=False)
@job_option
@column_options
@json_option
def hold(site_file: Path, readings_file: Path | None, job: Path | None, columns: ColumnChoices, as_json: bool) -> None:
    from fieldkit.formats.site.site_file import load_site
    from fieldkit.workflows.acceptance.from_files import run_hold_test

    require_readings_for(columns, readings_file)
    site = load_site(site_file)
    test = run_hold_test(site, readings_file, columns, Meter(READING))
    _conclude("hold", site, test, as_given(site_file, readings_file, test.survey, job=job), as_json)


COMMANDS = (pump, tank, hold, fire)
