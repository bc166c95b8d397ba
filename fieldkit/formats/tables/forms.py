"""A list or a survey as a person keeps it: with titles, ditto marks, and rows that are hidden or struck through.

A `Form` is one table of it. It keeps an account, so that each row and column is either used or named as unused.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import islice, pairwise
from pathlib import Path

from fieldkit.formats import limits
from fieldkit.formats.tables.choices import IGNORE, ColumnChoice, ColumnChoices
from fieldkit.formats.tables.form_header import (
    ROWS_SEARCHED,
    FormHeader,
    FormHeading,
    HeaderFinder,
    without_brackets,
)
from fieldkit.formats.tables.grid import Appearance, Grid, Row, column_letters, filled_width
from fieldkit.formats.tables.headings import bare_unit
from fieldkit.formats.tables.numbers import NO_VALUE, is_a_figure
from fieldkit.formats.tables.phrases import Phrase, names_a_total, read_phrase
from fieldkit.formats.tables.table import InputColumn, Table
from fieldkit.formats.tables.words import LISTED, folded, spellings_of
from fieldkit.model.errors import InputError, Problem, alternatives, name_list
from fieldkit.model.language import tr_context, tr_later

_DITTO_MARKS = frozenset(LISTED["cells"]["ditto"].split())
_NOT_GIVEN = spellings_of("cells", "not_given")
_FOOTNOTE_MARKS = "*†‡※"
_CONVINCING_SCORE = 2
_MOST_CELLS_IN_A_TITLE = 2
_MOST_NAMED = 40
_LONGEST_STOCK_ANSWER = 20


class Unseen(Enum):
    """Why a reader of the sheet would not count a row."""

    HIDDEN = auto()
    STRUCK = auto()


@dataclass(frozen=True)
class Line:
    """A row of a form, with a cell for each column. Ditto marks are filled in, and what is struck through is gone."""

    number: int
    cells: list[str]
    unseen: Unseen | None = None
    struck_columns: frozenset[int] = frozenset()
    """The columns in which the whole of its cell was struck through, though the row is not."""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def text(self, column: InputColumn | None) -> str:
        """Returns a cell. It is empty if it has no value, or if there is no such column."""
        if column is None or self.cells[column.index].casefold() in NO_VALUE:
            return ""
        return self.cells[column.index]


@dataclass(frozen=True)
class FormColumn(InputColumn):
    """A column, whose `name` is its whole heading. If the user made a `choice`, the `phrase` is what that says."""

    phrase: Phrase = field(default_factory=Phrase)
    texts: tuple[str, ...] = ()
    tag: str | None = None
    choice: ColumnChoice | None = None
    is_hidden: bool = False

    @property
    def is_ignored(self) -> bool:
        return self.choice is not None and self.choice.ignores

    @property
    def bare_name(self) -> str:
        """Its heading without its unit."""
        return " ".join(without_brackets(text) for text in self.texts if not bare_unit(text)) or self.name

    def option(self, name: str = IGNORE, unit: str = "") -> str:
        """Returns the `--column` that gives it a meaning."""
        return ColumnChoice(self.name, name, unit).option


class Form(Table):
    """One table of a list or a survey. `titles` are the rows right above its header."""

    def __init__(
        self, grid: Grid, header: FormHeader, titles: list[Line], lines: list[Line], warnings: list[str]
    ) -> None:
        super().__init__(grid, header.row, warnings)
        self.titles = titles
        self.lines = lines
        self.columns: list[FormColumn] = []
        self.is_folded = False
        self._header = header
        self._notes: list[int] = []

    def _numeric_cells(self) -> Iterator[str]:
        for line in self.lines:
            for column in self.numeric:
                yield line.cells[column.index]

    def cells_of(self, column: InputColumn) -> list[str]:
        """Returns the values in a column, of the rows that count."""
        return [text for line in self.lines if line.unseen is None and (text := line.text(column))]

    def has_numbers(self, column: InputColumn) -> bool:
        return any(map(is_a_figure, self.cells_of(column)))

    def refusal(self, message: str, remedy: str, column: InputColumn | None = None) -> InputError:
        """Makes the error for a fault of the header."""
        return InputError.single(self.path, self.place(None, column), message, remedy)

    def refusal_at(self, row: int, message: str, remedy: str) -> InputError:
        return InputError.single(self.path, self.place(row), message, remedy)

    def undecided(self, rivals: Sequence[FormColumn], name: str) -> InputError:
        """Makes the error for columns that could each be what `name` says."""
        headings = name_list(f'"{column.name}"' for column in rivals)
        options = alternatives(column.option(name, column.unit) for column in rivals)
        return self.refusal(
            tr_later("each of the columns {headings} could be the {name}", headings=headings, name=name),
            tr_later("Say which is, with {options}.", options=options),
        )

    def fits(self, line: Line) -> bool:
        """Complains of a CSV's row with more cells than its header, as when a decimal comma has split a number."""
        width = len(self._header.headings)
        # A heading that is merged over a value and its unit leaves the unit's column with no name.
        names_its_units = any(heading.phrase.has_only("unit") for heading in self._header.headings)
        extra = [cell for cell in line.cells[width:] if cell and (names_its_units or not bare_unit(cell))]
        is_padded = filled_width(line.cells) <= self._header.written_width
        if self.grid.sheet or not extra or (is_padded and not (self.grid.delimiter == "," and extra[0].isdigit())):
            return True
        remedy = tr_later("Write numbers with a decimal point, and put quotes round names that hold a comma.")
        self.complain(
            Problem(
                self.place(line.number), tr_later("it has more cells than the header's {width}", width=width), remedy
            )
        )
        return False

    def take_as_note(self, line: Line) -> None:
        """Notes that a row is not read. A comment that starts with # needs no warning, unless it holds a number."""
        if not line.cells[0].startswith("#") or any(map(is_a_figure, line.cells)):
            self._notes.append(line.number)

    def account(self, used: Mapping[FormColumn, str]) -> list[str]:
        """Warns of the rows and the unknown columns that were left out, and returns lines that say how it was read.

        `used` gives each column that was read the name that `--column` has for it.
        """
        self._warn_of_rows()
        indexes = {column.index for column in used}
        others = [column for column in self.columns if column.index not in indexes and self.cells_of(column)]
        unknown = [column for column in others if not column.is_ignored and not _is_known(column.phrase)]
        if unknown:
            self.warn(
                tr_later(
                    "the column {names} is not used",
                    names=name_list((repr(column.name) for column in unknown), _MOST_NAMED),
                )
            )
        in_order = sorted(used, key=lambda column: column.index)
        meanings = [str(ColumnChoice(column.name, used[column], column.unit)) for column in in_order]
        lines: list[str] = [tr_later("Columns read: {names}.", names=name_list(meanings, _MOST_NAMED))]
        not_needed = [f'"{column.name}"' for column in others if column not in unknown]
        if not_needed:
            lines.append(tr_later("Columns not used: {names}.", names=name_list(not_needed, _MOST_NAMED)))
        return lines

    def _warn_of_rows(self) -> None:
        with_numbers = [line.number for line in self.titles if any(map(is_a_figure, line.cells))]
        if with_numbers:
            self.warn(tr_later("row {rows} is above the header, and not read", rows=row_list(with_numbers)))
        if self._notes:
            self.warn(tr_later("row {rows} is taken as a note, and not read", rows=row_list(self._notes)))
        if hidden := [line.number for line in self.lines if line.unseen is Unseen.HIDDEN]:
            self.warn(tr_later("row {rows} is hidden, and not read", rows=row_list(hidden)))
        if struck := [line.number for line in self.lines if line.unseen is Unseen.STRUCK]:
            self.warn(tr_later("row {rows} is struck through, and not read", rows=row_list(struck)))

    def require_in_sight(self) -> None:
        """Refuses rows that a filter or a closed group hides. They may well be meant, and only be out of sight."""
        rows = [line.number for line in self.lines if line.unseen is Unseen.HIDDEN]
        if self.is_folded and rows:
            remedy = tr_later("Clear the filter or open the group, and delete any row that does not count.")
            message = tr_later(
                "these rows are hidden by a filter or a closed group, so it is not plain whether they count: {rows}",
                rows=row_list(rows),
            )
            raise InputError.single(self.path, self.place(rows[0]), message, remedy)


def _is_known(phrase: Phrase) -> bool:
    return phrase.is_known and not phrase.numbers


def row_list(numbers: Iterable[int]) -> str:
    """Names every one of some rows, with runs of them shortened.

    >>> row_list([3, 4, 5, 9, 11, 12])
    '3 to 5, 9, 11, 12'
    """
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [
        tr_context("rows", "{first} to {last}", first=run[0], last=run[-1])
        if len(run) > 2
        else ", ".join(map(str, run))
        for run in runs
    ]
    return name_list(parts, _MOST_NAMED)


def is_a_serial_number(column: FormColumn) -> bool:
    """Tells whether a column is the "Pos." that starts a German table, and so is no valve's position."""
    return folded(column.name) in ("pos", "position", "posnr", "positionsnummer") and column.index == 0


def without_footnote(cell: str) -> str:
    """Takes the mark of a footnote off either end of a cell."""
    bare = cell.strip(_FOOTNOTE_MARKS + " ")
    return cell if bare == cell else bare


def forms_in(
    path: Path,
    sheets: list[list[Grid]],
    choices: ColumnChoices,
    warnings: list[str],
    tag_of: Callable[[str], str | None] = lambda _: None,
) -> list[Form]:
    """Returns every table of the `sheets` that `load_grids` gave. `tag_of` gives the site's tag that a text names."""
    finder = HeaderFinder(tag_of, choices)
    forms: list[Form] = []
    cell_count = 0
    for ways in sheets:
        grid = _best_way(ways, finder)
        rows: list[Row] = []
        width = 0
        for row in grid.rows():
            rows.append(row)
            width = max(width, filled_width(row[1]))
            limits.require(path, limits.ROW_COUNT, len(rows), limits.SURVEY_ROWS)
            if width > limits.COLUMNS:
                limits.require(path, limits.COLUMN_COUNT, width, limits.COLUMNS, grid.place(row[0]))
            limits.require(path, limits.CELL_COUNT, cell_count + len(rows) * width, limits.HELD_CELLS)
            del row[1][max(width, limits.COLUMNS) :]
        cell_count += len(rows) * width
        if rows:
            forms += _SheetReader(grid, rows, width, warnings).forms(finder, choices, tag_of)
        limits.require(path, tr_later("the number of tables"), len(forms), limits.TABLES)
    if not forms:
        raise InputError.single(path, "", tr_later("is empty"), tr_later("Check that it was saved or copied whole."))
    columns = [column for form in forms for column in form.columns]
    used = [column.choice for column in columns if column.choice is not None]
    choices.require_used(path, used, [column.name for column in columns], warnings)
    return forms


def _best_way(ways: list[Grid], finder: HeaderFinder) -> Grid:
    """Returns the way of splitting a CSV that gives the best header."""
    if len(ways) == 1:
        return ways[0]
    scored = []
    refusals = []
    for grid in ways:
        try:
            scores = [finder.score(cells) for _, cells in islice(grid.rows(), ROWS_SEARCHED)]
        except InputError as error:
            refusals.append(error)
        else:
            scored.append((max(scores, default=0), grid))
    score, best = max(scored, key=lambda pair: pair[0], default=(0, ways[0]))
    # A wrong delimiter can make sound quotes look broken, so a refusal stands only if no other way is convincing.
    if refusals and score < _CONVINCING_SCORE:
        raise refusals[0]
    return best


class _SheetReader:
    """Splits the rows of one sheet into its forms."""

    def __init__(self, grid: Grid, rows: list[Row], width: int, warnings: list[str]) -> None:
        self._grid = grid
        self._rows = rows
        self._width = width
        self._warnings = warnings
        self._appearance: Appearance = grid.appearance()

    def forms(self, finder: HeaderFinder, choices: ColumnChoices, tag_of: Callable[[str], str | None]) -> list[Form]:
        headers = finder.headers(self._rows, self._appearance.merges)
        title_starts = [0]
        for before, header in pairwise(headers):
            start = header.first
            while start > before.last + 2 and _is_a_title(self._rows[start - 1][1], tag_of):
                start -= 1
            title_starts.append(start)
        forms = []
        for header, start, end in zip(headers, title_starts, [*title_starts[1:], len(self._rows)], strict=True):
            titles = [self._line(row) for row in self._rows[start : header.first]]
            lines = self._filled_in([self._line(row) for row in self._rows[header.last + 1 : end]])
            form = Form(self._grid, header, titles, lines, self._warnings)
            form.columns = self._columns(header, choices, tag_of)
            form.is_folded = self._appearance.is_folded
            self._warn_of_strikes(form)
            forms.append(form)
        return forms

    def _warn_of_strikes(self, form: Form) -> None:
        cells = []
        for line in form.lines:
            if line.unseen is None:
                cells += [f"{column_letters(column)}{line.number}" for column in self._struck_in(line.number)]
        if cells:
            form.warn(
                tr_later("what is struck through in cell {names} is not read", names=name_list(cells, _MOST_NAMED))
            )
        if self._appearance.strikes_by_rule:
            form.warn(
                tr_later(
                    "a conditional format may strike rows through. That cannot be seen here, so such rows are read"
                )
            )

    def _struck_in(self, number: int) -> dict[int, str]:
        return {
            column: left for column, left in self._appearance.struck.get(number, {}).items() if column < self._width
        }

    def _line(self, row: Row) -> Line:
        number, written = row
        cells = written[: self._width] + [""] * (self._width - len(written))
        for column, cell in enumerate(cells):
            if len(cell) <= _LONGEST_STOCK_ANSWER and not cell[:1].isdigit() and folded(cell) in _NOT_GIVEN:
                cells[column] = "-"
        if number in self._appearance.hidden_rows:
            return Line(number, cells, Unseen.HIDDEN)
        struck = {column: left for column, left in self._struck_in(number).items() if cells[column]}
        gone = frozenset(column for column, left in struck.items() if not left)
        filled = [column for column, cell in enumerate(cells) if cell]
        # A row that is taken out often keeps its serial number, or a remark that says why.
        texts = [column for column in filled if not is_a_figure(cells[column])]
        is_mostly_gone = len(gone) > len(filled) / 2 and not gone.isdisjoint(texts[:1])
        if len(gone) == len(filled) or is_mostly_gone:
            return Line(number, cells, Unseen.STRUCK)
        for column, left in struck.items():
            cells[column] = left
        return Line(number, cells, None, gone)

    def _filled_in(self, lines: list[Line]) -> list[Line]:
        """Puts the value above in the place of each ditto mark."""
        if not any(cell.casefold() in _DITTO_MARKS for line in lines for cell in line.cells):
            return lines
        above = [""] * self._width
        for line in lines:
            is_data = len(line.filled) > 1 and not any(map(names_a_total, line.filled[:2]))
            for column, cell in enumerate(line.cells):
                if cell.casefold() in _DITTO_MARKS:
                    line.cells[column] = above[column] or cell
                elif cell and is_data:
                    above[column] = cell
        return lines

    def _columns(
        self, header: FormHeader, choices: ColumnChoices, tag_of: Callable[[str], str | None]
    ) -> list[FormColumn]:
        unheaded = [FormHeading((), Phrase(), None)] * (self._width - len(header.headings))
        headings = [*header.headings, *unheaded]
        counts = Counter(" ".join(heading.texts) for heading in headings)
        columns = []
        for index, heading in enumerate(headings):
            whole = " ".join(heading.texts)
            lettered = f"column {column_letters(index)}"
            name = whole if whole and counts[whole] == 1 else lettered
            is_hidden = index in self._appearance.hidden_columns
            phrase = heading.phrase
            column = FormColumn(index, name, None, phrase.unit, phrase, heading.texts, heading.tag, None, is_hidden)
            own = [text for text in heading.texts if not bare_unit(text)][-1:]
            choice = choices.find(lettered, whole, column.bare_name, *own, *map(without_brackets, own))
            columns.append(column if choice is None else _chosen(column, choice, tag_of))
        return columns


def _chosen(column: FormColumn, choice: ColumnChoice, tag_of: Callable[[str], str | None]) -> FormColumn:
    unit = choice.unit or column.unit
    phrase = Phrase() if choice.ignores else replace(read_phrase(choice.name), unit=unit)
    tag = None if choice.ignores else tag_of(choice.name)
    return replace(column, unit=unit, phrase=phrase, tag=tag, choice=choice, is_hidden=False)


def _is_a_title(cells: list[str], tag_of: Callable[[str], str | None]) -> bool:
    filled = [cell for cell in cells if cell]
    is_short = len(filled) <= _MOST_CELLS_IN_A_TITLE or filled[0].endswith(":")
    return is_short and not any(is_a_figure(cell) or tag_of(cell) for cell in filled)
