"""What earlier releases stored still opens whole. The files in tests/data are never made again."""

from pathlib import Path

import bpy
import numpy as np
import pytest

import relievo
from relievo.core.imaging.color import to_linear
from support import reference, scenes, shapes

DATA = Path(__file__).parent / "data"


def appended(name, *objects):
    with bpy.data.libraries.load(str(DATA / name)) as (_, wanted):
        wanted.objects = list(objects)
    for obj in wanted.objects:
        bpy.context.scene.collection.objects.link(obj)
    return wanted.objects


def shows_the_ball(obj, mode):
    """Every file holds a sphere of radius one, whose colour is its position halved plus a half."""
    camera = scenes.camera_at((3, -2, 2), (0, 0, 0), 4)
    frame = relievo.render(obj, mode, camera, (48, 48), "COLOR")
    starts, directions = reference.camera_rays(camera, (48, 48))
    covered = np.isfinite(frame.depth).ravel()
    points = starts[covered] + directions[covered] * frame.depth.reshape(-1, 1)[covered]
    colors = frame.color.reshape(-1, 4)[covered, :3]
    is_round = np.abs(np.linalg.norm(points, axis=1) - 1).max() < 0.06
    is_whole = (
        abs(covered.mean() - np.pi * (0.25 * 50 / 36) ** 2) < 0.025
    )  # 0.25: its half angle's tangent
    return is_whole and is_round and reference.psnr(colors, points / 2 + 0.5) > 35


def test_a_complex_of_format_1(addon):
    ball, low = appended("format-1-ccc.blend", "Ball", "Low")
    assert shows_the_ball(ball, "CCC_PROJECTION") and shows_the_ball(low, "CCC_TEXTURE")
    assert not relievo.is_outdated(ball) and ball["relievo_preview"]["shading"] == "COLOR"
    settings = ball.relievo.ccc
    assert (settings.cells, settings.tile, settings.faces) == (6, "4", "THESIS")

    relievo.load(other := scenes.add_mesh(shapes.cube()), DATA / "format-1-ccc.relievo")
    assert reference.same_bake(relievo.get_bake(other), relievo.get_bake(ball))


def test_a_progressive_mesh_of_format_1(addon):
    (ball,) = appended("format-1-lod.blend", "Ball")
    assert shows_the_ball(ball, "LOD") and not relievo.is_outdated(ball, "LOD")
    assert (ball.relievo.lod.faces, ball["relievo_preview"]["budget"]) == (400, 300)
    low = relievo.extract_lod(ball, 400)
    assert shows_the_ball(low, "MESH") and (low.vertex_groups[0].name, low.data.uv_layers[0].name) == (
        "All",
        "UVMap",
    )

    relievo.load(other := scenes.add_mesh(shapes.cube()), DATA / "format-1-lod.relievo")
    assert reference.same_bake(relievo.get_bake(other, "LOD"), relievo.get_bake(ball, "LOD"))


def test_relief_textures_of_format_1(addon):
    ball, low = appended("format-1-relief.blend", "Ball", "Low")
    assert shows_the_ball(ball, "RELIEF_BOX") and shows_the_ball(low, "RELIEF_SURFACE")
    assert not any(relievo.is_outdated(obj, "RELIEF") for obj in (ball, low))
    assert (low.relievo.relief.high, low["relievo_preview"]["parallax"]) == (ball, "OCCLUSION")

    relievo.load(other := scenes.add_mesh(shapes.cube()), DATA / "format-1-relief.relievo")
    assert reference.same_bake(relievo.get_bake(other, "RELIEF"), relievo.get_bake(ball, "RELIEF"))


def test_surfels_of_format_1(addon):
    (ball,) = appended("format-1-surfels.blend", "Ball")
    assert shows_the_ball(ball, "SURFELS") and not relievo.is_outdated(ball, "SURFELS")
    assert (ball.relievo.surfels.neighbours, ball["relievo_preview"]["surfel"]) == (12, "CURVED")

    relievo.load(other := scenes.add_mesh(shapes.cube()), DATA / "format-1-surfels.relievo")
    assert reference.same_bake(relievo.get_bake(other, "SURFELS"), relievo.get_bake(ball, "SURFELS"))


@pytest.mark.filterwarnings("ignore::relievo.RelievoWarning")
@pytest.mark.parametrize(
    ("kind", "mode"),
    [("CCC", "CCC_PROJECTION"), ("LOD", "LOD"), ("RELIEF", "RELIEF_BOX"), ("SURFELS", "SURFELS")],
)
@pytest.mark.parametrize("version", [2, 3])
def test_two_halves_with_a_whole_material(addon, version, kind, mode):
    """Its roughness is its colour's blue, and its emission twice that colour."""
    ball, _ = appended(f"format-{version}.blend", "Ball", "Lower")
    assert shows_the_ball(ball, mode) and not relievo.is_outdated(ball, kind)
    assert ball["relievo_preview"]["backface_culling"]
    bake = relievo.get_bake(ball, kind)
    if kind != "LOD":
        shown = bake.depth < 65535 if kind == "RELIEF" else ...
        off = 0.03 if (version, kind) == (3, "CCC") else 0.01  # An adaptive complex is rounded.
        palette, color = bake.palette, to_linear(getattr(bake, bake.COLOR)[shown] / 255)
        assert np.abs(palette.decoded("roughness", bake.channels[shown]) - color[..., 2:]).max() < off
        assert np.abs(palette.decoded("emission", bake.channels[shown]) - 2 * color).max() < 2 * off
        assert (palette.constant("metallic"), palette.inputs["Coat Weight"]) == ((0.25,), [0.5])
        assert "coat" in bake.warnings[0]

    other = scenes.add_mesh(shapes.cube())
    relievo.load(other, DATA / f"format-{version}-{kind.lower()}.relievo")
    assert reference.same_bake(relievo.get_bake(other, kind), bake)


def test_an_adaptive_and_a_uniform_complex_of_format_3(addon):
    ball, _ = appended("format-3.blend", "Ball", "Lower")
    bake, options = relievo.get_bake(ball), ball.relievo.ccc.options()
    assert bake.is_adaptive and np.ptp(bake.cell_level) > 0 and shows_the_ball(ball, "CCC_PROJECTION")
    assert (options.max_error, options.color_error) == pytest.approx((0.008, 0.02))

    relievo.load(other := scenes.add_mesh(shapes.sphere(16)), DATA / "format-3-ccc-uniform.relievo")
    assert not relievo.get_bake(other).is_adaptive
    assert shows_the_ball(other, "CCC_PROJECTION") and shows_the_ball(other, "CCC_TEXTURE")


@pytest.mark.parametrize("mode", ["CCC_PROJECTION", "CCC_TEXTURE"])
@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_complex_draws_as_it_did(version, mode):
    """Against the colours and depths that the last release of format 2 drew."""
    with np.load(DATA / "drawn-by-format-2.npz") as frames:
        before = frames[f"{version} {mode}"]
    relievo.load(obj := scenes.add_mesh(shapes.sphere(16)), DATA / f"format-{version}-ccc.relievo")
    frame = relievo.render(obj, mode, scenes.camera_at((2, -1.4, 1.4), (0, 0, 0), 4), (64, 64))
    now, then = np.isfinite(frame.depth), np.isfinite(before[..., 3])
    assert (now != then).sum() < 0.005 * then.sum()
    assert np.percentile(np.abs(frame.depth[now & then] - before[now & then, 3]), 99) < 0.01
    assert reference.psnr(frame.color[now & then, :3], before[now & then, :3]) > 43
