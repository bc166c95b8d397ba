"""200 variants of one building, each with one valve moved, beside EPANET's C toolkit solving them in turn.

Both converge to the same tolerance. Ours gives every flow and pressure and checks them; EPANET reads back one flow.
"""

import random
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from epanet import toolkit as en

from benchmarks.buildings import heating
from benchmarks.epanet_reference import Epanet
from fieldkit.formats.epanet.inp_writer import inp_text
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.variants import Variant
from fieldkit.model.readings import Operation
from fieldkit.model.site import Site
from fieldkit.reports.plain_text import table

_VARIANTS = 200
_TOLERANCE = 1e-6
_TURNS = 9
_AGREEMENT = 0.01
_MOST_TIME_OVER_EPANET = {(2, 2, 2): 1.0, (4, 6, 5): 0.5, (8, 10, 6): None}
"""Our own targets, by the building's risers, floors and terminals on each."""
_HEADINGS = [">links", ">µs a variant", ">time over\nEPANET's", "target"]

Solver = Callable[[], list[float]]
"""Gives each variant's flow through the valve that it moved."""


class Move(NamedTuple):
    valve: str
    setting: float


def _moves(site: Site) -> list[Move]:
    rng = random.Random(1)
    valves = [valve.id for valve in site.valves.values() if valve.setting]
    return [Move(rng.choice(valves), rng.uniform(1, 4)) for _ in range(_VARIANTS)]


def _ours(site: Site, moves: list[Move]) -> Solver:
    network = Network(site)
    start = network.solve(tolerance=_TOLERANCE)
    variants = [Variant(Operation(settings={valve: setting})) for valve, setting in moves]

    def solve() -> list[float]:
        solutions = network.solve_many(variants, start, _TOLERANCE)
        return [solutions.flow(move.valve)[number] for number, move in enumerate(moves)]

    return solve


def _epanet(reference: Epanet, site: Site, moves: list[Move]) -> Solver:
    project = reference.project
    changes = []
    for valve, setting in moves:
        index = reference.links.index(valve) + 1
        filed = en.getlinkvalue(project, index, en.SETTING)
        model = site.valves[valve]
        changes.append((index, filed, filed * (model.kv_at() / model.kv_at(setting)) ** 2))

    def solve() -> list[float]:
        flows = []
        for index, filed, moved in changes:
            en.setlinkvalue(project, index, en.SETTING, moved)
            en.runH(project)
            flows.append(en.getlinkvalue(project, index, en.FLOW) / 3600)
            en.setlinkvalue(project, index, en.SETTING, filed)
        return flows

    return solve


def _median_seconds(*solvers: Solver) -> list[float]:
    """Times each solver. They take turns, so that a busy machine slows them alike, and their answers must agree."""
    first, *others = (solve() for solve in solvers)
    if not all(np.allclose(flows, first, rtol=_AGREEMENT, atol=0) for flows in others):
        raise SystemExit("The solvers disagree.")
    times: list[list[float]] = [[] for _ in solvers]
    for _ in range(_TURNS):
        for solve, taken in zip(solvers, times, strict=True):
            start = time.perf_counter()
            solve()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def _measure(site: Site, most: float | None, folder: Path) -> list[str]:
    moves = _moves(site)
    path = folder / "site.inp"
    path.write_text(inp_text(site, path, []))
    with Epanet(path, _TOLERANCE) as reference:
        ours, epanets = _median_seconds(_ours(site, moves), _epanet(reference, site, moves))
    ratio = ours / epanets
    outcome = "none"
    if most is not None:
        outcome = "met" if ratio <= most else "MISSED"
    return [str(len(site.links)), f"{1e6 * ours / _VARIANTS:.0f}", f"{ratio:.2f}", outcome]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        rows = [_measure(heating(*shape), most, Path(scratch)) for shape, most in _MOST_TIME_OVER_EPANET.items()]
    print(table(_HEADINGS, rows))


if __name__ == "__main__":
    main()
