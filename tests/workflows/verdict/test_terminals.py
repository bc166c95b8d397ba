"""Terminal flows, on their newest readings."""

import pytest
from pytest import approx

from fieldkit.jobfile.records import LastSteadyRecord
from fieldkit.model.readings import Kind, Reading
from fieldkit.workflows.verdict.results import Doubt
from fieldkit.workflows.verdict.statements import ValvesGuessed
from tests.workflows.notebook import SOUND, Notebook, flow, gauge, handed_over, meter, plant, speed, turns


def test_a_job_with_nothing_in_it_is_incomplete():
    judged = Notebook().judged()
    assert judged.verdict == "incomplete"
    assert [terminal.doubt for terminal in judged.terminals] == [Doubt.NOT_READ, Doubt.NOT_READ]


@pytest.mark.parametrize(
    ("percent", "verdict"),
    [(89.9, "fail"), (90.1, "pass"), (109.9, "pass"), (110.1, "fail"), (150, "fail"), (0, "fail"), (-100, "fail")],
)
def test_a_terminal_is_judged_against_its_design_flow(percent, verdict):
    job = handed_over()
    record = job.survey("witnessed", flow("V1", percent))
    terminal = job.terminal("V1")
    assert (job.verdict, terminal.verdict, terminal.record, terminal.doubt) == (verdict, verdict, record, None)
    assert terminal.reading.share == approx(percent / 100)


def test_a_terminal_that_was_never_read_stops_a_pass():
    job = Notebook()
    job.survey("as-left", flow("V1", 100), gauge("PT", 200))
    assert (job.verdict, job.terminal("V2").verdict) == ("incomplete", "incomplete")


def test_a_terminal_with_its_design_flow_passes_whatever_the_model_expects():
    job = Notebook()
    # Wide open, the model gives V1 some 115 % of design.
    job.survey("as-left", turns("V1", 4), flow("V1", 100, turns=4), flow("V2", 100), gauge("PT", 200))
    assert job.verdict == "pass"
    assert job.judged().remarks == ()


@pytest.mark.parametrize("name", ["as-left", "survey", "as-found", "state 1"])
def test_a_later_state_clears_only_what_it_reads_whatever_it_is_called(name):
    job = Notebook()
    job.survey(name, flow("V1", 61), flow("V2", 100), gauge("PT", 200))
    job.survey(name, flow("V2", 101), gauge("PT", 201))
    assert job.verdict == "fail"
    job.survey(name, flow("V1", 99))
    assert job.verdict == "pass"


def test_capturing_a_name_again_clears_only_what_is_read_again():
    job = Notebook()
    job.type(flow("V1", 61))
    first = job.capture("as-left")
    job.type(flow("V2", 100))
    job.capture("as-left", gauge("PT", 200))
    assert (job.verdict, job.terminal("V1").record) == ("fail", first)
    job.withdraw(first)
    assert (job.verdict, job.terminal("V1").doubt) == ("incomplete", Doubt.NOT_READ)


@pytest.mark.parametrize(
    "facts",
    [
        (Reading("V1", Kind.DIFFERENCE, None),),
        (speed(0), flow("V1", 100)),
        (Reading("V1", Kind.SETTING, None), flow("V1", 100)),
    ],
    ids=["no value", "at standstill", "with its setting left empty"],
)
def test_what_shows_no_flow_clears_nothing(facts):
    job = handed_over()
    job.survey("witnessed", flow("V1", 61))
    job.survey("again", *facts)
    assert job.verdict == "fail"


def test_stopping_the_pump_to_read_the_gauges_leaves_a_pass_standing():
    job = handed_over()
    job.survey("stopped", speed(0), gauge("PT", 200), flow("V1", 0))
    job.enter(speed(0))
    assert job.verdict == "pass"


def test_a_reading_too_near_its_limit_is_incomplete():
    job = handed_over()
    job.survey("witnessed", flow("V1", 91, doubt_kpa=1))
    assert (job.verdict, job.terminal("V1").doubt) == ("incomplete", Doubt.TOO_NEAR_THE_LIMIT)


def test_withdrawing_the_newer_reading_brings_the_older_back():
    job = handed_over()
    failed = job.survey("witnessed", flow("V1", 61))
    repaired = job.survey("repaired", flow("V1", 98))
    job.withdraw(repaired)
    assert job.verdict == "fail"
    job.withdraw(failed)
    assert job.verdict == "pass"


def test_an_old_sheet_stored_again_clears_nothing_newer():
    job = Notebook()
    job.survey("as-left", *SOUND)
    job.survey("witnessed", flow("V1", 61))
    job.survey("as-left", *SOUND)
    assert job.verdict == "fail"
    job.survey("as-left", flow("V1", 100), flow("V2", 102), gauge("PT", 200))
    assert job.verdict == "fail"
    job.survey("repaired", *SOUND)
    assert job.verdict == "pass"


def test_a_whole_workbook_may_be_stored_twice():
    job = Notebook()
    for _ in range(2):
        job.survey("as-found", flow("V1", 61), flow("V2", 120))
        assert job.verdict == "fail"
        job.survey("as-left", *SOUND)
        assert job.verdict == "pass"


def test_a_sheet_whose_setting_is_corrected_is_new_evidence():
    job = Notebook()
    job.survey("as-left", turns("V1", 1), *SOUND)
    job.survey("witnessed", turns("V1", 1), flow("V1", 99))
    assert job.terminal("V1").reading.share == approx(0.495)
    job.survey("as-left", turns("V1", 2), *SOUND)
    assert job.verdict == "pass"


def test_a_capture_that_happens_to_repeat_an_old_value_is_new_evidence():
    job = Notebook()
    job.capture("as-left", *SOUND)
    job.capture("witnessed", flow("V1", 61))
    job.capture("as-left", *SOUND)
    assert job.verdict == "pass"


@pytest.mark.parametrize("change", [turns("V1", 1), turns("V2", 1), turns("RV", 2), speed(95)])
def test_a_change_after_the_last_readings_stops_a_pass(change):
    job = handed_over()
    job.enter(change)
    part = job.part("final-settings")
    assert (job.verdict, part.verdict, part.reason.tags) == ("incomplete", "incomplete", (change.tag,))
    assert job.terminal("V1").doubt is Doubt.OUTDATED


def test_a_change_too_small_to_move_a_flow_still_stops_a_pass():
    job = handed_over()
    job.enter(turns("RV", 3.9))
    assert (job.terminal("V1").verdict, job.verdict) == ("pass", "incomplete")


def test_a_change_that_is_put_back_or_came_before_is_none():
    job = Notebook()
    job.enter(turns("V1", 4), speed(50))
    job.survey("as-left", speed(100), turns("V1", 2), *SOUND)
    job.enter(turns("RV", 1), turns("RV", 4), Reading("fluid", Kind.TEMPERATURE, 300.0))
    assert (job.verdict, job.part("final-settings")) == ("pass", None)


def test_a_valve_that_is_turned_with_the_pump_stopped_is_a_change():
    job = handed_over()
    job.survey("stopped", speed(0), turns("V1", 1))
    assert job.part("final-settings").reason.tags == ("V1",)


def test_going_over_to_the_standby_pump_moves_no_terminal_but_stopping_a_helper_does():
    second = ("[equipment]", 'Q = { from = "S", to = "D", curve = [["10 m3/h", "100 kPa"]], speed = 0 }\n[equipment]')
    job = handed_over(plant(second))
    job.survey("standby", speed(0), speed(100, "Q"), gauge("PT", 200))
    assert job.verdict == "pass"
    job.survey("both", speed(100), speed(100, "Q"), *SOUND)
    job.enter(speed(0, "Q"))
    assert job.terminal("V1").doubt is Doubt.OUTDATED


def test_a_later_state_at_other_settings_outdates_what_it_does_not_read():
    job = handed_over()
    job.survey("second touch", turns("V2", 4), flow("V2", 100, turns=4))
    assert [terminal.verdict for terminal in job.judged().terminals] == ["incomplete", "pass"]
    assert job.part("final-settings") is None


@pytest.mark.parametrize("event", [lambda job: job.enter(turns("V1", 4)), Notebook.retire])
def test_a_failure_outlasts_a_change_or_a_repair_until_it_is_read_again(event):
    job = handed_over()
    job.survey("witnessed", flow("V1", 61))
    event(job)
    assert [terminal.verdict for terminal in job.judged().terminals] == ["fail", "incomplete"]


def test_after_a_repair_everything_is_read_again():
    job = handed_over()
    job.retire()
    assert job.verdict == "incomplete"
    job.survey("repaired", *SOUND)
    assert job.verdict == "pass"


def test_a_drop_with_no_setting_is_not_taken_at_a_setting_that_the_valve_no_longer_has():
    job = Notebook()
    job.survey("as-left", turns("V1", 1), flow("V1", 100, turns=1), flow("V2", 100), gauge("PT", 200))
    # At the site file's 2 turns this is 100 %. At the 1 turn that was last given it is 50 %.
    job.survey("spot check", flow("V1", 100))
    assert (job.verdict, job.terminal("V1").doubt) == ("incomplete", Doubt.SETTING_NOT_GIVEN)
    job.survey("with its setting", turns("V1", 1), flow("V1", 100))
    job.survey("another spot check", flow("V1", 100))
    assert job.verdict == "fail"
    job.survey("by a meter", meter("C1", 5))
    assert job.terminal("V1").verdict == "pass"


def test_a_revised_site_gives_a_valve_its_setting():
    job = Notebook(plant(("setting = 2", "setting = 4")))
    job.survey("as-found", turns("V1", 4), turns("V2", 4), flow("V1", 115, turns=4))
    job.revise(plant())
    job.survey("as-left", *SOUND)
    assert job.verdict == "pass"


def test_revising_the_site_clears_no_failure_until_the_survey_is_checked_against_it():
    job = Notebook()
    readings = (flow("V1", 85), flow("V2", 100), gauge("PT", 200))
    job.survey("as-left", *readings)
    job.revise(plant(extra='[tolerances]\nflow_low = "20 %"'))
    assert (job.verdict, job.terminal("V1").doubt) == ("fail", Doubt.FAILED_UNDER_EARLIER_SITE)
    assert job.terminal("V2").verdict == "pass"
    job.survey("as-left", *readings)
    assert job.verdict == "pass"


def test_a_revised_design_flow_is_the_one_to_meet():
    job = handed_over()
    job.survey("witnessed", flow("V1", 61))
    job.revise(plant(('design_flow = "5 m3/h"', 'design_flow = "6 m3/h"')))
    assert [(t.verdict, t.doubt) for t in job.judged().terminals] == [("fail", None), ("fail", None)]


def test_a_pass_that_rests_on_a_guessed_valve_says_so_until_the_valve_is_confirmed():
    job = handed_over()
    job.revise(plant(('V2 = { from = "X2",', 'V2 = { guessed = true, from = "X2",')))
    assert (job.verdict, job.judged().remarks) == ("pass", (ValvesGuessed(("V2",)),))
    job.revise(plant())
    assert job.judged().remarks == ()


def test_readings_that_a_revised_site_has_no_place_for_are_named():
    job = handed_over()
    job.revise(plant(("V2 =", "V9 =")))
    assert job.verdict == "incomplete"
    assert job.judged().remarks[-1].tags == ("V2",)


def test_a_setting_that_a_revised_valve_cannot_have_proves_nothing():
    job = Notebook()
    job.survey("as-left", turns("RV", 4), *SOUND)
    job.revise(plant(("[4, 20]], setting = 4", "[3, 20]], setting = 3")))
    assert job.terminal("V1").doubt is Doubt.NOT_READ


def test_typed_readings_count_with_or_without_a_capture():
    job = Notebook()
    numbers = [job.type(reading) for reading in SOUND]
    assert (job.verdict, job.part("terminal-flows").records) == ("pass", tuple(numbers[:2]))
    job.type(flow("V1", 61))
    assert job.verdict == "fail"


def test_typed_readings_are_taken_at_the_settings_of_their_own_moment():
    job = Notebook()
    job.type(flow("V2", 100))
    job.enter(turns("V1", 1))
    job.type(flow("V1", 100, turns=1))
    assert job.terminal("V1").reading.share == approx(1)
    assert job.terminal("V2").doubt is Doubt.OUTDATED


@pytest.mark.parametrize(("typed", "surveyed", "verdict"), [(100, 61, "fail"), (61, 99, "pass")])
def test_a_typed_reading_is_as_old_as_its_typing_and_not_its_capture(typed, surveyed, verdict):
    job = handed_over()
    job.type(flow("V1", typed))
    job.survey("witnessed", flow("V1", surveyed))
    job.capture("later")
    assert job.verdict == verdict


def test_withdrawing_a_typed_reading_takes_it_out_of_its_capture():
    job = handed_over()
    wrong = job.type(flow("V1", 61))
    job.type(flow("V2", 104))
    job.capture("witnessed")
    job.withdraw(wrong)
    assert (job.verdict, job.terminal("V2").reading.share) == ("pass", approx(1.04))


def test_withdrawing_a_correction_brings_back_what_it_corrected():
    job = handed_over()
    job.type(flow("V1", 61))
    job.withdraw(job.type(flow("V1", 100), after=5))
    assert job.verdict == "fail"


def test_the_last_steady_state_stands_in_only_where_nothing_was_captured():
    def last_steady(job, *facts):
        return job.add(LastSteadyRecord(name="last steady", facts=facts))

    job = Notebook()
    number = last_steady(job, flow("V1", 61), flow("V2", 100))
    job.survey("stopped", speed(0), gauge("PT", 200))
    last_steady(job, *SOUND)
    assert (job.verdict, job.terminal("V1").record) == ("fail", number)
    job.retire()
    last_steady(job, *SOUND)
    assert job.verdict == "pass"


def with_second_pump(keys):
    return plant(
        ("[equipment]", f'Q = {{ from = "S", to = "D", curve = [["10 m3/h", "100 kPa"]], {keys} }}\n[equipment]')
    )


@pytest.mark.parametrize(
    ("keys", "verdict"), [("speed = 0", "pass"), ("open = false", "pass"), ("speed = 1", "incomplete")]
)
def test_a_pump_that_was_never_given_a_speed_runs_as_the_site_file_says(keys, verdict):
    """Stopping P is no change only if that stops every pump."""
    job = handed_over(with_second_pump(keys))
    job.enter(speed(0))
    assert job.verdict == verdict


def test_a_setting_that_is_left_empty_does_not_undo_a_change():
    job = handed_over()
    job.enter(turns("RV", 2), Reading("RV", Kind.SETTING, None))
    assert (job.verdict, job.part("final-settings").reason.tags) == ("incomplete", ("RV",))


def test_an_entered_setting_that_a_revised_site_has_no_place_for_is_no_change():
    job = Notebook()
    job.survey("as-left", *SOUND)
    job.enter(turns("RV", 2))
    job.revise(plant(("RV =", "R9 =")))
    assert job.verdict == "pass"
    job.enter(turns("R9", 9))
    assert job.verdict == "pass"


def test_a_second_repair_outdates_what_was_read_after_the_first():
    job = handed_over()
    job.retire()
    job.survey("repaired", *SOUND)
    job.retire()
    assert job.verdict == "incomplete"


def test_a_reading_that_is_typed_after_a_repair_does_not_join_those_before_it():
    job = Notebook()
    job.type(flow("V2", 100))
    job.retire()
    job.type(flow("V1", 100))
    assert [terminal.verdict for terminal in job.judged().terminals] == ["pass", "incomplete"]


def test_of_two_instruments_that_are_typed_in_turn_the_one_that_fails_counts():
    job = handed_over()
    job.type(meter("C1", 3))
    job.type(flow("V1", 100))
    assert job.verdict == "fail"


def test_a_sampled_value_that_happens_to_repeat_a_typed_one_is_new_evidence():
    job = handed_over()
    job.type(flow("V1", 100))
    job.capture("first")
    job.survey("witnessed", flow("V1", 61))
    job.capture("repaired", flow("V1", 100))
    assert job.verdict == "pass"
