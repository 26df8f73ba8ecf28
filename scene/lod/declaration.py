"""Progressive meshes, as declared to the scene layer."""

from ...core.lod.hierarchy import LODBake
from ..declaration import Reader
from . import reading
from .settings import RelievoLODSettings

READER = Reader(LODBake.KIND, reading.read_for_bake, reading.fingerprint, RelievoLODSettings)
