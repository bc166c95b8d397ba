"""The line that ends a printed result, and says what to do next. It is chosen by codes and verdicts alone.

It names no fault and gives no remedy, since the result above it does both.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from fieldkit.commissioning.checking.results import CheckResult
from fieldkit.commissioning.findings import Verdict
from fieldkit.model.language import tr
from fieldkit.model.site import Site

if TYPE_CHECKING:
    from fieldkit.commissioning.balancing.results import Plan, Proportional

_NEEDS_NO_QUOTES = re.compile(r"[\w@%+=:,./-]+")
_SOME_READINGS = "READINGS"
"""It stands for a file that the user has yet to make, as it does in a command's usage."""


def command(*words: str | Path) -> str:
    """A command that can be pasted into a shell.

    >>> command("check", Path("본관.toml"), Path("day 1.csv"), Path("-a.job"))
    "fieldkit check 본관.toml 'day 1.csv' ./-a.job"
    """
    return " ".join(["fieldkit", *map(_for_a_shell, words)])


def _for_a_shell(word: str | Path) -> str:
    text = str(word)
    if isinstance(word, Path) and text.startswith("-"):
        text = f"./{text}"
    return text if _NEEDS_NO_QUOTES.fullmatch(text) else shlex.quote(text)


@dataclass(frozen=True)
class Given:
    """The files that a command was given. `options` say how its readings were read, and must be given again."""

    site: Path
    readings: Path | None
    options: tuple[str, ...]
    job: Path
    """The job that was named or read, or else the usual one for the site."""
    is_stored: bool
    """Whether the result has been stored in that job."""

    def command(self, name: str) -> str:
        return command(name, self.site, self.readings or _SOME_READINGS, *self.options)

    def storing(self, name: str) -> str:
        return command(name, self.site, self.readings or _SOME_READINGS, *self.options, "--job", self.job)

    def again(self, name: str) -> str:
        return self.storing(name) if self.is_stored else self.command(name)


def run(*words: str | Path) -> str:
    return _run(command(*words))


def _run(line: str) -> str:
    return tr("Next: {command}", command=line)


def after_solve(site_file: Path, site: Site, *, has_findings: bool) -> str:
    if has_findings:
        return _review_the_design("solve", site_file)
    if site.nozzles and not any(valve.design_flow for valve in site.valves.values()):
        return run("sprinkler", site_file)
    return _run(_new_sheet(site_file))


def after_sprinkler(site_file: Path, *, has_findings: bool) -> str:
    return _review_the_design("sprinkler", site_file) if has_findings else _run(_new_sheet(site_file))


def after_place(site_file: Path) -> str:
    return tr("Next: add the places that you choose under [points], and run: {command}", command=_new_sheet(site_file))


def _review_the_design(name: str, site_file: Path) -> str:
    return tr("Next: go over the design where it says above, and run: {command}", command=command(name, site_file))


def _new_sheet(site_file: Path) -> str:
    return command("sheet", site_file, "-o", site_file.with_name(f"{site_file.stem}-survey.xlsx"))


def after_sheet(site_file: Path, sheet: Path, *, is_valve_list: bool) -> str:
    line = command("balance" if is_valve_list else "check", site_file, sheet)
    return tr("Next: write your readings in the sheet, and run: {command}", command=line)


def after_check(given: Given, result: CheckResult) -> str:
    """A fault comes before balancing, since settings that make up for one are wrong once it is repaired."""
    again = given.again("check")
    if any(cause.is_a_fault for cause in result.causes):
        return tr("Next: look into the causes above, read again, and run: {command}", command=again)
    if result.verdict is Verdict.FAIL:
        return tr("Next: look into the findings above, read again, and run: {command}", command=again)
    if result.balanced is Verdict.FAIL:
        return _run(given.command("balance"))
    if Verdict.INCOMPLETE in (result.verdict, result.balanced):
        return _read_what_is_lacking(again)
    return _on_to_the_job(given, "check")


def _read_what_is_lacking(line: str) -> str:
    return tr("Next: take the readings that are lacking or in doubt, and run: {command}", command=line)


def _on_to_the_job(given: Given, name: str) -> str:
    if given.is_stored:
        return run("job", given.job)
    return tr("Next: keep this result in a job: {command}", command=given.storing(name))


def after_fit(given: Given, site: Site) -> str:
    has_terminals = any(valve.design_flow for valve in site.valves.values())
    return _run(given.command("balance" if has_terminals else "check"))


def after_plan(given: Given, plan: "Plan", *, has_steps: bool) -> str:
    if plan.reread:
        return _read_what_is_lacking(given.command("balance"))
    if plan.unreachable and not plan.from_readings:
        return _review_the_design("balance", given.site)
    if plan.unreachable or any(cause.is_a_fault for cause in plan.causes):
        return tr("Next: look into the causes above, read again, and run: {command}", command=given.command("balance"))
    if not has_steps:
        return _run(given.storing("check"))
    return _set_and_read(given.storing("check"))


def after_proportions(given: Given, result: "Proportional") -> str:
    if result.unread or result.reread:
        return _read_what_is_lacking(given.command("balance"))
    if not all(match.matched for match in result.matches):
        return _set_and_read(given.command("balance"))
    line = command("run", given.site, "--typed", "--job", given.job)
    return tr("Next: set the pump as above, and enter the final readings: {command}", command=line)


def _set_and_read(line: str) -> str:
    return tr("Next: make the settings above, take new readings, and run: {command}", command=line)


def after_test(given: Given, name: str, verdict: Verdict | None, *, passed: bool) -> str:
    """`name` is the test's command. With no verdict, the test was only looked up."""
    if given.readings is None and not passed:
        return _review_the_design(name, given.site)
    if given.readings is None or verdict is None:
        line = command(name, given.site, _SOME_READINGS, "--job", given.job)
        return tr("Next: do the test on site, and run: {command}", command=line)
    if verdict is Verdict.FAIL:
        return tr("Next: look into the findings above, test again, and run: {command}", command=given.again(name))
    if verdict is Verdict.INCOMPLETE:
        return _read_what_is_lacking(given.again(name))
    return _on_to_the_job(given, name)


@dataclass(frozen=True)
class JobStanding:
    """How far a job has come towards being handed over."""

    file: Path
    verdict: Verdict
    is_whole: bool
    is_sealed: bool
    names_a_technician: bool


def after_job(job: JobStanding) -> str:
    if not job.is_whole:
        return run("verify", job.file)
    if job.is_sealed:
        return after_sealing(job.file)
    if job.verdict is not Verdict.PASS:
        return tr("Next: do what is still needed, and run: {command}", command=command("job", job.file))
    technician = () if job.names_a_technician else ("--technician", "NAME")
    return tr(
        "Next: when nothing is left to add, sign it off: {command}", command=command("sign", job.file, *technician)
    )


def after_sealing(job_file: Path) -> str:
    """An earlier report has no seal on it, so this one has a name of its own."""
    return run("report", job_file, "-o", job_file.with_name(f"{job_file.stem}-signed.pdf"))


def after_report(job: JobStanding) -> str:
    if job.is_whole and job.is_sealed:
        return tr(
            "Next: hand it over, and keep a copy of the job: {command}", command=command("copy", job.file, "FOLDER")
        )
    if job.is_whole and job.verdict is not Verdict.PASS:
        return tr("Next: see what is still needed: {command}", command=command("job", job.file))
    return after_job(job)


def after_verify(job_file: Path, *, is_whole: bool, is_sealed: bool) -> str:
    if not is_whole:
        return tr("Next: get another copy of the job, and run: {command}", command=command("verify", "COPY"))
    return after_sealing(job_file) if is_sealed else run("job", job_file)


def after_export(log: Path) -> str:
    return tr("Next: open {file} in a spreadsheet.", file=log)


def after_doctor(site_file: Path | None, rig_file: Path | None, *, is_sound: bool) -> str:
    site = () if site_file is None else (site_file,)
    if not is_sound:
        rig = () if rig_file is None else ("--rig", rig_file)
        return tr("Next: follow the remedies above, and run: {command}", command=command("doctor", *site, *rig))
    if rig_file is None:
        return tr("Next: check the sensors too: {command}", command=command("doctor", *site, "--rig", "RIG"))
    return run("run", site_file or "SITE", "--rig", rig_file)


def after_node(backlog: int) -> str:
    if backlog:
        return tr("Next: run this node again, so that it sends the rest.")
    return tr("Next: on the lead Pi, run: {command}", command=command("job", "JOB"))


def after_catalogue() -> str:
    return tr("Next: use these names in a site file. For a new one, run: {command}", command=command("init"))


def after_pipe(*, compared: bool) -> str:
    if compared:
        return tr("Next: choose one of these laws with --friction.")
    return tr("Next: add --compare, to see how much the answer depends on the friction law.")
