"""Jet fitting: a quadratic height field through a point's neighbours, by weighted least squares.

Cazals and Pouget 2003.
"""

from typing import NamedTuple

from ..arrays import F64
from ..geometry.primitives import Vec, add, dot, length, row, scaled, sub, unit
from ..runtime.jit import helper
from .frames import orthonormal_basis

TERMS = 6  # 1, x, y, xx, 2xy, yy
REGULARISATION = 1e-4  # Keeps a term that the points say nothing about at zero.


class Jet(NamedTuple):
    normal: Vec
    tangent: Vec  # x
    bitangent: Vec  # y
    curvature: Vec  # the factors of xx, 2xy and yy


@helper
def fit_jet(offsets: F64, start: int, end: int, guess: Vec, system: F64) -> Jet:
    """Fit heights over the plane of the unit normal `guess`.

    offsets: (n, 3). Rows `start` to `end` lead from the point to itself and to its neighbours, the
        farthest last.
    system: (TERMS + 1, TERMS + 1), scratch for the upper triangle of the normal equations, with the
        heights as a last term.

    Slope and curvature are scaled by the share of the best plane's squared residual that the quadratic
    terms explain. So in pure noise the result stays near the guessed plane.
    """
    (tangent, bitangent), radius = orthonormal_basis(guess), max(length(row(offsets, end - 1)), 1e-300)
    for i in range(TERMS + 1):
        for j in range(TERMS + 1):
            system[i, j] = REGULARISATION if i == j < TERMS else 0.0
    for index in range(start, end):
        p = scaled(row(offsets, index), 1.0 / radius)
        x, y = dot(p, tangent), dot(p, bitangent)
        terms = 1.0, x, y, x * x, 2 * x * y, y * y, dot(p, guess)
        weight = (1.0 - 0.8 * dot(p, p)) ** 2
        for i in range(TERMS + 1):
            for j in range(i, TERMS + 1):
                system[i, j] += weight * terms[i] * terms[j]

    unexplained_by_plane = 0.0
    for pivot in range(TERMS):  # Elimination leaves the squared residual in the last corner.
        for i in range(pivot + 1, TERMS + 1):
            factor = system[pivot, i] / system[pivot, pivot]
            for j in range(i, TERMS + 1):
                system[i, j] -= factor * system[pivot, j]
        if pivot == 2:
            unexplained_by_plane = system[TERMS, TERMS]
    for i in range(TERMS - 1, -1, -1):
        for j in range(i + 1, TERMS):
            system[i, TERMS] -= system[i, j] * system[j, TERMS]
        system[i, TERMS] /= system[i, i]

    confidence = max(1.0 - system[TERMS, TERMS] / max(unexplained_by_plane, 1e-12), 0.0)
    slope = add(scaled(tangent, system[1, TERMS]), scaled(bitangent, system[2, TERMS]))
    curvature = scaled((system[3, TERMS], system[4, TERMS], system[5, TERMS]), confidence / radius)
    return Jet(unit(sub(guess, scaled(slope, confidence))), tangent, bitangent, curvature)


@helper
def height_form(jet: Jet, first: Vec, second: Vec) -> float:
    """Half of II(first, second): for one tangent twice, the jet's height at its tip."""
    x1, y1, x2, y2 = (
        dot(first, jet.tangent),
        dot(first, jet.bitangent),
        dot(second, jet.tangent),
        dot(second, jet.bitangent),
    )
    return dot(jet.curvature, (x1 * x2, x1 * y2 + y1 * x2, y1 * y2))
