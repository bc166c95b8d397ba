"""The terminal flows, and whether the plant is still set as it was when they were read."""

from collections.abc import Iterator

from fieldkit.commissioning.checking.changes import run_alike
from fieldkit.commissioning.checking.design_flows import standing_verdict
from fieldkit.commissioning.checking.results import FlowReading, FlowTarget
from fieldkit.commissioning.findings import Statement, Verdict, worst
from fieldkit.model.readings import Kind
from fieldkit.model.site import Site
from fieldkit.model.tags import fits, locate
from fieldkit.workflows.verdict.evidence import Evidence, Mark, Sighting
from fieldkit.workflows.verdict.results import Doubt, Part, PartKind, Subject, TerminalVerdict
from fieldkit.workflows.verdict.statements import SettingsChanged, TerminalTally, ValvesGuessed


def judge_terminals(evidence: Evidence) -> list[TerminalVerdict]:
    """Each terminal on its newest reading, whatever the state is called."""
    marks = evidence.newest(lambda sighting: _marks_in(evidence, sighting))
    passing_in = {mark.sighting for mark in marks.values() if mark.verdict is Verdict.PASS}
    moved = {
        sighting: evidence.model.flows.moved_by(sighting.result, evidence.inputs_after(sighting.observation.number))
        for sighting in passing_in
    }
    terminals = []
    for target in evidence.model.flows.targets:
        name = target.link.id
        mark = marks.get(name)
        if mark is None:
            terminals.append(TerminalVerdict(target, Verdict.INCOMPLETE, None, None, Doubt.NOT_READ))
        else:
            outdated = mark.sighting.retired or name in moved.get(mark.sighting, ())
            terminals.append(_standing(target, mark, outdated=outdated))
    return terminals


def terminal_part(terminals: list[TerminalVerdict]) -> Part:
    verdict = worst(terminal.verdict for terminal in terminals)
    records = sorted({terminal.record for terminal in terminals if terminal.record is not None})
    return Part(Subject(PartKind.TERMINAL_FLOWS), verdict, TerminalTally(tuple(terminals)), tuple(records))


def remarks_on_terminals(site: Site, terminals: list[TerminalVerdict]) -> Iterator[Statement]:
    """No reading at a valve can show that it is of another make than the site says."""
    sources = [terminal.reading.source for terminal in terminals if terminal.reading is not None]
    read_across = [locate(site, *source.key).across for source in sources if fits(site, *source.key)]
    guessed = tuple(name for name in read_across if name is not None and site.links[name].guessed)
    if guessed:
        yield ValvesGuessed(guessed)


def final_settings_part(evidence: Evidence) -> Part | None:
    """There is such a part only if a speed or setting was changed after the last readings with water flowing."""
    if not evidence.running:
        return None
    site = evidence.model.site
    last = evidence.running[-1].observation.number
    as_read = evidence.as_last_read()
    changed = [fact.tag for fact in evidence.inputs_after(last) if not run_alike(site, as_read, as_read.given([fact]))]
    if not changed:
        return None
    return Part(Subject(PartKind.FINAL_SETTINGS), Verdict.INCOMPLETE, SettingsChanged(tuple(changed)), (last,))


def _marks_in(evidence: Evidence, sighting: Sighting) -> dict[str, Mark[FlowReading]]:
    marks = {}
    for name, reading in sighting.model.flows.readings_in(sighting.result).items():
        is_sure = not _lacks_its_setting(evidence, sighting, reading)
        verdict = standing_verdict(reading.verdict, outdated=not is_sure)
        marks[name] = Mark(verdict, reading, sighting, (reading.source.key,), can_clear=is_sure)
    return marks


def _lacks_its_setting(evidence: Evidence, sighting: Sighting, reading: FlowReading) -> bool:
    """Whether a Δp was turned into a flow at the site file's setting, though the job last gave the valve another."""
    site = sighting.model.site
    across = locate(site, *reading.source.key).across
    valve = None if across is None else site.valves.get(across)
    if valve is None or valve.signal_kv is not None:
        return False
    if sighting.result.state.find(valve.handle, Kind.SETTING) is not None:
        return False
    last_given = evidence.setting_given_before(sighting, valve.handle)
    return last_given is not None and valve.kv_at(last_given) != valve.kv_at()


def _standing(target: FlowTarget, mark: Mark[FlowReading], *, outdated: bool) -> TerminalVerdict:
    verdict = standing_verdict(mark.verdict, outdated=outdated)
    doubt = None
    if mark.under_earlier_site:
        doubt = Doubt.FAILED_UNDER_EARLIER_SITE
    elif not mark.can_clear:
        doubt = Doubt.SETTING_NOT_GIVEN
    elif mark.verdict is Verdict.INCOMPLETE:
        doubt = Doubt.TOO_NEAR_THE_LIMIT
    elif verdict is Verdict.INCOMPLETE:
        doubt = Doubt.OUTDATED
    return TerminalVerdict(target, verdict, mark.value, mark.records[0], doubt)
