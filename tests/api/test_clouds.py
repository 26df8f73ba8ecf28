"""Importing clouds: offsets, sites, budgets, and what Blender has rounded already."""

import bpy
import numpy as np
import pytest
from laspy.vlrs.known import WktCoordinateSystemVlr

import relievo
from relievo.core.clouds.options import ImportOptions
from relievo.core.runtime.job import import_job
from relievo.scene.clouds import building, records
from relievo.scene.worker.process import Worker
from support import cloud_files, clouds, scenes, shapes
from support.cloud_files import SURVEY, attribute, in_file, site, write_las


@pytest.fixture
def tile(tmp_path):
    def imported(at, unit=None, **options):
        stated = [WktCoordinateSystemVlr(f'LOCAL_CS["Grid",UNIT["u",{unit}]]')] * bool(unit)
        obj = relievo.import_cloud(write_las(tmp_path / "a.laz", site(at=at), 0, stated), **options)
        assert np.abs(in_file(obj) - site(at=at)).max() < 1e-4
        return obj

    return imported


def offset_of(obj):
    return list(obj["relievo_offset"])


def test_the_files_of_a_site_share_its_offset_and_others_do_not(tile):
    local, first, beside = tile(0), tile(SURVEY), tile(SURVEY + 40)
    assert offset_of(local) == [0, 0, 0] and np.abs(first.bound_box).max() < 25
    along = [tile(SURVEY + np.array([0, step * 20_000, 0])) for step in (1, 2)]
    assert all(offset_of(obj) == offset_of(first) for obj in (beside, *along))
    assert beside.location.length == 0 and along[1].location.y == 40_000
    elsewhere = tile(SURVEY + np.array([90_000, 0, 0]))
    assert elsewhere.location.length == 0 and offset_of(elsewhere) != offset_of(first)


def test_an_offset_is_kept_in_the_blend_to_the_last_digit(tile, tmp_path):
    given = list(SURVEY + 0.123456)
    tile(SURVEY, offset=given)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert offset_of(tile(SURVEY + 9)) == given
    assert tile(SURVEY, offset=(0, 0, 0)).location.y == pytest.approx(SURVEY[1], abs=40)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def test_a_neighbour_in_another_unit_is_named(tile):
    tile(SURVEY, unit=1)
    with pytest.warns(relievo.RelievoWarning, match="in foot, and a cloud nearby is in metre"):
        tile(SURVEY, unit=0.3048)


def test_a_budget_keeps_each_point_s_values_and_says_how_many(tmp_path, monkeypatch):
    monkeypatch.setattr("relievo.core.clouds.streams.CHUNK", 900)
    points = site(5000)
    path = write_las(tmp_path / "a.laz", points, intensity=np.arange(5000) + 1)
    with pytest.warns(relievo.RelievoWarning, match="Kept 1,000 of its 5,000 points"):
        obj = relievo.import_cloud(path, budget=1e3)
    rows = np.rint(attribute(obj, "intensity") * 65535).astype(int) - 1
    assert len(rows) == 1000 and np.abs(in_file(obj) - points[rows]).max() < 1e-5
    assert obj["relievo_points_in_file"] == 5000


def test_a_progress_that_raises_leaves_nothing(tmp_path):
    def stop(done):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        relievo.import_cloud(write_las(tmp_path / "a.laz", site()), progress=stop)
    assert not bpy.data.objects and not bpy.data.meshes


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("", {}, r"is a folder\. Give a file that ends in \.las, \.laz, \.e57"),
        ("a.docx", {}, r"unknown kind\. Give a file that ends in \.las"),
        ("a.rcp", {}, "Autodesk ReCap.*E57"),
        ("a.laz", {}, "No such file"),
        ("a.laz", {"budget": 0}, "budget is 0"),
        ("a.laz", {"offset": (1, 2)}, "three finite numbers"),
    ],
)
def test_wrong_arguments_are_refused(tmp_path, name, options, message):
    with pytest.raises(relievo.RelievoError, match=message):
        relievo.import_cloud(tmp_path / name, **options)


def test_a_worker_gives_the_same_object(tile, tmp_path):
    first, faces = tile(SURVEY - 50), {"vertex_indices": [np.arange(3, dtype="i4")]}
    vertex = cloud_files.named("x y z file", np.c_[site(), np.arange(200)], "f8")
    path = cloud_files.write_ply(tmp_path / "Façade.ply", vertex=vertex, face=faces)
    worker = Worker(import_job(path, ImportOptions(), records.placements()))
    try:
        worker.process.wait(60)
        obj = building.add_object("a", worker.result())
        assert worker.progress == 1
    finally:
        worker.close()
    assert offset_of(obj) == offset_of(first) and np.abs(in_file(obj) - site()).max() < 1e-5
    assert len(obj.data.polygons) == 1 and (attribute(obj, "file") == np.arange(200)).all()


def test_the_operator_imports_what_it_can_and_shows_surfels(addon, tmp_path):
    for name in ("a.laz", "b.laz"):
        write_las(tmp_path / name, clouds.sphere(500) + SURVEY)
    files = [{"name": name} for name in ("a.laz", "missing.laz", "b.laz")]
    assert bpy.ops.relievo.import_cloud(directory=str(tmp_path), files=files, budget=400) == {
        "FINISHED"
    }
    assert [obj.name for obj in bpy.context.selected_objects] == ["a", "b"]
    assert relievo.get_bake(bpy.context.object, "SURFELS").count == 400
    assert bpy.context.object["relievo_preview"]["mode"] == "SURFELS"

    (tmp_path / "c.txt").write_text("1 10 20 30\n2 11 20 30\n")
    with pytest.raises(RuntimeError, match="ambiguous"):
        bpy.ops.relievo.import_cloud(filepath=str(tmp_path / "c.txt"))
    bpy.ops.relievo.import_cloud(filepath=str(tmp_path / "c.txt"), columns="_ y x z", surfels=False)
    assert in_file(bpy.context.object).tolist() == [[20, 10, 30], [20, 11, 30]]
    assert ".laz" in bpy.types.RELIEVO_FH_clouds.bl_file_extensions.split(";")


def test_what_blender_has_rounded_gets_the_remedy():
    with pytest.raises(relievo.RelievoError, match=r"steps of 0\.5.*offset.*import_cloud"):
        relievo.bake_surfels(clouds.add_points(np.r_[site(40_000), [(0, 0, 0)]]))
    with pytest.warns(relievo.RelievoWarning, match=r"steps of 0\.5.*offset.*import_cloud"):
        relievo.bake_lod(scenes.add_mesh(shapes.moved(shapes.sphere(16), SURVEY, 10)))
