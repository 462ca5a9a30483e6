/* What is known about a join's input, as opposed to estimated. */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "join/planner/planner.h"
#include "spill/budget.h"
#include "spill/row.h"

/* So few rows are not worth the start-up of one of our joins. */
#define FEW_ROWS 10

/* Nor are so many, if they hang off a few rows that were looked up by key. */
#define FEW_RELATED_ROWS 100

/* About so many rows can be scanned in the time of one probe. */
#define ROWS_SCANNED_PER_PROBE 100

static bool
has_equality_on(const IndexPath *scan, int column)
{
	ListCell *cell;

	foreach(cell, scan->indexclauses)
	{
		const IndexClause *clause = lfirst(cell);

		if (clause->indexcol == column &&
			(clause->rinfo->mergeopfamilies != NIL ||
			 IsA(clause->rinfo->clause, ScalarArrayOpExpr)))
			return true;
	}
	return false;
}

/* Is it a scan for one value of a unique key, or for a short list of them? */
static bool
is_key_lookup(PlannerInfo *root, const Path *path)
{
	const IndexPath *scan = (const IndexPath *) path;

	if (IsA(path, BitmapHeapPath))
		scan = (const IndexPath *) ((const BitmapHeapPath *) path)->bitmapqual;
	if (path->parent->reloptkind != RELOPT_BASEREL || path->rows > FEW_ROWS)
		return false;
	if (!IsA(scan, IndexPath) || !scan->indexinfo->unique)
		return relation_has_unique_index_for(root, path->parent, NIL, NIL, NIL);
	for (int column = 0; column < scan->indexinfo->nkeycolumns; column++)
		if (!has_equality_on(scan, column))
			return false;
	return true;
}

bool
is_known_to_be_tiny(PlannerInfo *root, const Path *path)
{
	const JoinPath *join = (const JoinPath *) path;

	if (path->rows > FEW_ROWS)
		return false;
	if (IsA(path, NestPath))
		return is_known_to_be_tiny(root, join->outerjoinpath) &&
			   (join->inner_unique || join->jointype == JOIN_SEMI ||
				join->jointype == JOIN_ANTI ||
				(join->innerjoinpath->param_info == NULL &&
				 is_known_to_be_tiny(root, join->innerjoinpath)));
	return path->pathtype == T_ValuesScan || is_key_lookup(root, path);
}

/* Such as an order, found by its number, and its lines. */
bool
is_lookup_with_related_rows(PlannerInfo *root, const Path *path)
{
	const JoinPath *join = (const JoinPath *) path;

	if (IsA(path, NestPath) && join->innerjoinpath->param_info != NULL)
		return path->rows <= FEW_RELATED_ROWS &&
			   is_lookup_with_related_rows(root, join->outerjoinpath);
	return is_known_to_be_tiny(root, path);
}

/*
 * Is the outer input a table so small that, even with every page full, probing for its
 * rows takes less time than a scan of the inner table?  A probe that can find many rows
 * may take any time, so then only a table of one page counts: for so few probes, the
 * start-up of a join that can switch is a large part of the whole.
 */
bool
is_too_small_to_switch(const RelOptInfo *outer, const RelOptInfo *inner,
					   bool inner_unique)
{
	return outer->reloptkind == RELOPT_BASEREL && outer->rtekind == RTE_RELATION &&
		   outer->fdwroutine == NULL && outer->pages > 0 &&
		   (inner_unique || outer->pages == 1) &&
		   (double) outer->pages * MaxHeapTuplesPerPage * ROWS_SCANNED_PER_PROBE <
			   inner->tuples;
}

double
estimated_bytes(const Path *path)
{
	return path->rows * (double) (sizeof(Row) + ROW_ENTRY_BYTES +
								  TYPEALIGN(ROW_ALIGNMENT, path->pathtarget->width));
}

bool
should_fit_in_memory(const Path *path, JoinMethod method)
{
	return estimated_bytes(path) < 0.75 * (method == METHOD_PARTITIONED_HASH ?
											   (double) get_hash_memory_limit() :
											   work_mem * 1024.0);
}

/* The parameters by which the enclosing queries pass their rows' values down. */
static Bitmapset *
correlation_parameters(const PlannerInfo *root)
{
	Bitmapset *ids = NULL;
	ListCell *cell;

	for (root = root->parent_root; root != NULL; root = root->parent_root)
		foreach(cell, root->plan_params)
			ids = bms_add_member(ids, lfirst_node(PlannerParamItem, cell)->paramId);
	return ids;
}

static bool
table_changes(const RelOptInfo *rel, const RangeTblEntry *entry, const Bitmapset *ids)
{
	ListCell *cell;

	if (entry->rtekind == RTE_CTE)
		return entry->self_reference;
	if (entry->rtekind == RTE_SUBQUERY &&
		contain_vars_of_level((Node *) entry->subquery, 2))
		return true;
	foreach(cell, rel->baserestrictinfo)
		if (bms_overlap(pull_paramids(lfirst_node(RestrictInfo, cell)->clause), ids))
			return true;
	return bms_overlap(
		pull_paramids((Expr *) list_make2(entry->functions, entry->values_lists)), ids);
}

/*
 * The tables whose rows differ from one run of this query to the next: the work table
 * of a recursive query, and what a correlated subquery restricts by its parameters.  A
 * mistake costs only time, since the executor sees for itself what changed.
 */
Relids
tables_that_change(const PlannerInfo *root)
{
	Bitmapset *ids = correlation_parameters(root);
	Relids changing = NULL;

	for (int i = 1; root->parent_root != NULL && i < root->simple_rel_array_size; i++)
		if (root->simple_rel_array[i] != NULL &&
			table_changes(root->simple_rel_array[i], root->simple_rte_array[i], ids))
			changing = bms_add_member(changing, i);
	return changing;
}
