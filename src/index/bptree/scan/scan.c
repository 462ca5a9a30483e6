/* Hand a cursor's entries to the executor: one by one, or as a bitmap. */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"

#include "base/compat.h"
#include "index/bptree/am.h"
#include "index/bptree/page/edit.h"
#include "index/bptree/scan/cursor.h"
#include "index/bptree/scan/parallel.h"
#include "index/bptree/search.h"
#include "index/row_state.h"

#define NO_ITEM (-1)

/* A place in the scan: an item of the batch, or a copy of an entry, or neither. */
typedef struct Place
{
	IndexTuple entry; /* NULL outside the range */
	int item;
} Place;

typedef struct TreeScan
{
	Bptree *tree;
	bool started;
	Place current;
	Place mark;
	bool batch_has_dead;
	TupleTableSlot *slot; /* for looking at the table; made when first needed */
	EntryCopy marked_entry;
	Cursor cursor;
} TreeScan;

static const Place nowhere = {.entry = NULL, .item = NO_ITEM};

/* Entries hold every column whole, so any of them can serve an index-only scan. */
bool
bptree_can_return(Relation index, int column)
{
	return true;
}

IndexScanDesc
bptree_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc scan = RelationGetIndexScan(index, key_count, order_count);
	TreeScan *state = palloc(sizeof(TreeScan));

	state->tree = bptree_open(index);
	state->started = false;
	state->current = state->mark = nowhere;
	state->batch_has_dead = false;
	state->slot = NULL;
	cursor_init(&state->cursor, state->tree, scan);

	scan->xs_itupdesc = RelationGetDescr(index);
	scan->opaque = state;
	return scan;
}

static TupleTableSlot *
row_slot(IndexScanDesc scan)
{
	TreeScan *state = scan->opaque;

	if (state->slot == NULL)
	{
		MemoryContext caller_context =
			MemoryContextSwitchTo(state->cursor.conditions.scan_context);

		state->slot = table_slot_create(scan->heapRelation, NULL);
		MemoryContextSwitchTo(caller_context);
	}
	return state->slot;
}

/*
 * Spare later scans the dead rows that this one met.  Since it met them, VACUUM
 * may have freed a TID and a new row with the same key may have taken it, so
 * ask the table again with the leaf locked.
 */
static void
mark_dead_entries(IndexScanDesc scan)
{
	TreeScan *state = scan->opaque;
	Batch *batch = &state->cursor.batch;
	const TreeNode *leaf = &state->cursor.leaf;
	IndexFetchTableData *fetcher;
	SnapshotData dirty;
	int positions[NODE_MAX_ENTRIES];
	int count = 0;

	if (!node_relock_leaf(leaf, FOR_WRITE))
		return;
	fetcher = table_index_fetch_begin(scan->heapRelation);
	InitDirtySnapshot(dirty);
	for (int i = 0; i < batch->count; i++)
	{
		IndexTuple entry = batch_entry(batch, i);
		int position =
			batch->items[i].found_dead ? node_find_entry(state->tree, leaf, entry) : -1;

		if (position >= 0 &&
			row_state(fetcher, row_slot(scan), entry->t_tid, &dirty) == ROW_DEAD)
			positions[count++] = position;
	}
	table_index_fetch_end(fetcher);
	leaf_mark_dead(leaf, positions, count);
	node_unlock(leaf);
}

static void
note_dead(IndexScanDesc scan, int item)
{
	TreeScan *state = scan->opaque;

	if (item == NO_ITEM || scan->xactStartedInRecovery)
		return;
	state->cursor.batch.items[item].found_dead = true;
	state->batch_has_dead = true;
}

/* Finish with the batch, which is about to be overwritten. */
static void
retire_batch(IndexScanDesc scan)
{
	TreeScan *state = scan->opaque;

	if (state->batch_has_dead)
		mark_dead_entries(scan);
	state->batch_has_dead = false;
	if (state->mark.item != NO_ITEM)
		state->mark =
			(Place){entry_copy(&state->marked_entry, state->mark.entry), NO_ITEM};
}

void
bptree_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey order_keys,
			  int order_count)
{
	TreeScan *state = scan->opaque;

	state->mark = nowhere;
	retire_batch(scan);
	state->current = nowhere;
	state->started = false;
	if (keys != NULL && scan->numberOfKeys > 0)
		memmove(scan->keyData, keys, scan->numberOfKeys * sizeof(ScanKeyData));
}

void
bptree_end_scan(IndexScanDesc scan)
{
	TreeScan *state = scan->opaque;

	retire_batch(scan);
	cursor_close(&state->cursor);
	if (state->slot != NULL)
		ExecDropSingleTupleTableSlot(state->slot);
	pfree(state->tree);
	pfree(state);
}

static void
start_scan(IndexScanDesc scan, Side heading)
{
	TreeScan *state = scan->opaque;

	conditions_set(&state->cursor.conditions, scan->keyData, scan->numberOfKeys);
	cursor_start(&state->cursor, heading);
	state->started = true;
	compat_count_search(scan);
}

/* Drop the batch, and go on from the given entry or else from the end of the range. */
static void
restart_from(IndexScanDesc scan, IndexTuple entry, Side heading)
{
	TreeScan *state = scan->opaque;

	retire_batch(scan);
	state->current = nowhere;
	if (entry == NULL)
		cursor_start(&state->cursor, heading);
	else
	{
		cursor_start_past(&state->cursor, entry, heading);
		state->current.entry = &state->cursor.edge.entry;
	}
}

static bool
entry_is_in_index(const Bptree *tree, IndexTuple entry)
{
	Probe probe;
	TreeNode leaf;
	bool found;

	probe_for_entry(&probe, tree, entry, AFTER);
	leaf = bptree_find_node(tree, &probe, 0, FOR_READ);
	found = node_find_entry(tree, &leaf, entry) >= 0;
	node_close(&leaf);
	return found;
}

/*
 * VACUUM waits for no scan, so a copied entry may have been removed by now, and
 * its TID given to another row.  An MVCC snapshot cannot see such a row; two
 * kinds of scan need more.
 */
static bool
item_is_safe_to_return(IndexScanDesc scan, int item)
{
	TreeScan *state = scan->opaque;
	Batch *batch = &state->cursor.batch;
	SnapshotType type = scan->xs_snapshot->snapshot_type;
	bool sees_new_rows = type == SNAPSHOT_DIRTY || type == SNAPSHOT_SELF;
	bool may_skip_table =
		type == SNAPSHOT_MVCC && scan->xs_want_itup && !batch->items[item].all_visible;
	RowState row;

	if (!sees_new_rows && !may_skip_table)
		return true;

	/* Through the scan's own fetcher, so that the executor finds the page pinned. */
	row = row_state(scan->xs_heapfetch, row_slot(scan), batch_entry(batch, item)->t_tid,
					scan->xs_snapshot);
	if (row == ROW_DEAD)
		note_dead(scan, item);
	if (row != ROW_VISIBLE)
		return false;

	/* The pin keeps that row in place, so an entry that still exists is its entry. */
	return !sees_new_rows || entry_is_in_index(state->tree, batch_entry(batch, item));
}

bool
bptree_get_tuple(IndexScanDesc scan, ScanDirection direction)
{
	TreeScan *state = scan->opaque;
	Cursor *cursor = &state->cursor;
	Side heading = ScanDirectionIsBackward(direction) ? BEFORE : AFTER;
	int item;

	if (scan->kill_prior_tuple)
		note_dead(scan, state->current.item);
	if (!state->started)
		start_scan(scan, heading);
	else if (heading != cursor->heading)
		restart_from(scan, state->current.entry, heading);

	for (item = state->current.item + 1;; item++)
	{
		if (item >= cursor->batch.count)
		{
			retire_batch(scan);
			state->current = nowhere;
			if (scan->parallel_scan != NULL ? !parallel_read_batch(cursor) :
											  !cursor_read_batch(cursor))
				return false;
			item = 0;
		}
		if (item_is_safe_to_return(scan, item))
			break;
	}

	state->current = (Place){batch_entry(&cursor->batch, item), item};
	scan->xs_heaptid = state->current.entry->t_tid;
	scan->xs_itup = state->current.entry;
	scan->xs_recheck = cursor->conditions.needs_recheck;
	return true;
}

int64
bptree_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	TreeScan *state = scan->opaque;
	Batch *batch = &state->cursor.batch;
	int64 total = 0;

	start_scan(scan, AFTER);
	state->cursor.batch_limit = NODE_MAX_ENTRIES;
	while (cursor_read_batch(&state->cursor))
	{
		ItemPointerData tids[NODE_MAX_ENTRIES];

		for (int i = 0; i < batch->count; i++)
			tids[i] = batch_entry(batch, i)->t_tid;
		tbm_add_tuples(bitmap, tids, batch->count,
					   state->cursor.conditions.needs_recheck);
		total += batch->count;
	}
	return total;
}

/* A merge join marks often, so the entry is copied only when its batch goes. */
void
bptree_mark_position(IndexScanDesc scan)
{
	TreeScan *state = scan->opaque;

	state->mark = state->current;
	if (state->mark.entry != NULL && state->mark.item == NO_ITEM)
		state->mark.entry = entry_copy(&state->marked_entry, state->current.entry);
}

void
bptree_restore_position(IndexScanDesc scan)
{
	TreeScan *state = scan->opaque;

	if (state->mark.item != NO_ITEM)
		state->current = state->mark;
	else if (state->started)
		restart_from(scan, state->mark.entry, state->cursor.heading);
}
