/*
 * Find equal keys among the rows of a UNIQUE build that share a hash value.
 *
 * Such groups are rare and tiny, and we compare each pair.  But some key sets
 * collide by the thousand, so large groups are sorted if their types allow.
 */
#include "postgres.h"

#include "access/tableam.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "index/duplicate.h"
#include "index/hash/build/collisions.h"
#include "index/method.h"
#include "index/row_key.h"
#include "index/row_list.h"

#define MAX_PAIRWISE_ROWS 16

typedef struct Collisions
{
	Relation table;
	Relation relation;
	RowKey *one;
	RowKey *other;
	RowList group;
} Collisions;

/* The row's current version; one that has gone since the scan clashes with nothing. */
static bool
fetch(RowKey *key, ItemPointerData row)
{
	CHECK_FOR_INTERRUPTS();
	return row_key_fetch(key, row, SnapshotSelf);
}

/*
 * Compare a row of the group with those from "first" up to "end". False if it has gone.
 */
static bool
compare_with(Collisions *check, int64 row, int64 first, int64 end)
{
	/* Not sooner: an empty table is rebuilt at commit, when no expression may run. */
	if (check->one == NULL)
	{
		check->one = row_key_begin(check->table, check->relation);
		check->other = row_key_begin(check->table, check->relation);
	}
	if (!fetch(check->one, check->group.rows[row]))
		return false;
	for (int64 i = first; i < end; i++)
		if (fetch(check->other, check->group.rows[i]) &&
			row_key_equals(check->other, check->one->values, check->one->isnull))
			duplicate_report(check->table, check->relation, check->one->values,
							 check->one->isnull, DUPLICATE_IN_BUILD);
	return true;
}

/* A "<" that agrees with the column's "=", or InvalidOid. */
static Oid
ordering_of(Relation relation, int column)
{
	const Oid type = relation->rd_opcintype[column];
	const TypeCacheEntry *standard;

	/* Whether an array or a record can be sorted depends on what is in it. */
	if (get_typtype(type) == TYPTYPE_PSEUDO)
		return InvalidOid;
	standard = lookup_type_cache(type, TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR);
	return standard->eq_opr == get_opfamily_member(relation->rd_opfamily[column], type,
												   type, STRATEGY_EQUAL) ?
			   standard->lt_opr :
			   InvalidOid;
}

/* A sort of the key's columns followed by the row's address; NULL if there is none. */
static Tuplesortstate *
begin_sort(Relation relation, TupleDesc layout)
{
	const int columns = layout->natts - 1;
	AttrNumber numbers[INDEX_MAX_KEYS];
	Oid orderings[INDEX_MAX_KEYS];
	bool nulls_first[INDEX_MAX_KEYS] = {false};

	for (int column = 0; column < columns; column++)
	{
		numbers[column] = (AttrNumber) (column + 1);
		orderings[column] = ordering_of(relation, column);
		if (!OidIsValid(orderings[column]))
			return NULL;
		TupleDescInitEntry(layout, numbers[column], NULL,
						   relation->rd_opcintype[column], -1, 0);
	}
	TupleDescInitEntry(layout, (AttrNumber) (columns + 1), NULL, TIDOID, -1, 0);
	return tuplesort_begin_heap(layout, columns, numbers, orderings,
								relation->rd_indcollation, nulls_first, work_mem, NULL,
								TUPLESORT_NONE);
}

static void
feed_sort(const Collisions *check, Tuplesortstate *sort, TupleDesc layout)
{
	const int columns = layout->natts - 1;
	TupleTableSlot *slot = MakeSingleTupleTableSlot(layout, &TTSOpsVirtual);

	for (int64 i = 0; i < check->group.count; i++)
	{
		if (!fetch(check->one, check->group.rows[i]))
			continue;
		ExecClearTuple(slot);
		memcpy(slot->tts_values, check->one->values, columns * sizeof(Datum));
		memcpy(slot->tts_isnull, check->one->isnull, columns * sizeof(bool));
		slot->tts_values[columns] = PointerGetDatum(&check->group.rows[i]);
		slot->tts_isnull[columns] = false;
		tuplesort_puttupleslot(sort, ExecStoreVirtualTuple(slot));
	}
	ExecDropSingleTupleTableSlot(slot);
}

/* Put the group in key order, so that equal keys are neighbours. */
static bool
sort_group(Collisions *check)
{
	TupleDesc layout = CreateTemplateTupleDesc(
		IndexRelationGetNumberOfKeyAttributes(check->relation) + 1);
	Tuplesortstate *sort = begin_sort(check->relation, layout);

	if (sort != NULL)
	{
		TupleTableSlot *slot = MakeSingleTupleTableSlot(layout, &TTSOpsMinimalTuple);
		bool isnull;

		feed_sort(check, sort, layout);
		tuplesort_performsort(sort);
		check->group.count = 0;
		while (tuplesort_gettupleslot(sort, true, false, slot, NULL))
			row_list_add(&check->group, *(ItemPointer) DatumGetPointer(slot_getattr(
											slot, layout->natts, &isnull)));
		ExecDropSingleTupleTableSlot(slot);
		tuplesort_end(sort);
	}
	FreeTupleDesc(layout);
	return sort != NULL;
}

/* Compare the rows that came after the first few. */
static void
finish_large_group(Collisions *check)
{
	if (sort_group(check))
	{
		for (int64 i = 1, previous = 0; i < check->group.count; i++)
			if (compare_with(check, i, previous, previous + 1))
				previous = i;
	}
	else
		for (int64 i = MAX_PAIRWISE_ROWS; i < check->group.count; i++)
			compare_with(check, i, 0, i);
}

/* The first rows are compared as they come: a true duplicate then fails at once. */
static void
check_group(Collisions *check, Spool *spool, uint32 hash)
{
	const SpoolEntry *entry;

	check->group.count = 0;
	for (; (entry = spool_peek(spool)) != NULL && entry->hash == hash;
		 spool_advance(spool))
	{
		if (!entry->can_clash)
			continue;
		row_list_add(&check->group, entry->row);
		if (check->group.count > 1 && check->group.count <= MAX_PAIRWISE_ROWS)
			compare_with(check, check->group.count - 1, 0, check->group.count - 1);
	}
	if (check->group.count > MAX_PAIRWISE_ROWS)
		finish_large_group(check);
}

void
collisions_check(Relation table, Relation relation, Spool *spool)
{
	Collisions check = {.table = table, .relation = relation};
	const SpoolEntry *entry;

	row_list_init(&check.group);
	while ((entry = spool_peek(spool)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		check_group(&check, spool, entry->hash);
	}
	if (check.one == NULL)
		return;
	row_key_end(check.one);
	row_key_end(check.other);
}
