/* Send each row to the resident partition or to its tape. */
#include "postgres.h"

#include "miscadmin.h"

#include "join/executor/hash/splitter.h"
#include "join/executor/node.h"
#include "join/shares.h"

/*
 * If the planner foresaw no overflow, guess that the input is this many times larger.
 */
#define UNFORESEEN_FACTOR 32

/* "seen" is what had been read of the build input when it overflowed. */
SplitPlan
split_plan(const JoinInput *build, RowVolume seen, double expected_rows)
{
	const Budget *budget = &build->join->budget;
	double rows =
		expected_rows > seen.rows ? expected_rows : seen.rows * UNFORESEEN_FACTOR;
	SplitPlan plan = {.fan_out = share_fan_out(budget, volume_in_memory(seen) * rows /
														   Max(seen.rows, 1)),
					  .bloom_bytes = share_bloom_filter(budget, rows)};

	plan.resident_bytes = share_resident(budget, plan.fan_out, plan.bloom_bytes);
	return plan;
}

static inline bool
bloom_rejects(Splitter *splitter, const Row *row)
{
	bool rejects;

	if (splitter->bloom.nwords == 0 || trial_rests(&splitter->bloom_trial, 1))
		return false;
	rejects = !key_set_may_hold(&splitter->bloom, row->key);
	trial_note(&splitter->bloom_trial, 1, rejects);
	splitter->input->join->counts.of[COUNT_BLOOM_REJECTS] += rejects;
	return rejects;
}

/*
 * Write the row to its partition if it belongs there; returns whether it stays instead.
 */
static inline bool
route_row(Splitter *splitter, const Row *row)
{
	if (splitter->is_building && splitter->bloom.nwords > 0)
		key_set_add(&splitter->bloom, row->key);
	if ((uint32) partition_hash(splitter->partitions, row) < splitter->resident_hashes)
		return true;

	/* A row with no match anywhere may as well be found to have none in memory. */
	if (!splitter->is_building && bloom_rejects(splitter, row))
		return splitter->input->keeps_unmatched;
	partitions_write(splitter->partitions, row);
	return false;
}

/* Route the rows up to "*end", and close up those that stay.  Returns how many do. */
static uint32
route_rows(Splitter *splitter, char *start, char **end)
{
	char *kept_end = start;
	uint32 nkept = 0;
	Size size;

	for (const char *next = start; next < *end; next += size)
	{
		CHECK_FOR_INTERRUPTS();
		size = row_size((const Row *) next);
		if (!route_row(splitter, (const Row *) next))
			continue;
		memmove(kept_end, next, size);
		kept_end += size;
		nkept++;
	}
	*end = kept_end;
	return nkept;
}

static bool
refill_with_residents(RowSource *source)
{
	Splitter *splitter = (Splitter *) source;
	RowSource *rows = splitter->rows;

	while (source_peek(rows) != NULL)
	{
		/*
		 * A block always takes one row, and a wide one might not fit beside the tapes.
		 */
		if (splitter->is_building &&
			budget_widest_wide_row(&splitter->input->join->budget) > 0)
			splitter->resident_hashes = 0;
		source->next = rows->next;
		source->end = rows->next = rows->end;
		if (route_rows(splitter, source->next, &source->end) > 0)
			return true;
	}
	return false;
}

static void
open_rows(Splitter *splitter, RowSource *rows)
{
	splitter->source = (RowSource){.refill = refill_with_residents};
	splitter->rows = rows;
}

/* Write out the block's rows that are no longer resident. */
static void
sweep_block(Splitter *splitter, RowBlock *block)
{
	char *end = block->space.data + block->row_bytes;

	block->nrows = route_rows(splitter, block->space.data, &end);
	block->row_bytes = end - block->space.data;
}

static void
load_residents(Splitter *splitter, RowBlock *block, RowSource *rows)
{
	open_rows(splitter, rows);
	while (!row_block_load(block, &splitter->source))
	{
		splitter->resident_hashes = resident_hashes_after(splitter->resident_hashes);
		sweep_block(splitter, block);
		route_rows(splitter, splitter->source.next, &splitter->source.end);
	}
}

/* The partitions' buffers need some of the block's memory, so its last rows must go. */
static Tape
evict_tail(RowBlock *block, Size kept_bytes, SpillFile *file)
{
	RowSource tail = row_block_cut(block, kept_bytes);
	TapeWriter writer;
	const Row *row;

	tape_start(&writer, file);
	while ((row = source_take(&tail)) != NULL)
		tape_write(&writer, row);
	row_block_trim(block);
	return tape_finish(&writer);
}

/*
 * Partition the build input, the first of whose rows are in "block".  The block is left
 * with the resident partition.
 */
void
splitter_take_build(Splitter *splitter, Partitions *partitions, JoinInput *build,
					RowBlock *block, SplitPlan plan)
{
	Budget *budget = &build->join->budget;
	SpillFile file = {.budget = budget};
	Tape tail = evict_tail(block, plan.resident_bytes, &file);
	TapeReader reader = {0};

	*splitter =
		(Splitter){.partitions = partitions,
				   .input = build,
				   .is_building = true,
				   .resident_hashes =
					   plan.resident_bytes > 0 ? resident_hashes_after(ALL_HASHES) : 0};
	key_set_create_bloom(&splitter->bloom, budget, plan.bloom_bytes);
	partitions_begin_side(partitions, build->side);
	sweep_block(splitter, block);
	load_residents(splitter, block, tape_open(&reader, &file, tail.first));
	tape_close(&reader);
	spill_file_close(&file);
	load_residents(splitter, block, &build->source);
	if (splitter->resident_hashes == 0)
	{
		sweep_block(splitter, block);
		row_block_release(block);
	}
	partitions_end_side(partitions);
}

/* The probe rows to be joined in memory. */
RowSource *
splitter_open_probe(Splitter *splitter, Partitions *partitions, JoinInput *probe)
{
	splitter->partitions = partitions;
	splitter->input = probe;
	splitter->is_building = false;
	open_rows(splitter, &probe->source);
	partitions_begin_side(partitions, probe->side);
	return &splitter->source;
}

/* The resident partition may have finished early.  The others need all their rows. */
void
splitter_close_probe(Splitter *splitter)
{
	while (refill_with_residents(&splitter->source))
		CHECK_FOR_INTERRUPTS();
	partitions_end_side(splitter->partitions);
}

/* Afterwards no row is resident, and there is no Bloom filter. */
void
splitter_release(Splitter *splitter, Budget *budget)
{
	key_set_free(&splitter->bloom, budget);
	*splitter = (Splitter){0};
}
