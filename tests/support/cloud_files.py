"""Clouds as files of each kind, and what has become of them in Blender."""

import gzip
import struct

import numpy as np

from . import meshes

SURVEY = np.array([515_000.0, 4_918_000.0, 2_300.0])
RED = 200, 40, 20
_PLY_TYPES = {"f8": "double", "f4": "float", "u1": "uchar", "u2": "ushort", "i4": "int", "u4": "uint"}


def site(count=200, at=SURVEY, seed=0):
    """Points 40 m wide, in whole millimetres."""
    return (np.random.default_rng(seed).random((count, 3)) * (40, 40, 5)).round(3) + at


def bytes_of_color(count=200):
    return np.random.default_rng(1).integers(0, 256, (count, 3))


def named(names, values, dtype):
    return dict(zip(names.split(), np.transpose(values).astype(dtype), strict=True))


def in_file(obj):
    """Its points in the coordinates of its file."""
    matrix = np.array(obj.matrix_world)
    local = meshes.values(obj.data.vertices, "co", 3).astype(np.float64)
    return local @ matrix[:3, :3].T + matrix[:3, 3] + obj["relievo_offset"]


def attribute(obj, name):
    data = obj.data.attributes[name].data
    key = next(key for key in ("color", "vector", "value") if hasattr(data[0], key))
    return meshes.values(data, key, np.size(getattr(data[0], key))).squeeze()


def srgb(obj):
    """From 0 to 255."""
    linear = attribute(obj, obj.data.color_attributes.active_color_name)[:, :3].astype(np.float64)
    return 255 * np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def write_las(path, points, point_format=3, records=(), **fields):
    import laspy

    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = [0.001] * 3, points[0].round()
    header.vlrs.extend(records)
    data = laspy.LasData(header)
    data.x, data.y, data.z = points.T
    for name, values in fields.items():
        data[name] = values
    data.write(path)
    return path


def write_e57(path, *scans):
    """A scan is its fields, and nested dictionaries of what else it states."""
    import pye57
    from pye57 import libe57

    def node(value):
        if not isinstance(value, dict):
            return libe57.FloatNode(image, float(value))
        made = libe57.StructureNode(image)
        for name, child in value.items():
            made.set(name, node(child))
        return made

    with pye57.E57(str(path), "w") as file:
        image = file.image_file
        for fields, stated in scans:
            scan, prototype, buffers = node(stated), node({}), libe57.VectorSourceDestBuffer()
            doubles = {name: np.array(values, np.float64) for name, values in fields.items()}
            for name, values in doubles.items():
                kind = fields[name].dtype
                if kind.kind == "u":
                    prototype.set(name, libe57.IntegerNode(image, 0, 0, np.iinfo(kind).max))
                else:
                    prototype.set(name, node(0))
                buffers.append(libe57.SourceDestBuffer(image, name, values, len(values), True, True))
            points = libe57.CompressedVectorNode(image, prototype, libe57.VectorNode(image, True))
            scan.set("points", points)
            file.data3d.append(scan)
            writer = points.writer(buffers)
            writer.write(len(values))
            writer.close()
    return path


def write_ply(path, form="binary_little_endian", comments=(), **elements):
    """An element is its properties: arrays, or for lists a list of arrays."""
    header, body = ["ply", f"format {form} 1.0", *(f"comment {own}" for own in comments)], []
    for element, properties in elements.items():
        header.append(f"element {element} {len(next(iter(properties.values())))}")
        for name, values in properties.items():
            kind = _PLY_TYPES[values[0].dtype.str[1:]]
            header.append(f"property {'list uchar ' * isinstance(values, list)}{kind} {name}")
        for row in zip(*properties.values(), strict=True):
            cells = [
                cell for own in row for cell in ([np.uint8(own.size), *own] if own.ndim else [own])
            ]
            if form == "ascii":
                body.append(" ".join(map(str, cells)).encode() + b"\n")
            else:
                body += [cell.tobytes()[:: -1 if "big" in form else 1] for cell in cells]
    path.write_bytes("\n".join([*header, "end_header\n"]).encode() + b"".join(body))
    return path


class Splats:
    """Some splats, in Blender's units, and as each kind of file."""

    def __init__(self, count=300):
        rng = np.random.default_rng(2)
        self.positions, self.base = rng.uniform(-1, 1, (2, count, 3))
        self.opacity, self.scale = rng.uniform(0.1, 0.9, count), rng.uniform(0.01, 0.1, (count, 3))
        rotation = rng.normal(size=(count, 4))
        self.rotation = rotation / np.linalg.norm(rotation, axis=1, keepdims=True)
        self.harmonics = rng.normal(size=(count, 3, 3))  # By colour, then by harmonic.
        self.rgba = np.c_[0.5 + 0.28209479 * self.base, self.opacity]

    def ply(self, path):
        vertex = named("x y z f_dc_0 f_dc_1 f_dc_2", np.c_[self.positions, self.base], "f4")
        vertex |= named(" ".join(f"f_rest_{k}" for k in range(9)), self.harmonics.reshape(-1, 9), "f4")
        logit = np.log(self.opacity / (1 - self.opacity))
        vertex |= named("opacity scale_0 scale_1 scale_2", np.c_[logit, np.log(self.scale)], "f4")
        return write_ply(
            path, vertex=vertex | named("rot_0 rot_1 rot_2 rot_3", 3 * self.rotation, "f4")
        )

    def splat(self, path):
        floats = np.c_[self.positions, self.scale].astype("<f4").view("u1")
        path.write_bytes(
            np.c_[floats, _bytes(np.c_[self.rgba * 255, self.rotation * 128 + 128])].tobytes()
        )
        return path

    def spz(self, path, version=3):
        y_up, (w, x, y, z) = self.positions[:, [0, 2, 1]] * (1, 1, -1), self.rotation.T / 2**0.5
        fixed = np.rint(y_up * 4096).astype("<i4").reshape(-1, 1).view("u1")[:, :3]
        xyzw = np.c_[x - w, y + z, z - y, w + x]
        largest, small = _smallest_three(xyzw)
        parts = (small < 0) * 512 + np.rint(np.abs(small) * 511)
        planes = [
            fixed,
            *map(
                _bytes,
                (self.opacity * 255, (self.base * 0.15 + 0.5) * 255, (np.log(self.scale) + 10) * 16),
            ),
            _words(np.c_[largest, parts], 30, 20, 10, 0)
            if version >= 3
            else _bytes((xyzw[:, :3] * np.sign(xyzw[:, 3:]) + 1) * 127.5),
        ]
        header = struct.pack("<4sIIBBBB", b"NGSP", version, len(xyzw), 0, 12, 0, 6 * (version == 4))
        parts = [plane.tobytes() for plane in planes] + [b""]  # It has no higher harmonics.
        if version < 4:
            path.write_bytes(gzip.compress(header + b"".join(parts)))
            return path
        import zstandard

        packed = list(map(zstandard.compress, parts))
        table = np.array([list(map(len, own)) for own in (packed, parts)], "<u8").T
        path.write_bytes(header + struct.pack("<I12x", 32) + table.tobytes() + b"".join(packed))
        return path

    def compressed_ply(self, path):
        ranges = np.array([[-1, -1, -1, 1, 1, 1, -5, -5, -5, -2, -2, -2]] * 2) * [[1], [1.5]]
        ranges[1, 9:] = -1
        low, high, least, most = ranges.reshape(2, 4, 3)[np.arange(len(self.base)) // 256].swapaxes(
            0, 1
        )
        steps, (largest, small) = (2047, 1023, 2047), _smallest_three(self.rotation)
        vertex = {
            "packed_position": _words((self.positions - low) / (high - low) * steps, 21, 11, 0),
            "packed_rotation": _words(np.c_[largest, (small + 1) * 511.5], 30, 20, 10, 0),
            "packed_scale": _words((np.log(self.scale) - least) / (most - least) * steps, 21, 11, 0),
            "packed_color": _words(self.rgba * 255, 24, 16, 8, 0),
        }
        names = (
            f"{end}_{of}{axis}" for of in ("", "scale_") for end in ("min", "max") for axis in "xyz"
        )
        return write_ply(path, chunk=named(" ".join(names), ranges, "f4"), vertex=vertex)


def _bytes(values):
    return np.rint(values).clip(0, 255).astype("u1")


def _words(fields, *shifts):
    return (np.rint(fields).astype(np.int64) << shifts).sum(axis=1).astype("<u4")


def _smallest_three(quaternions):
    largest = np.abs(quaternions).argmax(axis=1)
    is_largest = np.arange(4) == largest[:, None]
    positive = quaternions * np.sign(quaternions[is_largest])[:, None]
    return largest, positive[~is_largest].reshape(-1, 3) * 2**0.5
