"""The phone's page in Korean, as it is beside a screen that has had to change to English."""

import re

import pytest

from fieldkit.model.language import in_language
from fieldkit.phone.service import PhoneService
from fieldkit.reports.document.building import build_report
from fieldkit.reports.results.records_report import details
from fieldkit.workflows.account import account_of
from fieldkit.workflows.job import open_job
from fieldkit.workflows.readings import load_readings
from tests.phone.lab import Caller, visit


@pytest.fixture
def korean_phone(pi):
    pi.stop_server()
    with in_language("ko"):
        service = PhoneService(pi.site, pi.client, port=0)
    service.start(None)
    url = service.pairing_url()
    yield Caller(int(re.search(r":(\d+)/", url)[1])).pair(url)
    service.close()


def english_in(texts):
    words = re.findall(r"[A-Za-z]{3,}", re.sub(r"\{\w+\}", "", " ".join(texts)))
    return set(words) - {"fieldkit", "verbose", "kPa"}


def test_the_words_and_the_news_are_in_korean(korean_phone):
    words = korean_phone.ask("/words").data
    assert words["language"] == "ko"
    assert words["link_waiting"] == "미저장 {count}건"
    assert english_in(words.values()) == set()

    verdict = korean_phone.part("verdict")
    plan = korean_phone.part("plan")
    assert verdict["line"] == "판정: 미완료"
    assert english_in([*verdict["needed"], *verdict["beside"], *(part["reason"] for part in verdict["parts"])]) == set()
    assert english_in([*plan["troubles"], *plan["ending"], *(step["say"] for step in plan["steps"])]) == set()


def test_a_job_from_the_phone_is_in_korean_down_to_its_units_and_the_names_of_its_states(pi, korean_phone):
    site = korean_phone.part("site")
    form = next(site["forms"][stop["form"]] for stop in site["stops"] if stop["tag"] == "V1")
    assert form["position"]["units"] == ["회전"]
    korean_phone.part("plan")
    korean_phone.send(visit("V1", "2 회전", "25 kPa", round="balance"))
    (typed,) = pi.stored("typed")
    (balanced,) = pi.stored("balanced")

    with in_language("ko"):
        assert details(pi.site, balanced.record) == "조정 전 2 회전; V1 2 회전, V1 25 kPa"
        sheets = [section.sheet for section in build_report(account_of(open_job(pi.job))).sections]
        assert load_readings(pi.job, pi.site, retired=[f"수기 {typed.id}"]).states == ()
    text = "\n".join(sheet.text() for sheet in sheets)
    assert f"{typed.id}  수기 {typed.id}  V1 2 회전  " in re.sub(" {2,}", "  ", text)
    assert "typed" not in text
    assert [state.name for state in load_readings(pi.job, pi.site).states] == [f"typed {typed.id}"]


def test_a_refusal_is_in_korean_and_what_is_stored_is_not(pi, korean_phone):
    korean_phone.part("plan")
    sent = korean_phone.send(visit("V1", "99 turns", "25 kPa"), visit("V1", "2 turns", "25 kPa", round="balance"))
    refused, _ = sent["answers"]
    assert english_in([refused["refused"]]) <= {"turns"}

    (balanced,) = pi.stored("balanced")
    assert balanced.record.phone.name == "Phone 1"
    assert balanced.record.summary.startswith("found at")
    assert balanced.record.summary.isascii()
