"""What the job's cold and hot readings say of each tank, for the part on pressure conditions."""

from collections.abc import Iterator, Mapping

from fieldkit.commissioning.acceptance.tank.statements import SiteTestFailed, TankCondition
from fieldkit.commissioning.checking.climbs import Climb
from fieldkit.commissioning.checking.results import Fill
from fieldkit.commissioning.checking.tanks import gas_is_in_doubt
from fieldkit.commissioning.findings import FindingCode, Statement, Verdict
from fieldkit.workflows.verdict.evidence import Evidence, Mark
from fieldkit.workflows.verdict.results import PartKind, Subject

_OF_THE_TANK_ITSELF = (
    TankCondition.FLAT,
    TankCondition.WATERLOGGED,
    TankCondition.OVER_CHARGED,
    TankCondition.UNDERSIZED,
)
"""With these the cold fill can be right, so a later reading of it clears nothing."""


def tank_faults(evidence: Evidence, fills: Mapping[str, Mark[Fill]]) -> dict[int, list[SiteTestFailed]]:
    """Each fault of a tank that the newest fill alone would miss or misname, by the record of its hot reading."""
    faults: dict[int, list[SiteTestFailed]] = {}
    for name, climb, record in _standing_climbs(evidence):
        test = climb.evidence.test
        if test.condition is not None and name in fills and _counts(evidence, test.condition, fills[name], record):
            finding = SiteTestFailed(FindingCode(test.condition), name, test.reason_without_alarm)
            faults.setdefault(record, []).append(finding)
    return faults


def _counts(evidence: Evidence, condition: TankCondition, newest: Mark[Fill], hot_record: int) -> bool:
    fill = newest.value
    if condition in _OF_THE_TANK_ITSELF:
        return _read_high(evidence, fill.supply, hot_record)
    if condition is TankCondition.OVERFILLED:
        return fill.wrong and fill.error > 0
    if condition is TankCondition.FILL_LOW:
        # Warming lifts a low fill to the design's pressure, or beyond it, and so hides it.
        is_told = fill.wrong and fill.error < 0
        return newest.sighting.observation.number == hot_record and not is_told
    return False


def doubt_of_gas(evidence: Evidence) -> Statement | None:
    """Why a hot pressure that was allowed for may still be that of a tank short of gas."""
    for name, climb, _ in _standing_climbs(evidence):
        was_allowed_for = evidence.model.site.tanks[name] != evidence.job.site.tanks[name]
        if was_allowed_for and gas_is_in_doubt(climb.evidence):
            return climb.evidence.test.reason_without_alarm
    return None


def _standing_climbs(evidence: Evidence) -> Iterator[tuple[str, Climb, int]]:
    """Each tank's newest climb and the record that ends it, unless the tank has passed a warm-up test since."""
    for name, climb in evidence.climbs.newest.items():
        record = evidence.at_working_pressure[climb.last].number
        warm_ups = [attempt for attempt in evidence.attempts if attempt.subject == Subject(PartKind.WARM_UP, name)]
        if not any(attempt.verdict is Verdict.PASS and attempt.measured_in > record for attempt in warm_ups):
            yield name, climb, record


def _read_high(evidence: Evidence, tank: str, record: int) -> bool:
    seen = [sighting for sighting in evidence.sightings if sighting.observation.number == record]
    return any(fill.supply == tank and fill.wrong and fill.error > 0 for one in seen for fill in one.result.fills)
