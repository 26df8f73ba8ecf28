"""The Python half of glsl/mesh.*.glsl: triangles in the base colour of one material."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..core.arrays import F64, U8
from ..core.errors import RelievoError
from ..core.surface import CLIP, MIRROR, REPEAT, Material
from . import uploads
from .shaders import PLAIN, Interface, Vertices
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


class Paint:
    def __init__(self, material: Material) -> None:
        self._color, self._rules = material.color, (material.extension, material.nearest)
        self.image = None if material.image is None else _uploaded(material.image)

    def draw(
        self,
        batch: Any,
        attributes: Collection[str],
        view: View,
        to_world: F64,
        style: Style,
        vertices: Vertices = PLAIN,
    ) -> None:
        interface = _MESH | shading_interface(style) | (SMOOTH if "normal" in attributes else _FLAT)
        if "color" in attributes:
            interface |= _COLORED
        if "uv" in attributes and self.image is not None:
            interface |= _TEXTURED
        mesh = {
            "to_clip": view.projection @ view.world_to_view @ to_world,
            "tint": (*self._color, handedness(view, to_world, vertices.is_mirrored)),
            "image_rules": self._rules,
        }
        shading = shading_values(view, to_world, style)
        vertices.draw("mesh", interface, batch, mesh=mesh, base_image=self.image, **shading)


def _uploaded(image: U8) -> Any:
    height, width, _ = image.shape
    pixels = np.ones((height, width, 4), np.float32)
    pixels[..., :3] = image / np.float32(255)
    try:
        return uploads.texture(pixels, (width, height), "RGBA8")
    except RuntimeError as error:
        raise RelievoError(
            f"This GPU takes no image of {width}x{height} pixels. Scale it down, or draw a bake."
        ) from error
