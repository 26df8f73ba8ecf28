"""Mode CCC_TEXTURE: a mesh that takes its colours and normals from a complex, without UVs."""

from bpy.types import Object

from ..core.arrays import F64
from ..core.ccc.complex import CCCBake
from ..core.surface import bounds, transformed
from ..core.transforms import box_corners, inverted
from ..scene import reading, wearing
from . import ccc_levels, uploads
from .ccc_complex import complex_of
from .mesh import SMOOTH, vertex_attributes
from .shaders import Interface, Program
from .shading import handedness, shading_interface, shading_values
from .view import Style, View

_MESH = Interface(
    inputs={"position": "VEC3"},
    varyings={"surface_position": "VEC3"},
    blocks={"mesh": {"to_clip": "mat4", "handedness": "vec4"}},
)


class TextureDrawer:
    def __init__(self, obj: Object) -> None:
        self._complex = complex_of(obj)  # Holding it keeps its textures shared.
        self._to_object = wearing.placement(obj, CCCBake.KIND) @ self._complex.bake.to_object
        surface = transformed(reading.read_shape(obj), inverted(self._to_object))
        self.corners = box_corners(*bounds(surface)) @ self._to_object.T

        attributes, triangles = vertex_attributes(surface)
        self._batch = uploads.triangle_batch(uploads.vertex_buffer(attributes), triangles)
        interface, self._values = ccc_levels.appearance(self._complex)
        self._interface = interface | _MESH | (SMOOTH if "normal" in attributes else Interface())

    def draw(self, view: View, object_to_world: F64, style: Style) -> None:
        to_world = object_to_world @ self._to_object
        mesh = {
            "to_clip": view.projection @ view.world_to_view @ to_world,
            "handedness": handedness(view, to_world),
        }
        program = Program("ccc_texture", self._interface | shading_interface(style))
        program.draw(self._batch, mesh=mesh, **self._values, **shading_values(view, to_world, style))
