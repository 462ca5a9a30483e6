/* Delete in two passes: remove dead entries from the leaves, then mend short nodes. */
#include "postgres.h"

#include "storage/indexfsm.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/bptree/am.h"
#include "index/bptree/page/edit.h"
#include "index/bptree/reshape.h"
#include "index/bptree/search.h"
#include "index/bptree/walk.h"
#include "storage/space.h"

typedef struct Sweep
{
	const Bptree *tree;
	IndexBulkDeleteCallback is_dead;
	void *callback_state;
	IndexBulkDeleteResult *result;
	bool rebalance_pending;
} Sweep;

static void
sweep_leaf(Sweep *sweep, const TreeNode *leaf)
{
	int positions[NODE_MAX_ENTRIES];
	int count = 0;
	int bytes_left = node_used_bytes(leaf);

	for (int i = 0; i < node_count(leaf); i++)
	{
		IndexTuple entry = node_entry(leaf, i);

		if (sweep->is_dead(&entry->t_tid, sweep->callback_state))
		{
			positions[count++] = i;
			bytes_left -= entry_cost(entry, 0);
		}
	}
	sweep->result->tuples_removed += count;
	sweep->result->num_index_tuples += node_count(leaf) - count;
	if (count == 0)
		return;

	/* Say so first: if this VACUUM fails, the next one finishes the work. */
	if (!sweep->rebalance_pending &&
		bptree_would_be_short(sweep->tree, 0, node_count(leaf) - count, bytes_left))
	{
		bptree_set_rebalance_pending(sweep->tree, true);
		sweep->rebalance_pending = true;
	}
	leaf_remove(leaf, positions, count);
}

/*
 * Follow the chain of leaves.  It misses no entry although it holds one lock at
 * a time: only VACUUM frees leaves or moves entries left, and what a split puts
 * between a swept leaf and its old sibling has been swept.
 */
static void
sweep_leaves(Sweep *sweep, BufferAccessStrategy ring)
{
	Relation index = sweep->tree->index;
	Probe start;
	TreeNode leaf;

	probe_init(&start, index, BEFORE);
	leaf = bptree_find_node(sweep->tree, &start, 0, FOR_WRITE);
	for (BlockNumber steps = 1;; steps++)
	{
		BlockNumber next = node_header(&leaf)->next;

		if (!page_exists(index, steps))
			page_corrupt(index, leaf.block, "the sibling links form a cycle");
		sweep_leaf(sweep, &leaf);
		node_close(&leaf);
		trace_flush();
		if (!BlockNumberIsValid(next))
			return;
		compat_vacuum_delay();
		leaf = node_open_leaf(index, next, ring);
	}
}

IndexBulkDeleteResult *
bptree_bulk_delete(IndexVacuumInfo *info, IndexBulkDeleteResult *result,
				   IndexBulkDeleteCallback is_dead, void *callback_state)
{
	Bptree *tree = bptree_open(info->index);
	Sweep sweep = {.tree = tree,
				   .is_dead = is_dead,
				   .callback_state = callback_state,
				   .result = result != NULL ? result : palloc0(sizeof(*result))};

	TRACE_EVENT(starting, info->index, "VACUUM");
	sweep.result->num_index_tuples = 0;
	sweep_leaves(&sweep, info->strategy);
	sweep.result->num_pages = RelationGetNumberOfBlocks(info->index);
	pfree(tree);
	return sweep.result;
}

static void
rebalance_level(const Bptree *tree, int level, MemoryContext step_context)
{
	NodeWalk *walk = node_walk_begin(tree, level);
	MemoryContext caller_context = MemoryContextSwitchTo(step_context);

	while (node_walk_next(walk))
	{
		compat_vacuum_delay();
		if (node_underflows(tree, &walk->node))
		{
			bptree_rebalance(tree, &walk->where, level);
			node_walk_refresh(walk);
		}
		MemoryContextReset(step_context);
	}
	MemoryContextSwitchTo(caller_context);
	pfree(walk);
}

/* The leaves' merges carry upward; the upper walks find what a failed VACUUM left. */
static void
rebalance_tree(const Bptree *tree)
{
	MemoryContext step_context = AllocSetContextCreate(
		CurrentMemoryContext, "bptree rebalance", ALLOCSET_DEFAULT_SIZES);

	for (int level = 0; level < bptree_height(tree) - 1; level++)
		rebalance_level(tree, level, step_context);
	bptree_set_rebalance_pending(tree, false);
	MemoryContextDelete(step_context);
}

/* The free space map forgets in a crash, and never heard of a failed split's page. */
static BlockNumber
record_free_pages(Relation index, BufferAccessStrategy ring)
{
	BlockNumber blocks = RelationGetNumberOfBlocks(index);
	BlockNumber free_pages = 0;

	for (BlockNumber block = BPTREE_ROOT_BLOCK + 1; block < blocks; block++)
	{
		if (page_peek_kind(ring, index, block) == PAGE_FREE)
		{
			RecordFreeIndexPage(index, block);
			free_pages++;
		}
		compat_vacuum_delay();
	}
	if (free_pages > 0)
		IndexFreeSpaceMapVacuum(index);
	return free_pages;
}

/* Without a result, nothing was deleted, and the planner's figures stay as they are. */
IndexBulkDeleteResult *
bptree_vacuum_cleanup(IndexVacuumInfo *info, IndexBulkDeleteResult *result)
{
	Relation index = info->index;
	Bptree *tree;
	bool pending;
	int64 free_pages = 0;

	if (info->analyze_only)
		return result;

	TRACE_EVENT(starting, index, "VACUUM");
	tree = bptree_open(index);
	pending = bptree_rebalance_is_pending(tree);
	if (pending)
		rebalance_tree(tree);
	pfree(tree);

	if (pending || result != NULL)
		free_pages = record_free_pages(index, info->strategy);
	if (result != NULL)
	{
		result->num_pages = RelationGetNumberOfBlocks(index);
		result->pages_deleted = result->pages_free = free_pages;
	}
	space_truncate(index, result);
	trace_flush();
	return result;
}
