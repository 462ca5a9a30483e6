/* Fetch the key of a row from the table. */
#include "postgres.h"

#include "catalog/index.h"
#include "executor/executor.h"

#include "index/opclass.h"
#include "index/row_key.h"
#include "index/uncommitted_row.h"

IndexInfo *
row_key_no_columns(Relation index)
{
	IndexInfo *info = makeNode(IndexInfo);

	info->ii_Am = index->rd_rel->relam;
	info->ii_Context = CurrentMemoryContext;
	return info;
}

/* The IndexInfo is our own, because it caches state that dies with the executor. */
static RowKey *
begin(Relation table, Relation index, IndexInfo *(*describe)(Relation index))
{
	EState *executor = CreateExecutorState();
	MemoryContext caller = MemoryContextSwitchTo(executor->es_query_cxt);
	RowKey *key = palloc0(sizeof(RowKey));

	key->index = index;
	key->executor = executor;
	key->info = describe(index);
	key->predicate = ExecPrepareQual(key->info->ii_Predicate, executor);
	key->slot = table_slot_create(table, NULL);
	key->fetch = table_index_fetch_begin(table);
	key->equal = palloc0(key->info->ii_NumIndexKeyAttrs * sizeof(FmgrInfo));
	GetPerTupleExprContext(executor)->ecxt_scantuple = key->slot;
	MemoryContextSwitchTo(caller);
	return key;
}

RowKey *
row_key_begin(Relation table, Relation index)
{
	return begin(table, index, BuildIndexInfo);
}

RowKey *
row_key_begin_keyless(Relation table, Relation index)
{
	return begin(table, index, row_key_no_columns);
}

bool
row_key_fetch_version(RowKey *key, ItemPointerData row, Snapshot snapshot)
{
	bool more_versions = false;

	key->dead_to_all = false;
	return table_index_fetch_tuple(key->fetch, &row, snapshot, key->slot,
								   &more_versions, &key->dead_to_all);
}

/* Did a dirty snapshot find a row that another transaction is still inserting? */
static bool
is_uncommitted(const SnapshotData *snapshot)
{
	return snapshot->snapshot_type == SNAPSHOT_DIRTY &&
		   TransactionIdIsValid(snapshot->xmin);
}

/*
 * Fetch a version whose values will stay readable.  A value that has gone means a
 * rollback, after which the address leads to an older version or to none.
 */
static bool
fetch_readable_version(RowKey *key, ItemPointerData row, Snapshot snapshot)
{
	TransactionId last_inserter = InvalidTransactionId;

	while (row_key_fetch_version(key, row, snapshot))
	{
		MemoryContext caller;
		bool copied;

		/*
		 * If the same row is still there, the damage is real, and the server will
		 * report it.
		 */
		if (!is_uncommitted(snapshot) || snapshot->xmin == last_inserter)
			return true;
		last_inserter = snapshot->xmin;
		caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(key->executor));
		copied = uncommitted_row_copy_values(key->slot, key->info);
		MemoryContextSwitchTo(caller);
		if (copied)
			return true;
	}
	return false;
}

bool
row_key_compute(RowKey *key)
{
	MemoryContext caller;

	if (!ExecQual(key->predicate, GetPerTupleExprContext(key->executor)))
		return false;
	caller = MemoryContextSwitchTo(GetPerTupleMemoryContext(key->executor));
	FormIndexDatum(key->info, key->slot, key->executor, key->values, key->isnull);
	MemoryContextSwitchTo(caller);
	return true;
}

/* The address may have passed to a row that the index does not cover. */
bool
row_key_fetch(RowKey *key, ItemPointerData row, Snapshot snapshot)
{
	ResetPerTupleExprContext(key->executor);
	return fetch_readable_version(key, row, snapshot) && row_key_compute(key);
}

/* Compare a column of the fetched key, in memory that the next fetch frees. */
static bool
column_passes(const RowKey *key, int column, FmgrInfo *test, Oid collation, Datum other)
{
	MemoryContext caller =
		MemoryContextSwitchTo(GetPerTupleMemoryContext(key->executor));
	const Datum result = FunctionCall2Coll(test, collation, key->values[column], other);

	MemoryContextSwitchTo(caller);
	return DatumGetBool(result);
}

bool
row_key_equals(RowKey *key, const Datum *values, const bool *isnull)
{
	Relation index = key->index;

	for (int column = 0; column < key->info->ii_NumIndexKeyAttrs; column++)
	{
		FmgrInfo *equal = &key->equal[column];

		if (isnull[column] != key->isnull[column])
			return false;
		if (isnull[column])
			continue;
		if (!OidIsValid(equal->fn_oid))
			fmgr_info_cxt(opclass_equality(index, column, index->rd_opcintype[column]),
						  equal, key->executor->es_query_cxt);
		if (!column_passes(key, column, equal, index->rd_indcollation[column],
						   values[column]))
			return false;
	}
	return true;
}

static bool
satisfies_one(const RowKey *key, ScanKey condition)
{
	const int column = condition->sk_attno - 1;

	if (condition->sk_flags & SK_SEARCHNULL)
		return key->isnull[column];
	if (condition->sk_flags & SK_SEARCHNOTNULL)
		return !key->isnull[column];
	if (key->isnull[column] || (condition->sk_flags & SK_ISNULL))
		return false;
	return column_passes(key, column, &condition->sk_func, condition->sk_collation,
						 condition->sk_argument);
}

bool
row_key_satisfies(const RowKey *key, ScanKey conditions, int count)
{
	for (int i = 0; i < count; i++)
		if (!satisfies_one(key, &conditions[i]))
			return false;
	return true;
}

void
row_key_end(RowKey *key)
{
	ExecDropSingleTupleTableSlot(key->slot);
	table_index_fetch_end(key->fetch);
	FreeExecutorState(key->executor);
}
