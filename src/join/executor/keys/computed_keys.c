/* Compute the keys that are expressions rather than columns. */
#include "postgres.h"

#include "executor/executor.h"
#include "nodes/nodeFuncs.h"

#include "join/executor/keys/computed_keys.h"
#include "join/executor/node.h"

static bool
note_parameters(Node *node, JoinInput *input)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param) && ((const Param *) node)->paramkind == PARAM_EXEC)
		input->key_params =
			bms_add_member(input->key_params, ((const Param *) node)->paramid);
	input->keys_have_subplans |= IsA(node, SubPlan);
	return expression_tree_walker(node, note_parameters, input);
}

void
input_prepare_key(JoinInput *input, int key, Expr *expr)
{
	PlanState *state = &input->join->scan.ss.ps;
	const JoinKey *planned = list_nth(input->join->spec.keys, key);

	input->keys[key].expr = ExecInitExpr(expr, state);
	input->keys[key].catches_errors =
		planned->hazards[input->side] == HAZARD_DATA_EXCEPTION ||
		planned->hazards[input->side] == HAZARD_SUBQUERY;
	input->keys[key].null_is_unknown = planned->null_is_unknown;
	note_parameters((Node *) expr, input);
	if (input->key_context == NULL)
		input->key_context = CreateExprContext(state->state);
}

static inline void
compute_key(JoinInput *input, const InputKey *key)
{
	input->values[key->position] = ExecEvalExprSwitchContext(
		key->expr, input->key_context, &input->isnull[key->position]);
}

/*
 * Besides data exceptions: NaN as an integer, a malformed tsquery, too long a string.
 */
static bool
is_refusal_of_value(int error)
{
	return ERRCODE_TO_CATEGORY(error) == ERRCODE_DATA_EXCEPTION ||
		   error == ERRCODE_FEATURE_NOT_SUPPORTED || error == ERRCODE_SYNTAX_ERROR ||
		   error == ERRCODE_PROGRAM_LIMIT_EXCEEDED;
}

/*
 * Does a key read a subquery that has yet to run?  An error from the middle of a
 * subquery leaves its plan half run, and must not be caught.
 */
static bool
may_run_subquery(const JoinInput *input)
{
	const ParamExecData *params = input->key_context->ecxt_param_exec_vals;
	int param = -1;

	while ((param = bms_next_member(input->key_params, param)) >= 0)
		if (params[param].execPlan != NULL)
			return true;
	return false;
}

/*
 * Returns false after a data exception, such as an overflow.  No subtransaction is
 * needed: the planner saw that the key calls only built-in functions, which hold
 * nothing but memory when they refuse a value.
 */
static bool
try_to_compute_key(JoinInput *input, const InputKey *key)
{
	MemoryContext caller = CurrentMemoryContext;
	volatile bool computed = true;

	if (input->key_params != NULL && may_run_subquery(input))
	{
		compute_key(input, key);
		return true;
	}
	PG_TRY();
	{
		compute_key(input, key);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		if (!is_refusal_of_value(geterrcode()))
			PG_RE_THROW();
		FlushErrorState();
		computed = false;
	}
	PG_END_TRY();
	return computed;
}

static void
leave_keys_null(JoinInput *input, int first)
{
	for (int i = first; i < input->nkeys; i++)
		if (input->keys[i].expr != NULL)
			input->isnull[input->keys[i].position] = true;
}

static void
leave_keyless(JoinInput *input)
{
	leave_keys_null(input, 0);
	input->values_are_keyless = true;
}

/*
 * A hash join may stand in for a nested loop or a NOT IN, which compute no key if the
 * other input is empty.  Looking there may find rows, yet return none if all their keys
 * are null.
 */
static bool
is_beside_empty_input(const JoinInput *input)
{
	JoinNode *join = input->join;
	JoinInput *other = &join->inputs[other_side(input->side)];

	if (likely(other->has_had_row) || join->spec.method != METHOD_PARTITIONED_HASH ||
		join->spec.shares_table || join->spec.probes_index)
		return false;
	return source_peek(&other->source) == NULL && !other->has_had_row;
}

/*
 * Fill in the computed keys of the values being read.  Like the server's hash join, we
 * stop at a null key.  A merge join goes on, since its result is in order of all keys.
 */
void
input_compute_keys(JoinInput *input)
{
	ResetExprContext(input->key_context);
	input->values_are_keyless = false;
	if (is_beside_empty_input(input))
	{
		input->has_left_keys_null = true;
		leave_keys_null(input, 0);
		return;
	}
	if (unlikely(input->skips_keys))
	{
		leave_keyless(input);
		return;
	}
	for (int i = 0; i < input->nkeys; i++)
	{
		const InputKey *key = &input->keys[i];

		if (key->expr != NULL && !key->catches_errors)
			compute_key(input, key);
		else if (key->expr != NULL && !try_to_compute_key(input, key))
		{
			leave_keyless(input);
			return;
		}
		if (input->isnull[key->position] && key->null_is_unknown)
		{
			leave_keyless(input);
			return;
		}
		if (input->isnull[key->position] && !key->null_passes &&
			input->join->spec.method != METHOD_SORT_MERGE)
		{
			leave_keys_null(input, i + 1);
			return;
		}
	}
}

/* During a rescan: could the same row have another key this time? */
bool
input_keys_may_have_changed(const JoinInput *input)
{
	const Bitmapset *changed = input->join->scan.ss.ps.chgParam;

	return bms_overlap(changed, input->key_params) ||
		   (changed != NULL && input->keys_have_subplans);
}
