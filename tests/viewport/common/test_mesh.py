"""Mode MESH, against Blender's rays and Cycles. Other tests use it as their baseline."""

import numpy as np
import pytest

import relievo
from support import meshes, nodes, reference, scenes, shapes

SIZE = (96, 96)


@pytest.mark.parametrize("ortho", [False, True])
@pytest.mark.parametrize("name", ["torus", "moebius strip", "crossing sheets", "inside out", "leaves"])
def test_every_pixel_has_the_depth_that_its_ray_finds(name, ortho):
    obj = scenes.add_mesh(shapes.AWKWARD[name](), smooth=False)
    camera = scenes.camera_for(obj, ortho=ortho)
    frame = relievo.render(obj, "MESH", camera, SIZE, "NORMAL")
    truth = reference.RayCaster(obj).cast(camera, SIZE)
    wrong = ~np.isclose(frame.depth, truth.depth, rtol=0, atol=0.002)
    assert wrong.sum() < 0.01 * np.isfinite(truth.depth).sum()
    assert reference.normal_error(frame, truth) < 1


@pytest.mark.parametrize("what", ["texture", "attribute", "normal"])
def test_colours_and_smooth_normals_are_those_of_cycles(what, ball):
    obj = meshes.uneven_sheet(meshes.ramp(64)) if what == "texture" else ball
    ball.hide_render, obj.scale = obj != ball, (1.3, -1, 0.8)
    material = obj.active_material or scenes.add_material(obj)[0]
    camera, nodes = scenes.camera_for(obj), material.node_tree.nodes
    ours = relievo.render(obj, "MESH", camera, SIZE, "NORMAL" if what == "normal" else "COLOR").color
    outputs = {
        "texture": lambda: nodes["Image Texture"].outputs["Color"],
        "attribute": lambda: nodes.new("ShaderNodeVertexColor").outputs["Color"],
        "normal": lambda: nodes.new("ShaderNodeNewGeometry").outputs["Normal"],
    }
    scenes.show_unlit(material, outputs[what]())
    theirs = reference.path_traced(camera, SIZE)
    covered = np.maximum(ours, theirs)[..., 3] > 0
    wrong = np.abs(ours - theirs).max(axis=2) > 0.01
    assert covered.mean() > 0.15 and wrong.sum() < 0.02 * covered.sum()


@pytest.mark.parametrize("roughness", [0.1, 0.6])
def test_a_metal_keeps_its_colour_away_from_the_highlights(roughness):
    """Under a sky of 0.35, as in a modest studio, Cycles shows that share of it all over."""
    obj, brass = scenes.add_mesh(shapes.welded(shapes.sphere(32))), (0.9, 0.65, 0.25)
    tree = nodes.add_material(obj)
    tree.show(tree.principled(Base_Color=brass, Metallic=1.0, Roughness=roughness))
    color = relievo.render(obj, "MESH", scenes.camera_for(obj), (64, 64)).color
    shares = color[color[..., 3] > 0, :3] / brass
    assert shares.min() > 0.2 and np.allclose(np.median(shares, axis=0), 0.45, atol=0.15)
