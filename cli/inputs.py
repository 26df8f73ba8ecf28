"""How the commands read clouds and far-off meshes, and what they tell of them."""

import argparse

from bpy.types import Object

from ..core.clouds.crs import name_of
from ..core.clouds.options import ImportOptions
from ..scene.clouds import records
from ..scene.read.importing import Reading
from .reporting import Reporter


def reading(parsed: argparse.Namespace, reporter: Reporter) -> Reading:
    return Reading(
        ImportOptions(parsed.points, parsed.columns, parsed.offset), reporter.meter("Reading")
    )


def tell_origin(obj: Object, reporter: Reporter) -> None:
    """Of the first object that has one. Only a .blend can keep an offset, so it has to be said."""
    if "offset" in reporter.facts or (site := records.site_of(obj)) is None:
        return
    reporter.facts |= site._asdict()
    if in_file := records.points_in_file(obj):
        reporter.facts["points_in_file"] = in_file
    if any(site.offset):
        stated = ", ".join(filter(None, [name_of(site.crs), site.unit]))
        reporter.say(
            f"Took off an offset of {' '.join(records.offset_text(site))}"
            + f" ({stated})" * bool(stated)
        )
