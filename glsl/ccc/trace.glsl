/* Projection mapping: the first height-field layer of the complex that a ray crosses.
 *
 * It builds on Apaza-Agüero et al. 2014, algorithm 2, which takes a fixed number of steps through the
 * whole grid, and so steps over thin parts of a fine one. Here a DDA traversal, after
 * Amanatides and Woo 1987, visits every grey cell along the ray and skips empty space. In each tile
 * a linear search inside the layer's slab finds the crossing (Policarpo et al. 2005). Its steps are
 * under a texel, so that one secant step then does the work of a binary search.
 *
 *   +---------------+---+---+---+---+
 *   |               |   |   | # | # |     # a grey cell, whose tiles are searched
 * --1---------------2---3---4-x |   |     1 to 4: steps of the traversal
 *   | empty blocks  |   |   | # |   |     x the hit
 *   +---------------+---+---+---+---+
 *
 * Rays are in grid coordinates, with a direction of length one, so t is in the smallest cells.
 *
 * A software renderer runs a loop's body to its end even when every pixel has left, so each loop here
 * tests last. And each has two exits with different results. With only one, Mesa 22 lets a pixel that has
 * left see the results of its neighbours' later turns. */

#include "ccc/cells.glsl"
#include "ccc/mipmaps.glsl"
#include "common/material.glsl"

#define NO_HIT 1e30
/* Of the linear search, for each texel that the ray passes over. */
#define STEPS 1.25
/* In texels. Neighbouring cells do not meet exactly, so a layer is searched up to this far past its
 * cell's walls. In an adaptive complex it is no more than SEAM_GAPS times its gap. */
#define SEAM 0.75
#define SEAM_GAPS 2.0
/* An adaptive cell's texels are large. Where a layer is drawn past its edge, it yields to what lies
 * this many times as far behind, or this many gaps if that is less. */
#define WIDENED_PENALTY 10.0
/* A ray that closes in on a layer by less than this, per length, grazes it. */
#define GRAZING 0.3

struct Ray {
  vec3 origin;
  vec3 direction;
};

struct Hit {
  float t;
  /* Hits are compared by this. One past a wall or an edge yields to a proper hit close behind. */
  float rank;
  int tile;
  /* On the tile, and the side of its cell. */
  vec2 uv;
  float cell_side;
  /* 1 if the layer is seen from the side that its normals point to, else -1. */
  float side;
  /* Where the ray last left a cell within the gap of a layer (x), and on which side of that (y). */
  vec2 skimmed;
};

/* The state of a ray's traversal of the grid. */
struct DDA {
  /* The smallest cell at which the ray is, and the t at which it got there. */
  ivec3 place;
  float t;
  /* The next tile of the grey cell there, or a negative number. */
  int tile;
};

vec3 reciprocal(vec3 v)
{
  return mix(vec3(-1.0), vec3(1.0), step(0.0, v)) / max(abs(v), 1e-12);
}

/* Start at `t`, or where the ray enters the grid if that is later. */
DDA start_dda(Ray ray, vec3 inverse, float t)
{
  vec3 enter = min(-ray.origin * inverse, (complex.grid.xyz - ray.origin) * inverse);
  DDA dda;
  dda.t = max(max(t, enter.x), max(enter.y, enter.z));
  dda.place = ivec3(clamp(ray.origin + dda.t * ray.direction, vec3(0.0), complex.grid.xyz - 1.0));
  dda.tile = -1;
  return dda;
}

/* Where the ray gets to when it leaves a box around its place: from `low` to `high`, inclusive.
 * `inverse` is reciprocal(ray.direction).
 *
 * Places are counted in integers. They move forward on at least one axis and backward on none, so
 * rounding cannot stall the traversal. */
DDA past_box(DDA dda, Ray ray, vec3 inverse, ivec3 low, ivec3 high)
{
  vec3 forward = step(0.0, inverse);
  vec3 last = mix(vec3(low), vec3(high), forward);
  vec3 leave = (last + forward - ray.origin) * inverse;
  float t = min(leave.x, min(leave.y, leave.z));

  vec3 there = floor(ray.origin + t * ray.direction);
  there = clamp(there, min(vec3(dda.place), last), max(vec3(dda.place), last));
  dda.place = ivec3(mix(there, last + 2.0 * forward - 1.0, step(leave, vec3(t))));
  dda.t = max(t, dda.t);
  dda.tile = -1;
  return dda;
}

/* Once a ray has left the grid, its t is past every end. */
DDA checked(DDA dda)
{
  dda.t = all(lessThan(uvec3(dda.place), uvec3(complex.grid.xyz))) ? dda.t : NO_HIT;
  return dda;
}

bool goes_on(DDA dda, float end)
{
  return dda.tile >= 0 || dda.t < end;
}

DDA ended()
{
  DDA dda;
  dda.place = ivec3(-1);
  dda.t = NO_HIT;
  dda.tile = -1;
  return dda;
}

/* Cross empty space until there is a tile. It has `ended` if the ray leaves the grid or passes `end`. */
DDA past_space(DDA dda, Ray ray, vec3 inverse, float end)
{
  Entry entry = no_entry();
  for (;;) {
    bool is_looking = dda.tile < 0 && goes_on(dda, end);
    entry = next_entry(entry, is_looking ? dda.place : ivec3(0));
    dda.tile = is_looking && entry.value < FIRST_NODE ? entry.value : dda.tile;
    if (dda.tile >= 0) {
      return dda;
    }
    if (entry.value < 0) {
      ivec3 at = dda.place >> entry.bits;
      ivec3 low = (at + entry.value + 1) << entry.bits;
      dda = checked(past_box(dda, ray, inverse, low, ((at - entry.value) << entry.bits) - 1));
    }
    if (!(is_looking && goes_on(dda, end))) {
      return ended();
    }
  }
}

/* Narrow `span` to where value + t * rate is not negative. */
vec2 keep_positive(vec2 span, float value, float rate)
{
  float t = -value / (abs(rate) < 1e-12 ? 1e-12 : rate);
  return rate > -1e-12 ? vec2(max(span.x, t), span.y) : vec2(span.x, min(span.y, t));
}

/* The part of `span` in which a ray, in face coordinates, may meet a tile's layer: inside the
 * slab around it and, if the projection converges, within `seam` of the face's frustum. */
vec2 clip_to_tile(Tile tile, Shape shape, Ray ray, vec2 span, float seam)
{
  float half_width = float(tile.code >> THICKNESS_BIT) / THICKNESS_STEPS;
  vec3 normal = vec3(-tile.plane.xy, 1.0);
  float rate = dot(normal, ray.direction);
  float inverse = 1.0 / (abs(rate) < 1e-12 ? 1e-12 : rate);
  float middle = (tile.plane.z - dot(normal, ray.origin)) * inverse;
  float half_span = half_width * abs(inverse);
  span = vec2(max(span.x, middle - half_span), min(span.y, middle + half_span));
#ifdef CONVERGING
  /* Only a wedge or a pyramid of the cell projects onto this face. */
  vec2 lower = shape.projection.xy * shape.projection.zw;
  vec2 upper = lower - shape.projection.zw;
  for (int k = 0; k < 2; k++) {
    vec2 start = vec2(ray.origin[k], ray.origin.z);
    vec2 direction = vec2(ray.direction[k], ray.direction.z);
    vec2 from_lower = vec2(1.0, -lower[k]);
    vec2 from_upper = vec2(-1.0, upper[k]);
    span = keep_positive(span, dot(from_lower, start) + seam, dot(from_lower, direction));
    span = keep_positive(span, dot(from_upper, start) + 1.0 + seam, dot(from_upper, direction));
  }
#endif
  return span;
}

/* A t, how far the ray is below the layer there, and the distance to the layer's edge.
 * Past the face's outline the layer goes on along its plane, and gets no farther from an edge. */
vec3 probe(Tile tile, Shape shape, Ray ray, float t)
{
  vec3 p = ray.origin + t * ray.direction;
  vec2 uv = project(shape.projection, p);
  vec2 within = clamp(uv, 0.0, 1.0);
  vec2 layer = layer_at(shape, within);
  return vec3(t, p.z - layer.x - dot(tile.plane.xy, uv - within), layer.y - length(uv - within) * shape.intervals);
}

/* The sign of a probe's height on the side that the layer's normals point to. */
float front_of(Tile tile)
{
  return tile_field(tile, INWARD_BIT, 1) == 0 ? -1.0 : 1.0;
}

bool is_hidden(Tile tile, Shape shape, Ray ray, float t, float side)
{
  vec2 uv = clamp(project(shape.projection, ray.origin + t * ray.direction), 0.0, 1.0);
  return is_hidden_at(finest_point(color_pyramid(tile_record(tile.index, APPEARANCE_RECORD)), uv), side);
}

/* A ray's way through one tile. Its t is in the cell's sides, and zero where it enters the cell. */
struct Visit {
  Tile tile;
  Shape shape;
  /* In face coordinates. */
  Ray ray;
  /* The range of t in which it may meet the layer, and the t on the whole ray of its zero. */
  vec2 span;
  float start;
};

/* In cells. */
float seam_of(Shape shape)
{
  return min(SEAM / shape.intervals, SEAM_GAPS * shape.gap + 1e-3 + complex.scales.y);
}

Visit no_visit()
{
  Visit visit;
  visit.tile.index = visit.tile.code = 0;
  visit.tile.plane = visit.shape.corner = visit.ray.origin = visit.ray.direction = vec3(0.0);
  visit.shape.projection = vec4(0.0);
  visit.shape.intervals = visit.shape.gap = visit.start = 0.0;
  visit.span = vec2(0.0);
  return visit;
}

/* The next tile whose slab the ray passes through before `end`, or one whose span is empty. */
Visit next_visit(inout DDA dda, Ray ray, vec3 inverse, float end)
{
  for (;;) {
    dda = past_space(dda, ray, inverse, end);
    Visit visit;
    visit.tile = load_tile(max(dda.tile, 0));
    visit.shape = load_shape(visit.tile);
    visit.start = dda.t;
    int size = cell_side(visit.tile);
    ivec3 cell = dda.place & -size;
    DDA next = past_box(dda, ray, inverse, cell, cell + size - 1);

    float shrink = 1.0 / float(size);
    float seam = seam_of(visit.shape);
    visit.ray.origin = to_face(visit.tile, (ray.origin + dda.t * ray.direction - vec3(cell)) * shrink, 1.0);
    visit.ray.direction = to_face(visit.tile, ray.direction, 0.0);
    vec2 span = vec2(-min(seam, dda.t * shrink), min((next.t - dda.t) * shrink + seam, (end - dda.t) * shrink));
    visit.span = clip_to_tile(visit.tile, visit.shape, visit.ray, span, seam);

    bool has_tile = dda.tile >= 0;
    dda.tile++;
    if (tile_field(visit.tile, LAST_BIT, 1) == 1) {
      dda = checked(next);
    }
    if (has_tile && visit.span.x < visit.span.y) {
      return visit;
    }
    if (!(has_tile && goes_on(dda, end))) {
      dda = ended();
      return no_visit();
    }
  }
}

/* A linear search from `ahead`, the first probe, for the first crossing of the layer from either side.
 * It goes on past one that lies too far off the layer's edge, or on a clear or culled texel.
 *
 * Gives the probe there, and the side that is seen. Without a crossing: the last probe, and zero. */
vec4 first_crossing(Visit visit, vec3 ahead, float stride, float least_closing)
{
  float overlap = overlap_of(visit.shape);
  for (;;) {
    vec3 behind = ahead;
    ahead = probe(visit.tile, visit.shape, visit.ray, behind.x + stride);
    float closing = abs(behind.y - ahead.y);
    vec3 found = mix(behind, ahead, abs(behind.y) / max(closing, 1e-20));
    float side = behind.y < ahead.y ? -front_of(visit.tile) : front_of(visit.tile);
    bool is_hidden_there = is_hidden(visit.tile, visit.shape, visit.ray, found.x, side);
    if (behind.y * ahead.y <= 0.0 && found.z > -overlap && (found.x >= 0.0 || closing >= least_closing) &&
        !is_hidden_there)
    {
      return vec4(found, side);
    }
    if (!(ahead.x + 0.5 * stride < visit.span.y)) {
      return vec4(ahead, 0.0);
    }
  }
}

/* Search one tile, and update `hit` if a crossing there ranks lower.
 *
 * Where cells of two sizes meet, one layer may lie a little above the other. A ray that leaves the one
 * on its front and meets the other on its back has slipped through that crack, which counts as a hit. */
void search_tile(Visit visit, inout Hit hit)
{
  Tile tile = visit.tile;
  Shape shape = visit.shape;
  Ray ray = visit.ray;
  vec2 span = visit.span;
  vec2 uv_span = project(shape.projection, ray.origin + span.y * ray.direction) -
                 project(shape.projection, ray.origin + span.x * ray.direction);
  float stride = (span.y - span.x) / (floor(STEPS * min(length(uv_span), 2.0) * shape.intervals) + 1.0);
  float size = float(cell_side(tile));
  float secant = sqrt(1.0 + dot(tile.plane.xy, tile.plane.xy));

  vec3 first = probe(tile, shape, ray, span.x);
  bool slipped = hit.t == NO_HIT && visit.start + span.x * size <= hit.skimmed.x && first.z > 0.0 &&
                 first.y * front_of(tile) * hit.skimmed.y < 0.0 && abs(first.y) < shape.gap * secant;
  first.y = slipped ? -1e-9 * first.y : first.y;
  /* Before the cell the layer is only continued, and stands off a convex surface. A ray that grazes
   * that surface would come up through it from behind. */
  vec4 found = first_crossing(visit, first, stride, slipped ? 0.0 : GRAZING * stride * secant);

  vec3 p = ray.origin + found.x * ray.direction;
  vec2 uv = project(shape.projection, p);
  bool proper = found.z >= 0.0 && all(lessThanEqual(abs(vec3(uv, p.z) - 0.5), vec3(0.501)));
  float widened = tile_field(tile, SLIVER_BIT, 1) == 1 ? 2.0 * OVERLAP : -found.z;
  float penalty = max(proper ? 0.0 : min(3.0 * seam_of(shape), SEAM / shape.intervals),
                      WIDENED_PENALTY * min(widened / shape.intervals, shape.gap));
  float rank = visit.start + (found.x + penalty) * size;
  if (found.w != 0.0 && rank < hit.rank) {
    hit.t = visit.start + found.x * size;
    hit.rank = rank;
    hit.tile = tile.index;
    hit.uv = clamp(uv, 0.0, 1.0);
    hit.cell_side = size;
    hit.side = found.w;
  }
  if (abs(found.y) < shape.gap * secant && found.z > 0.0) {
    hit.skimmed = vec2(visit.start + span.y * size, found.y * front_of(tile));
  }
}

Hit no_hit()
{
  Hit hit;
  hit.t = hit.rank = NO_HIT;
  hit.tile = 0;
  hit.uv = vec2(0.0);
  hit.cell_side = hit.side = 1.0;
  hit.skimmed = vec2(-1.0, 0.0);
  return hit;
}

/* The first hit from `t` on, or one whose t is NO_HIT. Nothing before t = 0 is seen.
 *
 * The traversal ends when it leaves the grid, or when the next cell starts behind the best rank.
 * It and the search are separate loops, so that neighbouring pixels do each in step. */
Hit trace(Ray ray, float t)
{
  vec3 inverse = reciprocal(ray.direction);
  DDA dda = start_dda(ray, inverse, t);
  Hit hit = no_hit();
  for (;;) {
    Visit visit = next_visit(dda, ray, inverse, hit.rank);
    if (visit.span.x < visit.span.y) {
      search_tile(visit, hit);
    }
    if (hit.t != NO_HIT && !goes_on(dda, hit.rank)) {
      return hit;
    }
    if (!goes_on(dda, hit.rank)) {
      return no_hit();
    }
  }
}
