/* The first hit of a ray on a height field of bilinear patches, by maximum-mipmap traversal.
 *
 * Tevs et al. 2008. core/relief/pyramid.py builds the mipmap, which bounds depth from both sides.
 *
 * With SOLID, all below the patches is filled. Otherwise they are a two-sided surface, which has
 * gaps at background and at steps larger than `max_step`. Either way a ray goes on through a clear
 * texel, so a relief with holes is not filled; through the back of a culled one; and through
 * another UV island.
 *
 * Traversal is in cell space: x and y count the texels of the padded texture, with their centres at
 * whole numbers, and z is depth. Cell (i, j) is the patch between texels (i, j) and (i + 1, j + 1). */

#include "relief/textures.glsl"

#define DEPTH_SLACK 2e-5
#define CELL_SLACK 2e-3 /* In texels: no ray slips between two cells. */
#define FACING 0.75     /* As the fourth byte of a normal's texel: 60 degrees from the texture's axis. */

struct Hit {
  float t;
  float side; /* 1 from the front, -1 from behind. */
};

/* The least and the greatest depth of the node of level `mip`, 1 or more, that holds `cell`. */
vec2 node_bounds(int layer, ivec2 cell, int mip)
{
  int twice = 2 * int(relief.size.w), above = mip - 1;
  ivec2 at = (cell >> mip) + ivec2(twice - (twice >> above) + 2 * above, 0);
  return texelFetch(relief_bounds, ivec3(at, layer), 0).rg * DEPTH_SCALE;
}

vec4 cell_depths(int layer, ivec2 cell)
{
  return DEPTH_SCALE * vec4(texelFetch(relief_depth, ivec3(cell, layer), 0).r,
                            texelFetch(relief_depth, ivec3(cell + ivec2(1, 0), layer), 0).r,
                            texelFetch(relief_depth, ivec3(cell + ivec2(0, 1), layer), 0).r,
                            texelFetch(relief_depth, ivec3(cell + 1, layer), 0).r);
}

/* Intersect the bilinear patch with `depths` at its corners (0, 0), (1, 0), (0, 1) and (1, 1). The
 * ray starts at `at`, relative to the cell, and after s it is above the patch by a s^2 + b s + c.
 * The hit is the least root from -slack to t_max + slack, in the form that avoids cancellation. */
Hit hit_patch(vec4 depths, vec3 at, vec3 texel_direction, float t_max, float slack)
{
  vec2 rise = depths.yz - depths.x;
  float twist = depths.w - depths.x - rise.x - rise.y;
  float a = twist * texel_direction.x * texel_direction.y;
  float b = dot(rise, texel_direction.xy) + twist * dot(at.yx, texel_direction.xy) - texel_direction.z;
  float c = depths.x + dot(rise, at.xy) + twist * at.x * at.y - at.z;
  float discriminant = b * b - 4.0 * a * c;
  float q = -0.5 * (b + (b < 0.0 ? -1.0 : 1.0) * sqrt(max(discriminant, 0.0)));
  vec2 ts = vec2(q == 0.0 ? NO_HIT : c / q, a == 0.0 ? NO_HIT : q / a);
  float s = min(ts.x < -slack ? NO_HIT : ts.x, ts.y < -slack ? NO_HIT : ts.y);

  Hit hit;
  hit.t = discriminant >= 0.0 && s <= t_max + slack ? s : NO_HIT;
  hit.side = 2.0 * a * s + b < 0.0 ? 1.0 : -1.0;
#ifdef SOLID
  hit.t = c <= 0.0 && !has_holes() ? 0.0 : hit.t;
#endif
  return hit;
}

#ifndef SOLID
/* A surface that ends at a crease would stop short of the next texture's, and leave a crack. So in a
 * cell with a gap, the nearest and the furthest corner each go on as a ledge: level, and one-sided. */
Hit hit_ledges(int layer, ivec2 cell, vec4 depths, vec3 at, vec3 texel_direction, float t_max)
{
  vec4 kept = depths - 3.0 * step(0.5 + 0.5 * DEPTH_SCALE, depths);
  vec2 ledges = vec2(min(min(depths.x, depths.y), min(depths.z, depths.w)),
                     max(max(kept.x, kept.y), max(kept.z, kept.w)));
  vec2 ts = (ledges - at.z) * reciprocal(texel_direction).z;
  int which = ts.x >= 0.0 ? 0 : 1;

  Hit hit;
  hit.t = NO_HIT;
  hit.side = 1.0;
  if (texel_direction.z > 0.0 && ledges.y >= 0.0 && ts[which] >= 0.0 && ts[which] <= t_max) {
    float depth = ledges[which];
    int corner = depths.x == depth ? 0 : depths.y == depth ? 1 : depths.z == depth ? 2 : 3;
    ivec3 texel = ivec3(cell + ivec2(corner & 1, corner >> 1), layer);
    hit.t = texelFetch(relief_normal, texel, 0).a > FACING ? ts[which] : NO_HIT;
  }
  return hit;
}
#endif

Hit hit_cell(int layer, ivec2 cell, vec3 at, vec3 texel_direction, float t_max, float max_step)
{
  vec4 depths = cell_depths(layer, cell);
#ifndef SOLID
  vec2 lows = min(depths.xy, depths.zw), highs = max(depths.xy, depths.zw);
  float high = max(highs.x, highs.y);
  if (high > 0.5 + 0.5 * DEPTH_SCALE || high - min(lows.x, lows.y) > max_step) {
    return hit_ledges(layer, cell, depths, at, texel_direction, t_max);
  }
#endif
  vec3 speed = abs(texel_direction) * vec3(1.0, 1.0, 64.0);
  return hit_patch(depths, at, texel_direction, t_max, CELL_SLACK / max(speed.x, max(speed.y, speed.z)));
}

/* The first hit on `origin + t * direction` for t within `span`; its t is NO_HIT if there is none.
 *
 * The ray is in u, v and depth, and must stay within the unit square all along `span`. `first_mip`
 * is the level to start at. Each turn looks at the node of level `mip` that holds `cell`:
 *
 *        \ t                  If the ray meets the node's depth range, advance to there and descend.
 *     |   \        |          If not, skip to the next node, and ascend if that has another parent.
 *     +----*-------+ least    At level 0, intersect the cell's patch.
 *     |     \      |
 *     +------------+ greatest
 *
 * Invariants: there is no hit before t, and neither t nor `cell` ever moves back along the ray. The
 * cell is kept as integers, so every turn descends or enters a new node, whatever the rounding. */
Hit trace_texture(int layer, vec3 origin, vec3 direction, vec2 span, float max_step, int first_mip)
{
  vec3 start = vec3(origin.xy * relief.size.xy + 0.5, origin.z);
  vec3 texel_direction = vec3(direction.xy * relief.size.xy, direction.z);
  vec3 inv_direction = reciprocal(texel_direction);
  ivec2 ahead = ivec2(greaterThan(inv_direction.xy, vec2(0.0))), forward = 2 * ahead - 1;
  int last = int(relief.size.z), mip = min(first_mip, last);
  float t = span.x;
  ivec2 cell = clamp(ivec2(start.xy + t * texel_direction.xy), ivec2(0), ivec2(relief.size.xy));

  Hit hit;
  hit.t = NO_HIT;
  hit.side = 1.0;
  bool is_active = span.x <= span.y;
  while (is_active) {
    ivec2 low = (cell >> mip) << mip, high = low + (1 << mip) - 1;
    vec2 leaves = (vec2(low + (ahead << mip)) - start.xy) * inv_direction.xy;
    float t_end = max(min(min(leaves.x, leaves.y), span.y), t);

    bool descends = false;
    if (mip > 0) {
      vec2 bounds = node_bounds(layer, cell, mip) + vec2(-DEPTH_SLACK, DEPTH_SLACK);
#ifdef SOLID
      bounds.y = 2.0;
#endif
      vec2 within = (bounds - start.z) * inv_direction.z;
      float enters = max(t, min(within.x, within.y));
      descends = bounds.x < bounds.y && enters <= min(t_end, max(within.x, within.y));
      t_end = descends ? enters : t_end;
    }
    else {
      vec3 at = start + t * texel_direction - vec3(vec2(cell), 0.0);
      hit = hit_cell(layer, cell, at, texel_direction, t_end - t, max_step);
      hit.t += t;
      vec2 uv = origin.xy + hit.t * direction.xy;
      if (hit.t < NO_HIT && (is_hole(layer, uv) || is_foreign(uv) || (hit.side < 0.0 && is_culled(layer, uv)))) {
        hit.t = NO_HIT;
      }
    }

    /* Rounding never takes a cell back, so the traversal ends. */
    ivec2 next = clamp(ivec2(start.xy + t_end * texel_direction.xy), low, high);
    next = forward * max(forward * next, forward * cell);
    if (!descends) {
      ivec2 beyond = low + ahead * (1 << mip) + ahead - 1;
      next = leaves.x < leaves.y ? ivec2(beyond.x, next.y) : ivec2(next.x, beyond.y);
      is_active = t_end < span.y && hit.t >= NO_HIT;
    }
    bool left_parent = any(notEqual(next >> (mip + 1), cell >> (mip + 1)));
    mip = descends ? mip - 1 : min(left_parent ? mip + 1 : mip, last);
    cell = next;
    t = t_end;
  }
  return hit;
}
