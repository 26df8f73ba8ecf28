import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from PIL import Image

import relievo
from relievo import cli
from support import reference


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
    }.items():
        pixels = np.array(Image.open(folder / f"{name}.png")) / 255
        mesh, ours = pixels[:, :200], pixels[:, 200:400]
        assert mesh[..., 3].mean() > 0.2 and reference.psnr(mesh, ours) > least
    bpy.ops.wm.open_mainfile(filepath=str(folder / "demo.blend"))
    assert relievo.get_bake(bpy.data.objects["Shell"]).cells >= 128


@pytest.mark.parametrize(
    ("arguments", "message"), [(["--size", "0"], "whole number"), (["--out", __file__], "the folder")]
)
def test_a_refusal_is_one_line_and_exit_code_one(arguments, message, capsys):
    assert cli.main(["demo", *arguments]) == 1
    assert message in capsys.readouterr().err
