"""Surfels (Luz 2004): coverage, outlines, baking beside Open3D and PyMeshLab, and frames."""

from functools import partial

import inputs
import numpy as np
import scale
from bpy.types import Object
from figures import Figure, amount, duration, percent, ratio
from memory import PeakMemory
from results import Headline, Rows
from subdivision import area_normals
from timing import medians
from views import CLOSE_UP, Drawing, cameras_for, frame_times

import relievo
from support import clouds, scenes, shapes

NEIGHBOURS = 16
NUDGES = [(np.cos(turn), 0.3, np.sin(turn)) for turn in (0.0, 0.1, 0.2)]  # A short orbit.


def baked(points: np.ndarray) -> Object:
    relievo.bake_surfels(obj := clouds.add_points(points))
    return obj


def surfel_coverage() -> Rows:
    names, columns, side = ("Igea", "Bunny"), [], scale.side(512)
    for name in names:
        shape = inputs.welded(name)
        mesh, points = scenes.add_mesh(shape), shape[0]
        obj = baked(points)
        errors = clouds.normal_errors(relievo.get_bake(obj, "SURFELS"), points, area_normals(shape))
        holes, spill = clouds.holes_and_spill(obj, mesh, size=side)
        thin_holes, thin_spill = clouds.holes_and_spill(baked(clouds.thinned(points)), mesh, size=side)
        columns.append(
            {
                "Holes": percent(holes, 3).at_most(0.001),
                "Spill past the outline": percent(spill, 2).at_most(0.03),
                "Mean error of the estimated normals": Figure(errors.mean(), "°").at_most(5),
                "Normals that face out": percent((errors < 90).mean(), 2).at_least(0.99),
                "Holes, with one half thinned": percent(thin_holes, 2).at_most(0.005),
                "Spill, with one half thinned": percent(thin_spill, 2),
            }
        )
    for measure in columns[0]:
        yield {"Measure": measure} | {
            name: found[measure] for name, found in zip(names, columns, strict=True)
        }


def surfel_scans() -> Rows:
    mesh = scenes.add_mesh(inputs.welded("Igea"))
    for title, scan in (
        ("Six stations around it", clouds.scanned_from_around),
        ("One grid, thinned with distance", clouds.scanned_from_within),
    ):
        obj = clouds.add_points(points := clouds.with_outliers(scan(mesh)))
        for removes in (False, True):
            bake = relievo.bake_surfels(obj, remove_outliers=removes)
            holes, spill = clouds.holes_and_spill(obj, mesh, size=scale.side(512))
            yield {
                "Igea with 1% outliers": title,
                "Points": amount(len(points)),
                "Outliers": f"{bake.outliers:,} removed" if removes else "Kept",
                "Holes": percent(holes, 2).at_most(0.005),
                "Spill": percent(spill, 2).at_most(0.03),
            }


def surfel_outlines() -> Rows:
    for name, points_of in (("sphere", clouds.sphere), ("torus", lambda count: clouds.torus(count)[0])):
        mesh = scenes.add_mesh(getattr(shapes, name)(detail=128))
        for count in (500, 2000):
            obj = baked(points_of(count))
            flat, curved, hybrid = (
                Figure(clouds.outline_error(obj, mesh, size=scale.side(512), surfel=surfel), " px")
                for surfel in ("FLAT", "CURVED", "HYBRID")
            )
            yield {
                "Mean error of the outline": f"A {name} of {count:,} points",
                "Flat": flat,
                "Curved": curved,
                "Curved over flat": ratio(curved, flat).at_most(0.5),
                "Hybrid": hybrid,
                "Hybrid over flat": ratio(hybrid, flat).at_most(0.5),
            }


def by_open3d(points: np.ndarray) -> None:
    import open3d

    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points.astype(np.float64)))
    cloud.estimate_normals(open3d.geometry.KDTreeSearchParamKNN(NEIGHBOURS))
    cloud.orient_normals_consistent_tangent_plane(NEIGHBOURS)


def by_pymeshlab(points: np.ndarray) -> None:
    import pymeshlab

    meshes = pymeshlab.MeshSet()
    meshes.add_mesh(pymeshlab.Mesh(points.astype(np.float64)))
    meshes.compute_normal_for_point_clouds(k=NEIGHBOURS)


def surfel_bake() -> Rows:
    """Open3D takes over a minute for a million points, so it gets fewer."""
    for name, peer, count in (("PyMeshLab", by_pymeshlab, 10**6), ("Open3D", by_open3d, 50_000)):
        points = inputs.cloud(count)
        bake = partial(relievo.bake_surfels, clouds.add_points(points))
        warm_up = [bake, partial(peer, points[: len(points) // 10])]
        ours, theirs = map(duration, medians(bake, partial(peer, points), warm_up=warm_up))
        yield {
            "Points": amount(len(points)),
            "`bake_surfels`": ours,
            "Peer": name,
            "Its normals": theirs,
            "Peer over ours": ratio(theirs, ours).at_least(1),
        }
        if peer is by_pymeshlab:
            job = f"Baking surfels ({amount(len(points))} points)"
            yield Headline(job, ours, "PyMeshLab, the normals alone", theirs)


def surfel_scaling() -> Rows:
    """It draws the large cloud too, which takes too long to bake twice."""
    small, large = (clouds.add_points(inputs.cloud(count)) for count in (10**6, 10**7))
    tenth, whole = (
        partial(relievo.bake_surfels, small),
        PeakMemory(partial(relievo.bake_surfels, large)),
    )
    one, ten = map(duration, medians(tenth, whole, warm_up=[tenth]))
    few, many = (amount(len(obj.data.vertices)) for obj in (small, large))
    yield {
        f"`bake_surfels` of {few}": one,
        f"Of {many}": ten,
        "Large over small": ratio(ten, one).at_most(12),
        "Peak memory above the points'": Figure(whole.bytes, " GB").at_most(2e9),
    }

    cameras = cameras_for(large, NUDGES)
    drawings = Drawing(large, "SURFELS", cameras), Drawing(large, "SURFELS", cameras, tolerance=0.0)
    # Both use the same shaders and the same hierarchy, so the quick one warms up for both.
    chosen, every = frame_times(*drawings, rounds=3, warm_up=[Drawing(large, "SURFELS", cameras[-1:])])
    yield {
        "A frame of": f"{many} points",
        "By the hierarchy": chosen,
        "Every surfel in view": every,
        "Every one over the hierarchy": ratio(every, chosen).at_least(5),
    }


def surfel_frames() -> Rows:
    igea = baked(inputs.welded("Igea")[0])
    for title, obj, zoom in (
        ("Igea's vertices", igea, 1),
        ("Igea's, close up", igea, CLOSE_UP),
        ("The bunny's", baked(inputs.welded("Bunny")[0]), 1),
        ("A sphere of 2,000", baked(clouds.sphere(2000)), 1),
    ):
        cameras = cameras_for(obj, NUDGES, zoom)
        drawings = [Drawing(obj, "SURFELS", cameras, surfel=surfel) for surfel in ("FLAT", "HYBRID")]
        flat, hybrid = frame_times(*drawings, rounds=15)
        yield {
            "A frame of": title,
            "Flat": flat,
            "Hybrid": hybrid,
            "Hybrid over flat": ratio(hybrid, flat).at_most(1.1),
        }


ALL = surfel_coverage, surfel_scans, surfel_outlines, surfel_bake, surfel_scaling, surfel_frames
