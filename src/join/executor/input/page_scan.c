/* Take the rest of a heap page from a sequential scan. */
#include "postgres.h"

#include "access/tableam.h"
#include "executor/executor.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"

#include "base/compat_join.h"
#include "join/executor/input/page_scan.h"

#define UNKNOWN_OFFSET (-1)

/* Where an attribute starts in every row that has no nulls, if that is one place. */
static int
fixed_offset(TupleDesc table, int attribute)
{
	Size offset = 0;

	for (int i = 0;; i++)
	{
		const FormData_pg_attribute *type = TupleDescAttr(table, i);
		Size aligned = att_align_nominal(offset, type->attalign);

		/* A short value of variable length goes without padding. */
		if (type->attlen < 0 && (i < attribute || aligned != offset))
			return UNKNOWN_OFFSET;
		if (i == attribute)
			return (int) aligned;
		offset = aligned + type->attlen;
	}
}

/* A recheck after a concurrent update must see only the rows that it is given. */
static bool
is_plain_heap_scan(const PlanState *child)
{
	return IsA(child, SeqScanState) && child->state->es_epq_active == NULL &&
		   ((const ScanState *) child)->ss_currentRelation->rd_tableam ==
			   GetHeapamTableAmRoutine();
}

/* The scan must compute nothing, since we skip its projection. */
static bool
returns_only_columns(const PlanState *child)
{
	ListCell *cell;

	foreach(cell, child->plan->targetlist)
	{
		const Expr *expr = lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(expr, Var) || ((const Var *) expr)->varattno <= 0)
			return false;
	}
	return true;
}

/*
 * Prepare to fetch the values at "positions"; the child's first column has
 * "first_position".  Returns false if the child must be called for every row.
 */
bool
page_scan_begin(PageScan *scan, PlanState *child, const Bitmapset *positions,
				int first_position)
{
	TupleDesc table;
	int position = -1;

	if (!is_plain_heap_scan(child) || !returns_only_columns(child))
		return false;
	scan->node = (SeqScanState *) child;
	scan->columns = palloc(bms_num_members(positions) * sizeof(PageColumn));
	scan->needs_no_slot = child->qual == NULL;
	table = RelationGetDescr(scan->node->ss.ss_currentRelation);

	while ((position = bms_next_member(positions, position)) >= 0)
	{
		const TargetEntry *entry =
			list_nth(child->plan->targetlist, position - first_position);
		int attribute = ((const Var *) entry->expr)->varattno - 1;
		PageColumn column = {.attribute = attribute,
							 .position = position,
							 .offset = fixed_offset(table, attribute),
							 .length = TupleDescAttr(table, attribute)->attlen,
							 .by_value = TupleDescAttr(table, attribute)->attbyval};

		scan->columns[scan->ncolumns++] = column;
		scan->nattributes = Max(scan->nattributes, attribute + 1);
		scan->needs_no_slot &= column.offset != UNKNOWN_OFFSET;
	}
	return true;
}

/* Call this just after the scan node has returned a row. */
void
page_scan_enter_page(PageScan *scan)
{
	HeapScanDesc heap = (HeapScanDesc) scan->node->ss.ss_currentScanDesc;

	if ((heap->rs_base.rs_flags & SO_ALLOW_PAGEMODE) == 0)
		return;
	scan->heap = heap;
	scan->page = BufferGetPage(heap->rs_cbuf);
	scan->next = (int) heap->rs_cindex + 1;
	scan->end = (int) heap->rs_ntuples;
}

/* The general way to read the row before "next".  Returns whether it passes the qual.
 */
bool
page_scan_through_slot(PageScan *scan, Datum *values, bool *isnull)
{
	PlanState *state = &scan->node->ss.ps;
	TupleTableSlot *slot = scan->node->ss.ss_ScanTupleSlot;
	HeapTuple tuple = &scan->heap->rs_ctup;
	OffsetNumber line = scan->heap->rs_vistuples[scan->next - 1];
	ItemId item = PageGetItemId(scan->page, line);

	tuple->t_data = (HeapTupleHeader) PageGetItem(scan->page, item);
	tuple->t_len = ItemIdGetLength(item);
	ItemPointerSet(&tuple->t_self, scan->heap->rs_cblock, line);
	ExecStoreBufferHeapTuple(tuple, slot, scan->heap->rs_cbuf);

	if (state->qual != NULL)
	{
		state->ps_ExprContext->ecxt_scantuple = slot;
		if (!ExecQualAndReset(state->qual, state->ps_ExprContext))
			return false;
	}
	slot_getsomeattrs(slot, scan->nattributes);
	for (int i = 0; i < scan->ncolumns; i++)
	{
		const PageColumn *column = &scan->columns[i];

		values[column->position] = slot->tts_values[column->attribute];
		isnull[column->position] = slot->tts_isnull[column->attribute];
	}
	return true;
}

/*
 * Bring the scan's position and statistics up to date.  This must come before the
 * scan node is next called, rescanned or explained.
 */
void
page_scan_report(PageScan *scan)
{
	PlanState *state;
	Relation table;
	int nread;

	if (scan->end == 0)
		return;
	state = &scan->node->ss.ps;
	table = scan->node->ss.ss_currentRelation;
	nread = scan->next - 1 - (int) scan->heap->rs_cindex;

	if (pgstat_should_count_relation(table))
		pgstat_rows_returned(table->pgstat_info) += nread;
	if (state->instrument != NULL)
	{
		state->instrument->tuplecount += scan->nreturned;
		state->instrument->nfiltered1 += nread - scan->nreturned;
	}
	scan->heap->rs_cindex = scan->next - 1;
	scan->nreturned = 0;
}
