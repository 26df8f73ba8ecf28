"""An object's materials as expressions, with the sockets that are left to Cycles."""

import contextlib
import itertools
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.materials import expressions as ex
from ...core.materials.channels import CUTOFF, DEFAULT_COLOR
from ...core.materials.expressions import Layer, Material, Normal, Vector
from ...core.materials.signatures import signature
from ...core.storage.fingerprints import checksum
from . import closures, surveying
from .links import Port, origin
from .slots import node_tree
from .sockets import Unknown
from .values import LayerNames, NotUnderstood, Values, own_value

OCCLUSION_GROUPS = ("glTF Material Output", "glTF Settings")  # Where the glTF importer leaves it.
# In the warnings of what a material keeps, and only a preview lacks.
OF_PREVIEWS = ONLY_IN_MATERIAL, CUT_OUT = "only Make Material shows", "a preview cuts out"


class Translation(NamedTuple):
    """Slot by slot. A slot that no face uses repeats one that is used."""

    materials: list[Material]
    unknowns: list[list[Unknown]]  # the sockets that `Baked` values number
    warnings: list[str]
    left_to_cycles: str  # a checksum of the nodes behind those sockets

    def layers(self) -> list[Layer]:
        return sorted({layer for material in self.materials for layer in material.layers()})

    def checksum(self) -> str:
        return checksum(self.left_to_cycles + signature(self.materials))


def translate(
    materials: Sequence[Any], layers: LayerNames, used: Collection[int] = (), has_cycles: bool = True
) -> Translation:
    """`used` are slots; none stands for all. Without Cycles, an unknown keeps its own value."""
    slots = [own and own.original for own in materials] or [None]
    wanted = {min(max(slot, 0), len(slots) - 1) for slot in used} or set(range(len(slots)))
    values = Values(layers)
    read = {
        own: _Reader(own, values, has_cycles) for own in dict.fromkeys(slots[k] for k in sorted(wanted))
    }
    readers = [read[slots[slot if slot in wanted else min(wanted)]] for slot in range(len(slots))]
    is_kept = all(own.material.inputs == readers[0].material.inputs for own in readers)
    return Translation(
        [own.material for own in readers],
        [list(own.unknowns) if slot in wanted else [] for slot, own in enumerate(readers)],
        [warning for own in read.values() for warning in own.warnings(is_kept)],
        "".join(surveying.checksum_behind(own.behind_unknowns) for own in read.values()),
    )


class _Reader:
    """One material."""

    def __init__(self, material: Any, values: Values, has_cycles: bool) -> None:
        self.unknowns: dict[Unknown, Vector] = {}
        self.behind_unknowns: list[Port] = []
        self._name, self._values, self._has_cycles = material and material.name, values, has_cycles
        self._approximated: list[str] = []
        self._faults: list[str] = []
        self._features: dict[str, dict[str, list[float]] | None] = {}  # None where its inputs vary
        self._normals: dict[Port, Vector] = {}
        self._displacement: Port | None = None
        self._displaces = material is not None and material.displacement_method != "BUMP"
        values.absent.clear()

        tree = node_tree(material)
        read = self._from_nodes(tree) if tree else _without_nodes(material)
        if values.layers.active_color and _has_no_color(read):
            read = replace(read, color=ex.attributes(Layer("COLOR", values.layers.active_color), 3))
        inputs = {name: value for own in self._features.values() for name, value in (own or {}).items()}
        culling = {"culling": (float(material is not None and material.use_backface_culling),)}
        self.material = replace(read, channels={**read.channels, **culling}, inputs=inputs)
        if isinstance(alpha := read.channel("alpha")[0], float) and 0 < alpha < CUTOFF:
            self.approximate(f"an alpha of {alpha:.2g}, which {CUT_OUT}")
        self._faults += [_absence(layer) for layer in sorted(values.absent)]

    def warnings(self, are_inputs_kept: bool) -> list[str]:
        features = [
            f"has {name}, which " + (ONLY_IN_MATERIAL if own and are_inputs_kept else "is left out")
            for name, own in self._features.items()
        ]
        found = [*self._faults, *(f"has {what}" for what in self._approximated), *features]
        return [f"The material '{self._name}' {text}." for text in dict.fromkeys(found)]

    def value(self, port: Port) -> Vector:
        try:
            return self._values.of(port) if self._is_whole(port) else self._fallback(port)
        except (NotUnderstood, RecursionError):
            return self._baked(port, is_normal=False)

    def normal(self, port: Port) -> Vector:
        """Shaders with the same normal get the same stand-in, which mixing leaves as it is."""
        same = (own for own in self._normals if origin(own) == origin(port))
        return self._normals.setdefault(
            next(same, port), ex.attributes(Layer("NORMAL", str(len(self._normals))), 3)
        )

    def feature(self, name: str, ports: list[Port]) -> None:
        switch = ports[0]
        off = (1.0, 1.0, 1.0) if switch.socket.type == "RGBA" else (0.0,)
        inputs = None
        with contextlib.suppress(NotUnderstood):
            if self._is_whole(switch) and self._values.constant(switch) == off:
                return
            if all(map(self._is_whole, ports)):
                inputs = {own.socket.name: list(self._values.constant(own)) for own in ports}
        self._features[name] = inputs if self._features.get(name, inputs) == inputs else None

    def approximate(self, what: str) -> None:
        self._approximated.append(what)

    def _from_nodes(self, tree: Any) -> Material:
        output = tree.get_output_node("CYCLES")
        if output is None or not origin(surface := Port(output.inputs["Surface"])):
            self._faults.append("has nothing at its Surface output, and is baked black")
        if output is None:
            return Material(closures.BLACK)
        if origin(surface.input("Volume")):
            self.approximate("a volume, which is left out")
        if origin(displacement := surface.input("Displacement")) and self._is_whole(displacement):
            self._displacement = displacement
            if self._displaces:
                self.approximate("true displacement, baked as bump")

        channels = dict(closures.SOLID | closures.closure_of(self, surface))
        color, normal = channels.pop("color"), channels.pop("normal", None)
        if "metallic" not in channels:
            color, channels = channels["emission"], {"alpha": channels["alpha"], "unlit": closures.YES}
        for node in tree.nodes:
            is_settings = node.type == "GROUP" and getattr(node.node_tree, "name", "").startswith(
                OCCLUSION_GROUPS
            )
            if (
                is_settings
                and "Occlusion" in node.inputs
                and origin(own := Port(node.inputs["Occlusion"]))
            ):
                channels["occlusion"] = self.value(own)[:1]
        return Material(color, channels, self._shading_normal(normal) if normal else None)

    def _shading_normal(self, mixed: Vector) -> Normal | None:
        """From the stand-ins. Several are mixed in the object's coordinates, by Cycles' values."""
        port = next((own for own, stand_in in self._normals.items() if stand_in == mixed), None)
        if port and not self._displacement:
            with contextlib.suppress(NotUnderstood, RecursionError):
                return self._mapped_normal(port)
        if not self._has_cycles:
            self._faults.append("has a normal that only Cycles can give, and it is left out")
            return None
        baked = {own: self._baked(own, is_normal=True) for own in self._normals}
        pairs = (zip(self._normals[own], baked[own], strict=True) for own in baked)
        return Normal(ex.substituted(mixed, dict(itertools.chain.from_iterable(pairs))))

    def _mapped_normal(self, port: Port) -> Normal | None:
        if (source := origin(port)) is None or not self._is_whole(port):
            return None
        node = source.node
        if node.type != "NORMAL_MAP" or node.space not in ("TANGENT", "OBJECT"):
            raise NotUnderstood
        (strength,) = self._values.of(source.input("Strength"))
        x, y, z = (
            ex.add(ex.multiply(own, 2.0), -1.0) for own in self._values.of(source.input("Color"))
        )
        if getattr(node, "convention", "OPENGL") == "DIRECTX":
            y = ex.multiply(y, -1.0)
        if node.space == "OBJECT":
            if strength != 1:
                raise NotUnderstood
            return Normal((x, y, z))
        vector = ex.multiply(x, strength), ex.multiply(y, strength), ex.mix(1.0, z, ex.clamp(strength))
        uvs = None if vector[:2] == (0.0, 0.0) else self._values.layer("UV", node.uv_map)
        return uvs and Normal(vector, Layer("TANGENT", uvs.name))

    def _baked(self, port: Port, is_normal: bool) -> Vector:
        if not self._has_cycles:
            self._faults.append(
                f"has nodes at '{port.socket.name}' that only Cycles can evaluate, on faces"
            )
            return self._fallback(port)
        groups = tuple(group.name for group in port.groups)
        unknown = Unknown(groups, port.node.name, list(port.node.inputs).index(port.socket), is_normal)
        if unknown not in self.unknowns:
            count = 1 if port.socket.type == "VALUE" else 3
            self.unknowns[unknown] = tuple(ex.Baked(len(self.unknowns), k) for k in range(count))
            for behind in [port, self._displacement] if is_normal and self._displacement else [port]:
                self.behind_unknowns.append(behind)
                self._approximated += surveying.view_dependent(behind)
        return self.unknowns[unknown]

    def _is_whole(self, port: Port) -> bool:
        """Whether all the images that flow into it are there."""
        missing = surveying.missing_images(port)
        self._faults += [f"misses {what}. A plain value stands in for it" for what in missing]
        return not missing

    @staticmethod
    def _fallback(port: Port) -> Vector:
        return DEFAULT_COLOR if port.socket.type == "SHADER" else own_value(port.socket)


def _without_nodes(material: Any) -> Material:
    if material is None:
        return Material()
    settings = {"roughness": material.roughness, "metallic": material.metallic}
    channels = {name: (value,) for name, value in settings.items()}
    return Material(material.diffuse_color[:3], channels | {"specular": (material.specular_intensity,)})


def _has_no_color(material: Material) -> bool:
    is_plain = all(isinstance(own, float) for own in material.color)
    return is_plain and bool(np.allclose(np.array(material.color), DEFAULT_COLOR))


def _absence(layer: Layer) -> str:
    what = "UV map" if layer.kind == "UV" else "colour attribute"
    named = f"the {what} '{layer.name}'" if layer.name else f"a {what}"
    return f"reads {named}, which the mesh does not have"
