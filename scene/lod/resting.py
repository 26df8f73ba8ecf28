"""A bake in its source's rest shape, whatever pose and shape keys it was made with."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.arrays import F32
from ...core.errors import RelievoError
from ...core.lod.hierarchy import LODBake
from ...core.lod.source import Source
from ...core.storage import fingerprints
from ..read import rigs
from ..write.rigging import at_rest
from . import reading

POSED_PARTS = {"normals", "corner_normals"}  # Of a fingerprint: those that change with the pose.


def rested(obj: Object, bake: LODBake) -> tuple[LODBake | None, list[str]]:
    """None if nothing deforms the source, or if it is no longer what was baked. Then the warnings."""
    stays = "The level has the shape and the pose that were baked, without a rig or shape keys."
    if not rigs.is_deformable(obj):
        was_deformable = reading.UNPOSED in fingerprints.split(bake.source)[1]
        return None, [f"The rig or the shape keys of '{obj.name}' are gone. {stays}"] * was_deformable
    try:
        with at_rest(obj):
            source, fingerprint = reading.read(obj)
    except RelievoError as error:
        return None, [f"{error} {stays}"]
    if not fingerprints.agree(_without_pose(fingerprint), _without_pose(bake.source)):
        return None, [
            f"'{obj.name}' has changed since it was baked, or has other vertices at rest. {stays} "
            "Bake it again, in its rest position."
        ]
    positions = source.positions.take(bake.vertex_ids, 0)
    normals = _normals(bake, source, positions) if bake.custom_normals else bake.normals
    return replace(bake, positions=positions, normals=normals), []


def _without_pose(fingerprint: str) -> str:
    first, parts = fingerprints.split(fingerprint)
    kept = {name: value for name, value in parts.items() if name not in POSED_PARTS}
    return fingerprints.joined(first.rpartition("-")[0], kept)


def _normals(bake: LODBake, source: Source, positions: F32) -> F32:
    """Each wedge's, from one of its corners. A pose can split a polygon along other diagonals, so
    the corner is taken that lies nearest to the wedge's vertex."""
    corners = (3 * bake.triangle_ids[:, None] + np.arange(3)).ravel()
    gaps = source.positions[source.triangles.ravel()[corners]] - positions[bake.triangles.ravel()]
    farthest_first = np.argsort(-np.abs(gaps).sum(axis=1), kind="stable")
    normals = np.zeros_like(bake.normals)
    normals[bake.wedges.ravel()[farthest_first]] = source.corner_normals[corners[farthest_first]]
    return normals * bake.normals.any(axis=1, keepdims=True)
