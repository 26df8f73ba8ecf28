"""Gaussian splats (Kerbl et al. 2023) as surfels: each is cut off where it fades, and made opaque.

A splat becomes the ellipse of its two longer axes, or a dot if it is round. Its colour is the part that
is the same from all sides. That has the capture's light in it, so the surfels are unlit.
"""

import math
from typing import Any

import numpy as np

from ..arrays import F32, F64, I32, U8, Bool
from ..errors import RelievoError
from ..geometry.primitives import Vec, add, cross, dot, length, row, scaled, times, unit
from ..imaging.color import to_bytes
from ..imaging.texels import put_normal
from ..materials.channels import Palette
from ..materials.painted import compacted_color
from ..runtime.jit import f64, helper, kernel
from .cloud import DOT, FLAT
from .ellipses import Ellipse, major_axis, put_shape
from .frames import normal_of, orthonormal_basis
from .options import MIN_POINTS, Splats

SH_0 = 0.5 / math.sqrt(math.pi)  # The spherical harmonic of degree zero.
NEARLY_CLEAR = 0.2  # A splat of less opacity is left out,
FADED = 0.15  # and the others end where theirs has fallen to this.
ROUND = 0.6  # A splat's shortest axis over its longest, from which on it has no plane.
LARGEST = 1.0  # A radius, in the cloud's longest sides.


def are_sound(splats: Splats) -> Bool:
    """(N,): those whose numbers are finite, and give them an area."""
    has_area = np.count_nonzero(splats.scales, axis=1) >= 2
    return np.logical_and.reduce([has_area, *(np.isfinite(own).all(axis=1) for own in splats)])


def are_nearly_clear(splats: Splats) -> Bool:
    is_clear = splats.radiance[:, 3] < NEARLY_CLEAR
    if np.count_nonzero(~is_clear) < MIN_POINTS:
        raise RelievoError(
            f"Its Gaussian splats are nearly clear, with an opacity below {NEARLY_CLEAR}, which "
            "leaves no surface. Raise their opacity, or choose another object."
        )
    return is_clear


def surfels_of(splats: Splats, ids: I32, to_frame: F64) -> dict[str, Any]:
    """A `SurfelBake`'s keywords, for the splats `ids`. `to_frame` scales the object's three axes."""
    radii, normals = np.empty(len(ids), np.float32), np.empty((len(ids), 3), np.uint8)
    shapes = np.empty((len(ids), 2), np.uint8)
    _shape(*splats, ids, to_frame, radii, normals, shapes)
    return {
        "radii": radii,
        "normals": normals,
        "shapes": shapes,
        "bends": np.full((len(ids), 3), FLAT, np.uint8),
        "colors": compacted_color(to_bytes(0.5 + SH_0 * splats.radiance[ids, :3])),
        "color_scale": 1.0,
        "material": Palette({"unlit": (1.0,)}).to_json(),
    }


@kernel
def _shape(
    radiance: F32,
    scales: F32,
    rotations: F32,
    ids: I32,
    to_frame: F64,
    radii: F32,
    normals: U8,
    shapes: U8,
) -> None:
    for surfel in range(len(ids)):
        splat = ids[surfel]
        deviations = math.sqrt(2.0 * math.log(min(f64(radiance[splat, 3]), 1.0) / FADED))
        (x, y, z), factors = (
            row(scales, splat),
            scaled((to_frame[0], to_frame[1], to_frame[2]), deviations),
        )
        a = times(_rotated(rotations, splat, (x, 0.0, 0.0)), factors)
        b = times(_rotated(rotations, splat, (0.0, y, 0.0)), factors)
        c = times(_rotated(rotations, splat, (0.0, 0.0, z)), factors)
        if length(a) < length(c):
            a, c = c, a
        if length(b) < length(c):
            b, c = c, b
        put_normal(normals, surfel, unit(cross(unit(a), unit(b))))
        ellipse = _spanned(a, b, normal_of(normals, surfel))
        radii[surfel] = min(ellipse.major, LARGEST)
        put_shape(shapes, surfel, ellipse)
        if length(c) >= ROUND * ellipse.major:
            shapes[surfel, 0], shapes[surfel, 1] = 0, DOT


@helper
def _rotated(rotations: F32, index: int, vector: Vec) -> Vec:
    """By a quaternion of any length. One of zeros does not rotate."""
    w, axis = f64(rotations[index, 0]), row(rotations[:, 1:], index)
    turned = scaled(cross(axis, vector), 2.0 / max(w * w + dot(axis, axis), 1e-100))
    return add(add(vector, scaled(turned, w)), cross(axis, turned))


@helper
def _spanned(a: Vec, b: Vec, normal: Vec) -> Ellipse:
    """The ellipse of all `a cos t + b sin t`. Under an uneven scale, those are not its axes."""
    tangent, bitangent = orthonormal_basis(normal)
    ax, ay, bx, by = dot(a, tangent), dot(a, bitangent), dot(b, tangent), dot(b, bitangent)
    xx, xy, yy = ax * ax + bx * bx, ax * ay + bx * by, ay * ay + by * by
    major = math.sqrt(0.5 * (xx + yy) + math.hypot(0.5 * (xx - yy), xy)) + 1e-30
    return Ellipse(major, abs(ax * by - ay * bx) / major, major_axis(xx, xy, yy))
