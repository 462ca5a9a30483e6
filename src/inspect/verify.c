/* linear_hash_verify: check an index's structure, and that it misses no row. */
#include "postgres.h"

#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "index/definition.h"
#include "index/row_key.h"
#include "inspect/inspect.h"

/* No page holds more entries than bare row addresses would fill. */
#define MAX_ENTRIES_PER_PAGE ((int64) (BLCKSZ / sizeof(ItemPointerData)))

PG_FUNCTION_INFO_V1(linear_hash_verify);

typedef struct Fingerprint
{
	unsigned char bytes[sizeof(uint32) + sizeof(ItemPointerData)];
} Fingerprint;

typedef struct RowCheck
{
	const Verification *run;
	const Inspector *inspector;
	MemoryContext row_context;
} RowCheck;

static Fingerprint
fingerprint(uint32 digest, ItemPointerData row)
{
	Fingerprint result;

	memcpy(result.bytes, &digest, sizeof(digest));
	memcpy(result.bytes + sizeof(digest), &row, sizeof(row));
	return result;
}

void
verify_note_entry(Verification *run, uint32 digest, ItemPointerData row)
{
	Fingerprint entry = fingerprint(run->compares_keys ? digest : 0, row);

	if (run->entries != NULL)
		bloom_add_element(run->entries, entry.bytes, sizeof(entry.bytes));
}

bool
verify_has_entry(const Verification *run, uint32 digest, ItemPointerData row)
{
	Fingerprint entry = fingerprint(digest, row);

	return !bloom_lacks_element(run->entries, entry.bytes, sizeof(entry.bytes));
}

static bool
finds_row(const RowCheck *check, ItemPointer row, const Datum *values,
		  const bool *isnull)
{
	const Verification *run = check->run;

	if (check->inspector->finds_row != NULL)
		return check->inspector->finds_row(run, row, values, isnull);
	return verify_has_entry(
		run,
		run->compares_keys ? check->inspector->digest(run->index, values, isnull) : 0,
		*row);
}

static void
check_row(Relation index, ItemPointer row, Datum *values, bool *isnull, bool alive,
		  void *state)
{
	const RowCheck *check = state;
	MemoryContext caller = MemoryContextSwitchTo(check->row_context);
	const bool is_found = finds_row(check, row, values, isnull);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->row_context);
	if (!is_found)
		ereport(
			ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is corrupt: it has no entry for row %u in block %u of "
				   "table \"%s\"",
				   RelationGetRelationName(index), ItemPointerGetOffsetNumber(row),
				   ItemPointerGetBlockNumber(row),
				   RelationGetRelationName(check->run->table)),
			errhint("Rebuild it with REINDEX."));
}

/* Scan the table as a concurrent build would, to get the entries it would make. */
static void
check_all_rows(const Verification *run, const Inspector *inspector, Snapshot snapshot)
{
	IndexInfo *info = run->compares_keys ? BuildIndexInfo(run->index) :
										   row_key_no_columns(run->index);
	RowCheck check = {run, inspector,
					  AllocSetContextCreate(CurrentMemoryContext,
											"linear_hash verify row",
											ALLOCSET_DEFAULT_SIZES)};

	info->ii_Concurrent = true;
	info->ii_Unique = false;
	info->ii_ExclusionOps = NULL;
	table_index_build_scan(
		run->table, run->index, info, true, false, check_row, &check,
		table_beginscan_strat(run->table, snapshot, 0, NULL, true, true));
	MemoryContextDelete(check.row_context);
}

/*
 * Every row that the snapshot sees was indexed before we start to read.  An
 * index that is unfinished, or newer than the snapshot, promises no such thing.
 */
static Snapshot
take_snapshot(Relation index)
{
	Snapshot snapshot = RegisterSnapshot(GetTransactionSnapshot());
	const TransactionId creator = HeapTupleHeaderGetXmin(index->rd_indextuple->t_data);

	if (!index->rd_index->indisvalid)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("cannot compare invalid index \"%s\" with its table",
					   RelationGetRelationName(index)));
	if (IsolationUsesXactSnapshot() && index->rd_index->indcheckxmin &&
		!TransactionIdPrecedes(creator, snapshot->xmin))
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
				errmsg("index \"%s\" is newer than this transaction's snapshot",
					   RelationGetRelationName(index)));
	return snapshot;
}

static void
verify_with_table(Verification *run, const Inspector *inspector)
{
	Snapshot snapshot = take_snapshot(run->index);

	run->entries =
		bloom_create(RelationGetNumberOfBlocks(run->index) * MAX_ENTRIES_PER_PAGE,
					 maintenance_work_mem, 0);
	inspector->verify(run);
	check_all_rows(run, inspector, snapshot);
	bloom_free(run->entries);
	UnregisterSnapshot(snapshot);
}

/* Without its predicate, we cannot tell which rows a partial index should hold. */
static bool
can_compare_with_table(const Verification *run)
{
	const bool is_partial =
		!heap_attisnull(run->index->rd_indextuple, Anum_pg_index_indpred, NULL);

	if (run->compares_keys)
		return true;
	ereport(
		NOTICE,
		is_partial ?
			errmsg("index \"%s\" is not compared with its table",
				   RelationGetRelationName(run->index)) :
			errmsg("index \"%s\" is compared with its table by row address only",
				   RelationGetRelationName(run->index)),
		errdetail(
			"Its definition calls functions that cannot safely run in this session."),
		errhint("Connect as the table's owner for the whole check."));
	return !is_partial;
}

void
verify_index(Oid index, bool with_table)
{
	const Inspection inspection = inspect_open(index, SHOW_STRUCTURE);
	Verification run = {.table = inspection.table,
						.index = inspection.index,
						.compares_keys = inspection.computes_keys};
	const SavedUser caller = inspect_switch_user(&inspection);

	definition_check(inspection.index, CHECK_VERIFY);
	if (with_table && can_compare_with_table(&run))
		verify_with_table(&run, inspection.inspector);
	else
		inspection.inspector->verify(&run);
	inspect_restore_user(caller);
	inspect_close(&inspection);
}

Datum
linear_hash_verify(PG_FUNCTION_ARGS)
{
	verify_index(PG_GETARG_OID(0), PG_GETARG_BOOL(1));
	PG_RETURN_VOID();
}
