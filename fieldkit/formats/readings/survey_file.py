"""Reads a survey: one fact a row, a balancing form, a grid of tags and states, or a trend log's steady stretches."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fieldkit.formats.readings.log_file import Log, log_in
from fieldkit.formats.readings.surveys.columns import SurveyColumns
from fieldkit.formats.readings.surveys.reader import Stage, TableReader, stage_in
from fieldkit.formats.readings.surveys.rounds import MEASURED, GatheredStates, Round
from fieldkit.formats.readings.surveys.tags import SiteTags
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.formats.tables.forms import Form, forms_in
from fieldkit.formats.tables.grid import load_grids
from fieldkit.model.errors import InputError, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import State, Survey
from fieldkit.model.site import Site

_Table = tuple[Form, SurveyColumns]


def load_survey(path: Path, site: Site, columns: ColumnChoices = NO_CHOICES, progress: Progress = unwatched) -> Survey:
    """Reads a survey from a CSV or a workbook. If the file is a log, its steady stretches become the states."""
    survey, _ = load_survey_or_log(path, site, columns, progress)
    return survey


def load_survey_or_log(
    path: Path, site: Site, columns: ColumnChoices = NO_CHOICES, progress: Progress = unwatched
) -> tuple[Survey, Log | None]:
    """Reads a survey as `load_survey` does. It also returns the log behind it, or None if the file is no log."""
    warnings: list[str] = []
    sheets = load_grids(path, warnings)
    of_the_log = list(warnings)
    log = log_in(sheets, site, of_the_log, columns, progress)
    if log is not None:
        states = tuple(log.steady_states(of_the_log))
        return Survey(states, tuple(of_the_log), log.simulated, understood=log.understood, columns=columns.texts), log
    tags = SiteTags(site)
    tables = _tables_to_read(forms_in(path, sheets, columns, warnings, tags.exact), tags)
    states, understood = _read(path, tables, tags, warnings)
    return Survey(states, tuple(warnings), understood=understood, columns=columns.texts), None


def _tables_to_read(forms: Sequence[Form], tags: SiteTags) -> list[_Table]:
    """Returns the tables with readings, and refuses a file that has none."""
    tables = [(form, SurveyColumns(form, tags)) for form in forms]
    used = [(form, columns) for form, columns in tables if columns.holds_readings]
    for _, columns in used or tables[:1]:
        columns.refuse_mistyped_headings()
    if not used:
        raise max(tables, key=lambda table: table[1].tag is not None)[1].lack()
    for form, columns in tables:
        if not columns.holds_readings:
            form.warn(tr_later("the table at row {row} has no readings, and is not used", row=form.header_row))
    return used


def _read(
    path: Path, tables: Sequence[_Table], tags: SiteTags, warnings: list[str]
) -> tuple[tuple[State, ...], tuple[str, ...]]:
    """Returns the states, and lines that say how they were read."""
    gathered = GatheredStates()
    readers = []
    lines = []
    for (form, columns), stage in zip(tables, _stages(tables, tags), strict=True):
        reader = TableReader(form, columns, tags, gathered, stage)
        lines += reader.read()
        readers.append(reader)
    if not any(reader.has_readings for reader in readers):
        raise InputError(path, [readers[0].lack_of_readings()])
    if any(reader.is_a_form for reader in readers):
        gathered.drop_unvisited()
    for early in gathered.without_settings():
        if gathered.drop_if_read_again(early):
            warnings.append(
                tr_later(
                    '{path}: the "{name}" readings do not say how the valves were set, '
                    "so they are left out, and the later ones are judged.",
                    path=path,
                    name=early.name,
                )
            )
        else:
            warnings.append(
                tr_later(
                    '{path}: the "{name}" readings have no settings, so those of the site are assumed.',
                    path=path,
                    name=early.name,
                )
            )
    states = gathered.states()
    counts = name_list(tr_later('{count} in "{name}"', count=len(state.readings), name=state.name) for state in states)
    return states, (tr_later("Readings: {counts}.", counts=counts), *dict.fromkeys(lines))


def _stages(tables: Sequence[_Table], tags: SiteTags) -> list[Stage]:
    """Returns the stage of each table: from its title where there are several on a sheet, or else from its sheet."""
    sheets = list(dict.fromkeys(form.grid.sheet for form, _ in tables))
    are_states = len(sheets) > 1 and not _are_parts_of_one_round(tables, tags)
    by_sheet: dict[str, Stage] = {}
    stages = []
    for form, columns in tables:
        sheet = form.grid.sheet
        stage = by_sheet.get(sheet, _stage_of_sheet(sheet) if are_states else Stage())
        titles = [stage_in(" ".join(line.filled)) for line in form.titles if line.filled]
        title = next((title for title in reversed(titles) if title is not None), None)
        if title is not None and (title.is_design or len(tables) > len(sheets)):
            stage = title
        if columns.state is not None or any(one.column.phrase.has("value") for one in columns.values):
            stage = replace(stage, is_design=False)  # In such a list, "design" is a way of running the plant.
        by_sheet[sheet] = stage
        stages.append(stage)
    return stages


def _stage_of_sheet(sheet: str) -> Stage:
    said = stage_in(sheet) or Stage()
    order = None if said.round in (None, MEASURED) or said.round is None else said.round.order
    return replace(said, round=Round(sheet, order))


def _are_parts_of_one_round(tables: Sequence[_Table], tags: SiteTags) -> bool:
    """A sheet for each floor or riser has other valves than the rest, and nothing but valves."""
    sheet_of_tag: dict[str, str] = {}
    for form, columns in tables:
        if columns.tag is None or stage_in(form.grid.sheet) not in (None, Stage(MEASURED)):
            return False
        for tag in filter(None, map(tags.match, form.cells_of(columns.tag))):
            if sheet_of_tag.setdefault(tag, form.grid.sheet) != form.grid.sheet or not tags.design_flow(tag):
                return False
    return True
