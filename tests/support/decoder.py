"""A reader of .relievo files, written from docs/file-format.md alone."""

import json
import zipfile

import numpy as np


def read(path):
    """The values and arrays of the file's first bake."""
    with zipfile.ZipFile(path) as file:
        record = json.loads(file.read("header.json"))["bakes"][0]
        return record["values"], {
            name: _array(file.read(f"{record['kind']}/{name}"), **entry)
            for name, entry in record["arrays"].items()
        }


def _array(data, dtype, shape, filter):
    if filter == "none":
        return np.frombuffer(data, dtype).reshape(shape)
    planes = np.frombuffer(data, np.uint8).reshape(np.dtype(dtype).itemsize, *shape[1:], shape[0])
    coded = sum(plane.astype(np.int64) << 8 * k for k, plane in enumerate(planes))
    values = np.where(coded % 2, -(coded + 1) // 2, coded // 2)
    values[0, 1:] = values[0, 1:].cumsum(axis=0)
    values[1:, 0] = values[1:, 0].cumsum(axis=0)
    return np.moveaxis(values.cumsum(axis=0).cumsum(axis=1), -1, 0).astype(dtype)


def sample_points(values, arrays):
    """Every sample's place in the object's coordinates, and whether it lies on its layer."""
    side = arrays["depth"].shape[1]
    v, u = np.indices((side, side)) / (side - 1)
    cells = np.repeat(arrays["cell_index"], arrays["cell_tiles"])
    x, y, _ = values["grid"]
    points = np.empty((*arrays["depth"].shape, 3))
    for tile, cell in enumerate(cells):
        axis, upper = divmod(int(arrays["tile_face"][tile]), 2)
        bits = [int(arrays["tile_configuration"][tile]) >> 2 * k & 3 for k in range(3)]
        depth = arrays["depth"][tile] / 65535 * 4 - 1.5
        points[tile, ..., axis] = 1 - depth if upper else depth
        for other, start in (((axis + 1) % 3, u), ((axis + 2) % 3, v)):
            centre = (start, 1, 0, 0.5)[bits[other]]
            points[tile, ..., other] = start + (centre - start) * depth * (2 if bits[axis] == 3 else 1)
        points[tile] += cell % x, cell // x % y, cell // (x * y)
    return arrays["origin"] + points * arrays["cell_size"], arrays["edge"] > 128
