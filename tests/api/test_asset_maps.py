"""What the rays of an asset's bake find, read back through Blender's own UVs and tangents."""

import numpy as np
import pytest
from mathutils import Vector
from mathutils.bvhtree import BVHTree
from mathutils.interpolate import poly_3d_calc

import relievo
from support import assets, nodes, reference, scenes, shapes

pytestmark = pytest.mark.filterwarnings("error::relievo.RelievoWarning")
RED, BLUE = (1, 0, 0), (0, 0, 1)


def colored(mesh, color):
    scenes.add_material(obj := scenes.add_mesh(mesh), color)
    return obj


def sheet(height, side=1.0, count=40):
    """`height` is a function of x and y."""

    def at(u, v):
        x, y = side * (2 * u - 1), side * (2 * v - 1)
        return x, y, height(x, y)

    return shapes.surface(at, count, count)


def grid(width, z, count=24):
    return [
        (x, y, z) for x in np.linspace(-width, width, count) for y in np.linspace(-width, width, count)
    ]


def at_hits(asset, origins, direction=(0, 0, -1)):
    """A function from values at the asset's corners to those where the rays hit its front."""
    points, triangles = scenes.world_triangles(asset.objects[0])
    a, b, c = points[triangles.T]
    fronts = np.flatnonzero(np.cross(b - a, c - a) @ direction < 0)
    tree = BVHTree.FromPolygons(points.tolist(), triangles[fronts].tolist())
    places, _, rows, _ = zip(*(tree.ray_cast(origin, direction) for origin in origins), strict=True)
    faces = fronts[list(rows)]
    corners = (list(map(Vector, own)) for own in points[triangles[faces]])
    weights = list(map(poly_3d_calc, corners, places))
    return lambda values: np.einsum(
        "nc,nck->nk", weights, np.reshape(values, (len(triangles), 3, -1))[faces]
    )


def texels(asset, role, at):
    pixels = reference.image_pixels(asset.images[role])
    x, y = (
        (at([own.vector for own in asset.objects[0].data.uv_layers[0].uv]) * len(pixels)).astype(int).T
    )
    return pixels[y, x]


def test_the_normal_map_in_blender_s_tangents_gives_the_source_s_normals():
    source = scenes.add_mesh(
        sheet(lambda x, y: 0.5 * np.cos(2 * x) * np.cos(y) + 0.02 * np.sin(20 * y), count=120)
    )
    asset = relievo.make_asset(source, 100, 512)
    (mesh := asset.objects[0].data).calc_tangents()
    at = at_hits(asset, grid(0.8, 2))
    normal, tangent, sign, position = (
        at([value(own) for own in mesh.loops])
        for value in (
            lambda own: own.normal,
            lambda own: own.tangent,
            lambda own: own.bitangent_sign,
            lambda own: mesh.vertices[own.vertex_index].co,
        )
    )
    x, y, z = (2 * texels(asset, "normal", at)[:, :3] - 1).T[..., None]
    found = x * tangent + y * sign * np.cross(normal, tangent) + z * normal
    x, y, _ = position.T
    slopes = (
        np.sin(2 * x) * np.cos(y),
        0.5 * np.cos(2 * x) * np.sin(y) - 0.4 * np.cos(20 * y),
        np.ones(len(x)),
    )
    assert reference.angles(normal, np.column_stack(slopes)).mean() > 8
    assert reference.angles(found, np.column_stack(slopes)).mean() < 2.5


@pytest.mark.parametrize("thickness", [0.002, 0])
def test_each_side_of_a_thin_part_has_its_own_colour(thickness):
    top = sheet(lambda x, y: 0.02 * np.sin(9 * x) * np.sin(7 * y))
    sides = colored(top, RED), colored(shapes.inside_out(shapes.moved(top, (0, 0, -thickness))), BLUE)
    for side in sides:
        side.data.materials[0].use_backface_culling = True
    asset = relievo.make_asset(sides, 100, 256)
    for z, color in ((1, RED), (-1, BLUE)):
        found = texels(asset, "color", at_hits(asset, grid(0.9, z), (0, 0, -z)))[:, :3]
        assert np.mean(np.abs(found - color).max(axis=1) < 0.02) > 0.99


def test_a_part_that_hovers_leaves_no_ghost_on_what_lies_below():
    floor = colored(sheet(lambda x, y: 0.02 * np.sin(40 * x) * np.sin(40 * y), count=80), RED)
    asset = relievo.make_asset(
        [floor, colored(sheet(lambda x, y: 0.06, 0.4), BLUE)], 40, 256, remove_hidden=False
    )
    for z, color in ((1, BLUE), (0.03, RED)):
        assert np.abs(texels(asset, "color", at_hits(asset, grid(0.2, z)))[:, :3] - color).max() < 0.02


def test_a_decal_that_is_simplified_away_is_painted_on_and_makes_no_hole():
    wall = colored(
        sheet(lambda x, y: 0.01 * np.sin(30 * x) * np.sin(30 * y) + 0.3 * (x * x + y * y), count=60),
        RED,
    )
    decal = colored(shapes.moved(shapes.plane(), (0, 0, 0.013), 0.02), BLUE)
    assets.shader_of(decal).inputs["Alpha"].default_value = 0.25
    asset = relievo.make_asset([wall, decal], 4, 512)
    points, triangles = scenes.world_triangles(asset.objects[0])
    assert np.ptp(points[triangles], axis=1).max(axis=1).min() > 0.5  # None of them is the decal's.
    found = texels(asset, "color", at_hits(asset, grid(0.004, 1, 3)))
    assert np.abs(found - (0.881, 0, 0.537, 1)).max() < 0.02  # The sRGB of 3/4 and 1/4.


def test_colours_finer_than_a_texel_come_out_as_their_mean():
    source = scenes.add_mesh(sheet(lambda x, y: 0 * x, count=200))
    scenes.paint(source, lambda points: np.random.default_rng(0).integers(2, size=(len(points), 1)))
    asset = relievo.make_asset(source, 4, 64)
    found = texels(asset, "color", at_hits(asset, grid(0.9, 1)))[:, 0]
    assert (
        np.mean(found) == pytest.approx(0.735, abs=0.015) and np.std(found) < 0.12
    )  # One ray gives 0.25.


def test_normals_that_an_artist_has_bent_stay_in_the_mesh():
    source = scenes.add_mesh(shapes.welded(shapes.sphere(24)))
    source.data.normals_split_custom_set_from_vertices([(0.6, 0, 0.8)] * len(source.data.vertices))
    mesh = relievo.make_asset(source, 200, 64).objects[0].data
    found = np.array([own.vector for own in mesh.corner_normals])
    assert np.percentile(reference.angles(found, np.tile((0.6, 0, 0.8), (len(found), 1))), 95) < 2


def test_occlusion_is_a_half_at_the_foot_of_a_wall_and_none_far_from_it():
    floor = shapes.plane()
    wall = floor[0][:, [2, 1, 0]] * (1, 1, 0.5) + (0, 0, 0.5), floor[1]
    asset = relievo.make_asset(
        scenes.add_mesh(shapes.join(floor, wall), smooth=False), 100, 256, occlusion=True
    )
    near, halfway, far = (
        texels(asset, "orm", at_hits(asset, [(x, y, 0.1) for y in np.linspace(-0.3, 0.3, 9)]))[:, 0]
        for x in (0.02, 0.25, 0.7)
    )
    # A ray is half a unit long. It is blocked if it runs past the wall: a segment of the unit disc.
    assert near == pytest.approx(0.53, abs=0.07) and halfway == pytest.approx(0.805, abs=0.07)
    assert (far == 1).all()


def test_no_texel_is_left_empty_for_a_mip_level_to_find():
    asset = relievo.make_asset(
        [
            colored(shapes.welded(shapes.torus(detail=12)), RED),
            colored(shapes.moved(shapes.cube(), 3), BLUE),
        ],
        200,
        128,
    )
    pixels = reference.image_pixels(asset.images["color"])
    assert (pixels[..., 0] + pixels[..., 2]).min() > 0.99


@pytest.mark.parametrize("repeats", [1, 12])
def test_the_source_s_uvs_are_kept_where_they_give_the_better_picture(repeats):
    """Bumps need a new normal map, and a texture that repeats needs the old UVs."""
    source, texture = assets.textured()
    smooth = source.modifiers.new("Smooth", "SUBSURF")
    smooth.levels = smooth.render_levels = 1
    if repeats == 1:
        for vertex in source.data.vertices:
            vertex.co *= 1 + 0.08 * (vertex.index % 2)
    else:
        texture.image = nodes.image(
            np.dstack([*np.random.default_rng(0).random((3, 8, 8)), np.ones((8, 8))])
        )
        for own in source.data.uv_layers[0].uv:
            own.vector *= repeats
    kept, new = (relievo.make_asset(source, 600, 128, uvs=uvs).objects for uvs in ("KEEP", "NEW"))
    wanted = assets.picture([source], 2.2)
    is_better = assets.decibels(wanted, assets.picture(kept, 2.2)) > assets.decibels(
        wanted, assets.picture(new, 2.2)
    )
    assert relievo.make_asset(source, 600, 128).facts.kept_uvs == is_better == (repeats > 1)
