"""The exact answer, as if terminals' handwheels had no steps: pump drives, partner valves, and each setting.

With every terminal held at its design flow, the flow in every pipe is known, and so is the drop that is available to
each terminal's valve. The rest follows in order:

1. Terminals that even full drive cannot serve are opened wide, and held no more.
2. The pumps are slowed until the hardest terminal, the index, has just the drop that it needs.
3. Each partner, which is a riser or branch valve, takes up what all its terminals have to spare.
4. Each terminal's valve gets the Kv that burns what is left.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldkit.commissioning.balancing.drives import DRIVE_STEP, least_drive, most_drive, present_drive, pump_groups
from fieldkit.commissioning.balancing.forced import Forced, drop_at
from fieldkit.commissioning.balancing.results import Terminal
from fieldkit.commissioning.balancing.terminals import has_handwheel
from fieldkit.hydraulics.analysis.sensitivity import sensitivity
from fieldkit.hydraulics.arrays import Flags, Floats
from fieldkit.hydraulics.branches import Branches
from fieldkit.model.links import STEP_DECIMALS, Pump, Valve
from fieldkit.model.site import Point, Site

# All of these are our own choice.
_HEADROOM = 1.1
"""A factor on the least drop across a valve, so that rounding its setting does not take it below."""
_LIMITER_HEADROOM = 1.05

_LEAST_PARTNER_EFFECT = 0.9
"""A partner serves a terminal that loses more than this share of any loss that the partner adds."""
_LEAST_PARTNER_FLOW_SHARE = 0.2
"""The terminals that it serves must make up more than this share of its flow."""
_WORTH_THROTTLING_PA = 3e3

_MOST_STARVING_ROUNDS = 40
_AMONG_THE_WORST = 0.7
"""Terminals that lack this share of the worst one's shortfall, or more, are let go in the same round."""
_STARVED_KEEPS = 0.95
"""A pump is not slowed if, at its least drive, a starved terminal would keep less than this share of its flow."""

_LEAST_REACH_SHARE = 0.05
_LEAST_REACH_PA = 100.0
"""A pump serves a terminal whose drop it can move by this much, and by that share of the most that it moves any."""
_SHORTFALL_ALLOWED_PA = 1.0

_DRIVE_ROUNDING = 1e-9
"""This keeps a drive that is on a step from being rounded up to the next."""


@dataclass(frozen=True)
class Ideal:
    """Each pump's drive and each valve's setting. Only the terminals' settings are still to be rounded."""

    drives: dict[str, float]
    settings: dict[str, float]
    partners: dict[str, tuple[str, ...]]
    """The terminals that each riser or branch valve serves."""
    index: str | None


class _Run(NamedTuple):
    """The plant at one drive."""

    spare: Floats
    """The drop that each held terminal has beyond what it needs."""
    starved_flows: Floats


class IdealBalance:
    """Works out the ideal balance of a site. Valves and pumps in `fixed` stay as the site has them."""

    def __init__(self, site: Site, terminals: Sequence[Terminal], fixed: Collection[str]) -> None:
        self._site = site
        self._terminals = terminals
        self._fixed = fixed
        self._groups = pump_groups(site, fixed)
        self._drives = {pump.id: most_drive(pump) for group in self._groups for pump in group}
        self._settings: dict[str, float] = {}
        self._starved: list[str] = []
        self._hold_terminals()

    def _hold_terminals(self) -> None:
        """Holds at design flow every terminal that is neither fixed nor starved. Arrays are by these."""
        left_alone = {*self._fixed, *self._starved}
        self._held = [terminal for terminal in self._terminals if terminal.valve.id not in left_alone]
        self._forced = Forced(self._site, self._held)
        self._open_drops = np.array([drop_at(self._site, terminal) for terminal in self._held])
        self._needed_drops = np.maximum(self._open_drops, [self._wanted_drop(terminal) for terminal in self._held])

    def _wanted_drop(self, terminal: Terminal) -> float:
        """A limiter needs enough to work. A handwheel needs enough to be read, if it can drop so much at all.

        Throttling does not raise a fixed orifice's signal, and nothing is read at a valve with no test points.
        """
        site = self._site
        if not terminal.has_handwheel:
            return _LIMITER_HEADROOM * drop_at(site, terminal)
        if not terminal.valve.is_read_across_seat:
            return 0.0
        when_tightest = drop_at(site, terminal, terminal.valve.tightest)
        return min(_HEADROOM * site.tolerances.min_valve_drop, when_tightest)

    def _available(self) -> Floats:
        return self._forced.available(self._drives, self._settings)

    def _spare(self) -> Floats:
        spare: Floats = self._available() - self._needed_drops
        return spare

    def solve(self) -> Ideal:
        """Takes the four steps. It may be called only once."""
        partners = self._partners()
        self._settings = {name: self._site.valves[name].travel for name in partners}
        self._release_starved()
        if not self._held:
            return Ideal(self._drives, self._settings, partners, index=next(iter(self._starved), None))

        self._slow_the_pumps()
        index = self._starved[0] if self._starved else self._held[int(self._spare().argmin())].valve.id
        # A riser's valve goes before those of its branches.
        for name in sorted(partners, key=lambda name: -len(partners[name])):
            if set(partners[name]).isdisjoint(self._starved):
                self._throttle_partner(self._site.valves[name], partners[name])
        self._set_terminals()
        return Ideal(self._drives, self._settings, partners, index)

    def _partners(self) -> dict[str, tuple[str, ...]]:
        """The terminals of each partner. A partner's loss comes straight off their drops, and changes no flow."""
        candidates = self._possible_partners()
        if not candidates or not self._held:
            return {}
        solution = self._forced.solve(self._drives, {})
        across_terminals = [Point(id="", across=terminal.valve.id) for terminal in self._held]
        to_loss = sensitivity(solution, across_terminals).to_loss

        partners = {}
        for valve in candidates:
            effects = np.abs(to_loss[:, solution.graph.link_index[valve.id]])
            served = [self._held[number] for number in np.flatnonzero(effects > _LEAST_PARTNER_EFFECT)]
            served_flow = sum(abs(terminal.flow) for terminal in served)
            if served_flow > _LEAST_PARTNER_FLOW_SHARE * abs(solution.flow(valve.id)):
                partners[valve.id] = tuple(terminal.valve.id for terminal in served)
        return partners

    def _possible_partners(self) -> list[Valve]:
        """The open balancing valves outside the terminals' own branches. Of several in one branch, it is the last."""
        branches = Branches(self._site)
        taken = set(self._fixed)
        for terminal in self._terminals:
            taken |= {link.id for link in branches.of[terminal.valve.id]}

        by_branch = {}
        for name, valve in self._site.valves.items():
            if name in taken or name in branches.stubs or not has_handwheel(valve) or valve.kv_at() == 0:
                continue
            if valve.is_made_for_balancing or valve.design_flow:
                by_branch[branches.of[name][0].id] = valve
        return list(by_branch.values())

    def _release_starved(self) -> None:
        """Opens wide those that full drive cannot serve, the worst first: each one let go leaves more for the rest."""
        for _ in range(_MOST_STARVING_ROUNDS):
            if not self._held:
                return
            spare = self._available() - self._open_drops
            if spare.min() >= 0:
                return
            for number in np.flatnonzero(spare <= _AMONG_THE_WORST * spare.min()):
                terminal = self._held[number]
                self._starved.append(terminal.valve.id)
                if terminal.has_handwheel:
                    self._settings[terminal.valve.id] = terminal.valve.travel
            self._hold_terminals()

    def _slow_the_pumps(self) -> None:
        """One group's drive bears on another's, so where there are several, each is gone over twice."""
        passes = 2 if len(self._groups) > 1 else 1
        for _ in range(passes):
            for group in self._groups:
                self._slow_down(group)

    def _run_at(self, group: Sequence[Pump], drive: float) -> _Run:
        """Gives a group this drive, and leaves it there."""
        for pump in group:
            self._drives[pump.id] = drive
        spare = self._spare()
        solution = self._forced.solve(self._drives, self._settings)
        return _Run(spare, np.abs([solution.flow(name) for name in self._starved]))

    def _slow_down(self, group: Sequence[Pump]) -> None:
        """Leaves a group at the least drive that takes nothing which is needed from the terminals that it serves."""
        least = max(least_drive(pump) for pump in group)
        most = self._drives[group[0].id]
        slowest = self._run_at(group, least)
        fastest = self._run_at(group, most)
        if (slowest.starved_flows < _STARVED_KEEPS * fastest.starved_flows).any():
            return

        reach = fastest.spare - slowest.spare
        is_served = reach > max(_LEAST_REACH_SHARE * reach.max(), _LEAST_REACH_PA)
        if not is_served.any():
            self._run_at(group, present_drive(group[0]))
            return
        # A terminal that lacks its headroom even at the most drive may lack as much, but no more.
        least_spare = np.minimum(fastest.spare[is_served], 0) - _SHORTFALL_ALLOWED_PA
        drive = self._least_drive_leaving(least_spare, is_served, group, (least, most))
        self._run_at(group, min(drive, most))

    def _least_drive_leaving(
        self, least_spare: Floats, is_served: Flags, group: Sequence[Pump], bounds: tuple[float, float]
    ) -> float:
        """Bisects, in whole steps, for the least drive at which each served terminal has its `least_spare`."""
        least, most = bounds
        too_few = math.ceil(least / DRIVE_STEP - _DRIVE_ROUNDING) - 1
        enough = math.ceil(most / DRIVE_STEP - _DRIVE_ROUNDING)
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            spare = self._run_at(group, middle * DRIVE_STEP).spare
            if (spare[is_served] >= least_spare).all():
                enough = middle
            else:
                too_few = middle
        return round(enough * DRIVE_STEP, STEP_DECIMALS)

    def _throttle_partner(self, valve: Valve, served: Collection[str]) -> None:
        """Takes up what all its terminals have to spare, which leaves them wider open, where a step matters less."""
        is_served = [terminal.valve.id in served for terminal in self._held]
        spare = float(self._spare()[is_served].min())
        drop = self._forced.solve(self._drives, self._settings).drop(valve.id)
        if spare <= _WORTH_THROTTLING_PA or drop is None or drop == 0:
            return
        open_drop = abs(drop)
        exact = valve.setting_for(valve.open_kv * math.sqrt(open_drop / (open_drop + spare)))
        # It is rounded towards open, so that no terminal is left short.
        _, above = valve.steps_around(max(exact, valve.tightest))
        self._settings[valve.id] = min(above, valve.travel)

    def _set_terminals(self) -> None:
        """At a given flow, a Kv goes with one over the root of the drop."""
        drops = self._available().tolist()
        for terminal, drop, open_drop in zip(self._held, drops, self._open_drops.tolist(), strict=True):
            if terminal.has_handwheel:
                valve = terminal.valve
                kv = valve.open_kv * math.sqrt(open_drop / max(drop, open_drop))
                self._settings[valve.id] = max(valve.setting_for(kv), valve.tightest)
