/*
 * Tell the planner what a scan of an inverted index costs.
 *
 * The statistics say how many rows match.  But NOT and prefixes rule out no row in the
 * index, so a scan may return many more.  Where the query is a constant, we measure its
 * lists and follow the steps that the scan would take.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "index/inverted/intersect.h"
#include "index/inverted/inverted.h"

/* A query with more terms than this is not measured while it is planned. */
#define MAX_MEASURED_TERMS 100

/* Reading an entry is about a tenth of the work of calling an operator. */
#define ENTRY_COST (0.1 * cpu_operator_cost)

/* Finding a list is priced as the server prices a step down a btree. */
#define LOOKUP_COST (50 * cpu_operator_cost)

/* The work of one search. */
typedef struct Work
{
	double lists;
	double entries;
	double rows; /* returned */
} Work;

/* Make the scan key for a condition.  False if its argument is not yet known. */
static bool
make_key(PlannerInfo *root, const IndexOptInfo *info, const Expr *condition,
		 ScanKeyData *key)
{
	const Node *argument;

	*key = (ScanKeyData){0};
	if (IsA(condition, NullTest))
	{
		const bool is_null = ((const NullTest *) condition)->nulltesttype == IS_NULL;

		key->sk_flags = SK_ISNULL | (is_null ? SK_SEARCHNULL : SK_SEARCHNOTNULL);
		return true;
	}
	if (!IsA(condition, OpExpr))
		return false;
	argument = estimate_expression_value(root, get_rightop(condition));
	if (IsA(argument, RelabelType))
		argument = (const Node *) ((const RelabelType *) argument)->arg;
	if (!IsA(argument, Const))
		return false;
	key->sk_flags = ((const Const *) argument)->constisnull ? SK_ISNULL : 0;
	key->sk_argument = ((const Const *) argument)->constvalue;
	key->sk_strategy = (StrategyNumber) get_op_opfamily_strategy(
		((const OpExpr *) condition)->opno, info->opfamily[0]);
	return true;
}

static double
list_rows(const TermQuery *query, int term, double documents)
{
	return Min((double) query->terms[term].length, documents);
}

/*
 * Of the rows of a term, the share that survives intersection.  Terms are taken to be
 * independent.  A row needs every list without which it cannot match; if there is no
 * such list, it needs any one of them.
 */
static double
surviving_share(const TermQuery *query, int first, int lists, double documents)
{
	double in_all_needed = 1;
	double in_none = 1;

	for (int term = first; term < first + lists; term++)
	{
		const double share = list_rows(query, term, documents) / documents;

		in_none *= 1 - share;
		if (!query_may_match_without(query, term, 1))
			in_all_needed *= share;
	}
	return lists > 0 ? Min(in_all_needed, 1 - in_none) : 1;
}

static Work
measure_query(TermQuery *query, double documents)
{
	Work work = {.lists = query->term_count};

	query_order_terms(query, NULL);
	for (int term = 0; term < query->driver_count; term++)
	{
		const double rows = list_rows(query, term, documents);
		const int lists = intersect_count_lists(query, term + 1, (int64) rows);

		for (int i = term; i <= term + lists; i++)
			work.entries += list_rows(query, i, documents);
		work.rows += rows * surviving_share(query, term + 1, lists, documents);
		query_assume(query, term, 1, GIN_FALSE);
	}
	return work;
}

static Work
estimate_work(PlannerInfo *root, const IndexOptInfo *info, const List *conditions,
			  double matches)
{
	/* The index's own count is of entries, and a document has many. */
	const double documents =
		clamp_row_est(info->rel->tuples * clauselist_selectivity(root, info->indpred,
																 (int) info->rel->relid,
																 JOIN_INNER, NULL));
	ScanKeyData *keys = palloc(list_length(conditions) * sizeof(ScanKeyData));
	Work work = {.lists = list_length(conditions), .entries = matches, .rows = matches};
	int known = 0;
	const ListCell *cell;
	HashIndex index;
	TermQuery query;

	foreach(cell, conditions)
		known +=
			make_key(root, info, lfirst_node(RestrictInfo, cell)->clause, &keys[known]);
	if (info->hypothetical || known < list_length(conditions))
		return work;

	hash_open(&index, index_open(info->indexoid, NoLock));
	query = query_parse(&index, keys, known);
	if (query_may_match_without(&query, 0, query.term_count))
		work = (Work){.lists = 1, .entries = documents, .rows = documents};
	else if (query.term_count <= MAX_MEASURED_TERMS)
		work = measure_query(&query, documents);
	else
		work.lists = query.term_count;
	index_close(index.relation, NoLock);
	return work;
}

void
inverted_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
					   Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
					   double *correlation, double *pages)
{
	IndexOptInfo *info = path->indexinfo;
	List *conditions = get_quals_from_indexclauses(path->indexclauses);
	const double table_rows = Max(info->rel->tuples, 1);
	const double matches =
		table_rows *
		clauselist_selectivity(root, add_predicate_to_index_quals(info, conditions),
							   (int) info->rel->relid, JOIN_INNER, NULL);
	const Work work = estimate_work(root, info, conditions, matches);
	const int page_items = MAX_POSTING_ITEMS;
	const double visits = work.lists + floor(work.entries / page_items);
	double page_cost;

	get_tablespace_page_costs(info->reltablespace, &page_cost, NULL);
	*pages = index_pages_fetched(visits * loop_count, info->pages, info->pages, root) /
			 loop_count;
	*startup_cost = index_other_operands_eval_cost(root, conditions);
	*total_cost = *startup_cost + *pages * page_cost + work.lists * LOOKUP_COST +
				  work.entries * ENTRY_COST + work.rows * cpu_index_tuple_cost;
	*selectivity = Min(work.rows / table_rows, 1);
	*correlation = 0;
}
