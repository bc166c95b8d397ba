"""A warm re-solve after one valve moves, beside EPANET's C toolkit and pandapipes, all in one run."""

import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from epanet import toolkit as en
from pandapipes.pf.pipeflow_setup import PipeflowNotConverged

from benchmarks.buildings import heating, sprinkler_grid
from benchmarks.epanet_reference import Epanet
from benchmarks.pandapipes_reference import Pandapipes
from fieldkit.formats.epanet.inp_writer import inp_text
from fieldkit.hydraulics.solver.network import Network
from fieldkit.model.readings import Operation
from fieldkit.model.site import Site
from fieldkit.reports.plain_text import table

TOLERANCE = 1e-6
SETTINGS = (2.0, 3.5, 2.5, 3.0)
Solver = Callable[[float], float]
"""Takes the valve's setting, and gives its flow."""

_TURNS = 5
_AGREEMENT = 0.01
_PANDAPIPES_MODES = ("pandapipes", "pandapipes numba")
_BUILDING_SHAPES = ((2, 2, 2), (4, 6, 5), (8, 10, 6), (12, 15, 6), (40, 30, 10))

# The targets, which are our own.
_LEAST_LEAD_OVER_PANDAPIPES = 50
_MOST_TIME_OVER_EPANET = {2000: 0.9, 500: 1.5, 0: 10}
"""By the number of links from which it holds."""

_HEADINGS = [
    "network",
    ">links",
    ">warm\nms",
    ">time over\nEPANET's",
    ">pandapipes'\nover ours",
    ">warm\nµs/link",
    ">first\nµs/link",
    ">memory\nB/link",
    "target",
]


def _ours(site: Site, valve: str) -> Solver:
    network = Network(site)
    solution = network.solve(tolerance=TOLERANCE)

    def solve(setting: float) -> float:
        nonlocal solution
        solution = network.solve(Operation(settings={valve: setting}), solution, tolerance=TOLERANCE)
        return solution.flow(valve)

    return solve


def _epanet(reference: Epanet, site: Site, valve: str) -> Solver:
    """Only the moved valve's flow is read back, which flatters EPANET: ours gives every flow and pressure."""
    project = reference.project
    index = reference.links.index(valve) + 1
    model = site.valves[valve]
    filed = en.getlinkvalue(project, index, en.SETTING)
    coefficients = {setting: filed * (model.kv_at() / model.kv_at(setting)) ** 2 for setting in SETTINGS}

    def solve(setting: float) -> float:
        en.setlinkvalue(project, index, en.SETTING, coefficients[setting])
        en.runH(project)
        return float(en.getlinkvalue(project, index, en.FLOW)) / 3600

    return solve


def _pandapipes(site: Site, valve: str) -> dict[str, Solver]:
    """Returns a solver for each of pandapipes' modes, or none if it finds no solution."""
    peer = Pandapipes(site, TOLERANCE)
    try:
        peer.solve(valve, 3.0, numba=True)
    except PipeflowNotConverged:
        return {}
    return {
        "pandapipes": lambda setting: peer.solve(valve, setting, numba=False),
        "pandapipes numba": lambda setting: peer.solve(valve, setting, numba=True),
    }


def _median_times(solvers: dict[str, Solver], links: int) -> dict[str, float]:
    """Times each solver. They take turns, so that a busy machine slows them alike, and their answers must agree."""
    times: dict[str, list[float]] = {name: [] for name in solvers}
    flows = {}
    # A quick solve is repeated more often, so that each turn takes a similar time.
    quick_rounds = max(1, 20_000 // (links + 200))
    for _ in range(_TURNS):
        for name, solve in solvers.items():
            rounds = 1 if name in _PANDAPIPES_MODES else quick_rounds
            for setting in SETTINGS * rounds:
                start = time.perf_counter()
                flows[name] = solve(setting)
                times[name].append(time.perf_counter() - start)
    if any(abs(flow / flows["ours"] - 1) > _AGREEMENT for flow in flows.values()):
        raise SystemExit(f"The solvers disagree: {flows}")
    return {name: statistics.median(values) for name, values in times.items()}


def _peak_bytes(site: Site, valve: str) -> int:
    tracemalloc.start()
    _ours(site, valve)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def _meets_targets(links: int, time_over_epanet: float, lead: float | None) -> bool:
    """`lead` is pandapipes' time over ours, or None if it found no solution."""
    if lead is not None and lead < _LEAST_LEAD_OVER_PANDAPIPES:
        return False
    return time_over_epanet <= next(
        most for least_links, most in _MOST_TIME_OVER_EPANET.items() if links >= least_links
    )


def _measure(label: str, site: Site, valve: str, folder: Path) -> list[str]:
    """Returns one network's row of the table."""
    links = len(site.links)
    start = time.perf_counter()
    solvers = {"ours": _ours(site, valve)}
    first_seconds = time.perf_counter() - start
    peak_bytes = _peak_bytes(site, valve)
    solvers |= _pandapipes(site, valve)
    path = folder / "site.inp"
    path.write_text(inp_text(site, path, []))
    with Epanet(path, TOLERANCE) as reference:
        solvers["epanet"] = _epanet(reference, site, valve)
        times = _median_times(solvers, links)
    warm_seconds = times["ours"]
    time_over_epanet = warm_seconds / times["epanet"]
    lead = min((times[mode] / warm_seconds for mode in _PANDAPIPES_MODES if mode in times), default=None)
    return [
        label,
        str(links),
        f"{warm_seconds * 1e3:.3f}",
        f"{time_over_epanet:.2f}",
        "no solution" if lead is None else f"{lead:.0f}",
        f"{1e6 * warm_seconds / links:.2f}",
        f"{1e6 * first_seconds / links:.0f}",
        f"{peak_bytes / links:.0f}",
        "met" if _meets_targets(links, time_over_epanet, lead) else "MISSED",
    ]


def main() -> None:
    buildings = [heating(risers, floors, per_floor) for risers, floors, per_floor in _BUILDING_SHAPES]
    grid = sprinkler_grid(lines=50, heads=38)
    with tempfile.TemporaryDirectory() as scratch:
        rows = [_measure("building", site, "V1_1_1", Path(scratch)) for site in buildings]
        rows.append(_measure("sprinkler grid", grid, "V", Path(scratch)))
    print(table(_HEADINGS, rows))


if __name__ == "__main__":
    main()
