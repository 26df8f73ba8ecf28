"""Binary glTF files, for the last touches that Blender's exporter cannot give."""

import json
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import F32

_HEADER, _CHUNK = struct.Struct("<4sII"), struct.Struct("<I4s")
LEVELS = "MSFT_lod"
IMAGE_FORMATS = "PNG", "JPEG", "WEBP"
QUALITY = 90  # Of the last two, unless the user says otherwise.


class Glb:
    def __init__(self, data: bytes) -> None:
        start = _HEADER.size + _CHUNK.size
        end = start + _CHUNK.unpack_from(data, _HEADER.size)[0]
        self.json: dict[str, Any] = json.loads(data[start:end])
        self._binary = bytearray(data[end:])  # with the header of its chunk

    def to_bytes(self) -> bytes:
        text = json.dumps(self.json, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        body = _CHUNK.pack(len(text), b"JSON") + text + self._binary
        return _HEADER.pack(b"glTF", 2, _HEADER.size + len(body)) + body

    def mesh_nodes(self) -> dict[str, int]:
        """Their numbers, by name."""
        return {
            node["name"]: number for number, node in enumerate(self.json["nodes"]) if "mesh" in node
        }

    def chain(self, finest: int, coarser: Sequence[int]) -> None:
        """These nodes leave the scene, and become the levels of detail of that one."""
        holders = [(own, "nodes") for own in self.json["scenes"]]
        for holder, key in holders + [(own, "children") for own in self.json["nodes"]]:
            if kept := [node for node in holder.pop(key, ()) if node not in coarser]:
                holder[key] = kept
        self.json["nodes"][finest].setdefault("extensions", {})[LEVELS] = {"ids": list(coarser)}
        self.json["extensionsUsed"] = sorted({*self.json.get("extensionsUsed", ()), LEVELS})

    def mend_tangents(self) -> None:
        """MikkTSpace gives a zero where UVs have no area, and glTF allows only unit vectors."""
        for primitive in (own for mesh in self.json["meshes"] for own in mesh["primitives"]):
            if "TANGENT" not in (attributes := primitive["attributes"]):
                continue
            tangents = self._floats(attributes["TANGENT"], 4)
            broken = ~(np.abs(np.linalg.norm(tangents[:, :3], axis=1) - 1) < 1e-3)
            normals = self._floats(attributes["NORMAL"], 3)[broken]
            across = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
            tangents[broken, :3] = across / np.linalg.norm(across, axis=1, keepdims=True)
            tangents[:, 3] = np.where(tangents[:, 3] < 0, -1, 1)

    def _floats(self, accessor: int, width: int) -> F32:
        """A view, which can be written to. Blender interleaves nothing."""
        own = self.json["accessors"][accessor]
        view = self.json["bufferViews"][own["bufferView"]]
        start = _CHUNK.size + view.get("byteOffset", 0) + own.get("byteOffset", 0)
        return np.frombuffer(self._binary, "<f4", own["count"] * width, start).reshape(-1, width)
