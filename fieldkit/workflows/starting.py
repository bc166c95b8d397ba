"""Makes what a new job starts from: a site, a rig, and the route of its survey. It writes no file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from fieldkit.commissioning.design.results import SurveyRoute
from fieldkit.formats.site.site_file import load_site_data, parse_site
from fieldkit.formats.site.site_tables import Data
from fieldkit.formats.site.starters import EXAMPLE_TERMINALS, starter_rig, starter_site
from fieldkit.formats.site.terminal_schedule import TerminalList, load_terminals
from fieldkit.formats.site.two_pipe import PlantChoices, TwoPipe
from fieldkit.formats.tables.choices import NO_CHOICES, ColumnChoices
from fieldkit.model.fluid import Fluid
from fieldkit.model.language import tr
from fieldkit.model.site import Site
from fieldkit.model.units import Quantity, parse
from fieldkit.workflows.design import survey_route


class _UsualPlant(NamedTuple):
    source: str
    temperature: str
    service: str


_USUAL_PLANTS = {
    "heating": _UsualPlant(source="BOILER", temperature="70 degC", service="heating"),
    "chilled": _UsualPlant(source="CHILLER", temperature="7 degC", service="cooling"),
}


@dataclass(frozen=True, kw_only=True)
class TwoPipeRequest:
    """What is known of a two-pipe building. A temperature, pressure, flow or head is text with its unit.

    What is None or empty is guessed, or given its usual value.
    """

    kind: str
    """Either "heating" or "chilled"."""
    schedule: Path | None
    """The list of terminals. With none, an example building is laid out."""
    columns: ColumnChoices = NO_CHOICES
    name: str | None
    series: str
    storey: float
    """From floor to floor, in metres."""
    reverse_return: bool
    pump_curve: Sequence[Sequence[str]]
    """The pump's pairs of flow and head."""
    fill: str | None
    temperature: str | None
    display: Mapping[str, str] = field(default_factory=dict)
    """The keys of the site's `[display]`."""


@dataclass(frozen=True)
class Starter:
    """A new site, with the text of its site file and rig file, and the route of its first survey."""

    site: Site
    site_text: str
    rig_text: str
    route: SurveyRoute
    warnings: tuple[str, ...]
    understood: tuple[str, ...] = ()
    """A few sentences on how the list of terminals was read, and on what is guessed."""


def two_pipe_starter(site_file: Path, request: TwoPipeRequest) -> Starter:
    """Lays out a heating or chilled-water building. `site_file` is where the site is to be written."""
    usual = _USUAL_PLANTS[request.kind]
    plant = PlantChoices(
        name=request.name or _usual_name(request),
        source=usual.source,
        temperature=request.temperature or usual.temperature,
        series=request.series,
        storey=request.storey,
        reverse_return=request.reverse_return,
        curve=request.pump_curve,
        fill=request.fill,
    )
    warnings: list[str] = []
    if request.schedule is None:
        listed = TerminalList(EXAMPLE_TERMINALS, [])
    else:
        density = Fluid().at(parse(plant.temperature, Quantity.TEMPERATURE)).density
        listed = load_terminals(request.schedule, warnings, request.columns, usual.service, density)
    layout = TwoPipe(request.schedule or Path(site_file.name), listed.terminals, plant, warnings)
    starter = _starter(site_file, _shown_in(request.display, layout.data()), warnings)
    return replace(starter, understood=(*listed.understood, *layout.what_is_guessed()))


def sprinkler_starter(site_file: Path, example: Path, name: str | None, display: Mapping[str, str]) -> Starter:
    """Copies an `example` sprinkler site under a new name. `site_file` is where the site is to be written."""
    _, data = load_site_data(example)
    assert data is not None, "only an EPANET file has no data"
    named = data | {"name": name or tr("New sprinkler system")}
    return _starter(site_file, _shown_in(display, named), warnings=[])


def _shown_in(display: Mapping[str, str], data: Data) -> Data:
    if not display:
        return data
    others = {key: value for key, value in data.items() if key != "display"}
    return {"display": {**data.get("display", {}), **display}, **others}


def _usual_name(request: TwoPipeRequest) -> str:
    if request.schedule is None:
        return tr("New heating system") if request.kind == "heating" else tr("New chilled system")
    return request.schedule.stem


def _starter(site_file: Path, data: Data, warnings: Sequence[str]) -> Starter:
    text = starter_site(data)
    site = parse_site(site_file, text)
    # The site's own warning lists each guessed part, which `understood` says in fewer words.
    others = parse_site(site_file, _unmarked(data)).warnings
    return Starter(site, text, starter_rig(site), survey_route(site), (*warnings, *others))


def _unmarked(data: Data) -> Data:
    return {
        key: _unmarked(value) if isinstance(value, dict) else value for key, value in data.items() if key != "guessed"
    }
