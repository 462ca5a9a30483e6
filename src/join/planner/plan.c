/*
 * Make a path into a plan.
 *
 * To the server, a custom join is a scan of an imaginary table.  Ours has the
 * outer input's columns and then the inner input's.  The server rewrites every
 * expression of the node to refer to those.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/planner.h"
#include "optimizer/restrictinfo.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

static planner_hook_type previous_planner;

/* Our nodes in the statement being planned, if we saw its planning begin. */
static List **statement_joins;

static List *
quals_in_order(PlannerInfo *root, List *clauses)
{
	List *ordered = clauses_in_test_order(root, clauses);
	ListCell *cell;

	foreach(cell, ordered)
		lfirst(cell) = lfirst_node(RestrictInfo, cell)->clause;
	return ordered;
}

static bool
is_same_column(const Node *a, const Node *b)
{
	if (IsA(a, Var) && IsA(b, Var))
		return ((const Var *) a)->varno == ((const Var *) b)->varno &&
			   ((const Var *) a)->varattno == ((const Var *) b)->varattno;
	return IsA(a, PlaceHolderVar) && IsA(b, PlaceHolderVar) &&
		   ((const PlaceHolderVar *) a)->phid == ((const PlaceHolderVar *) b)->phid;
}

/*
 * From PostgreSQL 16 on, a column is marked differently below and above an outer
 * join that can null it.  In a scan all its mentions must agree, so copy the
 * expression with each column marked as it is first marked in "models".
 */
static Node *
mark_like(Node *node, List *models)
{
	ListCell *cell;

	if (node == NULL)
		return NULL;
	foreach(cell, models)
	{
		if (is_same_column(node, lfirst(cell)))
		{
			Node *copy = copyObject(node);

			copy_nulling_joins(copy, lfirst(cell));
			return copy;
		}
	}
	return expression_tree_mutator(node, mark_like, models);
}

/* The inputs' columns, marked as the join's output has them: parents check that. */
static List *
scanned_columns(const Path *path, const List *children)
{
	List *output = pull_var_clause((Node *) path->pathtarget->exprs,
								   PVC_RECURSE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
									   PVC_INCLUDE_PLACEHOLDERS);
	List *columns = NIL;
	ListCell *child;
	ListCell *cell;

	foreach(child, children)
		foreach(cell, ((const Plan *) lfirst(child))->targetlist)
			columns = lappend(
				columns,
				mark_like((Node *) lfirst_node(TargetEntry, cell)->expr, output));
	return columns;
}

/* path_to_offer() says why.  The new name is gone when planning is finished. */
static void
rename_row_identities(List *tlist)
{
	ListCell *cell;

	foreach(cell, tlist)
	{
		Var *var = (Var *) lfirst_node(TargetEntry, cell)->expr;

		if (IsA(var, Var) && var->varno == ROWID_VAR)
			var->varno = INDEX_VAR;
	}
}

static List *
target_list_of(const List *exprs)
{
	List *tlist = NIL;
	ListCell *cell;

	foreach(cell, exprs)
		tlist = lappend(tlist, makeTargetEntry(lfirst(cell),
											   (AttrNumber) (list_length(tlist) + 1),
											   NULL, false));
	return tlist;
}

/*
 * Give the wrapper the inner input's columns, and its empty outer input those that the
 * probe takes as parameters.  Returns the latter.
 */
static List *
finish_probe_wrapper(NestLoop *wrapper, const Plan *inner)
{
	List *args = NIL;
	ListCell *cell;

	foreach(cell, wrapper->nestParams)
		args = lappend(args, lfirst_node(NestLoopParam, cell)->paramval);
	outerPlan(wrapper)->targetlist = target_list_of(copyObject(args));
	wrapper->join.plan.targetlist = copyObject(inner->targetlist);
	return args;
}

/* Not if the library was loaded in the middle of planning this statement. */
bool
plans_will_be_finished(void)
{
	return statement_joins != NULL;
}

/* Have the node's columns pointed at its inputs when planning ends. */
void
finish_plan_later(CustomScan *plan)
{
	if (plans_will_be_finished())
		*statement_joins = lappend(*statement_joins, plan);
}

Plan *
plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *scan_clauses, List *children)
{
	CustomScan *join = makeNode(CustomScan);
	Plan *plan = &join->scan.plan;
	JoinSpec spec = *(const JoinSpec *) linitial(path->custom_private);
	List *columns =
		scanned_columns(&path->path, list_make2(linitial(children), lsecond(children)));

	spec.key_clauses = extract_actual_clauses(spec.key_clauses, false);
	spec.join_quals = quals_in_order(root, spec.join_quals);
	spec.filters = quals_in_order(root, spec.filters);
	spec.gates = quals_in_order(root, spec.gates);
	spec.original_quals = quals_in_order(root, spec.original_quals);
	spec.may_filter = spec.method == METHOD_PARTITIONED_HASH && !spec.is_null_aware &&
					  query_allows_filters(root);
	spec.probe_quals = quals_in_order(root, spec.probe_quals);
	if (spec.probes_index)
		spec.probe_args = finish_probe_wrapper(llast(children), lsecond(children));
	join_spec_store(&spec, join);

	join->methods =
		GetCustomScanMethods(join_method_label(spec_shown_method(&spec)), false);
	join->flags = path->flags;
	join->custom_scan_tlist = target_list_of(columns);
	join->custom_exprs = (List *) mark_like((Node *) join->custom_exprs, columns);
	plan->targetlist = (List *) mark_like((Node *) tlist, columns);
	rename_row_identities(plan->targetlist);
	rename_row_identities(join->custom_scan_tlist);

	/* Here, unlike in custom_plans, the server passes on changed parameters. */
	outerPlan(plan) = linitial(children);
	innerPlan(plan) = lsecond(children);
	join->custom_plans = list_copy_tail(children, SIDES);

	finish_plan_later(join);
	return plan;
}

/*
 * Once the server has used the scanned columns to fix references, make each say
 * which input's column it is.  EXPLAIN needs that to name a field of a record.
 */
static void
point_columns_at_inputs(CustomScan *join)
{
	int outer_columns = list_length(outerPlan(join)->targetlist);
	ListCell *cell;

	foreach(cell, join->custom_scan_tlist)
	{
		TargetEntry *column = lfirst(cell);
		Var *reference = makeVarFromTargetEntry(OUTER_VAR, column);

		if (column->resno > outer_columns)
		{
			reference->varno = INNER_VAR;
			reference->varattno = (AttrNumber) (column->resno - outer_columns);
		}
		column->expr = (Expr *) reference;
	}
}

static PlannedStmt *
plan_statement(Query *query, const char *text, int options, ParamListInfo parameters)
{
	List **enclosing_joins = statement_joins;
	List *joins = NIL;
	PlannedStmt *statement;
	ListCell *cell;

	rewrite_not_in(query, options);
	options = options_for_external_sort(query, options);
	statement_joins = &joins;
	PG_TRY();
	{
		statement = (previous_planner ? previous_planner : standard_planner)(
			query, text, options, parameters);
	}
	PG_FINALLY();
	{
		statement_joins = enclosing_joins;
	}
	PG_END_TRY();

	foreach(cell, joins)
	{
		point_columns_at_inputs(lfirst(cell));
		if (innerPlan(lfirst(cell)) == NULL)
			finish_sort_plan(lfirst(cell));
	}
	return statement;
}

void
join_install_plan_hook(void)
{
	previous_planner = planner_hook;
	planner_hook = plan_statement;
}
