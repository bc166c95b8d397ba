"""A survey against its site: each reading's status, the findings, and the two answers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldkit.commissioning.checking.density import other_density
from fieldkit.commissioning.checking.design_flows import DesignFlows
from fieldkit.commissioning.checking.deviation_findings import deviation_findings
from fieldkit.commissioning.checking.deviations import Deviations
from fieldkit.commissioning.checking.gauged import gauged_ranges
from fieldkit.commissioning.checking.results import CheckResult, Comparison, StateResult, Status, TerminalFlow
from fieldkit.commissioning.checking.reversals import reversals
from fieldkit.commissioning.checking.statements import (
    FlowNotProven,
    NoFaultStandsOut,
    NothingFlowing,
    NotMeasured,
    OffDesignFlow,
    ReadingOff,
    SampleTheFluid,
    Starved,
    TooNearToCall,
    UnlikeModelAtDesignFlow,
)
from fieldkit.commissioning.design.conditions import Case, pressure_findings
from fieldkit.commissioning.design.statements import Circumstance, Occasion
from fieldkit.commissioning.findings import Finding, FindingCode, Statement, Verdict, worst
from fieldkit.commissioning.fitting.diagnosis import Diagnosis, diagnose
from fieldkit.commissioning.fitting.results import Cause
from fieldkit.commissioning.fitting.statements import ReadAtStandstill, Unexplained
from fieldkit.hydraulics.analysis.cautions import cautions
from fieldkit.model.language import tr_later
from fieldkit.model.readings import Kind, Survey
from fieldkit.model.site import Site
from fieldkit.model.tags import locate, point_kind

_NOT_FAILURES = (FindingCode.INVALID, FindingCode.NO_EXPECTATION, FindingCode.NO_FIT)


def check(site: Site, survey: Survey) -> CheckResult:
    """Compares every reading with the model of its own state and with the design, and looks for the causes."""
    states = [state for state in survey.states if state.name not in survey.for_tests]
    if not any(fact.kind is Kind.TEMPERATURE for state in states for fact in state.facts):
        return _against_the_model(site, survey)
    # The tank's tests are slow to load, and have nothing to go on without a temperature.
    from fieldkit.commissioning.checking.tanks import tank_evidence, with_measured_rise, with_tanks

    tanks = tank_evidence(site, states)
    modelled = with_measured_rise(site, tanks)
    return with_tanks(_against_the_model(modelled, survey), tanks, site, modelled)


def _against_the_model(site: Site, survey: Survey) -> CheckResult:
    deviations = Deviations(site)
    diagnosis = diagnose(deviations.network, survey.states)
    results = [deviations.of(state, distrusted=diagnosis.wrong_instruments) for state in survey.states]
    return summarise(site, survey, results, diagnosis, DesignFlows(deviations.network))


def summarise(
    site: Site, survey: Survey, results: Sequence[StateResult], diagnosis: Diagnosis, flows: DesignFlows
) -> CheckResult:
    """Puts a check together from its states' results and their diagnosis."""
    terminals = flows.judge([result for result in results if result.state.name not in survey.for_tests])
    marked = [replace(result, comparisons=tuple(flows.marked(result))) for result in results]
    readings = tuple(reading for result in marked for reading in result.comparisons)
    unmeasured = unmeasured_points(site, readings)

    # Valves are set on site because parts differ from the design. With no fault in sight, that is no failure.
    is_sound = not diagnosis.finds_a_fault
    excused = [reading for reading in readings if is_sound and _has_design_flow_unlike_the_model(reading)]
    counted = [_without(result, excused) for result in marked]
    findings = [*_starved_limiters(terminals, diagnosis), *_findings(counted, diagnosis)]
    unexplained = list(_unexplained(diagnosis, readings))
    densities = list(other_density(results))
    if densities:
        findings = [_or_the_fluid(finding) for finding in findings]
        unexplained = [_settled_by_a_sample(note) for note in unexplained]
    verdict = _verdict([reading for result in counted for reading in result.comparisons], findings)
    if not readings or unmeasured or unexplained:
        verdict = worst([verdict, Verdict.INCOMPLETE])

    notes: list[Statement] = [*unexplained, *diagnosis.allowed_for]
    notes += _notes_on_readings(site, counted, unmeasured, any_read=bool(readings))
    if excused:
        notes.append(UnlikeModelAtDesignFlow(tuple(dict.fromkeys(reading.tag for reading in excused))))
    notes += _notes_on_terminals(terminals)
    notes += reversals(diagnosis)
    notes += densities
    balanced = worst(terminal.verdict for terminal in terminals) if terminals else None
    if is_sound and not unexplained and diagnosis.fit is not None and Verdict.FAIL in (verdict, balanced):
        notes.append(NoFaultStandsOut(needs_balancing=balanced is Verdict.FAIL))

    return CheckResult(
        verdict=verdict,
        balanced=balanced,
        terminals=tuple(terminals),
        readings=readings,
        findings=tuple(findings),
        causes=diagnosis.causes,
        unexplained=tuple(dict.fromkeys(tag for note in unexplained for tag in note.tags)),
        unmeasured=unmeasured,
        notes=tuple(notes),
        warnings=tuple(_warnings(site, survey, results)),
        simulated=survey.simulated,
    )


def unmeasured_points(site: Site, readings: Sequence[Comparison]) -> tuple[str, ...]:
    """The site's points that have no reading. One typed against a bare link or node counts for the point there."""
    read = {reading.key for reading in readings}
    located = [locate(site, tag, kind) for tag, kind in read]
    bare_places = {(point.node, point.across, point.link) for point in located if point.id not in site.points}
    return tuple(
        name
        for name, point in site.points.items()
        if (name, point_kind(point)) not in read and (point.node, point.across, point.link) not in bare_places
    )


def _has_design_flow_unlike_the_model(reading: Comparison) -> bool:
    return reading.design_verdict is Verdict.PASS and reading.status is not Status.OK


def _starved_limiters(terminals: Sequence[TerminalFlow], diagnosis: Diagnosis) -> list[Starved]:
    """The limiters that have too little Δp to hold their flow, the worst first. The model may well expect that."""
    starved = []
    for terminal in terminals:
        reading = terminal.reading
        if reading is None or reading.least_drop is None or reading.verdict is not Verdict.FAIL:
            continue
        drop = reading.source.measured
        if drop is not None and drop >= 0 and reading.source.tag not in diagnosis.wrong_instruments:
            starved.append(Starved(FindingCode.STARVED, terminal.target.link.id, drop, reading.least_drop))
    return sorted(starved, key=lambda finding: finding.drop - finding.least_drop)


def _unexplained(diagnosis: Diagnosis, readings: Sequence[Comparison]) -> Iterator[Unexplained]:
    """A terminal that was last read at its design flow needs no explaining."""
    last_verdicts = {reading.tag: reading.design_verdict for reading in readings}
    for note in diagnosis.unexplained:
        tags = tuple(tag for tag in note.tags if last_verdicts.get(tag) is not Verdict.PASS)
        if tags:
            yield replace(note, tags=tags)


def _without(result: StateResult, excused: Sequence[Comparison]) -> StateResult:
    left_out = set(excused)
    return replace(result, comparisons=tuple(reading for reading in result.comparisons if reading not in left_out))


def _findings(results: Sequence[StateResult], diagnosis: Diagnosis) -> list[Finding]:
    cases = []
    for result in results:
        if result.solution is not None:
            state = result.state.name if len(results) > 1 else None
            gauges = gauged_ranges(result, distrusted=diagnosis.wrong_instruments)
            cases.append(Case(Circumstance(Occasion.MODELLED, state), result.solution, outlet_gauges=gauges))
    findings = [_with_its_cause(finding, diagnosis.causes) for finding in deviation_findings(results)]
    findings += pressure_findings(cases)
    if diagnosis.misfit is not None:
        findings.append(diagnosis.misfit)
    return findings


def _with_its_cause(finding: Finding, causes: Sequence[Cause]) -> Finding:
    if isinstance(finding, ReadingOff):
        for cause in causes:
            if finding.element in cause.accounts_for:
                return replace(finding, cause=cause.element)
    return finding


def _or_the_fluid(finding: Finding) -> Finding:
    if isinstance(finding, ReadingOff) and finding.code is FindingCode.OFF_STANDSTILL:
        return replace(finding, or_the_fluid=True)
    return finding


def _settled_by_a_sample(note: Unexplained) -> Unexplained:
    """The gauges have been read at standstill already."""
    return replace(note, settled_by=SampleTheFluid()) if isinstance(note.settled_by, ReadAtStandstill) else note


def _verdict(readings: Sequence[Comparison], findings: Sequence[Finding]) -> Verdict:
    if any(finding.code not in _NOT_FAILURES for finding in findings):
        return Verdict.FAIL
    if findings or any(reading.status is not Status.OK for reading in readings):
        return Verdict.INCOMPLETE
    return Verdict.PASS


def _notes_on_readings(
    site: Site, results: Sequence[StateResult], unmeasured: tuple[str, ...], *, any_read: bool
) -> Iterator[Statement]:
    if unmeasured or not any_read:
        yield NotMeasured(unmeasured)
    marginal = [c.tag for result in results for c in result.comparisons if c.status is Status.MARGINAL]
    if marginal:
        yield TooNearToCall(tuple(dict.fromkeys(marginal)))
    read_running = any(result.state.readings for result in results if not result.at_standstill)
    if any_read and site.pumps and not read_running:
        yield NothingFlowing()


def _notes_on_terminals(terminals: Sequence[TerminalFlow]) -> Iterator[Statement]:
    off = tuple(terminal for terminal in terminals if terminal.verdict is Verdict.FAIL)
    if off:
        yield OffDesignFlow(off)
    unproven = tuple(terminal.target.link.id for terminal in terminals if terminal.verdict is Verdict.INCOMPLETE)
    if unproven:
        yield FlowNotProven(unproven)


def _warnings(site: Site, survey: Survey, results: Sequence[StateResult]) -> Iterator[str]:
    yield from site.warnings
    yield from survey.warnings
    for result in results:
        if result.solution is None:
            continue
        for caution in cautions(result.solution):
            yield (
                tr_later('State "{state}": {why}', state=result.state.name, why=caution)
                if len(results) > 1
                else caution
            )
    facts = [fact for state in survey.states for fact in state.facts]
    for tag in dict.fromkeys(fact.tag for fact in facts if fact.kind is Kind.TEMPERATURE and fact.value is None):
        yield tr_later("The temperature of {tag} is missing, so the site file's is used.", tag=tag)
