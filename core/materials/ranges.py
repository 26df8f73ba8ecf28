"""What a program can give, by interval arithmetic: which channels vary, and how large they get."""

import itertools
import json

import numpy as np

from ..arrays import F64, Array
from . import program as vm
from .channels import CHANNELS, COLUMNS, Palette
from .expressions import ARITHMETIC
from .program import Program

LARGEST = 1e30


def palette_of(program: Program) -> tuple[Palette, float]:
    """And what the base colour has to be divided by, to fit into 0..1."""
    ranges = _output_ranges(program).clip(0, LARGEST)
    low, high = ranges[..., 0].min(axis=0), ranges[..., 1].max(axis=0)
    constants, scales = {}, {}
    for name, channel in CHANNELS.items():
        least, most = (own[vm.CHANNELS_START :][COLUMNS[name]] for own in (low, high))
        if channel.is_share:
            least, most = least.clip(max=1), most.clip(max=1)
        if (least != most).any():
            scales[name] = 1.0 if channel.is_share else float(most.max())
        elif (values := tuple(most.tolist())) != channel.default:
            constants[name] = values
    color_scale = max(float(high[vm.COLOR : vm.CHANNELS_START].max()), 1.0)
    return Palette(constants, scales, json.loads(str(program.inputs))), color_scale


def lowest_values(program: Program, *names: str) -> F64:
    """(names, materials): a lower bound of each of these channels in each material."""
    return _output_ranges(program)[:, [vm.CHANNELS_START + COLUMNS[name].start for name in names], 0].T


def _output_ranges(program: Program) -> F64:
    """(materials, OUTPUTS, 2)."""
    ranges = np.repeat(program.registers[:, None], 2, axis=1)
    images = [_image_range(program, image) for image in range(len(program.images))]
    ends = [*program.fields["start"].tolist()[1:], len(program.values)]
    fields = [
        _range_of(program.values[start:end].reshape(-1, width))
        for (start, width, _), end in zip(program.fields.tolist(), ends, strict=False)
    ]
    for code, result, a, b, c in program.code.tolist():
        if code == vm.INTERPOLATE:
            ranges[result:][: len(fields[a])] = fields[a]
        elif code == vm.SAMPLE:
            ranges[result:][:4] = _lookup_range(program.lookups[c], images)
        else:
            ranges[result] = operation_range(code, ranges[[a, b, c]])
    return ranges[program.materials["outputs"]]


def operation_range(code: int, operands: F64) -> tuple[float, float]:
    """All but three operations are monotonic in each operand, and have their extremes at corners."""
    if code in (vm.FRACTION, vm.SHARE):
        return 0.0, 1.0
    if code == vm.ABSOLUTE:
        return 0.0, np.abs(operands[0]).max()
    used = operands[: 3 if code == vm.MIX else 2].clip(-LARGEST, LARGEST).tolist()
    results = [ARITHMETIC[code](*corner) for corner in itertools.product(*used)]
    return min(results), max(results)


def _lookup_range(lookup: Array, images: list[F64]) -> F64:
    tiles = np.array(images[lookup["image"] :][: int(lookup["tiles"]) or 1])
    low, high = tiles[..., 0].min(axis=0), tiles[..., 1].max(axis=0)
    if lookup["tiles"] or lookup["extension"] == vm.CLIP or lookup["unassociates"]:
        low, high = low.clip(max=0), high.clip(min=1)
    return np.column_stack([low, high])


def _image_range(program: Program, image: int) -> F64:
    if program.images[image]["encoding"] != vm.HALF:
        return np.tile([0.0, 1.0], (4, 1))
    pixels = vm.pixels_of(program, image)
    rows = np.array([_range_of(row.astype(np.float32)) for row in _bands(pixels)])
    return np.column_stack([rows[..., 0].min(axis=0), rows[..., 1].max(axis=0)])


def _bands(pixels: Array) -> list[Array]:
    return np.array_split(pixels.reshape(-1, 4), pixels.size // 2**18 + 1)


def _range_of(rows: Array) -> F64:
    """(columns, 2). NumPy is slow at reducing short rows all at once."""
    return np.array([(column.min(), column.max()) for column in rows.T], np.float64)
