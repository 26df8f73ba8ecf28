"""Seeded, random input for the kernels and the reader: a result, or a refusal that has a cause.

With NUMBA_BOUNDSCHECK=1, an index out of range is an error here too.
"""

import contextlib
import dataclasses
from pathlib import Path

import bpy
import numpy as np
import pytest

import relievo
from relievo.core.storage import archive
from support import archives, meshes, scenes, shapes

DATA, SIZE = Path(__file__).parent / "data", (24, 24)
SEEDS = range(24)
CCC_USES = [
    lambda obj, camera: relievo.render(obj, "CCC_PROJECTION", camera, SIZE),
    lambda obj, camera: relievo.render(obj, "CCC_TEXTURE", camera, SIZE),
    lambda obj, _: relievo.rebuild_mesh(obj, 1),
]
USES = {  # Each takes an object with a bake of that kind, and a camera.
    "CCC": CCC_USES,
    "ADAPTIVE_CCC": CCC_USES,
    "LOD": [
        lambda obj, camera: relievo.render(obj, "LOD", camera, SIZE),
        lambda obj, camera: relievo.render(obj, "LOD", camera, SIZE, budget=40, smooth=True),
        lambda obj, _: relievo.make_lod_chain(obj, 3, 0.4, adapt=True, texture_size=16),
    ],
    "RELIEF_BOX": [
        lambda obj, camera: relievo.render(obj, "RELIEF_BOX", camera, SIZE),
        lambda obj, camera: relievo.render(obj, "RELIEF_BOX", camera, SIZE, sampler="INTERLEAVED"),
        lambda obj, camera: relievo.render(obj, "RELIEF_BOX", camera, SIZE, sampler="COMPENSATED"),
    ],
    "RELIEF_SURFACE": [lambda obj, camera: relievo.render(obj, "RELIEF_SURFACE", camera, SIZE)],
    "SURFELS": [
        lambda obj, camera: relievo.render(obj, "SURFELS", camera, SIZE, budget=50),
        lambda obj, _: relievo.make_surfel_mesh(obj, 100),
    ],
}


def tangle(random):
    """Faces at random between points that often coincide, or lie on one line or plane."""
    count = int(random.choice([3, 5, 12, 80]))
    points = random.integers(-2, 3, (count, 3)) + random.normal(size=(count, 3)) * random.choice(
        [0, 1e-7, 0.3]
    )
    points *= random.choice([0, 1e-5, 1, 1, 1, 1], 3) * 10.0 ** random.integers(-3, 4)
    faces = np.argsort(random.random((int(random.choice([1, 4, 30, 200])), count)))[:, :3]
    obj = scenes.add_mesh((points, faces), smooth=random.random() < 0.5)
    meshes.set_uvs(obj, random.integers(-3, 5, (faces.size, 2)) / 3)
    scenes.add_material(obj, image=meshes.checker(8, 2))
    return obj, np.abs(points).max() or 1.0


@contextlib.contextmanager
def refusable(causes):
    """Lets a refusal pass only if it names one of the causes that hold: {words: whether it holds}."""
    try:
        yield
    except relievo.RelievoError as error:
        assert any(words in str(error) for words, holds in causes.items() if holds), error


def is_finite(result):
    if isinstance(result, list):
        return len(result) > 0 and all(map(is_finite, result))
    is_object = isinstance(result, bpy.types.Object)
    numbers = meshes.values(result.data.vertices, "co", 3) if is_object else result.color
    return numbers.size > 0 and np.isfinite(numbers).all()


@pytest.mark.filterwarnings("ignore:The shape is off")
@pytest.mark.long(but=["0", "1", "2", "3", "4", "23"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_tangle_is_baked_and_drawn_unless_it_is_degenerate(seed):
    obj, extent = tangle(random := np.random.default_rng(seed))
    camera = scenes.camera_at(random.normal(size=3) * 2 * extent, (0, 0, 0), 4 * extent)
    other, twin, cells = tangle(random)[0], scenes.add("Twin", obj.data), 1 + seed % 7
    points = scenes.world_triangles(obj)[0] / extent
    is_sliver = np.linalg.norm(meshes.area_normals(obj), axis=1).sum() < 1e-3 * extent**2
    is_flat = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)[2] < 1e-3
    causes = {
        "no area": is_sliver,
        "No ray": is_sliver,
        "distinct points": len(np.unique(points.round(6), axis=0)) < 4,
        "slips between the voxels": is_flat or cells <= 2,
    }
    faces, radius = ("FITTED", "THESIS")[seed % 2], ("DENSITY", "BSP")[seed % 2]
    for uses, bake, more_causes in [
        ("CCC", lambda: relievo.bake_ccc(obj, cells, 4, faces=faces), {}),
        ("ADAPTIVE_CCC", lambda: relievo.bake_ccc(obj, tile=4, budget_mb=1, max_error=extent / 50), {}),
        ("LOD", lambda: relievo.bake_lod(obj, merge_distance=seed % 2 * extent / 9), {}),
        ("RELIEF_BOX", lambda: relievo.bake_relief(obj, 16), {}),
        ("RELIEF_SURFACE", lambda: relievo.bake_relief(obj, 16, high=twin), {}),
        ("RELIEF_SURFACE", lambda: relievo.bake_relief(obj, 16, high=other), {"No ray": True}),
        ("SURFELS", lambda: relievo.bake_surfels(obj, radius=radius), {}),
    ]:
        with refusable(causes | more_causes):
            relievo.get_bake(obj, bake().KIND).check()  # What is stored can be opened again.
            for use in USES[uses]:
                assert is_finite(use(obj, camera))
    assert is_finite(relievo.apply_silhouette(obj, camera, SIZE, method=("BRIDGES", "EDGES")[seed % 2]))


def altered(bake, random):
    """One value of the bake is replaced, or a few numbers of one array, or its length."""
    parts = {**bake.values(), **bake.arrays()}
    name = str(random.choice(list(parts)))
    value = parts[name]
    if not isinstance(value, np.ndarray):
        others = [
            -1,
            0,
            1,
            7,
            2**40,
            0.5,
            float("nan"),
            "",
            "TOP",
            None,
            True,
            [],
            [1, 2, 3],
            ["a"],
            {},
        ]
        return dataclasses.replace(bake, **{name: others[random.integers(len(others))]})
    if random.random() < 0.2 or not value.size:
        axis = random.integers(value.ndim)
        return dataclasses.replace(bake, **{name: value.repeat(random.choice([0, 2]), axis)})
    value, flat = value.copy(), value.ravel()
    extremes = [np.nan, np.inf, -1e30, 1e30, 0] if value.dtype.kind == "f" else [-1, 0, 2**31 - 1, 255]
    choices = random.choice([*extremes, *random.choice(flat, 8)], count := random.choice([1, 1, 20]))
    value.flat[random.integers(value.size, size=count)] = choices.astype(value.dtype)
    return dataclasses.replace(bake, **{name: value})


def released_bake(uses):
    if uses == "ADAPTIVE_CCC":
        return archive.read(DATA / "format-3-ccc.relievo")[0]
    if uses != "RELIEF_SURFACE":
        return archive.read(DATA / f"format-1-{uses.lower().removesuffix('_box')}.relievo")[0]
    with bpy.data.libraries.load(str(DATA / "format-1-relief.blend")) as (_, wanted):
        wanted.objects = ["Low"]
    return relievo.get_bake(wanted.objects[0], "RELIEF")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("uses", USES)
def test_an_altered_bake_is_refused_or_safe_to_use(uses, tmp_path):
    sound, path = released_bake(uses), tmp_path / "a.relievo"
    obj, camera = scenes.add_mesh(shapes.sphere(4)), scenes.camera_at((3, -2, 2), (0, 0, 0), 4)
    meshes.set_uvs(obj, meshes.corners(obj).reshape(-1, 3)[:, :2])
    scenes.add_material(obj, image=meshes.checker(8, 2))
    refused, tries, used = 0, 4 * len(SEEDS), np.zeros(len(USES[uses]))
    for seed in range(tries):
        archives.write_unpacked(path, altered(sound, np.random.default_rng(seed)))
        try:
            relievo.load(obj, path)
        except relievo.RelievoError:
            refused += 1
            continue
        for index, use in enumerate(USES[uses]):
            with contextlib.suppress(relievo.RelievoError):
                use(obj, camera)
                used[index] += 1
    assert tries / 4 < refused < 0.9 * tries and used.min() > 0.75 * (tries - refused)
