/* What the functions that look inside a bptree index share. */
#ifndef LH_INSPECT_BPTREE_H
#define LH_INSPECT_BPTREE_H

#include "inspect/inspect.h"

extern void bptree_verify(Verification *run);
extern uint32 bptree_digest(Relation index, const Datum *values, const bool *isnull);

#endif
