"""The plan for a site that is taken as true: its pumps' drives, its settings, and what they will do."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from fieldkit.commissioning.balancing.drives import (
    DRIVE_STEP,
    driven,
    least_drive,
    most_drive,
    present_drive,
    pump_groups,
    setpoint_of,
    with_pumps_running,
)
from fieldkit.commissioning.balancing.ideal import IdealBalance
from fieldkit.commissioning.balancing.results import Plan, Terminal
from fieldkit.commissioning.balancing.statements import (
    HardToRead,
    NoKvTable,
    OffAtSetting,
    OverWhenTightest,
    ShortWhenWideOpen,
    Unreachable,
)
from fieldkit.commissioning.balancing.steps import stepped
from fieldkit.commissioning.balancing.terminals import terminals_of
from fieldkit.commissioning.findings import Statement
from fieldkit.hydraulics.analysis.cautions import cautions
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.links import PumpControl, Valve
from fieldkit.model.readings import Operation
from fieldkit.model.site import Site

# These are our own choice.
_TRIM_PRECISION = 1e-3
_WORTH_A_TRIM = 0.01
"""A last trim of a pump must gain as much as taking away this error from every terminal's flow."""


def plan_for(site: Site, fixed: Collection[str] = ()) -> Plan:
    """Plans for a site that is taken as true. Valves and pumps in `fixed` stay as it has them."""
    site = with_pumps_running(site)
    terminals = _facing_the_flow(site, terminals_of(site))
    ideal = IdealBalance(site, terminals, fixed).solve()
    network = Network(driven(site, ideal.drives))
    settings = stepped(network, terminals, ideal.settings)
    left = network.solve(Operation(settings=settings))

    reasons = [_why_unreachable(site, terminal, left) for terminal in terminals]
    unreachable = {reason.valve: reason for reason in reasons if reason is not None}
    controlled = [pump for pump in network.site.pumps.values() if pump.control is not PumpControl.SPEED]
    return Plan(
        site=site,
        terminals=tuple(terminals),
        settings={name: settings[name] for name in site.valves if name in settings},
        speeds={name: left.speed(name) for name in site.pumps},
        setpoints={pump.id: setpoint_of(pump) for pump in controlled},
        partners=ideal.partners,
        index=ideal.index,
        unreachable=unreachable,
        found=Network(site).solve(),
        left=left,
        remarks=tuple(_remarks_on_valves(site, terminals, left, unreachable)),
        warnings=tuple(cautions(left)),
    )


def handwheels(terminals: Sequence[Terminal]) -> list[str]:
    return [terminal.valve.id for terminal in terminals if terminal.has_handwheel]


def entered_backwards(site: Site, valves: Collection[Valve]) -> set[str]:
    """Those of the valves that the site has from outlet to inlet, as the flow shows when they are all wide open."""
    opened = {valve.id: valve.travel for valve in valves if valve.kv_table is not None}
    solution = Network(with_pumps_running(site)).solve(Operation(settings=opened))
    return {valve.id for valve in valves if solution.flow(valve.id) < 0}


def _facing_the_flow(site: Site, terminals: Sequence[Terminal]) -> list[Terminal]:
    """Gives a negative design flow to each terminal whose handwheel valve was entered backwards."""
    backwards = entered_backwards(site, [terminal.valve for terminal in terminals])
    facing = []
    for terminal in terminals:
        is_backwards = terminal.has_handwheel and terminal.valve.id in backwards
        facing.append(replace(terminal, flow=-terminal.flow) if is_backwards else terminal)
    return facing


def trimmed_drives(site: Site, terminals: Sequence[Terminal], fixed: Collection[str]) -> dict[str, float]:
    """With every valve set, the drives that bring the flows nearest to design, by least squares."""
    from scipy.optimize import minimize_scalar  # It is slow to load, and seldom needed.

    groups = pump_groups(site, fixed)
    drives = {pump.id: present_drive(pump) for group in groups for pump in group}

    def squared_error(drive: float, names: list[str]) -> float:
        solution = Network(driven(site, drives | dict.fromkeys(names, drive))).solve()
        return sum((terminal.share_in(solution) - 1) ** 2 for terminal in terminals)

    steps_per_unit = round(1 / DRIVE_STEP)
    for group in groups:
        names = [pump.id for pump in group]
        first = group[0]
        bounds = least_drive(first), most_drive(first)
        best = minimize_scalar(squared_error, bounds=bounds, args=(names,), options={"xatol": _TRIM_PRECISION})
        if best.fun < squared_error(drives[first.id], names) - len(terminals) * _WORTH_A_TRIM**2:
            drives |= dict.fromkeys(names, round(best.x * steps_per_unit) / steps_per_unit)
    return drives


def _why_unreachable(site: Site, terminal: Terminal, left: Solution) -> Unreachable | None:
    """None for a terminal that gets its flow.

    At the end of a valve's travel only half the tolerance is allowed, since the plan has errors of its own.
    """
    valve = terminal.valve
    tolerances = site.tolerances
    share = terminal.share_in(left)
    setting = setting_in(left, valve)
    is_wide_open = not terminal.has_handwheel or valve.kv_at(setting) == valve.open_kv
    is_tightest = terminal.has_handwheel and setting < valve.tightest + valve.step

    if is_wide_open and share < 1 - tolerances.flow_low / 2:
        return ShortWhenWideOpen(valve.id, share)
    if is_tightest and share > 1 + tolerances.flow_high / 2:
        return OverWhenTightest(valve.id, share)
    if not 1 - tolerances.flow_low <= share <= 1 + tolerances.flow_high:
        return OffAtSetting(valve.id, share, setting)
    return None


def setting_in(solution: Solution, valve: Valve) -> float:
    """A valve whose setting is given nowhere is wide open."""
    setting = solution.operation.settings.get(valve.id, valve.setting)
    return valve.travel if setting is None else setting


def _remarks_on_valves(
    site: Site, terminals: Sequence[Terminal], left: Solution, unreachable: Collection[str]
) -> Iterator[Statement]:
    least_drop = site.tolerances.min_valve_drop
    faint = []
    for name in handwheels(terminals):
        if name in unreachable or not site.valves[name].has_test_points:
            continue
        drop = left.shown_drop(name)
        if drop is None or abs(drop) < least_drop:
            faint.append(name)
    if faint:
        yield HardToRead(tuple(faint), least_drop)

    bare = tuple(
        name
        for name, valve in site.valves.items()
        if valve.design_flow and valve.kv_table is None and not valve.flow_limit and not valve.is_set_by_signal
    )
    if bare:
        yield NoKvTable(bare)
