"""A copy of a job that is whole and on the medium, even while the job is being recorded."""

import sqlite3
from contextlib import closing
from pathlib import Path

from fieldkit.jobfile.database import unusable
from fieldkit.jobfile.reader import JobReader
from fieldkit.jobfile.verification import Verification, verify
from fieldkit.model.errors import InputError
from fieldkit.model.progress import Progress, unwatched

_PAGES_AT_A_TIME = 2000


def copy_job(job: Path, draft: Path, warnings: list[str], progress: Progress = unwatched) -> Verification:
    """Makes one file with no log beside it, and reads it back. Each of the two is half of the progress."""

    def copied(_status: int, left: int, pages: int) -> None:
        progress((1 - left / pages) / 2)

    with JobReader(job) as reader:
        reader.runs()  # Reading pins the moment that is copied.
        warnings += reader.cautions()
        try:
            with closing(sqlite3.connect(draft)) as copy:
                reader.connection.backup(copy, pages=_PAGES_AT_A_TIME, progress=copied)
                copy.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            target_folder = draft.parent.parent
            raise InputError(target_folder, unusable(draft, error).problems) from error
    with JobReader(draft) as reader:
        return verify(reader, progress=lambda share: progress((1 + share) / 2))
