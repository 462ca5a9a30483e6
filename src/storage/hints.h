/*
 * Remember the shared buffer in which this process last found each page.
 *
 * A good hint spares the search of the server's buffer table, and lets a page be
 * prefetched before it is pinned.  The server checks a hint before it is relied on.
 */
#ifndef LH_HINTS_H
#define LH_HINTS_H

#include "storage/bufmgr.h"
#include "utils/rel.h"

/* The buffer that may hold the block, or InvalidBuffer.  Nothing is checked. */
extern Buffer hint_guess(Relation relation, BlockNumber block);

/* The same, except that it is checked while the server is evicting our pages. */
extern Buffer hint_likely(Relation relation, BlockNumber block);

extern void hint_note(Relation relation, BlockNumber block, Buffer buffer);

/* Does what ReadBuffer() does. */
extern Buffer hint_pin(Relation relation, BlockNumber block);

#endif
