/*
 * The rows of one heap page that have passed every test so far.
 *
 * A test takes three loops: read a column, decide, and keep.  In the first two no row
 * waits for the outcome of the one before, so their cache misses overlap.
 */
#ifndef LH_JOIN_SELECTION_H
#define LH_JOIN_SELECTION_H

#include "join/executor/input/heap_columns.h"

typedef struct Selection
{
	const TableLayout *layout;
	Page page;
	int nrows;
	OffsetNumber lines[MaxHeapTuplesPerPage]; /* in ascending order */
} Selection;

/* A value for each selected row. */
typedef struct PageColumn
{
	Datum values[MaxHeapTuplesPerPage];
	bool isnull[MaxHeapTuplesPerPage];
} PageColumn;

static inline HeapTupleHeader
selected_tuple(const Selection *selection, int row)
{
	ItemId item = PageGetItemId(selection->page, selection->lines[row]);

	return (HeapTupleHeader) PageGetItem(selection->page, item);
}

extern void selection_read(const Selection *selection, int attribute,
						   PageColumn *column);
extern void selection_keep(Selection *selection, const bool *passes);

#endif
