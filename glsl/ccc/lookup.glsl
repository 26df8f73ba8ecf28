/* The lookup of texture mapping: from a point near the surface to a point on a tile.
 * It builds on Apaza-Agüero et al. 2014, algorithm 3.
 * core/ccc/lookup.py writes the tables, and explains the method and its constants. */

#include "ccc/tiles.glsl"

/* In cells. A point this near its layer needs no further round. */
#define CONVERGED 0.01

/* A tile as an entry of a candidate list. `tries` is the length of the list that starts with it. */
struct Link {
  Tile tile;
  vec3 cell;
  int next_tile;
  int tries;
  bool is_mixed;
};

/* Lengths are in grid units. */
struct TilePoint {
  Tile tile;
  vec3 cell;
  vec2 uv;
  /* The layer's unit normal, and the signed distance along it from the query to the layer. */
  vec3 normal;
  float gap;
  float cost;
};

Link load_link(int index)
{
  ivec4 record = ivec4(texelFetch(link_table, table_texel(index), 0));
  Link link;
  link.tile = load_tile(index);
  link.cell = vec3(record.xyz & ((1 << CORNER_BITS) - 1));
  link.tries = record.x >> CORNER_BITS;
  link.is_mixed = record.y >> CORNER_BITS != 0;
  link.next_tile = record.w;
  return link;
}

int first_tile_near(vec3 point)
{
  ivec3 place = ivec3(clamp(point + NUDGE, vec3(0.0), complex.grid.xyz - 1.0));
  int pages = int(lookup.sizes.x);
  int bits = int(lookup.sizes.y);
  int entry = int(texelFetch(near_top, place >> bits, 0).r);
  while (entry < pages) {
    bits -= PAGE_BITS;
    ivec3 within = (place >> bits) & (PAGE - 1);
    int slot = ((entry << PAGE_BITS | within.z) << PAGE_BITS | within.y) << PAGE_BITS | within.x;
    entry = int(texelFetch(near_pages, table_texel(slot), 0).r);
  }
  return entry - pages;
}

vec3 in_face(Tile tile, vec3 cell, vec3 point)
{
  return to_face(tile, (point - cell) / float(cell_side(tile)), 1.0);
}

/* Project a point onto one tile, and give the result its cost. `unit` is the length that costs one. */
TilePoint try_tile(Link link, vec3 point, vec3 normal, float unit)
{
  TilePoint found;
  found.tile = link.tile;
  found.cell = link.cell;
  Shape shape = load_shape(link.tile);
  float side = float(cell_side(link.tile));
  vec3 local = in_face(link.tile, link.cell, point);
  found.uv = clamp(project(shape.projection, local), 0.0, 1.0);

  /* The mesh's own normal, which no normal map tilts, and one minus the alpha. */
  vec4 geometry = textureLod(geometric_atlas, shape_point(shape, found.uv), 0.0);
  found.normal = normalize(geometry.xyz * 2.0 - 1.0);
  vec2 layer = layer_at(shape, found.uv);
  vec3 on_layer = from_face(link.tile, unproject(shape.projection, found.uv, layer.x));
  vec3 offset = link.cell - point + side * on_layer;
  found.gap = dot(offset, found.normal);

  vec3 beside = side * (local - unproject(shape.projection, found.uv, local.z));
  float distances = found.gap * found.gap + dot(beside, beside) + ALONG_RAY * dot(offset, offset);
  float off = min(layer.y + overlap_of(shape), 0.0);
  float away = link.is_mixed ? 0.0 : min(dot(normal, found.normal) - FACING_COSINE, 0.0);
  /* An adaptive cell may be large, so what is near in it goes by its gap. */
  float clear = geometry.w * min(8.0 * shape.gap / sqrt(CLEAR) + complex.scales.y, 1.0);
  found.cost = distances / (unit * unit) + OFF_LAYER * off * off + CLEAR * clear * clear +
               FACING_AWAY * away * away;
  return found;
}

/* One round: the cheapest of the tiles that the point's entry lists. */
TilePoint best_candidate(vec3 point, vec3 normal)
{
  Link link = load_link(first_tile_near(point));
  float unit = float(cell_side(link.tile));
  TilePoint best = try_tile(link, point, normal, unit);
  for (int left = link.tries - 1; left > 0; left--) {
    link = load_link(link.next_tile);
    TilePoint found = try_tile(link, point, normal, unit);
    if (found.cost < best.cost) {
      best = found;
    }
  }
  return best;
}

/* Newton's method for where the line through `point` along `normal` meets the surface.
 *
 * Both are in grid coordinates, and `normal` is of length one. Any point gets a result, however far
 * off it is. Only its `uv` is for the final point: `normal`, `gap` and `cost` precede the last step. */
TilePoint project_to_surface(vec3 point, vec3 normal)
{
  TilePoint found;
  bool is_near = false;
  for (int k = 0; k < ROUNDS && !is_near; k++) {
    found = best_candidate(point, normal);
    float cosine = dot(normal, found.normal);
    vec3 direction = sign(cosine) * normal + max(MIN_STEP_COSINE - abs(cosine), 0.0) * found.normal;
    point += direction * found.gap / max(abs(cosine), MIN_STEP_COSINE);
    is_near = abs(found.gap) <= CONVERGED * float(cell_side(found.tile));
  }
  vec3 local = in_face(found.tile, found.cell, point);
  found.uv = clamp(project(tile_projection(found.tile), local), 0.0, 1.0);
  return found;
}

/* Where the source's winding is mixed, a layer's normals may point to either side. This turns a shading
 * normal of `found` to the side of `normal`. */
vec3 oriented_like(vec3 baked, TilePoint found, vec3 normal)
{
  bool is_mapped = lookup.sizes.z > 0.0;
  return dot(is_mapped ? found.normal : baked, normal) < FACING_COSINE ? -baked : baked;
}
