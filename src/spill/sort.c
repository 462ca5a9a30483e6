/*
 * External merge sort.
 *
 * Pass 0 cuts the input into sorted runs of B pages.  Each later pass merges them
 * B - 1 at a time, until one is left.  With B = 5, 108 pages make 22 runs, then 6,
 * then 2, then 1.
 *
 * Tuned, an input that fits is never written, and the last merge feeds the reader
 * directly.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/fault.h"
#include "base/trace.h"
#include "spill/sort.h"

#define MAX_FAN_IN 512
#define PREFETCH_DISTANCE 8

#define NARRATE(sorter, format, ...)                                                   \
	((sorter)->traced != NULL ? ROW_REMARK((sorter)->traced, "sort of %s" format,      \
										   (sorter)->traced->name, __VA_ARGS__) :      \
								(void) 0)

Size
sort_run_bytes(const Budget *budget, SortShare share)
{
	if (budget_is_textbook(budget))
		return (Size) budget->buffer_pages * PAGE_ROW_BYTES;
	return bytes_left(share.working_bytes, budget->extent_bytes);
}

/*
 * While the result is read, one wide row may be in the join's block, and another be
 * read back from disk.
 */
static Size
reading_room(const Budget *budget, SortShare share)
{
	return bytes_left(share.reading_bytes,
					  budget_loose_bytes(budget) + budget_widest_wide_row(budget));
}

bool
sort_stays_in_memory(const Budget *budget, SortShare share, RowVolume volume)
{
	return volume.rows == 0 ||
		   (!budget_is_textbook(budget) &&
			volume_in_memory(volume) <= (double) reading_room(budget, share));
}

static Size
bytes_per_run(const Budget *budget)
{
	return budget->extent_bytes + budget_widest_narrow_row(budget) + MERGE_RUN_BYTES;
}

/* What reading runs together takes.  To compare two wide rows, one more is fetched. */
Size
sort_merging_bytes(const Budget *budget, uint64 runs)
{
	return runs * bytes_per_run(budget) +
		   (runs > 1 ? budget_widest_wide_row(budget) : 0);
}

static int
runs_readable(const Budget *budget, Size bytes, int at_least)
{
	Size wide_bytes = budget_widest_wide_row(budget);

	/*
	 * If two such rows cannot fit anyway, saving room for both would only add passes.
	 */
	if (wide_bytes <= budget->limit_bytes / 2)
		bytes = bytes_left(bytes, wide_bytes);
	return Max((int) Min(bytes / bytes_per_run(budget), MAX_FAN_IN), at_least);
}

int
sort_fan_in(const Budget *budget, SortShare share)
{
	if (budget_is_textbook(budget))
		return budget->buffer_pages - 1;
	return runs_readable(budget, row_block_room(budget, sort_run_bytes(budget, share)),
						 2);
}

/* How many runs may be left for the reader to merge. */
int
sort_final_runs(const Budget *budget, SortShare share)
{
	return budget_is_textbook(budget) ?
			   1 :
			   runs_readable(budget, reading_room(budget, share), 1);
}

static bool
refill_from_block(RowSource *source)
{
	Sorter *sorter = (Sorter *) source;
	const RowBlock *block = &sorter->block;
	uint32 at = sorter->next_entry;

	if (at == block->nrows)
		return false;
	if (at + PREFETCH_DISTANCE < block->nrows)
		__builtin_prefetch(
			row_block_row(block, sorter->entries[at + PREFETCH_DISTANCE].row));
	sorter->next_entry++;
	return source_offer(source, row_block_row(block, sorter->entries[at].row));
}

void
sorter_init(Sorter *sorter, Budget *budget, const RowOrder *order,
			const TracedInput *traced)
{
	*sorter = (Sorter){.source.refill = refill_from_block,
					   .budget = budget,
					   .order = order,
					   .traced = traced,
					   .block.budget = budget,
					   .file.budget = budget};
}

/* Afterwards sorter->source gives the block's rows in order. */
static void
sort_block(Sorter *sorter)
{
	sorter->entries = order_block(&sorter->block, sorter->order);
	sorter->next_entry = 0;
}

static bool
is_traced(const Sorter *sorter)
{
	return unlikely(trace_enabled) && sorter->traced != NULL;
}

/* Add a run to the pass under way.  "step" tells the trace which runs it comes from. */
static void
write_run(Sorter *sorter, RowSource *sorted, RowStep step)
{
	TapeWriter writer;
	const Row *row;

	fault_point("sort: write run");
	tape_start_run(&writer, &sorter->file, &sorter->next_run);
	while ((row = source_take(sorted)) != NULL)
		tape_write(&writer, row);
	step.tape = tape_finish(&writer);
	sorter->nruns++;

	if (!is_traced(sorter))
		return;
	step.kind = STEP_RUN;
	step.input = sorter->traced;
	step.pass = sorter->passes;
	step.number = sorter->nruns;
	step.file = &sorter->file;
	row_trace(&step, "sort of %s, pass %d: wrote run " UINT64_FORMAT " (%s)",
			  step.input->name, step.pass, step.number,
			  volume_in_words(sorter->budget, step.tape.volume));
}

static void
write_block(Sorter *sorter)
{
	if (is_traced(sorter))
		row_trace(&(RowStep){.kind = STEP_SORT_LOAD,
							 .input = sorter->traced,
							 .number = sorter->nruns + 1,
							 .is_detail = true,
							 .block = &sorter->block},
				  "sort of %s, pass 0: read %s", sorter->traced->name,
				  volume_in_words(sorter->budget, row_block_volume(&sorter->block)));
	sort_block(sorter);
	write_run(sorter, &sorter->source, (RowStep){0});
}

/*
 * Pass 0: consume an input, or a part of it; each part may have another share.  The
 * sorter starts new or released.
 */
void
sorter_take(Sorter *sorter, RowSource *input, SortShare share)
{
	RowBlock *block = &sorter->block;

	block->limit_bytes = sort_run_bytes(sorter->budget, share);
	while (!row_block_load(block, input))
	{
		write_block(sorter);
		row_block_clear(block, block->limit_bytes);
	}
}

void
sorter_end_input(Sorter *sorter, SortShare share)
{
	RowBlock *block = &sorter->block;

	if (sorter->nruns == 0 &&
		sort_stays_in_memory(sorter->budget, share, row_block_volume(block)))
	{
		row_block_trim(block);
		sort_block(sorter);
		NARRATE(sorter, ": it fits in memory (%s)",
				volume_in_words(sorter->budget, row_block_volume(block)));
	}
	else
	{
		write_block(sorter);
		row_block_release(block);
	}
	sorter->initial_runs = sorter->nruns;
	sorter->passes = 1;
}

/* Wide rows have turned up elsewhere, and need the memory. */
static void
evict_block(Sorter *sorter)
{
	sorter->passes = 0;
	write_run(sorter, &sorter->source, (RowStep){0});
	row_block_release(&sorter->block);
	sorter->initial_runs = 1;
	sorter->passes = 1;
}

/* Each pass writes a new file, and deletes the one that it read. */
static void
merge_pass(Sorter *sorter, int fan_in)
{
	SpillFile old_file = sorter->file;
	ExtentNumber next_old_run = FIRST_EXTENT;
	uint64 old_runs = sorter->nruns;

	fault_point("sort: merge pass");
	NARRATE(sorter, ", pass %d: merging " UINT64_FORMAT " runs, up to %d at a time",
			sorter->passes, old_runs, fan_in);
	sorter->file = (SpillFile){.budget = sorter->budget};
	sorter->next_run = NO_EXTENT;
	sorter->nruns = 0;

	while (old_runs > 0)
	{
		int nruns = (int) Min(old_runs, (uint64) fan_in);
		RunMerger merger;

		write_run(
			sorter,
			merger_open(&merger, sorter->order, &old_file, &next_old_run, nruns),
			(RowStep){.first_merged = sorter->nruns * fan_in + 1, .nmerged = nruns});
		merger_close(&merger);
		old_runs -= nruns;
	}
	spill_file_close(&old_file);
}

/* Merge until the result can be read within the share.  It may be asked again. */
void
sorter_merge_runs(Sorter *sorter, SortShare share)
{
	if (!sort_stays_in_memory(sorter->budget, share, row_block_volume(&sorter->block)))
		evict_block(sorter);
	while (sorter->nruns > (uint64) sort_final_runs(sorter->budget, share))
	{
		merge_pass(sorter, sort_fan_in(sorter->budget, share));
		sorter->passes++;
	}
}

/* The memory that the result holds once sorter_read() is called. */
Size
sorter_reading_bytes(const Sorter *sorter)
{
	return sorter->block.space.bytes +
		   sort_merging_bytes(sorter->budget, sorter->nruns);
}

/* The rows in order.  To read them again, rewind first. */
RowSource *
sorter_read(Sorter *sorter)
{
	ExtentNumber first_run = FIRST_EXTENT;

	if (sorter->nruns == 0)
		return &sorter->source;
	if (sorter->nruns > 1)
	{
		NARRATE(sorter, ", pass %d: merging " UINT64_FORMAT " runs as they are read",
				sorter->passes, sorter->nruns);
		sorter->passes++;
	}
	return merger_open(&sorter->merger, sorter->order, &sorter->file, &first_run,
					   (int) sorter->nruns);
}

void
sorter_rewind(Sorter *sorter)
{
	/* Only the first reading counts as a pass of the sort. */
	if (sorter->merger.nruns > 1)
		sorter->passes--;
	merger_close(&sorter->merger);
	sorter->source.next = sorter->source.end = NULL;
	sorter->next_entry = 0;
}

void
sorter_release(Sorter *sorter)
{
	merger_close(&sorter->merger);
	row_block_release(&sorter->block);
	spill_file_close(&sorter->file);
	sorter_init(sorter, sorter->budget, sorter->order, sorter->traced);
}
