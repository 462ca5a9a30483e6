/* Keep two live rows from having one key. */
#ifndef LH_BPTREE_UNIQUE_H
#define LH_BPTREE_UNIQUE_H

#include "utils/snapshot.h"

#include "index/bptree/tree.h"

/* A row with the same key that is live, or that may turn out to be. */
typedef struct Rival
{
	ItemPointerData tid;
	SnapshotData dirty; /* names the transaction that has yet to decide, if any */
	BlockNumber leaf;
} Rival;

/*
 * Lock, for writing, the lowest node under which every entry with this key must
 * lie: nearly always a leaf.  Inserters of one key meet there, one at a time.
 */
extern TreeNode unique_lock_key(const Bptree *tree, IndexTuple entry);

/* Look under that node for a rival of the new entry's row. */
extern bool unique_find_rival(const Bptree *tree, Relation table, const TreeNode *guard,
							  IndexTuple entry, Rival *rival);

#endif
