"""The parts for pumps, tanks and the pressure hold: which attempt at each test stands."""

from collections.abc import Iterator, Sequence

from fieldkit.commissioning.acceptance.procedures import on_offer
from fieldkit.commissioning.acceptance.series import Traces
from fieldkit.commissioning.acceptance.tank.results import TankTest
from fieldkit.commissioning.acceptance.tank.tank_test import expansion_tanks, tank_test
from fieldkit.commissioning.findings import Statement, Verdict
from fieldkit.jobfile.records import ResultRecord, Trial
from fieldkit.model.errors import BadValueError, NoSolutionError
from fieldkit.model.site import Site
from fieldkit.workflows.history import History
from fieldkit.workflows.verdict.attempts import KIND_OF_TEST, Attempt
from fieldkit.workflows.verdict.evidence import Evidence
from fieldkit.workflows.verdict.results import Part, PartKind, Subject
from fieldkit.workflows.verdict.statements import (
    TankFits,
    TankSizeUnknown,
    TankUnfit,
    TrialFailed,
    TrialInconclusive,
    TrialPassed,
    TrialUnfinished,
)


def trial_parts(evidence: Evidence) -> list[Part]:
    """A part for each test that was begun, and for each tank's design where that decides anything."""
    history = evidence.job.history
    site = evidence.job.site
    by_subject: dict[Subject, list[Attempt]] = {}
    for attempt in evidence.attempts:
        by_subject.setdefault(attempt.subject, []).append(attempt)
    parts = [_part(history, attempts) for attempts in by_subject.values()]
    parts += _tank_design_parts(history, site, parts)
    order = list(PartKind)
    return sorted(parts, key=lambda part: order.index(part.subject.kind))


def never_begun(site: Site, parts: Sequence[Part]) -> Iterator[Subject]:
    """The tests that the site allows, and that the verdict has no part for."""
    begun = {part.subject for part in parts}
    for test, element in on_offer(site):
        subject = Subject(KIND_OF_TEST[Trial(test)], element)
        if subject not in begun:
            yield subject


def tank_by_design(site: Site, name: str, warnings: list[str]) -> TankTest | None:
    """A tank's checks that need no reading. None where the site says too little even for those."""
    try:
        return tank_test(site, name, (), Traces(site), warnings)
    except (BadValueError, NoSolutionError):
        return None


def _part(history: History, attempts: Sequence[Attempt]) -> Part:
    standing = attempts[0]
    for attempt in attempts[1:]:
        if _displaces(history, attempt, standing):
            standing = attempt
    reason: Statement
    if standing.verdict is Verdict.PASS:
        reason = TrialPassed()
    elif standing.verdict is Verdict.FAIL:
        repeats = tuple(attempt.record for attempt in attempts if attempt.record > standing.record)
        reason = TrialFailed(standing.record, standing.quoted, repeats)
    elif standing.unfinished:
        reason = TrialUnfinished(standing.record)
    else:
        reason = TrialInconclusive(standing.record, standing.quoted)
    return Part(standing.subject, standing.verdict, reason, (standing.record,))


def _displaces(history: History, new: Attempt, old: Attempt) -> bool:
    """Whether a later attempt takes an earlier one's place. Only a pass on newer readings takes a failure's."""
    if new.verdict is Verdict.FAIL:
        return True
    if old.verdict is not Verdict.FAIL:
        return (new.has_readings or new.guided) and new.measured_in >= old.measured_in
    if new.verdict is not Verdict.PASS:
        return False
    if new.measured_in == old.measured_in:
        # The same readings may be judged again against a corrected site, but not with some of them left out.
        return history.revision_at(new.record) != history.revision_at(old.record)
    return new.measured_in > old.measured_in


def _tank_design_parts(history: History, site: Site, tested: Sequence[Part]) -> list[Part]:
    """A design that is wrong fails the job. One that is right proves nothing alone, and counts only beside a test."""
    parts = []
    for name in expansion_tanks(site):
        subject = Subject(PartKind.TANK_DESIGN, name)
        design = tank_by_design(site, name, [])
        revision = (history.revisions[-1].id,)
        site_tests = (Subject(PartKind.START_STOP, name), Subject(PartKind.WARM_UP, name))
        if design is not None and design.design_verdict is Verdict.FAIL:
            parts.append(Part(subject, Verdict.FAIL, TankUnfit(design.findings), revision))
        elif design is not None and design.design_verdict is Verdict.PASS:
            if any(part.subject in site_tests for part in tested):
                parts.append(Part(subject, Verdict.PASS, TankFits(), revision))
        elif _size_was_in_question(history, name):
            parts.append(Part(subject, Verdict.INCOMPLETE, TankSizeUnknown(), revision))
    return parts


def _size_was_in_question(history: History, name: str) -> bool:
    """Whether the `tank` command, whose verdict covers the size, has failed this tank or been given readings of it."""
    for entry in history.standing(ResultRecord):
        record = entry.record
        tank = record.result.tanks.get(name)
        if record.element != name or tank is None:
            continue
        if record.verdict is Verdict.FAIL or tank.start_stop is not None or tank.warm_up is not None:
            return True
    return False
