"""A technique and a preview option are declared once, and all else follows."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

import relievo
from relievo.api.techniques import BAKERS
from relievo.core.techniques import TECHNIQUES
from relievo.scene.state.preview_options import OPTIONS, PreviewOptions
from relievo.scene.techniques import READERS
from relievo.viewport.modes import MODES
from support import sixth_technique

ROOT = Path(relievo.__file__).parent
LAYERS = "api", "cli", "core", "glsl", "operators", "panels", "scene", "viewport"
USE_THE_SIXTH = """
import json, os, bpy, relievo, relievo.cli
assert relievo.__file__.startswith(os.getcwd())
relievo.register()
cube = bpy.data.objects["Cube"]
cube.relievo.boxes.pad = 0.5
bpy.ops.relievo.bake_boxes()
assert relievo.get_bake(cube, "BOXES").width == 3 and not relievo.is_outdated(cube, "BOXES")
assert cube["relievo_preview"]["mode"] == "BOXED" and bpy.types.RELIEVO_PT_boxes.is_registered
relievo.save(cube, "cube.relievo")
bpy.ops.wm.obj_export(filepath=os.path.abspath("cube.obj"))

def report(*arguments):
    assert relievo.cli.main([*arguments, "--report", "report.json"]) == 0
    return json.load(open("report.json"))

assert report("render", "cube.obj", "--bakes", "cube.relievo")["frame"]["mode"] == "BOXED"
assert report("bake", "cube.obj", "--pad", "1", "--measure")["bakes"]["BOXES"]["width"] == 4
"""


def test_every_kind_is_declared_in_every_layer(addon):
    drawn = {mode.bake for mode in MODES.values()} - {None}
    assert list(TECHNIQUES) == list(READERS) == list(BAKERS) and drawn == set(TECHNIQUES)
    assert {f"bake_{kind.lower()}" for kind in TECHNIQUES} <= {*dir(bpy.ops.relievo)} & {
        *relievo.__all__
    }


def test_a_sixth_technique_adds_its_own_files_and_one_name(tmp_path):
    package = tmp_path / "relievo"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, package / layer)
    for path in ROOT.glob("*.py"):
        shutil.copy(path, package)
    for name, text in sixth_technique.FILES.items():
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).write_text(text)
    names = package / "core" / "techniques.py"
    names.write_text(names.read_text("utf-8").replace("NAMES = (", 'NAMES = ("boxes", '), "utf-8")
    subprocess.run([sys.executable, "-c", USE_THE_SIXTH], cwd=tmp_path, check=True, timeout=300)


@pytest.mark.parametrize("name", OPTIONS)
def test_an_option_has_its_property_and_is_parsed_from_its_text(name, addon):
    option, default = OPTIONS[name], getattr(PreviewOptions, name)
    assert option.checked(name, option.parsed(str(default).lower())) == default
    assert (getattr(bpy.context.window_manager.relievo_look, name) or 0) == pytest.approx(default or 0)
    assert {*option.advanced_in, *option.needs} <= set(option.modes) <= set(MODES)
    assert set(option.needs.values()) <= set(TECHNIQUES)
    assert re.search(rf"`{name}[=`]", (ROOT / "docs" / "scripting.md").read_text("utf-8"))
