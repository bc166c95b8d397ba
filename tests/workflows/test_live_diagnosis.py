"""When a steady plant is diagnosed again."""

from types import SimpleNamespace

import pytest

from fieldkit.model.readings import Kind, Reading, State
from fieldkit.workflows import live_diagnosis
from fieldkit.workflows.history import History
from fieldkit.workflows.live_diagnosis import KeptDiagnosis
from tests.workflows.notebook import handed_over, plant


@pytest.mark.parametrize(
    ("drift_pa", "seconds", "is_due"),
    [(0, 3, False), (900, 9, False), (900, 11, True), (1100, 1, False), (1100, 3, True), (-1100, 3, True)],
)
def test_a_plant_that_drifts_is_diagnosed_again_sooner_than_one_that_holds_still(
    monkeypatch, drift_pa, seconds, is_due
):
    site = handed_over(plant()).job.site
    gauge = next(point.id for point in site.points.values() if point.node)

    def reading(pascals):
        sampled = (Reading(gauge, Kind.PRESSURE, pascals, uncertainty=2000),)
        return SimpleNamespace(state=State("now", sampled), sampled=sampled, steady=True, last_entry=0)

    clock = SimpleNamespace(monotonic=lambda: 100.0)
    monkeypatch.setattr(live_diagnosis, "time", clock)
    kept = KeptDiagnosis(site)
    kept.renew(reading(200e3), History(()))
    clock.monotonic = lambda: 100.0 + seconds
    assert kept.is_due(reading(200e3 + drift_pa)) is is_due
