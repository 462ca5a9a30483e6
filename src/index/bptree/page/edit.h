/*
 * Change nodes, and log just the bytes that change.
 *
 * The caller holds each node for writing.  The edit_ functions are parts of a
 * WAL record and cannot fail; the others write a record of their own.
 */
#ifndef LH_BPTREE_EDIT_H
#define LH_BPTREE_EDIT_H

#include "index/bptree/page/draft.h"
#include "storage/wal.h"

extern void edit_replace(WalRecord *record, const TreeNode *node, const Draft *draft);

/*
 * These two need node_gather_room() first, unless the new separator is no longer than
 * the old one.
 */
extern void edit_add_separator(WalRecord *record, const TreeNode *parent, int position,
							   IndexTuple separator, BlockNumber right_child);
extern void edit_change_separator(WalRecord *record, const TreeNode *parent,
								  int position, IndexTuple separator);

/* The child right of the separator goes with it. */
extern void edit_remove_separator(WalRecord *record, const TreeNode *parent,
								  int position);

/* Given node_has_room(), make that room one piece. */
extern void node_gather_room(const Bptree *tree, const TreeNode *node, int cost);

extern void leaf_insert(const Bptree *tree, const TreeNode *leaf, int position,
						IndexTuple entry);

/* The positions must ascend. */
extern void leaf_remove(const TreeNode *leaf, const int *positions, int count);
extern void leaf_mark_dead(const TreeNode *leaf, const int *positions, int count);

#endif
