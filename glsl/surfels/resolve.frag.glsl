/* The resolve pass: the weighted means of the splats at each pixel, shaded once. */

#include "common/shading.glsl"
#include "surfels/eye_dome.glsl"

void main()
{
  ivec2 pixel = ivec2((screen * 0.5 + 0.5) * vec2(textureSize(color_sums, 0)));
  vec4 color = texelFetch(color_sums, pixel, 0), normal = texelFetch(normal_sums, pixel, 0);
  /* The pre-filter spreads the colours, but not the outline. */
  if (texelFetch(pushed_depths, pixel, 0).r >= 1.0 || color.a <= 0.0) {
    discard;
    return;
  }
  normal /= color.a;
  Material material = plain_material(color.rgb / color.a * resolve.values.x);
#ifdef SHADING_TEXELS
  material.columns[0] = texelFetch(column_sums0, pixel, 0) / color.a;
#if SHADING_TEXELS > 1
  material.columns[1] = texelFetch(column_sums1, pixel, 0) / color.a;
  material.columns[2] = texelFetch(column_sums2, pixel, 0) / color.a;
#endif
#endif

  vec3 origin = (rays.origin * vec4(screen, 1.0, 0.0)).xyz;
  vec3 direction = (rays.direction * vec4(screen, 1.0, 0.0)).xyz;
  vec4 clip = rays.to_clip * vec4(origin + normal.w * direction, 1.0);
  if (clip.z > clip.w) {
    discard;
    return;
  }
  gl_FragDepth = max(0.5 * clip.z / clip.w + 0.5, 0.0);
  if (resolve.values.z > 0.0) {
    material.color *= eye_dome_light(pixel, normal.w, resolve.values.z, int(resolve.values.w));
  }
  bool is_back = dot(normal.xyz, normalize(direction)) > resolve.values.y * length(normal.xyz);
  frag_color = shade(material, is_back ? -normal.xyz : normal.xyz);
}
