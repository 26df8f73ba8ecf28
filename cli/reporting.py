"""What the command tells: its progress to people, and a JSON report to programs."""

import contextlib
import json
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from .. import __version__
from ..core.errors import RelievoError, RelievoWarning
from ..core.runtime.progress import Progress
from ..core.storage.files import replacing
from .files import Files

STEPS = 10  # A log gets a line for each.


class Reporter:
    """It writes the report when its block ends, for whatever reason, if that replaces no input."""

    def __init__(self, command: str, files: Files, quiet: bool) -> None:
        self.facts: dict[str, Any] = {"relievo": __version__, "command": command}
        self.facts |= {"written": [], "warnings": []}
        self.files, self._quiet, self._started = files, quiet, time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if path := self.files.report():
            cause = error and (str(error) if isinstance(error, RelievoError) else repr(error))
            seconds = round(time.monotonic() - self._started, 3)
            report = {"ok": error is None, "error": cause, "seconds": seconds, **self.facts}
            with replacing(path) as file:
                file.write(json.dumps(report, indent=1).encode() + b"\n")

    def say(self, text: str) -> None:
        if not self._quiet:
            print(text, file=sys.stderr, flush=True)

    @contextlib.contextmanager
    def warnings(self) -> Iterator[None]:
        """Those of the block are said at once, and go into the report."""
        show_others = warnings.showwarning

        def show(message: Any, *arguments: Any, **keywords: Any) -> None:
            if not isinstance(message, RelievoWarning):
                show_others(message, *arguments, **keywords)
            elif str(message) not in self.facts["warnings"]:
                self.facts["warnings"].append(str(message))
                self.say(str(message))

        with warnings.catch_warnings(action="always", category=RelievoWarning):
            warnings.showwarning = show
            yield

    def wrote(self, path: Path) -> None:
        self.facts["written"].append(str(path))
        encoding = sys.stdout.encoding or "utf-8"
        print(f"Wrote {path}".encode(encoding, "backslashreplace").decode(encoding), flush=True)

    def progress(self, title: str) -> Progress:
        self.say(f"{title}. The very first time compiles, which takes a minute or two.")
        return self.meter(title)

    def meter(self, title: str) -> Progress:
        said = 0

        def show(fraction: float) -> None:
            nonlocal said
            if sys.stderr.isatty() and not self._quiet:
                print(f"\r{fraction:4.0%}", end="\n" * (fraction == 1), file=sys.stderr, flush=True)
            elif int(fraction * STEPS) > said:
                said = int(fraction * STEPS)
                self.say(f"{title}: {said / STEPS:.0%}")

        return show
