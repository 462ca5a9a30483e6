/* Move from leaf to leaf, and copy the entries that match. */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/predicate.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/bptree/scan/cursor.h"
#include "index/bptree/search.h"

/* min(), max() and LIMIT should not pay for copying a whole leaf. */
#define FIRST_BATCH_ENTRIES 32

/* A skip over this many entries is taken to go far beyond the leaf. */
#define LONG_SKIP_ENTRIES 8

/* VACUUM may have emptied any number of leaves in a row. */
#define STEPS_BEFORE_FIRST_PAUSE 64

/* One locked leaf.  Positions are gaps: 0 is before the first entry. */
typedef struct Visit
{
	TreeNode leaf;
	int position;
	int stop;		 /* the end of the leaf or of the range, whichever comes first */
	bool is_last;	 /* the range ends in this leaf */
	int last_skip;	 /* entries skipped since the last match or shorter skip */
	EntryCopy fence; /* heading left: the separator before the leaf */
} Visit;

void
cursor_init(Cursor *cursor, const Bptree *tree, IndexScanDesc scan)
{
	cursor->tree = tree;
	cursor->scan = scan;
	cursor->heading = AFTER;
	cursor->resume = RESUME_NEVER;
	cursor->leaf.buffer = InvalidBuffer;
	cursor->visibility_map = InvalidBuffer;
	cursor->batch.count = 0;
	conditions_init(&cursor->conditions, tree, scan->numberOfKeys);
}

static void
unpin_leaf(Cursor *cursor)
{
	if (BufferIsValid(cursor->leaf.buffer))
		ReleaseBuffer(cursor->leaf.buffer);
	cursor->leaf.buffer = InvalidBuffer;
}

void
cursor_close(Cursor *cursor)
{
	unpin_leaf(cursor);
	if (BufferIsValid(cursor->visibility_map))
		ReleaseBuffer(cursor->visibility_map);
	conditions_free(&cursor->conditions);
}

void
cursor_start(Cursor *cursor, Side heading)
{
	cursor->heading = heading;
	cursor->resume = cursor->conditions.impossible ? RESUME_NEVER : RESUME_AT_START;
	cursor->batch_limit = FIRST_BATCH_ENTRIES;
	cursor->batch.count = 0;
}

/* Start with the entry's neighbour.  The entry itself need not exist any more. */
void
cursor_start_past(Cursor *cursor, IndexTuple entry, Side heading)
{
	if (entry != &cursor->edge.entry)
		entry_copy(&cursor->edge, entry);
	cursor_start(cursor, heading);
	cursor->resume = RESUME_BY_SEARCH;
}

/* Go on from where another process's cursor stopped. */
void
cursor_take_over(Cursor *cursor, Resume resume, IndexTuple edge, BlockNumber leaf)
{
	Relation index = cursor->tree->index;

	cursor->resume = resume;
	if (resume == RESUME_NEVER)
		return;
	entry_copy(&cursor->edge, edge);
	if (resume == RESUME_IN_LEAF)
	{
		unpin_leaf(cursor);
		cursor->leaf = node_in_buffer(index, ReadBuffer(index, leaf), leaf);
	}
}

/* To a serializable transaction, an empty stretch of a leaf counts as read too. */
static void
note_leaf_read(const Cursor *cursor, const TreeNode *leaf)
{
	PredicateLockPage(leaf->index, leaf->block, cursor->scan->xs_snapshot);
	compat_test_old_snapshot(cursor->scan->xs_snapshot, leaf->index, leaf->page);
}

static void
visit_by_descent(Cursor *cursor, const Probe *gap, Visit *visit)
{
	const Conditions *conditions = &cursor->conditions;
	Descent descent = {.probe = gap, .access = FOR_READ};

	if (cursor->heading == AFTER)
		descent.reach = &conditions->high;
	else
		descent.low_fence = &visit->fence;

	unpin_leaf(cursor);
	visit->leaf = bptree_descend(cursor->tree, &descent);
	visit->position = node_search(&visit->leaf, gap);
	if (cursor->heading == AFTER)
		visit->is_last = descent.fork_level == 0;
	else
		visit->is_last = !descent.has_low_fence ||
						 probe_is_after(&conditions->low, &visit->fence.entry);
	note_leaf_read(cursor, &visit->leaf);
}

/*
 * Go back to the last batch's page.  Whatever happened to it meanwhile: if it is
 * a leaf now and has an entry left of the gap, then everything right of the gap
 * is in it or further along the chain.
 */
static bool
visit_same_leaf(Cursor *cursor, const Probe *gap, Visit *visit)
{
	TreeNode *leaf = &visit->leaf;

	*leaf = cursor->leaf;
	if (!node_relock_leaf(leaf, FOR_READ))
		return false;
	visit->position = node_search_near(leaf, gap, node_count(leaf), 0);
	if (visit->position == 0)
	{
		node_unlock(leaf);
		return false;
	}
	cursor->leaf.buffer = InvalidBuffer;
	visit->is_last = false;
	note_leaf_read(cursor, leaf);
	return true;
}

/* Follow the links to a leaf with something right of the gap, if there is one. */
static void
pass_finished_leaves(Cursor *cursor, const Probe *gap, Visit *visit)
{
	BlockNumber steps = 0;
	uint64 steps_before_pause = STEPS_BEFORE_FIRST_PAUSE;

	while (!visit->is_last && visit->position == node_count(&visit->leaf))
	{
		if (!node_has_next(&visit->leaf))
		{
			visit->is_last = true;
			break;
		}
		if (steps >= steps_before_pause && INTERRUPTS_PENDING_CONDITION())
		{
			/* A lock holds off cancels.  Start again, and get further next time. */
			node_close(&visit->leaf);
			CHECK_FOR_INTERRUPTS();
			visit_by_descent(cursor, gap, visit);
			steps_before_pause = 2 * (uint64) steps;
			steps = 0;
			continue;
		}
		bptree_step_right(&visit->leaf, FOR_READ, &steps);
		note_leaf_read(cursor, &visit->leaf);
		visit->position =
			node_search_near(&visit->leaf, gap, 0, node_count(&visit->leaf));
	}
}

static void
visit_gap(Cursor *cursor, const Probe *gap, Visit *visit)
{
	if (cursor->resume != RESUME_IN_LEAF || !visit_same_leaf(cursor, gap, visit))
		visit_by_descent(cursor, gap, visit);
	if (cursor->heading == AFTER)
		pass_finished_leaves(cursor, gap, visit);
}

/* What the visit meets first: an entry, the separator on the left, or nothing. */
static IndexTuple
first_ahead(const Cursor *cursor, Visit *visit)
{
	const TreeNode *leaf = &visit->leaf;

	if (cursor->heading == AFTER)
		return visit->position < node_count(leaf) ? node_entry(leaf, visit->position) :
													NULL;
	if (visit->position > 0)
		return node_entry(leaf, visit->position - 1);
	return visit->is_last ? NULL : &visit->fence.entry;
}

/*
 * Go where the conditions say, unless that is back over the edge.  It can be if a
 * user's comparison across types disagrees with the column's order.
 */
static bool
visit_by_skip(Cursor *cursor, const Probe *past_edge, Visit *visit)
{
	Probe skip_to;
	IndexTuple first;

	if (conditions_match(&cursor->conditions, &cursor->edge.entry, cursor->heading,
						 &skip_to))
		return false;
	visit_gap(cursor, &skip_to, visit);
	first = first_ahead(cursor, visit);
	if (first == NULL ||
		probe_is_after(past_edge, first) == (cursor->heading == BEFORE))
		return true;
	node_close(&visit->leaf);
	return false;
}

/* Lock the leaf in which the next batch starts. */
static void
begin_visit(Cursor *cursor, Visit *visit)
{
	const Probe *far_end = conditions_end(&cursor->conditions, cursor->heading);
	Probe past_edge;
	int leaf_end;

	if (cursor->resume == RESUME_AT_START)
		visit_gap(cursor,
				  conditions_end(&cursor->conditions, opposite(cursor->heading)),
				  visit);
	else
	{
		probe_for_entry(&past_edge, cursor->tree, &cursor->edge.entry, cursor->heading);
		if (cursor->resume != RESUME_BY_SKIP ||
			!visit_by_skip(cursor, &past_edge, visit))
			visit_gap(cursor, &past_edge, visit);
	}

	leaf_end = cursor->heading == AFTER ? node_count(&visit->leaf) : 0;
	visit->stop = node_search_near(&visit->leaf, far_end, visit->position, leaf_end);
	visit->is_last |= visit->stop != leaf_end;
	visit->last_skip = 0;
}

static inline void
copy_entry(Cursor *cursor, const TreeNode *leaf, IndexTuple entry)
{
	if (!entry_is_dead(entry) || !cursor->scan->ignore_killed_tuples)
		batch_add(&cursor->batch, leaf, entry);
}

/* Every entry up to the stop matches. */
static void
copy_all(Cursor *cursor, Visit *visit)
{
	const TreeNode *leaf = &visit->leaf;
	int count = Min(abs(visit->stop - visit->position), cursor->batch_limit);
	int first = cursor->heading == AFTER ? visit->position : visit->position - count;
	LeafSlot slots[NODE_MAX_ENTRIES];

	node_list_leaf_slots(leaf, first, first + count, slots);
	for (int i = 0; i < count; i++)
	{
		int slot = cursor->heading == AFTER ? i : count - 1 - i;

		copy_entry(cursor, leaf, node_entry_at(leaf, slots[slot].offset));
	}
	visit->position += count * cursor->heading;
}

/* Test each entry, and skip the stretches that the conditions rule out. */
static void
copy_matches(Cursor *cursor, Visit *visit)
{
	const TreeNode *leaf = &visit->leaf;

	while (visit->position != visit->stop && cursor->batch.count < cursor->batch_limit)
	{
		int from = visit->position;
		IndexTuple entry = node_entry(leaf, cursor->heading == AFTER ? from : from - 1);
		Probe skip_to;

		visit->position += cursor->heading;
		if (conditions_match(&cursor->conditions, entry, cursor->heading, &skip_to))
		{
			copy_entry(cursor, leaf, entry);
			visit->last_skip = 0;
			continue;
		}
		visit->position =
			node_search_near(leaf, &skip_to, visit->position, visit->stop);
		visit->last_skip = abs(visit->position - from);
	}
}

/* Decide where the next batch starts, and unlock the leaf. */
static void
end_visit(Cursor *cursor, const Visit *visit)
{
	const TreeNode *leaf = &visit->leaf;
	bool finished = visit->position == visit->stop;
	bool skipping_far = visit->last_skip > Min(LONG_SKIP_ENTRIES, node_count(leaf) / 2);

	if (finished && visit->is_last)
		cursor->resume = RESUME_NEVER;
	else if (cursor->heading == AFTER)
	{
		entry_copy(&cursor->edge, node_entry(leaf, visit->position - 1));
		cursor->resume = skipping_far ? RESUME_BY_SKIP : RESUME_IN_LEAF;
	}
	else
	{
		/*
		 * Leaves link only to the right; the one to the left is found from the
		 * root, just before the separator.  A skip may have ended between that
		 * and the first entry, so the separator decides whether to go on with it.
		 */
		entry_copy(&cursor->edge,
				   finished ? &visit->fence.entry : node_entry(leaf, visit->position));
		cursor->resume = skipping_far ? RESUME_BY_SKIP : RESUME_BY_SEARCH;
	}
	node_unlock(leaf);
	cursor->leaf = *leaf;
}

/* Tell a playback what the visit found. */
static void
trace_visit(Cursor *cursor)
{
	for (int item = 0; item < cursor->batch.count; item++)
		TRACE_EVENT(found, batch_entry(&cursor->batch, item)->t_tid);
	TRACE_EVENT(searched, cursor->scan);
}

/* Replace the batch with the next one that is not empty; false at the end. */
bool
cursor_read_batch(Cursor *cursor)
{
	cursor->batch.count = 0;
	cursor->batch.used_bytes = 0;

	while (cursor->batch.count == 0 && cursor->resume != RESUME_NEVER)
	{
		Visit visit;

		CHECK_FOR_INTERRUPTS();
		TRACE_EVENT(searching, cursor->scan, cursor->resume == RESUME_AT_START);
		begin_visit(cursor, &visit);
		if (cursor->conditions.contiguous)
			copy_all(cursor, &visit);
		else
			copy_matches(cursor, &visit);
		if (cursor->scan->xs_want_itup)
			batch_read_visibility_map(&cursor->batch, cursor->scan->heapRelation,
									  &cursor->visibility_map);
		end_visit(cursor, &visit);
		if (unlikely(trace_listener != NULL))
			trace_visit(cursor);
		cursor->batch_limit = NODE_MAX_ENTRIES;
	}
	return cursor->batch.count > 0;
}
