/* The textbook's formulas for page I/O. */
#ifndef LH_JOIN_PREDICT_H
#define LH_JOIN_PREDICT_H

#include "join/spec.h"
#include "spill/budget.h"

extern double predict_blocks(const Budget *budget, Size block_bytes, RowVolume volume);
extern bool hash_table_fits(const Budget *budget, const JoinSpec *spec,
							RowVolume build);
extern double predict_page_io(const Budget *budget, const JoinSpec *spec,
							  const RowVolume inputs[SIDES]);
extern double predict_lone_sort(const Budget *budget, RowVolume input);
extern double textbook_page_io(const Budget *budget, const JoinSpec *spec,
							   const RowVolume inputs[SIDES]);

#endif
