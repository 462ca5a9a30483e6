/*
 * Test the join quals on the pair of rows that the slot shows.
 *
 * A join with no key does this for every pair, and the server's interpreter spends
 * more on getting from step to step than on the functions that it calls.  So quals
 * made only of strict functions, columns and constants become a list of calls:
 *
 *		(a.x # b.x) % 10 = 7		int4xor(a.x, b.x), int4mod(_, 10), int4eq(_, 7)
 *
 * A null anywhere in such a qual fails it.  Other quals go to the interpreter.
 */
#ifndef LH_JOIN_PAIR_TEST_H
#define LH_JOIN_PAIR_TEST_H

#include "executor/executor.h"
#include "utils/memutils.h"

#define CALL_MAX_ARGUMENTS 2

typedef struct PairCall
{
	PGFunction function;
	FunctionCallInfo arguments;		   /* constants are in place already */
	int positions[CALL_MAX_ARGUMENTS]; /* of columns in the slot, or -1 */
	Datum *result;					   /* a later call's argument; NULL for a qual's */
	struct PairCall *next;
} PairCall;

typedef struct PairTest
{
	ExprState *quals; /* NULL if there are none */
	PairCall *calls;  /* NULL if they must be interpreted */
} PairTest;

extern void pair_test_init(PairTest *test, List *quals, PlanState *join);

static inline bool
calls_succeed(const PairCall *call, const Datum *values, const bool *isnull)
{
	for (; call != NULL; call = call->next)
	{
		FunctionCallInfo arguments = call->arguments;
		Datum result;

		for (int i = 0; i < CALL_MAX_ARGUMENTS; i++)
		{
			if (call->positions[i] < 0)
				continue;
			if (isnull[call->positions[i]])
				return false;
			arguments->args[i].value = values[call->positions[i]];
		}
		arguments->isnull = false;
		result = call->function(arguments);
		if (arguments->isnull)
			return false;
		if (call->result != NULL)
			*call->result = result;
		else if (!DatumGetBool(result))
			return false;
	}
	return true;
}

/* The caller switches to the per-tuple memory, once for many pairs. */
static inline bool
pair_passes(const PairTest *test, ExprContext *context)
{
	const TupleTableSlot *pair = context->ecxt_scantuple;
	MemoryContext memory = context->ecxt_per_tuple_memory;
	bool isnull;
	bool passes = test->calls != NULL ?
					  calls_succeed(test->calls, pair->tts_values, pair->tts_isnull) :
					  DatumGetBool(ExecEvalExpr(test->quals, context, &isnull));

	if (unlikely(!memory->isReset || memory->firstchild != NULL))
		MemoryContextReset(memory);
	return passes;
}

#endif
