"""The proportional method, which needs the valves' tables and no model of the pipes.

The valves that one partner serves keep their proportions when the flow to them all is changed. So each is throttled
until it has the same ratio of flow to design flow as the lowest of them, its reference. Then the partners are matched
in the same way, and last the pump is trimmed to bring every ratio to 1.

A valve that has no flow to go by would drag all the others shut with it. It is left out until it is read again.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from fieldkit.commissioning.balancing.results import Match, Proportional
from fieldkit.commissioning.balancing.statements import (
    ReadAgain,
    ReadBackwards,
    ReadWhileShut,
    TooLittleFlow,
    TurnedSinceRead,
)
from fieldkit.model.errors import BadValueError
from fieldkit.model.language import tr_later
from fieldkit.model.links import Valve
from fieldkit.model.readings import Kind, Reading, State
from fieldkit.model.site import Site
from fieldkit.model.tags import locate

# All of these are our own choice.
_MATCHED_WITHIN = 0.03
"""A valve is matched when its ratio is no more than this share above its reference's."""
_LEAST_RATIO = 0.2
"""Less than this share of the design flow is a trickle. A valve that drops 3 kPa at design flow then drops 0.12 kPa,
which is about the least that a site instrument can tell from nothing."""
_USUAL_AUTHORITY = 1 / 3
"""A valve's authority is its share of the loss in its branch. This is assumed until two settings have been read."""
_LEAST_AUTHORITY = 1 / 30


@dataclass(frozen=True)
class _Visit:
    """A reading that shows a valve's flow. `setting` is None for a valve that was wide open, or has no handwheel."""

    flow: float
    setting: float | None


@dataclass(frozen=True)
class _Branch:
    """A valve whose flow is known. `earlier` has its other usable readings, oldest first."""

    valve: Valve
    design_flow: float
    latest: _Visit
    earlier: Sequence[_Visit]

    @property
    def ratio(self) -> float:
        return self.latest.flow / self.design_flow


def proportional(site: Site, states: Sequence[State], entered_backwards: Collection[str] = ()) -> Proportional:
    """Judges each valve on its latest reading, among those that have the same `partner`.

    The valves in `entered_backwards` run from outlet to inlet in the site file, so they may read either way.
    """
    design_flows = {name: valve.design_flow for name, valve in site.valves.items() if valve.design_flow and valve.open}
    outcomes = _Reader(site, design_flows, entered_backwards).outcomes(states)
    if not outcomes:
        raise BadValueError(
            tr_later("no valve that has a design_flow was read"), tr_later("Read the Δp or flow of each.")
        )

    groups: dict[str | None, list[_Branch]] = {}
    reread = {}
    unread = []
    for name, design_flow in design_flows.items():
        if name not in outcomes:
            if site.valves[name].has_test_points:
                unread.append(name)
            continue
        *earlier, latest = outcomes[name]
        if isinstance(latest, ReadAgain):
            reread[name] = latest
            continue
        valve = site.valves[name]
        visits = [visit for visit in earlier if isinstance(visit, _Visit)]
        groups.setdefault(valve.partner, []).append(_Branch(valve, design_flow, latest, visits))

    matches = _matches(site, groups)
    is_done = not unread and not reread and all(match.matched for match in matches)
    speed_factor = 1 / fmean(match.ratio for match in matches) if is_done else None
    return Proportional(tuple(matches), tuple(unread), reread, speed_factor)


class _Reader:
    """Goes through a survey for what each reading of a valve shows: a flow, or why it shows none."""

    def __init__(self, site: Site, design_flows: Mapping[str, float], entered_backwards: Collection[str]) -> None:
        self._site = site
        self._design_flows = design_flows
        self._entered_backwards = entered_backwards

    def outcomes(self, states: Sequence[State]) -> dict[str, list[_Visit | ReadAgain]]:
        """The outcomes for each valve that was read, oldest first. States with the pumps stopped are passed over."""
        outcomes: dict[str, list[_Visit | ReadAgain]] = {}
        setting_when_read: dict[str, float | None] = {}
        setting_given_since: dict[str, float] = {}
        for state in states:
            if not self._is_running(state):
                continue
            settings = state.operation.settings
            setting_given_since.update(settings)
            for reading in state.readings:
                valve = self._valve_read_by(reading)
                if valve is None:
                    continue
                setting = settings.get(valve.handle, valve.setting)
                outcome = self._outcome(valve, reading, setting)
                if outcome is not None:
                    outcomes.setdefault(valve.id, []).append(outcome)
                    setting_when_read[valve.id] = setting
                    setting_given_since.pop(valve.handle, None)

        for name, setting in setting_when_read.items():
            valve = self._site.valves[name]
            since = setting_given_since.get(valve.handle)
            if since is not None and valve.kv_at(since) != valve.kv_at(setting):
                outcomes[name].append(TurnedSinceRead(name, since))
        return outcomes

    def _is_running(self, state: State) -> bool:
        """A pump whose speed is not given is taken to run. One whose speed is listed as missing may not."""
        if state.unknown_inputs:
            return False
        speeds = state.operation.speeds
        return not self._site.pumps or any(speeds.get(name) != 0 for name in self._site.pumps)

    def _valve_read_by(self, reading: Reading) -> Valve | None:
        point = locate(self._site, *reading.key)
        name = point.link or point.across
        if name is None or name not in self._design_flows:
            return None
        return self._site.valves[name]

    def _outcome(self, valve: Valve, reading: Reading, setting: float | None) -> _Visit | ReadAgain | None:
        """None for a reading that says nothing of the flow: one with no value, or a Δp with no Kv to go by."""
        if reading.value is None:
            return None
        if valve.kv_at(setting) == 0:
            return ReadWhileShut(valve.id)
        if reading.kind is Kind.FLOW:
            flow: float | None = reading.value
        else:
            flow = valve.flow_at(reading.value, self._site.fluid.at().density, setting)
        if flow is None:
            return None

        ratio = abs(flow) / self._design_flows[valve.id]
        if ratio < _LEAST_RATIO or abs(reading.value) <= reading.band:
            return TooLittleFlow(valve.id, ratio)
        if flow < 0 and valve.id not in self._entered_backwards:
            return ReadBackwards(valve.id)
        return _Visit(abs(flow), setting)


def _matches(site: Site, groups: Mapping[str | None, Sequence[_Branch]]) -> list[Match]:
    """Group by group, with those that hold a partner last. In each the reference comes first."""

    def holds_a_partner(group: Sequence[_Branch]) -> bool:
        return any(branch.valve.id in groups for branch in group)

    matches = []
    for group in sorted(groups.values(), key=holds_a_partner):
        by_ratio = sorted(group, key=lambda branch: branch.ratio)
        matches += [_match(site, branch, reference=by_ratio[0]) for branch in by_ratio]
    return matches


def _match(site: Site, branch: _Branch, reference: _Branch) -> Match:
    valve = branch.valve
    target = reference.ratio * branch.design_flow
    is_matched = branch.ratio <= reference.ratio * (1 + _MATCHED_WITHIN)
    setting = None if valve.is_set_by_signal else branch.latest.setting
    # A signal does not show where the handwheel is. Once the valve has been read before, it may have been turned.
    is_set_unseen = valve.signal_kv is not None and setting is None and bool(branch.earlier)
    if valve.kv_table is not None and not is_matched and not is_set_unseen:
        setting = _first_try(branch, target)
    return Match(
        valve=valve.id,
        reference=reference.valve.id,
        flow_m3s=branch.latest.flow,
        ratio=branch.ratio,
        target_m3s=target,
        setting=setting,
        drop_pa=valve.reading_at(target, site.fluid.at().density, setting) if valve.has_test_points else None,
        matched=is_matched,
    )


def _first_try(branch: _Branch, target: float) -> float:
    """The setting that should bring a branch down to the `target` flow.

    With a steady pressure across the branch, 1/Q² is a straight line in 1/Kv². The line goes through the latest
    reading, and its slope is the valve's authority times the ratio of the two there.
    """
    valve = branch.valve
    latest = branch.latest
    inverse_kv_squared = valve.kv_at(latest.setting) ** -2
    slope = _authority(branch) * latest.flow**-2 / inverse_kv_squared
    wanted_kv = 1 / math.sqrt(inverse_kv_squared + (target**-2 - latest.flow**-2) / slope)

    setting = max(valve.nearest_step(valve.setting_for(wanted_kv)), valve.tightest)
    # A valve that is already tighter than its table goes must not be opened by way of throttling it.
    return setting if latest.setting is None else min(setting, latest.setting)


def _authority(branch: _Branch) -> float:
    """The valve's share of its branch's loss, by the latest reading and the last one at another setting."""
    valve = branch.valve
    kv = valve.kv_at(branch.latest.setting)
    for visit in reversed(branch.earlier):
        earlier_kv = valve.kv_at(visit.setting)
        if earlier_kv != kv:
            # How much harder the whole branch was then, over how much harder the valve alone was.
            authority = ((branch.latest.flow / visit.flow) ** 2 - 1) / ((kv / earlier_kv) ** 2 - 1)
            return min(max(authority, _LEAST_AUTHORITY), 1.0)
    return _USUAL_AUTHORITY
