"""The pressure-distribution diagram: elevation against pressure head, beside a schematic of the circuit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fieldkit.hydraulics.analysis.results import PressureLine
from fieldkit.model.language import tr
from fieldkit.model.site import Site
from fieldkit.reports.document import schematic
from fieldkit.reports.document.colours import GREY, RED
from fieldkit.reports.document.drawing import DASHES, Align, Axes, Box, Figure
from fieldkit.reports.document.fonts import Fonts

# The layout, in points.
_PLOT_LEFT = 36
_PLOT_BOTTOM = 66
_BESIDE_THE_PLOT = 10
_ABOVE_THE_PLOT = 20
_LEAST_PLOT_HEIGHT = 170
_MOST_PLOT_HEIGHT = 400
_CLEAR_OF_THE_CIRCUIT = 26
_CLEAR_OF_THE_STANDSTILL_LEVEL = 10

_SPARE_ROOM = 1.1
"""The scale leaves room for this many times the span of the data."""
_LEFT_MARGIN_SHARE = 0.04
_FARTHEST_RATING = 2.2
"""A rating above this many times the highest head would squeeze the lines, so it is named under the plot."""


@dataclass(frozen=True)
class _Rating:
    """The most pressure that a part may bear, in Pa, and its elevation in metres."""

    name: str
    pressure: float
    elevation: float
    is_relief_valve: bool


def diagram(site: Site, line: PressureLine, width: float, fonts: Fonts | None) -> Figure:
    """Draws the diagram. Head and elevation share one scale, so standstill lies at 45°."""
    return _Diagram(site, line, width, fonts).draw()


class _Diagram:
    """Heads and heights here are in the site's unit of length."""

    def __init__(self, site: Site, line: PressureLine, width: float, fonts: Fonts | None) -> None:
        self._site = site
        self._line = line
        self._unit = site.display.length_unit
        self._heights = [station.elevation / self._unit.factor for station in line.stations]
        self._ratings = list(_ratings(site, line))
        self._level = self._standstill_level()
        self._axes = self._fitted_axes(width - schematic.WIDTH - _PLOT_LEFT - _BESIDE_THE_PLOT)
        self._figure = Figure(width, self._axes.box.top + _ABOVE_THE_PLOT, fonts)

    def draw(self) -> Figure:
        stations = self._line.stations
        self._draw_grid()
        self._draw_standstill()
        self._draw_pressures([station.running for station in stations], "dotted")
        self._draw_pressures([station.corrected for station in stations], "solid")
        self._draw_pressures([station.measured for station in stations], "measured")
        self._draw_ratings()
        self._draw_legend()
        self._name_ratings_beyond_the_scale()
        levels = [self._axes.y(height) for height in self._heights]
        schematic.draw_schematic(self._figure, self._site, self._line, levels)
        return self._figure

    def _head(self, pressure: float) -> float:
        return pressure / self._line.weight / self._unit.factor

    def _standstill_level(self) -> float | None:
        """Returns the height to which the still water would rise, or None if no station's pressure is known."""
        for station, height in zip(self._line.stations, self._heights, strict=True):
            if station.standstill is not None:
                return self._head(station.standstill) + height
        return None

    def _heads_to_show(self) -> tuple[float, float]:
        """Returns the least and the greatest. Zero is always shown."""
        heads = []
        for station in self._line.stations:
            pressures = (station.running, station.standstill, station.measured, station.corrected)
            heads += [self._head(pressure) for pressure in pressures if pressure is not None]
        least, greatest = min([0.0, *heads]), max([1.0, *heads])
        rated = [self._head(rating.pressure) for rating in self._ratings]
        within_reach = [head for head in rated if head < _FARTHEST_RATING * greatest]
        return least, max([greatest, *within_reach])

    def _fitted_axes(self, plot_width: float) -> Axes:
        least_head, greatest_head = self._heads_to_show()
        lowest, highest = min(self._heights), max(self._heights)
        points_per_unit = plot_width / (_SPARE_ROOM * (greatest_head - least_head))
        if highest > lowest:
            points_per_unit = min(points_per_unit, _MOST_PLOT_HEIGHT / (_SPARE_ROOM * (highest - lowest)))

        def units(points: float) -> float:
            return points / points_per_unit

        left = least_head - units(_LEFT_MARGIN_SHARE * plot_width)
        bottom = lowest - units(_CLEAR_OF_THE_CIRCUIT)
        top = max(highest + units(_CLEAR_OF_THE_CIRCUIT), bottom + units(_LEAST_PLOT_HEIGHT))
        if self._level is not None:
            with_the_level = self._level + units(_CLEAR_OF_THE_STANDSTILL_LEVEL)
            top = max(top, min(with_the_level, bottom + units(_MOST_PLOT_HEIGHT)))
        box = Box(_PLOT_LEFT, _PLOT_BOTTOM, _PLOT_LEFT + plot_width, _PLOT_BOTTOM + (top - bottom) * points_per_unit)
        return Axes(box, across=(left, left + units(plot_width)), up=(bottom, top))

    def _draw_grid(self) -> None:
        axes = self._axes
        unit = self._unit.name
        one_unit_of_head = self._site.display.drop(self._line.weight * self._unit.factor)
        across = tr("pressure head, {unit} (1 {unit} is {pressure})", unit=unit, pressure=one_unit_of_head)
        self._figure.grid(axes, across_label=across, up_label=tr("elevation, {unit}", unit=unit))
        atmospheric = [axes.place(0, height) for height in axes.up]
        self._figure.trace(atmospheric, "limit")

    def _draw_standstill(self) -> None:
        level = self._level
        bottom, top = self._axes.up
        if level is None or level <= bottom:
            return
        _, greatest_head = self._axes.across
        start, end = max(bottom, level - greatest_head), min(top, level)
        self._figure.line([self._axes.place(level - height, height) for height in (start, end)], GREY, DASHES)

    def _draw_pressures(self, pressures: Sequence[float | None], style: str) -> None:
        """Draws a pressure for each station. The trace is broken where one is not known."""
        places = [
            None if pressure is None else self._axes.place(self._head(pressure), height)
            for pressure, height in zip(pressures, self._heights, strict=True)
        ]
        for _, run in groupby(places, lambda place: place is None):
            self._figure.trace([place for place in run if place is not None], style)

    def _is_on_the_scale(self, rating: _Rating) -> bool:
        return self._axes.x(self._head(rating.pressure)) <= self._axes.box.right

    def _draw_ratings(self) -> None:
        for rating in filter(self._is_on_the_scale, self._ratings):
            x, y = self._axes.place(self._head(rating.pressure), rating.elevation / self._unit.factor)
            self._figure.line([(x, y - 6), (x, y + 6)], RED, width=1.6)
            # A relief valve often stands level with a rated part, so their names go on opposite sides.
            name_y = y + 8 if rating.is_relief_valve else y - 13
            self._figure.text(x - 3, name_y, rating.name, align=Align.RIGHT, size=6, colour=RED, room=90)

    def _draw_legend(self) -> None:
        stations = self._line.stations
        entries = [(tr("design"), "dotted"), (tr("limits"), "limit")]
        if any(station.corrected is not None for station in stations):
            entries.append((tr("measured line"), "solid"))
        if any(station.measured is not None for station in stations):
            entries.append((tr("gauge"), "measured"))
        self._figure.line([(_PLOT_LEFT, 28.5), (_PLOT_LEFT + 18, 28.5)], GREY, DASHES)
        self._figure.text(_PLOT_LEFT + 22, 26, tr("standstill"))
        self._figure.legend(_PLOT_LEFT + 68, 26, entries)

    def _name_ratings_beyond_the_scale(self) -> None:
        beyond = [rating for rating in self._ratings if not self._is_on_the_scale(rating)]
        if not beyond:
            return
        names = ", ".join(f"{rating.name} {self._site.display.pressure(rating.pressure)}" for rating in beyond)
        note = tr("Ratings beyond the scale: {ratings}.", ratings=names)
        self._figure.text(_PLOT_LEFT, 12, note, size=6.5, room=self._figure.width - 40)


def _ratings(site: Site, line: PressureLine) -> Iterator[_Rating]:
    """Yields the rating of each part on the line, and of each relief valve that guards its circuit."""
    for station in line.stations:
        if station.link is None:
            continue
        most = site.links[station.link].max_pressure
        if most is not None:
            yield _Rating(station.link, most, station.elevation, is_relief_valve=False)
    circuit = site.circuits[line.stations[0].node]
    for tank in site.tanks.values():
        if tank.relief_pressure is not None and site.circuits[tank.node] == circuit:
            node = site.nodes[tank.relief_at]
            yield _Rating(tr("relief valve"), tank.relief_pressure, node.elevation, is_relief_valve=True)
