/*
 * Probe a hash table that holds the whole build input, a batch at a time.
 *
 * This is the pass of block_join.h for the commonest case, in which no probe row is
 * ever stored.  So the rows are not packed: their values go from the child's batch
 * straight to the result, or to the batch of a hash join above.
 */
#ifndef LH_JOIN_PROBE_H
#define LH_JOIN_PROBE_H

#include "join/executor/block/block_join.h"
#include "join/executor/hash/hash_table.h"
#include "join/executor/input/batch.h"
#include "join/executor/node.h"

extern Probe *probe_create(BlockJoin *loop);
extern void probe_start(Probe *probe);
extern TupleTableSlot *probe_next(Probe *probe);
extern int probe_read(PlanState *node, const int *columns, RowArray rows, int max_rows);
extern void probe_stop(Probe *probe);

#endif
