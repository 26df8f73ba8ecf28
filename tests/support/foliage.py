"""A seeded tree of alpha-tested leaf cards, as games have them."""

import bpy
import numpy as np

from . import scenes, shapes

HEIGHT = 6.0
LEAF_AREA = 90.0  # Of all cards together, whatever their number.
BRANCHES = 14


def tree(leaves=4000, seed=0):
    """One object: a trunk with branches in slot 0, and so many quads in slot 1."""
    random = np.random.default_rng(seed)
    turn = 2.4 * np.arange(BRANCHES)
    rise = np.linspace(0, 1, BRANCHES)
    reach = 2.1 * np.sqrt(1.02 - rise**2)
    forks = np.stack([0 * rise, 0 * rise, 1.8 + 2.2 * rise], axis=1)
    tips = np.stack([reach * np.cos(turn), reach * np.sin(turn), 2.8 + 2.6 * rise], axis=1)
    wood = shapes.join(
        _limb((0, 0, 0), (0, 0, 0.8 * HEIGHT), 0.24, 48, 24),
        *(_limb(fork, tip, 0.07, 16, 8) for fork, tip in zip(forks, tips, strict=True)),
    )
    cards = _cards(random, tips, leaves)
    obj = scenes.add_mesh(shapes.join(wood, cards), "Tree")
    mesh, is_leaf = obj.data, np.arange(len(wood[1]) + 2 * leaves) >= len(wood[1])

    uvs = np.zeros((len(is_leaf), 3, 2), np.float32)
    uvs[is_leaf] = np.tile([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]], (leaves, 1, 1))
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", uvs.ravel())
    mesh.polygons.foreach_set("material_index", is_leaf.astype(np.int32))
    scenes.add_material(obj, (0.16, 0.09, 0.05))
    _add_leaf_material(obj)
    mesh.update()
    return obj


def _limb(start, end, radius, rows, columns):
    """A tapering, knotty tube."""
    start, along = np.array(start, float), np.subtract(end, start)
    across = np.cross(along, (0.3, 1, 0.1))
    across, up = (v / np.linalg.norm(v) for v in (across, np.cross(along, across)))

    def point(u, v):
        angle = 2 * np.pi * v
        width = radius * (1.05 - u) * (1 + 0.08 * np.sin(5 * angle + 9 * u))
        x, y = width * np.cos(angle) + radius * np.sin(7 * u) * u * (1 - u), -width * np.sin(angle)
        return [start[k] + u * along[k] + x * across[k] + y * up[k] for k in range(3)]

    return shapes.welded(shapes.surface(point, rows, columns))


def _cards(random, tips, count):
    """In clumps around the branches' tips, facing every way."""
    directions, first, second = random.normal(size=(3, count, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    centres = tips[random.integers(len(tips), size=count)]
    centres = centres + directions * (0.85, 0.85, 0.6) * random.random((count, 1)) ** (1 / 3)
    half = np.sqrt(LEAF_AREA / count) / 2 * random.uniform(0.8, 1.2, (count, 1))
    u, v = (
        half * a / np.linalg.norm(a, axis=1, keepdims=True) for a in (first, np.cross(first, second))
    )
    points = centres[:, None] + np.stack([-u - v, u - v, u + v, v - u], axis=1)
    quads = 4 * np.arange(count)[:, None] + [0, 1, 2, 0, 2, 3]
    return points.reshape(-1, 3), quads.reshape(-1, 3)


def _add_leaf_material(obj, size=128):
    """A pointed leaf with veins, which fills about half of its card."""
    y, x = (np.indices((size, size)) + 0.5) / size * 2 - 1
    veins = (np.abs(x) < 0.03) | (np.sin(22 * (y - 0.8 * np.abs(x))) > 0.93)
    color = np.where(veins[..., None], (0.5, 0.62, 0.25), (0.2, 0.45, 0.12)) * (1 + 0.2 * y[..., None])
    image = bpy.data.images.new("Leaf", size, size, alpha=True)
    image.pixels.foreach_set(np.float32(np.dstack([color, np.abs(x) < 0.8 * (0.95 - y**2)])).ravel())
    image.pack()
    material, texture = scenes.add_material(obj, image=image)
    nodes, links = material.node_tree.nodes, material.node_tree.links
    cut = nodes.new("ShaderNodeMath")
    cut.operation = "ROUND"
    links.new(texture.outputs["Alpha"], cut.inputs[0])
    links.new(cut.outputs[0], nodes["Principled BSDF"].inputs["Alpha"])
