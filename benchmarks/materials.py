"""Baking whole materials beside Cycles, and a colour alone beside the first release."""

from functools import partial

import bpy
import inputs
import releases
import scale
from bpy.types import Material, Object
from figures import duration, ratio, whole
from results import Headline, Rows
from timing import Job, medians

import relievo
from support import nodes, scenes

SIZE, CELLS = 2048, 223  # The saxophone's complex then has about as many texels as the image.


def channels() -> Rows:
    high, low = inputs.high_and_low("Saxophone")
    scenes.unwrap(low)
    size, cells = scale.side(SIZE), scale.side(CELLS)
    relief, ccc, cycles = map(
        duration,
        medians(
            lambda: relievo.bake_relief(low, size, high=high),
            lambda: relievo.bake_ccc(high, cells),
            _by_cycles(high, low, size),
        ),
    )
    for name, taken, texels in (
        ("relief", relief, size**2),
        ("ccc", ccc, relievo.get_bake(high).texels),
    ):
        yield {
            "Ours": f"`bake_{name}`",
            "Texels": whole(texels),
            "Time": taken,
            "Cycles": cycles,
            "Cycles over ours": ratio(cycles, taken).at_least(3),
        }
    yield Headline(
        f"Baking a PBR material to UVs ({inputs.label(high)} triangles)", relief, "Cycles", cycles
    )


def _by_cycles(high: Object, low: Object, size: int) -> Job:
    """Three bakes: the normals, the base colour, and the three numbers in one image."""
    normals, _ = scenes.cycles_normal_bake(high, low, size)
    own, cage = high.active_material, 0.02 * scenes.longest_side(high)
    emitting = _emitting(own, "Base Color"), _emitting(own, "Occlusion", "Roughness", "Metallic")

    def bake() -> None:
        normals()
        for material in emitting:
            high.active_material = material
            bpy.ops.object.bake(type="EMIT", use_selected_to_active=True, cage_extrusion=cage, margin=0)
        high.active_material = own

    return bake


def _emitting(material: Material, *names: str) -> Material:
    tree = nodes.Tree((copy := material.copy()).node_tree)
    fed = {link.to_socket.name: link.from_socket for link in tree.tree.links}
    sources = [fed[name] for name in names]
    tree.show(tree("Emission", tree("CombineXYZ", *sources) if len(sources) > 1 else sources[0]))
    return copy


def color_alone() -> Rows:
    venus, low = inputs.high_and_low("Venus")
    scenes.unwrap(low)
    rough = inputs.rough(inputs.ONE_MILLION)
    jobs = {
        f"`bake_ccc` of {inputs.label(venus)}": f"bake_ccc(Venus, {scale.cells()})",
        f"The same, in a grid of {scale.cells(408)}": f"bake_ccc(Venus, {scale.cells(408)})",
        f"`bake_relief` of {inputs.label(venus)}": f"bake_relief(Low, {scale.side(SIZE)}, high=Venus)",
        f"`bake_ccc` of {inputs.label(rough)}": f"bake_ccc(Rough, {scale.cells(136)})",
    }
    low.name, rough.name = "Low", "Rough"
    with releases.ours_and_first() as both:
        for label, call in jobs.items():
            now, then = map(duration, medians(*(partial(own.timed, f"relievo.{call}") for own in both)))
            yield {
                "Bake": label,
                "Time": now,
                "Format 1": then,
                "Ours over that": ratio(now, then).at_most(1.1),
            }


ALL = (channels, color_alone)
