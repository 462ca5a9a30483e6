/* linear_hash_verify_all: verify every index of ours in the database. */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/namespace.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/resowner.h"

#include "index/method.h"
#include "inspect/inspect.h"

PG_FUNCTION_INFO_V1(linear_hash_verify_all);

typedef struct Audit
{
	bool with_table;
	int64 checked;
	int64 damaged;
	StringInfoData damaged_names;
} Audit;

/*
 * Other sessions' temporary indexes cannot be read, and a standby has no unlogged
 * pages.
 */
static bool
has_readable_pages(const FormData_pg_class *relation)
{
	return relation->relkind == RELKIND_INDEX &&
		   !isOtherTempNamespace(relation->relnamespace) &&
		   (relation->relpersistence == RELPERSISTENCE_PERMANENT ||
			!RecoveryInProgress());
}

static List *
list_indexes(void)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	SysScanDesc scan =
		systable_beginscan(catalog, ClassOidIndexId, true, NULL, 0, NULL);
	List *indexes = NIL;
	HeapTuple row;

	while ((row = systable_getnext(scan)) != NULL)
	{
		const FormData_pg_class *relation = (const FormData_pg_class *) GETSTRUCT(row);

		if (has_readable_pages(relation) && method_is_ours(relation))
			indexes = lappend_oid(indexes, relation->oid);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return indexes;
}

/*
 * False if the index has been dropped since it was listed, or its concurrent build is
 * unfinished.
 */
static bool
lock_if_valid(Oid index)
{
	const Oid table = IndexGetRelation(index, true);

	if (!OidIsValid(table))
		return false;
	LockRelationOid(table, AccessShareLock);
	LockRelationOid(index, AccessShareLock);
	return IndexGetRelation(index, true) == table && get_index_isvalid(index);
}

static void
note_damage(Audit *audit, Oid index, ErrorData *report)
{
	appendStringInfo(
		&audit->damaged_names, "%s%s", audit->damaged++ > 0 ? ", " : "",
		DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(index))));
	report->elevel = WARNING;
	ThrowErrorData(report);
}

/*
 * The subtransaction is always rolled back, which frees the index's locks and memory.
 */
static void
audit_index(Audit *audit, Oid index)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile report = NULL;

	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		if (lock_if_valid(index))
		{
			audit->checked++;
			verify_index(index, audit->with_table);
		}
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		report = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;

	if (report == NULL)
		return;
	if (report->sqlerrcode != ERRCODE_INDEX_CORRUPTED &&
		report->sqlerrcode != ERRCODE_DATA_CORRUPTED)
		ReThrowError(report);
	note_damage(audit, index, report);
}

Datum
linear_hash_verify_all(PG_FUNCTION_ARGS)
{
	Audit audit = {.with_table = PG_GETARG_BOOL(0)};
	const List *indexes = list_indexes();
	const ListCell *cell;

	initStringInfo(&audit.damaged_names);
	foreach(cell, indexes)
	{
		CHECK_FOR_INTERRUPTS();
		audit_index(&audit, lfirst_oid(cell));
	}
	if (audit.damaged > 0)
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("damage was found in %lld of %lld indexes",
					   (long long) audit.damaged, (long long) audit.checked),
				errdetail("Damaged: %s.", audit.damaged_names.data));
	PG_RETURN_INT64(audit.checked);
}
