"""What a source may ask of the order of collapses."""

import numpy as np

from relievo.core.lod.bake import bake
from relievo.core.lod.extraction import extract
from relievo.core.lod.options import LODOptions
from relievo.core.runtime.progress import silent
from relievo.scene.lod import reading
from support import scenes, shapes


def twins():
    """Two equal balls, and for each vertex whether it is of the second."""
    ball = shapes.welded(shapes.sphere(24, bumps=0.05))
    source = reading.read(scenes.add_mesh(shapes.join(ball, shapes.moved(ball, (3, 0, 0)))))[0]
    return source, source.positions[:, 0] > 1.5


def test_triangles_go_where_the_importance_is():
    source, is_second = twins()
    importance = np.where(is_second[source.triangles[:, 0]], 16, 1).astype(np.float32)
    baked = bake(source._replace(importance=importance), LODOptions(), "", silent)
    # A vertex's cost goes with the third power of its area, so their density with the cube root.
    assert 0.65 < (extract(baked, 600, False).positions[:, 0] > 1.5).mean() < 0.78
    assert (extract(baked, 4, False).positions[:, 0] > 1.5).all()


def test_locked_vertices_are_in_every_level():
    source, _ = twins()
    locked = np.arange(len(source.positions)) % 97 == 0
    baked = bake(source._replace(locked=locked), LODOptions(), "", silent)
    kept = baked.vertex_ids[extract(baked, baked.min_faces, False).vertices]
    assert np.isin(np.flatnonzero(locked), kept).all() and len(kept) < 2 * locked.sum()
