"""What the report says beside the verdict."""

import pytest

from fieldkit.workflows.account import account_of
from tests.workflows.notebook import handed_over, plant

HEAD_AT_TEN = 100e3 / 9806.65


def design_duty(design_flow):
    text = plant(('"100 kPa"]] }', f'"100 kPa"]], design_flow = "{design_flow} m3/h" }}'))
    (pump,) = account_of(handed_over(text).job).pumps
    return pump.design.flow * 3600, pump.design.head, pump.design.suction, pump.design.discharge


def test_a_pump_s_design_row_has_the_pressures_of_a_site_that_runs_at_its_design_flow():
    assert design_duty(10) == pytest.approx((10, HEAD_AT_TEN, 195e3, 295e3), rel=3e-3)


def test_a_pump_s_design_row_never_mixes_its_design_flow_with_the_head_of_another():
    # A curve of one point has 4/3 of that head at no flow, and so 4/3 - 1/12 of it at half the flow.
    flow, head, suction, discharge = design_duty(5)
    assert (flow, head) == pytest.approx((5, 1.25 * HEAD_AT_TEN), rel=3e-3)
    assert (suction, discharge) == (None, None)
