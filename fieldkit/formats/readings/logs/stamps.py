"""Reads a log's column of times: dates and times of day, or bare numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fieldkit.formats.readings.logs import words
from fieldkit.formats.readings.logs.cells import Cells, Floats, Indices, Run, codes_of
from fieldkit.formats.readings.logs.columns import Column
from fieldkit.formats.readings.logs.dates import Moment, Order, is_written_as_a_time, midnight, moment_in
from fieldkit.formats.readings.logs.headings import column_option, states_a_fixed_zone
from fieldkit.formats.readings.logs.values import ValueReader
from fieldkit.formats.tables.numbers import looks_numeric
from fieldkit.model.errors import BadValueError, alternatives, name_list
from fieldkit.model.language import tr_context, tr_later
from fieldkit.model.units import Quantity, find_unit, is_unit

_SECONDS_OF_A_LINE = re.compile(
    r"^([^:\n]*+(?<=\d):\d\d:)([0-5]\d(?:\.\d{1,9})?)((?![.,:])[^\d\n]*+(?:(?<=[-+]).*)?)$", re.MULTILINE | re.ASCII
)
"""What comes before the seconds, the seconds, and any zone after them."""
_LONGEST_SPLIT_LINE = 80
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_COMPACT_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9](?:[0-9]{4}|[0-9]{6})?")
_MINUTES_AND_SECONDS = re.compile(r"\W*m+:s+")
_SHORTEST_DATE_FORMAT = len("hh:mm")
"""What a heading has in brackets is taken as a unit, known or not, if it is shorter than this."""

# A count from 1970 is known by its size, which is that of the years 2000 to 2050.
_FIRST_EPOCH_SECOND = 946_684_800
_LAST_EPOCH_SECOND = 2_524_608_000
_EPOCH_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# A spreadsheet keeps a date as a count of days. Bare times look like that if they start within these days, which are
# the years 2000 to 2099, and if their steps are small. The size of the steps is our own choice.
_FIRST_SPREADSHEET_DAY = 36526
_LAST_SPREADSHEET_DAY = 73050
_SMALL_STEP_DAYS = 0.05
_MOST_DAYS_OF_A_BARE_TIME = 2
# Bare times are seconds. But nobody logs every 500 s, and many loggers every 500 ms, so such steps prove nothing.
_LEAST_ODD_STEP = 100
_ROUND_STEP_SECONDS = 30
_LEAST_STEPS_FOR_A_BEAT = 20
_LONGEST_BEAT_SECONDS = 21_600


class Form(IntEnum):
    """How times are written. Of several columns of times, the highest form is used."""

    DAY = 0
    ELAPSED = 1
    TIME_OF_DAY = 2
    LOCAL = 3
    ABSOLUTE = 4
    """With a fixed offset from UTC, or counted from 1970."""


@dataclass(eq=False)
class Stamps:
    """The times in `columns`, with nan where a row has none.

    `seconds` count from the midnight of the row's day, which is `days[day_codes[row]]`, or else from any start.
    """

    columns: list[Column]
    form: Form
    seconds: Floats
    days: list[str] = field(default_factory=list)
    day_codes: Indices | None = None
    is_fixed: bool = False
    """The cells or the heading give an offset from UTC."""
    note: str = ""
    """A sentence on how they were read, where that is not plain."""

    @property
    def column(self) -> Column:
        """The one at which a problem is reported."""
        return self.columns[-1]

    def in_order(self, order: Order) -> Floats:
        """Returns the seconds since 1970 if the dates are in this order, with nan for a date that cannot be."""
        if self.day_codes is None:
            return self.seconds
        midnights = np.array([midnight(day, order) for day in self.days], dtype=float)
        seconds: Floats = midnights[self.day_codes] + self.seconds
        return seconds

    def text_at(self, row: int) -> str:
        return " ".join(column.cells.at(row) for column in self.columns).strip()


class _Moments(NamedTuple):
    """A column's different moments, and each row's index among them, with the seconds that it adds to that one."""

    moments: list[Moment | None]
    codes: Indices
    extra_seconds: Floats

    def by_row(self, numbers: Sequence[float | None]) -> Floats:
        return np.array(numbers, dtype=float)[self.codes]


def stated(column: Column) -> str:
    """Returns the unit, the format or the zone that the user or the heading gives a column of times."""
    return column.meaning.unit or column.written_unit


def stamps_in(column: Column, zone_column: Column | None) -> Stamps:
    """Reads one column. It raises `BadValueError` if the column as a whole cannot be made out."""
    first = column.cells.first()
    is_compact = _COMPACT_DATE.fullmatch(first) and not is_unit(stated(column)) and moment_in(first)
    if looks_numeric(first) and not is_compact and not is_written_as_a_time(first):
        return _numbered(column)
    return _spelled(column, zone_column)


def _moments(cells: Cells) -> _Moments:
    known: dict[str, int] = {}
    codes = []
    extra_seconds = []
    for run in cells.runs:
        split = without_seconds(run)
        texts, repeats, seconds = (run.text.split("\n"), 1, np.zeros(run.length)) if split is None else split
        codes.append(codes_of(texts, known).repeat(repeats))
        extra_seconds.append(seconds)
    return _Moments([moment_in(text) for text in known], np.concatenate(codes), np.concatenate(extra_seconds))


def without_seconds(run: Run) -> tuple[list[str], Indices, Floats] | None:
    """Takes the seconds out of each time, so that a minute's rows are read as one. None means that some have none.

    It returns the times with "00" for their seconds, how many rows in turn have each, and each row's seconds.
    """
    first = _SECONDS_OF_A_LINE.match(run.text)
    if first is None or first.end() > _LONGEST_SPLIT_LINE:
        return None
    in_fixed_places = _seconds_in_fixed_places(run, first)
    if in_fixed_places is not None:
        return in_fixed_places
    parts = _SECONDS_OF_A_LINE.split(run.text)
    seconds = parts[2::4]
    if len(seconds) != run.length:
        return None
    parts[2::4] = ["00"] * run.length
    texts = "".join(parts).split("\n")
    if max(map(len, texts)) > _LONGEST_SPLIT_LINE:
        return None
    return texts, np.ones(run.length, dtype=np.intp), np.array(list(map(float, seconds)))


def _seconds_in_fixed_places(run: Run, first: re.Match[str]) -> tuple[list[str], Indices, Floats] | None:
    """Does the same, and much faster, where the times differ from the `first` in nothing but their digits."""
    lines = f"{run.text}\n".encode()
    shape = lines.translate(_DIGITS_AS_ZEROS)
    if not run.text.isascii() or shape != shape[: first.end() + 1] * run.length:
        return None
    characters = np.frombuffer(lines, dtype=np.uint8).reshape(run.length, -1).copy()
    places = [place for place in range(*first.span(2)) if run.text[place] != "."]
    digits = characters[:, places].astype(np.int64) - ord("0")
    seconds = digits @ 10 ** np.arange(len(places))[::-1] / 10 ** (len(places) - 2)
    if seconds.max() >= 60:
        return None
    characters[:, places] = ord("0")
    starts = np.flatnonzero(np.r_[True, (characters[1:] != characters[:-1]).any(axis=1)])
    texts = characters[starts].tobytes().decode().split("\n")[:-1]
    return texts, np.diff(np.r_[starts, run.length]), seconds


def _spelled(column: Column, zone_column: Column | None) -> Stamps:
    read = _moments(column.cells)
    moments = [moment for moment in read.moments if moment is not None]
    is_dated = any(moment.day for moment in moments)
    has_clock = any(moment.minute is not None for moment in moments)
    # A time that lacks the date which the others have is no time.
    usable = [moment if moment is not None and bool(moment.day) == is_dated else None for moment in read.moments]
    # Spreadsheets leave the clock off a time of exactly midnight.
    minutes = read.by_row([None if moment is None else moment.minute or 0 for moment in usable])
    seconds = read.by_row([None if moment is None else moment.second or 0.0 for moment in usable]) + read.extra_seconds
    offsets = _offsets(read)
    if offsets is None and zone_column is not None:
        offsets = _offsets(_zones_in(zone_column))
    if not is_dated and _counts_minutes_and_seconds(column, moments):
        return Stamps([column], Form.ELAPSED, minutes)
    stamps = Stamps([column], Form.TIME_OF_DAY, 60 * minutes + seconds)
    if offsets is not None:
        stamps.seconds = stamps.seconds - offsets
    stamps.is_fixed = offsets is not None or states_a_fixed_zone(f"{column.heading} {stated(column)}")
    if is_dated:
        stamps.form = Form.ABSOLUTE if stamps.is_fixed else Form.LOCAL
        if not has_clock:
            stamps.form = Form.DAY
        days: dict[str, int] = {}
        stamps.day_codes = codes_of([moment.day if moment else "" for moment in usable], days)[read.codes]
        stamps.days = list(days)
    elif any(moment.minute is not None and moment.minute > 24 * 60 + 59 for moment in moments):
        stamps.form = Form.ELAPSED
    elif _may_be_a_stopwatch(column, moments):
        stamps.note = tr_later(
            "The times are read as hours and minutes. If they are minutes and seconds, add {option}.",
            option=column_option(column.heading, "time [mm:ss]"),
        )
    return stamps


def _may_be_a_stopwatch(column: Column, moments: list[Moment]) -> bool:
    """Tells whether times with no date have only two parts, of which the first starts at zero, and no stated form."""
    starts_at_zero = bool(moments) and moments[0].minute is not None and moments[0].minute < 60
    has_two_parts = all(moment.second is None for moment in moments)
    return starts_at_zero and has_two_parts and "h" not in stated(column).casefold()


def _counts_minutes_and_seconds(column: Column, moments: list[Moment]) -> bool:
    """Tells whether 05:30 is five and a half minutes. Read as hours, a short hold would seem a long one."""
    if any(moment.second is not None for moment in moments):
        return False
    form = stated(column).casefold()
    if _MINUTES_AND_SECONDS.match(form):
        return True
    if "h" not in form and any(moment.minute is not None and moment.minute >= 25 * 60 for moment in moments):
        hours, minutes = (column_option(column.heading, f"time [{form}]") for form in ("hh:mm", "mm:ss"))
        raise BadValueError(
            tr_later("the times may be hours and minutes, or minutes and seconds"),
            tr_later("Add {options}.", options=alternatives([hours, minutes])),
        )
    return False


def _zones_in(column: Column) -> _Moments:
    texts, codes = column.cells.coded
    signed = [f"+{text}" if text[:1].isdigit() else text for text in texts]
    return _Moments([moment_in(f"00:00 {text}") for text in signed], codes, np.zeros(0))


def _offsets(read: _Moments) -> Floats | None:
    """Returns each row's seconds ahead of UTC. None means that the times are local, in one zone or in none."""
    zones = {(moment.zone, moment.offset) for moment in read.moments if moment is not None}
    # Some systems write "CET" all the year round, so one name alone does not show that the clocks never changed.
    if len(zones) <= 1 and all(offset is None for _, offset in zones):
        return None
    unknown = sorted(zone for zone, offset in zones if offset is None and zone not in words.ZONE_HOURS)
    if unknown:
        names = name_list(zone.upper() or tr_context("time zone", "none") for zone in unknown)
        raise BadValueError(
            tr_later("the times are in several zones, and some are not known: {names}", names=names),
            tr_later("Export them in UTC."),
        )

    def offset_of(moment: Moment | None) -> float | None:
        if moment is None:
            return None
        return 3600 * words.ZONE_HOURS[moment.zone] if moment.offset is None else moment.offset

    return read.by_row([offset_of(moment) for moment in read.moments])


def _numbered(column: Column) -> Stamps:
    # Times have a decimal mark of their own, since a count of days may be written otherwise than the values.
    values = ValueReader([column.cells], lambda text: None).read(column.cells)
    given = stated(column)
    if not is_unit(given) and len(given) >= _SHORTEST_DATE_FORMAT:
        given = ""
    factor = _factor(given) if given else 1.0
    # A cell's own unit wins. One that is no unit of time, as in "120 records", leaves its row without a time.
    factors = np.array([_own_factor(remark.unit) if remark.unit else factor for remark in values.remarks])
    seconds = values.numbers * factors[values.codes]
    known = seconds[np.isfinite(seconds)]
    if not given and not any(
        remark.unit and np.isfinite(own) for remark, own in zip(values.remarks, factors, strict=True)
    ):
        return _bare(column, seconds, known)
    is_since_1970 = len(known) > 0 and _FIRST_EPOCH_SECOND <= known[0] <= _LAST_EPOCH_SECOND
    return Stamps([column], Form.ABSOLUTE if is_since_1970 else Form.ELAPSED, seconds)


def _factor(unit: str) -> float:
    return _EPOCH_UNITS.get("µs" if unit == "us" else unit) or find_unit(unit, Quantity.TIME).factor


def _own_factor(unit: str) -> float:
    try:
        return _factor(unit)
    except BadValueError:
        return np.nan


def _bare(column: Column, numbers: Floats, known: Floats) -> Stamps:
    """Works out the unit of times that have none."""
    first = float(known[0]) if len(known) else 0.0
    for unit, factor in _EPOCH_UNITS.items():
        if _FIRST_EPOCH_SECOND <= first * factor <= _LAST_EPOCH_SECOND:
            note = tr_later("The times are read as {unit} since 1970.", unit=unit)
            return Stamps([column], Form.ABSOLUTE, numbers * factor, note=note)
    steps = np.diff(np.unique(known))
    step = float(np.median(steps)) if len(steps) else 0.0
    in_seconds = column_option(column.heading, "time [s]")
    is_part_of_a_day = 0 < first < 1 and known.max() < _MOST_DAYS_OF_A_BARE_TIME
    if (is_part_of_a_day or _FIRST_SPREADSHEET_DAY < first < _LAST_SPREADSHEET_DAY) and 0 < step < _SMALL_STEP_DAYS:
        remedy = tr_later(
            "Add {options}.", options=alternatives([column_option(column.heading, "time [days]"), in_seconds])
        )
        raise BadValueError(tr_later("the times may be a spreadsheet's days"), remedy)
    is_round = abs(step - _ROUND_STEP_SECONDS * round(step / _ROUND_STEP_SECONDS)) <= 1
    is_odd = step >= _LEAST_ODD_STEP and (not is_round or step > _LONGEST_BEAT_SECONDS)
    if is_odd and len(steps) >= _LEAST_STEPS_FOR_A_BEAT:
        remedy = tr_later(
            "Add {options}.", options=alternatives([column_option(column.heading, "time [ms]"), in_seconds])
        )
        raise BadValueError(
            tr_later("the times have no unit, and steps of {step} may not be seconds", step=f"{step:g}"), remedy
        )
    return Stamps([column], Form.ELAPSED, numbers, note=tr_later("The times have no unit, and are read as seconds."))
