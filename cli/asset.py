"""`relievo asset`."""

import argparse
import time
from dataclasses import asdict, fields

import bpy

from .. import api
from ..api.asset import map_files, require_exportable
from ..core.asset.options import AssetOptions
from ..core.runtime.limits import whole_number
from ..core.storage.files import write_all
from ..core.storage.model_parts import parts_of
from ..scene.read import importing
from ..scene.state import origins
from .inputs import reading, tell_origin
from .reporting import Reporter


def run(parsed: argparse.Namespace, reporter: Reporter) -> None:
    files, facts = reporter.files, reporter.facts
    options = AssetOptions(**{own.name: getattr(parsed, own.name) for own in fields(AssetOptions)})
    whole_number("quality", parsed.quality, 1, 100)
    require_exportable(files.out(), parsed.images)
    facts |= {"blender": bpy.app.version_string, "files": list(map(str, parsed.files))}
    reporter.say(f"Reading {', '.join(facts['files'])}")
    source = importing.open_models(parsed.files, parsed.object, reading(parsed, reporter))
    for obj in source:
        tell_origin(obj, reporter)
    files.protect(origins.all_files())
    facts |= {"objects": [obj.name for obj in source], "missing_images": importing.missing_images()}

    started, progress = time.monotonic(), reporter.progress("Making the asset")
    asset = api.make_asset(
        source, **asdict(options), name=files.out().stem.removesuffix("_asset"), progress=progress
    )
    seconds = round(time.monotonic() - started, 3)
    maps = map_files(asset) if parsed.maps else {}
    for name in maps:
        files.claim(f"The map {name}", parsed.maps / name)
    out = api.export_asset(asset, files.out(), image_format=parsed.images, quality=parsed.quality)
    for path in [out, *(write_all(parsed.maps, maps, ()) if maps else ())]:
        reporter.wrote(path)
    if parsed.likeness:
        reporter.say("Measuring its likeness")
        picture = api.measure_asset(asset).picture
        if parsed.picture:
            picture.save_png(parsed.picture)
            reporter.wrote(parsed.picture)

    parts = {part.resolve() for path in parsed.files for part in parts_of(path) if part.is_file()}
    sizes = {
        "file_bytes": out.stat().st_size,
        "source_file_bytes": sum(own.stat().st_size for own in parts),
    }
    facts["asset"] = {"seconds": seconds, **asdict(asset.facts), **sizes}
    del facts["asset"]["warnings"]  # The report has them already.
    reporter.say(str(asset.facts))
