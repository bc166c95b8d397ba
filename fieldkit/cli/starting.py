"""Commands that start a job's files, and set up an editor or a shell."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli.column_options import column_options, require_readings_for
from fieldkit.cli.help_pages import DescribedCommand
from fieldkit.cli.languages import in_the_users_language
from fieldkit.cli.output import DEMOS, FILE, force_option, require_apart, say, say_json, say_next, site_argument, warn
from fieldkit.cli.survey_options import blaming
from fieldkit.formats.tables.choices import ColumnChoices
from fieldkit.model.display import display_unit
from fieldkit.model.errors import BadValueError, InputError
from fieldkit.model.language import ENGLISH, in_language, tr, tr_later
from fieldkit.model.stored_text import from_english
from fieldkit.model.units import Quantity, parse

if TYPE_CHECKING:
    from fieldkit.workflows.starting import TwoPipeRequest

# A height outside these limits is taken for a slip of the unit. They are our own choice.
_LOWEST_STOREY_M = 1
_HIGHEST_STOREY_M = 100
_DISPLAYED = (Quantity.PRESSURE, Quantity.FLOW, Quantity.LENGTH, Quantity.TEMPERATURE)


@click.command(cls=DescribedCommand)
@click.argument("kind", type=click.Choice(["heating", "chilled", "sprinkler"]), default="heating")
@click.argument("schedule", metavar="[TERMINALS]", type=FILE, required=False)
@click.option(
    "-o", "--output", "folder", type=FILE, default=Path(), help=tr_later("The folder to write in. Default: this one.")
)
@click.option("--reverse-return", is_flag=True, help=tr_later("Lay the return out in reverse, and not direct."))
@click.option("--name", help=tr_later("The system's name."))
@click.option("--pump", help=tr_later('The pump\'s curve or its duty, such as "0 m3/h: 14 m; 12 m3/h: 10 m".'))
@click.option("--fill", help=tr_later('The pressure at the tank, such as "2.5 bar".'))
@click.option(
    "--temperature",
    help=tr_later('The water\'s temperature. Default: "70 degC" for heating, and "7 degC" for chilled water.'),
)
@click.option("--storey", default="3.5 m", show_default=True, help=tr_later("The height from floor to floor."))
@click.option("--series", default="ks-d3507", show_default=True, help=tr_later("The pipe standard."))
@click.option(
    "--units",
    default="",
    help=tr_later('The units of screens, sheets and reports, such as "psi, gpm, ft, degF". Default: kPa and m3/h.'),
)
@column_options
@force_option
def init(kind: str, schedule: Path | None, folder: Path, columns: ColumnChoices, force: bool, **options: Any) -> None:
    from fieldkit.formats.tables.writing import write_sheets
    from fieldkit.reports import next_steps
    from fieldkit.reports.results.survey_sheet import survey_rows
    from fieldkit.workflows.starting import sprinkler_starter, two_pipe_starter

    require_readings_for(columns, schedule)
    site_file = folder / "site.toml"
    rig_file = folder / "rig.toml"
    survey_file = folder / "survey.xlsx"
    for path in (site_file, rig_file, survey_file):
        require_apart(path, schedule)
        if path.exists() and not force:
            raise InputError.single(
                path, "", tr_later("already exists"), tr_later("Give another folder with -o, or add --force.")
            )

    if kind != "sprinkler":
        starter = two_pipe_starter(site_file, _two_pipe_request(kind, schedule, columns, options))
    elif schedule is None:
        starter = sprinkler_starter(site_file, DEMOS / "sprinkler.toml", options["name"], _display(options["units"]))
    else:
        raise click.UsageError(tr("A list of terminals makes a heating or chilled-water system."))
    with in_the_users_language():
        rows = survey_rows(starter.site, starter.route)

    _make_folder(folder)
    _write_text(site_file, starter.site_text, force=force)
    _write_text(rig_file, starter.rig_text, force=force)
    write_sheets(survey_file, {"survey": rows}, force=force)
    for line in starter.understood:
        say(from_english(line))
    warn(starter.warnings)
    say(tr("Wrote {site}, {rig} and {survey}.", site=site_file, rig=rig_file, survey=survey_file))
    say_next(next_steps.run("solve", site_file, "--tree"))


def _two_pipe_request(
    kind: str, schedule: Path | None, columns: ColumnChoices, options: dict[str, Any]
) -> "TwoPipeRequest":
    """Reads the options of `init`, so that a bad value is blamed on its option and not on the file made from it."""
    from fieldkit.workflows.starting import TwoPipeRequest

    return TwoPipeRequest(
        kind=kind,
        schedule=schedule,
        columns=columns,
        name=options["name"],
        series=options["series"],
        reverse_return=options["reverse_return"],
        pump_curve=_pump_curve(options["pump"]),
        storey=_storey_height(options["storey"]),
        fill=_checked("--fill", options["fill"], Quantity.PRESSURE),
        temperature=_checked("--temperature", options["temperature"], Quantity.TEMPERATURE),
        display=_display(options["units"]),
    )


def _display(text: str) -> dict[str, str]:
    """Turns "psi, gpm" into the keys of a site's `[display]`."""
    display: dict[str, str] = {}
    with blaming(Path("--units")):
        for spelling in filter(str.strip, text.split(",")):
            unit = display_unit(spelling.strip(), *_DISPLAYED)
            if display.setdefault(unit.quantity.value, unit.name) != unit.name:
                problem = tr_later("there are two units of {quantity}", quantity=unit.quantity.label)
                raise BadValueError(problem, tr_later("Give one of the two."))
    return display


def _pump_curve(text: str | None) -> list[list[str]]:
    """Splits "0 m3/h: 14 m; 12 m3/h: 10 m" into pairs of flow and head."""
    if text is None:
        return []
    curve = []
    for point in text.split(";"):
        if not point.strip():
            continue
        if point.count(":") != 1:
            remedy = tr_later('Write it like "0 m3/h: 14 m; 12 m3/h: 10 m".')
            raise BadValueError(tr_later("--pump is not a list of flows and heads"), remedy)
        flow, head = point.split(":")
        curve.append([flow.strip(), head.strip()])
    return curve


def _storey_height(text: str) -> float:
    with blaming(Path("--storey")):
        height = parse(text, Quantity.LENGTH)
        if not _LOWEST_STOREY_M <= height <= _HIGHEST_STOREY_M:
            raise BadValueError(tr_later("that is no storey's height"), tr_later('Write it like "3.5 m".'))
    return height


def _checked(option: str, text: str | None, quantity: Quantity) -> str | None:
    """Refuses a value that is not of its quantity. It stays text, so that the site file has it as it was typed."""
    if text is not None:
        with blaming(Path(option)):
            parse(text, quantity)
    return text


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = tr_later("cannot be made ({reason})", reason=error.strerror)
        raise InputError.single(folder, "", problem, tr_later("Give another folder.")) from error


def _write_text(path: Path, text: str, *, force: bool) -> None:
    from fieldkit.formats.text import replacing

    with replacing(path, force=force) as stream:
        stream.write(text)


@click.command(cls=DescribedCommand)
@site_argument
@click.option("-o", "--output", type=FILE, required=True, help=tr_later("The .xlsx or .csv to write."))
@force_option
def sheet(site_file: Path, output: Path, force: bool) -> None:
    from fieldkit.formats.tables.writing import write_sheets
    from fieldkit.formats.text import require_ending
    from fieldkit.reports import next_steps
    from fieldkit.reports.results.survey_sheet import survey_rows
    from fieldkit.workflows.balancing import load_design
    from fieldkit.workflows.design import survey_route

    require_ending(output, ".xlsx", ".csv")
    require_apart(output, site_file)
    design = load_design(site_file)
    site = design.site
    with in_the_users_language():
        rows = survey_rows(site, survey_route(site))
    write_sheets(output, {"survey": rows}, force=force)
    warn(site.warnings)
    say(tr("Wrote {file}: {number} values to fill in.", file=output, number=len(rows) - 1))
    say_next(next_steps.after_sheet(site_file, output, is_valve_list=design.is_valve_list))


@click.command(cls=DescribedCommand)
@click.argument("kind", type=click.Choice(["site", "rig"]))
def schema(kind: str) -> None:
    from fieldkit.workflows.json_schema import json_schema

    with in_language(ENGLISH):
        say_json(json_schema(kind))


@click.command(cls=DescribedCommand)
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    from click.shell_completion import shell_complete

    shell_complete(context.find_root().command, {}, "fieldkit", "_FIELDKIT_COMPLETE", f"{shell}_source")


COMMANDS = (init, sheet, schema, completion)
