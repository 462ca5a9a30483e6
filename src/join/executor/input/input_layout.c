/* Decide which of an input's columns are read and stored, and where its keys are. */
#include "postgres.h"

#include "access/sysattr.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"

#include "join/executor/input/traced_keys.h"
#include "join/executor/keys/computed_keys.h"
#include "join/executor/keys/key_hash.h"
#include "join/executor/node.h"

/* The positions of this input's columns that the expressions mention. */
static Bitmapset *
positions_in(const JoinInput *input, List *exprs)
{
	int end = input->first_position + list_length(input->child->plan->targetlist);
	List *vars = pull_var_clause((Node *) exprs, 0);
	Bitmapset *positions = NULL;
	ListCell *cell;

	foreach(cell, vars)
	{
		int position = lfirst_node(Var, cell)->varattno - 1;

		if (position >= input->first_position && position < end)
			positions = bms_add_member(positions, position);
	}
	return positions;
}

static List *
append_positions(List *list, const Bitmapset *positions)
{
	int position = -1;

	while ((position = bms_next_member(positions, position)) >= 0)
		list = list_append_unique_int(list, position);
	return list;
}

/*
 * Give each key a position: its column's, or a new one at the end of "layout",
 * which lists what is at each position.  Returns the keys' expressions.
 */
static List *
place_keys(JoinInput *input, List **layout)
{
	JoinNode *join = input->join;
	List *exprs = NIL;

	input->nkeys = list_length(join->spec.keys);
	input->keys = palloc0(input->nkeys * sizeof(InputKey));
	for (int i = 0; i < input->nkeys; i++)
	{
		const JoinKey *key = list_nth(join->spec.keys, i);
		Expr *expr = without_relabeling(key->exprs[input->side]);

		exprs = lappend(exprs, expr);
		input->keys[i].null_passes = key->unbounded[input->side];
		if (IsA(expr, Var))
		{
			input->keys[i].position = ((const Var *) expr)->varattno - 1;
			continue;
		}
		input->keys[i].position = list_length(*layout);
		input_prepare_key(input, i, expr);
		*layout = lappend(*layout, expr);
	}
	return exprs;
}

static List *
store_keys(JoinInput *input, List *stored)
{
	for (int i = 0; i < input->nkeys; i++)
	{
		InputKey *key = &input->keys[i];

		stored = list_append_unique_int(stored, key->position);
		while (list_nth_int(stored, key->column) != key->position)
			key->column++;
	}
	return stored;
}

/* Returns the positions of the scanned columns that rows must hold. */
static Bitmapset *
choose_format(JoinInput *input, TupleDesc types)
{
	const JoinSpec *spec = &input->join->spec;
	Bitmapset *tested = positions_in(input, spec->join_quals);
	Bitmapset *returned =
		positions_in(input, list_make3(spec->filters, spec->original_quals,
									   input->join->scan.ss.ps.plan->targetlist));
	List *stored = append_positions(NIL, tested);

	if (input->side == OUTER_SIDE && spec->probes_index)
		returned = bms_union(
			returned,
			positions_in(input, list_make2(spec->probe_args, spec->probe_quals)));
	input->tested_columns = list_length(stored);
	stored = append_positions(stored, returned);
	input->returned_columns = list_length(stored);
	if (!key_hash_is_exact(spec))
		stored = store_keys(input, stored);
	row_format_init(&input->format, types, stored);
	return bms_union(tested, returned);
}

/* Scans are worth running by pages below these nodes too, which read all their rows. */
static void
adopt_scans_below(PlanState *node)
{
	check_stack_depth();
	if (node == NULL || page_scan_adopt(node) != NULL)
		return;
	if (IsA(node, AppendState))
		for (int i = 0; i < ((AppendState *) node)->as_nplans; i++)
			adopt_scans_below(((AppendState *) node)->appendplans[i]);
	else if (IsA(node, SubqueryScanState))
		adopt_scans_below(((SubqueryScanState *) node)->subplan);
	else if (IsA(node, AggState) || IsA(node, SortState) || IsA(node, ResultState) ||
			 IsA(node, UniqueState) || IsA(node, MaterialState))
		adopt_scans_below(outerPlanState(node));
}

static void
choose_fetched(JoinInput *input, const Bitmapset *positions)
{
	int position = -1;

	input->fetched_positions = palloc(bms_num_members(positions) * sizeof(int));
	input->child_columns = palloc(bms_num_members(positions) * sizeof(int));
	while ((position = bms_next_member(positions, position)) >= 0)
	{
		input->fetched_positions[input->nfetched] = position;
		input->child_columns[input->nfetched++] = position - input->first_position;
	}
	adopt_scans_below(input->child);
	input->pages = page_scan_adopt(input->child);
	if (input->pages != NULL)
		input->page_columns =
			page_scan_find_columns(input->pages, input->child_columns,
								   input->fetched_positions, input->nfetched);
}

static void
set_role(JoinInput *input, const JoinSpec *spec)
{
	JoinType type = spec->type;

	if (input->side == INNER_SIDE)
	{
		input->keeps_unmatched = type == JOIN_RIGHT || type == JOIN_FULL;
		return;
	}
	input->keeps_unmatched =
		type == JOIN_LEFT || type == JOIN_FULL || type == JOIN_ANTI;
	input->matches_once = type == JOIN_SEMI || type == JOIN_ANTI || spec->inner_unique;
}

void
input_begin(JoinNode *join, Side side)
{
	PlanState *state = &join->scan.ss.ps;
	JoinInput *input = &join->inputs[side];
	List *layout =
		get_tlist_exprs(((CustomScan *) state->plan)->custom_scan_tlist, true);
	List *key_exprs;
	TupleTableSlot *slot;

	input->source.refill = input_refill;
	input->join = join;
	input->side = side;
	input->child = side == OUTER_SIDE ? outerPlanState(state) : innerPlanState(state);
	if (side == INNER_SIDE)
		input->first_position = list_length(outerPlan(state->plan)->targetlist);
	set_role(input, &join->spec);
	input_prepare_trace(input);

	key_exprs = place_keys(input, &layout);
	slot = ExecInitExtraTupleSlot(state->state, ExecTypeFromExprList(layout),
								  &TTSOpsVirtual);
	ExecStoreAllNullTuple(slot);
	input->types = slot->tts_tupleDescriptor;
	input->values = slot->tts_values;
	input->isnull = slot->tts_isnull;
	if (input->key_context != NULL)
		input->key_context->ecxt_scantuple = slot;

	choose_fetched(input, bms_union(choose_format(input, slot->tts_tupleDescriptor),
									positions_in(input, key_exprs)));
}
