/* Eye-dome lighting (Boucheny 2009): a pixel is darker, the more its neighbours stand out before it.
 * It needs depths alone.
 *
 * Depths are compared as slopes, so that neither the cloud's size nor the kind of camera matters. Their
 * logarithm keeps the gaps of a tree from turning black. */

#define EYE_DOME_FALLOFF 0.4

/* `radius` is the distance to the neighbours, in pixels. */
float eye_dome_light(ivec2 pixel, float depth, float strength, int radius)
{
  ivec2 size = textureSize(color_sums, 0);
  float pixel_width = length(rays.origin[0].xyz + depth * rays.direction[0].xyz) * 2.0 / float(size.x);
  float obscurance = 0.0;
  for (int k = 0; k < 9; k++) {
    ivec2 offset = radius * ivec2(k % 3 - 1, k / 3 - 1);
    ivec2 other = clamp(pixel + offset, ivec2(0), size - 1);
    float weight = texelFetch(color_sums, other, 0).a;
    if (k != 4 && weight > 0.0 && texelFetch(pushed_depths, other, 0).r < 1.0) {
      float rise = depth - texelFetch(normal_sums, other, 0).w / weight;
      obscurance += log2(1.0 + max(rise, 0.0) / (pixel_width * length(vec2(offset))));
    }
  }
  return exp(-EYE_DOME_FALLOFF * strength * obscurance / 8.0);
}
