/* A surfel as a flat or curved polygon, after Luz 2004.
 *
 * An instance is a run of surfels. `disc_vertex` is a point of the unit disc, and the surfel's index in that run. */

#include "surfels/shading.glsl"
#include "common/table.glsl"

/* The map from the unit disc onto an ellipse, that turns as `to_pixels` does. */
mat2 map_onto_ellipse(mat2 ellipse, mat2 to_pixels)
{
  float root = sqrt(determinant(ellipse));
  mat2 stretch = (ellipse + mat2(root)) * inversesqrt(ellipse[0][0] + ellipse[1][1] + 2.0 * root);
  float side = determinant(to_pixels) < 0.0 ? -1.0 : 1.0;
  vec2 rotation = normalize(to_pixels[0] + side * vec2(to_pixels[1].y, -to_pixels[1].x) + vec2(1e-12, 0.0));
  return stretch * mat2(rotation, side * vec2(-rotation.y, rotation.x));
}

void main()
{
  int index = gl_InstanceID * RUN + int(disc_vertex.z);
  bool is_padding = index >= int(discs.count.x) * RUN + int(discs.count.y);
  int row = is_padding ? 0 : 2 * index;
  Surfel surfel = unpack_surfel(texelFetch(surfel_table, table_texel(row), 0),
                        texelFetch(surfel_table, table_texel(row + 1), 0));
  vec2 on_disc = is_padding ? vec2(0.0) : disc_vertex.xy;
  vec2 uv = surfel.squeeze * on_disc;

  vec2 slope = 2.0 * mat2(surfel.curvature.xy, surfel.curvature.yz) * uv;
  float height = discs.count.z * 0.5 * dot(slope, uv);
  vec3 point = surfel.centre +
               surfel.radius * (uv.x * surfel.tangent + uv.y * surfel.bitangent + height * surfel.normal);
  mat2 ellipse = footprint(surfel, cloud.screen.z);

#ifdef DEPTH_ONLY
  /* The other pass shifts the disc on the screen, and so its depth at each pixel. */
  gl_Position = clipped(pushed(surfel, point, surfel.radius * (1.0 - density(surfel, ellipse))));
#else
  gl_Position = clipped(point);
  vec2 shift = (map_onto_ellipse(ellipse, surfel.to_pixels) - surfel.to_pixels) * on_disc;
  shift = clamp(shift, -2.0 * cloud.screen.z, 2.0 * cloud.screen.z);
  gl_Position.xy += shift * 2.0 / cloud.screen.xy * gl_Position.w;
  splat_uv = on_disc;
  splat_color = vec4(surfel.color, weight_of(surfel, ellipse));
  vec3 dent = slope.x * surfel.tangent + slope.y * surfel.bitangent;
  splat_normal = vec4(surfel.normal - dent, dot(cloud.to_depth, vec4(point, 1.0)));
#ifdef SHADING_TEXELS
  int first = (is_padding ? 0 : index) * (1 + SHADING_TEXELS);
  mat4 texels = mat4(0.0);
  for (int k = 0; k < SHADING_TEXELS; k++) {
    texels[k] = texelFetch(shading_table, table_texel(first + 1 + k), 0);
  }
  splat_normal.xyz = pass_on_shading(surfel, dent, texelFetch(shading_table, table_texel(first), 0), texels);
#endif
#endif
}
