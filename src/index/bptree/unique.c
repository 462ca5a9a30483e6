/* Find the entries that have a new entry's key, and ask the table about their rows. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "index/bptree/page/edit.h"
#include "index/bptree/search.h"
#include "index/bptree/unique.h"
#include "index/row_state.h"

/* The gaps on each side of all entries with one key. */
typedef struct KeyRange
{
	Probe first;
	Probe last;
} KeyRange;

typedef struct RivalSearch
{
	Relation table;
	IndexTuple entry;
	KeyRange range;
	Rival *rival;
	IndexFetchTableData *fetcher; /* made when first needed, with the slot */
	TupleTableSlot *slot;
} RivalSearch;

static void
key_range_init(KeyRange *range, const Bptree *tree, IndexTuple entry)
{
	probe_for_prefix(&range->first, tree, entry, tree->key_columns, BEFORE);
	probe_aim_at_first(&range->first);
	probe_for_prefix(&range->last, tree, entry, tree->key_columns, AFTER);
}

/* Does a separator of this inner node fall among the entries with the key? */
static bool
forks_here(const TreeNode *node, const KeyRange *range)
{
	int child = node_search(node, &range->first);

	return child < node_count(node) &&
		   probe_is_after(&range->last, node_entry(node, child));
}

/*
 * While the node is locked neither its bounds nor its separators can change, so
 * it stays the lowest, and no other inserter can hold a different one.
 */
TreeNode
unique_lock_key(const Bptree *tree, IndexTuple entry)
{
	KeyRange range;
	int level = 0;

	key_range_init(&range, tree, entry);
	for (;;)
	{
		Descent descent = {.probe = &range.first,
						   .reach = &range.last,
						   .level = level,
						   .access = FOR_WRITE};
		TreeNode node = bptree_descend(tree, &descent);

		if (descent.fork_level == 0 &&
			(node_is_leaf(&node) || forks_here(&node, &range)))
			return node;
		node_close(&node);
		level = descent.fork_level;
		CHECK_FOR_INTERRUPTS();
	}
}

static RowState
look_at_row(RivalSearch *search, ItemPointerData tid, Snapshot snapshot)
{
	if (search->fetcher == NULL)
	{
		search->fetcher = table_index_fetch_begin(search->table);
		search->slot = table_slot_create(search->table, NULL);
	}
	return row_state(search->fetcher, search->slot, tid, snapshot);
}

/* Try the leaf's entries that have the key, from *position on. */
static bool
search_leaf(RivalSearch *search, const TreeNode *leaf, int *position)
{
	Rival *rival = search->rival;
	int dead[NODE_MAX_ENTRIES];
	int dead_count = 0;
	RowState row = ROW_INVISIBLE;

	for (; *position < node_count(leaf) && row != ROW_VISIBLE; ++*position)
	{
		IndexTuple other = node_entry(leaf, *position);

		if (!probe_is_after(&search->range.last, other))
			break;
		if (entry_is_dead(other) ||
			ItemPointerEquals(&other->t_tid, &search->entry->t_tid))
			continue;

		rival->tid = other->t_tid;
		rival->leaf = leaf->block;
		InitDirtySnapshot(rival->dirty);
		row = look_at_row(search, other->t_tid, &rival->dirty);
		if (row == ROW_DEAD)
			dead[dead_count++] = *position;
	}
	leaf_mark_dead(leaf, dead, dead_count);
	return row == ROW_VISIBLE;
}

/* The key's entries span leaves.  The guard keeps new ones from joining them. */
static bool
search_leaves(RivalSearch *search, const TreeNode *guard)
{
	Descent descent = {.probe = &search->range.first, .access = FOR_WRITE};
	TreeNode leaf = bptree_descend_below(guard, &descent);
	int position = node_search(&leaf, &search->range.first);
	BlockNumber steps = 0;
	bool found;

	while (!(found = search_leaf(search, &leaf, &position)) &&
		   position == node_count(&leaf) && node_has_next(&leaf))
	{
		bptree_step_right(&leaf, FOR_WRITE, &steps);
		position = 0;
	}
	node_close(&leaf);
	return found;
}

bool
unique_find_rival(const Bptree *tree, Relation table, const TreeNode *guard,
				  IndexTuple entry, Rival *rival)
{
	RivalSearch search;
	bool found;

	search.table = table;
	search.entry = entry;
	search.rival = rival;
	search.fetcher = NULL;
	key_range_init(&search.range, tree, entry);

	if (node_is_leaf(guard))
	{
		int position = node_search(guard, &search.range.first);

		found = search_leaf(&search, guard, &position);
	}
	else
		found = search_leaves(&search, guard);

	/* A concurrent build may bring a row that has been deleted since it looked. */
	if (found)
		found = look_at_row(&search, entry->t_tid, SnapshotSelf) == ROW_VISIBLE;

	if (search.fetcher != NULL)
	{
		ExecDropSingleTupleTableSlot(search.slot);
		table_index_fetch_end(search.fetcher);
	}
	return found;
}
