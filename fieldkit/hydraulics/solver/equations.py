"""The loss along every chain, and its gradient, for one way of running the plant."""

import math
from dataclasses import replace

import numpy as np

from fieldkit.hydraulics.arrays import Floats
from fieldkit.hydraulics.laws import pumps, tees
from fieldkit.hydraulics.solver.chain_friction import ChainFriction, FrictionState
from fieldkit.model.links import Equipment, Pump, Valve, bore_area
from fieldkit.model.readings import Operation
from fieldkit.model.site import Tee

_TEE_RUN_K = 0.25
"""The K from which a tee's run gets its rough slope. It shapes the steps, and never the answer."""


class Equations:
    """Call this with each chain's flow, to get each chain's loss and the gradient of that loss.

    `quadratic`, `extra_losses` and `limit_factors` are by edge, `draws` is by vertex, and None means no change.
    `operation` has the pumps that run at another speed or setpoint than the site's.
    """

    _friction_state: FrictionState
    """The friction at the flows of the last call."""

    def __init__(
        self,
        friction: ChainFriction,
        quadratic: Floats,
        extra_losses: Floats | None,
        operation: Operation,
        limit_factors: Floats | None,
        draws: Floats | None,
    ) -> None:
        chains = friction.chains
        graph = chains.graph
        self.friction = friction
        self.chains = chains
        self.graph = graph
        self.coefficients = friction.coefficients
        self.factor = friction.factor
        self.speeds = operation.speeds
        self._reset_pumps: dict[str, Pump] = {}
        for name, setpoint in operation.setpoints.items():
            self._reset_pumps[name] = replace(graph.site.pumps[name], setpoint=setpoint)
        self.most_flow = self.coefficients.most_flow
        if limit_factors is not None:
            self.most_flow = self.most_flow * limit_factors
        self.demand = graph.demand if draws is None else graph.demand + draws
        self._junction_supply = -self.demand[chains.unknown_vertices]

        self.edge_quadratic = quadratic * self.factor
        self._chain_quadratic = chains.total(self.edge_quadratic)
        self.usual_resistance = self._chain_quadratic + friction.usual_resistance
        if extra_losses is None:
            self.edge_bias = self.coefficients.bias
            self._chain_bias = friction.bias
        else:
            self.edge_bias = self.coefficients.bias + extra_losses
            self._chain_bias = chains.total(self.edge_bias * chains.sign)
        self._curved_losses: dict[int, tuple[float, float]] = {}
        """The loss and the slope of each edge that has a curve, at the flows of the last call."""
        self._tees = [_TeeLegs(tee, self) for tee in graph.site.tees.values()]
        self._is_first_call = True

    def speed(self, pump: Pump) -> float:
        """Return the speed that a pump is set to. Under pressure control, that is the most that it may use."""
        return self.speeds.get(pump.id, pump.speed)

    def as_set(self, pump: Pump) -> Pump:
        """Return a pump with the setpoint that it is now set to."""
        return self._reset_pumps.get(pump.id, pump)

    def surplus(self, flow: Floats) -> Floats:
        """Return the flow that each unknown junction receives beyond its demand."""
        return self.chains.net_inflow.add_to(self._junction_supply.copy(), flow)

    def __call__(self, flow: Floats) -> tuple[Floats, Floats]:
        size = abs(flow)
        friction = self.friction.at(size, maybe_known=self._is_first_call)
        self._friction_state = friction
        self._is_first_call = False
        # loss = (quadratic·|flow| + friction's secant)·flow + bias. It is built in place, to save making arrays.
        loss = self._chain_quadratic * size
        gradient = loss + loss
        gradient += friction.gradient
        loss += friction.secant
        loss *= flow
        loss += self._chain_bias
        for edge, chain in self.chains.curved:
            extra, slope = self.curved_loss(
                edge, flow.item(chain), self.factor.item(edge), self.edge_quadratic.item(edge)
            )
            self._curved_losses[edge] = extra, slope
            loss[chain] += extra
            gradient[chain] += slope
        for tee in self._tees:
            for edge, extra, slope in tee.losses(flow):
                chain = self.chains.chain.item(edge)
                loss[chain] += extra * self.chains.sign[edge]
                gradient[chain] += slope
        return loss, gradient

    def edge_losses(self, flow: Floats, edge_flow: Floats) -> Floats:
        """Return each edge's loss. `flow` must be that of the last call, and `edge_flow` the same flows by edge."""
        size = abs(edge_flow)
        secant = self.edge_quadratic * size
        self.friction.add_edge_secants(secant, self._friction_state, size)
        loss = secant * edge_flow + self.edge_bias
        for edge, (extra, _) in self._curved_losses.items():
            loss[edge] += extra
        for tee in self._tees:
            for edge, extra, _ in tee.losses(flow):
                loss[edge] += extra
        return loss

    def edge_gradients(self, flow: Floats, edge_flow: Floats) -> Floats:
        """Return the slopes of `edge_losses`, for the same flows."""
        size = np.abs(edge_flow)
        gradient = 2 * self.edge_quadratic * size
        self.friction.add_edge_gradients(gradient, self._friction_state, size)
        for edge, (_, slope) in self._curved_losses.items():
            gradient[edge] += slope
        for tee in self._tees:
            for edge, _, slope in tee.losses(flow):
                gradient[edge] += slope
        return gradient

    def curved_loss(self, edge: int, flow: float, factor: float, resistance: float) -> tuple[float, float]:
        """Return the loss and its slope for a pump, a piece of equipment with a curve, or a pressure breaker.

        `factor` and `resistance` are the edge's own factor, and its entry of `edge_quadratic`.
        """
        link = self.graph.links[edge]
        volume_per_flow = self.coefficients.volume_per_flow.item(edge)
        if isinstance(link, Pump):
            density = self.coefficients.density.item(edge)
            rise, slope = pumps.rise(self.as_set(link), flow * volume_per_flow, self.speed(link), density, factor)
            return -rise, -slope * volume_per_flow
        if isinstance(link, Equipment) and link.curve is not None:
            drop, slope = link.curve.at(abs(flow) * volume_per_flow)
            return math.copysign(drop, flow) * factor, slope * volume_per_flow * factor
        assert isinstance(link, Valve) and link.setpoint is not None
        # A breaker tops its open loss up to the setpoint.
        if resistance * flow**2 >= link.setpoint:
            return 0.0, 0.0
        return link.setpoint - resistance * flow * abs(flow), -2 * resistance * abs(flow)


class _TeeLegs:
    """A tee's loss, charged to its three pipes. Newton's step sees only a rough slope for each leg's own flow."""

    def __init__(self, tee: Tee, equations: Equations) -> None:
        graph = equations.graph
        pipes = [graph.site.pipes[link.id] for link in graph.site.links_at[tee.node]]
        first, second = [pipe for pipe in pipes if pipe.id != tee.branch]
        branch = graph.site.pipes[tee.branch]
        legs = [first, second, branch]
        self._edges = [graph.link_index[leg.id] for leg in legs]
        self._chains = equations.chains.chain[self._edges]
        # These signs turn the flow of a leg's edge, and that of its chain, into the flow into the tee.
        self._edge_inward = [1.0 if leg.end == tee.node else -1.0 for leg in legs]
        self._chain_inward = equations.chains.sign[self._edges] * self._edge_inward
        run_area = bore_area(max(first.bore, second.bore))
        self._area_ratio = min(bore_area(branch.bore) / run_area, 1.0)
        self._scale = equations.coefficients.fluid_density / (2 * run_area**2)

    def losses(self, flow: Floats) -> list[tuple[int, float, float]]:
        """Return each leg's edge, its loss along that edge, and its slope."""
        first, second, branch = (flow[self._chains] * self._chain_inward).tolist()
        ports = tees.port_pressures((first, second, branch), self._area_ratio)
        slope_per_k = 2 * self._scale * max(abs(first), abs(second), abs(branch))
        run_slope = _TEE_RUN_K * slope_per_k
        branch_slope = slope_per_k + 2 * self._scale * abs(branch) / self._area_ratio**2
        slopes = (run_slope, run_slope, branch_slope)
        legs = zip(self._edges, ports, self._edge_inward, slopes, strict=True)
        return [(edge, self._scale * port * inward, slope) for edge, port, inward, slope in legs]
