"""What to measure next, to tell one cause from another. Each is a clause, which a cause's sentence ends with."""

from fieldkit.commissioning.fitting.statements import (
    MeasureAcross,
    MeasureFlow,
    ReadAtStandstill,
    ReadEachMain,
    ReadOnceMore,
    ReadSecondGauge,
    ReadWithSecondInstrument,
    ShutEachRiser,
    ShutOffPump,
)
from fieldkit.model.language import tr
from fieldkit.model.site import Site
from fieldkit.reports.messages.registry import sentence


@sentence.register
def _read_again(measurement: ReadOnceMore, site: Site) -> str:
    return tr("read {tag} again", tag=measurement.tag)


@sentence.register
def _shut_terminals(measurement: ShutEachRiser, site: Site) -> str:
    return tr("shut one riser at a time, and see if the main's flow falls by more than its terminals took")


@sentence.register
def _shut_off_pump(measurement: ShutOffPump, site: Site) -> str:
    return tr("shut the isolating valve of {pump}, and see if the head and the flow rise", pump=measurement.pump)


@sentence.register
def _read_each_main(measurement: ReadEachMain, site: Site) -> str:
    return tr("measure the flow before and after each tee in the plant room")


@sentence.register
def _read_at_standstill(measurement: ReadAtStandstill, site: Site) -> str:
    return tr("read {gauge} with the pumps stopped", gauge=measurement.gauge)


@sentence.register
def _read_with_second_instrument(measurement: ReadWithSecondInstrument, site: Site) -> str:
    return tr("read {tag} with a second instrument", tag=measurement.tag)


@sentence.register
def _read_second_gauge(measurement: ReadSecondGauge, site: Site) -> str:
    return tr("read a second gauge")


@sentence.register
def _measure_flow(measurement: MeasureFlow, site: Site) -> str:
    return tr("measure the flow through {link}", link=measurement.link)


@sentence.register
def _measure_across(measurement: MeasureAcross, site: Site) -> str:
    if_faulty = site.display.drop(measurement.drop_if_faulty)
    if_sound = site.display.drop(measurement.drop_if_sound)
    return tr(
        "measure across {link}, for about {if_faulty} if it is the cause and {if_sound} if not",
        link=measurement.link,
        if_faulty=if_faulty,
        if_sound=if_sound,
    )
