/*
 * Estimate what a join costs, in the planner's units.
 *
 * The planner's charges for its own joins are not times, but they are what we
 * compete with.  So each step is charged as the like step of a built-in join is,
 * scaled by how long ours takes in comparison.
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "base/compat_join.h"
#include "join/planner/planner.h"
#include "join/predict.h"
#include "join/shares.h"

/* Planning and starting a custom node takes as long as handling this many rows. */
#define SETUP_ROWS 50

/* Copying this many bytes of a row costs as much as an operator. */
#define BYTES_PER_OPERATOR 100.0

/* Comparing or hashing an integer in line, as a fraction of calling a function. */
#define INTEGER_DISCOUNT 0.5

/* As fractions of cpu_tuple_cost: holding a row in memory, and handling a pair. */
#define BUILD_DISCOUNT 0.4
#define PAIR_DISCOUNT 0.6

/*
 * Spilling a row's header, as a fraction of spilling as many bytes of its values.
 * The server's charge for its own headers pays for handling spilled rows one by
 * one.  We move them by the page, which gains much on narrow rows and little on wide.
 */
#define HEADER_DISCOUNT 0.1

typedef struct Estimate
{
	const JoinProblem *problem;
	const JoinCandidate *candidate;
	Budget budget;
	RowVolume inputs[SIDES];
	Cost key_cost; /* to hash or compare all keys once */
	Cost spill_cost;
	Cost startup;
	Cost run;
} Estimate;

static RowVolume
path_volume(const Path *path)
{
	double row_bytes = sizeof(Row) + TYPEALIGN(ROW_ALIGNMENT, path->pathtarget->width);

	return (RowVolume){path->rows, path->rows * row_bytes};
}

static double
comparisons_to_find(double rows)
{
	return log2(Max(rows, 2));
}

/*
 * Read an input, compute its keys and pack its rows.  The given fraction of that
 * comes before the join's first row.
 */
static void
charge_input(Estimate *estimate, Side side, double early_fraction)
{
	const Path *path = estimate->candidate->inputs[side];
	Cost cost =
		path->total_cost - path->startup_cost +
		cpu_operator_cost * path->rows * path->pathtarget->width / BYTES_PER_OPERATOR;
	ListCell *cell;

	foreach(cell, estimate->candidate->spec.keys)
	{
		Node *expr = (Node *) ((const JoinKey *) lfirst(cell))->exprs[side];
		QualCost evaluation;

		if (IsA(expr, Var))
			continue;
		cost_qual_eval_node(&evaluation, expr, estimate->problem->root);
		estimate->startup += evaluation.startup;
		cost += evaluation.per_tuple * path->rows;
	}
	estimate->startup += path->startup_cost + early_fraction * cost;
	estimate->run += (1 - early_fraction) * cost;
}

static void
charge_block_nestloop(Estimate *estimate)
{
	double outer_rows = estimate->inputs[OUTER_SIDE].rows;
	double blocks = predict_blocks(
		&estimate->budget, share_block(&estimate->budget, METHOD_BLOCK_NESTLOOP, 0),
		estimate->inputs[OUTER_SIDE]);
	Cost search = estimate->key_cost * comparisons_to_find(outer_rows / blocks);
	Cost all_blocks = outer_rows * (search + BUILD_DISCOUNT * cpu_tuple_cost);

	charge_input(estimate, OUTER_SIDE, 1 / blocks);
	charge_input(estimate, INNER_SIDE, 0);
	estimate->startup += all_blocks / blocks;
	estimate->run +=
		all_blocks - all_blocks / blocks + estimate->spill_cost +
		blocks * estimate->inputs[INNER_SIDE].rows * (search + cpu_operator_cost);
}

static void
charge_sort_merge(Estimate *estimate)
{
	const JoinSpec *spec = &estimate->candidate->spec;
	Cost comparison = estimate->key_cost / list_length(spec->keys);

	for (int side = 0; side < SIDES; side++)
	{
		double rows = estimate->inputs[side].rows;

		charge_input(estimate, side, spec->presorted[side] ? 0 : 1);
		if (!spec->presorted[side])
			estimate->startup += 1.5 * comparison * rows * comparisons_to_find(rows);
		estimate->run += rows * (estimate->key_cost + cpu_operator_cost);
	}
	estimate->startup += estimate->spill_cost / 2;
	estimate->run += estimate->spill_cost / 2;
}

/* Once it spills, no pair is found until both inputs are partitioned. */
static void
charge_partitioned_hash(Estimate *estimate)
{
	Side build = estimate->candidate->spec.first_side;
	Side probe = other_side(build);
	Cost probing = estimate->inputs[probe].rows * estimate->key_cost;

	charge_input(estimate, build, 1);
	charge_input(estimate, probe, estimate->spill_cost > 0 ? 1 : 0);
	estimate->startup += estimate->spill_cost / 2 +
						 estimate->inputs[build].rows *
							 (estimate->key_cost + BUILD_DISCOUNT * cpu_tuple_cost);
	estimate->run += estimate->spill_cost / 2 + probing;
}

/* How many pairs the keys let through, if every one is looked at. */
static double
pairs_with_keys(const Estimate *estimate)
{
	const JoinProblem *problem = estimate->problem;
	SpecialJoinInfo as_inner = {.type = T_SpecialJoinInfo, .jointype = JOIN_INNER};
	double pairs =
		estimate->inputs[OUTER_SIDE].rows * (estimate->candidate->spec.shares_table ?
												 problem->rels[INNER_SIDE]->rows :
												 estimate->inputs[INNER_SIDE].rows);
	ListCell *cell;

	as_inner.min_lefthand = as_inner.syn_lefthand = problem->rels[OUTER_SIDE]->relids;
	as_inner.min_righthand = as_inner.syn_righthand = problem->rels[INNER_SIDE]->relids;
	foreach(cell, estimate->candidate->spec.key_clauses)
		pairs *=
			clause_selectivity(problem->root, lfirst(cell), 0, JOIN_INNER, &as_inner);
	return pairs;
}

/*
 * An outer row that needs only one match stops at the first.  The server's hash
 * join is given the same credit when the inner input is unique, so ours is too.
 */
static double
pairs_tested(const Estimate *estimate)
{
	const JoinSpec *spec = &estimate->candidate->spec;
	const SemiAntiJoinFactors *factors = &estimate->problem->extra->semifactors;
	double pairs = pairs_with_keys(estimate);
	bool unique_hash = spec->inner_unique && spec->method == METHOD_PARTITIONED_HASH;
	double matched;

	if (spec->type != JOIN_SEMI && spec->type != JOIN_ANTI && !unique_hash)
		return pairs;
	matched = factors->outer_match_frac;
	if (spec->join_quals == NIL || unique_hash)
		return Min(pairs, matched * estimate->inputs[OUTER_SIDE].rows);
	return pairs * (1 - matched + matched * 2 / (factors->match_count + 1));
}

static void
charge_output(Estimate *estimate, const Path *path)
{
	const JoinSpec *spec = &estimate->candidate->spec;
	double pairs = pairs_tested(estimate);
	QualCost quals;
	QualCost filters;

	cost_qual_eval(&quals, spec->join_quals, estimate->problem->root);
	cost_qual_eval(&filters, spec->filters, estimate->problem->root);
	estimate->startup +=
		quals.startup + filters.startup + path->pathtarget->cost.startup;
	estimate->run +=
		pairs * (PAIR_DISCOUNT * cpu_tuple_cost + quals.per_tuple) +
		path->rows * (filters.per_tuple + path->pathtarget->cost.per_tuple);
}

static Cost
cost_of_keys(const List *keys)
{
	Cost cost = 0;
	ListCell *cell;

	foreach(cell, keys)
		cost +=
			cpu_operator_cost * (key_is_integer(lfirst(cell)) ? INTEGER_DISCOUNT : 1);
	return cost;
}

/* The inputs' own costs already cover reading them once. */
static Cost
cost_of_spilling(const Estimate *estimate)
{
	const Budget *budget = &estimate->budget;
	double pages =
		predict_page_io(budget, &estimate->candidate->spec, estimate->inputs);
	double header_bytes = 0;
	double bytes = 0;

	for (int side = 0; side < SIDES; side++)
	{
		pages -= volume_pages(budget, estimate->inputs[side]);
		header_bytes += estimate->inputs[side].rows * sizeof(Row);
		bytes += estimate->inputs[side].bytes;
	}
	return pages * seq_page_cost *
		   (1 - (1 - HEADER_DISCOUNT) * header_bytes / Max(bytes, 1));
}

static Estimate
new_estimate(const JoinProblem *problem, const JoinCandidate *candidate)
{
	Estimate estimate = {.problem = problem,
						 .candidate = candidate,
						 .inputs = {path_volume(candidate->inputs[OUTER_SIDE]),
									path_volume(candidate->inputs[INNER_SIDE])},
						 .key_cost = cost_of_keys(candidate->spec.keys),
						 .startup = SETUP_ROWS * cpu_tuple_cost};

	join_budget_init(&estimate.budget, candidate->spec.method);
	return estimate;
}

static void
charge_method(Estimate *estimate)
{
	JoinMethod method = estimate->candidate->spec.method;

	if (method == METHOD_BLOCK_NESTLOOP)
		charge_block_nestloop(estimate);
	else if (method == METHOD_SORT_MERGE)
		charge_sort_merge(estimate);
	else
		charge_partitioned_hash(estimate);
}

/* Most candidates lose even before spilling and output, which take long to estimate. */
bool
candidate_is_beaten(const JoinProblem *problem, const JoinCandidate *candidate)
{
	Estimate estimate = new_estimate(problem, candidate);
	Path at_best = {.parent = problem->joinrel, .pathkeys = candidate->pathkeys};

	charge_method(&estimate);
	at_best.startup_cost = estimate.startup;
	at_best.total_cost = estimate.startup + estimate.run;
	path_inherit_disabled(&at_best, candidate->inputs[OUTER_SIDE],
						  candidate->inputs[INNER_SIDE]);
	return !path_may_be_kept(&at_best, candidate->is_partial);
}

/* Sets the path's costs; its row count must be set already. */
void
cost_join(const JoinProblem *problem, const JoinCandidate *candidate, Path *path)
{
	Estimate estimate = new_estimate(problem, candidate);

	estimate.spill_cost = cost_of_spilling(&estimate);
	charge_method(&estimate);
	charge_output(&estimate, path);

	path->startup_cost = estimate.startup;
	path->total_cost = estimate.startup + estimate.run;
}
