/*
 * Let INSERT ... ON CONFLICT use our UNIQUE indexes before PostgreSQL 18.
 *
 * Those servers can do everything but look up the equality operators of an index that
 * is not a btree.  They try when they open the target's indexes, and leave alone
 * indexes that are open already.  So we open them first.  That needs the library
 * loaded, as it is once the planner has matched a conflict target with the table's
 * indexes. Without a target, or for a partitioned table, something else must have
 * loaded it.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/index.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/lock.h"
#include "utils/lsyscache.h"

#include "base/compat.h"
#include "index/method.h"
#include "index/opclass.h"
#include "index/upsert.h"

static ExecutorStart_hook_type previous_start_hook = NULL;

static void
describe_equality(Relation index, IndexInfo *info)
{
	const int columns = IndexRelationGetNumberOfKeyAttributes(index);

	info->ii_UniqueOps = MemoryContextAlloc(info->ii_Context, columns * sizeof(Oid));
	info->ii_UniqueProcs = MemoryContextAlloc(info->ii_Context, columns * sizeof(Oid));
	info->ii_UniqueStrats =
		MemoryContextAlloc(info->ii_Context, columns * sizeof(uint16));
	for (int column = 0; column < columns; column++)
	{
		const Oid type = index->rd_opcintype[column];

		info->ii_UniqueProcs[column] = opclass_equality(index, column, type);
		info->ii_UniqueOps[column] =
			get_opfamily_member(index->rd_opfamily[column], type, type, STRATEGY_EQUAL);
		info->ii_UniqueStrats[column] = STRATEGY_EQUAL;
	}
}

void
upsert_describe_indexes(const ResultRelInfo *target)
{
	for (int i = 0; i < target->ri_NumIndices; i++)
	{
		Relation index = target->ri_IndexRelationDescs[i];
		IndexInfo *info = target->ri_IndexRelationInfo[i];

		if (!info->ii_Unique || info->ii_UniqueOps != NULL)
			continue;
		if (method_is_ours(index->rd_rel))
			describe_equality(index, info);
		else
			BuildSpeculativeIndexInfo(index, info);
	}
}

static void
prepare_if_upsert(PlanState *node)
{
	ModifyTableState *insert = (ModifyTableState *) node;
	ResultRelInfo *target;

	if (!IsA(node, ModifyTableState) ||
		((const ModifyTable *) node->plan)->onConflictAction == ONCONFLICT_NONE)
		return;
	target = insert->resultRelInfo;
	if (insert->mt_partition_tuple_routing != NULL)
		upsert_watch_partitions(insert);
	else if (target->ri_IndexRelationDescs == NULL)
	{
		ExecOpenIndices(target, false);
		upsert_describe_indexes(target);
	}
}

/* An INSERT is the top of the plan, or else a data-modifying WITH query. */
static void
start_executor(QueryDesc *query, int flags)
{
	MemoryContext caller;
	const ListCell *cell;

	if (previous_start_hook != NULL)
		previous_start_hook(query, flags);
	else
		standard_ExecutorStart(query, flags);
	if (flags & EXEC_FLAG_EXPLAIN_ONLY)
		return;

	caller = MemoryContextSwitchTo(query->estate->es_query_cxt);
	prepare_if_upsert(query->planstate);
	foreach(cell, query->estate->es_auxmodifytables)
		prepare_if_upsert(lfirst(cell));
	MemoryContextSwitchTo(caller);
}

void
upsert_init(void)
{
	if (COMPAT_ANY_INDEX_ARBITRATES)
		return;
	previous_start_hook = ExecutorStart_hook;
	ExecutorStart_hook = start_executor;
}

const char *
upsert_find_locked_index(void)
{
	Relation catalog = table_open(IndexRelationId, AccessShareLock);
	SysScanDesc scan = systable_beginscan(catalog, InvalidOid, false, NULL, 0, NULL);
	const char *name = NULL;
	HeapTuple row;

	while (name == NULL && (row = systable_getnext(scan)) != NULL)
	{
		const FormData_pg_index *index = (const FormData_pg_index *) GETSTRUCT(row);
		LOCKTAG tag;

		SET_LOCKTAG_RELATION(tag, MyDatabaseId, index->indexrelid);
		if (index->indisunique && compat_holds_lock(&tag, RowExclusiveLock) &&
			method_owns(index->indexrelid))
			name = get_rel_name(index->indexrelid);
	}
	systable_endscan(scan);
	table_close(catalog, AccessShareLock);
	return name;
}
