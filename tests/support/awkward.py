"""Objects as in real scenes. Each function returns one, and a plain mesh that looks the same."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

from . import meshes, scenes, shapes

EVERY = {}
COARSE = set()  # Those whose vertices alone do not show their faces.


def scene(function):
    EVERY[function.__name__] = function
    return function


def coarse(function):
    COARSE.add(function.__name__)
    return scene(function)


def bumpy(detail=28):
    return shapes.welded(shapes.sphere(detail, bumps=0.04))


def ball(mesh=None, **settings):
    obj = scenes.add_mesh(mesh or bumpy())
    for name, value in settings.items():
        setattr(obj, name, value)
    return obj


def itself(obj):
    return obj, obj


def copies(mesh, offsets, scale):
    return ball(shapes.join(*(shapes.moved(mesh, offset, scale) for offset in offsets)))


def converted(obj):
    depsgraph = bpy.context.evaluated_depsgraph_get()
    truth = scenes.add("Truth", bpy.data.meshes.new_from_object(obj.evaluated_get(depsgraph)))
    truth.matrix_world = obj.matrix_world
    return obj, truth


@scene
def uneven_and_negative_scale():
    return itself(ball(scale=(-1.6, 0.7, 1.1), rotation_euler=(0.3, 0.2, 1)))


@scene
def sheared_by_its_parent():
    parent = scenes.add("Parent", None)
    parent.scale, parent.location = (1.5, -1, 0.8), (3, 0, 1)
    return itself(ball(parent=parent, rotation_euler=(0.5, 0.4, 0.7)))


@scene
def placed_far_away():
    return itself(ball(location=(2e4, -3e4, 500), scale=(4, 4, 4)))


@scene
def far_from_its_origin():
    return itself(ball(shapes.moved(bumpy(), (4e5, 5e6, 300), 400)))


@scene
def tiny():
    return itself(ball(shapes.moved(bumpy(), scale=1e-4)))


@scene
def huge():
    return itself(ball(shapes.moved(bumpy(), scale=1e6)))


@scene
def flat():
    return itself(scenes.primitive("grid", x_subdivisions=40, y_subdivisions=40))


@coarse
def n_gons():
    return itself(scenes.primitive("cylinder", vertices=64))


@scene
def soup_of_mixed_winding():
    return itself(ball(shapes.soup(shapes.mixed_winding(bumpy()))))


@scene
def doubled_and_zero_area_faces():
    points, faces = bumpy()
    return itself(
        ball(
            shapes.join(
                (points, faces), (points, faces[::2]), shapes.soup((points, faces[::9, [0, 1, 1]]))
            )
        )
    )


@coarse
def loose_vertices_and_edges():
    obj, count = ball(), len(bumpy()[0])
    obj.data.vertices.add(3)
    for vertex, place in zip(obj.data.vertices[count:], np.eye(3) * 50, strict=True):
        vertex.co = place
    obj.data.edges.add(1)
    obj.data.edges[-1].vertices = count, count + 1
    obj.data.update()
    return obj, ball()


@scene
def modifiers_and_a_shape_key():
    obj = ball(bumpy(14))
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data.foreach_set("co", (bumpy(14)[0] * (1, 1.5, 1)).ravel())
    key.value = 0.7
    obj.modifiers.new("Smooth", "SUBSURF")
    return itself(obj)


@scene
def posed_by_an_armature():
    bpy.ops.object.armature_add()
    rig, obj = bpy.context.object, ball()
    group = obj.vertex_groups.new(name="Bone")
    for vertex in obj.data.vertices:
        group.add([vertex.index], vertex.co.z / 2 + 0.5, "REPLACE")
    obj.modifiers.new("Rig", "ARMATURE").object = rig
    rig.pose.bones[0].location.x = 0.8
    return itself(obj)


TRIANGLE = np.array([(1.0, 0, 0), (-0.6, 0.9, 0.2), (-0.5, -0.9, -0.3)]), np.array([(0, 1, 2)])


@scene
def mirrored_instances():
    scale = np.array([-0.7, 0.6, 0.5])
    obj = scenes.with_nodes(ball(TRIANGLE), "InstanceOnPoints", Instance=ball(), Scale=scale)
    truth = copies(bumpy(), TRIANGLE[0], scale)
    obj.matrix_world = truth.matrix_world = Matrix.Translation((5, 1, 0)) @ Matrix.Rotation(1, 4, "X")
    return obj, truth


@scene
def hidden_instances():
    obj, truth = mirrored_instances()
    bpy.context.view_layer.update()
    obj.hide_set(True)
    return obj, truth


@scene
def children_on_its_vertices():
    obj = ball((TRIANGLE[0], np.zeros((0, 3))), instance_type="VERTS")
    ball(parent=obj, scale=(0.6, 0.6, 0.6))
    return obj, copies(bumpy(), TRIANGLE[0], 0.6)


@scene
def a_curve():
    bpy.ops.curve.primitive_bezier_circle_add()
    curve = bpy.context.object.data
    curve.bevel_depth, curve.bevel_resolution, curve.resolution_u = 0.4, 14, 20
    return converted(bpy.context.object)


@coarse
def a_text():
    bpy.ops.object.text_add()
    text = bpy.context.object.data
    text.body, text.extrude, text.offset = "Bö", 0.15, 0.02
    return converted(bpy.context.object)


@scene
def a_metaball():
    bpy.ops.object.metaball_add()
    bpy.context.object.data.resolution = 0.12
    return converted(bpy.context.object)


def in_mode(mode):
    truth, obj = ball(), ball()
    scenes.select(obj)
    bpy.ops.object.mode_set(mode=mode)
    return obj, truth


@scene
def in_edit_mode():
    obj, truth = in_mode("EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.transform.resize(value=(1, 1, 1.4), center_override=(0, 0, 0))
    truth.scale.z = 1.4
    return obj, truth


@scene
def in_sculpt_mode():
    return in_mode("SCULPT")


@scene
def a_linked_duplicate():
    obj = scenes.add("Twin", ball().data)
    obj.location.x, obj.scale.y = 4, 0.6
    return itself(obj)


@scene
def its_mesh_in_a_library():
    with tempfile.TemporaryDirectory() as folder:
        bpy.data.libraries.write(path := str(Path(folder, "library.blend")), {ball().data})
        with bpy.data.libraries.load(path, link=True) as (offered, wanted):
            wanted.meshes = offered.meshes
    return itself(scenes.add("Local", wanted.meshes[0]))


@scene
def several_materials_and_a_missing_image():
    obj = ball()
    points, faces = bumpy()
    meshes.set_uvs(obj, 3 * points[faces.ravel(), :2] - 7)
    lost = bpy.data.images.new("Lost", 4, 4)
    lost.source, lost.filepath = "FILE", "//nowhere.png"
    for image in (lost, meshes.checker(32, 2)):
        scenes.add_material(obj, (0.8, 0.1, 0.1), image)
    obj.data.materials.append(None)
    obj.data.polygons.foreach_set(
        "material_index", np.digitize(points[faces[:, 0], 2], (-0.3, 0.3, 0.8))
    )
    return itself(obj)


@scene
def an_odd_name():
    obj = ball(name="../頭像 \"a\" \\ 'é' {0} %s */ \n" + "ش" * 14)
    scenes.add_material(obj)[0].name = obj.data.name = obj.name
    return itself(obj)
