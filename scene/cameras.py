"""Camera objects as matrices."""

import bpy
import numpy as np
from bpy.types import Object

from ..core.arrays import F64
from ..core.errors import RelievoError
from ..core.transforms import has_volume, inverted
from . import reading


def require_camera(camera: object) -> Object:
    """`camera`, or the scene's if it is None."""
    camera = bpy.context.scene.camera if camera is None else camera
    if camera is None:
        raise RelievoError("The scene has no camera. Add one, or pass camera=.")
    found = reading.require_object(camera)
    if found.type != "CAMERA":
        raise RelievoError(f"'{found.name}' is not a camera. Pass a camera object as camera=.")
    if found.data.type not in {"PERSP", "ORTHO"}:
        raise RelievoError(f"'{found.name}' is panoramic. Make it perspective or orthographic.")
    if not has_volume(reading.world_matrix(found)):
        raise RelievoError(f"The scale of '{found.name}' is zero. Set it to one.")
    if not found.data.clip_start < found.data.clip_end:
        raise RelievoError(f"'{found.name}' clips everything. Set its Clip End past its Clip Start.")
    return found


def matrices(camera: Object, size: tuple[int, int]) -> tuple[F64, F64]:
    """World to view, and the projection. As in Blender's renders, a camera's scale is ignored."""
    to_world = reading.world_matrix(camera)
    to_world[:3, :3] /= np.linalg.norm(to_world[:3, :3], axis=0)
    depsgraph = bpy.context.evaluated_depsgraph_get()
    projection = camera.calc_matrix_camera(depsgraph, x=size[0], y=size[1])
    return inverted(to_world), np.array(projection, np.float64)


def scene_size() -> tuple[int, int]:
    render = bpy.context.scene.render
    share = render.resolution_percentage / 100
    return max(int(render.resolution_x * share), 1), max(int(render.resolution_y * share), 1)
