"""What the server tells a phone, for plants whose values can be had by hand."""

import re
from pathlib import Path
from string import Formatter

import pytest

from fieldkit import load_site
from fieldkit.formats.site.site_file import parse_site
from fieldkit.phone.words import all_words
from fieldkit.workflows.balancing import load_design
from tests.phone.lab import SMALL_PLANT, Caller, Drive, running, until, visit
from tests.support import DEMO, ROOT
from tests.workflows.notebook import TABLE, plant

PAGE = ROOT / "fieldkit/phone/page"
V2 = f'V2 = {{ from = "X2", to = "B", {TABLE}, setting = 2, design_flow = "5 m3/h" }}'


def with_v2(keys, ends='from = "X2", to = "B"'):
    return parse_site(Path("site.toml"), plant((V2, f"V2 = {{ {ends}, {keys} }}")))


def stop_of(caller, tag):
    site = caller.part("site")
    return next(stop | site["forms"][stop["form"]] for stop in site["stops"] if stop["tag"] == tag)


def test_a_reading_is_told_as_the_verdict_would_take_it(caller):
    told = {
        ("V1", "2 turns", "21.16 kPa"): "92 % of design: within limits",
        ("V1", "4 turns", "4 kPa"): "80 % of design: OFF DESIGN",
        ("V1", "2 turns", "-25 kPa"): "-100 % of design: OFF DESIGN",
        ("V1", "2 turns", "5.2 m3/h"): "104 % of design: within limits",
        ("PT", None, "201 kPa"): "As the design expects",
        ("PT", None, "150 kPa"): "LOW: 200.0 kPa is expected",
    }
    assert {typed: caller.ask("/api/meaning", visit(*typed)).data["text"] for typed in told} == told


def test_the_survey_asks_how_the_pump_runs_before_the_gauge_at_its_suction(caller):
    assert [stop["tag"] for stop in caller.part("site")["stops"]][:2] == ["P", "PT"]


def test_the_figures_for_an_estimate_are_the_valve_s_own(caller):
    stop = stop_of(caller, "V1")
    kv = caller.part("site")["kv"][stop["table"]]
    assert (kv["1"], kv["2"], kv["4"]) == (5, 10, 20)
    assert stop["drop"] / kv["2"] ** 2 == pytest.approx(25, rel=2e-3)


def test_a_valve_that_is_drawn_backwards_gets_no_estimate_but_is_judged_rightly(tmp_path):
    site = with_v2(f'{TABLE}, setting = 2, design_flow = "5 m3/h"', ends='from = "B", to = "X2"')
    with running(site, tmp_path / "a.job") as pi:
        caller = Caller(pi.port).pair(pi.server.pairing_url())
        assert "drop" not in stop_of(caller, "V2")
        assert caller.ask("/api/meaning", visit("V2", "2 turns", "-25 kPa")).data["tone"] == "pass"


def test_a_valve_that_the_site_has_shut_is_offered_as_shut(tmp_path):
    with running(with_v2(f"{TABLE}, setting = 2, open = false"), tmp_path / "a.job") as pi:
        assert stop_of(Caller(pi.port).pair(pi.server.pairing_url()), "V2")["designed"] == "0"


def test_a_limiter_s_drop_gives_no_percentage(tmp_path):
    with running(with_v2('kind = "flow-limiter", flow_limit = "5 m3/h", min_dp = "20 kPa"'), tmp_path / "a.job") as pi:
        caller = Caller(pi.port).pair(pi.server.pairing_url())
        texts = [caller.ask("/api/meaning", visit("V2", reading=f"{kpa} kPa")).data["text"] for kpa in (25, 15)]
        assert texts == ["Enough to hold its flow", "STARVED: it needs 20.0 kPa"]
        caller.send(visit("V2", reading="15 kPa"))
        assert caller.part("verdict")["terminals"] == {}


def test_a_valve_with_no_scale_is_set_by_its_signal(tmp_path):
    with running(with_v2('signal_kv = 20, kv = 15, design_flow = "5 m3/h"'), tmp_path / "a.job") as pi:
        caller = Caller(pi.port).pair(pi.server.pairing_url())
        assert "position" not in stop_of(caller, "V2")
        (step,) = [step for step in caller.part("plan")["steps"] if step["tag"] == "V2"]
        assert step["say"].startswith("Turn V2 until it reads")
        caller.send(visit("V2", reading="6.25 kPa", round="balance"))
        assert [entry.record.as_left.difference for entry in pi.stored("balanced")] == [6250]
        assert caller.part("verdict")["terminals"] == {"V2": ["pass", "100"]}


def test_a_pump_whose_speed_is_measured_is_not_surveyed_but_has_its_step(tmp_path):
    with running(SMALL_PLANT, tmp_path / "a.job", source=Drive) as pi:
        caller = Caller(pi.port).pair(pi.server.pairing_url())
        until(lambda: not stop_of(caller, "P")["surveyed"])
        assert "is being measured" in caller.send(visit("P", "90 %"))["answers"][0]["refused"]
        step = caller.part("plan")["steps"][0]
        caller.send(visit(step["tag"], f"{step['position']} %", round="balance"))
        assert ([entry.record.element for entry in pi.stored("balanced")], pi.stored("input")) == (["P"], [])


def test_only_what_has_changed_is_sent_again(caller):
    for name in ("plan", "verdict", "reread"):
        caller.part(name)
    have = ",".join(version for version, _ in caller.ask("/api/news").data["parts"].values())
    assert caller.ask(f"/api/news?have={have}").data["parts"] == {}
    caller.send({"kind": "note", "text": "Ceiling tile is cracked."})
    parts = caller.ask(f"/api/news?have={have}").data["parts"]
    assert "site" not in parts
    assert parts["job"][1]["notes"] == ["Ceiling tile is cracked."]


def test_a_repeat_is_answered_as_stored_even_when_it_could_no_longer_be(pi, caller):
    (opened,) = caller.send({"kind": "deficiency", "text": "It weeps."})["answers"]
    closing = {"kind": "close", "text": "Tightened.", "record": opened["record"], "id": "0" * 16}
    first = caller.send(closing)
    pi.stop_recorder()
    assert caller.send(closing) == first == {"answers": [{"record": opened["record"] + 1}], "held": ""}
    assert caller.send({"kind": "note", "text": "Later."})["answers"] == []


def test_a_valve_with_a_clash_gets_no_step(pi, caller):
    other = Caller(pi.port).pair(pi.server.pairing_url())
    caller.send(visit("V1", "2 turns", "25 kPa"), visit("V2", "2 turns", "25 kPa"))
    assert "V1" in [step["tag"] for step in caller.part("plan")["steps"]]
    other.send(visit("V1", "2 turns", "26 kPa", seen=0))
    assert [step["tag"] for step in caller.part("plan")["steps"] if step["tag"].startswith("V")] == ["V2"]


def test_a_list_of_valves_is_balanced_by_proportion_to_a_pass(write, tmp_path):
    rows = "".join(f'{name} = {{ {TABLE}, design_flow = "5 m3/h" }}\n' for name in ("V1", "V2"))
    site = load_design(write("list.toml", f"format = 1\n[valves]\n{rows}")).site
    with running(site, tmp_path / "a.job") as pi:
        caller = Caller(pi.port).pair(pi.server.pairing_url())
        caller.send(visit("V1", "4 turns", "9 kPa", round="survey"))
        assert caller.part("plan")["ending"][0].endswith("Still to read: 1.")
        caller.send(visit("V2", "4 turns", "-16 kPa", round="survey"))
        assert [valve["tag"] for valve in caller.part("reread")["valves"] if "backwards" in valve["say"]] == ["V2"]
        caller.send(visit("V2", "4 turns", "16 kPa"))
        (step,) = caller.part("plan")["steps"]
        assert step["say"].startswith("Throttle V2 to 6.0")
        caller.send(visit("V2", "2 turns", "36 kPa", round="balance"))
        assert caller.part("plan")["ending"][0] == "All are matched. Change the pump's speed by a factor of 0.83."
        caller.send({"kind": "retire", "text": "Pump slowed."})
        caller.send(
            visit("V1", "4 turns", "6.25 kPa", round="survey"), visit("V2", "2 turns", "25 kPa", round="survey")
        )
        assert caller.part("verdict")["line"] == "Verdict: PASS"
        assert caller.part("live")["line"] is None


def test_a_fault_in_a_simulated_plant_is_flagged_and_its_cause_named(tmp_path):
    with running(load_site(DEMO), tmp_path / "a.job", simulated=True) as pi:
        caller = Caller(pi.port).pair(pi.server.pairing_url())
        pi.client.set_fault(next(label for label in pi.client.status().faults if "STRAINER" in label), True)
        live = until(lambda: (part := caller.part("live"))["causes"] and part)
        assert "STRAINER" in live["causes"][0]
        assert any(station["flagged"] for station in live["line"]["stations"])
        assert {gauge["tag"]: gauge["status"] for gauge in live["gauges"]}["PT_suc"] == "LOW"


def test_the_page_has_no_words_of_its_own_and_fetches_nothing_from_outside():
    html = re.sub(r"<!--.*?-->", "", (PAGE / "index.html").read_text(), flags=re.DOTALL)
    assert re.findall(r"[^\W\d]", re.sub(r"<[^>]*>", "", html)) == []
    assert re.findall(r"placeholder=|aria-label=|title=|alt=", html) == []
    for script in PAGE.glob("*.js"):
        code = re.sub(r"^\s*//.*", "", script.read_text(), flags=re.MULTILINE)
        assert set(re.findall(r'["`]([A-Z][a-z]+)[ ."]', code)) <= {"Bearer"}, script.name
        assert "innerHTML" not in code
    addresses = {found for path in PAGE.iterdir() for found in re.findall(r"\w+://[^\"' )]+", path.read_text())}
    assert addresses == {"http://www.w3.org/2000/svg"}


def test_each_text_that_is_asked_for_is_in_the_table_and_each_in_the_table_is_used():
    sources = [*PAGE.iterdir(), *(path for path in PAGE.parent.glob("*.py") if path.name != "words.py")]
    code = "\n".join(path.read_text() for path in sources)
    words = all_words()
    assert set(re.findall(r'(?:say\(|data-say=|data-label=)"(\w+)"', code)) <= words.keys()
    families = tuple(re.findall(r'say\(f?["`](\w+_)\$?\{', code))
    assert [key for key in words if f'"{key}"' not in code and not key.startswith(families)] == []
    assert all(name != "" for text in words.values() for _, name, _, _ in Formatter().parse(text))
