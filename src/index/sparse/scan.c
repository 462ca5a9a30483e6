/*
 * Find the table blocks that may hold the wanted keys.
 *
 * A search reads each page whose range meets the conditions, from a copy, so it holds
 * one lock at a time.  The executor tests every row of the blocks that it returns.
 */
#include "postgres.h"

#include "access/relscan.h"
#include "access/table.h"
#include "miscadmin.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/bptree/scan/clock.h"
#include "index/method.h"
#include "index/sparse/sparse.h"

/* One condition, as a limit on either side of the keys that satisfy it. */
typedef struct Condition
{
	FmgrInfo compare; /* a key with the argument, whose type may be another */
	Oid argument_type;
	StrategyNumber strategy;
	Datum least;
	Datum greatest;
	bool is_inclusive;
} Condition;

typedef struct Search
{
	Sparse sparse;
	uint8 needed_flags; /* of a range that can hold a match */
	int condition_count;
	Condition *conditions;

	TIDBitmap *bitmap; /* NULL to only count */
	int64 found_blocks;
	BlockNumber table_blocks; /* when last looked at */
} Search;

static inline int
compare_bound(const Search *search, Condition *condition, Datum bound, Datum argument)
{
	return sparse_compare_by(&condition->compare, search->sparse.column.collation,
							 bound, argument);
}

static bool
may_satisfy(const Search *search, Condition *condition, const KeyRange *range)
{
	const int margin = condition->is_inclusive ? 0 : 1;

	if (condition->strategy <= BTEqualStrategyNumber && range_has_low(range) &&
		compare_bound(search, condition, range->low, condition->greatest) > -margin)
		return false;
	return condition->strategy < BTEqualStrategyNumber || !range_has_high(range) ||
		   compare_bound(search, condition, range->high, condition->least) >= margin;
}

static bool
may_hold_match(const Search *search, const SparseNode *node, uint32 position)
{
	const uint8 flags = node->flags[position] & RANGE_EVERYTHING;
	KeyRange range;

	if (flags == 0 || (search->needed_flags & ~flags) != 0)
		return false;
	range = sparse_entry_get(&search->sparse, node, position);
	for (int i = 0; i < search->condition_count; i++)
		if (!may_satisfy(search, &search->conditions[i], &range))
			return false;
	return true;
}

/*
 * After a crash, an entry may outlive its block.  The executor must not be sent there.
 */
static bool
table_has_block(Search *search, uint64 block)
{
	if (block >= search->table_blocks)
	{
		Relation table = table_open(search->sparse.index->rd_index->indrelid, NoLock);

		search->table_blocks = RelationGetNumberOfBlocks(table);
		table_close(table, NoLock);
	}
	return block < search->table_blocks;
}

static void
search_page(Search *search, int level, uint32 number)
{
	const Sparse *sparse = &search->sparse;
	PGAlignedBlock space;
	const SparseNode *node = sparse_node_copy(sparse, level, number, &space);

	CHECK_FOR_INTERRUPTS();
	for (uint32 position = 0; position < sparse->meta.fanout; position++)
	{
		const uint64 child = sparse_entry_child(sparse, node, position);

		if (!may_hold_match(search, node, position))
			continue;
		if (level > 0)
			search_page(search, level - 1, (uint32) child);
		else if (table_has_block(search, child))
		{
			search->found_blocks++;
			TRACE_EVENT(found, sparse_block_address((BlockNumber) child));
			if (search->bitmap != NULL)
				tbm_add_page(search->bitmap, (BlockNumber) child);
		}
	}
}

int64
sparse_count_matches(const Sparse *sparse, Datum key)
{
	Condition equal = {.strategy = BTEqualStrategyNumber,
					   .least = key,
					   .greatest = key,
					   .is_inclusive = true};
	Search search = {.sparse = *sparse,
					 .needed_flags = RANGE_HAS_KEYS,
					 .condition_count = 1,
					 .conditions = &equal};

	fmgr_info_copy(&equal.compare, sparse->column.compare, CurrentMemoryContext);
	search_page(&search, sparse->height - 1, 0);
	return search.found_blocks;
}

static void
look_up_comparison(Search *search, Condition *condition, Oid argument_type)
{
	Relation index = search->sparse.index;
	const Oid function = get_opfamily_proc(
		index->rd_opfamily[0], index->rd_opcintype[0], argument_type, SUPPORT_MAIN);

	if (!OidIsValid(function))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
			errmsg("the operator family of index \"%s\" lacks a comparison function",
				   RelationGetRelationName(index)));
	fmgr_info_cxt(function, &condition->compare, GetMemoryChunkContext(search));
	condition->argument_type = argument_type;
}

static void
add_condition(Search *search, const ScanKeyData *key)
{
	Condition *condition = &search->conditions[search->condition_count++];
	const Oid argument_type = OidIsValid(key->sk_subtype) ?
								  key->sk_subtype :
								  search->sparse.index->rd_opcintype[0];
	ClockChange change;

	if (condition->argument_type != argument_type)
		look_up_comparison(search, condition, argument_type);
	condition->strategy = key->sk_strategy;
	condition->least = condition->greatest = key->sk_argument;
	condition->is_inclusive = key->sk_strategy != BTLessStrategyNumber &&
							  key->sk_strategy != BTGreaterStrategyNumber;

	/* Local times are out of order around the hour that clocks skip: take all of it. */
	if ((condition->compare.fn_oid == F_TIMESTAMP_CMP_TIMESTAMPTZ ||
		 condition->compare.fn_oid == F_DATE_CMP_TIMESTAMPTZ) &&
		clock_find_change(DatumGetTimestampTz(key->sk_argument), &change))
	{
		condition->least = TimestampTzGetDatum(change.start - 1);
		condition->greatest = TimestampTzGetDatum(change.end);
		condition->is_inclusive = true;
	}
}

/* Returns false if no row can satisfy the scan's keys. */
static bool
read_conditions(Search *search, IndexScanDesc descriptor)
{
	search->needed_flags = 0;
	search->condition_count = 0;
	for (int i = 0; i < descriptor->numberOfKeys; i++)
	{
		const ScanKeyData *key = &descriptor->keyData[i];

		search->needed_flags |=
			key->sk_flags & SK_SEARCHNULL ? RANGE_HAS_NULLS : RANGE_HAS_KEYS;
		if (key->sk_flags & (SK_SEARCHNULL | SK_SEARCHNOTNULL))
			continue;
		if (key->sk_flags & SK_ISNULL)
			return false;
		add_condition(search, key);
	}
	return true;
}

IndexScanDesc
sparse_begin_scan(Relation index, int key_count, int order_count)
{
	IndexScanDesc descriptor = RelationGetIndexScan(index, key_count, order_count);
	Search *search = palloc0(sizeof(Search));

	/* Every row that the scan's snapshot sees is under today's root. */
	search->sparse = sparse_open(index);
	search->conditions = palloc0(key_count * sizeof(Condition));
	descriptor->opaque = search;
	return descriptor;
}

void
sparse_rescan(IndexScanDesc descriptor, ScanKey keys, int key_count, ScanKey orders,
			  int order_count)
{
	for (int i = 0; keys != NULL && i < descriptor->numberOfKeys; i++)
		descriptor->keyData[i] = keys[i];
}

/* The index does not know how many rows a block has, so EXPLAIN counts blocks. */
int64
sparse_get_bitmap(IndexScanDesc descriptor, TIDBitmap *bitmap)
{
	Search *search = descriptor->opaque;

	search->bitmap = bitmap;
	search->found_blocks = 0;
	compat_count_search(descriptor);
	TRACE_EVENT(searching, descriptor, true);
	if (read_conditions(search, descriptor))
		search_page(search, search->sparse.height - 1, 0);
	TRACE_EVENT(searched, descriptor);
	return search->found_blocks;
}

void
sparse_end_scan(IndexScanDesc descriptor)
{
	Search *search = descriptor->opaque;

	pfree(search->conditions);
	pfree(search);
}
