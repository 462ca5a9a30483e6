/* What the joins need that differs between PostgreSQL 15 and 18. */
#ifndef LH_COMPAT_JOIN_H
#define LH_COMPAT_JOIN_H

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_proc.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "nodes/pathnodes.h"
#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif

/*
 * From 16 on, a Var or PlaceHolderVar lists the outer joins that can null it.
 * Give one the list of another, of the same kind.
 */
static inline void
copy_nulling_joins(Node *to, const Node *from)
{
#if PG_VERSION_NUM >= 160000
	if (IsA(to, Var))
		((Var *) to)->varnullingrels = ((const Var *) from)->varnullingrels;
	else
		((PlaceHolderVar *) to)->phnullingrels =
			((const PlaceHolderVar *) from)->phnullingrels;
#endif
}

/*
 * From 17 on, MERGE can write to a view through triggers.  Its topmost join must
 * then return one column marked in two ways, which only a built-in join may do.
 */
static inline bool
join_feeds_merge_into_view(const PlannerInfo *root, const RelOptInfo *joinrel)
{
#if PG_VERSION_NUM >= 170000
	return root->parse->commandType == CMD_MERGE &&
		   root->parse->mergeTargetRelation != root->parse->resultRelation &&
		   bms_equal(joinrel->relids, root->all_query_rels);
#else
	return false;
#endif
}

/* Before 17, no extension is offered a join that has a pseudoconstant clause. */
#define SERVER_HIDES_GATED_JOINS (PG_VERSION_NUM < 170000)

/* From 16 on, an outer join is itself a member of the relations that it forms. */
static inline Relids
full_join_relids(const SpecialJoinInfo *join)
{
	Relids relids = bms_union(join->min_lefthand, join->min_righthand);

#if PG_VERSION_NUM >= 160000
	relids = bms_add_member(relids, (int) join->ojrelid);
#endif
	return relids;
}

/* From 18 on, disabled nodes are counted apart from the cost. */
static inline void
path_inherit_disabled(Path *path, const Path *outer, const Path *inner)
{
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = outer->disabled_nodes + inner->disabled_nodes;
#endif
}

/* Make a path look to the planner as good as the one that it replaces. */
static inline void
path_copy_estimates(Path *path, const Path *model)
{
	path->rows = model->rows;
	path->startup_cost = model->startup_cost;
	path->total_cost = model->total_cost;
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = model->disabled_nodes;
#endif
}

static inline bool
path_is_disabled(const Path *path)
{
#if PG_VERSION_NUM >= 180000
	return path->disabled_nodes > 0;
#else
	return path->startup_cost >= disable_cost;
#endif
}

/* Would a path with these costs and this order survive beside its relation's others? */
static inline bool
path_may_be_kept(const Path *path, bool is_partial)
{
	RelOptInfo *rel = path->parent;

#if PG_VERSION_NUM >= 180000
	if (is_partial)
		return add_partial_path_precheck(rel, path->disabled_nodes, path->total_cost,
										 path->pathkeys);
	return add_path_precheck(rel, path->disabled_nodes, path->startup_cost,
							 path->total_cost, path->pathkeys, rel->lateral_relids);
#else
	if (is_partial)
		return add_partial_path_precheck(rel, path->total_cost, path->pathkeys);
	return add_path_precheck(rel, path->startup_cost, path->total_cost, path->pathkeys,
							 rel->lateral_relids);
#endif
}

/* Before 18, each node of a kind that is turned off adds a penalty to the cost. */
static inline Cost
cost_without_penalties(Cost cost)
{
#if PG_VERSION_NUM >= 180000
	return cost;
#else
	return fmod(cost, disable_cost);
#endif
}

/*
 * On 18, an EvalPlanQual recheck prunes partitions by the parameters of the main plan.
 * Those are the rechecked row's own only if nothing has read ahead.  So make an Append
 * or MergeAppend scan all its partitions; their conditions still select the right rows.
 */
static inline void
stop_pruning_in_recheck(PlanState *node)
{
#if PG_VERSION_NUM >= 180000
	if (IsA(node, AppendState) && ((AppendState *) node)->as_nplans > 0)
	{
		AppendState *append = (AppendState *) node;

		append->as_prune_state = NULL;
		append->as_valid_subplans = bms_add_range(NULL, 0, append->as_nplans - 1);
		append->as_valid_subplans_identified = true;
	}
	else if (IsA(node, MergeAppendState) && ((MergeAppendState *) node)->ms_nplans > 0)
	{
		MergeAppendState *merge = (MergeAppendState *) node;

		merge->ms_prune_state = NULL;
		merge->ms_valid_subplans = bms_add_range(NULL, 0, merge->ms_nplans - 1);
	}
#endif
}

/* The count behind pg_stat_user_tables.seq_tup_read. */
#if PG_VERSION_NUM >= 160000
#define pgstat_rows_returned(status) ((status)->counts.tuples_returned)
#else
#define pgstat_rows_returned(status) ((status)->t_counts.t_tuples_returned)
#endif

static inline void
executor_run_to_end(QueryDesc *query)
{
#if PG_VERSION_NUM >= 180000
	ExecutorRun(query, ForwardScanDirection, 0);
#else
	ExecutorRun(query, ForwardScanDirection, 0, true);
#endif
}

static inline AclResult
right_to_call(Oid function, Oid role)
{
#if PG_VERSION_NUM >= 160000
	return object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE);
#else
	return pg_proc_aclcheck(function, role, ACL_EXECUTE);
#endif
}

/* How a statement uses a table. */
typedef struct TableAccess
{
	Oid as_role;			  /* a view's owner; InvalidOid for the current user */
	const Bitmapset *columns; /* those read, numbered as by pull_varattnos() */
} TableAccess;

/*
 * Returns false if the server checks no rights for the entry.  From 16 on, what it
 * checks is listed apart from the range table.
 */
static inline bool
table_access_of(const EState *estate, const RangeTblEntry *entry, TableAccess *access)
{
#if PG_VERSION_NUM >= 160000
	const RTEPermissionInfo *checked;

	if (entry->perminfoindex == 0)
		return false;
	checked = list_nth(estate->es_rteperminfos, (int) entry->perminfoindex - 1);
#else
	const RangeTblEntry *checked = entry;
#endif
	*access = (TableAccess){checked->checkAsUser, checked->selectedCols};
	return checked->requiredPerms != 0;
}

static inline bool
pathkey_is_descending(const PathKey *pathkey)
{
#if PG_VERSION_NUM >= 180000
	return pathkey->pk_cmptype == COMPARE_GT;
#else
	return pathkey->pk_strategy == BTGreaterStrategyNumber;
#endif
}

/* Find the family and type of an ORDER BY's operator.  Returns whether it descends. */
static inline bool
look_up_sort_operator(Oid opno, Oid *opfamily, Oid *type)
{
#if PG_VERSION_NUM >= 180000
	CompareType order;
	const CompareType descending = COMPARE_GT;
#else
	int16 order;
	const int16 descending = BTGreaterStrategyNumber;
#endif

	if (!get_ordering_op_properties(opno, opfamily, type, &order))
		elog(ERROR, "operator %u is not a valid ordering operator", opno);
	return order == descending;
}

/* Make clauses that refer to a partitioned table refer to one of its partitions. */
static inline List *
clauses_for_partition(PlannerInfo *root, List *clauses, RelOptInfo *partition)
{
#if PG_VERSION_NUM >= 160000
	return (List *) adjust_appendrel_attrs_multilevel(root, (Node *) clauses, partition,
													  partition->top_parent);
#else
	return (List *) adjust_appendrel_attrs_multilevel(
		root, (Node *) clauses, partition->relids, partition->top_parent_relids);
#endif
}

#endif
