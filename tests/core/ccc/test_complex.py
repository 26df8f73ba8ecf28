"""The checks on reading a complex. Kernels and shaders trust whatever passes them."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from relievo import RelievoError
from relievo.core.storage import archive
from support import archives, reference

DATA = Path(__file__).parents[2] / "data"
(ADAPTIVE,), (UNIFORM,) = (
    archive.read(DATA / f"format-3-ccc{own}.relievo") for own in ("", "-uniform")
)


@pytest.fixture
def reread(tmp_path):
    def changed(bake, **fields):
        archives.write_unpacked(tmp_path / "a.relievo", dataclasses.replace(bake, **fields))
        return archive.read(tmp_path / "a.relievo")[0]

    return changed


def with_row(array, value, row=-1):
    array = array.copy()
    array[row] = value
    return array


def test_a_sound_complex_passes(reread):
    assert all(reference.same_bake(reread(bake), bake) for bake in (ADAPTIVE, UNIFORM))


@pytest.mark.parametrize(
    "change",
    [lambda array: array[:-1], lambda array: array[..., None], lambda array: array.astype(np.int32)],
    ids=["short", "deep", "type"],
)
@pytest.mark.parametrize("name", ADAPTIVE.arrays())
def test_every_array_has_one_type_and_shape(reread, name, change):
    with pytest.raises(RelievoError, match="The bake is damaged"):
        reread(ADAPTIVE, **{name: change(getattr(ADAPTIVE, name))})


@pytest.mark.parametrize("name", sorted(ADAPTIVE.arrays().keys() - {"unmapped_normal"}))
def test_no_array_may_be_missing(tmp_path, name):
    archives.write_unpacked(path := tmp_path / "a.relievo", ADAPTIVE)
    archives.edit(path, lambda header, _: header["bakes"][0]["arrays"].pop(name))
    with pytest.raises(RelievoError, match="The bake is damaged"):
        archive.read(path)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("cell_corner", 65535, "a cell is out of range"),
        ("cell_level", 16, "a cell is out of range"),
        ("cell_level", 17, "'cell_level' is out of range"),
        ("cell_gap", -0.1, "'cell_gap' is out of range"),
        ("cell_gap", 1.1, "'cell_gap' is out of range"),
        ("cell_gap", np.nan, "'cell_gap' is out of range"),
        ("cell_external", 64, "'cell_external' is out of range"),
        ("cell_internal", 64, "'cell_internal' is out of range"),
        ("cell_tiles", 0, "cells and tiles do not match"),
        ("cell_tiles", 255, "cells and tiles do not match"),
        ("tile_face", 6, "'tile_face' is out of range"),
        ("tile_configuration", 64, "'tile_configuration' is out of range"),
        ("tile_configuration", 0, "does not project"),
        ("shape_side", 1, "too few samples"),
        ("shape_side", 258, "'shape_side' is out of range"),
        ("shape_side", 257, "'depth' has the wrong"),
        ("normal_side", 0, "too few samples"),
        ("normal_side", 258, "'normal_side' is out of range"),
        ("normal_side", 257, "'normal' has the wrong"),
        ("color_side", 1, "too few samples"),
        ("color_side", 258, "'color_side' is out of range"),
        ("color_side", 257, "'color' has the wrong"),
    ],
)
def test_a_number_out_of_range_is_refused(reread, name, value, message):
    with pytest.raises(RelievoError, match=message):
        reread(ADAPTIVE, **{name: with_row(getattr(ADAPTIVE, name), value)})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("error", own) for own in (-1.0, np.nan, np.inf, "small")),
        *(("tile", own) for own in (5, 8.0, None)),
        *(("grid", own) for own in ((1, 1, 1), (8, 8), (2**16 + 1, 8, 8))),
    ],
)
def test_a_wrong_value_is_refused(reread, name, value):
    with pytest.raises(RelievoError, match="The bake is damaged"):
        reread(ADAPTIVE, **{name: value})


@pytest.mark.parametrize(
    ("corner", "level"),
    [((32, 32, 32), 2), ((34, 33, 35), 0), ((32, 32, 32), 4), ((48, 48, 49), 1)],
    ids=["the same", "inside", "around", "not aligned"],
)
def test_cells_that_overlap_are_refused(reread, corner, level):
    def beside_a_far_cell(corner, level):
        corners = with_row(ADAPTIVE.cell_corner, [(32, 32, 32), corner], [0, 1])
        levels = with_row(ADAPTIVE.cell_level, [2, level], [0, 1])
        return reread(ADAPTIVE, grid=(64, 64, 64), cell_corner=corners, cell_level=levels)

    assert beside_a_far_cell((36, 32, 32), 1).cells == 64
    with pytest.raises(RelievoError, match="its cells overlap"):
        beside_a_far_cell(corner, level)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"tile": 8}, "differ in size"),
        ({"grid": (1025, 6, 6)}, "past the limits"),
        ({"cell_level": with_row(UNIFORM.cell_level, 1)}, "out of range"),
    ],
)
def test_a_uniform_complex_is_uniform(reread, fields, message):
    with pytest.raises(RelievoError, match=message):
        reread(UNIFORM, **fields)


def test_one_colour_cannot_stand_for_more_texels_than_the_limit(reread, monkeypatch):
    plain = {"color": np.zeros(3, np.uint8), "channels": None, "material": {}}
    monkeypatch.setattr("relievo.core.ccc.complex.MAX_TEXELS", 2**20)
    assert reread(ADAPTIVE, **plain).plain_color is not None
    with pytest.raises(RelievoError, match="past the limits"):
        reread(ADAPTIVE, color_side=np.full(ADAPTIVE.tiles, 257, np.uint16), **plain)
