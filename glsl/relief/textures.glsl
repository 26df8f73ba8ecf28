/* Reading relief textures. Each has a border of one texel, and depth goes from 0 to 1. */

#include "common/material.glsl"

#define NO_HIT 1e30

vec3 padded_coordinates(sampler2DArray image, int layer, vec2 uv)
{
  vec2 size = vec2(textureSize(image, 0).xy);
  vec2 inside = relief.wraps.x > 0.0 ? fract(uv) : clamp(uv, 0.0, 1.0);
  return vec3((inside * (size - 2.0) + 1.0) / size, float(layer));
}

float depth_at(int layer, vec2 uv)
{
  return textureLod(relief_depth, padded_coordinates(relief_depth, layer, uv), 0.0).r * DEPTH_SCALE;
}

ivec3 nearest_texel(int layer, vec2 uv)
{
  return ivec3(ivec2(padded_coordinates(relief_depth, layer, uv).xy * (relief.size.xy + 2.0)), layer);
}

bool is_background(int layer, vec2 uv)
{
  return texelFetch(relief_depth, nearest_texel(layer, uv), 0).r == 1.0;
}

/* Whether a texel lies off the UV island of the fragment. A ray meets nothing there. */
bool is_foreign(vec2 uv)
{
#ifdef BAKED_ON_MESH
  float owner = texelFetch(relief_islands, nearest_texel(0, uv), 0).r;
  return owner == 0.0 || owner != texelFetch(relief_islands, nearest_texel(0, surface_uv), 0).r;
#else
  return false;
#endif
}

vec3 normal_at(int layer, vec2 uv)
{
  return textureLod(relief_normal, padded_coordinates(relief_normal, layer, uv), 0.0).rgb * 2.0 - 1.0;
}

vec3 color_at(int layer, vec2 uv)
{
  vec3 encoded = textureLod(relief_color, padded_coordinates(relief_color, layer, uv), 0.0).rgb;
  return srgb_to_linear(encoded) * relief.wraps.y;
}

/* The cosine between the texture's axis and the surface, whatever a normal map makes of that. */
float facing_at(int layer, vec2 uv)
{
  return textureLod(relief_normal, padded_coordinates(relief_normal, layer, uv), 0.0).a * 2.0 - 1.0;
}

/* For common/material.glsl. */
vec3 channels_at(int layer, vec2 uv)
{
#ifdef CHANNEL_ATLAS
  return padded_coordinates(channel_atlas, layer, uv);
#else
  return vec3(0.0);
#endif
}

/* Whether alpha varies. Rays then go on through clear texels, and may meet the relief from below. */
bool has_holes()
{
#ifdef CHANNEL_ATLAS
  return palette.scales[CHANNEL_ALPHA >> 2][CHANNEL_ALPHA & 3] > 0.0;
#else
  return false;
#endif
}

bool is_hole(int layer, vec2 uv)
{
  return has_holes() && is_clear_at(channels_at(layer, uv));
}

/* Whether a texel hides its back, in a bake whose materials differ in that. */
bool is_culled(int layer, vec2 uv)
{
#ifdef CHANNEL_ATLAS
  bool varies = palette.scales[CHANNEL_CULLING >> 2][CHANNEL_CULLING & 3] > 0.0;
  return varies && channel_at(channels_at(layer, uv), CHANNEL_CULLING) > 0.5;
#else
  return false;
#endif
}

bool in_unit_square(vec2 uv)
{
  return all(equal(clamp(uv, 0.0, 1.0), uv));
}

vec3 reciprocal(vec3 direction)
{
  return 1.0 / (direction + vec3(equal(direction, vec3(0.0))) * 1e-20);
}

/* The slab test: the t at which a ray enters the unit cube, and that at which it leaves. */
vec2 intersect_unit_cube(vec3 origin, vec3 direction)
{
  vec3 first = -origin * reciprocal(direction), second = (1.0 - origin) * reciprocal(direction);
  vec3 enters = min(first, second), leaves = max(first, second);
  return vec2(max(enters.x, max(enters.y, enters.z)), min(leaves.x, min(leaves.y, leaves.z)));
}
