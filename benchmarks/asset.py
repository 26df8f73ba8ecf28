"""Make Asset, beside the same job done by hand with Blender's own tools."""

import tempfile
from functools import partial
from statistics import mean

import by_hand
import inputs
import numpy as np
import scale
import waiting
from bpy.types import Object
from figures import Figure, amount, difference, duration, percent, ratio
from memory import PeakMemory
from portraits import Portraits
from results import Headline, Rows
from timing import medians

import relievo
from support import foliage, scenes

SIZE, FILL, LEAVES = 2048, 0.7, 8000
MARGIN, MEAN_MARGIN = 0.5, 1.0  # In decibels.
# The triangles, and the best likeness on record: by hand from the first release's progressive mesh, or
# for the ship that release's `extract_lod`.
MODELS = {
    "Venus": (6_000, 33.2),
    "Meshroom": (2_500, 30.8),
    "Saxophone": (10_000, 31.0),
    "Ship": (20_000, 36.4),
    "Littlest Tokyo": (30_000, None),
    "Tree": (4_000, None),
}


def model(name: str) -> list[Object]:
    scenes.clear()
    return [foliage.tree(LEAVES)] if name == "Tree" else inputs.real(name)


def decibels(value: float) -> Figure:
    return Figure(value, " dB", 1)


def fill_of(obj: Object) -> Figure:
    uvs = np.empty(2 * len(obj.data.loops), np.float32)
    obj.data.uv_layers[0].uv.foreach_get("vector", uvs)
    corners = uvs.reshape(-1, 2)[np.array([triangle.loops for triangle in obj.data.loop_triangles])]
    return percent(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2, 1)


def asset_likeness() -> Rows:
    margins, fills, size = [], [], scale.side(SIZE)
    for name, (faces, record) in MODELS.items():
        portraits = Portraits(source := model(name))
        asset = relievo.make_asset(source, faces, size)
        with tempfile.TemporaryDirectory() as folder:
            ours = decibels(
                portraits.likeness(inputs.imported(relievo.export_asset(asset, f"{folder}/asset.glb")))
            )
        is_kept = asset.facts.kept_uvs
        unwrapped = relievo.make_asset(source, faces, size, uvs="NEW") if is_kept else asset
        high, label = by_hand.joined(source), f"{name}, {amount(faces)}"
        low, plain = by_hand.asset(high, faces, size), by_hand.decimated(high, faces)
        baked, unbaked = (decibels(portraits.likeness([own])) for own in (low, plain))
        margin = difference(ours, decibels(max(baked.printed, unbaked.printed, record or 0)))
        margins += [margin.value] * bool(record)
        yield {
            "Model, triangles": label,
            "UVs": "Kept" if is_kept else "New",
            "Ours": ours,
            "By hand": baked,
            "Decimate alone": unbaked,
            "On record": decibels(record) if record else "",
            "Ours less the best": margin.at_least(MARGIN),
        }
        smart = fill_of(low)
        filled = fill_of(unwrapped.objects[0]).at_least(max(FILL, smart.value))
        fills.append(
            {"Model, triangles": label, "Our atlas's fill": filled, "Smart UV Project's": smart}
        )
    yield {
        "Models": "The four with a record",
        "Mean margin": decibels(mean(margins)).at_least(MEAN_MARGIN),
    }
    yield from fills


def asset_speed() -> Rows:
    (faces, _), size = MODELS["Venus"], scale.side(SIZE)
    source, copy = (
        model("Venus"),
        by_hand.joined(inputs.real("Venus")),
    )
    make = partial(relievo.make_asset, source, faces, size)
    ours, theirs = map(
        duration, medians(make, partial(by_hand.asset, copy, faces, size), warm_up=[make])
    )
    yield {
        "Model, triangles": f"Venus, {amount(faces)}",
        "`make_asset`": ours,
        "By hand": theirs,
        "By hand over ours": ratio(theirs, ours).at_least(5).at_least(10, "toward"),
    }
    yield Headline(
        f"Making an asset (Venus, to {amount(faces)} triangles)", ours, "Blender by hand", theirs
    )


def asset_scaling() -> Rows:
    small, large = inputs.rough(2_000_000), inputs.rough(20_000_000)
    jobs = [
        PeakMemory(partial(relievo.make_asset, obj, texture_size=scale.side(SIZE)))
        for obj in (small, large)
    ]
    times = [duration(taken) for taken in medians(*jobs, warm_up=[jobs[0].job])]
    for obj, job, taken in zip((small, large), jobs, times, strict=True):
        yield {
            "Mesh, triangles": inputs.label(obj),
            "`make_asset`": taken,
            "Over the first": ratio(taken, times[0]).at_most(12) if obj == large else "",
            "Peak above the mesh": Figure(job.bytes, " GB").at_most(6e9),
        }


def asset_first_use() -> Rows:
    return waiting.first_use(["Make Asset"])


ALL = (asset_likeness, asset_speed, asset_scaling, asset_first_use)
