/*
 * Read the shape of a tree from text.
 *
 * Levels run from the root down, with "/" between them.  Each node is an array literal
 * of its keys, as bptree_nodes prints it:
 *
 *		{8,20} / {2,4} {8,11} {20,21}
 */
#ifndef LH_BPTREE_SHAPE_H
#define LH_BPTREE_SHAPE_H

#include "nodes/pg_list.h"

#include "index/bptree/tree.h"

typedef struct ShapeNode
{
	const char *text; /* as the user wrote it */
	int count;
	IndexTuple *keys; /* with no row address */

	/* For the caller: the entries at each end of the leaves under this node. */
	IndexTuple first;
	IndexTuple last;
} ShapeNode;

/*
 * Returns the levels from the leaves up, each a List of ShapeNode.  There is one root,
 * and an inner node with k keys has k + 1 children.
 */
extern List *shape_parse(const Bptree *tree, const char *text);

/* Raise an error that says what is wrong with the shape. */
extern void shape_refuse(const char *problem, ...) pg_attribute_printf(1, 2)
	__attribute__((noreturn, cold));

#endif
