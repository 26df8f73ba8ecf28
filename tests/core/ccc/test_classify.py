import numpy as np
import pytest

from relievo.core.ccc.binning import bin_triangles
from relievo.core.ccc.classify import are_black, classify_faces
from relievo.core.ccc.configurations import EXTERNAL, INTERNAL, OCCLUDED, cell_kinds
from relievo.core.ccc.grid import fit_grid, place
from relievo.core.geometry.surface import bounds, make_surface
from support import shapes

OTHER = np.array([0.7, 0.3, 0.2])


def lay_out(shape, cells=24):
    surface = make_surface(*shape)
    grid = fit_grid(bounds(surface.positions, surface.triangles), surface.scale, cells)
    mesh = place(surface, grid)
    return grid, mesh, bin_triangles(mesh, 0.1)


def in_ball(points, centre=0.0, radius=1.0):
    return np.linalg.norm(points - centre, axis=1) < radius


@pytest.mark.parametrize(
    ("shape", "inside"),
    [
        (shapes.sphere(), in_ball),
        (shapes.inside_out(shapes.sphere()), in_ball),
        (shapes.mixed_winding(shapes.sphere()), in_ball),
        (shapes.sphere(open_from=0.85), lambda p: in_ball(p) & (p[:, 2] > -0.9)),
        (shapes.torus(), lambda p: np.hypot(np.hypot(*p.T[:2]) - 1, p[:, 2]) < 0.35),
        (shapes.AWKWARD["crossing spheres"](), lambda p: in_ball(p) | in_ball(p, OTHER, 0.8)),
        (shapes.turned(shapes.plane()), lambda p: np.zeros(len(p), bool)),
    ],
    ids=["sphere", "inside out", "mixed winding", "with a hole", "torus", "crossing", "sheet"],
)
def test_black_cells_are_those_inside(shape, inside):
    grid, mesh, bins = lay_out(shape)
    is_empty = np.ones(grid.shape, bool)
    is_empty[tuple(bins.corner.T)] = False
    cells = np.argwhere(is_empty).copy()
    centres = grid.origin + (cells + 0.5) * grid.cell_size
    assert np.array_equal(are_black(mesh, bins, cells), inside(centres))


def test_faces_are_named_for_the_neighbour_behind_them():
    grid, mesh, bins = lay_out(shapes.sphere())
    external, internal = classify_faces(mesh, bins)
    grey = bins.corner
    known = set(map(tuple, grey))
    for face in range(6):
        beside = grey + np.eye(3, dtype=int)[face // 2] * (1 if face % 2 else -1)
        empty = np.array([tuple(cell) not in known for cell in beside])
        inside = in_ball(grid.origin + (beside + 0.5) * grid.cell_size)
        assert np.array_equal(external >> face & 1, empty & ~inside)
        assert np.array_equal(internal >> face & 1, empty & inside)


def test_one_external_face_makes_a_cell_external():
    kinds = cell_kinds(np.array([1, 4, 0, 0]), np.array([0, 2, 2, 0]))
    assert kinds.tolist() == [EXTERNAL, EXTERNAL, INTERNAL, OCCLUDED]
