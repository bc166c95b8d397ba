"""Chooses a command's language: by `--lang`, then `FIELDKIT_LANG`, and then the locale.

What is printed is in that language, except on a Linux console that cannot draw it.
"""

import os
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from itertools import pairwise
from typing import TextIO

import click

from fieldkit.cli.support_log import goes_to_the_journal
from fieldkit.model.language import ENGLISH, current_language, languages, set_language, tr_later
from fieldkit.reports.console_letters import can_be_drawn

_LOCALE_VARIABLES = ("LC_ALL", "LC_MESSAGES", "LANG")
"""The first of these that is set names the language, as POSIX has it."""
_LANGUAGE_HELP = tr_later("The language of results, screens and reports.")
_WHY_ENGLISH = (
    "note: This console cannot draw the letters of your language ({code}), so this is in English. "
    "Reports and sheets are still written in it. Use SSH or the phone page to read results in it."
)

_of_the_user = ENGLISH
_of_notices = ENGLISH

language_option = click.option("--lang", type=click.Choice(languages()), expose_value=False, help=_LANGUAGE_HELP)


def start_language(arguments: Sequence[str]) -> None:
    """Sets the languages for one run of the program."""
    global _of_the_user, _of_notices
    printed = chosen_language(arguments)
    # JSON is for a program, but a page or a diagram that the same command makes is still for the user.
    _of_the_user = chosen_language([argument for argument in arguments if argument != "--json"])
    is_for_the_user = _can_draw(sys.stderr, printed) and not goes_to_the_journal()
    _of_notices = printed if is_for_the_user else ENGLISH
    if _can_draw(sys.stdout, printed):
        set_language(printed)
    else:
        set_language(ENGLISH)
        click.echo(_WHY_ENGLISH.format(code=printed), err=True)


def language_of_notices() -> str:
    """That of standard error, which may be the console while results go to a file, or be the log for support."""
    return _of_notices


def in_the_users_language() -> AbstractContextManager[None]:
    """For what is not printed: a file, the phones' page, and the screen, which minds the console by itself."""
    return _whole_process_in(_of_the_user)


def storing_in_english() -> AbstractContextManager[None]:
    """For a recorder or a node, in all of its threads. Its notices are still in the user's language."""
    return _whole_process_in(ENGLISH)


@contextmanager
def _whole_process_in(code: str) -> Iterator[None]:
    before = current_language()
    set_language(code)
    try:
        yield
    finally:
        set_language(before)


def _can_draw(stream: TextIO | None, code: str) -> bool:
    """A file or a pipe takes any letters, even if the command was typed on the Linux console."""
    return stream is None or not stream.isatty() or can_be_drawn(code)


def chosen_language(arguments: Sequence[str], environment: Mapping[str, str] = os.environ) -> str:
    """It reads the arguments before click does, so that `--help` and click's own errors are in that language too.

    >>> chosen_language(["check", "--json"], {"FIELDKIT_LANG": "ko"})
    'en'
    """
    asked = asked_language(arguments)
    if asked is not None:
        return asked
    if "--json" in arguments:
        return ENGLISH
    locale = next((environment[name] for name in _LOCALE_VARIABLES if environment.get(name)), "")
    for setting in (environment.get("FIELDKIT_LANG", ""), locale):
        code = re.split(r"[_.@-]", setting)[0].lower()
        if code in languages():
            return code
    return ENGLISH


def asked_language(arguments: Sequence[str]) -> str | None:
    """The last one that `--lang` gives. One that is not known is left for click to refuse."""
    words = [word for argument in arguments for word in (argument.split("=", 1) if "=" in argument else [argument])]
    codes = [code for option, code in pairwise(words) if option == "--lang" and code in languages()]
    return codes[-1] if codes else None
