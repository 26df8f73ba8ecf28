"""Which member each vertex of a host's evaluated mesh comes from."""

from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.arrays import F64, I32, I64
from ...core.geometry.transforms import inverted
from . import evaluating, instances, members
from .objects import world_matrix


class Share(NamedTuple):
    """Those of some vertices that one member gives."""

    member: Object
    rows: I64  # their places in the list that was asked about
    vertices: I64 | None  # their numbers in the member's evaluated mesh; None if they are instances'
    to_host: F64  # (4, 4), from the member's coordinates


def shares(host: Object, vertices: I32) -> list[Share]:
    """Of vertices of `evaluating.evaluated_mesh(host)`. A member that gives none has no share."""
    if not evaluating.is_merged(host):
        own = vertices.astype(np.int64) if host.type == "MESH" else None
        return [Share(host, np.arange(len(vertices)), own, np.eye(4))]
    runs = instances.runs(members.of(host))
    starts = np.cumsum([0, *(run.vertices for run in runs)])
    run_of = np.searchsorted(starts, vertices, "right") - 1
    kinds = {kind: index for index, kind in enumerate(dict.fromkeys(run[:2] for run in runs))}
    kind_of = np.array([kinds[run[:2]] for run in runs])[run_of]
    from_world, found = inverted(world_matrix(host)), []
    for (member, is_instance), index in kinds.items():
        if len(rows := np.flatnonzero(kind_of == index)):
            own = None if is_instance else vertices[rows] - starts[run_of[rows]]
            found.append(Share(member, rows, own, from_world @ world_matrix(member)))
    return found
