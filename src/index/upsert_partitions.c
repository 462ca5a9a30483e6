/*
 * Let ON CONFLICT reach our UNIQUE indexes through a partitioned table, before 18.
 *
 * The server prepares a partition when the first row is routed to it, and fails there
 * on such an index.  So we route each row ahead of the server, as if for a plain
 * INSERT, and add what ON CONFLICT needs.  The server then finds the partition ready.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "executor/execPartition.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/compat.h"
#include "index/method.h"
#include "index/upsert.h"

/* One running INSERT whose input we intercept. */
typedef struct Router
{
	dlist_node link;
	ModifyTableState *insert;
	ExecProcNodeMtd read_input;
	ModifyTable plain_plan; /* the INSERT's plan without its ON CONFLICT */
	MemoryContextCallback at_end;
} Router;

static dlist_head routers = DLIST_STATIC_INIT(routers);

/* Partitioned tables that have been looked at since any relation last changed. */
static List *needing_help = NIL;
static List *needing_none = NIL;
static uint64 relation_changes = 0;

static void
forget_tables(Datum unused, Oid relation)
{
	list_free(needing_help);
	list_free(needing_none);
	needing_help = needing_none = NIL;
	relation_changes++;
}

static bool
has_our_unique_index(Relation catalog, Oid table)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;
	bool found = false;

	ScanKeyInit(&key, Anum_pg_index_indrelid, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(table));
	scan = systable_beginscan(catalog, IndexIndrelidIndexId, true, NULL, 1, &key);
	while (!found && (row = systable_getnext(scan)) != NULL)
	{
		const FormData_pg_index *index = (const FormData_pg_index *) GETSTRUCT(row);

		found = index->indisunique && method_owns(index->indexrelid);
	}
	systable_endscan(scan);
	return found;
}

/*
 * A foreign partition must see the real plan when it is prepared, so we keep out of
 * such tables.
 */
static bool
survey_partitions(Oid table)
{
	Relation catalog = table_open(IndexRelationId, AccessShareLock);
	const List *partitions = find_all_inheritors(table, NoLock, NULL);
	const ListCell *cell;
	bool has_index = false;
	bool has_foreign = false;

	foreach(cell, partitions)
	{
		has_index = has_index || has_our_unique_index(catalog, lfirst_oid(cell));
		has_foreign |= get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE;
	}
	table_close(catalog, AccessShareLock);
	return has_index && !has_foreign;
}

static bool
needs_help(Oid table)
{
	static bool is_registered = false;
	const uint64 changes = relation_changes;
	bool needs;

	if (!is_registered)
		CacheRegisterRelcacheCallback(forget_tables, 0);
	is_registered = true;
	if (list_member_oid(needing_help, table))
		return true;
	if (list_member_oid(needing_none, table))
		return false;

	needs = survey_partitions(table);
	if (changes == relation_changes)
	{
		MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);
		List **known = needs ? &needing_help : &needing_none;

		*known = lappend_oid(*known, table);
		MemoryContextSwitchTo(caller);
	}
	return needs;
}

/* The partition's indexes that descend from the indexes which the statement names. */
static List *
find_arbiters(const ResultRelInfo *partition, const List *named)
{
	List *arbiters = NIL;

	for (int i = 0; i < partition->ri_NumIndices; i++)
	{
		const Oid index = RelationGetRelid(partition->ri_IndexRelationDescs[i]);
		const List *ancestors = get_partition_ancestors(index);
		const ListCell *cell;

		foreach(cell, ancestors)
			if (list_member_oid(named, lfirst_oid(cell)))
				arbiters = lappend_oid(arbiters, index);
	}
	if (list_length(arbiters) != list_length(named))
		elog(ERROR, "partition \"%s\" lacks an arbiter index",
			 RelationGetRelationName(partition->ri_RelationDesc));
	return arbiters;
}

/* Renumber the columns of the existing row and of EXCLUDED for a partition. */
static List *
translate(const List *expressions, const ResultRelInfo *parent, Relation partition,
		  const AttrMap *columns)
{
	const int rows[] = {INNER_VAR, (int) parent->ri_RangeTableIndex};
	Node *result = copyObjectImpl(expressions);
	bool has_whole_row;

	for (Size i = 0; i < lengthof(rows); i++)
		result = map_variable_attnos(result, rows[i], 0, columns,
									 partition->rd_rel->reltype, &has_whole_row);
	return (List *) result;
}

static OnConflictSetState *
prepare_update(ModifyTableState *insert, Relation partition)
{
	const ModifyTable *plan = (const ModifyTable *) insert->ps.plan;
	const ResultRelInfo *parent = insert->resultRelInfo;
	const AttrMap *columns =
		compat_partition_columns(partition, parent->ri_RelationDesc);
	List **slots = &insert->ps.state->es_tupleTable;
	OnConflictSetState *update = makeNode(OnConflictSetState);
	List *assigned = NIL;
	const ListCell *cell;

	CheckCmdReplicaIdentity(partition, CMD_UPDATE);
	foreach(cell, plan->onConflictCols)
		assigned = lappend_int(assigned, columns->attnums[lfirst_int(cell) - 1]);
	update->oc_Existing = table_slot_create(partition, slots);
	update->oc_ProjSlot = table_slot_create(partition, slots);
	update->oc_ProjInfo = ExecBuildUpdateProjection(
		translate(plan->onConflictSet, parent, partition, columns), true, assigned,
		RelationGetDescr(partition), insert->ps.ps_ExprContext, update->oc_ProjSlot,
		&insert->ps);
	update->oc_WhereClause = ExecInitQual(
		translate((const List *) plan->onConflictWhere, parent, partition, columns),
		&insert->ps);
	return update;
}

/* Each step is taken only for the partition's first row. */
static void
prepare_partition(ModifyTableState *insert, ResultRelInfo *partition)
{
	const ModifyTable *plan = (const ModifyTable *) insert->ps.plan;
	MemoryContext caller = MemoryContextSwitchTo(insert->ps.state->es_query_cxt);

	upsert_describe_indexes(partition);
	if (plan->arbiterIndexes != NIL && partition->ri_onConflictArbiterIndexes == NIL)
		partition->ri_onConflictArbiterIndexes =
			find_arbiters(partition, plan->arbiterIndexes);
	if (plan->onConflictAction == ONCONFLICT_UPDATE && partition->ri_onConflict == NULL)
		partition->ri_onConflict = prepare_update(insert, partition->ri_RelationDesc);
	MemoryContextSwitchTo(caller);
}

static Router *
router_of(const PlanState *input)
{
	dlist_iter each;

	dlist_foreach(each, &routers)
	{
		Router *router = dlist_container(Router, link, each.cur);

		if (outerPlanState(router->insert) == input)
			return router;
	}
	elog(ERROR, "no INSERT reads this plan node");
}

static TupleTableSlot *
read_and_route(PlanState *input)
{
	Router *router = router_of(input);
	ModifyTableState *insert = router->insert;
	TupleTableSlot *row = router->read_input(input);
	Plan *plan = insert->ps.plan;
	ResultRelInfo *partition;

	if (TupIsNull(row))
		return row;
	insert->ps.plan = &router->plain_plan.plan;
	partition =
		ExecFindPartition(insert, insert->rootResultRelInfo,
						  insert->mt_partition_tuple_routing, row, insert->ps.state);
	insert->ps.plan = plan;
	prepare_partition(insert, partition);
	return row;
}

static void
forget_router(void *router)
{
	dlist_delete(&((Router *) router)->link);
}

void
upsert_watch_partitions(ModifyTableState *insert)
{
	PlanState *input = outerPlanState(insert);
	Router *router;

	if (!needs_help(RelationGetRelid(insert->rootResultRelInfo->ri_RelationDesc)))
		return;
	router = palloc(sizeof(Router));
	*router = (Router){.insert = insert,
					   .read_input = input->ExecProcNodeReal,
					   .plain_plan = *(const ModifyTable *) insert->ps.plan,
					   .at_end = {.func = forget_router, .arg = router}};
	router->plain_plan.onConflictAction = ONCONFLICT_NONE;
	dlist_push_head(&routers, &router->link);
	MemoryContextRegisterResetCallback(CurrentMemoryContext, &router->at_end);
	ExecSetExecProcNode(input, read_and_route);
}
