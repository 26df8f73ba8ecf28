/* A convex polygon around the part of the screen that a ray-cast object may cover. */

void main()
{
  int point = int(corner);
  vec4 pair = point < 8 ? rays.outline[(point >> 1) & 3] : rays.more_outline[(point >> 1) & 3];
  screen = (point & 1) == 0 ? pair.xy : pair.zw;
  gl_Position = vec4(screen, 0.0, 1.0);
}
