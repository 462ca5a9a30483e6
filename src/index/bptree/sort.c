/* Put entries through the server's sort, as rows of their columns and a TID. */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/tuplesort.h"

#include "base/compat_bptree.h"
#include "index/bptree/sort.h"

struct EntrySort
{
	const Bptree *tree;
	int columns; /* of the index; the TID comes after them */
	bool has_long_values;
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
describe_row(EntrySort *sort)
{
	TupleDesc layout = RelationGetDescr(sort->tree->index);
	TupleDesc row = CreateTemplateTupleDesc(sort->columns + 1);
	int fixed_bytes =
		MAXALIGN(sizeof(IndexTupleData) + sizeof(IndexAttributeBitMapData));

	for (int i = 0; i < sort->columns; i++)
	{
		int length = TupleDescAttr(layout, i)->attlen;

		TupleDescCopyEntry(row, (AttrNumber) (i + 1), layout, (AttrNumber) (i + 1));
		sort->has_long_values |= length < 0;
		fixed_bytes += MAXALIGN(length);
	}
	sort->has_long_values |= fixed_bytes > ENTRY_MAX_BYTES;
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
	row = describe_row(sort);
	sort->rows = tuplesort_begin_heap(row, keys.count, keys.columns, keys.operators,
									  keys.collations, keys.nulls_first,
									  maintenance_work_mem, NULL, TUPLESORT_NONE);
	sort->input = MakeSingleTupleTableSlot(row, &TTSOpsVirtual);
	sort->output = MakeSingleTupleTableSlot(row, &TTSOpsMinimalTuple);
	return sort;
}

void
entry_sort_add(EntrySort *sort, Datum *values, bool *isnull, const ItemPointerData *tid,
			   bool alive)
{
	TupleTableSlot *slot = ExecClearTuple(sort->input);
	IndexTuple entry = NULL;

	/* Fetch and compress long values once, and refuse one that is too long now. */
	if (sort->has_long_values)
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
entry_sort_run(EntrySort *sort)
{
	tuplesort_performsort(sort->rows);
}

IndexTuple
entry_sort_next(EntrySort *sort, bool *alive)
{
	TupleTableSlot *slot = sort->output;
	ItemPointerData tid;

	if (sort->current != NULL)
		pfree(sort->current);
	sort->current = NULL;
	if (!tuplesort_gettupleslot(sort->rows, true, false, slot, NULL))
		return NULL;

	slot_getallattrs(slot);
	tid = unpack_row(DatumGetInt64(slot->tts_values[sort->columns]), alive);
	sort->current =
		bptree_form_entry(sort->tree, slot->tts_values, slot->tts_isnull, &tid);
	return sort->current;
}

void
entry_sort_end(EntrySort *sort)
{
	ExecDropSingleTupleTableSlot(sort->input);
	ExecDropSingleTupleTableSlot(sort->output);
	tuplesort_end(sort->rows);
	pfree(sort);
}
