"""Mode RELIEF_SURFACE: each method against its formula, and the exact one against Blender's rays."""

import numpy as np
import pytest

import relievo
from support import meshes, reference, reliefs, scenes, shapes

SIZE = (128, 128)
DEPTH = 0.15


def draw(obj, camera, shading="COLOR", **options):
    return relievo.render(obj, "RELIEF_SURFACE", camera, SIZE, shading, **options)


def inner(frame, truth):
    """The truth is a mesh of its own size, so only the pixels that both cover count."""
    both = np.isfinite(frame.depth) & np.isfinite(truth.depth)
    assert both.sum() > 1500
    return both


def fills_its_square(frame, camera, half_sides=(1, 1)):
    """So that a hole cannot hide among the pixels that `inner` leaves out."""
    on_square = (np.abs(reliefs.floor_rays(camera, SIZE)[0][..., :2]) < np.abs(half_sides)).all(axis=2)
    return (np.isfinite(frame.depth) != on_square).mean() < 0.001


def by_formula(method, heights, places, directions, steps, rounds):
    """How far along its ray each pixel ends, by the method's equations, in the scene's units."""

    def clearance(t):
        point = places + t[..., None] * directions
        return point[..., 2] - DEPTH * (reliefs.bilinear(heights, point[..., :2] / 2 + 0.5) - 1)

    def upness(t):
        uv = (places + t[..., None] * directions)[..., :2] / 2 + 0.5
        slopes = [
            reliefs.bilinear(heights, uv + step) - reliefs.bilinear(heights, uv - step)
            for step in np.eye(2) / 64
        ]
        return 1 / np.sqrt(1 + np.square(np.array(slopes) * DEPTH * 16).sum(axis=0))

    def bisected(above, below):
        for _ in range(rounds):
            middle = (above + below) / 2
            above, below = np.where(clearance(middle) > 0, [middle, below], [above, middle])
        return (above + below) / 2

    t, bottom = np.zeros(places.shape[:2]), DEPTH / -directions[..., 2]
    if method in ("PARALLAX", "OFFSET_LIMITING"):
        return clearance(t) / (-directions[..., 2] if method == "PARALLAX" else 1)
    if method in ("NORMAL", "SLOPE", "ITERATIVE"):
        for _ in range({"NORMAL": 0, "SLOPE": 1, "ITERATIVE": rounds}[method]):
            t = t + clearance(t) * upness(t)
        return t
    if method == "BINARY":
        return bisected(t, bottom)
    is_under = [clearance(bottom * k / steps) <= 0 for k in range(steps)] + [t == 0]
    below = np.argmax(is_under, axis=0) / steps * bottom
    above = np.maximum(below - bottom / steps, 0)
    if method == "OCCLUSION":
        return above + (below - above) * clearance(above) / np.maximum(
            clearance(above) - clearance(below), 1e-12
        )
    return below if method == "LINEAR" else bisected(above, below)


SHIFTING = ["NORMAL", "PARALLAX", "OFFSET_LIMITING", "SLOPE", "ITERATIVE"]
SEARCHING = ["LINEAR", "BINARY", "RELIEF", "OCCLUSION"]


@pytest.mark.parametrize("method", SHIFTING + SEARCHING)
def test_each_method_follows_its_own_formula_and_no_other(method):
    heights, camera = reliefs.hills(), reliefs.camera_above(30, ortho=False, width=0.7)
    frame = draw(reliefs.square(heights), camera, parallax=method, steps=3, refinements=2)
    places, directions = reliefs.floor_rays(camera, SIZE)
    for other in SHIFTING + SEARCHING:
        points = places + by_formula(other, heights, places, directions, 3, 2)[..., None] * directions
        gaps = np.abs(frame.color[..., :3] - reliefs.colors(points[..., :2] / 2 + 0.5)).max(axis=2)
        assert ((gaps < 0.02).mean() > 0.99) == (other == method), other
        if other == method:
            eye, _, back = np.array(camera.matrix_world)[:3, [3, 1, 2]].T
            depth = (eye - (points if method in SEARCHING else places)) @ back
            assert (np.abs(frame.depth - depth) < 1e-3).mean() > 0.99


@pytest.mark.long(but=["needles"])
@pytest.mark.parametrize("field", [reliefs.hills, reliefs.needles])
def test_the_exact_method_misses_nothing_down_to_ten_degrees(field):
    obj = reliefs.square(heights := field())
    caster = reference.RayCaster(reliefs.as_mesh(heights, DEPTH, lambda uv: 2 * uv - 1, 0.5, 4))
    for degrees in (90, 45, 20, 10):
        truth = caster.cast(camera := reliefs.camera_above(degrees, degrees > 30, width=0.8), SIZE)
        shares = {}
        for method in ("EXACT", "RELIEF"):
            frame = draw(obj, camera, parallax=method)
            assert fills_its_square(frame, camera)
            shares[method] = reference.wrong_pixels(frame.depth, truth.depth, 0.005)[
                inner(frame, truth)
            ].mean()
        assert shares["EXACT"] <= 0.001
    assert (shares["RELIEF"] > 0.01) == (field is reliefs.needles)


@pytest.mark.parametrize("size", [(1, 1), (5, 3), (37, 100)])
def test_any_size_of_image_is_traced(size):
    heights = np.random.default_rng(1).random(size)
    camera = reliefs.camera_above(35)
    exact, searched = (
        draw(reliefs.square(heights), camera, parallax=name, steps=512) for name in ("EXACT", "RELIEF")
    )
    both = inner(exact, searched)
    assert fills_its_square(exact, camera) and fills_its_square(searched, camera)
    assert (np.abs(exact.depth[both] - searched.depth[both]) < 1e-3).mean() > 0.99


@pytest.mark.long(but=["negative-after", "mirrored and sheared-before"])
@pytest.mark.parametrize("when", ["before", "after"])
@pytest.mark.parametrize(
    ("scale", "to_uv"),
    [
        ((1.5, 0.75, 3), ((1, 0), (0, 1))),
        ((-1, 1, 0.2), ((1, 0), (0, 1))),
        ((1, 1, 1), ((-0.6, 0.3), (0.2, 1.2))),
    ],
    ids=["uneven", "negative", "mirrored and sheared"],
)
def test_depth_and_normals_are_the_scene_s(scale, to_uv, when):
    heights, obj = reliefs.hills(), scenes.add_mesh(shapes.plane())
    meshes.set_uvs(obj, meshes.corners(obj)[..., :2] @ np.transpose(to_uv) / 2 + 0.5)
    obj.scale = scale if when == "before" else (1, 1, 1)
    relievo.bake_relief(obj, image=meshes.height_image(heights), depth=DEPTH)
    obj.scale, camera = scale, reliefs.camera_above(40)
    displaced = reliefs.as_mesh(
        heights, DEPTH, lambda uv: (2 * uv - 1) @ np.linalg.inv(to_uv).T * scale[:2], 0.25
    )
    frame, truth = draw(obj, camera, "NORMAL"), reference.RayCaster(displaced).cast(camera, SIZE)
    assert reference.wrong_pixels(frame.depth, truth.depth, 0.002)[inner(frame, truth)].mean() < 0.001
    assert reference.normal_error(frame, truth) < 2.5 and fills_its_square(frame, camera, scale[:2])


def test_shadows_fall_where_the_key_light_is_hidden():
    heights, camera = reliefs.hills(), reliefs.camera_above(80)
    obj, caster = (
        reliefs.square(heights, 0.9),
        reference.RayCaster(reliefs.as_mesh(heights, 0.9, lambda uv: 2 * uv - 1, 0.25)),
    )
    truth = caster.cast(camera, SIZE)
    light = np.array(camera.matrix_world)[:3, :3] @ (-0.424, 0.566, 0.707)
    starts = (truth.point + 0.004 * truth.normal - caster.centre) / caster.scale
    hidden = np.reshape(
        [caster.tree.ray_cast(start, light)[0] is not None for start in starts.reshape(-1, 3)], SIZE
    )
    lit, shaded = (
        draw(obj, camera, "LIT", shadows=on).color[..., :3].sum(axis=2) for on in (False, True)
    )
    facing = truth.normal @ light > 0.2
    assert hidden[facing].mean() > 0.05 and ((shaded < 0.95 * lit) != hidden)[facing].mean() < 0.03


def test_without_repeat_the_texture_ends_at_its_border():
    obj, camera = reliefs.square(reliefs.hills(), repeat=False), reliefs.camera_above(40, width=3)
    truth = reference.RayCaster(reliefs.as_mesh(reliefs.hills(), DEPTH, lambda uv: 2 * uv - 1)).cast(
        camera, SIZE
    )
    on_square = np.abs(reliefs.floor_rays(camera, SIZE)[0]).max(axis=2) < 1
    assert (np.isfinite(draw(obj, camera).depth) != np.isfinite(truth.depth))[on_square].mean() < 0.003


@pytest.mark.parametrize("scale", [(1, 1, 1), (-2, 1, 0.7)])
def test_a_low_ball_looks_like_the_detailed_one(scale):
    high = scenes.add_mesh(shapes.welded(shapes.sphere(96, bumps=0.03)))
    scenes.paint(high, shapes.smooth_colors)
    low = scenes.primitive("uv_sphere")
    low.data.shade_smooth()
    relievo.bake_relief(low, 512, high=high)
    low.scale = high.scale = scale
    camera = scenes.camera_for(high, zoom=3)
    truth, frame = reference.RayCaster(high).cast(camera, SIZE), draw(low, camera, "NORMAL")
    plain = relievo.render(low, "MESH", camera, SIZE)
    both = inner(frame, truth)
    ours, bare = (np.median(np.abs(own.depth[both] - truth.depth[both])) for own in (frame, plain))
    assert ours < 0.1 * bare and reference.normal_error(frame, truth) < 2
    assert (
        reference.color_psnr(draw(low, camera), relievo.render(high, "MESH", camera, SIZE, "COLOR"))
        > 35
    )


@pytest.fixture
def two_islands():
    """A red and a blue square, far apart, whose UV islands touch. The red one's detail lies deep
    below it, and the blue one's high above, where a ray that strayed would meet it."""
    square, faces = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]), [(0, 1, 2), (0, 2, 3)]
    both = np.vstack([faces, np.add(faces, 4)])
    low = scenes.add_mesh((np.vstack([square, np.add(square, (50, 0, 0))]), both))
    high = scenes.add_mesh(
        (np.vstack([np.add(square, (0, 0, -0.3)), np.add(square, (50, 0, 0.3))]), both)
    )
    scenes.paint(high, lambda points: np.where(points[:, :1] < 25, (1, 0, 0), (0, 0, 1)))
    uvs = square[:, :2] * (0.25, 0.5) + (0.25, 0.5)
    meshes.set_uvs(low, np.vstack([uvs, np.add(uvs, (0.5, 0))])[both.ravel()])
    relievo.bake_relief(low, 128, high=high, reach=0.5)
    high.hide_render = True
    return low


def is_red_all_over(color, camera):
    """But for the rim, where the filter mixes the islands without any ray."""
    inside = np.abs(reliefs.floor_rays(camera, color.shape[:2])[0][..., :2]).max(axis=2) < 0.95
    return inside.sum() > 300 and (color[inside, 0] > 0.9).all() and (color[inside, 2] < 0.1).all()


@pytest.mark.long(but=["EXACT", "OCCLUSION", "ITERATIVE"])
@pytest.mark.parametrize("method", [*SHIFTING, *SEARCHING, "EXACT"])
def test_a_ray_stays_on_its_own_island(two_islands, method):
    camera = reliefs.camera_above(30, bearing=1.3, width=3)
    frame = draw(two_islands, camera, parallax=method)
    assert is_red_all_over(frame.color, camera)
    if method in ("EXACT", "OCCLUSION"):
        bare = relievo.render(two_islands, "MESH", camera, SIZE)
        assert frame.depth[64, 64] - bare.depth[64, 64] == pytest.approx(0.6, abs=0.01)


def test_so_does_a_ray_of_the_material(two_islands):
    material = relievo.make_relief_material(two_islands)
    group = next(node for node in material.node_tree.nodes if "Depth" in node.inputs)
    scenes.show_unlit(material, group.outputs["Color"])
    camera = reliefs.camera_above(30, bearing=1.3, width=3)
    assert is_red_all_over(reference.path_traced(camera, (64, 64)), camera)
