"""Generated meshes, as (positions, triangles), each named for what it tries."""

import numpy as np
from numpy import cos, pi, sin


def surface(function, rows, columns):
    """The image of the unit square under `function(u, v)`. Seams are not welded."""
    u, v = np.meshgrid(np.linspace(0, 1, rows + 1), np.linspace(0, 1, columns + 1), indexing="ij")
    points = np.stack(np.broadcast_arrays(*function(u, v)), axis=-1).reshape(-1, 3)
    a = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).ravel()
    b, c, d = a + columns + 1, a + columns + 2, a + 1
    return points, np.stack([a, b, c, a, c, d], axis=1).reshape(-1, 3)


def join(*meshes):
    offsets = np.cumsum([0] + [len(points) for points, _ in meshes])
    triangles = [faces + offset for (_, faces), offset in zip(meshes, offsets, strict=False)]
    return np.concatenate([points for points, _ in meshes]), np.concatenate(triangles)


def moved(mesh, offset=0.0, scale=1.0):
    return mesh[0] * scale + offset, mesh[1]


def turned(mesh, seed=1):
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))[0]
    return mesh[0] @ (rotation * np.linalg.det(rotation)), mesh[1]


def inside_out(mesh):
    return mesh[0], mesh[1][:, ::-1]


def sphere(detail=48, bumps=0.0, open_from=1.0):
    def at(u, v):
        down, around = pi * u * open_from, 2 * pi * v
        radius = 1 + bumps * sin(7 * down) * sin(9 * around) * sin(down)
        return radius * sin(down) * cos(around), radius * sin(down) * sin(around), radius * cos(down)

    return surface(at, detail, 2 * detail)


def torus(tube=0.35, detail=48):
    def at(u, v):
        ring = 1 + tube * cos(2 * pi * v)
        return ring * cos(2 * pi * u), ring * sin(2 * pi * u), tube * sin(2 * pi * v)

    return surface(at, 2 * detail, detail)


def plane():
    return surface(lambda u, v: (2 * u - 1, 2 * v - 1, 0), 1, 1)


def cube():
    top = moved(plane(), (0, 0, 1))
    sides = [(np.roll(top[0], axis, axis=1), top[1]) for axis in range(3)]
    return join(*sides, *(inside_out(moved(side, scale=-1)) for side in sides))


def wavy_sheet():
    return surface(lambda u, v: (2 * u - 1, 2 * v - 1, 0.25 * sin(7 * u) * cos(5 * v)), 60, 60)


def moebius():
    def at(u, v):
        ring = 1 + (v - 0.5) * cos(pi * u)
        return ring * cos(2 * pi * u), ring * sin(2 * pi * u), (v - 0.5) * sin(pi * u)

    return surface(at, 120, 12)


def soup(mesh, jitter=0.0):
    points = mesh[0][mesh[1].ravel()]
    points = points + np.random.default_rng(2).normal(size=points.shape) * jitter
    return points, np.arange(len(points)).reshape(-1, 3)


def mixed_winding(mesh):
    flipped = np.random.default_rng(3).random(len(mesh[1])) < 0.5
    return mesh[0], np.where(flipped[:, None], mesh[1][:, ::-1], mesh[1])


def noisy(mesh, amount):
    """Moved by noise that depends on the position, so that seams stay closed."""
    keys = np.unique(mesh[0].round(6) + 0.0, axis=0, return_inverse=True)[1].ravel()
    return mesh[0] + np.random.default_rng(4).normal(size=(len(keys), 3))[keys] * amount, mesh[1]


def leaves(count=3000, size=0.06):
    random = np.random.default_rng(5)
    points = random.uniform(-1, 1, (count, 1, 3)) + random.normal(size=(count, 3, 3)) * size
    return points.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)


AWKWARD = {
    "bumpy sphere": lambda: sphere(96, bumps=0.12),
    "torus": lambda: turned(torus()),
    "cube on the grid": cube,
    "turned cube": lambda: turned(cube()),
    "flat plane": plane,
    "one triangle": lambda: turned((plane()[0], plane()[1][:1])),
    "wavy sheet": wavy_sheet,
    "open bowl": lambda: turned(sphere(open_from=0.6)),
    "moebius strip": moebius,
    "crossing sheets": lambda: join(*(turned(plane(), seed) for seed in range(4))),
    "crossing spheres": lambda: join(sphere(), moved(sphere(), (0.7, 0.3, 0.2), 0.8)),
    "thin shell": lambda: join(
        sphere(open_from=0.6), inside_out(moved(sphere(open_from=0.6), scale=0.995))
    ),
    "stacked sheets": lambda: join(*(moved(wavy_sheet(), (0.1 * k, 0, 0.008 * k)) for k in range(4))),
    "wire": lambda: turned(torus(tube=0.012)),
    "inside out": lambda: inside_out(torus()),
    "mixed winding": lambda: mixed_winding(sphere(96, bumps=0.1)),
    "doubled faces": lambda: join(torus(), torus()),
    "loose soup": lambda: soup(sphere(128), jitter=2e-4),
    "noise below a texel": lambda: noisy(sphere(400), 0.002),
    "leaves": leaves,
}


def subdivided(mesh):
    """Every triangle as four, by the middles of its edges."""
    points, triangles = mesh[0], mesh[1].astype(np.int64)
    ends = np.sort([triangles, np.roll(triangles, -1, axis=1)], axis=0)
    edges, middle = np.unique((ends[0] * len(points) + ends[1]).ravel(), return_inverse=True)
    middles = (points[edges // len(points)] + points[edges % len(points)]) / 2
    (a, b, c), (ab, bc, ca) = triangles.T, middle.reshape(-1, 3).T + len(points)
    quarters = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1)
    return np.concatenate([points, middles]), quarters.reshape(-1, 3)


def smooth_colors(points):
    """A colour field with a few waves across the points' box."""
    x, y, z = ((points - points.min(axis=0)) / np.ptp(points, axis=0).max()).T
    return 0.5 + 0.4 * np.stack([sin(9 * x + 3 * y), sin(8 * y - 4 * z), cos(10 * z + 2 * x)], axis=1)


def welded(mesh):
    points, merged = np.unique(mesh[0].round(9) + 0.0, axis=0, return_inverse=True)
    triangles = merged.ravel()[mesh[1]]
    return points, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
