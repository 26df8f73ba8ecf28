"""A level deforms as its source does. The reference is Blender's own evaluation of the source."""

import json
import struct

import bpy
import numpy as np
import pytest
from mathutils.kdtree import KDTree

import relievo
from relievo.scene.write import rigging
from support import meshes, reference, scenes, shapes

pytestmark = pytest.mark.filterwarnings("error::relievo.RelievoWarning")


def new_rig(place=(0.3, -0.2, 0.1)):
    bpy.ops.object.armature_add(location=place, rotation=(0.2, 0.1, 0.4), enter_editmode=True)
    rig = bpy.context.object
    for name, x in (("Arm.L", 1), ("Arm.R", -1)):
        bone = rig.data.edit_bones.new(name)
        bone.head, bone.tail, bone.parent = (0, 0, 1), (x, 0, 1), rig.data.edit_bones["Bone"]
    bpy.ops.object.mode_set(mode="OBJECT")
    return rig


def pose(rig, seed):
    rng = np.random.default_rng(seed)
    for bone in rig.pose.bones:
        bone.rotation_quaternion, bone.location = (2, *rng.normal(size=3)), rng.normal(size=3) / 4


def ball(offset=(2, 0, 0), name="Ball"):
    return scenes.add_mesh(shapes.moved(shapes.welded(shapes.sphere(10, bumps=0.05)), offset), name)


def skinned(obj, rig):
    groups = [obj.vertex_groups.new(name=name) for name in ("Bone", "Arm.L", "Arm.R")]
    for vertex in obj.data.vertices:
        share = float(np.clip(vertex.co.z / 2 + 0.5, 0, 1))
        groups[0].add([vertex.index], 1 - share, "REPLACE")
        groups[1].add([vertex.index], share, "REPLACE")
    obj.modifiers.new("Skin", "ARMATURE").object = obj.parent = rig
    return obj


def riding(obj, rig, bone="Arm.R"):
    obj.parent, obj.parent_type, obj.parent_bone = rig, "BONE", bone
    return obj


def add_key(obj, name, value=0.0, axis=0):
    if not obj.data.shape_keys:
        obj.shape_key_add(name="Basis")
    key = obj.shape_key_add(name=name, from_mix=False)
    points = meshes.values(key.data, "co", 3)
    points[:, axis] += 0.2 * np.sin(2 * points[:, axis - 1]) + 0.3
    key.data.foreach_set("co", points.ravel())
    key.value = value
    return key


def gap(level, *sources):
    """From the level's farthest vertex to the nearest one of the sources."""
    bpy.context.view_layer.update()
    points = np.concatenate([scenes.world_triangles(source)[0] for source in sources])
    tree = KDTree(len(points))
    for index, point in enumerate(points):
        tree.insert(point, index)
    tree.balance()
    return max(tree.find(point)[2] for point in scenes.world_triangles(level)[0])


def level_of(subject, faces=200):
    relievo.bake_lod(subject)
    return relievo.extract_lod(subject, faces, refit=False)


def set_keys(objects, name, value):
    for obj in objects:
        obj.data.shape_keys.key_blocks[name].value = value


@pytest.mark.parametrize("before", [None, "SUBSURF", "MIRROR"])
def test_a_level_baked_in_a_pose_follows_the_rig_and_the_keys(before):
    rig, obj = new_rig(), ball()
    if before:
        obj.modifiers.new("First", before)
    skinned(obj, rig)
    smile, wink = add_key(obj, "Smile", 0.7), add_key(obj, "Wink", 0.4, axis=1)
    wink.relative_key, wink.vertex_group, wink.slider_max, smile.slider_min = smile, "Arm.L", 3, -2
    pose(rig, 1)
    if before == "SUBSURF":
        obj.modifiers[0].render_levels = 1
    level = level_of(obj)
    assert gap(level, obj) < 1e-4 and len(level.data.polygons) <= 200
    pose(rig, 2)
    set_keys([obj, level], "Smile", -1.5)
    set_keys([obj, level], "Wink", 2.5)
    assert gap(level, obj) < 1e-4
    made = level.data.shape_keys.key_blocks["Wink"]
    assert made.relative_key.name == "Smile" and made.vertex_group == ("" if before else "Arm.L")


@pytest.mark.parametrize("host", range(4), ids=["rig", "skinned", "rigid", "still"])
def test_skinned_rigid_and_still_members_make_one_skin(host):
    rig = new_rig()
    parts = [skinned(ball(), rig), riding(ball((0, 3, 0)), rig), ball((0, -3, 0))]
    parts.append(child := ball((0, 0, 4)))
    child.parent, parts[2].parent, parts[1].scale = parts[1], rig, (1, 2, -1)
    parts[2].vertex_groups.new(name="Arm.L").add(range(50), 1, "REPLACE")  # It has no skin.
    for part, value in zip(parts, (0.5, 0.5, 0.2), strict=False):
        add_key(part, "Grow", value)
    pose(rig, 1)
    subject = [parts[host - 1], *parts] if host else rig
    level = level_of(subject, 400)
    pose(rig, 2)
    rig.location.x += 3
    assert gap(level, *parts) < 1e-4 and level.parent == rig and len(level.modifiers) == 1
    assert len(level.data.shape_keys.key_blocks) == 3


@pytest.mark.parametrize("by", ["bone", "key"])
def test_a_flat_sheet_keeps_triangles_where_it_will_bend(by):
    obj = scenes.add_mesh(shapes.surface(lambda u, v: (4 * u - 2, v, 0), 60, 16))
    points = meshes.values(obj.data.vertices, "co", 3)
    if by == "bone":
        rig = obj.modifiers.new("Skin", "ARMATURE").object = new_rig((0, 0, -1))
        groups = [obj.vertex_groups.new(name=name) for name in ("Bone", "Arm.L")]
        for index, share in enumerate(np.clip(0.5 + 1.5 * points[:, 0], 0, 1).tolist()):
            groups[0].add([index], 1 - share, "REPLACE")
            groups[1].add([index], share, "REPLACE")
    else:
        points[:, 2] = 0.5 * np.exp(-12 * np.square(points - (0.7, 0.4, 0)).sum(axis=1))
        add_key(obj, "Dimple").data.foreach_set("co", points.ravel())
    level = level_of(obj, 100)
    if by == "bone":
        rig.pose.bones["Arm.L"].rotation_quaternion = 1, 1, 0, 0
    else:
        set_keys([obj, level], "Dimple", 1)
    assert reference.Distance(obj).to(level) < 0.0015


def test_lips_that_touch_at_rest_still_open():
    upper = shapes.surface(lambda u, v: (u, v, 0), 10, 10)
    obj = scenes.add_mesh(shapes.join(upper, shapes.moved(upper, (0, -1, 0))))
    for point in (key := add_key(obj, "Open")).data[:121]:
        point.co.z = 1
    level = level_of(obj, 100)
    set_keys([obj, level], key.name, 1)
    assert np.ptp(meshes.corners(level)[..., 2], axis=1).max() < 1e-6


def test_a_prop_stays_on_its_bone():
    rig = new_rig()
    rig.data.bones["Arm.R"].use_deform = False
    prop = riding(ball(), rig)
    pose(rig, 1)
    level = level_of(prop)
    pose(rig, 2)
    assert gap(level, prop) < 1e-4 and level.parent_bone == "Arm.R"


def test_two_rigs_with_the_same_bones_move_their_own_parts():
    rigs = new_rig(), new_rig((0, 5, 0))
    parts = [skinned(ball(), rig) for rig in rigs]
    with pytest.warns(relievo.RelievoWarning, match="an export keeps only one"):
        level = level_of(parts)
    for seed, rig in enumerate(rigs):
        pose(rig, seed)
    assert gap(level, *parts) < 1e-4


def test_drivers_and_actions_move_the_levels_keys():
    rig = new_rig()
    parts = skinned(ball(), rig), skinned(ball((0, 3, 0)), rig)
    for part, name in zip(parts, ("Talk", "Blink"), strict=True):
        key = add_key(part, name)
        for frame in (1, 11):
            key.value = frame / 11
            key.keyframe_insert("value", frame=frame)
    variable = (driver := add_key(parts[0], "Bulge", axis=2).driver_add("value").driver).variables.new()
    driver.type, variable.targets[0].id = "SUM", rig
    variable.targets[0].data_path = 'pose.bones["Bone"].location[0]'
    level = level_of(rig)
    bpy.context.scene.frame_set(7)
    rig.pose.bones["Bone"].location.x = 0.6
    assert gap(level, *parts) < 1e-4
    assert all(0.5 < key.value < 0.8 for key in level.data.shape_keys.key_blocks[1:])


def test_custom_normals_are_those_at_rest():
    rig = new_rig()
    obj = skinned(ball((0, 0, 0)), rig)
    tall = meshes.values(obj.data.vertices, "co", 3) * (1, 1, 2)
    obj.data.normals_split_custom_set_from_vertices(tall / np.linalg.norm(tall, axis=1, keepdims=True))
    pose(rig, 1)
    mesh = level_of(obj).data
    at = meshes.values(mesh.vertices, "co", 3)[
        meshes.values(mesh.loops, "vertex_index", dtype=int)[:, 0]
    ]
    assert reference.angles(meshes.values(mesh.corner_normals, "vector", 3), at * (1, 1, 2)).max() < 1


def test_a_chain_exports_with_skin_and_morph_targets(tmp_path):
    rig = new_rig()
    add_key(obj := skinned(ball(), rig), "Smile", 1)
    pose(rig, 1)
    relievo.bake_lod(obj)
    scenes.select(rig, *relievo.make_lod_chain(obj, 2))
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "a.glb"), use_selection=True)
    data = (tmp_path / "a.glb").read_bytes()
    gltf = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    assert [node["name"] for node in gltf["nodes"] if "skin" in node] == ["Ball_LOD0", "Ball_LOD1"]
    for mesh in gltf["meshes"]:
        assert "JOINTS_0" in mesh["primitives"][0]["attributes"] and mesh["weights"] == [1]


@pytest.mark.parametrize("change", ["changed", "gone"])
def test_a_source_that_is_no_longer_what_was_baked_is_named(change):
    rig = new_rig()
    obj = skinned(ball(), rig)
    pose(rig, 1)
    relievo.bake_lod(obj)
    if change == "gone":
        obj.modifiers.clear()
    else:
        obj.data.flip_normals()
    with pytest.warns(relievo.RelievoWarning, match=f"'Ball'.*{change}"):
        assert not relievo.extract_lod(obj, 100).modifiers


def test_motion_that_no_skin_can_give_is_named():
    rig = new_rig()
    parts = skinned(ball(), rig), ball((0, 3, 0), "Wheel")
    parts[0].modifiers.new("Halves", "MIRROR")
    parts[1].keyframe_insert("location")
    with pytest.warns(
        relievo.RelievoWarning, match="'Halves' after the Armature.*animation of 'Wheel'"
    ):
        level_of(parts)


def test_at_rest_restores_everything_after_an_error():
    rig = new_rig()
    add_key(obj := skinned(ball(), rig), "Smile", 1)
    obj.active_shape_key_index = 1
    pose(rig, 1)
    posed = scenes.world_triangles(obj)[0]
    with pytest.raises(KeyError), rigging.at_rest(obj):
        current = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        at_rest = meshes.values(current.data.vertices, "co", 3)
        raise KeyError
    assert np.allclose(at_rest, meshes.values(obj.data.vertices, "co", 3), atol=1e-5)
    assert np.array_equal(scenes.world_triangles(obj)[0], posed) and obj.active_shape_key_index == 1
