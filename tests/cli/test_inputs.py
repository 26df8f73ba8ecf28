"""The kinds of file that the commands take."""

import json
from pathlib import Path

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from relievo import cli
from relievo.scene.read import evaluating, importing
from support import cloud_files, clouds, model_files, scenes
from support.cloud_files import RED, SURVEY, in_file


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def run(*arguments):
    code = cli.main([*arguments, "--quiet", "--report", "report.json"])
    return code, json.loads(Path("report.json").read_text())


def test_a_survey_is_drawn_in_its_colours_and_the_report_has_its_offset():
    np.savetxt("a.csv", np.c_[np.arange(2000), clouds.sphere(2000) + SURVEY, [RED] * 2000], "%.4f", ",")
    assert "--columns" in run("render", "a.csv")[1]["error"]
    flags = "--columns", "_ x y z r g b", "--points", "1e3", "--size", "9", "9", "--shading", "color"
    code, report = run("render", "a.csv", *flags)
    assert (code, report["offset"], report["vertices"], report["points_in_file"]) == (
        0,
        list(SURVEY),
        1000,
        2000,
    )
    assert "Kept 1,000 of its 2,000" in report["warnings"][0]
    assert Image.open("a.png").getpixel((4, 4))[:3] == pytest.approx(RED, abs=2)
    assert run("render", "a.csv", *flags, "--offset", "515001", "4918000", "0")[1]["offset"] == [
        515001,
        4918000,
        0,
    ]


@pytest.mark.parametrize("up", ["z", "y"])
def test_a_far_obj_keeps_its_shape_and_texture_and_lines_up_with_a_cloud(up):
    points = np.array(model_files.POINTS) * 1.001 + SURVEY
    written = points if up == "z" else points[:, [0, 2, 1]] * (1, 1, -1)
    rest = model_files.OBJ[model_files.OBJ.index("mtllib") :]
    Path("a.obj").write_text(
        "".join(f"v {model_files.words(own)}\n" for own in written) + rest, "utf-8"
    )
    Path("modèle.mtl").write_text(model_files.MTL, "utf-8")
    Path("maps").mkdir()
    Image.new("RGB", (2, 2), "red").save("maps/peinturé.png")
    scan = cloud_files.write_las(Path("b.las"), cloud_files.site())
    mesh, cloud = importing.open_models([Path("a.obj"), scan], [])
    assert np.abs(in_file(mesh) - points).max() < 1e-5 and np.abs(mesh.bound_box).max() < 3
    assert list(mesh["relievo_offset"]) == list(cloud["relievo_offset"])
    assert len(bpy.data.images) == 1 and not importing.missing_images()


@pytest.mark.parametrize(
    ("name", "export"),
    [
        ("a.fbx", "export_scene.fbx"),
        ("a.usdc", "wm.usd_export"),
        ("a.usdz", "wm.usd_export"),
        ("a.abc", "wm.alembic_export"),
    ],
)
def test_blenders_other_formats_are_joined_and_refused_when_cut(name, export):
    for x in (-2, 2):
        scenes.primitive("cube", location=(x, 0, 1))
    group, operator = export.split(".")
    getattr(getattr(bpy.ops, group), operator)(filepath=str(path := Path(name).resolve()))
    obj = importing.open_model(path, None)
    assert evaluating.counts(obj)[1] == 24
    assert np.array(obj.bound_box)[[0, 6]] == pytest.approx(
        np.array([(-3, -1, 0), (3, 1, 2)]), abs=1e-4
    )
    (cut := path.with_stem("cut")).write_bytes(path.read_bytes()[:500])
    with pytest.raises(relievo.RelievoError, match=r"(?i)export (or copy )?it again"):
        importing.open_model(cut, None)


@pytest.mark.parametrize("kind", ["object", "collection", "mesh"])
def test_a_blend_that_is_only_a_library_gives_its_model(kind):
    obj, group = scenes.primitive("cube"), bpy.data.collections.new("Props")
    group.objects.link(obj)
    block = {"object": obj, "collection": group, "mesh": obj.data}[kind]
    bpy.data.libraries.write(str(path := Path("library.blend").resolve()), {block})
    assert evaluating.counts(importing.open_model(path, None))[1] == 12


@pytest.mark.parametrize(("name", "fault"), [("scans", "is a folder"), ("a.3ds", "unknown kind")])
def test_a_folder_or_an_unknown_ending_is_told_what_is_taken(name, fault):
    Path("scans").mkdir()
    code, report = run("bake", name)
    assert code == 1 and all(word in report["error"] for word in (fault, ".blend", ".fbx", ".laz"))
