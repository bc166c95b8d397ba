"""Reading each kind of file at a large size and at ten times that; and refusing what is past a limit.

It first sets the reading of a log and of a site against bare parsers. With the argument `ratios` it does only that.
"""

import gc
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.buildings import heating
from benchmarks.kills import DEMO
from fieldkit import load_readings, load_site
from fieldkit.formats.site.schedule_writer import write_schedule
from fieldkit.formats.site.site_writer import site_text
from fieldkit.jobfile.records import Trial
from fieldkit.workflows.acceptance.outcomes import hold_outcome
from fieldkit.workflows.traces import load_history

# The smaller files: about 10,000 links, 20,000 facts and 17 hours of log.
_RISERS = 6
_SURVEY_ROWS = 20_000
_LOG_SECONDS = 60_480
_LOG_CHANNELS = 16
_DAY_SECONDS = 86_400
_PAIRS_TIMED = 9

# Each file is read by a process of its own, so that the peak of its memory is that file's alone.
_READER = """
import sys, time, fieldkit, fieldkit.formats.site.schedule_reader, fieldkit.formats.tables.xlsx

def peak_megabytes():
    line = next(line for line in open("/proc/self/status") if "VmHWM" in line)
    return int(line.split()[1]) / 1024

site_path, path = sys.argv[1:]
site = fieldkit.load_site(site_path)
load_readings = fieldkit.load_readings  # It is imported on first use, which is not to be timed.
before = peak_megabytes()
start = time.monotonic()
try:
    if "readings" in path:
        load_readings(path, site)
    else:
        fieldkit.load_site(path)
    outcome = "read"
except fieldkit.InputError as error:
    outcome = error.problems[0].message
print(time.monotonic() - start, peak_megabytes() - before, outcome)
"""


class Cost(NamedTuple):
    """What reading one file took. `outcome` is "read", or else why it was refused."""

    seconds: float
    megabytes: float
    outcome: str


def cost(path: Path) -> Cost:
    printed = subprocess.check_output([sys.executable, "-c", _READER, DEMO, path], text=True)
    seconds, megabytes, outcome = printed.split(maxsplit=2)
    return Cost(float(seconds), float(megabytes), outcome.strip())


def write_files(folder: Path, times: int) -> dict[str, Path]:
    """Writes a file of each kind at so many `times` the smaller size, and returns their paths by kind."""
    kinds = ("site.toml", "site.xlsx", "site.csv", "readings.csv", "readings-log.csv")
    paths = {kind: folder / f"{times}-{kind}" for kind in kinds}
    text = site_text(heating(risers=_RISERS * times, floors=40, per_floor=10))
    paths["site.toml"].write_text(text)
    write_schedule(paths["site.xlsx"], tomllib.loads(text))
    write_schedule(paths["site.csv"], tomllib.loads(text))
    _write_survey(paths["readings.csv"], _SURVEY_ROWS * times)
    _write_log(paths["readings-log.csv"], _LOG_SECONDS * times)
    return paths


def _write_survey(path: Path, rows: int) -> None:
    with path.open("w") as survey:
        survey.write("state,tag,value,unit\n")
        for row in range(rows):
            survey.write(f"s{row // 50},PT_top,{row % 99}.5,kPa\n")


def _write_log(path: Path, seconds: int, time_form: str = "%Y-%m-%d %H:%M:%S") -> None:
    """Writes a row for each second, with noisy pressures that step every two and a half hours."""
    nodes = list(load_site(DEMO).nodes)[:_LOG_CHANNELS]
    headings = [f"{node} [kPa]" for node in nodes]
    rng = np.random.default_rng(1)
    row_form = ",".join(["%s", *["%.2f"] * _LOG_CHANNELS]) + "\n"
    with path.open("w") as log:
        log.write(",".join(["time", *headings]) + "\n")
        for second in range(seconds):
            moment = time.strftime(time_form, time.gmtime(second))
            pressures = rng.normal(900 + 10 * (second // 9000 % 7), 0.5, _LOG_CHANNELS)
            log.write(row_form % (moment, *pressures.tolist()))


def cpu_ratio(ours: Callable[[], object], bare: Callable[[], object]) -> float:
    """The median of several pairs that are timed by turns, so that a busy machine slows both alike."""

    def cpu_seconds(work: Callable[[], object]) -> float:
        gc.collect()
        start = time.process_time()
        work()
        return time.process_time() - start

    return statistics.median(cpu_seconds(ours) / cpu_seconds(bare) for _ in range(_PAIRS_TIMED))


def print_ratios(folder: Path) -> None:
    demo = load_site(DEMO)
    log = folder / "day.csv"

    def numbers() -> object:
        return np.loadtxt(log, delimiter=",", skiprows=1, usecols=range(1, _LOG_CHANNELS + 1))

    def hold() -> object:
        survey, traces = load_history(log, demo, Trial.HOLD)
        return hold_outcome(demo, survey.states, traces)

    for form, time_form in (("ISO", "%Y-%m-%d %H:%M:%S"), ("US", "%-m/%-d/%Y %-I:%M:%S %p")):
        _write_log(log, _DAY_SECONDS, time_form)
        states = cpu_ratio(lambda: load_readings(log, demo), numbers)
        print(f"a day's log with {form} times, to steady states: x{states:.1f} numpy.loadtxt (target 5)", flush=True)
        print(f"the same, to a hold's verdict: x{cpu_ratio(hold, numbers):.1f}", flush=True)
    site = folder / "site.toml"
    site.write_text(site_text(heating(risers=_RISERS, floors=40, per_floor=10)))
    ratio = cpu_ratio(lambda: load_site(site), lambda: tomllib.loads(site.read_text()))
    print(f"a site of {len(load_site(site).links):,} links: x{ratio:.2f} tomllib (target 1.5)", flush=True)


def write_excesses(folder: Path) -> list[Path]:
    """Fills an empty folder with files that are each past one limit, and returns their paths."""
    (folder / "deep.toml").write_text("a." * 1_000_000 + "a = 1")
    (folder / "values.toml").write_text("a = [" + "1," * 20_000_000)
    (folder / "rows.csv").write_text("1\n" * 10_000_000)
    (folder / "wide.csv").write_text("," * 100_000_000)
    (folder / "huge.csv").touch()
    os.truncate(folder / "huge.csv", 10**10)  # It is sparse, and takes no room on the disk.
    megabyte_of_zeros = bytes(1 << 20)
    with (
        zipfile.ZipFile(folder / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as packed,
        packed.open("xl/worksheets/a.xml", "w") as part,
    ):
        for _ in range(600):
            part.write(megabyte_of_zeros)
    return sorted(folder.iterdir())


def main(folder: Path) -> None:
    for path in write_excesses(folder):
        refusal = cost(path)
        print(f"{path.name}: {refusal.seconds:.1f} s, {refusal.megabytes:.0f} MB, {refusal.outcome}", flush=True)
    small_files = write_files(folder, times=1)
    large_files = write_files(folder, times=10)
    for kind in small_files:
        small = cost(small_files[kind])
        large = cost(large_files[kind])
        duration = f"{large.seconds:.1f} s, x{large.seconds / small.seconds:.1f}"
        memory = f"{large.megabytes:.0f} MB, x{large.megabytes / small.megabytes:.1f}"
        print(f"{kind}: {large.outcome} in {duration}; {memory}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print_ratios(Path(scratch))
    if sys.argv[1:] != ["ratios"]:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
