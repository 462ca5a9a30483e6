/*
 * Read an input many rows at a time, as plain values that are never packed.
 *
 * A heap scan and a hash join of ours each fill a batch in one call, with values that
 * point into their own page or table.  Any other child is called for each row.
 */
#ifndef LH_JOIN_BATCH_H
#define LH_JOIN_BATCH_H

#include "join/executor/input/input.h"

/* A row of the batch has the input's fetched columns, in order. */
typedef struct Batch
{
	JoinInput *input;
	RowArray rows;
	int nrows;
	int capacity;

	int *child_columns;			/* where each column is in the child's result */
	WantedColumn *page_columns; /* or in its table, if it is read by pages */
	List *by_reference;			/* the columns whose values are pointers */

	/* The rows, and then copies of values that the child would overwrite. */
	Allotment space;
	char *copies;
} Batch;

extern void batch_init(Batch *batch, JoinInput *input);
extern int batch_column_at(const Batch *batch, int position);
extern bool batch_refill(Batch *batch);
extern void batch_release(Batch *batch);

static inline const Datum *
batch_values(const Batch *batch, int row)
{
	return batch->rows.values + (Size) row * batch->rows.width;
}

static inline const bool *
batch_isnull(const Batch *batch, int row)
{
	return batch->rows.isnull + (Size) row * batch->rows.width;
}

#endif
