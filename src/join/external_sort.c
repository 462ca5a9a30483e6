/*
 * The plan node that runs an ORDER BY through the external merge sort.
 *
 * The algorithm is in spill/sort.c.  The node is the first half of a sort-merge join: a
 * JoinNode with an outer input alone, whose rows are packed, compared, counted and
 * traced by the joins' code.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "utils/memutils.h"

#include "base/compat_join.h"
#include "join/executor/explain.h"
#include "join/executor/keys/key_order.h"
#include "join/executor/output.h"
#include "join/external_sort.h"
#include "join/shares.h"

typedef struct ExternalSort
{
	JoinNode node;
	KeyOrder order;
	Sorter sorter;
	bool is_sorted;
	RowSource *result; /* while it is being read */
} ExternalSort;

static uint64
sorting_key_word(JoinInput *input, bool complete)
{
	return key_order_word(&((ExternalSort *) input->join)->order, input);
}

static void
sort_input(ExternalSort *sort)
{
	SortShare share = share_lone_sort(&sort->node.budget);

	sorter_take(&sort->sorter, &sort->node.inputs[OUTER_SIDE].source, share);
	sorter_end_input(&sort->sorter, share);
	sorter_merge_runs(&sort->sorter, share);
	counts_note(&sort->node.counts, COUNT_OUTER_RUNS, sort->sorter.initial_runs);
	sort->is_sorted = true;
}

static const Row *
next_row(ExternalSort *sort)
{
	if (sort->result == NULL)
	{
		sort->result = sorter_read(&sort->sorter);
		counts_note(&sort->node.counts, COUNT_OUTER_PASSES, sort->sorter.passes);
	}
	return source_take(sort->result);
}

/* The textbook's sort has ended with its last pass, so reading its result is free. */
static TupleTableSlot *
next_tuple(CustomScanState *scan)
{
	ExternalSort *sort = (ExternalSort *) scan;
	JoinNode *node = &sort->node;
	uint64 io_bytes;
	const Row *row;

	if (!sort->is_sorted)
		sort_input(sort);
	io_bytes = node->budget.io_bytes;
	row = next_row(sort);
	if (budget_is_textbook(&node->budget))
		node->budget.io_bytes = io_bytes;
	if (row == NULL)
		return NULL;
	show_row(node, &node->inputs[OUTER_SIDE], shelf_readable(&node->shelf, row));
	return emit_shown(node);
}

static void
begin_sort(CustomScanState *scan, EState *estate, int eflags)
{
	ExternalSort *sort = (ExternalSort *) scan;
	JoinNode *node = &sort->node;
	JoinInput *input = &node->inputs[OUTER_SIDE];

	eflags &= ~(EXEC_FLAG_REWIND | EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
	outerPlanState(scan) = ExecInitNode(outerPlan(scan->ss.ps.plan), estate, eflags);
	join_prepare_node(node);
	input_begin(node, OUTER_SIDE);
	input->make_key_word = sorting_key_word;
	input->traced.name = "the input";
	input->traced.node_name = "ExternalMergeSort";
	key_order_init(&sort->order, node, list_length(node->spec.keys), OUTER_SIDE,
				   OUTER_SIDE);
	sorter_init(&sort->sorter, &node->budget, &sort->order.order, &input->traced);
}

static void
release_rows(ExternalSort *sort)
{
	join_trace_end(&sort->node);
	sorter_release(&sort->sorter);
	shelf_release(&sort->node.shelf);
	sort->is_sorted = false;
}

/* If the input is as it was, the result is read again. */
static void
rescan_sort(CustomScanState *scan)
{
	ExternalSort *sort = (ExternalSort *) scan;
	JoinInput *input = &sort->node.inputs[OUTER_SIDE];

	sort->result = NULL;
	if (sort->is_sorted && !input_may_have_changed(input))
	{
		sorter_rewind(&sort->sorter);
		return;
	}
	counts_end_scan(&sort->node);
	release_rows(sort);
	input_rescan(input);
}

static void
end_sort(CustomScanState *scan)
{
	ExternalSort *sort = (ExternalSort *) scan;

	release_rows(sort);
	MemoryContextDelete(sort->node.budget.context);
	ExecEndNode(outerPlanState(scan));
}

static JoinKey *
load_key(const CustomScan *plan, const List *numbers)
{
	TargetEntry *column = list_nth(plan->custom_scan_tlist,
								   (int) list_nth_oid(numbers, SORT_KEY_COLUMN) - 1);
	JoinKey *key = palloc0(sizeof(JoinKey));

	key->exprs[OUTER_SIDE] = (Expr *) makeVarFromTargetEntry(INDEX_VAR, column);
	key->opno = list_nth_oid(numbers, SORT_KEY_OPERATOR);
	key->collation = list_nth_oid(numbers, SORT_KEY_COLLATION);
	key->nulls_first = list_nth_oid(numbers, SORT_KEY_NULLS_FIRST);
	key->descending =
		look_up_sort_operator(key->opno, &key->opfamily, &key->types[OUTER_SIDE]);
	key->types[INNER_SIDE] = key->types[OUTER_SIDE];
	return key;
}

static const CustomExecMethods exec_methods = {.CustomName = EXTERNAL_SORT_LABEL,
											   .BeginCustomScan = begin_sort,
											   .ExecCustomScan = next_tuple,
											   .ReScanCustomScan = rescan_sort,
											   .EndCustomScan = end_sort,
											   .ExplainCustomScan = explain_sort};

/* As in a left join, the input keeps its rows with null keys. */
static Node *
create_sort(CustomScan *plan)
{
	JoinNode *node = palloc0(sizeof(ExternalSort));
	ListCell *cell;

	NodeSetTag(node, T_CustomScanState);
	node->scan.methods = &exec_methods;
	node->spec = (JoinSpec){
		.method = METHOD_SORT_MERGE, .type = JOIN_LEFT, .is_lone_sort = true};
	foreach(cell, plan->custom_private)
		node->spec.keys = lappend(node->spec.keys, load_key(plan, lfirst(cell)));
	return (Node *) node;
}

void
external_sort_register_node(void)
{
	static const CustomScanMethods scan_methods = {
		.CustomName = EXTERNAL_SORT_LABEL, .CreateCustomScanState = create_sort};

	RegisterCustomScanMethods(&scan_methods);
}
