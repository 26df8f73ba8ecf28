"""The sidebar's settings for Make Asset: `scene.relievo_asset`. They outlast a change of selection."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty

from ...core.asset.options import AssetOptions
from ...core.runtime.limits import MAX_ASSET_TRIANGLES, MAX_LOD_LEVELS, MIN_ASSET_TRIANGLES

SIDES = [2**power for power in range(7, 14)]


class RelievoAssetSettings(bpy.types.PropertyGroup):
    budget: EnumProperty(
        name="Budget",
        description="What decides how many triangles the asset gets",
        items=[
            ("FACES", "Count", "Simplify to a number of triangles"),
            ("ERROR", "Error", "Simplify for as long as the shape stays within a distance"),
        ],
    )
    faces: IntProperty(
        name="Triangles",
        description="The most triangles that all the objects together may have",
        default=AssetOptions.faces,
        min=MIN_ASSET_TRIANGLES,
        soft_min=100,
        max=MAX_ASSET_TRIANGLES,
    )
    max_error: FloatProperty(
        name="Largest Error",
        description="How far the asset's surface may be from the source's",
        subtype="DISTANCE",
        default=0.005,
        min=1e-7,
        step=0.1,
        precision=4,
    )
    texture_size: EnumProperty(
        name="Texture",
        description="The side of the asset's images, in pixels",
        items=[(str(side), f"{side} x {side}", "", side) for side in SIDES],
        default=str(AssetOptions.texture_size),
    )
    levels: IntProperty(
        name="Levels",
        description="How many levels of detail to make. They share one set of images",
        default=AssetOptions.levels,
        min=1,
        max=MAX_LOD_LEVELS,
    )
    ratio: FloatProperty(
        name="Ratio",
        description="The share of its triangles that each level passes on to the next",
        default=AssetOptions.ratio,
        min=0.01,
        max=0.99,
    )
    uvs: EnumProperty(
        name="UVs",
        description="Whether the asset gets a new atlas, or keeps the UVs and materials of its source",
        items=[
            ("AUTO", "Automatic", "Whichever of the two gives the better picture at this size"),
            ("NEW", "New", "Unwrap the asset, and bake all materials into one"),
            ("KEEP", "Keep", "Keep the source's UVs and materials"),
        ],
    )
    green: EnumProperty(
        name="Green",
        description="Which way green points in the normal map of an FBX, and in the maps' files",
        items=[
            ("UP", "Up (OpenGL)", "As Blender, Unity and Godot have it"),
            ("DOWN", "Down (DirectX)", "As Unreal has it. A .glb has green up all the same"),
        ],
    )
    remove_hidden: BoolProperty(
        name="Remove Hidden Parts",
        description="Spend no triangles on what cannot be seen from outside. Turn it off for a room",
        default=AssetOptions.remove_hidden,
    )
    separate: BoolProperty(
        name="Keep Objects Apart",
        description="Make an object for each of the source's, all with the same images",
    )
    lock_borders: BoolProperty(
        name="Lock Borders", description="Keep open borders as they are, so that tiles still meet"
    )
    occlusion: BoolProperty(
        name="Ambient Occlusion", description="Bake how much of the sky each point sees"
    )
    height: BoolProperty(
        name="Height", description="Bake a height map, which the Relief Surface preview shows"
    )
    measure: BoolProperty(
        name="Measure Likeness",
        description="Afterwards compare it with the source in Cycles, unless that is very large",
        default=True,
    )

    def options(self) -> AssetOptions:
        plain = "faces", "levels", "ratio", "uvs", "green", "occlusion", "height"
        flags = "remove_hidden", "separate", "lock_borders"
        return AssetOptions(
            **{name: getattr(self, name) for name in (*plain, *flags)},
            texture_size=int(self.texture_size),
            max_error=self.max_error if self.budget == "ERROR" else None,
        )

    @classmethod
    def register(cls) -> None:
        bpy.types.Scene.relievo_asset = PointerProperty(type=cls)

    @classmethod
    def unregister(cls) -> None:
        del bpy.types.Scene.relievo_asset
