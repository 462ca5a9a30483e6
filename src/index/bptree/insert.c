/* Insert an entry: find its leaf, put it in, and split whatever overflows. */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"

#include "base/trace.h"
#include "index/bptree/am.h"
#include "index/bptree/page/edit.h"
#include "index/bptree/reshape.h"
#include "index/bptree/search.h"
#include "index/bptree/unique.h"
#include "index/dead_rows.h"
#include "index/duplicate.h"

typedef enum Attempt
{
	INSERTED,
	INSERTED_AND_OVERFILLED,
	FOUND_NO_ROOM,
	FOUND_RIVAL
} Attempt;

typedef struct Insertion
{
	const Bptree *tree;
	Relation table;
	IndexTuple entry;
	Probe where;
	IndexUniqueCheck check;
	bool has_rival;
	Rival rival;
	BlockNumber appended_to; /* the last leaf, if the entry went into it */
} Insertion;

/*
 * Keys that arrive in order skip the descent.  The hint may be any page by now,
 * but a leaf with no sibling and a smaller first key is the right one.
 */
static bool
lock_last_leaf(const Insertion *insertion, TreeNode *leaf)
{
	const Bptree *tree = insertion->tree;
	BlockNumber hint = *bptree_last_leaf_hint(tree->index);
	Probe before_key;

	if (!BlockNumberIsValid(hint) || !node_try_leaf(tree->index, hint, FOR_WRITE, leaf))
		return false;
	probe_for_prefix(&before_key, tree, insertion->entry, tree->key_columns, BEFORE);
	if (!node_has_next(leaf) && node_count(leaf) > 0 &&
		probe_is_after(insertion->check == UNIQUE_CHECK_NO ? &insertion->where :
															 &before_key,
					   node_entry(leaf, 0)))
		return true;
	node_close(leaf);
	return false;
}

/*
 * Rather than split a leaf, drop entries that scans have marked dead.  Stop at
 * half full, since only VACUUM can mend a short node.
 */
static void
drop_dead_entries(const Insertion *insertion, const TreeNode *leaf)
{
	int spare_bytes = node_used_bytes(leaf) - NODE_MIN_BYTES;
	int positions[NODE_MAX_ENTRIES];
	int count = 0;
	RowList rows;

	row_list_init(&rows);
	for (int i = 0; i < node_count(leaf); i++)
	{
		IndexTuple entry = node_entry(leaf, i);

		if (entry_is_dead(entry) && entry_cost(entry, 0) <= spare_bytes)
		{
			spare_bytes -= entry_cost(entry, 0);
			row_list_add(&rows, entry->t_tid);
		}
	}
	if (rows.count == 0)
		return;

	dead_rows_confirm(insertion->table, leaf->index, &rows);
	for (int i = 0; i < node_count(leaf); i++)
	{
		IndexTuple entry = node_entry(leaf, i);

		if (entry_is_dead(entry) && row_list_contains(&rows, entry->t_tid))
			positions[count++] = i;
	}
	if (count > 0)
		leaf_remove(leaf, positions, count);
	pfree(rows.rows);
}

/* A concurrent build may offer a row that is already there. */
static bool
is_same_entry(const Insertion *insertion, IndexTuple entry)
{
	return tid_number(&entry->t_tid) == tid_number(&insertion->entry->t_tid) &&
		   entries_share_prefix(insertion->tree, entry, insertion->entry,
								insertion->tree->key_columns);
}

static Attempt
insert_into_leaf(Insertion *insertion, const TreeNode *leaf)
{
	const Bptree *tree = insertion->tree;
	int cost = entry_cost(insertion->entry, 0);
	int position;

	if (!node_has_room(tree, leaf, cost))
	{
		drop_dead_entries(insertion, leaf);
		if (!node_has_room(tree, leaf, cost))
			return FOUND_NO_ROOM;
	}

	position = node_has_next(leaf) ?
				   node_search(leaf, &insertion->where) :
				   node_search_near(leaf, &insertion->where, node_count(leaf), 0);
	if (position > 0 && is_same_entry(insertion, node_entry(leaf, position - 1)))
		return INSERTED;
	CheckForSerializableConflictIn(leaf->index, NULL, leaf->block);
	leaf_insert(tree, leaf, position, insertion->entry);

	if (!node_has_next(leaf))
		insertion->appended_to = leaf->block;
	return node_is_overfull(tree, leaf) ? INSERTED_AND_OVERFILLED : INSERTED;
}

/* The check and the insertion both happen under the guard's lock. */
static Attempt
insert_if_unique(Insertion *insertion, const TreeNode *guard)
{
	Descent descent = {.probe = &insertion->where, .access = FOR_WRITE};
	Attempt attempt;
	TreeNode leaf;

	insertion->has_rival = unique_find_rival(insertion->tree, insertion->table, guard,
											 insertion->entry, &insertion->rival);
	if (insertion->has_rival && insertion->check != UNIQUE_CHECK_PARTIAL)
		return FOUND_RIVAL;
	if (insertion->check == UNIQUE_CHECK_EXISTING)
		return INSERTED;
	if (node_is_leaf(guard))
		return insert_into_leaf(insertion, guard);

	leaf = bptree_descend_below(guard, &descent);
	attempt = insert_into_leaf(insertion, &leaf);
	node_close(&leaf);
	return attempt;
}

static Attempt
try_insert(Insertion *insertion)
{
	const Bptree *tree = insertion->tree;
	bool is_unique = insertion->check != UNIQUE_CHECK_NO;
	Attempt attempt;
	TreeNode node;

	if (!lock_last_leaf(insertion, &node))
		node = is_unique ? unique_lock_key(tree, insertion->entry) :
						   bptree_find_node(tree, &insertion->where, 0, FOR_WRITE);
	insertion->appended_to = InvalidBlockNumber;
	attempt = is_unique ? insert_if_unique(insertion, &node) :
						  insert_into_leaf(insertion, &node);
	node_close(&node);
	*bptree_last_leaf_hint(tree->index) = insertion->appended_to;
	trace_flush();
	return attempt;
}

/* Wait for the rival's transaction to end, or fail if it has. */
static void
yield_to_rival(Insertion *insertion, Datum *values, bool *isnull)
{
	Relation index = insertion->tree->index;
	Rival *rival = &insertion->rival;

	if (duplicate_wait(insertion->table, &rival->tid, &rival->dirty))
		return;

	/* Having read that the key was free, a serializable transaction should retry. */
	CheckForSerializableConflictIn(index, NULL, rival->leaf);
	duplicate_report(insertion->table, index, values, isnull, DUPLICATE_IN_INSERT);
}

/* The description lasts for the statement. */
static const Bptree *
cached_tree(Relation index, IndexInfo *info)
{
	if (info->ii_AmCache == NULL)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(info->ii_Context);

		info->ii_AmCache = bptree_open(index);
		MemoryContextSwitchTo(caller_context);
	}
	return info->ii_AmCache;
}

/* Returns false if, under UNIQUE_CHECK_PARTIAL, the key may be a duplicate. */
bool
bptree_insert(Relation index, Datum *values, bool *isnull, ItemPointer tid,
			  Relation heap, IndexUniqueCheck check, bool unchanged, IndexInfo *info)
{
	const Bptree *tree = cached_tree(index, info);
	Insertion insertion;
	Attempt attempt;

	if (check != UNIQUE_CHECK_NO && !duplicate_is_possible(index, isnull))
	{
		if (check == UNIQUE_CHECK_EXISTING)
			return true;
		check = UNIQUE_CHECK_NO;
	}
	insertion.tree = tree;
	insertion.table = heap;
	insertion.entry = bptree_form_entry(tree, values, isnull, tid);
	insertion.check = check;
	insertion.has_rival = false;
	probe_for_entry(&insertion.where, tree, insertion.entry, AFTER);

	TRACE_EVENT(inserting, index, values, isnull);
	while ((attempt = try_insert(&insertion)) == FOUND_NO_ROOM ||
		   attempt == FOUND_RIVAL)
	{
		if (attempt == FOUND_NO_ROOM)
			bptree_split(tree, &insertion.where, 0, entry_cost(insertion.entry, 0));
		else
			yield_to_rival(&insertion, values, isnull);
		CHECK_FOR_INTERRUPTS();
	}
	if (attempt == INSERTED_AND_OVERFILLED)
		bptree_split(tree, &insertion.where, 0, 0);

	pfree(insertion.entry);
	return !insertion.has_rival;
}
