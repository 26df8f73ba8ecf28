"""The kernels dilate as NumPy does."""

import numpy as np
import pytest

from relievo.core.imaging import dilation, margins


@pytest.mark.parametrize(
    ("share", "margin"), [(0.02, 3), (0.3, 1), (0.02, 99), (0.02, 0), (0, 2), (1, 2)]
)
def test_the_same_texels_get_the_same_values(share, margin):
    random = np.random.default_rng(0)
    covered = random.random((23, 37)) < share
    ours = [
        random.integers(0, 65535, (23, 37), np.uint16),
        random.integers(0, 255, (23, 37, 3), np.uint8),
    ]
    theirs = [image.copy() for image in ours]
    margins.dilate(covered, margin, *ours)
    dilation.dilate(covered, margin, *theirs)
    assert all(map(np.array_equal, ours, theirs))
