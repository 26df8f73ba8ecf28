"""How alike an asset and its source look in Cycles: the mean PSNR of four views.

The light is one sun and an even sky, without shadows or bounces, so few samples leave little noise.
A picture is sRGB over mid-grey, and only the pixels that either of the two covers count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from bpy.types import Object
from mathutils import Matrix, Vector

from ...core.arrays import F32, F64
from ...core.errors import RelievoError
from ...core.geometry.transforms import applied, scale_then_move
from ...core.imaging.color import to_linear
from ...core.imaging.frame import Frame, picture_of
from ..materials import studio
from ..read import instances, members, objects
from ..read.wholes import Whole
from .records import Asset, record_of

SIZE, SAMPLES, GREY = 384, 32, 0.5


class View(NamedTuple):
    direction: tuple[float, float, float]  # to the camera
    width: float  # in longest sides of the source


VIEWS = (
    View((0.6, -0.7, 0.4), 1.15),
    View((-0.8, 0.3, 0.3), 1.15),
    View((0.2, 0.9, -0.35), 1.15),
    View((0.3, -0.9, 0.2), 0.4),
)


@dataclass(frozen=True)
class Likeness:
    """What `relievo.measure_asset` returns."""

    decibels: float
    picture: Frame = field(
        repr=False
    )  # the source on the left; the whole above, and a close view below


class Sitting:
    """The pictures of the two, which may be taken a few at a time. It holds none of Blender's data."""

    def __init__(self, source: Whole, asset: Asset) -> None:
        self._source, self._asset = source, asset
        self._box: F64 | None = None
        self._of_source: list[F32] = []
        self._of_asset: list[F32] = []

    def shoot_source(self, views: Sequence[View] = VIEWS) -> None:
        with self._source.assumed() as host:
            self._of_source += self._pictures(host, objects.world_matrix(host), views)

    def shoot_asset(self, views: Sequence[View] = VIEWS) -> None:
        """After the source, and on top of it, wherever either has been moved since."""
        first, *others = self._asset.levels[0]
        to_world = objects.world_matrix(first)
        if first.parent_type != "BONE" and not first.find_armature():
            to_world = objects.world_matrix(self._source.host) @ np.reshape(
                record_of(first).to_host, (4, 4)
            )
        with Whole(first, others).assumed():
            self._of_asset += self._pictures(first, to_world, views)

    def likeness(self) -> Likeness:
        pair = np.array([self._of_source, self._of_asset])
        shown = pair[..., :3] * pair[..., 3:] + np.float32(GREY) * (1 - pair[..., 3:])
        views = zip((shown[0] - shown[1]) ** 2, (pair[..., 3] > 0).any(axis=0), strict=True)
        errors = [own[covered].mean() for own, covered in views if covered.any()]
        if not errors:
            raise RelievoError("Cycles shows nothing of the source. Check that it is not all clear.")
        sheet = to_linear(np.vstack([np.hstack(shown[:, view]) for view in (-1, 0)]))
        decibels = float(np.mean(-10 * np.log10(np.add(errors, 1e-10))))
        return Likeness(decibels, picture_of(np.insert(sheet, 3, 1, axis=2)))

    def _pictures(self, obj: Object, to_world: F64, views: Sequence[View]) -> list[F32]:
        with studio.lit_scene(SAMPLES) as (scratch, folder):
            shown, corners = studio.add_model(scratch, obj)
            if self._box is None:
                self._box = _box_of(obj, corners)
            centre, side = self._box.mean(axis=0), float(np.ptp(self._box, axis=0).max())
            shift = scale_then_move((1, 1, 1), -centre * studio.is_far_off(self._box))
            shown.matrix_parent_inverse, shown.visible_shadow = (shift @ to_world).T.tolist(), False

            scene, pictures = scratch.scene, []
            scene.render.film_transparent, scene.view_settings.view_transform = True, "Standard"
            studio.set_output(scene, folder / "picture.png", SIZE)
            lens, target = scene.camera.data, Vector(applied(shift, centre[None])[0])
            lens.clip_start, lens.clip_end = side, 5 * side
            for view in views:
                direction, lens.ortho_scale = Vector(view.direction).normalized(), view.width * side
                turn = direction.to_track_quat("Z", "Y")
                scene.camera.matrix_world = Matrix.LocRotScale(
                    target + 3 * side * direction, turn, None
                )
                pictures.append(studio.rendered(scratch))
            return pictures


def _box_of(host: Object, corners: F64) -> F64:
    """(2, 3), in the world: around the members' own boxes. With instances, around `corners`."""
    owners = members.of(host)
    if not any(own.type != "MESH" or instances.has_instances(own) for own in owners):
        boxes = (
            (objects.world_matrix(own), np.array(objects.evaluated(own).bound_box)) for own in owners
        )
        corners = np.concatenate([applied(*box) for box in boxes])
    return np.array([corners.min(axis=0), corners.max(axis=0)])
