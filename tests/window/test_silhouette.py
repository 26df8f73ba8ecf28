"""Smooth outlines in a real window."""

import pytest

from support import reference
from support.window import green

pytestmark = pytest.mark.window


def test_a_coarse_ball_is_round_and_has_its_overlay(blender):
    blender.run("""
        scenes.clear()
        coarse, fine = scenes.coarse_and_fine("ico_sphere")
        for ball in (coarse, fine):
            scenes.paint(ball, lambda _: (0.05, 0.6, 0.05))
            ball.scale = 1.5, 1.5, 1.5
            relievo.preview(ball, "MESH", "COLOR")
        coarse.hide_set(True)
        space.overlay.show_overlays = False
    """)
    truth = green(blender.screenshot("round", "WINDOW"))
    blender.run("fine.hide_set(True); coarse.hide_set(False); scenes.select(coarse)")
    plain = green(blender.screenshot("coarse", "WINDOW"))
    blender.run("bpy.ops.relievo.preview(mode='SILHOUETTE')")
    smooth = green(blender.screenshot("smooth", "WINDOW"))
    assert (
        reference.outline_errors(smooth, truth).max()
        <= 1
        < 5
        < reference.outline_errors(plain, truth).max()
    )

    blender.run("""
        space.overlay.show_overlays = True
        sliders.overlay = sliders.freeze = True
        bpy.ops.relievo.preview(shading="LIT")
        bpy.ops.view3d.view_orbit(angle=1.0, type="ORBITLEFT")
    """)
    red, _, blue = blender.screenshot("overlay", "WINDOW")[truth].T
    assert (blue > red + 0.6).sum() > 200 and (red > blue + 0.4).mean() > 0.1


def test_one_click_gives_the_light_preview(blender):
    blender.run("relievo.preview(obj, 'MESH')")
    mesh = blender.screenshot("heavy", "WINDOW")
    blender.run("""
        obj.relievo.ccc.auto_cells, obj.relievo.ccc.cells = False, 64
        bpy.ops.relievo.preview_light("INVOKE_DEFAULT")
    """)
    blender.finish_job()
    assert blender.get("[obj['relievo_preview']['mode'], *sorted(obj['relievo_bakes'])]") == [
        "SILHOUETTE",
        "CCC",
        "LOD",
    ]
    ours, shown = blender.screenshot("light", "WINDOW"), green(mesh)
    assert (green(ours) != shown).sum() < 0.02 * shown.sum() and reference.psnr(
        ours[shown], mesh[shown]
    ) > 27
    assert blender.get("list(bpy.ops.relievo.preview_light('INVOKE_DEFAULT'))") == ["FINISHED"]
