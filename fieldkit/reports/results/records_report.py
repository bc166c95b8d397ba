"""A job's entries as a list, and two states side by side."""

import time
from collections.abc import Sequence
from typing import Any

from fieldkit.commissioning.checking.results import Change
from fieldkit.jobfile import records
from fieldkit.jobfile.entries import Entry
from fieldkit.model.display import MISSING, fixed, significant
from fieldkit.model.language import ENGLISH, current_language, tr, tr_context, translated
from fieldkit.model.readings import Kind, Reading
from fieldkit.model.site import Site
from fieldkit.model.stored_text import from_english
from fieldkit.model.tags import usual_unit
from fieldkit.reports.results.balance_words import found_and_left
from fieldkit.reports.results.reading_cells import fact_text
from fieldkit.reports.sheet import JOB_VERDICT_WORDS, Cell, Column, Sheet, Table
from fieldkit.workflows.history import History

_MOVE_THE_READINGS = (Kind.SPEED, Kind.SETTING, Kind.SETPOINT)
_KINDS: dict[str, str] = {
    records.SiteRecord.KIND: tr_context("record", "site"),
    records.RigRecord.KIND: tr_context("record", "rig"),
    records.SensorsRecord.KIND: tr_context("record", "sensors"),
    records.MeterRecord.KIND: tr_context("record", "meter"),
    records.EventRecord.KIND: tr_context("record", "event"),
    records.ProjectRecord.KIND: tr_context("record", "project"),
    records.NoteRecord.KIND: tr_context("record", "note"),
    records.DeficiencyRecord.KIND: tr_context("record", "deficiency"),
    records.WithdrawalRecord.KIND: tr_context("record", "withdrawn"),
    records.SealRecord.KIND: tr_context("record", "seal"),
    records.InputRecord.KIND: tr_context("record", "input"),
    records.TypedRecord.KIND: tr_context("record", "typed"),
    records.StateRecord.KIND: tr_context("record", "state"),
    records.LastSteadyRecord.KIND: tr_context("record", "last-steady"),
    records.RetireRecord.KIND: tr_context("record", "retire"),
    records.CheckRecord.KIND: tr_context("record", "check"),
    records.BalancedRecord.KIND: tr_context("record", "balanced"),
    records.BurstRecord.KIND: tr_context("record", "burst"),
    records.StepRecord.KIND: tr_context("record", "step"),
    records.ResultRecord.KIND: tr_context("record", "test"),
}
_PROJECT = {
    "project": tr_context("project", "project"),
    "client": tr_context("project", "client"),
    "company": tr_context("project", "company"),
    "technician": tr_context("project", "technician"),
    "witness": tr_context("project", "witness"),
}


def when(wall: float, form: str = "%Y-%m-%d %H:%M") -> str:
    """A date in this machine's time zone."""
    return time.strftime(form, time.localtime(wall))


def entry_json(entry: Entry[records.Record]) -> dict[str, Any]:
    return {"id": entry.id, "wall": entry.wall, "kind": entry.record.KIND, "body": entry.stored, "run": entry.run}


def details(site: Site, record: records.Record) -> str:
    """All that a record holds that is worth reading."""
    match record:
        case records.InputRecord() | records.TypedRecord() | records.StateRecord() | records.LastSteadyRecord():
            return ", ".join(fact_text(site, fact) for fact in record.facts)
        case records.SiteRecord():
            return tr("the site in use")
        case records.RigRecord():
            return tr("the rig in use")
        case records.CheckRecord():
            return JOB_VERDICT_WORDS[record.verdict].lower()
        case records.RetireRecord():
            return record.reason
        case records.SummarisedRecord():
            return _summary(site, record)
    raise TypeError(f"{type(record).__name__} has no details")


def _summary(site: Site, record: records.SummarisedRecord) -> str:
    """A stored line in the current language. One that holds the user's words is worded afresh, so that they stay."""
    if current_language() == ENGLISH:
        return record.summary
    match record:
        case records.NoteRecord():
            return record.summary
        case records.ProjectRecord():
            given = record.details()
            return ", ".join(f"{translated(label)}: {given[key]}" for key, label in _PROJECT.items() if given.get(key))
        case records.DeficiencyRecord() if record.open:
            return tr("Open: {text}", text=record.text)
        case records.DeficiencyRecord():
            return tr("Closed: {text} ({reason})", text=record.text, reason=record.reason)
        case records.WithdrawalRecord():
            return tr("Record {number} is withdrawn: {reason}", number=record.supersedes, reason=record.reason)
        case records.BalancedRecord() if record.element in site.valves:
            return found_and_left(site, record.element, record.as_found.setting, _left_at_valve(record))
    return from_english(record.summary)


def _left_at_valve(record: records.BalancedRecord) -> list[Reading]:
    left = record.as_left
    values = {Kind.SETTING: left.setting, Kind.DIFFERENCE: left.difference, Kind.FLOW: left.flow}
    return [Reading(record.element, kind, value) for kind, value in values.items() if value is not None]


def kind_of(record: records.Record) -> str:
    """What sort of record it is, in a word."""
    return translated(_KINDS.get(record.KIND, record.KIND))


def brief(site: Site, record: records.Record) -> str:
    """A record in one line."""
    if isinstance(record, records.StateRecord | records.LastSteadyRecord) and record.name:
        return record.name
    return details(site, record)


def sender(entry: Entry[records.Record]) -> str:
    """Which phone a record came from, and when it was taken there. It is empty for any other record."""
    phone = entry.record.phone
    return "" if phone is None else tr("Taken on {phone} at {taken}", phone=phone.name, taken=when(phone.taken))


def history_table(site: Site, history: History, shown: Sequence[Entry[records.Record]]) -> Table:
    """A row for each of the entries `shown`, with what has become of it since."""
    rows: list[list[Cell]] = []
    for entry in shown:
        what = brief(site, entry.record)
        if entry.record.phone is not None:
            what += f" [{sender(entry)}]"
        later = history.superseded_by.get(entry.id)
        if later is not None:
            what += " " + tr("[superseded by {record}: {reason}]", record=later.id, reason=later.record.reason)
        rows.append([entry.id, when(entry.wall), kind_of(entry.record), what])
    columns = [
        Column(tr_context("record", "record"), "", 0),
        Column(tr_context("record", "stored")),
        Column(tr("kind")),
        Column(tr_context("record", "what")),
    ]
    return Table("", columns, rows).translated()


def changes_sheet(site: Site, names: tuple[str, str], changes: Sequence[Change]) -> Sheet:
    """Two states side by side, under their `names`."""
    first, second = names
    columns = [
        Column(tr("tag")),
        Column(first, "", 0),
        Column(second, "", 0),
        Column(""),
        Column(tr_context("change", "by"), "", 0),
        Column(""),
    ]
    number = sum(change.significant is True for change in changes)
    lines = [tr("{number} changed by more than their uncertainty.", number=number)]
    if any(change.kind in _MOVE_THE_READINGS and change.significant is not False for change in changes):
        lines.append(tr("The speeds or settings may differ, which moves the readings too."))
    table = Table("", columns, [_change_row(site, change) for change in changes])
    return Sheet(tr("From {first} to {second}", first=first, second=second), None, [table], lines).translated()


def _change_row(site: Site, change: Change) -> list[Cell]:
    unit = usual_unit(site, change.tag, change.kind)
    before = MISSING if change.first is None else significant(unit.from_si(change.first), 4)
    after = MISSING if change.second is None else significant(unit.from_si(change.second), 4)
    by = MISSING
    if change.first is not None and change.second is not None:
        decimals = len(before.partition(".")[2])
        by = fixed((change.second - change.first) / unit.factor, decimals, signed=True)
        if change.first != 0 and change.kind in (Kind.FLOW, Kind.DIFFERENCE):
            by += f" ({100 * (change.second / change.first - 1):+.0f} %)"
    return [change.tag, before, after, unit.name, by, tr("CHANGED") if change.significant else ""]
