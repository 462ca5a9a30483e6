/* Make the join quals into a list of calls, if they are simple enough. */
#include "postgres.h"

#include "jit/jit.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"

#include "join/executor/keys/pair_test.h"
#include "join/spec.h"

static bool add_calls(PairCall ***tail, Node *expr, Datum *result);

/* NULL if the function needs more than a plain call. */
static PairCall *
make_call(Node *expr, Oid function, Oid collation, int nargs)
{
	FmgrInfo *info = palloc(sizeof(FmgrInfo));
	PairCall *call;

	fmgr_info(function, info);
	fmgr_info_set_expr(expr, info);
	if (nargs > CALL_MAX_ARGUMENTS || !info->fn_strict || info->fn_retset ||
		pgstat_track_functions > info->fn_stats)
		return NULL;
	call = palloc0(sizeof(PairCall));
	call->function = info->fn_addr;
	call->arguments = palloc0(SizeForFunctionCallInfo(CALL_MAX_ARGUMENTS));
	InitFunctionCallInfoData(*call->arguments, info, (short) nargs, collation, NULL,
							 NULL);
	for (int i = 0; i < CALL_MAX_ARGUMENTS; i++)
		call->positions[i] = -1;
	return call;
}

static bool
add_argument(PairCall ***tail, PairCall *call, int number, Node *expr)
{
	Datum *value = &call->arguments->args[number].value;

	if (IsA(expr, Var))
	{
		call->positions[number] = ((const Var *) expr)->varattno - 1;
		return true;
	}
	if (!IsA(expr, Const))
		return add_calls(tail, expr, value);
	*value = ((const Const *) expr)->constvalue;
	return !((const Const *) expr)->constisnull;
}

/*
 * Append the calls for an expression, its arguments' first.  False if it is too hard.
 */
static bool
add_calls(PairCall ***tail, Node *expr, Datum *result)
{
	PairCall *call = NULL;
	List *args = NIL;
	ListCell *cell;

	check_stack_depth();
	if (IsA(expr, OpExpr))
	{
		const OpExpr *op = (const OpExpr *) expr;

		args = op->args;
		call = make_call(expr, op->opfuncid, op->inputcollid, list_length(args));
	}
	else if (IsA(expr, FuncExpr))
	{
		const FuncExpr *func = (const FuncExpr *) expr;

		args = func->args;
		call = make_call(expr, func->funcid, func->inputcollid, list_length(args));
	}
	if (call == NULL)
		return false;
	foreach(cell, args)
		if (!add_argument(tail, call, foreach_current_index(cell),
						  (Node *) without_relabeling(lfirst(cell))))
			return false;
	call->result = result;
	**tail = call;
	*tail = &call->next;
	return true;
}

void
pair_test_init(PairTest *test, List *quals, PlanState *join)
{
	PairCall *calls = NULL;
	PairCall **tail = &calls;
	ListCell *cell;

	/* Even if it is never run, this checks the right to call each function. */
	*test = (PairTest){.quals = ExecInitQual(quals, join)};

	/*
	 * Inlined code is faster still.  And after a null we skip calls that might count.
	 */
	if ((join->state->es_jit_flags & PGJIT_INLINE) != 0 ||
		contain_volatile_functions((Node *) quals))
		return;
	foreach(cell, quals)
		if (!add_calls(&tail, lfirst(cell), NULL))
			return;
	test->calls = calls;
}
