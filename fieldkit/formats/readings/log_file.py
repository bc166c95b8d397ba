"""Reads and writes a log: a table with a time column, and a column or a row for each signal."""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import numpy as np
from numpy.typing import NDArray

from fieldkit.commissioning.checking.stretches import steady_states
from fieldkit.formats.readings.logs.account import Account, quoted
from fieldkit.formats.readings.logs.header import find_start
from fieldkit.formats.readings.logs.headings import Headings, column_option
from fieldkit.formats.readings.logs.reader import LogReader
from fieldkit.formats.readings.logs.recognise import has_a_survey_s_header
from fieldkit.formats.readings.logs.standing import Standing
from fieldkit.formats.readings.logs.words import Role
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.formats.tables.grid import Grid, load_grids
from fieldkit.formats.tables.writing import as_text
from fieldkit.model.errors import InputError
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import FLUID_TAG, Frame, Kind, Reading, State
from fieldkit.model.site import Site
from fieldkit.model.tags import usual_unit

if TYPE_CHECKING:
    from fieldkit.commissioning.acceptance.series import Traces

_ROWS_SEARCHED = 300
_NO_VALUE = tr_later("no value")


@dataclass(frozen=True, eq=False)
class Log:
    """Signals over time. `times` are seconds from the first row.

    `values` are SI, with a row for each time, a column for each key, and nan for missing.
    """

    keys: tuple[tuple[str, Kind], ...]
    times: NDArray[np.float64]
    values: NDArray[np.float64]
    simulated: bool
    warnings: tuple[str, ...]
    understood: tuple[str, ...] = ()
    standing: Standing | None = None
    """Where points are logged on change, their values as they stood between the rows."""

    def readings(self, row: int) -> tuple[Reading, ...]:
        """Returns a reading for every key at one time. A missing value gives one whose value is None."""
        readings = []
        for (tag, kind), value in zip(self.keys, self.values[row].tolist(), strict=True):
            if math.isnan(value):
                readings.append(Reading(tag, kind, None, fault=_NO_VALUE))
            else:
                readings.append(Reading(tag, kind, value))
        return tuple(readings)

    def steady_states(self, warnings: list[str]) -> list[State]:
        stood = self.standing or self
        return steady_states(self.keys, stood.times, stood.values, warnings)

    def traces(self, site: Site) -> "Traces":
        """Returns the pressures that were really logged, each with the temperature as it stood."""
        from fieldkit.commissioning.acceptance.series import Traces  # Only the acceptance tests need to load it.

        traces = Traces(site)
        stood = self.standing
        for column, (tag, kind) in enumerate(self.keys):
            values = self.values[:, column]
            if stood is not None and column in stood.carried and (tag, kind) == (FLUID_TAG, Kind.TEMPERATURE):
                traces.note_carried_temperatures(self.times[np.isfinite(values)])
                values = stood.values[stood.times.searchsorted(self.times), column]
            traces.add_signal(tag, kind, self.times, values)
        return traces


def load_log(path: Path, site: Site, columns: ColumnChoices = NO_CHOICES, progress: Progress = unwatched) -> Log:
    """Reads a log from a CSV, or from the first sheet of a workbook that has one."""
    warnings: list[str] = []
    sheets = load_grids(path, warnings)
    headings = Headings(site, columns)
    fallback = None
    for ways in sheets:
        start = find_start(ways, headings)
        if start is not None:
            reader = LogReader(start, site, headings, warnings, progress)
            if reader.is_a_log:
                return _read(reader, ways, sheets, columns, warnings)
            fallback = fallback or (reader, ways)
    if fallback is None:
        raise _no_header(path, sheets, headings)
    return _read(*fallback, sheets, columns, warnings)


def log_in(
    sheets: list[list[Grid]], site: Site, warnings: list[str], columns: ColumnChoices, progress: Progress
) -> Log | None:
    """Reads a file's sheets as a log. None means that they are a survey's, or nothing at all."""
    headings = Headings(site, columns)
    for ways in sheets:
        start = find_start(ways, headings)
        if start is not None:
            reader = LogReader(start, site, headings, warnings, progress)
            if reader.is_a_log:
                return _read(reader, ways, sheets, columns, warnings)
        if len(sheets) > 1 and has_a_survey_s_header(ways[0], headings):
            break
    return None


def _read(
    reader: LogReader, ways: list[Grid], sheets: list[list[Grid]], columns: ColumnChoices, warnings: list[str]
) -> Log:
    line, stood, is_simulated, understood = reader.read(columns)
    for other in sheets:
        if other is not ways and next(other[0].rows(), None) is not None:
            Account(other[0], warnings).warn(tr_later("it is not used, since only one sheet of a log is read"))
    return Log(line.keys, line.times, line.values, is_simulated, tuple(warnings), understood, stood)


def _no_header(path: Path, sheets: list[list[Grid]], headings: Headings) -> InputError:
    """Returns the error for a file in which no header has times below it."""
    for grid, *_ in sheets:
        rows = list(islice(grid.rows(), _ROWS_SEARCHED))
        if not rows:
            continue
        number, cells = max(rows, key=lambda row: sum(headings.of(cell).is_known for cell in row[1] if cell))
        filled = [cell for cell in cells if cell]
        if any(headings.of(cell).role is Role.TIME for cell in filled):
            remedy = tr_later("Add them below the header, each with a time such as 2026-03-01 14:05:00.")
            return InputError.single(path, grid.place(number), tr_later("there are no readings"), remedy)
        remedy = tr_later(
            "If one of {names} is the time, say so, as in {option}.",
            names=quoted(filled),
            option=column_option(filled[0], Role.TIME),
        )
        return InputError.single(path, grid.place(number), tr_later("the header has no time column"), remedy)
    return InputError.single(path, "", tr_later("is empty"), tr_later("Check that it was saved or copied whole."))


def write_log(
    stream: TextIO, site: Site, keys: Sequence[tuple[str, Kind]], frames: Iterable[Frame], *, simulated: bool
) -> int:
    """Writes a CSV log with a column for each key, in the site's usual units, and returns the number of rows.

    The frames' times are seconds since 1970. A missing value is an empty cell.
    """
    units = [usual_unit(site, tag, kind) for tag, kind in keys]
    header = ["time"]
    for (tag, _), unit in zip(keys, units, strict=True):
        header.append(f"{as_text(tag)} [{unit.name}]")
    if simulated:
        header.append(Role.SIMULATED)
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(header)
    count = 0
    for frame in frames:
        values = {reading.key: reading.value for reading in frame.readings}
        row = [datetime.fromtimestamp(frame.time, UTC).isoformat(timespec="milliseconds")]
        for key, unit in zip(keys, units, strict=True):
            value = values.get(key)
            row.append("" if value is None else f"{unit.from_si(value):.7g}")
        if simulated:
            row.append("1")
        writer.writerow(row)
        count += 1
    return count
