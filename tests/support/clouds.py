"""Point clouds, and how well surfels cover a reference."""

import bpy
import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree
from mathutils.kdtree import KDTree

import relievo

from . import meshes, reference, scenes


def add_points(points, name="Points", normals=None):
    """A mesh of vertices alone, as the PLY importer makes it."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(points))
    mesh.vertices.foreach_set("co", np.asarray(points, np.float32).ravel())
    if normals is not None:
        attribute = mesh.attributes.new("normal", "FLOAT_VECTOR", "POINT")
        attribute.data.foreach_set("vector", np.asarray(normals, np.float32).ravel())
    mesh.update()
    bpy.context.view_layer.objects.active = obj = scenes.add(name, mesh)
    return obj


def sphere(count):
    """Evenly, along Fibonacci's spiral."""
    z, turn = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    return np.stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z], axis=1)


def torus(count, tube=0.35):
    """Points that are spread evenly over its area, and their normals."""
    angles = np.linspace(0, 2 * np.pi, 1000)
    v = np.interp(
        (np.arange(count) + 0.5) / count, (angles + tube * np.sin(angles)) / (2 * np.pi), angles
    )
    u = np.arange(count) * np.pi * (3 - 5**0.5)
    normals = np.stack([np.cos(v) * np.cos(u), np.cos(v) * np.sin(u), np.sin(v)], axis=1)
    return np.stack([np.cos(u), np.sin(u), 0 * u], axis=1) + tube * normals, normals


def thinned(points, factor=10):
    """The half with the greater x keeps one point in `factor`, by chance."""
    is_lucky = np.random.default_rng(6).random(len(points)) < 1 / factor
    return points[is_lucky | (points[:, 0] < np.median(points[:, 0]))]


def decoded(bake):
    """In the object's coordinates: the points, their unit normals and their radii."""
    normals = bake.normals - 127.5
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return bake.points * bake.extent + bake.origin, normals, bake.radii * bake.extent[0]


def colors_of(bake):
    values = bake.colors / 255
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)


def holes_and_spill(cloud, mesh, size=512, tolerance=0.02, **options):
    """As shares of the pixels that the mesh covers. A pixel that shows what lies behind is a hole."""
    counts, caster = np.zeros(3), reference.RayCaster(mesh)
    for direction in scenes.OBLIQUE:
        camera = scenes.camera_for(mesh, direction)
        truth = caster.cast(camera, (size, size)).depth
        ours = relievo.render(cloud, "SURFELS", camera, (size, size), **options).depth
        farthest = np.lib.stride_tricks.sliding_window_view(np.pad(truth, 1, "edge"), (3, 3)).max(
            axis=(2, 3)
        )
        covered = np.isfinite(truth)
        holes = covered & (np.isinf(ours) | (ours > farthest + tolerance * scenes.longest_side(mesh)))
        counts += holes.sum(), (np.isfinite(ours) & ~covered).sum(), covered.sum()
    return counts[:2] / counts[2]


def sheet(rows=60, columns=60):
    """A grid on a gentle wave, and its normals."""
    x, y = np.array(np.meshgrid(np.linspace(-1, 1, columns), np.linspace(-1, 1, rows))).reshape(2, -1)
    normals = np.stack([-0.3 * np.cos(2 * x), 0 * x, 1 + 0 * x], axis=1)
    return np.stack([x, y, 0.15 * np.sin(2 * x)], axis=1), normals


def as_cloud(obj):
    """The object, with geometry nodes that turn its vertices into a point cloud."""
    return scenes.with_nodes(obj, "MeshToPoints")


def outline_error(cloud, mesh, size=512, **options):
    """In pixels, on average, against the mesh of the round shape."""
    errors, caster = [], reference.RayCaster(mesh)
    for camera in [scenes.camera_for(mesh, direction, zoom=0.9) for direction in scenes.OBLIQUE]:
        truth = caster.cast(camera, (size, size)).depth
        ours = relievo.render(cloud, "SURFELS", camera, (size, size), **options).depth
        errors.append(reference.mean_outline_error(np.isfinite(ours), np.isfinite(truth)))
    return np.mean(errors)


def scan(name):
    """A real model, the vertices that its faces use, and their normals."""
    mesh = scenes.import_model(name)
    points, triangles = scenes.world_triangles(mesh)
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, meshes.area_normals(mesh)[:, None])
    used = np.unique(triangles)
    return mesh, points[used], normals[used]


def normal_errors(bake, points, normals):
    """In degrees, for each surfel: the angle to the normal of the source's point at its place."""
    tree = KDTree(len(points))
    for index, point in enumerate(points.tolist()):
        tree.insert(point, index)
    tree.balance()
    places, ours, _ = decoded(bake)
    return reference.angles(ours, normals[[tree.find(place)[1] for place in places.tolist()]])


def _scanner(mesh):
    """The mesh's centre and size, and a function that gives the first hits of a grid of angles."""
    points, triangles = scenes.world_triangles(mesh)
    tree = BVHTree.FromPolygons(points.tolist(), triangles.tolist())

    def hits(origin, forward, rows, columns, field):
        up, around = np.meshgrid(
            ((np.arange(rows) + 0.5) / rows - 0.5) * field[0],
            ((np.arange(columns) + 0.5) / columns - 0.5) * field[1],
        )
        rays = np.stack([np.cos(up) * np.sin(around), np.sin(up), np.cos(up) * np.cos(around)], axis=-1)
        rays = rays.reshape(-1, 3) @ np.array(Vector(forward).to_track_quat("Z", "Y").to_matrix()).T
        found = (tree.ray_cast(origin.tolist(), ray)[0] for ray in rays.tolist())
        return np.array([hit[:] for hit in found if hit is not None])

    return (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max(), hits


def scanned_from_around(mesh):
    """From six sides, one to three sizes away. Lines lie four times as far apart as the points on them,
    and both thin out with distance and slant."""
    centre, size, hits = _scanner(mesh)
    stations = np.concatenate([np.eye(3), -np.eye(3)]) + 0.1
    stations *= size * np.array([1.0, 1.5, 2.0, 3.0, 1.2, 2.5])[:, None]
    return np.concatenate([hits(centre + own, -own, 150, 600, (1.3, 1.3)) for own in stations])


def scanned_from_within(mesh):
    """One grid over all of a round object, of at least five to one. Its points are then thinned by
    chance, with the square of their distance from one side."""
    centre, size, hits = _scanner(mesh)
    points = hits(centre, (1, 0.2, 0.3), 120, 1200, (np.pi, 2 * np.pi))
    distances = np.linalg.norm(points - centre - (size, 0, 0), axis=1)
    return points[np.random.default_rng(0).random(len(points)) < (distances.min() / distances) ** 2]


def with_outliers(points, share=0.01):
    """And so many more, anywhere in a box of one and a half times their size. They come last."""
    low, high = points.min(axis=0), points.max(axis=0)
    places = np.random.default_rng(1).uniform(-0.25, 1.25, (round(share * len(points)), 3))
    return np.concatenate([points, low + places * (high - low)])


def add_attribute(obj, name, values, kind="FLOAT"):
    key = {"FLOAT_VECTOR": "vector", "FLOAT4": "vector", "FLOAT_COLOR": "color"}.get(kind, "value")
    values = np.asarray(values, np.int32 if kind == "INT" else np.float32)
    obj.data.attributes.new(name, kind, "POINT").data.foreach_set(key, values.ravel())
    obj.data.update()


def add_splats(points, scales, rotations=(1, 0, 0, 0), colors=(1, 1, 1), opacity=1.0):
    """Gaussian splats of these sRGB colours, with the attributes that Blender 5.3 gives them."""
    obj, radiance = add_points(points), np.empty((len(points), 4))
    radiance[:, :3], radiance[:, 3] = (np.asarray(colors) - 0.5) / 0.28209479, opacity
    kinds = bpy.types.Attribute.bl_rna.properties["data_type"].enum_items
    add_attribute(obj, "radiance:base", radiance, "FLOAT4" if "FLOAT4" in kinds else "FLOAT_COLOR")
    add_attribute(obj, "scale", np.broadcast_to(scales, (len(points), 3)), "FLOAT_VECTOR")
    add_attribute(obj, "rotation", np.broadcast_to(rotations, (len(points), 4)), "QUATERNION")
    return obj
