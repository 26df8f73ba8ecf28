"""A reader of .relievo files, written from docs/file-format.md alone."""

import json
import zipfile
import zlib

import numpy as np

SIDES = {
    "depth": "shape_side",
    "edge": "shape_side",
    "normal": "normal_side",
    "unmapped_normal": "shape_side",
    "color": "color_side",
    "channels": "color_side",
}


def read(path):
    """The values and arrays of the file's first bake, as the newest format has them."""
    with zipfile.ZipFile(path) as file:
        header = json.loads(file.read("header.json"))
        record = header["bakes"][0]
        values, entries = record["values"], record["arrays"]
        data = {name: file.read(f"{record['kind']}/{name}") for name in entries}
    arrays = {name: _array(data[name], **own) for name, own in entries.items() if "packed" not in own}
    for name in entries.keys() - arrays.keys():
        assert len(data[name]) == entries[name]["packed"]
        arrays[name] = _unpacked(data[name], entries[name], arrays[SIDES[name]], name == "color")
    is_earlier = header["version"] < 3 and record["kind"] == "CCC"
    return _from_format_2(values, arrays) if is_earlier else (values, arrays)


def _array(data, dtype, shape, filter):
    if filter == "none":
        return np.frombuffer(data, dtype).reshape(shape)
    planes = np.frombuffer(data, np.uint8).reshape(np.dtype(dtype).itemsize, *shape[1:], shape[0])
    coded = sum(plane.astype(np.int64) << 8 * k for k, plane in enumerate(planes))
    values = np.where(coded % 2, -(coded + 1) // 2, coded // 2)
    values[0, 1:] = values[0, 1:].cumsum(axis=0)
    values[1:, 0] = values[1:, 0].cumsum(axis=0)
    return np.moveaxis(values.cumsum(axis=0).cumsum(axis=1), -1, 0).astype(dtype)


def _unpacked(data, entry, sides, is_color):
    stream, blocks = memoryview(zlib.decompress(data)), []
    size, columns = np.dtype(entry["dtype"]).itemsize, (*entry["shape"], 1)[1]
    for side in sorted(set(sides.tolist())):
        left = int((sides == side).sum())
        while left:
            count = min(max(131072 // side**2, 1), left)
            end = count + size * columns * count * side**2
            block = np.frombuffer(stream[:end], np.uint8).astype(np.int64)
            blocks.append(_block(block[:count] + 1, block[count:].reshape(size, -1), side, is_color))
            stream, left = stream[end:], left - count
    assert len(stream) == 0
    return np.concatenate(blocks).astype(entry["dtype"]).reshape(entry["shape"])


def _block(steps, planes, side, is_color):
    """(texels, columns), before wrapping."""
    residuals = planes[0]
    if len(planes) == 2:
        coded = planes[0] + 256 * planes[1]
        residuals = np.where(coded % 2, -(coded + 1) // 2, coded // 2)
    values = np.zeros_like(residuals).reshape(-1, len(steps), side, side)
    for run in (values[:, :, 0, 0], values[:, :, 0, 1:], values[:, :, 1:, 0], values[:, :, 1:, 1:]):
        run[...], residuals = residuals[: run.size].reshape(run.shape), residuals[run.size :]
    values = values.cumsum(axis=3).cumsum(axis=2)
    if is_color:
        values[[0, 2]] += values[1]
    return (values * steps[:, None, None]).reshape(len(values), -1).T


def _from_format_2(values, arrays):
    index, (x, y, _), (count, side, _) = arrays.pop("cell_index"), values["grid"], arrays["depth"].shape
    for name in SIDES.keys() & arrays.keys():
        if arrays[name].ndim > 1:
            arrays[name] = arrays[name].reshape(-1, *arrays[name].shape[3:])
    arrays["cell_corner"] = np.stack([index % x, index // x % y, index // (x * y)], 1).astype("<u2")
    arrays["cell_level"] = np.zeros(len(index), "u1")
    return values | {"tile": side}, arrays | dict.fromkeys(SIDES.values(), np.full(count, side, "<u2"))


def pictures(arrays, name):
    """Of an array of samples: each tile's, as (S, S) or (S, S, columns)."""
    sides, found, start = arrays[SIDES[name]].tolist(), {}, 0
    for tile in sorted(range(len(sides)), key=sides.__getitem__):
        rows = arrays[name][start : start + sides[tile] ** 2]
        found[tile], start = rows.reshape(sides[tile], sides[tile], *rows.shape[1:]), start + len(rows)
    return [found[tile] for tile in range(len(sides))]


def _interpolated(picture, side):
    """(side * side, columns), at evenly spaced u and v."""
    at = np.linspace(0, len(picture) - 1, side)
    weights = np.maximum(1 - np.abs(at[:, None] - np.arange(len(picture))), 0)
    planes = np.moveaxis(np.atleast_3d(picture), 2, 0)
    return (weights @ planes @ weights.T).reshape(len(planes), -1).T


def surface(arrays, *names, side=None):
    """Points of the surface in the object's coordinates, and the stored values of `names` there.

    They are the samples of depth, or else `side` by `side` places in each tile.
    """
    cells, found = np.repeat(np.arange(len(arrays["cell_tiles"])), arrays["cell_tiles"]), []
    every = zip(*(pictures(arrays, name) for name in ("depth", "edge", *names)), strict=True)
    for tile, (cell, own) in enumerate(zip(cells, every, strict=True)):
        count = side or len(own[0])
        depth, edge, *others = (_interpolated(picture, count) for picture in own)
        depth, edge = depth[:, 0] / 65535 * 4 - 1.5, edge[:, 0] / 255 * 3 - 1.5
        v, u = np.indices((count, count)).reshape(2, -1) / (count - 1)
        axis, upper = divmod(int(arrays["tile_face"][tile]), 2)
        bits = [int(arrays["tile_configuration"][tile]) >> 2 * k & 3 for k in range(3)]
        points = np.empty((count**2, 3))
        points[:, axis] = 1 - depth if upper else depth
        for other, start in (((axis + 1) % 3, u), ((axis + 2) % 3, v)):
            centre = (start, 1, 0, 0.5)[bits[other]]
            points[:, other] = start + (centre - start) * depth * (2 if bits[axis] == 3 else 1)
        points = arrays["cell_corner"][cell] + 2.0 ** int(arrays["cell_level"][cell]) * points
        columns = arrays["origin"] + points * arrays["cell_size"], *others
        found.append([column[(edge > 0) & (depth >= 0) & (depth <= 1)] for column in columns])
    return [np.concatenate(column) for column in zip(*found, strict=True)]
