import contextlib
import time

import bpy
import numpy as np
import pytest

import relievo
from relievo.core.asset.options import AssetOptions
from relievo.core.runtime import job
from relievo.scene.asset import reading
from relievo.scene.read import wholes
from relievo.scene.worker.process import Worker
from support import assets, scenes


@pytest.fixture
def settings(addon):
    own = bpy.context.scene.relievo_asset
    own.faces, own.texture_size, own.measure = 300, "128", False
    yield own
    bpy.context.scene.property_unset("relievo_asset")


def shown():
    return sorted(obj.name for obj in bpy.context.scene.objects if obj.visible_get())


def test_the_button_shows_the_finest_level_alone_and_makes_it_again(settings, tmp_path):
    scenes.select(assets.bumpy(), assets.bumpy("Stone", (3, 0, 0)))
    settings.levels = 2
    bpy.ops.relievo.make_asset()
    assert shown() == ["Rock_LOD0"] == [obj.name for obj in bpy.context.selected_objects]
    assert bpy.context.object.location[:] == (0, 0, 0) and bpy.context.object.dimensions.x > 4.5

    before, settings.faces = assets.data_blocks(), 200
    bpy.ops.relievo.make_asset()
    assert assets.data_blocks() == before and 150 < len(bpy.context.object.data.polygons) <= 200

    for level, names in ((-1, ["Rock", "Stone"]), (1, ["Rock_LOD1"])):
        bpy.ops.relievo.show_asset(level=level)
        assert shown() == names
    bpy.ops.relievo.export_asset(filepath=str(tmp_path / "a.glb"), image_format="JPEG")
    assert {own["mimeType"] for own in assets.gltf(tmp_path / "a.glb")["images"]} == {"image/jpeg"}
    bpy.ops.relievo.export_asset_maps(directory=str(tmp_path))
    assert (tmp_path / "Rock_normal.png").exists()


def test_a_second_asset_hides_the_first(settings):
    scenes.select(assets.bumpy())
    bpy.ops.relievo.make_asset()
    bpy.ops.relievo.show_asset(level=-1)
    bpy.ops.relievo.make_asset()
    assert shown() == ["Rock.001_Asset"] and "Rock_Asset" in bpy.data.objects


def test_every_setting_is_used(settings):
    changed = {"levels": 3, "ratio": 0.25, "uvs": "NEW", "green": "DOWN", "remove_hidden": False}
    changed |= dict.fromkeys(("separate", "lock_borders", "occlusion", "height"), True) | {
        "max_error": 0.5
    }
    for name, value in {**changed, "budget": "ERROR"}.items():
        setattr(settings, name, value)
    assert settings.options() == AssetOptions(300, 128, **changed)


def test_the_button_measures_the_likeness(settings, quick_likeness):
    scenes.select(assets.bumpy())
    settings.measure = True
    bpy.ops.relievo.make_asset()
    asset = relievo.get_asset(bpy.context.object)
    assert 24 < asset.facts.likeness < 50 and asset.picture.packed_file


@pytest.mark.long(but=["NEW"])
@pytest.mark.parametrize("uvs", ["NEW", "KEEP"])
def test_the_worker_makes_what_a_script_does(uvs):
    options = AssetOptions(300, 64, 2, uvs=uvs, occlusion=uvs == "NEW")
    with reading.reading(wholes.gather(assets.textured()[0]), options) as (source, _, _):
        work = job.asset_job(source, options)
    expected = work.run_here()
    with contextlib.closing(Worker(work)) as worker:
        while worker.process.poll() is None:
            time.sleep(0.05)
        np.testing.assert_equal(worker.result(), expected)
        assert worker.progress > 0.9


def test_a_source_that_is_edited_while_the_worker_runs_is_refused(settings, monkeypatch):
    scenes.select(rock := assets.bumpy())
    make, before = job.make_asset, assets.data_blocks()

    def make_and_stretch(*arguments):
        rock.scale.x = 2
        return make(*arguments)

    monkeypatch.setattr(job, "make_asset", make_and_stretch)
    with pytest.raises(RuntimeError, match="changed in the meantime"):
        bpy.ops.relievo.make_asset()
    assert assets.data_blocks() == before and rock.visible_get()


def test_it_is_made_again_from_a_source_that_was_renamed_between_saves(settings, tmp_path):
    scenes.select(assets.bumpy())
    bpy.ops.relievo.make_asset()
    for old, new in (("Rock", "Scan"), ("Scan", "Original")):
        bpy.data.objects[old].name = new
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.relievo.make_asset()
    assert sorted(bpy.data.objects.keys()) == ["Original", "Rock_Asset"]
    bpy.ops.wm.read_homefile(use_empty=True)
