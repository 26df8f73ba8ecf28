"""`relievo demo`: a generated sample, baked, drawn beside its mesh, and saved."""

from pathlib import Path

import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from . import api
from .core import sample
from .core.errors import RelievoError
from .core.files import make_folder
from .core.frame import Frame, side_by_side
from .core.progress import Progress
from .scene import building

TARGET = (0.1, -0.1, -0.1)
EYE = (2.6, 5.4, 1.6)
WHOLE, CLOSE = 58.0, 190.0  # Focal lengths.


def run(folder: Path, side: int, progress: Progress) -> list[Path]:
    """Replace Blender's data with the demo's scene. Returns the files that it wrote."""
    make_folder(folder)
    shell, camera = _make_scene()
    api.bake_ccc(shell, progress=progress)

    def draw(mode: str, lens: float, shading: str = "LIT", show_cells: bool = False) -> Frame:
        camera.data.lens = lens
        return api.render(shell, mode, camera, (side, side), shading, show_cells=show_cells)

    both = ("MESH", "CCC_PROJECTION")
    pictures = {
        "close-up": [draw(mode, CLOSE) for mode in both],
        "normals": [draw(mode, WHOLE, "NORMAL") for mode in both],
        "projection": [*(draw(mode, WHOLE) for mode in both), draw(both[1], WHOLE, show_cells=True)],
    }
    written = [folder / f"{name}.png" for name in pictures]
    for path, frames in zip(written, pictures.values(), strict=True):
        side_by_side(frames).save_png(path)

    api.preview(shell, "CCC_PROJECTION")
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
