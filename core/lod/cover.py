"""What becomes of the surface that levels lose with the parts that vanish."""

from collections.abc import Sequence

import numpy as np

from .aggregates import NO_AGGREGATE, find_aggregates
from .growing import grown
from .hierarchy import LODBake
from .level import Level


def keep_cover(bake: LODBake, levels: Sequence[Level], grow: bool) -> list[tuple[Level, float]]:
    """Each level, with its aggregates grown if that is wanted; and the share of the source's area
    that is gone, and that nothing makes up for."""
    last_root = np.flatnonzero(bake.parent == np.arange(len(bake.parent), dtype=np.int32))[-1]
    if all(level.number > last_root for level in levels):
        return [(level, 0.0) for level in levels]
    found, covered = find_aggregates(bake.points, bake.triangles), []
    for level in levels:
        is_kept = found.parts.lowest < level.number
        if grow:
            points = (level.positions - bake.origin) / bake.extent
            moves = grown(found, points.astype(np.float32), level.triangles, level.vertices)
            level = level._replace(positions=(level.positions + moves * bake.extent).astype(np.float32))
            is_kept |= np.isin(found.of_part, found.of_part[is_kept]) & (found.of_part != NO_AGGREGATE)
        covered.append((level, found.parts.area[~is_kept].sum() / (found.parts.area.sum() or 1)))
    return covered
