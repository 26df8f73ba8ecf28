"""What the elements of a PLY mean: points or Gaussian splats, and perhaps faces."""

import re
from pathlib import Path

import numpy as np

from ..arrays import F32, I32, Array
from ..errors import RelievoError
from ..storage.model_parts import places
from . import coloring, columns, crs, packed_splats, splats
from .cloud import Faces
from .columns import COLOR, NORMAL, POSITION, SKIP
from .options import ImportOptions
from .ply import PlyFile, counts_of
from .streams import Chunks, Stream, Table, damaged, length, stacked

_CORNERS = "vertex_indices", "vertex_index"
_UVS = ("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t")
_TEXTURE = re.compile(r"comment\s+TextureFile\s+(.+)", re.IGNORECASE)
_SYSTEM = re.compile(r"\w+\s+(?:crs|srs|projection)\b[:=\s]*(.+)", re.IGNORECASE)


def read(path: Path, _options: ImportOptions) -> Stream:
    file = PlyFile(path)
    if packed_splats.is_compressed_ply(file):
        return Stream(packed_splats.compressed_ply(file))
    names = file.elements["vertex"].names if file.rows("vertex") else None
    if names is not None and "x" not in columns.meanings(names):
        raise RelievoError(
            f"The vertices of '{path}' have no x, y and z, but {', '.join(names[:8])}. "
            "Export it as a plain PLY."
        )
    system = next((found[1] for found in map(_SYSTEM.match, file.comments) if found), "")
    faces = (lambda vertices: _faces(file, vertices)) if _has_faces(file) else None
    return Stream(_chunks(file), system, crs.unit_of(system), faces)


def suits_blender(file: PlyFile) -> bool:
    """Whether it is a mesh of which Blender's importer gets all the colours."""
    if not file.rows("vertex") or not _has_faces(file):
        return False
    vertex, face = file.elements["vertex"], file.elements[_face_element(file)]
    return (
        not any(map(_TEXTURE.match, file.comments))
        and not {"texcoord", COLOR[0]} & {*face.names, *columns.meanings(face.names)}
        and all(
            own.name == meaning and own.type == np.uint8
            for own, meaning in zip(vertex.properties, columns.meanings(vertex.names), strict=True)
            if meaning in COLOR
        )
    )


def _face_element(file: PlyFile) -> str:
    return "face" if file.rows("face") else "tristrips"


def _has_faces(file: PlyFile) -> bool:
    return bool(file.rows(element := _face_element(file)) and file.elements[element].properties)


def _chunks(file: PlyFile) -> Chunks:
    done = 0
    for _, raw in file.tables("vertex"):
        table = _named(file, "vertex", raw)
        done += length(table)
        yield splats.decoded(table) if splats.are_in(table) else table, done / file.rows("vertex")


def _named(file: PlyFile, element: str, raw: Table) -> Table:
    """Its single values. Those without a meaning here keep their names."""
    names = [own.name for own in file.elements[element].properties if own.count_type is None]
    table = {}
    for name, meaning in zip(names, columns.meanings(names), strict=True):
        values = raw[name]
        if meaning in COLOR and values.dtype == np.int8:  # Bytes, which some writers call `char`.
            values = values.view(np.uint8)
        elif meaning not in POSITION and values.dtype.itemsize == 8:
            values = values.astype(np.float32 if values.dtype.kind == "f" else np.int32)
        if meaning != SKIP or name not in (*COLOR, *NORMAL):  # Not a part of one.
            table[name if meaning == SKIP else meaning] = values
    return table


def _faces(file: PlyFile, vertices: list[Table]) -> Faces:
    """Takes the columns of UVs out of `vertices`."""
    chunks = [table for _, table in file.tables(_face_element(file))]
    raw = {name: np.concatenate([own.pop(name) for own in chunks]) for name in list(chunks[0])}
    name = next((name for name in _CORNERS if counts_of(name) in raw), None)
    if name is None:
        raise damaged(file.path, "its faces name no vertices")
    sizes, corners = raw[counts_of(name)].astype(np.int32), raw[name]
    if _face_element(file) == "tristrips":
        corners, raw = _triangles_of_strips(sizes, corners), {}
        sizes = np.full(len(corners) // 3, 3, np.int32)
    if len(corners) and not 0 <= corners.min() <= corners.max() < file.rows("vertex"):
        raise damaged(file.path, "its faces name vertices that it does not have")
    corners, own = corners.astype(np.int32), _named(file, "face", raw) if raw else {}
    uvs = _corner_uvs(raw, sizes) if counts_of("texcoord") in raw else _vertex_uvs(vertices, corners)
    colors = np.repeat(coloring.from_rgb([own]), sizes, axis=0) if COLOR[0] in own else None
    textures = [_found(match[1], file.path) for match in map(_TEXTURE.match, file.comments) if match]
    slots = own.get("texnumber", np.zeros(len(sizes))).clip(0, max(len(textures) - 1, 0))

    is_face = sizes >= 3
    of_face = np.repeat(is_face, sizes)
    return Faces(
        sizes[is_face],
        corners[of_face],
        slots[is_face].astype(np.int32),
        None if uvs is None else uvs[of_face],
        None if colors is None else colors[of_face],
        np.array(textures if uvs is not None else [], str),
    )


def _triangles_of_strips(sizes: I32, strips: Array) -> Array:
    """Each list is a strip, and a -1 within it starts another. Every second triangle is turned over."""
    indices = np.r_[-1, np.insert(strips.astype(np.int64), np.cumsum(sizes), -1), -1]
    places = np.arange(len(indices))
    is_turned = (places - np.maximum.accumulate(np.where(indices < 0, places, 0)))[:-2] % 2 == 0
    triangles = np.lib.stride_tricks.sliding_window_view(indices, 3).copy()
    triangles[is_turned, :2] = triangles[is_turned, 1::-1]
    return triangles[triangles.min(axis=1) >= 0].ravel()


def _corner_uvs(raw: Table, sizes: I32) -> F32:
    """MeshLab's. A face without a texture may have none."""
    counts = raw[counts_of("texcoord")]
    fits, uvs = counts == 2 * sizes, np.zeros((sizes.sum(), 2), np.float32)
    uvs[np.repeat(fits, sizes)] = raw["texcoord"][np.repeat(fits, counts)].reshape(-1, 2)
    return uvs


def _vertex_uvs(vertices: list[Table], corners: I32) -> Array | None:
    for names in _UVS:
        if set(names) <= vertices[0].keys():
            taken = ({name: table.pop(name) for name in names} for table in vertices)
            return np.concatenate([stacked(own, names) for own in taken], dtype=np.float32)[corners]
    return None


def _found(name: str, model: Path) -> str:
    candidates = places(name.strip('"').replace("<this>", model.stem), model.resolve().parent)
    return str(next(filter(Path.is_file, candidates), candidates[0]))
