"""Smooth outlines for coarse meshes: curves through their silhouettes and along their features."""
