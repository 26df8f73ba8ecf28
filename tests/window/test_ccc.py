"""What an artist does, in a real window."""

import numpy as np
import pytest

from support import reference
from support.window import green

pytestmark = pytest.mark.window


def click_bake(blender):
    blender.click("bake_ccc")
    blender.wait(lambda: blender.get("jobs.running() is not None"), "the bake to start")


def looks_like_the_mesh(blender, name):
    blender.run("bpy.ops.relievo.preview(mode='MESH')")
    mesh = blender.screenshot(f"{name}-mesh", "WINDOW")
    blender.run("bpy.ops.relievo.preview(mode='CCC_PROJECTION')")
    ours = blender.screenshot(name, "WINDOW")
    shown = green(mesh)
    differs = abs(ours - mesh).max(axis=2) > 0.03  # A greyish pixel is green or not by a hair.
    assert shown.mean() > 0.03 and ((green(ours) != shown) & differs).sum() < 0.01 * shown.sum()
    assert reference.psnr(ours[shown], mesh[shown]) > 32
    return ours


def test_click_bake_watch_the_bar_and_orbit(blender):
    assert green(blender.screenshot("plain", "WINDOW")).mean() < 0.005
    idle = blender.screenshot("idle", "UI")
    click_bake(blender)
    blender.wait(lambda: blender.get("jobs.running().worker.progress") > 0, "progress")
    assert np.abs(blender.screenshot("baking", "UI") - idle)[-200:].mean() > 0.002
    blender.finish_job()
    assert blender.get("[relievo.get_bake(obj).is_adaptive, obj.display_type]") == [True, "BOUNDS"]
    assert list((blender.folder.parent / "kernels").rglob("*.nbi"))

    first = looks_like_the_mesh(blender, "baked")
    blender.run("bpy.ops.view3d.view_orbit(angle=1.2, type='ORBITLEFT')")
    assert np.abs(looks_like_the_mesh(blender, "orbited") - first).mean() > 0.003
    blender.run("space.region_3d.view_perspective = 'ORTHO'")
    looks_like_the_mesh(blender, "orthographic")


def test_escape_cancels_and_keeps_the_previous_bake(blender):
    blender.run("""
        relievo.bake_ccc(obj, 12)
        obj.relievo.ccc.auto_cells, obj.relievo.ccc.cells = False, 500
    """)
    click_bake(blender)
    blender.run("process = jobs.running().worker.process")
    blender.press("ESC")
    blender.finish_job()
    assert blender.get("[relievo.get_bake(obj).cells, process.poll() is not None]") == [12, True]


@pytest.fixture
def previewing(blender):
    blender.run("relievo.bake_ccc(obj, 48); relievo.preview(obj, 'CCC_PROJECTION')")
    return blender


def test_true_depth_against_other_objects(previewing):
    whole = green(previewing.screenshot("whole", "WINDOW")).sum()
    previewing.run("scenes.add_mesh(shapes.moved(shapes.plane(), scale=3)); scenes.select(obj)")
    assert 0.3 < green(looks_like_the_mesh(previewing, "cut")).sum() / whole < 0.9


def test_a_hidden_object_is_not_drawn_and_quad_view_draws_four(previewing):
    previewing.run("obj.hide_set(True)")
    assert green(previewing.screenshot("hidden", "WINDOW")).mean() < 0.005
    previewing.run("obj.hide_set(False)")
    x, y, width, height = previewing.box("WINDOW")
    previewing.run("bpy.ops.screen.region_quadview()")
    shown = green(previewing.screenshot("quad")[y : y + height, x : x + width])
    previewing.run("bpy.ops.screen.region_quadview()")
    quarters = [part for half in np.array_split(shown, 2) for part in np.array_split(half, 2, axis=1)]
    assert min(part.mean() for part in quarters) > 0.008  # The sidebar covers most of one.


def test_the_preview_follows_the_view_transform(previewing):
    previewing.run("""
        scenes.paint(obj, lambda _: (0.05, 0.6, 0.05))
        relievo.bake_ccc(obj, 48)
        relievo.preview(obj, "CCC_PROJECTION", "COLOR")
    """)
    plain = previewing.screenshot("solid", "WINDOW")
    previewing.run("""
        bpy.context.scene.render.engine = "BLENDER_WORKBENCH"
        space.shading.type = "RENDERED"
        shading = bpy.context.scene.display.shading
        shading.light, shading.color_type = "FLAT", "VERTEX"
    """)
    previewing.screenshot("rendered")
    ours = previewing.screenshot("rendered", "WINDOW")
    previewing.run("relievo.preview(obj, None)")
    theirs = previewing.screenshot("rendered-by-blender", "WINDOW")
    plain, ours, theirs = (
        np.median(picture[green(plain)], axis=0) for picture in (plain, ours, theirs)
    )
    assert np.abs(ours - theirs).max() < 0.02 < np.abs(plain - theirs).max()


def test_disabling_the_add_on_restores_the_object(previewing):
    previewing.run("bpy.ops.preferences.addon_disable(module=relievo.__name__)")
    assert previewing.get("obj.display_type") == "TEXTURED"
    assert green(previewing.screenshot("disabled", "WINDOW")).mean() < 0.005
    previewing.run("bpy.ops.preferences.addon_enable(module=relievo.__name__)")
    previewing.show_tab()
    assert green(previewing.screenshot("enabled", "WINDOW")).mean() > 0.03
