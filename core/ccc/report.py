"""What a complex costs and how well it draws (the thesis's table 4.2 and section 4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .. import archive
from ..arrays import F32, Bool
from ..frame import Frame, side_by_side
from .complex import CCCBake

FACE_BYTES, VERTEX_BYTES = 12, 12 + 8  # Three indices; a position and a pair of UVs.
WORST_DISTANCE, WORST_COLOR = 0.005, 0.2  # Where the error picture turns red.
HEAT = np.array([(0.01, 0.02, 0.12), (0.02, 0.45, 0.5), (0.9, 0.75, 0.05), (1.0, 0.02, 0.02)])


class Errors(NamedTuple):
    """Over the pixels that both the mode and the mesh cover, in six views along the axes."""

    distance: float  # RMS along the view, as a share of the longest side
    color: float  # RMS of scene-linear, unlit colour
    outline: float  # pixels that only one of the two covers, as a share of the mesh's


@dataclass(frozen=True, eq=False)
class CCCReport:
    grid: tuple[int, int, int]
    grey_cells: int
    tiles: int
    tile: int
    mesh_bytes: int  # the plain mesh, as the thesis counts it
    memory_bytes: int  # the whole bake, uncompressed
    geometry_bytes: int  # in a .relievo file: depths, edges and cells
    appearance_bytes: int  # likewise: colours and normals
    projection: Errors
    texture: Errors
    # A column for each view. From the top: projection's distance and colour, and texture's.
    picture: Frame = field(repr=False)

    def lines(self) -> list[tuple[str, str]]:
        """The figures, each with its label."""
        sizes = {
            "Plain mesh": self.mesh_bytes,
            "Saved geometry": self.geometry_bytes,
            "Saved appearance": self.appearance_bytes,
        }
        lines = [(label, f"{size / 2**20:,.1f} MB") for label, size in sizes.items()]
        for mode, errors in (("Projection", self.projection), ("Texture", self.texture)):
            lines += [(f"{mode} {name}", f"{error:.3%}") for name, error in errors._asdict().items()]
        return lines

    def __str__(self) -> str:
        grid = " x ".join(map(str, self.grid))
        counts = [("Grid", grid), ("Grey cells", f"{self.grey_cells:,}"), ("Tiles", f"{self.tiles:,}")]
        return "\n".join(f"{label:<22}{text}" for label, text in counts + self.lines())


def make_report(bake: CCCBake, counts: tuple[int, int], views: Sequence[Sequence[Frame]]) -> CCCReport:
    """`counts` are the mesh's triangles and vertices. `views` are those of the mesh, of projection
    mapping and of texture mapping, with depth in longest sides."""
    truth, *modes = map(side_by_side, views)
    (projection, top), (texture, bottom) = (_compare(frame, truth) for frame in modes)
    picture = np.vstack([bottom, top])
    sizes = archive.packed_sizes(bake)
    appearance = sizes["color"] + sizes["normal"]
    return CCCReport(
        grid=bake.grid,
        grey_cells=bake.grey_cells,
        tiles=bake.tiles,
        tile=bake.tile,
        mesh_bytes=FACE_BYTES * counts[0] + VERTEX_BYTES * counts[1],
        memory_bytes=bake.nbytes,
        geometry_bytes=sum(sizes.values()) - appearance,
        appearance_bytes=appearance,
        projection=projection,
        texture=texture,
        picture=Frame(picture, np.full(picture.shape[:2], np.inf, np.float32)),
    )


def _compare(frame: Frame, truth: Frame) -> tuple[Errors, F32]:
    ours, theirs = np.isfinite(frame.depth), np.isfinite(truth.depth)
    both = ours & theirs
    distance = np.abs(frame.depth[both] - truth.depth[both])
    color = np.sqrt(((frame.color[both, :3] - truth.color[both, :3]) ** 2).mean(axis=1))
    rms = (float(np.sqrt(np.square(error).sum() / max(len(error), 1))) for error in (distance, color))
    rows = [
        _heat(error, both, ours | theirs) for error in (color / WORST_COLOR, distance / WORST_DISTANCE)
    ]
    return Errors(next(rms), next(rms), float((ours ^ theirs).sum() / max(theirs.sum(), 1))), np.vstack(
        rows
    )


def _heat(error: F32, both: Bool, either: Bool) -> F32:
    """Dark blue at no error, red from one up, and white where only one picture has the surface."""
    picture = np.repeat(either[..., None], 4, axis=2).astype(np.float32)
    stops = np.linspace(0, 1, len(HEAT))
    picture[both, :3] = np.stack([np.interp(error, stops, channel) for channel in HEAT.T], axis=1)
    return picture
