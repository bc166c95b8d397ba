"""Works out all that a job's report says: the verdict, and the figures and causes that stand behind it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldkit.commissioning.acceptance.pump.gauges import Gauges
from fieldkit.commissioning.acceptance.pump.pump_test import pump_test
from fieldkit.commissioning.acceptance.tank.statements import SiteTestFailed
from fieldkit.commissioning.acceptance.tank.tank_test import expansion_tanks
from fieldkit.commissioning.checking.check import summarise
from fieldkit.commissioning.checking.design_flows import DesignFlows
from fieldkit.commissioning.checking.measured_line import design_line, fitted_solution, measured_line
from fieldkit.commissioning.checking.results import CheckResult, StateResult
from fieldkit.commissioning.fitting.diagnosis import diagnose
from fieldkit.commissioning.fitting.results import CauseKind
from fieldkit.commissioning.valve_list import is_valve_list
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.jobfile.records import ResultRecord
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.language import tr_later
from fieldkit.model.links import Pump, PumpControl
from fieldkit.model.operated import operated
from fieldkit.model.readings import Kind, Operation, State, Survey
from fieldkit.model.site import Site
from fieldkit.model.tags import locate
from fieldkit.model.units import GRAVITY
from fieldkit.workflows.as_found_and_left import as_found, as_left
from fieldkit.workflows.job import Job
from fieldkit.workflows.meters import is_of_a_valve, taken_by_hand
from fieldkit.workflows.results import JobAccount, PumpAccount, PumpDuty, SetpointAccount, StateAccount, TerminalAccount
from fieldkit.workflows.verdict.evidence import Evidence, Sighting
from fieldkit.workflows.verdict.instruments import meters_used, sensors_used
from fieldkit.workflows.verdict.judge import verdict_from
from fieldkit.workflows.verdict.results import Doubt, JobVerdict, PartKind, Subject
from fieldkit.workflows.verdict.statements import PressuresBroken
from fieldkit.workflows.verdict.trials import tank_by_design

_REPLAY = "replay"
_SAME_DUTY = 0.03
"""Flows that are within this share of each other count as one operating point. Our own choice."""


def account_of(job: Job) -> JobAccount:
    evidence = Evidence(job)
    verdict = verdict_from(evidence)
    found = as_found(evidence)
    rested_on = {number for part in verdict.parts for number in part.records}
    meters = meters_used(job.history, job.site)
    are_of_valves = [is_of_a_valve(job.site, reading) for _, reading in taken_by_hand(job.history)]
    as_read = JobAccount(
        job=job,
        verdict=verdict,
        found_states=_names(found),
        terminals=tuple(_terminals(evidence, verdict, found, fitted=None)),
        explanation=None,
        line=None,
        line_state=None,
        pumps=(),
        setpoints=tuple(_setpoints(evidence, found)),
        tanks=(),
        tests=tuple(entry for entry in job.history.standing(ResultRecord) if entry.id in rested_on),
        states=tuple(_states(evidence, rested_on)),
        sensors=tuple(sensors_used(job.history)),
        meters=tuple(meters),
        lacks_a_meter=any(are_of_valves) and not meters,
        has_unknown_instruments=_is_replayed(job) or not all(is_valve and meters for is_valve in are_of_valves),
        warnings=tuple(dict.fromkeys([*job.cautions, *job.history.revisions[-1].record.warnings])),
    )
    return as_read if is_valve_list(job.site) else _with_the_model(as_read, evidence, found)


def _with_the_model(account: JobAccount, evidence: Evidence, found: Sequence[Sighting]) -> JobAccount:
    """Adds all that needs the pipework: the causes, the fitted flows, the pressure line, the pumps and the tanks."""
    site = evidence.model.site
    network = evidence.model.deviations.network
    newest = _newest_readings(evidence, as_left(evidence))
    diagnosis = diagnose(network, [result.state for result in newest])
    explanation = summarise(site, Survey(()), newest, diagnosis, DesignFlows(network))
    explanation = _without_fills_that_a_tank_explains(explanation, account.verdict)
    running = [result for result in newest if result.is_running]
    shown = max(reversed(running), key=lambda result: len(result.gauges()), default=None)
    fitted = None if shown is None else fitted_solution(shown, diagnosis)

    warnings = [*account.warnings, *explanation.warnings]
    tanks = [tank_by_design(evidence.job.site, name, warnings) for name in expansion_tanks(site)]
    return replace(
        account,
        terminals=tuple(_terminals(evidence, account.verdict, found, fitted)),
        explanation=explanation,
        line=design_line(site) if shown is None else measured_line(shown, fitted),
        line_state=None if shown is None else shown.state.name,
        pumps=tuple(_pumps(site, account.verdict, newest, shown)),
        tanks=tuple(tank for tank in tanks if tank is not None),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _without_fills_that_a_tank_explains(explanation: CheckResult, verdict: JobVerdict) -> CheckResult:
    """The diagnosis sees only the newest pressure, and would call a flat tank's a high fill."""
    broken = [part.reason for part in verdict.parts if isinstance(part.reason, PressuresBroken)]
    faulty = {
        finding.element for reason in broken for finding in reason.findings if isinstance(finding, SiteTestFailed)
    }
    causes = [cause for cause in explanation.causes if cause.kind is not CauseKind.FILL or cause.element not in faulty]
    return replace(explanation, causes=tuple(causes))


def _names(sightings: Sequence[Sighting]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(sighting.result.state.name for sighting in sightings))


def _newest_readings(evidence: Evidence, left: Sequence[Sighting]) -> list[StateResult]:
    """The last standstill and the plant as left, each state without the readings that a later one repeats.

    A fault that was repaired between two readings of a point is then not blamed.
    """
    stopped = [sighting for sighting in evidence.sightings if sighting.result.at_standstill and not sighting.retired]
    results = []
    read_later: set[tuple[str, Kind]] = set()
    names = set()
    for sighting in reversed(left):
        state = sighting.result.state
        facts = tuple(fact for fact in state.facts if fact.key not in read_later)
        name = state.name
        if name in names:
            name = tr_later("{state}, record {number}", state=name, number=sighting.observation.number)
        kept = State(name, facts)
        read_later.update(reading.key for reading in kept.readings if reading.value is not None)
        if kept.readings:
            names.add(name)
            results.append(evidence.model.judge(kept))
    return [*(sighting.result for sighting in stopped[-1:]), *reversed(results)]


def _terminals(
    evidence: Evidence, verdict: JobVerdict, found: Sequence[Sighting], fitted: Solution | None
) -> Iterator[TerminalAccount]:
    site = evidence.model.site
    first_flows = {}
    for sighting in reversed(found):
        for name, first in evidence.model.flows.readings_in(sighting.result).items():
            if first.least_drop is None:
                first_flows[name] = first.flow
    final = operated(site, _as_finally_set(evidence)) if evidence.running else None

    for judged in verdict.terminals:
        name = judged.target.link.id
        reading = None if judged.doubt is Doubt.OUTDATED else judged.reading
        drop = None
        if reading is not None and reading.source.kind is Kind.DIFFERENCE:
            is_across_it = locate(site, *reading.source.key).across == name
            drop = reading.source.measured if is_across_it else None
        yield TerminalAccount(
            judged=judged,
            found=first_flows.get(name),
            left=None if reading is None or reading.least_drop is not None else reading.flow,
            estimate=abs(fitted.flow(name)) if reading is None and fitted is not None else None,
            drop=drop,
            setting=final.valves[name].setting if final is not None and name in site.valves else None,
        )


def _as_finally_set(evidence: Evidence) -> Operation:
    """How the plant was run when it was last read, with all that was changed afterwards."""
    last_read = evidence.running[-1].observation.number if evidence.running else 0
    return evidence.as_last_read().given(evidence.inputs_after(last_read))


def _setpoints(evidence: Evidence, found: Sequence[Sighting]) -> Iterator[SetpointAccount]:
    when_found = Operation().given(fact for sighting in reversed(found) for fact in sighting.result.state.facts)
    when_left = _as_finally_set(evidence)
    for name, pump in evidence.model.site.pumps.items():
        if pump.control is not PumpControl.SPEED and pump.setpoint is not None:
            yield SetpointAccount(name, pump.setpoint, when_found.setpoints.get(name), when_left.setpoints.get(name))


def _pumps(
    site: Site, verdict: JobVerdict, newest: Sequence[StateResult], shown: StateResult | None
) -> Iterator[PumpAccount]:
    if shown is None or shown.solution is None:
        return
    try:
        design = Network(site).solve()
    except NoSolutionError:
        design = None
    for name, pump in site.pumps.items():
        tested = pump_test(site, [result.state for result in newest], name)
        point = next((point for point in tested.points[name] if point.state == shown.state.name), None)
        duty = _duty_as_left(pump, shown.state, shown.solution, None if point is None else point.flow_m3s)
        doubts = tested.findings if Subject(PartKind.PUMP, name) in verdict.not_tested else ()
        yield PumpAccount(
            name=name,
            design=None if design is None else _design_duty(pump, design),
            left=replace(duty, head=None if point is None else point.head_m),
            doubts=doubts,
        )


def _design_duty(pump: Pump, design: Solution) -> PumpDuty:
    """One operating point. Where the site as drawn does not run at the design flow, only the curve has that point."""
    flow = design.flow(pump.id) if pump.design_flow is None else pump.design_flow
    if not math.isclose(flow, design.flow(pump.id), rel_tol=_SAME_DUTY):
        if pump.curve is None or pump.control is not PumpControl.SPEED or not pump.speed:
            return PumpDuty(flow, head=None, suction=None, discharge=None, speed=None)
        head, _ = pump.curve.at(flow, pump.speed)
        return PumpDuty(flow, head if head > 0 else None, suction=None, discharge=None, speed=pump.speed)
    drop = design.drop(pump.id)
    return PumpDuty(
        flow=flow,
        head=None if drop is None else -drop / (design.density(pump.id) * GRAVITY),
        suction=design.pressure(pump.start),
        discharge=design.pressure(pump.end),
        speed=design.speed(pump.id),
    )


def _duty_as_left(pump: Pump, state: State, solution: Solution, flow: float | None) -> PumpDuty:
    """The gauges are brought to the flanges at the measured flow, or else at the model's."""
    gauges = Gauges(pump, state, solution)
    passing = solution.flow(pump.id) if flow is None else flow
    suction = gauges.suction(passing)
    discharge = gauges.discharge(passing)
    current = state.find(pump.id, Kind.CURRENT)
    voltage = state.find(pump.id, Kind.VOLTAGE)
    return PumpDuty(
        flow=flow,
        head=None,
        suction=None if suction is None else suction.value,
        discharge=None if discharge is None else discharge.value,
        speed=gauges.speed,
        current=None if current is None else current.value,
        voltage=None if voltage is None else voltage.value,
    )


def _states(evidence: Evidence, rested_on: set[int]) -> Iterator[StateAccount]:
    for sighting in evidence.sightings:
        observation = sighting.observation
        in_verdict = not rested_on.isdisjoint(observation.held_in.values())
        if in_verdict or (sighting.result.comparisons and not observation.is_copy):
            marked = replace(sighting.result, comparisons=tuple(evidence.model.flows.marked(sighting.result)))
            yield StateAccount(observation.number, marked, in_verdict)


def _is_replayed(job: Job) -> bool:
    return any(run.source == _REPLAY for run in job.runs)
