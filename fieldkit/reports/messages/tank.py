"""The sentences of the tests of a tank on site: start-stop and warm-up."""

from collections.abc import Sequence

from fieldkit.commissioning.acceptance.tank.statements import (
    ConditionFound,
    ConditionUnclear,
    Doubt,
    GasNotTested,
    NoGaugeInBoth,
    NoStoppedAndRunning,
    NothingMoved,
    NoWarmUpReadings,
    OnlyDesignChecked,
    ReadsUnderFill,
    SiteTestFailed,
    StopHeating,
    TankCondition,
    TankNotDescribed,
    TankShift,
    TemperaturesDiffer,
    TooFewWarmUpReadings,
    WaterDrifts,
)
from fieldkit.model.language import tr, tr_later, translated
from fieldkit.model.site import Site, Tank
from fieldkit.reports.messages.registry import sentence

_ALIKE = {
    TankCondition.FLAT: tr_later("lost gas"),
    TankCondition.WATERLOGGED: tr_later("a tank that takes no water"),
    TankCondition.OVER_CHARGED: tr_later("a pre-charge above the fill"),
    TankCondition.OVERFILLED: tr_later("too much water"),
    TankCondition.UNDERSIZED: tr_later("a tank that is too small"),
}
_DOUBTS = {
    Doubt.FOLLOWS_NO_TANK: tr_later("The readings follow no tank: look for a leak or a passing fill valve."),
    Doubt.TOO_LITTLE_WARMING: tr_later("Warm it further, or read a finer gauge."),
    Doubt.RISES_TOO_LITTLE: tr_later(
        "The pressure rises too little. Check the gauge and the system's volume, and that all the water is warmed."
    ),
    Doubt.GAS_OR_VOLUME: tr_later(
        "The pressure climbs steeply: the tank may be going flat, or the system may hold more than stated. "
        "To tell which, drain the tank's water side, and measure its pre-charge."
    ),
    Doubt.MAY_START_EMPTY: tr_later(
        "It has its gas, but may hold no water when cold. Read it again from cold, and at each 5 K of the first 15."
    ),
    Doubt.MAY_BE_TOO_SMALL: tr_later(
        "When hot it may come too near the relief valve. Check its pre-charge, and read it from cold to fully hot."
    ),
    Doubt.NEAR_A_LIMIT: tr_later(
        "Its fill or its hot pressure is too near the limit to call. Read it from cold to fully hot."
    ),
}


@sentence.register
def _site_test_failed(finding: SiteTestFailed, site: Site) -> str:
    return sentence(finding.reason, site)


# The start-stop test.


@sentence.register
def _no_stopped_and_running(reason: NoStoppedAndRunning, site: Site) -> str:
    return tr("It needs a stopped and a running state.")


@sentence.register
def _temperatures_differ(reason: TemperaturesDiffer, site: Site) -> str:
    return tr(
        '"{stopped}" and "{running}" differ in temperature. Read both within minutes.',
        stopped=reason.stopped,
        running=reason.running,
    )


@sentence.register
def _no_gauge_in_both(reason: NoGaugeInBoth, site: Site) -> str:
    return tr("No gauge was read both stopped and running.")


@sentence.register
def _nothing_moved(reason: NothingMoved, site: Site) -> str:
    return tr("No gauge moved. Check that the pump ran.")


@sentence.register
def _tank_shift(reason: TankShift, site: Site) -> str:
    shift = site.display.pressure(reason.shift_pa, signed=True)
    moves = tr("The pressure at {tank} moves by {shift} when the pump starts.", tank=reason.tank, shift=shift)
    if reason.too_near_to_call:
        advice = tr("Too near the limit to call: read a gauge at the tank.")
    elif reason.neutral_elsewhere is not None:
        node = reason.neutral_elsewhere
        advice = tr(
            "The point that holds still is near {node}: look there for air, and check the tank's valve.", node=node
        )
    else:
        return moves
    return f"{moves} {advice}"


# The warm-up test.


@sentence.register
def _not_described(reason: TankNotDescribed, site: Site) -> str:
    return tr("Give tank {tank} its volume and precharge in the site file.", tank=reason.tank)


@sentence.register
def _no_readings(reason: NoWarmUpReadings, site: Site) -> str:
    return tr("It needs a gauge at {tank}, and the fluid's temperature.", tank=reason.tank)


@sentence.register
def _too_few_readings(reason: TooFewWarmUpReadings, site: Site) -> str:
    return tr("It needs a cold and a hot reading, or three as the system warms.")


@sentence.register
def _condition_unclear(reason: ConditionUnclear, site: Site) -> str:
    unclear = tr("The state of {tank} cannot be told yet.", tank=reason.tank)
    return f"{unclear} {translated(_DOUBTS[reason.doubt])}"


@sentence.register
def _only_design_checked(note: OnlyDesignChecked, site: Site) -> str:
    return tr(
        "The design of {tank} is right, but the tank itself is not tested by that. "
        "For its test, read a gauge at it and the fluid's temperature, from cold to hot.",
        tank=note.tank,
    )


@sentence.register
def _gas_not_tested(note: GasNotTested, site: Site) -> str:
    return tr(
        "The gas in {tank} is not tested. Read a gauge at it and the fluid's temperature, from cold to hot.",
        tank=note.tank,
    )


@sentence.register
def _reads_under_fill(reason: ReadsUnderFill, site: Site) -> str:
    show = site.display
    return tr(
        "The fill at {tank} is too low: it reads {pressure} at {kelvin}, and the design has {fill}. "
        "Check the pre-charge, top up, and watch for a leak.",
        tank=reason.tank,
        pressure=show.pressure(reason.pressure_pa),
        kelvin=show.temperature(reason.kelvin),
        fill=show.pressure(reason.fill_pa),
    )


@sentence.register
def _water_drifts(reason: WaterDrifts, site: Site) -> str:
    show = site.display
    first_pressure, first_temperature = show.pressure(reason.first_pa), show.temperature(reason.first_k)
    last_pressure, last_temperature = show.pressure(reason.last_pa), show.temperature(reason.last_k)
    moved = tr(
        "the pressure at {tank} went from {first_pressure} at {first_temperature} to {last_pressure} at "
        "{last_temperature}",
        tank=reason.tank,
        first_pressure=first_pressure,
        first_temperature=first_temperature,
        last_pressure=last_pressure,
        last_temperature=last_temperature,
    )
    if reason.last_pa > reason.first_pa:
        text = tr(
            "Water is coming in: {moved}. Unless it was filled by hand, "
            "a fill valve is passing or a hot-water coil has a hole. Shut off the fill line: "
            "if the pressure still climbs, it is the coil.",
            moved=moved,
        )
    else:
        text = tr(
            "The system is losing water: {moved}. "
            "Unless it was drained or vented, look for a leak, and at the relief valve's outlet. Gas leaking from "
            "the tank looks the same: if all is dry, drain the tank's water side, and measure its pre-charge.",
            moved=moved,
        )
    if not reason.or_no_gas:
        return text
    other_cause = tr(
        "A waterlogged tank could also do this, as the temperature moved too: "
        "with one, the pressure stays put while the temperature does."
    )
    return f"{text} {other_cause}"


@sentence.register
def _condition_found(reason: ConditionFound, site: Site) -> str:
    show = site.display
    parts = [_condition(reason, site)]
    if reason.alike:
        others = _any_of([translated(_ALIKE[condition]) for condition in reason.alike])
        parts.append(
            tr(
                "The same readings could come from {others}: "
                "to tell, drain the tank's water side, and measure its pre-charge.",
                others=others,
            )
        )
    if reason.relief_lifts_at_k is None:
        pressure, temperature = show.pressure(reason.hot_pa), show.temperature(reason.hot_k)
        parts.append(tr("It should reach {pressure} at {temperature}.", pressure=pressure, temperature=temperature))
    else:
        parts.append(
            tr(
                "The relief valve will lift at about {relief_lifts_at}.",
                relief_lifts_at=show.temperature(reason.relief_lifts_at_k),
            )
        )
    return " ".join(parts)


def _condition(reason: ConditionFound, site: Site) -> str:
    """What the tank is, and what to do. Only a tank that is shown to have its gas may have water let off."""
    tank = reason.tank
    found = site.display.pressure(reason.fill.found_pa)
    design = site.display.pressure(reason.fill.design_pa)
    first_measure = tr("Its gas is not proven, so first drain the tank's water side, and measure its pre-charge.")
    if reason.condition is TankCondition.FILL_LOW:
        trouble = tr(
            "Tank {tank} is short of water: the fill is too low, at about {found} where the design has {design}.",
            tank=tank,
            found=found,
            design=design,
        )
        remedy = tr("Top up, and watch for a leak.")
        if not reason.gas_is_shown:
            remedy = tr("Check its pre-charge, top up, and watch for a leak.")
        return f"{trouble} {remedy}"
    if reason.condition is TankCondition.OVERFILLED:
        trouble = tr(
            "Tank {tank} is too full to take the expansion: the fill is about {found} where the design has {design}.",
            tank=tank,
            found=found,
            design=design,
        )
        remedy = first_measure
        if reason.gas_is_shown:
            remedy = tr("It has its gas, so check the fill valve, let water off, and test again.")
        return f"{trouble} {remedy}"
    if reason.condition is TankCondition.UNDERSIZED:
        if reason.gas_is_shown:
            return tr("Tank {tank} has the gas that it should, but is too small. Fit a larger one.", tank=tank)
        trouble = tr("Tank {tank} cannot take the expansion: it is too small, or is going flat.", tank=tank)
        return f"{trouble} {first_measure}"
    return _state_of_the_gas(site.tanks[tank], reason.condition)


def _state_of_the_gas(tank: Tank, condition: TankCondition) -> str:
    if condition is TankCondition.SOUND:
        return tr("Tank {tank} is sound.", tank=tank.id)
    if tank.kind == "plain":
        return tr(
            "Tank {tank} is waterlogged: it has lost much of its air, or is valved off. "
            "Check its valve, then drain it to let air in.",
            tank=tank.id,
        )
    if condition is TankCondition.FLAT:
        return tr(
            "Tank {tank} is flat: it has lost much of its gas, unless it is smaller or the system much larger than "
            "stated. Drain its water side, and recharge it.",
            tank=tank.id,
        )
    if condition is TankCondition.OVER_CHARGED:
        return tr(
            "Tank {tank} held no water at the start: its pre-charge is above the fill. Let gas off, or raise the fill.",
            tank=tank.id,
        )
    assert condition is TankCondition.WATERLOGGED
    return tr(
        "Tank {tank} takes no water: it is waterlogged or valved off. Check its valve, then its diaphragm.",
        tank=tank.id,
    )


def _any_of(causes: Sequence[str]) -> str:
    first, *others = causes
    if not others:
        return first
    return tr("{one} or else {other}", one=first, other=_any_of(others))


@sentence.register
def _stop_heating(alarm: StopHeating, site: Site) -> str:
    pressure = site.display.pressure(alarm.lifts_at_pa)
    if alarm.valve_node is None:
        stop = tr("STOP HEATING: the relief valve lifts at {pressure}.", pressure=pressure)
    else:
        stop = tr(
            "STOP HEATING: the relief valve at {valve_node} lifts when the tank reaches {pressure}.",
            valve_node=alarm.valve_node,
            pressure=pressure,
        )
    return f"{sentence(alarm.reason, site)} {stop}"
