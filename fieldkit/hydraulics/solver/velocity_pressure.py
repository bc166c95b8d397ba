"""A solve in which each nozzle along a line discharges on its normal pressure, which is total less velocity pressure.

A nozzle at the end of a line discharges on its total pressure.
"""

import numpy as np

from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.hydraulics.solver.variants import Departures
from fieldkit.model.errors import NoSolutionError, name_list
from fieldkit.model.language import tr_later
from fieldkit.model.links import Pipe, bore_area
from fieldkit.model.readings import Operation

# These are our own choice.
_SETTLED_PA = 1e-4
_MOST_ROUNDS = 200
_ROUNDS_BEFORE_DAMPING = 8
_DAMPING = 0.5
_ROUNDS_BEFORE_FREEZING = 20


def velocity_pressure(solution: Solution, node: str) -> float:
    """Return ρV²/2 in the pipe that brings most water to a node. It is zero if no pipe brings any."""
    pipes = [link for link in solution.site.links_at[node] if isinstance(link, Pipe)]
    if not pipes:
        return 0.0
    feed = max(pipes, key=lambda pipe: (solution.inflow(pipe, node), pipe.bore))
    velocity = max(solution.inflow(feed, node), 0.0) / bore_area(feed.bore)
    return solution.coefficients.fluid_density * velocity**2 / 2


def _passes_water_on(solution: Solution, node: str) -> bool:
    return any(solution.inflow(link, node) < 0 for link in solution.site.links_at[node])


def solve_with_velocity_pressure(network: Network, operation: Operation, start: Solution | None = None) -> Solution:
    """Solve in rounds, each of which charges the nozzles along a line with the velocity pressures of the last."""
    nozzles = network.site.nozzles
    solution = start
    charged = np.zeros(len(network.graph.start))
    along_a_line: set[str] = set()
    for round_number in range(_MOST_ROUNDS):
        solution = network.solve(operation, solution, Departures(extra_losses=charged.copy()))
        passing_on = {name for name, nozzle in nozzles.items() if _passes_water_on(solution, nozzle.node)}
        if round_number > _ROUNDS_BEFORE_FREEZING:
            # Where flows meet in a grid, a head can flip between end and line for ever. It then stays a line head.
            along_a_line |= passing_on
        else:
            along_a_line = passing_on
        wanted = np.zeros_like(charged)
        for name in along_a_line:
            wanted[network.graph.nozzle_edge[name]] = velocity_pressure(solution, nozzles[name].node)
        change = wanted - charged
        if np.abs(change).max() < _SETTLED_PA:
            return solution
        if round_number >= _ROUNDS_BEFORE_DAMPING:
            change *= _DAMPING
        charged += change
    names = sorted(along_a_line)
    raise NoSolutionError(
        tr_later("No solution: velocity pressure does not settle at {names}. Use larger pipe.", names=name_list(names)),
        names,
    )
