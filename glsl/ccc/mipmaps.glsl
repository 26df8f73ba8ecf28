/* A tile's normals, colours and channels at their mip levels, as core/ccc/mipmaps.py lays them out. */

#include "ccc/tiles.glsl"
#include "common/srgb.glsl"

/* A tile's block in one of the atlases. */
struct Pyramid {
  vec3 corner;
  /* Between its finest samples, along a side. */
  float intervals;
  vec2 texel;
};

Pyramid pyramid_of(vec2 record, vec2 texel)
{
  vec2 high = floor(record / PLACE_RANGE);
  Pyramid pyramid;
  pyramid.corner = vec3(record - high * PLACE_RANGE + 0.5, high.y);
  pyramid.intervals = high.x;
  pyramid.texel = texel;
  return pyramid;
}

/* `record` is the tile's APPEARANCE_RECORD. */
Pyramid normal_pyramid(vec4 record)
{
  return pyramid_of(record.xy, complex.appearance.xy);
}

/* It serves the channels too. */
Pyramid color_pyramid(vec4 record)
{
  return pyramid_of(record.zw, complex.appearance.zw);
}

/* `uv` is from 0 to 1. */
vec3 finest_point(Pyramid pyramid, vec2 uv)
{
  return vec3((pyramid.corner.xy + uv * pyramid.intervals) * pyramid.texel, pyramid.corner.z);
}

/* `lod` is a whole number, and not negative. */
vec3 level_point(Pyramid pyramid, vec2 uv, float lod)
{
  float intervals = pyramid.intervals;
  float shrunk = intervals / float(1 << int(lod));
  float far = lod - 1.0 - ceil(log2(intervals) - 1e-3);
  vec2 start = vec2(max(intervals + 1.0, FAR_LEVELS), intervals - ceil(2.0 * shrunk) + 2.0 * lod - 2.0);
  vec2 at = far >= 0.0 ? vec2(min(far, FAR_LEVELS - 1.0), intervals + 1.0) :
                         (lod > 0.0 ? start : vec2(0.0)) + uv * shrunk;
  return vec3((pyramid.corner.xy + at) * pyramid.texel, pyramid.corner.z);
}

vec3 normal_at(vec3 point)
{
  return textureLod(normal_atlas, point, 0.0).rgb * 2.0 - 1.0;
}

vec3 stored_color_at(vec3 point)
{
  return textureLod(color_atlas, point, 0.0).rgb;
}

vec3 decoded_color(vec3 stored)
{
  return srgb_to_linear(stored) * complex.scales.x;
}
