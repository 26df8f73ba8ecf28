import os
import subprocess
import sys
from pathlib import Path

import pytest

import relievo
from support.window import open_window


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """A freshly built zip."""
    if not os.environ.get("BLENDER"):
        pytest.skip("BLENDER does not name a Blender program")
    folder = tmp_path_factory.mktemp("zip")
    builder = Path(relievo.__file__).parent / "tools" / "build_extension.py"
    subprocess.run([sys.executable, builder, "--out", folder], check=True)
    return next(folder.glob("*.zip"))


@pytest.fixture(scope="session")
def installed(archive, tmp_path_factory):
    yield from install(archive, tmp_path_factory.mktemp("opengl"), "opengl")


@pytest.fixture(scope="module")
def on_vulkan(archive, tmp_path_factory):
    yield from install(archive, tmp_path_factory.mktemp("vulkan"), "vulkan")


def install(archive, folder, backend):
    """A window of the Blender that BLENDER names, with the zip installed."""
    with open_window(os.environ["BLENDER"], folder, backend) as window:
        window.run(f"""
            bpy.ops.extensions.package_install_files(
                filepath={str(archive)!r}, repo="user_default", enable_on_install=True
            )
            import sys
            assert "numba" not in sys.modules
            from bl_ext.user_default import relievo
            sys.modules["relievo"] = relievo  # For the tests' helpers.
            from bl_ext.user_default.relievo.operators import jobs
            from bl_ext.user_default.relievo.viewport import counter
            from support import clouds, meshes, scenes, shapes
            space.show_region_ui = True
            lines, note = [], counter.note
            counter.note = lambda line: (lines.append(line), note(line))
        """)
        window.show_tab()
        yield window


@pytest.fixture
def blender(installed):
    """The window, showing a scan if there is one, in colours that nothing else on the screen has."""
    installed.run("""
        scenes.clear()
        lines.clear()
        sliders = bpy.context.window_manager.relievo_look
        if scenes.models_folder():
            obj = scenes.import_model("igea.ply")
            obj.rotation_euler.x, obj.scale = 1.57, (20, 20, 20)
        else:
            obj = scenes.add_mesh(shapes.sphere(200, bumps=0.1))
        scenes.paint(obj, lambda points: shapes.smooth_colors(points) * (0.2, 1, 0.2) + (0, 0.1, 0))
        scenes.select(obj)
        space.shading.type, space.region_3d.view_perspective = "SOLID", "PERSP"
        space.region_3d.view_location, space.region_3d.view_distance = (0, 0, 0), 5
    """)
    yield installed
    assert "Traceback" not in installed.log, installed.log
