/* Divide a join's memory among its parts. */
#include "postgres.h"

#include "executor/nodeHash.h"
#include "miscadmin.h"

#include "join/shares.h"
#include "spill/bitmap.h"

#define MAX_BATCH_BYTES ((Size) 16 * 1024)
#define MIN_FAN_OUT 8
#define MAX_FAN_OUT 256

/* A hash table of this size is probed mostly in the processor's cache. */
#define CACHE_BYTES (1024.0 * 1024.0)

void
join_budget_init(Budget *budget, JoinMethod method)
{
	budget_init(budget, buffer_pages_setting,
				method == METHOD_PARTITIONED_HASH ? get_hash_memory_limit() :
													(Size) work_mem * 1024);
	if (budget_is_textbook(budget))
		budget->page_rows = page_rows_setting;
}

/* For each input.  The textbook reads a row at a time. */
Size
share_input_batch(const Budget *budget)
{
	return budget_is_textbook(budget) ? 0 : Min(budget->narrow_bytes, MAX_BATCH_BYTES);
}

/*
 * Either input's batch may grow to any narrow row, when the rest is already spoken
 * for.  And a thirty-second part is set aside for lists of partitions and the like.
 */
static Size
usable_bytes(const Budget *budget)
{
	return budget->limit_bytes - budget->limit_bytes / 32 -
		   (budget_is_textbook(budget) ? 0 : 2 * budget->narrow_bytes);
}

/*
 * The block of rows that the other input passes: the textbook's B - 2 pages.
 * Tuned, it is what the tapes in use, the match bitmap and "taken_bytes" leave.
 */
Size
share_block(const Budget *budget, JoinMethod method, Size taken_bytes)
{
	Size tapes = method == METHOD_PARTITIONED_HASH ? 2 : 1;

	if (budget_is_textbook(budget))
		return (Size) (budget->buffer_pages - 2) * PAGE_ROW_BYTES;
	return Max(
		bytes_left(usable_bytes(budget),
				   taken_bytes + tapes * budget->extent_bytes + BITMAP_WINDOW_BYTES),
		budget->limit_bytes / 16);
}

/*
 * The outer rows of index nested loops, to which the last may add a wide row.  After a
 * switch they take from the fallback.
 */
Size
share_probe_batch(const Budget *budget, const JoinSpec *spec)
{
	return budget->limit_bytes / (spec_can_switch(spec) ? 4 : 2);
}

/* The inner rows that one probe found, for the next outer rows with the same key. */
Size
share_repeated_probe(const Budget *budget)
{
	return budget->limit_bytes / 8;
}

/* The block of block nested loops.  Tuned, it leaves room for an index of its terms. */
Size
share_outer_block(const Budget *budget, const JoinSpec *spec)
{
	Size bytes = share_block(budget, METHOD_BLOCK_NESTLOOP, 0);

	return spec_has_terms(spec) && !budget_is_textbook(budget) ? bytes / 2 : bytes;
}

static Size
most_bloom_bytes(const Budget *budget)
{
	return budget_is_textbook(budget) ?
			   0 :
			   bytes_left(usable_bytes(budget), budget_spanning_bytes(budget)) / 4;
}

/* For the Bloom filter of a hash join that spills this many build rows. */
Size
share_bloom_filter(const Budget *budget, double rows)
{
	return TYPEALIGN_DOWN(
		sizeof(uint64),
		(Size) Min(rows * BLOOM_BYTES_PER_ROW, (double) most_bloom_bytes(budget)));
}

/*
 * For the resident partition of a hybrid hash join: what the Bloom filter and the other
 * partitions' buffers leave, if that is worth having.
 */
Size
share_resident(const Budget *budget, int fan_out, Size bloom_bytes)
{
	Size bytes =
		bytes_left(share_block(budget, METHOD_PARTITIONED_HASH, 0),
				   bloom_bytes + fan_out * (budget->extent_bytes + sizeof(TapeWriter)));

	if (budget_is_textbook(budget) || budget_widest_wide_row(budget) > 0 ||
		bytes < budget->limit_bytes / 4)
		return 0;
	return bytes;
}

/* For a table that parallel processes share.  Each keeps an eighth for its filters. */
Size
share_shared_table(const Budget *budget, int nprocesses)
{
	return Min(share_block(budget, METHOD_PARTITIONED_HASH, budget->limit_bytes / 8) *
				   nprocesses,
			   MAX_BLOCK_BYTES);
}

/*
 * How many partitions to make: the textbook's B - 1.  Tuned, enough that each
 * should fit twice over, if there are buffers for so many.  Still smaller partitions
 * are probed faster, so make more while their buffers take little memory.
 */
int
share_fan_out(const Budget *budget, double bytes_to_split)
{
	Size taken = most_bloom_bytes(budget) + budget->extent_bytes;
	Size buffers;
	double wanted;

	if (budget_is_textbook(budget))
		return budget->buffer_pages - 1;
	buffers = bytes_left(usable_bytes(budget), taken + budget_spanning_bytes(budget)) /
			  (budget->extent_bytes + sizeof(TapeWriter));
	wanted = ceil(Max(2 * bytes_to_split / (double) budget->limit_bytes,
					  Min(bytes_to_split / CACHE_BYTES, (double) buffers / 4)));
	wanted = Min(Max(wanted, MIN_FAN_OUT), MAX_FAN_OUT);
	return (int) Max(Min(wanted, (double) buffers), 2);
}

/* The sort of an ORDER BY has all the memory. */
SortShare
share_lone_sort(const Budget *budget)
{
	return (SortShare){usable_bytes(budget), usable_bytes(budget)};
}

/*
 * While sorted inputs are merged they have three quarters of the memory, and rows
 * with equal keys the rest.  "taken_bytes" is what an earlier sort needs of that.
 *
 * A presorted input is not read until the merge, so reserve room now for its widest
 * row.
 */
SortShare
share_sort(const Budget *budget, const JoinSpec *spec, Side side, Size taken_bytes)
{
	Size usable = usable_bytes(budget);
	Size unseen_row = spec->presorted[other_side(side)] ? budget->limit_bytes / 3 : 0;
	Size group_bytes =
		Max(usable / 4, budget->extent_bytes + 2 * BITMAP_WINDOW_BYTES + unseen_row);
	Size reading = bytes_left(usable, group_bytes + taken_bytes);

	if (side == spec->first_side && !spec->presorted[other_side(side)])
		reading /= 2;
	return (SortShare){.working_bytes =
						   Max(bytes_left(usable, taken_bytes), usable / 2),
					   .reading_bytes = reading};
}
