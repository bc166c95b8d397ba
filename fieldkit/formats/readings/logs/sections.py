"""Gathers the cells below a log's header.

A file may hold several tables, one below another, each with a header or a point's name of its own. Each is a section.
"""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fieldkit.formats import limits
from fieldkit.formats.readings.logs.cells import Cells
from fieldkit.formats.readings.logs.cursor import Block, Cursor
from fieldkit.formats.readings.logs.header import (
    MOST_ROWS_ABOVE,
    MOST_ROWS_BELOW,
    Header,
    Start,
    header_at,
    time_columns,
    title_in,
)
from fieldkit.formats.readings.logs.headings import Headings
from fieldkit.formats.tables.grid import Grid, Row
from fieldkit.formats.tables.numbers import looks_numeric
from fieldkit.formats.tables.words import folded
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress

_ROWS_IN_A_RUN = 2000
_MOST_SECTIONS = 2000
_HAS_A_DIGIT = re.compile(r"\d")


class Section:
    """The cells under one header. `title` is the point's name, where a line above the samples gives it."""

    def __init__(self, header: Header, title: str, width: int) -> None:
        self.header = header
        self.title = title
        self.row_numbers = array("q")
        self.columns = [Cells() for _ in range(width)]
        self.overlong_rows: list[int] = []
        self._waiting: list[list[str]] = []

    def add_row(self, number: int, cells: list[str]) -> None:
        width = len(self.columns)
        if any(cells[width:]):
            self.overlong_rows.append(number)
        self.row_numbers.append(number)
        self._waiting.append(cells[:width] + [""] * (width - len(cells)))
        if len(self._waiting) == _ROWS_IN_A_RUN:
            self.pack()

    def takes(self, block: Block) -> bool:
        width = len(self.columns)
        return block.width >= width and block.is_empty_from(width) and self.header.is_over_all(block)

    def add_block(self, block: Block) -> None:
        self.pack()
        self.row_numbers.frombytes(np.arange(block.numbers.start, block.numbers.stop, dtype=np.int64).tobytes())
        for column, run in zip(self.columns, block.runs(), strict=False):
            column.runs.append(run)

    def pack(self) -> None:
        """Moves the rows that were added one by one into the columns."""
        if self._waiting:
            for column, cells in zip(self.columns, zip(*self._waiting, strict=True), strict=True):
                column.extend(cells)
            self._waiting = []


@dataclass
class Sheet:
    """A log's sections, the rows above its first header, and the later rows that have digits but no time."""

    grid: Grid
    preamble: list[Row]
    sections: list[Section]
    stray_rows: list[int]

    @cached_property
    def legend(self) -> dict[str, list[str]]:
        """What the preamble says after each first cell, as a name and a unit may follow "Point_1:"."""
        return {folded(cells[0]): [cell for cell in cells[1:] if cell] for _, cells in self.preamble if cells[0]}


def _last_title(rows: Iterable[Row]) -> str:
    titles = [title_in(cells) for _, cells in rows]
    return next(filter(None, reversed(titles)), "")


def gather(start: Start, headings: Headings, progress: Progress) -> Sheet:
    """Reads a sheet to its end."""
    return _Gatherer(start, headings, progress).gather()


class _Gatherer:
    def __init__(self, start: Start, headings: Headings, progress: Progress) -> None:
        self._headings = headings
        self._cursor = Cursor(start.grid, progress)
        self._sheet = Sheet(start.grid, start.preamble, [], [])
        self._header = start.header
        self._title = ""
        self._pass_header(self._cursor.peek(start.rows_before_data))
        self._section: Section | None = None
        """It is None from a header or a title until the next row of data."""
        self._loose: list[Row] = []
        """The last few rows since one of data, which may belong to a header that is to come."""
        self._row_count = 0

    def gather(self) -> Sheet:
        while self._take_a_block() or self._take_a_row():
            limits.require(self._sheet.grid.path, limits.ROW_COUNT, self._row_count, limits.ROWS)
        for section in self._sheet.sections:
            section.pack()
        return self._sheet

    def _take_a_block(self) -> bool:
        if self._section is None:
            return False
        block = self._cursor.block(self._section.takes, as_text=max(self._header.times) + 1)
        if block is None:
            return False
        self._section.add_block(block)
        self._row_count += len(block.numbers)
        self._loose = []
        return True

    def _take_a_row(self) -> bool:
        rows = self._cursor.peek(1)
        if not rows:
            return False
        number, cells = rows[0]
        if self._header.is_over(cells):
            self._current_section(cells).add_row(number, cells)
            self._row_count += 1
            self._loose = []
        elif self._take_a_header(cells):
            return True
        elif title_in(cells):
            self._title = title_in(cells)
            self._section = None
        else:
            self._loose = [*self._loose[1 - MOST_ROWS_ABOVE :], rows[0]]
            if not cells[0].startswith("#") and any(map(_HAS_A_DIGIT.search, cells)):
                self._sheet.stray_rows.append(number)
        self._cursor.skip(1)
        return True

    def _take_a_header(self, cells: list[str]) -> bool:
        """Moves past a header, if one starts at this row. It may only repeat the last, as on each printed page."""
        header = self._header
        if cells == header.cells and header.is_guessed:
            self._cursor.skip(1)
            return True
        if not time_columns(cells, self._headings):
            return False
        ahead = self._cursor.peek(2 + MOST_ROWS_BELOW)
        found = header_at([*self._loose, *ahead], len(self._loose), self._headings)
        if found is None:
            return False
        new, data_index = found
        passed = ahead[: data_index - len(self._loose)]
        if any(time_columns(later, self._headings) and later not in header.below for _, later in passed[1:]):
            return False
        if new.cells == header.cells:
            new = replace(new, above=new.above or header.above, below=new.below or header.below)
        self._header = new
        self._section = None
        self._loose = []
        self._pass_header(passed)
        return True

    def _pass_header(self, rows: list[Row]) -> None:
        """Moves past the rows that lead up to the data."""
        self._title = _last_title(rows) or self._title
        later = [(number, cells) for number, cells in rows if number > self._header.row]
        self._sheet.stray_rows += [number for number, cells in later if any(map(looks_numeric, cells))]
        self._cursor.skip(len(rows))

    def _current_section(self, first_row: list[str]) -> Section:
        if self._section is not None:
            return self._section
        sections = self._sheet.sections
        if not sections or (sections[-1].header, sections[-1].title) != (self._header, self._title):
            grid = self._sheet.grid
            width = max(self._header.width, len(first_row))
            limits.require(grid.path, limits.COLUMN_COUNT, width, limits.COLUMNS, grid.place(self._header.row))
            limits.require(grid.path, tr_later("the number of tables"), len(sections) + 1, _MOST_SECTIONS)
            sections.append(Section(self._header, self._title, width))
        self._section = sections[-1]
        return self._section
