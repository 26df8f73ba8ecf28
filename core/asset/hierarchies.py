"""Progressive meshes of bare arrays, and an asset's levels out of them."""

import json
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, Array, Bool
from ..geometry.vectors import units
from ..lod import bake as lod
from ..lod.cover import keep_cover
from ..lod.extraction import extract
from ..lod.hierarchy import LODBake
from ..lod.options import LODOptions
from ..lod.source import Source
from ..runtime.progress import Progress
from .mesh import Mesh
from .model import Layers

_INDICES = ("uv_active", "uv_render", "vertex_colors", "color_active", "color_render")


class Dressed(NamedTuple):
    """A mesh with the corner attributes that its materials need."""

    mesh: Mesh
    normals: F32  # (3 T, 3), in the unit frame
    layers: Layers
    objects: I32  # (T,)


def hierarchy_of(
    points: Array,
    triangles: I32,
    layers: Layers,
    progress: Progress,
    normals: F32 | None = None,
    importance: Array | None = None,
    locked: Bool | None = None,
    motion: F32 | None = None,
) -> LODBake:
    """The keywords are those of a `lod.source.Source`. `normals` are for each corner."""
    no_normals, no_groups = np.zeros((0, 3), np.float32), np.zeros(0, np.int32)
    layout = dict.fromkeys(_INDICES, 0) | {
        "custom_normals": True,
        "uv_names": [str(k) for k in range(len(layers.uvs))],
        "color_names": [str(k) for k in range(len(layers.colors))],
        "color_types": ["FLOAT_COLOR"] * len(layers.colors),
        "group_names": [],
    }
    source = Source(
        positions=np.asarray(points, np.float32),
        triangles=triangles,
        scale=np.ones(3),
        vertex_normals=no_normals,
        corner_normals=no_normals if normals is None else normals,
        uvs=layers.uvs,
        vertex_colors=np.zeros((0, len(points), 4), np.float32),
        corner_colors=layers.colors,
        slots=layers.slots,
        group_start=no_groups,
        group_index=no_groups,
        group_weight=np.zeros(0, np.float32),
        layout=np.array(json.dumps(layout)),
        importance=None if importance is None else importance.astype(np.float32),
        locked=locked,
        motion=motion,
    )
    return lod.bake(source, LODOptions(), "", progress)


class Chain:
    """The coarser levels of a dressed mesh. They collapse along its seams, and so share its images."""

    def __init__(self, finest: Dressed, motion: F32 | None, progress: Progress) -> None:
        """`motion` has a row for each of the source's vertices."""
        self._finest, mesh = finest, finest.mesh
        # The borders between objects are kept as those between materials are.
        pairs = finest.objects.astype(np.int64) << 32 | finest.layers.slots
        self._pairs, labels = np.unique(pairs, return_inverse=True)
        self._bake = hierarchy_of(
            mesh.points,
            mesh.triangles,
            finest.layers._replace(slots=labels.astype(np.int32)),
            progress,
            finest.normals,
            mesh.importance,
            mesh.locked,
            None if motion is None else motion[mesh.vertex_ids],
        )
        self.min_faces = self._bake.min_faces

    def below(self, faces: int, ratio: float, count: int) -> list[Dressed]:
        """Levels whose triangles fall from `faces` by `ratio`. They end early at the coarsest."""
        levels: list[Dressed] = []
        for step in range(1, count + 1):
            level = self.level(max(int(faces * ratio**step), self.min_faces))[0]
            levels += [level] * (len(level.mesh) < (len(levels[-1].mesh) if levels else faces))
        return levels

    def level(self, faces: int) -> tuple[Dressed, I32]:
        """And for each of its corners, (3 t,), one of the finest level's with the same attributes."""

        bake, finest = self._bake, self._finest.mesh
        ((level, _),) = keep_cover(bake, [extract(bake, faces, True)], True)
        vertices, rows = bake.vertex_ids[level.vertices], bake.triangle_ids[level.rows]
        mesh = Mesh(
            level.positions.astype(np.float64),
            level.triangles,
            finest.vertex_ids[vertices],
            finest.triangle_ids[rows],
            finest.locked[vertices],
            finest.importance[rows],
        )
        wedges, corner_of = level.wedges.ravel(), np.empty(len(bake.slots), np.int32)
        corner_of[bake.wedges] = 3 * bake.triangle_ids[:, None] + np.arange(3)
        normals, pairs = bake.normals[wedges], self._pairs[bake.slots[wedges[::3]]]
        flat = np.where(mesh.areas[:, None] > 0, mesh.normals, (0, 0, 1)).repeat(3, 0)
        normals = units(np.where(normals.any(axis=1, keepdims=True), normals, flat)).astype(np.float32)
        layers = Layers(bake.uvs[:, wedges], bake.colors[:, wedges], pairs.astype(np.int32))
        return Dressed(mesh, normals, layers, (pairs >> 32).astype(np.int32)), corner_of[wedges]
