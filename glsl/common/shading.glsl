/* How every mode colours a point of a surface. The result is scene-linear. */

#include "common/material.glsl"
#include "common/view_transform.glsl"

/* A studio that turns with the viewer, like Blender's solid view. */
#define KEY_LIGHT vec3(-0.424, 0.566, 0.707)
#define FILL_LIGHT vec3(0.768, -0.128, 0.627)
#define RIM_LIGHT vec3(0.332, 0.829, -0.450)
#define KEY_HALFWAY vec3(-0.229, 0.306, 0.924)
#define ROOM_FLOOR 0.25
#define ROOM_CEILING 0.5

/* The light from around a direction, given its cosines to the key, the fill and the rim, or powers of
 * them. `lit` is the share of the key light that arrives. */
float studio(vec3 lobes, float ambient, float lit, float occlusion)
{
  return 0.62 * lit * lobes.x + occlusion * (ambient + 0.16 * lobes.y + 0.12 * lobes.z);
}

vec3 cosines(vec3 direction)
{
  return max(direction * mat3(KEY_LIGHT, FILL_LIGHT, RIM_LIGHT), 0.0);
}

/* Lambert's diffuse, and Blinn and Phong's highlight with the exponent that matches a microfacet
 * roughness (Walter et al. 2007). A metal has little else to show, so it mirrors the lights as softboxes,
 * and a room that is brighter overhead. Toward its outline it turns white (Schlick 1994). */
vec3 studio_light(Material material, vec3 view_normal, float lit)
{
  float roughness = channel(material, CHANNEL_ROUGHNESS);
  float occlusion = channel(material, CHANNEL_OCCLUSION);
  float ior = channel(material, CHANNEL_IOR);
  float slope = max(roughness * roughness, 0.04);
  float exponent = 2.0 / (slope * slope);

  float highlight = lit * (exponent + 8.0) * (1.5 / 40.0) *
                    pow(max(dot(view_normal, KEY_HALFWAY), 0.0), exponent);
  float reflectance = 2.0 * channel(material, CHANNEL_SPECULAR) * pow(abs(ior - 1.0) / (ior + 1.0), 2.0);
  vec3 color = material.color * studio(cosines(view_normal), 0.05, lit, occlusion) + reflectance * highlight;

  float metallic = channel(material, CHANNEL_METALLIC);
  if (metallic > 0.0) {
    vec3 mirrored = normalize(mix(2.0 * view_normal.z * view_normal - vec3(0.0, 0.0, 1.0), view_normal, slope));
    float sharpness = min(0.5 * exponent, 8.0);
    vec3 softboxes = pow(cosines(mirrored), vec3(sharpness)) * (0.6 + 0.4 * sharpness);
    float room = mix(ROOM_FLOOR, ROOM_CEILING, smoothstep(-0.2 - slope, 0.2 + slope, mirrored.y));
    vec3 fresnel = mix(material.color, vec3(1.0), (1.0 - slope) * pow(1.0 - min(abs(view_normal.z), 1.0), 5.0));
    color = mix(color, fresnel * studio(softboxes, room, lit, occlusion), metallic);
  }
  return mix(color + color_channel(material, CHANNEL_EMISSION), material.color, channel(material, CHANNEL_UNLIT));
}

/* `normal` is in the renderer's own coordinates, on the side that is seen, and of any length. */
vec4 shade_in_shadow(Material material, vec3 normal, float lit)
{
#ifdef RAW_COLUMNS
  return vec4(color_channel(material, int(lighting.shading.y)), 1.0);
#else
  int shading = int(lighting.shading.x);
  /* In the world where it is shown as a colour, and in the view where it is lit. */
  vec3 turned = (lighting.normal_matrix * vec4(normal, 0.0)).xyz;
  turned *= inversesqrt(max(dot(turned, turned), 1e-30));

  vec3 color = material.color;
  if (shading == SHADING_NORMAL) {
    color = turned * 0.5 + 0.5;
  }
  else if (shading == SHADING_LIT) {
    color = studio_light(material, turned, lit);
  }
#  ifdef VIEW_TRANSFORM
  color = view_transformed(color);
#  endif
  return vec4(color, 1.0);
#endif
}

vec4 shade(Material material, vec3 normal)
{
  return shade_in_shadow(material, normal, 1.0);
}
