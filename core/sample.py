"""The demo's model: a ribbed sea shell. It is an open sheet that overlaps itself, as scans do."""

import numpy as np
from numpy import cos, pi, sin

from .arrays import F32, F64, I32

TURNS = 5.5
GROWTH = 0.085  # Per radian.
CREAM, RUST, PLUM = (0.86, 0.74, 0.55), (0.55, 0.16, 0.04), (0.13, 0.03, 0.07)


def shell(along: int = 1600, around: int = 200) -> tuple[F32, I32, F32]:
    """Positions, triangles and scene-linear vertex colours."""
    # Rows crowd toward the opening, where the shell is largest.
    size = np.linspace(np.exp(-GROWTH * TURNS * pi), 1, along)[:, None] ** 2
    turn, rim = np.log(size) / GROWTH, np.linspace(0, 2 * pi, around, endpoint=False)

    ribs, cords = _ridges(17 * turn + 1.5 * sin(rim)), _ridges(22 * rim)
    knobs = _ridges(8.5 * turn) * np.exp(-14 * (rim - 0.75) ** 2)
    radius = size * (0.62 + 0.018 * ribs + 0.016 * cords + 0.02 * ribs * cords + 0.16 * knobs)
    out, up = 0.56 * size + radius * cos(rim), 1.25 * radius * sin(rim) - 2.5 * size
    positions = np.stack([out * cos(turn), out * sin(turn), up + 1.6], axis=-1)

    flames = _ridges(6 * turn + 2.2 * sin(7 * rim) + 0.9 * sin(19 * rim + turn))
    colors = _mixed(CREAM, RUST, flames * (0.45 + 0.55 * cords))
    colors = _mixed(colors, PLUM, _ridges(3 * rim + 2.4) ** 6 * (0.4 + 0.6 * ribs))

    a = np.arange((along - 1) * around)
    b = a - a % around + (a + 1) % around
    triangles = np.stack([a, a + around, b + around, a, b + around, b], axis=1)
    return (
        positions.reshape(-1, 3).astype(np.float32),
        triangles.reshape(-1, 3).astype(np.int32),
        colors.reshape(-1, 3).astype(np.float32),
    )


def _ridges(angle: F64) -> F64:
    return (0.5 + 0.5 * cos(angle)) ** 2


def _mixed(first: F64 | tuple[float, ...], second: tuple[float, ...], share: F64) -> F64:
    return np.add(first, np.subtract(second, first) * share[..., None])
