"""Mode RELIEF_SURFACE: a relief texture on a mesh's UVs, by any of the parallax methods."""

import gpu
import numpy as np
from bpy.types import Object

from ...core.arrays import F64
from ...core.geometry import topology
from ...core.geometry.transforms import box_corners, inverted, scale_then_move
from ...core.relief import gradients
from ...core.relief.methods import METHODS
from ...core.relief.options import UvMesh
from ...core.relief.pyramid import padded
from ...scene.relief import placing
from ..common.channels import CHANNEL_ATLAS
from ..common.shading import SHADING, handedness, shading_values
from ..gpu import uploads
from ..gpu.interface import Interface, defines, flag, switch
from ..gpu.shaders import Program
from ..view import Style, View
from .textures import TEXTURES, Textures, textures_of

# Grazing rays are clamped to this cosine with the normal. Flatter ones would leave a curved mesh.
MIN_COSINE, MIN_COSINE_ON_ISLANDS = 0.02, 0.15

_SURFACE = Interface(
    inputs={
        "position": "VEC3",
        "normal": "VEC3",
        "tangent": "VEC4",
        "uv": "VEC2",
        "corner_u_gradient": "VEC3",
        "corner_v_gradient": "VEC3",
    },
    varyings={
        **dict.fromkeys(("surface_position", "surface_normal", "u_gradient", "v_gradient"), "VEC3"),
        "surface_tangent": "VEC4",
        "surface_uv": "VEC2",
    },
    blocks={
        "mesh": {
            **dict.fromkeys(("to_clip", "from_view"), "mat4"),
            **dict.fromkeys(("eye", "scale", "sides", "search"), "vec4"),
        }
    },
    defines={"SOLID": 1, "SMOOTH": 1, **{f"METHOD_{name}": k for k, name in enumerate(METHODS)}},
)
_METHOD = switch("method", {name: defines(METHOD=k) for k, name in enumerate(METHODS)})
_SHADED = CHANNEL_ATLAS | flag("has_shadows", defines(SHADOWS=1))
_ISLANDS = Interface(samplers={"relief_islands": "FLOAT_2D_ARRAY"})
_SUBJECT = flag(
    "is_baked_on_mesh",
    defines(BAKED_ON_MESH=1, MIN_COSINE=MIN_COSINE_ON_ISLANDS) | _ISLANDS | _SHADED,
    off=defines(MIN_COSINE=MIN_COSINE) | flag("shows_uvs", defines(SHOW_UV=1), off=_SHADED),
)
_PROGRAM = Program(
    "relief/surface", TEXTURES | _SURFACE | SHADING | _METHOD | _SUBJECT, writes_depth=True
)


def renderer_for(obj: Object) -> "SurfaceRenderer":
    textures = textures_of(obj)
    return SurfaceRenderer(textures, placing.uv_mesh_for(obj, textures.bake), textures.bake.repeats)


class SurfaceRenderer:
    def __init__(
        self, textures: Textures, uv_mesh: UvMesh, repeats: bool, shows_uvs: bool = False
    ) -> None:
        """With `shows_uvs` a pixel's colour is the u, v and depth that it shows of an image."""
        bake, self._textures, self._scale = textures.bake, textures, uv_mesh.scale
        self._sides = (*bake.sides(0), bake.top / bake.depth_range)
        on_mesh = bake.subject == "MESH"
        min_cosine = MIN_COSINE_ON_ISLANDS if on_mesh else MIN_COSINE
        self._values = {**textures.values(repeats), "is_baked_on_mesh": on_mesh, "shows_uvs": shows_uvs}
        if on_mesh:
            islands = padded(placing.islands_of(uv_mesh, bake)[None], repeats=False)
            self._values["relief_islands"] = uploads.normalised(islands[..., None], "R16")

        low, high = uv_mesh.position.min(axis=0).astype(np.float64), uv_mesh.position.max(axis=0)
        self._to_object = scale_then_move(1 / uv_mesh.scale, (low + high) / 2)
        padding = max(bake.top, 0.0) / min_cosine / uv_mesh.scale
        self.overshoot = bake.depth_range / min_cosine / uv_mesh.scale.min()
        self.corners = box_corners(low - padding, high + padding)
        uv_gradients = gradients.corner_gradients(uv_mesh, bake.mapping)
        attributes = {
            "position": (uv_mesh.position - (low + high) / 2) * uv_mesh.scale,
            "normal": uv_mesh.normal,
            "tangent": uv_mesh.tangent,
            "uv": gradients.mapped_uvs(uv_mesh, bake.mapping),
            "corner_u_gradient": uv_gradients[:, 0],
            "corner_v_gradient": uv_gradients[:, 1],
        }
        self._batch, self._count = (
            uploads.triangle_batch(uploads.vertex_buffer(attributes)),
            len(uv_gradients) // 3,
        )
        triangles = topology.welded(uv_mesh.position, topology.separate(len(uv_gradients)))[1]
        is_see_through = textures.palette.has_cutout or "culling" in textures.palette.scales
        self._is_closed = not (is_see_through or topology.unpaired_edges(triangles).any())

    def draw(self, view: View, object_to_world: F64, style: Style) -> int:
        options, to_world = style.options, object_to_world @ self._to_object
        from_view, front = inverted(view.world_to_view @ to_world), handedness(view, to_world)
        mesh = {
            "to_clip": view.projection @ view.world_to_view @ to_world,
            "from_view": from_view[:3, :3],
            "eye": from_view[:, 3 if view.is_perspective else 2],
            "scale": (*self._scale, front),
            "sides": self._sides,
            "search": (options.steps, options.refinements),
        }
        # A hit can lie deeper than the far side of a thin part, which must not hide it.
        gpu.state.face_culling_set("NONE" if not self._is_closed else "BACK" if front > 0 else "FRONT")
        _PROGRAM.draw(
            self._batch,
            method=options.parallax,
            has_shadows=options.shadows and options.shading == "LIT",
            mesh=mesh,
            **self._values,
            **shading_values(view, to_world, style, self._textures.palette),
        )
        gpu.state.face_culling_set("NONE")
        return self._count
