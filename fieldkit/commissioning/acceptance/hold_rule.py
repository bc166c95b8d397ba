"""The pressure to apply in a hold test, and the parts that cannot take it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np

from fieldkit.commissioning.acceptance.results import HoldRule, HoldStandard
from fieldkit.commissioning.acceptance.statements import TooWeakForHold
from fieldkit.commissioning.findings import FindingCode
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.site import Node, Site
from fieldkit.model.units import GRAVITY, PSI

_EN_14336_FACTOR = 1.3
"""Times the working pressure."""
_NFPA_13_LEAST_PA = 200 * PSI
_NFPA_13_OVER_WORKING_PA = 50 * PSI

# These figures are our own choice.
_LEAST_RESOLVED_PA = 2e3  # over the whole test. NFPA 13 allows no loss, and a usual gauge shows none smaller.
_MOST_HIDDEN_PA_PER_H = 5e3  # by a change of temperature, in a test that allows no loss


def hold_rule(site: Site) -> HoldRule:
    """What to apply to this site, at its lowest node."""
    limits = site.acceptance
    lowest = min(site.nodes.values(), key=lambda node: node.elevation)
    standard = _standard(site)
    if limits.hold_pressure:
        pressure = limits.hold_pressure
    elif standard is HoldStandard.EN_14336:
        pressure = _EN_14336_FACTOR * _working_pressure(site, lowest)
    else:
        pressure = max(_NFPA_13_LEAST_PA, _working_pressure(site, lowest) + _NFPA_13_OVER_WORKING_PA)
    fall = limits.hold_fall
    hidden = None
    if standard is HoldStandard.NFPA_13 and limits.is_default("hold_fall"):
        fall = _LEAST_RESOLVED_PA * 3600 / limits.hold_time
        hidden = _MOST_HIDDEN_PA_PER_H
    return HoldRule(
        standard=standard,
        node=lowest.id,
        pressure_pa=pressure,
        seconds=limits.hold_time,
        fall_pa_per_h=fall,
        findings=tuple(_too_weak(site, pressure, lowest)),
        from_site_file=bool(limits.hold_pressure),
        hidden_pa_per_h=hidden,
    )


def _standard(site: Site) -> HoldStandard:
    if site.acceptance.hold_rule is not None:
        return HoldStandard(site.acceptance.hold_rule)
    return HoldStandard.NFPA_13 if site.nozzles else HoldStandard.EN_14336


def _working_pressure(site: Site, lowest: Node) -> float:
    """The site file's own; or else the highest with no draw, or that at which a relief valve lifts if it is more."""
    if site.acceptance.working_pressure is not None:
        return site.acceptance.working_pressure
    running = _with_no_draw(site)
    pressures = [float(np.nanmax(running.pressures))]
    for tank in site.tanks.values():
        if tank.relief_pressure is not None:
            pressures.append(tank.relief_pressure + _gain_down_to(lowest, tank.relief_at, running))
    return max(pressures)


def _with_no_draw(site: Site) -> Solution:
    """The design with its nozzles shut, unless the pump has no curve to say what it would then give."""
    # At no flow, a constant power solves to hundreds of bar.
    has_constant_power = any(pump.power is not None and pump.open and pump.speed > 0 for pump in site.pumps.values())
    if not has_constant_power:
        shut = {name: replace(nozzle, open=False) for name, nozzle in site.nozzles.items()}
        with suppress(NoSolutionError):
            return Network(replace(site, nozzles=shut)).solve()
    return Network(site).solve()


def _gain_down_to(lowest: Node, valve_node: str, running: Solution) -> float:
    """How much more the bottom of the system feels than a relief valve does, stopped or running.

    Several nodes may be equally low. The pump's head counts only as far as it reaches them all, so that the result
    does not turn on which of them is listed first.
    """
    site = running.site
    stopped_gain = _weight(site) * (site.nodes[valve_node].elevation - lowest.elevation)
    at_valve = running.pressure(valve_node)
    running_gains = []
    for node in site.nodes.values():
        if node.elevation == lowest.elevation and site.circuits[node.id] == site.circuits[valve_node]:
            at_node = running.pressure(node.id)
            if at_node is not None and at_valve is not None:
                running_gains.append(at_node - at_valve)
    return max(stopped_gain, min(running_gains, default=stopped_gain))


def _too_weak(site: Site, pressure: float, lowest: Node) -> Iterator[TooWeakForHold]:
    """A link is judged at its lower end."""
    weight = _weight(site)
    for (part, rating), at_its_nodes in groupby(site.ratings, lambda rated: (rated.part, rated.pressure)):
        elevation = min(site.nodes[rated.node].elevation for rated in at_its_nodes)
        felt = pressure - weight * (elevation - lowest.elevation)
        if felt > rating:
            yield TooWeakForHold(FindingCode.OVER_RATING, part, rating, felt)


def _weight(site: Site) -> float:
    """Pa for each metre of the fluid."""
    return site.fluid.at().density * GRAVITY
