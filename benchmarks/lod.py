"""Progressive meshes, beside Blender's Decimate and meshoptimizer."""

from collections.abc import Callable, Iterator
from functools import partial

import bpy
import meshoptimizer
import numpy as np
from measure import Figure, igea, peak_bytes, seconds

import relievo
from relievo.core.frame import Frame
from support import meshes, reference, scenes

SIZE = (512, 512)


def simplifier(obj: bpy.types.Object, faces: int) -> Callable[[], tuple[np.ndarray, np.ndarray]]:
    """meshoptimizer's call alone, without reading or making a Blender mesh."""
    points, triangles = scenes.world_triangles(obj)
    points, indices = points.astype(np.float32), triangles.ravel()

    def simplify() -> tuple[np.ndarray, np.ndarray]:
        kept = np.empty_like(indices)
        count = meshoptimizer.simplify(
            kept, indices, points, target_index_count=3 * faces, target_error=1.0
        )
        return points, kept[:count].reshape(-1, 3)

    return simplify


def lod_bake() -> Iterator[Figure]:
    high = igea(1)
    faces, distance = len(high.data.polygons), reference.Distance(high)
    ours, decimate, meshopt = seconds(
        lambda: relievo.bake_lod(high),
        lambda: scenes.decimated(high, 0.01),
        simplifier(high, faces // 100),
    )
    yield Figure("`bake_lod` of 1.07 M triangles", ours, "{:.2f} s")
    yield Figure(
        f"Decimate's time to 1% ({decimate:.1f} s) over ours", decimate / ours, "{:.1f}x", at_least=5
    )
    yield Figure(f"meshoptimizer's time to 1% ({meshopt:.2f} s) over ours", meshopt / ours, "{:.1f}x")
    peak = peak_bytes(lambda: relievo.bake_lod(high)) / faces
    yield Figure("Its peak memory, in bytes a triangle", peak, "{:.0f}", at_most=250)

    for share in (0.01, 0.05):
        extract = partial(relievo.extract_lod, high, int(share * faces))
        ours, theirs = seconds(extract, partial(scenes.decimated, high, share), rounds=1)
        label = f"Decimate's time at {share:.0%} over that of `extract_lod` ({1000 * ours:.0f} ms)"
        yield Figure(label, theirs / ours, "{:.0f}x", at_least=50)
        bar = distance.to(scenes.decimated(high, share))
        peer = scenes.add_mesh(simplifier(high, int(share * faces))())
        for name, low, target in (("Our", extract(), 1.15), ("meshoptimizer's", peer, None)):
            label = f"{name} RMS distance at {share:.0%} over Decimate's ({bar:.1e})"
            yield Figure(label, distance.to(low) / bar, "{:.2f}x", at_most=target)


def lod_scaling() -> Iterator[Figure]:
    small, large = igea(1), igea(3, start=167_930)
    tenth, whole = seconds(lambda: relievo.bake_lod(small), lambda: relievo.bake_lod(large))
    label = f"`bake_lod` of 10.7 M triangles ({whole:.1f} s) over that of 1.07 M"
    yield Figure(label, whole / tenth, "{:.1f}x", at_most=14)
    peak = peak_bytes(lambda: relievo.bake_lod(large)) / len(large.data.polygons)
    yield Figure("Its peak memory, in bytes a triangle", peak, "{:.0f}", at_most=250)


def lod_frames() -> Iterator[Figure]:
    high = igea(1)
    faces = relievo.bake_lod(high).faces
    angles = np.radians(np.arange(0, 360, 6))
    cameras = [scenes.camera_for(high, (np.cos(a), np.sin(a), 0.4)) for a in angles]

    def orbit(mode: str) -> Iterator[Frame]:
        return (relievo.render(high, mode, camera, SIZE) for camera in cameras)

    totals = seconds(
        *(lambda m=mode: sum(frame.triangles for frame in orbit(m)) for mode in ("MESH", "LOD"))
    )
    mesh, ours = (1000 * total / len(cameras) for total in totals)
    label = f"MESH's time ({mesh:.0f} ms) over LOD's ({ours:.0f} ms), update included"
    yield Figure(label, mesh / ours, "{:.1f}x", at_least=5)
    caster, drawn, off = reference.RayCaster(high), 0, 0
    for number, frame in enumerate(orbit("LOD")):
        drawn = max(drawn, frame.triangles)
        if number % 6 == 0:
            off += reference.wrong_pixels(
                frame.depth, caster.cast(cameras[number], SIZE).depth, 1e9
            ).sum()
    yield Figure("The most triangles in a frame", drawn / faces, "{:.1%}", at_most=0.1)
    yield Figure("Pixels more than one off the outline, in ten of the frames", off, "{}", at_most=0)


def lod_textures() -> Iterator[Figure]:
    sheet = meshes.uneven_sheet(meshes.ramp())
    relievo.bake_lod(sheet)
    plain, adapted = (
        max(
            meshes.sheet_drift(relievo.extract_lod(sheet, faces, adapt=adapt)) for faces in (2, 32, 320)
        )
        for adapt in (False, True)
    )
    yield Figure(
        f"Drift on the uneven sheet, in texels ({plain:.0f} unadapted)", adapted, "{:.2f}", at_most=1
    )

    spot = scenes.import_model("spot_triangulated.obj")
    faces = relievo.bake_lod(spot).faces // 10
    for squares in (8, 16, 32):
        spot.data.materials.clear()
        scenes.add_material(spot, image=meshes.checker(1024, squares))
        plain, adapted = (
            reference.psnr_in_views(spot, relievo.extract_lod(spot, faces, adapt=adapt))
            for adapt in (False, True)
        )
        label = f"Spot at 10%, {squares} x {squares} squares: gain over {plain:.1f} dB unadapted"
        yield Figure(label, adapted - plain, "{:.1f} dB", at_least=3)


ALL = (lod_bake, lod_scaling, lod_frames, lod_textures)
