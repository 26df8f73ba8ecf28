/* The cell texture (Apaza-Agüero et al. 2014, section 3.3.2), as core/ccc/textures.py writes it.
 * A cell's tiles follow each other, up to the one with LAST_BIT. */

#include "ccc/tiles.glsl"

/* What the table holds for a cube of the side 2^`bits`: a grey cell's first tile, or FIRST_NODE plus a
 * node that splits it, or -d if all such cubes less than d away, by Chebyshev distance, are empty. */
struct Entry {
  int value;
  int bits;
};

Entry no_entry()
{
  Entry entry;
  entry.value = -1;
  entry.bits = 0;
  return entry;
}

/* At a place within the grid: the child of `last` if that is a node, or else the dense grid's entry. */
Entry next_entry(Entry last, ivec3 place)
{
  ivec4 top = ivec4(cells.top);
  bool is_node = last.value >= FIRST_NODE;
  Entry entry;
  entry.bits = is_node ? last.bits - 1 : top.w;
  ivec3 at = place >> entry.bits;
  ivec3 octant = at & 1;
  int child = top.z + ((last.value - FIRST_NODE) << 3 | octant.z << 2 | octant.y << 1 | octant.x);
  int slot = is_node ? child : at.x + top.x * at.y + top.y * at.z;
  entry.value = int(texelFetch(cell_table, table_texel(slot), 0).r);
  return entry;
}
