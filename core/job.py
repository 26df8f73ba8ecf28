"""A bake as files in a folder, for Blender and its worker process to pass between them."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from . import archive
from .errors import RelievoError
from .surface import Surface
from .techniques import TECHNIQUES

REQUEST = "request.json"
SURFACE = "surface.npz"
PROGRESS = "progress"  # Its length is the progress, so it can never be read half written.
RESULT = "result.relievo"
REFUSAL = "refusal.txt"
PROGRESS_STEPS = 1000


def submit(folder: Path, kind: str, surface: Surface, options: Any, source: str) -> None:
    request = {"kind": kind, "options": dataclasses.asdict(options), "source": source}
    (folder / REQUEST).write_text(json.dumps(request), "utf-8")
    (folder / PROGRESS).touch()
    arrays: dict[str, Any] = surface._asdict()
    np.savez(folder / SURFACE, **arrays)


def progress(folder: Path) -> float:
    return (folder / PROGRESS).stat().st_size / PROGRESS_STEPS


def run(folder: Path) -> None:
    """Leave a RESULT or a REFUSAL in the folder."""
    request = json.loads((folder / REQUEST).read_text("utf-8"))
    with np.load(folder / SURFACE) as arrays:
        surface = Surface(**arrays)
    technique = TECHNIQUES[request["kind"]]
    with (folder / PROGRESS).open("ab", buffering=0) as meter:

        def report(fraction: float) -> None:
            meter.write(bytes(max(int(fraction * PROGRESS_STEPS) - meter.tell(), 0)))

        try:
            options = technique.options(**request["options"])
            bake = technique.bake(surface, options, request["source"], report)
            archive.write(folder / RESULT, [bake], compress=False)
        except RelievoError as error:
            (folder / REFUSAL).write_text(str(error), "utf-8")
