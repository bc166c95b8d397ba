"""A balancing plan, by the model or by the proportional method. `site` is always the design, and not as built."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fieldkit.commissioning.balancing.results import BalancingStep, Match, Plan, Proportional
from fieldkit.commissioning.balancing.statements import OddOneOut, PutRightFirst
from fieldkit.model.display import fixed, significant
from fieldkit.model.errors import name_list
from fieldkit.model.language import tr, tr_context, translated
from fieldkit.model.readings import SETPOINT_SUFFIX
from fieldkit.model.site import Site
from fieldkit.reports.messages import sentence, sentences
from fieldkit.reports.plain_text import blocks, listed, table
from fieldkit.reports.results.balance_words import instruction
from fieldkit.reports.results.check_report import cause_json
from fieldkit.reports.results.headings import right, right_over


def balance_json(site: Site, plan: Plan, steps: Sequence[BalancingStep]) -> dict[str, Any]:
    """The answer of `balance --json`, by the model."""
    valves = dict.fromkeys([*(terminal.valve.id for terminal in plan.terminals), *plan.settings, *plan.kept])
    # A valve whose reading is in doubt has no predicted flow. If the fit believes the reading, it has a found one.
    unknown = dict.fromkeys(plan.reread)
    disbelieved = [name for name, why in plan.reread.items() if not isinstance(why, OddOneOut) or why.cause is not None]
    reasons = plan.reread | plan.unreachable
    return {
        "settings": {name: _shown(site, name, setting) for name, setting in (plan.kept | plan.settings).items()},
        "second_touch": list(plan.settings) if plan.is_second_touch else None,
        "speeds": plan.speeds,
        "setpoints_pa": plan.setpoints,
        "predicted": {name: plan.left.flow(name) for name in valves} | unknown,
        "predicted_band": {name: _band(plan, name) for name in plan.bands} | unknown,
        "predicted_drop_pa": {name: plan.left.shown_drop(name) for name in valves} | unknown,
        "found": {name: plan.found.flow(name) for name in valves} | dict.fromkeys(disbelieved),
        "unreachable": list(plan.unreachable),
        "reread": list(plan.reread),
        "reasons": {name: sentence(reason, site) for name, reason in reasons.items()},
        "index": plan.index,
        "power_w": {"before": plan.power_found_w, "after": plan.power_left_w, "saved": plan.power_saved_w},
        "steps": [asdict(step) | {"value": _shown(site, step.element, step.value)} for step in steps],
        "causes": [cause_json(site, cause) for cause in plan.causes],
    }


def _shown(site: Site, element: str, position: float) -> float | None:
    """A valve with no scale has a setting only in the model."""
    valve = site.valves.get(element)
    return None if valve is not None and valve.is_set_by_signal else position


def _band(plan: Plan, valve: str) -> tuple[float, float]:
    flow = plan.left.flow(valve)
    return flow - plan.bands[valve], flow + plan.bands[valve]


def plan_warnings(site: Site, plan: Plan) -> list[str]:
    """All that a plan's reader is warned of, with the faults first."""
    return [*sentences(plan.remarks, site), *map(translated, plan.warnings)]


def balance_text(site: Site, plan: Plan, steps: Sequence[BalancingStep], route: Sequence[str] = ()) -> str:
    """The pumps, then the valves in the order in which `route` passes them, then what the plan achieves."""
    return blocks(
        f"{site.name}\n{_basis(plan)}",
        _put_right_first(plan),
        _pump_instructions(site, plan, steps),
        _valve_table(site, plan, steps, route),
        _first_try_line(site, plan),
        "\n".join([*_index_lines(site, plan), _power_line(plan)]),
        listed(tr("Left out until read again"), sentences(plan.reread.values(), site)),
        listed(tr("Cannot reach design flow"), sentences(plan.unreachable.values(), site)),
    )


def _basis(plan: Plan) -> str:
    if not plan.from_readings:
        return tr("Presets from the design alone.")
    if not plan.is_second_touch:
        return tr("Settings for the plant as surveyed.")
    shares = [100 * share for name, share in plan.shares_left.items() if name not in plan.reread]
    if plan.settings:
        total = len(plan.terminals)
        basis = tr(
            "A second touch for {number} of {total} valves. Leave the rest as they are.",
            number=len(plan.settings),
            total=total,
        )
    else:
        basis = tr("No valve needs a second touch.")
    if not shares:
        return basis
    ending = tr(
        "Flows should end at {least} to {most} % of design.", least=f"{min(shares):.0f}", most=f"{max(shares):.0f}"
    )
    return f"{basis} {ending}"


def _put_right_first(plan: Plan) -> str:
    elements = [
        cause.element for remark in plan.remarks if isinstance(remark, PutRightFirst) for cause in remark.causes
    ]
    if not elements:
        return ""
    return tr(
        "First put right what is wrong at {elements}, as the warning says, and read the valves again. "
        "These settings are for the plant as it is, and will be wrong after the repair.",
        elements=name_list(elements),
    )


def _pump_instructions(site: Site, plan: Plan, steps: Sequence[BalancingStep]) -> str:
    """A first plan says how every running pump is to be left. A second touch says only what changes."""
    lines = []
    for name, setpoint in plan.setpoints.items():
        if not plan.is_second_touch or setpoint != plan.site.pumps[name].setpoint:
            lines.append(instruction(site, BalancingStep(name + SETPOINT_SUFFIX, setpoint)))
    to_change = {step.element for step in steps}
    for name, speed in plan.speeds.items():
        is_told = name in to_change or not plan.is_second_touch
        if speed is not None and speed > 0 and name not in plan.setpoints and is_told:
            lines.append(instruction(site, BalancingStep(name, speed)))
    if lines and plan.settings:
        lines.append(tr("Then set the valves in this order."))
    return " ".join(lines)


def _index_lines(site: Site, plan: Plan) -> list[str]:
    if plan.index is None:
        return []
    lines = [tr("The index circuit is that of {index}.", index=plan.index)]
    valve = site.valves[plan.index]
    if valve.flow_limit is not None and valve.min_dp > 0 and valve.is_read_across_seat:
        show = site.display
        drop = plan.left.drop(valve.id)
        lines.append(
            tr(
                "It needs {min_dp}, and should end with {drop}. Read it after the pump is set. "
                "A limiter's Δp shows that it is in range, and does not measure its flow.",
                min_dp=show.drop(valve.min_dp),
                drop=show.drop(drop),
            )
        )
    return lines


def _first_try_line(site: Site, plan: Plan) -> str:
    if not any(site.valves[name].is_first_try(setting) for name, setting in plan.settings.items()):
        return ""
    return tr(
        'Where a setting says "try" or "part open", the valve\'s loss is known only roughly. '
        'Turn it until it shows the signal under "reads then". Afterwards read every valve, and run balance again.'
    )


def _setting_cell(site: Site, plan: Plan, name: str) -> str:
    if name not in plan.settings:
        return tr("limiter")
    valve = site.valves[name]
    setting = plan.settings[name]
    is_a_guess = valve.is_first_try(setting) and not valve.is_set_by_signal
    return tr("try {setting}", setting=valve.describe(setting)) if is_a_guess else translated(valve.describe(setting))


def _valve_table(site: Site, plan: Plan, steps: Sequence[BalancingStep], route: Sequence[str]) -> str:
    show = site.display
    headings = (
        tr("valve"),
        tr("set to"),
        right_over(tr("reads then"), show.pressure_unit.name),
        right_over(tr("at the end"), show.pressure_unit.name),
        right_over(tr("flow"), show.flow_unit.name),
        right_over(tr_context("column", "before"), tr("% design")),
        right_over(tr_context("column", "after"), tr("% design")),
        ">±\n%",
    )
    drop_when_set = {step.element: step.drop_pa for step in steps if step.element in site.valves}
    terminals = [] if plan.is_second_touch else [terminal.valve.id for terminal in plan.terminals]
    band_shares = {terminal.valve.id: plan.bands[terminal.valve.id] / abs(terminal.flow) for terminal in plan.terminals}
    names = dict.fromkeys([*drop_when_set, *plan.settings, *terminals])
    in_order = dict.fromkeys([*(name for name in route if name in names), *names])
    readable = {name for name in names if site.valves[name].has_test_points}
    rows = [
        (
            name,
            _setting_cell(site, plan, name),
            show.drop(drop_when_set[name], unit=False) if name in drop_when_set and name in readable else "",
            show.drop(plan.left.shown_drop(name), unit=False) if name in readable else "",
            show.flow(plan.left.flow(name), unit=False),
            share_cell(plan.shares_found.get(name)),
            share_cell(plan.shares_left.get(name)),
            share_cell(band_shares.get(name)),
        )
        for name in in_order
        if name not in plan.reread
    ]
    return table(headings, rows) if rows else ""


def _power_line(plan: Plan) -> str:
    before = significant(plan.power_found_w)
    after = significant(plan.power_left_w)
    change = significant(abs(plan.power_saved_w))
    if plan.power_saved_w >= 0:
        return tr(
            "Hydraulic power: {before} W before, {after} W after; {change} W saved.",
            before=before,
            after=after,
            change=change,
        )
    return tr(
        "Hydraulic power: {before} W before, {after} W after; {change} W more.",
        before=before,
        after=after,
        change=change,
    )


def share_cell(share: float | None) -> str:
    """A share of design flow as a number of per cent. It is empty for None, where there is no such thing."""
    return "" if share is None else fixed(100 * share, 0)


def proportional_json(site: Site, result: Proportional) -> dict[str, Any]:
    """The answer of `balance --json`, by the proportional method."""
    return {
        "settings": {match.valve: match.setting for match in result.matches},
        "speeds": {},
        "predicted": {match.valve: match.target_m3s for match in result.matches},
        "unreachable": result.without_flow,
        "matches": [asdict(match) for match in result.matches],
        "unread": result.unread,
        "speed_factor": result.speed_factor,
        "reread": list(result.reread),
        "reasons": {name: sentence(reason, site) for name, reason in result.reread.items()},
    }


def proportional_text(site: Site, result: Proportional) -> str:
    """Each valve against its reference, then the valves that are left out, then what to do next."""
    rows = [
        (
            match.valve,
            site.display.flow(match.flow_m3s),
            share_cell(match.ratio),
            match.reference,
            match_advice(site, match),
        )
        for match in result.matches
    ]
    return blocks(
        "\n".join([site.name, tr("The proportional method.")]),
        table((tr("valve"), right(tr("flow")), right(tr("% design")), tr_context("valve", "reference"), ""), rows)
        if rows
        else "",
        listed(tr("Left out until read again"), sentences(result.reread.values(), site)),
        listed(tr("Not read"), result.unread),
        proportional_closing(result),
    )


def match_advice(site: Site, match: Match) -> str:
    """What to do at one valve, short enough for a table's cell."""
    if match.valve == match.reference:
        return tr("index: leave it")
    if match.matched:
        return tr("matched")
    flow = site.display.flow(match.target_m3s)
    drop = site.display.drop(match.drop_pa)
    if match.setting is None or site.valves[match.valve].is_set_by_signal:
        return tr("for {flow} ({drop})", flow=flow, drop=drop)
    return tr(
        "try {setting} for {flow} ({drop})",
        setting=site.valves[match.valve].describe(match.setting),
        flow=flow,
        drop=drop,
    )


def proportional_closing(result: Proportional) -> str:
    """What to do next, over all the valves."""
    if result.reread:
        return tr("See to {reread} first, since the other settings may change.", reread=name_list(result.reread))
    if result.speed_factor is not None:
        return tr(
            "All are matched. Change the pump's speed by a factor of {speed_factor}.",
            speed_factor=f"{result.speed_factor:.2f}",
        )
    return tr("Throttle each to its reference's share, working towards the pump. Read the reference again each time.")
