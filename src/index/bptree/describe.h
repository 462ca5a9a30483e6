/* Keys as text.  These run output functions and read the catalog: hold no page lock. */
#ifndef LH_BPTREE_DESCRIBE_H
#define LH_BPTREE_DESCRIBE_H

#include "index/bptree/tree.h"

/* "17", or "(17, abc)" for several columns; a NULL is "NULL".  Checks no rights. */
extern char *bptree_key_text(const Bptree *tree, IndexTuple entry);

/* For TRACE: "key 17", or "a key" if the user may not read it. */
extern const char *bptree_trace_key(const Bptree *tree, IndexTuple entry);

static inline const char *
bptree_trace_node(int level)
{
	return level == 0 ? "leaf" : "inner node";
}

#endif
