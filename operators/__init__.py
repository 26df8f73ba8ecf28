"""The buttons. Each reads its settings, calls the API and reports."""

from itertools import chain

from ..core.techniques import declared
from . import asset, clouds
from .baking import RELIEVO_OT_remove_bake
from .diagnostics import RELIEVO_OT_copy_diagnostics
from .files import RELIEVO_OT_load, RELIEVO_OT_save
from .jobs import RELIEVO_OT_cancel
from .preview import RELIEVO_OT_preview, RELIEVO_OT_select_host
from .reports import RELIEVO_OT_measure_bake, RELIEVO_OT_show_report

CLASSES = (
    RELIEVO_OT_cancel,
    RELIEVO_OT_remove_bake,
    RELIEVO_OT_preview,
    RELIEVO_OT_select_host,
    RELIEVO_OT_save,
    RELIEVO_OT_load,
    RELIEVO_OT_measure_bake,
    RELIEVO_OT_show_report,
    RELIEVO_OT_copy_diagnostics,
    *asset.CLASSES,
    *clouds.CLASSES,
    *chain.from_iterable(declared(__name__, "CLASSES", ".{}")),
)
