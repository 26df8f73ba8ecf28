"""Shader nodes, written as arithmetic."""

from collections.abc import Callable, Mapping
from typing import Any

import bpy

NUMBER, VECTOR, COLOR = "NodeSocketFloat", "NodeSocketVector", "NodeSocketColor"
COLUMN_WIDTH, ROW_HEIGHT = 280, 70

Operand = Any  # A `Value`, a number, or three numbers.


def _operator(operation: str, swapped: bool = False) -> Callable[["Value", Operand], "Value"]:
    def method(self: "Value", other: Operand) -> "Value":
        return self.graph.math(operation, *((other, self) if swapped else (self, other)))

    return method


class Value:
    """A node's output. A number that meets a vector counts for each of its components."""

    def __init__(self, graph: "Graph", socket: Any, column: int) -> None:
        self.graph, self.socket, self.column = graph, socket, column

    __add__ = __radd__ = _operator("ADD")
    __mul__ = __rmul__ = _operator("MULTIPLY")
    __sub__, __rsub__ = _operator("SUBTRACT"), _operator("SUBTRACT", swapped=True)
    __truediv__, __rtruediv__ = _operator("DIVIDE"), _operator("DIVIDE", swapped=True)
    __mod__ = _operator("MODULO")
    at_least, at_most = _operator("MAXIMUM"), _operator("MINIMUM")
    below = _operator("LESS_THAN")  # 1 or 0; for numbers only

    def __abs__(self) -> "Value":
        return self.graph.math("ABSOLUTE", self)

    def floor(self) -> "Value":
        return self.graph.math("FLOOR", self)

    def times_plus(self, factor: Operand, term: Operand) -> "Value":
        return self.graph.math("MULTIPLY_ADD", self, factor, term)

    def clamp(self, low: Operand, high: Operand) -> "Value":
        return self.at_least(low).at_most(high)

    def sign(self) -> "Value":
        return self.graph.math("SIGN", self)

    def unit(self) -> "Value":
        return self.graph.math("NORMALIZE", self)

    def dot(self, other: Operand) -> "Value":
        return self.graph.add("ShaderNodeVectorMath", self, other, operation="DOT_PRODUCT")[1]

    def square(self) -> "Value":
        return self.dot(self) if _is_vector(self) else self * self

    def split(self) -> list["Value"]:
        return self.graph.add("ShaderNodeSeparateXYZ", self)

    def choose(self, yes: Operand, no: Operand) -> "Value":
        """`yes` where this value is 1, `no` where it is 0, and a blend between."""
        return self.graph.math("MULTIPLY_ADD", self, yes - no, no)

    def mix(self, no: "Value", yes: "Value") -> "Value":
        """As `choose`, of vectors, in one node. A vector as this value mixes each component apart."""
        by_parts = _is_vector(self)
        factors = (None, self) if by_parts else (self, None)
        settings = {"factor_mode": "NON_UNIFORM" if by_parts else "UNIFORM", "clamp_factor": False}
        inputs = (*factors, None, None, no, yes)
        return self.graph.add("ShaderNodeMix", *inputs, data_type="VECTOR", **settings)[1]


def _is_vector(operand: Operand) -> bool:
    return operand.socket.type != "VALUE" if isinstance(operand, Value) else hasattr(operand, "__len__")


class Graph:
    """Adds nodes to a tree, each in the column after its inputs."""

    def __init__(self, tree: Any) -> None:
        self.tree = tree
        self._rows: dict[int, int] = {}

    def add(self, kind: str, *inputs: Operand, **settings: Any) -> list[Value]:
        """Returns the new node's outputs. An input of None keeps its default."""
        node = self.tree.nodes.new(kind)
        for name, setting in settings.items():
            setattr(node, name, setting)
        for socket, operand in zip(node.inputs, inputs, strict=False):
            if isinstance(operand, Value):
                self.tree.links.new(operand.socket, socket)
            elif operand is not None:
                spread = socket.type == "VECTOR" and not _is_vector(operand)
                socket.default_value = (operand,) * 3 if spread else operand
        column = 1 + max(
            (operand.column for operand in inputs if isinstance(operand, Value)), default=0
        )
        self._rows[column] = self._rows.get(column, -1) + 1
        node.location, node.hide = (column * COLUMN_WIDTH, -self._rows[column] * ROW_HEIGHT), True
        return [Value(self, socket, column) for socket in node.outputs]

    def math(self, operation: str, *operands: Operand) -> Value:
        kind = "ShaderNodeVectorMath" if any(map(_is_vector, operands)) else "ShaderNodeMath"
        return self.add(kind, *operands, operation=operation)[0]

    def vector(self, *components: Operand) -> Value:
        return self.add("ShaderNodeCombineXYZ", *components)[0]

    def transform(self, matrix: Any, vector: Value) -> Value:
        """By the upper left 3x3 of a matrix of numbers."""
        diagonal = [matrix[k][k] for k in range(3)]
        if all(matrix[j][k] == 0 for j in range(3) for k in range(3) if j != k):
            return vector * diagonal
        return self.vector(*(vector.dot(tuple(row[:3])) for row in matrix[:3]))

    def call(self, group: Any, *inputs: Operand) -> list[Value]:
        return self.add("ShaderNodeGroup", *inputs, node_tree=group)


def new_group(name: str, inputs: Mapping[str, str], outputs: Mapping[str, str], body: Any) -> Any:
    """A node group from a function of the graph and the inputs, which returns the outputs."""
    tree = bpy.data.node_groups.new(name, "ShaderNodeTree")
    for side, sockets in (("INPUT", inputs), ("OUTPUT", outputs)):
        for label, kind in sockets.items():
            tree.interface.new_socket(label, in_out=side, socket_type=kind)
    graph = Graph(tree)
    graph.add("NodeGroupOutput", *body(graph, *graph.add("NodeGroupInput")[: len(inputs)]))
    return tree
