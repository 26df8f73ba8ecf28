"""The modes that can be drawn. A new technique adds its drawer to the table here."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, Protocol

from bpy.types import Object

from ..core.arrays import F64
from ..core.ccc.complex import CCCBake
from ..core.errors import RelievoError
from ..core.limits import one_of
from ..scene import reading, revisions, storage
from .ccc_projection import ProjectionDrawer
from .mesh import MeshDrawer
from .view import Style, View


class Drawer(Protocol):
    """Holds the GPU resources of one object in one mode, and nothing of Blender's data."""

    corners: F64  # (8, 4), of a box around what it draws, in the object's coordinates

    def draw(self, view: View, object_to_world: F64, style: Style) -> None: ...


class Mode(NamedTuple):
    label: str
    description: str
    bake: str | None  # the kind of bake that it draws; None if it draws the mesh
    drawer: Callable[[Any], Drawer]  # from that bake, or from the mesh's `Surface`

    def stamp(self, obj: Object) -> Hashable:
        """Changes whenever the object needs a new drawer. Objects that share a bake share it."""
        return storage.identity(obj, self.bake) if self.bake else revisions.stamp(obj)

    def make_drawer(self, obj: Object) -> Drawer:
        return self.drawer(storage.fetch(obj, self.bake) if self.bake else reading.read(obj).surface)


MODES = {
    "CCC_PROJECTION": Mode(
        "CCC Projection", "Ray cast the cubic cell complex", CCCBake.KIND, ProjectionDrawer
    ),
    "MESH": Mode("Mesh", "Draw the plain mesh with the same shading, to compare", None, MeshDrawer),
}


def usable_mode(obj: Object, name: str) -> Mode:
    """The mode called `name`, if the object has what it draws."""
    one_of("mode", name, MODES)
    mode = MODES[name]
    if mode.bake is None:
        reading.require_mesh(obj)
    elif storage.identity(obj, mode.bake) is None:
        raise RelievoError(
            f"'{obj.name}' has no {mode.bake} bake to draw. Click Bake {mode.bake}, "
            f"or call bake_{mode.bake.lower()}."
        )
    return mode
