"""`relievo bake`, and the baking that `relievo render` does on its way."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object

from .. import api
from ..api.techniques import BAKERS
from ..core.errors import RelievoError
from ..core.techniques import TECHNIQUES
from ..scene.read import evaluating, importing
from ..scene.state import origins
from ..viewport.modes import default_mode
from .arguments import BAKE_FLAGS, bake_flags
from .inputs import reading, tell_origin
from .reporting import Reporter


def run(parsed: argparse.Namespace, reporter: Reporter) -> None:
    obj = open_model(parsed, reporter)
    kinds = list(dict.fromkeys(parsed.technique or flagged_kinds(parsed) or [usual_kind(obj)]))
    inputs = bake_all(obj, kinds, parsed, reporter)
    for kind in kinds if parsed.measure else ():
        found = api.measure_bake(obj, kind, original=inputs[kind].get("high"))
        reporter.facts["bakes"][kind]["errors"] = found.errors._asdict()
        reporter.say(f"{kind}:\n{found}")
    if (out := reporter.files.out()).suffix.lower() == ".blend":
        api.preview(obj, default_mode(obj, kinds[0]))
        importing.save_blend(out)
    else:
        api.save(obj, out)
    reporter.wrote(out)


def open_model(parsed: argparse.Namespace, reporter: Reporter) -> Object:
    reporter.facts |= {"blender": bpy.app.version_string, "file": str(parsed.file), "bakes": {}}
    reporter.say(f"Reading {parsed.file}")
    obj = importing.open_model(parsed.file, parsed.object, reading(parsed, reporter))
    tell_origin(obj, reporter)
    reporter.files.protect(origins.all_files())
    vertices, triangles = evaluating.counts(obj)
    missing = importing.missing_images()
    reporter.facts |= {"object": obj.name, "vertices": vertices, "triangles": triangles}
    reporter.facts["missing_images"] = missing
    return obj


def flagged_kinds(parsed: argparse.Namespace) -> list[str]:
    return list(dict.fromkeys(BAKE_FLAGS[flag][0] for flag in bake_flags(parsed)))


def usual_kind(obj: Object) -> str:
    return "CCC" if evaluating.counts(obj)[1] else "SURFELS"


def bake_all(
    obj: Object, kinds: Sequence[str], parsed: argparse.Namespace, reporter: Reporter
) -> dict[str, dict[str, Any]]:
    """Returns the keywords that each kind was baked with."""
    keywords: dict[str, dict[str, Any]] = {kind: {} for kind in kinds}
    for flag, value in bake_flags(parsed).items():
        kind, (keyword, *_) = BAKE_FLAGS[flag]
        if kind not in kinds:
            raise RelievoError(f"{flag} is for {kind}, which is not being baked. Leave it out.")
        if keyword == "high":
            value = bpy.data.objects.get(value) or importing.add_model(
                Path(value), how=reading(parsed, reporter)
            )
        keywords[kind][keyword] = importing.load_image(value) if keyword == "image" else value
    reporter.files.protect(origins.all_files())
    for kind in kinds:
        started = time.monotonic()
        bake = BAKERS[kind].bake(obj, **keywords[kind], progress=reporter.progress(f"Baking {kind}"))
        seconds = round(time.monotonic() - started, 3)
        facts = {name: getattr(bake, name) for name in TECHNIQUES[kind].facts}
        reporter.facts["bakes"][kind] = {"seconds": seconds, "nbytes": bake.nbytes, **facts}
    return keywords
