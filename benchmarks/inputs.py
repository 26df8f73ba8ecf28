"""Real scans, and the large meshes and clouds made from one. Each is prepared once in a run."""

import atexit
import math
import shutil
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np
import scale
from bpy.types import Object
from figures import amount
from subdivision import Mesh, refined

from support import reference, scenes, shapes

SCANS = {
    "Igea": "igea.ply",
    "Venus": "real/venus.glb",
    "Saxophone": "real/saxophone.glb",
    "Bunny": "stanford-bunny.obj",
}
REAL = {
    "Venus": SCANS["Venus"],
    "Meshroom": "real/meshroom/texturedMesh.obj",
    "Saxophone": SCANS["Saxophone"],
    "Ship": "real/dutch_ship/dutch_ship_medium_1k.gltf",
    "Littlest Tokyo": "real/LittlestTokyo.glb",
}
FILES = sorted(
    {
        *SCANS.values(),
        *REAL.values(),
        *scenes.WRONG_PIXEL_TARGETS,
        "colored_airplane.ply",
        "real/lone-star.laz",
        "spot_texture.png",
    }
)
IGEA = 268_686  # Its triangles.
ONE_MILLION, FOUR_MILLION = 4 * IGEA, 16 * IGEA


def scan(name: str) -> Object:
    """As Blender imports it, its objects joined."""
    with bpy.data.libraries.load(str(_imported(name))) as (stored, appended):
        appended.objects = list(stored.objects)
    (obj,) = appended.objects
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    return obj


def real(name: str) -> list[Object]:
    """As Blender imports it."""
    return imported(scenes.models_folder() / REAL[name])


def imported(path: Path) -> list[Object]:
    before = set(bpy.data.objects)
    (bpy.ops.wm.obj_import if path.suffix == ".obj" else bpy.ops.import_scene.gltf)(filepath=str(path))
    bpy.context.view_layer.update()
    new = (obj for obj in bpy.context.scene.objects if obj not in before)
    return [obj for obj in new if obj.type == "MESH" and obj.visible_get()]


@cache
def welded(name: str) -> Mesh:
    """A scan's bare shape, without the splits at its UV seams or any unused vertex."""
    points, triangles = _taken(scan(name))
    used = np.unique(triangles)
    _, first, group = np.unique(points[used] + 0.0, axis=0, return_index=True, return_inverse=True)
    kept, index = np.sort(first), np.zeros(len(points), np.uint32)  # In the file's own order.
    index[used] = np.searchsorted(kept, first)[group.ravel()]
    triangles = index[triangles]
    return points[used[kept]], triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


@cache
def decimated(name: str, triangles: int) -> Mesh:
    """Blender's Decimate of a scan's bare shape."""
    mesh = welded(name)
    if triangles >= len(mesh[1]):
        return mesh
    source = scenes.add_mesh(mesh)
    mesh = _taken(scenes.decimated(source, triangles / len(mesh[1])))
    bpy.data.batch_remove([source.data])
    return mesh


@cache
def rough_shape(triangles: int) -> Mesh:
    """Igea, subdivided and displaced. It is first decimated as far as it takes to end at that count."""
    levels = math.ceil(math.log2(triangles / IGEA) / 2)
    return refined(decimated("Igea", scale.count(triangles) // 4**levels), levels)


def rough(triangles: int) -> Object:
    return painted(rough_shape(triangles), "Rough Igea")


def painted(mesh: Mesh, name: str) -> Object:
    """Smooth, and with a smooth field of vertex colours."""
    obj = scenes.add_mesh(mesh, name)
    scenes.paint(obj, shapes.smooth_colors)
    return obj


def low_mesh(name: str, share: float = 0.01) -> Object:
    return scenes.add_mesh(decimated(name, int(share * len(welded(name)[1]))), f"{name} low")


def high_and_low(name: str) -> tuple[Object, Object]:
    """The rough Igea of a million triangles, or another scan; and a Decimate with 1% of them."""
    if name == "Igea":
        return rough(ONE_MILLION), low_mesh(name, 0.04)
    return scan(name), low_mesh(name)


@cache
def cloud(points: int) -> np.ndarray:
    """At random on the rough Igea of four million triangles, and in no order."""
    return reference.surface_samples(rough_shape(FOUR_MILLION), scale.count(points)).astype(np.float32)


def label(obj: Object) -> str:
    """Such as "Venus, 597,703": its name, and its triangles."""
    return f"{obj.name.split('.')[0]}, {amount(len(obj.data.polygons))}"


def resolution(bake: Any) -> str:
    """Of a complex."""
    return "adaptive" if bake.is_adaptive else str(bake.cells)


@cache
def _imported(name: str) -> Path:
    """A .blend that holds the scan, from which it is appended faster than it is imported."""
    before, path = set(bpy.data.objects), scenes.models_folder() / (SCANS | REAL)[name]
    obj = scenes.import_model(str(path))
    scenes.select(obj, *(other for other in set(bpy.data.objects) - before if other.type == "MESH"))
    if len(bpy.context.selected_objects) > 1:
        bpy.ops.object.join()
    if (share := scale.scan_share()) < 1:
        obj.modifiers.new("Weld", "WELD").merge_threshold = 1e-6 * scenes.longest_side(obj)
        obj.modifiers.new("Decimate", "DECIMATE").ratio = share
        bpy.ops.object.convert(target="MESH")
    obj.name = name
    folder = tempfile.mkdtemp(prefix="relievo-scan-")
    atexit.register(shutil.rmtree, folder)
    bpy.data.libraries.write(str(stored := Path(folder, "scan.blend")), {obj})
    bpy.data.batch_remove([obj.data])
    return stored


def _taken(obj: Object) -> Mesh:
    """Its triangles in the world. The object is removed."""
    mesh = scenes.world_triangles(obj)
    bpy.data.batch_remove([obj.data])
    return mesh
