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
	NOTHING_TO_SPARE, /* the sibling cannot lend, and a merge was not wanted yet */
	REDISTRIBUTED,
	BORROWED, /* perhaps too little, if VACUUM took several keys at once */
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
	int borrowed_keys;
	bool parent_underflows; /* afterwards */
	Halves halves;			/* a merge uses the left one, and notes the old separator */
} Pair;

/* What to try with one sibling. */
typedef enum Remedy
{
	BORROW_ONLY,
	BORROW_OR_MERGE,
	REDISTRIBUTE_OR_MERGE
} Remedy;

/* Replace both nodes with the halves that have been drafted, and their separator. */
static Outcome
store_halves(Pair *pair, Outcome success)
{
	Relation index = pair->tree->index;
	IndexTuple separator = &pair->halves.separator.entry;
	WalRecord record;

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
	return success;
}

/*
 * Divide the keys evenly.  With at most four keys a node:
 *
 *   {22} 24 {24 27 29 30}   becomes   {22 24} 27 {27 29 30}
 */
static Outcome
redistribute(Pair *pair, const Lineup *lineup)
{
	lineup_divide(lineup, lineup_cut_to_share(lineup), &pair->halves);
	return store_halves(pair, REDISTRIBUTED);
}

/*
 * Take only the keys that the short node lacks, if the sibling can spare them:
 *
 *   {10 20 30 35} 40 {40}   becomes   {10 20 30} 35 {35 40}
 */
static Outcome
borrow(Pair *pair, const Lineup *lineup, Side lender)
{
	const int old_cut = node_count(&pair->left);
	const int cut = lineup_cut_to_borrow(lineup, old_cut, lender);
	const Draft *borrower = lender == BEFORE ? &pair->halves.right : &pair->halves.left;

	if (cut == old_cut)
		return NOTHING_TO_SPARE;
	lineup_divide(lineup, cut, &pair->halves);
	pair->borrowed_keys = abs(cut - old_cut);

	/* If it is still short, it goes on to its other sibling or merges. */
	node_header(&borrower->node)->flags &= ~NODE_LOPSIDED;
	return store_halves(pair, BORROWED);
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

/* Lock the child and its sibling on one side, and mend the child if it underflows. */
static Outcome
rebalance_with(Pair *pair, int child, Side sibling, Remedy remedy)
{
	Outcome outcome = BALANCED_ALREADY;
	const TreeNode *node;

	pair->separator = sibling == BEFORE ? child - 1 : child;
	pair->left = node_open_child(&pair->parent, pair->separator, FOR_WRITE);
	pair->right = node_open_child(&pair->parent, pair->separator + 1, FOR_WRITE);
	node = sibling == AFTER ? &pair->left : &pair->right;
	pair->short_block = node->block;

	if (node_underflows(pair->tree, node))
	{
		Lineup *lineup =
			lineup_of_pair(pair->tree, &pair->left,
						   node_entry(&pair->parent, pair->separator), &pair->right);

		outcome = remedy == REDISTRIBUTE_OR_MERGE ? NOTHING_TO_SPARE :
													borrow(pair, lineup, sibling);

		/* Long keys can prevent the merge of two nodes that have none to spare. */
		if (outcome == NOTHING_TO_SPARE && remedy != BORROW_ONLY)
			outcome = lineup_should_merge(lineup) ? merge(pair, lineup) :
													redistribute(pair, lineup);
		pfree(lineup);
	}
	pair->parent_underflows = node_underflows(pair->tree, &pair->parent);
	close_child(&pair->left);
	close_child(&pair->right);
	return outcome;
}

/*
 * Ramakrishnan and Gehrke pair a node with its right sibling, or its left if it is the
 * last child.  Garcia-Molina, Ullman and Widom ask the left sibling for a key, then the
 * right, and then merge to the left if they can.
 *
 * One pair is locked at a time, so its keys are counted afresh for each attempt.
 */
static Outcome
rebalance_child(Pair *pair, int child)
{
	const bool is_first = child == 0;
	const bool is_last = child == node_count(&pair->parent);
	Outcome outcome = NOTHING_TO_SPARE;

	if (pair->tree->textbook == TEXTBOOK_RAMAKRISHNAN)
		return rebalance_with(pair, child, is_last ? BEFORE : AFTER,
							  REDISTRIBUTE_OR_MERGE);

	if (!is_first && !is_last)
	{
		outcome = rebalance_with(pair, child, BEFORE, BORROW_ONLY);
		if (outcome == NOTHING_TO_SPARE)
			outcome = rebalance_with(pair, child, AFTER, BORROW_ONLY);
	}
	if (outcome == NOTHING_TO_SPARE)
		outcome =
			rebalance_with(pair, child, is_first ? AFTER : BEFORE, BORROW_OR_MERGE);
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

	if (outcome == BORROWED)
		TRACE(
			"%s: the %s in block %u underflows and borrows %d %s from its %s sibling in block %u: they hold %d and %d keys, and %s now separates them",
			name, kind, pair->short_block, pair->borrowed_keys,
			pair->borrowed_keys == 1 ? "key" : "keys",
			sibling == pair->left.block ? "left" : "right", sibling,
			node_count(&pair->halves.left.node), node_count(&pair->halves.right.node),
			bptree_trace_key(pair->tree, separator));
	if (outcome == REDISTRIBUTED)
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
		if (outcome == REDISTRIBUTED || outcome == BORROWED || outcome == MERGED ||
			outcome == MERGED_INTO_ROOT)
			trace_outcome(pair, outcome);

		if (outcome == NEEDS_ROOM_ABOVE)
			bptree_split(tree, where, level + 1,
						 entry_cost(&pair->halves.separator.entry, level + 1));
		else if (pair->parent_underflows)
			bptree_rebalance(tree, where, level + 1);
	} while (outcome != BALANCED_ALREADY && outcome != REDISTRIBUTED);
	pfree(pair);
}
