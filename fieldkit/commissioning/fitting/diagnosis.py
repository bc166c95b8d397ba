"""From a plant's states to the causes of what they show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fieldkit.commissioning.findings import FindingCode
from fieldkit.commissioning.fitting.attribution import readings_accounted_for
from fieldkit.commissioning.fitting.causes import cause_of, deciding_measurement, odd_reading
from fieldkit.commissioning.fitting.climb import loosenings, neighbours
from fieldkit.commissioning.fitting.common_causes import Neighbourhood, shared_losses, shared_places, wrong_fills
from fieldkit.commissioning.fitting.contest import LEAST_PROBABILITY, faults_of
from fieldkit.commissioning.fitting.crossed import Backwards, branches_read_backwards, crossing, uncrossed
from fieldkit.commissioning.fitting.fit import Fit
from fieldkit.commissioning.fitting.looseness import Scatter
from fieldkit.commissioning.fitting.parameters import Role
from fieldkit.commissioning.fitting.problem import FitProblem
from fieldkit.commissioning.fitting.results import Cause, CauseKind
from fieldkit.commissioning.fitting.search import Account, Search
from fieldkit.commissioning.fitting.stated_speeds import speed_causes, without_doubtful_speeds
from fieldkit.commissioning.fitting.statements import (
    AllowedFor,
    GaugeOff,
    MeterOff,
    NoFit,
    ReadAtStandstill,
    ReadWithSecondInstrument,
    Slip,
    Unexplained,
)
from fieldkit.commissioning.fitting.unexplained import allowed_for, odd_readings
from fieldkit.hydraulics.solver.network import Network
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.readings import Kind, Reading, State

# These are our own choice.
_CHANCE_SIGMAS = 4
_TIMES_CHANCE = 1.3
"""No model is exact, so the misfit may be this many times what chance gives."""
_SURELY_SOMETHING = 3.0
"""A departure that is not named has its readings listed as unexplained, if its log-odds are at least this."""
_ROUGH_PROBABILITY = 0.9
_LOG_ODDS_ON_A_WRONG_SPEED = -3.0
_FEW_SLIPS = 3
_MOST_SHARE_OF_SLIPS = 0.05
"""Where more than a few readings and more than this share contradict another state's, the plant has changed."""


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """The fitted plant, and its faults with the most probable first.

    With a `misfit`, no cause is named and the fit is not to be trusted. With no usable reading there is no fit.
    """

    fit: Fit | None
    causes: tuple[Cause, ...] = ()
    misfit: NoFit | None = None
    unexplained: tuple[Unexplained, ...] = ()
    allowed_for: tuple[AllowedFor, ...] = ()
    sigmas_out: tuple[float, ...] = ()
    """For each of the fit's readings, how many standard deviations it is from what all the others call for."""
    states_disagree: bool = False
    """True if a reading had to be set aside because the same point reads otherwise in another state."""

    @property
    def finds_a_fault(self) -> bool:
        return self.misfit is not None or any(cause.is_a_fault for cause in self.causes)

    @property
    def wrong_instruments(self) -> frozenset[str]:
        """The tags whose readings are not to be believed."""
        kinds = (CauseKind.GAUGE_OFFSET, CauseKind.METER_ERROR, CauseKind.READING_ERROR)
        return frozenset(cause.element for cause in self.causes if cause.kind in kinds)


def diagnose(network: Network, states: Sequence[State], *, trust_valves: bool = False) -> Diagnosis:
    """Fits all the states together, and names the faults. `trust_valves` takes the valves' tables as true."""
    problem = FitProblem(network, states, trust_valves=trust_valves)
    diagnosis = _of_one_plant(problem)
    blamed = _blamed_for_a_change(problem, diagnosis.causes)
    return diagnosis if blamed is None else _misfit_at_an_instrument(diagnosis, blamed)


def _of_one_plant(problem: FitProblem) -> Diagnosis:
    """Takes it that nothing broke and nothing was mended between the states."""
    if not problem.readings:
        return Diagnosis(None)
    try:
        with np.errstate(all="ignore"):
            return _with_crossings(problem, list(branches_read_backwards(problem)))
    except (NoSolutionError, np.linalg.LinAlgError):
        tag = problem.readings[0].tag
        return Diagnosis(None, misfit=NoFit(FindingCode.NO_FIT, tag))


def _blamed_for_a_change(problem: FitProblem, causes: Sequence[Cause]) -> GaugeOff | MeterOff | None:
    """A fault that only some states have cannot be fitted, so the instrument that shows it gets the blame.

    That is given away when the states that have the instrument, taken alone, clear it and name a part.
    """

    @cache  # Several gauges are often missing from the same states.
    def causes_without(left_out: tuple[State, ...]) -> tuple[Cause, ...]:
        states = [state for state in problem.states if state not in left_out]
        return _of_one_plant(FitProblem(problem.network, states, trust_valves=problem.trust_valves)).causes

    running = _running_states(problem)
    for fault in [cause.fault for cause in causes if isinstance(cause.fault, GaugeOff | MeterOff)]:
        tag = fault.element
        lacking_it = tuple(state for state in running if all(reading.tag != tag for reading in state.readings))
        if 0 < len(lacking_it) < len(running) and _put_down_to_a_part(tag, causes_without(lacking_it)):
            return fault
    return None


def _put_down_to_a_part(instrument: str, causes: Sequence[Cause]) -> bool:
    if any(instrument in (cause.element, *cause.alike) for cause in causes):
        return False
    return any(cause.is_a_fault and instrument in cause.accounts_for for cause in causes)


def _misfit_at_an_instrument(diagnosis: Diagnosis, fault: GaugeOff | MeterOff) -> Diagnosis:
    tag = fault.element
    settled_by = ReadAtStandstill(tag) if isinstance(fault, GaugeOff) else ReadWithSecondInstrument(tag)
    unexplained = Unexplained((tag,), settled_by)
    return Diagnosis(diagnosis.fit, misfit=NoFit(FindingCode.NO_FIT, tag), unexplained=(unexplained,))


def _running_states(problem: FitProblem) -> list[State]:
    return [state for state, solution in zip(problem.states, problem.designed, strict=True) if solution.flows.any()]


def _with_crossings(problem: FitProblem, backwards: Sequence[Backwards]) -> Diagnosis:
    """Takes these branches as crossed, and tries again without any whose gauges do not bear that out."""
    if not backwards:
        return _diagnose(problem)
    states = uncrossed(problem.states, backwards)
    diagnosis = _diagnose(FitProblem(problem.network, states, trust_valves=problem.trust_valves))
    if diagnosis.fit is None or diagnosis.misfit is not None:
        return _diagnose(problem)
    crossings = {branch: crossing(diagnosis.fit, branch) for branch in backwards}
    borne_out = {branch: cause for branch, cause in crossings.items() if cause is not None}
    if len(borne_out) < len(backwards):
        return _with_crossings(problem, list(borne_out))
    return replace(diagnosis, causes=_one_for_each_element([*borne_out.values(), *diagnosis.causes]))


def _diagnose(problem: FitProblem) -> Diagnosis:
    search = Search(problem)
    account = search.run()
    freer_states = without_doubtful_speeds(problem)
    if freer_states is not None:
        freer_search = Search(FitProblem(problem.network, freer_states, trust_valves=problem.trust_valves))
        freer = freer_search.run()
        log_odds = freer.evidence - account.evidence + _LOG_ODDS_ON_A_WRONG_SPEED
        if log_odds > 0 and len(freer.fit.problem.readings) == len(problem.readings):
            diagnosis = _told(freer_search, freer)
            if diagnosis.misfit is not None:
                return diagnosis
            return replace(diagnosis, causes=(*speed_causes(problem, log_odds), *diagnosis.causes))
    return _told(search, account)


def _told(search: Search, account: Account) -> Diagnosis:
    """What is to be said of the best account."""
    fit = account.fit
    at_odds = _at_odds_with_other_states(account)
    if not _leaves_only_noise(account) or _has_changed_between_states(account, at_odds):
        return _misfit(account, at_odds)

    looser = loosenings(account.screening)
    faults = sorted(faults_of(search, account, looser), key=lambda fault: -fault.strength)
    named = {fault.fitted_place: cause_of(fault) for fault in faults if fault.probability >= LEAST_PROBABILITY}
    unnamed = [fault for fault in faults if fault.fitted_place not in named and fault.strength >= _SURELY_SOMETHING]
    near = Neighbourhood([account.screening, *looser, *neighbours(account.screening)])
    shared = shared_losses(account.screening, near)
    fills = wrong_fills(fit.problem, near)

    movers = [*named, *(fault.fitted_place for fault in unnamed)]
    tags = readings_accounted_for(
        fit, movers, shared_places(fit.problem.parameters) if shared else [], {fill.element for fill in fills}
    )
    causes = [replace(cause, accounts_for=tags.of_fault.get(place, ())) for place, cause in named.items()]
    causes += [replace(cause, accounts_for=tags.of_fill.get(cause.element, ())) for cause in fills]
    causes.sort(key=lambda cause: -round(cause.probability, 2))
    if shared:
        causes += [replace(shared[0], accounts_for=tags.of_shared), *shared[1:]]

    unexplained = [
        Unexplained(tags.of_fault[fault.fitted_place], deciding_measurement(fault))
        for fault in unnamed
        if fault.fitted_place in tags.of_fault
    ]
    told = {tag for group in tags.of_fault.values() for tag in group}
    unexplained += odd_readings(account.screening, told)
    if _is_rough(account):
        causes = [replace(c, probability=min(c.probability, _ROUGH_PROBABILITY), is_rough=True) for c in causes]
    return Diagnosis(
        search.plant_of(account),
        _one_for_each_element(causes),
        unexplained=tuple(unexplained),
        allowed_for=tuple(allowed_for(account.screening)),
        sigmas_out=tuple(account.screening.sigmas_out().tolist()),
        states_disagree=bool(at_odds),
    )


def _misfit(account: Account, at_odds: Sequence[Reading]) -> Diagnosis:
    odd = tuple(odd_readings(account.screening, already_told=()))
    if not odd:
        worst = account.fit.problem.readings[int(account.screening.sigmas_out().argmax())]
        tags = tuple(dict.fromkeys(reading.tag for reading in at_odds or [worst]))
        odd = (Unexplained(tags, ReadWithSecondInstrument(tags[0])),)
    return Diagnosis(account.fit, misfit=NoFit(FindingCode.NO_FIT, odd[0].tags[0]), unexplained=odd)


def _at_odds_with_other_states(account: Account) -> list[Reading]:
    """The readings that were set aside for no slip of the pen, at points that several running states have."""
    fit = account.fit
    problem = fit.problem
    running = _running_states(problem)
    suspects = account.screening.line.suspects
    at_odds = []
    for place in [suspects.places.item(fault) for fault in account.hypothesis.faults if not suspects.is_oddity[fault]]:
        if problem.parameters.listed[place].role is Role.SLIP:
            reading = problem.reading_of(place)
            is_repeated = sum(state.find(*reading.key) is not None for state in running) > 1
            if is_repeated and odd_reading(fit, place, fit.theta.item(place)).slip is Slip.OTHER:
                at_odds.append(reading)
    return at_odds


def _has_changed_between_states(account: Account, at_odds: Sequence[Reading]) -> bool:
    """A repair between two states moves gauges and flows, and must not pass for a run of bad readings."""
    if len(at_odds) > max(_FEW_SLIPS, _MOST_SHARE_OF_SLIPS * len(account.fit.problem.readings)):
        return True
    plant_wide = [reading for reading in at_odds if reading.kind is not Kind.DIFFERENCE]
    levels = account.hypothesis.looseness.levels
    has_moved_too = levels[Scatter.SPEED_DRIFT] > 0 or levels[Scatter.READINGS] > 0
    return len(plant_wide) > (0 if has_moved_too else 1)


def _leaves_only_noise(account: Account) -> bool:
    """By chance alone, the χ² of n readings is n, with a standard deviation of √(2n). A misfit of nan fails."""
    if account.hypothesis.looseness.is_loosest(Scatter.READINGS):
        return False
    readings = len(account.fit.problem.readings)
    by_chance = readings + _CHANCE_SIGMAS * math.sqrt(2 * readings)
    return account.screening.misfit <= _TIMES_CHANCE * by_chance


def _is_rough(account: Account) -> bool:
    """The probabilities rest on readings being as good as they are said to be. Here they plainly are not."""
    return account.hypothesis.looseness.levels[Scatter.READINGS] > 1


def _one_for_each_element(causes: Sequence[Cause]) -> tuple[Cause, ...]:
    """An element may be at fault in several states, or at several settings. Its surest cause speaks for all."""
    by_element: dict[str, Cause] = {}
    for cause in causes:
        first = by_element.setdefault(cause.element, cause)
        tags = tuple(dict.fromkeys((*first.accounts_for, *cause.accounts_for)))
        by_element[cause.element] = replace(first, accounts_for=tags)
    return tuple(by_element.values())
