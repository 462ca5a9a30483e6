/*
 * Visit the nodes of one level from left to right.
 *
 *		Bptree *tree = bptree_open(index);
 *
 *		for (int level = bptree_height(tree) - 1; level >= 0; level--)
 *		{
 *			NodeWalk *walk = node_walk_begin(tree, level);
 *
 *			while (node_walk_next(walk))
 *				look at walk->node with node_count(), node_entry(), node_child(),
 *				node_header()->next and bptree_key_text()
 *			pfree(walk);
 *		}
 *
 * Each node is a private copy, and no lock is held between calls, so a walk may
 * stop anywhere.  If the tree changes meanwhile it passes over no key, but may
 * meet some twice, and the nodes of different levels may not fit together.
 */
#ifndef LH_BPTREE_WALK_H
#define LH_BPTREE_WALK_H

#include "index/bptree/tree.h"

typedef struct NodeWalk
{
	TreeNode node;
	int64 ordinal; /* from 0 */

	/* The separators that bound the node, from its ancestors; NULL at an end. */
	IndexTuple low_fence;
	IndexTuple high_fence;

	/* The gap by which the node was found. */
	Probe where;

	const Bptree *tree;
	int level;
	EntryCopy where_entry;
	EntryCopy low_copy;
	EntryCopy high_copy;
	PGAlignedBlock page_copy;
} NodeWalk;

/* The number of levels: 1 when the root is a leaf. */
extern int bptree_height(const Bptree *tree);

extern NodeWalk *node_walk_begin(const Bptree *tree, int level);
extern bool node_walk_next(NodeWalk *walk);

/* Read whichever node is in the current one's place now; false if the level is gone. */
extern bool node_walk_refresh(NodeWalk *walk);

#endif
