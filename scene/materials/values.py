"""From value nodes to expressions. A node is translated exactly, or not at all."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import bpy
from mathutils import Euler, Matrix

from ...core.materials import expressions as ex
from ...core.materials import program as vm
from ...core.materials.expressions import Layer, Scalar, Texture, Vector
from . import textures
from .links import Port, feeder, origin

LUMINANCE = (0.2126, 0.7152, 0.0722)
EXTENSIONS = {"REPEAT": vm.REPEAT, "EXTEND": vm.EXTEND, "CLIP": vm.CLIP, "MIRROR": vm.MIRROR}


class NotUnderstood(Exception):
    """Only Cycles can give this value."""


class LayerNames(NamedTuple):
    """What a mesh has for materials to read. Each list starts with the default for renders."""

    uv_maps: Sequence[str] = ()
    colors: Sequence[str] = ()
    active_color: str = ""
    others: Sequence[str] = ()  # attributes that are given as opaque colours, for lack of Cycles


class Values:
    """The values of one mesh's materials. Colours and vectors are three scalars, and numbers one."""

    def __init__(self, layers: LayerNames) -> None:
        self.layers = layers
        self.absent: set[Layer] = set()  # read, but not on the mesh; that gives zeros
        self._known: dict[Port, Vector] = {}
        self._lookups: dict[tuple[Any, ...], ex.Lookup] = {}
        self._textures: dict[Any, Texture] = {}

    def of(self, port: Port) -> Vector:
        """Of an input, or of a node's output."""
        if port not in self._known:
            if port.socket.is_output:
                self._known[port] = _NODES.get(port.node.type, _refuse)(self, port)
            elif (source := feeder(port)) is None:
                self._known[port] = own_value(port.socket)
            elif bpy.app.version >= (5, 0) and _converts_twice(port):
                raise NotUnderstood
            else:
                self._known[port] = _converted(self.of(source), source.socket.type, port.socket.type)
        return self._known[port]

    def constant(self, port: Port) -> tuple[float, ...]:
        found = tuple(own for own in self.of(port) if isinstance(own, float))
        if len(found) < len(self.of(port)):
            raise NotUnderstood
        return found

    def layer(self, kind: str, name: str) -> Layer | None:
        """No name stands for the default one."""
        names = self.layers.uv_maps if kind == "UV" else self.layers.colors
        if names and (not name or name in names):
            return Layer(kind, name or names[0])
        self.absent.add(Layer(kind, name))
        return None

    def uv(self, name: str = "") -> Vector:
        layer = self.layer("UV", name)
        return (*ex.attributes(layer, 2), 0.0) if layer else (0.0, 0.0, 0.0)

    def lookup(self, port: Port) -> ex.Lookup:
        """Of the Image Texture node that has this socket."""
        node, vector = port.node, port.input("Vector")
        if (key := (node, *port.groups)) in self._lookups:
            return self._lookups[key]
        is_plain = node.projection == "FLAT" and node.interpolation in ("Linear", "Closest")
        if not (is_plain and textures.is_readable(node.image) and has_no_mapping(node)):
            raise NotUnderstood
        if feeder(vector) and not origin(vector):  # Blenders differ on what such a constant means.
            raise NotUnderstood
        u, v, _ = self.of(vector) if feeder(vector) else self.uv()
        by_u, by_v = ex.gradient(u), ex.gradient(v)
        if not (by_u and by_v and len({by_u.layer, by_v.layer} - {None}) < 2):
            raise NotUnderstood
        if node.image not in self._textures:
            self._textures[node.image] = textures.load(node.image)
        # Cycles divides by the alpha only if that is used too.
        unassociates = textures.associates_alpha(node.image) and node.outputs["Alpha"].is_linked
        rules = EXTENSIONS[node.extension], node.interpolation == "Closest", unassociates
        return self._lookups.setdefault(key, ex.Lookup(self._textures[node.image], u, v, *rules))


def own_value(socket: Any) -> tuple[float, ...]:
    value = getattr(socket, "default_value", 0.0)
    if isinstance(value, str):
        raise NotUnderstood
    return (float(value),) if isinstance(value, int | float) else tuple(map(float, (*value, 0.0)[:3]))


def _converts_twice(port: Port) -> bool:
    """At the sockets of groups or muted nodes. Blender 5 skips some of those conversions."""
    types, last = [port.socket.type.replace("SHADER", "RGBA")], port
    while not last.socket.is_output and (source := feeder(last)):
        types.append((last := source).socket.type.replace("SHADER", "RGBA"))
    changes = sum(a != b for a, b in itertools.pairwise(types))
    return bool(last.socket.is_output) and types[-1] != "VALUE" and changes > 1


def _converted(value: Vector, given: str, wanted: str) -> Vector:
    if wanted in ("RGBA", "VECTOR", "SHADER"):
        return value * (3 // len(value))
    if wanted not in ("VALUE", given):
        raise NotUnderstood
    return (
        value if len(value) == 1 else (ex.dot(value, LUMINANCE if given == "RGBA" else (1 / 3,) * 3),)
    )


def has_no_mapping(node: Any) -> bool:
    """A texture node has a mapping of its own, tucked away in the sidebar."""
    own = node.texture_mapping
    placed = (*own.translation, *own.rotation, *own.scale), own.mapping_x, own.mapping_y, own.use_min
    return placed == ((0, 0, 0, 0, 0, 0, 1, 1, 1), "X", "Y", False) and not own.use_max


def _refuse(_values: Values, _port: Port) -> Vector:
    raise NotUnderstood


def _image(values: Values, port: Port) -> Vector:
    lookup = values.lookup(port)
    return tuple(ex.Texel(lookup, k) for k in ((3,) if port.socket.name == "Alpha" else range(3)))


def _color_attribute(values: Values, port: Port, name: str) -> Vector:
    layer = values.layer("COLOR", name)
    rgba = ex.attributes(layer, 4) if layer else (0.0,) * 4
    return rgba[3:] if port.socket.name == "Alpha" else rgba[:3]


def _attribute(values: Values, port: Port) -> Vector:
    name, output = port.node.attribute_name, port.socket.name
    if port.node.attribute_type == "GEOMETRY" and name in values.layers.others:
        rgba = ex.attributes(Layer("COLOR", name), 4)
        outputs = {"Color": rgba[:3], "Vector": rgba[:3], "Alpha": rgba[3:]}
        return outputs.get(output, (ex.dot(rgba[:3], (1 / 3,) * 3),))
    if port.node.attribute_type == "GEOMETRY" and output in ("Color", "Vector", "Alpha"):
        if name in values.layers.colors:
            return _color_attribute(values, port, name)
        if name in values.layers.uv_maps and output != "Alpha":
            return values.uv(name)
    raise NotUnderstood


def _mapping(values: Values, port: Port) -> Vector:
    kind = port.node.vector_type
    if kind == "NORMAL":
        raise NotUnderstood
    location = None if kind == "VECTOR" else values.constant(port.input("Location"))
    rotation, scale = (values.constant(port.input(name)) for name in ("Rotation", "Scale"))
    if kind == "TEXTURE" and 0 in scale:
        raise NotUnderstood
    matrix = Matrix.LocRotScale(location, Euler(rotation), scale)
    vector, rows = values.of(port.input("Vector")), matrix.inverted() if kind == "TEXTURE" else matrix
    return tuple(ex.dot(vector, row[:3], row[3]) for row in rows[:3])


def _separate(values: Values, port: Port) -> Vector:
    if getattr(port.node, "mode", "RGB") != "RGB":
        raise NotUnderstood
    return (values.of(port.input(0))[list(port.node.outputs).index(port.socket)],)


def _combine(values: Values, port: Port) -> Vector:
    if getattr(port.node, "mode", "RGB") != "RGB":
        raise NotUnderstood
    return tuple(values.of(own)[0] for own in port.inputs())


def _reciprocal(divisor: Scalar) -> float:
    if not isinstance(divisor, float):
        raise NotUnderstood
    return 1 / divisor if divisor else 0.0


def _wrap(value: Scalar, high: Scalar, low: Scalar) -> Scalar:
    turns = ex.multiply(ex.subtract(value, low), _reciprocal(span := ex.subtract(high, low)))
    return ex.add(ex.multiply(ex.apply(vm.FRACTION, turns), span), low)


def _round(value: Scalar) -> Scalar:
    return ex.subtract(raised := ex.add(value, 0.5), ex.apply(vm.FRACTION, raised))


def _ping_pong(value: Scalar, scale: Scalar) -> Scalar:
    return ex.apply(vm.ABSOLUTE, _wrap(value, scale, ex.multiply(scale, -1.0)))


_BY_COMPONENT: Mapping[str, Callable[..., Scalar]] = {
    "ADD": ex.add,
    "SUBTRACT": ex.subtract,
    "MULTIPLY": ex.multiply,
    "SCALE": ex.multiply,
    "DIVIDE": lambda a, b: ex.multiply(a, _reciprocal(b)),
    "MULTIPLY_ADD": lambda a, b, c: ex.add(ex.multiply(a, b), c),
    "MINIMUM": lambda a, b: ex.apply(vm.MINIMUM, a, b),
    "MAXIMUM": lambda a, b: ex.apply(vm.MAXIMUM, a, b),
    "LESS_THAN": lambda a, b: ex.apply(vm.LESS, a, b),
    "GREATER_THAN": lambda a, b: ex.apply(vm.LESS, b, a),
    "ABSOLUTE": lambda a: ex.apply(vm.ABSOLUTE, a),
    "FRACT": lambda a: ex.apply(vm.FRACTION, a),
    "ROUND": _round,
    "WRAP": _wrap,
    "PINGPONG": _ping_pong,
}
_BLENDS: Mapping[str, Callable[[Scalar, Scalar], Scalar]] = {  # What a factor of one gives.
    "MIX": lambda _a, b: b,
    "ADD": ex.add,
    "SUBTRACT": ex.subtract,
    "MULTIPLY": ex.multiply,
    "SCREEN": lambda a, b: ex.mix(a, 1.0, b),
}


def _each(function: Callable[..., Scalar] | None, values: Values, port: Port) -> Vector:
    """A function of a node's inputs, component by component."""
    if function is None:
        raise NotUnderstood
    operands = [values.of(own) for own in port.inputs()]
    width = max(map(len, operands))
    return tuple(map(function, *(own * (width // len(own)) for own in operands)))


def _math(values: Values, port: Port) -> Vector:
    result = _each(_BY_COMPONENT.get(port.node.operation), values, port)
    return tuple(map(ex.clamp, result)) if getattr(port.node, "use_clamp", False) else result


def _mix(values: Values, port: Port) -> Vector:
    node = port.node
    is_legacy = node.type == "MIX_RGB"
    is_color = is_legacy or node.data_type == "RGBA"
    blend = _BLENDS.get(node.blend_type if is_color else "MIX")
    if blend is None:
        raise NotUnderstood

    def mixed(share: Scalar, a: Scalar, b: Scalar) -> Scalar:
        result = ex.mix(a, blend(a, b), ex.clamp(share) if is_legacy or node.clamp_factor else share)
        is_clamped = node.use_clamp if is_legacy else is_color and node.clamp_result
        return ex.clamp(result) if is_clamped else result

    return _each(mixed, values, port)


def _light_path(_values: Values, port: Port) -> Vector:
    """As the camera sees it."""
    if not port.socket.name.startswith("Is "):
        raise NotUnderstood
    return (float(port.socket.name == "Is Camera Ray"),)


_NODES: Mapping[str, Callable[[Values, Port], Vector]] = {
    **dict.fromkeys(("RGB", "VALUE"), lambda _values, port: own_value(port.socket)),
    **dict.fromkeys(("SEPARATE_COLOR", "SEPRGB", "SEPXYZ"), _separate),
    **dict.fromkeys(("COMBINE_COLOR", "COMBRGB", "COMBXYZ"), _combine),
    **dict.fromkeys(("MATH", "VECT_MATH"), _math),
    **dict.fromkeys(("MIX", "MIX_RGB"), _mix),
    "TEX_IMAGE": _image,
    "UVMAP": lambda values, port: values.uv(port.node.uv_map),
    "TEX_COORD": lambda values, port: (
        values.uv() if port.socket.name == "UV" else _refuse(values, port)
    ),
    "VERTEX_COLOR": lambda values, port: _color_attribute(values, port, port.node.layer_name),
    "ATTRIBUTE": _attribute,
    "MAPPING": _mapping,
    "INVERT": lambda values, port: _each(lambda t, a: ex.mix(a, ex.subtract(1.0, a), t), values, port),
    "RGBTOBW": lambda values, port: (ex.dot(values.of(port.input(0)), LUMINANCE),),
    "LIGHT_PATH": _light_path,
}
