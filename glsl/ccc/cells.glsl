/* The cell texture (Apaza-Agüero et al. 2014, section 3.3.2), as core/ccc/textures.py writes it.
 * A cell's tiles follow each other, up to the one with LAST_BIT. */

#include "ccc/tiles.glsl"

/* The first tile of the grey cell at a place within the grid, or -d if there is none. Then all nodes of
 * the side 2^`bits` that are less than d from the place's own, by Chebyshev distance, are empty. */
int find_cell(ivec3 place, out int bits)
{
  bits = int(cells.top.x);
  int entry = int(texelFetch(top_table, place >> bits, 0).r);
  while (entry >= FIRST_NODE) {
    bits--;
    ivec3 octant = (place >> bits) & 1;
    int slot = (entry - FIRST_NODE) << 3 | octant.z << 2 | octant.y << 1 | octant.x;
    entry = int(texelFetch(node_table, table_texel(slot), 0).r);
  }
  return entry;
}
