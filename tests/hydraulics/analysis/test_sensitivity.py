import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from benchmarks.random_networks import random_site
from fieldkit.hydraulics.analysis.sensitivity import sensitivity
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.variants import Departures
from fieldkit.model.readings import Operation
from fieldkit.model.site import Point

HALF_A_PASCAL = 0.5


def with_extra_loss(network, solution, edge, pascals):
    extra = np.zeros(len(solution.flows))
    extra[edge] = pascals
    return network.solve(start=solution, departures=Departures(extra_losses=extra), tolerance=1e-12)


def with_extra_fill(network, solution, supply, pascals):
    fill = network.fill(supply, Operation()) + pascals
    return network.solve(Operation(fills={supply: fill}), start=solution, tolerance=1e-12)


def assert_is_the_difference(analytic, points, higher, lower, floor):
    numeric = np.array([higher.indication(point) - lower.indication(point) for point in points])
    np.testing.assert_allclose(analytic, numeric, atol=0.02 * np.abs(numeric).max(initial=0) + floor)


@given(st.integers(0, 10**6))
def test_sensitivities_match_finite_differences(seed):
    site = random_site(seed, law="colebrook")
    network = Network(site)
    solution = network.solve(tolerance=1e-10)
    # At rest a square law has no slope, and a tee's slopes are approximate.
    moving = np.abs(solution.flows[solution.flows != 0])
    assume(not site.tees and len(moving) > 0 and (moving > 1e-7).all())
    assume(not np.isnan(solution.pressures).any())

    busiest = int(np.abs(solution.flows[: len(site.links)]).argmax())
    more_loss = with_extra_loss(network, solution, busiest, HALF_A_PASCAL)
    less_loss = with_extra_loss(network, solution, busiest, -HALF_A_PASCAL)
    supply = next(iter(site.supplies))
    more_fill = with_extra_fill(network, solution, supply, HALF_A_PASCAL)
    less_fill = with_extra_fill(network, solution, supply, -HALF_A_PASCAL)

    gauges = [Point(id=node, node=node) for node in site.nodes]
    gauges += [Point(id=link, across=link) for link in site.links]
    meters = [Point(id=link, link=link) for link in site.links if solution.flow(link) != 0]
    for points, floor in ((gauges, 1e-2), (meters, 1e-10)):
        found = sensitivity(solution, points)
        assert_is_the_difference(found.to_loss[:, busiest], points, more_loss, less_loss, floor)
        assert_is_the_difference(found.to_fill[supply], points, more_fill, less_fill, floor)
