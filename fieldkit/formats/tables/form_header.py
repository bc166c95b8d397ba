"""Finds the headers of a list or a survey, which may have several rows, and reads each column's heading.

A sheet may hold several tables, one below another, each with a header of its own.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fieldkit.formats import limits
from fieldkit.formats.tables.choices import ColumnChoices
from fieldkit.formats.tables.grid import Merge, Row, filled_width
from fieldkit.formats.tables.headings import bare_unit, read_heading
from fieldkit.formats.tables.numbers import NO_VALUE, is_a_figure
from fieldkit.formats.tables.phrases import FIGURES, SERVICES, STAGES, Phrase, read_phrase
from fieldkit.formats.tables.writing import from_text

ROWS_SEARCHED = 60
_MOST_LAYERS_EACH_WAY = 3
_LEAST_NUMBERED_COLUMNS = 4
_KEYS = ("name", "terminal", "valve", "point", "riser", "floor", "room", "state")
"""A column with one of these meanings says what its row is about."""
_LABEL = re.compile(r":(?:\s|$)")
_MergeEnds = dict[int, dict[int, int]]
"""The last column of each merged block, by its first row and its first column."""


@dataclass(frozen=True)
class FormHeading:
    """One column's heading. `texts` are its cells from the top down, with those that span it."""

    texts: tuple[str, ...]
    phrase: Phrase
    tag: str | None
    """The site's tag, if the column is headed by one."""


@dataclass(frozen=True)
class FormHeader:
    """A header, which is the rows of a sheet from index `first` to index `last`."""

    first: int
    last: int
    row: int
    """The number of its main row, for messages."""
    headings: list[FormHeading]
    written_width: int
    """How many cells its longest row has, with the empty ones."""


class HeaderFinder:
    """`tag_of` gives the site's tag that a text names, or None."""

    def __init__(self, tag_of: Callable[[str], str | None], choices: ColumnChoices) -> None:
        self._tag_of = tag_of
        self._choices = choices

    def score(self, cells: list[str]) -> float:
        """Says how like a header a row is: its known headings, less its numbers."""
        filled = [cell for cell in cells[: limits.COLUMNS] if cell]
        numbers = sum(is_a_figure(cell) and not read_phrase(cell).unit for cell in filled)
        known = {cell for cell in filled if not is_a_figure(cell) and not cell.endswith(":")}
        return sum(map(self._worth, known)) - numbers

    def _worth(self, cell: str) -> float:
        phrase = read_phrase(cell)
        if self._choices.find(cell, without_brackets(cell)) is not None:
            return 1
        if self._tag_heading(cell) is not None:
            return 1 if phrase.unit else 0.9  # Of a header and a row of data that tie, the header has more words.
        if cell[0].isdigit() and not phrase.meanings:
            return 0  # A wrong delimiter cuts rows of figures into pieces that have units in them.
        if phrase.is_known:
            return 1
        return 0.5 if phrase.unit or phrase.meanings else 0

    def headers(self, rows: Sequence[Row], merges: Sequence[Merge]) -> list[FormHeader]:
        """Returns the header of each table in a sheet that has some rows, from the top down."""
        ends: _MergeEnds = defaultdict(dict)
        for merge in merges:
            ends[merge.first_row][merge.first_column] = merge.last_column
        scores = [self.score(cells) for _, cells in rows[:ROWS_SEARCHED]]
        best = self._header_at(rows, scores.index(max(scores)), ends, after=-1)
        known = {meaning for heading in best.headings for meaning in heading.phrase.meanings}
        repeated = [cells for _, cells in rows[best.first : best.last + 1]]
        headers: list[FormHeader] = []
        last = -1
        for index, (_, cells) in enumerate(rows):
            if index == best.first:
                headers.append(best)
            elif index <= last or best.first <= index <= best.last:
                continue
            elif self._starts_a_table(cells, known) or (cells in repeated and self.score(cells) > 1):
                other = self._header_at(rows, index, ends, after=last)
                if other.first > best.last or other.last < best.first:
                    headers.append(other)
            if len(headers) > limits.TABLES:
                break
            last = headers[-1].last if headers else -1
        return headers

    def _starts_a_table(self, cells: list[str], known: set[str]) -> bool:
        """Tells whether a row is the header of a further table, of the same kind as one with the `known` meanings."""
        filled = [cell for cell in cells if cell]
        if len(filled) < 2 or any(is_a_figure(cell) or self._tag_of(cell) or _LABEL.search(cell) for cell in filled):
            return False
        if self._choices.find(filled[0]) is not None:
            return True
        phrases = [phrase for phrase in map(read_phrase, filled) if phrase.is_known and not phrase.numbers]
        has_key = any(phrase.has(*_KEYS) and not phrase.meanings & FIGURES for phrase in phrases)
        has_figures = any(phrase.unit or phrase.has(*FIGURES, *STAGES, *SERVICES, "value") for phrase in phrases)
        shares_a_word = any(phrase.meanings & known for phrase in phrases)
        return has_key and has_figures and shares_a_word and len(phrases) > max(len(filled) / 2, 1)

    def _header_at(self, rows: Sequence[Row], main: int, merge_ends: _MergeEnds, after: int) -> FormHeader:
        """Reads the header whose main row has the index `main`. It takes no row at the index `after` or above it."""
        first = main
        while first > max(after + 1, main - _MOST_LAYERS_EACH_WAY) and self._names_groups(rows[first - 1], rows[first]):
            first -= 1
        last = main
        while last < min(len(rows) - 1, main + _MOST_LAYERS_EACH_WAY):
            if not self._goes_on(rows[last + 1][1], [cells for _, cells in rows[first : last + 1]]):
                break
            last += 1
        layers = rows[first : last + 1]
        if last + 1 < len(rows) and _numbers_the_columns(rows[last + 1][1]):
            last += 1
        width = max(filled_width(cells) for _, cells in layers)
        spans = _spans(layers, min(width, limits.COLUMNS + 1), merge_ends)
        headings = [self._heading(stack) for stack in spans]
        return FormHeader(first, last, rows[main][0], headings, max(len(cells) for _, cells in layers))

    def _names_groups(self, above: Row, below: Row) -> bool:
        """Tells a row of headings that span others from a title, or from a line such as "Project: ..."."""
        number, cells = above
        filled = [cell for cell in cells if cell]
        if number != below[0] - 1 or any(is_a_figure(cell) or _LABEL.search(cell) for cell in filled):
            return False
        first = read_phrase(filled[0])
        if len(filled) == 1:
            return first.is_known and not (cells[0] and below[1][0])
        if filled[0].startswith("#") or (len(filled) == 2 and cells[0] and cells[1] and first.has("label", "system")):
            return False
        return not first.has("label") and self.score(cells) > 0

    def _goes_on(self, cells: list[str], layers: list[list[str]]) -> bool:
        """Tells whether the row below some `layers` of a header holds units or further headings, and not data."""
        filled = [cell for cell in cells if cell and cell not in NO_VALUE]
        if not filled or any(map(is_a_figure, filled)):
            return False
        for column, cell in enumerate(cells[: limits.COLUMNS]):
            above = read_phrase(" ".join(layer[column] for layer in layers if column < len(layer)))
            is_key = (above.has(*_KEYS) and not above.meanings & FIGURES) or column == 0
            if is_key and cell not in NO_VALUE and any(column < len(layer) and layer[column] for layer in layers):
                phrase = read_phrase(cell)
                if column > 0 and (phrase.unit or phrase.meanings & FIGURES) and not self._tag_of(cell):
                    continue  # A heading such as "Heating coil" only spans others.
                is_a_value = phrase.numbers or (phrase.meanings & STAGES and column == 0) or self._tag_of(cell)
                if is_a_value or not (phrase.is_known or cell.strip("[]()") in NO_VALUE):
                    return False
        if len(filled) == 1:
            return bool(bare_unit(filled[0])) or (not cells[0] and read_phrase(filled[0]).has(*FIGURES))
        return self.score(cells) >= len(set(filled)) / 3

    def _heading(self, stack: list[tuple[str, bool]]) -> FormHeading:
        """Reads a column's texts, of which each comes with whether it spans several columns."""
        texts = tuple(text for text, _ in stack)
        own = [text for text, spans in stack if not spans] or list(texts[-1:])
        units = [bare_unit(text) for text in own if bare_unit(text) and not read_phrase(text).meanings]
        words = [text for text in own if bare_unit(text) not in units]
        phrase = read_phrase(" ".join(words))
        if units:
            phrase = read_phrase(" ".join([*words, f"[{units[0]}]"]))
        for text in reversed(texts):
            if text not in own:
                phrase = phrase.under(read_phrase(text))
        for text in reversed(texts):
            tagged = self._tag_heading(text)
            if tagged is not None:
                tag, unit = tagged
                return FormHeading(texts, replace(phrase, unit=unit or phrase.unit), tag)
        return FormHeading(texts, phrase, None)

    def _tag_heading(self, text: str) -> tuple[str, str] | None:
        """Returns the tag and the unit of a heading such as "PT1 [kPa]"."""
        heading = read_heading(text, self._tag_of)
        return None if heading.role is None else (heading.role, heading.unit)


def without_brackets(text: str) -> str:
    """Returns a heading without what it has in brackets at its end, which is most often its unit."""
    return read_heading(text, lambda _: None).name


def _numbers_the_columns(cells: list[str]) -> bool:
    """Tells whether a row is the 1, 2, 3 that a printed form has below its headings."""
    filled = [cell.strip("()") for cell in cells if cell]
    return len(filled) >= _LEAST_NUMBERED_COLUMNS and filled == [str(number + 1) for number in range(len(filled))]


def _spans(layers: Sequence[Row], width: int, merge_ends: _MergeEnds) -> list[list[tuple[str, bool]]]:
    """Returns each column's texts from the top down, and whether each spans several columns.

    A merged cell spans its block. A CSV keeps no merges, so any other text spans the empty cells on its right, as far
    as they have headings below them.
    """
    table = [[_shown(cell) for cell in cells[:width]] + [""] * (width - len(cells)) for _, cells in layers]
    stacks: list[list[tuple[str, bool]]] = [[] for _ in range(width)]
    for level, (number, _) in enumerate(layers):
        ends = merge_ends.get(number, {})
        has_more = [any(cells[column] for cells in table[level + 1 :]) for column in range(width)]
        for start, text in enumerate(table[level]):
            if not text:
                continue
            end = start
            while end + 1 < width and not any(cells[end + 1] for cells in table[: level + 1]):
                if end >= ends.get(start, width) or not (has_more[start] and has_more[end + 1]):
                    break
                end += 1
            for column in range(start, end + 1):
                stacks[column].append((text, end > start))
    return stacks


def _shown(cell: str) -> str:
    text = " ".join(from_text(cell).split())
    return "" if text.strip("[]()") in ("-", "–", "—") else text
