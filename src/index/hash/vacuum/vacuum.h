/* What the parts of VACUUM share. */
#ifndef LH_HASH_VACUUM_H
#define LH_HASH_VACUUM_H

#include "access/genam.h"

#include "index/hash/page/rewrite.h"

/* One pass that removes the entries of dead rows. */
typedef struct Sweep
{
	HashIndex index;
	IndexBulkDeleteCallback is_dead;
	void *state;
	IndexBulkDeleteResult *stats;
} Sweep;

/* Ask whether the row is dead, and count the answer. */
static inline bool
sweep_row(const Sweep *sweep, Buffer buffer, ItemPointerData item)
{
	ItemPointerData row = checked_row(&sweep->index, buffer, item);
	const bool dead = sweep->is_dead(&row, sweep->state);

	sweep->stats->tuples_removed += dead;
	sweep->stats->num_index_tuples += !dead;
	return dead;
}

/* Sweep a hash value's posting list, and shorten it.  Hold no page lock. */
extern void sweep_posting_list(Sweep *sweep, uint32 hash);

/* Move the pages at or beyond "limit" to the free ones listed, all below it. */
extern void compact_file(HashIndex *index, BlockNumber limit,
						 const BlockNumber *free_blocks, BlockNumber free_count);

/* Free the directory pages that have no links left. */
extern void compact_directory(HashIndex *index);

#endif
