"""From points to surfels: deduplicate, build a k-d tree, fit each point, orient, and paint."""

from dataclasses import replace

import numpy as np

from ..errors import RelievoError
from ..runtime.progress import Progress, stage
from . import kdtree, orientation, scattering
from .cloud import SurfelBake
from .clusters import common_radius
from .fitting import fit
from .options import Source, SurfelOptions
from .painting import painted
from .points import UNKNOWN, distinct_points, given_normals


def bake(source: Source, options: SurfelOptions, fingerprint: str, progress: Progress) -> SurfelBake:
    surface, is_forced = source.surface, options.place_on == "FACES"
    if is_forced and surface is None:
        raise RelievoError("It has no faces to place surfels on. Place them on its vertices.")
    if surface and (is_forced or (options.place_on, options.radius) == ("AUTO", "DENSITY")):
        faces = scattering.faces_of(surface)
        if is_forced or scattering.are_uneven(surface, faces):
            return scattering.bake(surface, faces, fingerprint, progress)
    return _on_vertices(source, options, fingerprint, progress)


def _on_vertices(
    source: Source, options: SurfelOptions, fingerprint: str, progress: Progress
) -> SurfelBake:
    rows, first, origin, extent = distinct_points(source)
    progress(0.03)
    tree = kdtree.build(rows)
    ids = rows.view(np.int32)[:, 3]
    normals, normals_from = given_normals(source, first, ids.copy())
    is_given = (normals[:, 0] != UNKNOWN) | (normals[:, 1] != UNKNOWN) | (normals[:, 2] != UNKNOWN)
    first = first if source.surface else first[:0].copy()  # Only faces need it again.
    progress(0.15)

    radius = common_radius(rows, options.variation) if options.radius == "BSP" else 0.0
    fits = fit(tree, normals, options.neighbours, radius, stage(progress, 0.15, 0.8))
    ratings = orientation.rate_edges(rows, fits)
    if not radius:
        fits = fits._replace(radii=orientation.clamp_radii(fits, ratings))
    closed = orientation.orient(rows, fits, ratings, is_given)
    del tree, ratings, is_given
    points, ids = np.ascontiguousarray(rows[:, :3]), ids.copy()
    del rows
    size = float(extent[0] * source.scale[0])
    baked = SurfelBake(
        fingerprint,
        closed,
        normals_from,
        len(source.positions) - len(points),
        origin=origin,
        extent=extent,
        points=points,
        radii=fits.radii,
        normals=fits.normals,
        bends=fits.curvatures,
        **painted(source, first, ids, points, fits, size, stage(progress, 0.9, 1.0)),
    )
    progress(1.0)
    has_shell = "culling" in baked.palette.scales  # It may be turned inside out.
    return replace(baked, closed=closed and not (has_shell or baked.clear().any()))
