"""A game-ready asset in Blender: reading its source, building it, measuring it and exporting it."""
