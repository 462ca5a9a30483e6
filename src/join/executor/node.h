/*
 * The plan node that runs a join, and what it asks of an algorithm.
 *
 * An algorithm sees two streams of rows.  It finds pairs, pair_test.h tests them,
 * and output.h turns them into the server's tuples.
 */
#ifndef LH_JOIN_NODE_H
#define LH_JOIN_NODE_H

#include "nodes/execnodes.h"

#include "join/executor/counts.h"
#include "join/executor/input/input.h"
#include "join/executor/keys/pair_test.h"
#include "spill/shelf.h"

typedef struct Probe Probe;
typedef struct RuntimeFilters RuntimeFilters;
typedef struct SharedBuild SharedBuild;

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

typedef struct IndexLoop IndexLoop;

typedef enum GateState
{
	GATES_UNTESTED,
	GATES_OPEN,
	GATES_SHUT
} GateState;

struct JoinNode
{
	CustomScanState scan;
	const JoinAlgorithm *algorithm;
	IndexLoop *index_loop; /* if set, it runs first and the algorithm is its fallback */
	JoinSpec spec;
	Budget budget;
	Shelf shelf;
	JoinInput inputs[SIDES];

	/* The scan slot's arrays: the outer row's columns, then the inner row's. */
	Datum *values;
	bool *isnull;
	PairTest pair_test;
	ExprState *filters;
	ExprState *gates;
	GateState gate_state;
	int *output_columns; /* where each result column is, if none is computed */

	/* For calls of key functions, and reset after each. */
	MemoryContext scratch;

	JoinCounts counts;
	SharedCounts *shared_counts;

	/* Of a hash join. */
	const RuntimeFilters *runtime_filters;
	Probe *probing;			   /* while a parent may take rows by the batch */
	SharedBuild *shared_build; /* if workers build one table together */
};

extern const JoinAlgorithm block_nestloop_algorithm;
extern const JoinAlgorithm sort_merge_algorithm;
extern const JoinAlgorithm partitioned_hash_algorithm;
extern const JoinAlgorithm no_fallback_algorithm;

extern void join_register_nodes(void);
extern void join_prepare_node(JoinNode *join);
extern void join_trace_end(JoinNode *join);
extern void join_reset(JoinNode *join);
extern bool plan_state_is_join(const PlanState *state);

#endif
