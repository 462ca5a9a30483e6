/*
 * Predict page I/O from the sizes of the inputs and of memory, and nothing else.
 *
 * The planner asks with estimated sizes, EXPLAIN ANALYZE with true ones.  Like
 * the textbook, we assume that no key is very common.  The textbook's plain formulas,
 * which know nothing of part-filled pages and the like, are at the end.
 */
#include "postgres.h"

#include "join/predict.h"
#include "join/shares.h"

/* Further from the mean than this many standard deviations, nothing happens. */
#define DEVIATIONS 4
#define MAX_LEVELS 64

static RowVolume
some_rows(RowVolume volume, double rows)
{
	return (RowVolume){rows, volume.rows > 0 ? volume.bytes * rows / volume.rows : 0};
}

static double
rows_in_block(const Budget *budget, Size block_bytes, RowVolume volume)
{
	double room = (double) row_block_room(budget, block_bytes);
	double most_rows = budget_most_rows(budget, block_bytes);

	if (volume.rows <= 0)
		return 1;
	return Max(Min(floor(room * volume.rows / volume_in_memory(volume)), most_rows), 1);
}

/* ceil(M / (B - 2)), allowing for the fact that a block holds whole rows. */
double
predict_blocks(const Budget *budget, Size block_bytes, RowVolume volume)
{
	return Max(ceil(volume.rows / rows_in_block(budget, block_bytes, volume)), 1);
}

/* M + blocks x N, and N more to copy the inner input if it is read again. */
static double
predict_block_nestloop(const Budget *budget, const JoinSpec *spec,
					   const RowVolume inputs[SIDES])
{
	double blocks =
		predict_blocks(budget, share_outer_block(budget, spec), inputs[OUTER_SIDE]);

	return volume_pages(budget, inputs[OUTER_SIDE]) +
		   (blocks > 1 ? blocks + 1 : 1) * volume_pages(budget, inputs[INNER_SIDE]);
}

/* An input's pages when cut into runs, each of which ends in a part-filled page. */
static double
pages_in_runs(const Budget *budget, RowVolume volume, double run_rows)
{
	double full_runs = floor(volume.rows / run_rows);

	return full_runs * volume_pages(budget, some_rows(volume, run_rows)) +
		   volume_pages(budget, some_rows(volume, volume.rows - full_runs * run_rows));
}

/* What each pass writes is read once: by the next pass, or by the join. */
static double
predict_sort(const Budget *budget, SortShare share, RowVolume volume, Size *taken_bytes)
{
	double run_rows = rows_in_block(budget, sort_run_bytes(budget, share), volume);
	double pages;

	if (sort_stays_in_memory(budget, share, volume))
	{
		*taken_bytes = (Size) volume_in_memory(volume);
		return 0;
	}
	pages = 2 * pages_in_runs(budget, volume, run_rows);
	while (ceil(volume.rows / run_rows) > sort_final_runs(budget, share))
	{
		run_rows *= sort_fan_in(budget, share);
		pages += 2 * pages_in_runs(budget, volume, run_rows);
	}
	*taken_bytes = sort_merging_bytes(budget, (uint64) ceil(volume.rows / run_rows));
	return pages;
}

/* The textbook's sort is done when its last run is written: reading that is free. */
double
predict_lone_sort(const Budget *budget, RowVolume input)
{
	Size taken_bytes;

	return predict_sort(budget, share_lone_sort(budget), input, &taken_bytes) +
		   (budget_is_textbook(budget) ? 0 : volume_pages(budget, input));
}

/* Both sorts + M + N. */
static double
predict_sort_merge(const Budget *budget, const JoinSpec *spec,
				   const RowVolume inputs[SIDES])
{
	const Side order[SIDES] = {spec->first_side, other_side(spec->first_side)};
	Size taken_bytes = 0;
	double pages = 0;

	for (int i = 0; i < SIDES; i++)
	{
		Side side = order[i];

		pages += volume_pages(budget, inputs[side]);
		if (!spec->presorted[side])
			pages += predict_sort(budget, share_sort(budget, spec, side, taken_bytes),
								  inputs[side], &taken_bytes);
	}
	return pages;
}

/*
 * The chance that a partition gets more than "rows" rows.  Hashing scatters the
 * count about its mean, with a variance equal to the mean.
 */
static double
chance_of_more(double mean_rows, double rows)
{
	if (mean_rows <= 0)
		return 0;
	if (rows < 1)
		return -expm1(-mean_rows);
	return erfc((floor(rows) + 0.5 - mean_rows) / sqrt(2 * mean_rows)) / 2;
}

/* A partition's pages on average, its part-filled last one included. */
static double
expected_pages(const Budget *budget, RowVolume mean)
{
	double page_rows;
	double spread = DEVIATIONS * sqrt(mean.rows);
	double sure_pages;
	double pages;

	if (mean.rows <= 0)
		return 0;
	page_rows = PAGE_ROW_BYTES * mean.rows / volume_on_pages(budget, mean);
	if (budget->page_rows > 0)
		page_rows = Min(page_rows, budget->page_rows);
	if (spread > DEVIATIONS * page_rows)
		return mean.rows / page_rows + (page_rows < 1 ? Min(mean.rows, 1) : 1) / 2;

	sure_pages = Max(floor((mean.rows - spread) / page_rows), 0);
	pages = sure_pages;
	for (int i = 0; (sure_pages + i) * page_rows <= mean.rows + spread; i++)
		pages += chance_of_more(mean.rows, (sure_pages + i) * page_rows);
	return pages;
}

/* Of a shared table, "build" is one process's part. */
bool
hash_table_fits(const Budget *budget, const JoinSpec *spec, RowVolume build)
{
	if (budget_is_textbook(budget))
		return false;
	if (spec->shares_table)
		return shared_table_bytes(build.bytes) <=
			   (double) share_shared_table(budget, 1);
	return predict_blocks(budget, share_block(budget, METHOD_PARTITIONED_HASH, 0),
						  build) <= 1;
}

/*
 * A hybrid hash join never writes its resident partition, so take that out of "inputs".
 * Returns the pages of the rows that had to make way for the partitions' buffers.
 */
static double
keep_resident(const Budget *budget, const JoinSpec *spec, int fan_out,
			  RowVolume inputs[SIDES])
{
	RowVolume build = inputs[spec->first_side];
	Size bytes =
		spec->shares_table ?
			0 :
			share_resident(budget, fan_out, share_bloom_filter(budget, build.rows));
	double kept_rows = bytes > 0 ? rows_in_block(budget, bytes, build) : 0;
	double loaded_rows =
		rows_in_block(budget, share_block(budget, METHOD_PARTITIONED_HASH, 0), build);
	uint32 hashes = resident_hashes_after(ALL_HASHES);

	while (build.rows * hashes / ALL_HASHES > kept_rows)
		hashes = resident_hashes_after(hashes);
	for (int side = 0; side < SIDES; side++)
		inputs[side] = some_rows(inputs[side], inputs[side].rows *
												   (ALL_HASHES - hashes) / ALL_HASHES);
	return volume_pages(budget, some_rows(build, loaded_rows - kept_rows));
}

static RowVolume
smaller_of(const RowVolume inputs[SIDES])
{
	return volume_in_memory(inputs[INNER_SIDE]) < volume_in_memory(inputs[OUTER_SIDE]) ?
			   inputs[INNER_SIDE] :
			   inputs[OUTER_SIDE];
}

/* M + N, and 2(M + N) for each level, in proportion to the partitions that need it. */
static double
predict_partitioned_hash(const Budget *budget, const JoinSpec *spec,
						 const RowVolume inputs[SIDES])
{
	Size block_bytes = share_block(budget, METHOD_PARTITIONED_HASH, 0);
	RowVolume spilled[SIDES] = {inputs[OUTER_SIDE], inputs[INNER_SIDE]};
	double pages = volume_pages(budget, inputs[OUTER_SIDE]) +
				   volume_pages(budget, inputs[INNER_SIDE]);
	int fan_out = share_fan_out(budget, volume_in_memory(inputs[spec->first_side]));
	double partitions = 1;
	double split_fraction = 1;
	RowVolume smaller;

	if (hash_table_fits(budget, spec, inputs[spec->first_side]))
		return pages;
	if (!budget_is_textbook(budget))
		pages += 2 * keep_resident(budget, spec, fan_out, spilled);
	smaller = smaller_of(spilled);
	for (int level = 1; level <= MAX_LEVELS && split_fraction > 0.001; level++)
	{
		partitions *= fan_out;
		for (int side = 0; side < SIDES; side++)
			pages += 2 * split_fraction * partitions *
					 expected_pages(budget, some_rows(spilled[side],
													  spilled[side].rows / partitions));
		split_fraction = chance_of_more(smaller.rows / partitions,
										rows_in_block(budget, block_bytes, smaller));
		fan_out = share_fan_out(budget, volume_in_memory(smaller) / partitions);
	}
	return rint(pages);
}

/* Reading an input once counts as its size; the result is not counted. */
double
predict_page_io(const Budget *budget, const JoinSpec *spec,
				const RowVolume inputs[SIDES])
{
	if (spec->method == METHOD_BLOCK_NESTLOOP)
		return predict_block_nestloop(budget, spec, inputs);
	if (spec->method == METHOD_SORT_MERGE)
		return predict_sort_merge(budget, spec, inputs);
	return predict_partitioned_hash(budget, spec, inputs);
}

/* 2N for each of 1 + ceil(log base B-1 of ceil(N / B)) passes. */
static double
textbook_sort(double pages, int buffer_pages)
{
	int passes = 1;

	for (int64 runs = (int64) ceil(pages / buffer_pages); runs > 1; passes++)
		runs = (runs + buffer_pages - 2) / (buffer_pages - 1);
	return 2 * pages * passes;
}

/* The levels of partitioning after which a partition fits in B - 2 pages. */
static int
textbook_levels(double pages, int buffer_pages)
{
	int levels = 1;

	while (pages > (buffer_pages - 2) * pow(buffer_pages - 1, levels))
		levels++;
	return levels;
}

/* What a student would work out from M, N and B.  There is no B for a tuned join. */
double
textbook_page_io(const Budget *budget, const JoinSpec *spec,
				 const RowVolume inputs[SIDES])
{
	int buffers = budget->buffer_pages;
	double outer = volume_pages(budget, inputs[OUTER_SIDE]);
	double inner = volume_pages(budget, inputs[INNER_SIDE]);

	if (!budget_is_textbook(budget))
		return 0;
	if (spec->method == METHOD_BLOCK_NESTLOOP)
		return outer + ceil(outer / (buffers - 2)) * inner;
	if (spec->method == METHOD_SORT_MERGE)
		return (spec->presorted[OUTER_SIDE] ? 0 : textbook_sort(outer, buffers)) +
			   (spec->presorted[INNER_SIDE] ? 0 : textbook_sort(inner, buffers)) +
			   outer + inner;
	return (1 + 2 * textbook_levels(Min(outer, inner), buffers)) * (outer + inner);
}
