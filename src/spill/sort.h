/* External merge sort. */
#ifndef LH_SORT_H
#define LH_SORT_H

#include "spill/merge.h"
#include "spill/row_trace.h"

/* A sort's part of a tuned budget.  The textbook's has B pages whatever these say. */
typedef struct SortShare
{
	Size working_bytes; /* while it sorts */
	Size reading_bytes; /* while its result is read */
} SortShare;

typedef struct Sorter
{
	RowSource source; /* first, so that refill can find the sorter */
	Budget *budget;
	const RowOrder *order;
	const TracedInput *traced; /* NULL to leave the sort out of the trace */

	/* The result, if it stays in memory. */
	RowBlock block;
	const SortEntry *entries;
	uint32 next_entry;

	/* Otherwise the runs of the latest pass. */
	SpillFile file;
	ExtentNumber next_run; /* where the next will be written */
	uint64 nruns;
	RunMerger merger;

	uint64 initial_runs;
	int passes;
} Sorter;

extern void sorter_init(Sorter *sorter, Budget *budget, const RowOrder *order,
						const TracedInput *traced);
extern void sorter_take(Sorter *sorter, RowSource *input, SortShare share);
extern void sorter_end_input(Sorter *sorter, SortShare share);
extern void sorter_merge_runs(Sorter *sorter, SortShare share);
extern Size sorter_reading_bytes(const Sorter *sorter);
extern RowSource *sorter_read(Sorter *sorter);
extern void sorter_rewind(Sorter *sorter);
extern void sorter_release(Sorter *sorter);

/* How a sort uses its share; predictions ask too. */
extern Size sort_run_bytes(const Budget *budget, SortShare share);
extern bool sort_stays_in_memory(const Budget *budget, SortShare share,
								 RowVolume volume);
extern int sort_fan_in(const Budget *budget, SortShare share);
extern int sort_final_runs(const Budget *budget, SortShare share);
extern Size sort_merging_bytes(const Budget *budget, uint64 runs);

#endif
