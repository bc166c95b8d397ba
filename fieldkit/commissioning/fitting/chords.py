"""Straight lines that stay true over the whole size of a gross fault.

A tangent is right only nearby. At a blocked coil it would say that clearing the coil makes little difference, since
little flows through it. So a large fault's column is made a chord instead: the plant is solved with that fault undone,
and the line is drawn through both points. A link in series could cause the same flows, so it is given the same chord.

A loss that is not yet a fault has only its tangent. If it is the share b of all that its flow passes, f times that loss
moves the logarithm of the flow as the tangent would for a change of log(1 + b (f - 1)) / b. That b is its *bend*.
A valve's own Δp rises instead, though never beyond that of its branch. It follows the same law in 1/f, with the share
of the rest of the branch for its bend. A fixed orifice's signal falls with the flow, as others in its branch do.
Any other factor acts by its logarithm, which is a bend of 1.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from fieldkit.commissioning.fitting.parameters import Role
from fieldkit.commissioning.fitting.problem import FitProblem, Prediction
from fieldkit.hydraulics.arrays import Floats, Indices

# These are our own choice.
_LARGE = 0.3
"""A fault gets a chord if the logarithm of its factor is further from zero than this."""
_IN_SERIES_COSINE = 0.85
_MOST_STRETCH = 8.0
_OWN_DROP_RISES_BY = 0.15
_TINY = 1e-30


@dataclass
class Chords:
    """The lines through a prediction. Arrays are by place in `theta`."""

    jacobian: Floats
    changes: Floats
    """How far along its line each parameter is."""
    bends: Floats
    powers: Floats
    """1 where the bend is that of f, and -1 where it is that of 1/f."""
    log_stretches: Floats
    """A chord is steeper than the tangent, so it makes a size seem better known than it is. This is the logarithm of
    that ratio."""
    stand_ins: dict[int, Floats] = field(default_factory=dict)
    """The column that a link has as a fault in the stead of one in series with it. As a sound part it keeps its own."""

    def columns_at(self, places: Indices) -> Floats:
        """The columns of these parameters as faults. `places` is in rising order."""
        columns = self.jacobian[:, places]
        for number in np.flatnonzero(np.isin(places, list(self.stand_ins))).tolist():
            columns[:, number] = self.stand_ins[places.item(number)]
        return columns


def chords(problem: FitProblem, at: Prediction, tangents: Floats, freed: tuple[int, ...]) -> Chords:
    """The lines through a prediction, in which the parameters at the places in `freed` are faults."""
    parameters = problem.parameters
    losses = parameters.places_of(Role.LOSS, Role.SETTING, Role.HEAD, Role.CHOKE)
    of_losses = tangents[:, losses]
    drawn = Chords(tangents.copy(order="K"), at.theta.copy(), *_bends(problem, tangents), np.zeros(len(at.theta)))
    lengths = np.sqrt(np.einsum("ij,ij->j", of_losses, of_losses))

    large = []
    for place in freed:
        theta = at.theta.item(place)
        role = parameters.listed[place].role
        if role is Role.PASSING:
            # What passes is in proportion to the Kv, so the tangent holds all the way down to none.
            drawn.changes[place] = 1 - math.exp(-theta)
        elif role.is_factor and role is not Role.SCALE and abs(theta) >= _LARGE:
            large.append(place)

    # `whole` is how far one parameter has moved each reading.
    for place, whole in zip(large, problem.moves_to(map(at.without, large), at), strict=True):
        if whole is None:
            continue
        theta = at.theta.item(place)
        tangent = tangents[:, place]
        length = float(np.linalg.norm(tangent)) + _TINY
        stretch = min(max(float(np.linalg.norm(whole / theta)), _TINY) / length, _MOST_STRETCH)
        drawn.jacobian[:, place] = whole / theta
        drawn.bends[place] = 1.0
        drawn.powers[place] = 1.0
        drawn.log_stretches[place] = math.log(stretch)

        # At given flows, losses add. The fault's extra loss is this share of the loss that its tangent is for.
        extra = 1 - math.exp(-theta)
        overlaps = tangent @ of_losses
        for number in np.flatnonzero(np.abs(overlaps) > _IN_SERIES_COSINE * length * lengths).tolist():
            other = losses.item(number)
            if other not in freed:
                likeness = overlaps[number] / length**2
                drawn.stand_ins[other] = tangents[:, other] + likeness * (whole / extra - tangent)
                drawn.bends[other] = 0.0
                drawn.powers[other] = 1.0
                drawn.log_stretches[other] = math.log(stretch * theta / extra)
    return drawn


def _bends(problem: FitProblem, tangents: Floats) -> tuple[Floats, Floats]:
    """Each parameter's bend and power. A loss's share is how fast the logarithm of a Δp falls with its own."""
    parameters = problem.parameters
    bends = np.ones(len(parameters.listed))
    powers = np.ones(len(parameters.listed))
    bends[parameters.places_of(Role.PASSING)] = 0
    losses = parameters.places_of(Role.LOSS, Role.SETTING, Role.CHOKE)
    slopes = problem.as_log_drops(tangents[:, losses])
    falls = np.clip(-slopes.min(axis=0), 0, 1)
    rises = np.clip(slopes.max(axis=0), 0, 1)
    valves = problem.site.valves
    settings = parameters.places_of(Role.SETTING).tolist()
    at_seats = [place for place in settings if valves[parameters.listed[place].element].is_read_across_seat]
    is_read_across = np.isin(losses, at_seats) & (rises > _OWN_DROP_RISES_BY)
    bends[losses] = np.where(is_read_across, rises, falls)
    powers[losses] = np.where(is_read_across, -1.0, 1.0)
    return bends, powers
