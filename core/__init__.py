"""Arrays in, arrays out: NumPy and Numba, never Blender."""
