"""Atlases of wild meshes, held against plain geometry on their triangles."""

import numba
import numpy as np
import pytest
from numpy import cos, pi, sin

from relievo import RelievoError
from relievo.core.asset.atlas.outlines import overlaps
from relievo.core.asset.atlas.unwrapping import unwrap
from support import shapes
from support.shapes import join, moved, sphere, surface, torus, turned, welded


def ring(width, turns=1.0, growth=0.0, rise=0.0):
    def at(u, v):
        radius, angle = 1 + growth * u - width * v, 2 * pi * turns * u
        return radius * cos(angle), radius * sin(angle), rise * u

    return surface(at, 96, 1)


def rope():
    return surface(lambda u, v: (u, 1e-4 * cos(2 * pi * v), 1e-4 * sin(2 * pi * v)), 200, 3)


def cards(count):
    random = np.random.default_rng(1)
    places, sizes = random.uniform(-1, 1, (count, 3)), random.uniform(0.03, 0.05, count)
    return join(*(moved(turned(shapes.plane(), n), places[n], sizes[n]) for n in range(count)))


def book():
    """Seven pages on one spine."""
    pages = (surface(lambda u, v, a=a: (u * cos(a), u * sin(a), v), 4, 4) for a in np.arange(7) * 0.9)
    return join(*pages)


def collapsed():
    """A third of the vertices lie on a neighbour or on the middle of an edge, but stay apart."""
    points, triangles = welded(sphere(16))
    a, b, c = triangles[::11].T
    points[a] = points[b]
    a, b, c = triangles[5::13].T
    points[a] = (points[b] + points[c]) / 2
    return points, triangles


def tangle(seed):
    """Any three of a few points on a lattice, so also twice the same, or in a line."""
    random = np.random.default_rng(seed)
    return random.integers(0, 4, (24, 3)) / 3, random.integers(0, 24, (300, 3))


WILD = {
    "sphere": lambda: welded(sphere(24)),
    "bumpy sphere": lambda: welded(sphere(32, bumps=0.15)),
    "noise": lambda: welded(shapes.noisy(sphere(20), 0.06)),
    "torus": lambda: welded(turned(torus(detail=16))),
    "cube": lambda: welded(shapes.cube()),
    "one triangle": shapes.AWKWARD["one triangle"],
    "moebius strip": lambda: welded(shapes.moebius()),
    "mixed winding": lambda: welded(shapes.mixed_winding(sphere(12))),
    "doubled faces": lambda: welded(join(torus(detail=8), torus(detail=8))),
    "both sides": lambda: welded(join(ring(0.5), shapes.inside_out(ring(0.5)))),
    "book": lambda: welded(book()),
    "spiral ramp": lambda: ring(0.5, turns=2.5, rise=0.05),
    "twice round a plane": lambda: welded(ring(0.5, turns=2)),
    "hair ring": lambda: welded(ring(1e-4)),
    "hair ring and ball": lambda: join(welded(ring(1e-4)), welded(sphere(8))),
    "rope": lambda: welded(rope()),
    "rope and ball": lambda: join(welded(rope()), welded(sphere(8))),
    "cards": lambda: cards(500),
    "dust and ball": lambda: join(shapes.leaves(500, 1e-7), welded(sphere(8))),
    "collapsed edges": collapsed,
    "fan": lambda: welded(surface(lambda u, v: (u * cos(2 * pi * v), u * sin(2 * pi * v), u), 1, 600)),
    "one point": lambda: (np.ones((4, 3)), np.array([[0, 1, 2], [2, 1, 3]])),
    "one line": lambda: surface(lambda u, v: (u + v / 3, 0, 0), 5, 5),
    **{f"tangle {seed}": lambda seed=seed: tangle(seed) for seed in range(3)},
}


def unwrapped(mesh, size=512, **options):
    return unwrap(mesh[0].astype(np.float32), mesh[1].astype(np.int32), size, **options)


def wedge(a, b):
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def areas(corners):
    """Signed in the plane."""
    a, b = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return (wedge(a, b) if corners.shape[2] == 2 else np.linalg.norm(np.cross(a, b), axis=1)) / 2


def close_pairs(texels, reach):
    low, high, pairs = texels.min(axis=1), texels.max(axis=1) + reach, []
    for t in range(len(texels)):
        near = np.flatnonzero(((low[:t] <= high[t]) & (high[:t] >= low[t])).all(axis=1))
        pairs.append(np.stack([near, np.full(len(near), t)]))
    return np.concatenate(pairs, axis=1)


def separation(a, b):
    """The most that one of a's edges has all of b outside it: negative if no edge parts the two."""
    edges = np.roll(a, -1, axis=1) - a
    inside = wedge(edges[:, :, None], b[:, None] - a[:, :, None]).max(axis=2)
    return (-inside / np.linalg.norm(edges, axis=2)).max(axis=1)


def distance(a, b):
    """From b's corners to a's edges."""
    edges, offsets = (np.roll(a, -1, axis=1) - a)[:, :, None], b[:, None] - a[:, :, None]
    along = ((edges * offsets).sum(axis=3) / (edges**2).sum(axis=3)).clip(0, 1)
    return np.linalg.norm(offsets - along[..., None] * edges, axis=3).min(axis=(1, 2))


def check(triangles, atlas, size):
    """All that `unwrap` promises for any mesh."""
    texels, chart = atlas.uvs.astype(float) * size, atlas.chart
    assert atlas.uvs.dtype == np.float32 and atlas.uvs.shape == (len(triangles), 3, 2)
    assert np.array_equal(np.unique(chart), np.arange(chart.max() + 1))
    assert atlas.padding >= 2
    assert atlas.padding / 2 <= texels.min() and texels.max() <= size - atlas.padding / 2
    assert areas(texels).min() > 0
    assert atlas.fill == pytest.approx(areas(texels).sum() / size**2)

    i, j = close_pairs(texels, atlas.padding)
    a, b, apart = texels[i], texels[j], chart[i] != chart[j]
    gaps = np.maximum(separation(a, b), separation(b, a))
    assert (gaps > np.where(apart, 0, -size * 2e-7)).all()
    assert (np.minimum(distance(a, b), distance(b, a))[apart] >= atlas.padding).all()

    proper = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1).repeat(3)
    corners = np.column_stack([chart.repeat(3), triangles.ravel(), texels.reshape(-1, 2)])[proper]
    assert len(np.unique(corners, axis=0)) == len(np.unique(corners[:, :2], axis=0))

    for own in range(chart.max() + 1):
        length = np.ptp(texels[chart == own], axis=(0, 1)).max()
        assert length >= 1 and areas(texels[chart == own]).sum() / length > 0.6


def singular_values(mesh, atlas):
    """(T, 2), of the map from the surface to the image."""
    corners, uvs = mesh[0][mesh[1]], atlas.uvs.astype(float)
    jacobians = np.linalg.pinv(corners[:, 1:] - corners[:, :1]) @ (uvs[:, 1:] - uvs[:, :1])
    return np.linalg.svd(jacobians, compute_uv=False)


def sharp_edges(mesh, degrees):
    """(T, 3), and the pairs of triangles that meet in them."""
    corners = mesh[0][mesh[1]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    owner = {(own[k], own[k - 2]): t for t, own in enumerate(mesh[1].tolist()) for k in range(3)}
    beyond = np.array([[owner[own[k - 2], own[k]] for k in range(3)] for own in mesh[1].tolist()])
    sharp = (normals[:, None] * normals[beyond]).sum(axis=2) < cos(np.radians(degrees))
    return sharp, (np.nonzero(sharp)[0], beyond[sharp])


@pytest.mark.parametrize("size", [100, 2048])
@pytest.mark.parametrize("name", WILD)
def test_any_mesh_gets_a_valid_atlas(name, size):
    mesh = WILD[name]()
    check(mesh[1], unwrapped(mesh, size), size)


@pytest.mark.parametrize(
    ("name", "charts"), [("sphere", 20), ("bumpy sphere", 40), ("torus", 24), ("cards", 500)]
)
def test_charts_are_few_little_stretched_and_fill_the_image(name, charts):
    mesh = WILD[name]()
    atlas = unwrapped(mesh, 2048)
    assert atlas.chart.max() < charts and atlas.fill >= 0.7 and atlas.padding == 4
    weights = areas(mesh[0][mesh[1]])
    stretch = singular_values(mesh, atlas) / np.sqrt(atlas.fill / weights.sum())
    assert np.average((stretch - 1) ** 2, axis=0, weights=weights).mean() < 0.13**2
    assert stretch.min() > 1 / 3 and stretch.max() < 3


def test_a_square_is_one_chart_that_takes_the_whole_image():
    atlas = unwrapped(turned(surface(lambda u, v: (u, v, 0), 20, 20)), 2048)
    assert atlas.chart.max() == 0 and atlas.fill > 0.95


def test_a_strip_is_cut_to_fill_the_image():
    assert unwrapped(surface(lambda u, v: (u, v / 100, 0), 400, 2), 2048).fill > 0.7


def test_density_scales_charts():
    ball = welded(sphere(12))
    mesh, count = join(ball, moved(ball, 3.0)), len(ball[1])
    atlas = unwrapped(mesh, 1024, density=np.repeat([1, 0.25], count).astype(np.float32))
    check(mesh[1], atlas, 1024)
    covered = areas(atlas.uvs)
    assert np.sqrt(covered[count:].sum() / covered[:count].sum()) == pytest.approx(0.25, rel=0.06)


@pytest.mark.parametrize("one_side", [False, True])
def test_creases_are_seams(one_side):
    mesh = welded(shapes.noisy(sphere(12), 0.04))
    sharp, (a, b) = sharp_edges(mesh, 40)
    if one_side:
        sharp[sharp] = a < b
    plain, creased = unwrapped(mesh, 2048), unwrapped(mesh, 2048, creases=sharp)
    assert (plain.chart[a] == plain.chart[b]).any()
    assert (creased.chart[a] != creased.chart[b]).all()
    check(mesh[1], creased, 2048)


def test_creases_give_way_where_their_padding_would_take_the_image():
    mesh = welded(sphere(24))
    atlas = unwrapped(mesh, 128, creases=np.ones(mesh[1].shape, bool))
    assert atlas.chart.max() < len(mesh[1]) / 10 and atlas.fill > 0.5


def test_padding_shrinks_before_charts_are_refused():
    mesh = shapes.soup(surface(lambda u, v: (u, v, 0), 60, 60))
    atlas = unwrapped(mesh, 2048)
    assert atlas.padding == 2
    check(mesh[1], atlas, 2048)
    with pytest.raises(RelievoError, match=r"7,200 separate charts.*Raise the texture size"):
        unwrapped(mesh, 128)


def test_any_number_of_threads_gives_the_same_atlas():
    mesh, threads, seen = WILD["bumpy sphere"](), numba.get_num_threads(), []
    first = unwrapped(mesh, progress=seen.append)
    numba.set_num_threads(1)
    try:
        assert unwrapped(mesh).uvs.tobytes() == first.uvs.tobytes()
    finally:
        numba.set_num_threads(threads)
    assert seen and seen == sorted(seen) and seen[0] >= 0 and seen[-1] <= 1


def test_no_triangles_give_an_empty_atlas():
    assert unwrapped((np.zeros((0, 3)), np.zeros((0, 3)))).uvs.shape == (0, 3, 2)


def test_an_outline_may_have_holes_but_not_cross_or_nest():
    def loops(*polygons):
        return np.concatenate([np.stack([own, np.roll(own, -1)], axis=1) for own in polygons])

    square = np.array([0, 1, 1 + 1j, 1j])
    inner = 0.3 + 0.3j + square / 3
    assert not overlaps(loops(square, inner[::-1]))
    assert overlaps(loops(square, inner))
    assert overlaps(loops(square, square))
    assert overlaps(loops(square, square + 0.9 + 0.9j))
