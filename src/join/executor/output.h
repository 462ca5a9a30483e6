/*
 * Make the join's result from a pair of rows.
 *
 * The node's expressions read one slot, which holds an outer and an inner row side
 * by side.  Its values point into those rows.
 */
#ifndef LH_JOIN_OUTPUT_H
#define LH_JOIN_OUTPUT_H

#include "executor/executor.h"

#include "join/executor/node.h"

/* Put in the slot what the join quals did not read of a row. */
static inline void
show_other_columns(JoinNode *join, const JoinInput *input, const Row *row)
{
	row_unpack(&input->format, row, input->tested_columns, input->returned_columns,
			   join->values, join->isnull);
}

static inline void
show_row(JoinNode *join, const JoinInput *input, const Row *row)
{
	row_unpack(&input->format, row, 0, input->returned_columns, join->values,
			   join->isnull);
}

/* These two, around filling in a result's values, do what ExecProject would. */
static inline void
result_begin(TupleTableSlot *result)
{
	if (TTS_SHOULDFREE(result))
		ExecClearTuple(result);
}

static inline TupleTableSlot *
result_finish(TupleTableSlot *result)
{
	result->tts_flags &= ~TTS_FLAG_EMPTY;
	result->tts_nvalid = (AttrNumber) result->tts_tupleDescriptor->natts;
	return result;
}

/* The result for what the slot shows, or NULL if a filter rejects it. */
static inline TupleTableSlot *
emit_shown(JoinNode *join)
{
	PlanState *state = &join->scan.ss.ps;
	TupleTableSlot *result = state->ps_ResultTupleSlot;
	int ncolumns = result->tts_tupleDescriptor->natts;

	if (join->filters != NULL &&
		!ExecQualAndReset(join->filters, state->ps_ExprContext))
	{
		InstrCountFiltered1(join, 1);
		return NULL;
	}
	if (join->output_columns == NULL)
	{
		ResetExprContext(state->ps_ExprContext);
		return ExecProject(state->ps_ProjInfo);
	}

	result_begin(result);
	for (int i = 0; i < ncolumns; i++)
	{
		result->tts_values[i] = join->values[join->output_columns[i]];
		result->tts_isnull[i] = join->isnull[join->output_columns[i]];
	}
	return result_finish(result);
}

/* The result for a row that matched nothing, or NULL if it has none. */
static inline TupleTableSlot *
emit_unmatched(JoinNode *join, const JoinInput *input, const Row *row)
{
	const JoinInput *other = &join->inputs[other_side(input->side)];

	if (!input->keeps_unmatched)
		return NULL;

	/* Under NOT IN, a null on either side might have been equal. */
	if (unlikely(join->spec.is_null_aware) &&
		(other->has_had_null_key || (other->has_had_row && row_is(row, ROW_NULL_KEY))))
		return NULL;
	show_row(join, input, shelf_readable(&join->shelf, row));
	for (int i = 0; i < other->returned_columns; i++)
		join->isnull[other->format.columns[i].position] = true;
	return emit_shown(join);
}

#endif
