"""A hierarchy of bounding spheres and normal cones over the surfels.

Rusinkiewicz and Levoy 2000.

Node i of a level stands for nodes 4i to 4i + 3 of the level below, and the surfels are level 0. It is
quick to build, so it is not stored. An unseen surfel has no sphere, and nor has a node with only such.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I64, U8, Bool
from ..geometry.bounding_spheres import NO_SPHERE, BoundingSphere, merged, set_sphere, sphere_at
from ..geometry.primitives import add, dot, length, scaled, sub, unit
from ..imaging.texels import linear_color, put_color, put_normal
from ..materials.channels import Palette
from ..runtime.jit import f64, helper, i64, kernel, prange
from .cloud import CURVATURE_STEP, DISC, DOT, FLAT, SurfelBake
from .frames import normal_of
from .means import mean_channels, mean_normals

# A node's attributes are four words of four bytes. Each ends in one of the measures below.
NORMAL, CURVATURE, COLOR, SHAPE = 0, 4, 8, 12
SPREAD = 3  # its normal cone: how far the unit normals below it lie from its own, as a chord
SAG = 7  # its largest curvature in any direction, in steps
CULLED = 11  # 1 if most of it has Backface Culling
WIDTH = SHAPE + 1
FILL = 15  # the share of its radius that is drawn, of 255. Merged dots keep their area
SPREAD_STEP = 2 / 255
MIN_SPREAD = 0.2  # An estimated normal may be this wrong.


class Hierarchy(NamedTuple):
    spheres: F32  # (nodes, 4); a surfel's radius is that of its disc
    attributes: U8  # (nodes, 16)
    starts: I64  # (levels + 1,): where each level begins. The last level is the root


def hierarchy_of(bake: SurfelBake, is_unseen: Bool) -> Hierarchy:
    counts = [bake.count]
    while counts[-1] > 1:
        counts.append(-(-counts[-1] // 4))
    starts = np.cumsum([0, *counts], dtype=np.int64)
    spheres, attributes = np.empty((starts[-1], 4), np.float32), np.zeros((starts[-1], 16), np.uint8)
    colors = np.ascontiguousarray(bake.colors)
    _fill_leaves(bake.points, bake.radii, bake.normals, bake.bends, colors, spheres, attributes)
    spheres[: bake.count, 3][is_unseen] = NO_SPHERE[1]
    attributes[:, WIDTH], attributes[:, FILL] = DISC, 255
    if bake.shapes is not None:
        attributes[: bake.count, SHAPE : WIDTH + 1] = bake.shapes
        attributes[: bake.count, SPREAD][bake.shapes[:, 1] == DOT] = 255  # It faces every way.
    for level in range(1, len(counts)):
        _fill_level(spheres, attributes, *starts[level - 1 : level + 2].tolist())
    return Hierarchy(spheres, attributes, starts)


def shading_of(bake: SurfelBake, hierarchy: Hierarchy) -> U8:
    """For each node, its shading normal and then the channels that vary. It has no columns if the
    discs' own normals and the palette's constants do."""
    (spheres, attributes, starts), palette = hierarchy, bake.palette
    if bake.shading_normals is None and bake.channels is None:
        return np.zeros((len(spheres), 0), np.uint8)
    shading = np.empty((len(spheres), 3 + palette.width), np.uint8)
    normals, channels = shading[:, :3], shading[:, 3:]
    normals[: bake.count] = bake.normals if bake.shading_normals is None else bake.shading_normals
    channels[: bake.count] = 0 if bake.channels is None else bake.channels
    for below, level in itertools.pairwise(itertools.starmap(slice, itertools.pairwise(starts))):
        areas = spheres[below, 3].clip(0) ** 2
        runs = np.arange(0, len(areas) + 4, 4, dtype=np.int32).clip(max=len(areas))
        normals[level] = mean_normals(normals[below], areas, runs, attributes[level, NORMAL:SPREAD])
        channels[level] = mean_channels(palette, channels[below], areas, runs)
    return shading


def mark_culled(hierarchy: Hierarchy, palette: Palette, shading: U8) -> None:
    columns = palette.columns.get("culling")
    hierarchy.attributes[:, CULLED] = (
        shading[:, 3 + columns.start] > 127 if columns else palette.constant("culling")[0] > 0.5
    )


@helper
def normal_cone(attributes: U8, node: int) -> BoundingSphere:
    """A node's cone, as a sphere around the tips of its unit normals."""
    return normal_of(attributes, node), attributes[node, SPREAD] * SPREAD_STEP


@kernel
def _fill_leaves(
    points: F32, radii: F32, normals: U8, curvatures: U8, colors: U8, spheres: F32, attributes: U8
) -> None:
    for leaf in range(len(points)):
        for k in range(3):
            spheres[leaf, k] = points[leaf, k]
            attributes[leaf, NORMAL + k], attributes[leaf, CURVATURE + k] = (
                normals[leaf, k],
                curvatures[leaf, k],
            )
            attributes[leaf, COLOR + k] = colors[leaf, k]
        a, b, c = (
            i64(curvatures[leaf, 0]) - FLAT,
            i64(curvatures[leaf, 1]) - FLAT,
            i64(curvatures[leaf, 2]) - FLAT,
        )
        sag = abs(a + c) / 2 + math.sqrt(((a - c) / 2) ** 2 + b**2)
        spheres[leaf, 3], attributes[leaf, SAG] = radii[leaf], min(round(sag), 255)
        attributes[leaf, SPREAD] = _spread_byte(MIN_SPREAD + 2 * sag * CURVATURE_STEP)


@kernel
def _fill_level(spheres: F32, attributes: U8, below: int, start: int, end: int) -> None:
    colors = attributes[:, COLOR:]
    for index in prange(end - start):
        node, first = start + i64(index), below + 4 * i64(index)
        sphere, normal, color, total = NO_SPHERE, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0
        for child in range(first, min(first + 4, start)):
            child_sphere, direction = sphere_at(spheres, child, 0), normal_of(attributes, child)
            area = max(child_sphere[1], 0.0) ** 2 + 1e-100
            sphere, total = merged(sphere, child_sphere), total + area
            color = add(color, scaled(linear_color(colors, child), area))
            # The two sides of a thin wall lie in one plane, and must not cancel.
            normal = add(normal, scaled(direction, area if dot(normal, direction) >= 0.0 else -area))
        set_sphere(spheres, node, 0, sphere)
        put_normal(attributes, node, unit(normal))
        put_color(colors, node, scaled(color, 1.0 / total))
        _fit_normal_cone(spheres, attributes, node, first, min(first + 4, start))
        _merge_dots(spheres, attributes, node, first, min(first + 4, start))


@helper
def _fit_normal_cone(spheres: F32, attributes: U8, node: int, first: int, end: int) -> None:
    spread = 0.0
    for child in range(first, end):
        direction, child_spread = normal_cone(attributes, child)
        if spheres[child, 3] >= 0.0:
            spread = max(spread, length(sub(direction, normal_of(attributes, node))) + child_spread)
    attributes[node, SPREAD] = _spread_byte(spread)
    attributes[node, CURVATURE] = attributes[node, CURVATURE + 1] = attributes[node, CURVATURE + 2] = (
        FLAT
    )


@helper
def _merge_dots(spheres: F32, attributes: U8, node: int, first: int, end: int) -> None:
    """A node of nothing but dots is a dot. With its sphere's size, a tree would turn into lumps."""
    area = 0.0
    for child in range(first, end):
        if spheres[child, 3] >= 0.0:
            if attributes[child, WIDTH] != DOT:
                return
            area += (f64(spheres[child, 3]) * attributes[child, FILL]) ** 2
    if area > 0.0:
        attributes[node, WIDTH] = DOT
        attributes[node, FILL] = min(math.ceil(math.sqrt(area) / spheres[node, 3]), 255)


@helper
def _spread_byte(spread: float) -> int:
    return min(math.ceil(spread / SPREAD_STEP), 255)
