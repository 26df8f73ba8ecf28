"""LAS and LAZ, against laspy."""

import struct
import sys

import bpy
import laspy
import numpy as np
import pytest
from laspy.vlrs.known import WktCoordinateSystemVlr

import relievo
from relievo.core.clouds import crs
from support import cloud_files, scenes
from support.cloud_files import attribute, in_file, named, srgb, write_las

POINTS, COLORS = cloud_files.site(), cloud_files.bytes_of_color()
WKT = (
    'COMPD_CS["Été",PROJCS["Zone",GEOGCS["G",UNIT["degree",0.01745]],UNIT["Foot_US",0.3048006096]],'
    'VERT_CS["H",UNIT["metre",1]]]'
)


@pytest.mark.parametrize(("name", "unit"), [("lone-star.laz", ""), ("autzen_trim.las", "foot")])
def test_real_files_agree_with_laspy(model, name, unit):
    path = scenes.models_folder() / "real" / name
    obj, truth = relievo.import_cloud(path), laspy.read(path)
    assert np.abs(in_file(obj) - truth.xyz).max() < 1e-4 and obj["relievo_unit"] == unit
    assert obj.location.length == 0 and np.abs(obj.bound_box).max() < obj.dimensions.length
    assert (attribute(obj, "classification") == truth.classification).all()
    assert np.corrcoef(attribute(obj, "intensity"), truth.intensity)[0, 1] > 0.99999
    if unit:
        assert np.abs(srgb(obj) - np.c_[truth.red, truth.green, truth.blue]).max() < 0.01
    else:
        assert np.corrcoef(srgb(obj)[:, 0], truth.intensity)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("name", "point_format", "depth"),
    [("a.las", 2, 1), ("a.LAZ", 3, 257), ("a.las", 8, 257), ("Pièce 1.copc.laz", 7, 1)],
)
def test_every_kind_gives_its_points_in_chunks(tmp_path, monkeypatch, name, point_format, depth):
    monkeypatch.setattr("relievo.core.clouds.streams.CHUNK", 64)
    classes, done = np.arange(200) % (200 if point_format > 5 else 32), []
    fields = named("red green blue", COLORS * depth, "u2")
    fields |= {"intensity": COLORS[:, 0] * depth, "classification": classes, "synthetic": classes % 2}
    path = write_las(tmp_path / name, POINTS, point_format, [WktCoordinateSystemVlr(WKT)], **fields)
    obj = relievo.import_cloud(path, progress=done.append)
    assert np.abs(in_file(obj) - POINTS).max() < 1e-5 and np.abs(srgb(obj) - COLORS).max() < 0.01
    assert attribute(obj, "intensity") == pytest.approx(COLORS[:, 0] / 255)
    assert (attribute(obj, "classification") == classes).all()
    assert (obj["relievo_crs"], obj["relievo_unit"]) == (WKT, "US survey foot")
    assert len(done) == 6 and done == sorted(done) and done[-1] == 1


def test_without_colours_the_intensity_shows_and_without_that_the_height(tmp_path):
    grey = srgb(relievo.import_cloud(write_las(tmp_path / "a.las", POINTS, intensity=COLORS[:, 0])))
    assert (np.ptp(grey, axis=1) == 0).all() and np.corrcoef(grey[:, 0], COLORS[:, 0])[0, 1] > 0.999
    ramp = srgb(relievo.import_cloud(write_las(tmp_path / "a.las", POINTS)))
    assert np.corrcoef(ramp[:, 1], POINTS[:, 2])[0, 1] > 0.9


def promising(count):
    return lambda data: data[:107] + struct.pack("<I", count) + data[111:]


@pytest.mark.parametrize("name", ["a.las", "a.laz"])
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-200], "fewer than the 200 points"),
        (promising(4_000_000_000), "fewer than the 4,000,000,000 points"),
        (promising(0), "no valid points"),
        (lambda data: data[:150], "no whole LAS header"),
        (lambda data: data[:20], "cannot read"),
        (lambda data: data[:100] + b"\xff" * 4 + data[104:], "no whole LAS header"),
    ],
)
def test_a_damaged_file_is_refused_before_its_points_are_read(tmp_path, name, spoil, message):
    path, done = write_las(tmp_path / name, POINTS), []
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(relievo.RelievoError, match=message):
        relievo.import_cloud(path, progress=done.append)
    assert not any(done) and not bpy.data.meshes


def test_a_laz_that_ends_within_a_chunk_is_refused(tmp_path):
    path = write_las(tmp_path / "a.laz", POINTS)
    path.write_bytes(promising(300)(path.read_bytes()))
    with pytest.raises(relievo.RelievoError, match="cut short"):
        relievo.import_cloud(path)


@pytest.mark.parametrize(
    ("library", "name"), [("laspy", "a.las"), ("lazrs", "a.laz"), ("pye57", "a.e57")]
)
def test_a_missing_library_is_named_by_its_format(tmp_path, monkeypatch, library, name):
    path = write_las(tmp_path / "a.laz", POINTS).rename(tmp_path / name)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(relievo.RelievoError, match=f"needs {library}, which is missing.*PLY"):
        relievo.import_cloud(path)


def test_systems_and_units_are_found_in_keys_and_in_text():
    assert crs.from_geo_keys({1024: 1, 3072: 32612, 3076: 9001}, "") == ("EPSG:32612", "metre")
    assert crs.from_geo_keys({1024: 1, 3072: 32767}, "Site grid|more") == ("Site grid", "")
    assert crs.unit_of('GEOGCRS["WGS 84",ELLIPSOID["E",1,LENGTHUNIT["metre",1]]]') == "degree"
    assert crs.name_of(WKT) == "Été"
