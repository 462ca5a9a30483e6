/* Make a candidate into a path. */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

/*
 * Keys mention only the inputs, but other clauses may refer to a partitioned
 * table outside the join.
 */
static List *
reparameterize_by_child(PlannerInfo *root, List *custom_private, RelOptInfo *child)
{
	JoinSpec *spec = palloc(sizeof(JoinSpec));

	*spec = *(const JoinSpec *) linitial(custom_private);
	spec->join_quals = clauses_for_partition(root, spec->join_quals, child);
	spec->filters = clauses_for_partition(root, spec->filters, child);
	spec->original_quals = clauses_for_partition(root, spec->original_quals, child);
	return list_make1(spec);
}

static const CustomPathMethods path_methods = {.CustomName = "linear_hash join",
											   .PlanCustomPath = plan_join,
											   .ReparameterizeCustomPathByChild =
												   reparameterize_by_child};

/* As it does below an UPDATE, DELETE or MERGE of a table with children. */
static bool
returns_row_identity(const RelOptInfo *joinrel)
{
	ListCell *cell;

	foreach(cell, joinrel->reltarget->exprs)
		if (IsA(lfirst(cell), Var) && lfirst_node(Var, cell)->varno == ROWID_VAR)
			return true;
	return false;
}

/*
 * No scan may mention a ROWID_VAR, so plan.c renames them, and then a parent could
 * not find them by name.  An Append in between takes its columns by position.  As
 * it has one child, the server leaves it out of the final plan.
 */
Path *
path_to_offer(PlannerInfo *root, CustomPath *join)
{
	Path *path = &join->path;
	AppendPath *append;

	if (!returns_row_identity(path->parent))
		return path;
	append =
		create_append_path(root, path->parent, list_make1(path), NIL, path->pathkeys,
						   PATH_REQ_OUTER(path), 0, false, path->rows);
	path_inherit_disabled(&append->path, linitial(join->custom_paths),
						  lsecond(join->custom_paths));
	return &append->path;
}

/* The reverse of path_to_offer(); NULL for a path that is not ours. */
const CustomPath *
our_join_in(const Path *path)
{
	if (IsA(path, AppendPath) &&
		list_length(((const AppendPath *) path)->subpaths) == 1)
		path = linitial(((const AppendPath *) path)->subpaths);
	if (IsA(path, CustomPath) && ((const CustomPath *) path)->methods == &path_methods)
		return (const CustomPath *) path;
	return NULL;
}

/*
 * An input may take parameters from outside the join, as LATERAL demands.  It may
 * not take them from the other input: that needs a rescan for each row.
 */
static bool
inputs_are_independent(const JoinProblem *problem, const JoinCandidate *candidate)
{
	for (int side = 0; side < SIDES; side++)
	{
		Relids needed = PATH_REQ_OUTER(candidate->inputs[side]);
		const RelOptInfo *other = problem->rels[other_side(side)];

		if (bms_overlap(needed, other->relids) ||
			bms_overlap(needed, other->top_parent_relids) ||
			!bms_is_subset(needed, problem->joinrel->lateral_relids))
			return false;
	}
	return true;
}

/* Give a place to each clause that the keys do not settle. */
static void
assign_clauses(const JoinProblem *problem, JoinCandidate *candidate,
			   const List *clauses)
{
	JoinSpec *spec = &candidate->spec;
	ListCell *cell;

	foreach(cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		if (clause->pseudoconstant)
			spec->gates = lappend(spec->gates, clause);
		else if (clause_is_filter(problem, clause))
			spec->filters = lappend(spec->filters, clause);
		else if (!list_member_ptr(spec->key_clauses, clause) ||
				 list_member_ptr(candidate->inexact_clauses, clause) ||
				 (spec->method == METHOD_PARTITIONED_HASH &&
				  !hash_key_is_exact(spec, clause)))
			spec->join_quals = lappend(spec->join_quals, clause);
	}
}

/* plan.c must see the final target list if that may compute a placeholder. */
static bool
can_project(const RelOptInfo *joinrel)
{
	ListCell *cell;

	foreach(cell, joinrel->reltarget->exprs)
		if (!IsA(lfirst(cell), Var))
			return false;
	return true;
}

static double
path_rows(const JoinProblem *problem, const JoinCandidate *candidate, const Path *path)
{
	const Path *outer = candidate->inputs[OUTER_SIDE];

	if (path->param_info != NULL)
		return path->param_info->ppi_rows;
	if (candidate->is_partial && outer->rows < outer->parent->rows)
		return clamp_row_est(problem->joinrel->rows * outer->rows /
							 outer->parent->rows);
	return problem->joinrel->rows;
}

/* Adds to "clauses" those that the path's parameters bring with them. */
static CustomPath *
make_path(const JoinProblem *problem, const JoinCandidate *candidate, List **clauses)
{
	RelOptInfo *joinrel = problem->joinrel;
	Path *outer = candidate->inputs[OUTER_SIDE];
	Path *inner = candidate->inputs[INNER_SIDE];
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;

	path->pathtype = T_CustomScan;
	path->parent = joinrel;
	path->pathtarget = joinrel->reltarget;
	path->param_info = get_joinrel_parampathinfo(
		problem->root, joinrel, outer, inner, problem->extra->sjinfo,
		bms_copy(joinrel->lateral_relids), clauses);
	path->parallel_safe =
		joinrel->consider_parallel && outer->parallel_safe && inner->parallel_safe;
	path->parallel_workers = outer->parallel_workers;
	path->parallel_aware = candidate->is_partial; /* to add up the workers' counts */
	path->pathkeys = candidate->pathkeys;
	path->rows = path_rows(problem, candidate, path);
	path_inherit_disabled(path, outer, inner);

	custom->flags = can_project(joinrel) ? CUSTOMPATH_SUPPORT_PROJECTION : 0;
	custom->custom_paths = list_make2(outer, inner);
	custom->methods = &path_methods;
	return custom;
}

bool
candidate_can_run(const JoinProblem *problem, const JoinCandidate *candidate)
{
	return inputs_are_independent(problem, candidate) &&
		   (plans_will_be_finished() || !returns_row_identity(problem->joinrel));
}

/* The path has no costs yet.  The candidate's spec gains its lists of clauses. */
CustomPath *
make_join_path(const JoinProblem *problem, JoinCandidate *candidate)
{
	List *clauses = problem->extra->restrictlist;
	CustomPath *path = make_path(problem, candidate, &clauses);
	JoinSpec *spec = palloc(sizeof(JoinSpec));

	assign_clauses(problem, candidate, clauses);
	*spec = candidate->spec;
	path->custom_private = list_make1(spec);
	return path;
}

/* The copy has a spec and a list of inputs of its own. */
CustomPath *
copy_join_path(const CustomPath *join)
{
	CustomPath *copy = palloc(sizeof(CustomPath));
	JoinSpec *spec = palloc(sizeof(JoinSpec));

	*copy = *join;
	*spec = *(const JoinSpec *) linitial(join->custom_private);
	copy->custom_private = list_make1(spec);
	copy->custom_paths = list_copy(join->custom_paths);
	return copy;
}

void
list_join_path(JoinProblem *problem, const JoinCandidate *candidate, CustomPath *join)
{
	if (candidate->is_partial)
		problem->partial_paths = lappend(problem->partial_paths, join);
	else
		problem->paths = lappend(problem->paths, join);
}

void
propose_path(JoinProblem *problem, JoinCandidate candidate)
{
	CustomPath *path;

	if (!candidate_can_run(problem, &candidate))
		return;
	problem->solved = true;
	if (join_method_setting == METHOD_AUTO &&
		(candidate_is_beaten(problem, &candidate) ||
		 (candidate.spec.method == METHOD_BLOCK_NESTLOOP &&
		  would_abandon_index(problem, &candidate))))
		return;
	path = make_join_path(problem, &candidate);
	cost_join(problem, &candidate, &path->path);
	list_join_path(problem, &candidate, path);
}
