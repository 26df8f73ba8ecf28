"""A low mesh that wears a bake, and the other uses of one, in a real window."""

import numpy as np
import pytest

from support import reference
from support.window import green

pytestmark = pytest.mark.window


@pytest.fixture
def wearing(blender):
    blender.run("""
        relievo.bake_ccc(obj, 64)
        low = scenes.decimated(obj, 0.01)
        scenes.select(obj, low)
        bpy.ops.relievo.transfer_ccc()
        relievo.preview(obj, "MESH")
        scenes.select(low)
    """)
    return blender


def test_a_low_mesh_looks_like_the_scan_in_both_modes(wearing):
    wearing.run("low.hide_set(True)")
    scan = wearing.screenshot("scan", "WINDOW")
    wearing.run("obj.hide_set(True); low.hide_set(False); scenes.select(low)")
    shown, scores = green(scan), {}
    for mode in ("MESH", "CCC_TEXTURE", "CCC_PROJECTION_FROM_MESH"):
        wearing.run(f"bpy.ops.relievo.preview(mode={mode!r})")
        ours = wearing.screenshot(f"low-{mode}", "WINDOW")
        both = shown & green(ours)
        assert both.sum() > 0.95 * shown.sum()
        scores[mode] = reference.psnr(ours[both], scan[both])
    assert scores.pop("MESH") + 2 < min(scores.values())

    wearing.run("bpy.ops.relievo.preview(show_cells=True)")
    assert green(wearing.screenshot("cells", "WINDOW"))[shown].mean() < 0.5


def test_the_report_and_its_picture(wearing):
    wearing.open_panels("RELIEVO_PT_ccc_report", "RELIEVO_PT_ccc_settings", "RELIEVO_PT_files")
    wearing.run("bpy.context.preferences.view.ui_scale = 0.62")
    before = wearing.screenshot("no-report", "UI")
    wearing.run("bpy.ops.relievo.report_ccc()")
    assert np.abs(wearing.screenshot("report", "UI") - before).mean() > 0.003
    wearing.run("bpy.context.preferences.view.ui_scale = 1; bpy.ops.relievo.show_report()")
    wearing.screenshot("errors")
    shown = wearing.run("""
        new = bpy.context.window_manager.windows[1]
        result = new.screen.areas[0].spaces.active.image.name
        with bpy.context.temp_override(window=new):
            bpy.ops.wm.window_close()
    """)
    wearing.open_panels()
    assert shown.endswith("errors")


def test_rebuilding_runs_in_the_worker(wearing):
    wearing.run("bpy.ops.relievo.rebuild_mesh('INVOKE_DEFAULT')")
    assert wearing.get("jobs.running() is not None")
    wearing.screenshot("rebuilding")
    wearing.finish_job()
    wearing.run("obj.hide_set(True); low.hide_set(True); space.shading.color_type = 'VERTEX'")
    rebuilt = wearing.screenshot("rebuilt", "WINDOW")
    wearing.run("space.shading.color_type = 'MATERIAL'")
    assert green(rebuilt).mean() > 0.03
