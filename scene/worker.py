"""A job in another process, so that Blender stays responsive and survives whatever happens to it."""

import atexit
import contextlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ..core import job
from ..core.errors import RelievoError

PACKAGE = __name__.rsplit(".", 2)[0]


class Worker:
    """Starts at once. Ask `done` until it is, take `result`, and always `close`."""

    def __init__(self, work: job.Job[Any]) -> None:
        self._read_result = work.read_result
        self._cleanup = contextlib.ExitStack()
        atexit.register(self.close)
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="relievo-"))
            self._cleanup.callback(shutil.rmtree, self.folder, ignore_errors=True)
            job.submit(self.folder, work)
            self.process = self._start("run")
            self.warmer = self._start("warm_up") if "kind" in work.request else self.process
        except (OSError, RelievoError) as error:
            self.close()
            raise RelievoError(
                f"The worker could not be started: {error.__cause__ or error}. "
                "Check that the folder for temporary files is writable and has room."
            ) from error

    @property
    def done(self) -> bool:
        """The warmer only saves time later, so a failure does not wait for it, and its own is none."""
        if self.process.poll() is None:
            return False
        return self.warmer.poll() is not None or not (self.folder / job.RESULT).exists()

    @property
    def progress(self) -> float:
        try:
            return job.progress(self.folder)
        except OSError:
            return 0.0

    def result(self) -> Any:
        if (self.folder / job.RESULT).exists():
            return self._read_result(self.folder / job.RESULT)
        if (self.folder / job.REFUSAL).exists():
            raise RelievoError((self.folder / job.REFUSAL).read_text("utf-8"))
        cause = f"exit code {self.process.returncode}"
        with contextlib.suppress(OSError, IndexError):
            cause += "; " + (self.folder / "run.log").read_text("utf-8", "replace").splitlines()[-1]
        raise RelievoError(
            f"The worker process stopped early ({cause}). "
            "It may have run out of memory or disk space: try a lower resolution."
        )

    def close(self) -> None:
        """Stop the processes if they still run, and remove their files."""
        atexit.unregister(self.close)
        self._cleanup.close()

    def _start(self, function: str) -> "subprocess.Popen[bytes]":
        script = Path(__file__).with_name("worker_main.py")
        with (self.folder / f"{function}.log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-I", str(script), PACKAGE, function, str(self.folder)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        if process.stdin is not None:
            process.stdin.write(json.dumps([str(entry) for entry in sys.path]).encode() + b"\n")
        return process
