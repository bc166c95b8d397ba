"""Opens the chosen source, and a recording of it. What the user should be told is added to `warnings`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from fieldkit.acquisition.calibration import calibration_warnings
from fieldkit.acquisition.clock import Clock
from fieldkit.acquisition.host import Host
from fieldkit.acquisition.rig import Rig
from fieldkit.acquisition.rig_file import load_rig
from fieldkit.acquisition.sampler import Sampler
from fieldkit.acquisition.sensors.interface import Machine
from fieldkit.commissioning.valve_list import is_valve_list
from fieldkit.formats.rig.calibration_file import load_calibrations
from fieldkit.formats.text import read_text
from fieldkit.model.errors import HardwareError, InputError
from fieldkit.model.language import joined, tr_later
from fieldkit.model.readings import Kind
from fieldkit.model.site import Site
from fieldkit.recorder.launch import SourceChoice
from fieldkit.recorder.recording import Recording
from fieldkit.recorder.rig_source import RigSource, SimulatedSource
from fieldkit.recorder.sources import ReplaySource, SampleSource
from fieldkit.workflows.job import warnings_before_adding

if TYPE_CHECKING:
    from fieldkit.recorder.hub import Hub


def open_sampler(rig_file: Path, rig: Rig, clock: Clock) -> Sampler:
    """Opens as much of the hardware as the rig needs. An error names the rig file."""
    try:
        return Sampler(rig, Machine(Host(), clock))
    except HardwareError as error:
        raise HardwareError(joined(": ", [rig_file, error])) from error


def open_rig(site: Site, rig_file: Path, clock: Clock, warnings: list[str]) -> RigSource:
    """Opens the real sensors in a rig file, with their calibrations."""
    rig = load_rig(rig_file, site, warnings)
    calibrations = load_calibrations(rig.calibration_file)
    warnings += calibration_warnings(rig, calibrations, date.today())
    if is_valve_list(site) and any(channel.kind is not Kind.DIFFERENCE for channel in rig.channels):
        remedy = tr_later("Any other sensor needs a site with its pipes.")
        raise InputError.single(rig_file, "", tr_later("a list of valves takes only differential sensors"), remedy)
    sampler = open_sampler(rig_file, rig, clock)
    warnings += sampler.warnings
    source = RigSource(site, sampler, clock, calibrations)
    if is_valve_list(site):
        source.keep_off_the_plant()
    return source


def open_sensors(site: Site, choice: SourceChoice, clock: Clock, warnings: list[str]) -> RigSource:
    """Opens the chosen rig, or else makes one. A simulated sensor starts with no calibration, as it needs none."""
    if choice.rig is not None and choice.simulate:
        return SimulatedSource(site, clock, warnings, load_rig(choice.rig, site, warnings))
    if choice.rig is not None:
        return open_rig(site, choice.rig, clock, warnings)
    from fieldkit.simulation.auto_rig import rig_for

    return SimulatedSource(site, clock, warnings, rig_for(site, warnings, only=choice.point_names))


def open_recording(site: Site, job: Path, choice: SourceChoice, warnings: list[str]) -> Recording:
    """Opens the broker and the source that were chosen, and then starts or continues the job."""
    # These come first, since importing lgpio changes the working directory.
    rig_text = None if choice.rig is None else read_text(choice.rig, [])
    job = job.absolute()

    warnings += warnings_before_adding(job)

    clock = Clock()
    hub = _open_hub(site, choice, clock, warnings)
    source = _open_source(site, choice, clock, warnings)
    return Recording(site, source, job, clock, rig_text, hub)


def _open_hub(site: Site, choice: SourceChoice, clock: Clock, warnings: list[str]) -> "Hub | None":
    if choice.broker is None:
        return None
    from fieldkit.nodes.broker import broker_at
    from fieldkit.recorder.hub import Hub

    broker = broker_at(choice.broker, choice.credentials, warnings, insecure=choice.insecure)
    hub = Hub(site, broker, clock)
    trouble = hub.connection.trouble
    if trouble:
        warnings.append(
            tr_later("There is no link yet ({trouble}). It is tried again every few seconds.", trouble=trouble)
        )
    return hub


def _open_source(site: Site, choice: SourceChoice, clock: Clock, warnings: list[str]) -> SampleSource:
    if choice.replay is not None:
        from fieldkit.formats.readings.log_file import load_log  # It brings in the solver.
        from fieldkit.formats.tables.choices import ColumnChoices

        log = load_log(choice.replay, site, ColumnChoices.parse(choice.columns))
        warnings += log.warnings
        return ReplaySource(log, clock, choice.speed)
    if choice.rig is not None or choice.simulate:
        return open_sensors(site, choice, clock, warnings)
    return SampleSource(clock)
