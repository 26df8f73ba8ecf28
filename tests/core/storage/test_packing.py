"""The packed form of a complex's samples: it loses nothing, is as documented, and is checked."""

import dataclasses
import shutil
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pytest

from relievo import RelievoError
from relievo.core.imaging.squares import texel_count
from relievo.core.storage import archive
from support import archives, decoder, reference

SAMPLE = Path(__file__).parents[2] / "data" / "format-3-ccc.relievo"


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(SAMPLE, tmp_path))


def with_noise(bake, steps):
    """Its tiles get sides from the least to the most, and random samples in multiples of a step."""
    random, fields = np.random.default_rng(0), {}
    for name in dict.fromkeys(decoder.SIDES.values()):
        many = [257, 257, *[129] * 9, *random.choice([2, 3, 4, 9], bake.tiles - 11)]  # Several blocks.
        fields[name] = random.permutation(many).astype(np.uint16)
    for name, sides in decoder.SIDES.items():
        old, own = getattr(bake, name), np.sort(fields[sides]).astype(int)
        step = np.repeat(random.choice(steps[old.itemsize - 1], len(own)), own**2)
        noise = random.integers(256**old.itemsize, size=(*old.shape[1:], texel_count(own)))
        fields[name] = (noise // step * step).T.astype(old.dtype, order="C")
    return dataclasses.replace(bake, **fields)


@pytest.mark.parametrize(
    "steps", [([1], [1]), ([5], [256]), ([1, 3, 5, 15, 256], [1, 2, 64, 512, 65536])], ids=str
)
def test_any_samples_come_back_bit_for_bit_and_as_documented(path, steps):
    bake = with_noise(archive.read(SAMPLE)[0], steps)
    archive.write(path, [bake])
    assert bake.packed().keys() == decoder.SIDES.keys()
    assert reference.same_bake(archive.read(path)[0], bake)
    _, arrays = decoder.read(path)
    assert all(np.array_equal(arrays[name], array) for name, array in bake.arrays().items())


def test_a_changed_array_is_packed_anew(path):
    (bake,) = archive.read(path)
    archive.write(path, [dataclasses.replace(bake, color=255 - bake.color)])
    assert np.array_equal(archive.read(path)[0].color, 255 - bake.color)


def replace_stream(path, name, change):
    def edit(header, members):
        members[f"CCC/{name}"] = change(members[f"CCC/{name}"])
        header["bakes"][0]["arrays"][name]["packed"] = len(members[f"CCC/{name}"])

    archives.edit(path, edit)


STREAMS = {
    "empty": lambda data: b"",
    "cut in half": lambda data: data[: len(data) // 2],
    "without its checksum": lambda data: data[:-4],
    "a flipped bit": lambda data: data[:9] + bytes([data[9] ^ 4]) + data[10:],
    "not zlib": lambda data: bytes(len(data)),
    "a byte short": lambda data: zlib.compress(zlib.decompress(data)[:-1]),
    "a byte long": lambda data: zlib.compress(zlib.decompress(data) + b"\0"),
}


@pytest.mark.parametrize("fault", STREAMS)
@pytest.mark.parametrize("name", decoder.SIDES)
def test_a_damaged_stream_is_refused(path, name, fault):
    replace_stream(path, name, STREAMS[fault])
    with pytest.raises(RelievoError, match="The bake is damaged"):
        archive.read(path)


def test_a_stream_is_inflated_no_further_than_its_array_reaches(path):
    replace_stream(path, "depth", lambda _: zlib.compress(bytes(2**25), 1))
    tracemalloc.start()
    try:
        with pytest.raises(RelievoError, match="The bake is damaged"):
            archive.read(path)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "entry", "message"),
    [
        ("depth", {"packed": 2**31}, "wrong size"),
        ("depth", {"packed": 2**40}, "no size"),
        ("depth", {"packed": -1}, "no size"),
        ("depth", {"packed": "all"}, "no size"),
        ("depth", {"shape": [2**30]}, "wrong parts"),
        ("depth", {"shape": [0]}, "wrong parts"),
        ("depth", {"shape": [1, 5, 5]}, "wrong parts"),
        ("depth", {"dtype": "|u1"}, "wrong parts"),
        ("depth", {"dtype": "<f4"}, "wrong parts"),
        ("depth", {"filter": "tiles"}, "unknown filter"),
        ("color", {"shape": [2**30, 8]}, "past the limits"),
        ("shape_side", {"dtype": "|u1"}, "wrong size"),
        ("origin", {"packed": 24}, "wrong parts"),
    ],
    ids=str,
)
def test_a_header_that_promises_something_else_is_refused(path, name, entry, message):
    archives.edit(path, lambda header, _: header["bakes"][0]["arrays"][name].update(entry))
    with pytest.raises(RelievoError, match=message):
        archive.read(path)


@pytest.mark.parametrize("side", [0, 1, 257, 65535])
@pytest.mark.parametrize("name", ["shape_side", "normal_side", "color_side"])
def test_sides_that_are_not_the_stream_s_are_refused_even_if_the_header_agrees(path, name, side):
    def change(header, members):
        sides = np.frombuffer(members[f"CCC/{name}"], "<u2").copy()
        sides[0] = side
        members[f"CCC/{name}"] = sides.tobytes()
        for array in (array for array, own in decoder.SIDES.items() if own == name):
            header["bakes"][0]["arrays"][array]["shape"][0] = texel_count(sides)

    archives.edit(path, change)
    with pytest.raises(RelievoError, match="The bake is damaged"):
        archive.read(path)


@pytest.mark.parametrize("name", ["shape_side", "normal_side", "color_side"])
def test_a_stream_without_its_sides_is_refused(path, name):
    archives.edit(path, lambda header, _: header["bakes"][0]["arrays"].pop(name))
    with pytest.raises(RelievoError, match="wrong parts"):
        archive.read(path)
