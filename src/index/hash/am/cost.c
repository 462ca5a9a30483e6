/* Tell the planner what a scan of a hash index costs. */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "index/hash/am/access.h"
#include "index/hash/page/cache.h"

/* A hash value needs "=" or IS NULL on every column. */
static bool
gives_whole_key(const IndexPath *path)
{
	Bitmapset *given = NULL;
	const ListCell *cell;

	foreach(cell, path->indexclauses)
	{
		const IndexClause *clause = lfirst_node(IndexClause, cell);
		const Expr *test = linitial_node(RestrictInfo, clause->indexquals)->clause;

		if (!IsA(test, NullTest) || ((const NullTest *) test)->nulltesttype == IS_NULL)
			given = bms_add_member(given, clause->indexcol);
	}
	return bms_num_members(given) == path->indexinfo->nkeycolumns;
}

/* The overflow pages in an average chain.  Only shash should have many. */
static double
overflow_pages_per_bucket(const IndexOptInfo *info)
{
	Relation relation;
	HashIndex index;
	const HashMeta *meta;
	double chain_pages;

	if (info->hypothetical)
		return 0;
	relation = index_open(info->indexoid, NoLock);
	hash_open(&index, relation);
	if (info->pages / 2 > cache_meta(&index)->shape.buckets + 1)
		cache_refresh(&index);
	meta = cache_meta(&index);
	chain_pages = (double) meta->counted_entries /
				  ((double) meta->settings.capacity * meta->shape.buckets);
	index_close(relation, NoLock);
	return Max(chain_pages - 1, 0);
}

void
hash_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
				   Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
				   double *correlation, double *pages)
{
	const IndexOptInfo *info = path->indexinfo;
	const bool whole_key = gives_whole_key(path);
	GenericCosts costs = {.numIndexTuples = whole_key ? 0 : Max(info->tuples, 1)};

	genericcostestimate(root, path, loop_count, &costs);
	if (whole_key)
	{
		double page_cost;
		Cost chain_cost;

		/* The whole chain is read before the first row is returned. */
		get_tablespace_page_costs(info->reltablespace, NULL, &page_cost);
		chain_cost = overflow_pages_per_bucket(info) * page_cost;
		costs.indexStartupCost += chain_cost;
		costs.indexTotalCost += chain_cost * costs.num_sa_scans;
	}
	else
	{
		/* Every indexed row is fetched from the table and rechecked. */
		costs.indexSelectivity = clauselist_selectivity(
			root, info->indpred, (int) info->rel->relid, JOIN_INNER, NULL);
		costs.indexTotalCost += costs.numIndexTuples * cpu_operator_cost;
	}

	*startup_cost = costs.indexStartupCost;
	*total_cost = costs.indexTotalCost;
	*selectivity = costs.indexSelectivity;
	*correlation = costs.indexCorrelation;
	*pages = costs.numIndexPages;
}
