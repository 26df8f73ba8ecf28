import zipfile

import numpy as np
import pytest

from relievo import RelievoError
from relievo.core.ccc.bake import bake
from relievo.core.ccc.options import CCCOptions
from relievo.core.geometry.surface import make_surface
from relievo.core.storage import archive
from support import archives, decoder, reference, shapes


@pytest.fixture(scope="module")
def sample():
    return bake(make_surface(*shapes.torus(detail=12)), CCCOptions(8, faces="THESIS"))


@pytest.fixture
def path(sample, tmp_path):
    archive.write(tmp_path / "a.relievo", [sample])
    return tmp_path / "a.relievo"


def test_a_file_gives_back_every_byte(sample, path):
    assert reference.same_bake(archive.read(path)[0], sample)


def test_the_documented_format_is_the_written_one(sample, path):
    _, arrays = decoder.read(path)
    assert arrays.keys() == sample.arrays().keys()
    assert all(np.array_equal(arrays[name], array) for name, array in sample.arrays().items())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda h: h.update(version=h["version"] + 1), "newer Relievo"),
        (lambda h: h.update(version=0), "format is unknown"),
        (lambda h: h.update(format="other"), "not Relievo's"),
        (lambda h: h["bakes"][0].update(kind="HOLOGRAM"), "newer Relievo"),
        (lambda h: h["bakes"][0]["values"].update(grid=[1, 1, 1]), "out of range"),
        (lambda h: h["bakes"][0]["values"].pop("faces"), "wrong parts"),
        (lambda h: h["bakes"][0]["arrays"]["depth"].update(shape=[2**30, 64, 64]), "past the limits"),
        (lambda h: h["bakes"][0]["arrays"]["tile_face"].update(shape=[1]), "wrong size"),
        (lambda h: h["bakes"][0]["arrays"]["depth"].update(dtype="O"), "unknown type"),
    ],
)
def test_an_altered_header_is_refused(path, change, message):
    archives.edit(path, lambda header, _: change(header))
    with pytest.raises(RelievoError, match=message):
        archive.read(path)


def test_cut_or_flipped_bytes_are_refused_or_harmless(sample, path):
    whole, random, harmless = path.read_bytes(), np.random.default_rng(0), 0
    for turn in range(300):
        data = bytearray(whole)
        at = len(data) - 1 - int(random.integers(len(data) if turn % 2 else 1500))
        data[at] ^= 1 << turn % 8
        path.write_bytes(data if turn % 5 else data[:at])
        try:
            (result,) = archive.read(path)
        except RelievoError:
            continue
        assert reference.same_bake(result, sample)
        harmless += 1
    assert 0 < harmless < 150  # A zip has dates and names that nothing reads.


def test_a_failed_write_leaves_the_old_file_and_nothing_else(sample, path, monkeypatch):
    def no_room(*_):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(zipfile.ZipFile, "writestr", no_room)
    with pytest.raises(RelievoError, match="No space left"):
        archive.write(path, [sample])
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]
