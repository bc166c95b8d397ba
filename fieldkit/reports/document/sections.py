"""The report's sheets on the plant, its assumptions and its history."""

from collections import Counter
from collections.abc import Sequence

from fieldkit.commissioning.checking.results import Comparison
from fieldkit.commissioning.findings import Verdict
from fieldkit.jobfile import records
from fieldkit.jobfile.entries import of_kind
from fieldkit.model.display import MISSING
from fieldkit.model.errors import name_list
from fieldkit.model.fluid import fluid_label
from fieldkit.model.language import joined, laid_out, tr, tr_context, translated
from fieldkit.model.links import Link, Valve, location_label
from fieldkit.model.positions import POSITION
from fieldkit.model.readings import Kind
from fieldkit.model.site import Site
from fieldkit.model.stored_text import from_english
from fieldkit.model.units import unit_label
from fieldkit.reports.messages import sentences
from fieldkit.reports.messages.checking import why_unusable
from fieldkit.reports.results.check_report import left_unexplained
from fieldkit.reports.results.reading_cells import fact_text, status_word
from fieldkit.reports.results.records_report import brief, history_table
from fieldkit.reports.sheet import VERDICT_WORDS, Cell, Column, Columns, Sheet, Table
from fieldkit.workflows.job import Job
from fieldkit.workflows.results import JobAccount, PumpAccount, PumpDuty, StateAccount, TerminalAccount
from fieldkit.workflows.valve_list import is_valve_list
from fieldkit.workflows.verdict.results import Doubt, PartKind

_FLOW_STEP = 3e-6
"""m³/s. Flows are printed to about this, which is 0.01 m³/h."""
_MOST_INPUTS_REPEATED = 3
_EVENTS = (
    records.SiteRecord,
    records.InputRecord,
    records.RetireRecord,
    records.SensorsRecord,
    records.MeterRecord,
    records.EventRecord,
    records.WithdrawalRecord,
    records.ResultRecord,
    records.ProjectRecord,
    records.SealRecord,
)


def terminal_sheet(account: JobAccount) -> Sheet:
    """Each terminal's flow as designed, as found and as left."""
    site = account.job.site
    show = Columns(site.display)
    step = min(_FLOW_STEP, min(terminal.design for terminal in account.terminals) / 200)
    found = tr_context("report", "found")
    left = tr_context("report", "left")
    columns = [
        Column(tr("valve")),
        Column(tr("location")),
        Column(tr_context("report", "type")),
        show.flow(tr("design"), step),
        show.flow(found, step),
        show.share(found),
        show.flow(left, step),
        show.share(left),
        show.share(tr_context("report", "fitted")),
        show.pressure(tr("drop"), 10),
        Column(tr("setting"), "", 2),
        Column(""),
        Column(tr("result")),
    ]
    table = Table("", columns, [_terminal_row(terminal) for terminal in account.terminals])
    limits = site.tolerances
    lines = [
        tr(
            "As found: {states}. As left: each terminal's newest reading. "
            "The limits are {least} to {most} % of design flow.",
            states=_state_names(account.found_states),
            least=f"{100 * (1 - limits.flow_low):.0f}",
            most=f"{100 * (1 + limits.flow_high):.0f}",
        )
    ]
    if any(terminal.estimate is not None for terminal in account.terminals):
        lines.append(tr("A fitted flow is worked out from the other readings. It is an estimate, and does not pass."))
    if any(terminal.is_judged_by_drop for terminal in account.terminals):
        lines.append(
            tr("A flow limiter with no flow beside it is judged by its Δp, which shows whether it is in range.")
        )
    verdict = next(part.verdict for part in account.verdict.parts if part.subject.kind is PartKind.TERMINAL_FLOWS)
    return Sheet(tr("Terminal schedule"), verdict, [table.without_empty_columns(blank=True)], lines)


def _state_names(names: Sequence[str]) -> str:
    return name_list((laid_out('"{name}"', name=name) for name in names), 3) or tr("not read")


def _terminal_row(terminal: TerminalAccount) -> list[Cell]:
    link = terminal.judged.target.link

    def share(flow: float | None) -> float | None:
        return None if flow is None else flow / terminal.design

    result: Cell = VERDICT_WORDS[terminal.judged.verdict]
    if terminal.judged.doubt is Doubt.NOT_READ:
        result = tr("not read")
    elif terminal.judged.doubt is Doubt.OUTDATED:
        result = tr("not read as left")
    return [
        link.id,
        location_label(link.location),
        link.make,
        terminal.design,
        terminal.found,
        share(terminal.found),
        terminal.left,
        share(terminal.left),
        "" if terminal.estimate is None else share(terminal.estimate),
        terminal.drop,
        *_setting_cells(link, terminal.setting),
        result,
    ]


def _setting_cells(link: Link, setting: float | None) -> tuple[Cell, Cell]:
    """A number and its unit. A position may be a letter, and a valve with no scale has only a word."""
    if not isinstance(link, Valve) or setting is None:
        return setting, ""
    if link.setting_unit == POSITION or link.is_set_by_signal:
        return "", link.describe(setting)
    return setting, unit_label(link.setting_unit)


def pump_sheet(site: Site, account: PumpAccount) -> Sheet:
    """A pump's duty as designed and as left."""
    pump = site.pumps[account.name]
    show = Columns(site.display)
    columns = [
        Column(""),
        show.flow(tr("flow")),
        show.length(tr_context("report", "head"), 0.01),
        show.pressure(tr("suction")),
        show.pressure(tr("discharge")),
        show.share(tr("speed")),
        Column(Kind.CURRENT.label, "A", 1),
        Column(Kind.VOLTAGE.label, "V", 0),
    ]
    rows: list[list[Cell]] = []
    if account.design is not None:
        rows.append([tr("design"), *_hydraulic_cells(account.design), "", ""])
    rows.append([tr("as left"), *_hydraulic_cells(account.left), account.left.current, account.left.voltage])
    about = [pump.make, pump.location]
    if pump.impeller:
        about.append(tr("{diameter} mm impeller", diameter=f"{pump.impeller * 1e3:.4g}"))
    table = Table(", ".join(text for text in about if text), columns, rows)
    return Sheet(tr("Pump {name}", name=account.name), None, [table])


def _hydraulic_cells(duty: PumpDuty) -> list[Cell]:
    return [duty.flow, duty.head, duty.suction, duty.discharge, duty.speed]


def setpoint_sheet(account: JobAccount) -> Sheet:
    """What each controlled pump is set to hold."""
    if not account.setpoints:
        return Sheet(tr("Pump setpoints"))
    show = Columns(account.job.site.display)
    columns = [
        Column(tr("pump")),
        show.pressure(tr("design")),
        show.pressure(tr("as found")),
        show.pressure(tr("as left")),
    ]
    rows: list[list[Cell]] = [[held.pump, held.design, held.found, held.left] for held in account.setpoints]
    lines = []
    if any(held.found is None or held.left is None for held in account.setpoints):
        lines.append(tr("A setpoint shown as {dash} was not entered, and was taken to be the design's.", dash=MISSING))
    return Sheet(tr("Pump setpoints"), None, [Table("", columns, rows)], lines)


def readings_sheet(account: JobAccount) -> Sheet:
    """Every reading against the model, with how the plant was run, and the findings that no cause speaks for."""
    if not account.states:
        return Sheet(tr("Readings"))
    site = account.job.site
    show = Columns(site.display)
    tables = [_states_table(site, account.states)]
    if account.explanation is None:
        against = tr("against the design")
        lines = [tr("What is expected of a valve is what its design flow would read, at the setting that it then had.")]
    else:
        against = tr("against the model")
        lines = sentences(left_unexplained(account.explanation), site)
    for kind, title, make, step in (
        (Kind.PRESSURE, tr("Gauges"), show.pressure, 100.0),
        (Kind.DIFFERENCE, tr_context("report", "Differences"), show.pressure, 10.0),
        (Kind.FLOW, tr("Flows"), show.flow, _FLOW_STEP),
    ):
        rows = _reading_rows(account.states, kind)
        if rows:
            numbers = [make(heading, step) for heading in (tr("measured"), "±", tr("expected"), tr("off by"))]
            columns = [Column(tr("state")), Column(tr("point")), *numbers, Column(against)]
            tables.append(Table(title, columns, rows))
    return Sheet(tr("Readings"), None, tables, lines)


def _reading_rows(states: Sequence[StateAccount], kind: Kind) -> list[list[Cell]]:
    """States that share a name are told apart by their records."""
    times_used = Counter(state.result.state.name for state in states)
    rows = []
    for state in states:
        name = state.result.state.name
        if times_used[name] > 1:
            name = tr("{state}, record {number}", state=name, number=state.record)
        rows += [_reading_row(name, reading) for reading in state.result.comparisons if reading.kind is kind]
    return rows


def _reading_row(state: str, reading: Comparison) -> list[Cell]:
    status = f"{translated(status_word(reading)).lower()} {translated(why_unusable(reading))}".strip()
    if reading.status.is_flag and reading.design_verdict is Verdict.PASS:
        status = tr("{status}, but at design flow", status=status)
    return [
        state,
        reading.tag,
        reading.measured,
        reading.uncertainty,
        reading.expected,
        reading.deviation,
        status,
    ]


def _states_table(site: Site, states: Sequence[StateAccount]) -> Table:
    rows: list[list[Cell]] = []
    before: set[str] = set()
    for state in states:
        latest = {fact.key: fact for fact in state.result.state.facts if not fact.kind.is_measurement}
        inputs = [fact_text(site, fact) for fact in latest.values()]
        shown = inputs
        if len(before.intersection(inputs)) > _MOST_INPUTS_REPEATED:
            changed = [text for text in inputs if text not in before]
            shown = [*changed, tr("the rest as above")] if changed else [tr("as above")]
        how = joined(", ", shown) or tr("as designed")
        counts = tr_context("in the verdict", "yes") if state.in_verdict else tr_context("in the verdict", "no")
        rows.append([state.record, state.result.state.name, how, counts])
        before = set(inputs)
    columns = [
        Column(tr("record"), "", 0),
        Column(tr("state")),
        Column(tr("how the plant was run")),
        Column(tr("in the verdict")),
    ]
    return Table(tr("States"), columns, rows)


def withdrawals(job: Job) -> list[str]:
    """Each piece of evidence that was withdrawn, with the reason. A reader of the verdict must see these."""
    by_number = {entry.id: entry.record for entry in job.history.entries}
    lines = []
    for entry in of_kind(job.history.entries, records.WithdrawalRecord):
        number = entry.record.supersedes
        record = by_number.get(number)
        if record is not None and not isinstance(record, records.NoteRecord):
            lines.append(
                tr(
                    "Withdrawn: record {number} ({what}). Reason: {reason}",
                    number=number,
                    what=brief(job.site, record),
                    reason=entry.record.reason,
                )
            )
    return lines


def notes_sheet(job: Job) -> Sheet:
    deficiencies = [entry.record for entry in job.history.standing(records.DeficiencyRecord)]
    lines = [
        tr("Closed: {deficiency} ({reason})", deficiency=record.text, reason=record.reason)
        for record in deficiencies
        if not record.open
    ]
    lines += [entry.record.summary for entry in job.history.standing(records.NoteRecord)]
    return Sheet(tr("Notes and closed deficiencies"), lines=lines)


def assumptions_sheet(site: Site, warnings: Sequence[str]) -> Sheet:
    """What the figures rest on, and the warnings of the site and the model. The job stored the site's in English."""
    fluid = site.fluid
    limits = site.tolerances
    name = translated(fluid_label(fluid.kind))
    if fluid.concentration:
        name = f"{100 * fluid.concentration:.0f} % {name}"
    temperature = site.display.temperature(fluid.temperature)
    lines = [
        tr("The fluid is {fluid}, at {temperature} unless a state gives another.", fluid=name, temperature=temperature)
    ]
    laws = sorted({pipe.friction for pipe in site.pipes.values()})
    if laws:
        lines.append(
            tr(
                "Pipe friction is by {laws}. Pressures are gauge, and each state is taken as steady.",
                laws=", ".join(laws),
            )
        )
    allowed = tr(
        "A flow may be {under} % under or {over} % over.",
        under=f"{100 * limits.flow_low:.3g}",
        over=f"{100 * limits.flow_high:.3g}",
    )
    if not is_valve_list(site):
        gauges = tr(
            "A gauge may be {pressure} from its expected value.", pressure=site.display.pressure(limits.pressure)
        )
        allowed = f"{gauges} {allowed}"
    lines += [
        allowed,
        tr(
            "Flows from a valve's drop take its Kv table as true, and settings as they were entered. "
            "Uncertainties are two standard deviations. {dash} is a value that is missing.",
            dash=MISSING,
        ),
        tr("Incomplete, or could not tell, means not read, or too near a limit for the instruments."),
        tr("The limits are trade defaults or this site's own. Nothing here certifies compliance with a standard."),
    ]
    return Sheet(tr("Assumptions"), lines=[*lines, *map(from_english, warnings)])


def events_sheet(job: Job) -> Sheet:
    shown = [entry for entry in job.history.entries if isinstance(entry.record, _EVENTS)]
    return Sheet(tr("Changes and events"), None, [history_table(job.site, job.history, shown)])
