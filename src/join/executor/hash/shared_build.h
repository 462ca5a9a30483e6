/*
 * Let the processes of a parallel query build one hash table together.
 *
 * Each reads its part of the build input into a block of its own.  If all the parts
 * fit in the processes' combined memory, they are copied to one block in shared memory
 * and entered in one directory.  If not, every process partitions its parts of both
 * inputs into shared files, and each pair of partitions is then joined by one process.
 *
 * A process may arrive at any step, or never.  None returns a row until the last
 * barrier is passed: a worker that waited for the leader to take its rows, while the
 * leader waited for it at a barrier, would wait for ever.
 */
#ifndef LH_JOIN_SHARED_BUILD_H
#define LH_JOIN_SHARED_BUILD_H

#include "access/parallel.h"

#include "join/executor/block/block_join.h"
#include "join/executor/filter/runtime_filter.h"
#include "join/executor/hash/splitter.h"
#include "join/executor/node.h"

typedef enum SharedOutcome
{
	SHARED_TABLE,	   /* the loop has the whole table, ready to probe */
	SHARED_PARTITIONS, /* both inputs are partitioned */
	SHARED_FINISHED	   /* the other processes have done all the work */
} SharedOutcome;

/* The parts of a hash join that building uses. */
typedef struct SharedBuilder
{
	BlockJoin *loop;
	Splitter *splitter;
	RuntimeFilters *filters;
	Partitions **partitions;
} SharedBuilder;

/* For executor/parallel.c. */
extern Size shared_build_bytes(void);
extern void shared_build_create(SharedBuild *shared, ParallelContext *context,
								const Budget *budget);
extern void shared_build_attach(SharedBuild *shared, Budget *budget);
extern void shared_build_restart(SharedBuild *shared, dsa_area *area);

extern SharedOutcome shared_build_run(const SharedBuilder *parts);
extern bool shared_build_leave(JoinNode *join);
extern void shared_build_forget(BlockJoin *loop);
extern void shared_build_free(JoinNode *join);

#endif
