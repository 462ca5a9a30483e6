/*
 * Check a B+ tree's invariants, a level at a time from the root.
 *
 * It blocks nobody.  Each node is checked as a copy, against the separators that
 * led to it.  A fault that involves two reads counts only if the node is still
 * the same after the second.
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "index/bptree/search.h"
#include "index/bptree/walk.h"
#include "inspect/inspect_bptree.h"

#define FAIL(node, ...) page_corrupt((node)->index, (node)->block, __VA_ARGS__)

typedef struct Check
{
	Verification *run;
	const Bptree *tree;
	BlockNumber blocks; /* in the file when the check began */
	bool *reached;
	MemoryContext node_context;
} Check;

uint32
bptree_digest(Relation index, const Datum *values, const bool *isnull)
{
	TupleDesc layout = RelationGetDescr(index);
	uint32 digest = 0;

	for (int i = 0; i < layout->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);

		digest = hash_combine(
			digest, isnull[i] ?
						0 :
						datum_image_hash(values[i], column->attbyval, column->attlen));
	}
	return digest;
}

/* node_entry() checks each entry's place and columns. */
static void
check_entries(const TreeNode *node)
{
	const NodeHeader *header = node_header(node);
	int bytes = 0;

	for (int i = 0; i < node_count(node); i++)
		bytes += entry_bytes(node_entry(node, i));
	if (bytes != header->entry_bytes)
		FAIL(node, "the entries' sizes do not add up");
}

/* Is left < right, or with BEFORE, left <= right? */
static bool
in_order(const Bptree *tree, IndexTuple left, IndexTuple right, Side ties)
{
	Probe probe;

	probe_for_entry(&probe, tree, left, ties);
	return !probe_is_after(&probe, right);
}

static void
check_order(const Bptree *tree, const NodeWalk *walk)
{
	const TreeNode *node = &walk->node;
	int count = node_count(node);

	for (int i = 1; i < count; i++)
	{
		if (!in_order(tree, node_entry(node, i - 1), node_entry(node, i), AFTER))
			FAIL(node, "keys %d and %d are out of order", i - 1, i);
	}
	if (count == 0)
		return;
	if (walk->low_fence != NULL && !in_order(tree, walk->low_fence, node_entry(node, 0),
											 node_is_leaf(node) ? BEFORE : AFTER))
		FAIL(node, "the first key is below the separator that leads to the node");
	if (walk->high_fence != NULL &&
		!in_order(tree, node_entry(node, count - 1), walk->high_fence, AFTER))
		FAIL(node, "the last key is not below the next separator");
}

/* Is the page still what the copy says?  The LSN is part of it. */
static bool
is_unchanged(const TreeNode *copy)
{
	Buffer buffer = page_try_lock(copy->index, copy->block, PAGE_TREE_NODE, FOR_READ);
	bool same;

	if (!BufferIsValid(buffer))
		return false;
	same = memcmp(BufferGetPage(buffer), copy->page, BLCKSZ) == 0;
	UnlockReleaseBuffer(buffer);
	return same;
}

static void
check_fill(const Bptree *tree, const TreeNode *node)
{
	int flags = node_header(node)->flags;

	if ((flags & ~NODE_LOPSIDED) != 0)
		FAIL(node, "the node has unknown flags");

	/* One key more is a node whose split is yet to come, or was interrupted. */
	if (node_count(node) > tree->max_keys + 1)
		FAIL(node, "the node has %d keys, but max_keys is %d", node_count(node),
			 tree->max_keys);
	if (node_count(node) == 0 &&
		(node_is_root(node) ? !node_is_leaf(node) : flags != 0))
		FAIL(node, "the node has no keys");
	if (node_underflows(tree, node) && !bptree_rebalance_is_pending(tree) &&
		is_unchanged(node))
		FAIL(node, "the node is below the minimum fill, with %d keys in %d bytes",
			 node_count(node), node_used_bytes(node));
}

/* The link must lead where the parents do. */
static void
check_sibling_link(const Bptree *tree, const NodeWalk *walk)
{
	const TreeNode *node = &walk->node;
	Probe past;
	TreeNode next;

	if (walk->high_fence == NULL)
	{
		if (node_has_next(node))
			FAIL(node, "the last node of level %d has a sibling link",
				 node_level(node));
		return;
	}
	probe_for_entry(&past, tree, walk->high_fence, AFTER);
	next = bptree_find_node(tree, &past, node_level(node), FOR_READ);
	node_close(&next);
	if (next.block != node_header(node)->next && is_unchanged(node))
		FAIL(node, "the sibling link does not lead to the next node, block %u",
			 next.block);
}

static void
note_entries(const Check *check, const TreeNode *leaf)
{
	for (int i = 0; i < node_count(leaf); i++)
	{
		IndexTuple entry = node_entry(leaf, i);
		Datum values[INDEX_MAX_KEYS];
		bool isnull[INDEX_MAX_KEYS];

		/* Scans pass over such an entry, so it cannot stand for a visible row. */
		if (entry_is_dead(entry) && !TransactionStartedDuringRecovery())
			continue;
		index_deform_tuple(entry, RelationGetDescr(leaf->index), values, isnull);
		verify_note_entry(check->run, bptree_digest(leaf->index, values, isnull),
						  entry->t_tid);
	}
}

/* Depths are equal because each step down checks that it loses exactly one level. */
static void
check_level(const Check *check, int level)
{
	NodeWalk *walk = node_walk_begin(check->tree, level);
	MemoryContext caller_context = MemoryContextSwitchTo(check->node_context);

	while (node_walk_next(walk))
	{
		check_entries(&walk->node);
		check_order(check->tree, walk);
		check_fill(check->tree, &walk->node);
		check_sibling_link(check->tree, walk);
		if (level == 0 && check->run->entries != NULL)
			note_entries(check, &walk->node);
		if (walk->node.block < check->blocks)
			check->reached[walk->node.block] = true;
		MemoryContextReset(check->node_context);
	}
	MemoryContextSwitchTo(caller_context);
	pfree(walk);
}

/* A page that the walks did not meet must be free, or have joined the tree since. */
static void
check_unreached(const Bptree *tree, BlockNumber block)
{
	PGAlignedBlock space;
	TreeNode node = node_in_buffer(tree->index, ReadBuffer(tree->index, block), block);
	TreeNode copy;
	Probe first;

	LockBuffer(node.buffer, BUFFER_LOCK_SHARE);
	copy = node_copy(&node, &space);
	node_close(&node);

	if (page_is_free(copy.page))
		return;
	if (page_kind(copy.page) != PAGE_TREE_NODE)
		FAIL(&copy, "the page is neither a tree node nor free");
	node_check_header(&copy);
	check_entries(&copy);
	if (node_count(&copy) == 0)
		return;

	probe_for_entry(&first, tree, node_entry(&copy, 0), AFTER);
	node = bptree_find_node(tree, &first, node_level(&copy), FOR_READ);
	node_close(&node);
	if (node.block != block && is_unchanged(&copy))
		FAIL(&copy, "no path from the root leads to this node");
}

void
bptree_verify(Verification *run)
{
	Check check = {.run = run,
				   .tree = bptree_open(run->index),
				   .blocks = RelationGetNumberOfBlocks(run->index),
				   .node_context = AllocSetContextCreate(
					   CurrentMemoryContext, "bptree verify", ALLOCSET_DEFAULT_SIZES)};

	check.reached = palloc_extended(check.blocks, MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);

	/* This reads the metapage, which bptree_open() may have remembered instead. */
	bptree_rebalance_is_pending(check.tree);

	for (int level = bptree_height(check.tree) - 1; level >= 0; level--)
		check_level(&check, level);
	for (BlockNumber block = BPTREE_ROOT_BLOCK; block < check.blocks; block++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!check.reached[block])
			check_unreached(check.tree, block);
	}
	pfree(check.reached);
	MemoryContextDelete(check.node_context);
}
