"""What is made of a complex has all of its channels."""

import bpy
import numpy as np
import pytest

import relievo
from relievo.core.imaging.color import to_linear
from support import nodes, scenes, sheets


def test_bake_to_uvs_gives_each_channel_and_its_scale():
    obj = sheets.two_sided()
    relievo.bake_ccc(obj, 16)
    with pytest.warns(relievo.RelievoWarning, match="Multiply it by"):
        made = relievo.bake_ccc_to_uvs(obj, 32)
    color, _ = made
    images, constants, scales, _ = made.channels
    assert list(images) == ["roughness", "metallic", "emission", "ior"]
    assert constants["specular"] == (0.5,)
    for name, halves in sheets.HALVES.items():
        found = np.reshape(images.get(name, color).pixels[:], (32, 32, 4))[16, [4, 28]]
        found = to_linear(found[:, :3]) if np.size(halves) == 6 else found[:, 3 * (name == "alpha")]
        assert found * scales.get(name, 1) == pytest.approx(np.array(halves), rel=0.03, abs=0.01), name


def test_a_colour_above_one_is_scaled_and_not_clipped():
    obj, tree = nodes.sheet()
    tree.show(tree("Emission", (1, 0.5, 0.25), 4))
    relievo.bake_ccc(obj, 4)
    with pytest.warns(relievo.RelievoWarning, match="Multiply it by 4"):
        made = relievo.bake_ccc_to_uvs(obj, 8)
    found = to_linear(np.array(made.color.pixels[:3])) * made.channels.scales["color"]
    assert found == pytest.approx((4, 2, 1), rel=0.02)


@pytest.mark.parametrize("shift", [0, 2])
def test_udim_tiles_are_kept_with_the_file(tmp_path, shift):
    high = sheets.two_sided()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2)
    low = bpy.context.object
    for corner in low.data.uv_layers[0].data:
        corner.uv.x = 2 * corner.uv.x + shift
    relievo.bake_ccc(high, 16)
    relievo.transfer_ccc(high, low)
    with pytest.warns(relievo.RelievoWarning):
        color, _ = relievo.bake_ccc_to_uvs(low, 16, assign=False)
    assert [tile.number for tile in color.tiles] == [1001 + shift, 1002 + shift]
    tree = nodes.add_material(low)
    tree.show(tree("Emission", tree("TexImage", image=color)))
    bpy.data.objects.remove(high)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert np.allclose(nodes.by_cycles()[12, [4, 20], :3], sheets.HALVES["color"], atol=0.02)


def test_a_rebuilt_mesh_has_the_channels():
    obj = sheets.two_sided()
    relievo.bake_ccc(obj, 16)
    rebuilt = relievo.rebuild_mesh(obj)
    found, _ = nodes.by_relievo(rebuilt)
    for name, halves in sheets.HALVES.items():
        assert found[name][12, [4, 20]].ravel() == pytest.approx(np.ravel(halves), rel=0.03, abs=0.01)


def test_a_rebuilt_mesh_leaves_out_what_is_clear():
    obj = sheets.leaf()
    relievo.bake_ccc(obj, 16)
    x = scenes.world_triangles(relievo.rebuild_mesh(obj))[0][:, 0]
    assert x.min() < -0.9 and abs(x.max()) < 0.07


def test_the_budget_and_the_report_count_the_channels():
    obj = sheets.two_sided()
    assert 0.7 < relievo.bake_ccc(obj, budget_mb=2).nbytes / 2**21 <= 1
    assert relievo.report_ccc(obj, 16).texel_bytes == 3 + 3 + 7
