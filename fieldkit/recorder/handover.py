"""What commands do to a job from outside its recorder: add to it, copy it, and sign it off."""

from collections.abc import Sequence
from contextlib import closing
from itertools import count
from pathlib import Path

from fieldkit.formats.site.site_writer import site_text
from fieldkit.formats.text import drafting
from fieldkit.jobfile import runs
from fieldkit.jobfile.copying import copy_job
from fieldkit.jobfile.database import out_of_reach
from fieldkit.jobfile.opening import log_file, sealed_error
from fieldkit.jobfile.records import Record, SealRecord
from fieldkit.jobfile.seal import device_key, make_seal
from fieldkit.jobfile.sharing import share
from fieldkit.jobfile.verification import Verification
from fieldkit.jobfile.writer import JobWriter
from fieldkit.model.errors import BadValueError, InputError, Problem
from fieldkit.model.language import tr_later, translated
from fieldkit.model.progress import Progress, unwatched
from fieldkit.model.readings import Survey
from fieldkit.model.site import Site
from fieldkit.recorder.client import RecorderClient
from fieldkit.workflows.job import Job
from fieldkit.workflows.job_readings import state_records, warnings_on_storing


def add_to_job(job: Path, site: str, simulated: bool, *records: Record, warnings: Sequence[str] = ()) -> None:
    """Stores all of the records or none. `site` is the site's text. If a recorder is running, it does the writing."""
    client = RecorderClient(job)
    if not client.is_running():
        with closing(JobWriter(job, site, runs.COMMAND, simulated=simulated, warnings=warnings)) as writer:
            writer.add(*records)
        return
    try:
        client.add(records, site, simulated)
    except BadValueError as error:
        raise InputError(job, [error.at("")]) from error


def store_result(job: Path, site: Site, survey: Survey, origin: Path, *results: Record) -> list[str]:
    """Stores a command's results, after the states that it read from `origin`. Returns warnings about the job."""
    states = state_records(survey, origin, job)
    warnings = warnings_on_storing(job, states)
    add_to_job(job, site_text(site), survey.simulated, *states, *results, warnings=site.warnings)
    return warnings


def safe_copy(
    job: Path, target: Path, warnings: list[str], *, force: bool = False, progress: Progress = unwatched
) -> tuple[Path, Verification]:
    """Copies a job, and reads the copy back. Into a folder, it takes a name that is free."""
    try:
        if target.is_dir():
            target = free_name(target / job.name)
        is_the_job = target.exists() and job.exists() and target.samefile(job)
        is_in_use = is_the_job or log_file(target).exists()
    except OSError as error:
        raise out_of_reach(Path(error.filename), error) from error
    if is_in_use:
        raise InputError.single(
            target, "", tr_later("is this job, or one that is in use"), tr_later("Give another name.")
        )
    with drafting(target, force=force) as draft:
        checked = copy_job(job, draft, warnings, progress)
    if target.is_file():
        share(target.resolve())
    return target, checked


def free_name(wanted: Path) -> Path:
    """Gives `wanted`, or if that is taken, the first such name with a number that is not."""
    name = wanted
    numbers = count(2)
    while name.exists():
        name = wanted.with_stem(f"{wanted.stem}-{next(numbers)}")
    return name


def signers_of(job: Job, technician: str, witness: str) -> tuple[str, str]:
    """Who signs: those named, or else the project's. It refuses a job that cannot be signed."""
    if not job.is_whole:
        remedy = tr_later("An altered job cannot be signed.")
        raise InputError(
            job.path, [Problem("", translated(text).rstrip("."), remedy) for text in job.verification.problems]
        )
    if job.verification.seal is not None:
        raise sealed_error(job.path)
    project = job.history.project
    technician = technician.strip() or project.technician
    if not technician:
        raise InputError.single(job.path, "", tr_later("no technician is named"), tr_later("Give --technician."))
    return technician, witness.strip() or project.witness


def sign_off(job: Job, technician: str, witness: str) -> SealRecord:
    """Seals the job as it was read, so that what is signed is what was shown."""
    technician, witness = signers_of(job, technician, witness)
    key = device_key()
    with closing(JobWriter(job.path, job.site_text, runs.SIGN_OFF, simulated=job.simulated)) as writer:
        if writer.last_entry != job.history.entries[-1].id:
            raise InputError.single(
                job.path, "", tr_later("a record was added after its verdict was shown"), tr_later("Sign it again.")
            )
        _, head = writer.head
        seal = make_seal(technician, witness, head, key)
        writer.add(seal)
    return seal
