"""A job in another process, so that Blender stays responsive and survives whatever happens to it."""

import atexit
import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, Any

import bpy

from ...core.errors import RelievoError
from ...core.runtime import cache, job
from ...core.storage.scratch import scratch_folder
from . import failures

PACKAGE = __name__.rsplit(".", 3)[0]
# Isolated from the user's Python settings, with a log in UTF-8 that has the stack of a crash.
PYTHON_OPTIONS = ("-I", "-X", "utf8", "-X", "faulthandler")


class Worker:
    """Starts at once. Ask `done` until it is, take `result`, and always `close`."""

    def __init__(self, work: job.Job[Any]) -> None:
        self._read_result = work.read_result
        self._oom_kills = failures.oom_kills()
        self._cleanup = contextlib.ExitStack()
        atexit.register(self.close)
        try:
            self.folder = self._cleanup.enter_context(scratch_folder())
            self._submit(work)
            self.process = self._start("run", self._log)
            self.precompiler = (
                self._start("precompile", subprocess.DEVNULL) if work.has_precompiler else self.process
            )
        except BaseException:
            self.close()
            raise

    @property
    def done(self) -> bool:
        """The precompiler only saves time: a failure does not wait for it, and its own is none."""
        if self.process.poll() is None:
            return False
        return self.precompiler.poll() is not None or not (self.folder / job.RESULT).exists()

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
        self._log.seek(0)
        log = self._log.read().decode("utf-8", "replace").replace("\r\n", "\n")
        print(log, end="", file=sys.stderr)
        oom_killer_ran = failures.oom_kills() > self._oom_kills
        cause = failures.diagnose(self.process.returncode, log, oom_killer_ran)
        error = RelievoError(f"The worker process stopped early: {cause}")
        error.add_note(log)  # For Copy Diagnostics.
        raise error

    def close(self) -> None:
        """Stop the processes if they still run, and remove their files."""
        atexit.unregister(self.close)
        self._cleanup.close()

    def _submit(self, work: job.Job[Any]) -> None:
        try:
            job.submit(self.folder, work)
            # Beside the folder, which Windows could not delete with an open file in it. The system
            # removes the log with its last handle.
            self._log = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        except (OSError, RelievoError) as error:
            raise RelievoError(
                f"The worker's input could not be written: {error.__cause__ or error}. "
                f"Check that '{self.folder.parent}' is writable and has room."
            ) from error

    def _start(self, function: str, log: IO[bytes] | int) -> "subprocess.Popen[bytes]":
        script = Path(__file__).with_name("main.py")
        try:
            process = subprocess.Popen(
                [sys.executable, *PYTHON_OPTIONS, script, PACKAGE, function, self.folder],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise RelievoError(
                f"The worker process could not be started: {error}. Check that Blender's Python, "
                f"'{sys.executable}', is there and that no security software blocks it."
            ) from error
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.kill)
        if process.stdin is not None:
            with contextlib.suppress(OSError):  # If it has ended already, `result` says why.
                process.stdin.write(json.dumps(_search_paths()).encode() + b"\n")
        return process


def _search_paths() -> dict[str, Any]:
    """Where Blender finds modules, kernels and DLLs, and the worker therefore must.

    Numba needs the C++ runtime, MSVCP140.dll, which is no part of Windows. Blender brings it in
    `blender.crt`, a side-by-side assembly that blender.exe's manifest names, and python.exe's does not.
    """
    c_runtime = Path(bpy.utils.resource_path("LOCAL")).with_name("blender.crt")
    return {
        "modules": [str(entry) for entry in sys.path],
        "kernels": str(cache.root()),
        "dlls": [str(c_runtime)] if c_runtime.is_dir() else [],
    }
