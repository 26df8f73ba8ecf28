"""Shaders from the sources in glsl/, and the uniform blocks that feed them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import gpu
import numpy as np

SOURCES = Path(__file__).parent.parent / "glsl"
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)

_compiled: dict[str, Any] = {}


@dataclass(frozen=True)
class Interface:
    """What a shader reads, each by name and type. `|` joins the parts that shaders share.

    Uniforms are blocks of `mat4` and `vec4` members only, which every back end lays out alike.
    """

    inputs: Mapping[str, str] = field(default_factory=dict)
    varyings: Mapping[str, str] = field(default_factory=dict)
    samplers: Mapping[str, str] = field(default_factory=dict)
    blocks: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    defines: Mapping[str, int | float] = field(default_factory=dict)

    def __or__(self, other: "Interface") -> "Interface":
        return Interface(**{name: {**own, **getattr(other, name)} for name, own in vars(self).items()})


class Inputs(NamedTuple):
    """Part of an interface, with a value for each of its samplers and blocks."""

    interface: Interface
    values: Mapping[str, Any]

    def __or__(self, other: "Inputs") -> "Inputs":
        return Inputs(self.interface | other.interface, {**self.values, **other.values})


class Vertices(NamedTuple):
    """What changes the vertex stage of a mesh's shader, or adds to its inputs."""

    shader: str = ""  # the name of another one, which then declares all vertex inputs itself
    inputs: Inputs = Inputs(Interface(), {})
    instances: int = 0
    is_mirrored: bool = False  # it turns the triangles over

    def draw(self, name: str, interface: Interface, batch: Any, **values: Any) -> None:
        interface = (
            replace(interface, inputs={}) if self.shader else interface
        ) | self.inputs.interface
        Program(name, interface, vertex=self.shader).draw(
            batch, self.instances, **values, **self.inputs.values
        )


PLAIN = Vertices()


@dataclass(frozen=True)
class Program:
    """The shader in glsl/`name`.vert.glsl and .frag.glsl, compiled when it first draws."""

    name: str
    interface: Interface
    writes_depth: bool = False
    outputs: tuple[str, ...] = ("frag_color",)
    vertex: str = ""  # the name of its vertex shader, if that is another

    @property
    def files(self) -> tuple[str, str]:
        return f"{self.vertex or self.name}.vert.glsl", f"{self.name}.frag.glsl"

    def draw(self, batch: Any, instances: int = 0, /, **values: Any) -> None:
        """Draw with a texture for each sampler and a mapping for each block."""
        key = repr(self)
        if key not in _compiled:
            _compiled[key] = self._compile()
        shader = _compiled[key]
        shader.bind()
        buffers = {
            name: _uniform_buffer(members, values[name])
            for name, members in self.interface.blocks.items()
        }
        for name, buffer in buffers.items():
            shader.uniform_block(name, buffer)
        for name in self.interface.samplers:
            shader.uniform_sampler(name, values[name])
        if instances:
            batch.draw_instanced(shader, instance_count=instances)
        else:
            batch.draw(shader)

    def _compile(self) -> Any:
        interface, info = self.interface, gpu.types.GPUShaderCreateInfo()
        for slot, (name, kind) in enumerate(interface.inputs.items()):
            info.vertex_in(slot, kind, name)
        varyings = gpu.types.GPUStageInterfaceInfo(f"{self.name}_varyings")
        for name, kind in interface.varyings.items():
            varyings.smooth(kind, name)
        if interface.varyings:
            info.vertex_out(varyings)
        for slot, (name, kind) in enumerate(interface.samplers.items()):
            info.sampler(slot, kind, name)
        info.typedef_source("".join(_struct(*block) for block in interface.blocks.items()))
        for slot, name in enumerate(interface.blocks):
            info.uniform_buf(slot, _type_name(name), name)
        for name, value in interface.defines.items():
            info.define(name, f"({value!r})")
        for slot, name in enumerate(self.outputs):
            info.fragment_out(slot, "VEC4", name)
        if self.writes_depth and hasattr(info, "depth_write"):  # Blender 4.3 needs no notice.
            info.depth_write("ANY")
        info.vertex_source(_source(self.files[0], set()))
        info.fragment_source(_source(self.files[1], set()))
        return gpu.shader.create_from_info(info)


def release() -> None:
    _compiled.clear()


def _source(name: str, seen: set[str]) -> str:
    """A file's text with what it includes, each file once."""
    if name in seen:
        return ""
    seen.add(name)
    return _INCLUDE.sub(lambda match: _source(match[1], seen), (SOURCES / name).read_text("utf-8"))


def _type_name(block: str) -> str:
    return f"Relievo{block.title()}"


def _struct(block: str, members: Mapping[str, str]) -> str:
    body = "".join(f"  {kind} {name};\n" for name, kind in members.items())
    return f"struct {_type_name(block)} {{\n{body}}};\n"


def _uniform_buffer(members: Mapping[str, str], values: Mapping[str, Any]) -> Any:
    """Values that are too small for their member are padded with zeros."""
    columns = []
    for name, kind in members.items():
        value = np.array(values[name], ndmin=2) if kind == "vec4" else np.transpose(values[name])
        padded = np.zeros((1 if kind == "vec4" else 4, 4), np.float32)
        padded[: value.shape[0], : value.shape[1]] = value
        columns.append(padded)
    return gpu.types.GPUUniformBuf(np.concatenate(columns).tobytes())
