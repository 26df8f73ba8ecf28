"""An asset's height as a relief bake, which mode RELIEF_SURFACE draws."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ...core.asset.model import Maps
from ...core.relief.gradients import uv_lengths
from ...core.relief.textures import BACKGROUND, DEEPEST, ReliefBake
from ..read import tangents
from ..relief.reading import of_uv_mesh
from ..state import storage

MIN_DEPTH_RANGE = 1e-6  # Of a unit of the UVs.


def range_of(maps: Maps) -> tuple[float, float]:
    low, high = maps.height_range
    return float(low), float(high)


def store(finest: Sequence[Object], maps: Maps) -> None:
    """On the first object. The others share it, as they share the atlas."""
    assert maps.height is not None
    first, (low, high) = finest[0], range_of(maps)
    uv_mesh = tangents.read(first, None)
    sides, uv_map = uv_lengths(uv_mesh, np.eye(2, 3)), str(uv_mesh.uv_map)
    bake = ReliefBake(
        of_uv_mesh(first, uv_map, {}),
        "MESH",
        ("TOP",),
        np.array([*sides, max(high - low, MIN_DEPTH_RANGE * sides.min())]),
        uv_mesh.scale,
        np.minimum(BACKGROUND - maps.height, DEEPEST)[None].astype(np.uint16),
        maps.normal[None],
        maps.color[None] if maps.color.ndim > 1 else maps.color,
        float(maps.color_scale),
        top=high,
        uv_map=uv_map,
        repeats=True,
        channels=None if maps.channels is None else maps.channels[None],
        material=maps.palette.to_json(),
    )
    storage.store(first, [bake])
    for other in finest[1:]:
        storage.share(first, other, bake.KIND, np.eye(4))
