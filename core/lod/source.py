"""A mesh with all that its levels of detail keep: what the bake starts from."""

from typing import NamedTuple

from ..arrays import F32, F64, I32, Array, Bool


class Source(NamedTuple):
    """In the object's own coordinates. An array that does not apply is empty."""

    positions: F32  # (V, 3)
    triangles: I32  # (T, 3)
    scale: F64  # (3,), as in a `Surface`
    vertex_normals: F32  # (V, 3)
    corner_normals: F32  # (3 T, 3), zero on flat faces
    uvs: F32  # (layers, 3 T, 2)
    vertex_colors: F32  # (layers, V, 4)
    corner_colors: F32  # (layers, 3 T, 4)
    slots: I32  # (T,)
    group_start: I32  # (V + 1,), into the next two
    group_index: I32
    group_weight: F32
    layout: Array  # JSON text: the names of the layers and groups, as `LODBake` has them
    importance: F32 | None = None  # (T,), a factor on every cost of changing or losing a triangle
    locked: Bool | None = None  # (V,), vertices that never collapse, and whose parts never vanish
    motion: F32 | None = None  # (V, 3 or more): differs by about 1 where a rig moves vertices apart
