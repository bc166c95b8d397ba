"""A tank's circuit in four cases: cold and hot, each stopped and running."""

import math
from collections.abc import Iterator
from functools import cached_property

from fieldkit.commissioning.acceptance.tank.duty import Duty
from fieldkit.commissioning.acceptance.tank.relief import ReliefValve, relief_valve
from fieldkit.commissioning.acceptance.tank.statements import Ceiling, TankCase
from fieldkit.hydraulics.laws import tank_gas
from fieldkit.hydraulics.solver.network import Network, standstill
from fieldkit.hydraulics.solver.solution import Solution
from fieldkit.model.errors import NoSolutionError
from fieldkit.model.operated import temperatures_throughout
from fieldkit.model.readings import Operation
from fieldkit.model.site import Site, Tank
from fieldkit.model.units import ATMOSPHERE, GRAVITY


class TankCircuit:
    """Solves the four cases, to learn how far each node's pressure is above the tank's. `tank` must be `completed`."""

    def __init__(self, site: Site, tank: Tank) -> None:
        self.site = site
        self.tank = tank
        self.duty = Duty.of(tank)
        self.nodes = [node for node in site.nodes if site.circuits[node] == site.circuits[tank.node]]
        self._network = Network(site)
        self._solutions: dict[tuple[float, bool], Solution] = {}

    @cached_property
    def cases(self) -> tuple[TankCase, ...]:
        """Cold and stopped, cold and running, hot and stopped, and hot and running."""
        temperatures = self.duty.cold, self.duty.hot
        return tuple(self._case(temperature, running) for temperature in temperatures for running in (False, True))

    @cached_property
    def relief(self) -> ReliefValve | None:
        """The relief valve, stopped or running, whichever lifts it sooner. None if the tank has none."""
        if self.tank.relief_pressure is None:
            return None
        hot_states = [self._solution(self.duty.hot, running) for running in (False, True)]
        return relief_valve(self.site, self.tank, hot_states)

    @cached_property
    def pulled_down(self) -> float:
        """How far the pump pulls some node below its standstill pressure, where the tank is on its discharge side.

        It is zero where that is no more than half of the pump's rise, since the tank is then on the suction side.
        """
        stopped = self._above_tank(self.duty.hot, running=False)
        running = self._above_tank(self.duty.hot, running=True)
        pulled = max(stopped[node] - running[node] for node in stopped if node in running)
        solution = self._solution(self.duty.hot, running=True)
        drops = [solution.drop(name) for name in self.site.pumps]
        rise = max((-drop for drop in drops if drop is not None), default=0.0)
        return pulled if rise > 0 and pulled > rise / 2 else 0.0

    @cached_property
    def needed(self) -> float:
        """The pressure at the tank that keeps the worst node at atmospheric pressure."""
        needs = [self._lift_to_top(self.duty.cold, running=False) + self.pulled_down]
        needs += [self._lift_to_top(case.temperature, case.running) for case in self.cases]
        return max(needs) + 0.0  # Adding zero turns -0.0 into 0.0.

    def boiling_pressure(self, temperature: float) -> float:
        """The gauge pressure that keeps the fluid from boiling. It is never under the air's, which is zero."""
        vapour_pressure = self.site.fluid.at(temperature).vapour_pressure
        if vapour_pressure is None:
            return 0.0
        return max(vapour_pressure - ATMOSPHERE, 0.0)

    def _solution(self, temperature: float, running: bool) -> Solution:
        if (temperature, running) not in self._solutions:
            temperatures = temperatures_throughout(self.site, temperature)
            fills = {} if self.tank.pressure is None else {self.tank.id: self.tank.pressure}
            operation = Operation(temperatures=temperatures, fills=fills)
            if not running:
                operation = standstill(self.site, operation)
            self._solutions[temperature, running] = self._network.solve(operation)
        return self._solutions[temperature, running]

    def _above_tank(self, temperature: float, running: bool) -> dict[str, float]:
        """Each node's pressure less the tank's. Nodes that are shut off are left out."""
        pressures = self._solution(temperature, running).pressures
        index = self._network.graph.node_index
        at_tank = pressures.item(index[self.tank.node])
        above = {node: pressures.item(index[node]) - at_tank for node in self.nodes}
        return {node: difference for node, difference in above.items() if not math.isnan(difference)}

    def _lift_to_top(self, temperature: float, running: bool) -> float:
        """How far the lowest pressure in the circuit is under the tank's."""
        return -min(self._above_tank(temperature, running).values())

    def _case(self, temperature: float, running: bool) -> TankCase:
        above = self._above_tank(temperature, running)
        lowest_node = min(above, key=lambda node: above[node])
        return TankCase(
            temperature=temperature,
            running=running,
            tank_pa=self._tank_pressure(temperature),
            least_pa=self.boiling_pressure(temperature) - above[lowest_node],
            lowest_node=lowest_node,
            ceiling=min(self._ceilings(above), key=lambda ceiling: ceiling.pressure_pa, default=None),
        )

    def _ceilings(self, above: dict[str, float]) -> Iterator[Ceiling]:
        """Each rating as a pressure at the tank: those of the parts, by name, and then the relief valve's."""
        for part, node, rating in sorted(self.site.ratings):
            if node in above:
                yield Ceiling(rating - above[node], part)
        if self.tank.relief_pressure is not None and self.tank.relief_at in above:
            yield Ceiling(self.tank.relief_pressure - above[self.tank.relief_at], None)

    def _tank_pressure(self, temperature: float) -> float | None:
        tank = self.tank
        fluid = self.site.fluid
        if tank.level is not None:
            return (tank.level - self.site.nodes[tank.node].elevation) * fluid.at(temperature).density * GRAVITY
        filled_at = self.duty.cold if tank.fill_temperature is None else tank.fill_temperature
        if not tank_gas.is_described(tank):
            return tank.pressure if temperature == filled_at else None
        try:
            return tank_gas.pressure_at(tank, fluid, filled_at, temperature)
        except NoSolutionError:
            return None
