"""Imported clouds as Blender's objects."""
