"""Make Asset in a real window."""

import pytest

from support.window import green

pytestmark = pytest.mark.window


def test_a_click_makes_it_and_esc_while_measuring_keeps_it(blender):
    blender.run("""
        settings = bpy.context.scene.relievo_asset
        settings.faces, settings.texture_size = 1000, "256"
        obj.name = "Scan"
        bpy.ops.ed.undo_push()
    """)
    blender.click("make_asset")
    blender.wait(lambda: blender.get("jobs.running() is not None"), "the job to start")
    blender.press("ESC")
    blender.finish_job()
    assert blender.get("[own.name for own in bpy.data.objects if own.visible_get()]") == ["Scan"]

    blender.click("make_asset")
    blender.wait(lambda: blender.get("len(bpy.data.objects) == 2 or not jobs.running()"), "the asset")
    blender.press("ESC")
    blender.finish_job()
    blender.run("space.shading.color_type = 'TEXTURE'")
    assert green(blender.screenshot("asset", "WINDOW")).mean() > 0.03
    blender.run("space.shading.color_type = 'MATERIAL'; asset = relievo.get_asset(bpy.context.object)")
    assert blender.get("[obj.visible_get(), asset.facts.likeness]") == [False, None]

    counts = []
    for step in ("undo", "redo"):
        blender.run(f"bpy.ops.ed.{step}()")
        counts.append(blender.get("len(asset.present())"))
    assert counts == [0, 1]
    blender.click("show_asset(level=-1)")
    assert blender.get("[own.name for own in bpy.data.objects if own.visible_get()]") == ["Scan"]
    blender.run(f"bpy.ops.relievo.export_asset(filepath={str(blender.folder / 'scan.glb')!r})")
    assert (blender.folder / "scan.glb").read_bytes().startswith(b"glTF")
