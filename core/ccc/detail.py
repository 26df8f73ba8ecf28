"""How much detail the source has in a cell, as its triangles and images tell before any is sampled.

The automatic error and the least resolution are shares of a cell's *scale*: the size that the model
would have if all its triangles were as small as those in the cell, but no more than its real size.
So a statue on a wide ground is baked as if it stood alone. And since each triangle can claim only its
own share, such places together cost about as much as the whole model does.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I64, Bool
from ..geometry.primitives import area_normal, dot, length, sub, unit
from ..geometry.surface import Surface
from ..materials.density import pixels_shown
from ..runtime.jit import helper, kernel, prange
from .binning import Bins, batches_of, cell_frame, in_cell
from .estimate import SCREEN_SAMPLES
from .grid import GridMesh

SAMPLES_PER_EDGE = 2.0  # For the colours and normals of vertices.
# A scale over an edge times the root of the triangles. The lesser makes it a round model's own size.
# The greater lets triangles be smaller than usual before they ask for more.
LEEWAY = 0.375, 1.5
SEPARATE = 0.1  # A place whose scale is well below this share of the model counts as one of its own.
FEW = 256  # Fewer small triangles are debris, and ask for nothing.
MAX_DENSITY = 2.0**12  # In pixels along a cell. A sliver with a large island has no more.
MAX_PROBES = 2048  # The triangles of a fuller cell are skipped through.
RUN_TRIANGLES = 2**18

EDGE, DENSITY, BUMP = range(3)


class Detail(NamedTuple):
    """All are (G,), and lengths are in grid units."""

    scale: F64
    spacing: F64  # of samples that hold all of the colours and normals
    bump: F64  # about: the farthest that a vertex lies from the plane of the others

    def of(self, chosen: Bool | I64) -> "Detail":
        return Detail._make(column[chosen] for column in self)


def image_pixels(surface: Surface) -> F32:
    """(T,), those that each triangle shows; or (0,) if there are no images."""
    if not (surface.program and len(surface.program.lookups)):
        return np.zeros(0, np.float32)
    every = np.arange(len(surface.triangles))
    runs = np.split(every, range(RUN_TRIANGLES, len(every), RUN_TRIANGLES))
    shown = [pixels_shown(surface.program, surface.triangles, run).astype(np.float32) for run in runs]
    return np.nan_to_num(np.concatenate(shown))


def measure_detail(mesh: GridMesh, bins: Bins, pixels: F32, inherited: F64) -> Detail:
    """`inherited` is the scale of each cell's parent."""
    found, side = np.empty((len(bins.level), 3)), bins.side
    _survey_cells(mesh, bins, pixels, batches_of(bins), found)
    edge = found[:, EDGE] * side
    share = edge * math.sqrt(len(mesh.triangles)) / mesh.shape.max()
    scale = mesh.shape.max() * np.minimum(share * np.clip(share / SEPARATE, *LEEWAY), 1.0)
    scale = np.where(np.diff(bins.start) < FEW, np.maximum(scale, inherited), scale)
    spacing = np.minimum(scale / SCREEN_SAMPLES, edge / SAMPLES_PER_EDGE)
    return Detail(
        scale, np.minimum(spacing, side / np.maximum(found[:, DENSITY], 1e-9)), found[:, BUMP] * side
    )


@kernel
def _survey_cells(mesh: GridMesh, bins: Bins, pixels: F32, batches: I64, found: F64) -> None:
    for batch in prange(len(batches) - 1):
        for grey in range(batches[batch], batches[batch + 1]):
            found[grey, EDGE], found[grey, DENSITY], found[grey, BUMP] = _survey(
                mesh, bins, pixels, grey
            )


@helper
def _survey(mesh: GridMesh, bins: Bins, pixels: F32, grey: int) -> tuple[float, float, float]:
    """In the cell's own sides: the geometric mean of the triangles' longest edges, the pixels along a
    side as the mean pixel has them, and the bump."""
    frame, first, end = cell_frame(bins, grey), bins.start[grey], bins.start[grey + 1]
    logs = shown = densities = bump = 0.0
    count, normal, anchor = 0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for pair in range(first, end, (end - first) // MAX_PROBES + 1):
        a, b, c = triangle = in_cell(mesh, bins.triangle[pair], frame)
        ab, bc, ca, own = sub(b, a), sub(c, b), sub(a, c), area_normal(triangle)
        area = length(own)
        if not area > 0.0:
            continue
        if count == 0:
            normal, anchor = unit(own), a
        count += 1
        logs += math.log(max(dot(ab, ab), dot(bc, bc), dot(ca, ca)))
        bump = max(bump, abs(dot(sub(b, anchor), normal)), abs(dot(sub(c, anchor), normal)))
        if len(pixels):
            density = min(pixels[bins.triangle[pair]] / area, MAX_DENSITY**2)
            shown += density * min(area, 1.0)
            densities += density * density * min(area, 1.0)
    if count == 0:
        return 1e9, 0.0, 0.0
    return math.exp(0.5 * logs / count), math.sqrt(densities / max(shown, 1e-30)), bump
