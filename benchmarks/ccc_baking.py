"""The time and memory of `bake_ccc`, reading and storing included."""

from functools import partial

import inputs
import scale
from cycles_baking import MODELS, beside_cycles
from figures import Figure, duration, ratio, whole
from memory import PeakMemory
from results import Headline, Rows
from timing import medians

import relievo


def bake() -> Rows:
    for name, target in zip(MODELS, (2, None), strict=True):
        found = beside_cycles(name)
        yield {
            "Mesh, triangles": found.label,
            "Cells": found.cells,
            "Texels": whole(found.texels),
            "`bake_ccc`": found.ccc,
            "Cycles": found.cycles,
            "Cycles over ours": ratio(found.cycles, found.ccc).at_least(target),
        }
        job = f"Baking a complex ({found.label} triangles)"
        yield Headline(job, found.ccc, "Cycles, one normal map", found.cycles)


def scaling() -> Rows:
    small, large = inputs.rough(800_000), inputs.rough(8_000_000)
    fine, coarse = scale.side(342), scale.side(108)
    whole_bake = PeakMemory(partial(relievo.bake_ccc, large, fine))
    tenths = [partial(relievo.bake_ccc, small, cells) for cells in (fine, coarse)]
    slowest, *others = map(duration, medians(whole_bake, *tenths, warm_up=tenths[-1:]))
    yield {
        "Mesh, triangles": inputs.label(large),
        "Cells": whole(fine),
        "`bake_ccc`": slowest,
        "Peak memory above the mesh's": Figure(whole_bake.bytes, " GB").at_most(3e9),
    }
    for cells, taken in zip((fine, coarse), others, strict=True):
        yield {
            "A tenth of it": inputs.label(small),
            "Cells": whole(cells),
            "`bake_ccc`": taken,
            "The whole over this": ratio(slowest, taken).at_most(12),
        }


ALL = (bake, scaling)
