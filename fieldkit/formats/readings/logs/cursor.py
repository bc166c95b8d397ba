"""Goes through a log's rows: one by one where it must, and thousands at a time where they are all alike."""

import csv
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from fieldkit.formats import limits
from fieldkit.formats.readings.logs.cells import NumberRun, Run, TextRun
from fieldkit.formats.readings.logs.plain import PlainNumbers, plain_numbers
from fieldkit.formats.tables.grid import Grid, Row, csv_rows
from fieldkit.model.progress import Progress

_FIRST_CHUNK_CHARACTERS = 1 << 14
"""The chunk with the header is read row by row, so it is kept short."""
_CHUNK_CHARACTERS = 1 << 18
_ROWS_AT_A_TIME = 100


class Block(NamedTuple):
    """Rows of equal length that follow one another, and their numbers in the file.

    `columns` has the cells of the first columns, or of all. The others are in `rest`.
    """

    numbers: range
    columns: Sequence[Sequence[str]]
    rest: PlainNumbers | None = None

    @property
    def width(self) -> int:
        return len(self.columns) + (0 if self.rest is None else self.rest.numbers.shape[1])

    def is_empty_from(self, width: int) -> bool:
        if any(map(any, self.columns[width:])):
            return False
        return self.rest is None or bool(np.isnan(self.rest.numbers[:, max(width - len(self.columns), 0) :]).all())

    def runs(self) -> list[Run]:
        runs: list[Run] = [TextRun("\n".join(cells), len(cells)) for cells in self.columns]
        if self.rest is not None:
            runs += [NumberRun(self.rest, column) for column in range(self.rest.numbers.shape[1])]
        return runs


class _Chunk(NamedTuple):
    first_line: int
    text: str


class Cursor:
    """A place in a grid, which only moves on. `progress` is told the share of a CSV that has been passed."""

    def __init__(self, grid: Grid, progress: Progress) -> None:
        self._grid = grid
        self._ready: deque[Row] = deque()
        self._cell_count = 0
        self._chunks: Iterator[_Chunk] = iter(())
        self._rows: Iterator[Row] = iter(())
        if grid.text and '"' not in grid.text:
            limits.require(grid.path, limits.CELL_COUNT, grid.text.count(grid.delimiter), limits.CELLS)
        if grid.text and _has_a_row_on_each_line(grid.text):
            self._chunks = _chunks(grid.text, progress)
        else:
            self._rows = _watched_rows(grid, progress)

    def peek(self, count: int) -> list[Row]:
        """Returns the next rows, or as many as are left, and stays where it is."""
        while len(self._ready) < count and self._read_on():
            pass
        return list(islice(self._ready, count))

    def skip(self, count: int) -> None:
        """Moves past rows that `peek` has given."""
        for _ in range(count):
            self._ready.popleft()

    def block(self, is_wanted: Callable[[Block], bool], as_text: int) -> Block | None:
        """Takes many rows at once, if the next ones make a block that is wanted. If not, `peek` gives them.

        At least the first `as_text` columns are given as cells.
        """
        chunk = None if self._ready else next(self._chunks, None)
        if chunk is None:
            return None
        block = split_at_once(chunk, self._grid.delimiter, as_text)
        if block is None or block.width > limits.COLUMNS or not is_wanted(block):
            self._make_ready(chunk)
            return None
        self._count(len(block.numbers) * block.width)
        return block

    def _read_on(self) -> bool:
        chunk = next(self._chunks, None)
        if chunk is not None:
            self._make_ready(chunk)
            return True
        rows = list(islice(self._rows, _ROWS_AT_A_TIME))
        self._ready += rows
        return bool(rows)

    def _make_ready(self, chunk: _Chunk) -> None:
        rows = list(csv_rows(self._grid.path, chunk.text, self._grid.delimiter, chunk.first_line))
        self._count(sum(len(cells) for _, cells in rows))
        self._ready += rows

    def _count(self, cells: int) -> None:
        self._cell_count += cells
        limits.require(self._grid.path, limits.CELL_COUNT, self._cell_count, limits.CELLS)


def _has_a_row_on_each_line(text: str) -> bool:
    """Only a quote that is left open lets a row run on to the next line."""
    if '"' not in text:
        return True
    for chunk in _chunks(text, lambda share: None):
        if any(count % 2 for count in set(map(str.count, chunk.text.split("\n"), repeat('"')))):
            return False
    return True


def _chunks(text: str, progress: Progress) -> Iterator[_Chunk]:
    """Cuts a text at the ends of lines."""
    start = 0
    line = 1
    size = _FIRST_CHUNK_CHARACTERS
    while start < len(text):
        progress(start / len(text))
        line_end = text.find("\n", start + size)
        end = len(text) if line_end < 0 else line_end + 1
        chunk = text[start:end]
        yield _Chunk(line, chunk)
        line += chunk.count("\n")
        start = end
        size = _CHUNK_CHARACTERS


def _watched_rows(grid: Grid, progress: Progress) -> Iterator[Row]:
    lines = grid.text.count("\n")
    for number, cells in grid.rows():
        if lines and number % _ROWS_AT_A_TIME == 0:
            progress(min(number / lines, 1.0))
        yield number, cells


def split_at_once(chunk: _Chunk, delimiter: str, as_text: int) -> Block | None:
    """Splits a chunk as `csv_rows` would, but much faster. None means that its rows are not all alike."""
    lines = chunk.text.removesuffix("\n").split("\n")
    if max(map(len, lines)) > csv.field_size_limit():
        return None
    numbers = range(chunk.first_line, chunk.first_line + len(lines))
    if '"' in chunk.text:
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return None
        if len(rows) != len(lines) or len(set(map(len, rows))) > 1 or not rows[0]:
            return None
        return Block(numbers, _stripped(_columns(list(chain.from_iterable(rows)), len(rows[0]))))

    # Most logs have a time or two, and then nothing but numbers.
    first_row = lines[0].split(delimiter)
    worded = [count for count, cell in enumerate(first_row, 1) if cell.strip("0123456789+-.,eE")]
    as_text = max(as_text, *worded, 0)
    if as_text < len(first_row):
        cells = list(chain.from_iterable(map(str.split, lines, repeat(delimiter), repeat(as_text))))
        *columns, numeric = _columns(cells, as_text + 1)
        rest = plain_numbers(numeric, delimiter) if len(cells) == len(lines) * (as_text + 1) else None
        if rest is not None:
            return Block(numbers, _stripped(columns), rest)
    if len(set(map(str.count, lines, repeat(delimiter)))) > 1:
        return None
    return Block(numbers, _stripped(_columns(delimiter.join(lines).split(delimiter), len(first_row))))


def _columns(cells: list[str], width: int) -> list[list[str]]:
    return [cells[column::width] for column in range(width)]


def _stripped(columns: list[list[str]]) -> list[list[str]]:
    return [list(map(str.strip, cells)) for cells in columns]
