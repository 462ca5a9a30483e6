/*
 * Put entries through the server's sort, as rows of their columns and a TID.
 * Those of one integer column take a faster way, packed into pairs.
 */
#include "postgres.h"

#include "access/heaptoast.h"
#include "access/stratnum.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/tuplesort.h"

#include "base/compat.h"
#include "base/compat_bptree.h"
#include "index/bptree/sort.h"
#include "index/bptree/sort_pairs.h"

#define TOP_BIT (UINT64CONST(1) << 63)

struct EntrySort
{
	const Bptree *tree;
	int columns;	 /* of the index; the TID comes after them */
	PairSort *pairs; /* if NULL, the next three are used */
	Tuplesortstate *rows;
	TupleTableSlot *input;
	TupleTableSlot *output;
	IndexTuple current;
};

/* The sort's keys, in the parallel arrays that it wants. */
typedef struct SortKeys
{
	int count;
	AttrNumber columns[INDEX_MAX_KEYS + 1];
	Oid operators[INDEX_MAX_KEYS + 1];
	Oid collations[INDEX_MAX_KEYS + 1];
	bool nulls_first[INDEX_MAX_KEYS + 1];
} SortKeys;

/* One integer that sorts as the TID does. */
static inline int64
pack_row(const ItemPointerData *tid, bool alive)
{
	return tid_number(tid) << 1 | (alive ? 1 : 0);
}

static inline ItemPointerData
unpack_row(int64 packed, bool *alive)
{
	ItemPointerData tid;

	*alive = (packed & 1) != 0;
	ItemPointerSet(&tid, (BlockNumber) (packed >> 17), (OffsetNumber) (packed >> 1));
	return tid;
}

/*
 * A number of 128 bits that sorts as the entry does:
 *
 *   | NULL or not: 1 bit | key: 64 bits | packed row: 63 bits |
 */
static SortPair
pack_entry(const Comparator *order, Datum value, bool isnull, int64 row)
{
	uint64 key =
		isnull ? 0 : (uint64) datum_integer(value, order->stored_width) ^ TOP_BIT;

	if (order->descending)
		key = ~key;
	return (SortPair){.major = (isnull != order->nulls_first ? TOP_BIT : 0) | key >> 1,
					  .minor = key << 63 | (uint64) row};
}

/* Returns the packed row. */
static int64
unpack_entry(const Comparator *order, SortPair pair, Datum *value, bool *isnull)
{
	uint64 key = pair.major << 1 | pair.minor >> 63;
	int64 integer = (int64) ((order->descending ? ~key : key) ^ TOP_BIT);

	*isnull = ((pair.major & TOP_BIT) != 0) != order->nulls_first;
	*value = (Datum) integer;
	return (int64) (pair.minor & ~TOP_BIT);
}

static bool
is_one_integer(const Bptree *tree)
{
	TupleDesc layout = RelationGetDescr(tree->index);

	return layout->natts == 1 && TupleDescAttr(layout, 0)->attbyval &&
		   tree->comparators[0].stored_width != 0;
}

static bool
choose_sort_keys(const Bptree *tree, SortKeys *keys)
{
	Relation index = tree->index;
	int i;

	for (i = 0; i < tree->key_columns; i++)
	{
		const Comparator *comparator = &tree->comparators[i];

		keys->columns[i] = (AttrNumber) (i + 1);
		keys->operators[i] = get_opfamily_member(
			index->rd_opfamily[i], index->rd_opcintype[i], index->rd_opcintype[i],
			comparator->descending ? BTGreaterStrategyNumber : BTLessStrategyNumber);
		keys->collations[i] = comparator->collation;
		keys->nulls_first[i] = comparator->nulls_first;
		if (!compat_operator_sorts_by(keys->operators[i], comparator->function->fn_oid,
									  comparator->descending))
			return false;
	}
	keys->columns[i] = (AttrNumber) (IndexRelationGetNumberOfAttributes(index) + 1);
	keys->operators[i] = Int8LessOperator;
	keys->collations[i] = InvalidOid;
	keys->nulls_first[i] = false;
	keys->count = i + 1;
	return true;
}

static TupleDesc
describe_row(const EntrySort *sort)
{
	TupleDesc layout = RelationGetDescr(sort->tree->index);
	TupleDesc row = CreateTemplateTupleDesc(sort->columns + 1);

	for (int column = 1; column <= sort->columns; column++)
		TupleDescCopyEntry(row, (AttrNumber) column, layout, (AttrNumber) column);
	TupleDescInitEntry(row, (AttrNumber) (sort->columns + 1), "row", INT8OID, -1, 0);
	return row;
}

EntrySort *
entry_sort_begin(const Bptree *tree)
{
	SortKeys keys;
	EntrySort *sort;
	TupleDesc row;

	if (!choose_sort_keys(tree, &keys))
		return NULL;
	sort = palloc0(sizeof(EntrySort));
	sort->tree = tree;
	sort->columns = IndexRelationGetNumberOfAttributes(tree->index);
	if (is_one_integer(tree))
	{
		sort->pairs = pair_sort_begin();
		return sort;
	}
	row = describe_row(sort);
	sort->rows = tuplesort_begin_heap(row, keys.count, keys.columns, keys.operators,
									  keys.collations, keys.nulls_first,
									  maintenance_work_mem, NULL, TUPLESORT_NONE);
	sort->input = MakeSingleTupleTableSlot(row, &TTSOpsVirtual);
	sort->output = MakeSingleTupleTableSlot(row, &TTSOpsMinimalTuple);
	return sort;
}

static bool
has_long_value(const EntrySort *sort, const Datum *values, const bool *isnull)
{
	TupleDesc layout = RelationGetDescr(sort->tree->index);

	for (int i = 0; i < sort->columns; i++)
	{
		const char *value = DatumGetPointer(values[i]);

		if (TupleDescAttr(layout, i)->attlen == -1 && !isnull[i] &&
			(VARATT_IS_EXTERNAL(value) || VARSIZE_ANY(value) > TOAST_INDEX_TARGET))
			return true;
	}
	return false;
}

static void
add_row(EntrySort *sort, Datum *values, bool *isnull, const ItemPointerData *tid,
		bool alive)
{
	TupleTableSlot *slot = ExecClearTuple(sort->input);
	IndexTuple entry = NULL;

	/* Fetch and compress long values once, and refuse one that is too long now. */
	if (has_long_value(sort, values, isnull))
	{
		entry = bptree_form_entry(sort->tree, values, isnull, tid);
		index_deform_tuple(entry, RelationGetDescr(sort->tree->index), slot->tts_values,
						   slot->tts_isnull);
	}
	else
	{
		memcpy(slot->tts_values, values, sort->columns * sizeof(Datum));
		memcpy(slot->tts_isnull, isnull, sort->columns * sizeof(bool));
	}
	slot->tts_values[sort->columns] = Int64GetDatum(pack_row(tid, alive));
	slot->tts_isnull[sort->columns] = false;
	tuplesort_puttupleslot(sort->rows, ExecStoreVirtualTuple(slot));
	if (entry != NULL)
		pfree(entry);
}

void
entry_sort_add(EntrySort *sort, Datum *values, bool *isnull, const ItemPointerData *tid,
			   bool alive)
{
	if (sort->pairs != NULL)
		pair_sort_add(sort->pairs, pack_entry(sort->tree->comparators, values[0],
											  isnull[0], pack_row(tid, alive)));
	else
		add_row(sort, values, isnull, tid, alive);
}

void
entry_sort_run(EntrySort *sort)
{
	if (sort->pairs != NULL)
		pair_sort_run(sort->pairs);
	else
		tuplesort_performsort(sort->rows);
}

static IndexTuple
next_from_pairs(EntrySort *sort, bool *alive)
{
	SortPair pair;
	Datum value;
	bool isnull;
	ItemPointerData tid;

	if (!pair_sort_next(sort->pairs, &pair))
		return NULL;
	tid =
		unpack_row(unpack_entry(sort->tree->comparators, pair, &value, &isnull), alive);
	return bptree_form_entry(sort->tree, &value, &isnull, &tid);
}

static IndexTuple
next_from_rows(EntrySort *sort, bool *alive)
{
	TupleTableSlot *slot = sort->output;
	ItemPointerData tid;

	if (!tuplesort_gettupleslot(sort->rows, true, false, slot, NULL))
		return NULL;
	slot_getallattrs(slot);
	tid = unpack_row(DatumGetInt64(slot->tts_values[sort->columns]), alive);
	return bptree_form_entry(sort->tree, slot->tts_values, slot->tts_isnull, &tid);
}

IndexTuple
entry_sort_next(EntrySort *sort, bool *alive)
{
	if (sort->current != NULL)
		pfree(sort->current);
	sort->current = sort->pairs != NULL ? next_from_pairs(sort, alive) :
										  next_from_rows(sort, alive);
	return sort->current;
}

void
entry_sort_end(EntrySort *sort)
{
	if (sort->pairs != NULL)
		pair_sort_end(sort->pairs);
	else
	{
		ExecDropSingleTupleTableSlot(sort->input);
		ExecDropSingleTupleTableSlot(sort->output);
		tuplesort_end(sort->rows);
	}
	pfree(sort);
}
