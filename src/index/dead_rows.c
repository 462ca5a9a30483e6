/* Make it safe to remove the entries of dead rows ahead of VACUUM. */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xlog.h"
#include "utils/snapmgr.h"

#include "index/dead_rows.h"
#include "index/row_state.h"
#include "storage/wal.h"

/* The table's interface counts the rows of one call in a small integer. */
#define ROWS_PER_CALL MaxOffsetNumber

static void
keep_dead_rows(Relation table, RowList *list)
{
	IndexFetchTableData *fetch = table_index_fetch_begin(table);
	TupleTableSlot *slot = table_slot_create(table, NULL);
	int64 kept = 0;

	for (int64 i = 0; i < list->count; i++)
		if (row_state(fetch, slot, list->rows[i], SnapshotSelf) == ROW_DEAD)
			list->rows[kept++] = list->rows[i];
	list->count = kept;
	ExecDropSingleTupleTableSlot(slot);
	table_index_fetch_end(fetch);
}

/* The newest transaction that deleted one of the rows, unless already logged. */
static TransactionId
find_horizon(Relation table, Relation index, const ItemPointerData *rows, int count)
{
	TM_IndexDeleteOp request = {.irel = index,
								.ndeltids = count,
								.deltids = palloc(count * sizeof(TM_IndexDelete)),
								.status = palloc(count * sizeof(TM_IndexStatus))};
	TransactionId horizon;

	for (int i = 0; i < count; i++)
	{
		request.deltids[i] = (TM_IndexDelete){.tid = rows[i], .id = (int16) i};
		request.status[i] =
			(TM_IndexStatus){.idxoffnum = i + 1, .knowndeletable = true};
	}
	horizon = table_index_delete_tuples(table, &request);
	pfree(request.deltids);
	pfree(request.status);
	return horizon;
}

void
dead_rows_confirm(Relation table, Relation index, RowList *list)
{
	if (list->count == 0)
		return;
	row_list_sort(list);
	keep_dead_rows(table, list);

	if (!XLogStandbyInfoActive() || !RelationNeedsWAL(index))
		return;
	for (int64 done = 0; done < list->count; done += ROWS_PER_CALL)
		wal_log_conflict(index, table,
						 find_horizon(table, index, &list->rows[done],
									  (int) Min(ROWS_PER_CALL, list->count - done)));
}
