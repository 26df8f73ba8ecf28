"""Counting and radix sorts, Morton order, and connected components by union-find."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, Array
from ..runtime.jit import helper, kernel, prange
from .primitives import Vec, clamp, row

MORTON_BITS = 10  # For each axis.
CACHE_BITS = 7  # A finer order would gain nothing in the cache.


class Groups(NamedTuple):
    """The members of group g are `members[start[g] : start[g + 1]]`, in ascending order."""

    start: I32
    members: I32


def grouped(keys: I32, count: int) -> Groups:
    """The indices of `keys`, sorted by them. The keys are from 0 to `count - 1`."""
    groups = Groups(np.zeros(count + 2, np.int32), np.empty(keys.size, np.int32))
    _counting_sort(np.ascontiguousarray(keys, np.int32).ravel(), *groups)
    return groups._replace(start=groups.start[:-1])


@kernel
def _counting_sort(keys: I32, start: I32, members: I32) -> None:
    for key in keys:
        start[key + 2] += 1
    for group in range(2, len(start)):
        start[group] += start[group - 1]
    for index in range(len(keys)):
        members[start[keys[index] + 1]] = index
        start[keys[index] + 1] += 1


def stable_order(keys: I32) -> I32:
    """What sorts keys of any size from 0 on, keeping equal ones in their order."""
    order = grouped(keys & 0xFFFF, 1 << 16).members
    return order.take(grouped(keys.take(order) >> 16, 1 << 15).members)


def gathered(values: Array, order: I32) -> Array:
    """`values[order]`, in parallel, for rows of 32-bit numbers. Random reads wait on memory."""
    found = np.empty((len(order), *values.shape[1:]), values.dtype)
    width = math.prod(values.shape[1:])
    _gather(
        np.ascontiguousarray(values).view(np.int32).reshape(-1, width),
        order,
        found.view(np.int32).reshape(-1, width),
    )
    return found


@kernel
def _gather(values: I32, order: I32, found: I32) -> None:
    for index in prange(len(order)):
        for column in range(values.shape[1]):
            found[index, column] = values[order[index], column]


def inverse(order: I32, size: int) -> I32:
    """The place in `order` of each number below `size`, or -1."""
    place = np.full(size, -1, np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


def spatial_order(points: F32) -> I32:
    """Morton's order of points from -0.5 to 0.5, which keeps neighbours together in memory."""
    codes = np.empty(len(points), np.int32)
    _morton_codes(points, codes)
    return grouped(codes >> 3 * (MORTON_BITS - CACHE_BITS), 8**CACHE_BITS).members


@kernel
def _morton_codes(points: F32, codes: I32) -> None:
    for index in range(len(points)):
        codes[index] = morton_code(row(points, index))


@helper
def morton_code(point: Vec) -> int:
    """Of a point from -0.5 to 0.5: the bits of its three cell numbers, taking turns."""
    side, code = 1 << MORTON_BITS, 0
    for axis in range(3):
        bits = int(clamp((point[axis] + 0.5) * side, 0.0, side - 1.0))
        bits = (bits | bits << 16) & 0x030000FF
        bits = (bits | bits << 8) & 0x0300F00F
        bits = (bits | bits << 4) & 0x030C30C3
        code |= ((bits | bits << 2) & 0x09249249) << axis
    return code


def connected(triangles: I32, vertices: int) -> I32:
    """(V,): the lowest vertex that each is connected to."""
    label = np.arange(vertices, dtype=np.int32)
    _unite(triangles, label)
    return label


@kernel
def _unite(triangles: I32, label: I32) -> None:
    for t in range(len(triangles)):
        for k in range(1, 3):
            a, b = root_of(label, triangles[t, 0]), root_of(label, triangles[t, k])
            label[max(a, b)] = min(a, b)
    for vertex in range(len(label)):
        label[vertex] = label[label[vertex]]


@helper
def root_of(label: I32, vertex: int) -> int:
    while label[vertex] != vertex:
        label[vertex] = label[label[vertex]]
        vertex = label[vertex]
    return vertex
