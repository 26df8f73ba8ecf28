"""Importing point clouds and scans."""

import warnings
from collections.abc import Sequence

from bpy.types import Object

from ..core.clouds.loading import load
from ..core.clouds.options import BUDGET, ImportOptions
from ..core.errors import RelievoWarning
from ..core.runtime.progress import Progress, checked
from ..scene.clouds import building, records
from .shared import FilePath, resolved


def import_cloud(
    path: FilePath,
    *,
    budget: int = BUDGET,
    columns: str | Sequence[str] | None = None,
    offset: Sequence[float] | None = None,
    progress: Progress | None = None,
) -> Object:
    """A new object near the origin, of a LAS, LAZ, E57, PLY, text or splat file.

    Its place in the scene, plus `obj["relievo_offset"]`, is its place in the file.

    budget: the most points. Beyond that they are thinned evenly in space. A mesh is kept whole.
    columns: what those of a text mean, as "x y z _ red green blue". By default they are recognised.
    offset: what to take off. By default that of the scene's cloud of the same site, or else its middle.
    progress: called with the fraction done. If it raises, nothing is imported.
    """
    file, options = resolved(path), ImportOptions(budget, columns, offset)
    cloud = load(file, options, records.placements(), checked(progress))
    for warning in cloud.warnings:
        warnings.warn(warning, RelievoWarning, stacklevel=2)
    return building.add_object(file.stem, cloud)
