"""Make Asset in a real window."""

import pytest

from support.window import green

pytestmark = pytest.mark.window

# Compiling the core here too would take minutes, so the worker finds its result ready: a green ball.
READY_MADE = """
    import numpy as np
    from bl_ext.user_default.relievo.core.asset import model, passing
    from bl_ext.user_default.relievo.core.materials.channels import PLAIN
    from bl_ext.user_default.relievo.core.runtime import job
    from bl_ext.user_default.relievo.operators import asset as buttons

    points, faces = (own.astype(kind) for own, kind in zip(shapes.sphere(8), ("f4", "i4")))
    corners, zeros = points[faces.ravel()], np.zeros(len(faces), "i4")
    layers = model.Layers(corners[None, :, :2] / 2 + 0.5, np.zeros((0, len(corners), 4), "f4"), zeros)
    level = model.Level(points, faces, corners, layers, zeros, np.zeros(len(points), "i4"), 0.1)
    color, normal = (np.full((64, 64, 3), own, "u1") for own in ((0, 200, 0), (128, 128, 255)))
    made = model.Model((level,), model.Maps(color, 1.0, normal, None, PLAIN, None, (0, 0)), 1, 0.8, ())
    write = lambda path: passing.write_model(path.with_name(job.RESULT), made)
    buttons.asset_job = lambda *_: job.Job({"task": "rebuild"}, write, passing.read_model, None)
"""
ESC_IN_THE_FIRST_PASS = """
    sitting, buttons.likeness.SIZE = buttons.likeness.Sitting, 32
    def shoot_source(*arguments, shoot=sitting.shoot_source):
        shoot(*arguments)
        for value in ("PRESS", "RELEASE"):
            window.event_simulate("ESC", value, x=400, y=400)
    sitting.shoot_source = shoot_source
"""


def test_a_click_makes_it_and_esc_while_measuring_keeps_it(blender):
    blender.run("""
        scenes.clear()
        scenes.select(obj := scenes.add_mesh(shapes.sphere(16), "Scan"))
        bpy.ops.ed.undo_push()
    """)
    blender.click("make_asset")
    blender.wait(lambda: blender.get("jobs.running() is not None"), "the job to start")
    blender.press("ESC")
    blender.finish_job()
    assert blender.get("[own.name for own in bpy.data.objects if own.visible_get()]") == ["Scan"]

    blender.run(READY_MADE + ESC_IN_THE_FIRST_PASS)
    blender.click("make_asset")
    blender.wait(lambda: blender.get("len(bpy.data.objects) == 2"), "the asset")
    blender.finish_job()
    assert green(blender.screenshot("asset", "WINDOW")).mean() > 0.03
    blender.run("asset = relievo.get_asset(bpy.context.object)")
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
