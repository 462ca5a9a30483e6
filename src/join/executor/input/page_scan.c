/* Run a sequential scan of a heap table a page at a time. */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/compat_join.h"
#include "join/executor/filter/scan_tests.h"
#include "join/executor/input/page_scan.h"

#define CACHE_LINE_BYTES 64
#define PREFETCH_TO_SECOND_LEVEL 2

struct PageScan
{
	ScanState *node;
	ScanTests *tests;
	bool is_prepared;
	TableLayout layout;
	WantedColumn *result_columns; /* if the node projects, but computes nothing */

	Selection selection; /* of the current page */
	int next_row;
	Buffer last_buffer;
};

/*
 * Translate columns of the scan's result, each with the position that its value is to
 * take, into columns of the table.  NULL if the scan computes anything.
 */
WantedColumn *
page_scan_find_columns(const PageScan *scan, const int *columns, const int *positions,
					   int ncolumns)
{
	const List *tlist = scan->node->ps.plan->targetlist;
	WantedColumn *wanted;
	ListCell *cell;

	foreach(cell, tlist)
	{
		const Expr *expr = lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(expr, Var) || ((const Var *) expr)->varattno <= 0)
			return NULL;
	}
	wanted = palloc(ncolumns * sizeof(WantedColumn));
	for (int i = 0; i < ncolumns; i++)
	{
		const TargetEntry *entry = list_nth(tlist, columns != NULL ? columns[i] : i);

		wanted[i] = (WantedColumn){((const Var *) entry->expr)->varattno - 1,
								   positions != NULL ? positions[i] : i};
	}
	wanted_columns_sort(wanted, ncolumns);
	return wanted;
}

/* This waits for the first page, since the scan may never run. */
static void
prepare(PageScan *scan)
{
	ScanState *node = scan->node;
	MemoryContext caller = MemoryContextSwitchTo(node->ps.state->es_query_cxt);

	table_layout_init(&scan->layout, RelationGetDescr(node->ss_currentRelation));
	scan->selection.layout = &scan->layout;
	scan_tests_add_conditions(scan->tests);
	if (node->ps.ps_ProjInfo != NULL)
		scan->result_columns = page_scan_find_columns(
			scan, NULL, NULL, list_length(node->ps.plan->targetlist));

	/* A parallel scan has been begun already. */
	if (node->ss_currentScanDesc == NULL)
		node->ss_currentScanDesc = table_beginscan(
			node->ss_currentRelation, node->ps.state->es_snapshot, 0, NULL);
	scan->is_prepared = true;
	MemoryContextSwitchTo(caller);
}

static inline HeapScanDesc
heap_scan(const PageScan *scan)
{
	return (HeapScanDesc) scan->node->ss_currentScanDesc;
}

/*
 * Most of a scan's time goes in waiting for memory, so ask for a whole page at once.
 * A cached table's pages often lie in consecutive buffers, and then we ask a page
 * ahead. A wrong guess only wastes the request.
 */
static inline void
prefetch_page(PageScan *scan, Buffer buffer)
{
	const char *page = BufferGetPage(buffer);

	if (buffer == scan->last_buffer + 1)
		page += BLCKSZ;
	scan->last_buffer = buffer;
	for (int at = 0; at < BLCKSZ; at += CACHE_LINE_BYTES)
		__builtin_prefetch(page + at, 0, PREFETCH_TO_SECOND_LEVEL);
}

/* Select the rows of the next page that has any visible.  False at the table's end. */
static bool
read_page(PageScan *scan)
{
	ScanState *node = scan->node;
	Relation table = node->ss_currentRelation;
	Selection *selection = &scan->selection;
	HeapScanDesc heap;
	MemoryContext caller;

	CHECK_FOR_INTERRUPTS();
	if (unlikely(!scan->is_prepared))
		prepare(scan);
	heap = heap_scan(scan);
	scan->next_row = selection->nrows = 0;
	if (!table_scan_getnextslot(&heap->rs_base, ForwardScanDirection,
								node->ss_ScanTupleSlot))
		return false;

	/* The server has returned and counted the first row.  We take all the rest. */
	Assert(heap->rs_cindex == 0 && (heap->rs_base.rs_flags & SO_ALLOW_PAGEMODE) != 0);
	heap->rs_cindex = heap->rs_ntuples - 1;
	if (pgstat_should_count_relation(table))
		pgstat_rows_returned(table->pgstat_info) += heap->rs_cindex;
	selection->page = BufferGetPage(heap->rs_cbuf);
	selection->nrows = (int) heap->rs_ntuples;
	memcpy(selection->lines, heap->rs_vistuples,
		   selection->nrows * sizeof(OffsetNumber));
	prefetch_page(scan, heap->rs_cbuf);

	caller = MemoryContextSwitchTo(node->ps.ps_ExprContext->ecxt_per_tuple_memory);
	scan_tests_apply(scan->tests, selection);
	MemoryContextSwitchTo(caller);
	ResetExprContext(node->ps.ps_ExprContext);
	return true;
}

/* A rescan does not tell us, but it leaves the heap scan before its first page. */
static inline bool
page_has_more(const PageScan *scan)
{
	return scan->next_row < scan->selection.nrows && heap_scan(scan)->rs_inited;
}

static TupleTableSlot *
store_in_slot(const PageScan *scan, int row)
{
	HeapScanDesc heap = heap_scan(scan);
	HeapTuple tuple = &heap->rs_ctup;
	OffsetNumber line = scan->selection.lines[row];
	TupleTableSlot *slot = scan->node->ss_ScanTupleSlot;

	tuple->t_data = selected_tuple(&scan->selection, row);
	tuple->t_len = ItemIdGetLength(PageGetItemId(scan->selection.page, line));
	ItemPointerSet(&tuple->t_self, heap->rs_cblock, line);
	scan->node->ps.ps_ExprContext->ecxt_scantuple = slot;
	return ExecStoreBufferHeapTuple(tuple, slot, heap->rs_cbuf);
}

/* Test what the simple conditions left of the scan's qual. */
static inline bool
passes_qual(const PageScan *scan, int row)
{
	if (scan->tests->qual == NULL)
		return true;
	store_in_slot(scan, row);
	if (ExecQualAndReset(scan->tests->qual, scan->node->ps.ps_ExprContext))
		return true;
	InstrCountFiltered1(scan->node, 1);
	return false;
}

static TupleTableSlot *
project_row(const PageScan *scan, int row)
{
	PlanState *state = &scan->node->ps;
	TupleTableSlot *result;

	if (scan->result_columns == NULL)
	{
		result = store_in_slot(scan, row);
		ResetExprContext(state->ps_ExprContext);
		return state->ps_ProjInfo != NULL ? ExecProject(state->ps_ProjInfo) : result;
	}
	result = ExecClearTuple(state->ps_ResultTupleSlot);
	heap_read_columns(&scan->layout, selected_tuple(&scan->selection, row),
					  scan->result_columns, result->tts_tupleDescriptor->natts,
					  result->tts_values, result->tts_isnull);
	return ExecStoreVirtualTuple(result);
}

/* What the scan node runs when its parent asks for a row. */
static TupleTableSlot *
next_tuple(PlanState *node)
{
	PageScan *scan = ((ScanTests *) node->qual)->pages;

	do
	{
		while (page_has_more(scan))
		{
			int row = scan->next_row++;

			if (passes_qual(scan, row))
				return project_row(scan, row);
		}
	} while (read_page(scan));
	return NULL;
}

/*
 * Read up to "max_rows" rows, all from one page, and return how many: 0 at the end of
 * the table.  Values passed by reference are good until the next call.
 */
int
page_scan_read(PageScan *scan, const WantedColumn *wanted, int nwanted, RowArray rows,
			   int max_rows)
{
	PlanState *node = &scan->node->ps;
	int nrows = 0;

	if (unlikely(node->chgParam != NULL))
		ExecReScan(node);
	if (unlikely(node->instrument != NULL))
		InstrStartNode(node->instrument);
	while (nrows == 0 && (page_has_more(scan) || read_page(scan)))
	{
		const TableLayout layout = scan->layout;
		const int end = scan->selection.nrows;
		int row = scan->next_row;

		for (; row < end && nrows < max_rows; row++)
		{
			if (!passes_qual(scan, row))
				continue;
			heap_read_columns(&layout, selected_tuple(&scan->selection, row), wanted,
							  nwanted, rows.values, rows.isnull);
			rows.values += rows.width;
			rows.isnull += rows.width;
			nrows++;
		}
		scan->next_row = row;
	}
	if (unlikely(node->instrument != NULL))
		InstrStopNode(node->instrument, nrows);
	return nrows;
}

/* An EvalPlanQual recheck must see only the rows that it is given. */
static bool
is_plain_heap_scan(const PlanState *node)
{
	return IsA(node, SeqScanState) && node->state->es_epq_active == NULL &&
		   IsMVCCSnapshot(node->state->es_snapshot) &&
		   ((const ScanState *) node)->ss_currentRelation->rd_tableam ==
			   GetHeapamTableAmRoutine();
}

/* From now on, run this node a page at a time.  NULL if it is not such a scan. */
PageScan *
page_scan_adopt(PlanState *node)
{
	ScanTests *tests;

	if (!is_plain_heap_scan(node))
		return NULL;
	tests = scan_tests_of((ScanState *) node);
	if (tests->pages == NULL)
	{
		tests->pages = palloc0(sizeof(PageScan));
		tests->pages->node = (ScanState *) node;
		tests->pages->tests = tests;
		ExecSetExecProcNode(node, next_tuple);
	}
	return tests->pages;
}
