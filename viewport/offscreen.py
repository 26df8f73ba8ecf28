"""A frame drawn off screen, by the renderers that the viewport uses."""

import blf
import gpu
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ..core.arrays import F64
from ..core.geometry.transforms import has_volume
from ..core.imaging.color import to_linear
from ..core.imaging.frame import Frame, empty_frame, on_top_of_each_other
from ..scene.read import cameras, objects
from . import resources
from .declaration import Renderer
from .gpu import targets, uploads
from .gpu.context import ensure_context
from .view import Style, View


def render(obj: Object, mode: str, camera: Object, size: tuple[int, int], style: Style) -> Frame:
    view = View.from_matrices(*cameras.matrices(camera, size), size)
    return draw(obj, mode, view, objects.world_matrix(obj), style)


def draw(obj: Object, mode: str, view: View, to_world: F64, style: Style) -> Frame:
    ensure_context()
    return frame_of(resources.renderer(obj, mode), view, to_world, style)


def frame_of(renderer: Renderer, view: View, to_world: F64, style: Style) -> Frame:
    overshoot = getattr(renderer, "overshoot", 0.0) * np.abs(to_world[:3, :3]).sum()
    close = view.around(renderer.corners @ to_world.T, overshoot)
    width, height = size = view.size
    if close is None or not has_volume(to_world):
        return empty_frame(width, height)

    with targets.drawing_into("RGBA32F", size, clear=0.0), uploads.opaque_drawing():
        triangles = renderer.draw(close, to_world, style)
        pixels = gpu.state.active_framebuffer_get()
        color = uploads.download(pixels.read_color(0, 0, *size, 4, 0, "FLOAT"), (height, width, 4))
        window_depth = uploads.download(pixels.read_depth(0, 0, *size), (height, width))
    depth = close.linear_depth(window_depth)
    np.copyto(depth, np.inf, where=color[..., 3] == 0)
    return Frame(color, depth, triangles)


def captioned(frame: Frame, text: str) -> Frame:
    """With a line of text above it."""
    width = frame.color.shape[1]
    size = width, (height := max(width // 10, 10))

    def write() -> None:
        gpu.state.depth_test_set("NONE")
        with gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
            gpu.matrix.load_identity()
            gpu.matrix.load_projection_matrix(
                Matrix.LocRotScale((-1, -1, 0), None, (2 / width, 2 / height, 1))
            )
            blf.size(0, 0.68 * height)
            blf.color(0, 1, 1, 1, 1)
            blf.position(0, 0.2 * height, 0.27 * height, 0)
            blf.draw(0, text)

    strip = empty_frame(*size)
    strip.color[..., :3], strip.color[..., 3] = (
        to_linear(targets.capture(size, 1, write)[0][..., 3:] / 255),
        1,
    )
    return on_top_of_each_other([strip, frame])
