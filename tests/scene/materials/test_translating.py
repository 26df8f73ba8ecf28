"""Whole materials: their channels, what is left to Cycles, and what is named."""

import warnings

import bpy
import numpy as np
import pytest

import relievo
from relievo.core.materials.channels import CHANNELS
from support import nodes

RED, BLUE, BLACK, WHITE = (1, 0, 0), (0, 0, 1), (0, 0, 0), (1, 1, 1)
LEFT, RIGHT = (12, 6), (12, 18)


def texture(tree, left, right):
    return tree("TexImage", image=nodes.halves(left, right))


def sides(found, name):
    return np.array([found[name][LEFT], found[name][RIGHT]]).squeeze()


def in_numba(obj):
    found, intake = nodes.by_relievo(obj)
    assert (intake.passes, intake.warnings) == ([], [])
    return found


def test_every_input_of_the_principled_shader_goes_to_its_channel():
    obj, tree = nodes.sheet()
    sockets = {name: own.socket for name, own in CHANNELS.items() if own.socket} | {
        "color": "Base Color"
    }
    values = {name: (0.1 * k, 1 - 0.1 * k) for k, name in enumerate(sockets)}
    inputs = {sockets[name]: texture(tree, (a,) * 3, (b,) * 3) for name, (a, b) in values.items()}
    tree.show(tree.node("BsdfPrincipled", inputs | {"Emission Strength": 1}).outputs[0])
    found = in_numba(obj)
    for name, wanted in values.items():
        assert sides(found, name).reshape(2, -1)[:, 0] == pytest.approx(wanted, abs=1e-3), name


def test_only_what_varies_costs_texels():
    obj, tree = nodes.sheet()
    rough, even = texture(tree, BLACK, WHITE), texture(tree, WHITE, WHITE)
    tree.show(tree.principled(Base_Color=RED, Roughness=rough, Metallic=even, IOR=1.25))
    bake = relievo.bake_ccc(obj, 4)
    assert bake.channels.shape == (*bake.depth.shape, 1)
    assert (bake.palette.constant("metallic"), bake.palette.constant("ior")) == ((1.0,), (1.25,))


def test_emission_above_one_is_not_clipped():
    obj, tree = nodes.sheet()
    tree.show(tree.principled(Emission_Color=texture(tree, (0.5, 0, 0), BLUE), Emission_Strength=40))
    bake = relievo.bake_ccc(obj, 4)
    emission = bake.palette.decoded("emission", bake.channels)
    assert emission.max(axis=0) == pytest.approx((20, 0, 40), rel=0.01)


def test_a_mix_of_shaders_weighs_each_by_what_it_covers():
    obj, tree = nodes.sheet()
    leaf = tree.principled(Base_Color=RED, Alpha=texture(tree, WHITE, BLACK), Roughness=0.2)
    tree.show(tree("MixShader", 0.25, leaf, tree.principled(Base_Color=BLUE, Roughness=1)))
    found = in_numba(obj)
    assert sides(found, "color") == pytest.approx(np.array([(0.75, 0, 0.25), BLUE]))
    assert sides(found, "alpha") == pytest.approx((1, 0.25))
    assert sides(found, "roughness") == pytest.approx((0.4, 1))


def test_a_transparent_shader_gives_alpha_and_leaves_the_colour():
    obj, tree = nodes.sheet()
    tree.show(
        tree(
            "MixShader", texture(tree, BLACK, WHITE), tree("BsdfTransparent"), tree("BsdfDiffuse", RED)
        )
    )
    found = in_numba(obj)
    assert sides(found, "alpha") == pytest.approx((0, 1), abs=1e-6)
    assert sides(found, "color") == pytest.approx(np.array([RED, RED]))
    assert not found["specular"].any()


@pytest.mark.parametrize("how", ["emission", "bare colour", "glTF"])
def test_an_unlit_material_stays_unlit_and_has_its_picture_as_colour(how):
    obj, tree = nodes.sheet()
    shader = (
        texture(tree, RED, BLUE) if how == "bare colour" else tree("Emission", texture(tree, RED, BLUE))
    )
    if how == "glTF":
        shader = tree("MixShader", tree("LightPath"), tree("BsdfTransparent"), shader)
    tree.show(shader)
    found = in_numba(obj)
    assert found["color"] == pytest.approx(nodes.by_cycles()[..., :3], abs=0.01)
    assert (found["unlit"] == 1).all() and (found["alpha"] == 1).all() and not found["emission"].any()


def test_emission_added_to_a_shader_is_its_emission():
    obj, tree = nodes.sheet()
    tree.show(tree("AddShader", tree.principled(Base_Color=RED, Metallic=1), tree("Emission", BLUE, 3)))
    found = {name: tuple(values[LEFT]) for name, values in in_numba(obj).items()}
    assert [found[name] for name in ("color", "emission", "metallic", "unlit")] == [
        RED,
        (0, 0, 3),
        (1,),
        (0,),
    ]


@pytest.mark.parametrize(
    ("color", "shown"),
    [(None, (0, 1, 0)), ((0.8, 0.8, 0.8), (0, 1, 0)), (RED, RED)],
    ids=["none", "grey", "red"],
)
def test_an_unread_colour_attribute_counts_only_without_a_colour_of_the_material(color, shown):
    obj, tree = nodes.sheet()
    obj.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data.foreach_set(
        "color", (0, 1, 0, 1) * 4
    )
    tree.show(tree.principled(Base_Color=color))
    if color is None:
        obj.data.materials.clear()
    assert tuple(in_numba(obj)["color"][LEFT]) == pytest.approx(shown)


def test_the_output_for_cycles_counts_and_a_slot_without_faces_does_not():
    obj, tree = nodes.sheet()
    tree.node("OutputMaterial", [tree("BsdfDiffuse", BLUE)], target="CYCLES")
    unused = nodes.add_material(obj)
    unused.show(unused("BsdfGlass", unused("TexNoise")))
    assert tuple(in_numba(obj)["color"][LEFT]) == BLUE


@pytest.mark.parametrize("shape", ["quad", "mirrored", "n-gon", "scaled"])
@pytest.mark.parametrize(
    ("space", "strength"), [("TANGENT", 1), ("TANGENT", 0.4), ("TANGENT", 2), ("OBJECT", 1)]
)
def test_a_normal_map_gives_cycles_normals(shape, space, strength):
    obj, tree = nodes.sheet()
    if shape == "n-gon":
        obj.data.materials.append(None)
        bpy.ops.mesh.primitive_circle_add(vertices=7, radius=2, fill_type="NGON", calc_uvs=True)
        bpy.context.object.data.materials.append(obj.data.materials[0])
        bpy.data.objects.remove(obj)
        obj = bpy.context.object
    for corner in obj.data.uv_layers[0].data if shape == "mirrored" else ():
        corner.uv = corner.uv.y, corner.uv.x
    obj.scale.z = 3 if shape == "scaled" else 1
    pixels = np.random.default_rng(1).uniform((0.2, 0.2, 0.7), (0.8, 0.8, 1), (4, 4, 3))
    normal = tree(
        "NormalMap", strength, tree("TexImage", image=nodes.image(pixels, "Non-Color")), space=space
    )
    tree.show(tree.principled(Normal=normal))
    found = in_numba(obj)["normal"]
    assert nodes.degrees(found, nodes.normal_by_cycles(tree, normal)).max() < 1


def test_shaders_with_different_normals_mix_them():
    obj, tree = nodes.sheet()
    tilted = tree.principled(Normal=tree("NormalMap", 1, (0.75, 0.5, 0.933)))
    tree.show(tree("MixShader", texture(tree, BLACK, WHITE), tilted, tree.principled()))
    found, _ = nodes.by_relievo(obj)
    assert nodes.degrees(sides(found, "normal"), np.array([(0.5, 0, 0.866), (0, 0, 1)])).max() < 1


def test_cycles_evaluates_only_the_socket_that_needs_it():
    obj, tree = nodes.sheet()
    obj.data.uv_layers.remove(obj.data.uv_layers[0])
    tree.show(tree("Emission", tree("ValToRGB", tree("TexGradient"))))
    found, intake = nodes.by_relievo(obj)
    assert (len(intake.passes), intake.warnings) == (1, [])
    assert found["color"] == pytest.approx(nodes.by_cycles()[..., :3], abs=0.01)


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda tree: tree.show(tree("BsdfGlass")), "glass"),
        (lambda tree: tree.show(tree.principled(Transmission_Weight=1)), "glass"),
        (
            lambda tree: tree.show(tree.principled(Coat_Weight=texture(tree, RED, BLUE))),
            "coat, which is left out",
        ),
        (lambda tree: tree.show(tree("VolumeScatter"), "Volume"), "volume"),
        (lambda tree: tree.show(tree("BsdfToon")), "Toon"),
        (lambda tree: tree.show(tree.principled(Roughness=tree("Fresnel"))), "Fresnel.*view"),
        (lambda tree: tree.show(tree("Emission", tree("UVMap", uv_map="Gone"))), "UV map 'Gone'"),
        (lambda tree: tree.show(tree("Emission", tree("VertexColor"))), "colour attribute"),
        (lambda tree: tree.show(tree("Emission", tree("TexImage"))), "misses an image"),
    ],
)
def test_what_no_bake_can_hold_is_named_and_kept_with_the_bake(build, named):
    obj, tree = nodes.sheet()
    build(tree)
    with pytest.warns(relievo.RelievoWarning, match=f"'Paint'.*{named}") as said:
        relievo.bake_ccc(obj, 2)
    assert relievo.get_bake(obj).warnings == tuple(str(own.message) for own in said)


def test_a_missing_image_is_named_and_its_socket_keeps_its_own_value(tmp_path):
    obj, tree = nodes.sheet()
    image = bpy.data.images.new("Lost", 1, 1)
    image.source, image.filepath = "FILE", str(tmp_path / "lost {0} %s.png")
    shader = tree.principled(Base_Color=BLUE)
    tree.feed(shader.node.inputs["Base Color"], tree("Gamma", tree("TexImage", image=image)))
    tree.show(shader)
    found, intake = nodes.by_relievo(obj)
    assert tuple(found["color"][LEFT]) == BLUE and not intake.passes
    assert [str(tmp_path / "lost {0} %s.png") in warning for warning in intake.warnings] == [True]


def test_a_constant_coat_is_carried_over():
    obj, tree = nodes.sheet()
    tree.show(tree.principled(Coat_Weight=0.5, Coat_Roughness=0.25))
    with pytest.warns(relievo.RelievoWarning, match="only Make Material"):
        relievo.bake_ccc(obj, 2)
    shaders = [
        own for own in relievo.make_ccc_material(obj).node_tree.nodes if own.type == "BSDF_PRINCIPLED"
    ]
    assert [shaders[-1].inputs[name].default_value for name in ("Coat Weight", "Coat Roughness")] == [
        0.5,
        0.25,
    ]


def test_a_warning_that_is_an_error_leaves_no_bake():
    obj, tree = nodes.sheet()
    tree.show(tree("BsdfGlass"))
    with warnings.catch_warnings(action="error"), pytest.raises(relievo.RelievoWarning):
        relievo.bake_ccc(obj, 2)
    assert relievo.get_bake(obj) is None


def _repaint(tree):
    tree.nodes["Image Texture"].image.pixels[0] = 0.5


@pytest.mark.parametrize(
    "change",
    [
        lambda tree: setattr(tree.nodes["Principled BSDF.001"].inputs["IOR"], "default_value", 2),
        lambda tree: setattr(tree.nodes["Normal Map"].inputs[0], "default_value", 2),
        lambda tree: setattr(tree.nodes["Color Ramp"].color_ramp.elements[0], "position", 0.3),
        lambda tree: setattr(tree.nodes["Noise Texture"].inputs["Scale"], "default_value", 9),
        lambda tree: setattr(tree.nodes["Image Texture"], "extension", "CLIP"),
        _repaint,
    ],
)
def test_whatever_a_bake_reads_of_a_material_outdates_it(change):
    obj, tree = nodes.sheet()
    normal = tree("NormalMap", 1, texture(tree, RED, BLUE))
    tree.show(tree.principled(Normal=normal, Roughness=tree("ValToRGB", tree("TexNoise"))))
    relievo.bake_ccc(obj, 2)
    for node in tree.tree.nodes:
        node.location.x += 10
    obj.active_material.name = bpy.data.images["Image"].name = "Renamed"
    assert not relievo.is_outdated(obj)
    change(tree.tree)
    assert relievo.is_outdated(obj)
