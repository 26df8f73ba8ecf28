"""Mode SURFELS: a point cloud as a surface, by splatting in three passes.

The first two are those of Rusinkiewicz and Levoy 2000, as in Luz 2004, section 5.5.

1. Visibility: lay down depths a little behind the surfels.
2. Accumulation: add up all weighted splats in front of those, in any order.
3. Resolve: divide by the weights, and shade.
"""

import functools
import math
import time
from collections.abc import Hashable
from typing import Any, NamedTuple

import gpu
import numpy as np
from bpy.types import Object

from ...core.arrays import F64
from ...core.geometry.frustums import ViewFrustum
from ...core.geometry.transforms import box_corners
from ...core.runtime.compiled import run_compiled
from ...core.runtime.limits import MAX_POINTS
from ...core.surfels.cloud import SurfelBake, has_many_dots
from ...core.surfels.criteria import Criteria
from ...scene.state import hooks, storage
from ...scene.state.preview_options import MAX_RADIUS_SCALE, PreviewOptions
from ..common import rays
from ..common.shading import SHADING, shading_values
from ..gpu import targets, uploads
from ..gpu.interface import Interface, switch
from ..gpu.shaders import Program
from ..view import Style, View, Viewers
from .batches import SUMS, Batches, Layout, sum_names

PREFILTER = 1.5  # Its radius in pixels.
MAX_EXTENT = 2.5  # How many radii from its centre a surfel can be drawn, as a curved triangle.
REST = 0.2  # Seconds without a move, after which a viewport refines.
REFINEMENT = 4  # The factor of the budget at each step of that.
BACK = 0.15  # A pixel shows the back of an open scan, if its normal faces away by this cosine.
NEVER = 2.0  # In its place, where no back is to be turned.
EYE_DOME_HEIGHT = 1200  # Eye-dome lighting's radius grows by a pixel per so many rows.
SELECTORS = 2  # Linked duplicates share a renderer, and may differ in what they show.

_SUMS = Interface(
    samplers={"color_sums": "FLOAT_2D", "normal_sums": "FLOAT_2D", "pushed_depths": "DEPTH_2D"},
    # The colours' scale, BACK, and the eye dome's strength and radius.
    blocks={"resolve": {"values": "vec4"}},
)
_COLUMNS = switch(
    "texels",
    {
        texels: Interface(
            samplers={f"column_sums{k}": "FLOAT_2D" for k in range(texels)},
            defines={"SHADING_TEXELS": texels} if texels else {},
        )
        for texels in SUMS
    },
)
_RESOLVE = Program(
    "surfels/resolve", rays.RAYS | _SUMS | _COLUMNS | SHADING, writes_depth=True, vertex="common/rays"
)


class _Shown(NamedTuple):
    wanted: Hashable  # what the view calls for
    since: float
    budget: int
    batches: Batches


class SurfelRenderer:
    def __init__(self, obj: Object) -> None:
        bake = storage.fetch_as(obj, SurfelBake)
        make_selector = functools.partial(run_compiled, ".surfels.selection", "Selector", bake)
        self._selector = functools.lru_cache(SELECTORS)(make_selector)
        self._to_object, self._layout = bake.to_object, Layout.of(bake)
        self._is_splats = bake.normals_from == "SPLATS"
        self._has_many_dots = has_many_dots(bake.count, bake.dots, bake.normals_from)
        low, high = np.array([(axis.min(), axis.max()) for axis in bake.points.T], np.float64).T
        padding = float(bake.radii.max())
        self._box = low - padding, high + padding
        padding *= MAX_EXTENT * MAX_RADIUS_SCALE
        self.corners = box_corners(low - padding, high + padding) @ self._to_object.T
        self._screen, self._viewers = rays.polygon(), Viewers[_Shown]()

    def draw(self, view: View, object_to_world: F64, style: Style) -> int:
        options, to_world = style.options, object_to_world @ self._to_object
        selector = self._selector(options.color_by, options.hidden_classes)
        found = rays.through(view, self.corners @ object_to_world.T, to_world)
        if found is None:
            return 0
        frustum = view.frustum(to_world, self._box)
        batches = self._batches(selector, frustum, style)
        to_view = view.world_to_view @ to_world
        back = NEVER if selector.closed and frustum.is_outside else BACK
        cloud = {
            "to_clip": found.close.projection @ to_view,
            "to_depth": (-to_view[2] - (0, 0, 0, found.close.near)) / found.unit,
            "eye": frustum.eye,
            "pixel": frustum.pixel,
            "screen": (*view.size, PREFILTER * options.prefilter, self._is_splats),
            "shape": (
                options.radius_scale,
                options.curvature * (options.surfel != "FLAT"),
                options.depth_offset,
                back,
            ),
        }
        palette, texels = self._layout
        sums = _sums(batches, cloud, view.size, texels)
        _RESOLVE.draw(
            self._screen,
            resolve={
                "values": (
                    selector.color_scale,
                    NEVER if texels else back,
                    *self._eye_dome(view, options),
                )
            },
            texels=texels,
            **sums,
            **found.values,
            **shading_values(view, to_world, style, palette),
        )
        return batches.size

    def _eye_dome(self, view: View, options: PreviewOptions) -> tuple[float, int]:
        """Its strength and radius."""
        is_on = options.uses_eye_dome(self._has_many_dots)
        return options.eye_dome_strength * is_on, 1 + view.size[1] // EYE_DOME_HEIGHT

    def _batches(self, selector: Any, frustum: ViewFrustum, style: Style) -> Batches:
        """A viewport gets few surfels while it moves, and more at each redraw once it rests."""
        options, shown, now = style.options, self._viewers.get(style.viewer), time.monotonic()
        wanted, most = (
            (frustum.planes.tobytes(), frustum.pixel.tobytes(), options),
            options.budget or MAX_POINTS,
        )

        def chosen(since: float, budget: int) -> _Shown:
            selection = selector.select(frustum, _criteria(options), min(budget, most))
            return _Shown(wanted, since, budget, Batches(selection, options.sides, self._layout))

        if shown is None or shown.wanted != wanted:
            shown = chosen(now, options.moving_budget if style.viewer else most)
        elif not shown.batches.is_complete and shown.budget < most and now >= shown.since + REST:
            shown = chosen(shown.since, REFINEMENT * shown.budget)
        if not shown.batches.is_complete and shown.budget < most:
            hooks.redraw_after(max(shown.since + REST - now, 0.0))
        return self._viewers.keep(style.viewer, shown).batches


def _criteria(options: PreviewOptions) -> Criteria:
    band = {"FLAT": 0.0, "HYBRID": math.sin(options.band), "CURVED": 2.0}[options.surfel]
    return Criteria(
        options.tolerance, options.radius_scale, options.curvature, band, options.backface_culling
    )


def _sums(
    batches: Batches, cloud: dict[str, Any], size: tuple[int, int], texels: int
) -> dict[str, Any]:
    """The first two passes. Returns their textures."""
    target = targets.kept(("RGBA32F",) * len(sum_names(texels)), size)
    gpu.state.program_point_size_set(True)
    try:
        with targets.bound((), target.depth) as frame_buffer:
            frame_buffer.clear(depth=1.0)
            batches.draw_depths(cloud)
        with (
            targets.bound(target.colors, target.depth) as frame_buffer,
            uploads.blended("ADDITIVE_PREMULT"),
        ):
            frame_buffer.clear(color=(0.0,) * 4)
            batches.draw_sums(cloud)
    finally:
        gpu.state.program_point_size_set(False)
    return {
        "color_sums": target.colors[0],
        "normal_sums": target.colors[1],
        **{f"column_sums{k}": own for k, own in enumerate(target.colors[2:])},
        "pushed_depths": target.depth,
    }
