"""The Numba path against Cycles, on seeded random node trees."""

import random

import bpy
import numpy as np
import pytest

from support import nodes

MATH = [
    "ADD",
    "SUBTRACT",
    "MULTIPLY",
    "MULTIPLY_ADD",
    "MINIMUM",
    "MAXIMUM",
    "LESS_THAN",
    "GREATER_THAN",
    "ABSOLUTE",
    "FRACT",
    "ROUND",
]
SOCKETS = "NodeSocketColor", "NodeSocketFloat", "NodeSocketVector"
IS_4 = bpy.app.version < (5, 0)


class Grower:
    """Each method gives an output socket. Any type is linked to any other."""

    def __init__(self, seed, tree):
        self.random, self.numbers, self.tree = random.Random(seed), np.random.default_rng(seed), tree

    def any(self, depth):
        leaves = self.image, self.image, self.attribute, self.uv
        inner = self.math, self.mix, self.invert, self.separate, self.combine, self.group, self.bypass
        return self.random.choice(inner)(depth - 1) if depth else self.random.choice(leaves)()

    def maybe(self, depth, width=1):
        if self.random.random() < 0.7:
            return self.any(self.random.randint(0, depth))
        return self.random.random() if width == 1 else tuple(self.numbers.random(3))

    def image(self):
        choice, is_float = self.random.choice, self.random.random() < 0.3
        pixels = self.numbers.uniform(0.1, 1, (choice((1, 3, 4)), choice((2, 5)), 4))
        space = choice(("Non-Color", "Linear Rec.709") if is_float else ("sRGB", "sRGB", "Non-Color"))
        made = nodes.image(pixels, space, is_float, choice(("STRAIGHT", "CHANNEL_PACKED")))
        rules = {
            "extension": choice(("REPEAT", "EXTEND", "CLIP", "MIRROR")),
            "interpolation": choice(("Linear", "Linear", "Closest")),
        }
        node = self.tree.node("TexImage", [choice((None, self.uv(), self.uv()))], image=made, **rules)
        if self.random.random() < 0.3:
            return self.tree("Mix", node.outputs[1], (0, 0.2, 0.4), node.outputs[0], data_type="RGBA")
        return node.outputs[0]

    def uv(self):
        tree, choice = self.tree, self.random.choice
        uv = choice(
            (tree("UVMap", uv_map=choice(("", "UVMap", "Other"))), tree.node("TexCoord").outputs["UV"])
        )
        for _ in range(self.random.randint(0, 2)):
            kind = choice(("POINT", "TEXTURE", "VECTOR"))
            move, turn, size = (tuple(self.numbers.uniform(low, 1.3, 3)) for low in (-1, -1, 0.6))
            uv = tree(
                "Mapping", uv, *([] if kind == "VECTOR" else [move]), turn, size, vector_type=kind
            )
        if self.random.random() < 0.3:
            u, v, _ = tree.node("SeparateXYZ", [uv]).outputs
            uv = tree(
                "CombineXYZ",
                tree("Math", u, 0, 1, operation="WRAP"),
                tree("Math", v, 0.7, operation="PINGPONG"),
            )
        return uv

    def attribute(self):
        name = self.random.choice(("Points", "Corners"))
        if self.random.random() < 0.3:
            return self.tree("Attribute", attribute_name=name)
        return self.random.choice(
            self.tree.node("VertexColor", layer_name=self.random.choice((name, ""))).outputs
        )

    def math(self, depth):
        operation = self.random.choice(MATH)
        count = {"MULTIPLY_ADD": 2, "ABSOLUTE": 0, "FRACT": 0, "ROUND": 0}.get(operation, 1)
        if operation in MATH[:6] and self.random.random() < 0.4:
            others = [self.maybe(depth, 3) for _ in range(count)]
            return self.tree("VectorMath", self.any(depth), *others, operation=operation)
        # Off by a little, so that neither side of a step is hit exactly.
        first = self.tree("Math", self.any(depth), 0.0137)
        others = [self.maybe(depth) for _ in range(count)]
        return self.tree(
            "Math", first, *others, operation=operation, use_clamp=self.random.random() < 0.3
        )

    def mix(self, depth):
        blend, clamps = (
            self.random.choice(("MIX", "ADD", "SUBTRACT", "MULTIPLY", "SCREEN")),
            self.random.random() < 0.5,
        )
        inputs = self.maybe(depth), self.any(depth), self.maybe(depth, 3)
        if self.random.random() < 0.3:
            return self.tree("MixRGB", *inputs, blend_type=blend, use_clamp=clamps)
        kind = self.random.choice(("RGBA", "RGBA", "VECTOR"))
        return self.tree("Mix", *inputs, data_type=kind, blend_type=blend, clamp_result=clamps)

    def invert(self, depth):
        return self.tree("Invert", self.maybe(depth), self.any(depth))

    def separate(self, depth):
        kind = self.random.choice(("SeparateColor", "SeparateXYZ", "RGBToBW"))
        return self.random.choice(self.tree.node(kind, [self.any(depth)]).outputs)

    def combine(self, depth):
        return self.tree(
            self.random.choice(("CombineColor", "CombineXYZ")), *(self.maybe(depth) for _ in "xyz")
        )

    def settled(self, socket):
        """On Blender 5 a colour, since a value that is converted twice on its way is left to Cycles."""
        return socket if IS_4 else self.tree("Invert", 0, socket)

    def bypass(self, depth):
        if self.random.random() < 0.5:
            return self.tree("NodeReroute", self.any(depth))
        return self.settled(self.tree("Gamma", self.settled(self.any(depth)), 3.0, mute=True))

    def group(self, depth):
        """One group, used twice with different inputs."""
        outer, group = self.tree, bpy.data.node_groups.new("Group", "ShaderNodeTree")
        for side in ("INPUT", "OUTPUT"):
            group.interface.new_socket(
                "Value", in_out=side, socket_type=self.random.choice(SOCKETS if IS_4 else SOCKETS[:1])
            )
        self.tree = inner = nodes.Tree(group)
        mixed = inner(
            "Mix", 0.4, self.settled(inner("NodeGroupInput")), self.any(depth), data_type="RGBA"
        )
        inner.node("NodeGroupOutput", [self.settled(mixed)])
        self.tree = outer
        return outer(
            "VectorMath",
            *(
                self.settled(outer("Group", self.settled(self.any(depth)), node_tree=group))
                for _ in "ab"
            ),
        )


def layered_sheet(numbers):
    obj, tree = nodes.sheet()
    obj.data.uv_layers.new(name="Other").data.foreach_set("uv", numbers.uniform(-1, 2, 8))
    for name, kind, domain in (("Points", "FLOAT_COLOR", "POINT"), ("Corners", "BYTE_COLOR", "CORNER")):
        obj.data.color_attributes.new(name, kind, domain).data.foreach_set("color", numbers.random(16))
    obj.data.color_attributes.default_color_name, obj.data.color_attributes.active_color_name = (
        "Corners",
        "Points",
    )
    obj.data.uv_layers[int(numbers.integers(2))].active_render = True
    return obj, tree


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(k, marks=pytest.mark.long) for k in range(10, 40))]
)
def test_a_random_tree_gives_what_cycles_renders(seed):
    obj, tree = layered_sheet(np.random.default_rng(seed))
    # Cycles shows no negative light.
    tree.show(tree("Emission", tree("VectorMath", Grower(seed, tree).any(3), operation="ABSOLUTE")))
    found, intake = nodes.by_relievo(obj)
    assert (intake.passes, intake.warnings) == ([], [])
    truth = nodes.by_cycles()[..., :3]
    wrong = (np.abs(found["color"] - truth) > 0.01 * np.maximum(truth, 1)).any(axis=2)
    assert wrong.mean() < 0.03  # A pixel can lie right on a step.


def test_a_colour_that_passes_a_number_socket_is_as_in_this_blender_s_cycles():
    obj, tree = layered_sheet(np.random.default_rng(0))
    inner = nodes.Tree(group := bpy.data.node_groups.new("Group", "ShaderNodeTree"))
    for side in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Value", in_out=side, socket_type="NodeSocketFloat")
    inner.node("NodeGroupOutput", [inner("NodeGroupInput")])
    tree.show(tree("Emission", tree("Group", tree("VertexColor"), node_tree=group)))
    assert np.abs(nodes.by_relievo(obj)[0]["color"] - nodes.by_cycles()[..., :3]).max() < 0.02
