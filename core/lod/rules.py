"""The collapse rules: which half-edge collapses are allowed.

The link condition is that of Dey et al. 1999. The table takes its form from meshoptimizer's
simplifier. choosing.py applies all of this, and finds the cheapest collapse among those that pass.
"""

import numpy as np

# The kinds of edge, as `fans.classify_edges` finds them. An edge that is of several kinds has the
# highest, and a vertex has the highest kind of its edges.
MANIFOLD = 0  # Between two triangles that share their wedges at both ends.
SEAM = 1  # The wedges differ: a UV seam, a mirror line, a sharp edge or a step in colour.
MATERIAL = 2  # Between two materials.
BORDER = 3  # Open, or non-manifold.

# CAN_COLLAPSE[kind of vertex, kind of edge]: whether the vertex may move along the edge, onto the
# vertex at its other end, whose own kind does not matter. The cases above the diagonal cannot occur.
# A vertex is locked only on request. Where seams or borders meet, it follows one and pays for all.
# fmt: off
CAN_COLLAPSE = np.array([
    # MANIFOLD  SEAM  MATERIAL  BORDER
    [ 1,        0,    0,        0 ],  # A MANIFOLD vertex moves along any of its edges.
    [ 0,        1,    0,        0 ],  # A SEAM vertex stays on a seam.
    [ 0,        0,    1,        0 ],  # A MATERIAL vertex stays between materials, and may drag a seam.
    [ 0,        0,    0,        1 ],  # A BORDER vertex stays on a border, and may drag both.
], np.bool_)
# fmt: on

# The cost of dragging an edge of each kind sideways. A fan holds each seam twice, once from each side.
BOUNDARY_WEIGHTS = (0.0, 0.25, 1.0, 1.0)

# A collapse that the table allows must also pass each of these, in this order. The first two tests
# are in fans.py, and the others in choosing.py.
#
#   Condition     Test              Refuses a collapse if
#   ------------  ----------------  -----------------------------------------------------------------
#   Fan size      gather_fan        the vertex has more than MAX_FAN triangles
#   UV tear       move_wedges       one wedge would have to become two with different UVs
#   Sliver        _keeps_shape      a triangle's aspect falls below both MIN_ASPECT and a quarter of
#                                   what it was
#   Flip          _keeps_shape      the cosine between its old and new normal is below `min_cosine`
#   Gradual flip  _keeps_shape      its normal's agreement with the vertex's quadric falls below both
#                                   MIN_NORMAL_AGREEMENT and 0.8 of what it was; strict phase only
#   UV flip       _surface_cost     it turns over in UV space, or keeps less than MIN_TEXEL_DENSITY
#   Link          _link_condition   the edge's ends share a neighbour that is not opposite the edge,
#                                   or two triangles would coincide
#   Ear           _is_ear           an opposite vertex on a border would lose its only triangle
#   Valence       _link_condition   the target would have more than MAX_VALENCE triangles, unless the
#                                   vertex has at most four
#
# A triangle without area is exempt from `_keeps_shape`, and one without UV area from the UV flip.
MAX_FAN = 32  # A vertex with more waits until its neighbours have collapsed.
MIN_ASPECT = 0.02  # A triangle's height over its longest side.
STRICT_COSINE, RELAXED_COSINE = 0.5, 0.1  # `min_cosine` at first, and once nothing else is left.
MIN_NORMAL_AGREEMENT = 0.2  # Else small turns could add up to a triangle that stands on the surface.
MIN_TEXEL_DENSITY = 0.02  # Texels per area, as a share of what the triangle had.
MAX_VALENCE = 18
