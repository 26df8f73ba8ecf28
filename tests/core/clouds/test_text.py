"""Points as text, the way people and programs save it."""

import numpy as np
import pytest

import relievo
from support import cloud_files, model_files
from support.cloud_files import attribute, in_file, srgb

POINTS, COLORS = cloud_files.site(60), cloud_files.bytes_of_color(60)
STRENGTHS = np.arange(60) * 50 + 300
NORMALS = np.tile((0.6, 0, -0.8), (60, 1))


def rows(*extras, between=" ", before=()):
    columns = [*before, *([f"{value:.3f}" for value in axis] for axis in POINTS.T)]
    columns += [column for extra in extras for column in np.reshape(extra, (60, -1)).T]
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


PLAIN, CSV = rows(COLORS), rows(COLORS, between=",")
FORMS = {
    "spaces": PLAIN,
    "aligned": PLAIN.replace(" ", "    "),
    "tabs": rows(COLORS, between="\t"),
    "tabs and spaces": "".join(line.replace(" ", "\t", 2) for line in PLAIN.splitlines(True)),
    "commas": CSV,
    "commas and spaces": rows(COLORS, between=", "),
    "semicolons": rows(COLORS, between=";"),
    "semicolons and decimal commas": rows(COLORS, between=";").replace(".", ","),
    "spaces and decimal commas": PLAIN.replace(".", ","),
    "quoted decimal commas": "".join(
        f'"{line}"\n' for line in rows(COLORS, between='","').replace(".", ",").splitlines()
    ),
    "a last separator": CSV.replace("\n", ",\n"),
    "a header": "X,Y,Z,Red,Green,Blue\n" + CSV,
    "CloudCompare's header": "//X Y Z R G B\n60\n" + PLAIN,
    "a header with units": "Easting [m] Northing [m] Height [m] r g b\n" + PLAIN,
    "a title": "sep=,\nSurvey of 2024, north wall\n\nx,y,z,r,g,b\n" + CSV,
    "a header in a comment": "# Columns: b g r x y z\n" + rows(before=COLORS.T[::-1]),
    "a sentence": "# Saved as x y z r g b\n" + PLAIN,
    "empty columns": "x,y,z,r,g,b,intensity\n" + CSV.replace("\n", ",\n"),
    "a count": "60\n" + PLAIN,
    "comments": "# 1 2 3\n" + PLAIN.replace("\n", "\n// so\n", 3).replace("\n", " # a note\n", 1),
    "empty rows": CSV.replace("\n", "\n,,,,,\n\n", 30),
    "joined files": "x,y,z,r,g,b\n" + CSV.replace("\n", "\nx,y,z,r,g,b\n", 1),
    "names": "Point ID,x,y,z,r,g,b,Note\n"
    + rows(COLORS, ['"a, b"'] * 60, between=",", before=[[f"P {k}" for k in range(60)]]),
    "an index without a name": ",x,y,z,r,g,b\n" + rows(COLORS, between=",", before=[range(60)]),
    "colours first": "b g r x y z\n" + rows(before=COLORS.T[::-1]),
    "16 bits": rows(COLORS * 257),
    "shares": rows((COLORS / 255).round(5)),
}


def imported(folder, text, name="a.xyz", **options):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return relievo.import_cloud(folder / name, **options)


def assert_is_the_cloud(obj):
    assert in_file(obj) == pytest.approx(POINTS, abs=1e-5, rel=0)
    assert srgb(obj) == pytest.approx(COLORS, abs=0.01)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_cloud(tmp_path, form):
    assert_is_the_cloud(imported(tmp_path, FORMS[form]))


@pytest.mark.parametrize("saved", model_files.SAVED)
def test_a_long_text_is_read_in_blocks_however_it_is_saved(tmp_path, monkeypatch, saved):
    monkeypatch.setattr("relievo.core.storage.model_files.HEAD", 1000)
    monkeypatch.setattr("relievo.core.storage.model_files.BLOCK", 700)
    assert_is_the_cloud(imported(tmp_path, model_files.SAVED[saved]("# Façade\n60\n" + PLAIN)))


@pytest.mark.parametrize(
    "extras",
    [(STRENGTHS, COLORS), (COLORS, STRENGTHS), (NORMALS, COLORS), (STRENGTHS, COLORS, NORMALS)],
)
def test_columns_are_recognised_by_their_values(tmp_path, extras):
    assert_is_the_cloud(obj := imported(tmp_path, rows(*extras)))
    for name, values, scale in (("intensity", STRENGTHS, 4095), ("normal", NORMALS, 1)):
        if any(extra is values for extra in extras):
            assert attribute(obj, name) == pytest.approx(values / scale)


def test_a_pts_has_several_scans_and_its_own_range_of_intensity(tmp_path):
    lines = rows(STRENGTHS - 2048, COLORS).splitlines(True)
    obj = imported(tmp_path, "".join(["20\n", *lines[:20], "40\n", *lines[20:]]), "a.PTS")
    assert_is_the_cloud(obj)
    assert attribute(obj, "intensity") == pytest.approx(STRENGTHS / 4095)
    with pytest.raises(relievo.RelievoError, match="fewer than the 61 points"):
        imported(tmp_path, "".join(["20\n", *lines[:20], "41\n", *lines[20:]]), "a.pts")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (rows(COLORS[:, 0], COLORS), "x y z intensity r g b"),
        (rows(COLORS, before=[range(1, 61)]), "_, x, y, z, red, green, blue"),
        (rows(COLORS, before=[["P"] * 60]), ["_", "X", "Y", "Z", "R", "G", "B"]),
        (rows(COLORS, STRENGTHS, STRENGTHS), "x y z r g b"),
    ],
    ids=["intensity or red", "numbered", "named", "unknown"],
)
def test_ambiguous_columns_are_refused_until_they_are_named(tmp_path, text, columns):
    with pytest.raises(relievo.RelievoError, match=r"columns are ambiguous.*Name them"):
        imported(tmp_path, text)
    assert_is_the_cloud(imported(tmp_path, text, columns=columns))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("61\n" + PLAIN, "fewer than the 61 points"),
        (f"{10**15}\n" + PLAIN, "fewer than the 1,000,000,000,000,000 points"),
        (PLAIN[:-12], "cut short, within its last line"),
        (rows()[:-2], "cut short, within its last line"),
        (PLAIN + "1 2\n" + PLAIN, "2 columns on line 61"),
        ("1 2\n" + PLAIN, "2 columns on line 1"),
        (PLAIN + "1 2 3 4 5 6 7\n", "7 columns on line 61"),
        ("x,y,z,r,g,b\n,2,3,4,5,6\n" + CSV, "no plain number on line 2"),
        (PLAIN + "1 two 3 4 5 6\n", "no plain number on line 61"),
        (PLAIN.replace(".", ",") + "1.234 2 3 4 5 6\n", "no plain number on line 61"),
        (rows(between=";").replace("515", "515,"), "no thousands separators"),
        (rows(between=",").replace(".", ","), "decimal commas"),
        ("x,y,z\n" + rows(between=",").replace(".", ","), "decimal commas"),
        ("Dear reader,\nthis is no cloud.\n", "no lines with three numbers"),
        (np.random.default_rng(0).bytes(5000), "no lines with three numbers"),
        ("nan nan nan\n", "no plain number on line 1"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(relievo.RelievoError, match=message):
        imported(tmp_path, text)


@pytest.mark.parametrize("columns", ["x y", "x y z z", "x y z red", "x y z colour", 3, "x y z _ _ _ _"])
def test_wrong_names_of_columns_are_refused(tmp_path, columns):
    with pytest.raises(relievo.RelievoError, match=r"Name (x, y and z|fewer)"):
        imported(tmp_path, PLAIN, columns=columns)


def test_points_without_coordinates_and_degrees_are_named(tmp_path):
    with pytest.warns(relievo.RelievoWarning, match="left out: 2"):
        assert_is_the_cloud(imported(tmp_path, PLAIN + "nan nan nan 0 0 0\n3e38 0 0 0 0 0\n"))
    with pytest.warns(relievo.RelievoWarning, match="degrees of longitude"):
        imported(tmp_path, "lat,lon,alt\n47.1,8.5,400\n47.2,8.6,410\n")
