"""A game-ready asset: a simplified mesh, an atlas, and the maps that are baked into it."""
