/* A relief on a mesh's UVs. Lengths are the scene's: the mesh is at its scale, `mesh.scale`. */

#include "common/facing.glsl"
#include "relief/methods.glsl"
#include "common/shading.glsl"

#define SHADOW_BIAS 1.5 /* In texels. */

/* How much u and v change along a direction, leaving out its part along the normal. */
vec2 uv_change(vec3 direction)
{
  vec3 up = mesh_normal(), tangential = direction - up * dot(direction, up);
  return vec2(dot(u_gradient, tangential), dot(v_gradient, tangential));
}

#ifdef SHADOWS
float key_light_visibility(vec2 uv)
{
  vec3 to_light = normalize((mesh.from_view * vec4(KEY_LIGHT, 0.0)).xyz);
  float cosine = dot(to_light, mesh_normal());
  float texel = mesh.sides.x / relief.size.x / mesh.sides.z;
  float depth = depth_at(0, uv) - min(0.25 * texel, 0.01);
  vec3 direction = depth * vec3(uv_change(to_light) * mesh.sides.z / max(cosine, MIN_COSINE), -1.0);
  float skipped = min(SHADOW_BIAS / max(length(direction.xy * relief.size.xy), 1e-9), 1.0);
  vec3 start = vec3(uv, depth) + direction * skipped;
  bool is_unoccluded = start.z <= 0.0 || trace_tiles(start, direction * start.z / depth, 1).t >= NO_HIT;
  return cosine > 0.0 && is_unoccluded ? 1.0 : 0.0;
}
#endif

void main()
{
  vec3 view_direction = normalize(surface_position * mesh.eye.w - mesh.eye.xyz);
  float side = seen_side(mesh.scale.w);
  Ray ray;
  ray.uv = surface_uv;
  ray.side = 1.0;
  ray.mesh_depth = mesh.sides.w;
  ray.cosine = max(-side * dot(view_direction, mesh_normal()), MIN_COSINE);
  ray.direction = uv_change(view_direction) * mesh.sides.z / ray.cosine;

  /* From behind there is only shading, at the relief's bottom, so that it hides no front. */
  vec3 visible = vec3(ray.uv, 1.0);
  if (side > 0.0) {
    visible = visible_point(ray, mesh.search.x, int(mesh.search.y));
  }
#ifdef SHOW_UV
  frag_color = vec4(visible, 1.0);
  gl_FragDepth = gl_FragCoord.z;
  return;
#endif

#ifdef BAKED_ON_MESH
  /* A ray that finds nothing on its own UV island falls back to normal mapping. One that came in from
   * another may have passed under the relief, and not through a hole. */
  bool has_strayed = is_foreign(visible.xy) || (ray.side == 0.0 && is_foreign(uv_at(ray, 0.0)));
  if (has_strayed || is_background(0, visible.xy)) {
    visible = vec3(ray.uv, ray.mesh_depth);
    ray.side = 1.0;
  }
  bool is_outside = has_holes() && is_background(0, visible.xy);
#else
  bool is_outside = is_background(0, visible.xy) || (relief.wraps.x == 0.0 && !in_unit_square(visible.xy));
#endif
  Material material = material_at(color_at(0, visible.xy), channels_at(0, visible.xy));
  bool is_hidden = side * ray.side < 0.0 && channel(material, CHANNEL_CULLING) > 0.5;
  if (is_outside || is_hidden || ray.side == 0.0 || is_clear(material)) {
    discard;
    return;
  }
  side *= ray.side;

  vec3 point = surface_position + view_direction * (visible.z - ray.mesh_depth) * mesh.sides.z / ray.cosine;
  vec4 clip = mesh.to_clip * vec4(point, 1.0);
  gl_FragDepth = clip.w > 0.0 ? clamp(0.5 * clip.z / clip.w + 0.5, 0.0, 1.0) : 0.0;

  float lit = 1.0;
#ifdef SHADOWS
  lit = side > 0.0 ? key_light_visibility(visible.xy) : 1.0;
#endif
  frag_color = shade_in_shadow(material, side * relief_normal_at(visible.xy), lit);
}
