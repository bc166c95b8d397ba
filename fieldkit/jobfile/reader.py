"""Reads a job file, also while it is being recorded."""

import heapq
import json
import math
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from fieldkit.jobfile import blocks
from fieldkit.jobfile.chain import TABLES
from fieldkit.jobfile.database import unusable
from fieldkit.jobfile.entries import Entry
from fieldkit.jobfile.opening import Lying, log_file, open_for_reading
from fieldkit.jobfile.records import Json, Record, parse_record
from fieldkit.jobfile.runs import Run, ends_in_mid_recording
from fieldkit.model.errors import BadValueError, InputError
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import Frame, Kind

_Layouts = dict[int, list[tuple[str, Kind]]]


class JobReader:
    """A context manager. It sees the job as it was when it was first read, and never changes it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._version_opened = self._file_version()
        with ExitStack() as stack:
            self.connection, self._lying = open_for_reading(path, stack)
            self.connection.execute("BEGIN")
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self._stack.close()
        # A job at rest is read with no lock, so a writer that came meanwhile may have moved pages under us.
        if self._lying is not Lying.BEING_WRITTEN and self._file_version() != self._version_opened:
            raise InputError.single(
                self.path, "", tr_later("the job was written to while it was being read"), tr_later("Try again.")
            )
        if isinstance(error, sqlite3.Error | json.JSONDecodeError):
            raise unusable(self.path, error) from error

    def _file_version(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def cautions(self, *, adding: bool = False) -> list[str]:
        """Warnings about how the job was found: not closed, or beside a log that is not its own.

        Someone who is `adding` to the job needs none about its own log, which the writer takes in.
        """
        log = log_file(self.path).name
        if self._lying is Lying.BEING_WRITTEN or (adding and self._lying is Lying.WITH_ITS_LOG):
            return []
        if self._lying is Lying.WITH_ITS_LOG:
            return [
                tr_later(
                    "{job} was not closed, and its newest records lie in {log}, which was read with it. Keep the "
                    "two together, or make one file of them with `fieldkit copy`.",
                    job=self.path,
                    log=log,
                )
            ]
        found: list[str] = []
        if self._lying is Lying.BESIDE_A_STRAY_LOG:
            found.append(tr_later("{log} is not part of {job}, and was ignored. Move it away.", log=log, job=self.path))
        if ends_in_mid_recording(self.runs()):
            found.append(
                tr_later(
                    "{job} was not closed: it is a copy made while the job was being recorded, so its newest "
                    "records may be missing. Copy the job again once its recorder has stopped.",
                    job=self.path,
                )
            )
        return found

    @property
    def simulated(self) -> bool:
        return self.connection.execute("SELECT 1 FROM runs WHERE simulated").fetchone() is not None

    def entries(self, after: int = 0) -> list[Entry[Record]]:
        """Every record, or those numbered above `after`. One that is not valid is an error that names it."""
        query = "SELECT id, wall, run, kind, body FROM entries WHERE id > ? ORDER BY id"
        entries = []
        for number, wall, run, kind, text in self.connection.execute(query, (after,)):
            place = tr_later("record {number} ({kind})", number=number, kind=str(kind)[:20])
            try:
                body = json.loads(text)
                entries.append(Entry(number, float(wall), run, parse_record(kind, body), body))
            except BadValueError as error:
                raise InputError(self.path, [error.at(place)]) from None
            except (ValueError, TypeError, RecursionError):
                raise InputError.single(
                    self.path, place, tr_later("it cannot be read"), tr_later("Run `fieldkit verify`.")
                ) from None
        return entries

    def clock_times(self, after: int = 0) -> dict[int, float]:
        """When each later record was stored, on the monotonic clock of the newest run.

        A record of another boot is placed by its date, which is all that the two have in common.
        """
        runs = {run.id: run for run in self.runs()}
        newest = runs[max(runs)]
        query = "SELECT id, run, clock, wall FROM entries WHERE id > ?"
        times = {}
        for number, run, clock, wall in self.connection.execute(query, (after,)):
            is_of_this_boot = run == newest.id or (newest.boot != "" and runs[run].boot == newest.boot)
            times[number] = clock if is_of_this_boot else newest.clock - max(newest.wall - wall, 0.0)
        return times

    def runs(self) -> list[Run]:
        return [Run(*row) for row in self.connection.execute(f"SELECT {', '.join(Run._fields)} FROM runs ORDER BY id")]

    @property
    def last_row(self) -> int:
        """The highest number in any table; zero for a job with no rows."""
        highest = [self.connection.execute(f"SELECT max(id) FROM {table}").fetchone()[0] for table in TABLES]
        return max((number for number in highest if number is not None), default=0)

    def signals(self) -> list[tuple[str, Kind]]:
        """Every signal that was ever sampled."""
        return list(dict.fromkeys(key for keys in self._layouts().values() for key in keys))

    def node_cursors(self) -> Json:
        """How far each node's samples have been stored."""
        query = """SELECT origin FROM samples WHERE origin LIKE '%"cursors"%' ORDER BY id DESC"""
        row = self.connection.execute(query).fetchone()
        return {} if row is None else dict(json.loads(row[0]).get("cursors", {}))

    def blocks_after(self, row: int) -> Iterator[tuple[int, int, list[Frame]]]:
        """The number, run and frames of each later block. Times count from the run's start."""
        layouts = self._layouts()
        for number, run in self.connection.execute("SELECT id, run FROM samples WHERE id > ? ORDER BY id", (row,)):
            yield number, run, self._block(layouts, number, 0.0)

    def frames(self, warnings: list[str], progress: Progress = unwatched) -> Iterator[Frame]:
        """Every sample in order of time, in seconds since 1970."""
        return blocks.without_frozen(self._dated_frames(warnings, progress))

    def _layouts(self) -> _Layouts:
        rows = self.connection.execute("SELECT id, signals FROM layouts ORDER BY id")
        return {number: [(tag, Kind(kind)) for tag, kind in json.loads(signals)] for number, signals in rows}

    def _block(self, layouts: _Layouts, number: int, start: float) -> list[Frame]:
        query = "SELECT layout, frames, bands, faults FROM samples WHERE id = ?"
        layout, *columns = self.connection.execute(query, (number,)).fetchone()
        try:
            return blocks.unpacked(blocks.Block(*columns), layouts[layout], start)
        except (LookupError, ValueError, TypeError, AttributeError) as error:
            raise unusable(self.path, ValueError("a block of samples is damaged")) from error

    def _run_starts(self, layouts: _Layouts, warnings: list[str]) -> dict[int, float]:
        """The date of each run's zero.

        A boot is dated by its last look at the wall clock, since a Pi's clock is most often wrong just after one.
        """
        runs = {run.id: run for run in self.runs()}
        query = "SELECT run, max(id), wall - clock FROM samples GROUP BY run ORDER BY run"
        sampled = [(runs[run], last, date) for run, last, date in self.connection.execute(query) if run in runs]
        # A system that names no boot has each run dated on its own.
        boot_dates = {run.boot or run.id: round(date, 2) for run, _, date in sampled}
        starts = {}
        latest = -math.inf
        for count, (run, last_block, _) in enumerate(sampled, 1):
            start = run.clock + boot_dates[run.boot or run.id]
            if start <= latest:
                warnings.append(
                    tr_later(
                        "Run {number} is dated before the end of the one before it, so its times are moved on.",
                        number=count,
                    )
                )
                start = latest + 1
            starts[run.id] = start
            latest = self._block(layouts, last_block, start)[-1].time
        return starts

    def _dated_frames(self, warnings: list[str], progress: Progress) -> Iterator[Frame]:
        """Merges the blocks by time. Those of nodes overlap one another, and may be stored hours late."""
        layouts = self._layouts()
        starts = self._run_starts(layouts, warnings)
        total = self.connection.execute("SELECT count(*) FROM samples").fetchone()[0]
        self.connection.create_function("dated", 2, lambda run, time: starts[run] + struct.unpack("<d", time)[0])
        by_first_time = "SELECT dated(run, substr(frames, 1, 8)), id, run FROM samples ORDER BY 1, 2"
        waiting: list[tuple[float, int, int, Frame]] = []
        for done, (first_time, number, run) in enumerate(self.connection.execute(by_first_time)):
            progress(done / total)
            while waiting and waiting[0][0] <= first_time:
                yield heapq.heappop(waiting)[-1]
            for index, frame in enumerate(self._block(layouts, number, starts[run])):
                heapq.heappush(waiting, (frame.time, number, index, frame))
        for *_, frame in sorted(waiting):
            yield frame
