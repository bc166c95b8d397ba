"""Lays out a two-pipe building from its terminals, as the data of a site file. What it guesses is marked.

The plant room feeds a pair of mains, and each riser leaves them in turn. On each floor, a terminal's branch pipe, coil
and balancing valve join the riser's supply side to its return side.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from fieldkit.commissioning.balancing.planning import plan_for
from fieldkit.formats.site import two_pipe_guesses as guesses
from fieldkit.formats.site.catalogue_file import load_catalogue
from fieldkit.formats.site.site_file import parse_site
from fieldkit.formats.site.site_tables import Data
from fieldkit.formats.site.terminals.floors import floor_label
from fieldkit.formats.site.terminals.terminal import TerminalRow
from fieldkit.model.catalogue import entry_named, find
from fieldkit.model.errors import BadValueError, InputError, name_list
from fieldkit.model.language import joined, tr_later
from fieldkit.model.model_names import find_valve
from fieldkit.model.positions import mark_of
from fieldkit.model.units import GRAVITY, METRE_OF_WATER

_PUMP = "P1"
_PLANT_NAMES = ("STRAINER", _PUMP, "BOILER", "CHILLER")
_PRESSURE_INDEPENDENT = re.compile("picv|pressure.independent|limiter|정유량|복합밸브", re.IGNORECASE)

# The head that the design needs is found with a trial pump that is far too strong, and can be slowed almost to a stop.
_TRIAL_HEAD_M = 200
_TRIAL_MIN_SPEED = 0.05


@dataclass(frozen=True)
class PlantChoices:
    """What is known of the plant beyond its terminals. A temperature, pressure, flow or head is text with its unit."""

    name: str
    source: str
    """The name of the boiler or chiller."""
    temperature: str
    series: str
    storey: float
    """From floor to floor, in metres."""
    reverse_return: bool = False
    curve: Sequence[Sequence[str]] = ()
    """The pump's pairs of flow and head. With none, the pump is guessed."""
    fill: str | None = None
    """The pressure at the tank. With none, it is guessed."""


class _NodePair(NamedTuple):
    """The two nodes at one place on the mains or on a riser."""

    supply: str
    back: str


_PLANT_ROOM = _NodePair(supply="supply", back="return")


class TwoPipe:
    """Lays out one building. `origin` names the list of terminals in errors, and doubts are added to `warnings`."""

    def __init__(
        self, origin: Path, terminals: Sequence[TerminalRow], plant: PlantChoices, warnings: list[str]
    ) -> None:
        self._origin = origin
        self._plant = plant
        self._warnings = warnings
        self._catalogue = load_catalogue([], [])
        self._bores = find(self._catalogue.sizes, plant.series, tr_later("pipe series")).bores
        self._terminals = _named(origin, terminals)
        self._total_flow = _flow_of(terminals)
        self._floors = sorted({terminal.floor for terminal in terminals})
        self._assumed_valves: list[str] = []
        self._listed_kvs: dict[str, float] = {}
        self._data: Data = {"name": plant.name, "series": plant.series, "fluid": {"temperature": plant.temperature}}
        for section in ("nodes", "pipes", "pumps", "valves", "equipment", "tanks", "points"):
            self._data[section] = {}

    def data(self) -> Data:
        """Returns the building, with a preset on each valve that the list gives no setting for. Call it once."""
        self._add_plant_room()
        odd = [one.name for one in self._terminals if one.size and one.size not in self._bores]
        if odd:
            self._warnings.append(
                tr_later(
                    "{series} has no pipe of the size of {names}, so it is guessed.",
                    series=self._plant.series,
                    names=name_list(odd),
                )
            )
        self._add_mains_and_risers()
        if self._assumed_valves:
            self._warnings.append(
                tr_later(
                    "The make of {names} is assumed to be {make}. "
                    "A flow that is read across any other valve will be wrong: name the real ones.",
                    names=name_list(self._assumed_valves),
                    make=guesses.VALVE_MAKE,
                )
            )
        if self._plant.curve:
            self._set_pump(self._plant.curve, guesses.PUMP_MIN_SPEED)
        else:
            self._guess_pump()
        self._preset_valves()
        return self._data

    def what_is_guessed(self) -> list[str]:
        """Says in a few sentences what the list did not give, once `data` has been called."""
        lines: list[str] = [
            tr_later("The mains, the risers and the plant room are guessed, and marked so in the site file.")
        ]
        count = sum(terminal.drop is None for terminal in self._terminals)
        if count:
            drop = _kpa(guesses.COIL_DROP_PA)
            lines.append(
                tr_later(
                    "The coil drop is guessed, as {drop}, for {count} of {total} terminals.",
                    drop=drop,
                    count=count,
                    total=len(self._terminals),
                )
            )
        if self._plant.fill is None:
            lines.append(
                tr_later("The fill pressure is guessed, as {fill}. Give the design's with --fill.", fill=self._fill())
            )
        if not self._plant.curve:
            lines.append(
                tr_later("The pump's curve is guessed, so its speed and its test mean little. Give it with --pump.")
            )
        return lines

    def _add_node(self, name: str, elevation: float) -> str:
        self._data["nodes"][name] = {"elevation": _metres(elevation)}
        return name

    def _add_node_pair(self, stem: str, elevation: float) -> _NodePair:
        pair = _node_pair(stem)
        self._add_node(pair.supply, elevation)
        self._add_node(pair.back, elevation)
        return pair

    def _add_link(self, section: str, name: str, start: str, end: str, *, guessed: bool, **keys: Any) -> None:
        table: Data = {"from": start, "to": end, **keys}
        if guessed:
            table["guessed"] = True
        self._data[section][name] = table

    def _add_pipe(self, name: str, start: str, end: str, length: float, flow: float, size: int | None = None) -> None:
        """Adds a pipe. With no `size`, or one that the series does not have, it is guessed from the flow."""
        if size not in self._bores:
            size = None
        dn = guesses.pipe_size(self._bores, flow) if size is None else size
        keys = {"length": _metres(length), "size": f"{dn}A", "fittings": dict(guesses.FITTINGS)}
        self._add_link("pipes", name, start, end, guessed=size is None, **keys)

    def _add_equipment(self, name: str, start: str, end: str, flow: float, drop: float, *, guessed: bool) -> None:
        self._add_link("equipment", name, start, end, guessed=guessed, flow=_m3h(flow), drop=_kpa(drop))

    def _elevation(self, terminal: TerminalRow) -> float:
        """Returns a terminal's height above the plant room.

        Unless the list gives it, the plant room is a storey below the first floor, or below any floor under that.
        """
        if terminal.elevation is not None:
            return terminal.elevation
        lowest = self._floors[0]
        plant_floor = math.floor(min(lowest, 1)) - 1
        storeys = terminal.floor - plant_floor
        if lowest < 0 < terminal.floor and 0 not in self._floors:
            storeys -= 1  # The building goes from B1 straight to 1.
        return storeys * self._plant.storey

    def _add_plant_room(self) -> None:
        """Adds all of the plant room but its pump, which cannot be guessed until the building is there."""
        for name in ("return", "suction", "discharge", "supply"):
            self._add_node(name, 0)
        flow = self._total_flow
        self._add_equipment("STRAINER", "return", "suction", flow, guesses.STRAINER_DROP_PA, guessed=True)
        self._add_equipment(self._plant.source, "discharge", "supply", flow, guesses.SOURCE_DROP_PA, guessed=True)
        self._data["tanks"]["TANK"] = {"kind": "diaphragm", "node": "return", "pressure": self._fill()}
        self._data["points"] = {
            "PT_tank": {"node": "return"},
            "PT_suc": {"node": "suction"},
            "PT_dis": {"node": "discharge"},
        }

    def _fill(self) -> str:
        if self._plant.fill is not None:
            return self._plant.fill
        highest = max(self._elevation(terminal) for terminal in self._terminals)
        return f"{guesses.fill_kpa(max(highest, 0.0))} kPa"

    def _add_mains_and_risers(self) -> None:
        risers: dict[str, list[TerminalRow]] = {}
        for terminal in self._terminals:
            risers.setdefault(terminal.riser, []).append(terminal)
        names = list(risers)

        before = _PLANT_ROOM
        flow_served = 0.0
        for number, (riser, terminals) in enumerate(risers.items()):
            foot = self._add_node_pair(f"{riser}.foot", 0)
            length = _main_length(terminals)
            flow_onward = self._total_flow - flow_served
            flow_served += _flow_of(terminals)
            self._add_pipe(f"{riser}.main_s", before.supply, foot.supply, length, flow_onward)
            return_main = f"{riser}.main_r"
            if not self._plant.reverse_return:
                self._add_pipe(return_main, foot.back, before.back, length, flow_onward)
            elif riser != names[-1]:
                next_foot = _node_pair(f"{names[number + 1]}.foot")
                self._add_pipe(return_main, foot.back, next_foot.back, length, flow_served)
            else:
                # From the last riser, a reverse return runs all the way home.
                self._add_pipe(return_main, foot.back, _PLANT_ROOM.back, length * len(names), flow_served)
            self._add_riser(riser, terminals, foot)
            before = foot

    def _add_riser(self, riser: str, terminals: list[TerminalRow], foot: _NodePair) -> None:
        """Adds a riser floor by floor. A reverse return climbs with the supply, and comes down in a third pipe."""
        riser_flow = _flow_of(terminals)
        flow_up = riser_flow
        below = foot
        elevation_below = 0.0
        by_floor = sorted(terminals, key=lambda terminal: terminal.floor)
        for floor, group in groupby(by_floor, key=lambda terminal: terminal.floor):
            on_floor = list(group)
            stem = f"{riser}.{floor_label(floor)}"
            elevation = self._elevation(next((one for one in on_floor if one.elevation is not None), on_floor[0]))
            here = self._add_node_pair(stem, elevation)
            length = on_floor[0].riser_length
            if length is None or length == 0:
                length = _riser_length(elevation - elevation_below)
            self._add_pipe(f"{stem}_up", below.supply, here.supply, length, flow_up)
            if not self._plant.reverse_return:
                self._add_pipe(f"{stem}_back", here.back, below.back, length, flow_up)
            elif below is not foot:
                self._add_pipe(f"{stem}_back", below.back, here.back, length, riser_flow - flow_up)
            for terminal in on_floor:
                self._add_terminal(terminal, here, elevation)
            below = here
            elevation_below = elevation
            flow_up -= _flow_of(on_floor)
        if self._plant.reverse_return:
            self._add_pipe(f"{riser}.down", below.back, foot.back, _riser_length(elevation_below), riser_flow)

    def _add_terminal(self, terminal: TerminalRow, riser_nodes: _NodePair, floor_elevation: float) -> None:
        name = terminal.name
        elevation = floor_elevation if terminal.elevation is None else terminal.elevation
        inlet = self._add_node(f"{name}_in", elevation)
        outlet = self._add_node(f"{name}_out", elevation)
        # One pipe stands for the branch out and back.
        one_way = guesses.BRANCH_LENGTH_M if terminal.length is None else terminal.length
        self._add_pipe(f"{name}_branch", riser_nodes.supply, inlet, 2 * one_way, terminal.flow, terminal.size)
        drop = guesses.COIL_DROP_PA if terminal.drop is None else terminal.drop
        self._add_equipment(name, inlet, outlet, terminal.flow, drop, guessed=terminal.drop is None)
        try:
            self._add_valve(terminal, outlet, riser_nodes.back)
        except BadValueError as error:
            raise InputError(self._origin, [error.at(terminal.place)]) from error

    def _add_valve(self, terminal: TerminalRow, start: str, end: str) -> None:
        name = terminal.valve_name or f"BV_{terminal.name}"
        if name in self._data["valves"] or name in self._data["equipment"]:
            raise BadValueError(
                tr_later("duplicate name: there is already a {name}", name=name),
                tr_later("Give each terminal a valve of its own."),
            )
        # The site file has this in English. It is marked so that a report can translate it.
        location = terminal.location or tr_later(
            "riser {riser}, floor {floor}", riser=terminal.riser, floor=floor_label(terminal.floor)
        )
        if terminal.min_dp is not None:
            limiter = {"kind": "flow-limiter", "flow_limit": _m3h(terminal.flow), "min_dp": _kpa(terminal.min_dp)}
            self._add_link("valves", name, start, end, guessed=False, location=location, **limiter)
            return
        if _PRESSURE_INDEPENDENT.search(terminal.valve):
            remedy = tr_later('Give it in a column "min dp [kPa]", from the maker\'s sheet.')
            raise BadValueError(tr_later("a pressure-independent valve needs its least working Δp"), remedy)
        is_known = entry_named(self._catalogue.valves, terminal.valve) is not None
        if not is_known and (terminal.kv is not None or terminal.signal_kv is not None):
            self._add_link("valves", name, start, end, guessed=terminal.kv is None, **_own_valve(terminal, location))
            return
        if terminal.kv is not None and terminal.setting is None:
            self._listed_kvs[name] = terminal.kv
        guessed = not guesses.names_a_model(terminal.valve)
        if guessed:
            model = guesses.valve_model(self._catalogue.valves, terminal.valve, terminal.flow)
            self._assumed_valves.append(name)
        else:
            model = terminal.valve
            try:
                find_valve(self._catalogue.valves, model)
            except BadValueError as error:
                remedy = joined(" ", [error.remedy, tr_later('In a list, a column "Kv" will do.')])
                raise BadValueError(error.message, remedy) from None
        keys: Data = {"model": model, "design_flow": _m3h(terminal.flow)}
        if terminal.setting is not None:
            keys["setting"] = terminal.setting
        keys["location"] = location
        self._add_link("valves", name, start, end, guessed=guessed, **keys)

    def _set_pump(self, curve: Sequence[Sequence[str]], min_speed: float) -> None:
        """Adds the pump, or replaces the one that is there."""
        keys = {
            "curve": [list(point) for point in curve],
            "design_flow": _m3h(self._total_flow),
            "min_speed": min_speed,
        }
        self._add_link("pumps", _PUMP, "suction", "discharge", guessed=not self._plant.curve, **keys)

    def _guess_pump(self) -> None:
        """Balances the building with a trial pump, and sizes the pump from the rise that this needs."""
        self._set_pump(self._curve_through(_TRIAL_HEAD_M), _TRIAL_MIN_SPEED)
        balanced = plan_for(parse_site(self._origin, self._data)).left
        drop = balanced.drop(_PUMP)
        # Even the smallest building gets a pump of a metre's head.
        rise = METRE_OF_WATER if drop is None else max(-drop, METRE_OF_WATER)
        head = guesses.PUMP_HEAD_OVER_NEED * rise / (balanced.density(_PUMP) * GRAVITY)
        self._set_pump(self._curve_through(head), guesses.PUMP_MIN_SPEED)

    def _curve_through(self, duty_head: float) -> list[list[str]]:
        points = guesses.pump_points(self._total_flow, duty_head)
        return [[_m3h(flow), f"{head:.3g} m"] for flow, head in points]

    def _preset_valves(self) -> None:
        plan = plan_for(parse_site(self._origin, self._data))
        if plan.unreachable:
            self._warnings.append(
                tr_later(
                    "With this pump and these valves, {names} cannot have design flow.",
                    names=name_list(plan.unreachable),
                )
            )
        for name, setting in plan.settings.items():
            valve = plan.site.valves[name]
            if name in self._listed_kvs:
                setting = valve.nearest_step(valve.setting_for(self._listed_kvs[name]))
            if valve.kv_table is not None:
                self._data["valves"][name].setdefault("setting", mark_of(valve.letters, round(setting, 3)))


def _own_valve(terminal: TerminalRow, location: str) -> Data:
    """Returns the keys of a valve that the catalogue lacks. With only a signal Kv, that stands in for its loss too."""
    keys: Data = {"make": terminal.valve} if terminal.valve else {}
    keys["kv"] = terminal.signal_kv if terminal.kv is None else float(f"{terminal.kv:.4g}")
    if terminal.signal_kv is not None:
        keys["signal_kv"] = terminal.signal_kv
    return keys | {"design_flow": _m3h(terminal.flow), "location": location}


def _named(origin: Path, terminals: Sequence[TerminalRow]) -> list[TerminalRow]:
    """Gives a name such as A_3 to each terminal that has none, or A_3_2 where a floor has several."""
    on_floor = Counter((terminal.riser, terminal.floor) for terminal in terminals)
    seen_on_floor: Counter[tuple[str, float]] = Counter()
    named: dict[str, TerminalRow] = {}
    for terminal in terminals:
        floor = (terminal.riser, terminal.floor)
        seen_on_floor[floor] += 1
        name = terminal.name
        if not name:
            name = f"{terminal.riser}_{floor_label(terminal.floor)}"
            if on_floor[floor] > 1:
                name += f"_{seen_on_floor[floor]}"
        if name in named or name in _PLANT_NAMES:
            raise InputError.single(
                origin,
                terminal.place,
                tr_later("duplicate name: there is already a {name}", name=name),
                tr_later("Rename it."),
            )
        named[name] = replace(terminal, name=name)
    return list(named.values())


def _node_pair(stem: str) -> _NodePair:
    return _NodePair(supply=f"{stem}_s", back=f"{stem}_r")


def _flow_of(terminals: Iterable[TerminalRow]) -> float:
    return sum(terminal.flow for terminal in terminals)


def _main_length(terminals: Iterable[TerminalRow]) -> float:
    """Returns the length of main before a riser, from the first of its terminals that gives one."""
    for terminal in terminals:
        if terminal.main_length is not None:
            return terminal.main_length
    return guesses.MAIN_LENGTH_M


def _riser_length(climb: float) -> float:
    return max(abs(climb), guesses.LEAST_RISER_LENGTH_M)


def _metres(length: float) -> str:
    return f"{round(length, 3):g} m"


def _m3h(flow: float) -> str:
    return f"{3600 * flow:.6g} m3/h"


def _kpa(drop: float) -> str:
    return f"{drop / 1e3:.6g} kPa"
