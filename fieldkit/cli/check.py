"""The `check` command."""

from dataclasses import replace
from pathlib import Path

import click

from fieldkit.cli.column_options import column_options
from fieldkit.cli.help_pages import DescribedCommand
from fieldkit.cli.languages import in_the_users_language
from fieldkit.cli.output import (
    FAILED,
    READING,
    Meter,
    diagram_option,
    force_option,
    json_option,
    say,
    say_json,
    say_next,
    site_argument,
    warn,
)
from fieldkit.cli.survey_options import as_given, job_option, readings_argument, retire_option, tell_understood
from fieldkit.formats.tables.choices import ColumnChoices
from fieldkit.model.language import ENGLISH, in_language


@click.command(cls=DescribedCommand)
@site_argument
@readings_argument
@job_option
@retire_option
@column_options
@diagram_option
@force_option
@json_option
def check(
    site_file: Path,
    readings_file: Path,
    job: Path | None,
    retired: tuple[str, ...],
    columns: ColumnChoices,
    diagram: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    from fieldkit.commissioning.findings import Verdict
    from fieldkit.formats.site.site_file import load_site
    from fieldkit.reports import next_steps
    from fieldkit.reports.results.check_report import check_json, check_text
    from fieldkit.workflows.checking import check_survey, line_of
    from fieldkit.workflows.readings import load_readings

    site = load_site(site_file)
    survey = load_readings(readings_file, site, retired, columns, Meter(READING))
    result = check_survey(site, survey)
    if diagram is not None:
        from fieldkit.reports.document.saving import save_diagram

        with in_the_users_language():
            warn(save_diagram(site, line_of(site, survey), diagram, simulated=survey.simulated, force=force))
    if job is not None:
        from fieldkit.jobfile.records import CheckRecord
        from fieldkit.recorder.handover import store_result
        from fieldkit.workflows.job_readings import with_columns

        with in_language(ENGLISH):
            record = CheckRecord.model_validate(check_json(site, result))
        about_the_job = store_result(job, site, survey, readings_file, with_columns(record, survey))
        result = replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *about_the_job])))
    tell_understood(survey)
    warn(result.warnings)
    if as_json:
        say_json(check_json(site, result))
    else:
        say(check_text(site, result))
        say_next(next_steps.after_check(as_given(site_file, readings_file, survey, retired, job), result))
    if result.verdict is not Verdict.PASS:
        raise SystemExit(FAILED)


COMMANDS = (check,)
