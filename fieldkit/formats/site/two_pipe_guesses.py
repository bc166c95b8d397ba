"""What is guessed about a two-pipe building where its list of terminals does not say.

Each figure here is our own choice of what is ordinary. Values are in SI.
"""

import math
import re
from collections.abc import Mapping

from fieldkit.model.catalogue import ValveModel
from fieldkit.model.links import bore_area
from fieldkit.model.model_names import find_valve
from fieldkit.model.sizes import split_size

VALVE_MAKE = "stad-pn20"
COIL_DROP_PA = 20e3
STRAINER_DROP_PA = 5e3
SOURCE_DROP_PA = 30e3
"""Across the boiler or chiller."""
BRANCH_LENGTH_M = 6.0
MAIN_LENGTH_M = 15.0
"""From one riser to the next."""
LEAST_RISER_LENGTH_M = 1.0
FITTINGS = {"elbow-90": 2, "tee-run": 1}
"""In each pipe."""
PUMP_MIN_SPEED = 0.3
PUMP_HEAD_OVER_NEED = 1.1
"""A guessed pump gives a tenth more head than the design needs."""

_PUMP_SHAPE = ((0, 1.25), (0.5, 1.19), (1, 1), (1.5, 0.68), (2, 0.25))
"""Pairs of flow and head, each as a share of that at the duty point."""
_OPEN_VALVE_DROP_BAR = 0.06
"""The most that a terminal's valve should lose at design flow, when it is fully open."""
_FILL_ABOVE_TOP_M = 6
_KPA_PER_METRE = 10
"""Of water, rounded up."""

# These give about 0.5 m/s in small pipe, rising to 2 m/s in large.
_VELOCITY_AT_NO_BORE_MS = 0.3
_VELOCITY_PER_METRE_OF_BORE = 13
_MOST_VELOCITY_MS = 2


def pipe_size(bores: Mapping[int, float], flow: float) -> int:
    """Returns the first DN of a series that carries the flow at an ordinary velocity, or else the largest."""
    for dn, bore in bores.items():
        velocity = min(_VELOCITY_AT_NO_BORE_MS + _VELOCITY_PER_METRE_OF_BORE * bore, _MOST_VELOCITY_MS)
        if flow <= bore_area(bore) * velocity:
            return dn
    return max(bores)


def _make_and_size(valve: str) -> tuple[str, int] | None:
    """Splits "STAD-20" as well as "STAD 20"."""
    return split_size(re.sub(r"(?i)^stad[-_]?(?=dn|[0-9])", "stad ", valve))


def names_a_model(valve: str) -> bool:
    """Tells whether a terminal's valve is given in full. A bare size is not, nor a STAD with no pressure class."""
    if not valve:
        return False
    parts = _make_and_size(valve)
    if parts is None:
        return True
    make, _ = parts
    return make.strip() not in ("", "stad")


def valve_model(models: Mapping[str, ValveModel], valve: str, flow: float) -> str:
    """Returns the usual make in the size that `valve` gives, or else in the first size that suits the flow."""
    parts = _make_and_size(valve)
    if parts is not None:
        _, dn = parts
        name = f"{VALVE_MAKE} {dn}"
        find_valve(models, name)  # It refuses a size that is not made.
        return name
    needed_kv = 3600 * flow / math.sqrt(_OPEN_VALVE_DROP_BAR)
    names = [name for name in models if name.startswith(VALVE_MAKE)]
    for name in names:
        _, open_kv = models[name].kv_table[-1]
        if open_kv >= needed_kv:
            return name
    return names[-1]


def fill_kpa(height: float) -> int:
    """Returns a fill pressure that holds water some way above the highest terminal."""
    return _KPA_PER_METRE * math.ceil(height + _FILL_ABOVE_TOP_M)


def pump_points(flow: float, head: float) -> list[tuple[float, float]]:
    """Returns the flows and heads of an ordinary pump's curve through this duty point."""
    return [(flow_share * flow, head_share * head) for flow_share, head_share in _PUMP_SHAPE]
