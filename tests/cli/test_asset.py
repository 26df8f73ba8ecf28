import json
from pathlib import Path

import bpy
import pytest
from PIL import Image

from relievo import cli
from support import assets, scenes


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command beside a rigged .glb and an .stl. Returns its exit code and its report."""
    monkeypatch.chdir(tmp_path)
    assets.skinned()
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "rock.glb"))
    scenes.clear()
    assets.bumpy(location=(3, 0, 0))
    bpy.ops.wm.stl_export(filepath=str(tmp_path / "stone.stl"))

    def run(arguments):
        code = cli.main(f"asset {arguments} --texture-size 64 --report report.json".split())
        return code, json.loads(Path("report.json").read_text())

    return run


def test_several_files_become_one_asset_with_its_rig_its_maps_and_a_report(run):
    arguments = (
        "rock.glb stone.stl --faces 400 --levels 2 --separate --height --images jpeg --maps maps"
    )
    code, report = run(f"{arguments} --no-likeness -o out/both.glb")
    file, facts = assets.gltf(out := Path("out/both.glb")), report["asset"]
    assert code == 0 and len(file["meshes"]) == 4 and len(file["skins"]) == 1
    assert file["images"][0]["mimeType"] == "image/jpeg"
    assert 300 < facts["triangles"][0] <= 400 < facts["source_triangles"] and facts["likeness"] is None
    assert facts["file_bytes"] == out.stat().st_size < facts["source_file_bytes"]
    assert set(report["written"]) == {str(out), *map(str, Path("maps").iterdir())}
    assert any(name.endswith("_height.png") for name in report["written"])


def test_it_measures_the_likeness_and_chooses_a_name(run, quick_likeness):
    code, report = run("stone.stl --max-error 0.02 --picture two.png")
    assert code == 0 and report["written"] == ["stone_asset.glb", "two.png"]
    assert 22 < report["asset"]["likeness"] < 50 and Image.open("two.png").size == (192, 192)


def test_refusals_write_only_the_report(run):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for arguments, message in (
        ("rock.glb -o rock.glb", "which the input is made of"),
        ("stone.stl -o rock.glb", "which is a model"),
        ("stone.stl -o a.obj", "ends in .glb or .fbx"),
        ("stone.stl --uvs keep", "no UVs to keep"),
        ("stone.stl --faces 1", "faces is 1"),
        ("rock.glb --object Pebble", "no object 'Pebble'"),
        ("rock.glb missing.obj", "missing.obj"),
    ):
        code, report = run(arguments)
        assert code == 1 and message in report["error"]
    Path("report.json").unlink()
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
