/*
 * Search the index for several outer rows before fetching any of their matches.
 *
 * Holding row addresses without a lock is safe under an MVCC snapshot, as it is in a
 * bitmap scan: if an address is reused meanwhile, the new row is invisible to us.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "executor/nodeIndexscan.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/snapmgr.h"

#include "index/hash/am/access.h"
#include "join/executor/index/look_ahead.h"
#include "storage/prefetch.h"

static bool
keys_are_columns(const IndexScanState *scan)
{
	for (int i = 0; i < scan->iss_NumRuntimeKeys; i++)
	{
		const Expr *key = scan->iss_RuntimeKeys[i].key_expr->expr;

		if (!IsA(IsA(key, RelabelType) ? ((const RelabelType *) key)->arg : key, Param))
			return false;
	}
	return true;
}

/* Under LIMIT, the key of a row that is never reached could raise an error. */
void
look_ahead_init(LookAhead *ahead, PlanState *plan, bool may_stop_early)
{
	IndexScanState *scan = (IndexScanState *) plan;

	if (!IsA(plan, IndexScanState) || scan->iss_NumRuntimeKeys == 0 ||
		scan->iss_NumOrderByKeys > 0 || plan->state->es_epq_active != NULL ||
		plan->state->es_snapshot == NULL || !IsMVCCSnapshot(plan->state->es_snapshot))
		return;
	ahead->keys_are_columns = keys_are_columns(scan);
	if (ahead->keys_are_columns || !may_stop_early)
		ahead->scan = scan;
}

/*
 * We give up if the join leaves most rows unread, as a semi join may.  We also do so on
 * meeting a dead row, since only an ordinary scan can have the index forget it.
 */
bool
look_ahead_restart(LookAhead *ahead)
{
	if (ahead->met_dead_row || ahead->rows_read < ahead->nrows / 2)
		ahead->scan = NULL;
	ahead->nkeys = ahead->nrows = 0;
	ahead->keys_begun = ahead->rows_prefetched = ahead->rows_read = 0;
	return ahead->scan != NULL && ahead->scan->iss_ScanDesc != NULL;
}

static void
compute_key(const IndexScanState *scan)
{
	ResetExprContext(scan->iss_RuntimeContext);
	ExecIndexEvalRuntimeKeys(scan->iss_RuntimeContext, scan->iss_RuntimeKeys,
							 scan->iss_NumRuntimeKeys);
}

static inline bool
uses_our_hash_index(const IndexScanState *scan)
{
	return scan->iss_RelationDesc->rd_indam->amgettuple == hash_next_row;
}

/* Only a hash index knows which page a search will need without reading others. */
bool
look_ahead_announce(const LookAhead *ahead)
{
	const IndexScanState *scan = ahead->scan;

	if (!ahead->keys_are_columns || !uses_our_hash_index(scan))
		return false;
	compute_key(scan);
	hash_expect_search(scan->iss_ScanDesc, scan->iss_ScanKeys);
	return true;
}

/* A key with more rows than the group has room for counts as rows left unread. */
bool
look_ahead_search(LookAhead *ahead)
{
	const IndexScanState *scan = ahead->scan;
	IndexScanDesc search = scan->iss_ScanDesc;
	IndexFetchTableData *fetch = search->xs_heapfetch;

	if (ahead->nrows > AHEAD_ROWS / 2)
		return false;
	compute_key(scan);

	/* Our hash scan would pin each row's page, expecting a fetch that is not yet due.
	 */
	if (uses_our_hash_index(scan))
		search->xs_heapfetch = NULL;
	index_rescan(search, scan->iss_ScanKeys, scan->iss_NumScanKeys, NULL, 0);
	while (ahead->nrows < AHEAD_ROWS &&
		   index_getnext_tid(search, ForwardScanDirection) != NULL)
	{
		ahead->rows[ahead->nrows] = search->xs_heaptid;
		ahead->needs_recheck[ahead->nrows++] = search->xs_recheck;
	}
	search->xs_heapfetch = fetch;
	if (ahead->nrows == AHEAD_ROWS)
		return false;
	ahead->ends[ahead->nkeys++] = ahead->nrows;
	return true;
}

void
look_ahead_begin_key(LookAhead *ahead)
{
	ahead->next_row = ahead->keys_begun > 0 ? ahead->ends[ahead->keys_begun - 1] : 0;
	ahead->keys_begun++;
}

/* Put the row's visible version, if it has one, in the plan's scan slot. */
static bool
fetch_row(LookAhead *ahead, int number)
{
	const IndexScanState *scan = ahead->scan;
	ItemPointerData row = ahead->rows[number];
	bool has_more_versions = false;
	bool is_dead = false;

	if (number >= ahead->rows_prefetched)
	{
		prefetch_rows(scan->ss.ss_currentRelation, &ahead->rows[number],
					  ahead->ends[ahead->nkeys - 1] - number);
		ahead->rows_prefetched = number + PREFETCH_ROWS;
	}
	ahead->rows_read++;
	prefetch_pin_page_of(scan->iss_ScanDesc->xs_heapfetch, &row);
	if (!table_index_fetch_tuple(
			scan->iss_ScanDesc->xs_heapfetch, &row, scan->iss_ScanDesc->xs_snapshot,
			scan->ss.ss_ScanTupleSlot, &has_more_versions, &is_dead))
	{
		ahead->met_dead_row |= is_dead;
		return false;
	}
	pgstat_count_heap_fetch(scan->iss_RelationDesc);
	return true;
}

TupleTableSlot *
look_ahead_next(LookAhead *ahead)
{
	IndexScanState *scan = ahead->scan;
	const PlanState *plan = &scan->ss.ps;
	ExprContext *context = plan->ps_ExprContext;

	while (ahead->next_row < ahead->ends[ahead->keys_begun - 1])
	{
		const int number = ahead->next_row++;

		CHECK_FOR_INTERRUPTS();
		ResetExprContext(context);
		if (!fetch_row(ahead, number))
			continue;
		context->ecxt_scantuple = scan->ss.ss_ScanTupleSlot;
		if (ahead->needs_recheck[number] && !ExecQual(scan->indexqualorig, context))
			InstrCountFiltered2(scan, 1);
		else if (!ExecQual(plan->qual, context))
			InstrCountFiltered1(scan, 1);
		else
			return plan->ps_ProjInfo != NULL ? ExecProject(plan->ps_ProjInfo) :
											   scan->ss.ss_ScanTupleSlot;
	}
	return NULL;
}
