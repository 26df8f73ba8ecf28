"""The atlas of an asset, beside xatlas and Blender's Smart UV Project and Pack Islands."""

from functools import partial

import bpy
import inputs
import numpy as np
import scale
from asset import FILL, MODELS, SIZE
from bpy.types import Object
from figures import Figure, amount, duration, percent, ratio, whole
from results import Rows
from subdivision import Mesh
from timing import OwnTime, medians, timed

import relievo
from relievo.core.asset.atlas.unwrapping import unwrap
from relievo.core.geometry.topology import parts
from support import scenes, shapes

LEAVES = 4_000


def level(name: str, faces: int) -> Mesh:
    """Of the model's bare shape: all its objects, welded, at unit size."""
    scenes.clear()
    points, triangles = shapes.join(*map(scenes.world_triangles, inputs.real(name)))
    scenes.clear()
    points = (points / np.ptp(points, axis=0).max()).round(6)
    relievo.bake_lod(obj := scenes.add_mesh(shapes.welded((points, triangles))))
    return shapes.welded(scenes.world_triangles(relievo.extract_lod(obj, faces)))


def tree() -> Mesh:
    """A trunk, and oblong cards of many sizes."""
    random, card = np.random.default_rng(0), shapes.moved(shapes.plane(), scale=(1, 0.6, 1))
    places, sizes = random.normal(0, 0.12, (LEAVES, 3)), random.uniform(0.012, 0.022, LEAVES)
    trunk = shapes.surface(
        lambda u, v: (0.03 * np.cos(2 * np.pi * u), 0.03 * np.sin(2 * np.pi * u), -0.7 * v), 12, 20
    )
    leaves = (shapes.moved(shapes.turned(card, n), places[n], sizes[n]) for n in range(LEAVES))
    return shapes.join(shapes.welded(trunk), *leaves)


def by_relievo(mesh: Mesh) -> np.ndarray:
    return unwrap(mesh[0].astype(np.float32), mesh[1].astype(np.int32), scale.side(SIZE)).uvs


def by_xatlas(mesh: Mesh) -> np.ndarray:
    """With its room for bilinear filtering, a padding of 1 leaves about the same gap as ours."""
    import xatlas

    atlas, options = xatlas.Atlas(), xatlas.PackOptions()
    options.resolution, options.padding = scale.side(SIZE), 1
    atlas.add_mesh(mesh[0].astype(np.float32), mesh[1].astype(np.uint32))
    atlas.generate(pack_options=options)
    _, triangles, uvs = atlas[0]
    return uvs[triangles]


def in_edit_mode(obj: Object, operator: partial) -> OwnTime:
    scenes.select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    if bpy.ops.uv.select_all.poll():
        bpy.ops.uv.select_all(action="SELECT")
    taken = timed(operator)
    bpy.ops.object.mode_set(mode="OBJECT")
    return taken


def uvs_of(obj: Object) -> np.ndarray:
    uvs = np.empty(2 * len(obj.data.loops), np.float32)
    obj.data.uv_layers[0].uv.foreach_get("vector", uvs)
    return uvs.reshape(-1, 3, 2)


def overlap(uvs: np.ndarray) -> float:
    """The share of the covered texels whose centres lie inside more than one triangle."""
    counts = np.zeros((SIZE, SIZE), np.int32)
    for corners in uvs.clip(0, 1) * SIZE - 0.5:
        (left, bottom), (right, top) = np.ceil([corners.min(axis=0), corners.max(axis=0)]).astype(int)
        y, x = np.ogrid[bottom:top, left:right]
        ab, bc, ca = (
            (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])
            for a, b in zip(corners, corners[[1, 2, 0]], strict=True)
        )
        counts[bottom:top, left:right] += (ab * bc > 0) & (bc * ca > 0)
    return (counts > 1).sum() / (counts > 0).sum()


def quality(mesh: Mesh, uvs: np.ndarray) -> dict[str, Figure]:
    """Stretch is the L2 of Sander et al. 2001, over the triangles that have an area in the image."""
    uvs, corners = uvs.astype(float), mesh[0][mesh[1]]
    edges, steps = corners[:, 1:] - corners[:, :1], uvs[:, 1:] - uvs[:, :1]
    areas, covered = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1), np.linalg.det(steps)
    proper = np.abs(covered) > 1e-14
    squares = (np.linalg.solve(steps[proper], edges[proper]) ** 2).sum(axis=(1, 2)) / 2
    stretch = np.sqrt(np.average(squares, weights=areas[proper]) * np.abs(covered).sum() / areas.sum())
    wedges = np.column_stack([mesh[1].ravel(), uvs.reshape(-1, 2)])
    wedges = np.unique(wedges, axis=0, return_inverse=True)[1].reshape(-1, 3)
    return {
        "Charts": whole(len(np.unique(parts(wedges, wedges.max() + 1)))),
        "Fill": percent(np.abs(covered).sum() / 2, 1),
        "Stretch": Figure(stretch, decimals=3),
        "Mirrored": percent((covered < 0).mean(), 1),
        "Overlap": percent(overlap(uvs), 3),
    }


def compared(name: str, mesh: Mesh) -> Rows:
    obj = scenes.add_mesh(mesh)
    project = partial(in_edit_mode, obj, partial(bpy.ops.uv.smart_project, island_margin=0.002))
    ours, theirs, projecting = medians(partial(by_relievo, mesh), partial(by_xatlas, mesh), project)
    found = {
        "Ours": (ours, by_relievo(mesh)),
        "xatlas": (theirs, by_xatlas(mesh)),
        "Smart UV Project": (projecting, uvs_of(obj)),
    }
    shape = "AABB" if scale.is_trial else "CONCAVE"
    pack = partial(
        bpy.ops.uv.pack_islands, shape_method=shape, margin_method="FRACTION", margin=2 / SIZE
    )
    found["It, and Pack Islands"] = (projecting + in_edit_mode(obj, pack).seconds, uvs_of(obj))

    figures = {tool: quality(mesh, uvs) for tool, (_, uvs) in found.items()}
    figures["Ours"]["Fill"] = figures["Ours"]["Fill"].at_least(
        max(FILL, figures["Smart UV Project"]["Fill"].value)
    )
    for tool, (seconds, _) in found.items():
        label = f"{name}, {amount(len(mesh[1]))}"
        yield {"Mesh, triangles": label, "Atlas": tool, "Time": duration(seconds), **figures[tool]}


def atlas() -> Rows:
    for name in inputs.REAL:
        yield from compared(name, level(name, MODELS[name][0]))
    yield from compared("Tree", tree())


def atlas_scaling() -> Rows:
    meshes = [inputs.decimated("Igea", scale.count(inputs.ONE_MILLION) // 16)]
    meshes.append(inputs.rough_shape(inputs.ONE_MILLION))
    jobs = [partial(by_relievo, mesh) for mesh in meshes]
    times = [duration(taken) for taken in medians(*jobs, warm_up=jobs[:1])]
    for mesh, taken in zip(meshes, times, strict=True):
        over = ratio(taken, times[0]).at_most(24) if mesh is meshes[1] else ""
        yield {"Triangles": amount(len(mesh[1])), "Time": taken, "Over the first": over}


ALL = (atlas, atlas_scaling)
