"""The command line. Each command imports what it needs when it runs, so that the program starts fast."""

import gc
import io
import logging
import os
import sys
import time
from pathlib import Path

import click

from fieldkit.cli import (
    acceptance,
    check,
    design,
    files,
    instrument,
    jobs,
    live,
    node,
    phone,
    readings,
    record,
    single_pipe,
    starting,
    support_log,
)
from fieldkit.cli.click_words import translate_clicks_words
from fieldkit.cli.help_pages import CommandsByStage
from fieldkit.cli.languages import language_option, start_language
from fieldkit.cli.output import BAD_INPUT, FAILED, complain
from fieldkit.model.errors import BadValueError, FieldkitError, NoSolutionError
from fieldkit.model.language import tr_later
from fieldkit.model.version import VERSION

_log = logging.getLogger(__name__)

_OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""Python's usual 700 makes it search the heap again and again while the libraries and a large site load."""


class _Commands(CommandsByStage):
    """Keeps the log, and turns an error that the user can mend into its message and an exit status."""

    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        super().add_command(language_option(_verbose_option(cmd)), name)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:  # Tab completion parses too, and must print nothing.
            start_language(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        started = time.monotonic()
        try:
            return super().invoke(ctx)
        except (FieldkitError, BadValueError) as error:
            _log.debug("The error arose here:", exc_info=True)
            complain(str(error))
            ctx.exit(FAILED if isinstance(error, NoSolutionError) else BAD_INPUT)
        except OSError as error:
            if not isinstance(error.filename, str | os.PathLike):
                raise
            from fieldkit.jobfile.database import out_of_reach

            _log.debug("The error arose here:", exc_info=True)
            complain(str(out_of_reach(Path(error.filename), error)))
            ctx.exit(BAD_INPUT)
        finally:
            _log.debug("Ended after %.2f s", time.monotonic() - started)


def _start_log(ctx: click.Context, _option: click.Parameter, verbose: bool) -> None:
    """Takes `--verbose` from before the command's name, and then from after it."""
    is_verbose = verbose or ctx.meta.get(_VERBOSE, False)
    ctx.meta[_VERBOSE] = is_verbose
    if ctx.parent is not None and not ctx.resilient_parsing:
        support_log.start(verbose=is_verbose)


_VERBOSE = "fieldkit.verbose"
_verbose_option = click.option(
    "--verbose", is_flag=True, expose_value=False, callback=_start_log, help=tr_later("Log what is done, for support.")
)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="fieldkit")
@language_option
@_verbose_option
def commands() -> None:
    """Commission a building's water system."""


_MODULES = (
    acceptance,
    check,
    design,
    files,
    instrument,
    jobs,
    live,
    node,
    phone,
    readings,
    record,
    single_pipe,
    starting,
)
for _module in _MODULES:
    for _command in _module.COMMANDS:
        commands.add_command(_command)
translate_clicks_words()


def main() -> None:
    """Runs the program. An error that was not foreseen is told in one line, unless FIELDKIT_DEBUG is set."""
    # The matrices are small, and idle BLAS threads would spin on the cores that the recorder needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        commands(prog_name="fieldkit")
    except Exception as error:
        if os.environ.get("FIELDKIT_DEBUG"):
            raise
        _log.exception("An error that was not foreseen:")
        cause = f"{type(error).__name__}: {error}"
        complain(
            tr_later(
                "fieldkit failed ({cause}). Add --verbose, or set FIELDKIT_DEBUG=1, to see where, and report it.",
                cause=cause,
            )
        )
        sys.exit(FAILED)
    finally:
        gc.freeze()  # Python would otherwise search the whole heap, more than once, on its way out.
