import json
import zipfile

import bpy
import numpy as np
import pytest

import relievo
from support import meshes, reference, scenes


def saved(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return str(path)


def test_a_bake_survives_renaming_saving_and_reopening(baked, tmp_path):
    bake, baked.name = relievo.get_bake(baked), 'Статуя "1"/a'
    bpy.ops.wm.open_mainfile(filepath=saved(tmp_path / "a.blend"))
    obj = bpy.data.objects['Статуя "1"/a']
    assert reference.same_bake(relievo.get_bake(obj), bake)
    assert not relievo.is_outdated(obj)


@pytest.mark.parametrize("link", [False, True])
def test_a_bake_comes_along_with_append_and_link(baked, tmp_path, link):
    bake, path = relievo.get_bake(baked), saved(tmp_path / "a.blend")
    scenes.clear()
    with bpy.data.libraries.load(path, link=link) as (_, wanted):
        wanted.objects = ["Ball"]
    (obj,) = wanted.objects
    bpy.context.scene.collection.objects.link(obj)
    assert reference.same_bake(relievo.get_bake(obj), bake)
    assert relievo.render(obj, "CCC_PROJECTION", scenes.camera_for(obj), (16, 16)).color.any()
    if link:
        with pytest.raises(relievo.RelievoError, match="Make Local"):
            relievo.bake_ccc(obj, 8)


def test_a_duplicate_shares_the_bake_until_one_is_baked_again(baked):
    scenes.select(baked)
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    assert copy != baked and reference.same_bake(relievo.get_bake(copy), relievo.get_bake(baked))
    relievo.bake_ccc(copy, 8)
    assert (relievo.get_bake(baked).cells, relievo.get_bake(copy).cells) == (16, 8)


def test_undo_brings_the_previous_bake_back(baked):
    bpy.ops.ed.undo_push()
    relievo.bake_ccc(baked, 8)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    assert relievo.get_bake(bpy.data.objects["Ball"]).cells == 16
    bpy.ops.ed.redo()
    assert relievo.get_bake(bpy.data.objects["Ball"]).cells == 8


def test_baking_again_and_deleting_leave_no_data_behind(baked):
    relievo.bake_ccc(baked, 8)
    assert len(bpy.data.meshes) == 2
    relievo.remove_bake(baked)
    assert list(bpy.data.meshes) == [baked.data] and not baked.keys()


def test_a_stored_bake_that_lost_data_is_refused(baked):
    attributes = baked["relievo_bakes"]["CCC"].attributes
    attributes.remove(attributes["data3"])
    with pytest.raises(relievo.RelievoError, match="damaged"):
        relievo.get_bake(baked)


def held_bytes(holder):
    columns = (
        meshes.values(holder.attributes[f"data{k}"].data, "value", 1, np.int32) for k in range(64)
    )
    return b"".join(column.tobytes() for column in columns)


def test_the_blend_holds_the_packed_bytes_of_a_file(baked, tmp_path):
    relievo.save(baked, tmp_path / "a.relievo")
    holder = baked["relievo_bakes"]["CCC"]
    data, entries = held_bytes(holder), json.loads(holder["header"])["bakes"][0]["arrays"]
    assert len(data) < relievo.get_bake(baked).nbytes / 2
    assert {name for name in entries if "packed" in entries[name]} == {
        "depth",
        "edge",
        "normal",
        "color",
    }
    with zipfile.ZipFile(tmp_path / "a.relievo") as file:
        stored = [file.read(f"CCC/{name}") for name in entries]
    assert data.startswith(b"".join(own + bytes(-len(own) % 8) for own in stored))


@pytest.mark.parametrize("change", [-1, 2**20])
def test_a_stored_bake_with_a_wrong_packed_size_is_refused(baked, change):
    holder = baked["relievo_bakes"]["CCC"]
    header = json.loads(holder["header"])
    header["bakes"][0]["arrays"]["color"]["packed"] += change
    holder["header"] = json.dumps(header)
    with pytest.raises(relievo.RelievoError, match="damaged"):
        relievo.get_bake(baked)


def test_a_preview_stands_in_for_the_mesh_but_never_in_the_saved_file(addon, baked, tmp_path):
    baked.display_type = "WIRE"
    relievo.preview(baked, "CCC_PROJECTION")
    path = saved(tmp_path / "a.blend")
    assert baked.display_type == "BOUNDS"
    relievo.unregister()
    assert baked.display_type == "WIRE"

    bpy.ops.wm.open_mainfile(filepath=path)
    obj = bpy.data.objects["Ball"]
    assert obj.display_type == "WIRE"
    relievo.register()
    assert obj.display_type == "BOUNDS"
    relievo.preview(obj, None)
    assert obj.display_type == "WIRE"
