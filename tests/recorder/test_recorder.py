"""A recording, from its source of samples to its job, and the recorder as a process."""

import csv
import signal
import sqlite3
import stat
import subprocess
import sys
import time
from contextlib import closing

import pytest
from pytest import approx

from fieldkit import InputError, load_readings, load_site
from fieldkit.formats.readings.log_file import load_log
from fieldkit.model.errors import BadValueError
from fieldkit.model.readings import Kind, Reading
from fieldkit.recorder.address import socket_path
from fieldkit.recorder.client import RecorderClient
from tests.recorder.recordings import SITE, run_for, start, stored_frames
from tests.support import DEMO, LOOP, LOOP_NODES, make_site, shared, site_text


def replay(cli, log, site, job):
    """Records a whole log into a job, and gives the rows of that job's export."""
    with start(job, load_log(log, site), site) as recording:
        run_for(recording, 1e6)
    assert cli("export", job, "-o", "out.csv").exit_code == 0
    with job.with_name("out.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_only_a_steady_state_is_captured_and_it_checks_as_simulated(cli, write, tmp_path):
    with start(tmp_path / "a.job") as recording:
        recording.enter(Reading("P", Kind.SPEED, 0.5))
        run_for(recording, 2)
        with pytest.raises(BadValueError, match="not steady"):
            recording.capture()
        run_for(recording, 8)
        recording.enter(Reading("V", Kind.DIFFERENCE, 6.3e3))
        assert recording.capture("half speed") == "half speed"
    result = cli("check", write("s.toml", site_text(LOOP, LOOP_NODES)), "a.job", "--json")
    readings = {reading["tag"]: reading for reading in result.data["readings"]}
    assert result.data["verdict"] == "pass"
    assert result.data["simulated"] is True
    assert len(result.data["readings"]) == 5
    assert readings["FT"]["measured"] * 3600 == approx(5, rel=0.03)
    assert "SIMULATED" in cli("check", "s.toml", "a.job").stdout


def test_a_continued_job_keeps_its_samples_and_settings(tmp_path):
    with start(tmp_path / "a.job") as recording:
        recording.enter(Reading("V", Kind.SETTING, 2.0))
        run_for(recording, 2)
    with start(tmp_path / "a.job") as recording:
        run_for(recording, 10)
    frames = stored_frames(tmp_path / "a.job")
    assert len(frames) == 60
    assert [frame.time for frame in frames] == sorted(frame.time for frame in frames)
    assert frames[-1].readings[-1].value * 3600 == approx(8, rel=0.03)
    (state,) = load_readings(tmp_path / "a.job", SITE).states
    assert (state.name, state.operation.settings) == ("last steady", {"V": 2.0})


def test_steady_means_from_before_a_change_are_not_stored_as_the_last_state(tmp_path):
    with start(tmp_path / "a.job") as recording:
        run_for(recording, 10)
        recording.enter(Reading("V", Kind.SETTING, 2.0))
    assert load_readings(tmp_path / "a.job", SITE).states == ()


def test_typed_readings_count_without_a_capture_and_keep_their_own_speed(tmp_path):
    with start(tmp_path / "a.job", "typed") as recording:
        recording.enter(Reading("PA", Kind.PRESSURE, 15e3))
        recording.enter(Reading("PA", Kind.PRESSURE, 150e3))
        recording.enter(Reading("P", Kind.SPEED, 0.0))
        recording.enter(Reading("PA", Kind.PRESSURE, 1e5))
    running, stopped = load_readings(tmp_path / "a.job", SITE).states
    assert [reading.value for reading in running.readings] == [150e3]
    assert running.operation.speeds == {}
    assert [reading.value for reading in stopped.readings] == [1e5]
    assert stopped.operation.speeds == {"P": 0.0}


def test_the_real_log_comes_back_from_a_job_value_for_value(cli, tmp_path):
    log = shared("rse-plant/log.csv")
    rows = replay(cli, log, load_site(shared("rse-plant/site.toml")), tmp_path / "a.job")
    with log.open() as file:
        original = list(csv.DictReader(file))
    for column in ("PT902 [kPa]", "FT901 [m3/h]", "fluid [degC]"):
        assert [float(row[column]) for row in rows] == approx([float(row[column]) for row in original])


def test_gaps_stay_gaps_and_names_stay_text_in_an_export(cli, write, tmp_path):
    site = make_site(LOOP.replace("PA =", '"=1+1 난방" ='), LOOP_NODES)
    log = write(
        "log.csv", "time,=1+1 난방 [bar]\n2026-03-01 10:00:00,1.5\n2026-03-01 10:00:01,\n2026-03-01 10:00:03,1.6"
    )
    assert [row["'=1+1 난방 [kPa]"] for row in replay(cli, log, site, tmp_path / "a.job")] == ["150", "", "160"]
    assert list(load_log(tmp_path / "out.csv", site).times) == approx([0, 1, 3], abs=2e-3)


def test_a_replayed_log_takes_its_columns_meanings(cli, write, tmp_path):
    site = write("s.toml", site_text(LOOP, LOOP_NODES))
    log = write("log.csv", "time,AI-7\n0,1.5\n1,1.6\n")
    assert cli("record", site, "--replay", log, "--speed", "50", "--column", "AI-7=PT [bar]").exit_code == 0
    cli("export", "s-replay.job", "-o", "out.csv")
    assert list(load_log(tmp_path / "out.csv", load_site(site)).values[:, 0]) == approx([150e3, 160e3])
    assert "goes with --replay" in cli("record", site, "--typed", "--column", "AI-7=PT [bar]").stderr


def test_simulated_data_stays_marked_through_export_and_replay(cli, tmp_path):
    with start(tmp_path / "a.job") as recording:
        run_for(recording, 1)
    cli("export", "a.job", "-o", "a.csv")
    assert load_log(tmp_path / "a.csv", SITE).simulated
    with pytest.raises(InputError, match="never mixed"):
        start(tmp_path / "a.job", "typed")


@pytest.mark.parametrize(
    ("log", "said"),
    [
        ("PT [kPa]\n1", "no time column"),
        ("time,PT\n0,1", "the unit is missing"),
        ("time,PT [kPa]\n0,1\n1,x", "row 3 (cell B3)"),
        ("time,PT [kPa]\n5,1\n4,1", "(cell A3): the time runs backwards"),
        ("time,ZZ [kPa]\n0,1", "no tag (ZZ)"),
    ],
)
def test_a_bad_log_is_refused(cli, write, log, said):
    result = cli("record", write("s.toml", site_text(LOOP, LOOP_NODES)), "--replay", write("log.csv", log))
    assert result.exit_code == 2
    assert said in result.stderr


def test_a_file_that_is_not_a_job_or_is_newer_is_left_untouched(write, tmp_path):
    with start(tmp_path / "newer.job"):
        pass
    for name, statement in (("newer.job", "PRAGMA user_version = 99"), ("other.db", "CREATE TABLE mine (x)")):
        with closing(sqlite3.connect(tmp_path / name)) as database:
            database.execute(statement)
    for path in (write("notes.txt", "my notes"), tmp_path / "newer.job", tmp_path / "other.db"):
        before = path.read_bytes()
        with pytest.raises(InputError):
            start(path)
        assert path.read_bytes() == before


def test_a_second_writer_is_refused(tmp_path):
    with start(tmp_path / "a.job"), pytest.raises(InputError, match="another recorder"):
        start(tmp_path / "a.job")


def test_a_full_disk_is_reported_and_loses_nothing_once_there_is_room(tmp_path):
    with start(tmp_path / "a.job") as recording:
        database = recording.storage.writer.connection
        database.execute("PRAGMA max_page_count = 1")
        run_for(recording, 60)
        recording.storage.flush()
        assert "full" in recording.status().storage_fault
        database.execute("PRAGMA max_page_count = 100000")
    assert len(stored_frames(tmp_path / "a.job")) == 300


def test_the_recorder_process_is_private_survives_a_hang_up_and_a_kill_loses_no_confirmed_entry(tmp_path):
    job = tmp_path / "a.job"
    client = RecorderClient(job)
    command = [sys.executable, "-m", "fieldkit", "record", DEMO, "--simulate", "--job", job, "--duration"]
    with subprocess.Popen([*command, "60"]) as process:
        try:
            while not client.is_running():
                assert process.poll() is None
                time.sleep(0.05)
            assert stat.S_IMODE(socket_path(job).stat().st_mode) == 0o600
            process.send_signal(signal.SIGHUP)
            client.enter(Reading("PT_top", Kind.PRESSURE, 123e3))
        finally:
            process.kill()
    assert subprocess.run([*command, "1"], check=False).returncode == 0
    assert load_readings(job, load_site(DEMO)).states[0].readings[0].value == 123e3
    assert stored_frames(job)
