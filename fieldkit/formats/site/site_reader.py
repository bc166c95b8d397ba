"""Builds a site from the tables of a site file, and reports everything wrong with them at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from fieldkit.formats.schema import Document, StrictTable
from fieldkit.formats.site import site_tables as tables
from fieldkit.formats.site.catalogue_file import load_catalogue
from fieldkit.formats.site.site_links import LinkNotes, equipment_of, pump_of
from fieldkit.formats.site.site_names import check_names, raw_network_problems
from fieldkit.formats.site.site_pipes import USUAL_LAW, PipeBuilder
from fieldkit.formats.site.site_valves import ValveBuilder
from fieldkit.hydraulics.laws.friction import LAWS
from fieldkit.model.acceptance_limits import Acceptance
from fieldkit.model.display import Display, display_unit
from fieldkit.model.errors import BadValueError, name_list
from fieldkit.model.fluid import GLYCOLS, Fluid, Properties, fluid_label
from fieldkit.model.language import tr_later
from fieldkit.model.links import Link
from fieldkit.model.site import Node, Nozzle, Point, Site, Source, Tank, Tee, Tolerances
from fieldkit.model.units import ATMOSPHERE, Quantity
from fieldkit.model.validation import dead_ends, network_problems

_Table = TypeVar("_Table", bound=StrictTable)
_LinkTable = TypeVar("_LinkTable", bound=tables.LinkTable)
_Element = TypeVar("_Element")

_STAND_IN_FLUID = Fluid(custom=Properties(density=1000.0, viscosity=1e-3, vapour_pressure=None))
"""It takes the place of a [fluid] that cannot be read. It suits any temperature, so it adds no problem of its own."""


class SiteReader:
    """Reads one site file.

    A bad table becomes a problem in the document, and reading goes on without it or with a stand-in. No site that
    holds a stand-in is ever returned.
    """

    def __init__(self, path: Path, document: Document, *, is_valve_list: bool = False) -> None:
        self._path = path
        self._is_valve_list = is_valve_list
        self._document = document
        self._warnings: list[str] = []

    def read(self) -> Site:
        """Returns the site with its warnings, or raises an `InputError` that lists every problem."""
        document = self._document
        site = self._site()
        if not document.problems:
            document.problems += network_problems(site)
        elif "nodes" in document.data:
            document.problems += raw_network_problems(document)
        document.raise_problems()

        if ends := dead_ends(site):
            self._warnings.append(
                tr_later(
                    "Dead end at {names}: only one link joins it, and nothing is drawn there.", names=name_list(ends)
                )
            )
        if guessed := [link.id for link in site.links.values() if link.guessed]:
            self._warnings.append(tr_later("Guessed, and not from the design: {names}.", names=name_list(guessed)))
        return replace(site, warnings=tuple(self._warnings))

    def _site(self) -> Site:
        name = self._name()
        fluid = self._fluid()
        check_names(self._document)
        return Site(
            name=name,
            fluid=fluid,
            display=self._display(),
            tolerances=self._tolerances(),
            acceptance=Acceptance(**self._settings(tables.AcceptanceTable, "acceptance")),
            nodes=self._nodes(),
            links=self._links(fluid),
            tanks=self._elements(tables.TankTable, "tanks", lambda name, table: self._tank(name, table, fluid)),
            sources=self._elements(tables.SourceTable, "sources", _source),
            nozzles=self._elements(tables.NozzleTable, "nozzles", _nozzle),
            tees=self._elements(tables.TeeTable, "tees", _tee),
            points=self._elements(tables.PointTable, "points", _point),
        )

    def _name(self) -> str:
        """Checks the keys at the top of the file, and returns the site's name, or else the file's."""
        top = self._document.table(tables.SiteTop, self._document.data, "")
        if top is not None and top.name:
            return top.name
        return self._path.stem

    def _fluid(self) -> Fluid:
        table = self._document.table(tables.FluidTable, self._document.section("fluid"), "fluid")
        if table is None:
            return _STAND_IN_FLUID
        fluid = Fluid()  # Water stands in if the table's keys do not agree.
        with self._document.at("fluid"):
            fluid = fluid_of(table)
        if table.temperature is None and table.kind != "custom":
            self._warnings.append(
                tr_later("No fluid temperature is given, so {kind} at 20 °C is assumed.", kind=fluid_label(table.kind))
            )
        self._check_temperature(fluid, fluid.temperature, "fluid.temperature")
        return fluid

    def _check_temperature(self, fluid: Fluid, temperature: float, place: str) -> None:
        """Adds a problem at `place` if the fluid's properties are not known at this temperature."""
        with self._document.at(place):
            fluid.at(temperature)

    def _settings(self, model: type[StrictTable], section: str) -> dict[str, Any]:
        """Returns the keys of a section of settings that have a value. A bad section has none."""
        table = self._document.table(model, self._document.section(section), section)
        if table is None:
            return {}
        return {key: value for key, value in table if value is not None}

    def _display(self) -> Display:
        units = {}
        for quantity, spelling in self._settings(tables.DisplayTable, "display").items():
            with self._document.at(f"display.{quantity}"):
                units[f"{quantity}_unit"] = display_unit(spelling, Quantity(quantity))
        return Display(**units)

    def _tolerances(self) -> Tolerances:
        given = self._settings(tables.TolerancesTable, "tolerances")
        if "flow" in given:
            either_way = given.pop("flow")
            given.setdefault("flow_low", either_way)
            given.setdefault("flow_high", either_way)
        return Tolerances(**given)

    def _nodes(self) -> dict[str, Node]:
        return {name: Node(name, **vars(table)) for name, table in self._document.entries(tables.NodeTable, "nodes")}

    def _elements(
        self, model: type[_Table], section: str, build: Callable[[str, _Table], _Element]
    ) -> dict[str, _Element]:
        """Builds each entry of a section. One that cannot be built becomes a problem, and is left out."""
        elements = {}
        for name, table in self._document.entries(model, section):
            with self._document.at(f"{section}.{name}"):
                elements[name] = build(name, table)
        return elements

    def _links(self, fluid: Fluid) -> dict[str, Link]:
        catalogue = load_catalogue(self._own_catalogues(), self._warnings)
        notes = LinkNotes()
        pipes = PipeBuilder(catalogue, notes, self._law(), self._series())
        valves = ValveBuilder(catalogue, notes, is_valve_list=self._is_valve_list)
        links = [
            *self._links_in(tables.PipeTable, "pipes", fluid, lambda name, table: [pipes.build(name, table)]),
            *self._links_in(
                tables.PumpTable, "pumps", fluid, lambda name, table: [pump_of(name, table, catalogue, notes)]
            ),
            *self._links_in(tables.ValveTable, "valves", fluid, valves.build),
            *self._links_in(tables.EquipmentTable, "equipment", fluid, lambda name, table: [equipment_of(name, table)]),
        ]
        self._warnings += notes.warnings()
        return {link.id: link for link in links}

    # These three read the raw data, so that a bad key beside them does not keep the links from being checked.

    def _own_catalogues(self) -> list[Path]:
        listed = self._document.data.get("catalogues")
        if not isinstance(listed, list):
            return []
        return [self._path.parent / name for name in listed if isinstance(name, str)]

    def _law(self) -> str:
        law = str(self._document.data.get("friction"))
        return law if law in LAWS else USUAL_LAW

    def _series(self) -> str | None:
        series = self._document.data.get("series")
        return str(series) if series else None

    def _links_in(
        self, model: type[_LinkTable], section: str, fluid: Fluid, build: Callable[[str, _LinkTable], Sequence[Link]]
    ) -> list[Link]:
        """Builds the links of one section. `build` returns a list, since a three-way valve makes two links."""
        links = []
        for name, table in self._document.entries(model, section):
            if table.temperature is not None:
                self._check_temperature(fluid, table.temperature, f"{section}.{name}.temperature")
            with self._document.at(f"{section}.{name}"):
                for link in build(name, table):
                    if link.start == link.end:
                        raise BadValueError(
                            tr_later("it starts and ends at {node}", node=link.start),
                            tr_later("Give it two different nodes."),
                        )
                    links.append(link)
        return links

    def _tank(self, name: str, table: tables.TankTable, fluid: Fluid) -> Tank:
        if table.kind == "open":
            table.needs(tr_later("an open tank"), "level")
            table.refuses(tr_later("an open tank"), "pressure", "precharge", "fill_temperature")
        else:
            table.needs(tr_later("a {kind} tank", kind=table.kind), "pressure")
            table.refuses(tr_later("a {kind} tank", kind=table.kind), "level", "limit")
        if table.kind == "plain" and table.precharge is None:
            # It starts full of air at atmospheric pressure.
            table = table.model_copy(update={"precharge": 0.0})
        if table.fill_temperature is not None:
            table.needs("fill_temperature", "volume", "precharge", "system_volume")

        coldest = table.min_temperature
        hottest = table.max_temperature
        by_key = {"fill_temperature": table.fill_temperature, "min_temperature": coldest, "max_temperature": hottest}
        for key, temperature in by_key.items():
            if temperature is not None:
                self._check_temperature(fluid, temperature, f"tanks.{name}.{key}")
        if coldest is not None and hottest is not None and coldest > hottest:
            raise BadValueError(tr_later("min_temperature is above max_temperature"), tr_later("Swap them."))
        return Tank(id=name, **dict(table))


def fluid_of(table: tables.FluidTable) -> Fluid:
    """Builds the fluid, and refuses keys that do not go with its kind. Its temperature is not checked here."""
    temperature = Fluid.temperature if table.temperature is None else table.temperature
    fluid = Fluid(table.kind, temperature, table.concentration)
    if table.kind in GLYCOLS:
        table.needs(table.kind, "concentration")
    else:
        table.refuses(f'kind = "{table.kind}"', "concentration")
    if table.kind != "custom":
        table.refuses(f'kind = "{table.kind}"', "density", "viscosity", "vapour_pressure")
        return fluid
    table.needs(tr_later("a custom fluid"), "density", "viscosity")
    absolute_vapour_pressure = None if table.vapour_pressure is None else table.vapour_pressure + ATMOSPHERE
    return replace(fluid, custom=Properties(table.density, table.viscosity, absolute_vapour_pressure))


def _source(name: str, table: tables.SourceTable) -> Source:
    if table.given("residual", "flow"):
        table.needs(tr_later("a hydrant test"), "residual", "flow")
    if table.residual is not None and table.residual >= table.pressure:
        raise BadValueError(tr_later("the residual is not below the static pressure"), tr_later("Check both."))
    return Source(id=name, **dict(table))


def _nozzle(name: str, table: tables.NozzleTable) -> Nozzle:
    table.one_of("k", "flow")
    if table.k is not None:
        table.refuses("k", "pressure", "exponent")
        k = table.k
    elif table.pressure is None or table.pressure == 0:
        raise BadValueError(
            tr_later("a nozzle given by its flow needs the pressure for it"), tr_later("Add a pressure above zero.")
        )
    else:
        k = table.flow / table.pressure**table.exponent
    return Nozzle(
        id=name,
        node=table.node,
        k=k,
        exponent=table.exponent,
        min_flow=table.min_flow,
        min_pressure=table.min_pressure,
        open=table.open,
    )


def _tee(name: str, table: tables.TeeTable) -> Tee:
    return Tee(id=name, node=table.node, branch=table.branch)


def _point(name: str, table: tables.PointTable) -> Point:
    place_key = table.one_of("node", "across", "link")
    if place_key != "node":
        table.refuses(place_key, "height", "bore", "offset", "range", "accuracy")
    if table.accuracy is not None and table.range is None:
        raise BadValueError(
            tr_later("accuracy is a share of the gauge's range"),
            tr_later('Give the top of its scale, as range = "10 bar".'),
        )
    return Point(id=name, **dict(table))
