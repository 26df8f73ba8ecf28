/* The tiles of a cubic cell complex and their projections: Apaza-Agüero et al. 2014, section 3.2.
 * Each tile holds one height-field layer. Lengths are in sides of its own cell.
 * viewport/ccc/complex.py writes four records for each into `tile_table`. */

#include "common/table.glsl"

#define SLAB_RECORD 0
#define SHAPE_RECORD 1
#define APPEARANCE_RECORD 2
#define RARE_RECORD 3

struct Tile {
  int index;
  int code;
  /* The layer lies near depth = dot(plane, vec3(u, v, 1)). */
  vec3 plane;
};

/* A tile's samples of depth. */
struct Shape {
  /* The centre of the first in the atlas, and how many steps there are to the last. */
  vec3 corner;
  float intervals;
  /* How far the layer may miss those of its neighbours. */
  float gap;
  /* The centre of projection (xy), and how fast the rays close in on it with depth (zw). */
  vec4 projection;
};

vec4 tile_record(int index, int record)
{
  return texelFetch(tile_table, table_texel(4 * index + record), 0);
}

Tile load_tile(int index)
{
  vec4 record = tile_record(index, SLAB_RECORD);
  Tile tile;
  tile.index = index;
  tile.code = int(record.w);
  tile.plane = record.xyz;
  return tile;
}

int tile_field(Tile tile, int lowest_bit, int bits)
{
  return (tile.code >> lowest_bit) & ((1 << bits) - 1);
}

/* In grid coordinates. */
int cell_side(Tile tile)
{
  return 1 << tile_field(tile, LEVEL_BIT, 5);
}

/* A point of the unit cell (w = 1), or a direction (w = 0), as u, v and depth below a face. */
vec3 to_face(Tile tile, vec3 p, float w)
{
  int face = tile_field(tile, FACE_BIT, 3);
  vec3 rolled = face < 2 ? p.yzx : face < 4 ? p.zxy : p;
  return vec3(rolled.xy, (face & 1) == 1 ? w - rolled.z : rolled.z);
}

vec3 from_face(Tile tile, vec3 p)
{
  int face = tile_field(tile, FACE_BIT, 3);
  p.z = (face & 1) == 1 ? 1.0 - p.z : p.z;
  return face < 2 ? p.zxy : face < 4 ? p.yzx : p;
}

/* On each axis the centre is mid-cell if both faces project, opposite the one that does, or else free. */
vec4 tile_projection(Tile tile)
{
#ifdef CONVERGING
  int axis = tile_field(tile, FACE_BIT, 3) >> 1;
  ivec3 axes = (ivec3(1, 2, 0) + axis) % 3;
  ivec3 faces = (ivec3(int(tile_record(tile.index, RARE_RECORD).x)) >> (2 * axes)) & 3;
  vec2 lower = vec2(faces.xy & 1);
  vec2 count = lower + vec2(faces.xy >> 1);
  return vec4(lower / max(count, 1.0), min(count, 1.0) * (faces.z == 3 ? 2.0 : 1.0));
#else
  return vec4(0.0);
#endif
}

Shape load_shape(Tile tile)
{
  vec4 record = tile_record(tile.index, SHAPE_RECORD);
  Shape shape;
  shape.corner = vec3(record.x, fract(record.y), floor(record.y));
  shape.intervals = record.z;
  shape.gap = record.w;
  shape.projection = tile_projection(tile);
  return shape;
}

/* In texels: how far the layer counts past its edge. As core/ccc/tiles.py's `overlaps`. */
float overlap_of(Shape shape)
{
  return min(0.5 * shape.gap * shape.intervals + EDGE_STEP + complex.scales.y, OVERLAP);
}

/* Where a point, in face coordinates, lands on the face. */
vec2 project(vec4 projection, vec3 p)
{
#ifdef CONVERGING
  vec2 closed = projection.zw * p.z;
  return (p.xy - projection.xy * closed) / max(1.0 - closed, 1e-3);
#else
  return p.xy;
#endif
}

/* The point, in face coordinates, that lies at a depth below `uv`. */
vec3 unproject(vec4 projection, vec2 uv, float depth)
{
  return vec3(mix(uv, projection.xy, projection.zw * depth), depth);
}

/* `uv` is from 0 to 1. The outermost texels lie on the face's outline, so filtering never leaves the tile. */
vec3 shape_point(Shape shape, vec2 uv)
{
  return vec3(shape.corner.xy + uv * (shape.intervals * complex.shape.xy), shape.corner.z);
}

/* The layer's depth, and the distance to its edge in texels, which is positive on the layer. */
vec2 layer_at(Shape shape, vec2 uv)
{
  vec2 stored = textureLod(shape_atlas, shape_point(shape, uv), 0.0).rg;
  return vec2(mix(DEPTH_LOW, DEPTH_HIGH, stored.x), (2.0 * stored.y - 1.0) * EDGE_RANGE);
}
