"""Bake to UVs wires its images into a material, so that an export has them."""

import io
import json
import struct

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from support import nodes, scenes, sheets


def exported(path):
    """The .glb's one material, and a function that gives a texture's left and right pixel."""
    bpy.ops.export_scene.gltf(filepath=str(path))
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    gltf, buffer = json.loads(data[20 : 20 + length]), data[28 + length :]

    def halves(texture):
        view = gltf["bufferViews"][
            gltf["images"][gltf["textures"][texture["index"]]["source"]]["bufferView"]
        ]
        png = buffer[view.get("byteOffset", 0) :][: view["byteLength"]]
        return np.array(Image.open(io.BytesIO(png)).convert("RGBA"))[16, [4, 28]] / 255

    (material,) = gltf["materials"]
    return material, halves


def linear(srgb):
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def test_a_glb_has_every_channel(tmp_path):
    obj, wanted = sheets.two_sided(), sheets.HALVES
    relievo.bake_ccc(obj, 16)
    with pytest.warns(relievo.RelievoWarning, match="Multiply"):
        relievo.bake_ccc_to_uvs(obj, 32)
    material, halves = exported(tmp_path / "a.glb")
    pbr = material["pbrMetallicRoughness"]
    color, packed = halves(pbr["baseColorTexture"]), halves(pbr["metallicRoughnessTexture"])
    strength = material["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"]
    found = {
        "color": linear(color[:, :3]),
        "alpha": color[:, 3],
        "roughness": packed[:, 1],
        "metallic": packed[:, 2],
        "emission": linear(halves(material["emissiveTexture"])[:, :3]) * strength,
    }
    for name, values in found.items():
        assert values == pytest.approx(np.array(wanted[name]), abs=0.03), name
    assert halves(material["normalTexture"])[0, :3] == pytest.approx((0.5, 0.5, 1), abs=0.01)
    assert material["alphaMode"] == "BLEND"


def test_an_unlit_scan_stays_unlit(tmp_path):
    obj, tree = nodes.sheet()
    tree.show(tree("Emission", tree("TexImage", image=nodes.halves(sheets.RED, sheets.GREEN))))
    relievo.bake_ccc(obj, 16)
    relievo.bake_ccc_to_uvs(obj, 32)
    material, halves = exported(tmp_path / "a.glb")
    found = linear(halves(material["pbrMetallicRoughness"]["baseColorTexture"])[:, :3])
    assert "KHR_materials_unlit" in material["extensions"]
    for colors in (found, nodes.by_cycles()[12, [4, 20], :3]):
        assert colors == pytest.approx(np.array([sheets.RED, sheets.GREEN]), abs=0.02)


def test_it_reads_the_uv_map_that_was_baked_to_and_undoes_the_scale():
    obj, tree = nodes.sheet()
    tree.show(tree("Emission", tree("TexImage", image=nodes.halves((4, 0, 0), (0, 0, 2)))))
    obj.data.uv_layers.new(name="Turned").data.foreach_set("uv", (1, 1, 0, 1, 0, 0, 1, 0))
    relievo.bake_ccc(obj, 16)
    with pytest.warns(relievo.RelievoWarning, match="Multiply"):
        relievo.bake_ccc_to_uvs(obj, 32, uv_map="Turned")
    assert nodes.by_cycles()[12, [4, 20], :3] == pytest.approx(
        np.array([(4, 0, 0), (0, 0, 2)]), abs=0.05
    )


def test_the_mesh_keeps_its_own_material(tmp_path):
    obj = sheets.leaf()
    relievo.bake_ccc(obj, 8)
    assert relievo.bake_ccc_to_uvs(obj, 8, assign=False).material != obj.active_material
    name = relievo.bake_ccc_to_uvs(obj, 8).material.name
    assert not relievo.is_outdated(obj)
    obj_name = obj.name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    slot = bpy.data.objects[obj_name].material_slots[0]
    assert slot.material.name == name
    slot.link = "DATA"
    assert slot.material.name == "Paint"


def test_overlapping_uvs_are_named():
    obj = scenes.primitive("cube")
    obj.data.uv_layers[0].data.foreach_set("uv", (0, 0, 1, 0, 1, 1, 0, 1) * 6)
    relievo.bake_ccc(obj, 4)
    with pytest.warns(relievo.RelievoWarning, match="83% of the UVs"):
        relievo.bake_ccc_to_uvs(obj, 128)
