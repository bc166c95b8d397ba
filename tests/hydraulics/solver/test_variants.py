"""Many variants at once must give what each gives alone, and what EPANET gives."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.buildings import heating, sprinkler_grid
from benchmarks.random_networks import random_site
from fieldkit.formats.epanet.inp_writer import inp_text
from fieldkit.hydraulics.solver import linear_map
from fieldkit.hydraulics.solver.linear_map import LinearMap
from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.variants import Departures, Variant
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.links import ValveKind
from fieldkit.model.readings import Operation
from fieldkit.model.site import Point
from tests.support import epanet


def alone(network, variant, start):
    try:
        return network.solve(variant.operation, start, variant.departures)
    except NoSolutionError:
        return None


def solve_both_ways(site, variants_of):
    """Requires the same answers, and returns how many variants had to be solved on their own."""
    network = Network(site)
    start = network.solve()
    variants = variants_of(network)
    expected = [alone(network, variant, start) for variant in variants]
    singles = []
    solve = network.solve
    network.solve = lambda *arguments: singles.append(arguments) or solve(*arguments)
    found = network.solve_many(variants, start)
    for number, solution in enumerate(expected):
        assert found.is_solved[number] == (solution is not None)
        if solution is None:
            assert np.isnan(found.flows[:, number]).all()
            continue
        assert found.flows[:, number] == approx(solution.flows, rel=1e-4, abs=1e-7)
        assert found.drops[:, number] == approx(solution.drops, rel=1e-4, abs=1, nan_ok=True)
        assert found.pressures[:, number] == approx(solution.pressures, rel=1e-5, abs=1, nan_ok=True)
    return len(singles)


def each_edge_blocked(network):
    edges = len(network.graph.start)
    return [Variant(departures=Departures(np.where(np.arange(edges) == edge, 1.6, 1.0))) for edge in range(edges)]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.booleans())
def test_variants_of_any_network_are_as_each_alone(seed, plain):
    solve_both_ways(random_site(seed, plain=plain), lambda network: each_edge_blocked(network)[:16])


@pytest.mark.parametrize("law", ["colebrook", "hazen-williams", "yoo-uniform"])
def test_an_ordinary_building_s_variants_are_solved_together(law):
    assert solve_both_ways(heating(2, 3, 2, law=law), each_edge_blocked) <= 2


def test_open_heads_are_solved_together():
    assert solve_both_ways(sprinkler_grid(6, 14), each_edge_blocked) == 0


def test_what_a_batch_cannot_take_is_solved_on_its_own():
    def variants(network):
        edges = len(network.graph.start)
        usual = [Variant(Operation(settings={"V1_1_1": turns / 10})) for turns in range(1, 41)]
        shut_in = Variant(Operation(settings={"RV1": 0, "V1_1_1": 0}))
        backwards = Variant(departures=Departures(extra_losses=np.where(np.arange(edges) == 0, 5e5, 0.0)))
        others = [Variant(Operation(speeds={"P1": 0.5})), Variant(Operation(fills={"ET": 1e5})), shut_in, backwards]
        return [*others[:2], *usual, *others[2:]]

    assert 4 <= solve_both_ways(heating(2, 2, 2), variants) <= 5


def test_limiters_follow_their_own_limits_and_give_way_when_starved():
    site = heating(2, 2, 2)
    limiters = {
        name: replace(valve, kind=ValveKind.FLOW_LIMITER, flow_limit=0.8 * valve.design_flow, setting=4)
        for name, valve in site.valves.items()
        if valve.design_flow
    }

    def variants(network):
        factors = [*np.linspace(0.5, 1.05, 12), 5.0]
        return [Variant(departures=Departures(limit_factors=np.full(len(network.graph.start), f))) for f in factors]

    assert solve_both_ways(replace(site, links=site.links | limiters), variants) == 1


def test_a_variant_with_no_solution_is_missing():
    def variants(network):
        cut_off = network.graph.node_index["S1_1_1"]
        draws = np.where(np.arange(len(network.graph.fixed)) == cut_off, 1e4, 0.0)
        return [*each_edge_blocked(network), Variant(departures=Departures(taps=frozenset([cut_off]), draws=draws))]

    site = heating(1, 2, 2)
    network = Network(site)
    assert not network.solve_many(variants(network), network.solve()).is_solved[-1]
    solve_both_ways(site, variants)


def test_each_kind_of_instrument_reads_as_it_does_alone():
    site = heating(2, 2, 2)
    site = replace(site, links=site.links | {"RV1": replace(site.valves["RV1"], signal_kv=12.0)})
    points = [
        Point(id="gauge", node="S1_1", height=1.2, offset=300.0, bore=0.02),
        Point(id="meter", link="BLR"),
        *(Point(id=name, across=name) for name in ("P1", "RV1", "V1_1_1")),
    ]
    network = Network(site)
    start = network.solve()
    variants = each_edge_blocked(network)
    found = network.solve_many(variants, start)
    for point in points:
        assert found.indication(point) == approx([alone(network, one, start).indication(point) for one in variants])


def test_moved_valves_give_epanet_s_flows(tmp_path):
    site = heating(3, 3, 3, law="swamee-jain-epanet")
    rng = random.Random(1)
    moves = [(name, rng.uniform(1, 4)) for name in rng.sample(sorted(site.valves.keys() - {"BP"}), 12)]
    network = Network(site)
    found = network.solve_many([Variant(Operation(settings=dict([move]))) for move in moves], network.solve())
    for number, (name, setting) in enumerate(moves):
        path = tmp_path / "moved.inp"
        moved = replace(site, links=site.links | {name: replace(site.valves[name], setting=setting)})
        path.write_text(inp_text(moved, path, []))
        flows = epanet().solve(path).flows
        for valve in site.valves:
            assert found.flow(valve)[number] == approx(flows[valve], rel=2e-3, abs=1e-8)


@pytest.mark.parametrize("has_the_routine", [True, False])
def test_a_linear_map_adds_its_terms_and_refuses_a_wrong_length(monkeypatch, has_the_routine):
    if not has_the_routine:
        monkeypatch.setattr(linear_map, "csr_matvec", None)
        monkeypatch.setattr(linear_map, "csr_matvecs", None)
    sums = LinearMap(np.array([2, 0, 2]), np.array([0, 1, 1]), np.array([1.0, 2.0, -3.0]), shape=(3, 2))
    assert sums.of(np.array([10.0, 1.0])).tolist() == [2, 0, 7]
    with pytest.raises(ValueError, match="mismatch"):
        sums.of(np.ones(1))
    assert sums.of_columns(np.array([[10.0, 1.0], [0.0, 5.0]]).T).tolist() == [[2, 10], [0, 0], [7, -15]]
    with pytest.raises(ValueError, match="mismatch"):
        sums.of_columns(np.ones((1, 2)))
