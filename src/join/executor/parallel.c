/*
 * Set up and let go of a parallel join's shared memory.
 *
 * It holds the workers' counts, and after them the state of a shared hash table.  The
 * server may also run a parallel plan with no shared memory, in one process.  Its
 * partial inputs then return every row, and the join runs as if it were not parallel.
 */
#include "postgres.h"

#include "join/executor/hash/shared_build.h"
#include "join/executor/node.h"
#include "join/executor/parallel.h"

static SharedBuild *
build_in(char *space)
{
	return (SharedBuild *) (space + MAXALIGN(counts_shared_bytes()));
}

Size
parallel_estimate(CustomScanState *scan, ParallelContext *context)
{
	return MAXALIGN(counts_shared_bytes()) + shared_build_bytes();
}

void
parallel_create(CustomScanState *scan, ParallelContext *context, void *space)
{
	JoinNode *join = (JoinNode *) scan;

	join->shared_counts = space;
	counts_init_shared(join->shared_counts);
	if (join->spec.shares_table && context->seg != NULL)
	{
		join->shared_build = build_in(space);
		shared_build_create(join->shared_build, context, &join->budget);
	}
}

/* The leader may not have been told to rescan yet, and so still have the old table. */
void
parallel_restart(CustomScanState *scan, ParallelContext *context, void *space)
{
	JoinNode *join = (JoinNode *) scan;

	if (join->shared_build == NULL)
		return;
	join_reset(join);
	shared_build_restart(join->shared_build, scan->ss.ps.state->es_query_dsa);
}

void
parallel_attach(CustomScanState *scan, shm_toc *toc, void *space)
{
	JoinNode *join = (JoinNode *) scan;

	join->shared_counts = space;
	if (join->spec.shares_table)
	{
		join->shared_build = build_in(space);
		shared_build_attach(join->shared_build, &join->budget);
	}
}

/* The Gather above is about to unmap the memory and delete the files. */
void
parallel_detach(CustomScanState *scan)
{
	JoinNode *join = (JoinNode *) scan;

	if (join->shared_counts != NULL)
		counts_exchange(join);
	if (join->shared_build != NULL)
		join_reset(join);
	join->shared_counts = NULL;
	join->shared_build = NULL;
}
