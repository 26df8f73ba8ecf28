/* The parallax methods that Lima et al. compare, and an exact one. Each finds the point of a relief
 * that a ray sees: u, v and depth.
 *
 *   PARALLAX          Kaneko et al. 2001
 *   OFFSET_LIMITING   Welsh 2004
 *   SLOPE, ITERATIVE  Premecz 2006
 *   RELIEF            Policarpo et al. 2005; LINEAR and BINARY are its two searches, each alone
 *   OCCLUSION         Tatarchuk 2006
 *   EXACT             Tevs et al. 2008
 *
 * The mesh lies at `mesh_depth`. A ray meets it at `uv`, and moves by `direction` for each unit of
 * depth. The methods that find no hit leave the depth at `mesh_depth`. */

#include "relief/normals.glsl"
#include "relief/trace.glsl"

#define MAX_TILES 24 /* That one ray crosses, of a texture that repeats. */

struct Ray {
  vec2 uv;
  vec2 direction;
  float mesh_depth;
  float cosine; /* Between the ray and the mesh's normal. */
  float side;   /* 1 above the relief, -1 once a hole has let it below, and 0 if it has left there. */
};

vec2 uv_at(Ray ray, float depth)
{
  return ray.uv + (depth - ray.mesh_depth) * ray.direction;
}

/* Positive while the ray has not crossed the relief. */
float clearance(Ray ray, float depth)
{
  vec2 uv = uv_at(ray, depth);
  return is_foreign(uv) ? 1.0 : ray.side * (depth_at(0, uv) - depth);
}

/* The depth of the first step that has crossed the relief, other than by a hole. */
float linear_search(inout Ray ray, float steps)
{
  float taken = 0.0;
  for (; taken < steps; taken += 1.0) {
    if (clearance(ray, taken / steps) <= 0.0) {
      if (!is_hole(0, uv_at(ray, taken / steps))) {
        break;
      }
      ray.side = -ray.side;
    }
  }
  ray.side = taken >= steps && ray.side < 0.0 ? 0.0 : ray.side;
  return taken / steps;
}

float binary_search(Ray ray, float above, float below, int rounds)
{
  for (int k = 0; k < rounds; k++) {
    float middle = 0.5 * (above + below);
    bool is_above = clearance(ray, middle) > 0.0;
    above = is_above ? middle : above;
    below = is_above ? below : middle;
  }
  return 0.5 * (above + below);
}

/* The first hit on `origin + t * direction`, for t up to 1. A DDA traversal takes the ray through the
 * tiles of a texture that repeats. */
Hit trace_tiles(vec3 origin, vec3 direction, int first_mip)
{
  vec2 tile = floor(origin.xy) * relief.wraps.x, inv_direction = reciprocal(direction).xy;
  float t = 0.0;
  Hit hit;
  hit.t = NO_HIT;
  hit.side = 1.0;
  for (int k = 0; k < MAX_TILES && t < 1.0 && hit.t >= NO_HIT; k++) {
    vec2 in_tile = origin.xy - tile, leaves = (step(0.0, inv_direction) - in_tile) * inv_direction;
    vec2 span = intersect_unit_cube(vec3(in_tile, 0.5), vec3(direction.xy, 0.0));
    span = vec2(max(span.x, 0.0), min(span.y, 1.0));
    hit = trace_texture(0, vec3(in_tile, origin.z), direction, span, 1.0, first_mip);
    tile += sign(inv_direction) * (leaves.x < leaves.y ? vec2(1.0, 0.0) : vec2(0.0, 1.0));
    t = relief.wraps.x > 0.0 ? span.y : 1.0;
  }
  return hit;
}

/* The component of the relief's unit normal along the mesh's. */
float normal_z(vec2 uv)
{
  return dot(relief_normal_at(uv), mesh_normal());
}

vec3 visible_point(inout Ray ray, float steps, int refinements)
{
#if METHOD == METHOD_NORMAL
  float depth = ray.mesh_depth;
#elif METHOD == METHOD_PARALLAX
  float depth = depth_at(0, ray.uv);
#elif METHOD == METHOD_OFFSET_LIMITING
  float depth = ray.mesh_depth + clearance(ray, ray.mesh_depth) * ray.cosine;
#elif METHOD == METHOD_SLOPE || METHOD == METHOD_ITERATIVE
  float depth = ray.mesh_depth;
  for (int k = 0; k < (METHOD == METHOD_SLOPE ? 1 : refinements); k++) {
    depth += clearance(ray, depth) * normal_z(uv_at(ray, depth)) * ray.cosine;
  }
#elif METHOD == METHOD_LINEAR
  float depth = linear_search(ray, steps);
#elif METHOD == METHOD_BINARY
  float depth = binary_search(ray, 0.0, 1.0, refinements);
#elif METHOD == METHOD_RELIEF
  float below = linear_search(ray, steps);
  float depth = binary_search(ray, max(below - 1.0 / steps, 0.0), below, refinements);
#elif METHOD == METHOD_OCCLUSION
  float below = linear_search(ray, steps), above = max(below - 1.0 / steps, 0.0);
  float before = clearance(ray, above), after = clearance(ray, below);
  float depth = mix(above, below, clamp(before / max(before - after, 1e-20), 0.0, 1.0));
#else
  Hit hit = trace_tiles(vec3(uv_at(ray, 0.0), 0.0), vec3(ray.direction, 1.0), 5);
  float depth = min(hit.t, 1.0);
  ray.side = !has_holes() ? 1.0 : hit.t < NO_HIT ? hit.side : 0.0;
#endif
  return vec3(uv_at(ray, depth), METHOD < METHOD_LINEAR ? ray.mesh_depth : depth);
}
