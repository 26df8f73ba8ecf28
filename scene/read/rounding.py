"""Objects in survey coordinates, which Blender has rounded to single precision."""

import numpy as np
from bpy.types import Object

from ...core.clouds.sites import PRECISE, REMEDY
from ...core.errors import RelievoError
from . import members, objects
from .attributes import attribute_of

SAMPLE = 20_000
FAR = 16  # Times its size. Nearer than that, an offset would win little.
RUINED = 256  # Steps across. With fewer, bare points are no surface any more.


def warnings_for(obj: Object) -> list[str]:
    """Of its members whose steps are coarse beside the gaps between their points.

    Refuses bare points of which little is left.
    """
    return [text for own in members.of(obj) or [obj] if (text := _of_member(own))][:1]


def _of_member(obj: Object) -> str | None:
    current = objects.evaluated(obj)
    if obj.type not in ("MESH", "POINTCLOUD") or (obj.type == "MESH" and _is_near(current)):
        return None
    points = attribute_of(current.data, "position", "vector", np.float32, 3).reshape(-1, 3)
    sample = points[:: len(points) // SAMPLE | 1]
    if not len(sample := sample[np.isfinite(sample).all(axis=1)]):
        return None
    box = np.percentile(sample, (1, 99), axis=0, method="nearest")
    size, distance = float(np.ptp(box, axis=0).max()), float(np.abs(box).max())
    step, gap = float(np.spacing(np.float32(distance))), size / len(points) ** 0.5
    if distance < max(PRECISE, FAR * size) or (step < gap / 4 and size > RUINED * step):
        return None
    text = (
        f"'{obj.name}' lies {distance:,.0f} units from its origin, where Blender has rounded it to "
        f"steps of {step:.2g}: too coarse for its size of {size:.3g}. {REMEDY}"
    )
    if size < RUINED * step and not len(getattr(current.data, "polygons", ())):
        raise RelievoError(text)
    return text


def _is_near(obj: Object) -> bool:
    corners = obj.bound_box
    return max(map(abs, (*corners[0], *corners[6]))) < PRECISE
