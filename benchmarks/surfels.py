"""Surfels: coverage, outlines, baking beside Open3D and PyMeshLab, and frames."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle

import bpy
import numpy as np
from measure import Figure, igea, peak_bytes, seconds

import relievo
from support import clouds, reference, scenes, shapes

NEIGHBOURS = 16


def scanned(count: int) -> tuple[bpy.types.Object, np.ndarray]:
    """Bare points, at random on Igea and in no order."""
    source = igea(0)
    points = reference.surface_samples(scenes.world_triangles(source), count).astype(np.float32)
    bpy.data.batch_remove([source.data])
    return clouds.add_points(points), points


def surfel_coverage() -> Iterator[Figure]:
    for name in ("igea.ply", "stanford-bunny.obj"):
        mesh, points, normals = clouds.scan(name)
        errors = clouds.normal_errors(
            relievo.bake_surfels(obj := clouds.add_points(points)), points, normals
        )
        holes, spill = clouds.holes_and_spill(obj, mesh)
        yield Figure(f"{name}: holes", holes, "{:.3%}", at_most=0.001)
        yield Figure("Spill", spill, "{:.2%}", at_most=0.03)
        yield Figure("Mean error of the normals", errors.mean(), "{:.1f}°", at_most=5)
        yield Figure("Normals that face out", (errors < 90).mean(), "{:.2%}", at_least=0.99)
        relievo.bake_surfels(obj := clouds.add_points(clouds.thinned(points)))
        holes, spill = clouds.holes_and_spill(obj, mesh)
        yield Figure(f"Holes with one half thinned (spill {spill:.1%})", holes, "{:.2%}", at_most=0.005)


def surfel_outlines() -> Iterator[Figure]:
    for name, points_of in (("sphere", clouds.sphere), ("torus", lambda count: clouds.torus(count)[0])):
        mesh = scenes.add_mesh(getattr(shapes, name)(detail=128))
        for count in (500, 2000):
            relievo.bake_surfels(obj := clouds.add_points(points_of(count)))
            flat = clouds.outline_error(obj, mesh, surfel="FLAT")
            for surfel in ("CURVED", "HYBRID"):
                share = clouds.outline_error(obj, mesh, surfel=surfel) / flat
                title = f"A {name} of {count:,}: {surfel}'s outline error over FLAT's ({flat:.1f} px)"
                yield Figure(title, share, "{:.2f}", at_most=0.5)


def surfel_bake() -> Iterator[Figure]:
    import open3d
    import pymeshlab

    obj, points = scanned(1_000_000)

    def by_open3d() -> None:
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points.astype(np.float64)))
        cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(NEIGHBOURS))
        cloud.orient_normals_consistent_tangent_plane(NEIGHBOURS)

    def by_pymeshlab() -> None:
        meshes = pymeshlab.MeshSet()
        meshes.add_mesh(pymeshlab.Mesh(points.astype(np.float64)))
        meshes.compute_normal_for_point_clouds(k=NEIGHBOURS)

    ours, *theirs = seconds(partial(relievo.bake_surfels, obj), by_pymeshlab, by_open3d, rounds=1)
    yield Figure("`bake_surfels` of 1 M points", ours, "{:.2f} s")
    for name, taken in zip(("PyMeshLab", "Open3D"), theirs, strict=True):
        yield Figure(f"{name}'s normals ({taken:.1f} s) over that", taken / ours, "{:.1f}x", at_least=1)


def surfel_scaling() -> Iterator[Figure]:
    small, large = (partial(relievo.bake_surfels, scanned(count)[0]) for count in (10**6, 10**7))
    small()
    peak = peak_bytes(large)
    one, ten = seconds(small, large, rounds=2)
    yield Figure(f"10 M points ({ten:.1f} s) over 1 M", ten / one, "{:.1f}x", at_most=12)
    yield Figure("Its peak memory above the points'", peak / 1e9, "{:.2f} GB", at_most=2)


def orbit(obj: bpy.types.Object, zoom: float = 1.0, **options: object) -> object:
    """Each call draws the next frame, so that the surfels are chosen and uploaded every time."""
    ways = [(np.cos(turn), 0.3, np.sin(turn)) for turn in (0.0, 0.1, 0.2)]
    cameras = cycle([scenes.camera_for(obj, way, zoom=zoom) for way in ways])
    return lambda: relievo.render(obj, "SURFELS", next(cameras), **options)


def surfel_frames() -> Iterator[Figure]:
    for title, points, zoom in (
        ("Igea", clouds.scan("igea.ply")[1], 1),
        ("Igea, 4 times closer", clouds.scan("igea.ply")[1], 4),
        ("Bunny", clouds.scan("stanford-bunny.obj")[1], 1),
        ("A sphere of 2,000", clouds.sphere(2000), 1),
    ):
        relievo.bake_surfels(obj := clouds.add_points(points))
        flat, hybrid = seconds(*(orbit(obj, zoom, surfel=way) for way in ("FLAT", "HYBRID")), rounds=60)
        yield Figure(
            f"{title}: HYBRID's time over FLAT's ({flat * 1e3:.0f} ms)",
            hybrid / flat,
            "{:.2f}x",
            at_most=1.1,
        )

    relievo.bake_surfels(obj := scanned(10**7)[0])
    chosen, every = seconds(orbit(obj), orbit(obj, tolerance=0.0))
    title = (
        f"10 M points: every surfel in view ({every:.1f} s) over the hierarchy ({chosen * 1e3:.0f} ms)"
    )
    yield Figure(title, every / chosen, "{:.1f}x", at_least=5)


ALL = surfel_coverage, surfel_outlines, surfel_bake, surfel_scaling, surfel_frames
