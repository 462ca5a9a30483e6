/*
 * Measure how far the table is from key order, and tell the planner what a scan costs.
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"
#include "utils/spccache.h"

#include "index/sparse/sparse.h"

/* The overlap is the mean over about this many blocks, spread evenly over the table. */
#define SAMPLED_BLOCKS 32

/* The entries on a page of an index that only an adviser imagines. */
#define TYPICAL_FANOUT 479

static int64
count_entries(const Sparse *sparse, uint8 flags)
{
	PGAlignedBlock space;
	int64 count = 0;

	for (uint32 number = 0; number < sparse->meta.leaves; number++)
	{
		const SparseNode *leaf = sparse_node_copy(sparse, 0, number, &space);

		for (uint32 position = 0; position < sparse->meta.fanout; position++)
			count += (leaf->flags[position] & flags) != 0;
		CHECK_FOR_INTERRUPTS();
	}
	return count;
}

int64
sparse_count_blocks(const Sparse *sparse)
{
	return count_entries(sparse, RANGE_EVERYTHING);
}

/*
 * A block's bounds are the only keys that we know.  In a shuffled table they are
 * extreme ones, which fewer ranges hold, so take the one that finds more.
 */
static int64
blocks_for_keys_of(const Sparse *sparse, const KeyRange *range, int64 all_blocks)
{
	const int64 for_low =
		range_has_low(range) ? sparse_count_matches(sparse, range->low) : all_blocks;
	const int64 for_high =
		range_has_high(range) ? sparse_count_matches(sparse, range->high) : all_blocks;

	return Max(for_low, for_high);
}

double
sparse_measure_overlap(const Sparse *sparse)
{
	const int64 blocks = count_entries(sparse, RANGE_HAS_KEYS);
	const int64 step = Max(blocks / SAMPLED_BLOCKS, 1);
	PGAlignedBlock space;
	int64 seen = 0;
	int64 samples = 0;
	int64 found = 0;

	for (uint32 number = 0; number < sparse->meta.leaves; number++)
	{
		const SparseNode *leaf = sparse_node_copy(sparse, 0, number, &space);

		for (uint32 position = 0; position < sparse->meta.fanout; position++)
		{
			const KeyRange range = sparse_entry_get(sparse, leaf, position);

			if (!(range.flags & RANGE_HAS_KEYS) || seen++ % step != step / 2)
				continue;
			found += blocks_for_keys_of(sparse, &range, blocks);
			samples++;
		}
		CHECK_FOR_INTERRUPTS();
	}
	return samples > 0 ? (double) found / (double) samples : 0;
}

static SparseMeta
read_meta(const IndexOptInfo *info)
{
	Relation index;
	Sparse sparse;

	if (info->hypothetical)
		return (SparseMeta){.fanout = TYPICAL_FANOUT, .leaves = Max(info->pages, 1)};
	index = index_open(info->indexoid, NoLock);
	sparse = sparse_open(index);
	index_close(index, NoLock);
	return sparse.meta;
}

/* IN searches once for each of its values.  The index's size does not bear on that. */
static double
count_searches(PlannerInfo *root, IndexPath *path, double loop_count)
{
	GenericCosts generic = {0};

	genericcostestimate(root, path, loop_count, &generic);
	return Max(generic.num_sa_scans, 1);
}

/* The ranges say nothing of where NULLs are, so assume that they are scattered. */
static bool
seeks_nulls(const List *conditions)
{
	const ListCell *cell;

	foreach(cell, conditions)
	{
		const Expr *test = lfirst_node(RestrictInfo, cell)->clause;

		if (IsA(test, NullTest) && ((const NullTest *) test)->nulltesttype == IS_NULL)
			return true;
	}
	return false;
}

/*
 * The server assumes that the rows of a bitmap are scattered, so that N rows of a table
 * of T blocks fall in 2TN / (2T + N) of them.  Ours fill whole blocks.  So we report
 * the N that gives the right number of blocks, and charge for the other rows here.
 */
void
sparse_estimate_cost(PlannerInfo *root, IndexPath *path, double loop_count,
					 Cost *startup_cost, Cost *total_cost, Selectivity *selectivity,
					 double *correlation, double *pages)
{
	const RelOptInfo *table = path->indexinfo->rel;
	const SparseMeta meta = read_meta(path->indexinfo);
	List *conditions = get_quals_from_indexclauses(path->indexclauses);
	const double all_blocks = Max(table->pages, 1);
	const double all_rows = Max(table->tuples, 1);
	const double share = clauselist_selectivity(
		root, add_predicate_to_index_quals(path->indexinfo, conditions),
		(int) table->relid, JOIN_INNER, NULL);
	const double searches = count_searches(root, path, loop_count);
	const double overlap = meta.overlap > 1 ? meta.overlap : 1;
	const double blocks =
		Min(all_blocks, seeks_nulls(conditions) ?
							Max(share * all_rows, 1) :
							Max(share * all_blocks, searches * overlap));
	const double rows_read = blocks * all_rows / all_blocks;
	const double rows_reported =
		Min(2 * all_blocks * blocks / (2 * all_blocks - blocks), rows_read);
	const double levels = 1 + ceil(log(meta.leaves) / log(meta.fanout));
	const double leaves =
		Min(Max(blocks / searches / meta.fanout, overlap), meta.leaves);
	const double visits = searches * (levels - 1 + leaves);
	const Cost test_cost = cpu_operator_cost * list_length(conditions);
	double page_cost;

	/* As for btree, only the leaves are taken to be read from disk. */
	get_tablespace_page_costs(path->indexinfo->reltablespace, &page_cost, NULL);
	*pages = Min(searches * leaves * loop_count, meta.leaves) / loop_count;
	*startup_cost = index_other_operands_eval_cost(root, conditions);
	*total_cost = *startup_cost + *pages * page_cost +
				  visits * Min(meta.fanout, all_blocks) * test_cost +
				  (rows_read - rows_reported) * (cpu_tuple_cost + test_cost);
	*selectivity = rows_reported / all_rows;
	*correlation = 0;
}
