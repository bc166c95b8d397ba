"""Steadiness and smoothing, over five seconds of a gauge that is good to 2 kPa."""

import pytest

from fieldkit.acquisition.window import Window
from fieldkit.model.readings import Frame, Kind, Reading


def window_of(pressures):
    """Gives a window that has taken five of these a second. None is an open loop."""
    window = Window(5)
    for number, pressure in enumerate(pressures):
        fault = "open loop" if pressure is None else ""
        window.add(Frame(number / 5, (Reading("P", Kind.PRESSURE, pressure, 2e3, fault),)))
    return window


def test_noise_within_the_gauge_s_band_is_steady():
    assert window_of([200.5e3, 199.5e3] * 15).steady


@pytest.mark.parametrize(
    "pressures",
    [
        pytest.param([200e3] * 20, id="too short"),
        pytest.param([200e3 + 100 * number for number in range(30)], id="drifting"),
        pytest.param([209e3, 191e3] * 30, id="swinging"),
        pytest.param([None] * 30, id="faulty"),
    ],
)
def test_what_is_not_steady(pressures):
    assert not window_of(pressures).steady


def steadiness_beside_a_still_gauge(flows):
    """Gives whether the window is steady after each of these samples of a meter, with the flow that it would store."""
    window = Window(5)
    told = []
    for number, flow in enumerate(flows):
        meter = Reading("F", Kind.FLOW, flow, 4e-5, "waiting for pulses" if flow is None else "")
        window.add(Frame(number / 4, (Reading("P", Kind.PRESSURE, 200e3, 2e3), meter)))
        told.append((window.steady, window.averaged()[1].value))
    return told


def test_a_meter_that_starts_late_is_waited_for():
    # Five seconds are 21 frames, and the first flow is in frame 8.
    told = steadiness_beside_a_still_gauge([None] * 8 + [2e-3] * 30)
    assert [steady for steady, _ in told] == [False] * 28 + [True] * 10
    assert told[28][1] == pytest.approx(2e-3)


@pytest.mark.parametrize(
    "flows",
    [
        pytest.param([None] * 60, id="dead"),
        pytest.param([2e-3] * 25 + [None] + [2e-3] * 34, id="one bad sample"),
        pytest.param([2e-3, 2e-3, None] * 20, id="comes and goes"),
    ],
)
def test_a_faulty_meter_does_not_keep_the_plant_from_being_steady(flows):
    assert all(steady for steady, _ in steadiness_beside_a_still_gauge(flows)[20:])


def test_smoothing_drops_a_spike():
    (reading,) = window_of([200e3] * 9 + [900e3]).smoothed()
    assert reading.value == 200e3


def test_smoothing_never_holds_a_last_value():
    (reading,) = window_of([200e3] * 9 + [None]).smoothed()
    assert reading.value is None


def test_one_bad_sample_spoils_an_average():
    (reading,) = window_of([200e3, None, 200e3]).averaged()
    assert reading.fault == "open loop"


def test_a_value_that_is_polled_once_a_second_counts_once_in_an_average():
    polls = [190e3, 210e3, 195e3, 205e3, 200e3]
    (repeated,) = window_of([poll for poll in polls for _ in range(5)]).averaged()
    (fresh,) = window_of(polls * 5).averaged()
    assert repeated.band**2 - 2e3**2 == pytest.approx(5 * (fresh.band**2 - 2e3**2))
