"""What a renderer is told about the camera and the options. Matrices are in double precision."""

from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..core.arrays import F32, F64
from ..core.geometry.frustums import ViewFrustum, frustum_of
from ..scene.state.preview_options import PreviewOptions

VIEWERS = 8

State = TypeVar("State")


@dataclass(frozen=True)
class View:
    """A camera that looks down its -z axis. Depth is the distance along that axis."""

    world_to_view: F64
    lens: F64  # (4, 4), a projection of which only the rows for x, y and w count
    near: float
    far: float
    size: tuple[int, int]

    @classmethod
    def from_matrices(cls, world_to_view: Any, projection: Any, size: tuple[int, int]) -> "View":
        lens = np.array(projection, np.float64)
        a, b = lens[2, 2:]
        if lens[3, 3] == 0:
            near, far = b / (a - 1), b / min(a + 1, -1e-12)
        else:
            near, far = (b + 1) / a, (b - 1) / a
        return cls(np.array(world_to_view, np.float64), lens, float(near), float(far), size)

    @property
    def is_perspective(self) -> bool:
        return bool(self.lens[3, 3] == 0)

    @property
    def projection(self) -> F64:
        near, far, matrix = self.near, self.far, self.lens.copy()
        if self.is_perspective:
            matrix[2] = 0, 0, (far + near) / (near - far), 2 * far * near / (near - far)
        else:
            matrix[2] = 0, 0, 2 / (near - far), (far + near) / (near - far)
        return matrix

    def rays(self) -> tuple[F64, F64]:
        """Two (4, 3) matrices that take (x, y, 1) on the screen, from -1 to 1, to a ray in view
        coordinates: its point at depth zero, and its direction per unit of depth."""
        lens = self.lens
        shift = lens[:2, 2] if self.is_perspective else -lens[:2, 3]
        spread = np.zeros((4, 3))
        spread[:2] = np.column_stack([np.eye(2), shift]) / np.diag(lens)[:2, None]
        origin, direction = np.zeros((2, 4, 3))
        origin[3, 2], direction[2, 2] = 1, -1
        return (origin, direction + spread) if self.is_perspective else (origin + spread, direction)

    def around(self, corners: F64, overshoot: float = 0.0) -> "View | None":
        """This view, with its clipping planes drawn in on some (N, 4) points of the world and a stretch
        behind them, to make the most of a depth buffer. None if they lie all outside the planes."""
        depths = -(corners @ self.world_to_view[2])
        slack = 0.01 * np.ptp(corners[:, :3], axis=0).max() + 1e-5 * np.abs(depths).max()
        near, far = (
            max(self.near, depths.min() - slack),
            min(self.far, depths.max() + slack + overshoot),
        )
        return replace(self, near=float(near), far=float(far)) if near < far else None

    def rectangle(self, corners: F64) -> F64:
        """Left, bottom, right and top of the part of the screen that the points' hull may cover."""
        clip = corners @ (self.lens @ self.world_to_view).T
        if (clip[:, 3] <= 0).any():
            return np.array([-1.0, -1.0, 1.0, 1.0])
        screen, pixel = clip[:, :2] / clip[:, 3:], 2 / np.array(self.size)
        return np.clip([*(screen.min(axis=0) - pixel), *(screen.max(axis=0) + pixel)], -1.0, 1.0)

    def frustum(self, to_world: F64, box: tuple[F64, F64]) -> ViewFrustum:
        return frustum_of(self.world_to_view @ to_world, self.projection, self.size, box)

    def linear_depth(self, window_depth: F32) -> F32:
        """The depths that values from 0 to 1 in a depth buffer stand for. It works in place."""
        near, far, depth = self.near, self.far, window_depth
        if not self.is_perspective:
            depth *= far - near
            return np.add(depth, near, out=depth)
        np.subtract(1, depth, out=depth)  # In this order single precision loses nothing.
        depth *= 1 - near / far
        depth += near / far
        return np.divide(near, depth, out=depth)


class Style(NamedTuple):
    options: PreviewOptions
    view_table: Any = None  # the view transform as a 3D texture; None leaves colours scene-linear
    viewer: int = 0  # tells the viewports apart
    columns: int = -1  # unless negative, three of the channels' columns from this one on are shown raw


class Viewers(Generic[State]):
    """What a renderer keeps for each of the viewports that it has drawn last."""

    def __init__(self) -> None:
        self._states: dict[int, State] = {}  # The most recent comes last.

    def get(self, viewer: int) -> State | None:
        return self._states.get(viewer)

    def latest(self) -> State | None:
        return next(reversed(self._states.values()), None)

    def keep(self, viewer: int, state: State) -> State:
        self._states.pop(viewer, None)
        self._states[viewer] = state
        if len(self._states) > VIEWERS:
            del self._states[next(iter(self._states))]
        return state
