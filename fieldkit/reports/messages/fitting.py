"""The sentences of the diagnosis: causes and their remedies, and trial faults."""

import math
from functools import singledispatch
from typing import NamedTuple

from fieldkit.commissioning.fitting.results import Cause
from fieldkit.commissioning.fitting.statements import (
    AirLock,
    AllowedFor,
    BackThroughPump,
    Blocked,
    Crossed,
    FaultAt,
    GaugeOff,
    LimiterOff,
    MeterOff,
    Mishap,
    NoFit,
    OddReading,
    PassesOrPath,
    PumpChoked,
    PumpOff,
    PumpReversed,
    PumpStrong,
    PumpVeryWeak,
    PumpWeak,
    SharedLoss,
    Sharers,
    Slip,
    SpeedNotAsStated,
    TrialFault,
    UndrawnPath,
    Unexplained,
    Untidiness,
    ValveKvOff,
    ValvePasses,
    ValveSetOtherwise,
    WrongFill,
)
from fieldkit.model.errors import name_list
from fieldkit.model.language import tr, tr_later, translated
from fieldkit.model.links import PumpControl, ValveKind
from fieldkit.model.readings import Kind
from fieldkit.model.site import Site
from fieldkit.reports.messages.registry import sentence

_MOST_PER_CENT_SURE = 99
_MOST_TIMES_TOLD = 100
_WHOLE_TIMES_ABOVE = 9.5

_CHECK_THE_HANDWHEEL = tr_later("Check its handwheel, then for dirt.")
_PUMP_REMEDIES = {
    PumpStrong: tr_later("Check its speed, and which impeller it has."),
    PumpReversed: tr_later(
        "It is as short against a shut valve, so it may be running backwards. Check its rotation and speed."
    ),
    PumpVeryWeak: tr_later(
        "It may be running backwards, choked or bypassed. Read it against a shut valve: "
        "a low head then means its rotation or speed."
    ),
    PumpWeak: tr_later("Check its speed, vent it, and rule out a bypass round it. Then inspect the impeller."),
}
_SHARERS = {
    Sharers.ALL: tr_later("All pipes and equipment"),
    Sharers.PIPES: tr_later("All pipes"),
    Sharers.COILS: tr_later("All coils"),
}
_WHY_MORE = {
    Sharers.ALL: tr_later("That is no one part's fault. Check the fluid, and whether the design left out fittings."),
    Sharers.PIPES: tr_later(
        "That is no blockage. They may be old or smaller, have fittings that are not drawn, or hold a thicker fluid."
    ),
    Sharers.COILS: tr_later("They may be another model, or their control valves may not be open."),
}
_UNTIDINESS = {
    Untidiness.SPEED_MOVED: tr_later(
        "The pump's speed seems to have moved during the survey, which the diagnosis allows for. "
        "Hold it fixed before you balance."
    ),
    Untidiness.FILL_MOVED: tr_later(
        "The fill seems to have moved during the survey, which the diagnosis allows for. "
        "Read the tank's gauge again, and look for a leak if it is still falling."
    ),
    Untidiness.HEIGHTS: tr_later(
        "The gauges are off in step with their height. Check the storey heights and the fluid in the site file."
    ),
    Untidiness.ROUTES: tr_later(
        "Some risers get more or less than their place on the main would give them. "
        "Check their order in the site file, and their valves."
    ),
}


class _Words(NamedTuple):
    """What is wrong, with no full stop so that more can follow; and what to do."""

    trouble: str
    remedy: str


@sentence.register
def _cause(cause: Cause, site: Site) -> str:
    trouble, remedy = _words(cause.fault, site)
    statement = (
        tr("{trouble} (likely).", trouble=trouble)
        if cause.is_rough
        else tr("{trouble} ({percent} % sure).", trouble=trouble, percent=percent_sure(cause))
    )
    if not cause.alike:
        return f"{statement} {remedy}"
    return f"{statement} {remedy} {_look_alikes(cause, site)}"


def _look_alikes(cause: Cause, site: Site) -> str:
    rivals = name_list(cause.alike)
    measurement = next_measurement(cause, site)
    if isinstance(cause.fault, WrongFill):
        return tr(
            "The readings cannot tell it from an error of {rivals}: {measurement}.",
            rivals=rivals,
            measurement=measurement,
        )
    if isinstance(cause.fault, OddReading | UndrawnPath | BackThroughPump):
        return tr(
            "The readings cannot tell it from a fault at {rivals}: {measurement}.",
            rivals=rivals,
            measurement=measurement,
        )
    return tr("The readings cannot tell it from {rivals}: {measurement}.", rivals=rivals, measurement=measurement)


def percent_sure(cause: Cause) -> int:
    """It is rounded down, so that nothing is claimed to be surer than it is."""
    return min(math.floor(100 * cause.probability), _MOST_PER_CENT_SURE)


def next_measurement(cause: Cause, site: Site) -> str | None:
    """What would tell a cause from those that look alike. None where none does."""
    if cause.next_measurement is None:
        return None
    return sentence(cause.next_measurement, site)


@sentence.register
def _fault(fault: FaultAt, site: Site) -> str:
    words = _words(fault, site)
    return f"{words.trouble}. {words.remedy}"


@singledispatch
def _words(fault: FaultAt, site: Site) -> _Words:
    raise TypeError(f"{type(fault).__name__} has no words")


@_words.register
def _gauge_off(fault: GaugeOff, site: Site) -> _Words:
    gauge = fault.element
    error = site.display.pressure(abs(fault.error))
    height = site.display.length(abs(fault.as_height))
    if fault.error > 0:
        return _Words(
            tr("{gauge} reads {error} too high: its zero or height", gauge=gauge, error=error),
            tr("Re-zero it, or see if it stands {height} lower.", height=height),
        )
    return _Words(
        tr("{gauge} reads {error} too low: its zero or height", gauge=gauge, error=error),
        tr("Re-zero it, or see if it stands {height} higher.", height=height),
    )


@_words.register
def _meter_off(fault: MeterOff, site: Site) -> _Words:
    remedy = tr("Check its pulse volume or range.") if fault.is_flow_meter else tr("Vent its hoses, and zero it.")
    return _Words(
        tr(
            "The instrument at {element} reads {percent} % of the true value",
            element=fault.element,
            percent=f"{100 * fault.share:.0f}",
        ),
        remedy,
    )


@_words.register
def _valve_passes(fault: ValvePasses, site: Site) -> _Words:
    flow = site.display.flow(fault.flow)
    return _Words(
        tr("{element} should be shut, but passes {flow}", element=fault.element, flow=flow),
        tr("Shut it hard, or reseat it."),
    )


@_words.register
def _passes_or_path(fault: PassesOrPath, site: Site) -> _Words:
    return _Words(
        tr(
            "About {flow} bypasses the terminals, at or near {element}",
            flow=site.display.flow(fault.flow),
            element=fault.element,
        ),
        tr(
            "See that {element} is shut tight. If it is, look for a bypass that is not in the site file.",
            element=fault.element,
        ),
    )


@_words.register
def _limiter_off(fault: LimiterOff, site: Site) -> _Words:
    trouble = tr(
        "{element} holds {percent} % of its set flow", element=fault.element, percent=f"{100 * fault.share:.0f}"
    )
    return _Words(trouble, tr("Check its setting and cartridge."))


@_words.register
def _pump_off(fault: PumpOff, site: Site) -> _Words:
    if site.pumps[fault.element].control is not PumpControl.SPEED:
        return _Words(
            tr(
                "Pump {element} holds {percent} % of its setpoint",
                element=fault.element,
                percent=f"{100 * fault.share:.0f}",
            ),
            tr("Check the setpoint on its controller, its sensor, and whether it is at full speed."),
        )
    trouble = tr(
        "Pump {element} gives {percent} % of the head that it should",
        element=fault.element,
        percent=f"{100 * fault.share:.0f}",
    )
    return _Words(trouble, translated(_PUMP_REMEDIES[type(fault)]))


@_words.register
def _pump_choked(fault: PumpChoked, site: Site) -> _Words:
    return _Words(
        tr("Pump {element} is short of head only when water flows", element=fault.element),
        tr("Look for a blockage in its impeller or its inlet, or a bypass round it."),
    )


@_words.register
def _valve_kv_off(fault: ValveKvOff, site: Site) -> _Words:
    return _Words(
        tr(
            "{element} has {percent} % of the Kv that it should",
            element=fault.element,
            percent=f"{100 * fault.share:.0f}",
        ),
        translated(_CHECK_THE_HANDWHEEL),
    )


@_words.register
def _valve_set_otherwise(fault: ValveSetOtherwise, site: Site) -> _Words:
    valve = site.valves[fault.element]
    trouble = tr(
        "{valve} acts as if set to {apparent}, not {stated}",
        valve=valve.id,
        apparent=valve.describe(fault.apparent),
        stated=valve.describe(fault.stated),
    )
    return _Words(trouble, translated(_CHECK_THE_HANDWHEEL))


@_words.register
def _blocked(fault: Blocked, site: Site) -> _Words:
    times = times_told(fault.times)
    valve = site.valves.get(fault.element)
    if valve is not None and valve.kind is not ValveKind.MANUAL:
        return _Words(
            tr(
                "{element} is blocked, stuck or fitted backwards, with {times} its design loss",
                element=fault.element,
                times=times,
            ),
            tr("Check the arrow on its body, and then open it up."),
        )
    if fault.at_high_point:
        return _Words(
            tr("{element} is blocked or holds air, with {times} its design loss", element=fault.element, times=times),
            tr("Vent it, then flush it."),
        )
    return _Words(
        tr("{element} is blocked, with {times} its design loss", element=fault.element, times=times),
        tr("Clean or flush it."),
    )


def times_told(factor: float) -> str:
    if factor > _MOST_TIMES_TOLD:
        return tr("over {factor} times", factor=_MOST_TIMES_TOLD)
    if factor > _WHOLE_TIMES_ABOVE:
        return tr("{factor} times", factor=f"{factor:.0f}")
    return tr("{factor} times", factor=f"{factor:.1f}")


@_words.register
def _air_lock(fault: AirLock, site: Site) -> _Words:
    trouble = tr("Flow has all but stopped at {element}, a high point: an air lock", element=fault.element)
    return _Words(trouble, tr("Vent it, or else flush it."))


@_words.register
def _wrong_fill(fault: WrongFill, site: Site) -> _Words:
    error = site.display.pressure(abs(fault.error))
    if not fault.is_tank:
        remedy = tr("Check the main and its valves.")
        if fault.error < 0:
            return _Words(
                tr("The supply pressure at {element} is {error} too low", element=fault.element, error=error), remedy
            )
        return _Words(
            tr("The supply pressure at {element} is {error} too high", element=fault.element, error=error), remedy
        )
    if fault.error < 0:
        return _Words(
            tr("The fill at {element} is {error} too low", element=fault.element, error=error),
            tr("Look for a leak, and top up."),
        )
    remedy = tr("Check the fill valve. Drain nothing until a cold and a hot reading show that the tank has its gas.")
    return _Words(tr("The fill at {element} is {error} too high", element=fault.element, error=error), remedy)


@_words.register
def _shared_loss(fault: SharedLoss, site: Site) -> _Words:
    sharers = Sharers(fault.element)
    parts = _SHARERS[sharers]
    if fault.times > 1:
        trouble = tr("{parts} lose {times} what the design says", parts=parts, times=times_told(fault.times))
        return _Words(trouble, translated(_WHY_MORE[sharers]))
    percent = f"{100 * fault.times:.0f}"
    trouble = tr("{parts} lose {percent} % of what the design says", parts=parts, percent=percent)
    return _Words(trouble, tr("That is no fault: designs are often padded. Balancing allows for it."))


@_words.register
def _undrawn_path(fault: UndrawnPath, site: Site) -> _Words:
    flow = site.display.flow(fault.flow)
    start, end = fault.element, fault.end
    if fault.pumped:
        return _Words(
            tr(
                "About {flow} is pumped by a way that is not drawn, roughly from {start} to {end}",
                flow=flow,
                start=start,
                end=end,
            ),
            tr("Look for another pump or boiler, and add it to the site file."),
        )
    return _Words(
        tr("About {flow} bypasses the terminals, roughly from {start} to {end}", flow=flow, start=start, end=end),
        tr("Look for an open bypass, or a terminal that is not in the site file."),
    )


@_words.register
def _back_through_pump(fault: BackThroughPump, site: Site) -> _Words:
    return _Words(
        tr(
            "About {flow} goes back through {element} while it is stopped",
            flow=site.display.flow(fault.flow),
            element=fault.element,
        ),
        tr("Its check valve may be stuck open."),
    )


@_words.register
def _crossed(fault: Crossed, site: Site) -> _Words:
    return _Words(
        tr(
            "Water runs backwards through {element}, by its own reading and by {gauges}",
            element=fault.element,
            gauges=name_list(fault.gauges),
        ),
        tr("The supply and return of its branch look crossed. Trace both pipes to the mains."),
    )


@_words.register
def _odd_reading(fault: OddReading, site: Site) -> _Words:
    show = {Kind.PRESSURE: site.display.pressure, Kind.DIFFERENCE: site.display.drop}.get(fault.kind, site.display.flow)
    measured = show(fault.measured)
    expected = show(fault.expected)
    remedy = _remedy_for_a_slip(fault, site)
    if fault.is_repeated:
        # A branch that blocked or was vented between two states reads just as a slip does.
        or_a_change = tr("If it is right, something broke or was mended between states, so retire the earlier ones.")
        remedy = f"{remedy} {or_a_change}"
    if fault.is_repeated and fault.state:
        trouble = tr(
            'The reading of {measured} at {element} in "{state}" disagrees with the others, '
            "which call for about {expected}",
            measured=measured,
            element=fault.element,
            state=fault.state,
            expected=expected,
        )
    else:
        trouble = tr(
            "The reading of {measured} at {element} looks wrong: the others call for about {expected}",
            measured=measured,
            element=fault.element,
            expected=expected,
        )
    return _Words(trouble, remedy)


def _remedy_for_a_slip(fault: OddReading, site: Site) -> str:
    if fault.slip is Slip.DECIMAL_POINT:
        return tr("Check its decimal point and its unit.")
    if fault.slip is Slip.SIGN and fault.kind is Kind.DIFFERENCE:
        return tr("The hoses may be swapped. If they are right, its supply and return are crossed.")
    if fault.slip is Slip.SIGN:
        return tr("Check its sign.")
    if fault.element in site.valves:
        return tr("Check the hoses, the handwheel and the valve's size.")
    return tr("Check the instrument, and what was written down.")


@_words.register
def _speed_not_as_stated(fault: SpeedNotAsStated, site: Site) -> _Words:
    return _Words(
        tr(
            "Pump {element} runs faster than the {stated} % that is written down, which is not used",
            element=fault.element,
            stated=f"{100 * fault.stated:.0f}",
        ),
        tr("Its display may show its power, and not its speed."),
    )


@sentence.register
def _allowed_for(note: AllowedFor, site: Site) -> str:
    return translated(_UNTIDINESS[note.what])


@sentence.register
def _unexplained(unexplained: Unexplained, site: Site) -> str:
    return tr(
        "Neither the design nor any likely fault accounts for {tags}. To settle it, {settled_by}.",
        tags=name_list(unexplained.tags),
        settled_by=sentence(unexplained.settled_by, site),
    )


@sentence.register
def _no_fit(finding: NoFit, site: Site) -> str:
    return tr(
        "The model does not fit: no few faults explain these readings, least of all {element}. Check the site file, "
        "and the speeds and settings. If something broke or was mended between states, retire the earlier ones.",
        element=finding.element,
    )


@sentence.register
def _trial_fault(fault: TrialFault, site: Site) -> str:
    element = fault.element
    match fault.mishap:
        case Mishap.BLOCKED:
            return tr("{element} blocked", element=element)
        case Mishap.TURNED_DOWN:
            return tr("{element} turned down", element=element)
        case Mishap.PASSING:
            return tr("{element} passing", element=element)
        case Mishap.WEAK:
            return tr("{element} weak", element=element)
        case Mishap.WRONG_PRESSURE:
            return tr("{element} at the wrong pressure", element=element)
