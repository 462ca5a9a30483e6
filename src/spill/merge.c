/*
 * Merge sorted runs with a tree of losers.
 *
 * Runs are the leaves of a knock-out tournament, and each match remembers who
 * lost it.  When the winner's row is taken, its run's next row replays only the
 * matches on the way to the root: log2(runs) comparisons a row.
 *
 * With four runs whose next keys are 5, 2, 7 and 4:
 *
 *		tree[0] = 2				 the winner
 *		tree[1] = 4				 lost the final
 *		tree[2] = 5, tree[3] = 7 lost to 2 and to 4
 */
#include "postgres.h"

#include "spill/merge.h"

static inline Row *
next_row(const RunMerger *merger, int run)
{
	return source_peek(&merger->readers[run].source);
}

static inline Contender
contender(const RunMerger *merger, int run)
{
	const Row *row = next_row(merger, run);

	return (Contender){row != NULL ? row->key : PG_UINT64_MAX, run};
}

/* A run that has ended loses to every other. */
static bool
wins_tie(const RunMerger *merger, int run, int other_run)
{
	const Row *row = next_row(merger, run);
	const Row *other = next_row(merger, other_run);

	return row != NULL &&
		   (other == NULL || order_compare(merger->order, row, other) < 0);
}

static inline bool
beats(const RunMerger *merger, Contender a, Contender b)
{
	return unlikely(a.key == b.key) ? wins_tie(merger, a.run, b.run) : a.key < b.key;
}

/* Play every match below a node, and return the winner. */
static Contender
play(RunMerger *merger, int node)
{
	Contender left;
	Contender right;
	bool left_wins;

	if (node >= merger->nruns)
		return contender(merger, node - merger->nruns);
	left = play(merger, 2 * node);
	right = play(merger, 2 * node + 1);
	left_wins = beats(merger, left, right);
	merger->tree[node] = left_wins ? right : left;
	return left_wins ? left : right;
}

static inline void
replay(RunMerger *merger, int run)
{
	Contender winner = contender(merger, run);

	for (int node = (merger->nruns + run) / 2; node > 0; node /= 2)
	{
		/* Indexing, because no processor can predict who wins. */
		Contender pair[2] = {winner, merger->tree[node]};
		bool upset = beats(merger, pair[1], pair[0]);

		winner = pair[upset];
		merger->tree[node] = pair[!upset];
	}
	merger->tree[0] = winner;
}

static bool
refill_from_runs(RowSource *source)
{
	RunMerger *merger = (RunMerger *) source;

	/* Not sooner: reading on could overwrite the row that the caller was using. */
	if (merger->winner_taken)
		replay(merger, merger->tree[0].run);
	merger->winner_taken =
		source_offer(source, source_take(&merger->readers[merger->tree[0].run].source));
	return merger->winner_taken;
}

/*
 * Merge the nruns runs that begin with *first_run, and step *first_run past them.
 * No run may be empty.
 */
RowSource *
merger_open(RunMerger *merger, const RowOrder *order, SpillFile *file,
			ExtentNumber *first_run, int nruns)
{
	*merger = (RunMerger){
		.source.refill = refill_from_runs, .budget = file->budget, .order = order};
	allotment_zeroed(merger->budget, &merger->space, nruns * MERGE_RUN_BYTES);
	merger->readers = (TapeReader *) merger->space.data;
	merger->tree = (Contender *) (merger->readers + nruns);
	merger->nruns = nruns;

	for (int run = 0; run < nruns; run++)
	{
		source_peek(tape_open(&merger->readers[run], file, *first_run));
		*first_run = merger->readers[run].next_run;
	}
	merger->tree[0] = play(merger, 1);
	return &merger->source;
}

/* Harmless on a merger that is closed or all zeros. */
void
merger_close(RunMerger *merger)
{
	if (merger->nruns == 0)
		return;
	for (int run = 0; run < merger->nruns; run++)
		tape_close(&merger->readers[run]);
	allotment_free(merger->budget, &merger->space);
	merger->nruns = 0;
}
