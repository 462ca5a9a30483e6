/* What the joins need that differs between PostgreSQL 15 and 18. */
#ifndef LH_COMPAT_JOIN_H
#define LH_COMPAT_JOIN_H

#include "access/stratnum.h"
#include "commands/explain.h"
#include "executor/executor.h"
#include "nodes/pathnodes.h"
#include "optimizer/appendinfo.h"
#include "optimizer/cost.h"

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

/*
 * From 17 on, the server tests a custom join's pseudoconstant clauses for it.
 * Earlier versions never offer it a join that has one.
 */
static inline void
custom_path_set_clauses(CustomPath *path, List *clauses)
{
#if PG_VERSION_NUM >= 170000
	path->custom_restrictinfo = clauses;
#endif
}

/* From 18 on, disabled nodes are counted apart from the cost. */
static inline void
path_inherit_disabled(Path *path, const Path *outer, const Path *inner)
{
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes = outer->disabled_nodes + inner->disabled_nodes;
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

static inline bool
pathkey_is_descending(const PathKey *pathkey)
{
#if PG_VERSION_NUM >= 180000
	return pathkey->pk_cmptype == COMPARE_GT;
#else
	return pathkey->pk_strategy == BTGreaterStrategyNumber;
#endif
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
