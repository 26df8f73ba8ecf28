/* Projection mapping, one ray per pixel: Apaza-Agüero et al. 2014, section 3.4. */

#include "ccc/trace.glsl"
#include "common/shading.glsl"

/* In cells. The DDA traversal starts this far before the hull, whose depth is only interpolated. */
#define HEAD_START 0.05

/* Up to this many texels to a pixel, the finest level is kept, so that a photo stays as crisp as on its
 * mesh. From there the level catches up, until its samples lie SPACING pixels apart. */
#define CRISP_TEXELS 5.5
#define SPACING 1.0

/* The width of a pixel at a depth. */
float pixel_at(float depth)
{
  vec3 per_screen = (rays.origin[0] + rays.direction[0] * depth).xyz;
  return 2.0 * length(per_screen) / float(textureSize(entry_depths, 0).x);
}

#ifdef SHOW_CELLS
/* The first grey cell as a cube. In a uniform grid external cells are blue, internal ones green, and
 * occluded ones orange. Adaptive cells have a hue for each size. */
float trace_cells(Ray ray, float t_per_depth, out vec3 albedo, out vec3 normal)
{
  vec3 inverse = reciprocal(ray.direction);
  DDA dda = past_space(start_dda(ray, inverse, 0.0), ray, inverse, NO_HIT);
  float pixel = pixel_at(min(dda.t, 1e9) / t_per_depth);
  Tile tile = load_tile(max(dda.tile, 0));
  int size = cell_side(tile);

  vec3 offset = (ray.origin + dda.t * ray.direction - vec3(dda.place & -size)) / float(size) - 0.5;
  vec3 out_to = abs(offset);
  float wall = max(out_to.x, max(out_to.y, out_to.z));
  normal = sign(offset) * step(wall, out_to);

  float to_edge = 0.5 - (out_to.x + out_to.y + out_to.z - wall -
                         min(out_to.x, min(out_to.y, out_to.z)));
  float line = 1.0 - smoothstep(0.0, min(max(pixel / float(size), 0.02), 0.15), to_edge);
  int kind = int(tile_record(tile.index, RARE_RECORD).y);
  albedo = kind == ADAPTIVE_KIND ? 0.5 + 0.38 * cos(1.1 * log2(float(size)) - vec3(0.0, 2.1, 4.2)) :
           kind == EXTERNAL      ? vec3(0.35, 0.55, 0.9) :
           kind == INTERNAL      ? vec3(0.25, 0.75, 0.3) :
                                   vec3(0.95, 0.5, 0.15);
  albedo *= 1.0 - 0.75 * line;
  return dda.tile >= 0 ? dda.t : NO_HIT;
}
#endif

vec3 filtered_point(Pyramid pyramid, Hit hit, float pixel)
{
  float texels = log2(pixel * pyramid.intervals / hit.cell_side);
  float lod = min(texels + log2(SPACING), 2.5 * (texels - log2(CRISP_TEXELS)));
  return level_point(pyramid, hit.uv, clamp(floor(lod + 0.5), 0.0, 16.0));
}

void main()
{
  /* Rays start on a plane just before the grid, or on the near clipping plane if that is later. */
  Ray ray;
  ray.origin = (rays.origin * vec4(screen, 1.0, 0.0)).xyz;
  vec3 per_depth = (rays.direction * vec4(screen, 1.0, 0.0)).xyz;
  ray.direction = normalize(per_depth);

#ifdef SHOW_CELLS
  vec3 albedo, normal;
  float t = trace_cells(ray, length(per_depth), albedo, normal);
  Material material = plain_material(albedo);
#else
  ivec2 pixel = ivec2((screen * 0.5 + 0.5) * vec2(textureSize(entry_depths, 0)));
  float entry = texelFetch(entry_depths, pixel, 0).r;
  bool eye_inside = all(equal(clamp(ray.origin, hull.low.xyz, hull.high.xyz), ray.origin));
  if (entry < 0.0 && !eye_inside) {
    discard;
    return;
  }
  Hit hit = trace(ray, eye_inside ? 0.0 : max(entry * length(per_depth) - HEAD_START, 0.0));
  float t = hit.t;
  float width = pixel_at(min(t, 1e9) / length(per_depth));
  vec4 record = tile_record(hit.tile, APPEARANCE_RECORD);
  vec3 at = filtered_point(color_pyramid(record), hit, width);
  Material material = material_at(decoded_color(stored_color_at(at)), at);
#  ifndef CHANNEL_ATLAS
  /* A complex with any metal has that atlas. Saying so lets the compiler drop the light of metals. */
  material.columns[CHANNEL_METALLIC >> 2][CHANNEL_METALLIC & 3] = 0.0;
#  endif
  vec3 normal = normal_at(filtered_point(normal_pyramid(record), hit, width)) * hit.side;
#endif

  vec2 clip = rays.clip_depth.xy + t / length(per_depth) * rays.clip_depth.zw;
  if (t == NO_HIT || clip.x > clip.y) {
    discard;
    return;
  }
  gl_FragDepth = max(0.5 * clip.x / clip.y + 0.5, 0.0);
  frag_color = shade(material, normal);
}
