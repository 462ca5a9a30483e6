/* linear_hash_stats: one row of figures about an index. */
#include "postgres.h"

#include "access/htup_details.h"
#include "commands/defrem.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "inspect/inspect.h"
#include "storage/page.h"

#define STATS_COLUMNS 12
#define UTILIZATION_COLUMN 10

PG_FUNCTION_INFO_V1(linear_hash_stats);

int64
inspect_free_pages(Relation index)
{
	const BlockNumber blocks = RelationGetNumberOfBlocks(index);
	BufferAccessStrategy ring = GetAccessStrategy(BAS_BULKREAD);
	int64 count = 0;

	for (BlockNumber block = 0; block < blocks; block++)
	{
		count += page_peek_kind(ring, index, block) == PAGE_FREE;
		CHECK_FOR_INTERRUPTS();
	}
	FreeAccessStrategy(ring);
	return count;
}

static HeapTuple
form_row(TupleDesc columns, const char *method, const IndexStats *stats)
{
	const int64 counts[STATS_COLUMNS] = {
		[1] = stats->entries,  stats->pages,
		stats->overflow_pages, stats->free_pages,
		stats->buckets,		   stats->level,
		stats->next,		   stats->global_depth,
		stats->height,		   [UTILIZATION_COLUMN + 1] = stats->posting_pages};
	Datum values[STATS_COLUMNS];
	bool isnull[STATS_COLUMNS];

	for (int column = 0; column < STATS_COLUMNS; column++)
	{
		isnull[column] = counts[column] == STAT_NONE;
		values[column] = TupleDescAttr(columns, column)->atttypid == INT8OID ?
							 Int64GetDatum(counts[column]) :
							 Int32GetDatum((int32) counts[column]);
	}
	values[0] = CStringGetTextDatum(method);
	values[UTILIZATION_COLUMN] = Float8GetDatum(stats->utilization);
	return heap_form_tuple(columns, values, isnull);
}

Datum
linear_hash_stats(PG_FUNCTION_ARGS)
{
	const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_STRUCTURE);
	const char *method = get_am_name(inspection.index->rd_rel->relam);
	IndexStats stats = {.pages = RelationGetNumberOfBlocks(inspection.index),
						.overflow_pages = STAT_NONE,
						.buckets = STAT_NONE,
						.level = STAT_NONE,
						.next = STAT_NONE,
						.global_depth = STAT_NONE,
						.height = STAT_NONE,
						.posting_pages = STAT_NONE};
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE ||
		columns->natts != STATS_COLUMNS)
		elog(ERROR, "linear_hash_stats is declared with the wrong columns");
	inspection.inspector->stats(inspection.index, &stats);
	inspect_close(&inspection);
	return HeapTupleGetDatum(form_row(BlessTupleDesc(columns), method, &stats));
}
