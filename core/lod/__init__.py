"""Progressive meshes: a hierarchy of half-edge collapses, and the levels of detail within it."""
