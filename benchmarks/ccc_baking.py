"""The time and memory of `bake_ccc`, reading and storing included."""

from collections.abc import Iterator

from measure import Figure, igea, peak_bytes, seconds

import relievo
from support import scenes


def bake() -> Iterator[Figure]:
    high = igea(1)
    low = scenes.decimated(high, 0.01)
    scenes.unwrap(low)
    cycles_bake, _ = scenes.cycles_normal_bake(high, low, 2048)
    ours, theirs = seconds(lambda: relievo.bake_ccc(high, 136), cycles_bake, rounds=5)
    yield Figure("Texels of 1.07 M triangles at 136 cells", relievo.get_bake(high).texels, "{:,}")
    yield Figure("`bake_ccc` of them", ours, "{:.2f} s")
    yield Figure("Cycles' 2048 x 2048 normal bake", theirs, "{:.2f} s")
    yield Figure("Cycles' time over ours", theirs / ours, "{:.1f}x", at_least=2)


def scaling() -> Iterator[Figure]:
    small, large = igea(1, start=200_000), igea(3, start=125_000)
    relievo.bake_ccc(small, 8)
    peak = peak_bytes(lambda: relievo.bake_ccc(large, 342))
    whole, tenth, coarse_tenth = seconds(
        lambda: relievo.bake_ccc(large, 342),
        lambda: relievo.bake_ccc(small, 342),
        lambda: relievo.bake_ccc(small, 108),
    )
    yield Figure("`bake_ccc` of 8 M triangles at 342 cells", whole, "{:.1f} s")
    yield Figure("Its peak memory above the mesh's", peak / 1e9, "{:.2f} GB", at_most=3)
    yield Figure("Its time over that of 0.8 M at 342 cells", whole / tenth, "{:.1f}x", at_most=12)
    yield Figure(
        "Its time over that of 0.8 M at 108 cells (a tenth of the texels too)",
        whole / coarse_tenth,
        "{:.1f}x",
        at_most=12,
    )


ALL = (bake, scaling)
