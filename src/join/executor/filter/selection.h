/* The rows of one heap page that have passed every test so far. */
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

static inline HeapTupleHeader
selected_tuple(const Selection *selection, int row)
{
	ItemId item = PageGetItemId(selection->page, selection->lines[row]);

	return (HeapTupleHeader) PageGetItem(selection->page, item);
}

/*
 * Keep the rows for which "passes" is true of "tuple".  No branch depends on the
 * outcome, so the processor can work on several rows at once.
 */
#define SELECTION_KEEP(selection, tuple, passes)                                       \
	do                                                                                 \
	{                                                                                  \
		const int nrows_ = (selection)->nrows;                                         \
		int kept_ = 0;                                                                 \
                                                                                       \
		for (int row_ = 0; row_ < nrows_; row_++)                                      \
		{                                                                              \
			const HeapTupleHeaderData *const tuple = selected_tuple(selection, row_);  \
                                                                                       \
			(selection)->lines[kept_] = (selection)->lines[row_];                      \
			kept_ += (passes);                                                         \
		}                                                                              \
		(selection)->nrows = kept_;                                                    \
	} while (0)

#endif
