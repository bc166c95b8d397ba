"""The words of a job's verdict: each part's name, its reason, and what it still needs for a pass."""

from collections.abc import Iterator, Sequence

from fieldkit.commissioning.acceptance.tank.statements import ConditionUnclear, SiteTestFailed
from fieldkit.commissioning.findings import Verdict
from fieldkit.model.errors import name_list
from fieldkit.model.language import tr, tr_later, translated
from fieldkit.model.site import Site
from fieldkit.model.stored_text import from_english
from fieldkit.reports.messages.checking import share_of_design
from fieldkit.reports.messages.registry import sentence, sentences
from fieldkit.workflows.verdict import statements as said
from fieldkit.workflows.verdict.results import Doubt, Part, PartKind, Subject, TerminalVerdict

_NAMES = {
    PartKind.RECORD: tr_later("The record"),
    PartKind.TERMINAL_FLOWS: tr_later("Terminal flows"),
    PartKind.READINGS: tr_later("Readings"),
    PartKind.PRESSURE_CONDITIONS: tr_later("Pressure conditions"),
    PartKind.FINAL_SETTINGS: tr_later("Final settings"),
    PartKind.PUMP: tr_later("Pump test"),
    PartKind.FIRE_PUMP: tr_later("Fire pump test"),
    PartKind.HOLD: tr_later("Pressure hold"),
    PartKind.DEFICIENCIES: tr_later("Deficiencies"),
    PartKind.INSTRUMENTS: tr_later("Instruments"),
}


def name_of(subject: Subject) -> str:
    element = subject.element
    match subject.kind:
        case PartKind.PUMP if element:
            return tr("Pump test, {pump}", pump=element)
        case PartKind.FIRE_PUMP if element:
            return tr("Fire pump test, {pump}", pump=element)
        case PartKind.FIRE_SUPPLY:
            return tr("Fire supply, at {node}", node=element)
        case PartKind.TANK_DESIGN:
            return tr("Tank {tank}, design", tank=element)
        case PartKind.START_STOP:
            return tr("Tank {tank}, start-stop test", tank=element)
        case PartKind.WARM_UP:
            return tr("Tank {tank}, warm-up test", tank=element)
    return translated(_NAMES[subject.kind])


def _in_doubt(doubt: Doubt, names: str) -> str:
    match doubt:
        case Doubt.NOT_READ:
            return tr("Not read: {names}.", names=names)
        case Doubt.TOO_NEAR_THE_LIMIT:
            return tr("Too near a limit to call: {names}.", names=names)
        case Doubt.OUTDATED:
            return tr("Read before the plant was last changed: {names}.", names=names)
        case Doubt.SETTING_NOT_GIVEN:
            return tr("Read with no setting, where the site file's is not the last one given: {names}.", names=names)
        case Doubt.FAILED_UNDER_EARLIER_SITE:
            return tr("Failed under an earlier revision of the site, and not read since: {names}.", names=names)


def _to_settle(doubt: Doubt, names: str) -> str:
    match doubt:
        case Doubt.NOT_READ:
            return tr("Read {names}.", names=names)
        case Doubt.TOO_NEAR_THE_LIMIT:
            return tr("Set {names} nearer to design flow, or read with a finer instrument.", names=names)
        case Doubt.OUTDATED:
            return tr("Read {names} again at the final settings.", names=names)
        case Doubt.SETTING_NOT_GIVEN:
            return tr("Read {names} again, and give the setting.", names=names)
        case Doubt.FAILED_UNDER_EARLIER_SITE:
            return tr("Read {names} again, or check the survey again with the revised site.", names=names)


def needed_for(part: Part) -> str | None:
    """What would bring a part to a pass. None for one that has passed."""
    if part.verdict is Verdict.PASS:
        return None
    match reason := part.reason:
        case said.RecordAltered():
            return tr("Use an unaltered copy of the job.")
        case said.TerminalTally():
            return " ".join(_needed_at_terminals(reason.terminals))
        case said.ReadingTally():
            return " ".join(_needed_readings(reason))
        case said.PressuresBroken() if any(isinstance(finding, SiteTestFailed) for finding in reason.findings):
            return tr("Put the tank right, and read its gauge again from cold to hot.")
        case said.PressuresBroken():
            return tr("Put the pressure right, and read the gauges again.")
        case said.FillNotProven():
            return tr("Read a gauge at {supplies}.", supplies=name_list(reason.supplies))
        case ConditionUnclear():
            return tr("Do the warm-up test of {tank}.", tank=reason.tank)
        case said.NoModelAsLeft():
            return tr("Correct the site file, or the speeds and settings.")
        case said.SettingsChanged():
            return tr("Put them back, or read the plant again as it now is.")
        case said.TrialFailed():
            return tr(
                "Put it right and test it again, or withdraw record {record} with a reason.", record=reason.record
            )
        case said.TrialInconclusive():
            return tr("Test it again, or withdraw record {record} with a reason.", record=reason.record)
        case said.TrialUnfinished():
            return tr("Finish the test on the screen, or withdraw record {record} with a reason.", record=reason.record)
        case said.TankUnfit():
            return tr("Put the tank right, and correct the site file.")
        case said.TankSizeUnknown():
            return tr("Give the tank's volume, precharge and relief_pressure in the site file.")
        case said.OpenDeficiencies():
            return tr(
                "Put right and close: record {names}.", names=name_list((str(number) for number, _ in reason.listed))
            )
        case said.Calibrations() if not reason.overdue:
            return tr(
                "Read the valves again, or give the calibration that {too_late} then had.",
                too_late=name_list(reason.too_late),
            )
        case said.Calibrations():
            return tr("Calibrate {overdue}, and read the plant again.", overdue=name_list(reason.overdue))
    raise TypeError(f"{type(reason).__name__} is no reason for a part to fall short")


def details_of(part: Part, site: Site) -> list[str]:
    """A failed part as a list of things to put right, each of which stands alone."""
    match reason := part.reason:
        case said.RecordAltered():
            return [from_english(problem) for problem in reason.problems]
        case said.TerminalTally():
            return [_terminal_left_at(terminal, site) for terminal in _failed(reason.terminals)]
        case said.PressuresBroken() | said.TankUnfit():
            return sentences(reason.findings, site)
        case said.OpenDeficiencies():
            return [text for _, text in reason.listed]
    return [f"{name_of(part.subject)}: {sentence(reason, site)}"]


def _failed(terminals: Sequence[TerminalVerdict]) -> list[TerminalVerdict]:
    return [terminal for terminal in terminals if terminal.verdict is Verdict.FAIL]


def _names_with(terminals: Sequence[TerminalVerdict], doubt: Doubt) -> str:
    return name_list(terminal.target.link.id for terminal in terminals if terminal.doubt is doubt)


def _share(terminal: TerminalVerdict) -> str:
    assert terminal.reading is not None
    return share_of_design(terminal.reading)


def _terminal_left_at(terminal: TerminalVerdict, site: Site) -> str:
    reading = terminal.reading
    assert reading is not None
    name = terminal.target.link.id
    show = site.display
    if reading.least_drop is not None:
        has = show.drop(reading.source.measured)
        return tr(
            "{name} is starved: it was last read at {has}, and needs {least_drop}.",
            name=name,
            has=has,
            least_drop=show.drop(reading.least_drop),
        )
    percent = _share(terminal)
    if terminal.doubt is Doubt.FAILED_UNDER_EARLIER_SITE:
        return tr(
            "{name} was last read at {flow}, {percent} of its design flow at the time.",
            name=name,
            flow=show.flow(reading.flow),
            percent=percent,
        )
    return tr(
        "{name} was last read at {flow}, {percent} of its design flow.",
        name=name,
        flow=show.flow(reading.flow),
        percent=percent,
    )


def _needed_at_terminals(terminals: Sequence[TerminalVerdict]) -> Iterator[str]:
    off = name_list(terminal.target.link.id for terminal in _failed(terminals) if terminal.doubt is None)
    if off:
        yield tr("Bring {off} to design flow, and read again.", off=off)
    for doubt in Doubt:
        names = _names_with(terminals, doubt)
        if names:
            yield _to_settle(doubt, names)


def _needed_readings(tally: said.ReadingTally) -> Iterator[str]:
    if tally.off:
        yield tr("Find why {off} is off, and read again.", off=name_list(tally.off))
    if tally.unproven:
        yield tr("Read {names}.", names=name_list(tally.unproven))
    if tally.needs_flow:
        yield tr("Read the plant with its pumps running.")
    elif not (tally.off or tally.unproven):
        yield tr("Read the plant as it is left.")


@sentence.register
def _record_altered(reason: said.RecordAltered, site: Site) -> str:
    return tr("It has been ALTERED, so nothing here can be trusted.")


@sentence.register
def _terminal_tally(tally: said.TerminalTally, site: Site) -> str:
    terminals = tally.terminals
    passed = sum(terminal.verdict is Verdict.PASS for terminal in terminals)
    words = [tr("{passed} of {number} are within their limits.", passed=passed, number=len(terminals))]
    off = [terminal for terminal in _failed(terminals) if terminal.doubt is not Doubt.FAILED_UNDER_EARLIER_SITE]
    if off:
        shares = name_list(f"{terminal.target.link.id} {_share(terminal)}" for terminal in off)
        words.append(tr("Off design flow: {shares}.", shares=shares))
    by_drop = [t for t in terminals if t.verdict is Verdict.PASS and t.reading and t.reading.least_drop is not None]
    if by_drop:
        words.append(
            tr("Limiters whose Δp is sufficient, with their flow not measured: {number}.", number=len(by_drop))
        )
    for doubt in Doubt:
        names = _names_with(terminals, doubt)
        if names:
            words.append(_in_doubt(doubt, names))
    return " ".join(words)


@sentence.register
def _reading_tally(tally: said.ReadingTally, site: Site) -> str:
    total = len({*tally.agreeing, *tally.off, *tally.unproven})
    if total == 0:
        return tr("Nothing has been read.")
    words = [tr("{number} of {total} points agree with the design's model.", number=len(tally.agreeing), total=total)]
    if tally.off:
        words.append(tr("Off it: {off}.", off=name_list(tally.off)))
    if tally.unproven:
        words.append(tr("Not proven: {unproven}.", unproven=name_list(tally.unproven)))
    if tally.needs_flow:
        words.append(tr("Nothing was read with the pumps running."))
    return " ".join(words)


@sentence.register
def _pressures_hold(reason: said.PressuresHold, site: Site) -> str:
    return tr("The fill is as designed, and no limit is broken.")


@sentence.register
def _pressures_broken(reason: said.PressuresBroken, site: Site) -> str:
    return _first_of(sentences(reason.findings, site))


@sentence.register
def _fill_or_gauge_off(finding: said.FillOrGaugeOff, site: Site) -> str:
    size = site.display.pressure(abs(finding.error))
    gauges = name_list(finding.gauges)
    if finding.error < 0:
        trouble = tr("The pressure at {gauges} is {size} or more below design.", gauges=gauges, size=size)
    else:
        trouble = tr("The pressure at {gauges} is {size} or more above design.", gauges=gauges, size=size)
    remedy = tr("That is the fill, or else the gauge: read one at {element}.", element=finding.element)
    return f"{trouble} {remedy}"


@sentence.register
def _fill_not_proven(reason: said.FillNotProven, site: Site) -> str:
    return tr("No reading proves the pressure at {supplies}.", supplies=name_list(reason.supplies))


@sentence.register
def _no_model_as_left(reason: said.NoModelAsLeft, site: Site) -> str:
    return from_english(reason.error)


@sentence.register
def _settings_changed(reason: said.SettingsChanged, site: Site) -> str:
    return tr("Changed after the last readings: {tags}.", tags=name_list(reason.tags))


@sentence.register
def _trial_passed(reason: said.TrialPassed, site: Site) -> str:
    return tr("It is within its limits.")


@sentence.register
def _trial_failed(reason: said.TrialFailed, site: Site) -> str:
    words = _first_quoted(reason.quoted) or tr("It is outside its limits.")
    if reason.repeats:
        later = name_list(str(number) for number in reason.repeats)
        words += " " + tr("No pass on newer readings has followed (record {later}).", later=later)
    return words


@sentence.register
def _trial_inconclusive(reason: said.TrialInconclusive, site: Site) -> str:
    return _first_quoted(reason.quoted) or tr("Its readings could not tell.")


@sentence.register
def _trial_unfinished(reason: said.TrialUnfinished, site: Site) -> str:
    return tr("It was begun, and not finished.")


@sentence.register
def _tank_fits(reason: said.TankFits, site: Site) -> str:
    return tr("Its size, pre-charge and fill suit the system.")


@sentence.register
def _tank_unfit(reason: said.TankUnfit, site: Site) -> str:
    return _first_of(sentences(reason.findings, site))


@sentence.register
def _tank_size_unknown(reason: said.TankSizeUnknown, site: Site) -> str:
    return tr("The site file says too little to check its size.")


@sentence.register
def _open_deficiencies(reason: said.OpenDeficiencies, site: Site) -> str:
    return tr("{number} open.", number=len(reason.listed)) if reason.listed else tr("None is open.")


@sentence.register
def _calibrations(reason: said.Calibrations, site: Site) -> str:
    words = []
    if reason.overdue:
        words.append(tr("Calibration is overdue: {overdue}.", overdue=name_list(reason.overdue)))
    if reason.too_late:
        words.append(
            tr("Calibrated only after the last valve was read: {too_late}.", too_late=name_list(reason.too_late))
        )
    if words:
        return " ".join(words)
    if reason.has_meters:
        return tr("Each instrument that the job names was in calibration.")
    return tr("Each sensor was in calibration.")


@sentence.register
def _unlike_the_model(remark: said.UnlikeTheModel, site: Site) -> str:
    return tr(
        "These differ from the design's model, which fails no terminal that has its flow: {tags}.",
        tags=name_list(remark.tags),
    )


@sentence.register
def _entered_twice(remark: said.EnteredTwice, site: Site) -> str:
    return tr(
        "Two people entered {elements} differently, unknown to each other. The entry that was taken last is judged. "
        "Read it again to settle it.",
        elements=name_list(remark.elements),
    )


@sentence.register
def _only_valves_listed(remark: said.OnlyValvesListed, site: Site) -> str:
    return tr("The site is a list of valves, so only their flows are judged: not the pump, the tank or the pressures.")


@sentence.register
def _valves_guessed(remark: said.ValvesGuessed, site: Site) -> str:
    return tr(
        "The make of {valves} is only guessed, and their flows are wrong if it is another. "
        "Confirm it in the site file, and take away their `guessed` mark.",
        valves=name_list(remark.valves),
    )


@sentence.register
def _no_place_in_the_site(remark: said.NoPlaceInTheSite, site: Site) -> str:
    return tr("The site has been revised, and has no place for the readings of {tags}.", tags=name_list(remark.tags))


def _first_quoted(stored: Sequence[str]) -> str:
    return _first_of([from_english(text) for text in stored])


def _first_of(texts: Sequence[str]) -> str:
    if len(texts) > 1:
        more = tr("(And {number} more.)", number=len(texts) - 1)
        return f"{texts[0]} {more}"
    return "".join(texts)
