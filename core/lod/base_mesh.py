"""The base mesh of Hoppe 1996: what is left when no edge can collapse, and no part can vanish."""

import numpy as np

from ..arrays import I32
from ..geometry.grouping import connected
from ..geometry.topology import edge_numbers


def obstacle(triangles: I32, wedges: I32, locked: int) -> str:
    """Why the base mesh, which has these triangles, is no coarser, and what would help."""
    vertices, triangles = np.unique(triangles, return_inverse=True)
    triangles = triangles.reshape(-1, 3).astype(np.int32)
    parts = len(np.unique(connected(triangles, len(vertices))))
    uses = np.bincount(edge_numbers(triangles))
    open_edges, non_manifold_edges = int((uses == 1).sum()), int((uses > 2).sum())
    seams = len(np.unique(wedges)) - len(vertices)
    if 4 * locked > len(vertices):
        cause = f"Its {locked:,} vertices on open borders are locked, and each needs a triangle."
        remedy = "bake it without Lock Borders"
    elif 8 * parts > len(triangles) > 8:
        cause = f"It has {parts:,} separate parts, each of which needs a few triangles."
        remedy = "bake with a merge distance that joins them"
    elif 4 * seams > len(vertices):
        cause = "Its UV seams, sharp edges and material borders hold the rest in place."
        remedy = "bake a copy with fewer UV islands and sharp edges"
    elif 4 * (open_edges + non_manifold_edges) > len(triangles) > 8:
        cause = f"Its {open_edges:,} open and {non_manifold_edges:,} non-manifold edges have to stay."
        remedy = "fill its holes and bake again"
    else:
        return "With fewer it would fold over or change its topology. Ask for more."
    return f"{cause} Ask for more, or {remedy}."
