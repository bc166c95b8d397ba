"""What `fieldkit check` costs on 12 terminals, and `fieldkit balance` on 200, each as a whole process.

Each run is timed in turn with an import of numpy and scipy.sparse, under the same load. The times are the processor's.
"""

import compileall
import math
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import fieldkit
from benchmarks.plants import FAULTS, SHAPES, numbered_plant
from fieldkit.formats.site.site_writer import site_text
from fieldkit.model.readings import Kind, Operation, State

_IMPORTS = "import numpy, scipy.sparse"
_RUNS = 5
_SOUND = "sound"
_KV_ERROR = 0.025


def _processor_seconds(*arguments: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, *arguments], check=False, capture_output=True, text=True)
    # A result that is no pass is printed, and has an exit status other than 0.
    if done.returncode != 0 and not done.stdout:
        raise RuntimeError(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _survey_text(state: State) -> str:
    rows = ["tag,value,unit,uncertainty"]
    for reading in state.readings:
        unit, factor = ("m3/h", 3600) if reading.kind is Kind.FLOW else ("kPa", 1e-3)
        rows.append(f"{reading.tag},{reading.value * factor:.3f},{unit},{reading.uncertainty * factor:.3f}")
    return "\n".join(rows)


def cost(command: str, seed: int, fault: str, folder: Path) -> float:
    """Returns the time of a command on a survey of one plant, in imports."""
    plant = numbered_plant(seed, _KV_ERROR)
    if fault != _SOUND:
        plant.spoil(fault)
    site = folder / f"{fault}.toml"
    survey = folder / f"{fault}.csv"
    site.write_text(site_text(plant.design))
    survey.write_text(_survey_text(plant.survey(Operation())))
    imports = []
    commands = []
    for _ in range(_RUNS):
        imports.append(_processor_seconds("-c", _IMPORTS))
        commands.append(_processor_seconds("-m", "fieldkit", command, str(site), str(survey)))
    return min(commands) / min(imports)


def _print_costs(command: str, shape: int, folder: Path) -> None:
    """Times a command on a plant of one of `SHAPES` with each fault, and on a sound one."""
    costs = {
        fault: cost(command, shape + number * len(SHAPES), fault, folder)
        for number, fault in enumerate((*FAULTS, _SOUND))
    }
    print(f"{command}, {math.prod(SHAPES[shape])} terminals, in times `{_IMPORTS}`:")
    print(" ", ", ".join(f"{fault} {times:.1f}" for fault, times in costs.items()))
    faulty = [costs[fault] for fault in FAULTS]
    print(f"  sound {costs[_SOUND]:.2f}; with a fault, median {statistics.median(faulty):.2f}, most {max(faulty):.2f}")


def main() -> None:
    compileall.compile_dir(Path(fieldkit.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else temporary)
        _print_costs("check", 0, folder)
        _print_costs("balance", len(SHAPES) - 1, folder)


if __name__ == "__main__":
    main()
