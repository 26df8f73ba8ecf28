"""The sidebar as a whole."""

from itertools import pairwise

import numpy as np
import pytest

pytestmark = pytest.mark.window


def test_bake_selected_measure_and_delete_by_clicks(blender):
    blender.run("""
        bpy.ops.object.text_add(location=(0, 1.2, 0))
        text = bpy.context.object
        obj.relievo.ccc.auto_cells, obj.relievo.ccc.cells = False, 24
        scenes.select(obj, text)
    """)
    blender.click("bake_ccc(selected=True)")
    blender.finish_job()
    assert blender.get("[relievo.get_bake(own).cells for own in (obj, text)]") == [24, 24]
    blender.click("measure_bake")
    blender.wait(lambda: blender.get("len(bpy.data.images)"), "the picture of the errors")
    blender.click("remove_bake")
    blender.wait(lambda: blender.get("relievo.get_bake(obj) is None"), "the bake to be deleted")
    assert blender.get("[obj.display_type, text.display_type]") == ["TEXTURED", "BOUNDS"]


def test_every_panel_draws_for_every_kind_of_object(blender):
    blender.run("""
        from bl_ext.user_default.relievo import panels
        from bl_ext.user_default.relievo.viewport.modes import MODES
        names, drawn = [panel.__name__ for panel in panels.CLASSES if "_PT_" in panel.__name__], set()
        for panel in (panel for panel in panels.CLASSES if panel.__name__ in names):
            def draw(self, context, own=panel.draw):
                own(self, context)
                drawn.add(type(self).__name__)
            panel.draw = (lambda noting: lambda self, context: noting(self, context))(draw)
        obj = scenes.primitive("monkey")
        relievo.bake_ccc(obj, 8), relievo.bake_lod(obj), relievo.bake_surfels(obj)
        relievo.bake_relief(obj, 32, face="TOP")
        bpy.context.preferences.view.ui_scale = 0.5
    """)
    blender.open_panels(*blender.get("names"))
    pictures = []
    for mode in blender.get("list(MODES)"):
        blender.run(f"bpy.ops.relievo.preview(mode={mode!r})")
        pictures.append(blender.screenshot(f"sidebar-{mode}", "UI"))
    assert set(blender.get("list(drawn)")) == set(blender.get("names"))
    assert all(np.abs(first - second).max() > 0.1 for first, second in pairwise(pictures))

    for make in ("clouds.as_cloud(obj)", "scenes.add('Empty', None)", "None"):
        blender.run(f"scenes.select({make})")
        blender.screenshot("sidebar-other")
    blender.run("bpy.context.preferences.view.ui_scale = 1")
    blender.open_panels()
