"""What can happen to a scene during a bake or a preview, in a real window."""

import pytest

from support.window import green

pytestmark = pytest.mark.window

START = """
    obj.relievo.ccc.auto_cells, obj.relievo.ccc.cells = False, 24
    bpy.ops.ed.undo_push()
    bpy.ops.relievo.bake_ccc("INVOKE_DEFAULT", True)
    process = jobs.running().worker.process
"""
BAKES = "sum(mesh.name.startswith('.Relievo') for mesh in bpy.data.meshes)"


def is_drawn(blender, name):
    return green(blender.screenshot(name, "WINDOW")).mean() > 0.03


def test_a_bake_finds_its_object_after_a_rename_and_an_undo(blender):
    meanwhile = """
    bpy.ops.ed.undo_push()
    obj.location.x = 0.1
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    bpy.context.object.name = "頭/像"
    """
    blender.run(START + meanwhile)
    blender.finish_job()
    assert blender.get("relievo.get_bake(bpy.data.objects['頭/像']).cells") == 24
    assert is_drawn(blender, "renamed")

    blender.run("bpy.ops.ed.undo()")
    assert blender.get(f"[{BAKES}, bpy.context.object.display_type]") == [0, "TEXTURED"]
    assert not is_drawn(blender, "undone")
    blender.run("bpy.ops.ed.redo()")
    assert is_drawn(blender, "redone")
    blender.run("bpy.ops.object.delete()")
    assert not is_drawn(blender, "deleted")


@pytest.mark.parametrize(
    "mishap",
    [
        "bpy.data.objects.remove(obj)",
        "process.kill()",
        "bpy.ops.preferences.addon_disable(module=relievo.__name__)",
    ],
    ids=["deleted", "killed", "disabled"],
)
def test_a_mishap_ends_the_bake_and_leaves_nothing(blender, mishap):
    blender.run(f"{START}    {mishap}")
    blender.finish_job()
    blender.press("ESC")  # It closes the report.
    assert blender.get(f"[{BAKES}, process.poll() is not None]") == [0, True]
    assert blender.get("[other.display_type for other in bpy.data.objects]") in ([], ["TEXTURED"])
    blender.run("bpy.ops.preferences.addon_enable(module=relievo.__name__)")
    blender.show_tab()


def test_another_file_ends_the_bake_and_a_saved_preview_comes_back(blender):
    blender.run(f"""
        relievo.bake_ccc(obj, 16)
        relievo.preview(obj, "CCC_PROJECTION")
        bpy.ops.wm.save_as_mainfile(filepath=(path := {str(blender.folder / "saved.blend")!r}))
    """)
    blender.run(START)
    blender.run("bpy.ops.wm.read_homefile(use_empty=True, load_ui=False)")
    blender.finish_job()
    assert blender.get(f"[{BAKES}, process.poll() is not None]") == [0, True]
    assert not is_drawn(blender, "new-file")
    blender.run("bpy.ops.wm.open_mainfile(filepath=path, load_ui=False)")
    assert is_drawn(blender, "reopened")


def test_instances_are_previewed_and_follow_their_source(blender):
    blender.run("""
        obj.hide_set(True)
        plane = scenes.primitive("plane")
        crowd = scenes.with_nodes(plane, "InstanceOnPoints", Instance=obj, Scale=(9, 9, 9))
        relievo.preview(crowd, "MESH")
    """)
    before = green(blender.screenshot("instances", "WINDOW")).mean()
    blender.run("obj.modifiers.new('Swell', 'DISPLACE').strength = 0.02")
    assert green(blender.screenshot("instances-swollen", "WINDOW")).mean() > 1.1 * before > 0.02
