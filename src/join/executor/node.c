/* Begin, run, rescan and end a join node. */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/extensible.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "base/compat_join.h"
#include "join/executor/explain.h"
#include "join/executor/node.h"
#include "join/executor/parallel.h"
#include "join/index_nestloop.h"
#include "join/shares.h"

static const JoinAlgorithm *const algorithms[JOIN_ALGORITHMS] = {
	[METHOD_BLOCK_NESTLOOP] = &block_nestloop_algorithm,
	[METHOD_SORT_MERGE] = &sort_merge_algorithm,
	[METHOD_PARTITIONED_HASH] = &partitioned_hash_algorithm,
	[METHOD_INDEX_NESTLOOP] = &no_fallback_algorithm};

static CustomScanMethods scan_methods[JOIN_ALGORITHMS];
static CustomExecMethods exec_methods[JOIN_ALGORITHMS];

static int *
find_output_columns(const List *tlist)
{
	int *columns = palloc(list_length(tlist) * sizeof(int));
	ListCell *cell;

	foreach(cell, tlist)
	{
		const Expr *expr = lfirst_node(TargetEntry, cell)->expr;

		if (!IsA(expr, Var))
			return NULL;
		columns[foreach_current_index(cell)] = ((const Var *) expr)->varattno - 1;
	}
	return columns;
}

static bool
require_right_to_call(Oid function, void *unused)
{
	AclResult right = right_to_call(function, GetUserId());

	if (right != ACLCHECK_OK)
		aclcheck_error(right, OBJECT_FUNCTION, get_func_name(function));
	InvokeFunctionExecuteHook(function);
	return false;
}

/* The server checks each function that it compiles, but a key's comparison is ours. */
static void
check_key_rights(const JoinSpec *spec)
{
	ListCell *cell;

	foreach(cell, spec->key_clauses)
		check_functions_in_node(lfirst(cell), require_right_to_call, NULL);
}

/* Index nested loops with no fallback reach the inner table only by probing. */
static bool
scans_inner_input(const JoinNode *join)
{
	return join->spec.method != METHOD_INDEX_NESTLOOP;
}

/* A Materialize node is there only to keep its rows for our rescans. */
static PlanState *
begin_child(Plan *plan, EState *estate, int eflags)
{
	return ExecInitNode(plan, estate,
						IsA(plan, Material) ? eflags | EXEC_FLAG_REWIND : eflags);
}

static bool
prepare_for_recheck(PlanState *node, EState *estate)
{
	stop_pruning_in_recheck(node);
	return planstate_tree_walker(node, prepare_for_recheck, estate);
}

/* Set up the node's memory, and the slot from which its result is made. */
void
join_prepare_node(JoinNode *join)
{
	PlanState *state = &join->scan.ss.ps;
	TupleTableSlot *pair = ExecStoreAllNullTuple(join->scan.ss.ss_ScanTupleSlot);

	/* With small blocks, each buffer is a malloc of its own and is truly freed. */
	join_budget_init(&join->budget, join->spec.method);
	join->budget.context = AllocSetContextCreate(
		CurrentMemoryContext, "linear_hash join", ALLOCSET_SMALL_SIZES);
	join->budget.shelf = &join->shelf;
	join->shelf.file.budget = &join->budget;
	join->scratch = AllocSetContextCreate(CurrentMemoryContext, "linear_hash join keys",
										  ALLOCSET_SMALL_SIZES);

	state->ps_ExprContext->ecxt_scantuple = pair;
	join->values = pair->tts_values;
	join->isnull = pair->tts_isnull;
	join->output_columns = find_output_columns(state->plan->targetlist);
}

static void
begin_join(CustomScanState *scan, EState *estate, int eflags)
{
	JoinNode *join = (JoinNode *) scan;
	PlanState *state = &scan->ss.ps;

	/* We read each input once, forwards. */
	eflags &= ~(EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
	outerPlanState(state) = ExecInitNode(outerPlan(state->plan), estate, eflags);
	if (scans_inner_input(join))
		innerPlanState(state) = begin_child(innerPlan(state->plan), estate, eflags);

	join_prepare_node(join);
	check_key_rights(&join->spec);
	pair_test_init(&join->pair_test, join->spec.join_quals, state);
	join->filters = ExecInitQual(join->spec.filters, state);
	join->gates = ExecInitQual(join->spec.gates, state);

	input_begin(join, OUTER_SIDE);
	if (scans_inner_input(join))
		input_begin(join, INNER_SIDE);
	join->algorithm->begin(join);
	if (join->spec.probes_index)
		join->index_loop = index_loop_create(join, eflags);
	if (estate->es_epq_active != NULL)
		prepare_for_recheck(state, estate);
}

static bool
gates_are_open(JoinNode *join)
{
	if (unlikely(join->gate_state == GATES_UNTESTED))
		join->gate_state =
			ExecQualAndReset(join->gates, join->scan.ss.ps.ps_ExprContext) ?
				GATES_OPEN :
				GATES_SHUT;
	return join->gate_state == GATES_OPEN;
}

/*
 * Not through ExecScan: to recheck a row that was updated concurrently we run the
 * ordinary join, and the scans below us supply the rows in question.
 */
static TupleTableSlot *
next_tuple(CustomScanState *scan)
{
	JoinNode *join = (JoinNode *) scan;

	if (!gates_are_open(join))
		return NULL;
	return join->index_loop != NULL ? index_loop_next(join->index_loop) :
									  join->algorithm->next(join);
}

/* Give a playback the final count of page I/O. */
void
join_trace_end(JoinNode *join)
{
	if (unlikely(row_step_listener != NULL))
		row_trace(&(RowStep){.kind = STEP_END,
							 .input = &join->inputs[OUTER_SIDE].traced,
							 .is_detail = true},
				  "finished, having read and written " UINT64_FORMAT " pages",
				  counts_so_far(join).of[COUNT_MEASURED_IO]);
}

/* Give up all memory and files. */
void
join_reset(JoinNode *join)
{
	join_trace_end(join);
	join->algorithm->reset(join);
	shelf_release(&join->shelf);
}

/* After a switch, a fallback that holds the outer input has only a part of it. */
static bool
could_reuse_first_input(const JoinNode *join)
{
	Side first = join->spec.first_side;

	return join->algorithm->reuse_first_input != NULL &&
		   (join->index_loop == NULL || first == INNER_SIDE) &&
		   !input_may_have_changed(&join->inputs[first]);
}

static void
rescan_join(CustomScanState *scan)
{
	JoinNode *join = (JoinNode *) scan;
	Side first = join->spec.first_side;
	bool could_reuse = could_reuse_first_input(join);

	counts_end_scan(join);
	join->gate_state = GATES_UNTESTED;
	if (!could_reuse || !join->algorithm->reuse_first_input(join))
	{
		join_reset(join);
		if (join->index_loop != NULL)
			index_loop_restart(join->index_loop, could_reuse);
		input_rescan(&join->inputs[first]);
	}
	if (scans_inner_input(join))
		input_rescan(&join->inputs[other_side(first)]);
}

static void
end_join(CustomScanState *scan)
{
	JoinNode *join = (JoinNode *) scan;

	join_reset(join);
	if (join->index_loop != NULL)
		index_loop_end(join->index_loop);
	MemoryContextDelete(join->budget.context);
	ExecEndNode(outerPlanState(scan));
	ExecEndNode(innerPlanState(scan));
}

static Node *
create_join(CustomScan *plan)
{
	JoinSpec spec = join_spec_load(plan);
	JoinNode *join = palloc0(algorithms[spec.method]->node_bytes);

	NodeSetTag(join, T_CustomScanState);
	join->scan.methods = &exec_methods[spec_shown_method(&spec)];
	join->algorithm = algorithms[spec.method];
	join->spec = spec;
	return (Node *) join;
}

bool
plan_state_is_join(const PlanState *state)
{
	return IsA(state, CustomScanState) &&
		   ((const CustomScanState *) state)->methods->BeginCustomScan == begin_join;
}

/* The four kinds of node differ only in name. */
void
join_register_nodes(void)
{
	for (int method = 0; method < JOIN_ALGORITHMS; method++)
	{
		scan_methods[method] =
			(CustomScanMethods){.CustomName = join_method_label(method),
								.CreateCustomScanState = create_join};
		exec_methods[method] =
			(CustomExecMethods){.CustomName = join_method_label(method),
								.BeginCustomScan = begin_join,
								.ExecCustomScan = next_tuple,
								.ReScanCustomScan = rescan_join,
								.EndCustomScan = end_join,
								.EstimateDSMCustomScan = parallel_estimate,
								.InitializeDSMCustomScan = parallel_create,
								.ReInitializeDSMCustomScan = parallel_restart,
								.InitializeWorkerCustomScan = parallel_attach,
								.ShutdownCustomScan = parallel_detach,
								.ExplainCustomScan = explain_join};
		RegisterCustomScanMethods(&scan_methods[method]);
	}
}
