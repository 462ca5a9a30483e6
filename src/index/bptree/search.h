/* Find a gap: within a node, and from the root down. */
#ifndef LH_BPTREE_SEARCH_H
#define LH_BPTREE_SEARCH_H

#include "index/bptree/tree.h"

/* A walk down the tree.  Unused fields may be left zero. */
typedef struct Descent
{
	const Probe *probe;
	int level; /* where to stop */
	PageAccess access;

	/* Optional: where to copy the separators on each side of the node reached. */
	EntryCopy *low_fence;
	EntryCopy *high_fence;

	/* Optional: a second gap, right of the first. */
	const Probe *reach;

	/* Results. */
	bool has_low_fence; /* if not, the node is the first of its level */
	bool has_high_fence;
	int fork_level; /* where the way to "reach" branched off; 0 if it did not */
} Descent;

extern int node_search(const TreeNode *node, const Probe *probe);
extern int node_search_near(const TreeNode *node, const Probe *probe, int from,
							int limit);
extern int node_find_entry(const Bptree *tree, const TreeNode *leaf, IndexTuple entry);
extern TreeNode bptree_descend(const Bptree *tree, Descent *descent);
extern TreeNode bptree_descend_below(const TreeNode *top, Descent *descent);
extern TreeNode bptree_find_node(const Bptree *tree, const Probe *probe, int level,
								 PageAccess access);
extern void bptree_step_right(TreeNode *node, PageAccess access, BlockNumber *steps);

#endif
