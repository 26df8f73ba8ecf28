import io

import numpy as np
import pytest
from PIL import Image

from relievo.core.imaging.png import encode_png


def pixels_of(kind, shape):
    random = np.random.default_rng(0)
    noise = random.integers(0, 256, shape, np.uint8)
    if kind == "runs":  # Of every length, and with rare bytes whose codes get long.
        return np.resize(np.repeat(noise.ravel()[:300], np.arange(1, 301)[: noise.size]), shape)
    smooth = np.cumsum(random.geometric(0.6, shape) - 1, axis=1).astype(np.uint8)
    return {"noise": noise, "flat": np.full(shape, 7, np.uint8), "smooth": smooth}[kind]


@pytest.mark.parametrize("is_quick", [False, True])
@pytest.mark.parametrize("shape", [(1, 1, 3), (130, 301, 1), (64, 5, 4), (600, 700, 3)])
@pytest.mark.parametrize("kind", ["noise", "flat", "runs", "smooth"])
def test_pillow_reads_what_was_encoded(kind, shape, is_quick):
    pixels = pixels_of(kind, shape)
    data = encode_png(pixels, is_quick)
    assert (np.array(Image.open(io.BytesIO(data))).reshape(shape)[::-1] == pixels).all()
    assert len(data) < 2000 + pixels.size * {"flat": 0.01, "smooth": 0.4}.get(kind, 1.02)


@pytest.mark.parametrize("is_quick", [False, True])
def test_sixteen_bits(is_quick):
    pixels = np.random.default_rng(1).integers(0, 2**16, (70, 9, 1), np.uint16)
    assert (
        np.array(Image.open(io.BytesIO(encode_png(pixels, is_quick))))[::-1] == pixels[..., 0]
    ).all()
