"""The results of tank tests and of the pressure hold, as JSON and as sheets."""

from collections.abc import Sequence
from typing import Any

from fieldkit.commissioning.acceptance.results import HoldRule, HoldStandard, HoldTest, Series
from fieldkit.commissioning.acceptance.tank.results import StartStop, TankTest, WarmUp
from fieldkit.commissioning.acceptance.tank.statements import TankCase, TankCondition
from fieldkit.commissioning.findings import Verdict
from fieldkit.model.language import tr, tr_context
from fieldkit.model.site import Site, Tank
from fieldkit.reports.messages import finding_json, own_limits, sentence, sentences
from fieldkit.reports.messages.tank_design import case_name, ceiling_name
from fieldkit.reports.sheet import Cell, Chart, Column, Columns, Sheet, Table, Trace
from fieldkit.workflows.acceptance.results import HoldOutcome

_TANK_METHODS = {"en12828": "EN 12828", "ashrae": "ASHRAE"}
_HOLD_STANDARDS = {HoldStandard.EN_14336: "EN 14336", HoldStandard.NFPA_13: "NFPA 13"}
_MINUTES = Column(tr_context("sheet", "time"), "min", 0, 60.0)
_CHART_POINTS = 120
_CONDITIONS = {
    TankCondition.SOUND: tr_context("sheet", "sound"),
    TankCondition.UNDERSIZED: tr_context("sheet", "undersized"),
    TankCondition.FLAT: tr_context("sheet", "flat"),
    TankCondition.OVER_CHARGED: tr_context("sheet", "over-charged"),
    TankCondition.WATERLOGGED: tr_context("sheet", "waterlogged"),
    TankCondition.FILL_LOW: tr_context("sheet", "fill-low"),
    TankCondition.OVERFILLED: tr_context("sheet", "overfilled"),
    TankCondition.LOSING_WATER: tr_context("sheet", "losing-water"),
    TankCondition.GAINING_WATER: tr_context("sheet", "gaining-water"),
}


def _litres(heading: str) -> Column:
    return Column(heading, "L", 1, 1e-3)


def tank_json(site: Site, verdict: Verdict | None, results: Sequence[TankTest]) -> dict[str, Any]:
    """The answer of `fieldkit tank --json`. `verdict` is that on all the tanks."""
    return {
        "verdict": verdict,
        "tanks": {result.tank.id: _one_tank_json(site, result) for result in results},
        "findings": [finding_json(finding, site) for result in results for finding in result.findings],
    }


def _one_tank_json(site: Site, result: TankTest) -> dict[str, Any]:
    design = result.design
    fills = design.fill_range
    return {
        "required_volume_m3": design.required_volume_m3,
        "precharge_pa": design.precharge_pa,
        "fill_pa": design.fill_pa,
        "final_pa": design.final_pa,
        "system_volume_m3": design.system_volume_m3,
        "expansion_m3": design.expansion_m3,
        "reserve_m3": design.reserve_m3,
        "cases": [_case_json(site, case) for case in design.cases],
        "fill_range_pa": None if fills is None else [fills.least_pa, fills.most_pa],
        "start_stop": None if result.start_stop is None else start_stop_json(site, result.start_stop),
        "warm_up": None if result.warm_up is None else warm_up_json(site, result.warm_up),
        "verdict": result.verdict,
        "design_verdict": result.design_verdict,
    }


def _case_json(site: Site, case: TankCase) -> dict[str, Cell]:
    """Its values are also a row of the table of cases."""
    return {
        "name": case_name(case, site),
        "tank_pa": case.tank_pa,
        "least_pa": case.least_pa,
        "lowest_node": case.lowest_node,
        "most_pa": None if case.ceiling is None else case.ceiling.pressure_pa,
        "tightest": None if case.ceiling is None else ceiling_name(case.ceiling),
    }


def start_stop_json(site: Site, result: StartStop) -> dict[str, Any]:
    """A start-stop test, on its own or within the answer of `fieldkit tank`."""
    return {
        "verdict": result.verdict,
        "message": sentence(result.reason, site),
        "shift_pa": result.shift_pa,
        "neutral_node": result.neutral_node,
    }


def warm_up_json(site: Site, result: WarmUp) -> dict[str, Any]:
    """A warm-up test, on its own or within the answer of `fieldkit tank`."""
    return {
        "verdict": result.verdict,
        "message": sentence(result.reason, site),
        "condition": result.condition,
        "gas_m3": result.gas_m3,
        "gas_band_m3": result.gas_band_m3,
        "hot_pa": result.hot_pa,
        "relief_lifts_at_k": result.relief_lifts_at_k,
        "stop_heating": result.stop_heating,
        "alike": list(result.alike),
    }


def tank_sheet(site: Site, result: TankTest) -> Sheet:
    """A tank's design, followed by whichever site tests it has had."""
    tank = result.tank
    tables = [_sizing_table(site, result), _cases_table(site, result.design.cases)]
    charts: list[Chart] = []
    if result.start_stop is not None:
        tables.append(_start_stop_table(site, tank.id, result.start_stop))
    if result.warm_up is not None:
        tables.append(_warm_up_table(site, tank, result.warm_up))
        charts += _warm_up_charts(site, tank, result.warm_up, result.series)
    title = tr("Tank {tank}", tank=tank.id) if result.site_tests else tr("Tank {tank}, by design", tank=tank.id)
    lines = sentences(result.remarks, site)
    lines += own_limits.of_tank(site, start_stop=result.start_stop is not None, warm_up=result.warm_up is not None)
    return Sheet(title, result.verdict, tables, lines, charts).translated()


def _sizing_table(site: Site, result: TankTest) -> Table:
    show = Columns(site.display)
    tank = result.tank
    design = result.design
    columns = [
        Column(""),
        _litres(tr_context("sheet", "volume")),
        show.pressure(tr_context("sheet", "pre-charge")),
        show.pressure(tr_context("sheet", "cold fill")),
        show.pressure(tr_context("sheet", "hot")),
    ]
    method = _TANK_METHODS[site.acceptance.tank_method]
    rows: list[list[Cell]] = [
        [method, design.required_volume_m3, design.precharge_pa, design.fill_pa, design.final_pa],
        [
            tr_context("sheet", "as designed"),
            tank.volume,
            tank.precharge,
            design.cases[0].tank_pa,
            design.cases[-1].tank_pa,
        ],
    ]
    return Table("", columns, rows)


def _cases_table(site: Site, cases: Sequence[TankCase]) -> Table:
    show = Columns(site.display)
    columns = [
        Column(tr_context("sheet", "case")),
        show.pressure(tr_context("sheet", "at tank")),
        show.pressure(tr_context("sheet", "least")),
        Column(tr_context("sheet", "for")),
        show.pressure(tr_context("sheet", "most")),
        Column(tr_context("sheet", "for")),
    ]
    return Table("", columns, [list(_case_json(site, case).values()) for case in cases])


def start_stop_sheet(site: Site, name: str, result: StartStop) -> Sheet:
    table = _start_stop_table(site, name, result)
    lines = [sentence(result.reason, site), *own_limits.of_tank(site, start_stop=True, warm_up=False)]
    return Sheet(tr("Start-stop test, {tank}", tank=name), result.verdict, [table], lines).translated()


def _start_stop_table(site: Site, name: str, result: StartStop) -> Table:
    show = Columns(site.display)
    columns = [
        Column(tr_context("sheet", "start-stop")),
        show.pressure(tr_context("sheet", "moves by")),
        show.pressure(tr_context("sheet", "limit")),
        Column(tr_context("sheet", "holds still")),
    ]
    return Table("", columns, [[name, result.shift_pa, site.acceptance.neutral_shift, result.neutral_node]])


def warm_up_sheet(site: Site, tank: Tank, result: WarmUp, series: Series | None) -> Sheet:
    table = _warm_up_table(site, tank, result)
    charts = _warm_up_charts(site, tank, result, series)
    lines = [sentence(result.reason, site), *own_limits.of_tank(site, start_stop=False, warm_up=True)]
    return Sheet(tr("Warm-up test, {tank}", tank=tank.id), result.verdict, [table], lines, charts).translated()


def _warm_up_table(site: Site, tank: Tank, result: WarmUp) -> Table:
    """Both pressures are at the tank, so that they can be compared."""
    show = Columns(site.display)
    relief_heading = tr_context("sheet", "relief") if tank.relief_at == tank.node else tr("relief, at tank")
    columns = [
        Column(tr_context("sheet", "warm-up")),
        _litres(tr_context("sheet", "gas")),
        _litres("±"),
        show.pressure(tr_context("sheet", "when hot")),
        show.pressure(relief_heading),
    ]
    lifts_at = None if result.lift is None else result.lift.hot_pa
    condition = None if result.condition is None else _CONDITIONS[result.condition]
    return Table("", columns, [[condition, result.gas_m3, result.gas_band_m3, result.hot_pa, lifts_at]])


def _warm_up_charts(site: Site, tank: Tank, result: WarmUp, series: Series | None) -> list[Chart]:
    """One chart, or none where no pressure was read with a temperature."""
    known = None if series is None else series.with_temperatures()
    if known is None or len(known) == 0:
        return []
    means = known.thinned(_CHART_POINTS)
    measured = list(zip(means.temperatures.tolist(), means.pressures.tolist(), strict=True))
    cold = float(means.temperatures.min())
    hot = tank.max_temperature
    assert hot is not None
    traces = []
    if result.lift is not None:
        traces.append(
            Trace(tr_context("sheet", "relief"), "limit", [(cold, result.lift.cold_pa), (hot, result.lift.hot_pa)])
        )
    traces.append(Trace(known.gauge, "solid", measured))
    # A pressure beyond the relief valve's is never reached.
    if result.hot_pa is not None and result.relief_lifts_at_k is None:
        traces.append(Trace(tr_context("sheet", "predicted"), "design", [(hot, result.hot_pa)]))
    show = Columns(site.display)
    return [
        Chart(
            tr("Warm-up of {tank}", tank=tank.id),
            show.temperature(tr_context("sheet", "fluid")),
            show.pressure(tr_context("sheet", "at the tank")),
            traces,
        )
    ]


def hold_json(site: Site, rule: HoldRule, result: HoldTest | None) -> dict[str, Any]:
    """The answer of `fieldkit hold --json`. `result` is None where only the rule was asked for."""
    planned = {
        "rule": rule.standard,
        "node": rule.node,
        "pressure_pa": rule.pressure_pa,
        "seconds": rule.seconds,
        "findings": [finding_json(finding, site) for finding in rule.findings],
        "limit_pa_per_h": rule.fall_pa_per_h,
    }
    if result is None:
        return {**planned, "verdict": None}
    return {
        **planned,
        "verdict": result.verdict,
        "message": sentence(result.reason, site),
        "held_seconds": result.held_seconds,
        "fall_pa_per_h": result.fall_pa_per_h,
        "uncertainty_pa_per_h": result.uncertainty_pa_per_h,
        "temperature_change_k": result.temperature_change_k,
        "start_pa": result.start_pa,
    }


def hold_sheet(site: Site, outcome: HoldOutcome) -> Sheet:
    table = _hold_table(site, outcome.rule, outcome.test)
    charts = [] if outcome.series is None else [_hold_chart(site, outcome.rule, outcome.series)]
    lines = [*sentences(outcome.remarks, site), *own_limits.of_hold(site, outcome.rule)]
    return Sheet(tr("Pressure hold"), outcome.verdict, [table], lines, charts).translated()


def _hold_table(site: Site, rule: HoldRule, result: HoldTest | None) -> Table:
    show = Columns(site.display)
    columns = [
        Column(""),
        show.pressure(tr_context("sheet", "pressure")),
        _MINUTES,
        show.pressure(tr_context("sheet", "fall an hour")),
        show.pressure("±"),
        Column(tr_context("sheet", "warmed"), "K", 2),
    ]
    source = tr("site file") if rule.from_site_file else _HOLD_STANDARDS[rule.standard]
    where = tr_context("sheet", "{source}, at {node}", source=source, node=rule.node)
    rows: list[list[Cell]] = [[where, rule.pressure_pa, rule.seconds, rule.fall_pa_per_h, "", ""]]
    if result is not None:
        rows.append(
            [
                tr_context("sheet", "measured"),
                result.start_pa,
                result.held_seconds,
                result.fall_pa_per_h,
                result.uncertainty_pa_per_h,
                result.temperature_change_k,
            ]
        )
    return Table("", columns, rows).without_empty_columns()


def _hold_chart(site: Site, rule: HoldRule, series: Series) -> Chart:
    means = series.thinned(_CHART_POINTS)
    seconds = (means.times - series.times[0]).tolist()
    end = max(rule.seconds, seconds[-1])
    traces = [
        Trace(tr_context("sheet", "test pressure"), "limit", [(0.0, rule.pressure_pa), (end, rule.pressure_pa)]),
        Trace(series.gauge, "solid", list(zip(seconds, means.pressures.tolist(), strict=True))),
    ]
    return Chart(
        tr("Pressure hold"),
        _MINUTES,
        Columns(site.display).pressure(tr_context("sheet", "at {node}", node=rule.node)),
        traces,
    )
