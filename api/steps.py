"""The steps of a bake, which the buttons take one at a time. They are not public."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Object

from ..core.progress import Progress, checked
from ..core.stored import Bake
from ..core.techniques import TECHNIQUES
from ..scene import freshness, reading, storage


def read_for_bake(obj: Object) -> reading.Reading:
    obj = reading.require_object(obj)
    storage.require_editable(obj)
    return reading.read(obj)


def run_bake(obj: Object, kind: str, options: Any, progress: Progress | None) -> Bake:
    progress = checked(progress)
    surface, source = read_for_bake(obj)
    bake = TECHNIQUES[kind].bake(surface, options, source, progress)
    keep(reading.require_object(obj), [bake])
    return bake


def keep(obj: Object, bakes: Sequence[Bake]) -> None:
    storage.store(obj, bakes)
    freshness.forget(obj)
