"""The sidebar's Relievo tab: layout only."""

from .ccc import RELIEVO_PT_ccc, RELIEVO_PT_ccc_settings
from .files import RELIEVO_PT_files
from .preview import RELIEVO_PT_preview

CLASSES = (RELIEVO_PT_ccc, RELIEVO_PT_ccc_settings, RELIEVO_PT_preview, RELIEVO_PT_files)
