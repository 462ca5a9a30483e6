/*
 * Grow and shrink the tree.  Each step is one WAL record over a parent and two
 * children, and leaves a whole B+ tree.
 *
 * A node is named by its level and a gap that lies in it, because by the time it
 * is locked it may be another page, or need nothing done.  Hold no page lock.
 */
#ifndef LH_BPTREE_RESHAPE_H
#define LH_BPTREE_RESHAPE_H

#include "index/bptree/tree.h"

/* Split the node if it is overfull or has no room for an entry of that cost. */
extern void bptree_split(const Bptree *tree, const Probe *where, int level, int cost);

/* Borrow or merge until the node no longer underflows, nor its ancestors. */
extern void bptree_rebalance(const Bptree *tree, const Probe *where, int level);

#endif
