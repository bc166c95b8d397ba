"""The places at which a phone takes entries, in walking order, and what the page needs to know of each."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from fieldkit.jobfile.records import Json
from fieldkit.model.language import translated
from fieldkit.model.links import location_label
from fieldkit.model.positions import mark_of
from fieldkit.model.readings import FLUID_TAG, Kind, Operation, Reading
from fieldkit.model.site import Site
from fieldkit.model.tags import usual_unit
from fieldkit.model.units import unit_label
from fieldkit.phone.words import say
from fieldkit.reports.results.reading_cells import number
from fieldkit.reports.results.survey_sheet import SurveyItem, survey_items
from fieldkit.workflows.design import survey_route
from fieldkit.workflows.rounds import Reckoner
from fieldkit.workflows.visits import element_of

_KV_DIGITS = 5


@dataclass(frozen=True)
class Stop:
    """A valve, pump or gauge. It has a `position` to enter, or a `reading` to take, or both."""

    tag: str
    location: str
    position: SurveyItem | None = None
    reading: SurveyItem | None = None
    is_surveyed: bool = True
    """False for one that the survey passes by, and that is reached by the plan or by its name."""

    @property
    def is_read_by_drop(self) -> bool:
        return self.reading is not None and self.reading.kind is Kind.DIFFERENCE


def stops_of(site: Site) -> dict[str, Stop]:
    """What the survey sheet lists, with each valve's setting and reading together; and then whatever else is set."""
    route = survey_route(site)
    stops: dict[str, Stop] = {}
    items = survey_items(site, route.stops, route.running)
    # How the pumps run comes first, or a gauge before them would be judged at a speed that they do not have.
    for item in sorted(items, key=lambda item: item.kind not in (Kind.SPEED, Kind.SETPOINT)):
        tag = element_of(site, Reading(item.tag, item.kind, None))
        if tag in stops and stops[tag].reading is not None:
            continue  # A second instrument across one valve.
        if item.kind is Kind.SETTING and not site.valves[item.tag].open:
            item = replace(item, expected=0.0)  # To confirm the setting that it has when open would open it.
        stop = stops.get(tag, Stop(tag, item.location))
        stops[tag] = replace(stop, position=item) if item.kind.is_input else replace(stop, reading=item)

    for name, valve in site.valves.items():
        stop = stops.get(name, Stop(name, valve.location, is_surveyed=False))
        if stop.reading is None and valve.open and (valve.design_flow or valve.flow_limit):
            if valve.has_test_points:
                stops[name] = replace(stop, reading=SurveyItem(name, Kind.DIFFERENCE, stop.location, None))
            elif stop.position is None:
                stops[name] = replace(stop, reading=SurveyItem(name, Kind.FLOW, stop.location, None))
    if site.fluid.custom is None:
        temperature = SurveyItem(FLUID_TAG, Kind.TEMPERATURE, "", site.fluid.temperature)
        stops.setdefault(FLUID_TAG, Stop(FLUID_TAG, "", position=temperature, is_surveyed=False))
    return stops


def units_of(site: Site, item: SurveyItem) -> list[str]:
    """The units in which it may be typed, with the site's own first."""
    units = [translated(unit_label(usual_unit(site, item.tag, item.kind).name))]
    if item.kind is Kind.SPEED and site.pumps[item.tag].rated_frequency is not None:
        units.append("Hz")
    if item.kind is Kind.SPEED and site.pumps[item.tag].rated_speed is not None:
        units.append("rpm")
    if item.kind is Kind.DIFFERENCE and element_of(site, Reading(item.tag, item.kind, None)) in site.valves:
        units.append(site.display.flow_unit.name)  # Many a handheld meter shows the flow.
    return list(dict.fromkeys(units))


def as_typed(site: Site, tag: str, kind: Kind, value: float) -> str:
    """A value as it would be typed on the number pad, in the site's unit."""
    if kind is Kind.SETPOINT:
        return site.display.pressure(value, unit=False)
    if not kind.is_input:
        return f"{usual_unit(site, tag, kind).from_si(value):.5g}"
    shown = round(usual_unit(site, tag, kind).from_si(value), 3)
    mark = mark_of(site.handles[tag][0].letters, shown) if kind is Kind.SETTING else shown
    return mark if isinstance(mark, str) else f"{mark:g}"


def with_unit(site: Site, tag: str, kind: Kind, value: float) -> str:
    if kind is Kind.SETTING:
        return translated(site.handles[tag][0].describe(value))
    return say("value_and_unit", value=as_typed(site, tag, kind, value), unit=usual_unit(site, tag, kind).name)


def is_left_to_a_sensor(site: Site, stop: Stop, sensed: Collection[tuple[str, Kind]]) -> bool:
    """Whether a survey can pass it by. A valve's handwheel must still be looked at."""
    items = [item for item in (stop.position, stop.reading) if item is not None]
    return stop.tag not in site.valves and all((item.tag, item.kind) in sensed for item in items)


def stops_json(site: Site, stops: Collection[Stop], reckoner: Reckoner, operation: Operation) -> Json:
    """Each stop. What many have in common is sent once: the form with its units, and the Kv table."""
    tables: dict[tuple[tuple[str, float], ...], int] = {}
    forms: list[Json] = []
    listed = []
    for stop in stops:
        form = _form(site, stop)
        if form not in forms:
            forms.append(form)
        where = translated(location_label(stop.location))
        described: Json = {"tag": stop.tag, "where": where, "form": forms.index(form)}
        position = stop.position
        if position is not None and position.expected is not None:
            described["designed"] = as_typed(site, position.tag, position.kind, position.expected)
        listed.append(described | _what_to_expect(site, stop) | _scale(site, stop, reckoner, operation, tables))
    kv = [dict(table) for table in tables]
    return {"stops": listed, "forms": forms, "kv": kv, "flow_unit": site.display.flow_unit.name}


def _form(site: Site, stop: Stop) -> Json:
    fields: Json = {"surveyed": stop.is_surveyed, "metered": stop.tag in site.valves and stop.is_read_by_drop}
    position = stop.position
    if position is not None:
        fields["position"] = {"units": units_of(site, position)}
        if position.kind is Kind.SETTING and site.valves[position.tag].letters:
            fields["position"]["letters"] = [letter for letter, _ in site.valves[position.tag].letters]
    if stop.reading is not None:
        fields["reading"] = {"units": units_of(site, stop.reading)}
    return fields


def _what_to_expect(site: Site, stop: Stop) -> Json:
    show = site.display
    valve = site.valves.get(stop.tag)
    if valve is not None and valve.flow_limit and valve.min_dp > 0:
        return {"expect": say("needs_drop", drop=show.drop(valve.min_dp))}
    if valve is not None and valve.design_flow:
        return {"flow": show.flow(valve.design_flow), "design": _rounded(show.flow_unit.from_si(valve.design_flow))}
    reading = stop.reading
    if reading is not None and reading.expected is not None:
        unit = usual_unit(site, reading.tag, reading.kind).name
        value = say("value_and_unit", value=number(show, reading.kind, reading.expected), unit=unit)
        return {"expect": say("should_read", value=value)}
    position = stop.position
    if position is not None and position.expected is not None:
        return {"expect": say("designed_at", value=with_unit(site, position.tag, position.kind, position.expected))}
    return {}


def _scale(
    site: Site, stop: Stop, reckoner: Reckoner, operation: Operation, tables: dict[tuple[tuple[str, float], ...], int]
) -> Json:
    """What lets the page estimate a share of design flow while it is out of range. A new table is added to `tables`."""
    valve = site.valves.get(stop.tag)
    scale = reckoner.scale(valve, operation) if valve is not None and stop.is_read_by_drop else None
    if valve is None or scale is None:
        return {}
    described: Json = {"drop": _rounded(scale.drop / site.display.pressure_unit.factor)}
    if scale.kv_by_setting is not None:
        table = tuple((as_typed(site, valve.handle, Kind.SETTING, at), _rounded(kv)) for at, kv in scale.kv_by_setting)
        described["table"] = tables.setdefault(table, len(tables))
    return described


def _rounded(value: float) -> float:
    return float(f"{value:.{_KV_DIGITS}g}")
