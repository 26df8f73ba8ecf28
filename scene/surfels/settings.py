"""The sidebar's settings for surfels: `object.relievo.surfels`."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty

from ...core.runtime.limits import MAX_POINTS
from ...core.surfels.options import (
    MESH_BUDGET,
    MIN_OUTLIER_DISTANCE,
    NEIGHBOURS,
    PLACES,
    RADII,
    SurfelOptions,
)


class RelievoSurfelSettings(bpy.types.PropertyGroup):
    place_on: EnumProperty(
        name="Place On",
        description="Where a mesh gets its surfels",
        items=[(name, *texts) for name, texts in PLACES.items()],
    )
    radius: EnumProperty(
        name="Radius",
        description="How the size of the surfels is found",
        items=[(name, *texts) for name, texts in RADII.items()],
    )
    neighbours: IntProperty(
        name="Neighbours",
        description="How many nearby points give each normal and curvature. More smooth out noise",
        default=SurfelOptions.neighbours,
        min=NEIGHBOURS[0],
        max=NEIGHBOURS[1],
    )
    variation: FloatProperty(
        name="Variation",
        description="A cluster that is flatter than this is not split, and has no say in the radius",
        default=SurfelOptions.variation,
        min=0.0,
        max=1 / 3,
        step=0.01,
        precision=6,
    )
    remove_outliers: BoolProperty(
        name="Remove Outliers",
        description="Leave out the lone points that lie on no surface. Otherwise they become tiny dots",
    )
    outlier_distance: FloatProperty(
        name="Distance",
        description="An outlier is so many times as far from its neighbours as is usual around it",
        default=SurfelOptions.outlier_distance,
        min=MIN_OUTLIER_DISTANCE,
        soft_max=10.0,
        step=10,
    )
    budget: IntProperty(
        name="Surfels",
        description="The most surfels that Make Mesh may give. Beyond that, neighbours are merged",
        default=MESH_BUDGET,
        min=1,
        max=MAX_POINTS,
        soft_max=2_000_000,
    )
    curved: BoolProperty(
        name="Curved",
        description="Curve the mesh's surfels, which takes three times the triangles",
        default=True,
    )

    def options(self) -> SurfelOptions:
        return SurfelOptions(
            self.radius,
            self.neighbours,
            self.variation,
            self.place_on,
            self.remove_outliers,
            self.outlier_distance,
        )
