"""The sidebar's Relievo tab: layout only."""

from . import ccc, lod, preview, relief, surfels
from .files import RELIEVO_PT_files
from .silhouette import RELIEVO_PT_silhouette

CLASSES = (
    *preview.CLASSES,
    *ccc.CLASSES,
    *lod.CLASSES,
    RELIEVO_PT_silhouette,
    *relief.CLASSES,
    *surfels.CLASSES,
    RELIEVO_PT_files,
)
