import numpy as np
import pytest

from relievo.scene.materials import images


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("is_noise", [False, True])
def test_blender_reads_a_table_of_floats_exactly(dtype, is_noise):
    """Noise does not compress, and is stored as it is."""
    shape = (37, 5, 4)
    noise = np.random.default_rng(0).standard_normal(shape) * 1000
    pixels = (noise if is_noise else np.arange(np.prod(shape)).reshape(shape) - 99.0).astype(dtype)
    assert np.array_equal(images.pixels_of(images.new_table("Table", pixels)), pixels)
