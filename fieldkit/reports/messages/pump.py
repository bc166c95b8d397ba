"""The sentences of pump and fire pump tests."""

from fieldkit.commissioning.acceptance.pump.statements import (
    BeyondCurve,
    BypassFound,
    CurveGivesNoFlow,
    CurveLimit,
    FarFromBestFlow,
    FlowReadOffCurve,
    GaugesMissing,
    GivesMoreThanItDraws,
    HeldShut,
    LossBetweenGauges,
    MayFlowBack,
    MetersDisagree,
    NearestImpeller,
    NeverRan,
    NoCurve,
    OddMeter,
    OffCurve,
    OffWholeCurve,
    OnlyShutOff,
    Oversizing,
    PassesBackwards,
    PointFailed,
    PointRemark,
    RunsOut,
    ShortfallUnexplained,
    ShutOff,
    SpeedUnknown,
    StateNotModelled,
    StoppedOutside,
    TooLittleNpsh,
    WeakAtEveryFlow,
    WrongImpeller,
)
from fieldkit.commissioning.acceptance.statements import DutyNotRead, MeterRange, OneBasisCounts
from fieldkit.commissioning.findings import FindingCode
from fieldkit.model.errors import name_list
from fieldkit.model.language import tr, tr_later, translated
from fieldkit.model.site import Site
from fieldkit.reports.messages.labels import with_verdict
from fieldkit.reports.messages.registry import sentence

_LEAST_BURNT_HEAD_M = 0.05
"""Less than this would be printed as nothing."""

_WHEN_SHORT = {
    ShutOff.LOW: tr_later("It is short at little or no flow too. Check its rotation, speed and impeller."),
    ShutOff.GOOD: tr_later(
        "It makes its head at little or no flow, so it turns the right way and at the right speed. "
        "Rule out a bypass ahead of the meter, and then look for a blockage in its impeller or before it."
    ),
    ShutOff.NOT_READ: tr_later(
        "A bypass ahead of the meter would look the same. Read it against a shut valve before you open it up: "
        "a low head then means its rotation, speed or impeller, and a full one a bypass or a blockage."
    ),
}

# An operating point's reason is a clause, which a finding or a remark sets in a sentence.


@sentence.register
def _gauges_missing(reason: GaugesMissing, site: Site) -> str:
    return tr("a gauge on each side is needed: name them in `suction` and `discharge`")


@sentence.register
def _no_curve(reason: NoCurve, site: Site) -> str:
    return tr("it has no curve")


@sentence.register
def _speed_unknown(reason: SpeedUnknown, site: Site) -> str:
    return tr("it is under pressure control, so its speed must be read")


@sentence.register
def _held_shut(reason: HeldShut, site: Site) -> str:
    return tr("held shut by {partner}, whose head is above this pump's highest", partner=reason.partner)


@sentence.register
def _beyond_curve(reason: BeyondCurve, site: Site) -> str:
    return tr("the flow is beyond the end of its curve")


@sentence.register
def _off_curve(reason: OffCurve, site: Site) -> str:
    percent = f"{abs(100 * reason.off):.0f}"
    distance = (
        tr("{percent} % below its curve", percent=percent)
        if reason.off < 0
        else tr("{percent} % above its curve", percent=percent)
    )
    if reason.too_near_to_call:
        return tr("{distance}, which the instruments cannot tell from the limit", distance=distance)
    if reason.may_be_reversed:
        return tr("{distance}: it may be running backwards", distance=distance)
    return distance


@sentence.register
def _may_flow_back(reason: MayFlowBack, site: Site) -> str:
    return tr(
        "{off} % below its curve by the meter, but water may be going back through the check valve of {partner}. "
        "Shut that pump's isolating valve, and read again",
        off=f"{abs(100 * reason.off):.0f}",
        partner=reason.partner,
    )


@sentence.register
def _bypass_found(reason: BypassFound, site: Site) -> str:
    percent = f"{abs(100 * reason.off):.0f}"
    short = tr("{percent} % below its curve by the meter, which may not see all of its flow.", percent=percent)
    return " ".join([short, sentence(reason.bypass, site), tr("Then read again")])


@sentence.register
def _meters_disagree(reason: MetersDisagree, site: Site) -> str:
    flows = ", ".join(f"{tag} {site.display.flow(flow)}" for tag, flow in reason.flows)
    return tr(
        "its meters disagree ({flows}), and nothing shows which is right. Check them, or read a third", flows=flows
    )


@sentence.register
def _off_whole_curve(reason: OffWholeCurve, site: Site) -> str:
    return tr("its head is above the whole curve") if reason.above else tr("its head is below the whole curve")


@sentence.register
def _curve_gives_no_flow(reason: CurveGivesNoFlow, site: Site) -> str:
    if reason.humped:
        return tr("the curve is humped here, and gives no one flow: use a meter")
    return tr("the curve is too flat here to give a flow: use a meter")


@sentence.register
def _flow_read_off_curve(reason: FlowReadOffCurve, site: Site) -> str:
    return tr("the flow is read off the curve, so it cannot prove the curve")


# Findings.


@sentence.register
def _point_failed(finding: PointFailed, site: Site) -> str:
    if finding.code is FindingCode.HELD_SHUT:
        remedy = tr("Stop it, or match the speeds.")
    elif isinstance(finding.reason, OffCurve) and finding.reason.off < 0:
        remedy = translated(_WHEN_SHORT[finding.reason.shut_off])
        if finding.reason.or_passing:
            valves = name_list(finding.reason.or_passing)
            first = tr("The pump may be sound: first see that {valves} is shut tight.", valves=valves)
            remedy = f"{first} {remedy}"
    else:
        remedy = tr("Check its speed and impeller, and its gauges.")
    fails = tr('In "{state}", {element} fails', state=finding.state, element=finding.element)
    return f"{fails}: {sentence(finding.reason, site)}. {remedy}"


@sentence.register
def _passes_backwards(finding: PassesBackwards, site: Site) -> str:
    return tr(
        "Water goes back through {element} while {running} runs, "
        "since {running} is on its curve only with {element} shut off. Repair the check valve of {element}.",
        element=finding.element,
        running=finding.running,
    )


@sentence.register
def _stopped_outside(finding: StoppedOutside, site: Site) -> str:
    return tr(
        'In "{state}", {element} makes its full head, but next to nothing flows. The stop is outside the pump: '
        "look for a shut valve, a check valve fitted backwards, a blockage, or a dead meter. Do not leave it running.",
        state=finding.state,
        element=finding.element,
    )


@sentence.register
def _too_little_npsh(finding: TooLittleNpsh, site: Site) -> str:
    available = site.display.length(finding.available_m)
    required = site.display.length(finding.required_m)
    return tr(
        'In "{state}", {element} has {available} of NPSH, and needs {required} and a margin. '
        "Raise the suction pressure, or clean the strainer.",
        state=finding.state,
        element=finding.element,
        available=available,
        required=required,
    )


@sentence.register
def _runs_out(finding: RunsOut, site: Site) -> str:
    return tr(
        'In "{state}", {element} runs at the end of its curve. Throttle it, or slow it.',
        state=finding.state,
        element=finding.element,
    )


@sentence.register
def _gives_more_than_it_draws(finding: GivesMoreThanItDraws, site: Site) -> str:
    return tr(
        'In "{state}", {element} gives more power than it draws. Check the motor readings.',
        state=finding.state,
        element=finding.element,
    )


@sentence.register
def _wrong_impeller(finding: WrongImpeller, site: Site) -> str:
    return tr(
        "The shut-off head of {element}, {head} at full speed, "
        "is that of the {nearest} impeller and not the {designed}. Check its nameplate.",
        element=finding.element,
        head=site.display.length(finding.head_m),
        nearest=_millimetres(finding.nearest_m),
        designed=_millimetres(finding.designed_m),
    )


def _millimetres(metres: float) -> str:
    return f"{metres * 1e3:.4g} mm"


# Notes.


@sentence.register
def _state_not_modelled(note: StateNotModelled, site: Site) -> str:
    return tr('The model has no solution for "{state}".', state=note.state)


@sentence.register
def _odd_meter(note: OddMeter, site: Site) -> str:
    show = site.display
    return tr(
        'In "{state}", {tag} is the odd one out, with {flow}. '
        "The other evidence bears out {believed_tag}, whose {believed} is used for {pump}. Check {tag}.",
        state=note.state,
        tag=note.tag,
        flow=show.flow(note.flow),
        believed_tag=note.believed_tag,
        believed=show.flow(note.believed),
        pump=note.pump,
    )


@sentence.register
def _only_shut_off(note: OnlyShutOff, site: Site) -> str:
    return tr("{pump} has been read only against a shut valve. Read it with water flowing too.", pump=note.pump)


@sentence.register
def _never_ran(note: NeverRan, site: Site) -> str:
    return tr("{pump} has not been read while running.", pump=note.pump)


@sentence.register
def _nearest_impeller(note: NearestImpeller, site: Site) -> str:
    return tr(
        "The shut-off head of {pump} is nearest to that of the {diameter} impeller.",
        pump=note.pump,
        diameter=_millimetres(note.diameter_m),
    )


@sentence.register
def _far_from_best_flow(note: FarFromBestFlow, site: Site) -> str:
    return tr(
        'In "{state}", {pump} runs at {percent} % of its best-efficiency flow.',
        state=note.state,
        pump=note.pump,
        percent=f"{100 * note.share:.0f}",
    )


@sentence.register
def _weak_at_every_flow(note: WeakAtEveryFlow, site: Site) -> str:
    if note.with_a_loss:
        return tr(
            "{pump} is {percent} % short of head at every flow, with a loss besides.",
            pump=note.pump,
            percent=f"{100 * note.share:.0f}",
        )
    return tr("{pump} is {percent} % short of head at every flow.", pump=note.pump, percent=f"{100 * note.share:.0f}")


@sentence.register
def _loss_between_gauges(note: LossBetweenGauges, site: Site) -> str:
    return tr(
        "The shortfall of {pump} grows with flow squared, to {loss}: "
        "it is a loss between the gauges, such as a blockage or fittings that the site file lacks, and not wear.",
        pump=note.pump,
        loss=site.display.length(note.loss_m),
    )


@sentence.register
def _shortfall_unexplained(note: ShortfallUnexplained, site: Site) -> str:
    return tr(
        "To tell a weak {pump} from a loss between its gauges, add a throttled and a shut-off point.", pump=note.pump
    )


@sentence.register
def _point_remark(remark: PointRemark, site: Site) -> str:
    point = tr('Pump {pump} in "{state}"', pump=remark.pump, state=remark.state)
    text = f"{point}: {sentence(remark.reason, site)}."
    if remark.flow_range_m3s is None:
        return text
    low, high = remark.flow_range_m3s
    span = tr("It lies from {low} to {high}.", low=site.display.flow(low, unit=False), high=site.display.flow(high))
    return f"{text} {span}"


@sentence.register
def _oversizing(saving: Oversizing, site: Site) -> str:
    advice = _how_to_save(saving)
    if saving.burnt_head_m < _LEAST_BURNT_HEAD_M:
        return advice
    burnt = tr(
        "{pump} burns {burnt_head} in valves.", pump=saving.pump, burnt_head=site.display.length(saving.burnt_head_m)
    )
    return f"{burnt} {advice}"


def _how_to_save(saving: Oversizing) -> str:
    speed = f"{100 * saving.speed:.0f}"
    kwh = f"{saving.saved_kwh_a_year:.0f}"
    if saving.assumed_efficiency is None:
        energy = tr("{kwh} kWh a year", kwh=kwh)
    else:
        energy = tr(
            "{kwh} kWh a year at an assumed {assumed_efficiency} % efficiency",
            kwh=kwh,
            assumed_efficiency=f"{100 * saving.assumed_efficiency:.0f}",
        )
    if saving.impeller_m is None:
        return tr("{speed} % speed would give design flow, and save about {energy}.", speed=speed, energy=energy)
    return tr(
        "{speed} % speed, or a {impeller} mm impeller, would give design flow, and save about {energy}.",
        speed=speed,
        impeller=f"{saving.impeller_m * 1000.0:.0f}",
        energy=energy,
    )


@sentence.register
def _curve_limit(limit: CurveLimit, site: Site) -> str:
    return tr("The limit is {percent} % of the curve's head.", percent=f"{100 * limit.share:.3g}")


# The fire test.


@sentence.register
def _duty_not_read(note: DutyNotRead, site: Site) -> str:
    return tr("A missing value needs gauges and a meter read near that flow, or beyond it.")


@sentence.register
def _meter_range(note: MeterRange, site: Site) -> str:
    reads = site.display.flow(note.range_m3s)
    least = site.display.flow(note.least_m3s)
    return with_verdict(
        tr("The meter of {pump} reads up to {reads}, and must reach {least}", pump=note.pump, reads=reads, least=least),
        note.verdict,
    )


@sentence.register
def _one_basis_counts(note: OneBasisCounts, site: Site) -> str:
    if site.acceptance.fire_basis == "net":
        return tr("The verdict rests on net pressure; results in brackets do not count.")
    return tr("The verdict rests on discharge pressure; results in brackets do not count.")
