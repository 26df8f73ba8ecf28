import bpy
import numpy as np
import pytest

import relievo
from relievo import RelievoError
from support import reference, scenes, shapes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cells": 0}, "from 1 to 1,024"),
        ({"cells": 10**6}, "from 1 to 1,024"),
        ({"cells": 9.5}, "whole number"),
        ({"cells": "9"}, "whole number"),
        ({"tile": 7}, "4, 8, 16, 32, 64"),
        ({"faces": "BEST"}, "FITTED, THESIS"),
        ({"threshold": float("nan")}, "finite number"),
        ({"budget_mb": -1}, "at least 1"),
        ({"progress": 3}, "function of one number"),
        ({"cells": 1024, "tile": 64}, r"Use at most \d+ cells"),
    ],
)
def test_bad_arguments_are_refused_and_the_bake_is_kept(baked, arguments, message):
    with pytest.raises(RelievoError, match=message):
        relievo.bake_ccc(baked, **arguments)
    assert relievo.get_bake(baked).cells == 16


def with_nan():
    points, triangles = shapes.cube()
    points[5, 1] = np.nan
    return scenes.add_mesh((points, triangles))


def flattened():
    obj = scenes.add_mesh(shapes.cube())
    obj.scale.z = 0
    return obj


def deleted():
    obj = scenes.add_mesh(shapes.cube())
    bpy.data.objects.remove(obj)
    return obj


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: None, "No object is selected"),
        (lambda: "Cube", "Expected a Blender object"),
        (lambda: scenes.add("Empty", None), "is not a mesh"),
        (lambda: scenes.add_mesh((np.eye(3), np.zeros((0, 3)))), "has no faces"),
        (with_nan, "NaN.*vertex 5"),
        (flattened, "scale is zero"),
        (deleted, "has been deleted"),
    ],
)
def test_bad_objects_are_refused_and_nothing_changes(make, message):
    obj, meshes = make(), len(bpy.data.meshes)
    with pytest.raises(RelievoError, match=message):
        relievo.bake_ccc(obj)
    assert len(bpy.data.meshes) == meshes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mode": "CCC"}, "Choose one of"),
        ({"shading": "PHONG"}, "LIT, COLOR, NORMAL"),
        ({"size": 512}, "a width and a height"),
        ({"size": (0, 5)}, "from 1 to"),
        ({"size": (10**5, 5)}, "from 1 to"),
        ({"camera": None}, "no camera"),
        ({"mode": "CCC_PROJECTION"}, "has no CCC bake"),
    ],
)
def test_bad_render_arguments_are_refused(ball, arguments, message):
    with pytest.raises(RelievoError, match=message):
        relievo.render(ball, **{"mode": "MESH", "camera": scenes.camera_for(ball), **arguments})


@pytest.mark.parametrize("cells", [None, 64])
def test_progress_rises_from_zero_to_one(ball, cells):
    seen = []
    relievo.bake_ccc(ball, cells, budget_mb=8, progress=seen.append)
    assert seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1) and len(set(seen)) > 4


def test_a_bake_that_is_interrupted_leaves_the_previous_one(baked):
    def interrupt(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        relievo.bake_ccc(baked, 8, progress=interrupt)
    assert relievo.get_bake(baked).cells == 16


def test_numpy_numbers_are_numbers(ball):
    assert relievo.bake_ccc(ball, np.int16(8), np.uint8(16)).tile == 16


def test_a_loaded_bake_draws_on_another_object(baked, tmp_path):
    path = tmp_path / "é 像 'x' $(y).relievo"
    relievo.save(baked, path)
    other = scenes.add_mesh(shapes.plane())
    relievo.load(other, str(path))
    camera = scenes.camera_for(baked)
    first, second = (relievo.render(obj, "CCC_PROJECTION", camera, (48, 48)) for obj in (baked, other))
    assert first.color.any() and np.array_equal(first.color, second.color)


def test_files_that_cannot_be_used_are_named(baked, tmp_path):
    bake = relievo.get_bake(baked)
    (tmp_path / "text").write_text("hello")
    for call, name, message in (
        (relievo.load, "missing", "Could not read"),
        (relievo.load, "text", "not a .relievo file"),
        (relievo.save, "no/folder", "Could not write"),
    ):
        with pytest.raises(RelievoError, match=message):
            call(baked, tmp_path / name)
    assert reference.same_bake(relievo.get_bake(baked), bake)


def test_row_zero_is_the_bottom_and_a_png_has_it_last(ball, tmp_path):
    from PIL import Image

    camera = scenes.camera_at((0, -9, 2), (0, 0, 2), reach=9, ortho_scale=8)
    frame = relievo.render(ball, "MESH", camera, (32, 32))
    assert frame.color[:16].any() and not frame.color[16:].any()
    frame.save_png(tmp_path / "a.png")
    assert np.array_equal(
        np.array(Image.open(tmp_path / "a.png"))[::-1, :, 3], frame.color[..., 3] * 255
    )
