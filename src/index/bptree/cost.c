/* Estimate a scan for the planner, on the same scale as the built-in btree. */
#include "postgres.h"

#include <math.h>

#include "access/stratnum.h"
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "index/bptree/am.h"

/* The planner's usual charge for looking at a cached page, in operator calls. */
#define OPERATORS_PER_PAGE 50.0

/* What a path's conditions do for each column. */
typedef struct Coverage
{
	List *clauses[INDEX_MAX_KEYS];
	bool has_equality[INDEX_MAX_KEYS];	/* "=", IN or IS NULL */
	bool has_one_value[INDEX_MAX_KEYS]; /* "=" alone */
	int columns;						/* up to the last that has a condition */
} Coverage;

static bool
is_equality(const Expr *clause, Oid family)
{
	if (IsA(clause, NullTest))
		return ((const NullTest *) clause)->nulltesttype == IS_NULL;
	if (IsA(clause, ScalarArrayOpExpr))
		return get_op_opfamily_strategy(((const ScalarArrayOpExpr *) clause)->opno,
										family) == BTEqualStrategyNumber;
	return IsA(clause, OpExpr) &&
		   get_op_opfamily_strategy(((const OpExpr *) clause)->opno, family) ==
			   BTEqualStrategyNumber;
}

static Coverage
find_coverage(const IndexPath *path)
{
	Coverage coverage = {0};
	ListCell *outer;
	ListCell *inner;

	foreach(outer, path->indexclauses)
	{
		const IndexClause *index_clause = lfirst_node(IndexClause, outer);
		int column = index_clause->indexcol;

		foreach(inner, index_clause->indexquals)
		{
			RestrictInfo *restriction = lfirst_node(RestrictInfo, inner);
			bool equality =
				is_equality(restriction->clause, path->indexinfo->opfamily[column]);

			coverage.clauses[column] = lappend(coverage.clauses[column], restriction);
			coverage.has_equality[column] |= equality;
			coverage.has_one_value[column] |=
				equality && IsA(restriction->clause, OpExpr);
			coverage.columns = Max(coverage.columns, column + 1);
		}
	}
	return coverage;
}

static Node *
column_expression(const IndexOptInfo *index, int column)
{
	return (Node *) list_nth_node(TargetEntry, index->indextlist, column)->expr;
}

static double
count_entries(PlannerInfo *root, IndexOptInfo *index, List *clauses)
{
	return index->rel->tuples *
		   clauselist_selectivity(root, add_predicate_to_index_quals(index, clauses),
								  (int) index->rel->relid, JOIN_INNER, NULL);
}

static bool
finds_one_row(const IndexOptInfo *index, const Coverage *coverage)
{
	for (int column = 0; column < index->nkeycolumns; column++)
	{
		if (!coverage->has_one_value[column])
			return false;
	}
	return index->unique;
}

/*
 * The distinct values of a column that pass its own conditions.  The server's
 * estimate of groups would not do: it counts only rows that pass all of the query's.
 */
static double
count_values(PlannerInfo *root, const IndexOptInfo *index, int column, List *clauses)
{
	const int table = (int) index->rel->relid;
	VariableStatData statistics;
	bool is_guess;
	double values;

	examine_variable(root, column_expression(index, column), table, &statistics);
	values = get_variable_numdistinct(&statistics, &is_guess);
	ReleaseVariableStats(statistics);

	/* Without statistics, assume that there is nothing to skip. */
	if (is_guess)
		values = Max(values, index->tuples);
	return clamp_row_est(
		values * clauselist_selectivity(root, clauses, table, JOIN_INNER, NULL));
}

/* The work of a skip scan.  Both are 0 if the scan reads only entries that match. */
typedef struct Skipping
{
	double entries; /* on the leaves that it reads */
	double descents;
} Skipping;

/*
 * Conditions narrow the range up to the first column without an equality.  Later
 * ones let the scan skip, at the price of about two leaves for each value skipped over.
 */
static Skipping
estimate_skipping(PlannerInfo *root, IndexOptInfo *index, const Coverage *coverage,
				  const GenericCosts *plain)
{
	const double per_leaf = Max(index->tuples / Max(index->pages, 1), 1);
	const double matches = plain->indexSelectivity * index->rel->tuples;
	List *narrowing = NIL;
	bool skips = false;
	double prefixes = plain->num_sa_scans;
	double in_range;
	double reached;

	for (int column = 0; column < coverage->columns; column++)
	{
		if (!skips)
			narrowing = list_concat(narrowing, coverage->clauses[column]);
		if (!coverage->has_equality[column] && column < coverage->columns - 1)
		{
			skips = true;
			prefixes *= count_values(root, index, column, coverage->clauses[column]);
		}
	}
	if (!skips)
		return (Skipping){0};

	in_range = clamp_row_est(count_entries(root, index, narrowing));
	reached = Min(in_range, matches + 2 * per_leaf * prefixes);
	return (Skipping){reached, Min(2 * prefixes, reached / per_leaf)};
}

/* Comparisons and pages on the way to a leaf; the fan-out gives the height. */
static Cost
descent_cost(const IndexOptInfo *index)
{
	double nodes = Max(index->pages, 2) - 1;
	double height = 1 + ceil(log(nodes) / log(Max(index->tuples / nodes, 2)));

	return (ceil(log2(Max(index->tuples, 1))) + height * OPERATORS_PER_PAGE) *
		   cpu_operator_cost;
}

/* How closely the table follows the index's order, judged by the first column. */
static double
estimate_correlation(PlannerInfo *root, const IndexOptInfo *index)
{
	Oid less = get_opfamily_member(index->opfamily[0], index->opcintype[0],
								   index->opcintype[0], BTLessStrategyNumber);
	VariableStatData column;
	AttStatsSlot slot;
	double correlation = 0;

	examine_variable(root, column_expression(index, 0), (int) index->rel->relid,
					 &column);
	if (OidIsValid(less) && HeapTupleIsValid(column.statsTuple) &&
		get_attstatsslot(&slot, column.statsTuple, STATISTIC_KIND_CORRELATION, less,
						 ATTSTATSSLOT_NUMBERS))
	{
		correlation = slot.numbers[0];
		free_attstatsslot(&slot);
	}
	ReleaseVariableStats(column);

	if (index->reverse_sort != NULL && index->reverse_sort[0])
		correlation = -correlation;

	/* Later columns shuffle the rows that the first leaves tied. */
	return index->nkeycolumns > 1 ? 0.75 * correlation : correlation;
}

void
bptree_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
					 Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
					 double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	Coverage coverage = find_coverage(path);
	GenericCosts costs = {.numIndexTuples = finds_one_row(index, &coverage) ? 1 : 0};
	Skipping skipping;

	genericcostestimate(root, path, loop_count, &costs);
	skipping = estimate_skipping(root, index, &coverage, &costs);
	if (skipping.entries > 0)
	{
		costs = (GenericCosts){.numIndexTuples =
								   ceil(skipping.entries / costs.num_sa_scans)};
		genericcostestimate(root, path, loop_count, &costs);
	}

	/* Members of an IN list that share a leaf share a descent. */
	*startup_cost = costs.indexStartupCost + descent_cost(index);
	*total_cost = costs.indexTotalCost + Min(Max(costs.num_sa_scans, skipping.descents),
											 Max(index->pages, 1)) *
											 descent_cost(index);
	*selectivity = costs.indexSelectivity;
	*correlation = estimate_correlation(root, index);
	*pages = costs.numIndexPages;
}
