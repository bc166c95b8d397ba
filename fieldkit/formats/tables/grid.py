"""A file's rows of cells, whether it is a CSV or a workbook."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple

from fieldkit.formats import limits
from fieldkit.formats.text import decoded, read_bytes
from fieldkit.model.errors import InputError
from fieldkit.model.language import laid_out, tr_later

Row = tuple[int, list[str]]
"""A row's number in its file, from one, and its cells."""

_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_ZIP_START = b"PK\3\4"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_DELIMITERS = ",;\t|"
_STATED_DELIMITER = re.compile(r'"?sep=([^" \n])', re.IGNORECASE)
_DELIMITER_SAMPLE_CHARACTERS = 20_000


class CellNumber(str):
    """A workbook's numeric cell, whose point is always a decimal one."""


class Unsaved(str):
    """A formula whose value was never saved."""


class Merge(NamedTuple):
    """A block of merged cells. Rows count from one and columns from zero, and both ends are in the block."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass
class Appearance:
    """What a sheet shows beyond the values of its cells. A CSV has none of it."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    is_folded: bool = False
    """True if a filter or a closed group hides rows, which then are out of sight but not out of the table."""
    merges: list[Merge] = field(default_factory=list)
    struck: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and column, each cell with text that is struck through, and what is left of it."""
    strikes_by_rule: bool = False
    """True if a conditional format may strike cells through, which cannot be told without working it out."""

    def strike(self, row: int, column: int, left: str = "") -> None:
        self.struck.setdefault(row, {})[column] = left


@dataclass(frozen=True)
class Grid:
    """The cells of one sheet, or of a CSV, whose `sheet` is empty.

    `rows` gives each row that is not blank. It can be called again, and then starts from the top.
    """

    path: Path
    sheet: str
    rows: Callable[[], Iterator[Row]]
    text: str = field(default="", repr=False)
    """The whole of a CSV. Like `delimiter`, it is empty for a workbook's sheet."""
    delimiter: str = ""
    appearance: Callable[[], Appearance] = Appearance

    def place(self, row: int, column: int | None = None) -> str:
        """Names a row, or a cell of it, as a spreadsheet would. `column` counts from zero."""
        if column is None:
            place = tr_later("row {row}", row=row)
        else:
            place = tr_later("row {row} (cell {cell})", row=row, cell=f"{column_letters(column)}{row}")
        return tr_later('sheet "{sheet}", {place}', sheet=self.sheet, place=place) if self.sheet else place

    def warning(self, text: str) -> str:
        """Makes a sentence of a text that has no full stop, with the names of the file and the sheet before it."""
        if self.sheet:
            return tr_later('{path}, sheet "{sheet}": {text}.', path=self.path, sheet=self.sheet, text=text)
        return laid_out("{path}: {text}.", path=self.path, text=text)


def filled_width(cells: list[str]) -> int:
    """Counts a row's cells up to the last that is not empty."""
    return max((count for count, cell in enumerate(cells, 1) if cell), default=0)


def column_letters(column: int) -> str:
    """Returns A for column 0, Z for 25 and AA for 26."""
    rounds, letter = divmod(column, len(ascii_uppercase))
    if rounds == 0:
        return ascii_uppercase[letter]
    return column_letters(rounds - 1) + ascii_uppercase[letter]


def load_grids(path: Path, warnings: list[str]) -> list[list[Grid]]:
    """Returns, for each sheet, the ways in which it could be split into cells.

    A workbook's sheet has one way. A CSV is a single sheet, with a way for each delimiter that it may have.
    """
    data = read_bytes(path, limits.TABLE_BYTES)
    # The readers of workbooks are slow to import, and a CSV does without them.
    if data.startswith(_OLD_EXCEL_START):
        from fieldkit.formats.tables.xls import xls_grids

        return [[grid] for grid in xls_grids(path, data, warnings)]
    if data.startswith(_ZIP_START):
        from fieldkit.formats.tables.ods import is_ods, ods_grids

        if is_ods(data):
            return [[grid] for grid in ods_grids(path, data, warnings)]
        from fieldkit.formats.tables.xlsx import workbook_grids

        return [[grid] for grid in workbook_grids(path, data, warnings)]
    text = decoded(path, data, warnings)
    limits.require(path, limits.ROW_COUNT, text.count("\n"), limits.ROWS)
    delimiters = _possible_delimiters(text)
    return [[Grid(path, "", partial(csv_rows, path, text, delimiter), text, delimiter) for delimiter in delimiters]]


def _possible_delimiters(text: str) -> list[str]:
    """Returns the one that a first line of `sep=;` states, or else those in use, with the commonest first."""
    stated = _STATED_DELIMITER.match(text)
    if stated is not None:
        return [stated[1]]
    start = text[:_DELIMITER_SAMPLE_CHARACTERS]
    in_use = [delimiter for delimiter in _DELIMITERS if delimiter in start]
    if not in_use:
        return [","]
    return sorted(in_use, key=start.count, reverse=True)


def csv_rows(path: Path, text: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """Yields the rows of a CSV, or of a part of one whose first line has the number `first_line`."""
    reader = csv.reader(_lines(path, text), delimiter=delimiter, skipinitialspace=True)
    cell_count = 0
    lines_before = first_line - 1
    try:
        for row in reader:
            cell_count += len(row)
            limits.require(path, limits.CELL_COUNT, cell_count, limits.CELLS)
            # A cell may have several lines, but not ones that look like rows of the table.
            if lines_before + reader.line_num > first_line and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error(tr_later("a quote is never closed"))
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield first_line, cells
            first_line = lines_before + reader.line_num + 1
    except csv.Error as error:
        raise InputError.single(
            path,
            tr_later("row {row}", row=first_line),
            tr_later("is not CSV ({error})", error=error),
            tr_later("Check its quotes."),
        ) from error


def _lines(path: Path, text: str) -> Iterator[str]:
    for match in _LINE.finditer(text):
        line = match[0]
        limits.require(path, limits.LINE_LENGTH, len(line), limits.LINE_BYTES)
        if line.startswith("# ") and line.count('"') % 2 == 1:
            yield "\n"  # A comment's odd quote would swallow the rows below it.
        else:
            yield line


def _holds_rows(cell: str, delimiter: str) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(line.count(delimiter) > 1 and re.search("[0-9]", line) for line in later_lines)
