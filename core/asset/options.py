"""The settings of an asset."""

from dataclasses import dataclass

from ..errors import RelievoError
from ..runtime.limits import (
    MAX_ASSET_TRIANGLES,
    MAX_LOD_LEVELS,
    MAX_RELIEF_SIDE,
    MIN_ASSET_SIDE,
    MIN_ASSET_TRIANGLES,
    at_least,
    flag,
    more_than_zero,
    one_of,
    whole_number,
)

UV_CHOICES = ("AUTO", "NEW", "KEEP")
GREEN_CHOICES = ("UP", "DOWN")  # As OpenGL, Blender and glTF have it; as DirectX has it.
_FLAGS = ("remove_hidden", "separate", "lock_borders", "occlusion", "height")


@dataclass(frozen=True)
class AssetOptions:
    """The arguments of `relievo.make_asset`, checked."""

    faces: int = 10_000
    texture_size: int = 2048
    levels: int = 1
    ratio: float = 0.5  # of a further level's triangles to those of the one before
    max_error: float | None = None  # in the scene's units; it takes the place of `faces`
    remove_hidden: bool = True
    separate: bool = False
    lock_borders: bool = False
    uvs: str = "AUTO"
    green: str = "UP"
    occlusion: bool = False
    height: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, object] = {name: flag(name, getattr(self, name)) for name in _FLAGS}
        for name, low, high in (
            ("faces", MIN_ASSET_TRIANGLES, MAX_ASSET_TRIANGLES),
            ("texture_size", MIN_ASSET_SIDE, MAX_RELIEF_SIDE),
            ("levels", 1, MAX_LOD_LEVELS),
        ):
            checked[name] = whole_number(name, getattr(self, name), low, high)
        if not 0 < at_least("ratio", self.ratio, 0.0) < 1:
            raise RelievoError(f"ratio is {self.ratio!r}. Give a number between 0 and 1, as 0.5.")
        checked["ratio"] = float(self.ratio)
        if self.max_error is not None:
            checked["max_error"] = more_than_zero("max_error", self.max_error)
        one_of("uvs", self.uvs, UV_CHOICES)
        one_of("green", self.green, GREEN_CHOICES)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.uvs == "KEEP" and self.needs_atlas:
            raise RelievoError(
                "Occlusion, height and green down are baked into a new atlas, but uvs is 'KEEP'. "
                "Turn them off, or let Relievo make new UVs."
            )

    @property
    def needs_atlas(self) -> bool:
        """Whether a map is wanted that the source's own images cannot give."""
        return self.occlusion or self.height or self.green == "DOWN"
