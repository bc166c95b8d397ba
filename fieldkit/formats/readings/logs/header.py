"""Finds a log's header among its preamble: the row that has times below it, with its rows of names and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from fieldkit.formats import limits
from fieldkit.formats.readings.logs import words
from fieldkit.formats.readings.logs.cursor import Block
from fieldkit.formats.readings.logs.dates import is_written_as_a_time, moment_in
from fieldkit.formats.readings.logs.headings import Headings
from fieldkit.formats.readings.logs.words import Role, known_unit
from fieldkit.formats.tables.grid import Grid, Row, filled_width
from fieldkit.formats.tables.numbers import looks_numeric
from fieldkit.formats.tables.words import folded
from fieldkit.model.errors import InputError

_ROWS_SEARCHED = 300
_CELLS_SEARCHED = 40_000
MOST_ROWS_BELOW = 5
MOST_ROWS_ABOVE = 4
_LIKE_A_TIME = re.compile(r"[-+']?\d|(?!#).{0,40}?\d(?::\d\d|시)|[A-Za-z]{3,9}\.?,? [\w ]{0,10}\d\d?,? \d{4}$")


@dataclass(frozen=True)
class Header:
    """A header's main row, with the rows of names or units just above and below it.

    `above` has the nearest first. `times` are the columns that may hold the time.
    """

    cells: list[str]
    above: list[list[str]]
    below: list[list[str]]
    times: list[int]
    row: int = field(compare=False)
    known_count: int = field(compare=False)
    is_guessed: bool = field(compare=False)
    """No heading names a time, and the cells showed which column has it."""

    @property
    def width(self) -> int:
        return max(filled_width(cells) for cells in (self.cells, *self.above, *self.below))

    def is_over(self, cells: list[str]) -> bool:
        """Tells whether a row is one of data."""
        has_a_time = any(column < len(cells) and _LIKE_A_TIME.match(cells[column]) for column in self.times)
        return has_a_time and (0 in self.times or not _is_statistic(cells[0]))

    def is_over_all(self, block: Block) -> bool:
        times = [block.columns[column] for column in self.times if column < len(block.columns)]
        has_times = any(_all_start_with_a_digit(cells) or all(map(_LIKE_A_TIME.match, cells)) for cells in times)
        worded = [] if 0 in self.times else [cell for cell in set(block.columns[0]) if not cell.isdigit()]
        return has_times and not any(map(_is_statistic, worded))


@dataclass(frozen=True)
class Start:
    """Where a log's data starts, in one way of splitting its sheet: after so many rows that are not blank."""

    grid: Grid
    header: Header
    preamble: list[Row]
    rows_before_data: int


def find_start(ways: Sequence[Grid], headings: Headings) -> Start | None:
    """Finds a header with a time, in whichever way of splitting a sheet makes the most sense."""
    starts = []
    for grid in ways:
        rows = _top_rows(grid)
        found = _named_header(rows, headings) or _header_over_times(rows, headings)
        if found is not None:
            header, data_index = found
            preamble = [(number, cells) for number, cells in rows if number < header.row]
            starts.append(Start(grid, header, preamble, data_index))

    def sense(start: Start) -> tuple[bool, int]:
        return not start.header.is_guessed, start.header.known_count

    return max(starts, key=sense, default=None)


def _top_rows(grid: Grid) -> list[Row]:
    rows: list[Row] = []
    cell_count = 0
    try:
        for row in islice(grid.rows(), _ROWS_SEARCHED):
            rows.append(row)
            cell_count += len(row[1])
            if cell_count > _CELLS_SEARCHED:
                break
    except InputError:
        # A wrong delimiter can make sound quotes look broken. With the right one, gathering meets the error again.
        return rows
    return rows


def _named_header(rows: list[Row], headings: Headings) -> tuple[Header, int] | None:
    """Finds the first row that has a time's heading with times below it, and the index of its first row of data."""
    best: tuple[Header, int] | None = None
    for index in range(len(rows)):
        if best is not None and index >= best[1]:
            break
        found = header_at(rows, index, headings)
        if found is not None and (best is None or found[0].known_count > best[0].known_count):
            best = found
    return best


def time_columns(cells: list[str], headings: Headings) -> list[int]:
    """Returns the columns that a row heads as times. A line such as "Date, 2026-03-14" is no header, and has none."""
    if sum(map(bool, cells)) < 2:
        return []
    cells = cells[: limits.COLUMNS]
    worded = [column for column, cell in enumerate(cells) if cell and not looks_numeric(cell)]
    times = [column for column in worded if headings.of(cells[column]).role is Role.TIME]
    return times if times and not any(map(is_written_as_a_time, cells)) else []


def header_at(rows: list[Row], index: int, headings: Headings) -> tuple[Header, int] | None:
    """Reads the header whose main row is at `index`, if it is one, and gives the index of its first row of data."""
    times = time_columns(rows[index][1], headings)
    if not times:
        return None
    bare = Header(rows[index][1], [], [], times, row=0, known_count=0, is_guessed=False)
    for data_index in range(index + 1, min(index + 2 + MOST_ROWS_BELOW, len(rows))):
        if bare.is_over(rows[data_index][1]):
            return _header_around(rows, index, data_index, times, headings, is_guessed=False), data_index
    return None


def _header_over_times(rows: list[Row], headings: Headings) -> tuple[Header, int] | None:
    """Finds the header by the dates and times of day in the three rows below it, whatever it calls them.

    A log with no header at all is given one of numbers.
    """
    dated = [_dated_columns(cells) for _, cells in rows]
    for data_index, times in enumerate(dated[:-2]):
        if not times or any(dated[data_index + later] != times for later in (1, 2)):
            continue
        number, first = rows[data_index]
        least_width = max(filled_width(first) - 1, 2)
        for index in reversed(range(data_index)):
            cells = rows[index][1]
            if filled_width(cells) >= least_width and not (dated[index] or _holds_units(cells) or title_in(cells)):
                if any(headings.chosen(cells[column]) for column in times if column < len(cells)):
                    return None
                return _header_around(rows, index, data_index, times, headings, is_guessed=True), data_index
        numbered = [column_name(column) for column in range(filled_width(first))]
        return Header(numbered, [], [], times, number, known_count=0, is_guessed=True), data_index
    return None


def column_name(index: int) -> str:
    """Returns what a --column calls a column that has no heading of its own."""
    return f"column {index + 1}"


def _dated_columns(cells: list[str]) -> list[int]:
    moments = {
        column: moment_in(cell)
        for column, cell in enumerate(cells[: limits.COLUMNS])
        if _LIKE_A_TIME.match(cell) and is_written_as_a_time(cell)
    }
    if not any(moment is not None and moment.minute is not None for moment in moments.values()):
        return []
    return [column for column, moment in moments.items() if moment is not None]


def _holds_units(cells: list[str]) -> bool:
    filled = [cell.strip("[]()") for cell in cells if cell]
    return 2 * sum(bool(known_unit(cell)) for cell in filled) >= len(filled)


def _header_around(
    rows: list[Row], index: int, data_index: int, times: list[int], headings: Headings, *, is_guessed: bool
) -> Header:
    number, cells = rows[index]
    between = [row for _, row in rows[index + 1 : data_index][:MOST_ROWS_BELOW]]
    below = [row for row in between if not (_is_remark(row) or title_in(row) or any(map(looks_numeric, row)))]
    above = []
    for _, row in reversed(rows[max(index - MOST_ROWS_ABOVE, 0) : index]):
        if _lines_up(row, cells, times):
            above.append(row)
    known_count = sum(headings.of(cell).is_known for cell in cells[: limits.COLUMNS] if cell)
    return Header(cells, above, below, times, number, known_count, is_guessed)


def _lines_up(row: list[str], main: list[str], times: list[int]) -> bool:
    """Tells whether a row above the main one has a text for each column of values, or for each group of columns."""
    if _is_remark(row) or title_in(row) or any(map(is_written_as_a_time, row[: limits.COLUMNS])):
        return False
    filled = [column for column, cell in enumerate(row) if cell and column > times[0]]
    if len(times) > 1 and row[0] and 0 in times and len(filled) + 1 == len(times):
        return True
    repeats = len(main) > len(set(main))
    width = filled_width(main)
    return bool(filled) and (filled_width(row) == width or (repeats and filled_width(row) <= width))


def _all_start_with_a_digit(cells: Sequence[str]) -> bool:
    return min(cells)[:1] >= "0" and max(cells)[:1] <= "9"


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith("#") or _is_statistic(cells[0])


def _is_statistic(cell: str) -> bool:
    return folded(cell) in words.STATISTICS


def title_in(cells: list[str]) -> str:
    """Returns the name in a line such as "history:Plant/PT1" or "Point Name:,PT1". It is empty for other lines."""
    filled = [cell for cell in cells if cell]
    if len(filled) == 1:
        label, _, name = filled[0].partition(":")
    elif len(filled) == 2 and cells[0]:
        label, name = filled
    else:
        return ""
    return name.strip() if folded(label) in words.TITLES else ""
