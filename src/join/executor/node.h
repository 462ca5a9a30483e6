/*
 * The plan node that runs a join, and what it asks of an algorithm.
 *
 * An algorithm sees two streams of rows.  It finds pairs, and the functions in
 * output.h test them and turn them into the server's tuples.
 */
#ifndef LH_JOIN_NODE_H
#define LH_JOIN_NODE_H

#include "nodes/execnodes.h"

#include "join/executor/counts.h"
#include "join/executor/input.h"

typedef struct JoinAlgorithm
{
	Size node_bytes; /* of a struct that starts with a JoinNode */
	const char *keys_label;
	uint32 counts_shown; /* COUNT_BIT()s */

	/* Prepare, cheaply: the join may never run. */
	void (*begin)(JoinNode *join);

	/* Return the next tuple, or NULL from then on. */
	TupleTableSlot *(*next)(JoinNode *join);

	/* Give up all memory and files, and be ready to start again. */
	void (*reset)(JoinNode *join);

	/* Optional: start again with the first input's rows as they are, if possible. */
	bool (*reuse_first_input)(JoinNode *join);
} JoinAlgorithm;

struct JoinNode
{
	CustomScanState scan;
	const JoinAlgorithm *algorithm;
	JoinSpec spec;
	Budget budget;
	JoinInput inputs[SIDES];

	/* The scan slot's arrays: the outer row's columns, then the inner row's. */
	Datum *values;
	bool *isnull;
	ExprState *join_quals;
	ExprState *filters;
	int *output_columns; /* where each result column is, if none is computed */

	/* For calls of key functions, and reset after each. */
	MemoryContext scratch;

	JoinCounts counts;
	SharedCounts *shared_counts;
};

extern const JoinAlgorithm block_nestloop_algorithm;
extern const JoinAlgorithm sort_merge_algorithm;
extern const JoinAlgorithm partitioned_hash_algorithm;

extern void join_register_nodes(void);
extern bool plan_state_is_join(const PlanState *state);

#endif
