"""Pre-warping a box: a picture for each face that the eye sees.

Oliveira et al. 2000, section 3.7.

A face's own texture does not fill it: some of what shows through it is only in the textures of its
neighbours. Those are warped onto it too, unless the eye is behind them, and the nearest sample wins.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, U16
from ..geometry.transforms import inverted
from ..materials.channels import CUTOFF
from ..runtime.jit import helper, kernel, prange
from .faces import FACES, to_face
from .samplers import EMPTY, SAMPLERS
from .textures import BACKGROUND, ReliefBake
from .warp import TAG, U, V, Z, warp_for, warped

EDGE_ON = 1e-4  # A face that is seen at a smaller slope than this shows nothing.


class AlignedTexture(NamedTuple):
    """A texture, flipped and transposed into the layout that warp.py needs for one target face."""

    depth: U16
    side: int  # as in `Warp`
    swaps_axes: bool  # the target's x and y change places, as its neighbours above and below need
    to_texture: F64  # (2, 3), from a warp's (U, V, 1) to the texture's u and v


class BoxWarper:
    def __init__(self, bake: ReliefBake) -> None:
        """A single texture counts as the top face's."""
        self._bake, self._faces = bake, bake.faces if len(bake.faces) > 1 else ("TOP",)
        self._aligned: dict[tuple[int, str], AlignedTexture | None] = {}
        self._depth = _with_holes(bake)
        self._scratch = np.empty(4 * bake.depth[0].size, np.float32)

    def pictures(self, eye: F64, sampler: str) -> dict[str, F32]:
        """A (y, x, 4) picture for each visible face: the u and v of what is seen, its depth behind that
        face, and the index of its texture. `eye` is homogeneous, in the unit cube's coordinates.
        """
        eyes = {face: to_face(face) @ eye for face in FACES}
        in_front = {face: face_eye[2] <= face_eye[3] for face, face_eye in eyes.items()}
        layers = [layer for layer, face in enumerate(self._faces) if in_front[face]]
        seen = [
            face for face, face_eye in eyes.items() if face_eye[2] < -EDGE_ON * np.abs(face_eye).max()
        ]
        found = {
            face: self._picture(face, layers, eyes[face], list(SAMPLERS).index(sampler))
            for face in seen
        }
        return {face: picture for face, picture in found.items() if picture is not None}

    def _picture(self, target: str, layers: list[int], eye: F64, sampler: int) -> F32 | None:
        picture = None
        for layer in layers:
            if (layer, target) not in self._aligned:
                self._aligned[layer, target] = _aligned(self._depth[layer], self._faces[layer], target)
            if (aligned := self._aligned[layer, target]) is None:
                continue
            warp_eye = eye[[1, 0, 2, 3]] if aligned.swaps_axes else eye
            warp = warp_for(
                aligned.depth, aligned.side, warp_eye, self._bake.max_step(layer), sampler, float(layer)
            )
            part = warped(warp, self._scratch.reshape(*aligned.depth.shape, 4))
            if picture is None:
                shape = aligned.depth.shape[::-1] if aligned.swaps_axes else aligned.depth.shape
                picture = np.full((*shape, 4), EMPTY, np.float32)
            _composite(part, aligned.swaps_axes, aligned.to_texture, picture)
        return picture


def _with_holes(bake: ReliefBake) -> U16:
    """The depths, with background at clear texels, so that the warp shows what lies behind those."""
    if (alpha := bake.palette.alpha(bake.channels)) is None:
        return bake.depth
    sides = zip(bake.depth.shape[1:], alpha.shape[1:], strict=True)
    rows, columns = (((np.arange(own) + 0.5) * other / own).astype(int) for own, other in sides)
    return np.where(alpha[:, rows][:, :, columns] < 255 * CUTOFF, np.uint16(BACKGROUND), bake.depth)


def _aligned(depth: U16, face: str, target: str) -> AlignedTexture | None:
    """The texture of `face`, aligned for `target`; None if the two are opposite."""
    to_target = np.rint(to_face(target) @ inverted(to_face(face)))[:3, :3].astype(int)
    if to_target[2, 2] < 0:
        return None
    swaps_axes = bool(to_target[1, 2])
    x, y, z = to_target[[1, 0, 2]] if swaps_axes else to_target
    along, up = (x if x[2] == 0 else z)[:2], y[:2]  # Of the warp's U and V, in the texture's u and v.
    aligned = (depth.T if along[1] else depth)[:: up.sum(), :: along.sum()]
    steps = np.transpose([along, up]) / aligned.shape[::-1]
    to_texture = np.column_stack([steps, (along + up < 0) + steps.sum(axis=1) / 2])
    return AlignedTexture(np.ascontiguousarray(aligned), int(x[2]), swaps_axes, to_texture)


@kernel
def _composite(part: F32, swaps_axes: bool, to_texture: F64, picture: F32) -> None:
    for y in prange(len(part)):
        for x in range(part.shape[1]):
            if part[y, x, Z] < EMPTY:
                _depth_test(part[y, x], to_texture, picture[x, y] if swaps_axes else picture[y, x])


@helper
def _depth_test(new: F32, to_texture: F64, texel: F32) -> None:
    if new[Z] < texel[Z]:
        for axis in (U, V):
            texel[axis] = (
                to_texture[axis, 0] * new[U] + to_texture[axis, 1] * new[V] + to_texture[axis, 2]
            )
        texel[Z], texel[TAG] = new[Z], new[TAG]
