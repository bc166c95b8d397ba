"""Finds a table's header among titles and merged cells, and works out the heading of each column.

A header has one main row. The row above it may name groups of columns, and up to two rows below it may hold units or
the names within a group. A merged cell has its text in its first column only.
"""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from fieldkit.formats import limits
from fieldkit.formats.tables.grid import Grid, Row, filled_width
from fieldkit.formats.tables.headings import Heading, Meaning, bare_unit, read_heading
from fieldkit.formats.tables.numbers import NO_VALUE, looks_numeric
from fieldkit.formats.tables.words import IGNORED, folded
from fieldkit.model.errors import InputError
from fieldkit.model.units import is_unit

_ROWS_SEARCHED = 60
_MOST_ROWS_BELOW = 2
_CONVINCING_ROLE_COUNT = 2
_KEY_ROLES = ("tag", "id", "name", "state", "from", "riser", "floor", "type")
"""A row that has a value in one of these columns is data, and no part of the header."""
_UNIT_WORDS = ("unit", "units", "단위")


@dataclass(frozen=True)
class Header:
    """A grid's header, with a heading for each column. `row` and `cells` are those of its main row."""

    grid: Grid
    row: int
    cells: list[str]
    last_row: int
    headings: list[Heading]


class _Candidate(NamedTuple):
    """A row that may be the header's main one. It is one of the `top_rows` of its grid."""

    grid: Grid
    top_rows: list[Row]
    index_in_top: int
    role_count: int


def find_header(ways: list[Grid], meaning: Meaning) -> Header | None:
    """Finds the row with the most known headings, in whichever way of splitting a sheet gives the most.

    Of equal rows the first wins. None means that the sheet is empty.
    """
    candidates: list[_Candidate] = []
    refusals: list[InputError] = []
    for grid in ways:
        try:
            top_rows = list(islice(grid.rows(), _ROWS_SEARCHED))
        except InputError as error:
            refusals.append(error)
            continue
        for index, (_, cells) in enumerate(top_rows):
            candidates.append(_Candidate(grid, top_rows, index, _count_roles(cells, meaning)))
    best = max(candidates, key=lambda candidate: candidate.role_count, default=None)
    # A wrong delimiter can make sound quotes look broken, so a refusal stands only if no other way is convincing.
    if refusals and (best is None or best.role_count < _CONVINCING_ROLE_COUNT):
        raise refusals[0]
    if best is None:
        return None
    return _header_around(best.grid, best.top_rows, best.index_in_top, meaning)


def _count_roles(cells: list[str], meaning: Meaning) -> int:
    roles = {read_heading(cell, meaning).role for cell in cells[: limits.COLUMNS] if cell}
    return len(roles - {None, IGNORED})


def _header_around(grid: Grid, top_rows: list[Row], index: int, meaning: Meaning) -> Header:
    """Reads the header whose main row is `top_rows[index]`."""
    row, main = top_rows[index]
    layers = [_groups_above(top_rows, index), main]
    last_row = row
    for number, cells in top_rows[index + 1 : index + 1 + _MOST_ROWS_BELOW]:
        if not _continues_header(cells, main, meaning):
            break
        layers.append(cells)
        last_row = number
    width = max(filled_width(cells) for cells in layers)
    limits.require(grid.path, limits.COLUMN_COUNT, width, limits.COLUMNS, grid.place(row))
    body = [cells for number, cells in top_rows if number > last_row]
    headings = _headings(layers, width, meaning)
    if not any(folded(cell) in _UNIT_WORDS for cells in layers for cell in cells):
        # A heading that is merged over a value and its unit leaves the unit's column with no name.
        if any(bare_unit(cell) for cell in _filled_cells(body, width)):
            headings = _headings(layers, width + 1, meaning)
        headings = _with_unit_columns(headings, body)
    return Header(grid, row, main, last_row, headings)


def _groups_above(top_rows: list[Row], index: int) -> list[str]:
    """Returns the cells right above the main row if they may name groups. A lone cell there is a title."""
    if index == 0:
        return []
    main_number, _ = top_rows[index]
    number, cells = top_rows[index - 1]
    filled = [cell for cell in cells if cell]
    if number != main_number - 1 or len(filled) < 2 or any(map(looks_numeric, filled)):
        return []
    return cells


def _continues_header(cells: list[str], main: list[str], meaning: Meaning) -> bool:
    """Tells whether a row below the main one holds units or further headings, rather than data."""
    for cell, heading in zip(cells, main, strict=False):
        if meaning(heading) in _KEY_ROLES and folded(cell).strip("[]()") not in ("", *_UNIT_WORDS):
            return False
    filled = [cell for cell in cells if cell]
    if any(looks_numeric(cell) or cell[0].isdigit() for cell in filled):
        return False
    return any(bare_unit(cell) or read_heading(cell, meaning).role for cell in filled)


def _filled_cells(rows: list[list[str]], column: int) -> list[str]:
    return [cells[column] for cells in rows if column < len(cells) and cells[column]]


def _headings(layers: list[list[str]], width: int, meaning: Meaning) -> list[Heading]:
    """Reads each column down through the `layers`: the row above, the main row, and any rows below."""
    headings = []
    # An empty cell may be part of a merged one, whose text is the nearest on its left.
    merged_above = ""
    merged_main = ""
    for column in range(width):
        above, main, *below = (cells[column] if column < len(cells) else "" for cells in layers)
        merged_above = above or merged_above
        merged_main = main or merged_main
        units_below = _units_below(main, below, meaning)
        names_below = _names_below(main, below, units_below)
        if names_below:
            heading = _heading_in_group(names_below[0], merged_main, [main, above], meaning)
        else:
            heading = _heading_in_group(main, merged_above, [main, above], meaning)
        if units_below:
            heading = heading._replace(unit=units_below[0])
        headings.append(heading)
    return headings


def _units_below(main: str, below: list[str], meaning: Meaning) -> list[str]:
    # A column whose only text is both a unit and a known name, such as "turns", is named by it.
    if not main and len(below) == 1 and meaning(below[0]):
        return []
    return [bare_unit(cell) for cell in below if bare_unit(cell)]


def _names_below(main: str, below: list[str], units: list[str]) -> list[str]:
    names = []
    for cell in below:
        labels_the_row_of_units = bool(main) and folded(cell) in _UNIT_WORDS
        if cell not in NO_VALUE and bare_unit(cell) not in units and not labels_the_row_of_units:
            names.append(cell)
    return names


def _heading_in_group(name: str, group_text: str, other_texts: list[str], meaning: Meaning) -> Heading:
    """Reads a column's name after its group's, as in "from" over "elevation". Failing that, it tries each text alone.

    The group's unit serves a column that has none of its own.
    """
    group = read_heading(group_text, meaning)
    joined = read_heading(f"{group.name} {name}" if group_text and name else "", meaning)
    alone = [read_heading(text, meaning) for text in (name, *other_texts)]
    known = [heading for heading in (joined, *alone) if heading.role]
    named = [heading for heading in alone if heading.name]
    heading = (known or named or alone)[0]
    if not heading.unit and is_unit(group.unit):
        heading = heading._replace(unit=group.unit)
    return heading


def _with_unit_columns(headings: list[Heading], body: list[list[str]]) -> list[Heading]:
    """Gives the role "unit" to each column that has no name and holds nothing but units."""
    result = []
    for column, heading in enumerate(headings):
        cells = _filled_cells(body, column)
        holds_units = not heading.name and cells and all(map(bare_unit, cells))
        result.append(heading._replace(role="unit") if holds_units else heading)
    return result
