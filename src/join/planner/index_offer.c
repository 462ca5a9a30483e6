/*
 * Find an index to probe the inner input by, and add that probe to a join's path.
 *
 * Only under a nested loop does the server turn the outer input's columns into a scan's
 * parameters.  So the probe is planned inside one, whose own outer input is empty. That
 * wrapper is the join's last child.  It never runs, and EXPLAIN does not show it.
 *
 *		IndexNestedLoopJoin
 *			outer input
 *			inner input, whole		only if the join can switch
 *			wrapper
 *				probe
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_am.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/tlist.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

/* The first scan of an index in the path, or NULL. */
static const IndexPath *
index_scan_in(const Path *path)
{
	const IndexPath *scan = NULL;
	const List *parts = NIL;

	if (IsA(path, IndexPath))
		return (const IndexPath *) path;
	if (IsA(path, BitmapHeapPath))
		return index_scan_in(((const BitmapHeapPath *) path)->bitmapqual);
	if (IsA(path, BitmapAndPath))
		parts = ((const BitmapAndPath *) path)->bitmapquals;
	else if (IsA(path, BitmapOrPath))
		parts = ((const BitmapOrPath *) path)->bitmapquals;
	else if (IsA(path, AppendPath))
		parts = ((const AppendPath *) path)->subpaths;
	for (int i = 0; i < list_length(parts) && scan == NULL; i++)
		scan = index_scan_in(list_nth(parts, i));
	return scan;
}

static bool
mentions_placeholder(Node *node)
{
	List *columns = pull_var_clause(node, PVC_INCLUDE_PLACEHOLDERS);
	ListCell *cell;

	foreach(cell, columns)
		if (!IsA(lfirst(cell), Var))
			return true;
	return false;
}

/* A probe's parameters and results must be plain columns. */
static bool
can_be_probed(const PlannerInfo *root, const RelOptInfo *rel)
{
	ListCell *cell;

	if (rel->reloptkind != RELOPT_BASEREL || rel->rtekind != RTE_RELATION ||
		!bms_is_empty(rel->lateral_relids))
		return false;
	if (root->placeholder_list == NIL)
		return true;
	foreach(cell, rel->joininfo)
		if (mentions_placeholder((Node *) lfirst_node(RestrictInfo, cell)->clause))
			return false;
	return !mentions_placeholder((Node *) rel->reltarget->exprs);
}

bool
is_probe_for(const PlannerInfo *root, const Path *path, const RelOptInfo *outer)
{
	ListCell *cell;

	if (path->param_info == NULL ||
		!bms_is_subset(PATH_REQ_OUTER(path), outer->relids) ||
		index_scan_in(path) == NULL || !can_be_probed(root, path->parent))
		return false;
	foreach(cell, path->param_info->ppi_clauses)
		if (root->placeholder_list != NIL &&
			mentions_placeholder((Node *) lfirst_node(RestrictInfo, cell)->clause))
			return false;
	return true;
}

/* Does it go through a B-tree with no condition on the first column? */
static bool
lacks_leading_column(const IndexPath *scan)
{
	return scan->indexinfo->sortopfamily != NULL &&
		   (scan->indexclauses == NIL ||
			linitial_node(IndexClause, scan->indexclauses)->indexcol > 0);
}

/* Such a probe reads the whole index, unless its cost shows that it can skip. */
static bool
probe_reads_whole_index(const Path *probe)
{
	const IndexPath *scan = index_scan_in(probe);

	return lacks_leading_column(scan) &&
		   scan->indextotalcost > scan->indexinfo->tuples * cpu_operator_cost / 2;
}

/* The cheapest way to probe one side with the rows of the other, or NULL. */
Path *
cheapest_probe(const JoinProblem *problem, Side probed)
{
	JoinType type = problem->type;
	bool type_allows = type == JOIN_INNER ||
					   (probed == OUTER_SIDE ? type == JOIN_RIGHT :
											   type == JOIN_LEFT || type == JOIN_SEMI ||
												   type == JOIN_ANTI);
	Path *best = NULL;
	ListCell *cell;

	if (!type_allows || problem->made_unique[probed] ||
		!bms_is_empty(problem->joinrel->lateral_relids))
		return NULL;
	foreach(cell, problem->rels[probed]->cheapest_parameterized_paths)
	{
		Path *path = lfirst(cell);

		if (is_probe_for(problem->root, path, problem->rels[other_side(probed)]) &&
			!path_is_disabled(path) &&
			(join_method_setting != METHOD_AUTO || !probe_reads_whole_index(path)) &&
			(best == NULL || path->total_cost < best->total_cost))
			best = path;
	}
	return best;
}

/* The cheapest path that takes its parameters from these tables, or NULL. */
static const Path *
cheapest_path_from(const RelOptInfo *rel, Relids joined)
{
	const Path *best = NULL;
	ListCell *cell;

	foreach(cell, rel->cheapest_parameterized_paths)
	{
		const Path *path = lfirst(cell);

		if (path->param_info != NULL && bms_is_subset(PATH_REQ_OUTER(path), joined) &&
			(best == NULL || path->total_cost < best->total_cost))
			best = path;
	}
	return best;
}

/*
 * Roughly what it costs to read the cheapest of the relations, and to reach each of the
 * others by index nested loops.  The cost is infinite if some cannot be reached so.
 */
Cost
cost_of_probing_all(const List *rels)
{
	const Path *first = NULL;
	Relids joined;
	Cost cost;
	double rows;
	int remaining = list_length(rels) - 1;
	int before;
	ListCell *cell;

	foreach(cell, rels)
	{
		const Path *path = lfirst_node(RelOptInfo, cell)->cheapest_total_path;

		if (first == NULL || path->total_cost < first->total_cost)
			first = path;
	}
	if (first == NULL || !enable_nestloop)
		return INFINITY;
	joined = bms_copy(first->parent->relids);
	cost = first->total_cost;
	rows = first->rows;
	do
	{
		before = remaining;
		foreach(cell, rels)
		{
			const RelOptInfo *rel = lfirst(cell);
			const Path *probe = bms_overlap(rel->relids, joined) ?
									NULL :
									cheapest_path_from(rel, joined);

			if (probe == NULL || path_is_disabled(probe))
				continue;
			joined = bms_add_members(joined, rel->relids);
			cost += rows * probe->total_cost;
			rows *= probe->rows;
			remaining--;
		}
	} while (remaining > 0 && remaining < before);
	return remaining == 0 ? cost : INFINITY;
}

/* A join that can switch has its clauses and the probed table's in both of its ways. */
bool
probe_can_have_fallback(const JoinProblem *problem, Side probed)
{
	return clauses_can_be_copied(problem->extra->restrictlist) &&
		   clauses_can_be_copied(problem->rels[probed]->baserestrictinfo);
}

/* Left to itself, would the server choose this probe, and make it only a few times? */
static bool
server_makes_few_probes(const JoinProblem *problem, Side probed, const Path *probe)
{
	const RelOptInfo *table = problem->rels[probed];

	return probe->total_cost < table->cheapest_total_path->total_cost / 2 &&
		   is_too_small_to_switch(problem->rels[other_side(probed)], table, false);
}

/*
 * The planner guesses that a range condition keeps a ninth of a table for each probe,
 * so block nested loops look cheap beside any index.  That is harmless if revise.c can
 * have them begin by probing.  It cannot if workers share out the indexed table.  For a
 * few probes, the server's own loop is the quicker to start.
 */
bool
would_abandon_index(const JoinProblem *problem, const JoinCandidate *candidate)
{
	for (int side = 0; side < SIDES; side++)
	{
		const Path *probe = cheapest_probe(problem, side);

		if (probe != NULL && ((candidate->is_partial && side == OUTER_SIDE) ||
							  server_makes_few_probes(problem, side, probe) ||
							  !probe_can_have_fallback(problem, side)))
			return true;
	}
	return false;
}

static bool
is_hash_index(const IndexOptInfo *index)
{
	return index->sortopfamily == NULL && index->relam != GIST_AM_OID &&
		   index->relam != SPGIST_AM_OID && index->amhasgettuple;
}

/* GiST and its like test every entry of a page that they visit. */
static bool
tests_whole_pages(const IndexPath *scan)
{
	return lacks_leading_column(scan) ||
		   (scan->indexinfo->sortopfamily == NULL && !is_hash_index(scan->indexinfo));
}

/* The pages on the way to a key: one for a hash index, and a tree's height. */
static int
index_levels(const IndexOptInfo *index)
{
	double pages = Max(index->pages, 2) - 1;

	if (index->relam == BTREE_AM_OID)
		return Max(index->tree_height, 0) + 1;
	if (is_hash_index(index))
		return 1;
	return (int) ceil(log(pages) / log(Max(index->tuples / pages, 2))) + 1;
}

/* Its join clauses are those that the probe does not test. */
static NestPath *
wrap_probe(const JoinProblem *problem, Path *probe)
{
	AppendPath *no_rows = makeNode(AppendPath);
	JoinCostWorkspace costs = {0};
	JoinPathExtraData extra = *problem->extra;
	NestPath *wrapper;

	no_rows->path.pathtype = T_Append;
	no_rows->path.parent = problem->rels[OUTER_SIDE];
	no_rows->path.pathtarget = create_empty_pathtarget();
	no_rows->path.parallel_safe = true;
	extra.inner_unique = false;
	wrapper = create_nestloop_path(problem->root, problem->joinrel, JOIN_INNER, &costs,
								   &extra, &no_rows->path, probe, extra.restrictlist,
								   NIL, NULL);
	wrapper->jpath.path.pathtarget = probe->parent->reltarget;
	return wrapper;
}

/* A copy of the join that begins by probing. */
CustomPath *
with_probe(const JoinProblem *problem, const CustomPath *join, Path *probe)
{
	CustomPath *copy = copy_join_path(join);
	JoinSpec *spec = linitial(copy->custom_private);
	NestPath *wrapper = wrap_probe(problem, probe);
	ListCell *cell;

	foreach(cell, wrapper->jpath.joinrestrictinfo)
	{
		RestrictInfo *clause = lfirst(cell);

		if (!clause->pseudoconstant && !clause_is_filter(problem, clause))
			spec->probe_quals = lappend(spec->probe_quals, clause);
	}
	wrapper->jpath.joinrestrictinfo = NIL;

	spec->probes_index = true;
	spec->probe_is_repeatable = probe_can_have_fallback(problem, INNER_SIDE);
	spec->may_stop_early = problem->root->tuple_fraction > 0;
	spec->index_levels = index_levels(index_scan_in(probe)->indexinfo);
	spec->probe_tests_whole_pages = tests_whole_pages(index_scan_in(probe));
	if (!spec_can_switch(spec))
	{
		spec->join_quals = NIL;
		copy->custom_paths = list_truncate(copy->custom_paths, 1);
	}
	copy->custom_paths = lappend(copy->custom_paths, wrapper);
	copy->path.parallel_safe &= probe->parallel_safe;
	return copy;
}

/* For linear_hash.join_method = index_nestloop.  It has a fallback only on request. */
void
propose_index_nestloop(JoinProblem *problem, JoinCandidate candidate)
{
	Path *probe = cheapest_probe(problem, INNER_SIDE);
	const Path *outer = candidate.inputs[OUTER_SIDE];
	CustomPath *join;

	if (probe == NULL || !candidate_can_run(problem, &candidate) ||
		(candidate.is_partial && !probe->parallel_safe))
		return;
	if (switch_after_setting >= 0 && probe_can_have_fallback(problem, INNER_SIDE) &&
		!choose_keyed_method(problem, &candidate))
		candidate.spec.method = METHOD_BLOCK_NESTLOOP;
	if (candidate.spec.method == METHOD_PARTITIONED_HASH)
		candidate.spec.first_side = side_to_hold_after_probing(&candidate);

	join = with_probe(problem, make_join_path(problem, &candidate), probe);
	join->path.startup_cost = outer->startup_cost + probe->startup_cost;
	join->path.total_cost = outer->total_cost + outer->rows * probe->total_cost +
							join->path.rows * cpu_tuple_cost;
	list_join_path(problem, &candidate, join);
}
