"""Work as files in a folder, for Blender and its worker process to pass between them."""

import contextlib
import errno
import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar, cast

from ..asset import passing
from ..asset.model import Model, Source
from ..asset.options import AssetOptions
from ..ccc.complex import CCCBake
from ..ccc.rebuilding import Rebuilt, check_detail, run_rebuild
from ..clouds import cloud, formats, loading
from ..clouds.options import ImportOptions
from ..clouds.sites import Placement, Site
from ..errors import RelievoError
from ..storage import archive
from ..storage.files import replacing
from ..storage.stored import Bake
from ..storage.tuples import read_arrays, write_arrays
from ..techniques import TECHNIQUES
from .compiled import run_compiled
from .progress import Progress, silent

REQUEST = "request.json"
INPUT = "input"
PROGRESS = "progress"  # Its length is the progress, so it can never be read half written.
RESULT = "result"
REFUSAL = "refusal.txt"
PROGRESS_STEPS = 1000
EXIT_DISK_FULL = 74  # An exit code, since no file could say so. It is EX_IOERR of sysexits.h.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

Result = TypeVar("Result")


class Job(NamedTuple, Generic[Result]):
    """Blender's half. The functions that make one refuse at once what is sure to fail."""

    request: dict[str, Any]  # "task", a key of _TASKS, and that function's arguments
    write_input: Callable[[Path], None]
    read_result: Callable[[Path], Result]
    run_here: Callable[[], Result]  # without a worker

    @property
    def has_precompiler(self) -> bool:
        return self.request["task"] not in ("rebuild", "import")


def bake_job(kind: str, source: Any, options: Any, fingerprint: str) -> Job[Bake]:
    if precheck := TECHNIQUES[kind].precheck:
        precheck(source, options)
    request = {"task": "bake", "kind": kind, "options": asdict(options), "fingerprint": fingerprint}
    return Job(
        request,
        lambda path: write_arrays(path, source),
        lambda path: archive.read(path)[0],
        lambda: TECHNIQUES[kind].bake(source, options, fingerprint, silent),
    )


def rebuild_job(bake: CCCBake, detail: int) -> Job[Rebuilt]:
    return Job(
        {"task": "rebuild", "detail": check_detail(bake, detail)},
        lambda path: archive.write(path, [bake], compress=False),
        lambda path: read_arrays(path, Rebuilt),
        lambda: run_rebuild(bake, detail, silent),
    )


def asset_job(source: Source, options: AssetOptions) -> Job[Model]:
    return Job(
        {"task": "asset", "options": asdict(options)},
        lambda path: write_arrays(path, source),
        passing.read_model,
        lambda: make_asset(source, options, silent),
    )


def import_job(path: Path, options: ImportOptions, others: Sequence[Placement]) -> Job[cloud.Cloud]:
    formats.require_known(path)
    return Job(
        {"task": "import", "path": str(path.absolute()), "options": asdict(options), "others": others},
        lambda _: None,
        cloud.read,
        lambda: loading.load(path, options, others, silent),
    )


def make_asset(source: Source, options: AssetOptions, report: Progress) -> Model:
    return cast(Model, run_compiled(".asset.making", "make", source, options, report))


def submit(folder: Path, job: Job[Any]) -> None:
    (folder / REQUEST).write_text(json.dumps(job.request), "utf-8")
    (folder / PROGRESS).touch()
    job.write_input(folder / INPUT)


def progress(folder: Path) -> float:
    return (folder / PROGRESS).stat().st_size / PROGRESS_STEPS


def run(folder: Path) -> None:
    """The worker's half: leave a RESULT or a REFUSAL in the folder."""
    request = _request(folder)

    def report(fraction: float) -> None:
        # Windows cannot delete a file that stays open. And progress is not worth failing for.
        with contextlib.suppress(OSError), (folder / PROGRESS).open("ab") as meter:
            meter.write(bytes(max(int(fraction * PROGRESS_STEPS) - meter.tell(), 0)))

    try:
        with _exiting_if_disk_is_full():
            _TASKS[request.pop("task")](folder, report, **request)
    except RelievoError as error:
        with _exiting_if_disk_is_full(), replacing(folder / REFUSAL) as file:
            file.write(str(error).encode())


def precompile(folder: Path) -> None:
    """A second worker's half. Else Blender itself would compile what uses the bake, and stand still."""
    if (request := _request(folder))["task"] == "asset":
        run_compiled(".asset.precompile", "precompile")
        run_compiled(".imaging.deflating", "precompile")
    else:
        TECHNIQUES[request["kind"]].precompile()


@contextlib.contextmanager
def _exiting_if_disk_is_full() -> Iterator[None]:
    try:
        yield
    except (OSError, RelievoError) as error:
        if getattr(error.__cause__ or error, "errno", None) in _NO_ROOM:
            os._exit(EXIT_DISK_FULL)  # `sys.exit` changes the code if the log cannot be flushed.
        raise


def _request(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / REQUEST).read_text("utf-8")))


def _bake(folder: Path, report: Progress, kind: str, options: dict[str, Any], fingerprint: str) -> None:
    technique = TECHNIQUES[kind]
    source = read_arrays(folder / INPUT, technique.source)
    bake = technique.bake(source, technique.options(**options), fingerprint, report)
    archive.write(folder / RESULT, [bake], compress=False)


def _rebuild(folder: Path, report: Progress, detail: int) -> None:
    bake = cast(CCCBake, archive.read(folder / INPUT)[0])
    write_arrays(folder / RESULT, run_rebuild(bake, detail, report))


def _asset(folder: Path, report: Progress, options: dict[str, Any]) -> None:
    source = read_arrays(folder / INPUT, Source)
    passing.write_model(folder / RESULT, make_asset(source, AssetOptions(**options), report))


def _import(
    folder: Path, report: Progress, path: str, options: dict[str, Any], others: list[Any]
) -> None:
    placed = [Placement(Site(*site), location) for site, location in others]
    cloud.write(folder / RESULT, loading.load(Path(path), ImportOptions(**options), placed, report))


_TASKS: dict[str, Callable[..., None]] = {
    "bake": _bake,
    "rebuild": _rebuild,
    "asset": _asset,
    "import": _import,
}
