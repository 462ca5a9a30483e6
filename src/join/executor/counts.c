/* Add up what a join did, over its scans and its parallel workers. */
#include "postgres.h"

#include "access/parallel.h"
#include "storage/spin.h"

#include "join/executor/node.h"
#include "join/index_nestloop.h"
#include "join/predict.h"

/* These keep their greatest value; the others, their sum. */
#define GREATEST_COUNTS                                                                \
	(COUNT_BIT(COUNT_OUTER_PASSES) | COUNT_BIT(COUNT_INNER_PASSES) |                   \
	 COUNT_BIT(COUNT_LEVELS) | COUNT_BIT(COUNT_PEAK_KB))

struct SharedCounts
{
	slock_t lock;
	JoinCounts of_workers;
};

void
counts_note(JoinCounts *counts, JoinCount count, uint64 value)
{
	if (GREATEST_COUNTS & COUNT_BIT(count))
		counts->of[count] = Max(counts->of[count], value);
	else
		counts->of[count] += value;
}

static void
add_counts(JoinCounts *total, const JoinCounts *part)
{
	for (int count = 0; count < JOIN_COUNTS; count++)
		counts_note(total, count, part->of[count]);
}

/* Index nested loops add the pages of their probes themselves. */
static double
formula_pages(const JoinNode *join, const RowVolume volumes[SIDES],
			  double (*formula)(const Budget *, const JoinSpec *, const RowVolume *))
{
	if (join->spec.is_lone_sort)
		return predict_lone_sort(&join->budget, volumes[OUTER_SIDE]);
	if (join->index_loop != NULL && !index_loop_has_switched(join->index_loop))
		return volume_pages(&join->budget, volumes[OUTER_SIDE]);
	return formula(&join->budget, &join->spec, volumes);
}

/* The counts of finished scans, plus what the inputs and the budget say of this one. */
static JoinCounts
counts_of_scans(const JoinNode *join)
{
	const Budget *budget = &join->budget;
	JoinCounts counts = join->counts;
	RowVolume volumes[SIDES];

	for (int side = 0; side < SIDES; side++)
	{
		uint64 pages;

		volumes[side] = join->inputs[side].volume;
		pages = (uint64) volume_pages(budget, volumes[side]);
		counts_note(&counts, COUNT_OUTER_PAGES + side, pages);
		counts_note(&counts, COUNT_MEASURED_IO, pages);
	}
	counts_note(&counts, COUNT_MEASURED_IO, budget->io_bytes / BLCKSZ);
	counts_note(&counts, COUNT_PREDICTED_IO,
				(uint64) formula_pages(join, volumes, predict_page_io));
	counts_note(&counts, COUNT_TEXTBOOK_IO,
				(uint64) formula_pages(join, volumes, textbook_page_io));
	counts_note(&counts, COUNT_PEAK_KB, (budget->peak_bytes + 1023) / 1024);
	return counts;
}

JoinCounts
counts_so_far(const JoinNode *join)
{
	JoinCounts counts = counts_of_scans(join);

	if (join->index_loop != NULL)
		index_loop_add_counts(join->index_loop, &counts);
	return counts;
}

void
counts_end_scan(JoinNode *join)
{
	join->counts = counts_of_scans(join);
	join->budget.io_bytes = 0;
	for (int side = 0; side < SIDES; side++)
		join->inputs[side].volume = (RowVolume){0};
}

Size
counts_shared_bytes(void)
{
	return sizeof(SharedCounts);
}

void
counts_init_shared(SharedCounts *shared)
{
	*shared = (SharedCounts){0};
	SpinLockInit(&shared->lock);
}

/*
 * At shutdown, workers hand in their counts and the leader collects them.  Under a
 * LIMIT the leader may get here first, and then misses some.
 */
void
counts_exchange(JoinNode *join)
{
	SharedCounts *shared = join->shared_counts;

	if (IsParallelWorker())
		join->counts = counts_so_far(join);

	SpinLockAcquire(&shared->lock);
	if (IsParallelWorker())
		add_counts(&shared->of_workers, &join->counts);
	else
		add_counts(&join->counts, &shared->of_workers);
	SpinLockRelease(&shared->lock);
}
