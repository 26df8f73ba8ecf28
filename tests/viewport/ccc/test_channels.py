"""A complex's channels in the viewport, against the values that the materials were given."""

import bpy
import numpy as np
import pytest

import relievo
from relievo.core.materials.channels import COLUMNS
from relievo.scene.state.preview_options import PreviewOptions
from relievo.viewport import offscreen, resources
from relievo.viewport.view import Style, View
from support import nodes, sheets

MODES = ["CCC_PROJECTION", "CCC_TEXTURE"]


def from_above(obj, mode, shading="COLOR", channel=None, side=32):
    to_view = np.eye(4)
    to_view[2, 3] = -2
    view = View(to_view, np.diag([1.0, 1, 1, 1]), 0.0, 4.0, (side, side))
    style = Style(PreviewOptions(shading), columns=COLUMNS[channel].start if channel else -1)
    return offscreen.draw(obj, mode, view, np.eye(4), style)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("side", [8, 64])
def test_each_channel_is_drawn_at_every_mip_level(mode, side):
    obj = sheets.two_sided()
    relievo.bake_ccc(obj, 16)
    for name, halves in sheets.HALVES.items():
        drawn = from_above(obj, mode, channel=None if name == "color" else name, side=side).color
        for column, expected in zip((side // 8, -1 - side // 8), halves, strict=True):
            found = drawn[side // 2, column, : np.size(expected)]
            assert found == pytest.approx(np.ravel(expected), rel=0.03, abs=0.01), name


def test_channels_that_spill_over_layers_draw_the_same(small_textures):
    obj = sheets.two_sided()
    relievo.bake_ccc(obj, 48)
    whole = [from_above(obj, mode, "LIT").color for mode in MODES]
    resources.release()
    small_textures()
    spilled = [from_above(obj, mode, "LIT").color for mode in MODES]
    resources.release()
    assert np.allclose(whole, spilled, atol=0.01)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("cards", [1, 20], ids=["layers", "crowded"])
def test_what_lies_behind_a_clear_texel_is_seen(mode, cards):
    obj = sheets.cards_over_a_wall(cards)
    relievo.bake_ccc(obj, 8)
    color = from_above(obj, mode).color[2:-2, :, :3]
    assert np.allclose(color[:, 2:13], sheets.GREEN, atol=0.02)
    assert np.allclose(color[:, 19:-2], sheets.RED, atol=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_a_decal_in_its_wall_cuts_no_hole(mode):
    obj = sheets.cards_over_a_wall(1, gap=0, wall_first=False)
    relievo.bake_ccc(obj, 8)
    assert np.allclose(from_above(obj, mode).color[2:-2, 19:-2, :3], sheets.RED, atol=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_a_leaf_is_cut_out_and_keeps_its_colour_to_the_rim(mode):
    obj = sheets.leaf()
    relievo.bake_ccc(obj, 32)
    frame = from_above(obj, mode, side=16)
    assert np.isfinite(frame.depth[:, :8]).all() and np.isinf(frame.depth[:, 8:]).all()
    assert np.allclose(frame.color[:, :8, :3], sheets.GREEN, atol=0.02)


@pytest.mark.parametrize("mode", ["LOD", "SILHOUETTE"])
def test_other_previews_that_take_the_complex_are_cut_out_too(mode):
    obj = sheets.leaf()
    relievo.bake_ccc(obj, 32)
    relievo.bake_lod(obj)
    frame = from_above(obj, mode, side=16)
    assert np.isinf(frame.depth[:, 8:]).all()
    assert np.allclose(frame.color[2:-2, 2:8, :3], sheets.GREEN, atol=0.02)


@pytest.mark.parametrize("mode", MODES)
def test_a_surface_that_is_clear_all_over_draws_nothing(mode):
    obj, tree = nodes.sheet()
    tree.show(tree.principled(Alpha=0.2))
    relievo.bake_ccc(obj, 4)
    assert np.isinf(from_above(obj, mode).depth).all()


def test_a_surface_that_is_metal_all_over_is_lit_as_metal():
    obj, tree = nodes.sheet()
    tree.show(tree.principled(Metallic=1.0, Roughness=0.2))
    relievo.bake_ccc(obj, 4)
    ours, plain = (from_above(obj, mode, "LIT").color for mode in ("CCC_PROJECTION", "MESH"))
    assert np.allclose(ours, plain, atol=0.01)


@pytest.mark.parametrize("mode", MODES)
def test_a_plain_colour_is_stored_once(mode):
    obj, tree = nodes.sheet()
    tree.show(tree.principled(Base_Color=sheets.RED))
    assert relievo.bake_ccc(obj, 8).arrays()["color"].size == 3
    assert np.allclose(from_above(obj, mode).color[..., :3], sheets.RED, atol=0.01)


def test_a_steep_normal_map_does_not_lead_the_lookup_astray():
    high, tilted = sheets.ramp_with_a_steep_normal_map()
    relievo.bake_ccc(high, 16)
    low, _ = nodes.sheet()
    low.location.z = 0.2
    bpy.context.view_layer.update()
    relievo.transfer_ccc(high, low, align="WORLD")
    red = from_above(low, "CCC_TEXTURE").color[16, :, 0]
    assert np.allclose(red[2:-2], (np.arange(2, 30) + 0.5) / 32, atol=0.01)
    normals = from_above(low, "CCC_TEXTURE", "NORMAL").color[..., :3] * 2 - 1
    assert nodes.degrees(normals, tilted).max() < 1
