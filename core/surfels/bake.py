"""From points to surfels: deduplicate, build a k-d tree, fit each point, find the dots, orient, and
paint. Gaussian splats bring their own shapes and colours."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import U8, Bool
from ..errors import RelievoError
from ..runtime.progress import Progress, stage
from . import kdtree, orientation, radii, scattering, splats
from .cloud import DISC, DOT, SurfelBake
from .clusters import common_radius
from .dots import find_dots
from .fitting import Fits, fit
from .options import Source, SurfelOptions
from .painting import painted
from .points import UNKNOWN, Points, distinct_points, given_normals, in_faces, without
from .scalars import scalars_of

OUTLIER_SHARE = 0.45  # Of the progress, where outliers are removed first.


class _Fitted(NamedTuple):
    fits: Fits
    ratings: U8
    is_dot: Bool
    is_given: Bool  # its normal
    normals_from: str


def bake(source: Source, options: SurfelOptions, fingerprint: str, progress: Progress) -> SurfelBake:
    surface, is_forced = source.surface, options.place_on == "FACES"
    if is_forced and surface is None:
        raise RelievoError("It has no faces to place surfels on. Place them on its vertices.")
    if surface and (is_forced or (options.place_on, options.radius) == ("AUTO", "DENSITY")):
        faces = scattering.faces_of(surface)
        if is_forced or scattering.are_uneven(surface, faces):
            return scattering.bake(surface, faces, fingerprint, progress)

    too_clear = outliers = 0
    if source.splats:
        is_clear = splats.are_nearly_clear(source.splats)
        source, too_clear = (
            without(source, is_clear | ~splats.are_sound(source.splats)),
            int(is_clear.sum()),
        )
    if options.remove_outliers:
        is_outlier = _outliers(source, options, stage(progress, 0.0, OUTLIER_SHARE))
        source, outliers = without(source, is_outlier), int(is_outlier.sum())
        progress = stage(progress, OUTLIER_SHARE, 1.0)
    baked = _on_vertices(source, options, fingerprint, progress)
    return replace(
        baked, dropped=baked.dropped - too_clear - outliers, too_clear=too_clear, outliers=outliers
    )


def _outliers(source: Source, options: SurfelOptions, progress: Progress) -> Bool:
    """For each of the source's points: whether it is on no surface, and far from all others."""
    points = distinct_points(source)
    found = _fitted(source, points, kdtree.build(points.rows), options.neighbours, 0.0, progress)
    is_far = radii.outlier_factors(points.rows, found.fits) > options.outlier_distance
    is_outlier = np.zeros(len(points.first), bool)
    is_outlier[points.ids] = found.is_dot & is_far
    return is_outlier[points.first] & (points.first >= 0)


def _on_vertices(
    source: Source, options: SurfelOptions, fingerprint: str, progress: Progress
) -> SurfelBake:
    points = distinct_points(source)
    progress(0.03)
    tree = kdtree.build(points.rows)
    progress(0.15)
    if source.splats:
        fields = splats.surfels_of(source.splats, points.ids, 1 / points.extent)
        fields |= {"closed": False, "normals_from": "SPLATS"}
    else:
        fields = _surfels_of(source, points, tree, options, stage(progress, 0.15, 1.0))
    widths, (scalars, warnings) = fields["shapes"][:, 1], scalars_of(source, points.ids)
    if (widths == DISC).all():
        del fields["shapes"]
    baked = SurfelBake(
        fingerprint,
        warnings=tuple(warnings),
        dropped=len(source.positions) - len(widths),
        dots=int(np.count_nonzero(widths == DOT)),
        origin=points.origin,
        extent=points.extent,
        points=np.ascontiguousarray(points.rows[:, :3]),
        **fields,
        **scalars,
    )
    progress(1.0)
    has_shell = "culling" in baked.palette.scales  # It may be turned inside out.
    return replace(baked, closed=baked.closed and not (has_shell or baked.clear().any()))


def _surfels_of(
    source: Source, points: Points, tree: kdtree.KdTree, options: SurfelOptions, progress: Progress
) -> dict[str, Any]:
    """A `SurfelBake`'s keywords."""
    radius = common_radius(points.rows, options.variation) if options.radius == "BSP" else 0.0
    fits, ratings, is_dot, is_given, normals_from = _fitted(
        source, points, tree, options.neighbours, radius, stage(progress, 0.0, 0.8)
    )
    radii.make_dots(points.rows, fits, is_dot)
    closed = orientation.orient(points.rows, fits, ratings, is_given, is_dot)
    del ratings
    size = float(points.extent[0] * source.scale[0])
    return {
        "closed": closed,
        "normals_from": normals_from,
        "radii": fits.radii,
        "normals": fits.normals,
        "bends": fits.curvatures,
        "shapes": fits.shapes,
        **painted(
            source, points.first, points.ids, points.rows[:, :3], fits, size, stage(progress, 0.9, 1.0)
        ),
    }


def _fitted(
    source: Source,
    points: Points,
    tree: kdtree.KdTree,
    neighbours: int,
    radius: float,
    progress: Progress,
) -> _Fitted:
    """With one `radius` for all, none is bounded and none is a dot. Nor is a vertex of a face."""
    normals, normals_from = given_normals(source, points.first, points.ids)
    is_given = (normals[:, 0] != UNKNOWN) | (normals[:, 1] != UNKNOWN) | (normals[:, 2] != UNKNOWN)
    fits = fit(tree, normals, neighbours, radius, stage(progress, 0.0, 0.9))
    ratings, is_dot = orientation.rate_edges(points.rows, fits), np.zeros(len(normals), bool)
    if not radius:
        radii.bound(points.rows, fits, ratings)
        if (is_loose := ~in_faces(source, points)).any():
            is_dot = is_loose & find_dots(tree, fits, ratings, neighbours)
    return _Fitted(fits, ratings, is_dot, is_given, normals_from)
