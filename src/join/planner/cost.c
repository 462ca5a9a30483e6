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

/* Beside inputs that cost this many times as much, that is not worth counting. */
#define NEGLIGIBLE_SETUP_FACTOR 1000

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

/*
 * However many keys a block is searched by, they take about this many whole searches.
 */
#define SEARCHES_PER_ROW 1.5

/* Of the rows with no match, about this many pass a Bloom filter in little memory. */
#define BLOOM_FALSE_FRACTION 0.2

/*
 * What reading a page at a time saves of the server's charges for a row and its quals.
 */
#define PAGE_SCAN_ROW_SAVING 0.6
#define PAGE_SCAN_QUAL_SAVING 0.5
#define SIMPLE_QUAL_OPERATORS 8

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

/* The pages cost what they cost the server.  Dear quals are not simple ones. */
static Cost
page_scan_saving(const Path *path)
{
	const RelOptInfo *rel = path->parent;
	Cost saving = 0;
	ListCell *cell;

	if (IsA(path, AppendPath))
		foreach(cell, ((const AppendPath *) path)->subpaths)
			saving += page_scan_saving(lfirst(cell));
	else if (path->pathtype == T_SeqScan)
		saving =
			rel->tuples * Min(path->rows / rel->rows, 1) *
			(PAGE_SCAN_ROW_SAVING * cpu_tuple_cost +
			 PAGE_SCAN_QUAL_SAVING * Min(rel->baserestrictcost.per_tuple,
										 SIMPLE_QUAL_OPERATORS * cpu_operator_cost));
	return Min(saving, path->total_cost - path->startup_cost);
}

/* What it costs one of our joins to read all of a path's rows. */
Cost
cost_of_reading(const Path *path)
{
	return path->total_cost - page_scan_saving(path);
}

/*
 * Read an input, compute its keys and pack its rows.  The given fraction of that
 * comes before the join's first row.
 */
static void
charge_input(Estimate *estimate, Side side, double early_fraction)
{
	const JoinSpec *spec = &estimate->candidate->spec;
	const Path *path = estimate->candidate->inputs[side];
	bool is_packed = spec->method != METHOD_PARTITIONED_HASH ||
					 side == spec->first_side || estimate->spill_cost > 0;
	Cost cost = cost_of_reading(path) - path->startup_cost +
				(is_packed ? cpu_operator_cost * path->rows * path->pathtarget->width /
								 BYTES_PER_OPERATOR :
							 0);
	ListCell *cell;

	foreach(cell, spec->keys)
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
	double blocks =
		predict_blocks(&estimate->budget,
					   share_outer_block(&estimate->budget, &estimate->candidate->spec),
					   estimate->inputs[OUTER_SIDE]);

	/* Each key searches only the stretch that the keys before it left. */
	int nkeys = list_length(estimate->candidate->spec.keys);
	Cost search = estimate->key_cost * Min(SEARCHES_PER_ROW / Max(nkeys, 1), 1) *
				  comparisons_to_find(outer_rows / blocks);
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

/* Once it spills, few pairs are found until both inputs are partitioned. */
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

/*
 * Of a hash join's probe rows, those that its Bloom filter or run-time filter lets by.
 */
static double
fraction_past_filter(const Estimate *estimate)
{
	const JoinSpec *spec = &estimate->candidate->spec;
	double rows = estimate->inputs[other_side(spec->first_side)].rows;

	if (budget_is_textbook(&estimate->budget))
		return 1;
	return Min(BLOOM_FALSE_FRACTION + pairs_with_keys(estimate) / Max(rows, 1), 1);
}

/* The inputs' own costs already cover reading them once. */
static Cost
cost_of_spilling(const Estimate *estimate)
{
	const Budget *budget = &estimate->budget;
	const JoinSpec *spec = &estimate->candidate->spec;
	RowVolume inputs[SIDES] = {estimate->inputs[OUTER_SIDE],
							   estimate->inputs[INNER_SIDE]};
	double header_bytes = 0;
	double bytes = 0;
	double pages;

	if (spec->method == METHOD_PARTITIONED_HASH)
	{
		RowVolume *probe = &inputs[other_side(spec->first_side)];
		double fraction;

		if (hash_table_fits(budget, spec, inputs[spec->first_side]))
			return 0;
		fraction = fraction_past_filter(estimate);
		*probe = (RowVolume){probe->rows * fraction, probe->bytes * fraction};
	}
	pages = predict_page_io(budget, spec, inputs);
	for (int side = 0; side < SIDES; side++)
	{
		pages -= volume_pages(budget, inputs[side]);
		header_bytes += inputs[side].rows * sizeof(Row);
		bytes += inputs[side].bytes;
	}
	return pages * seq_page_cost *
		   (1 - (1 - HEADER_DISCOUNT) * header_bytes / Max(bytes, 1));
}

/*
 * Charging for it always would lose us each join that the planner takes for tiny. Above
 * a large scan such a join is often not tiny, and a built-in one would break the
 * batches.
 */
static Cost
cost_of_setup(const JoinCandidate *candidate)
{
	Cost setup = SETUP_ROWS * cpu_tuple_cost;
	Cost inputs = candidate->inputs[OUTER_SIDE]->total_cost +
				  candidate->inputs[INNER_SIDE]->total_cost;

	return inputs > NEGLIGIBLE_SETUP_FACTOR * setup ? 0 : setup;
}

static Estimate
new_estimate(const JoinProblem *problem, const JoinCandidate *candidate)
{
	Estimate estimate = {.problem = problem,
						 .candidate = candidate,
						 .inputs = {path_volume(candidate->inputs[OUTER_SIDE]),
									path_volume(candidate->inputs[INNER_SIDE])},
						 .key_cost = cost_of_keys(candidate->spec.keys),
						 .startup = cost_of_setup(candidate)};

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

/* By the textbook's formula, would the join do less I/O with its inputs swapped? */
bool
textbook_would_swap_inputs(const JoinProblem *problem, const JoinCandidate *candidate)
{
	Estimate estimate = new_estimate(problem, candidate);
	RowVolume swapped[SIDES] = {estimate.inputs[INNER_SIDE],
								estimate.inputs[OUTER_SIDE]};

	return textbook_page_io(&estimate.budget, &candidate->spec, swapped) <
		   textbook_page_io(&estimate.budget, &candidate->spec, estimate.inputs);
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
