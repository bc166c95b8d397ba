"""The reason for each part of a job's verdict, and the remarks beside it."""

from dataclasses import dataclass

from fieldkit.commissioning.findings import Finding, Statement
from fieldkit.workflows.verdict.results import TerminalVerdict


@dataclass(frozen=True)
class RecordAltered(Statement):
    """`problems` are the verification's own account."""

    problems: tuple[str, ...]


@dataclass(frozen=True)
class TerminalTally(Statement):
    terminals: tuple[TerminalVerdict, ...]


@dataclass(frozen=True)
class ReadingTally(Statement):
    """Points against the model, by tag. Those `unproven` are unread, too near a limit, or outdated."""

    agreeing: tuple[str, ...]
    off: tuple[str, ...]
    unproven: tuple[str, ...]
    needs_flow: bool
    """Nothing has been read with the pumps running."""


@dataclass(frozen=True)
class PressuresHold(Statement):
    """Every fill is right, and no condition is broken."""


@dataclass(frozen=True)
class PressuresBroken(Statement):
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class FillOrGaugeOff(Finding):
    """The gauges are all off to one side, by at least `error` Pa, which is more than any loss could explain."""

    error: float
    gauges: tuple[str, ...]


@dataclass(frozen=True)
class FillNotProven(Statement):
    supplies: tuple[str, ...]


@dataclass(frozen=True)
class NoModelAsLeft(Statement):
    """The plant has no solution at its final settings. `error` is the solver's own account."""

    error: str


@dataclass(frozen=True)
class SettingsChanged(Statement):
    """These were set otherwise after the last readings."""

    tags: tuple[str, ...]


@dataclass(frozen=True)
class TrialPassed(Statement):
    """The newest result of a test is a pass."""


@dataclass(frozen=True)
class TrialFailed(Statement):
    """A failure that stands. `quoted` is what the test said, and `repeats` are later runs that did not clear it."""

    record: int
    quoted: tuple[str, ...]
    repeats: tuple[int, ...]


@dataclass(frozen=True)
class TrialInconclusive(Statement):
    record: int
    quoted: tuple[str, ...]


@dataclass(frozen=True)
class TrialUnfinished(Statement):
    """A guided test was begun in this record, and never ended."""

    record: int


@dataclass(frozen=True)
class TankFits(Statement):
    """The tank in the design is large enough, and rightly charged."""


@dataclass(frozen=True)
class TankUnfit(Statement):
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class TankSizeUnknown(Statement):
    """The site gives too little to say whether the tank is large enough."""


@dataclass(frozen=True)
class OpenDeficiencies(Statement):
    """Each with its record's number. There may be none."""

    listed: tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Calibrations(Statement):
    """`overdue` names the instruments whose calibration had run out when they were last used. There may be none."""

    overdue: tuple[str, ...]
    too_late: tuple[str, ...] = ()
    """The meters that were calibrated only after their last reading."""
    has_meters: bool = False


@dataclass(frozen=True)
class UnlikeTheModel(Statement):
    """The newest readings of these points are off the model, and no part of the verdict accounts for that."""

    tags: tuple[str, ...]


@dataclass(frozen=True)
class OnlyValvesListed(Statement):
    """The site is a bare list of valves, so nothing but their flows can be judged."""


@dataclass(frozen=True)
class ValvesGuessed(Statement):
    """These valves' flows come from their Δp, by a Kv that the site marks as guessed."""

    valves: tuple[str, ...]


@dataclass(frozen=True)
class EnteredTwice(Statement):
    """Each of these was entered by two people who could not see each other's entry, and not again since."""

    elements: tuple[str, ...]


@dataclass(frozen=True)
class NoPlaceInTheSite(Statement):
    """The job has readings of these tags, for which the latest revision of the site has no place."""

    tags: tuple[str, ...]
