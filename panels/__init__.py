"""The sidebar's Relievo tab: layout only."""

from . import ccc, lod
from .files import RELIEVO_PT_files
from .preview import RELIEVO_PT_preview
from .silhouette import RELIEVO_PT_silhouette

CLASSES = (*ccc.CLASSES, *lod.CLASSES, RELIEVO_PT_silhouette, RELIEVO_PT_preview, RELIEVO_PT_files)
