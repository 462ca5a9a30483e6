/*
 * Revise one of the joins that the planner chose, so that a wrong estimate costs
 * little.
 *
 * Costs cannot express this: they price the estimate, and not the chance that it is off
 * by a factor of a thousand.  So the join order is the planner's, and then:
 *
 *		a plain nested loop				becomes a hash join, or searches its block
 *		an index nested loop			gains a fallback to switch to
 *		a join of an indexed table		begins by probing the index
 *		a join that is rescanned		holds the input that does not change
 *
 * A revised path keeps its costs, so that the rest of the plan is chosen as before.
 */
#include "postgres.h"

#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"

/* A loop that should return so few rows may give way to our join and a sort. */
#define ROWS_CHEAP_TO_SORT 100

/*
 * An inner input that costs this much of the whole for each outer row reads most of it.
 */
#define MOST_OF_A_SCAN 0.25

/* Probing could save too little on a table that costs less than this to scan. */
#define CHEAP_SCAN_COST 25

/* What scanning a page costs if it is full of the smallest rows. */
#define FULL_PAGE_COST 4.0

/* A hash table of this size is quick to build. */
#define SMALL_TABLE_BYTES (8.0 * 1024 * 1024)

/* One join, either way round. */
typedef struct Revision
{
	const JoinSearch *search;
	const Path *old;
	JoinProblem problem;
	JoinCandidate candidate;
} Revision;

/* Keys by which a join avoids trying every pair: to hash, or else to search a block. */
bool
choose_keyed_method(const JoinProblem *problem, JoinCandidate *candidate)
{
	JoinSpec *spec = &candidate->spec;

	find_hash_keys(problem, spec);
	spec->method = spec->keys != NIL ? METHOD_PARTITIONED_HASH : METHOD_BLOCK_NESTLOOP;
	if (spec->keys == NIL)
		find_search_keys(problem, candidate);
	return spec->keys != NIL;
}

/*
 * The join switches when the outer rows are still far fewer than the inner ones.  More
 * may follow, though, so a small inner input is the safer to hold.
 */
Side
side_to_hold_after_probing(const JoinCandidate *candidate)
{
	return estimated_bytes(candidate->inputs[INNER_SIDE]) <
				   Min(SMALL_TABLE_BYTES, (double) get_hash_memory_limit() / 2) ?
			   INNER_SIDE :
			   OUTER_SIDE;
}

/* Fails if the planner never asked for the join this way round. */
static bool
set_up(Revision *revision, JoinType type, Path *outer, Path *inner)
{
	if (!recall_problem(revision->search, revision->old->parent, type, outer->parent,
						inner->parent, &revision->problem))
		return false;
	revision->problem.replaces_loop = IsA(revision->old, NestPath);
	revision->candidate = (JoinCandidate){
		.spec = {.type = type, .inner_unique = revision->problem.extra->inner_unique},
		.inputs = {outer, inner},
		.is_partial = revision->old->parallel_workers > 0};
	return candidate_can_run(&revision->problem, &revision->candidate);
}

/* Exchange the inputs, if the join type allows.  Workers share out only the outer. */
static bool
swap_sides(Revision *revision)
{
	Revision swapped = *revision;
	JoinType type = revision->problem.type;

	if (type == JOIN_SEMI || type == JOIN_ANTI || revision->candidate.is_partial)
		return false;
	if (type == JOIN_LEFT || type == JOIN_RIGHT)
		type = type == JOIN_LEFT ? JOIN_RIGHT : JOIN_LEFT;
	if (!set_up(&swapped, type, revision->candidate.inputs[INNER_SIDE],
				revision->candidate.inputs[OUTER_SIDE]))
		return false;
	*revision = swapped;
	return true;
}

static bool
changes(const Revision *revision, Side side)
{
	return bms_overlap(revision->problem.rels[side]->relids,
					   revision->search->changing);
}

/* Would this input be worth keeping from one rescan to the next? */
static bool
is_steady(const Revision *revision, Side side, JoinMethod method)
{
	return !changes(revision, side) && changes(revision, other_side(side)) &&
		   should_fit_in_memory(revision->candidate.inputs[side], method);
}

/*
 * A hash join, or a searched block, that holds the given side.  Block nested loops hold
 * only their outer input.  If that cannot be arranged, the server keeps a steady inner
 * input for them, as it does for its own loops.
 */
static CustomPath *
join_holding(Revision revision, Side held)
{
	JoinCandidate *candidate = &revision.candidate;
	Revision swapped = revision;

	if (!choose_keyed_method(&revision.problem, candidate) &&
		IsA(revision.old, NestPath))
		return NULL;
	if (candidate->spec.method == METHOD_PARTITIONED_HASH)
		candidate->spec.first_side = held;
	else if (held == INNER_SIDE && swap_sides(&swapped))
		return join_holding(swapped, OUTER_SIDE);
	else if (!changes(&revision, INNER_SIDE) && changes(&revision, OUTER_SIDE))
		candidate->inputs[INNER_SIDE] = (Path *) create_material_path(
			revision.problem.rels[INNER_SIDE], candidate->inputs[INNER_SIDE]);
	else if (held == INNER_SIDE && revision.problem.root->tuple_fraction > 0)
		return NULL; /* to fill a block first would delay the first row */
	return make_join_path(&revision.problem, candidate);
}

static CustomPath *
replace_plain_loop(const Revision *revision)
{
	PlannerInfo *root = revision->problem.root;
	Path *const *inputs = revision->candidate.inputs;
	Side held =
		estimated_bytes(inputs[OUTER_SIDE]) <= estimated_bytes(inputs[INNER_SIDE]) ?
			OUTER_SIDE :
			INNER_SIDE;

	if (is_known_to_be_tiny(root, inputs[OUTER_SIDE]) ||
		is_known_to_be_tiny(root, inputs[INNER_SIDE]))
		return NULL;
	if (is_steady(revision, other_side(held), METHOD_BLOCK_NESTLOOP))
		held = other_side(held);
	return join_holding(*revision, held);
}

static bool
can_switch_from(const Revision *revision, const Path *probe)
{
	return probe_can_have_fallback(&revision->problem, INNER_SIDE) &&
		   (!revision->old->parallel_safe ||
			(probe->parallel_safe &&
			 revision->candidate.inputs[INNER_SIDE]->parallel_safe));
}

/*
 * The inner input is the whole table.  Returns NULL if there are no keys to fall back
 * on.
 */
static CustomPath *
switching_join(Revision revision, Path *probe, Side hashed)
{
	JoinCandidate *candidate = &revision.candidate;

	if (!can_switch_from(&revision, probe) ||
		(!choose_keyed_method(&revision.problem, candidate) &&
		 IsA(revision.old, NestPath)))
		return NULL;
	if (candidate->spec.method == METHOD_PARTITIONED_HASH)
		candidate->spec.first_side =
			is_steady(&revision, INNER_SIDE, METHOD_PARTITIONED_HASH) ? INNER_SIDE :
																		hashed;
	return with_probe(&revision.problem, make_join_path(&revision.problem, candidate),
					  probe);
}

/* Our joins do for themselves what these nodes do for the server's loop. */
static Path *
without_cache(Path *path)
{
	if (IsA(path, MaterialPath))
		return ((MaterialPath *) path)->subpath;
	return IsA(path, MemoizePath) ? ((MemoizePath *) path)->subpath : path;
}

static bool
can_sort_cheaply(PlannerInfo *root, const Path *path)
{
	ListCell *cell;

	foreach(cell, path->pathkeys)
		if (!relation_can_be_sorted_early(root, path->parent,
										  lfirst_node(PathKey, cell)->pk_eclass,
										  path->parallel_safe))
			return false;
	return path->rows <= ROWS_CHEAP_TO_SORT;
}

/*
 * The inner input for all outer rows at once, if the loop does most of that work for
 * each of them.  It may, even with a parameter: a join may use one in only one of its
 * inputs.
 */
static Path *
inner_read_for_each_row(const JoinSearch *search, Path *inner)
{
	Path *whole = inner->parent->cheapest_total_path;

	if (inner->param_info == NULL)
		return inner;
	if (IS_JOIN_REL(inner->parent) && whole != NULL && whole->param_info == NULL &&
		whole->parallel_safe >= inner->parallel_safe &&
		inner->total_cost >= MOST_OF_A_SCAN * whole->total_cost)
		return revise_tree(search, whole, false);
	return NULL;
}

static CustomPath *
revise_loop(Revision *revision, bool must_keep_order)
{
	PlannerInfo *root = revision->search->root;
	const JoinPath *loop = (const JoinPath *) revision->old;
	Path *outer = loop->outerjoinpath;
	Path *inner = without_cache(loop->innerjoinpath);
	Path *whole = inner_read_for_each_row(revision->search, inner);

	if (whole != NULL)
	{
		if ((must_keep_order && !can_sort_cheaply(root, revision->old)) ||
			!set_up(revision, loop->jointype, outer, whole))
			return NULL;
		return replace_plain_loop(revision);
	}
	if (must_keep_order || is_lookup_with_related_rows(root, outer) ||
		is_too_small_to_switch(outer->parent, inner->parent, loop->inner_unique) ||
		!is_probe_for(root, inner, outer->parent) ||
		!conditions_cannot_fail(inner->parent) ||
		!set_up(revision, loop->jointype, outer, inner->parent->cheapest_total_path))
		return NULL;
	return switching_join(*revision, inner,
						  side_to_hold_after_probing(&revision->candidate));
}

/* What the path costs even if it has far fewer rows than the planner thinks. */
static Cost
certain_cost(const Path *path)
{
	if (path->pathtype == T_SeqScan)
		return Min(path->total_cost, path->parent->pages * FULL_PAGE_COST);
	return IS_JOIN_REL(path->parent) ? path->total_cost : path->startup_cost;
}

/* Probing is worth a try if it could save most of the join's time. */
static Path *
probe_worth_trying(const Revision *revision, JoinMethod method)
{
	Path *const *inputs = revision->candidate.inputs;

	if (method != METHOD_BLOCK_NESTLOOP &&
		inputs[INNER_SIDE]->total_cost <
			Max(2 * certain_cost(inputs[OUTER_SIDE]), CHEAP_SCAN_COST))
		return NULL;
	return cheapest_probe(&revision->problem, INNER_SIDE);
}

/* If either input could be probed, it is the one that is dearer to read. */
static CustomPath *
begin_by_probing(const Revision *revision, const JoinSpec *spec)
{
	Path *const *inputs = revision->candidate.inputs;
	Path *probe = probe_worth_trying(revision, spec->method);
	Revision swapped = *revision;
	Path *swapped_probe;

	if ((probe == NULL ||
		 inputs[OUTER_SIDE]->total_cost > inputs[INNER_SIDE]->total_cost) &&
		swap_sides(&swapped) &&
		(swapped_probe = probe_worth_trying(&swapped, spec->method)) != NULL)
		return switching_join(swapped, swapped_probe, other_side(spec->first_side));
	if (probe == NULL)
		return NULL;
	if (spec->method != METHOD_BLOCK_NESTLOOP)
		return switching_join(*revision, probe, spec->first_side);
	return can_switch_from(revision, probe) ?
			   with_probe(&revision->problem, our_join_in(revision->old), probe) :
			   NULL;
}

/*
 * For a join that reads both its inputs whole: one of ours, or the server's hash join.
 */
static CustomPath *
revise_scanning_join(Revision *revision, const JoinSpec *spec, Path *outer, Path *inner)
{
	CustomPath *revised;

	if (spec->probes_index || inner->parallel_workers > 0 ||
		!set_up(revision, spec->type, outer, inner))
		return NULL;
	if (spec->method != METHOD_SORT_MERGE &&
		(revised = begin_by_probing(revision, spec)) != NULL)
		return revised;
	for (int side = 0; side < SIDES; side++)
		if ((side != (int) spec->first_side || spec->presorted[side]) &&
			is_steady(revision, side, spec->method))
			return join_holding(*revision, side);
	return NULL;
}

static CustomPath *
revise_builtin_hash(Revision *revision, const JoinPath *join)
{
	JoinSpec spec = {.method = METHOD_PARTITIONED_HASH,
					 .type = join->jointype,
					 .first_side = INNER_SIDE};

	return revise_scanning_join(revision, &spec, join->outerjoinpath,
								join->innerjoinpath);
}

/* The path itself if it needs no change.  Its inputs have been revised already. */
Path *
revise_join(const JoinSearch *search, Path *path, bool must_keep_order)
{
	Revision revision = {.search = search, .old = path};
	const CustomPath *ours = our_join_in(path);
	CustomPath *revised = NULL;
	Path *result;

	if (IsA(path, NestPath))
		revised = revise_loop(&revision, must_keep_order);
	else if (IsA(path, HashPath))
		revised = revise_builtin_hash(&revision, (const JoinPath *) path);
	else if (ours != NULL && !must_keep_order)
		revised = revise_scanning_join(&revision, linitial(ours->custom_private),
									   linitial(ours->custom_paths),
									   lsecond(ours->custom_paths));
	if (revised == NULL)
		return path;

	path_copy_estimates(&revised->path, path);
	result = path_to_offer(search->root, revised);
	if (must_keep_order)
		result = (Path *) create_sort_path(search->root, path->parent, result,
										   path->pathkeys, -1);
	path_copy_estimates(result, path);
	return result;
}
