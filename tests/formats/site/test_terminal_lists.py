"""Reading a list of terminals, and laying a building out from it."""

from textwrap import dedent

import pytest
from pytest import approx

from benchmarks.sheets.files import Sheet, as_workbook
from fieldkit import InputError, load_site
from fieldkit.formats.site.terminal_schedule import load_terminals
from fieldkit.formats.tables.choices import ColumnChoices


def test_a_unit_in_a_column_of_its_own_is_refused(write):
    terminals = write("terminals.csv", "floor,flow [m3/h]\n1,0.5,L/s\n2,0.6,L/s\n")
    with pytest.raises(InputError, match="a unit stands alone"):
        load_terminals(terminals, [])


def test_a_branch_of_size_zero_is_marked_as_guessed(cli, write):
    terminals = write("terminals.csv", "name,floor,flow [m3/h],size\nSIZED,1,0.5,20\nZERO,2,0.5,0\n")
    assert cli("init", "heating", terminals).exit_code == 0
    pipes = load_site("site.toml").pipes
    assert not pipes["SIZED_branch"].guessed
    assert pipes["ZERO_branch"].guessed


def test_terminals_of_one_floor_keep_their_own_elevations(cli, write):
    rows = "name,floor,flow [m3/h],elevation [m]\nLOW,1,0.5,4.2\nHIGH,1,0.5,9.5\nPLAIN,1,0.5,\n"
    assert cli("init", "heating", write("terminals.csv", rows)).exit_code == 0
    nodes = load_site("site.toml").nodes
    assert [nodes[f"{name}_in"].elevation for name in ("LOW", "HIGH", "PLAIN")] == [4.2, 9.5, 4.2]


def read(write, text, service="heating", columns=()):
    warnings = []
    listed = load_terminals(write("a.csv", dedent(text).strip()), warnings, ColumnChoices.parse(columns), service)
    return listed.terminals, " ".join([*listed.understood, *warnings])


def test_a_riser_is_one_however_it_is_typed(write):
    risers = ["R 1", "r1", "R1.", "Ｒ１", "R1.1", "R11"]
    terminals, _ = read(write, "riser,floor,flow [l/s]\n" + "".join(f"{riser},1,0.5\n" for riser in risers))
    assert [terminal.riser for terminal in terminals] == ["R 1", "R 1", "R 1", "R 1", "R1.1", "R11"]


def litres(terminals):
    return [1000 * terminal.flow for terminal in terminals]


@pytest.mark.parametrize(
    ("header", "row", "flow"),
    [
        ("GPM", "10", 0.6309),
        ("Sollmassenstrom in kg/h", "1.800", 0.5),
        ("유 량(ℓ/min)", "30", 0.5),
        ("CFM,Flow (GPM),Flow (l/s)", "900,10,0.63", 0.6309),
        ("Design l/s,Actual l/s", "0.5,0.3", 0.5),
        # 41.86 kW over 20 K is 0.5 kg/s, and so are 36,000 kcal/h.
        ("Duty kW,Flow °C,Return °C", "41.86,70,50", 0.5),
        ("열량(kcal/h),온도차(℃)", '"36,000",20', 0.5),
        ("Leistung [W],VL/RL [°C]", "41860,70/50", 0.5),
        # The American rule is 500 Btu/h for each gpm and °F.
        ("MBH,EWT,LWT", "100,180,160", 0.63),
    ],
)
def test_each_way_to_give_a_flow(write, header, row, flow):
    terminals, _ = read(write, f"Floor,{header}\n1,{row}")
    assert litres(terminals) == approx([flow], rel=2e-3)


@pytest.mark.parametrize("title", ["Heizung 70/50/20 °C", "LTHW 80/60", "ΔT = 20 K", "70°C EWT, 50°C LWT"])
def test_a_title_may_give_the_temperatures(write, title):
    terminals, said = read(write, f'"{title}"\nFloor,Output (kW)\n1,41.86')
    assert litres(terminals) == approx([0.5])
    assert "The temperatures are taken from" in said


@pytest.mark.parametrize(
    ("floors", "levels"),
    [
        ("B2|B1F|Basement|지하 1층|1층|Roof", [-2, -1, -1, -1, 1, 2]),
        ("UG|EG|1. OG|DG", [-1, 0, 1, 2]),
        ("LG|Ground floor|UG|First|Level 02 (typical)", [-1, 0, 0.5, 1, 2]),
        ("1st Fl.|Mezz|2nd-4th|PH", [1, 1.5, 2, 3, 4, 5]),
        ("B1~2F|기준층(3~4F)", [-1, 1, 2, 3, 4]),
        ("G-2|4 & 6", [0, 1, 2, 4, 6]),
        ("E-1|E0|E1", [-1, 0, 1]),
        ("L-1|L-2", [1, 2]),
    ],
)
def test_floors_by_their_names(write, floors, levels):
    terminals, _ = read(write, "Floor,l/s\n" + "".join(f"{floor},0.1\n" for floor in floors.split("|")))
    assert [terminal.floor for terminal in terminals] == levels


@pytest.mark.parametrize(
    ("rooms", "levels"),
    [
        ("B101|Lobby 100|214A|1203호", [-1, 1, 2, 12]),
        ("A101|B201", [1, 2]),
        ("UG.01|EG.12|2.05", [-1, 0, 2]),
        ("G01|Level 2 corridor|3층 회의실", [0, 2, 3]),
    ],
)
def test_floors_that_only_rooms_give(write, rooms, levels):
    terminals, said = read(write, "Room,l/s\n" + "".join(f"{room},0.1\n" for room in rooms.split("|")))
    assert [terminal.floor for terminal in terminals] == levels
    assert "the floors are taken from the room numbers" in said


def test_each_system_of_a_four_pipe_list_has_its_own_flows_and_drops(write):
    text = """
        Tag,Level,Fan,,Cooling coil,,Heating coil,
        ,,CFM,ESP (in. wg),GPM,WPD (ft),GPM,WPD (ft)
        F1,1,800,0.2,6,10,3,5
        F2,2,600,0.2,4,8,-,-"""
    cooling, _ = read(write, text, "cooling")
    (heating,), said = read(write, text, "heating")
    assert litres(cooling) == approx([0.3785, 0.2524], rel=1e-3)
    assert (1000 * heating.flow, heating.drop) == approx((0.1893, 14945), rel=1e-3)
    assert "row 4 belongs to the other system" in said


def test_a_second_table_has_its_own_columns_and_units(write):
    terminals, _ = read(write, "Ref,Level,l/s\nF1,1,0.1\n\nAir handlers\nFlow (m3/h),Tag,Floor\n3.6,A1,2")
    assert [(one.name, one.floor) for one in terminals] == [("F1", 1), ("A1", 2)]
    assert litres(terminals) == approx([0.1, 1.0])


def test_totals_notes_and_withdrawn_rows_are_told_from_terminals(write):
    text = """
        Tag,Floor,Room,l/s,Remarks
        #1 AHU,1,Total Fitness,0.5,
        Door heater,1,Total Fitness,0.1,replaces a deleted unit
        ,,,0.6,
        *FCU-2,2,Void,0.2,
        FCU-3,2,Store,0.2,Deleted rev C
        FCU-4,2,Shop,,Future
        # FCU-5,2,Shop,0.3,
        Summe,,,0.9,
        * with a margin of 10 %,,,0.88,"""
    terminals, said = read(write, text)
    assert [terminal.name for terminal in terminals] == ["#1 AHU", "Door heater", "FCU-2"]
    assert "Row 4, 9 is taken as a total" in said
    assert "row 6, 7 is marked as taken out" in said
    assert "row 8, 10 is taken as a note" in said
    assert "the total in row 9 is not the sum" in said


@pytest.mark.parametrize(
    ("text", "columns", "flows"),
    [
        ("Tag,Floor,Qty,l/s each\nF,1,2,0.3", [], [0.3, 0.3]),
        ("Tag,Floor,Qty,Total l/s\nF,1,2,0.3", [], [0.15, 0.15]),
        ("Tag,Floor,Qty,l/s\nF,1,2,0.3\nG,1,1,0.1\nTotal,,3,0.7", [], [0.3, 0.3, 0.1]),
        ("Tag,Floor,Qty,l/s\nF,1,2,0.3", ["l/s=total flow"], [0.15, 0.15]),
        ("Tag,Floor,l/s each\nF-1 thru 3,1,0.3\nG-1 (x2),1,0.1", [], [0.3] * 3 + [0.1] * 2),
        ("Tag,Floor,Qty,l/s each\nF,1-2,4,0.3", ["Qty=total quantity"], [0.3] * 4),
        ("Tag,Floor,Qty,l/s each\nF,1-2,4,0.3", ["Qty=quantity per floor"], [0.3] * 8),
        ("Tag,Floor,Qty,l/s each\nF,1-3,2,0.3", [], [0.3] * 6),
    ],
)
def test_a_row_that_stands_for_several(write, text, columns, flows):
    terminals, _ = read(write, text, columns=columns)
    assert litres(terminals) == approx(flows)
    assert len({terminal.name for terminal in terminals}) == len(flows)


@pytest.mark.parametrize(("heights", "elevations"), [((0.6, 0.7), [None, None]), ((5.2, 9.4), [5.2, 9.4])])
def test_a_height_is_an_elevation_only_if_it_rises_with_the_floors(write, heights, elevations):
    terminals, _ = read(write, "Floor,Height (m),Length (m),l/s\n1,{},1.4,0.1\n2,{},1.2,0.1".format(*heights))
    assert [terminal.elevation for terminal in terminals] == elevations
    assert [terminal.length for terminal in terminals] == ([1.4, 1.2] if elevations[0] else [None, None])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Floor,Qty,Flow (l/s)\n1,3,0.1", r"one terminal, or for all 3.*flow each \[l/s\].*total flow"),
        ("Floor,Qty,l/s each\n1-2,4,0.1", "quantity per floor.*total quantity"),
        ("Floor,Qty,l/s each\n1-2,5,0.1", "quantity per floor.*total quantity"),
        ("Floor,Total qty,l/s each\n1-2,5,0.1", "do not share out among 2 floors"),
        ("Floor,Total qty,l/s each\n1-3,2,0.1", "do not share out among 3 floors"),
        ("Floor,Riser A (l/s),Riser B (l/s)\n1,0.1,0.1", '"Riser A .*"Riser B .*could be the flow'),
        ("Floor,Flow (l/s),Flow (GPM)\n1,0.1,9", "could be the flow"),
        ("Floor,Volume (m3/h),Output (kW)\n1,600,4.2", "If it is of air"),
        ("Floor,Measured flow (l/s)\n1,0.1", "may not be the design flow"),
        ("Floor,Flow\n1,0.1", 'the column "Flow" has no unit'),
        ("Floor,Output (kW)\n1,4.2", "the duty has no temperatures"),
        ("Floor,Output (x1000 kcal/h),ΔT (K)\n1,4.2,10", "has a multiplier"),
        ("Floor,kW,Flow °C,Return °C,ΔT (K)\n1,4.2,75,65,50", "is not the difference of its temperatures"),
        ("Floor,l/s,Valve,Kvs\n1,0.1,DRV 15,1.9", "the signal to some makers"),
        ("Floor,l/s\nUG,0.1\n1,0.1", "UG is below the ground in Germany"),
        ("Tag,l/s\nA1,0.1", "no column gives the floor"),
        ("Tag,Floor,l/s\nA1,1,0.1\nA2,2,", "row 3: the flow is missing"),
        ("Tag,Floor,l/s\nA1,1,0.1\nPump with margin,,0.4", "could be a terminal or a remark"),
        ("Tag,Floor,CHW l/s\nA1,1,0.1", "run `fieldkit init chilled`"),
        ("Tag,Floor,Qty per floor,l/s each\nA,1-300,19999,0.1", "over the limit of 20,000"),
    ],
)
def test_what_could_change_the_result_is_refused(write, text, said):
    with pytest.raises(InputError, match=said):
        read(write, text)


def test_sheets_that_may_be_versions_of_one_list_are_refused(write):
    sheets = [Sheet(name, [["Floor", "l/s"], [1, 0.1]]) for name in ("Rev A", "Rev B")]
    with pytest.raises(InputError, match="may be versions of one list"):
        load_terminals(write("a.xlsx", as_workbook(sheets, ".xlsx")), [])


def test_valves_keep_their_own_names_and_kvs(cli, write):
    text = "Tag,Floor,l/h,Valve ref,Valve type,Cv\nA,1,400,CS1,Acme 15,2.0\nA,2,500,CS2,STAD PN20 DN20,2.2"
    assert cli("init", "heating", write("a.csv", text)).exit_code == 0
    site = load_site("site.toml")
    assert {"A_1", "A_2"} <= site.equipment.keys()
    assert (site.valves["CS1"].make, site.valves["CS1"].kv) == ("Acme 15", approx(1.73))
    assert site.valves["CS2"].setting == approx(2.0)  # IMI's table has a Kv of 1.90 there, which is a Cv of 2.2.


@pytest.mark.parametrize(
    ("cell", "floors"),
    [
        ("3F~B1", [-1, 1, 2, 3]),
        ("2층~지하1층", [-1, 1, 2]),
        ("3.-1. UG", [-3, -2, -1]),
        (", ".join(map(str, range(1, 26))), list(range(1, 26))),
    ],
)
def test_a_cell_gives_every_one_of_its_floors(write, cell, floors):
    terminals, _ = read(write, f'name,floor,flow [l/s]\nFCU-A,"{cell}",0.1')
    assert [terminal.floor for terminal in terminals] == floors


@pytest.mark.parametrize(("heading", "cell"), [("Kv", "2.5/4.0"), ("Kv", "1.6~2.5"), ("Kv", "1½"), ("quantity", "2/3")])
def test_a_range_or_a_fraction_is_not_read_as_its_first_number(write, heading, cell):
    with pytest.raises(InputError, match="is not a number"):
        read(write, f"name,floor,flow each [l/s],{heading}\nFCU-1,1,0.1,{cell}")


@pytest.mark.parametrize(("heading", "cell"), [("Kv", "2.9 Cv"), ("Kv", "630 l/h"), ("Cv", "2.5 m3/h")])
def test_a_valve_s_coefficient_in_another_unit_than_its_column_s_is_refused(write, heading, cell):
    with pytest.raises(InputError, match=cell):
        read(write, f"name,floor,flow each [l/s],{heading}\nFCU-1,1,0.1,{cell}")


def test_a_quantity_with_two_numbers_is_refused(write):
    with pytest.raises(InputError, match="2x4 is impossible as a quantity"):
        read(write, "name,floor,quantity,flow each [l/s]\nA1,1,2x4,0.1")


def test_a_row_with_no_total_flow_has_its_duty_for_each_only_if_the_heading_says(write):
    # 4.186 kW over 10 K is 0.1 L/s.
    text = "name,floor,quantity,total flow [l/s],{} [kW],delta T [K]\nA1,1,2,0.6,,\nA2,2,2,,4.186,10"
    assert litres(read(write, text.format("duty each"))[0]) == approx([0.3, 0.3, 0.1, 0.1])
    assert litres(read(write, text.format("total duty"))[0]) == approx([0.3, 0.3, 0.05, 0.05])
    with pytest.raises(InputError, match=r"D3\): the flow is missing"):
        read(write, text.format("duty"))


@pytest.mark.parametrize("valve", ["STAD 20", "STAD-20", "STAD_DN20"])
def test_a_stad_with_no_pressure_class_is_taken_in_its_size(cli, write, valve):
    result = cli("init", "heating", write("terminals.csv", f"name,floor,l/s,valve\nA,1,0.05,{valve}\n"))
    assert "The make of BV_A is assumed" in result.stderr
    assert load_site("site.toml").valves["BV_A"].kv_at(4) == 5.7
