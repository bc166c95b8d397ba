"""The options that say where samples come from, and which job they go in."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from fieldkit.cli.output import FILE, POSITIVE
from fieldkit.model.language import tr, tr_later, translated

if TYPE_CHECKING:
    from fieldkit.recorder.launch import SourceChoice

GIVE_A_SOURCE = tr_later(
    "Give one of --rig FILE, --simulate, --replay LOG and --typed; or --broker URL, alone or with one."
)

_F = TypeVar("_F", bound=Callable[..., None])

duration_option = click.option("--duration", type=POSITIVE, metavar="SECONDS", help=tr_later("Stop after this long."))
rig_option = click.option("--rig", type=FILE, metavar="FILE", help=tr_later("Read the sensors in this rig file."))
simulate_option = click.option(
    "--simulate", is_flag=True, help=tr_later("Read a simulated plant; with --rig, through that rig.")
)

_BROKER_OPTIONS = (
    click.option("--broker", metavar="URL", help=tr_later("The MQTT broker, such as mqtts://lead.local.")),
    click.option(
        "--credentials",
        type=FILE,
        envvar="FIELDKIT_CREDENTIALS",
        help=tr_later("The login file that was made when this Pi was enrolled."),
    ),
    click.option("--insecure", is_flag=True, help=tr_later("Allow mqtt:// with no TLS beyond this machine.")),
    click.option("--points", metavar="A,B", help=tr_later("With --simulate, read only these points.")),
)
_RECORDING_OPTIONS = (
    click.option(
        "--job",
        type=FILE,
        metavar="FILE",
        help=tr_later("The job to start or continue. By default it is named after the site."),
    ),
    duration_option,
    rig_option,
    simulate_option,
    click.option("--replay", type=FILE, metavar="LOG", help=tr_later("Play a log, in place of reading sensors.")),
    click.option("--typed", is_flag=True, help=tr_later("Use no sensors: every reading is typed.")),
    click.option("--speed", type=POSITIVE, default=1.0, help=tr_later("How many times faster than life to replay.")),
    click.option(
        "--column",
        "columns",
        metavar='"HEADING=NAME [unit]"',
        multiple=True,
        help=tr_later("With --replay, say what a column of the log holds. Repeat it for each."),
    ),
)


def broker_options(command: _F) -> _F:
    """Gives a command the options that name a broker, and `--points`."""
    for option in reversed(_BROKER_OPTIONS):  # The help lists the last one added first.
        command = option(command)
    return command


def recording_options(command: _F) -> _F:
    """Gives a command `job`, `duration`, and an option for each field of a `SourceChoice`."""
    command = broker_options(command)
    for option in reversed(_RECORDING_OPTIONS):
        command = option(command)
    return command


def chosen_source(options: dict[str, Any], *, required: bool) -> "SourceChoice":
    """Gathers the options that choose a source, and refuses those that do not go together."""
    from fieldkit.recorder.launch import SourceChoice

    choice = SourceChoice(**options)
    if len(choice.names) > 1 or (required and not choice.is_given):
        raise click.UsageError(translated(GIVE_A_SOURCE))
    if choice.speed != 1 and not choice.replay:
        raise click.UsageError(tr("--speed goes with --replay."))
    if choice.columns and not choice.replay:
        raise click.UsageError(tr("--column goes with --replay."))
    if (choice.points and not choice.simulate) or (choice.broker and choice.replay):
        raise click.UsageError(tr("--points goes with --simulate, and --broker does not go with --replay."))
    if choice.points and choice.rig:
        raise click.UsageError(tr("--points does not go with --rig, which names its own."))
    if choice.broker is not None and "@" in choice.broker:
        raise click.UsageError(tr("--broker must not hold a user or password. Put them in the file of --credentials."))
    return choice


def usual_job(site_file: Path, *, simulated: bool = False, replayed: bool = False) -> Path:
    """Names a job after its site, in the working folder. Simulated and replayed data each get a job of their own."""
    if simulated:
        return Path(f"{site_file.stem}-simulated.job")
    if replayed:
        return Path(f"{site_file.stem}-replay.job")
    return Path(f"{site_file.stem}.job")
