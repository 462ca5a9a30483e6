/* Read a child plan's tuples, and pack them into batches of rows. */
#include "postgres.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "join/executor/keys/computed_keys.h"
#include "join/executor/node.h"
#include "join/shares.h"

/* The child's next row, with every fetched column deformed; NULL at the end. */
const TupleTableSlot *
input_next_slot(JoinInput *input)
{
	TupleTableSlot *slot = ExecProcNode(input->child);

	input->exhausted = TupIsNull(slot);
	if (input->exhausted)
		return NULL;
	if (input->nfetched > 0)
		slot_getsomeattrs(slot, input->child_columns[input->nfetched - 1] + 1);
	return slot;
}

static inline bool
fetch_from_child(JoinInput *input)
{
	const TupleTableSlot *slot;

	if (input->page_columns != NULL)
	{
		input->exhausted =
			page_scan_read(input->pages, input->page_columns, input->nfetched,
						   (RowArray){input->values, input->isnull}, 1) == 0;
		return !input->exhausted;
	}
	if ((slot = input_next_slot(input)) == NULL)
		return false;
	for (int i = 0; i < input->nfetched; i++)
	{
		int position = input->fetched_positions[i];

		input->values[position] = slot->tts_values[input->child_columns[i]];
		input->isnull[position] = slot->tts_isnull[input->child_columns[i]];
	}
	return true;
}

static inline bool
keys_are_complete(const JoinInput *input)
{
	for (int i = 0; i < input->nkeys; i++)
		if (input->isnull[input->keys[i].position] && !input->keys[i].null_passes)
			return input->values_are_keyless;
	return true;
}

static inline bool
read_values(JoinInput *input)
{
	if (unlikely(input->values_waiting))
	{
		input->values_waiting = false;
		return true;
	}
	if (!fetch_from_child(input))
		return false;
	input->has_had_row = true;
	if (input->key_context != NULL)
		input_compute_keys(input);
	return true;
}

/* The batch is empty.  Make room for its share of rows like this, and at least one. */
static void
size_batch(JoinInput *input, Size row_bytes)
{
	Budget *budget = &input->join->budget;
	Size rows = pg_nextpower2_32((uint32) input->batch_rows); /* to grow it seldom */
	Size bytes = Max(Min(row_bytes * rows, share_input_batch(budget)), row_bytes);

	if (bytes > input->batch.bytes)
		allotment_zeroed(budget, &input->batch, bytes);
}

/* The size of the row to make of the values being read: less than whole, if lent. */
static inline Size
size_in_batch(const JoinInput *input, Size whole_bytes)
{
	if (likely(whole_bytes <= input->join->budget.narrow_bytes))
		return whole_bytes;
	return Min(row_lent_size(&input->format), whole_bytes);
}

static inline void
make_row(JoinInput *input, Row *row, Size size, Size whole_bytes, bool complete)
{
	if (likely(size == whole_bytes))
		row_pack(&input->format, row, size, input->values, input->isnull);
	else
		row_lend(&input->format, row, whole_bytes, input->values, input->isnull);
	row->key = input->make_key_word(input, complete);
	if (!complete)
		row_mark(row, ROW_NULL_KEY);
	budget_note_row(&input->join->budget, whole_bytes);
}

/* Returns the bytes of the rows packed. */
static inline Size
fill_batch(JoinInput *input, int max_rows)
{
	Size used = 0;
	Size lent = 0;
	int nrows = 0;

	/* Reading on would take a lent row's values away. */
	while (nrows < max_rows && lent == 0 && read_values(input))
	{
		bool complete = keys_are_complete(input);
		Size whole_bytes;
		Size size;

		input->has_had_null_key |= !complete;
		if (!complete && !input->keeps_unmatched)
			continue;
		whole_bytes = row_measure(&input->format, input->values, input->isnull);
		size = size_in_batch(input, whole_bytes);
		if (nrows == 0)
			size_batch(input, size);
		else if (used + size > input->batch.bytes)
		{
			input->values_waiting = true;
			break;
		}
		make_row(input, (Row *) (input->batch.data + used), size, whole_bytes,
				 complete);
		lent = whole_bytes - size;
		used += size;
		nrows++;
	}
	input->volume.rows += nrows;
	input->volume.bytes += (double) (used + lent);
	return used;
}

bool
input_refill(RowSource *source)
{
	JoinInput *input = (JoinInput *) source;
	Size used = 0;

	if (input->stops_packing && !input->values_waiting)
		return false;
	if (!input->exhausted)
		used = fill_batch(input, input->stops_packing ? 1 : input_grow_batch(input));
	if (used == 0)
		return false;
	source->next = input->batch.data;
	source->end = source->next + used;
	return true;
}

/* During a rescan: could the input's rows or keys differ this time? */
bool
input_may_have_changed(const JoinInput *input)
{
	return input->child->chgParam != NULL || input_keys_may_have_changed(input);
}

void
input_rescan(JoinInput *input)
{
	/* A child whose parameters changed rescans itself when next called. */
	if (input->child->chgParam == NULL)
		ExecReScan(input->child);
	input->source.next = input->source.end = NULL;
	input->batch_rows = 0;
	input->values_waiting = false;
	input->stops_packing = input->has_had_row = input->has_had_null_key = false;
	input->has_left_keys_null = input->exhausted = false;
}

/*
 * Before an input is read: is it empty, with the result that the join is too?  The
 * textbook takes no such shortcut.
 */
bool
input_empties_join(JoinInput *input)
{
	const JoinNode *join = input->join;

	return !budget_is_textbook(&join->budget) && source_peek(&input->source) == NULL &&
		   !join->inputs[other_side(input->side)].keeps_unmatched;
}
