/* Divide a join's memory among its parts.  Running and predicting both ask here. */
#ifndef LH_JOIN_SHARES_H
#define LH_JOIN_SHARES_H

#include "join/spec.h"
#include "spill/sort.h"

extern void join_budget_init(Budget *budget, JoinMethod method);
extern Size share_input_batch(const Budget *budget);
extern Size share_block(const Budget *budget, JoinMethod method, Size taken_bytes);
extern Size share_bloom_filter(const Budget *budget);
extern int share_fan_out(const Budget *budget, double bytes_to_split);
extern SortShare share_sort(const Budget *budget, const JoinSpec *spec, Side side,
							Size taken_bytes);

#endif
