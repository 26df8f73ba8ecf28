"""Compiling all that uses a bake, by using a tiny one."""

import json

import numpy as np

from ..progress import silent
from ..resampling import resampled
from ..sight import Sight
from .bake import bake
from .criteria import Criteria
from .extraction import extract
from .indexing import indexing_map, lay_out
from .options import LODOptions
from .selection import Selection
from .source import Source
from .tree import tree_of


def warm_up() -> None:
    baked = bake(_square(), LODOptions(), "", silent)
    history, tree = tree_of(baked)
    criteria = Criteria(Sight(np.zeros((6, 4)), np.ones(4), np.ones(4), False), 1.0, 1.0, 1.0)
    Selection(history, tree, baked.points, baked.coarsest).update(criteria, None)
    level = extract(baked, 1, refit=True)
    layout = lay_out(baked, level, np.arange(1), (1, 1))
    index = indexing_map(baked, history, level, layout, 0, (1, 1), across_seams=True)
    resampled(np.zeros((1, 1, 4), np.float32), index, 0, nearest=False)


def _square() -> Source:
    positions = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], np.float32)
    triangles, none = np.array([(0, 1, 2), (0, 2, 3)], np.int32), np.zeros(0, np.int32)
    layout = {
        **dict.fromkeys(("uv_active", "uv_render", "vertex_colors", "color_active", "color_render"), 0),
        **dict.fromkeys(("color_names", "color_types", "group_names"), ()),
        "uv_names": ["UV"],
        "custom_normals": False,
    }
    return Source(
        positions,
        triangles,
        scale=np.ones(3),
        vertex_normals=positions[:0],
        corner_normals=positions[:0],
        uvs=positions[None, triangles.ravel(), :2].copy(),
        vertex_colors=np.zeros((0, 4, 4), np.float32),
        corner_colors=np.zeros((0, 6, 4), np.float32),
        slots=none,
        group_start=none,
        group_index=none,
        group_weight=np.zeros(0, np.float32),
        layout=np.array(json.dumps(layout)),
    )
