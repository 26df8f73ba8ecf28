"""Baked channels as the images and constants of glTF's metallic-roughness material."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, U8, U16
from ..asset.model import Maps
from ..imaging.color import LINEAR_OF_BYTE, to_bytes, to_srgb
from .channels import CHANNELS, CUTOFF, Palette

PACKED = "occlusion", "roughness", "metallic"  # The red, green and blue of the image "orm".
CLEAR, OPAQUE = 16, 240  # An alpha between these bytes is translucent.
EDGE = 2  # In texels: how wide the soft edge of a cut-out may be.
# Shares of the texels that are translucent. Blending has to be sorted, so it takes more than a trace.
TRACE, MUCH = 0.002, 0.02
STEP = 7  # Between the texels that a statistic looks at.
SAMPLES = 2**14  # Of the alpha.

_AROUND = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
_LINEAR = LINEAR_OF_BYTE.astype(np.float32)


class Textures(NamedTuple):
    images: dict[str, U8 | U16]  # those of "color", "normal", "orm" and "emission" that are needed
    palette: Palette  # The channels in its `scales` are in those images.
    mean_color: U8  # (3,), sRGB
    alpha_mode: str  # "OPAQUE", "MASK" or "BLEND"
    warnings: list[str]


def textures_of(maps: Maps, uvs: F32) -> Textures:
    """Green must be up. `uvs` are those of the triangles' corners."""
    color, scale, normal, channels, palette = maps[:5]
    planes = {name: channels[..., own] for name, own in palette.columns.items() if channels is not None}
    constants, scales, warnings = dict(palette.constants), dict(palette.scales), []
    if scale != 1:
        color = to_bytes(to_srgb(_LINEAR * scale)).take(color)
    if scale > 1:
        warnings.append("The source has colours brighter than white, which glTF cuts off at white.")
    if "unlit" in planes:
        color, scales["emission"] = _emit_unlit(color, planes, palette)
    for name in sorted(planes.keys() & {"specular", "ior"}):
        constants[name] = (float(np.median(planes.pop(name)[::STEP, ::STEP])) * scales[name] / 255,)
        warnings.append(f"'{CHANNELS[name].socket}' varies, and the asset has its most usual value.")
    scales = {name: scales.get(name, 1.0) for name in planes}
    palette, shape = Palette(constants, scales, palette.inputs), normal.shape[:2]

    is_lit = not palette.constant("unlit")[0]
    images: dict[str, U8 | U16] = {"normal": normal} if is_lit else {}
    if "alpha" in planes:
        images["color"] = np.dstack([np.broadcast_to(color, (*shape, 3)), planes["alpha"]])
    elif color.ndim > 1:
        images["color"] = color
    if is_lit and planes.keys() & set(PACKED):
        images["orm"] = np.dstack([_plane(name, planes, palette, shape) for name in PACKED])
    if is_lit and "emission" in planes:
        images["emission"] = planes["emission"]
    mean = color[::STEP, ::STEP].mean(axis=(0, 1)).round().astype(np.uint8) if color.ndim > 1 else color
    mode, losses = _alpha_mode(planes.get("alpha"), palette.constant("alpha")[0], uvs)
    return Textures(images, palette, mean, mode, warnings + losses)


def green_flipped(normal: U8) -> U8:
    """From OpenGL's convention to DirectX's, or back."""
    flipped = normal.copy()
    np.invert(normal[..., 1], out=flipped[..., 1])
    return flipped


def _plane(name: str, planes: dict[str, U8], palette: Palette, shape: tuple[int, ...]) -> U8:
    if name in planes:
        return planes[name]
    values = np.array(palette.constant(name))
    return np.broadcast_to(to_bytes(values), (*shape, 1))


def _emit_unlit(color: U8, planes: dict[str, U8], palette: Palette) -> tuple[U8, float]:
    """A glTF material is unlit as a whole, so an unlit part becomes black metal that glows.

    Changes `planes`, and returns the new colour and the emission's scale.
    """
    unlit = planes.pop("unlit")
    share, linear = unlit / np.float32(255), _LINEAR.take(color)
    emission = np.array(palette.constant("emission"), np.float32)
    if "emission" in planes:
        emission = _LINEAR.take(planes["emission"]) * np.float32(palette.scales["emission"])
    emission = emission * (1 - share) + linear * share
    scale = max(float(emission.max()), 1.0)
    planes["emission"] = to_bytes(to_srgb(emission / scale))
    planes["metallic"] = np.maximum(_plane("metallic", planes, palette, unlit.shape[:2]), unlit)
    return to_bytes(to_srgb(linear * (1 - share))), scale


def _alpha_mode(alpha: U8 | None, constant: float, uvs: F32) -> tuple[str, list[str]]:
    if alpha is None:
        return "OPAQUE" if constant >= 1 else "BLEND", []
    around = (_scattered(uvs) * len(alpha)).astype(int)[:, None] + EDGE * _AROUND
    x, y = around.clip(0, len(alpha) - 1).T
    share = float(((alpha[y, x, 0] > CLEAR) & (alpha[y, x, 0] < OPAQUE)).all(axis=0).mean())
    if share >= MUCH:
        return "BLEND", []
    return "MASK", [
        f"{share:.1%} of the surface is translucent. The asset's alpha is a mask, which makes that "
        f"opaque from {CUTOFF} up and clear below. Make an asset of those parts by themselves."
    ] * (share >= TRACE)


def _scattered(uvs: F32) -> F64:
    """(SAMPLES, 2): even over the triangles. The gaps between them hold only dilated texels."""
    corners, random = uvs.reshape(-1, 3, 2).astype(float), np.random.default_rng(0)
    (a, b), (c, d) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
    areas = np.cumsum(np.abs(a * d - b * c))
    picked = areas.searchsorted(np.linspace(0, areas[-1], SAMPLES))
    return np.einsum("nk,nkj->nj", random.dirichlet((1, 1, 1), SAMPLES), corners[picked])
