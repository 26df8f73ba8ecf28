"""Relief textures: depth, normal and colour, drawn by parallax, by ray casting or by pre-warping."""
