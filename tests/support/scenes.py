"""Blender objects and cameras."""

import contextlib
import os
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix, Vector

EEVEE = "BLENDER_EEVEE_NEXT" if bpy.app.version < (5, 0) else "BLENDER_EEVEE"
OBLIQUE = [(1.0, -1.3, 0.7), (-1.2, 0.6, -0.8), (0.3, 1.1, 1.4)]


def clear():
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    kinds = [
        "objects",
        "meshes",
        "curves",
        "metaballs",
        "cameras",
        "materials",
        "images",
        "node_groups",
        "libraries",
    ]
    bpy.data.batch_remove([block for kind in kinds for block in getattr(bpy.data, kind)])


@contextlib.contextmanager
def render_settings_restored():
    """Afterwards, in whichever scene is then open."""

    def structs():
        scene = bpy.context.scene
        return (
            scene.render,
            scene.render.image_settings,
            scene.view_settings,
            getattr(scene, "cycles", None),
        )

    def settings(struct):
        described = struct.bl_rna.properties if struct else ()
        plain = (
            own for own in described if not own.is_readonly and not getattr(own, "is_array", False)
        )
        return {
            own.identifier: getattr(struct, own.identifier) for own in plain if own.type != "POINTER"
        }

    before, world = list(map(settings, structs())), getattr(bpy.context.scene.world, "name", "")
    yield
    for struct, values in zip(structs(), before, strict=True):
        for name, value in values.items() if struct else ():
            if getattr(struct, name) != value:
                setattr(struct, name, value)
    bpy.context.scene.world = bpy.data.worlds.get(world)
    if bpy.app.version < (5, 0):
        bpy.context.scene.use_nodes = False


def add(name, data):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def add_mesh(mesh, name="Mesh", smooth=True):
    points, faces = mesh
    faces = np.asarray(faces, np.int32)
    data = bpy.data.meshes.new(name)
    data.vertices.add(len(points))
    data.vertices.foreach_set("co", np.asarray(points, np.float32).ravel())
    data.loops.add(faces.size)
    data.loops.foreach_set("vertex_index", faces.ravel())
    data.polygons.add(len(faces))
    data.polygons.foreach_set("loop_start", np.arange(0, faces.size, faces.shape[1], dtype=np.int32))
    data.update(calc_edges=True)
    data.shade_smooth() if smooth else data.shade_flat()
    obj = add(name, data)
    bpy.context.view_layer.objects.active = obj
    return obj


def paint(obj, color_of, kind="FLOAT_COLOR", domain="POINT"):
    """Give the object a colour attribute: a function of its (N, 3) local positions."""
    mesh = obj.data
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    points = points.reshape(-1, 3)
    if domain == "CORNER":
        points = points[[loop.vertex_index for loop in mesh.loops]]
    colors = np.ones((len(points), 4), np.float32)
    colors[:, :3] = color_of(points)
    attribute = mesh.color_attributes.new("Color", kind, domain)
    attribute.data.foreach_set("color", colors.ravel())
    mesh.color_attributes.active_color = attribute
    mesh.update()


def add_material(obj, color=None, image=None):
    """Returns the material and its image node, if it has one."""
    material = bpy.data.materials.new("Material")
    if bpy.app.version < (5, 0):
        material.use_nodes = True
    tree, texture = material.node_tree, None
    socket = tree.nodes["Principled BSDF"].inputs["Base Color"]
    if color is not None:
        socket.default_value = (*color, 1)
    if image is not None:
        texture = tree.nodes.new("ShaderNodeTexImage")
        texture.image = image
        tree.links.new(texture.outputs["Color"], socket)
    obj.data.materials.append(material)
    return material, texture


def world_triangles(obj):
    current = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = current.data
    points = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", points)
    triangles = np.empty(3 * len(mesh.loop_triangles), np.uint32)
    mesh.loop_triangles.foreach_get("vertices", triangles)
    matrix = np.array(current.matrix_world, np.float64)
    return points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3], triangles.reshape(-1, 3)


def longest_side(obj):
    bpy.context.view_layer.update()
    return max(obj.dimensions)


def camera_at(eye, target, reach, ortho_scale=None):
    lens = bpy.data.cameras.new("Camera")
    lens.clip_start, lens.clip_end = reach * 1e-4, reach * 10
    if ortho_scale:
        lens.type, lens.ortho_scale = "ORTHO", ortho_scale
    camera = add("Camera", lens)
    rotation = Vector(np.subtract(eye, target)).to_track_quat("Z", "Y")
    camera.matrix_world = Matrix.LocRotScale(Vector(eye), rotation, None)
    return camera


def camera_for(obj, direction=OBLIQUE[0], ortho=False, zoom=1.0):
    """A camera that the sphere around the object's vertices just fills."""
    points, _ = world_triangles(obj)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    radius = np.linalg.norm(points - centre, axis=1).max()
    distance = 3.0 * radius
    eye = centre + np.divide(direction, np.linalg.norm(direction)) * distance
    camera = camera_at(eye, centre, distance, 2.05 * radius / zoom if ortho else None)
    camera.data.lens = 50 * zoom
    return camera


def models_folder():
    return Path(os.environ["RELIEVO_MODELS"]) if os.environ.get("RELIEVO_MODELS") else None


def import_model(name):
    """The largest mesh in a file of the models folder."""
    path, before = models_folder() / name, set(bpy.data.objects)
    importers = {
        ".ply": bpy.ops.wm.ply_import,
        ".obj": bpy.ops.wm.obj_import,
        ".glb": bpy.ops.import_scene.gltf,
        ".gltf": bpy.ops.import_scene.gltf,
    }
    importers[path.suffix](filepath=str(path))
    meshes = [obj for obj in set(bpy.data.objects) - before if obj.type == "MESH"]
    obj = max(meshes, key=lambda obj: (len(obj.data.polygons), obj.name))
    if name.startswith("spot"):
        obj.data.materials.clear()
        add_material(obj, image=bpy.data.images.load(str(path.with_name("spot_texture.png"))))
    return obj


def decimated(obj, ratio, smooth=True):
    """A new object with Blender's Decimate of `obj`, in the same place and coordinates."""
    modifier = obj.modifiers.new("Decimate", "DECIMATE")
    modifier.ratio = ratio
    mesh = bpy.data.meshes.new_from_object(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    obj.modifiers.remove(modifier)
    mesh.shade_smooth() if smooth else mesh.shade_flat()
    low = add(f"{obj.name} low", mesh)
    low.matrix_world = obj.matrix_world
    return low


def select(active, *others):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj == active or obj in others)
    bpy.context.view_layer.objects.active = active


def unwrap(obj):
    select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.smart_project(island_margin=0.01)
    bpy.ops.object.mode_set(mode="OBJECT")


def cycles_normal_bake(high, low, size):
    """Returns a function that runs Cycles' selected-to-active bake, and the image that it fills."""
    image = bpy.data.images.new("Cycles", size, size, float_buffer=True, is_data=True)
    low.data.materials.clear()
    nodes = add_material(low)[0].node_tree.nodes
    nodes.active = nodes.new("ShaderNodeTexImage")
    nodes.active.image = image
    scene, cage = bpy.context.scene, 0.02 * longest_side(high)
    scene.render.engine, scene.cycles.samples = "CYCLES", 1

    def bake():
        select(low, high)
        bpy.ops.object.bake(type="NORMAL", use_selected_to_active=True, cage_extrusion=cage, margin=0)

    return bake, image


# The real models, and the share of wrong pixels that each may have at 96 cells.
WRONG_PIXEL_TARGETS = {
    "igea.ply": 0.001,
    "fandisk.obj": 0.001,
    "spot_triangulated.obj": 0.001,
    "stanford-bunny.obj": 0.003,
    "teapot.obj": 0.003,
    "ogre.obj": 0.003,
    "beetle.obj": 0.01,
}


def show_unlit(material, output):
    """Wire a node's colour or normal straight to the material's output, a normal as 0 to 1."""
    tree = material.node_tree
    if output.type == "VECTOR":
        encode = tree.nodes.new("ShaderNodeVectorMath")
        encode.operation = "MULTIPLY_ADD"
        encode.inputs[1].default_value = encode.inputs[2].default_value = (0.5, 0.5, 0.5)
        tree.links.new(output, encode.inputs[0])
        output = encode.outputs[0]
    tree.links.new(output, tree.get_output_node("ALL").inputs["Surface"])
    material.cycles.emission_sampling = "NONE"


def group_output(material, name):
    return next(node for node in material.node_tree.nodes if node.type == "GROUP").outputs[name]


def primitive(name, **settings):
    """One of Blender's own, such as "torus"."""
    getattr(bpy.ops.mesh, f"primitive_{name}_add")(**settings)
    return bpy.context.object


# Coarse primitives, and the settings that make each of them round.
COARSE_AND_FINE = {
    "ico_sphere": ({"subdivisions": 2}, {"subdivisions": 6}),
    "torus": (
        {"major_segments": 12, "minor_segments": 8},
        {"major_segments": 256, "minor_segments": 96},
    ),
    "cylinder": ({"vertices": 12}, {"vertices": 512}),
    "cone": ({"vertices": 12}, {"vertices": 512}),
    "circle": ({"vertices": 9, "fill_type": "NGON"}, {"vertices": 512, "fill_type": "NGON"}),
}


def coarse_and_fine(name):
    return [primitive(name, **settings) for settings in COARSE_AND_FINE[name]]


def with_nodes(obj, kind, **inputs):
    """Pass the object's geometry through one geometry node. An object as an input gives its own."""
    tree = bpy.data.node_groups.new(kind, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    first, node, last = map(
        tree.nodes.new, ("NodeGroupInput", f"GeometryNode{kind}", "NodeGroupOutput")
    )
    tree.links.new(first.outputs[0], node.inputs[0])
    tree.links.new(node.outputs[0], last.inputs[0])
    for name, value in inputs.items():
        if isinstance(value, bpy.types.Object):
            info = tree.nodes.new("GeometryNodeObjectInfo")
            info.inputs["Object"].default_value = value
            tree.links.new(info.outputs["Geometry"], node.inputs[name])
        else:
            node.inputs[name].default_value = value
    obj.modifiers.new(kind, "NODES").node_group = tree
    return obj
