/* The material and normal that a mesh takes from a complex, filtered to the size of a pixel. */

#include "ccc/lookup.glsl"
#include "ccc/mipmaps.glsl"
#include "common/material.glsl"

/* In pixels: how far apart the samples of the chosen level lie. Near, it is about as sharp as a box
 * of one pixel. Far, where a pixel holds many samples or whole cells, less aliasing counts
 * for more. */
#define NEAR_SPACING 0.55
#define FAR_SPACING 1.2

struct Appearance {
  vec3 color;
  vec3 normal;
  /* The channels, as they are stored. */
  mat4 texels;
  /* In the atlas of the channels. */
  vec3 finest;
};

/* Two neighbouring levels, and the share of the coarser. */
struct Trilinear {
  vec3 fine;
  vec3 coarse;
  float share;
};

Trilinear trilinear(Pyramid pyramid, vec2 uv, float cells_per_pixel)
{
  float samples = cells_per_pixel * pyramid.intervals;
  float far = smoothstep(4.0, 14.0, max(samples, 8.0 * cells_per_pixel));
  float spacing = samples * mix(NEAR_SPACING, FAR_SPACING, far);
  float lod = min(log2(max(spacing, 1.0)), 16.0);
  Trilinear taps;
  taps.fine = level_point(pyramid, uv, floor(lod));
  taps.coarse = level_point(pyramid, uv, floor(lod) + 1.0);
  taps.share = fract(lod);
  return taps;
}

/* `point` and `normal` are in grid coordinates. Not for use in a branch: it takes derivatives. */
Appearance appearance_at(vec3 point, vec3 normal)
{
  float pixel = sqrt(length(cross(dFdx(point), dFdy(point))));
  TilePoint found = project_to_surface(point, normal);
  float cells_per_pixel = pixel / float(cell_side(found.tile));
  vec4 record = tile_record(found.tile.index, APPEARANCE_RECORD);

  Appearance result;
  Trilinear taps = trilinear(normal_pyramid(record), found.uv, cells_per_pixel);
  vec3 baked = mix(normal_at(taps.fine), normal_at(taps.coarse), taps.share);
  result.normal = oriented_like(normalize(baked), found, normal);

  taps = trilinear(color_pyramid(record), found.uv, cells_per_pixel);
  result.color = decoded_color(mix(stored_color_at(taps.fine), stored_color_at(taps.coarse), taps.share));
  result.finest = finest_point(color_pyramid(record), found.uv);
  result.texels = mat4(0.0);
#ifdef CHANNEL_ATLAS
  for (int k = 0; k < CHANNEL_TEXELS; k++) {
    result.texels[k] = mix(channel_texel(taps.fine, k), channel_texel(taps.coarse, k), taps.share);
  }
#endif
  return result;
}

Material material_of(Appearance appearance)
{
#ifdef CHANNEL_ATLAS
  return decoded_material(appearance.color, appearance.texels);
#else
  return plain_material(appearance.color);
#endif
}
