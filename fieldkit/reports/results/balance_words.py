"""The words of a balancing round for what is set: a valve, a pump's speed, or a controlled pump's setpoint."""

from collections.abc import Sequence

from fieldkit.commissioning.balancing.results import BalancingStep
from fieldkit.model.language import ENGLISH, in_language, tr, translated
from fieldkit.model.readings import SETPOINT_SUFFIX, Reading
from fieldkit.model.site import Site
from fieldkit.model.tags import setpoint_tags
from fieldkit.reports.results.reading_cells import fact_text


def position_text(site: Site, element: str, value: float | None) -> str:
    """A setting, speed or setpoint, with its unit. It is empty for None."""
    if value is None:
        return ""
    if element in site.pumps:
        return f"{100 * value:.4g} %"
    if element in setpoint_tags(site):
        return site.display.pressure(value)
    return translated(site.valves[element].describe(value))


def instruction(site: Site, step: BalancingStep) -> str:
    """One step as a sentence."""
    if step.element in site.pumps:
        return _speed_instruction(site, step)
    if step.element in setpoint_tags(site):
        pump = step.element.removesuffix(SETPOINT_SUFFIX)
        return tr("Set {pump} to hold {setpoint}.", pump=pump, setpoint=site.display.pressure(step.value))
    return _valve_instruction(site, step)


def _speed_instruction(site: Site, step: BalancingStep) -> str:
    pump = step.element
    speed = position_text(site, pump, step.value)
    full_speed_hz = site.pumps[pump].rated_frequency
    if full_speed_hz is None:
        return tr("Set {pump} to {speed}.", pump=pump, speed=speed)
    hertz = full_speed_hz * step.value
    return tr("Set {pump} to {speed} ({hertz} Hz).", pump=pump, speed=speed, hertz=f"{hertz:.1f}")


def _valve_instruction(site: Site, step: BalancingStep) -> str:
    valve = site.valves[step.element]
    setting = valve.describe(step.value)
    reads = site.display.drop(step.drop_pa)
    if not valve.has_test_points:
        return tr("Set {valve} to {setting}.", valve=valve.id, setting=setting)
    if not valve.is_first_try(step.value):
        return tr("Set {valve} to {setting}; it should read {reads} now.", valve=valve.id, setting=setting, reads=reads)
    if valve.is_set_by_signal:
        return tr("Turn {valve} until it reads {reads}.", valve=valve.id, reads=reads)
    return tr("Turn {valve} until it reads {reads}; try {setting} first.", valve=valve.id, reads=reads, setting=setting)


def balanced_summary(site: Site, element: str, found: float | None, facts: Sequence[Reading]) -> str:
    """The line in the list of records for something that has been set. It is stored, so it is in English."""
    with in_language(ENGLISH):
        return found_and_left(site, element, found, facts)


def found_and_left(site: Site, element: str, found: float | None, facts: Sequence[Reading]) -> str:
    left = ", ".join(fact_text(site, fact) for fact in facts)
    return tr("found at {position}; {left}", position=position_text(site, element, found), left=left)
