/* Fill a batch of values from a child plan. */
#include "postgres.h"

#include "executor/executor.h"
#include "utils/datum.h"
#include "utils/expandeddatum.h"

#include "join/executor/hash/probe.h"
#include "join/executor/input/batch.h"
#include "join/executor/node.h"
#include "join/shares.h"

static const FormData_pg_attribute *
column_type(const Batch *batch, int column)
{
	return TupleDescAttr(ExecGetResultType(batch->input->child),
						 batch->child_columns[column]);
}

void
batch_init(Batch *batch, JoinInput *input)
{
	*batch = (Batch){.input = input,
					 .rows.width = input->nfetched,
					 .child_columns = input->child_columns};
	for (int i = 0; i < input->nfetched; i++)
		if (!column_type(batch, i)->attbyval)
			batch->by_reference = lappend_int(batch->by_reference, i);
	if (input->pages != NULL)
		batch->page_columns = page_scan_find_columns(input->pages, input->child_columns,
													 NULL, input->nfetched);
}

/* The column of the batch that has the value for a position of the join's slot. */
int
batch_column_at(const Batch *batch, int position)
{
	for (int column = 0; column < batch->rows.width; column++)
		if (batch->input->fetched_positions[column] == position)
			return column;
	elog(ERROR, "join column %d is not read from its input", position);
}

/* Like the number of rows asked for, the space starts small and grows. */
static void
make_room(Batch *batch, int rows)
{
	Budget *budget = &batch->input->join->budget;
	bool copies = batch->by_reference != NIL && batch->page_columns == NULL;
	Size row_bytes = Max(batch->rows.width, 1) * (sizeof(Datum) + sizeof(bool));
	Size most_rows = Max(share_input_batch(budget) / (copies ? 2 : 1) / row_bytes, 1);
	Size bytes;

	if ((Size) batch->capacity >= Min((Size) rows, most_rows))
		return;
	batch->capacity = (int) Min(Min((Size) rows * 4, MAX_BATCH_ROWS), most_rows);
	bytes = MAXALIGN(batch->capacity * row_bytes);
	allotment_zeroed(budget, &batch->space, copies ? 2 * bytes : bytes);
	batch->rows.values = (Datum *) batch->space.data;
	batch->rows.isnull =
		(bool *) (batch->rows.values + (Size) batch->capacity * batch->rows.width);
	batch->copies = batch->space.data + bytes;
}

/*
 * Make a row's values outlast the child's next row.  Returns where the next copy goes,
 * or NULL if they do not all fit: then the row must be the batch's last.
 */
static char *
copy_values(const Batch *batch, Datum *values, const bool *isnull, char *copy)
{
	const char *end = batch->space.data + batch->space.bytes;
	ListCell *cell;

	foreach(cell, batch->by_reference)
	{
		int column = lfirst_int(cell);
		int length = column_type(batch, column)->attlen;
		const char *value = DatumGetPointer(values[column]);
		Size bytes;

		if (isnull[column])
			continue;
		if (length == -1 && VARATT_IS_EXTERNAL(value) &&
			!VARATT_IS_EXTERNAL_ONDISK(value))
		{
			/* It may be returned many times, so no function may change it in place. */
			values[column] = MakeExpandedObjectReadOnly(values[column], false, length);
			copy = NULL;
		}
		bytes = att_addlength_pointer(0, length, value);
		if (copy == NULL || MAXALIGN(bytes) > (Size) (end - copy))
		{
			copy = NULL;
			continue;
		}
		values[column] = PointerGetDatum(memcpy(copy, value, bytes));
		copy += MAXALIGN(bytes);
	}
	return copy;
}

static int
read_slots(Batch *batch, int max_rows)
{
	JoinInput *input = batch->input;
	RowArray rows = batch->rows;
	char *copy = batch->copies;
	int nrows = 0;

	for (; nrows < max_rows && copy != NULL; nrows++)
	{
		const TupleTableSlot *slot = input_next_slot(input);

		if (slot == NULL)
			break;
		for (int i = 0; i < rows.width; i++)
		{
			rows.values[i] = slot->tts_values[batch->child_columns[i]];
			rows.isnull[i] = slot->tts_isnull[batch->child_columns[i]];
		}
		if (batch->by_reference != NIL)
			copy = copy_values(batch, rows.values, rows.isnull, copy);
		rows.values += rows.width;
		rows.isnull += rows.width;
	}
	return nrows;
}

static int
read_rows(Batch *batch, int max_rows)
{
	JoinInput *input = batch->input;
	int nrows;

	if (batch->page_columns != NULL)
	{
		nrows = page_scan_read(input->pages, batch->page_columns, batch->rows.width,
							   batch->rows, max_rows);
		input->exhausted = nrows == 0;
		return nrows;
	}
	nrows = probe_read(input->child, batch->child_columns, batch->rows, max_rows);
	return nrows > 0 ? nrows : read_slots(batch, max_rows);
}

/* EXPLAIN ANALYZE tells how many pages the rows would fill if they were packed. */
static void
measure_rows(const Batch *batch)
{
	JoinInput *input = batch->input;

	for (int row = 0; row < batch->nrows; row++)
	{
		for (int i = 0; i < batch->rows.width; i++)
		{
			input->values[input->fetched_positions[i]] = batch_values(batch, row)[i];
			input->isnull[input->fetched_positions[i]] = batch_isnull(batch, row)[i];
		}
		input->volume.bytes +=
			(double) row_measure(&input->format, input->values, input->isnull);
	}
	input->volume.rows += batch->nrows;
}

/* Replace the batch's rows with the input's next.  False if there are none. */
bool
batch_refill(Batch *batch)
{
	JoinInput *input = batch->input;
	int max_rows = input_grow_batch(input);

	batch->nrows = 0;
	if (input->exhausted)
		return false;
	make_room(batch, max_rows);
	batch->nrows = read_rows(batch, Min(max_rows, batch->capacity));
	if (unlikely(input->join->scan.ss.ps.instrument != NULL))
		measure_rows(batch);
	return batch->nrows > 0;
}

void
batch_release(Batch *batch)
{
	allotment_free(&batch->input->join->budget, &batch->space);
	batch->nrows = batch->capacity = 0;
}
