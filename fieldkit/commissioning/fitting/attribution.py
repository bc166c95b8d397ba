"""Which readings each fault accounts for.

The fitted plant is solved once more with one fault undone. A reading that then goes back a good part of the way to
what the design expects was moved by that fault. The way is measured on the scale of the residuals. That is nearly a
logarithm for flows, on which the shares of two faults that each cut a flow add up to the whole.

A check judges gauges from the fill that the plant really has. So the faults of parts are measured from the design at
the fitted fill, and a wrong fill is given only the gauges at which it leaves nothing else to explain.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from fieldkit.commissioning.checking.comparison import compare
from fieldkit.commissioning.checking.results import Status
from fieldkit.commissioning.fitting.fit import Fit
from fieldkit.commissioning.fitting.parameters import Role
from fieldkit.commissioning.fitting.problem import Prediction
from fieldkit.model.errors import NoSolutionError

# These are our own choice.
_LEAST_SHARE = 1 / 3
"""A fault accounts for a reading if it makes up this share of the reading's departure from the design."""
_NOISE_SIGMAS = 2.0
"""A reading that is this near to what the design expects has not departed from it."""

_Rows = dict[str, list[int]]
"""Some of a problem's readings by tag, each as its row in the residuals."""


_Mover = TypeVar("_Mover")
_SHARED = -1
"""Stands among the faults' places for the losses that links share."""


@dataclass(frozen=True)
class AccountedFor:
    """The tags that each cause accounts for, in the survey's order. One with none is left out."""

    of_fault: dict[int, tuple[str, ...]] = field(default_factory=dict)
    """By its place in `theta`."""
    of_shared: tuple[str, ...] = ()
    of_fill: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By the name of its tank or source."""


def readings_accounted_for(
    fit: Fit, faults: Collection[int], shared: Sequence[int], wrong_fills: Collection[str]
) -> AccountedFor:
    """Shares the tags out among the parameters at the places in `faults`, those in `shared` as one, and wrong fills.

    A tag that two have moved goes to the one that moved it more.
    """
    if not faults and not shared and not wrong_fills:
        return AccountedFor()
    try:
        return _accounted_for(fit, faults, shared, wrong_fills)
    except NoSolutionError:
        return AccountedFor()


def _accounted_for(fit: Fit, faults: Collection[int], shared: Sequence[int], fills: Collection[str]) -> AccountedFor:
    problem = fit.problem
    listed = problem.parameters.listed
    fill_places = [place for place, parameter in enumerate(listed) if parameter.role is Role.FILL]
    only_fills = np.zeros(len(listed))
    only_fills[fill_places] = fit.theta[fill_places]
    at_real_fill = problem.predict(only_fills)
    statuses = _statuses(fit, at_real_fill)

    movers = {place: [place] for place in faults}
    if shared:
        movers[_SHARED] = list(shared)
    owners = _greatest_movers(fit, movers, at_real_fill, _telling_rows(fit, at_real_fill, statuses))
    for place in faults:
        if listed[place].role in (Role.SLIP, Role.OFFSET, Role.SCALE):
            owners[listed[place].element] = place

    fill_owners: dict[str, str] = {}
    if fills:
        as_designed = problem.as_designed()
        rows = _telling_rows(fit, as_designed, _statuses(fit, as_designed))
        for reading, status in zip(problem.readings, statuses, strict=True):
            if status is not Status.OK:
                rows.pop(reading.tag, None)
        places_of = {name: [place for place in fill_places if listed[place].element == name] for name in fills}
        fill_owners = _greatest_movers(fit, places_of, as_designed, rows)
    of_fault = _tags_of(fit, {tag: place for tag, place in owners.items() if tag not in fill_owners})
    of_shared = of_fault.pop(_SHARED, ())
    return AccountedFor(of_fault, of_shared, _tags_of(fit, fill_owners))


def _tags_of(fit: Fit, owners: Mapping[str, _Mover]) -> dict[_Mover, tuple[str, ...]]:
    tags_of: dict[_Mover, list[str]] = {}
    for tag in dict.fromkeys(reading.tag for reading in fit.problem.readings):
        if tag in owners:
            tags_of.setdefault(owners[tag], []).append(tag)
    return {owner: tuple(tags) for owner, tags in tags_of.items()}


def _statuses(fit: Fit, expected: Prediction) -> list[Status]:
    """How each reading stands against a prediction, by the limits of a check."""
    statuses = []
    for state, solution in zip(fit.problem.states, expected.solutions, strict=True):
        statuses += [compare(state.name, reading, solution).status for reading in state.readings]
    return statuses


def _telling_rows(fit: Fit, expected: Prediction, statuses: Sequence[Status]) -> _Rows:
    """The readings that a fault must have moved, all of them, to account for their tag.

    They are those that are beyond their limits, or failing any, those that depart at all. So a blockage is not given a
    gauge that is off at standstill too.
    """
    departed: _Rows = {}
    flagged: _Rows = {}
    for row in np.flatnonzero(np.abs(expected.residuals) > _NOISE_SIGMAS).tolist():
        tag = fit.problem.readings[row].tag
        departed.setdefault(tag, []).append(row)
        if statuses[row].is_flag:
            flagged.setdefault(tag, []).append(row)
    return departed | flagged


def _greatest_movers(
    fit: Fit, faults: Mapping[_Mover, list[int]], expected: Prediction, rows: _Rows
) -> dict[str, _Mover]:
    """For each tag, the fault that makes up most of its departure from `expected`, if that is enough."""
    departures = expected.residuals.tolist()
    owners = {}
    greatest_share = dict.fromkeys(rows, _LEAST_SHARE)
    for mover, all_moves in zip(
        faults, fit.problem.moves_to(map(fit.at.without, faults.values()), fit.at), strict=True
    ):
        if all_moves is None:
            continue
        moves = np.where(fit.problem.are_plain(all_moves), all_moves, 0.0).tolist()
        for tag, its_rows in rows.items():
            share = min(moves[row] / departures[row] for row in its_rows)
            if share >= greatest_share[tag]:
                owners[tag] = mover
                greatest_share[tag] = share
    return owners
