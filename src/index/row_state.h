/* Ask the table about the row that an entry points at. */
#ifndef LH_ROW_STATE_H
#define LH_ROW_STATE_H

#include "access/tableam.h"

typedef enum RowState
{
	ROW_VISIBLE,
	ROW_INVISIBLE, /* to this snapshot */
	ROW_DEAD	   /* to every snapshot, for good */
} RowState;

/* Look at all versions that the TID leads to.  The fetcher keeps their page pinned. */
static inline RowState
row_state(IndexFetchTableData *fetcher, TupleTableSlot *slot, ItemPointerData tid,
		  Snapshot snapshot)
{
	bool call_again = false;
	bool all_dead = false;

	if (!table_index_fetch_tuple(fetcher, &tid, snapshot, slot, &call_again, &all_dead))
		return all_dead ? ROW_DEAD : ROW_INVISIBLE;
	ExecClearTuple(slot);
	return ROW_VISIBLE;
}

#endif
