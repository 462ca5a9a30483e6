/* Index nested loops, as the plan node sees them. */
#ifndef LH_JOIN_INDEX_NESTLOOP_H
#define LH_JOIN_INDEX_NESTLOOP_H

#include "join/executor/node.h"

extern IndexLoop *index_loop_create(JoinNode *join, int eflags);
extern TupleTableSlot *index_loop_next(IndexLoop *loop);
extern bool index_loop_has_switched(const IndexLoop *loop);
extern void index_loop_add_counts(const IndexLoop *loop, JoinCounts *counts);
extern void index_loop_restart(IndexLoop *loop, bool scan_would_be_kept);
extern void index_loop_end(IndexLoop *loop);

#endif
