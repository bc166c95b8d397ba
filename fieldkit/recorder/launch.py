"""Starts a recorder as a process of its own, which outlives the screen."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from fieldkit.model.errors import FieldkitError
from fieldkit.model.language import joined, tr_later
from fieldkit.model.relayed_text import Relayed
from fieldkit.recorder.client import RecorderClient
from fieldkit.recorder.notices import Level, notices_in

_MOST_START_SECONDS = 120
_POLL_SECONDS = 0.03


@dataclass(frozen=True)
class SourceChoice:
    """Where the samples are to come from, as the options gave it.

    At most one of the first four may be set, except that a `rig` may be simulated.
    """

    rig: Path | None = None
    simulate: bool = False
    replay: Path | None = None
    typed: bool = False
    speed: float = 1.0
    points: str | None = None
    broker: str | None = None
    credentials: Path | None = None
    insecure: bool = False
    columns: tuple[str, ...] = ()
    """What the replayed log's columns hold, each as "HEADING=NAME [unit]"."""

    @property
    def names(self) -> list[str]:
        """The `name` of each source that was chosen. A broker is not one of them."""
        real_rig = None if self.simulate else self.rig
        chosen = {"rig": real_rig, "simulated": self.simulate, "replay": self.replay, "typed": self.typed}
        return [name for name, given in chosen.items() if given]

    @property
    def is_given(self) -> bool:
        """Whether there is anything to record from."""
        return bool(self.names or self.broker)

    @property
    def point_names(self) -> list[str] | None:
        """The points to simulate. None means all of them."""
        if not self.points:
            return None
        return [name.strip() for name in self.points.split(",") if name.strip()]

    @property
    def arguments(self) -> list[str]:
        """The options that give `fieldkit record` the same choice."""
        values = {
            "--rig": self.rig,
            "--replay": self.replay,
            "--speed": self.speed if self.replay else None,
            "--points": self.points,
            "--broker": self.broker,
            "--credentials": self.credentials,
        }
        flags = {"--simulate": self.simulate, "--typed": self.typed, "--insecure": self.insecure}
        arguments = [f"{option}={value}" for option, value in values.items() if value]
        arguments += [flag for flag, is_set in flags.items() if is_set]
        arguments += [f"--column={column}" for column in self.columns]
        return arguments


class RecorderProcess:
    """Runs `fieldkit record` with further `options`, in its own session so that a dropped link does not reach it."""

    def __init__(self, site_file: Path, job: Path, choice: SourceChoice, options: list[str]) -> None:
        self._client = RecorderClient(job)
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the process)
        command = [sys.executable, "-P", "-m", "fieldkit", "record", f"--job={job}", *choice.arguments, *options]
        self._process = subprocess.Popen(
            [*command, "--for-screen", "--", str(site_file)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            start_new_session=True,
        )

    def wait_until_ready(self) -> list[str]:
        """Waits until the recorder answers or has finished, and returns its warnings. If it fails, this raises."""
        deadline = time.monotonic() + _MOST_START_SECONDS
        while not self._client.is_running() and not self.finished:
            if time.monotonic() > deadline:
                self._process.kill()
            self.require_success()
            time.sleep(_POLL_SECONDS)
        return self._notices(Level.WARNING)

    def require_success(self) -> None:
        """Raises the recorder's own errors if it has failed. One that is still running has not."""
        if self._process.poll() in (None, 0):
            return
        errors = self._notices(Level.ERROR)
        raise FieldkitError(joined("\n", errors) or tr_later("The recorder was killed. Run again to go on."))

    @property
    def finished(self) -> bool:
        """Whether it has stopped of its own accord, with all its samples stored."""
        return self._process.poll() == 0

    def stop(self) -> None:
        """Asks the recorder to stop, and waits until it has."""
        self._process.terminate()
        self._process.wait()
        self.require_success()

    def _notices(self, level: Level) -> list[str]:
        # The recorder writes at this file's position, so the file is read without moving that.
        descriptor = self._log.fileno()
        output = os.pread(descriptor, os.fstat(descriptor).st_size, 0)
        return [Relayed(text) for text in notices_in(output.decode(errors="replace"), level)]
