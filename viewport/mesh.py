"""Mode MESH: the plain mesh through the same pipeline, as the baseline for looks and speed."""

from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object

from ..core.arrays import F64, Array
from ..core.errors import RelievoError
from ..core.surface import CLIP, MIRROR, REPEAT, Surface, bounds
from ..core.transforms import box_corners, scale_then_move
from ..scene import reading
from . import uploads
from .shaders import Interface, Program
from .shading import handedness, shading_interface, shading_values
from .view import Style, View

_MESH = Interface(
    inputs={"position": "VEC3"},
    blocks={"mesh": {"to_clip": "mat4", "tint": "vec4", "image_rules": "vec4"}},
)
_FLAT = Interface(varyings={"surface_position": "VEC3"})
SMOOTH = Interface({"normal": "VEC3"}, {"surface_normal": "VEC3"}, defines={"SMOOTH": 1})
_COLORED = Interface({"color": "VEC3"}, {"surface_color": "VEC3"}, defines={"COLORED": 1})
_TEXTURED = Interface(
    inputs={"uv": "VEC2"},
    varyings={"surface_uv": "VEC2"},
    samplers={"base_image": "FLOAT_2D"},
    defines={
        "TEXTURED": 1,
        "EXTENSION_REPEAT": REPEAT,
        "EXTENSION_CLIP": CLIP,
        "EXTENSION_MIRROR": MIRROR,
    },
)


class _Part(NamedTuple):
    """The triangles of one material."""

    batch: Any
    material: Any
    image: Any


class MeshDrawer:
    def __init__(self, obj: Object) -> None:
        surface = reading.read(obj).surface
        low, high = bounds(surface)
        self.corners = box_corners(low, high)
        centre = ((low + high) / 2).astype(np.float32)
        self._to_object = scale_then_move((1, 1, 1), centre)

        attributes, triangles = vertex_attributes(
            surface._replace(positions=surface.positions - centre)
        )
        vertices = uploads.vertex_buffer(attributes)
        self._interface = _MESH | (SMOOTH if "normal" in attributes else _FLAT)
        if "color" in attributes:
            self._interface |= _COLORED

        self._parts = []
        slots = surface.material_index
        for slot in np.flatnonzero(np.bincount(slots)) if len(slots) else [0]:
            material = surface.materials[slot]
            batch = uploads.triangle_batch(
                vertices, triangles[slots == slot] if len(slots) else triangles
            )
            textured = material["width"] > 0 and "uv" in attributes
            self._parts.append(_Part(batch, material, _image(surface, material) if textured else None))

    def draw(self, view: View, object_to_world: F64, style: Style) -> None:
        to_world = object_to_world @ self._to_object
        shading = shading_values(view, to_world, style)
        interface = self._interface | shading_interface(style)
        for batch, material, image in self._parts:
            mesh = {
                "to_clip": view.projection @ view.world_to_view @ to_world,
                "tint": (*material["color"], handedness(view, to_world)),
                "image_rules": (material["extension"], material["nearest"]),
            }
            program = Program("mesh", interface if image is None else interface | _TEXTURED)
            program.draw(batch, mesh=mesh, base_image=image, **shading)


def vertex_attributes(surface: Surface) -> tuple[dict[str, Array], Array]:
    """The attributes and triangles to upload. Vertices are shared unless their corners differ."""
    fields = {
        "position": (surface.positions, surface.triangles),
        "normal": (surface.normals, surface.normal_index),
        "color": (surface.colors, surface.color_index),
        "uv": (surface.uvs, surface.uv_index),
    }
    fields = {name: field for name, field in fields.items() if len(field[0])}
    if all(
        len(values) == len(surface.positions) and np.array_equal(index, surface.triangles)
        for values, index in fields.values()
    ):
        return {name: values for name, (values, _) in fields.items()}, surface.triangles
    corners = {name: values[index.ravel()] for name, (values, index) in fields.items()}
    return corners, np.arange(surface.triangles.size, dtype=np.int32).reshape(-1, 3)


def _image(surface: Surface, material: Any) -> Any:
    width, height = int(material["width"]), int(material["height"])
    pixels = np.ones((width * height, 4), np.float32)
    pixels[:, :3] = surface.pixels[material["start"] :][: width * height] / np.float32(255)
    try:
        return uploads.texture(pixels, (width, height), "RGBA8")
    except RuntimeError as error:
        raise RelievoError(
            f"This GPU takes no image of {width}x{height} pixels. Scale it down, or draw a bake."
        ) from error
