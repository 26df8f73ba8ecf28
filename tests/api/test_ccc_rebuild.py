from functools import partial

import bmesh
import numpy as np
import pytest

import relievo
from relievo import RelievoError
from relievo.core.ccc import rebuilding
from support import meshes, nodes, reference, scenes, shapes, sheets


def volume(obj):
    a, b, c = meshes.corners(obj).transpose(1, 0, 2)
    return (a * np.cross(b, c)).sum() / 6


def border(obj):
    """(E, 2, 3): the edges along which no triangle runs back."""
    points, triangles = scenes.world_triangles(obj)
    edges = (
        np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2).reshape(-1, 2).astype(np.int64)
    )
    return points[edges[~np.isin(edges @ (1 << 32, 1), edges @ (1, 1 << 32))]]


def vertex_colors(obj):
    return meshes.values(obj.data.color_attributes.active_color.data, "color", 4)[:, :3]


def dented_ball():
    """Smooth, with ripples in one place, so that its cells have many sizes."""
    points, triangles = shapes.welded(shapes.sphere(64))
    distance = np.linalg.norm(points - (0.6, 0.0, 0.8), axis=1, keepdims=True)
    return points * (1 + 0.05 * np.cos(20 * distance) * np.exp(-8 * distance**2)), triangles


def wall(color_of, pixels=512):
    """From -1 to 1, with a picture."""
    obj, tree = nodes.sheet()
    y, x = (np.indices((pixels, pixels)) + 0.5) * 2 / pixels - 1
    tree.show(
        tree.principled(
            Base_Color=tree(
                "TexImage", image=nodes.image(color_of(x, y), is_float=True), extension="EXTEND"
            )
        )
    )
    return obj


def waves(x, y):
    """Thirty of them across the left half. The right is plain."""
    fading = np.clip(-8 * x, 0, 1)
    return 0.5 + 0.4 * fading[..., None] * np.stack(
        [np.sin(190 * x), np.sin(190 * y), np.sin(130 * (x + y))], axis=-1
    )


@pytest.mark.long(but=["torus", "one triangle"])
@pytest.mark.parametrize("name", shapes.AWKWARD)
def test_a_rebuilt_mesh_looks_like_the_source(name):
    obj = scenes.add_mesh(shapes.AWKWARD[name]())
    relievo.bake_ccc(obj, 48)
    draw = partial(relievo.render, relievo.rebuild_mesh(obj), "MESH")
    below_a_voxel = {"leaves": 0.1, "noise below a texel": 0.036, "wire": 0.01}
    assert reference.wrong_in_views(obj, draw, 48, 128) <= below_a_voxel.get(name, 0.004)


@pytest.mark.parametrize(("faces", "detail"), [("FITTED", 1), ("FITTED", 4), ("THESIS", 2)])
def test_a_file_alone_gives_back_a_closed_coloured_mesh(tmp_path, faces, detail):
    source = scenes.add_mesh(shapes.sphere(96))
    scenes.paint(source, lambda p: 0.5 + 0.4 * p)
    relievo.bake_ccc(source, 24, faces=faces)
    relievo.save(source, tmp_path / "a.relievo")
    scenes.clear()
    holder = scenes.add_mesh(shapes.plane())
    holder.location = 3, 0, 0
    relievo.load(holder, tmp_path / "a.relievo")

    rebuilt = relievo.rebuild_mesh(holder, detail)
    points, triangles = scenes.world_triangles(rebuilt)
    points -= (3, 0, 0)
    assert not rebuilt.data.validate() and meshes.is_watertight(rebuilt)
    assert np.abs(np.linalg.norm(points, axis=1) - 1).max() < 0.004
    a, b, c = points[triangles.T]
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(4 / 3 * np.pi, rel=0.005)
    colors = np.array([entry.color[:3] for entry in rebuilt.data.color_attributes.active_color.data])
    assert np.abs(colors - (0.5 + 0.4 * points)).max() < 0.01


def test_a_wall_that_is_thinner_than_a_voxel_keeps_both_its_sides():
    outer = shapes.welded(shapes.sphere(48))
    source = scenes.add_mesh(shapes.join(outer, shapes.inside_out(shapes.moved(outer, scale=0.98))))
    scenes.paint(source, lambda p: np.repeat(np.linalg.norm(p, axis=1)[:, None] > 0.99, 3, axis=1))
    relievo.bake_ccc(source, 16)
    rebuilt, camera = relievo.rebuild_mesh(source), scenes.camera_for(source)
    color = relievo.render(rebuilt, "MESH", camera, (96, 96), "COLOR").color
    assert color[..., 3].sum() > 1000 and (color[color[..., 3] > 0, 0] > 0.9).mean() > 0.995
    assert volume(rebuilt) == pytest.approx(4 / 3 * np.pi * (1 - 0.98**3), rel=0.1)


@pytest.mark.long(but=["1-options0", "3-options1", "2-options2", "8-options3"])
@pytest.mark.parametrize(
    "options", [{"budget_mb": 1}, {"max_error": 0.003}, {"max_error": 0.02}, {"max_error": 0.2}]
)
@pytest.mark.parametrize("detail", [1, 2, 3, 8])
def test_an_adaptive_bake_gives_a_closed_mesh_where_sizes_meet(options, detail):
    source = scenes.add_mesh(dented_ball())
    bake = relievo.bake_ccc(source, **options)
    assert len(np.unique(bake.cell_level)) > 1 or bake.grey_cells < 100
    rebuilt = relievo.rebuild_mesh(source, detail)
    assert not rebuilt.data.validate() and meshes.is_watertight(rebuilt)
    points, allowed = scenes.world_triangles(rebuilt)[0], max(bake.error, 0.008 / detail**2, 0.003)
    assert volume(rebuilt) == pytest.approx(volume(source), abs=4 * np.pi * allowed / 2)
    distances = reference.RayCaster(source).distances(points[:: len(points) // 2000 + 1])
    assert np.percentile(distances, 95) < allowed


def test_a_box_keeps_its_creases():
    source = scenes.add_mesh(shapes.cube())
    relievo.bake_ccc(source)
    rebuilt = relievo.rebuild_mesh(source)
    assert not rebuilt.data.validate() and meshes.is_watertight(rebuilt)
    assert volume(rebuilt) == pytest.approx(8, rel=0.001) and len(rebuilt.data.polygons) < 20_000


def test_an_open_surface_has_its_own_rim_and_no_other():
    source = scenes.add_mesh(shapes.turned(shapes.sphere(32, open_from=0.5)))
    relievo.bake_ccc(source, max_error=0.0022)
    up = shapes.turned((np.eye(3), None))[0][2]
    rim = border(relievo.rebuild_mesh(source))
    assert np.abs(rim @ up).max() < 0.06 and np.percentile(np.abs(rim @ up), 90) < 0.005
    assert np.linalg.norm(rim[:, 1] - rim[:, 0], axis=1).sum() == pytest.approx(2 * np.pi, rel=0.1)


def test_sheets_that_touch_get_vertices_of_their_own():
    """Cycles gives a vertex one normal, and shades black around it if that suits only one sheet."""
    rods = [shapes.moved(shapes.welded(shapes.torus(0.05, 24)), (0, 0, z)) for z in (0, 0.105, 0.21)]
    source = scenes.add_mesh(shapes.turned(shapes.join(*rods)))
    relievo.bake_ccc(source, 16)
    rebuilt = relievo.rebuild_mesh(source)
    mesh = bmesh.new()
    mesh.from_mesh(rebuilt.data)
    assert not rebuilt.data.validate()
    assert np.mean([not vertex.is_manifold for vertex in mesh.verts]) < 0.005


def test_a_net_of_ropes_keeps_its_ropes_and_its_gaps():
    points, triangles = shapes.cube()
    places = np.linspace(-1, 1, 9)
    ropes = [(points * (1, 0.004, 0.004) + (0, at, 0), triangles) for at in places]
    ropes += [(points * (0.004, 1, 0.004) + (at, 0, 0), triangles) for at in places]
    source = scenes.add_mesh(shapes.turned(shapes.join(*ropes)))
    relievo.bake_ccc(source, max_error=0.008)  # A rope's thickness. With more, it need not be whole.
    rebuilt = relievo.rebuild_mesh(source)
    for one, other in ((source, rebuilt), (rebuilt, source)):
        samples = reference.surface_samples(scenes.world_triangles(one), 1000)
        assert np.percentile(reference.RayCaster(other).distances(samples), 95) < 0.04


def test_a_hole_in_the_source_stays_open():
    source = scenes.add_mesh(shapes.sphere(40, open_from=0.975))
    relievo.bake_ccc(source, max_error=0.0022)
    rim = border(relievo.rebuild_mesh(source))
    assert np.linalg.norm(rim[..., :2], axis=2) == pytest.approx(np.sin(0.025 * np.pi), abs=0.006)
    assert len(rim) > 8


def test_a_ball_on_a_wide_ground_keeps_its_shape():
    ball = shapes.moved(shapes.sphere(32, bumps=0.06), scale=0.5)
    source = scenes.add_mesh(shapes.join(ball, shapes.moved(shapes.plane(), (0, 0, -0.55), 150)))
    relievo.bake_ccc(source, budget_mb=8)
    rebuilt = relievo.rebuild_mesh(source)
    assert reference.RayCaster(rebuilt).distances(ball[0]).max() < 0.005
    assert len(rebuilt.data.polygons) < 300_000
    assert np.abs(border(rebuilt)[..., :2]).max(axis=2) == pytest.approx(150, rel=0.005)


def test_a_picture_on_a_wall_gets_vertices_where_it_has_detail():
    source = wall(waves)
    relievo.bake_ccc(source)
    rebuilt = relievo.rebuild_mesh(source, 3)
    points, triangles = scenes.world_triangles(rebuilt)
    middles, colors = points[triangles].mean(axis=1), vertex_colors(rebuilt)[triangles].mean(axis=1)
    assert np.sqrt(((colors - waves(*middles.T[:2])) ** 2).mean()) < 0.06
    assert (middles[:, 0] > 0.1).mean() < 0.05
    assert np.abs(border(rebuilt)).max(axis=2) == pytest.approx(1, abs=0.005)


def test_a_plain_wall_is_light_and_grows_with_the_square_of_the_detail():
    source = scenes.add_mesh(shapes.plane())
    relievo.bake_ccc(source)
    few, many = (len(relievo.rebuild_mesh(source, detail).data.polygons) for detail in (2, 6))
    assert few < 3000 and many / few == pytest.approx(9, rel=0.15)


def test_the_limit_counts_the_triangles_that_colours_need(monkeypatch):
    source = wall(waves, 128)
    relievo.bake_ccc(source)
    count = len(relievo.rebuild_mesh(source, 1).data.polygons)
    monkeypatch.setattr(rebuilding, "MAX_REBUILT_TRIANGLES", 2 * count)
    relievo.rebuild_mesh(source, 1)
    with pytest.raises(RelievoError, match="Use less detail"):
        relievo.rebuild_mesh(source, 2)


def test_an_adaptive_bake_leaves_out_what_is_clear():
    source = sheets.leaf()
    relievo.bake_ccc(source)
    x = scenes.world_triangles(relievo.rebuild_mesh(source))[0][:, 0]
    assert x.min() < -0.99 and abs(x.max()) < 0.02


def test_an_adaptive_bake_keeps_both_sides_of_a_thin_wall():
    outer = shapes.welded(shapes.sphere(24))
    source = scenes.add_mesh(shapes.join(outer, shapes.inside_out(shapes.moved(outer, scale=0.98))))
    relievo.bake_ccc(source, max_error=0.004)
    rebuilt = relievo.rebuild_mesh(source, 1)
    assert meshes.is_watertight(rebuilt) and volume(rebuilt) == pytest.approx(volume(source), rel=0.1)
