"""What an imported object remembers of its file, as custom properties that scripts may read."""

import contextlib

import bpy
import numpy as np
from bpy.types import Object

from ...core.clouds.sites import Placement, Site

OFFSET, CRS, UNIT, POINTS = "relievo_offset", "relievo_crs", "relievo_unit", "relievo_points_in_file"
WARNINGS = "relievo_import_warnings"  # One on each line, for the panel. It is not public.


def remember(obj: Object, site: Site) -> None:
    obj[OFFSET] = [float(part) for part in site.offset]  # These are doubles, unlike its location.
    obj[CRS], obj[UNIT] = site.crs, site.unit


def site_of(obj: Object) -> Site | None:
    """None too if a user has spoilt the property."""
    with contextlib.suppress(KeyError, TypeError, ValueError):
        offset = np.array(obj[OFFSET], np.float64)
        if offset.shape == (3,) and np.isfinite(offset).all():
            return Site(offset.tolist(), str(obj.get(CRS, "")), str(obj.get(UNIT, "")))
    return None


def points_in_file(obj: Object) -> int:
    """Zero if it is not known. The property is a float, since Blender's integers end at two billion."""
    count = obj.get(POINTS)
    return int(count) if isinstance(count, float) and count.is_integer() else 0


def placements() -> list[Placement]:
    """Of the scene's imported objects."""
    found = ((site_of(obj), obj) for obj in bpy.context.scene.objects)
    return [Placement(site, obj.location[:]) for site, obj in found if site]


def offset_text(site: Site) -> list[str]:
    return [f"{part:.12g}" for part in site.offset]
