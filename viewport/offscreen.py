"""A frame drawn off screen, by the drawers that the viewport uses."""

import gpu
import numpy as np
from bpy.types import Object

from ..core.arrays import F64
from ..core.frame import Frame, empty_frame
from ..core.transforms import has_volume
from ..scene import cameras, reading
from . import resources, targets, uploads
from .context import ensure_context
from .view import Style, View


def render(obj: Object, mode: str, camera: Object, size: tuple[int, int], style: Style) -> Frame:
    view = View.from_matrices(*cameras.matrices(camera, size), size)
    return draw(obj, mode, view, reading.world_matrix(obj), style)


def draw(obj: Object, mode: str, view: View, to_world: F64, style: Style) -> Frame:
    ensure_context()
    drawer = resources.drawer(obj, mode)
    close = view.around(drawer.corners @ to_world.T)
    width, height = size = view.size
    if close is None or not has_volume(to_world):
        return empty_frame(width, height)

    with targets.drawing_into("RGBA32F", size, clear=0.0), uploads.opaque_drawing():
        triangles = drawer.draw(close, to_world, style)
        pixels = gpu.state.active_framebuffer_get()
        color = uploads.download(pixels.read_color(0, 0, *size, 4, 0, "FLOAT"), (height, width, 4))
        window_depth = uploads.download(pixels.read_depth(0, 0, *size), (height, width))
    depth = close.linear_depth(window_depth)
    depth[color[..., 3] == 0] = np.inf
    return Frame(color, depth, triangles)
