"""Where a few sensors reveal the most faults.

Every possible sensor is read on paper: for a sound plant, and for each of many trial faults. What a fault does to the
readings is its signature. A sound plant's readings scatter too, and together, since one rough pipe moves many of
them. A fault is seen when its signature stands out from that scatter.

Sensors are chosen one at a time. Once one is chosen, what its reading foretells is taken out of the scatter and the
signatures of all the others. What each then adds to a fault's χ² is its signature squared over its variance.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldkit.commissioning.fitting.looseness import TIDY, Scatter
from fieldkit.commissioning.fitting.parameters import SEEPAGE, is_calibrated
from fieldkit.commissioning.fitting.problem import FitProblem, Prediction
from fieldkit.commissioning.fitting.results import PlacedSensor, Placement
from fieldkit.commissioning.fitting.statements import Mishap, TrialFault
from fieldkit.commissioning.fitting.suspects import Family, suspects_of
from fieldkit.hydraulics.arrays import Flags, Floats
from fieldkit.hydraulics.branches import Branches
from fieldkit.hydraulics.solver.network import Network
from fieldkit.model.links import Pipe
from fieldkit.model.readings import Reading, State
from fieldkit.model.site import Point, Site
from fieldkit.model.tags import point_kind


class _Trial(NamedTuple):
    """The fault that is tried for a family. `size` is the factor that its parameter is given."""

    size: float
    mishap: Mishap


# All the figures are our own choice.
_TRIALS = {
    Family.PLANT_BLOCKED: _Trial(6.0, Mishap.BLOCKED),
    Family.COIL_BLOCKED: _Trial(6.0, Mishap.BLOCKED),
    Family.VALVE: _Trial(9.0, Mishap.TURNED_DOWN),
    Family.LIMITER: _Trial(0.5, Mishap.TURNED_DOWN),
    Family.PASSING: _Trial(0.5 / SEEPAGE, Mishap.PASSING),
    Family.PUMP: _Trial(0.7, Mishap.WEAK),
}
_SEEN = 4.0**2
"""A fault is seen at this χ², which is four standard deviations out of a sound plant's scatter."""
_MOST_NODES = 450
_MOST_VALVES = 450
_MOST_FAULTS = 1500
_LONE_GAUGE_VARIANCE = 2000
"""A reading that is less sure than this, in units of its own noise, is of a gauge whose fill is not yet known."""
_LONE_GAUGES_TRIED = 12
_TIE_BREAK = 1e-6
"""Of two pairs that are as good, this prefers the one whose first sensor does more alone."""
_LEAST_VARIANCE = 1e-9


@dataclass(frozen=True, eq=False)
class _Knowledge:
    """What the sensors that are chosen so far tell, and what they leave open. Readings are in units of their noise."""

    covariance: Floats
    """The scatter that is left in a sound plant's readings, by place and place."""
    signatures: Floats
    """What is left of each fault's signature, by place and fault."""
    evidence: Floats
    """The χ² that each fault has reached."""

    def gains(self, least_variance: float) -> Floats:
        """What a sensor at each place would add to each fault's χ²."""
        return self.signatures**2 / np.maximum(self.covariance.diagonal(), least_variance)[:, None]

    def with_sensor_at(self, place: int) -> "_Knowledge":
        variance = self.covariance[place, place]
        foretold = self.covariance[:, place] / variance
        return _Knowledge(
            covariance=self.covariance - np.outer(foretold, self.covariance[place]),
            signatures=self.signatures - np.outer(foretold, self.signatures[place]),
            evidence=self.evidence + self.signatures[place] ** 2 / max(variance, _LEAST_VARIANCE),
        )


@dataclass(frozen=True, eq=False)
class _Trials:
    """The trial faults, the odds on each, and their signatures by place and fault."""

    faults: list[TrialFault]
    odds: Floats
    signatures: Floats

    def among(self, flags: Flags) -> tuple[TrialFault, ...]:
        return tuple(self.faults[number] for number in np.flatnonzero(flags))


def place_sensors(site: Site, count: int, *, keep_points: bool = False, gauges_only: bool = False) -> Placement:
    """Chooses `count` sensors, or as many as there are places for. `keep_points` adds them to the site's own."""
    kept = list(site.points.values()) if keep_points else []
    problem, points = _survey_of(site, [*kept, *_possible_places(site, gauges_only)])
    sound = problem.as_designed()
    trials = _try_faults(problem, sound)
    # The fill may be anything, so one gauge alone shows nothing.
    scatter = problem.jacobian(sound) * problem.parameters.sigma(TIDY.with_level(Scatter.FILL, 1))
    covariance = scatter @ scatter.T + np.eye(len(points))
    knowledge = _Knowledge(covariance, trials.signatures, evidence=np.zeros(len(trials.faults)))

    is_free = np.ones(len(points), dtype=bool)
    for place, point in enumerate(points):
        if point in kept:
            knowledge = knowledge.with_sensor_at(place)
            is_free[place] = False

    sensors: list[PlacedSensor] = []
    while len(sensors) < count and is_free.any():
        place = _best_place(knowledge, trials.odds, is_free, more_follow=len(sensors) + 1 < count)
        was_unseen = knowledge.evidence < _SEEN
        knowledge = knowledge.with_sensor_at(place)
        is_free[place] = False
        sensors.append(PlacedSensor(points[place], trials.among(was_unseen & (knowledge.evidence >= _SEEN))))

    unseen_fills = _unseen_fills(site, [*kept, *(sensor.point for sensor in sensors)])
    unseen = (*unseen_fills, *trials.among(knowledge.evidence < _SEEN))
    return Placement(site, tuple(sensors), unseen, faults_tried=len(trials.faults) + len(site.supplies))


def _unseen_fills(site: Site, points: list[Point]) -> list[TrialFault]:
    """Any gauge shows a wrong fill in its own circuit."""
    gauged = {site.circuits[point.node] for point in points if point.node is not None}
    return [
        TrialFault(name, Mishap.WRONG_PRESSURE)
        for name, supply in site.supplies.items()
        if site.circuits[supply.node] not in gauged
    ]


def _merits(knowledge: _Knowledge, odds: Floats, least_variance: float) -> Floats:
    """The worth of a sensor at each place. A fault counts by its odds: once if it is seen, and in part as it nears."""
    evidence = knowledge.evidence + knowledge.gains(least_variance)
    credit = np.where(evidence >= _SEEN, 1.0, 0.0) + evidence / (evidence + _SEEN)
    merits: Floats = credit @ odds
    return merits


def _best_place(knowledge: _Knowledge, odds: Floats, is_free: Flags, *, more_follow: bool) -> int:
    """A first gauge shows nothing until a second joins it. So unless this is the last, a place is judged as a pair."""
    merits = np.where(is_free, _merits(knowledge, odds, _LEAST_VARIANCE), -np.inf)
    best_alone = int(merits.argmax())
    if not more_follow:
        return best_alone

    def merit_with_a_second(place: int) -> float:
        # No reading is surer than its own noise, which is 1.
        seconds = _merits(knowledge.with_sensor_at(place), odds, least_variance=1.0)
        return float(seconds.max() + _TIE_BREAK * merits[place])

    return max([best_alone, *_some_lone_gauges(knowledge, np.isfinite(merits))], key=merit_with_a_second)


def _some_lone_gauges(knowledge: _Knowledge, is_free: Flags) -> list[int]:
    """An even sample of the places that wait for a partner. They are those of which least is known."""
    variances = np.where(is_free, knowledge.covariance.diagonal(), -np.inf)
    lone = [place for place in np.argsort(-variances).tolist() if variances[place] > _LONE_GAUGE_VARIANCE]
    stride = max(1, len(lone) // _LONE_GAUGES_TRIED)
    return [*lone[::stride], *lone[-1:]]


def _possible_places(site: Site, gauges_only: bool) -> list[Point]:
    """Gauges at supplies and beside pumps and equipment come first, since those are the ones kept on a large site."""
    nodes = [supply.node for supply in site.supplies.values()]
    for link in (*site.pumps.values(), *site.equipment.values()):
        nodes += [link.start, link.end]
    nodes = list(dict.fromkeys([*nodes, *site.nodes]))
    gauges = [Point(id=node, node=node) for node in nodes[:_MOST_NODES]]
    if gauges_only:
        return gauges
    valves = [name for name, valve in site.valves.items() if is_calibrated(valve) and valve.kv_at() > 0]
    return [*gauges, *_main_meters(site), *(Point(id=name, across=name) for name in valves[:_MOST_VALVES])]


def _main_meters(site: Site) -> list[Point]:
    """A meter in series with each pump, in a pipe where its branch has one."""
    branches = Branches(site)
    meters = []
    for name, pump in site.pumps.items():
        branch = branches.of.get(name, (pump,))
        pipes = [link for link in branch if isinstance(link, Pipe)]
        link = pipes[0] if pipes else branch[0]
        meters.append(Point(id=link.id, link=link.id))
    return meters


def _survey_of(site: Site, points: list[Point]) -> tuple[FitProblem, list[Point]]:
    """The design as read at all these points, and those of them at which a reading can be expected."""
    # Points of different kinds may share a name, so each is tagged by its number.
    by_tag = {str(number): point for number, point in enumerate(points)}
    with_every_sensor = replace(site, points={tag: replace(point, id=tag) for tag, point in by_tag.items()})
    network = Network(with_every_sensor)
    solution = network.solve()
    readings = tuple(
        Reading(tag, point_kind(point), solution.indication(point)) for tag, point in with_every_sensor.points.items()
    )
    problem = FitProblem(network, [State("", readings)])
    return problem, [by_tag[reading.tag] for reading in problem.readings]


def _try_faults(problem: FitProblem, sound: Prediction) -> _Trials:
    """Solves the plant with each trial fault, the likeliest first. One with no solution is left out."""
    suspects = suspects_of(problem)
    listed = problem.parameters.listed
    family_at: dict[int, Family] = {}
    odds_at: dict[int, float] = defaultdict(float)
    for suspect, place in enumerate(suspects.places.tolist()):
        if suspects.family(suspect) in _TRIALS and not suspects.is_oddity[suspect]:
            family_at[place] = suspects.family(suspect)
            odds_at[place] += math.exp(suspects.log_odds[suspect])
    tried = sorted(odds_at, key=lambda place: -odds_at[place])[:_MOST_FAULTS]

    def with_fault_at(place: int) -> Floats:
        theta = np.zeros(len(listed))
        theta[place] = math.log(_TRIALS[family_at[place]].size)
        return theta

    faults = []
    odds = []
    signatures = []
    for place, signature in zip(tried, problem.moves_to(map(with_fault_at, tried), sound), strict=True):
        if signature is not None:
            faults.append(TrialFault(listed[place].element, _TRIALS[family_at[place]].mishap))
            odds.append(odds_at[place])
            signatures.append(signature)
    by_fault = np.array(signatures).reshape(len(faults), len(sound.residuals))
    return _Trials(faults, np.array(odds), by_fault.T)
