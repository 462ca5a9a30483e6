/* Ask the visibility map about the rows of a batch. */
#include "postgres.h"

#include "access/visibilitymap.h"
#include "port/pg_bitutils.h"

#include "index/bptree/scan/batch.h"

/* The table blocks that one page of the map covers.  Only speed depends on it. */
#define BLOCKS_PER_MAP_PAGE                                                            \
	((BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BITS_PER_BYTE / BITS_PER_HEAPBLOCK)

#define GROUPS 64
#define END_OF_GROUP (-1)

/* A batch's items, chained by the page of the map that they need. */
typedef struct Groups
{
	uint64 used; /* a bit for each group that has a first item */
	int16 first[GROUPS];
	int16 next[NODE_MAX_ENTRIES];
} Groups;

static inline BlockNumber
table_block(Batch *batch, int item)
{
	return ItemPointerGetBlockNumberNoCheck(&batch_entry(batch, item)->t_tid);
}

static void
group_by_map_page(Batch *batch, Groups *groups)
{
	groups->used = 0;
	for (int item = 0; item < batch->count; item++)
	{
		int group = (int) (table_block(batch, item) / BLOCKS_PER_MAP_PAGE % GROUPS);
		uint64 bit = UINT64CONST(1) << group;

		groups->next[item] = groups->used & bit ? groups->first[group] : END_OF_GROUP;
		groups->first[group] = (int16) item;
		groups->used |= bit;
	}
}

/*
 * An index-only scan may trust the map only while the leaf is locked.  After
 * that, VACUUM can remove an entry and its row and mark the row's page all-visible.
 *
 * One page of the map stays pinned in *map_page.  Taken in key order, the rows of
 * a large table would need another for almost every entry.
 */
void
batch_read_visibility_map(Batch *batch, Relation table, Buffer *map_page)
{
	Groups groups;
	BlockNumber known_block = InvalidBlockNumber;
	bool all_visible = false;

	group_by_map_page(batch, &groups);
	for (uint64 left = groups.used; left != 0; left &= left - 1)
	{
		int item = groups.first[pg_rightmost_one_pos64(left)];

		for (; item != END_OF_GROUP; item = groups.next[item])
		{
			BlockNumber block = table_block(batch, item);

			if (block != known_block)
				all_visible = VM_ALL_VISIBLE(table, block, map_page);
			known_block = block;
			batch->items[item].all_visible = all_visible;
		}
	}
}
