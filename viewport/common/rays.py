"""The Python half of glsl/common/rays.vert.glsl: a ray for each pixel that an object may cover."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import F64, Array
from ...core.geometry.transforms import inverted
from ..gpu import uploads
from ..gpu.interface import Interface
from ..gpu.shaders import Values
from ..view import View

CORNERS = 16
_ANGLES = 2 * np.pi * np.arange(CORNERS) / CORNERS
_NORMALS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
MAX_OVERHANG = 4  # In screens. A larger polygon would cost precision, so the screen takes its place.

RAYS = Interface(
    inputs={"corner": "FLOAT"},
    varyings={"screen": "VEC2"},
    blocks={
        "rays": {
            **dict.fromkeys(("origin", "direction", "to_clip", "outline", "more_outline"), "mat4"),
            # The clip z and w of the origins and directions. In a large grid `to_clip` is too coarse.
            "clip_depth": "vec4",
        }
    },
)


class Rays(NamedTuple):
    values: Values
    close: View  # whose near plane they start on
    unit: float  # the depth that their directions stand for


def polygon() -> Any:
    """The batch that RAYS draws. Its triangles zigzag, which keeps their shared edges short."""
    zigzag = np.stack([np.arange(CORNERS // 2), CORNERS - 1 - np.arange(CORNERS // 2)], axis=1).ravel()
    vertices = uploads.vertex_buffer({"corner": zigzag[:, None]})
    return uploads.triangle_batch(vertices, np.arange(CORNERS - 2)[:, None] + np.arange(3))


def through(view: View, corners: F64, to_world: F64, hull: Array | None = None) -> Rays | None:
    """In the coordinates that `to_world` starts from. None if the (N, 4) corners, of the world, are out
    of sight. `hull` is (N, 3) points, in those coordinates, that enclose the object more closely.

    Rays start at the object, not at the eye, and are about one of its units long. That keeps 32-bit
    floats precise however far away, large or small it is.
    """
    close, rectangle = view.around(corners), view.rectangle(corners)
    if close is None or (rectangle[:2] >= rectangle[2:]).any():
        return None
    to_view = view.world_to_view @ to_world
    from_view = inverted(to_view)
    unit = 1 / float(np.linalg.norm(from_view[:3, 2]))
    origin, direction = (from_view @ part for part in view.rays())
    to_clip = view.projection @ to_view
    clip = (
        view.projection @ view.world_to_view @ corners.T
        if hull is None
        else to_clip[:, :3] @ hull.T + to_clip[:, 3:]
    )
    outline = _outline(clip, view.size).reshape(2, 4, 4).swapaxes(1, 2)
    block = {
        "origin": origin + close.near * direction,
        "direction": direction * unit,
        "to_clip": to_clip,
        "clip_depth": (view.projection[2:, 2:] @ ((-close.near, -unit), (1, 0))).T.ravel(),
        "outline": outline[0],
        "more_outline": outline[1],
    }
    return Rays({"rays": block}, close, unit)


def _outline(clip: F64, size: tuple[int, int]) -> F64:
    """(CORNERS, 2) on the screen: a polygon with fixed normals (a k-DOP) around (4, N) points.

    Discarding a pixel saves a software renderer nothing, so those outside it are not drawn at all.
    """
    half = np.array(size)[:, None] / 2
    pixels = clip[:2] / clip[3] * half if (clip[3] > 0).all() else None
    if pixels is None or (np.abs(pixels) > MAX_OVERHANG * half).any():
        pixels = np.array([(-1, 1, 1, -1), (-1, -1, 1, 1)]) * half
    offsets = np.einsum("kx,xn->kn", _NORMALS, pixels).max(axis=1, keepdims=True) + 1
    following, next_offsets = np.roll(_NORMALS, -1, axis=0), np.roll(offsets, -1, axis=0)
    meetings = (
        (offsets * following - next_offsets * _NORMALS)[:, ::-1] * (1, -1) / np.sin(2 * np.pi / CORNERS)
    )
    return meetings / half.T
