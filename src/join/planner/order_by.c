/*
 * Under linear_hash.external_sort, plan each ORDER BY as our external merge sort.
 *
 * Our path has the server's own sort path as its child.  The server makes that into a
 * Sort node, and so works out the keys' columns and operators.  We then take its place.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/planner.h"

#include "base/compat_join.h"
#include "join/external_sort.h"
#include "join/planner/planner.h"

static create_upper_paths_hook_type previous_hook;

static Plan *
plan_sort(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
		  List *clauses, List *children)
{
	const Sort *model = linitial_node(Sort, children);
	CustomScan *sort = makeNode(CustomScan);

	sort->methods = GetCustomScanMethods(EXTERNAL_SORT_LABEL, false);
	sort->scan.plan.targetlist = tlist;
	sort->custom_scan_tlist = copyObject(outerPlan(model)->targetlist);
	outerPlan(sort) = outerPlan(model);
	for (int i = 0; i < model->numCols; i++)
		sort->custom_private =
			lappend(sort->custom_private,
					list_make4_oid(model->sortColIdx[i], model->sortOperators[i],
								   model->collations[i], model->nullsFirst[i]));
	finish_plan_later(sort);
	return &sort->scan.plan;
}

/*
 * The server has matched the node's result to its input by comparing expressions, which
 * cannot tell two calls of random() apart.  So match them again, by position.
 */
void
finish_sort_plan(CustomScan *sort)
{
	ListCell *cell;

	foreach(cell, sort->scan.plan.targetlist)
	{
		TargetEntry *column = lfirst(cell);

		column->expr = (Expr *) makeVarFromTargetEntry(INDEX_VAR, column);
	}
}

static const CustomPathMethods path_methods = {.CustomName = "linear_hash sort",
											   .PlanCustomPath = plan_sort};

/*
 * What to sort: the input of the server's own sort, if it has kept one.  Otherwise its
 * best path is in order already, as by an index, and is sorted all the same.
 */
static Path *
path_to_sort(const RelOptInfo *ordered)
{
	ListCell *cell;

	foreach(cell, ordered->pathlist)
	{
		Path *path = lfirst(cell);

		if (IsA(path, ProjectionPath))
			path = ((ProjectionPath *) path)->subpath;
		if (IsA(path, SortPath) || IsA(path, IncrementalSortPath))
			return ((SortPath *) path)->subpath;
	}
	return linitial(ordered->pathlist);
}

/* The path is not parallel safe, so the sort and its counts stay in one process. */
static Path *
external_sort_path(PlannerInfo *root, RelOptInfo *ordered)
{
	Path *model = (Path *) create_sort_path(root, ordered, path_to_sort(ordered),
											root->sort_pathkeys, -1);
	PathTarget *target = ((Path *) linitial(ordered->pathlist))->pathtarget;
	CustomPath *sort = makeNode(CustomPath);

	sort->path = *model;
	NodeSetTag(sort, T_CustomPath);
	sort->path.pathtype = T_CustomScan;
	sort->path.parallel_safe = false;
	sort->custom_paths = list_make1(model);
	sort->methods = &path_methods;
	if (model->pathtarget == target)
		return &sort->path;
	return apply_projection_to_path(root, ordered, &sort->path, target);
}

static void
replace_sorts(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
			  RelOptInfo *output, void *extra)
{
	if (previous_hook != NULL)
		previous_hook(root, stage, input, output, extra);
	if (external_sort_setting && stage == UPPERREL_ORDERED &&
		root->sort_pathkeys != NIL && plans_will_be_finished())
		output->pathlist = list_make1(external_sort_path(root, output));
}

/*
 * In a parallel plan the workers would sort with the server's code, so plan without
 * them.  A cursor over the server's sort can move backwards without SCROLL, so ask for
 * a plan that can too.
 */
int
options_for_external_sort(const Query *query, int cursor_options)
{
	if (!external_sort_setting || query->sortClause == NIL)
		return cursor_options;
	if ((cursor_options & CURSOR_OPT_FAST_PLAN) != 0 &&
		(cursor_options & CURSOR_OPT_NO_SCROLL) == 0 && query->rowMarks == NIL)
		cursor_options |= CURSOR_OPT_SCROLL;
	return cursor_options & ~CURSOR_OPT_PARALLEL_OK;
}

void
sort_install_path_hook(void)
{
	previous_hook = create_upper_paths_hook;
	create_upper_paths_hook = replace_sorts;
}
