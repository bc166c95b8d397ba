"""Reads one sheet as a log, and accounts for each of its columns, points and rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldkit.formats.readings.logs import summary
from fieldkit.formats.readings.logs.account import Account
from fieldkit.formats.readings.logs.cells import Flags, Floats, as_index
from fieldkit.formats.readings.logs.columns import Column, Layout, layout_of
from fieldkit.formats.readings.logs.header import Start
from fieldkit.formats.readings.logs.headings import Certainty, Headings, column_option
from fieldkit.formats.readings.logs.points import Point, points_in
from fieldkit.formats.readings.logs.recognise import is_a_log
from fieldkit.formats.readings.logs.samples import Sampler
from fieldkit.formats.readings.logs.sections import gather
from fieldkit.formats.readings.logs.stamps import Form, Stamps
from fieldkit.formats.readings.logs.standing import Standing, standing
from fieldkit.formats.readings.logs.timeline import Batch, Timeline, timeline
from fieldkit.formats.readings.logs.timing import date_order, stamps_of
from fieldkit.formats.readings.logs.values import ValueReader, Values
from fieldkit.formats.readings.logs.words import Role
from fieldkit.formats.tables.choices import ColumnChoices
from fieldkit.formats.tables.numbers import looks_numeric
from fieldkit.model.errors import BadValueError
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress
from fieldkit.model.site import Site

_GATHERING_SHARE = 0.5
"""Of the time that a long log takes, about this much goes on splitting it into cells."""
_MOST_QUOTED_CHARACTERS = 40
_MOST_ROWS_NAMED = 20
_MOST_SECONDS = 1e12


class Contents(NamedTuple):
    timeline: Timeline
    standing: Standing | None
    is_simulated: bool
    understood: tuple[str, ...]


class LogReader:
    """Gathers a sheet's cells as it is made. It can then tell whether they are a log's, and read them as one."""

    def __init__(self, start: Start, site: Site, headings: Headings, warnings: list[str], progress: Progress) -> None:
        self._site = site
        self._headings = headings
        self._warnings = warnings
        self._progress = progress
        self._account = Account(start.grid, warnings)
        self._sheet = gather(start, headings, lambda share: progress(_GATHERING_SHARE * share))
        self._layouts = [layout_of(section, self._sheet.legend, headings) for section in self._sheet.sections]
        self._stray_rows = set(self._sheet.stray_rows)
        self._has_warned_of_thousands = False

    @cached_property
    def is_a_log(self) -> bool:
        return is_a_log(max(self._layouts, key=lambda layout: len(layout.section.row_numbers)), self._headings)

    def read(self, choices: ColumnChoices) -> Contents:
        account = self._account
        for layout in self._layouts:
            self._check_widths(layout)
        every_point = [point for layout in self._layouts for point in points_in(layout, self._headings, account)]
        self._check_choices(choices, every_point)
        every_point = [point for point in every_point if self._has_a_name(point)]
        points = _most_certain([point for point in every_point if point.meaning.tag is not None])
        if not points:
            raise account.refusal(summary.no_known_point(every_point, self._site), self._layouts[0].section.header.row)
        batches = self._batches(points)
        account.raise_problems()
        if not batches:
            error = BadValueError(tr_later("there are no readings"), tr_later("Add them below the header."))
            raise account.refusal(error, self._layouts[0].section.header.row)

        line = timeline(batches, account)
        is_one_table = len(batches) == 1 and not batches[0].is_named
        stood = standing(line, is_one_table=is_one_table)
        summary.warn_of_unused(account, every_point, batches, sorted(self._stray_rows))
        understood = summary.understood(account, self._sheet, self._layouts, every_point, batches, line, stood)
        self._progress(1.0)
        return Contents(line, stood, self._is_simulated(), understood)

    def _check_widths(self, layout: Layout) -> None:
        """A row of a CSV that is longer than its header may have had a number cut in two at a decimal comma."""
        section = layout.section
        if self._sheet.grid.sheet:
            self._stray_rows.update(section.overlong_rows)
            return
        width = section.header.width
        rows = set(section.overlong_rows[:_MOST_ROWS_NAMED])
        for column in layout.columns:
            if column.index >= width and column.has_numbers and column.meaning.certainty is not Certainty.CHOSEN:
                rows.add(section.row_numbers[next(row for row, cell in enumerate(column.cells) if cell)])
        for row in sorted(rows):
            remedy = tr_later("Write numbers with a decimal point, and put quotes round names that hold a comma.")
            self._account.complain(
                BadValueError(tr_later("it has more cells than the header's {width}", width=width), remedy), row
            )

    def _has_a_name(self, point: Point) -> bool:
        """A row that names no point is a note, unless it has a value."""
        if point.name or point.rows is None:
            return True
        cells = list(point.values.column.cells)
        numbers = point.layout.section.row_numbers
        self._stray_rows.update(numbers[row] for row in point.rows)
        for row in [row for row in point.rows if looks_numeric(cells[row])][:_MOST_ROWS_NAMED]:
            error = BadValueError(tr_later("the tag is missing"), tr_later("Name the point or element."))
            self._account.complain(error, numbers[row], next((name.index for name in point.layout.names), None))
        return False

    def _check_choices(self, choices: ColumnChoices, points: Sequence[Point]) -> None:
        columns = [column for layout in self._layouts for column in layout.columns]
        meanings = [*(column.meaning for column in columns), *(point.meaning for point in points)]
        for meaning in meanings:
            if meaning.choice is not None and not meaning.is_known:
                error = summary.unknown_choice(meaning.choice, self._site)
                raise self._account.refusal(error, self._layouts[0].section.header.row)
        used = [meaning.choice for meaning in meanings if meaning.choice is not None]
        names = dict.fromkeys([*(point.name for point in points), *(column.heading for column in columns)])
        choices.require_used(self._sheet.grid.path, used, names, self._warnings)

        whole = [point for point in points if point.rows is None and point.values.column.is_headed_value]
        titles = list(dict.fromkeys(point.layout.section.title for point in whole if point.meaning.tag is not None))
        if len(titles) > 1:
            remedy = tr_later(
                "Name each point instead, as in {option}.",
                option=column_option(titles[0], whole[0].meaning.tag or "TAG"),
            )
            error = BadValueError(tr_later('"{name}" holds the values of several points', name=whole[0].name), remedy)
            raise self._account.refusal(error, self._layouts[0].section.header.row)

    def _batches(self, points: Sequence[Point]) -> list[Batch]:
        """Reads the points' times and values."""
        account = self._account
        stamps: dict[tuple[Column, ...], Stamps] = {}
        for point in points:
            times = tuple(point.values.times)
            if times not in stamps:
                stamps[times] = stamps_of(times, point.layout, account)
        order = date_order(list(stamps.values()), account, points[0].layout.section.row_numbers[0])
        seconds = {times: _within_reason(each.in_order(order)) for times, each in stamps.items()}
        has_a_time = {times: np.isfinite(each) for times, each in seconds.items()}

        by_column: dict[Column, list[Point]] = {}
        for point in points:
            by_column.setdefault(point.values.column, []).append(point)
        reader = ValueReader([column.cells for column in by_column], self._warn_of_thousands)
        sampler = Sampler(self._site, self._sheet.preamble, account)
        batches: dict[tuple[tuple[Column, ...], str | None], Batch] = {}
        for count, (column, its_points) in enumerate(by_column.items()):
            self._progress(_GATHERING_SHARE + (1 - _GATHERING_SHARE) * count / len(by_column))
            values = reader.read(column.cells)
            for point in its_points:
                times = tuple(point.values.times)
                rows = np.arange(len(values.numbers)) if point.rows is None else point.rows
                is_timed = has_a_time[times][rows]
                self._account_for_untimed(point, stamps[times], values, rows[~is_timed])
                rows = rows[as_index(is_timed)]
                found = sampler.samples(point, values, rows) if len(rows) else []
                if found:
                    is_named = point.rows is not None
                    new = Batch(point.layout.section, stamps[times], rows, seconds[times][rows], is_named)
                    batches.setdefault((times, point.name if is_named else None), new).members += found
        sampler.warn_of_marks()
        return list(batches.values())

    def _account_for_untimed(self, point: Point, stamps: Stamps, values: Values, rows: np.ndarray) -> None:
        """A time that cannot be read is a problem beside a value. A row with no value is only a note."""
        numbers = point.layout.section.row_numbers
        has_value: Flags = np.isfinite(values.numbers[rows])
        if len(rows):
            cells = list(stamps.column.cells)
            self._stray_rows.update(numbers[row] for row in rows if cells[row] or np.isfinite(values.numbers[row]))
            for row in [int(row) for row in rows[has_value] if cells[row]][:_MOST_ROWS_NAMED]:
                self._account.complain(_not_a_time(stamps, row), numbers[row], stamps.column.index)

    def _warn_of_thousands(self, text: str) -> None:
        if not self._has_warned_of_thousands:
            self._has_warned_of_thousands = True
            self._account.warn(text)

    def _is_simulated(self) -> bool:
        columns = [column for layout in self._layouts for column in layout.with_role(Role.SIMULATED)]
        return any(text not in ("", "0") for column in columns for text in column.cells.coded.texts)


def _most_certain(points: list[Point]) -> list[Point]:
    """Drops a point whose tag was only found in a longer name, if another has that tag outright."""
    outright = {point.meaning.tag for point in points if point.meaning.certainty > Certainty.IN_A_LONGER_NAME}
    return [
        point
        for point in points
        if point.meaning.certainty > Certainty.IN_A_LONGER_NAME or point.meaning.tag not in outright
    ]


def _within_reason(seconds: Floats) -> Floats:
    return np.where(np.abs(seconds) < _MOST_SECONDS, seconds, np.nan)


def _not_a_time(stamps: Stamps, row: int) -> BadValueError:
    text = stamps.text_at(row)[:_MOST_QUOTED_CHARACTERS]
    if np.isfinite(stamps.seconds).any() and looks_numeric(text) != (stamps.form is Form.ELAPSED):
        return BadValueError(
            tr_later('"{text}" is not a time like the others', text=text),
            tr_later("Write every row's in the same way."),
        )
    return BadValueError(
        tr_later('"{text}" is not a time', text=text), tr_later("Give seconds, or a date like 2026-03-01 14:05:00.")
    )
