"""Precompiling every kernel that uses a bake, by running it on a single triangle."""

from typing import Any

import numpy as np

from ..geometry.frustums import ViewFrustum
from ..imaging.resampling import resampled
from .criteria import Criteria
from .extraction import extract
from .hierarchy import LODBake
from .indexing import indexing_map, lay_out
from .parts import solid_level
from .refit import Target, displacements
from .selection import Selection
from .tree import build_hierarchy


def precompile() -> None:
    baked = _triangle()
    history, tree = build_hierarchy(baked)
    criteria = Criteria(ViewFrustum(np.zeros((6, 4)), np.ones(4), np.ones(4), False), 1.0, 1.0, 1.0)
    Selection(history, tree, baked, solid_level(baked.points, baked.triangles)).update(criteria, None)
    level = extract(baked, 1, refit=False)
    target = Target(baked.points, baked.triangles, baked.parent)
    displacements(baked.points, baked.triangles, target, np.ones(3, bool), True)
    layout = lay_out(baked, level, np.arange(1), 0, (1, 1))
    index = indexing_map(baked, history, level, layout, 0, (1, 1), across_seams=True)
    resampled(np.zeros((1, 1, 4), np.float32), index, 0, nearest=False)


def _triangle() -> LODBake:
    """Written out, since baking it would compile what the other process is compiling."""
    positions, three, zeros = (
        np.eye(3, dtype=np.float32),
        np.arange(3, dtype=np.int32),
        np.zeros(3, np.int32),
    )
    layers: dict[str, Any] = {
        **dict.fromkeys(("uv_active", "uv_render", "vertex_colors", "color_active", "color_render"), 0),
        **dict.fromkeys(("color_names", "color_types", "group_names"), ()),
        **dict.fromkeys(("group_start", "group_index"), zeros[:0]),
    }
    return LODBake(
        source="",
        min_faces=1,
        obstacle="",
        custom_normals=False,
        uv_names=("UV",),
        origin=np.zeros(3),
        extent=np.ones(3),
        positions=positions,
        parent=three,
        counts=np.array([0, 0, 0, 1], np.int32),
        vertex_ids=three,
        triangles=three[None],
        wedges=three[None],
        triangle_ids=zeros[:1],
        wedge_parent=three,
        wedge_end=zeros,
        normals=positions,
        uvs=positions[None, :, :2].copy(),
        colors=np.zeros((0, 3, 4), np.float32),
        slots=zeros,
        group_weight=np.zeros(0, np.float32),
        **layers,
    )
