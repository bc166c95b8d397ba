"""A simulated building: the design with a little scatter, its faults, and a short lag."""

import math
import threading
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fieldkit.hydraulics.solver.network import Network
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.hydraulics.solver.variants import Departures
from fieldkit.model.readings import FLUID_TAG, SETPOINT_SUFFIX, Kind, Operation
from fieldkit.model.site import Site
from fieldkit.model.tags import locate
from fieldkit.simulation.altered import altered
from fieldkit.simulation.faults import FaultKind, PlantFault
from fieldkit.simulation.scenes import HoldScene, WarmUpScene

# These figures are our own choice.
_LAG_SECONDS = 0.4  # the time constant with which a value follows a change
_SCATTER = 0.03  # one standard deviation, as a share of a link's loss

Key = tuple[str, Kind]


class Plant:
    """Keeps the true values at the tags in `keys`. One thread may change the plant while another advances it."""

    def __init__(self, site: Site, keys: Iterable[Key], rng: np.random.Generator) -> None:
        self._site = site
        self._network = Network(site)
        self._keys = list(keys)
        graph = self._network.graph
        scatter = np.exp(rng.normal(0, _SCATTER, len(graph.start)))
        self._scatter = {name: scatter.item(graph.link_index[name]) for name in (*site.pipes, *site.equipment)}
        self._networks: dict[tuple[PlantFault, ...], Network] = {}
        """The plant as it truly is, under each set of faults that has been tried."""
        self._faults: list[PlantFault] = []
        self.values: dict[Key, float] = dict.fromkeys(self._keys, 0.0)
        """What a perfect instrument would show now."""
        self._targets: dict[Key, float] = {}
        """What the values are on their way to."""
        self._scene: HoldScene | WarmUpScene | None = None
        self._lock = threading.RLock()
        self.run(Operation(), ())
        self.advance(math.inf)

    @property
    def is_staged(self) -> bool:
        """Whether a test is being acted out."""
        return self._scene is not None

    def watch(self, key: Key) -> None:
        """Keeps the value at one more tag."""
        with self._lock:
            if key in self._keys:
                return
            self._keys.append(key)
            value = self._true_value(*key)
            if value is None:
                value = 0.0  # A section that is shut off, and was never watched, is taken to be drained.
            self.values = self.values | {key: value}
            self._targets[key] = value

    def stage(self, test: str, element: str) -> None:
        """Acts out a warm-up or a pressure hold from its start. Any other name brings the plant back to normal."""
        with self._lock:
            if test == "warm-up":
                self._scene = WarmUpScene(self._site, element, self._faults)
            elif test == "hold":
                self._scene = HoldScene(self._site)
            else:
                self._scene = None
            self.run(self._operation, self._faults)
            self.values = dict(self._targets)

    def run(self, operation: Operation, faults: Iterable[PlantFault]) -> None:
        """Runs the plant in this way, with these faults. If there is no solution, it raises and goes on as it was."""
        with self._lock:
            faults = list(faults)
            acted = self._scene.operation(operation) if isinstance(self._scene, WarmUpScene) else operation
            self.solution = self._solve(acted, faults)
            self._operation = operation
            self._faults = faults
            self._targets = {key: self._target(key) for key in self._keys}

    def advance(self, seconds: float) -> None:
        """Lets time pass, in which a staged test goes on and each value nears its target."""
        with self._lock:
            if self._scene is not None:
                self._scene.advance(seconds, self._faults)
                self.run(self._operation, self._faults)
            left = math.exp(-seconds / _LAG_SECONDS)
            self.values = {key: target + (self.values[key] - target) * left for key, target in self._targets.items()}

    def _network_with(self, faults: tuple[PlantFault, ...]) -> Network:
        if faults not in self._networks:
            site = altered(self._site, faults)
            self._networks[faults] = self._network if site is self._site else Network(site)
        return self._networks[faults]

    def _solve(self, operation: Operation, faults: list[PlantFault]) -> Solution:
        network = self._network_with(tuple(faults))
        factors = np.ones(len(network.graph.start))
        factors[[network.graph.link_index[name] for name in self._scatter]] = list(self._scatter.values())
        setpoints = dict(operation.setpoints)
        kvs: dict[str, float] = {}
        fills = dict(operation.fills)
        for fault in faults:
            if fault.kind in (FaultKind.BLOCKAGE, FaultKind.WEAK_PUMP):
                factors[network.graph.link_index[fault.element]] *= fault.size
            elif fault.kind in (FaultKind.PASSING, FaultKind.MIS_SET):
                valve = self._site.valves[fault.element]
                kv = valve.kv_at(operation.settings.get(valve.handle))
                kvs[valve.id] = max(kv, fault.size) if fault.kind is FaultKind.PASSING else kv * fault.size
            elif fault.kind is FaultKind.FILL:
                fills.setdefault(fault.element, network.fill(fault.element, operation) + fault.size)
            elif fault.kind is FaultKind.SETPOINT:
                stated = operation.setpoints.get(fault.element, self._site.pumps[fault.element].setpoint)
                assert stated is not None
                setpoints[fault.element] = stated * fault.size
        return network.solve(
            replace(operation, fills=fills, setpoints=setpoints), departures=Departures(factors, kvs=kvs)
        )

    def _target(self, key: Key) -> float:
        value = self._true_value(*key)
        # A section that is shut off keeps the pressure that was trapped in it.
        return self.values[key] if value is None else value

    def _true_value(self, tag: str, kind: Kind) -> float | None:
        if kind is Kind.SPEED:
            return self.solution.speed(tag)
        if kind is Kind.SETPOINT:
            pump = self._site.pumps[tag.removesuffix(SETPOINT_SUFFIX)]
            return self._operation.setpoints.get(pump.id, pump.setpoint)
        if kind is Kind.TEMPERATURE:
            return self._temperature(tag)
        point = locate(self._site, tag, kind)
        if isinstance(self._scene, HoldScene):
            return self._scene.indication(point)
        value = self.solution.indication(point)
        errors = [fault.size for fault in self._faults if fault.kind is FaultKind.METER and fault.element == tag]
        return None if value is None else value * math.prod(errors)

    def _temperature(self, tag: str) -> float:
        if isinstance(self._scene, HoldScene):
            return self._scene.system.temperature
        coefficients = self.solution.coefficients
        if tag == FLUID_TAG:
            return float(coefficients.fluid_temperature)
        return float(coefficients.temperature[self.solution.graph.link_index[tag]])
