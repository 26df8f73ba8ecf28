"""`relievo demo`: a generated sample, baked, drawn beside its mesh, and saved."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from . import api
from .core import sample
from .core.errors import RelievoError
from .core.files import make_folder
from .core.frame import Frame, side_by_side
from .core.progress import Progress, stage
from .scene import building

TARGET = (0.1, -0.1, -0.1)
EYE = (2.6, 5.4, 1.6)
WHOLE, CLOSE = 58.0, 190.0  # Focal lengths.
LOW_SHARE = 0.01
WIRE_BUDGET = 4000


def run(folder: Path, side: int, progress: Progress) -> list[Path]:
    """Replace Blender's data with the demo's scene. Returns the files that it wrote."""
    make_folder(folder)
    shell, camera = _make_scene()
    api.bake_ccc(shell, progress=stage(progress, 0.0, 0.7))
    faces = api.bake_lod(shell, progress=stage(progress, 0.7, 1.0)).faces

    low = api.extract_lod(shell, round(LOW_SHARE * faces))
    api.transfer_ccc(shell, low)

    def draw(obj: Object, mode: str, lens: float = WHOLE, **look: Any) -> Frame:
        camera.data.lens = lens
        return api.render(obj, mode, camera, (side, side), **look)

    both = ("MESH", "CCC_PROJECTION")
    mesh, projected = (draw(shell, mode) for mode in both)
    pictures = {
        "projection": [mesh, projected, draw(shell, "CCC_PROJECTION", show_cells=True)],
        "close-up": [draw(shell, mode, CLOSE) for mode in both],
        "normals": [draw(shell, mode, shading="NORMAL") for mode in both],
        "texture": [mesh, draw(low, "CCC_TEXTURE"), draw(low, "MESH")],
        "lod": [mesh, draw(shell, "LOD"), draw(shell, "LOD", wireframe=True, budget=WIRE_BUDGET)],
    }
    written = [folder / f"{name}.png" for name in pictures]
    for path, frames in zip(written, pictures.values(), strict=True):
        side_by_side(frames).save_png(path)

    api.preview(shell, "CCC_PROJECTION")
    api.make_ccc_material(low)
    low.location.x -= 1.1 * shell.dimensions.x
    return [*written, _save_blend(folder / "demo.blend")]


def _make_scene() -> tuple[Object, Object]:
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    shell = bpy.data.objects.new("Shell", building.new_mesh("Shell", *sample.shell()))
    camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    rotation = (Vector(EYE) - Vector(TARGET)).to_track_quat("Z", "Y")
    camera.matrix_world = Matrix.LocRotScale(EYE, rotation, None)
    scene = bpy.context.scene
    for obj in (shell, camera):
        scene.collection.objects.link(obj)
    scene.camera = camera
    scene.render.resolution_x = scene.render.resolution_y
    bpy.context.view_layer.objects.active = shell
    return shell, camera


def _save_blend(path: Path) -> Path:
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path.resolve()), compress=True, copy=True)
    except RuntimeError as error:
        raise RelievoError(f"Could not write '{path}' ({error}). Choose another --out.") from error
    return path
