/*
 * Shrink the tree: a node that underflows borrows from a sibling or merges with
 * it, and a root left with one child gives way to that child.
 *
 * Only VACUUM does this, and a table has one VACUUM at a time.
 */
#include "postgres.h"

#include "storage/predicate.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/bptree/describe.h"
#include "index/bptree/page/edit.h"
#include "index/bptree/reshape.h"
#include "index/bptree/search.h"
#include "storage/space.h"

typedef enum Outcome
{
	BALANCED_ALREADY,
	NEEDS_SIBLING,	  /* an only child: its parent must borrow or merge first */
	NEEDS_ROOM_ABOVE, /* for a longer separator */
	SHARED,
	MERGED,
	MERGED_INTO_ROOT
} Outcome;

/* Two neighbours under one parent, one of which underflows. */
typedef struct Pair
{
	const Bptree *tree;
	int level;
	TreeNode parent;
	TreeNode left;
	TreeNode right;
	int separator; /* its position in the parent */
	BlockNumber short_block;
	bool parent_underflows; /* afterwards */
	Halves halves;			/* a merge uses the left one, and notes the old separator */
} Pair;

/*
 * Share evenly.  With at most four keys a node:
 *
 *   {22} 24 {24 27 29}   becomes   {22 24} 27 {27 29}
 */
static Outcome
share(Pair *pair, const Lineup *lineup)
{
	Relation index = pair->tree->index;
	IndexTuple separator = &pair->halves.separator.entry;
	WalRecord record;

	lineup_divide(lineup, lineup_cut_to_share(lineup), &pair->halves);
	node_header(&pair->halves.left.node)->next = pair->right.block;

	if (entry_bytes(separator) >
		entry_bytes(node_entry(&pair->parent, pair->separator)))
	{
		int cost = entry_cost(separator, pair->level + 1);

		if (!node_has_room(pair->tree, &pair->parent, cost))
			return NEEDS_ROOM_ABOVE;
		node_gather_room(pair->tree, &pair->parent, cost);
	}
	PredicateLockPageSplit(index, pair->left.block, pair->right.block);
	PredicateLockPageSplit(index, pair->right.block, pair->left.block);

	wal_begin(&record, index);
	edit_change_separator(&record, &pair->parent, pair->separator, separator);
	edit_replace(&record, &pair->left, &pair->halves.left);
	edit_replace(&record, &pair->right, &pair->halves.right);
	wal_commit(&record);
	return SHARED;
}

/*
 * Move everything left, and take the separator out of the parent:
 *
 *   {22} 27 {27 29}   becomes   {22 27 29}
 *
 * If that was the root's last key, the merged node takes the root's place.
 */
static Outcome
merge(Pair *pair, const Lineup *lineup)
{
	Relation index = pair->tree->index;
	bool collapses = node_is_root(&pair->parent) && node_count(&pair->parent) == 1;
	const TreeNode *survivor = collapses ? &pair->parent : &pair->left;
	WalRecord record;

	lineup_merge(lineup, &pair->halves.left);
	entry_copy(&pair->halves.separator, node_entry(&pair->parent, pair->separator));
	PredicateLockPageCombine(index, pair->right.block, survivor->block);
	if (collapses)
		PredicateLockPageCombine(index, pair->left.block, survivor->block);

	wal_begin(&record, index);
	if (collapses)
	{
		edit_replace(&record, &pair->parent, &pair->halves.left);
		space_free(&record, pair->left.buffer);
	}
	else
	{
		edit_remove_separator(&record, &pair->parent, pair->separator);
		edit_replace(&record, &pair->left, &pair->halves.left);
	}
	space_free(&record, pair->right.buffer);
	wal_commit(&record);
	return collapses ? MERGED_INTO_ROOT : MERGED;
}

static void
close_child(const TreeNode *node)
{
	if (page_is_free(node->page))
		space_release(node->index, node->buffer);
	else
		node_close(node);
}

/* Pair the child with its right sibling, or its left if it is the last. */
static Outcome
rebalance_child(Pair *pair, int child)
{
	Outcome outcome = BALANCED_ALREADY;
	const TreeNode *node;

	pair->separator = Min(child, node_count(&pair->parent) - 1);
	pair->left = node_open_child(&pair->parent, pair->separator, FOR_WRITE);
	pair->right = node_open_child(&pair->parent, pair->separator + 1, FOR_WRITE);
	node = child == pair->separator ? &pair->left : &pair->right;
	pair->short_block = node->block;

	if (node_underflows(pair->tree, node))
	{
		Lineup *lineup =
			lineup_of_pair(pair->tree, &pair->left,
						   node_entry(&pair->parent, pair->separator), &pair->right);

		outcome =
			lineup_should_merge(lineup) ? merge(pair, lineup) : share(pair, lineup);
		pfree(lineup);
	}
	pair->parent_underflows = node_underflows(pair->tree, &pair->parent);
	close_child(&pair->left);
	close_child(&pair->right);
	return outcome;
}

static Outcome
try_rebalance(Pair *pair, const Probe *where)
{
	TreeNode *parent = &pair->parent;
	Outcome outcome;

	pair->parent_underflows = false;
	*parent = bptree_find_node(pair->tree, where, pair->level + 1, FOR_WRITE);
	if (node_level(parent) <= pair->level)
		outcome = BALANCED_ALREADY;
	else if (node_count(parent) > 0)
		outcome = rebalance_child(pair, node_search(parent, where));
	else if (node_underflows(pair->tree, parent))
	{
		pair->parent_underflows = true;
		outcome = NEEDS_SIBLING;
	}
	else
		page_corrupt(parent->index, parent->block, "an inner node has no keys");
	node_close(parent);
	return outcome;
}

static void
trace_outcome(Pair *pair, Outcome outcome)
{
	const char *name = RelationGetRelationName(pair->tree->index);
	const char *kind = bptree_trace_node(pair->level);
	IndexTuple separator = &pair->halves.separator.entry;
	BlockNumber sibling =
		pair->short_block == pair->left.block ? pair->right.block : pair->left.block;

	if (outcome == SHARED)
		TRACE(
			"%s: the %s in block %u underflows and redistributes with its sibling in block %u: they hold %d and %d keys, and %s now separates them",
			name, kind, pair->short_block, sibling, node_count(&pair->halves.left.node),
			node_count(&pair->halves.right.node),
			bptree_trace_key(pair->tree, separator));
	if (outcome == MERGED || outcome == MERGED_INTO_ROOT)
		TRACE(
			"%s: the %s in block %u underflows and merges with its sibling in block %u: they hold %d keys, and %s is %s the parent",
			name, kind, pair->short_block, sibling, node_count(&pair->halves.left.node),
			bptree_trace_key(pair->tree, separator),
			pair->level == 0 ? "deleted from" : "pulled down from");
	if (outcome == MERGED_INTO_ROOT)
		TRACE(
			"%s: the root is empty and the merged node replaces it; the height is now %d",
			name, pair->level + 1);
	trace_flush();
}

void
bptree_rebalance(const Bptree *tree, const Probe *where, int level)
{
	Pair *pair = palloc(sizeof(Pair));
	Outcome outcome;

	pair->tree = tree;
	pair->level = level;
	do
	{
		compat_vacuum_delay();
		outcome = try_rebalance(pair, where);
		if (outcome == SHARED || outcome == MERGED || outcome == MERGED_INTO_ROOT)
			trace_outcome(pair, outcome);

		if (outcome == NEEDS_ROOM_ABOVE)
			bptree_split(tree, where, level + 1,
						 entry_cost(&pair->halves.separator.entry, level + 1));
		else if (pair->parent_underflows)
			bptree_rebalance(tree, where, level + 1);
	} while (outcome != BALANCED_ALREADY && outcome != SHARED);
	pfree(pair);
}
