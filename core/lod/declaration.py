"""Progressive meshes, as declared to the core."""

from ..declaration import CommandFlag, Technique
from ..runtime.parsing import number
from .hierarchy import LODBake
from .options import LODOptions
from .source import Source

TECHNIQUE = Technique(
    LODBake,
    Source,
    LODOptions,
    __package__,
    facts=("faces", "min_faces"),
    flags={
        "--merge-distance": CommandFlag("merge_distance", number, "weld open vertices this close (0)"),
        "--lock-borders": CommandFlag("lock_borders", None, "keep open borders as they are"),
    },
)
