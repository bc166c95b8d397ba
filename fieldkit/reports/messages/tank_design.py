"""The sentences of a tank's design: its size, its pre-charge and its fill."""

from fieldkit.commissioning.acceptance.tank.statements import (
    CaseTooHigh,
    CaseTooLow,
    Ceiling,
    FillLow,
    FillRange,
    FillWithin,
    NoFillWorks,
    NoWorkingRange,
    OnDischargeSide,
    OutOfWaterOrRoom,
    PrechargeLow,
    ShiftPressure,
    SystemVolume,
    TankCase,
    TankTooSmall,
)
from fieldkit.model.language import tr
from fieldkit.model.site import Site
from fieldkit.reports.messages.registry import sentence


def case_name(case: TankCase, site: Site) -> str:
    """Such as "80 °C, running"."""
    temperature = site.display.temperature(case.temperature)
    return (
        tr("{temperature}, running", temperature=temperature)
        if case.running
        else tr("{temperature}, stopped", temperature=temperature)
    )


def ceiling_name(ceiling: Ceiling) -> str:
    """What it is that limits the pressure."""
    return tr("the relief valve") if ceiling.part is None else ceiling.part


@sentence.register
def _fill_range(fills: FillRange, site: Site) -> str:
    show = site.display.pressure
    if fills.most_pa is None:
        return tr("Every pressure condition holds with a cold fill of {least} or more.", least=show(fills.least_pa))
    return tr(
        "Every pressure condition holds with a cold fill of {least} to {most}.",
        least=show(fills.least_pa),
        most=show(fills.most_pa),
    )


@sentence.register
def _fill_within(remedy: FillWithin, site: Site) -> str:
    show = site.display.pressure
    fills = remedy.fills
    if fills.most_pa is None:
        return tr("Fill it cold to at least {least}.", least=show(fills.least_pa))
    return tr(
        "Fill it cold to at least {least} and at most {most}.", least=show(fills.least_pa), most=show(fills.most_pa)
    )


@sentence.register
def _no_fill_works(remedy: NoFillWorks, site: Site) -> str:
    return tr("No fill keeps every condition: fit a larger tank, or move it.")


@sentence.register
def _shift_pressure(remedy: ShiftPressure, site: Site) -> str:
    return tr("Change its level or fill by that much.")


@sentence.register
def _no_working_range(finding: NoWorkingRange, site: Site) -> str:
    show = site.display.pressure
    return tr(
        "No tank can work between {first} and {final} at {element}. Raise the relief pressure, or put the tank higher.",
        first=show(finding.first_pa),
        final=show(finding.final_pa),
        element=finding.element,
    )


@sentence.register
def _too_small(finding: TankTooSmall, site: Site) -> str:
    return tr(
        "Tank {element} has {volume} L, and needs {needed} L. Fit a larger one.",
        element=finding.element,
        volume=f"{finding.volume_m3 * 1000.0:.0f}",
        needed=f"{finding.needed_m3 * 1000.0:.0f}",
    )


@sentence.register
def _precharge_low(finding: PrechargeLow, site: Site) -> str:
    show = site.display.pressure
    return tr(
        "The pre-charge of {element} is {precharge}, and should be {needed}. Set it with the water side drained.",
        element=finding.element,
        precharge=show(finding.precharge_pa),
        needed=show(finding.needed_pa),
    )


@sentence.register
def _fill_low(finding: FillLow, site: Site) -> str:
    show = site.display.pressure
    return tr(
        "The cold fill at {element} is {fill}. Raise it to {needed}.",
        element=finding.element,
        fill=show(finding.fill_pa),
        needed=show(finding.needed_pa),
    )


@sentence.register
def _out_of_water_or_room(finding: OutOfWaterOrRoom, site: Site) -> str:
    return tr(
        "Tank {element} runs out of water or room between cold and hot. {remedy}",
        element=finding.element,
        remedy=sentence(finding.remedy, site),
    )


@sentence.register
def _case_too_low(finding: CaseTooLow, site: Site) -> str:
    short = site.display.pressure(finding.short_pa)
    return tr(
        "At {case}, node {lowest_node} is {short} too low, and draws air or boils. {remedy}",
        case=case_name(finding.case, site),
        lowest_node=finding.case.lowest_node,
        short=short,
        remedy=sentence(finding.remedy, site),
    )


@sentence.register
def _case_too_high(finding: CaseTooHigh, site: Site) -> str:
    over = site.display.pressure(finding.over_pa)
    return tr(
        "At {case}, the pressure is {over} too high for {ceiling}. {remedy}",
        case=case_name(finding.case, site),
        over=over,
        ceiling=ceiling_name(finding.ceiling),
        remedy=sentence(finding.remedy, site),
    )


@sentence.register
def _on_discharge_side(finding: OnDischargeSide, site: Site) -> str:
    show = site.display.pressure
    return tr(
        "Tank {element} is on the discharge side, so the pump pulls the circuit down by up to {pulled_down}. "
        "At {suction_node} it would need {needed_there} and its margins, in place of {needed}.",
        element=finding.element,
        pulled_down=show(finding.pulled_down_pa),
        suction_node=finding.suction_node,
        needed_there=show(finding.needed_there_pa),
        needed=show(finding.needed_pa),
    )


@sentence.register
def _system_volume(note: SystemVolume, site: Site) -> str:
    return tr(
        "The system holds {volume} L, and grows by {expansion} L.",
        volume=f"{note.volume_m3 * 1000.0:.0f}",
        expansion=f"{note.expansion_m3 * 1000.0:.1f}",
    )
