"""A job as it was when it was read, checked against its chain. Every command that reads one starts here."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fieldkit.formats.site.site_file import parse_site
from fieldkit.jobfile.database import DamagedJobError, is_database
from fieldkit.jobfile.reader import JobReader
from fieldkit.jobfile.runs import Run
from fieldkit.jobfile.verification import Verification, verify
from fieldkit.model.errors import InputError, Problem
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.site import Site
from fieldkit.workflows.history import History


@dataclass(frozen=True, eq=False)
class Job:
    path: Path
    history: History
    runs: tuple[Run, ...]
    simulated: bool
    verification: Verification
    cautions: tuple[str, ...]
    """How it was found: not closed, or beside a log that is not its own."""

    @property
    def is_whole(self) -> bool:
        return not self.verification.problems

    @property
    def warnings(self) -> list[str]:
        """What anyone who is shown its values must be told."""
        return [*_alteration_warnings(self.path, self.verification), *self.cautions]

    @property
    def site_text(self) -> str:
        """The latest revision of the site."""
        return self.history.revisions[-1].record.text

    @cached_property
    def site(self) -> Site:
        return self.site_of(self.history.revisions[-1].id)

    def site_of(self, revision: int) -> Site:
        """The site as the record of that number has it."""
        text = next(entry.record.text for entry in self.history.revisions if entry.id == revision)
        try:
            return parse_site(self.path, text)
        except InputError as error:
            raise _with_alterations(error, self.verification) from error


def open_job(path: Path, progress: Progress = unwatched) -> Job:
    with JobReader(path) as reader:
        return read_job(reader, progress)


def read_job(reader: JobReader, progress: Progress = unwatched) -> Job:
    """For a caller that goes on to read the samples. Checking the chain takes about a second for each day recorded."""
    verification = verify(reader, progress=progress)
    try:
        history = History(reader.entries())
        if not history.revisions:
            remedy = tr_later("Record into it first. If it is a copy, make it again with `fieldkit copy`.")
            raise InputError.single(reader.path, "", tr_later("the job is empty"), remedy)
    except InputError as error:
        raise _with_alterations(error, verification) from error
    runs = tuple(reader.runs())
    return Job(reader.path, history, runs, reader.simulated, verification, tuple(reader.cautions()))


def read_on(path: Path, history: History, newest: int | None = None) -> History:
    """A history with the records that a job has gained since. It is not read if it has the record `newest` already.

    A job that cannot be read adds nothing: the recorder reports a failing disk, and a live view must go on.
    """
    known = history.entries[-1].id if history.entries else 0
    if newest is not None and known >= newest:
        return history
    try:
        with JobReader(path) as reader:
            added = reader.entries(after=known)
    except InputError:
        return history
    return History([*history.entries, *added]) if added else history


def verify_job(path: Path, key: str | None, progress: Progress = unwatched) -> tuple[Verification, list[str]]:
    """The state of a job's chain, whatever its records hold; and warnings about how the job was found."""
    try:
        with JobReader(path) as reader:
            verification = verify(reader, key, progress)
            return verification, [] if verification.problems else reader.cautions()
    except DamagedJobError as error:
        return Verification(problems=[str(error.problems[0])]), []


def warnings_before_adding(path: Path) -> list[str]:
    """What to tell someone who is about to add to a job. A job that is not there yet gives nothing."""
    if not is_database(path):
        return []
    try:
        with JobReader(path) as reader:
            return [*_alteration_warnings(path, verify(reader)), *reader.cautions(adding=True)]
    except InputError:
        return []  # The writer refuses such a file, and says why.


def _alteration_warnings(path: Path, verification: Verification) -> list[str]:
    if not verification.problems:
        return []
    problem = verification.problems[0]
    return [tr_later("{file} has been ALTERED, so its values cannot be trusted. {problem}", file=path, problem=problem)]


def _with_alterations(error: InputError, verification: Verification) -> InputError:
    if not verification.problems:
        return error
    altered = Problem("", tr_later("the job has been ALTERED"), verification.problems[0])
    return InputError(error.file, [altered, *error.problems])
