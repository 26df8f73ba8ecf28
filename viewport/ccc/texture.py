"""Mode CCC_TEXTURE: a mesh that takes its material and normals from a complex, without UVs.

After Apaza-Agüero et al. 2014, section 3.5.
"""

from collections.abc import Collection
from typing import Any

from bpy.types import Object

from ...core.arrays import F64
from ...core.ccc.complex import CCCBake
from ...core.geometry.surface import bounds, transformed
from ...core.geometry.transforms import box_corners, inverted
from ...scene.read import meshes
from ...scene.state import transfers
from ..common.channels import CHANNEL_ATLAS
from ..common.mesh import vertex_attributes
from ..common.paint import NORMAL, SMOOTH
from ..common.shading import SHADING, handedness, shading_values
from ..gpu import uploads
from ..gpu.interface import Interface, flag
from ..gpu.shaders import Program, Vertices
from ..view import Style, View
from .complex import APPEARANCE, complex_of

# What glsl/ccc/texture.frag.glsl needs, whichever the vertex stage.
CCC_TEXTURE = (
    APPEARANCE
    | CHANNEL_ATLAS
    | SHADING
    | Interface(
        varyings={"surface_position": "VEC3"},
        blocks={"mesh": {"to_clip": "mat4", "handedness": "vec4"}},
    )
)
_PLAIN = Program(
    "ccc/texture", Interface({"position": "VEC3"}) | CCC_TEXTURE | flag("has_normals", NORMAL | SMOOTH)
)


class TransferredComplex:
    """The object's complex, as the material and normals of any triangles in its grid coordinates."""

    def __init__(self, obj: Object) -> None:
        self._complex = complex_of(obj)  # Holding it keeps its textures shared.
        self.to_object = transfers.placement(obj, CCCBake.KIND) @ self._complex.bake.to_object

    def draw(
        self,
        batch: Any,
        attributes: Collection[str],
        view: View,
        to_world: F64,
        style: Style,
        vertices: Vertices | None = None,
    ) -> None:
        vertices = vertices or Vertices(_PLAIN, {})
        front = handedness(view, to_world, vertices.is_mirrored)
        mesh = {"to_clip": view.projection @ view.world_to_view @ to_world, "handedness": front}
        is_culled = style.options.backface_culling and self._complex.palette.constant("culling")[0]
        with uploads.culling(front * (is_culled and vertices.is_wound)):
            vertices.draw(
                batch,
                mesh=mesh,
                has_normals="normal" in attributes,
                **self._complex.lookup,
                **shading_values(view, to_world, style, self._complex.palette),
            )


class TextureRenderer:
    def __init__(self, obj: Object) -> None:
        self._transferred = TransferredComplex(obj)
        surface = transformed(meshes.read_shape(obj), inverted(self._transferred.to_object))
        self.corners = (
            box_corners(*bounds(surface.positions, surface.triangles)) @ self._transferred.to_object.T
        )

        attributes, triangles = vertex_attributes(surface)
        self._batch = uploads.triangle_batch(uploads.vertex_buffer(attributes), triangles)
        self._names, self._count = set(attributes), len(triangles)

    def draw(self, view: View, object_to_world: F64, style: Style) -> int:
        self._transferred.draw(
            self._batch, self._names, view, object_to_world @ self._transferred.to_object, style
        )
        return self._count
