"""The sidebar's Relievo tab: layout only."""

from itertools import chain

from ..core.techniques import declared
from . import asset, preview
from .clouds import RELIEVO_PT_clouds
from .files import RELIEVO_PT_files

CLASSES = (
    *asset.CLASSES,
    *preview.CLASSES,
    *chain.from_iterable(declared(__name__, "CLASSES", ".{}")),
    RELIEVO_PT_clouds,
    RELIEVO_PT_files,
)
