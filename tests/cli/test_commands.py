import json
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from relievo import cli
from support import clouds, model_files, reference, scenes


@pytest.mark.long
def test_the_demo_writes_matching_pictures_and_a_baked_file(tmp_path):
    command = Path(sys.executable).with_name("relievo")
    subprocess.run([command, "demo", "--size", "200"], cwd=tmp_path, check=True, timeout=900)
    folder = tmp_path / "relievo-demo"
    for name, least in {
        "projection": 27,
        "close-up": 27,
        "normals": 27,
        "texture": 22,
        "lod": 22,
        "silhouette": 19,
        "relief-box": 24,
        "relief-surface": 15,
        "surfels": 22,
    }.items():
        pixels = np.array(Image.open(folder / f"{name}.png")) / 255
        mesh, ours = pixels[:, :200], pixels[:, 200:400]
        assert mesh[..., 3].mean() > 0.2 and reference.psnr(mesh, ours) > least
    bpy.ops.wm.open_mainfile(filepath=str(folder / "demo.blend"))
    assert relievo.get_bake(bpy.data.objects["Shell"]).is_adaptive


@pytest.mark.parametrize(
    ("arguments", "message"), [(["--size", "0"], "whole number"), (["--out", __file__], "the folder")]
)
def test_a_refusal_is_one_line_and_exit_code_one(arguments, message, capsys):
    assert cli.main(["demo", *arguments]) == 1
    assert message in capsys.readouterr().err


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command beside a small model. Returns its exit code and its report."""
    monkeypatch.chdir(tmp_path)
    Path("Modèle 1.PLY").write_text(model_files.PLY, "utf-8-sig")

    def run(*arguments):
        code = cli.main([*arguments, "--report", "reports/last.json"])
        return code, json.loads(Path("reports/last.json").read_text())

    yield run
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def picture(name):
    return np.array(Image.open(name)) / 255


def test_a_switch_takes_no_value_and_chooses_its_technique(run):
    Path("sheet.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n")
    free, locked = (run("bake", "sheet.obj", *more)[1] for more in (["-t", "lod"], ["--lock-borders"]))
    assert (free["bakes"]["LOD"]["min_faces"], locked["bakes"]["LOD"]["min_faces"]) == (1, 2)


def test_a_file_is_baked_and_then_drawn_from_its_bakes(run, capsys):
    code, report = run("bake", "Modèle 1.PLY", "-t", "ccc", "-t", "lod", "--cells", "20", "--measure")
    assert (code, report["ok"], report["written"]) == (0, True, ["Modèle 1.relievo"])
    assert (report["triangles"], report["bakes"]["CCC"]["cells"], report["bakes"]["LOD"]["faces"]) == (
        8,
        20,
        8,
    )
    assert report["bakes"]["CCC"]["errors"]["distance"] < 0.01
    assert "Baking LOD: 100%" in capsys.readouterr().err

    view = "render", "Modèle 1.PLY", "--size", "90", "60", "--view", "0", "90", "--shading", "color"
    code, report = run(*view, "--bakes", "Modèle 1.relievo", "--quiet")
    assert (code, report["bakes"], report["frame"]["mode"]) == (0, {}, "CCC_PROJECTION")
    assert not capsys.readouterr().err
    run(*view, "--mode", "mesh", "-o", "pictures/mesh.png")
    ours, mesh = picture("Modèle 1.png"), picture("pictures/mesh.png")
    assert reference.psnr(ours, mesh) > 25 and (mesh[30, 45] == (1, 0, 0, 1)).all()
    rows, columns = (np.ptp(axis) for axis in np.nonzero(mesh[..., 3]))
    assert 45 < rows < 59 and columns / rows == pytest.approx(2 / 2.75, abs=0.04)


def test_the_errors_reach_an_adaptive_bake_and_the_report(run):
    bake = "bake", "Modèle 1.PLY", "--color-error", "0.05", "--max-error"
    fine, coarse = (run(*bake, *more)[1]["bakes"]["CCC"] for more in (["0.01"], ["0.1", "--lossless"]))
    assert fine["is_adaptive"] and fine["error"] < coarse["error"] <= 0.101
    assert fine["grey_cells"] > coarse["grey_cells"]
    code, report = run(*bake, "0.1", "--cells", "8")
    assert code == 1 and "are for adaptive cells" in str(report)


def test_render_bakes_what_its_mode_and_options_need(run):
    options = "--set", "budget=6", "--set", "wear_ccc=True", "--set", "method=edges"
    code, report = run("render", "Modèle 1.PLY", "--mode", "silhouette", "--cells", "8", *options)
    assert (code, list(report["bakes"])) == (0, ["LOD", "CCC"]) and report["frame"]["covered"] > 0.1


def test_bare_points_become_surfels(run):
    clouds.add_points(clouds.sphere(500))
    bpy.ops.wm.ply_export(filepath=str(Path("points.ply").resolve()))
    _, report = run("render", "points.ply", "--size", "64", "64")
    assert report["bakes"]["SURFELS"]["count"] == 500 and report["frame"]["covered"] > 0.65


def test_a_blend_gives_its_objects_and_its_camera_and_takes_the_bakes(run, ball):
    scenes.primitive("uv_sphere").name = "Low"
    bpy.context.scene.camera = scenes.camera_for(ball, zoom=3)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("scene.blend").resolve()), copy=True)
    code, report = run("bake", "scene.blend")
    assert code == 1 and "--object: 'Ball', 'Low'" in report["error"]
    run(
        "bake",
        "scene.blend",
        "--object",
        "Low",
        "--high",
        "Ball",
        "--texels",
        "64",
        "-o",
        "baked.blend",
    )
    code, report = run("render", "baked.blend", "--object", "Low", "--size", "32", "32")
    assert (code, report["bakes"], report["frame"]["mode"]) == (0, {}, "RELIEF_SURFACE")
    assert report["frame"]["covered"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bake", "nowhere.obj"], "No such file"),
        (["bake", "model.3ds"], "unknown kind"),
        (["bake", "Modèle 1.PLY", "-o", "Modèle 1.PLY"], "ends in .relievo or .blend"),
        (["bake", "Modèle 1.PLY", "--cells", "0"], "whole number"),
        (["bake", "Modèle 1.PLY", "-t", "lod", "--cells", "9"], "--cells is for CCC"),
        (["bake", "Modèle 1.PLY", "--image", "Modèle 1.PLY"], "has no pixels"),
        (["render", "Modèle 1.PLY", "--set", "speed=3"], "no option 'speed'"),
        (["render", "Modèle 1.PLY", "--set", "shading=lit"], "no option 'shading'"),
        (["render", "Modèle 1.PLY", "--mode", "hologram"], "Choose one of"),
        (["render", "Modèle 1.PLY", "--camera", "Eye"], "no camera 'Eye'"),
        (["render", "Modèle 1.PLY", "--bakes", "Modèle 1.PLY"], "not a .relievo file"),
    ],
)
def test_a_refusal_is_in_the_report_and_writes_nothing_else(run, arguments, message):
    code, report = run(*arguments)
    assert (code, report["ok"]) == (1, False) and message in report["error"]
    assert sorted(path.name for path in Path().iterdir()) == ["Modèle 1.PLY", "reports"]


def test_wrong_arguments_exit_with_two():
    with pytest.raises(SystemExit, match="2"):
        cli.main(["render", "a.obj", "--set", "budget"])
