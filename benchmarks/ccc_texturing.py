"""How faithful a mesh is that wears a cubic cell complex."""

from collections.abc import Iterator

from measure import Figure, igea

import relievo
from relievo.core.frame import Frame
from support import reference, scenes

SIZE = (384, 384)
MODES = ("MESH", "CCC_TEXTURE")


def colors() -> Iterator[Figure]:
    for name, cells, target in (
        ("igea.ply", 96, 38),
        ("spot_triangulated.obj", None, 32),
        ("colored_airplane.ply", None, 32),
    ):
        obj = igea(0) if cells else scenes.import_model(name)
        relievo.bake_ccc(obj, cells)
        cameras = [scenes.camera_for(obj, direction) for direction in scenes.OBLIQUE]
        views = [[relievo.render(obj, mode, c, SIZE, "COLOR") for mode in MODES] for c in cameras]
        worst = min(reference.color_psnr(*frames) for frames in views)
        label = f"CCC_TEXTURE colour: {name}" + (f", a smooth field at {cells} cells" if cells else "")
        yield Figure(label, worst, "{:.1f} dB", at_least=target)


def transfer() -> Iterator[Figure]:
    high = scenes.import_model("igea.ply")
    low = scenes.decimated(high, 0.01)
    relievo.bake_ccc(high)
    relievo.transfer_ccc(high, low)
    caster, bare, worn = reference.RayCaster(high), 0.0, 0.0
    for direction in scenes.OBLIQUE:
        truth = caster.cast(camera := scenes.camera_for(high, direction), SIZE)
        frames = [relievo.render(low, mode, camera, SIZE, "NORMAL") for mode in MODES]
        bare, worn = (
            total + reference.normal_error(frame, truth) / 3
            for total, frame in zip((bare, worn), frames, strict=True)
        )
    label = f"Igea at 1%: normal error with the bake ({worn:.1f}°) over that without ({bare:.1f}°)"
    yield Figure(label, worn / bare, "{:.2f}", at_most=1 / 3)


def material() -> Iterator[Figure]:
    high = scenes.import_model("spot_triangulated.obj")
    low, high.hide_render = scenes.decimated(high, 0.05), True
    relievo.bake_ccc(high)
    relievo.transfer_ccc(high, low)
    made = relievo.make_ccc_material(low)
    scenes.show_unlit(made, scenes.group_output(made, "Color"))
    ours = relievo.render(low, "CCC_TEXTURE", camera := scenes.camera_for(low), SIZE, "COLOR")
    for name, engine in (("Cycles", "CYCLES"), ("EEVEE", scenes.EEVEE)):
        theirs = Frame(reference.path_traced(camera, SIZE, engine), ours.depth)
        label = f"The material in {name} against CCC_TEXTURE: Spot at 5%"
        yield Figure(label, reference.color_psnr(ours, theirs), "{:.1f} dB", at_least=35)


ALL = (colors, transfer, material)
