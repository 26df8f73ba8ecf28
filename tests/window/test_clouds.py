"""Dropping a cloud into a real window."""

import pytest

from support import cloud_files, clouds
from support.window import green

pytestmark = pytest.mark.window


def test_a_dropped_laz_is_framed_and_shown_as_one_surface(blender):
    points = clouds.sphere(5000) * 900 + cloud_files.SURVEY  # Wider than the viewport's clipping.
    cloud_files.write_las(blender.folder / "site.laz", points, green=[200] * len(points))
    blender.run(f"""
        scenes.clear()
        view = space.clip_start, space.clip_end
        window.event_simulate("MOUSEMOVE", "NOTHING", x=400, y=400)
        with bpy.context.temp_override(region=regions["WINDOW"]):
            bpy.ops.wm.drop_import_file(
                "INVOKE_DEFAULT", directory={str(blender.folder)!r}, files=[dict(name="site.laz")]
            )
    """)
    blender.screenshot("clouds-dialog")
    blender.press("RET")
    blender.wait(lambda: blender.get("len(bpy.data.objects)"), "the cloud")
    blender.finish_job()
    assert blender.get("relievo.get_bake(bpy.context.object, 'SURFELS').count") == 5000
    shown = green(blender.screenshot("clouds-dropped", "WINDOW"))
    blender.run("space.clip_start, space.clip_end = view")
    assert 0.05 < shown.mean() < 0.9
