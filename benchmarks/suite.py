"""Every benchmark, by name, in the order of docs/benchmarks.md."""

import asset
import atlas
import ccc_baking
import ccc_drawing
import ccc_lightness
import ccc_sizes
import ccc_texturing
import importing
import lod_baking
import lod_drawing
import materials
import relief
import silhouette
import surfels
import waiting
from results import Benchmark

MODULES = (
    ccc_baking,
    ccc_drawing,
    ccc_lightness,
    ccc_sizes,
    ccc_texturing,
    lod_baking,
    lod_drawing,
    silhouette,
    relief,
    surfels,
    importing,
    materials,
    asset,
    atlas,
    waiting,
)
BENCHMARKS: dict[str, Benchmark] = {run.__name__: run for module in MODULES for run in module.ALL}
