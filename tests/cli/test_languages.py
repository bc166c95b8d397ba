import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from fieldkit.cli import commands
from fieldkit.cli.click_words import BY_CLICKS_TEMPLATE
from fieldkit.model.language import ENGLISH, current_language
from fieldkit.reports.plain_text import width
from fieldkit.workflows.job import open_job
from tests.support import DEMO, LOOP, LOOP_NODES, loop_survey, site_text

HANGUL = re.compile("[가-힣]")


@pytest.fixture
def site(write):
    return write("site.toml", site_text(LOOP, LOOP_NODES))


@pytest.mark.parametrize("name", ["", *commands.commands])
def test_help_is_korean_and_fits_the_screen(cli, name):
    text = cli(*name.split(), "--help", "--lang", "ko").stdout
    prose = [line for line in text.splitlines() if not line.startswith("  fieldkit ")]
    assert text.startswith("사용법: ")
    assert max(map(width, prose)) <= 80
    assert re.findall(r"\b(?:the|The|this|default|required|Options|Example)\b", text) == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["check"], "오류: 필수 인수 누락: 'SITE'."),
        (["check", "--jsno"], "--jsno"),
        (["chek"], "'chek' 명령은 없습니다."),
        (["schema", "x"], "'site', 'rig' 중에서 선택하십시오."),
        (["place", "a.toml", "-n", "0"], "범위(x>=1)를 벗어납니다."),
        (["record", "a.toml"], "중 하나를 지정하십시오."),
    ],
)
def test_a_slip_in_a_command_is_told_in_korean(cli, arguments, said):
    result = cli("--lang", "ko", *arguments)
    assert result.exit_code == 2
    assert said in result.stderr
    assert not re.search("Usage|Try|Error|No such|Did you", result.stderr)


def test_clicks_words_are_still_those_that_it_asks_for():
    source = "".join(path.read_text() for path in Path(click.__file__).parent.glob("*.py"))
    assert [words for words in BY_CLICKS_TEMPLATE if words.replace("\n\t", r"\n\t") not in source] == []


@pytest.mark.parametrize(
    ("before", "after", "environment", "is_korean"),
    [
        (["--lang", "ko"], [], {}, True),
        ([], ["--lang=ko"], {}, True),
        ([], [], {"FIELDKIT_LANG": "ko"}, True),
        ([], [], {"FIELDKIT_LANG": "", "LC_ALL": "ko_KR.UTF-8"}, True),
        ([], [], {"FIELDKIT_LANG": "en", "LC_ALL": "ko_KR.UTF-8"}, False),
        ([], ["--lang", "en"], {"FIELDKIT_LANG": "ko"}, False),
    ],
)
def test_each_way_of_choosing_a_language(cli, site, monkeypatch, before, after, environment, is_korean):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    last = cli(*before, "convert", site, "-o", "b.toml", *after).stdout.splitlines()[-1]
    assert last == ("다음" if is_korean else "Next") + ": fieldkit solve b.toml"


def without_prose(data):
    if isinstance(data, dict):
        prose = ("message", "next_measurement", "note", "notes", "warnings")
        return {key: None if key in prose else without_prose(value) for key, value in data.items()}
    return [without_prose(value) for value in data] if isinstance(data, list) else data


def test_json_is_english_unless_lang_is_given_and_its_codes_never_change(cli, site, write, monkeypatch):
    arguments = ["check", site, write("a.csv", loop_survey(PD=-60)), "--json"]
    english = cli(*arguments).data
    monkeypatch.setenv("FIELDKIT_LANG", "ko")
    assert cli(*arguments).data == english
    korean = cli(*arguments, "--lang", "ko").data
    assert HANGUL.search(korean["findings"][0]["message"])
    assert without_prose(korean) == without_prose(english)


def test_what_a_command_makes_beside_its_json_is_still_in_the_user_s_language(cli, site, monkeypatch, tmp_path):
    monkeypatch.setenv("FIELDKIT_LANG", "ko")
    diagram = tmp_path / "line.svg"
    assert not HANGUL.search(cli("solve", site, "--json", "--diagram", diagram).output)
    assert HANGUL.search(diagram.read_text())


def test_a_job_stores_the_same_in_every_language(cli, write):
    survey = write("a.csv", "state,tag,value,unit\nas-left,P1,100,%\nas-left,NOWHERE,1,bar\n" + demo_readings(cli))
    stored = {}
    for language in ("en", "ko"):
        job = f"{language}.job"
        for arguments in (
            ["check", DEMO, survey, "--job", job],
            ["pump", DEMO, survey, "--job", job],
            ["tank", DEMO, survey, "--job", job],
            ["hold", DEMO, "--job", job],
            ["job", job, "--note", "Wet", "--deficiency", "No lagging", "--technician", "Kim"],
            ["job", job, "--meter", "M1", "--meter-serial", "7", "--withdraw", "3", "--reason", "Wrong day"],
            ["record", DEMO, "--typed", "--job", job, "--duration", "0.2"],
            ["sign", job],
        ):
            result = cli("--lang", language, *arguments)
            assert result.exit_code in (0, 1), result.stderr
            assert bool(HANGUL.search(result.stdout)) == (language == "ko")
        *records, seal = [entry.record for entry in open_job(Path(job)).history.entries]
        assert seal.technician == "Kim"
        stored[language] = [(record.KIND, record.body()) for record in records]
    assert {"check", "test", "deficiency", "meter"} <= {kind for kind, _ in stored["ko"]}
    assert stored["ko"] == stored["en"]


def demo_readings(cli):
    """Each gauge reads a tenth low, so that there are findings to store."""
    points = cli("solve", DEMO, "--json").data["points"]
    return "".join(f"as-left,{tag},{0.9 * value},Pa\n" for tag, value in points.items() if tag.startswith("PT"))


def test_a_recorder_works_in_english_and_speaks_korean(cli, site, monkeypatch):
    languages = []
    monkeypatch.setattr("fieldkit.recorder.server.Server.run", lambda *_, **__: languages.append(current_language()))
    result = cli("record", site, "--typed", "--lang", "ko")
    assert languages == [ENGLISH]
    assert "기록하는 중입니다" in result.stderr


def test_the_linux_console_gets_english_and_a_reason_while_files_stay_korean(site, tmp_path):
    console, terminal = pty.openpty()
    command = [sys.executable, "-m", "fieldkit", "sheet", site, "-o", tmp_path / "a.csv", "--lang", "ko"]
    subprocess.run(command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "linux"}, check=True)
    os.set_blocking(console, False)
    printed = os.read(console, 10_000).decode()
    os.close(console)
    os.close(terminal)
    assert printed.count("This console cannot draw") == 1
    assert "Next: " in printed
    assert not HANGUL.search(printed)
    assert HANGUL.search((tmp_path / "a.csv").read_text())


def test_what_goes_to_the_journal_is_english(cli, monkeypatch):
    assert cli("verify", "missing.job", "--lang", "ko").stderr.startswith("오류: ")
    monkeypatch.setattr("fieldkit.cli.languages.goes_to_the_journal", lambda: True)
    assert cli("verify", "missing.job", "--lang", "ko").stderr.startswith("error: missing.job: there is no such file")
