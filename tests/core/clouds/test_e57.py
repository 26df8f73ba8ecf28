"""E57, against pye57."""

import numpy as np
import pye57
import pytest

import relievo
from support import cloud_files, scenes
from support.cloud_files import SURVEY, attribute, in_file, named, srgb, write_e57

LOCAL, COLORS = cloud_files.site(at=1), cloud_files.bytes_of_color()
CARTESIAN = named("cartesianX cartesianY cartesianZ", LOCAL, "f8")
RGB = "colorRed colorGreen colorBlue"


def pose(translation, **rotation):
    return {"pose": {"rotation": rotation, "translation": dict(zip("xyz", translation, strict=True))}}


def by_pye57(path, **wanted):
    with pye57.E57(str(path)) as file:
        scans = [
            file.read_scan(k, ignore_missing_fields=True, **wanted) for k in range(file.scan_count)
        ]
    return {name: np.concatenate([scan[name] for scan in scans]) for name in scans[0]}


def test_a_real_file_agrees_with_pye57(model):
    truth = by_pye57(path := scenes.models_folder() / "real/bunnyInt32.e57")
    obj = relievo.import_cloud(path)
    assert np.abs(in_file(obj) - np.transpose([truth[name] for name in CARTESIAN])).max() < 1e-7
    assert (list(obj["relievo_offset"]), obj["relievo_unit"]) == ([0, 0, 0], "metre")


def test_scans_are_moved_by_their_poses_and_lose_their_invalid_points(tmp_path, monkeypatch):
    monkeypatch.setattr("relievo.core.clouds.streams.CHUNK", 64)
    fields = (
        CARTESIAN | named(RGB, COLORS, "u1") | {"cartesianInvalidState": np.arange(200, dtype="u1") % 3}
    )
    poses = pose(SURVEY, w=0.5, x=0.5, y=-0.5, z=0.5), pose(SURVEY + 30, w=0.6, x=0, y=0, z=0.8)
    path = write_e57(tmp_path / "Façade.e57", *((fields, own) for own in poses))
    obj, truth = relievo.import_cloud(path), by_pye57(path, colors=True)
    assert len(obj.data.vertices) == 134
    assert np.abs(in_file(obj) - np.transpose([truth[name] for name in CARTESIAN])).max() < 1e-5
    assert np.abs(srgb(obj) - np.transpose([truth[name] for name in RGB.split()])).max() < 0.01


def test_scans_may_differ_in_their_coordinates_and_colours(tmp_path):
    distance = np.linalg.norm(LOCAL, axis=1)
    angles = np.c_[distance, np.arctan2(LOCAL[:, 1], LOCAL[:, 0]), np.arcsin(LOCAL[:, 2] / distance)]
    spherical = named("sphericalRange sphericalAzimuth sphericalElevation", angles, "f8")
    limits = {"intensityLimits": {"intensityMinimum": -255, "intensityMaximum": 255}}
    path = write_e57(
        tmp_path / "a.e57",
        (CARTESIAN | named(RGB, COLORS * 257, "u2"), pose((0, 0, 0), x=0, y=0, z=1, w=0)),
        (spherical | {"intensity": COLORS[:, 0] * 2.0 - 255}, limits),
    )
    obj = relievo.import_cloud(path)
    assert np.abs(in_file(obj) - np.r_[LOCAL * (-1, -1, 1), LOCAL]).max() < 1e-5
    assert np.abs(srgb(obj) - np.r_[COLORS, COLORS[:, [0, 0, 0]]]).max() < 0.01
    assert attribute(obj, "intensity")[200:] == pytest.approx(COLORS[:, 0] / 255)


def test_eight_bits_in_wide_fields_are_not_black(tmp_path):
    path = write_e57(tmp_path / "a.e57", (CARTESIAN | named(RGB, COLORS, "u2"), {}))
    assert np.abs(srgb(relievo.import_cloud(path)) - COLORS).max() < 0.01


@pytest.mark.parametrize(
    "spoil",
    [lambda data: data[:-1024], lambda data: data[:2000] + bytes(9) + data[2009:], lambda _: b"E57"],
)
def test_a_damaged_file_is_refused_and_stays(tmp_path, spoil):
    path = write_e57(tmp_path / "a.e57", (CARTESIAN, {}))
    path.write_bytes(spoilt := spoil(path.read_bytes()))
    with pytest.raises(relievo.RelievoError, match="export or copy it again"):
        relievo.import_cloud(path)
    assert path.read_bytes() == spoilt
