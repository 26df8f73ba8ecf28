"""Surfels in a real window."""

import pytest

from support import reference
from support.window import green

pytestmark = pytest.mark.window


def test_bake_refine_and_make_a_mesh(blender):
    blender.run("bpy.ops.relievo.preview(mode='MESH')")
    mesh = blender.screenshot("surfels-mesh", "WINDOW")
    blender.run("""
        source, obj = obj, clouds.add_points(scenes.world_triangles(obj)[0])
        obj.data.color_attributes.new("Color", "FLOAT_COLOR", "POINT").data.foreach_set(
            "color", meshes.values(source.data.color_attributes[0].data, "color", 4).ravel()
        )
        bpy.data.objects.remove(source)
        scenes.select(obj)
        bpy.ops.relievo.bake_surfels("INVOKE_DEFAULT")
    """)
    blender.finish_job()
    blender.run("sliders.moving_budget = 500")
    blender.wait(lambda: blender.counts()[-1] > 20_000, "the view to be refined")
    assert min(blender.counts()) <= 500

    for surfel in ("FLAT", "CURVED", "HYBRID"):
        blender.run(f"sliders.surfel, sliders.moving_budget = {surfel!r}, 500_000")
        ours, shown = blender.screenshot(f"surfels-{surfel}", "WINDOW"), green(mesh)
        assert (green(ours) != shown).sum() < 0.02 * shown.sum()
        assert reference.psnr(ours[shown], mesh[shown]) > 28

    blender.run("scenes.add_mesh(shapes.moved(shapes.plane(), scale=3)); scenes.select(obj)")
    assert 0.3 < green(blender.screenshot("surfels-cut", "WINDOW")).sum() / shown.sum() < 0.9
    blender.run("obj.relievo.surfels.budget = 5000; bpy.ops.relievo.make_surfel_mesh()")
    assert 0 < blender.get("len(bpy.context.selected_objects[0].data.polygons)") <= 5000 * 18
