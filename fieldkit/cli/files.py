"""Commands that list, convert and export."""

from pathlib import Path

import click

from fieldkit.cli.help_pages import DescribedCommand
from fieldkit.cli.output import (
    FILE,
    Meter,
    force_option,
    json_option,
    require_apart,
    say,
    say_json,
    say_next,
    site_argument,
    warn,
)
from fieldkit.model.errors import InputError
from fieldkit.model.language import tr, tr_later

_SECTIONS = ("materials", "sizes", "fittings", "valves", "pumps", "laws")
_NOT_A_LOG = (".toml", ".inp", ".xlsx", ".pdf", ".html")
"""The endings of the other kinds of file that fieldkit reads or writes."""

catalogue_option = click.option(
    "--catalogue", "own_files", type=FILE, multiple=True, help=tr_later("Add your own catalogue, or sheet of valves.")
)


@click.command(cls=DescribedCommand)
@click.argument("section", type=click.Choice(_SECTIONS), required=False)
@catalogue_option
@json_option
def catalogue(section: str | None, own_files: tuple[Path, ...], as_json: bool) -> None:
    from fieldkit.formats.site.catalogue_file import load_catalogue
    from fieldkit.reports import next_steps
    from fieldkit.reports.results.catalogue_report import catalogue_json, catalogue_text
    from fieldkit.workflows.single_pipe import friction_laws

    warnings: list[str] = []
    entries = load_catalogue(own_files, warnings)
    sections = _SECTIONS if section is None else (section,)
    warn(warnings)
    if as_json:
        say_json(catalogue_json(entries, friction_laws(), sections))
    else:
        say(catalogue_text(entries, friction_laws(), sections))
        say_next(next_steps.after_catalogue())


@click.command(cls=DescribedCommand)
@site_argument
@click.argument("target", metavar="[FILE]", type=FILE, required=False)
@click.option("-o", "--output", type=FILE, help=tr_later("The file to write; the same as FILE."))
@force_option
def convert(site_file: Path, target: Path | None, output: Path | None, force: bool) -> None:
    from fieldkit.formats.text import require_ending
    from fieldkit.reports import next_steps
    from fieldkit.workflows.converting import SITE_ENDINGS, convert_site

    named = [path for path in (target, output) if path is not None]
    if len(named) != 1:
        raise click.UsageError(tr("Name one file to write, as in: fieldkit convert schedule.xlsx -o site.toml"))
    (destination,) = named
    require_ending(destination, *SITE_ENDINGS)
    require_apart(destination, site_file)
    warnings: list[str] = []
    site = convert_site(site_file, destination, warnings, force=force)
    warn(warnings)
    say(
        tr(
            "Wrote {file}: {nodes} nodes and {links} links.",
            file=destination,
            nodes=len(site.nodes),
            links=len(site.links),
        )
    )
    say_next(next_steps.run("solve", destination))


@click.command(cls=DescribedCommand)
@click.argument("job", type=FILE)
@click.option("-o", "--output", type=FILE, required=True, help=tr_later("The CSV file to write."))
@force_option
def export(job: Path, output: Path, force: bool) -> None:
    from fieldkit.reports import next_steps
    from fieldkit.workflows.job_readings import export_log

    require_apart(output, job)
    if output.suffix.lower() in _NOT_A_LOG:
        raise InputError.single(output, "", tr_later("a log is a CSV file"), tr_later("End its name in .csv."))
    warnings: list[str] = []
    rows = export_log(job, output, warnings, force=force, progress=Meter(tr_later("Exporting")))
    warn(warnings)
    say(tr("Wrote {rows} rows to {file}.", rows=rows, file=output))
    say_next(next_steps.after_export(output))


COMMANDS = (catalogue, convert, export)
