"""The rules of the layout, and what holds for a process as a whole."""

import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import relievo

ROOT = Path(relievo.__file__).parent
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
PATTERNS = "*.py", *SETTINGS["tool"]["setuptools"]["package-data"]["relievo"]
PACKAGED = {path for pattern in PATTERNS for path in ROOT.glob(pattern)}
SOURCES = sorted(path for path in PACKAGED if path.suffix == ".py")
LAYERS = ["core", "scene", "viewport", "api", "cli", "operators", "panels"]


def imports(path):
    """Absolute imports as they are, and relative ones as `.layer`."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.split(".")[0]
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) - node.level + 1], *filter(None, [node.module])]
            yield from (f".{[*base, alias.name][0].split('.')[0]}" for alias in node.names)


def test_imports_point_one_way():
    for path in SOURCES:
        layer = path.relative_to(ROOT).parts[0].removesuffix(".py")
        above = LAYERS[LAYERS.index(layer) + 1 :] if layer in LAYERS else []
        blender = ["bpy", "bpy_extras", "bmesh", "gpu", "mathutils"] if layer == "core" else []
        assert not {"relievo", *blender, *(f".{name}" for name in above)} & set(imports(path)), path


def test_every_source_file_is_packaged():
    files = {path for layer in (*LAYERS, "glsl") for path in (ROOT / layer).rglob("*.*")}
    assert {path for path in files if path.suffix != ".pyc"} <= PACKAGED


def test_the_manifest_has_the_package_s_version():
    assert tomllib.loads((ROOT / "blender_manifest.toml").read_text())["version"] == relievo.__version__


@pytest.mark.parametrize(
    "script",
    [
        "import relievo; assert not {'bpy', 'numba', 'numpy'} & set(sys.modules)",
        "import relievo; relievo.register();"
        "assert not {'numba', 'laspy', 'lazrs', 'pye57'} & set(sys.modules)",
        "import relievo, bpy; relievo.render(bpy.data.objects['Cube'], 'MESH', size=(8, 8));"
        "assert 'numba' not in sys.modules",
        "import relievo, bpy; relievo.preview(bpy.data.objects['Cube'], 'MESH')",
        "import relievo, bpy, os; relievo.bake_lod(bpy.data.objects['Cube']);"
        "bpy.ops.export_scene.gltf(filepath=os.path.abspath('a'))",
    ],
    ids=["import", "enable", "render", "preview", "export"],
)
def test_a_process_loads_no_more_than_it_needs_and_exits_cleanly(script, tmp_path):
    done = subprocess.run([sys.executable, "-c", f"import sys; {script}"], cwd=tmp_path, timeout=120)
    assert done.returncode == 0
