/* Look inside a sparse index: verify it, count it, and list its entries. */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "index/sparse/sparse.h"
#include "inspect/inspect.h"

#define ENTRIES_COLUMNS 6

PG_FUNCTION_INFO_V1(sparse_entries);
PG_FUNCTION_INFO_V1(sparse_overlap);

static void
require(const Sparse *sparse, bool invariant, Buffer buffer, const char *problem)
{
	if (!invariant)
		page_corrupt(sparse->index, BufferGetBlockNumber(buffer), "%s", problem);
}

static void
verify_entries(Sparse *sparse, Buffer buffer)
{
	const SparseNode *node = sparse_node_in(buffer);
	const int level = (int) node->level;
	const uint8 allowed_flags = RANGE_EVERYTHING | (level == 0 ? ENTRY_STALE : 0);
	uint64 children;

	/*
	 * While we hold the page, no entry can appear for a leaf that is newer than this.
	 */
	sparse_refresh(sparse);
	children =
		level > 0 ? sparse_pages_on_level(sparse, level - 1) : InvalidBlockNumber;
	for (uint32 position = 0; position < sparse->meta.fanout; position++)
	{
		const KeyRange range = sparse_entry_get(sparse, node, position);

		require(sparse,
				(node->flags[position] & ~allowed_flags) == 0 &&
					((range.flags & RANGE_HAS_KEYS) || range.flags <= RANGE_HAS_NULLS),
				buffer, "an entry has impossible flags");
		require(sparse,
				range.flags == 0 ||
					sparse_entry_child(sparse, node, position) < children,
				buffer, "an entry stands for a page that does not exist");
		require(sparse,
				!range_has_low(&range) || !range_has_high(&range) ||
					sparse_compare(&sparse->column, range.low, range.high) <= 0,
				buffer, "a range ends before it starts");
	}
}

static void
verify_parent_covers(const Sparse *sparse, const SparseNode *node)
{
	const KeyRange whole = sparse_node_range(sparse, node);
	const Buffer parent = sparse_node_lock(
		sparse, (int) node->level + 1, node->number / sparse->meta.fanout, FOR_READ);
	const KeyRange above = sparse_entry_get(sparse, sparse_node_in(parent),
											node->number % sparse->meta.fanout);

	require(sparse, range_covers(&sparse->column, &above, &whole), parent,
			"a range does not cover the page below it");
	UnlockReleaseBuffer(parent);
}

static void
sparse_verify(Verification *run)
{
	Sparse sparse = sparse_open(run->index);

	for (int level = 0; level < sparse.height; level++)
		for (uint32 number = 0; number < sparse_pages_on_level(&sparse, level);
			 number++)
		{
			const Buffer buffer = sparse_node_lock(&sparse, level, number, FOR_READ);

			verify_entries(&sparse, buffer);
			if (level < sparse.height - 1)
				verify_parent_covers(&sparse, sparse_node_in(buffer));
			UnlockReleaseBuffer(buffer);
			CHECK_FOR_INTERRUPTS();
		}
}

static bool
sparse_finds_row(const Verification *run, ItemPointer row, const Datum *values,
				 const bool *isnull)
{
	const Sparse sparse = sparse_open(run->index);
	const uint32 number = ItemPointerGetBlockNumber(row) / sparse.meta.fanout;
	const uint32 position = ItemPointerGetBlockNumber(row) % sparse.meta.fanout;
	const KeyRange key = run->compares_keys ?
							 range_of_key(&sparse.column, values[0], isnull[0]) :
							 (KeyRange){0};
	Buffer buffer;
	KeyRange range;
	bool is_found;

	if (number >= sparse.meta.leaves)
		return false;
	buffer = sparse_node_lock(&sparse, 0, number, FOR_READ);
	range = sparse_entry_get(&sparse, sparse_node_in(buffer), position);
	is_found = range.flags != 0 && range_covers(&sparse.column, &range, &key);
	UnlockReleaseBuffer(buffer);
	return is_found;
}

static void
sparse_stats(Relation index, IndexStats *stats)
{
	const Sparse sparse = sparse_open(index);

	stats->entries = sparse_count_blocks(&sparse);
	stats->utilization =
		(double) stats->entries / ((double) sparse.meta.leaves * sparse.meta.fanout);
	stats->height = sparse.height;
}

const Inspector sparse_inspector = {
	.verify = sparse_verify, .finds_row = sparse_finds_row, .stats = sparse_stats};

Datum
sparse_overlap(PG_FUNCTION_ARGS)
{
	const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_STRUCTURE);
	Sparse sparse;
	double overlap;

	inspect_require(&inspection, &sparse_inspector, "a sparse index");
	sparse = sparse_open(inspection.index);
	overlap = sparse_measure_overlap(&sparse);
	inspect_close(&inspection);
	PG_RETURN_FLOAT8(overlap);
}

static Datum
bound_text(const Sparse *sparse, bool is_present, Datum bound)
{
	Oid output;
	bool is_varlena;

	if (!is_present)
		return (Datum) 0;
	getTypeOutputInfo(TupleDescAttr(RelationGetDescr(sparse->index), 0)->atttypid,
					  &output, &is_varlena);
	return CStringGetTextDatum(OidOutputFunctionCall(output, bound));
}

static void
list_page(const Sparse *sparse, int level, uint32 number, const ReturnSetInfo *result)
{
	PGAlignedBlock space;
	const SparseNode *node = sparse_node_copy(sparse, level, number, &space);

	for (uint32 position = 0; position < sparse->meta.fanout; position++)
	{
		const KeyRange range = sparse_entry_get(sparse, node, position);
		Datum values[ENTRIES_COLUMNS] = {
			Int32GetDatum(level),
			Int64GetDatum((int64) sparse_entry_child(sparse, node, position)),
			bound_text(sparse, range_has_low(&range), range.low),
			bound_text(sparse, range_has_high(&range), range.high),
			BoolGetDatum((range.flags & RANGE_HAS_KEYS) != 0),
			BoolGetDatum((range.flags & RANGE_HAS_NULLS) != 0)};
		bool isnull[ENTRIES_COLUMNS] = {
			[2] = !range_has_low(&range), [3] = !range_has_high(&range)};

		if (range.flags != 0)
			tuplestore_putvalues(result->setResult, result->setDesc, values, isnull);
	}
}

Datum
sparse_entries(PG_FUNCTION_ARGS)
{
	const Inspection inspection = inspect_open(PG_GETARG_OID(0), SHOW_KEYS);
	const ReturnSetInfo *result = (const ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext page_context = AllocSetContextCreate(
		CurrentMemoryContext, "sparse_entries", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller;
	Sparse sparse;

	inspect_require(&inspection, &sparse_inspector, "a sparse index");
	InitMaterializedSRF(fcinfo, 0);
	if (result->setDesc->natts != ENTRIES_COLUMNS)
		elog(ERROR, "sparse_entries is declared with the wrong columns");

	sparse = sparse_open(inspection.index);
	caller = MemoryContextSwitchTo(page_context);
	for (int level = sparse.height - 1; level >= 0; level--)
		for (uint32 number = 0; number < sparse_pages_on_level(&sparse, level);
			 number++)
		{
			list_page(&sparse, level, number, result);
			MemoryContextReset(page_context);
			CHECK_FOR_INTERRUPTS();
		}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(page_context);
	inspect_close(&inspection);
	return (Datum) 0;
}
