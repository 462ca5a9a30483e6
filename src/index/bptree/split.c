/* Grow the tree: split a node, and if need be its ancestors and the root. */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"

#include "base/trace.h"
#include "index/bptree/describe.h"
#include "index/bptree/page/edit.h"
#include "index/bptree/reshape.h"
#include "index/bptree/search.h"

/* What stays behind when keys arrive in order; the rest is for stragglers. */
#define ORDERED_SPLIT_PERCENT 98

typedef enum SplitOutcome
{
	SPLIT_NEEDLESS,
	SPLIT_NEEDS_ROOM_ABOVE,
	SPLIT_DONE,
	SPLIT_OVERFILLED_PARENT,
	SPLIT_ROOT
} SplitOutcome;

typedef struct Split
{
	const Bptree *tree;
	const Probe *where;
	int level;
	int cost;
	bool is_first; /* of its level */
	BlockNumber left_block;
	BlockNumber right_block;
	Halves halves;
} Split;

/* Does the new key go at the end of a run that began in an earlier node? */
static bool
ends_long_run(const Split *split, const Lineup *lineup, int position)
{
	const Probe *where = split->where;
	Probe run;

	if (where->columns == 0 || position <= lineup->count / 2)
		return false;
	probe_init(&run, split->tree->index, BEFORE);
	run.values[run.columns++] = where->values[0];
	if (probe_is_after(&run, lineup->items[0].entry))
		return false;
	run.side = AFTER;
	return position == lineup->count ||
		   !probe_is_after(&run, lineup->items[position].entry);
}

/*
 * Of n + 1 keys, floor((n + 1) / 2) stay on the left.  The textbooks differ only over a
 * leaf's odd key, which stays too by Garcia-Molina, Ullman and Widom.
 *
 * Counting in bytes, cut in the middle too, unless keys seem to arrive in order:
 * nothing would ever fill the half that they leave behind.
 */
static int
choose_cut(const Split *split, const TreeNode *node, const Lineup *lineup)
{
	int position;
	int late_cut;
	int early_cut;

	if (node_is_overfull(split->tree, node))
		return (lineup->count +
				(split->tree->textbook == TEXTBOOK_ULLMAN && split->level == 0)) /
			   2;

	position = node_search(node, split->where);
	late_cut = lineup_cut_by_bytes(lineup, ORDERED_SPLIT_PERCENT);
	early_cut = lineup_cut_by_bytes(lineup, 100 - ORDERED_SPLIT_PERCENT);
	if (!node_has_next(node) && position >= late_cut)
		return late_cut;
	if (split->is_first && position <= early_cut)
		return early_cut;
	if (ends_long_run(split, lineup, position))
		return Min(position, late_cut);
	return lineup_cut_by_bytes(lineup, 50);
}

/* Draft the two halves, if the node still needs splitting. */
static bool
plan_split(Split *split, const TreeNode *node)
{
	Lineup *lineup;

	if (node_has_room(split->tree, node, split->cost))
		return false;
	lineup = lineup_of_node(split->tree, node);
	lineup_divide(lineup, choose_cut(split, node, lineup), &split->halves);
	pfree(lineup);
	return true;
}

/* Link the halves, and let serializable readers of the old node cover them. */
static void
place_halves(Split *split, const TreeNode *old, const TreeNode *left,
			 const TreeNode *right)
{
	split->left_block = left->block;
	split->right_block = right->block;
	node_header(&split->halves.left.node)->next = right->block;
	if (left->block != old->block)
		PredicateLockPageSplit(old->index, old->block, left->block);
	PredicateLockPageSplit(old->index, old->block, right->block);
}

/* The root keeps its block: both halves move out, and it becomes their parent. */
static SplitOutcome
split_root(Split *split, const TreeNode *root)
{
	TreeNode left;
	TreeNode right;
	Draft new_root;
	WalRecord record;

	if (!plan_split(split, root))
		return SPLIT_NEEDLESS;
	left = node_allocate(root->index);
	right = node_allocate(root->index);
	place_halves(split, root, &left, &right);
	draft_init(&new_root, root->index, split->level + 1, left.block);
	draft_append(&new_root, &split->halves.separator.entry, right.block);

	wal_begin(&record, root->index);
	edit_replace(&record, root, &new_root);
	edit_replace(&record, &left, &split->halves.left);
	edit_replace(&record, &right, &split->halves.right);
	wal_commit(&record);

	node_close(&left);
	node_close(&right);
	return SPLIT_ROOT;
}

static SplitOutcome
split_child(Split *split, const TreeNode *parent, int child, const TreeNode *node)
{
	IndexTuple separator = &split->halves.separator.entry;
	TreeNode right;
	WalRecord record;

	if (!plan_split(split, node))
		return SPLIT_NEEDLESS;
	if (!node_has_room(split->tree, parent, entry_cost(separator, split->level + 1)))
		return SPLIT_NEEDS_ROOM_ABOVE;
	node_gather_room(split->tree, parent, entry_cost(separator, split->level + 1));
	right = node_allocate(node->index);
	place_halves(split, node, node, &right);

	wal_begin(&record, node->index);
	edit_add_separator(&record, parent, child, separator, right.block);
	edit_replace(&record, node, &split->halves.left);
	edit_replace(&record, &right, &split->halves.right);
	wal_commit(&record);

	node_close(&right);
	return node_is_overfull(split->tree, parent) ? SPLIT_OVERFILLED_PARENT : SPLIT_DONE;
}

static SplitOutcome
try_split(Split *split)
{
	Descent descent = {
		.probe = split->where, .level = split->level + 1, .access = FOR_WRITE};
	TreeNode top = bptree_descend(split->tree, &descent);
	SplitOutcome outcome = SPLIT_NEEDLESS;

	split->is_first = !descent.has_low_fence;
	if (node_level(&top) == split->level)
		outcome = split_root(split, &top);
	else if (node_level(&top) > split->level)
	{
		int child = node_search(&top, split->where);
		TreeNode node = node_open_child(&top, child, FOR_WRITE);

		split->is_first &= child == 0;
		outcome = split_child(split, &top, child, &node);
		node_close(&node);
	}
	node_close(&top);
	return outcome;
}

static void
trace_split(Split *split, SplitOutcome outcome)
{
	const char *name = RelationGetRelationName(split->tree->index);

	TRACE(
		"%s: the %s in block %u overflows and splits: %d keys go to block %u, %d to block %u, and %s is %s up",
		name, outcome == SPLIT_ROOT ? "root" : bptree_trace_node(split->level),
		outcome == SPLIT_ROOT ? BPTREE_ROOT_BLOCK : split->left_block,
		node_count(&split->halves.left.node), split->left_block,
		node_count(&split->halves.right.node), split->right_block,
		bptree_trace_key(split->tree, &split->halves.separator.entry),
		split->level == 0 ? "copied" : "pushed");
	if (outcome == SPLIT_ROOT)
		TRACE("%s: a new root holds that key; the height is now %d", name,
			  split->level + 2);
	trace_flush();
}

void
bptree_split(const Bptree *tree, const Probe *where, int level, int cost)
{
	Split *split = palloc(sizeof(Split));
	SplitOutcome outcome;

	split->tree = tree;
	split->where = where;
	split->level = level;
	split->cost = cost;

	while ((outcome = try_split(split)) == SPLIT_NEEDS_ROOM_ABOVE)
	{
		CHECK_FOR_INTERRUPTS();
		bptree_split(tree, where, level + 1,
					 entry_cost(&split->halves.separator.entry, level + 1));
	}
	if (outcome != SPLIT_NEEDLESS)
		trace_split(split, outcome);
	pfree(split);

	if (outcome == SPLIT_OVERFILLED_PARENT)
		bptree_split(tree, where, level + 1, 0);
}
