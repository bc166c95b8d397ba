"""Reads the facts of one table of a survey."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from fieldkit.formats.readings.surveys.cells import Cells, MissingUnitError, with_label
from fieldkit.formats.readings.surveys.columns import Figure, SurveyColumns, ValueColumn, figure_of
from fieldkit.formats.readings.surveys.design_values import value_on_site
from fieldkit.formats.readings.surveys.rounds import (
    DESIGN_WORDS,
    MEASURED,
    GatheredStates,
    Round,
    numbered_round,
    round_of,
)
from fieldkit.formats.readings.surveys.stages import Stages
from fieldkit.formats.readings.surveys.tags import SiteTags, no_known_tag
from fieldkit.formats.tables.forms import Form, FormColumn, Line
from fieldkit.formats.tables.numbers import looks_numeric
from fieldkit.formats.tables.phrases import FIGURES, Phrase, names_a_total, read_phrase
from fieldkit.formats.tables.table import WarningCode, is_a_note, name_in
from fieldkit.model.errors import BadValueError, Problem, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.readings import Reading
from fieldkit.model.tags import usual_unit
from fieldkit.model.units import Unit, find_unit, is_unit, unit_label

_MOST_TAGS_LISTED = 40
_MOST_ADDED = 200
"""A row with no tag is tried as the sum of this many rows at most."""
_MOST_ROUNDS = 4
"""A column with more values than this is no list of rounds. It is our own choice."""
_MOST_ODD_WORDS_IN_A_HEADING = 1
_STATE_FROM_ABOVE = tr_later("an empty state is taken as the one above it")


@dataclass(frozen=True)
class Stage:
    """What a title, a heading or a label says of the rows that it covers."""

    round: Round | None = None
    is_design: bool = False


def stage_in(text: str) -> Stage | None:
    """Reads a heading such as "Final readings". A sentence that merely has such a word is none."""
    phrase = read_phrase(text)
    if len(phrase.unknown) > _MOST_ODD_WORDS_IN_A_HEADING or phrase.has("label"):
        return None
    found = round_of(phrase)
    if phrase.has(*DESIGN_WORDS):
        return Stage(is_design=True) if found is None and phrase.is_known else None
    return None if found is None else Stage(found)


class TableReader:
    """Reads one table into `gathered`. `stage` holds for the rows that have none of their own."""

    def __init__(
        self, form: Form, columns: SurveyColumns, tags: SiteTags, gathered: GatheredStates, stage: Stage
    ) -> None:
        self._form = form
        self._columns = columns
        self._tags = tags
        self._gathered = gathered
        self._stage = stage
        self._cells = Cells(form, columns, tags)
        form.numeric = [one.column for one in columns.values] + list(filter(None, [columns.uncertainty]))
        self._values = columns.values if columns.tag is None else Stages(form, columns, self._cells, tags).settled()
        # On a printed sheet or in a grid, an empty cell was not visited. In a plain list it is a failed reading.
        only = self._values[0] if len(self._values) == 1 and columns.tag is not None else None
        is_plain_value = only is not None and only.figure is Figure.VALUE and not only.is_design and not only.round
        self._is_plain_list = is_plain_value and columns.label is None
        self._state = ""
        self._state_heading = ""
        self._first_row_with_no_state: int | None = None
        self._label = ""
        self._tag_above = ""
        self._unknown_tags = dict.fromkeys(columns.unknown_tags)
        self._unfilled_tags: dict[Round, dict[str, None]] = {}
        self._without_units: set[int] = set()
        self._disagreements: list[str] = []
        self._read_lines: list[tuple[Line, tuple[object, ...]]] = []
        self.has_readings = False

    @property
    def is_a_form(self) -> bool:
        """True if its unused parts are to be dropped."""
        has_values = any(one.figure is Figure.VALUE and one.round is None for one in self._values)
        has_rounds = any(one.round is not None and one.figure is not Figure.VALUE for one in self._values)
        return self._columns.tag is not None and not self._is_plain_list and (has_values or has_rounds)

    def read(self) -> list[str]:
        """Reads the rows, and returns lines that say how."""
        form = self._form
        form.require_in_sight()
        count = 0
        for line in form.lines:
            if not line.filled or not self._is_data(line):
                continue
            state = self._follow(line)
            if line.unseen is None and form.fits(line):
                count += 1
                self._read_row(line, state, is_first=count == 1)
        if self._state and self._first_row_with_no_state is not None:
            place = form.place(self._first_row_with_no_state, self._columns.state)
            form.complain(
                Problem(place, tr_later("the state is empty"), tr_later("Fill it in on every row, or on none."))
            )
        self._refuse_unnamed_rounds()
        form.raise_problems()
        return self._account()

    def lack_of_readings(self) -> Problem:
        form = self._form
        designs = [one.column for one in self._values if one.is_design and one.figure.is_measured]
        if designs and len(designs) == sum(one.figure.is_measured for one in self._values):
            names = name_list(f'"{column.name}"' for column in designs)
            remedy = tr_later('If a column was measured, say so with --column "HEADING=flow [unit]", or with drop.')
            return Problem(
                form.place(), tr_later("there are no readings, only the design values in {names}", names=names), remedy
            )
        if self._stage.is_design:
            remedy = tr_later('If a column was measured, say so with --column "HEADING=measured flow [unit]".')
            return Problem(
                form.place(), tr_later("there are no readings, since its title calls them design values"), remedy
            )
        is_any_known = bool(self._read_lines) and self._columns.tag is not None
        return no_known_tag(self._tags.site, [] if is_any_known else list(self._unknown_tags), form.place())

    def _is_data(self, line: Line) -> bool:
        """Tells a row of readings from a note or a heading, and takes what a heading says."""
        columns = self._columns
        if self._tags.match(line.text(columns.tag)) is not None:
            return True
        has_numbers = any(looks_numeric(line.text(one.column)) for one in self._values)
        is_a_total = any(map(names_a_total, line.filled[:2]))
        is_labelled = has_numbers and not line.text(columns.tag) and line.text(columns.label or columns.state)
        if not is_a_total and (is_labelled or not is_a_note(line.cells) or (has_numbers and len(line.filled) == 1)):
            return True
        if line.unseen is not None:
            return False
        stage = None if has_numbers or len(line.filled) > 2 else stage_in(" ".join(line.filled))
        if line.filled == [line.text(columns.state)]:
            self._state_heading = line.filled[0]
        elif stage is not None and not line.filled[0].startswith(("#", "※", "*")) and self._heads_rows(line):
            self._stage = stage
        else:
            self._form.take_as_note(line)
        return False

    def _heads_rows(self, heading: Line) -> bool:
        """A remark such as "Final check" at the foot of a sheet heads nothing."""
        return heading.number < self._last_row_with_a_number

    @cached_property
    def _last_row_with_a_number(self) -> int:
        return next((line.number for line in reversed(self._form.lines) if any(map(looks_numeric, line.cells))), 0)

    def _follow(self, line: Line) -> str:
        """Notes what the rows below may leave empty, and returns the row's state. That is empty if none is named."""
        columns = self._columns
        self._label = line.text(columns.label) or self._label
        self._tag_above = line.text(columns.tag) or self._tag_above
        if columns.state is None:
            return ""
        with self._form.at(line.number, columns.state):
            own = name_in(line.cells[columns.state.index])
            above = self._state_heading or self._state
            if above and not own:
                self._form.warn_once(WarningCode.STATE_FROM_ABOVE, _STATE_FROM_ABOVE)
            self._state = own or above
        self._state_heading = ""
        if not self._state and self._first_row_with_no_state is None:
            self._first_row_with_no_state = line.number
        return self._state

    def _read_row(self, line: Line, state: str, *, is_first: bool) -> None:
        label = read_phrase(self._label) if self._label else Phrase()
        stage = self._stage_of(label)
        if state:
            stage = replace(stage, round=Round(state))
        elif self._columns.tag is None and self._columns.label is None and not is_first:
            # Where the tags head the columns, each row is a state of its own.
            stage = replace(stage, round=Round(f"row {line.number}"))
        tag = self._tag_in(line)
        if tag is not None or self._columns.tag is None:
            self._read_lines.append((line, (tag, stage, line.text(self._columns.unit), self._label)))
        is_of_no_reading = bool(label.meanings & FIGURES or label.unit) and figure_of(label) is None
        if is_of_no_reading:
            self._form.take_as_note(line)
            return
        for values in self._values:
            subject = values.tag or tag
            if subject is not None and not (values.tag and tag and not line.text(values.column)):
                self._read_cell(subject, line, with_label(values, figure_of(label), label.unit), stage, state)

    def _stage_of(self, label: Phrase) -> Stage:
        if label.has(*DESIGN_WORDS):
            return Stage(is_design=True)
        found = round_of(label)
        if found is None and self._label.isdecimal():
            found = numbered_round(label.numbers[0])
        if found is None and self._label and not (label.meanings & FIGURES or label.unit):
            found = Round(self._label)
        return self._stage if found is None or (found == MEASURED and self._stage.round) else Stage(found)

    def _tag_in(self, line: Line) -> str | None:
        """Returns the site's tag that a row names. It is None if the site has none, and `_account` then warns of it."""
        column = self._columns.tag
        if column is None:
            return None
        with self._form.at(line.number, column):
            cell = line.cells[column.index]
            if column.index in line.struck_columns:
                remedy = tr_later("Strike the whole row through, or give it a tag.")
                raise BadValueError(tr_later("its tag is struck through, but its figures are not"), remedy)
            if not cell and line.text(self._columns.label):
                cell = self._tag_above
            if not cell and self._adds_up_the_rows(line):
                self._form.take_as_note(line)
                return None
            if not cell:
                raise BadValueError(tr_later("the tag is missing"), tr_later("Name the point or element."))
            tag = self._tags.match(cell) or self._tags.match(name_in(cell))
            if tag is None:
                self._unknown_tags[cell] = None
            return tag
        return None

    def _adds_up_the_rows(self, line: Line) -> bool:
        """Tells whether a row with no tag holds only the sums of the flows above it, or nothing to read."""
        for values in self._values:
            column = values.column
            total, _ = self._form.measure(line.text(column))
            if total is not None:
                above = [self._form.measure(other.text(column))[0] for other, _ in self._read_lines[-_MOST_ADDED:]]
                found = sum(number for number in above if number is not None)
                if values.figure is not Figure.FLOW or len(above) < 2 or abs(found - total) > 0.01 * abs(total):
                    return False
        return not self._is_plain_list

    def _read_cell(self, tag: str, line: Line, values: ValueColumn, stage: Stage, state: str) -> None:
        is_said_to_be_read = values.column.phrase.has("measured") or values.round is not None
        if values.is_design or (stage.is_design and not is_said_to_be_read):
            if not values.column.phrase.has("expected"):
                self._compare(self._cells.fact_if_sound(tag, line, values), values)
            return
        found = values.round or stage.round or MEASURED
        if state and values.round is not None:
            found = Round(f"{state}, {values.round.name}")
        with self._form.at(line.number, values.column):
            is_a_failure = self._is_plain_list and values.column.index not in line.struck_columns
            subject = self._cells.subject(tag, values)
            try:
                fact = self._cells.fact(subject, line, values, blank_is_a_failure=is_a_failure)
            except MissingUnitError:
                if self._columns.unit is None and values.column.index in self._without_units:
                    return  # It is said once for a column.
                self._without_units.add(values.column.index)
                raise
            if fact is None:
                self._unfilled_tags.setdefault(found, {})[tag] = None
                return
            self._gathered.add(found, fact, line.number)
            self.has_readings |= self._is_plain_list or fact.kind.is_measurement

    def _compare(self, fact: Reading | None, values: ValueColumn) -> None:
        on_site = None if fact is None or fact.value is None else value_on_site(self._tags, fact)
        if fact is None or fact.value is None or on_site is None:
            return
        unit: Unit = usual_unit(self._tags.site, fact.tag, fact.kind)
        if is_unit(values.column.unit) and find_unit(values.column.unit).quantity is unit.quantity:
            unit = find_unit(values.column.unit) if fact.kind.is_measurement else unit
        here, there = (f"{unit.from_si(value):.4g}" for value in (fact.value, on_site))
        self._disagreements.append(
            tr_later(
                "{tag} ({here} {unit} here, and {there} in the site)",
                tag=fact.tag,
                here=here,
                unit=unit_label(unit.name),
                there=there,
            )
        )

    def _refuse_unnamed_rounds(self) -> None:
        """If most tags are read again, and an unused column tells the times apart, that column may name the rounds."""
        counts = Counter(key for _, key in self._read_lines)
        if self._columns.tag is None or sum(count > 1 for count in counts.values()) < max(len(counts) / 2, 2):
            return
        for column in self._columns.unused:
            cells = [line.text(column) for line, _ in self._read_lines]
            pairs = {(key, cell) for (_, key), cell in zip(self._read_lines, cells, strict=True)}
            is_a_detail = column.phrase.has("what", "location", *FIGURES) or column.choice is not None
            if not is_a_detail and len(set(cells)) <= _MOST_ROUNDS and len(pairs) == len(cells):
                if self._columns.unit is None and any(one.figure is Figure.VALUE for one in self._values):
                    continue
                remedy = tr_later(
                    "If it does, add {option}. If they are only repeats, add {other_option}.",
                    option=column.option("state"),
                    other_option=column.option(),
                )
                message = tr_later('tags are read more than once, and "{name}" may name the rounds', name=column.name)
                raise self._form.refusal(message, remedy, column)

    def _account(self) -> list[str]:
        form = self._form
        columns = self._columns
        if self._unknown_tags:
            form.warn(
                tr_later(
                    "skipped tags that the site does not have: {names}",
                    names=name_list(self._unknown_tags, _MOST_TAGS_LISTED),
                )
            )
        if self._unfilled_tags and columns.tag is not None and not self._has_a_column_for_each_kind():
            self._warn_of_unfilled_cells()
        if self._disagreements:
            listed = name_list(dict.fromkeys(self._disagreements), _MOST_TAGS_LISTED)
            form.warn(
                tr_later("the design values disagree with the site, which is what is used: {names}", names=listed)
            )
        keys = {"tag": columns.tag, "state": columns.state, "round": columns.label}
        keys |= {"unit": columns.unit, "uncertainty": columns.uncertainty}
        used: dict[FormColumn, str] = {column: name for name, column in keys.items() if column is not None}
        for values in self._values:
            used[values.column] = _name_of(values) if values.column not in used else values.figure
        if columns.tag is None:
            used |= {column: "ignore" for column in columns.unused if column.bare_name in self._unknown_tags}
        lines = form.account(used)
        if self._cells.terminals_for_valves:
            terminals = name_list(self._cells.terminals_for_valves)
            lines.append(
                tr_later(
                    "In the rows of {terminals}, the setting and the drop are taken as those of the valve.",
                    terminals=terminals,
                )
            )
        return lines

    def _warn_of_unfilled_cells(self) -> None:
        for state, tags in self._unfilled_tags.items():
            names = name_list(tags)
            if state == MEASURED:
                warning = tr_later("not filled in: {names}. Empty settings are as in the site file", names=names)
            else:
                warning = tr_later(
                    'not filled in for "{state}": {names}. Empty settings are as in the site file',
                    state=state.name,
                    names=names,
                )
            self._form.warn(warning)

    def _has_a_column_for_each_kind(self) -> bool:
        """In a grid of gauges and valves, most cells are empty by design."""
        if any(one.figure is Figure.VALUE and one.round is not None for one in self._values):
            return True
        tags = {key[0] for _, key in self._read_lines}
        are_valves = all(isinstance(tag, str) and self._tags.design_flow(tag) for tag in tags)
        return not are_valves and not any(one.figure is Figure.VALUE for one in self._values)


def _name_of(values: ValueColumn) -> str:
    """Returns what `--column` would call a column of values."""
    name = values.tag or values.figure
    if values.is_design:
        return f"design {name}"
    return name if values.round is None else f"{values.round.name} {name}"
