"""Each test as a list of things to do."""

import math
from collections.abc import Callable, Iterator, Mapping

from fieldkit.commissioning.acceptance.fire import OVERLOAD_FLOW
from fieldkit.commissioning.acceptance.hold_rule import hold_rule
from fieldkit.commissioning.acceptance.pump.sets import partners_of
from fieldkit.commissioning.acceptance.results import Procedure, ProcedureStep
from fieldkit.commissioning.acceptance.statements import (
    OpenTestValve,
    PumpUp,
    PutBack,
    RunAlone,
    RunAtChurn,
    RunWholeSet,
    ShutOff,
    StartPumps,
    StopPumps,
    Throttle,
    WarmSlowly,
)
from fieldkit.hydraulics.branches import Branches
from fieldkit.hydraulics.solver.network import Network
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.links import Pump, Valve, ValveKind
from fieldkit.model.operated import operated
from fieldkit.model.readings import Kind, Operation, Reading
from fieldkit.model.site import Site

_THROTTLED_SHARE = 0.6
"""Of the pump's flow, for the point between full flow and shut-off. Our own choice."""
_FULL_SPEED = 1.0
_HALVINGS = 14

Inputs = tuple[Reading, ...]


def on_offer(site: Site) -> list[tuple[Procedure, str]]:
    """Each test that the site allows, with its pump or tank. The hold is of the whole system, and names none."""
    offered = []
    for name, pump in site.pumps.items():
        offered.append((Procedure.FIRE if pump.rated_flow else Procedure.PUMP, name))
    closed_tanks = [name for name, tank in site.tanks.items() if tank.kind != "open"]
    if site.pumps:
        offered += [(Procedure.START_STOP, name) for name in closed_tanks]
    # Nothing says how a custom fluid expands.
    if site.fluid.custom is None:
        offered += [(Procedure.WARM_UP, name) for name in closed_tanks]
    offered.append((Procedure.HOLD, ""))
    return offered


def steps_of(site: Site, test: str, element: str, found: Operation) -> tuple[ProcedureStep, ...]:
    """The steps of the `Procedure` named `test`. The last one puts the plant back as it was `found`."""
    procedure = Procedure(test)
    as_found = operated(site, found)
    steps = tuple(_STEP_MAKERS[procedure](as_found, element))
    moved = dict.fromkeys(fact.key for step in steps for fact in step.inputs)
    back = tuple(_as_it_stands(as_found, tag, kind) for tag, kind in moved)
    return (*steps, ProcedureStep(None, PutBack(back, let_down=procedure is Procedure.HOLD), back))


def _pump_steps(site: Site, name: str) -> Iterator[ProcedureStep]:
    pump = site.pumps[name]
    speed = pump.speed if pump.speed > 0 else _FULL_SPEED
    parallel = partners_of(site, pump).parallel
    valve = _shut_valve(site, pump)
    running = _present_speeds(site) | {name: speed}
    alone = _speeds(running | {other.id: 0.0 for other in parallel})

    yield _stopped(site)
    yield ProcedureStep("running", RunAlone(name, speed, tuple(other.id for other in parallel)), alone)
    if valve is not None and valve.kv_table is not None:
        full_flow = Network(site).solve(Operation().given(alone)).flow(name)
        setting = _setting_for(site, pump, valve, alone, _THROTTLED_SHARE * full_flow)
        yield ProcedureStep("throttled", Throttle(valve.id, setting), (*alone, _set(valve, setting)), valve.handle)
    if valve is not None:
        yield ProcedureStep("shut-off", ShutOff(valve.id), (*alone, _set(valve, 0.0)))
    if parallel:
        together = _speeds(running | {other.id: other.speed if other.speed > 0 else speed for other in parallel})
        if valve is not None:
            together += (_as_it_stands(site, valve.handle, Kind.SETTING),)
        yield ProcedureStep("together", RunWholeSet(together), together)


def _fire_steps(site: Site, name: str) -> Iterator[ProcedureStep]:
    pump = site.pumps[name]
    assert pump.rated_flow is not None
    main_valve = _valve_named(site, pump.shut_valve)
    test_valve = _valve_named(site, pump.test_valve)
    ready = _speeds({name: _FULL_SPEED} | {other.id: 0.0 for other in partners_of(site, pump).parallel})
    if main_valve is not None:
        ready += (_set(main_valve, 0.0),)

    churn = RunAtChurn(name, _id_of(main_valve), _id_of(test_valve))
    yield ProcedureStep("0 %", churn, ready if test_valve is None else (*ready, _set(test_valve, 0.0)))
    for share in (1.0, OVERLOAD_FLOW):
        step_name = f"{100 * share:.0f} %"
        flow = share * pump.rated_flow
        if test_valve is None:
            yield ProcedureStep(step_name, OpenTestValve(None, flow, None), ready)
        elif test_valve.kv_table is None:
            opened = (*ready, _set(test_valve, test_valve.travel))
            yield ProcedureStep(step_name, OpenTestValve(test_valve.id, flow, None), opened)
        else:
            setting = _setting_for(site, pump, test_valve, ready, flow)
            opened = (*ready, _set(test_valve, setting))
            yield ProcedureStep(step_name, OpenTestValve(test_valve.id, flow, setting), opened, test_valve.handle)


def _start_stop_steps(site: Site, _tank: str) -> Iterator[ProcedureStep]:
    speeds = _present_speeds(site)
    if not any(speeds.values()):
        speeds = dict.fromkeys(site.pumps, _FULL_SPEED)
    running = _speeds(speeds)
    yield _stopped(site)
    yield ProcedureStep("running", StartPumps(running), running)


def _warm_up_steps(_site: Site, tank: str) -> Iterator[ProcedureStep]:
    yield ProcedureStep("warming", WarmSlowly(tank))


def _hold_steps(site: Site, _element: str) -> Iterator[ProcedureStep]:
    rule = hold_rule(site)
    weak_parts = tuple(finding.element for finding in rule.findings)
    instruction = PumpUp(tuple(site.supplies), weak_parts, rule.pressure_pa, rule.node)
    yield ProcedureStep("holding", instruction, _stopped(site).inputs)


_STEP_MAKERS: dict[Procedure, Callable[[Site, str], Iterator[ProcedureStep]]] = {
    Procedure.PUMP: _pump_steps,
    Procedure.FIRE: _fire_steps,
    Procedure.START_STOP: _start_stop_steps,
    Procedure.WARM_UP: _warm_up_steps,
    Procedure.HOLD: _hold_steps,
}


def _stopped(site: Site) -> ProcedureStep:
    return ProcedureStep("stopped", StopPumps(), _speeds(dict.fromkeys(site.pumps, 0.0)))


def _speeds(speeds: Mapping[str, float]) -> Inputs:
    return tuple(Reading(name, Kind.SPEED, speed) for name, speed in speeds.items())


def _set(valve: Valve, setting: float) -> Reading:
    return Reading(valve.handle, Kind.SETTING, setting)


def _present_speeds(site: Site) -> dict[str, float]:
    return {name: pump.speed if pump.open else 0.0 for name, pump in site.pumps.items()}


def _as_it_stands(site: Site, tag: str, kind: Kind) -> Reading:
    """The speed of a pump or the setting of a valve, as the site has it."""
    if kind is Kind.SPEED:
        return Reading(tag, kind, _present_speeds(site)[tag])
    valve = site.handles[tag][0]
    if not valve.open:
        return _set(valve, 0.0)
    return _set(valve, valve.travel if valve.setting is None else valve.setting)


def _valve_named(site: Site, name: str | None) -> Valve | None:
    return None if name is None else site.valves.get(name)


def _id_of(valve: Valve | None) -> str | None:
    return None if valve is None else valve.id


def _shut_valve(site: Site, pump: Pump) -> Valve | None:
    """The valve that the pump names; or else a manual one at its discharge, in series with it."""
    if pump.shut_valve is not None:
        return _valve_named(site, pump.shut_valve)
    in_series = Branches(site).of.get(pump.id, ())
    for link in site.links_at[pump.end]:
        if isinstance(link, Valve) and link.kind is ValveKind.MANUAL and link in in_series:
            return link
    return None


def _setting_for(site: Site, pump: Pump, valve: Valve, inputs: Inputs, flow: float) -> float:
    """The setting at which the design passes that flow, or the next one up. The valve must have a Kv table."""
    network = Network(site)

    def passes_enough(setting: float) -> bool:
        try:
            return network.solve(Operation().given((*inputs, _set(valve, setting)))).flow(pump.id) >= flow
        except NoSolutionError:
            return False

    low, high = 0.0, valve.travel
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        if passes_enough(middle):
            high = middle
        else:
            low = middle
    next_mark = round(math.ceil(high / valve.step) * valve.step, 3)
    return min(next_mark, valve.travel)
