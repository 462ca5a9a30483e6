/* Copies of one leaf's entries, for a scan to return once the leaf is unlocked. */
#ifndef LH_BPTREE_BATCH_H
#define LH_BPTREE_BATCH_H

#include "index/bptree/page/node.h"

typedef struct BatchItem
{
	uint16 offset;	  /* of the copy, in Batch.copies */
	bool all_visible; /* what the visibility map said while the leaf was locked */
	bool found_dead;
} BatchItem;

/* Items are in the order that the scan returns them. */
typedef struct Batch
{
	int count;
	int used_bytes;
	BatchItem items[NODE_MAX_ENTRIES];
	PGAlignedBlock copies;
} Batch;

extern void batch_read_visibility_map(Batch *batch, Relation table, Buffer *map_page);

static inline IndexTuple
batch_entry(Batch *batch, int item)
{
	return (IndexTuple) (batch->copies.data + batch->items[item].offset);
}

static inline void
batch_add(Batch *batch, const TreeNode *leaf, IndexTuple entry)
{
	char *copy = batch->copies.data + batch->used_bytes;
	int bytes = entry_bytes(entry);

	if (unlikely(batch->used_bytes + bytes > BLCKSZ))
		page_corrupt(leaf->index, leaf->block, "entries overlap");

	/* The commonest size, as a constant, is copied without a call. */
	if (bytes == 16)
		memcpy(copy, entry, 16);
	else
		memcpy(copy, entry, bytes);
	batch->items[batch->count++] = (BatchItem){.offset = batch->used_bytes};
	batch->used_bytes += bytes;
}

#endif
