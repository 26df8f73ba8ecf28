"""Mode RELIEF_BOX: an object from its box's textures, or one texture behind each quad of a mesh."""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import F64
from ...core.geometry.transforms import box_corners, inverted
from ...core.relief.faces import FACES, frame, to_face
from ...core.relief.samplers import EMPTY, SAMPLERS
from ...core.runtime.compiled import run_compiled
from ...scene.relief import placing
from ..common import rays
from ..common.channels import CHANNEL_ATLAS
from ..common.shading import SHADING, shading_values
from ..gpu import uploads
from ..gpu.interface import Interface, defines, flag
from ..gpu.shaders import Program, Values
from ..view import Style, View
from .textures import TEXTURES, mesh_cache_key, textures_of

CUBE = box_corners((0, 0, 0), (1, 1, 1))
VIEWERS = 4  # So many viewports keep their warped pictures.

# `max_steps` has one for each axis, and then whether gaps are closed.
_BOX = Interface(blocks={"box": dict.fromkeys(("extent", "max_steps", "target"), "vec4")})
_WARPED = Interface(samplers={"warped_picture": "FLOAT_2D"}, defines={"WARPED": 1, "EMPTY": EMPTY})
_FACES = flag("has_six_faces", defines(SIX=1, TEXTURES=len(FACES)), off=defines(TEXTURES=1))
_PROGRAM = Program(
    "relief/box",
    TEXTURES | _BOX | rays.RAYS | SHADING | CHANNEL_ATLAS | _FACES | flag("is_warped", _WARPED),
    writes_depth=True,
    vertex="common/rays",
)

Pictures = dict[str, Any]  # A texture for each face that is seen.


def cache_key(obj: Object) -> Hashable:
    return mesh_cache_key(obj) if placing.lies_on_quads(obj) else None


class BoxRenderer:
    """A single texture lies behind the top of its cube, whichever face it was baked from."""

    def __init__(self, obj: Object) -> None:
        self._textures, self._screen = textures_of(obj), rays.polygon()
        bake = self._textures.bake
        if len(bake.faces) > 1:
            self._cubes = [bake.to_object]
            max_steps = [bake.max_step(FACES.index(face)) for face in ("RIGHT", "BACK", "TOP")]
            self._box = {
                "extent": bake.extent / bake.extent.max(),
                "max_steps": [*max_steps, bake.closes_gaps],
            }
        else:
            self._cubes = [bake.to_object @ inverted(to_face(bake.faces[0])) @ to_face("TOP")]
            if placing.lies_on_quads(obj):
                self._cubes = placing.quad_cubes(obj, bake.depth_range)
            self._box = {
                "extent": bake.sides(0) / bake.extent.max(),
                "max_steps": [bake.max_step(0)] * 3,
            }
        self._values = {**self._textures.values(repeats=False), "has_six_faces": len(bake.faces) > 1}
        self.corners = np.concatenate([CUBE @ cube.T for cube in self._cubes])
        self._warped: dict[int, dict[int, tuple[Hashable, Pictures]]] = {}  # By viewport, then by cube.

    def draw(self, view: View, object_to_world: F64, style: Style) -> int:
        style = style._replace(
            options=replace(style.options, backface_culling=True)
        )  # As it was baked.
        for number, cube in enumerate(self._cubes):
            to_world = object_to_world @ cube
            if (found := rays.through(view, CUBE @ to_world.T, to_world)) is None:
                continue
            values = {
                **self._values,
                **found.values,
                **shading_values(view, to_world, style, self._textures.palette),
            }
            to_view = view.world_to_view @ to_world
            # No picture on a face can show what the near plane cuts open.
            if style.options.sampler not in SAMPLERS or (CUBE @ to_view[2]).max() > -view.near:
                self._draw(values, "TOP")
                continue
            eye = inverted(to_view)[:, 3 if view.is_perspective else 2]
            for face, picture in self._pictures(number, eye, style).items():
                self._draw(values, face, picture)
        return 0

    def _draw(self, values: Values, target: str, picture: Any = None) -> None:
        box = {**self._box, "target": frame(target)[2]}
        _PROGRAM.draw(
            self._screen, box=box, is_warped=picture is not None, warped_picture=picture, **values
        )

    def _pictures(self, number: int, eye: F64, style: Style) -> Pictures:
        """They are warped again only once the eye has moved. Turning it on the spot keeps them."""
        kept = self._warped[style.viewer] = self._warped.pop(style.viewer, {})
        if len(self._warped) > VIEWERS:
            del self._warped[next(iter(self._warped))]
        wanted = eye.astype(np.float32).tobytes(), style.options.sampler
        if number not in kept or kept[number][0] != wanted:
            pictures = self._warper.pictures(eye, style.options.sampler).items()
            kept[number] = (
                wanted,
                {
                    face: uploads.texture(picture, picture.shape[1::-1], "RGBA32F")
                    for face, picture in pictures
                },
            )
        return kept[number][1]

    @cached_property
    def _warper(self) -> Any:
        return run_compiled(".relief.boxwarp", "BoxWarper", self._textures.bake)
