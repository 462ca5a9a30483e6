/*
 * Compute the keys that are expressions rather than columns.
 *
 * A search key may fail for a row that the query's own conditions would have rejected
 * before they got that far.  Such a row is "keyless": its computed keys are null, yet
 * it is not marked ROW_NULL_KEY.  executor/block/keyless_rows.c joins it the slow way.
 */
#ifndef LH_JOIN_COMPUTED_KEYS_H
#define LH_JOIN_COMPUTED_KEYS_H

#include "join/executor/input/input.h"

extern void input_prepare_key(JoinInput *input, int key, Expr *expr);
extern void input_compute_keys(JoinInput *input);
extern bool input_keys_may_have_changed(const JoinInput *input);

static inline bool
row_is_keyless(const JoinInput *input, const Row *row)
{
	if (likely(!row_is(row, ROW_HAS_NULLS)) || row_is(row, ROW_NULL_KEY))
		return false;
	for (int i = 0; i < input->nkeys; i++)
		if (!input->keys[i].null_passes && row_key_is_null(input, row, i))
			return true;
	return false;
}

#endif
