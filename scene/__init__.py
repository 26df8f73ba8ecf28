"""Between Blender's data and the core: reading objects, storing bakes, settings, the worker."""
