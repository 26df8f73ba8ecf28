"""The bytes of a cubic cell complex beside those of its mesh, like with like."""

import json
import struct
import tempfile
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

import bpy
import inputs
import numpy as np
import scale
from bpy.types import Object
from figures import megabytes, ratio
from results import Row, Rows
from subdivision import Mesh

import relievo
from support import scenes

APPEARANCE = ("CCC/color", "CCC/normal")  # Members of a .relievo file: see docs/file-format.md.


class Size(NamedTuple):
    memory: int
    deflated: int


def sizes() -> Rows:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        large = inputs.rough(inputs.FOUR_MILLION)
        for cells in (None, 256):
            case, geometry, _ = _baked(large, cells, folder)
            yield from _geometry(case, geometry, inputs.rough_shape(inputs.FOUR_MILLION), target=0.2)

        wholes: list[Row] = []
        for scan in (None, "Venus", "Igea"):
            scenes.clear()
            obj = inputs.scan(scan) if scan else inputs.rough(inputs.ONE_MILLION)
            obj.data.shade_smooth()  # Or the exporter would split every vertex.
            shape = inputs.welded(scan) if scan else inputs.rough_shape(inputs.ONE_MILLION)
            plain, draco = (_exported(obj, folder, compress) for compress in (False, True))
            case, geometry, everything = _baked(obj, None, folder)
            yield from _geometry(case, geometry, shape, target=None)
            wholes += [
                _row(case, "Everything", "in memory", everything.memory, _unpacked(plain, obj)),
                _row(case, "Everything", ".relievo, .glb", everything.deflated, len(plain)),
                _row(
                    case, "Everything", ".relievo, deflated .glb", everything.deflated, _deflated(plain)
                ),
                _row(case, "Everything", ".relievo, Draco .glb", everything.deflated, len(draco)),
            ]
        yield from wholes


def _baked(obj: Object, cells: int | None, folder: Path) -> tuple[str, Size, Size]:
    """A label, and the sizes of the bake's geometry and of all of it."""
    bake = relievo.bake_ccc(obj, scale.cells(cells))
    relievo.save(obj, path := folder / "bake.relievo")
    with zipfile.ZipFile(path) as file:
        appearance = [file.getinfo(member) for member in APPEARANCE]
    everything = Size(bake.nbytes, path.stat().st_size)
    geometry = Size(
        everything.memory - bake.color.nbytes - bake.normal.nbytes,
        everything.deflated - sum(member.compress_size for member in appearance),
    )
    return f"{inputs.label(obj)}, {inputs.resolution(bake)}", geometry, everything


def _geometry(case: str, ours: Size, mesh: Mesh, target: float | None) -> Rows:
    arrays = mesh[0].astype(np.float32).tobytes() + mesh[1].astype(np.uint32).tobytes()
    yield _row(case, "Geometry", "in memory", ours.memory, len(arrays), target)
    yield _row(case, "Geometry", "both deflated", ours.deflated, _deflated(arrays), target)


def _row(case: str, part: str, form: str, ours: int, theirs: int, target: float | None = None) -> Row:
    bake, mesh = megabytes(ours), megabytes(theirs)
    return {
        "Mesh, triangles, cells": case,
        part: form,
        "Complex": bake,
        "Mesh": mesh,
        "Complex over mesh": ratio(bake, mesh).at_most(target),
    }


def _deflated(data: bytes) -> int:
    return len(zlib.compress(data))


def _exported(obj: Object, folder: Path, draco: bool) -> bytes:
    """By Blender's exporter, with its default settings and any vertex colours."""
    scenes.select(obj)
    bpy.ops.export_scene.gltf(
        filepath=str(path := folder / "model.glb"),
        use_selection=True,
        export_draco_mesh_compression_enable=draco,
    )
    data = path.read_bytes()
    if draco and "KHR_draco_mesh_compression" not in _header(data).get("extensionsUsed", ()):
        raise RuntimeError("This Blender exports no Draco.")
    return data


def _header(glb: bytes) -> dict:
    (length,) = struct.unpack_from("<I", glb, 12)
    return json.loads(glb[20 : 20 + length])


def _unpacked(glb: bytes, obj: Object) -> int:
    """What a viewer holds of a .glb: its buffers, and its images at four bytes a texel."""
    header = _header(glb)
    views = {accessor["bufferView"] for accessor in header["accessors"]}
    nodes = [node for material in obj.data.materials for node in material.node_tree.nodes]
    images = {node.image for node in nodes if node.type == "TEX_IMAGE"}
    buffers = sum(header["bufferViews"][view]["byteLength"] for view in views)
    return buffers + sum(4 * image.size[0] * image.size[1] for image in images)


ALL = (sizes,)
