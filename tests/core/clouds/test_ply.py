"""PLY in its many layouts, and Gaussian splats."""

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from relievo.scene.read import importing
from support import cloud_files, model_files, scenes
from support.cloud_files import RED, SURVEY, attribute, in_file, named, srgb, write_ply

POINTS, COLORS = cloud_files.site(), cloud_files.bytes_of_color()
FORMS = "ascii", "binary_little_endian", "binary_big_endian"
WALL = np.array([(-1, 0, -1), (1, 0, -1), (1, 0, 1), (-1, 0, 1), (0, 0, 2)])
FACES = [np.array([0, 1, 2, 3], "i4"), np.array([3, 2, 4], "i4")]


def seen(obj):
    frame = relievo.render(obj, "MESH", scenes.camera_at((0, -9, 0), (0, 0, 0), 9, 1), (1, 1), "COLOR")
    return 255 * (1.055 * frame.color[0, 0, :3] ** (1 / 2.4) - 0.055)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "colors",
    [
        named("red green blue", COLORS, "u1"),
        named("diffuse_red diffuse_green diffuse_blue", COLORS, "u1"),
        named("r g b", COLORS, "f4"),
        named("Red Green Blue", COLORS / 255, "f8"),
        named("red green blue", COLORS * 257, "u2"),
        named("red green blue", COLORS, "u2"),
    ],
)
def test_every_layout_gives_the_same_cloud(tmp_path, monkeypatch, form, colors):
    monkeypatch.setattr("relievo.core.clouds.streams.CHUNK", 64)
    others = named("scalar_Intensity scalar_Classification quality", COLORS, "f4")
    vertex = named("x y z", POINTS, "f8") | colors | others
    obj = relievo.import_cloud(write_ply(tmp_path / "a.ply", form, camera={"a": FACES}, vertex=vertex))
    assert np.abs(in_file(obj) - POINTS).max() < 1e-5 and np.abs(srgb(obj) - COLORS).max() < 0.01
    found = np.transpose([attribute(obj, name) for name in ("intensity", "classification", "quality")])
    assert found == pytest.approx(COLORS / (255, 1, 1))
    assert obj.data.attributes["classification"].data_type == "INT"


@pytest.mark.parametrize("saved", model_files.SAVED)
def test_a_text_is_the_same_mesh_however_it_is_saved(tmp_path, saved):
    (path := tmp_path / "a.ply").write_bytes(model_files.SAVED[saved](model_files.PLY))
    obj = relievo.import_cloud(path, budget=2)
    assert (in_file(obj) == model_files.POINTS).all()
    assert [face.vertices[:] for face in obj.data.polygons] == model_files.FACES


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", ["faces", "diffuse", "floats", "texture", "vertex UVs", "far"])
def test_a_mesh_shows_its_colours(tmp_path, form, kind):
    for name, color in (("blue", "blue"), ("rouge é", RED)):
        Image.new("RGB", (2, 2), color).save(tmp_path / f"{name}.png")
    uvs = [np.full(2 * len(face), 0.5, "f4") for face in FACES]
    vertex, face, textures = {
        "faces": ({}, named("red green blue", [RED, (0, 0, 0)], "u1"), []),
        "diffuse": (named("diffuse_red diffuse_green diffuse_blue", [RED] * 5, "u1"), {}, []),
        "floats": (named("red green blue", [RED] * 5, "f4"), {}, []),
        "texture": (
            {},
            {"texcoord": uvs, "texnumber": np.array([1, 0], "i4")},
            ["blue", "C:\\a\\rouge é"],
        ),
        "vertex UVs": (named("texture_u texture_v", WALL[:, ::2], "f4"), {}, ["rouge é"]),
        "far": (named("red green blue nx ny nz", [(*RED, 0, 1, 0)] * 5, "u1"), {}, []),
    }[kind]
    points = WALL + (SURVEY + 0.01) * (kind == "far")
    path = write_ply(
        tmp_path / "a.ply",
        form,
        [f"TextureFile {name}.png" for name in textures],
        vertex=named("x y z", points, "f8") | vertex,
        face={"vertex_indices": FACES} | face,
    )
    obj = importing.add_model(path)
    assert np.abs(in_file(obj) - points).max() < 1e-6 and seen(obj) == pytest.approx(RED, abs=1)
    assert [face.vertices[:] for face in obj.data.polygons] == [(0, 1, 2, 3), (3, 2, 4)]


def test_strips_become_the_triangles_that_blender_makes(tmp_path):
    strips = {"vertex_indices": [np.array([0, 1, 3, 2, 4, -1, 4, 1, 0], "i4")]}
    path = write_ply(tmp_path / "a.ply", vertex=named("x y z", WALL, "f4"), tristrips=strips)
    ours, blenders = relievo.import_cloud(path), importing.add_model(path)
    assert len(ours.data.polygons) == 4
    assert [f.normal[:] for f in ours.data.polygons] == [f.normal[:] for f in blenders.data.polygons]


def test_a_missing_texture_is_named(tmp_path):
    vertex = named("x y z s t", np.c_[WALL, WALL[:, :2]], "f4")
    path = write_ply(
        tmp_path / "a.ply",
        comments=["TextureFile gone.png"],
        vertex=vertex,
        face={"vertex_index": FACES},
    )
    with pytest.warns(relievo.RelievoWarning, match=r"gone\.png"):
        importing.add_model(path)
    assert importing.missing_images() == [str(tmp_path / "gone.png")]


def test_a_file_that_is_rounded_already_says_so(tmp_path):
    with pytest.warns(relievo.RelievoWarning, match=r"steps of 0\.5\. Export it again in double"):
        relievo.import_cloud(write_ply(tmp_path / "a.ply", vertex=named("x y z", POINTS, "f4")))


@pytest.mark.parametrize("form", FORMS[:2])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-3], "cut short"),
        (lambda data: data[:60], "no whole PLY header"),
        (lambda data: data.replace(b"vertex 5", b"vertex 5000000000000"), "5,000,000,000,000 points"),
        (lambda data: data.replace(b"face 2", b"face 3"), "fewer than the 3 faces"),
        (lambda data: data.replace(b"float z", b"real z"), "the line 'property real z'"),
        (lambda data: data.replace(b"float z", b"float w"), "no x, y and z"),
        (lambda data: data[:-4] + (b" 9 \n" if b"ascii" in data else b"\xff" * 4), "export or copy"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, form, spoil, message):
    path = write_ply(
        tmp_path / "a.ply", form, vertex=named("x y z", WALL, "f4"), face={"vertex_indices": FACES}
    )
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(relievo.RelievoError, match=message):
        relievo.import_cloud(path)
    assert not bpy.data.meshes


@pytest.mark.parametrize(
    ("kind", "name", "keywords"),
    [
        ("ply", "a.ply", {}),
        ("compressed_ply", "a.compressed.ply", {}),
        ("splat", "a.splat", {}),
        ("spz", "a.spz", {"version": 2}),
        ("spz", "a.spz", {"version": 3}),
        ("spz", "a.spz", {"version": 4}),
    ],
)
def test_splats_get_blenders_attributes(tmp_path, monkeypatch, kind, name, keywords):
    monkeypatch.setattr("relievo.core.clouds.streams.CHUNK", 100)
    splats = cloud_files.Splats()
    obj = relievo.import_cloud(path := getattr(splats, kind)(tmp_path / name, **keywords))
    error = 1e-5 if kind == "ply" else 0.035
    assert in_file(obj) == pytest.approx(splats.positions, abs=error / 10)
    assert attribute(obj, "radiance:base") == pytest.approx(
        np.c_[splats.base, splats.opacity], abs=error
    )
    assert attribute(obj, "scale") == pytest.approx(splats.scale, rel=error)
    assert np.abs((attribute(obj, "rotation") * splats.rotation).sum(axis=1)) == pytest.approx(
        1, abs=error / 3
    )
    assert srgb(obj) / 255 == pytest.approx(splats.rgba[:, :3], abs=error)
    if kind == "ply":
        assert attribute(obj, "radiance:sh_2") == pytest.approx(splats.harmonics[:, :, 2])
    if bpy.app.version >= (5, 3) and kind in ("ply", "spz"):
        getattr(bpy.ops.wm, f"{kind}_import")(filepath=str(path))
        for own in (blenders := bpy.context.object).data.attributes:
            assert obj.data.attributes[own.name].data_type == own.data_type
            ours, theirs = attribute(obj, own.name), attribute(blenders, own.name)
            if own.name == "rotation":  # A quaternion and its negative are the same turn.
                theirs *= np.sign((ours * theirs).sum(axis=1, keepdims=True))
            assert ours == pytest.approx(theirs, abs=0.01 if own.name == "rotation" else 1e-4)

    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(relievo.RelievoError, match="cut short"):
        relievo.import_cloud(path)


@pytest.mark.parametrize("name", ["a.sog", "a.ksplat", "meta.json", "a.spz"])
def test_other_packed_splats_are_named(tmp_path, name):
    (tmp_path / name).write_bytes(b"NGSP\5\0\0\0" * 9)
    with pytest.raises(relievo.RelievoError, match=r"packed Gaussian splats.*Convert it"):
        relievo.import_cloud(tmp_path / name)
