"""The settings of a bake."""

from dataclasses import dataclass

from ..runtime.limits import at_least, flag


@dataclass(frozen=True)
class LODOptions:
    """The arguments of `relievo.bake_lod`, checked."""

    merge_distance: float = 0.0
    lock_borders: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "merge_distance", at_least("merge_distance", self.merge_distance, 0.0))
        object.__setattr__(self, "lock_borders", flag("lock_borders", self.lock_borders))
