"""Every shader compiles and draws on Vulkan too, and the validation layers find nothing wrong."""

import re
from pathlib import Path

import numpy as np
import pytest

import relievo
from support import reference
from support.window import green

pytestmark = pytest.mark.window

METHODS = [
    "NORMAL",
    "PARALLAX",
    "OFFSET_LIMITING",
    "SLOPE",
    "ITERATIVE",
    "LINEAR",
    "BINARY",
    "RELIEF",
    "OCCLUSION",
    "EXACT",
]
ALIKE = [  # These show what mode MESH does.
    ("obj", "CCC_PROJECTION", {}),
    ("obj", "CCC_PROJECTION_FROM_MESH", {}),
    ("obj", "CCC_TEXTURE", {}),
    ("obj", "LOD", {}),
    ("obj", "LOD", {"wear_ccc": True}),
    ("obj", "LOD", {"smooth": True}),
    ("obj", "SILHOUETTE", {}),
    ("obj", "SILHOUETTE", {"budget": 600, "wear_ccc": True, "method": "EDGES"}),
    ("obj", "RELIEF_BOX", {}),
    ("obj", "RELIEF_BOX", {"sampler": "INTERLEAVED"}),
    ("obj", "SURFELS", {}),
    ("obj", "SURFELS", {"surfel": "FLAT"}),
    *(("low", "RELIEF_SURFACE", {"parallax": name, "shadows": name == "EXACT"}) for name in METHODS),
    ("painted", "MESH", {}),
    ("painted", "LOD", {"budget": 1500}),
]
MARKED = [  # These draw something over it, or leave gaps.
    ("obj", "CCC_PROJECTION", {"show_cells": True}),
    ("obj", "LOD", {"wireframe": True}),
    ("obj", "SURFELS", {"radius_scale": 0.25}),  # So small, they are sprites.
    ("obj", "SILHOUETTE", {"overlay": True, "budget": 200}),
]


@pytest.fixture(scope="module")
def vulkan(on_vulkan):
    on_vulkan.run("""
        import gpu
        from bl_ext.user_default.relievo.viewport.gpu import compiler
        assert gpu.platform.backend_type_get() == "VULKAN"
        compiled, own = [], compiler.compiled
        compiler.compiled = lambda variant: (compiled.extend(variant.files), own(variant))[1]
        scenes.clear()
        obj = scenes.add_mesh(shapes.welded(shapes.sphere(100)))
        scenes.paint(obj, lambda points: shapes.smooth_colors(points) * (0.2, 1, 0.2) + (0, 0.1, 0))
        low, painted = (scenes.primitive("uv_sphere", segments=64, ring_count=32) for _ in range(2))
        relievo.bake_relief(low, 256, high=obj)
        relievo.bake_ccc(obj, 32)
        relievo.transfer_ccc(obj, painted)
        scenes.add_material(painted, image=relievo.bake_ccc_to_uvs(painted, 256, assign=False).color)
        for mesh in (low, painted):
            mesh.data.shade_smooth()
        for bake in (relievo.bake_lod, relievo.bake_relief, relievo.bake_surfels):
            bake(obj)
        relievo.bake_lod(painted)
        space.overlay.show_overlays = False
        space.region_3d.view_location, space.region_3d.view_distance = (0, 0, 0), 5
    """)
    return on_vulkan


def validation_errors(window):
    return set(re.findall(r"Validation Error: \[ (\S+) \]", window.log))


def shown(window, name, mode, options):
    window.run(f"""
        for other in (obj, low, painted):
            other.hide_set(other != {name})
        relievo.preview({name}, {mode!r}, **{options!r})
    """)
    return window.screenshot("-".join([name, mode, *map(str, options.values())]), "WINDOW")


def test_every_shader_draws(vulkan):
    mesh = shown(vulkan, "obj", "MESH", {})
    inside = green(mesh)
    assert inside.mean() > 0.03
    for case in ALIKE:
        ours = shown(vulkan, *case)
        assert (green(ours) != inside).sum() < 0.03 * inside.sum(), case
        assert reference.psnr(ours[inside], mesh[inside]) > 25, case
    for case in MARKED:
        assert np.abs(shown(vulkan, *case) - mesh)[inside].mean() > 0.002, case

    sources = Path(relievo.__file__).parent / "glsl"
    files = {path.relative_to(sources).as_posix() for path in sources.rglob("*.*.glsl")}
    assert set(vulkan.get("compiled")) == files and "Traceback" not in vulkan.log
    assert not validation_errors(vulkan), vulkan.log


def test_a_frame_off_screen_has_its_depth(vulkan):
    depth = vulkan.get(
        "relievo.render(obj, 'CCC_PROJECTION', scenes.camera_for(obj), (9, 9)).depth.tolist()"
    )
    assert depth[4][4] == pytest.approx(2, abs=0.02)
    assert not validation_errors(vulkan), vulkan.log


def test_the_validation_layers_would_have_spoken(vulkan):
    """It comes last, since Blender may not draw again after a 3D texture in a 2D sampler."""
    vulkan.run("""
        from bl_ext.user_default.relievo.viewport.common import forms
        forms.uploaded = lambda _: gpu.types.GPUTexture((2, 2, 2))
        plane = scenes.primitive("plane")
        scenes.add_material(plane, image=bpy.data.images.new("Image", 2, 2))
        relievo.render(plane, "MESH", scenes.camera_for(plane), (9, 9))
    """)
    assert any("viewType" in name for name in validation_errors(vulkan)), vulkan.log
