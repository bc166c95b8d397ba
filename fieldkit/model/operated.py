"""A site rewritten to stand as it is being run."""

from dataclasses import replace

from fieldkit.model.links import Link, Pump, Valve
from fieldkit.model.readings import FLUID_TAG, Operation
from fieldkit.model.site import Site


def operated(site: Site, operation: Operation) -> Site:
    """Return a copy of the site that has the operation's speeds, settings, setpoints and temperatures. Fills stay."""
    temperature = operation.temperatures.get(FLUID_TAG, site.fluid.temperature)
    links = {name: _operated_link(link, operation) for name, link in site.links.items()}
    return replace(site, fluid=replace(site.fluid, temperature=temperature), links=links)


def temperatures_throughout(site: Site, temperature: float) -> dict[str, float]:
    """Return an operation's `temperatures` for a system that is all at one, even in links that have their own."""
    with_their_own = [name for name, link in site.links.items() if link.temperature is not None]
    return dict.fromkeys([*with_their_own, FLUID_TAG], temperature)


def _operated_link(link: Link, operation: Operation) -> Link:
    if link.id in operation.temperatures:
        link = replace(link, temperature=operation.temperatures[link.id])
    if isinstance(link, Pump) and link.id in operation.setpoints:
        link = replace(link, setpoint=operation.setpoints[link.id])
    if isinstance(link, Pump) and link.id in operation.speeds:
        speed = operation.speeds[link.id]
        return replace(link, speed=speed, open=link.open or speed > 0)
    if isinstance(link, Valve) and link.handle in operation.settings:
        setting = operation.settings[link.handle]
        if link.kv_table is None and not link.is_set_by_signal:
            return replace(link, open=setting > 0)
        return replace(link, open=True, setting=setting)
    return link
