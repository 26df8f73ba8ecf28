/* Texture mapping without UVs: Apaza-Agüero et al. 2014, section 3.5. */

#include "ccc/appearance.glsl"
#include "common/facing.glsl"
#include "common/shading.glsl"

void main()
{
  float side = seen_side(mesh.handedness.x);
  vec3 normal = seen_normal(mesh.handedness.x) * side;
  Appearance transferred = appearance_at(surface_position, normal / max(length(normal), 1e-20));
#ifdef CHANNEL_ATLAS
  /* Unfiltered, so that thin leaves do not fade away with distance. */
  if (is_hidden_at(transferred.finest, side)) {
    discard;
    return;
  }
#endif
  frag_color = shade(material_of(transferred), transferred.normal * side);
}
