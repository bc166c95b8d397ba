"""The commands `init`, `sheet`, `schema` and `completion`."""

import csv
import json
import tomllib
from pathlib import Path
from statistics import fmean

import jsonschema
import pytest
from openpyxl import load_workbook
from pytest import approx

from fieldkit import load_site, solve
from fieldkit.acquisition.rig_file import load_rig
from tests.support import DEMO, ROOT

DEMO_SITES = sorted(DEMO.parent.glob("*.toml"))
SHIPPED_RIGS = sorted(ROOT.glob("firmware_config/*.toml"))
SLIPS = {"elevation =": "height =", '"0 m"': "0", "input =": "inptu ="}


@pytest.mark.parametrize("kind", ["heating", "sprinkler"])
def test_init_shows_the_site_and_its_sheet_in_the_units_that_are_asked_for(cli, kind):
    assert cli("init", kind, "--units", "GPM, psig,°F").exit_code == 0
    display = load_site("site.toml").display
    assert (display.pressure(6894.76), display.flow(1.262e-3), display.temperature(273.15)) == (
        "1.00 psi",
        "20.0 gpm",
        "32 °F",
    )
    units = {cell.value for cell in load_workbook("survey.xlsx").active["G"]}
    assert "psi" in units and "kPa" not in units


@pytest.mark.parametrize(
    ("units", "cause"), [("psi, bar", "two units of pressure"), ("psia", "gauge pressure"), ("kW", "not of pressure")]
)
def test_init_refuses_units_that_no_screen_could_show(cli, units, cause):
    refused = cli("init", "--units", units)
    assert refused.exit_code == 2 and "--units" in refused.output and cause in refused.output
    assert not Path("site.toml").exists()


@pytest.mark.parametrize("kind", ["heating", "chilled", "sprinkler"])
def test_init_writes_files_that_work_and_replaces_none(cli, kind):
    assert cli("init", kind).exit_code == 0
    assert cli("solve", "site.toml", "--json").data["findings"] == []
    assert load_rig(Path("rig.toml"), load_site("site.toml"), []).channels
    assert "there are no readings" in cli("check", "site.toml", "survey.xlsx").stderr
    assert "already exists" in cli("init", kind).stderr


@pytest.mark.parametrize(("options", "riser_returns_to"), [([], "return"), (["--reverse-return"], "B.foot_r")])
def test_a_building_is_laid_out_so_that_its_presets_give_design_flow(cli, write, options, riser_returns_to):
    terminals = "입상,층,유량(LPM),밸브\nA,B1,10,20A\n,1F,12,\n,1F,8,\nB,2층,15,stad-pn20 25"
    said = cli("init", "chilled", write("t.csv", terminals), *options).stderr
    site = load_site("site.toml")
    links = solve(site).links
    shares = [links[name].flow_m3s / valve.design_flow for name, valve in site.valves.items()]
    assert shares == approx([fmean(shares)] * 4, rel=0.06)
    assert [site.nodes[f"{name}_in"].elevation for name in ("A_B1", "A_1_1", "B_2")] == [3.5, 7, 10.5]
    assert [valve.guessed for valve in site.valves.values()] == [True, True, True, False]
    assert "is assumed to be stad-pn20" in said
    assert site.links["A.main_r"].end == riser_returns_to


def test_the_sheet_goes_up_one_riser_and_down_the_next(cli):
    cli("sheet", DEMO, "-o", "a.csv")
    with Path("a.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["state"] == "as-found"]
    valves = [row["tag"] for row in rows if row["tag"].startswith("BV") and row["unit"] == "turns"]
    assert valves == [f"BV_E{floor}" for floor in "12345"] + [f"BV_W{floor}" for floor in "54321"]
    assert {row["tag"] for row in rows} >= set(load_site(DEMO).points)


def test_each_round_of_the_sheet_ends_with_the_first_gauge_and_valve_again(cli):
    cli("sheet", DEMO, "-o", "a.csv")
    with Path("a.csv").open() as file:
        all_rows = list(csv.DictReader(file))
    for state in ("as-found", "as-left"):
        rows = [row for row in all_rows if row["state"] == state]
        first_gauge = next(row["tag"] for row in rows if row["what"] == "gauge")
        first_valve = next(row["tag"] for row in rows if row["what"] == "drop across it")
        closing = [(row["tag"], row["what"]) for row in rows[-2:]]
        assert closing == [(first_gauge, "gauge, again"), (first_valve, "drop across it, again")]


@pytest.mark.parametrize(("kind", "paths"), [("site", DEMO_SITES), ("rig", SHIPPED_RIGS)])
def test_the_schema_takes_what_is_shipped_and_refuses_a_slip(cli, kind, paths):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema", kind).stdout))
    for path in paths:
        text = path.read_text()
        validator.validate(tomllib.loads(text))
        for right, wrong in SLIPS.items():
            if right in text:
                assert not validator.is_valid(tomllib.loads(text.replace(right, wrong)))


def test_completion(cli):
    assert "complete -o nosort -F _fieldkit_completion fieldkit" in cli("completion", "bash").stdout
