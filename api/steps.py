"""The steps of a bake, which the buttons take one at a time. They are not public."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from bpy.types import Object

from ..core.errors import RelievoError, RelievoWarning
from ..core.imaging.frame import Frame
from ..core.runtime.progress import Progress, checked, stage
from ..core.storage.stored import Bake
from ..core.techniques import TECHNIQUES
from ..scene.read import evaluating, members, modifiers, objects, rounding, wholes
from ..scene.read.intake import Intake
from ..scene.read.wholes import Subject, Whole
from ..scene.state import freshness, origins, previews, storage
from ..scene.techniques import READERS

CYCLES_SHARE = 0.5  # Of the progress, where Cycles evaluates materials first.


def read_for_bake(obj: Object, kind: str, options: Any, **inputs: Any) -> tuple[Any, str, Intake]:
    """The source, which is whole once the intake's passes have run, and its fingerprint."""
    obj, intake = objects.require_object(obj), Intake(TECHNIQUES[kind].samples(options))
    storage.require_editable(obj)
    details = [block for block in inputs.values() if isinstance(block, Object)]
    for detail in set(details) & set(members.with_host(obj)[1:]):
        raise RelievoError(f"'{detail.name}' cannot be its own detail. Bake the others without it.")
    for own in (obj, *details):
        intake.warnings += rounding.warnings_for(own)
    source, fingerprint = READERS[kind].read(obj, intake, **inputs)
    for own in (obj, *details):
        intake.warnings += modifiers.modifier_warnings(own) + evaluating.merging_warnings(own)
    return source, fingerprint, intake


def read_whole(
    whole: Whole, kind: str, options: Any, **inputs: Any
) -> tuple[Any, str, Intake, storage.Origin]:
    """As `read_for_bake`, with what `keep` needs. The host gets its members only there."""
    with whole.assumed() as host:
        source, fingerprint, intake = read_for_bake(host, kind, options, **inputs)
        origin = origins.record(host, inputs)
    intake.passes[:] = (whole.assumed()(run) for run in list(intake.passes))
    intake.warnings += whole.warnings
    return source, fingerprint, intake, origin


def run_passes(passes: Sequence[Callable[[], object]], progress: Progress) -> Progress:
    """Have Cycles evaluate the materials. Returns the progress of the work that follows."""
    start = CYCLES_SHARE if passes else 0.0
    for done, run in enumerate(passes):
        progress(start * done / len(passes))
        run()
    return stage(progress, start, 1.0)


def run_bake(
    obj: Subject,
    kind: str,
    options: Any,
    progress: Progress | None,
    children: bool = False,
    **inputs: Any,
) -> Bake:
    progress, whole = checked(progress), wholes.gather(obj, children)
    source, fingerprint, intake, origin = read_whole(whole, kind, options, **inputs)
    for warning in intake.warnings:
        warnings.warn(warning, RelievoWarning, stacklevel=3)
    rest = run_passes(intake.passes, progress)
    bake = TECHNIQUES[kind].bake(source, options, fingerprint, rest)
    for warning in bake.warnings:
        warnings.warn(warning, RelievoWarning, stacklevel=3)
    bake = replace(bake, warnings=(*intake.warnings, *bake.warnings))
    del source, intake  # Storing makes a copy of the bake, and needs the room.
    keep(whole, [bake], origin)
    return bake


def keep(whole: Whole, bakes: Sequence[Bake], origin: storage.Origin | None = None) -> None:
    storage.store(whole.host, bakes, origin)
    freshness.forget(whole.remember())
    previews.follow_members()


def showing(frame: Frame, *shown: Object) -> Frame:
    """The frame, knowing the files that it must not be saved over."""
    return replace(frame, inputs=tuple(path for obj in shown for path in origins.files_of(obj)))


def baked(obj: Subject, kind: str) -> Object:
    """The object, or the host of several, if it has a bake of this kind."""
    obj = wholes.host_of(obj)
    storage.describe(obj, kind)
    return obj


def source_of(obj: Object, kind: str, original: Subject | None) -> Object:
    """The object that the bake was made from: `original`, or the one that can be found."""
    found = storage.owner(obj, kind) if original is None else baked(original, kind)
    if found is None or storage.identity(found, kind) != storage.identity(obj, kind):
        raise RelievoError(
            f"The object that the bake of '{obj.name}' was made from is not here to compare with. "
            "Append it, and transfer its bake again."
        )
    return found
