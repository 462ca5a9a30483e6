/* Read the out-of-line values of a row whose inserter may still roll back. */
#ifndef LH_UNCOMMITTED_ROW_H
#define LH_UNCOMMITTED_ROW_H

#include "executor/tuptable.h"
#include "nodes/execnodes.h"

/*
 * Replace the TOAST pointers in the slot's columns that the index uses with copies
 * of their values, in the current memory context.  False if a value has gone.
 */
extern bool uncommitted_row_copy_values(TupleTableSlot *slot, const IndexInfo *info);

#endif
