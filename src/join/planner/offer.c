/* Choose the inputs, and for sort-merge the orders, that each method is tried with. */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "join/planner/planner.h"

static Path *
cheapest_input(const JoinProblem *problem, Side side)
{
	RelOptInfo *rel = problem->rels[side];

	if (problem->made_unique[side])
		return (Path *) create_unique_path(problem->root, rel, rel->cheapest_total_path,
										   problem->extra->sjinfo);
	return rel->cheapest_total_path;
}

/*
 * Each process joins its part of the outer input to the whole inner input.  So
 * none can tell that an inner row has no match.
 */
static bool
can_run_in_parallel(const JoinProblem *problem)
{
	return problem->joinrel->consider_parallel && problem->type != JOIN_RIGHT &&
		   problem->type != JOIN_FULL && !problem->made_unique[OUTER_SIDE] &&
		   problem->rels[OUTER_SIDE]->partial_pathlist != NIL &&
		   bms_is_empty(problem->joinrel->lateral_relids);
}

static bool
make_partial(const JoinProblem *problem, JoinCandidate *candidate)
{
	Path **inner = &candidate->inputs[INNER_SIDE];

	Assert(*inner != NULL);
	if (!can_run_in_parallel(problem))
		return false;
	candidate->is_partial = true;
	candidate->inputs[OUTER_SIDE] =
		linitial(problem->rels[OUTER_SIDE]->partial_pathlist);
	if (!(*inner)->parallel_safe && !problem->made_unique[INNER_SIDE])
		*inner =
			get_cheapest_parallel_safe_total_inner(problem->rels[INNER_SIDE]->pathlist);
	return *inner != NULL && (*inner)->parallel_safe;
}

/* Under LIMIT, the input that streams may do better to start soon than to end soon. */
static void
propose_streaming(JoinProblem *problem, JoinCandidate candidate)
{
	Side streamed = other_side(candidate.spec.first_side);
	Path *quickest = problem->rels[streamed]->cheapest_startup_path;

	propose_path(problem, candidate);
	if (!problem->joinrel->consider_startup || candidate.is_partial ||
		problem->made_unique[streamed] || quickest == NULL ||
		quickest == candidate.inputs[streamed])
		return;
	candidate.inputs[streamed] = quickest;
	propose_path(problem, candidate);
}

/* If not, the loop could do nothing that a hash or merge join does not do better. */
static bool
searches_a_range(const JoinSpec *spec)
{
	ListCell *cell;

	foreach(cell, spec->keys)
	{
		const JoinKey *key = lfirst(cell);

		if (key->role == KEY_SORTED && key->strategy != BTEqualStrategyNumber)
			return true;
	}
	return false;
}

static void
offer_block_nestloop(JoinProblem *problem, JoinCandidate candidate)
{
	/*
	 * Since we copy the inner input, both ways round cost about the same.  Take the one
	 * that the textbook would; for these types the planner asks about both.
	 */
	if (buffer_pages_setting > 0 && problem->type != JOIN_SEMI &&
		problem->type != JOIN_ANTI && textbook_would_swap_inputs(problem, &candidate))
		return;
	candidate.spec.first_side = OUTER_SIDE;
	find_search_keys(problem, &candidate);
	if (problem->solved && join_method_setting == METHOD_AUTO &&
		!searches_a_range(&candidate.spec))
		return;
	propose_streaming(problem, candidate);
	if (make_partial(problem, &candidate))
		propose_streaming(problem, candidate);
}

static void
propose_hash(JoinProblem *problem, JoinCandidate candidate)
{
	candidate.spec.first_side = INNER_SIDE;
	propose_streaming(problem, candidate);

	/* For other types the planner itself asks again with the inputs swapped. */
	if (problem->type == JOIN_SEMI || problem->type == JOIN_ANTI)
	{
		candidate.spec.first_side = OUTER_SIDE;
		propose_streaming(problem, candidate);
	}
}

/*
 * Each process reads a part of both inputs, and all probe one table.  So every join
 * type can run in parallel.  The textbook's join has no workers.
 */
static void
propose_shared_hash(JoinProblem *problem, JoinCandidate candidate)
{
	if (!problem->joinrel->consider_parallel || !enable_parallel_hash ||
		candidate.spec.is_null_aware || buffer_pages_setting > 0 ||
		!bms_is_empty(problem->joinrel->lateral_relids))
		return;
	for (int side = 0; side < SIDES; side++)
	{
		if (problem->made_unique[side] || problem->rels[side]->partial_pathlist == NIL)
			return;
		candidate.inputs[side] = linitial(problem->rels[side]->partial_pathlist);
	}
	candidate.is_partial = true;
	candidate.spec.shares_table = true;
	candidate.spec.first_side = INNER_SIDE;
	propose_path(problem, candidate);
}

static void
offer_partitioned_hash(JoinProblem *problem, JoinCandidate candidate)
{
	find_hash_keys(problem, &candidate.spec);
	if (candidate.spec.keys == NIL)
		return;
	propose_hash(problem, candidate);
	propose_shared_hash(problem, candidate);
	if (make_partial(problem, &candidate))
		propose_hash(problem, candidate);
}

static double
path_bytes(const Path *path)
{
	return path->rows * (path->pathtarget->width + 1);
}

static void
propose_merge(JoinProblem *problem, JoinCandidate candidate, List *const orders[SIDES])
{
	for (int side = 0; side < SIDES; side++)
		candidate.spec.presorted[side] =
			orders[side] != NIL &&
			pathkeys_contained_in(orders[side], candidate.inputs[side]->pathkeys);

	/* If the smaller fits in memory, the larger can have all that is left. */
	candidate.spec.first_side = path_bytes(candidate.inputs[OUTER_SIDE]) <
										path_bytes(candidate.inputs[INNER_SIDE]) ?
									OUTER_SIDE :
									INNER_SIDE;
	propose_path(problem, candidate);
}

/* The cheapest input that needs no sort, unless the candidate has it already. */
static Path *
sorted_alternative(const JoinProblem *problem, const JoinCandidate *candidate,
				   Side side, List *order)
{
	const RelOptInfo *rel = problem->rels[side];
	bool partial_outer = candidate->is_partial && side == OUTER_SIDE;
	Path *path;

	if (problem->made_unique[side])
		return NULL;
	path = get_cheapest_path_for_pathkeys(
		partial_outer ? rel->partial_pathlist : rel->pathlist, order,
		rel->lateral_relids, TOTAL_COST, candidate->is_partial);
	return path != candidate->inputs[side] ? path : NULL;
}

/* Try each input both cheap and sorted. */
static void
propose_merge_inputs(JoinProblem *problem, JoinCandidate candidate,
					 List *const orders[SIDES])
{
	Path *choices[SIDES][2];

	for (int side = 0; side < SIDES; side++)
	{
		choices[side][0] = candidate.inputs[side];
		choices[side][1] = sorted_alternative(problem, &candidate, side, orders[side]);
	}
	for (int outer = 0; outer < 2 && choices[OUTER_SIDE][outer] != NULL; outer++)
		for (int inner = 0; inner < 2 && choices[INNER_SIDE][inner] != NULL; inner++)
		{
			candidate.inputs[OUTER_SIDE] = choices[OUTER_SIDE][outer];
			candidate.inputs[INNER_SIDE] = choices[INNER_SIDE][inner];
			propose_merge(problem, candidate, orders);
		}
}

/* Merge in the order of "pathkeys", unless "tried" shows that we have. */
static void
offer_merge_order(JoinProblem *problem, JoinCandidate candidate, List *clauses,
				  List *pathkeys, List **tried)
{
	List *orders[SIDES];
	ListCell *cell;

	if (!set_merge_keys(problem, clauses, pathkeys, &candidate.spec, orders))
		return;
	foreach(cell, *tried)
		if (compare_pathkeys(lfirst(cell), orders[OUTER_SIDE]) == PATHKEYS_EQUAL)
			return;
	*tried = lappend(*tried, orders[OUTER_SIDE]);

	candidate.pathkeys = build_join_pathkeys(problem->root, problem->joinrel,
											 problem->type, orders[OUTER_SIDE]);
	propose_merge_inputs(problem, candidate, orders);
	if (make_partial(problem, &candidate))
		propose_merge_inputs(problem, candidate, orders);
}

/* Try the order that the rest of the query likes best, then those an input has. */
static void
offer_sort_merge(JoinProblem *problem, JoinCandidate candidate)
{
	bool have_pathkeys;
	List *clauses = find_merge_clauses(problem, &have_pathkeys);
	List *tried = NIL;
	ListCell *cell;

	if (clauses == NIL)
		return;
	if (!have_pathkeys)
	{
		set_unordered_merge_keys(problem, clauses, &candidate.spec);
		propose_merge(problem, candidate, (List *[SIDES]){NIL, NIL});
		return;
	}
	offer_merge_order(
		problem, candidate, clauses,
		select_outer_pathkeys_for_merge(problem->root, clauses, problem->joinrel),
		&tried);
	foreach(cell, problem->rels[OUTER_SIDE]->pathlist)
	{
		const Path *outer = lfirst(cell);

		if (outer->pathkeys != NIL)
			offer_merge_order(problem, candidate, clauses, outer->pathkeys, &tried);
	}
}

static void
offer_index_nestloop(JoinProblem *problem, JoinCandidate candidate)
{
	propose_index_nestloop(problem, candidate);
	if (make_partial(problem, &candidate))
		propose_index_nestloop(problem, candidate);
}

/* Add the method's paths to the problem's: none, if it cannot run. */
void
offer_paths(JoinProblem *problem, JoinMethod method)
{
	JoinCandidate candidate = {.spec = {.method = method,
										.type = problem->type,
										.inner_unique = problem->extra->inner_unique},
							   .inputs = {cheapest_input(problem, OUTER_SIDE),
										  cheapest_input(problem, INNER_SIDE)}};

	if (candidate.inputs[OUTER_SIDE] == NULL || candidate.inputs[INNER_SIDE] == NULL)
		return;
	if (method == METHOD_BLOCK_NESTLOOP)
		offer_block_nestloop(problem, candidate);
	else if (method == METHOD_SORT_MERGE)
		offer_sort_merge(problem, candidate);
	else if (method == METHOD_INDEX_NESTLOOP)
		offer_index_nestloop(problem, candidate);
	else
		offer_partitioned_hash(problem, candidate);
}
