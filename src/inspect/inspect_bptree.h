/* What the functions that look inside a bptree index share. */
#ifndef LH_INSPECT_BPTREE_H
#define LH_INSPECT_BPTREE_H

#include "index/bptree/tree.h"
#include "inspect/inspect.h"

extern void bptree_verify(Verification *run);
extern uint32 bptree_digest(Relation index, const Datum *values, const bool *isnull);

/* Raise an error unless each entry's columns lie within it.  Call before showing keys.
 */
extern void bptree_check_entries(const Bptree *tree, const TreeNode *node);

#endif
