/* Run a query once, and see which joins its plan has and what they do. */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "utils/snapmgr.h"

#include "base/compat_join.h"
#include "inspect/compare_run.h"
#include "join/executor/node.h"

typedef struct Census
{
	JoinKind kind;
	Measurement *found;
	Bitmapset *seen; /* a subplan may be reached twice */
} Census;

static bool
searches_index(PlanState *state, void *unused)
{
	const Plan *plan = state->plan;

	if (IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) || IsA(plan, BitmapIndexScan))
		return !bms_is_empty(plan->extParam);
	return planstate_tree_walker(state, searches_index, NULL);
}

static bool
scans_index(PlanState *state, void *unused)
{
	return IsA(state, IndexScanState) || IsA(state, IndexOnlyScanState) ||
		   planstate_tree_walker(state, scans_index, NULL);
}

static bool
merges_index_scan(const JoinNode *join)
{
	for (int side = 0; side < SIDES; side++)
		if (join->spec.presorted[side] && scans_index(join->inputs[side].child, NULL))
			return true;
	return false;
}

static bool
classify_join(PlanState *state, JoinKind *kind)
{
	if (plan_state_is_join(state))
		*kind = (JoinKind) spec_shown_method(&((const JoinNode *) state)->spec);
	else if (IsA(state, HashJoinState))
		*kind = KIND_HASH;
	else if (IsA(state, MergeJoinState))
		*kind = KIND_MERGE;
	else if (!IsA(state, NestLoopState))
		return false;
	else if (((const NestLoop *) state->plan)->nestParams != NIL &&
			 searches_index(innerPlanState(state), NULL))
		*kind = KIND_INDEX_NESTLOOP;
	else
		*kind = KIND_NESTLOOP;
	return true;
}

static bool
count_joins(PlanState *state, void *context)
{
	Census *census = context;
	JoinKind kind;

	if (bms_is_member(state->plan->plan_node_id, census->seen))
		return false;
	census->seen = bms_add_member(census->seen, state->plan->plan_node_id);
	if (classify_join(state, &kind))
	{
		census->found->joins++;
		census->found->joins_of_kind +=
			census->kind == kind || census->kind == KIND_ANY;
	}
	if (plan_state_is_join(state))
	{
		JoinCounts counts = counts_so_far((const JoinNode *) state);

		census->found->predicted_pages += counts.of[COUNT_PREDICTED_IO];
		census->found->measured_pages += counts.of[COUNT_MEASURED_IO];
		census->found->textbook_pages += counts.of[COUNT_TEXTBOOK_IO];
		census->found->merges_index_scan |= merges_index_scan((const JoinNode *) state);
	}
	return planstate_tree_walker(state, count_joins, census);
}

static Measurement
take_census(const QueryDesc *query, JoinKind kind)
{
	Measurement found = {0};

	count_joins(query->planstate, &(Census){.kind = kind, .found = &found});
	return found;
}

static Measurement
run_query(QueryDesc *query, JoinKind kind)
{
	BufferUsage before = pgBufferUsage;
	BufferUsage used = {0};
	instr_time start;
	instr_time elapsed;
	Measurement result;

	INSTR_TIME_SET_CURRENT(start);
	executor_run_to_end(query);
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);
	BufferUsageAccumDiff(&used, &pgBufferUsage, &before);

	result = take_census(query, kind);
	result.milliseconds = INSTR_TIME_GET_MILLISEC(elapsed);
	result.rows = query->estate->es_processed;
	result.table_pages = used.shared_blks_hit + used.shared_blks_read +
						 used.local_blks_hit + used.local_blks_read;
	result.temporary_pages = used.temp_blks_read + used.temp_blks_written;
	result.estimated_cost =
		cost_without_penalties(query->plannedstmt->planTree->total_cost);
	return result;
}

/* Runs the plan, throwing its rows away, only if it has a join of the kind. */
Measurement
measure_plan(PlannedStmt *plan, const char *sql, JoinKind kind)
{
	QueryDesc *query = CreateQueryDesc(plan, sql, GetActiveSnapshot(), InvalidSnapshot,
									   None_Receiver, NULL, NULL, 0);
	Measurement result;

	ExecutorStart(query, 0);
	result = take_census(query, kind);
	if (result.joins_of_kind > 0)
		result = run_query(query, kind);
	ExecutorFinish(query);
	ExecutorEnd(query);
	FreeQueryDesc(query);
	return result;
}
