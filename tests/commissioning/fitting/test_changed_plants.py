"""Surveys in which a fault came or went between two states. The plants are solved by EPANET."""

import pytest

from fieldkit.commissioning.fitting.diagnosis import diagnose
from fieldkit.hydraulics.solver.network import Network
from fieldkit.model.readings import Kind, Operation, State
from fieldkit.reports.messages import sentence
from tests.commissioning.fitting.surveys import changed

KV_ERROR = 0.025


def before_and_after(plant, fault):
    sound = plant.survey(Operation(), name="sound")
    element = plant.spoil(fault)
    return sound, plant.survey(Operation(), name="faulty"), element


def valves_of(state):
    return State("valves", tuple(fact for fact in state.facts if fact.kind is Kind.DIFFERENCE))


def gauges_of(state):
    return State("gauges", tuple(fact for fact in state.facts if fact.kind is not Kind.DIFFERENCE))


@pytest.mark.parametrize("seed", [3, 39, 51])
def test_a_pipe_that_blocks_after_the_valves_were_read_is_not_taken_for_a_gauge(plants, seed):
    plant = plants.numbered_plant(seed, KV_ERROR)
    sound, faulty, _ = before_and_after(plant, "pipe")
    diagnosis = diagnose(Network(plant.design), [valves_of(sound), gauges_of(faulty)])
    assert diagnosis.causes == ()
    assert "something broke or was mended between states" in sentence(diagnosis.misfit, plant.design)
    assert "pumps stopped" in sentence(diagnosis.unexplained[0], plant.design)


@pytest.mark.parametrize("fault", ["gauge", "meter"])
def test_an_instrument_that_is_wrong_in_an_unchanged_plant_is_still_named(plants, fault):
    plant = plants.numbered_plant(3, KV_ERROR)
    _, faulty, element = before_and_after(plant, fault)
    diagnosis = diagnose(Network(plant.design), [valves_of(faulty), gauges_of(faulty)])
    assert [cause.element for cause in diagnosis.causes] == [element]


def test_a_riser_that_was_cleared_is_not_taken_for_forty_slips(plants):
    plant = plants.numbered_plant(27, KV_ERROR)
    sound, faulty, _ = before_and_after(plant, "pipe")
    diagnosis = diagnose(Network(plant.design), [faulty, sound])
    assert diagnosis.causes == ()
    assert diagnosis.misfit is not None


@pytest.mark.parametrize("times", [0.3, 0.1, -1])
def test_a_reading_that_another_state_contradicts_may_be_a_change_in_the_plant(plants, times):
    plant = plants.numbered_plant(2, KV_ERROR)
    found = changed(plant.survey(Operation(), name="found"), {"V2_1_1": times})
    left = plant.survey(Operation(), name="left")
    (cause,) = diagnose(Network(plant.design), [found, left]).causes
    told = sentence(cause, plant.design)
    assert 'at V2_1_1 in "found" disagrees with the others' in told
    assert "something broke or was mended between states" in told
