/* Walk along a level, finding each node from the root by the last one's high fence. */
#include "postgres.h"

#include "miscadmin.h"

#include "index/bptree/search.h"
#include "index/bptree/walk.h"

int
bptree_height(const Bptree *tree)
{
	TreeNode root = node_open_root(tree->index, FOR_READ);
	int height = node_level(&root) + 1;

	node_close(&root);
	return height;
}

NodeWalk *
node_walk_begin(const Bptree *tree, int level)
{
	NodeWalk *walk = palloc(sizeof(NodeWalk));

	walk->tree = tree;
	walk->level = level;
	walk->ordinal = -1;
	probe_init(&walk->where, tree->index, BEFORE);
	return walk;
}

bool
node_walk_refresh(NodeWalk *walk)
{
	Descent descent = {.probe = &walk->where,
					   .level = walk->level,
					   .access = FOR_READ,
					   .low_fence = &walk->low_copy,
					   .high_fence = &walk->high_copy};
	TreeNode found;

	CHECK_FOR_INTERRUPTS();
	found = bptree_descend(walk->tree, &descent);
	walk->node = node_copy(&found, &walk->page_copy);
	node_close(&found);

	walk->low_fence = descent.has_low_fence ? &walk->low_copy.entry : NULL;
	walk->high_fence = descent.has_high_fence ? &walk->high_copy.entry : NULL;
	return node_level(&walk->node) == walk->level;
}

bool
node_walk_next(NodeWalk *walk)
{
	if (walk->ordinal >= 0)
	{
		if (walk->high_fence == NULL)
			return false;
		if (probe_is_after(&walk->where, walk->high_fence))
			page_corrupt(walk->tree->index, walk->node.block,
						 "the separators above it are out of order");
		probe_for_entry(&walk->where, walk->tree,
						entry_copy(&walk->where_entry, walk->high_fence), AFTER);
	}
	walk->ordinal++;
	return node_walk_refresh(walk);
}
