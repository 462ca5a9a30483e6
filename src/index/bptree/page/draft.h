/*
 * Lay out nodes in private memory.
 *
 * Splitting, sharing and merging all line up some entries and deal them out to
 * one node or two.  Whatever can fail does so here, before any page changes.
 */
#ifndef LH_BPTREE_DRAFT_H
#define LH_BPTREE_DRAFT_H

#include "index/bptree/tree.h"

/* A node that is on no page yet.  It points into itself: do not copy it. */
typedef struct Draft
{
	TreeNode node;
	PGAlignedBlock space;
} Draft;

typedef struct LineupItem
{
	IndexTuple entry;
	BlockNumber child; /* inner nodes: right of the entry */
	int bytes_before;  /* the cost of all earlier items */
} LineupItem;

/* The entries of a node or of two neighbours, which must stay in place meanwhile. */
typedef struct Lineup
{
	const Bptree *tree;
	int level;
	BlockNumber block; /* the first node's, for error messages */
	BlockNumber first_child;
	BlockNumber next;
	int count;
	int bytes;
	LineupItem items[FLEXIBLE_ARRAY_MEMBER];
} Lineup;

/* A lineup dealt out to two nodes.  The caller sets the left one's sibling link. */
typedef struct Halves
{
	Draft left;
	Draft right;
	EntryCopy separator;
} Halves;

extern void draft_init(Draft *draft, Relation index, int level,
					   BlockNumber first_child);
extern void draft_append(Draft *draft, IndexTuple entry, BlockNumber child);
extern void draft_excuse_if_short(Draft *draft, const Bptree *tree);
extern void make_separator(const Bptree *tree, IndexTuple last_left,
						   IndexTuple first_right, EntryCopy *separator);

extern Lineup *lineup_of_node(const Bptree *tree, const TreeNode *node);
extern Lineup *lineup_of_pair(const Bptree *tree, const TreeNode *left,
							  IndexTuple separator, const TreeNode *right);
extern bool lineup_should_merge(const Lineup *lineup);
extern int lineup_cut_by_bytes(const Lineup *lineup, int percent);
extern int lineup_cut_to_share(const Lineup *lineup);
extern int lineup_cut_to_borrow(const Lineup *lineup, int cut, Side lender);
extern void lineup_merge(const Lineup *lineup, Draft *merged);
extern void lineup_divide(const Lineup *lineup, int cut, Halves *halves);

#endif
