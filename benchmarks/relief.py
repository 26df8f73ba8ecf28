"""Relief textures: the high-to-low bake, pre-warping, and the box beside the complex."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from ccc_drawing import orbit
from measure import Figure, igea, seconds

import relievo
from relievo.core import sample
from relievo.core.relief.samplers import SAMPLERS
from relievo.core.relief.warp import warp_for, warped
from support import meshes, reference, reliefs, scenes


def relief_bake() -> Iterator[Figure]:
    high = igea(1)
    low = scenes.decimated(high, 0.01)
    scenes.unwrap(low)
    cycles_bake, image = scenes.cycles_normal_bake(high, low, 2048)
    ours, theirs = seconds(lambda: relievo.bake_relief(low, 2048, high=high), cycles_bake, rounds=5)
    yield Figure("`bake_relief` of 1.07 M triangles at 2048 x 2048", ours, "{:.2f} s")
    yield Figure(
        f"Cycles' time for the normals alone ({theirs:.2f} s) over ours",
        theirs / ours,
        "{:.1f}x",
        at_least=2,
    )
    bake = relievo.bake_relief(low, 2048, high=high, margin=0)
    covered = bake.depth[0] < 65535
    gaps = reference.angles(
        bake.normal[0, covered] / 127.5 - 1, reference.image_pixels(image)[covered, :3] * 2 - 1
    )
    yield Figure("The mean angle to Cycles' normals", gaps.mean(), "{:.2f}°", at_most=2)


def relief_warp() -> Iterator[Figure]:
    """The peer gathers the eight bytes of each texel that the warp shows, in the warp's order."""
    heights, _ = sample.cobbles(512)
    depth, eye = np.uint16((1 - heights) * 65534), np.array([-0.6, 0.3, -25.0, 1.0])
    texels, picture = np.arange(depth.size, dtype=np.uint64), np.empty((512, 512, 4), np.float32)
    for number, name in enumerate(SAMPLERS):

        def warp(number: int = number) -> None:
            warped(warp_for(depth, 0, eye, 1.0, number), picture)

        warp()
        order = (
            (np.rint(picture[..., 1]) * 512 + np.rint(picture[..., 0]))
            .astype(np.intp)
            .clip(0, depth.size - 1)
        )
        ours, theirs = seconds(warp, partial(texels.take, order), rounds=201)
        label = f"{name}: a pre-warp ({1000 * ours:.2f} ms) over a gather ({1000 * theirs:.2f} ms)"
        yield Figure(label, ours / theirs, "{:.1f}x", at_most=10)


def relief_methods() -> Iterator[Figure]:
    heights, colors = sample.cobbles()
    obj = scenes.primitive("plane")
    relievo.bake_relief(
        obj, image=meshes.height_image(heights), color=meshes.new_image(colors, float_buffer=True)
    )
    print(found := relievo.compare_relief_methods(obj, size=512))
    wrong = max(score.wrong for score in found.scores["EXACT"])
    yield Figure(
        "Exact: pixels more than a texel off, at its worst angle", wrong, "{:.3%}", at_most=0.001
    )

    for field in (reliefs.hills, reliefs.needles):
        obj, camera = reliefs.square(field()), reliefs.camera_above(10, ortho=False, width=0.8)
        truth = reference.RayCaster(reliefs.as_mesh(field(), 0.15, lambda uv: 2 * uv - 1, 0.5, 4)).cast(
            camera, (512, 512)
        )
        frame = relievo.render(obj, "RELIEF_SURFACE", camera)
        both = np.isfinite(frame.depth) & np.isfinite(truth.depth)
        wrong = reference.wrong_pixels(frame.depth, truth.depth, 0.005)[both].mean()
        yield Figure(f"Exact: wrong pixels on {field.__name__}, at 10°", wrong, "{:.3%}", at_most=0.001)


def relief_box() -> Iterator[Figure]:
    """The cubic cell thesis's table 4.3."""
    for name in ("igea.ply", "stanford-bunny.obj"):
        obj = scenes.import_model(name)
        cameras = [scenes.camera_for(obj, direction) for direction in scenes.OBLIQUE]
        for label, bake, mode, options in (
            ("one relief texture", partial(relievo.bake_relief, face="FRONT"), "RELIEF_BOX", {}),
            ("the box, ray cast", relievo.bake_relief, "RELIEF_BOX", {}),
            ("the box, interleaved", relievo.bake_relief, "RELIEF_BOX", {"sampler": "INTERLEAVED"}),
            ("the box, two-pass", relievo.bake_relief, "RELIEF_BOX", {"sampler": "TWO_PASS"}),
            ("CCC at 64 cells", partial(relievo.bake_ccc, cells=64), "CCC_PROJECTION", {}),
        ):
            size = bake(obj).nbytes / 1e6
            (taken,) = seconds(orbit(obj, mode, cameras, **options))
            wrong = reference.wrong_in_views(obj, partial(relievo.render, obj, mode, **options), 40)
            label, target = (
                f"{name}, {label}: {size:.1f} MB, {1000 * taken / 3:.0f} ms",
                "ray cast" in label,
            )
            yield Figure(label, wrong, "{:.3%}", at_most=0.01 if target else None)


ALL = (relief_bake, relief_warp, relief_methods, relief_box)
