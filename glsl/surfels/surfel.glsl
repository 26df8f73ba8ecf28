/* A surfel, as core/surfels/selection.py packs it, and its footprint on the screen.
 *
 * With DEPTH_ONLY it is pushed away from the eye. Without, it is weighted, and widened by the EWA
 * pre-filter of Zwicker et al. 2001. */

#include "common/srgb.glsl"

#define BACK_FACE_WEIGHT 0.02 /* The weight of a surfel that faces away. */

struct Surfel {
  vec3 centre;
  float radius;
  vec3 normal;
  vec3 tangent;
  vec3 bitangent;
  vec3 curvature; /* a, b and c of the height a u^2 + 2 b u v + c v^2, in radii. */
  vec3 color;
  vec3 to_eye;
  mat2 squeeze;   /* From the unit disc to (u, v), in radii. */
  mat2 to_pixels; /* From the unit disc. */
};

vec3 bytes_of(float word)
{
  return vec3((ivec3(int(word)) >> ivec3(0, 8, 16)) & 255);
}

vec2 in_pixels(vec4 centre, vec3 direction)
{
  vec4 moved = cloud.to_clip * vec4(direction, 0.0);
  return (moved.xy - centre.xy * moved.w / centre.w) / centre.w * cloud.screen.xy * 0.5;
}

/* Duff et al. 2017, as in core/surfels/frames.py. */
mat3 orthonormal_basis(vec3 n)
{
  float side = n.z >= 0.0 ? 1.0 : -1.0, a = -1.0 / (side + n.z);
  return mat3(vec3(1.0 + side * n.x * n.x * a, side * n.x * n.y * a, -side * n.x),
              vec3(n.x * n.y * a, side + n.y * n.y * a, -n.y),
              n);
}

/* As in core/surfels/ellipses.py. */
mat2 squeeze_of(float angle, float width)
{
  vec2 minor = vec2(-sin(angle), cos(angle));
  return mat2(1.0) - (1.0 - width) * mat2(minor * minor.x, minor * minor.y);
}

Surfel unpack_surfel(vec4 sphere, vec4 words)
{
  Surfel surfel;
  surfel.centre = sphere.xyz;
  surfel.radius = sphere.w * cloud.shape.x;
  surfel.normal = normalize(bytes_of(words.x) - 127.5);
  surfel.curvature = (bytes_of(words.y) - FLAT_BYTE) * CURVATURE_STEP * cloud.shape.x * cloud.shape.y;
  surfel.color = srgb_to_linear(bytes_of(words.z) / 255.0);
  surfel.to_eye = cloud.eye.xyz - surfel.centre * cloud.eye.w;

  vec3 shape = bytes_of(words.w), facing = normalize(surfel.to_eye);
  bool is_dot = shape.y == DOT_BYTE;
  mat3 basis = orthonormal_basis(is_dot ? facing : surfel.normal);
  surfel.tangent = basis[0];
  surfel.bitangent = basis[1];
  surfel.squeeze = squeeze_of(shape.x * ANGLE_STEP, is_dot ? 1.0 : shape.y / DISC_BYTE);

  /* Neither a dot's normal nor a Gaussian splat's has a sign. A dot's is mere noise in part. */
  if ((is_dot || cloud.screen.w > 0.0) && dot(surfel.normal, facing) < 0.0) {
    surfel.normal = -surfel.normal;
  }
  surfel.normal = is_dot ? normalize(surfel.normal + facing) : surfel.normal;

  vec4 centre = cloud.to_clip * vec4(surfel.centre, 1.0);
  centre.w = max(centre.w, 1e-20);
  surfel.to_pixels = mat2(in_pixels(centre, surfel.tangent * surfel.radius),
                          in_pixels(centre, surfel.bitangent * surfel.radius)) *
                     surfel.squeeze;
  return surfel;
}

/* The ellipse that the disc is on the screen, once a filter of this radius has spread it: for a
 * Gaussian, the variances add up. */
mat2 footprint(Surfel surfel, float spread)
{
  return surfel.to_pixels * transpose(surfel.to_pixels) + mat2(spread * spread + 1e-6);
}

/* The share of a footprint that is the disc's own. */
float density(Surfel surfel, mat2 ellipse)
{
  float area = abs(determinant(surfel.to_pixels));
  float edge_on = 0.05 * dot(surfel.to_pixels[0], surfel.to_pixels[0]) +
                  0.05 * dot(surfel.to_pixels[1], surfel.to_pixels[1]);
  return clamp(max(area, edge_on) * inversesqrt(determinant(ellipse)), 1e-12, 1.0);
}

float weight_of(Surfel surfel, mat2 ellipse)
{
  float front = smoothstep(-0.1, 0.1, dot(surfel.normal, normalize(surfel.to_eye)));
  return density(surfel, ellipse) * mix(BACK_FACE_WEIGHT, 1.0, front);
}

/* Along its line of sight, by the depth offset and by `extra`. */
vec3 pushed(Surfel surfel, vec3 point, float extra)
{
  float distance = (cloud.shape.z + 0.02) * surfel.radius + extra;
  return point - (cloud.eye.xyz - point * cloud.eye.w) * distance / length(surfel.to_eye);
}

/* What is pushed past the far plane still hides what lies behind it. */
vec4 clipped(vec3 point)
{
  vec4 clip = cloud.to_clip * vec4(point, 1.0);
  clip.z = min(clip.z, clip.w * 0.999999);
  return clip;
}
