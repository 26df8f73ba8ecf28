"""Stored bakes open after the format has moved on. The later formats here are made up."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

import relievo
from relievo import RelievoError
from relievo.core.storage import archive, migrations
from relievo.core.techniques import TECHNIQUES
from relievo.scene.state import storage
from support import archives, decoder, reference

DATA = Path(__file__).parents[2] / "data"


def test_every_format_has_files_of_every_kind():
    kinds = {version: set() for version in range(1, migrations.VERSION + 1)}
    for version, found in kinds.items():
        found |= {
            bake.KIND
            for path in DATA.glob(f"format-{version}-*.relievo")
            for bake in archive.read(path)
        }
    assert kinds[migrations.VERSION] == set(TECHNIQUES) and all(kinds.values())


@pytest.mark.parametrize("path", sorted(DATA.glob("*.relievo")), ids=lambda path: path.stem)
def test_a_format_without_a_step_changes_nothing(path, monkeypatch):
    (before,) = archive.read(path)
    monkeypatch.setattr(migrations, "VERSION", migrations.VERSION + 1)
    assert reference.same_bake(archive.read(path)[0], before)


@pytest.mark.parametrize("path", sorted(DATA.glob("*.relievo")), ids=lambda path: path.stem)
def test_every_format_is_read_as_it_is_documented(path):
    (bake,), (values, arrays) = archive.read(path), decoder.read(path)
    assert arrays.keys() == bake.arrays().keys() and values.get("tile") == bake.values().get("tile")
    for name, array in bake.arrays().items():
        assert array.dtype == arrays[name].dtype and np.array_equal(array, arrays[name]), name


def first_cell_at(index):
    def change(_, members):
        members["CCC/cell_index"] = np.int32(index).tobytes() + members["CCC/cell_index"][4:]

    return change


@pytest.mark.parametrize(
    "change",
    [
        first_cell_at(-1),
        first_cell_at(6**3),
        lambda _, members: members.update({"CCC/cell_index": bytes(len(members["CCC/cell_index"]))}),
        lambda header, _: header["bakes"][0]["values"].update(grid=[6, 6]),
        lambda header, _: header["bakes"][0]["values"].update(grid=[2**16 + 6, 6, 6]),
        lambda header, _: header["bakes"][0]["values"].update(grid="six"),
        lambda header, _: header["bakes"][0]["arrays"].pop("cell_index"),
        lambda header, _: header["bakes"][0]["arrays"]["cell_index"].update(dtype="<f4"),
        lambda header, _: header["bakes"][0]["arrays"]["depth"].update(shape=[152, 2, 8]),
        lambda header, _: header["bakes"][0]["arrays"]["depth"].update(shape=[152 * 16]),
    ],
)
def test_a_damaged_complex_of_format_2_is_refused(change, tmp_path):
    archives.edit(path := shutil.copy(DATA / "format-2-ccc.relievo", tmp_path), change)
    with pytest.raises(RelievoError, match="The bake is damaged"):
        archive.read(path)


@pytest.fixture
def two_more_formats(monkeypatch):
    """The first has colours upside down and a scale larger by one. The second doubles that scale."""

    def with_scale(change):
        return lambda record: (
            record
            | {"values": record["values"] | {"color_scale": change(record["values"]["color_scale"])}}
        )

    first = migrations.Step(
        with_scale(lambda scale: scale + 1), lambda _, arrays: arrays | {"color": 255 - arrays["color"]}
    )
    steps = {
        migrations.VERSION: first,
        migrations.VERSION + 1: migrations.Step(with_scale(lambda scale: 2 * scale)),
    }
    monkeypatch.setattr(migrations, "STEPS", migrations.STEPS | steps)
    monkeypatch.setattr(migrations, "VERSION", migrations.VERSION + 2)


def test_steps_run_in_order_and_once(two_more_formats, tmp_path):
    _, stored = decoder.read(DATA / "format-1-ccc.relievo")
    with bpy.data.libraries.load(str(DATA / "format-1-ccc.blend")) as (_, wanted):
        wanted.objects = ["Ball"]
    (ball,) = wanted.objects
    assert storage.describe(ball, "CCC")["values"]["color_scale"] == 4
    relievo.save(ball, tmp_path / "again.relievo")
    paths = DATA / "format-1-ccc.relievo", tmp_path / "again.relievo"
    for bake in (relievo.get_bake(ball), *(archive.read(path)[0] for path in paths)):
        assert bake.color_scale == 4 and np.array_equal(bake.color, 255 - stored["color"])


def test_a_step_that_meets_the_wrong_parts_is_a_refusal(two_more_formats):
    with pytest.raises(RelievoError, match="wrong parts"):
        archive.read(DATA / "format-1-lod.relievo")
