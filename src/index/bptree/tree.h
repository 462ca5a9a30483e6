/* What is known of a tree as a whole: its key, and how full its nodes may be. */
#ifndef LH_BPTREE_TREE_H
#define LH_BPTREE_TREE_H

#include "index/bptree/page/node.h"
#include "index/bptree/page/probe.h"

#define BPTREE_DEFAULT_FILLFACTOR 90
#define BPTREE_LEAST_MAX_KEYS 2

/* Stands for "what fits". */
#define BPTREE_NO_MAX_KEYS PG_INT16_MAX

/* Half a node, less a little so that an even split of short keys reaches it. */
#define NODE_MIN_BYTES (NODE_CAPACITY / 2 - 64)

/* Whose rules for splitting and borrowing a tree follows.  Stored: never renumber. */
typedef enum Textbook
{
	TEXTBOOK_RAMAKRISHNAN = 0, /* Ramakrishnan and Gehrke */
	TEXTBOOK_ULLMAN = 1		   /* Garcia-Molina, Ullman and Widom */
} Textbook;

/* The index's WITH options.  Only a build reads them. */
typedef struct BptreeOptions
{
	int32 varlena_header;
	int fillfactor;
	int max_keys;
	int textbook; /* a Textbook */
} BptreeOptions;

/* A VACUUM has removed entries, and has yet to mend the nodes left short. */
#define BPTREE_REBALANCE_PENDING 0x01

/* The method's part of the metapage. */
typedef struct BptreeMeta
{
	uint16 max_keys;
	uint16 flags;
	uint16 textbook; /* a Textbook */
} BptreeMeta;

StaticAssertDecl(sizeof(BptreeMeta) == 6, "the metapage is a disk format");

typedef struct Bptree
{
	Relation index;
	int max_keys;
	Textbook textbook;
	int key_columns;
	Comparator comparators[FLEXIBLE_ARRAY_MEMBER];
} Bptree;

extern Bptree *bptree_describe(Relation index, int max_keys, Textbook textbook);
extern Bptree *bptree_open(Relation index);
extern void bptree_init_meta(Page image, const Bptree *tree);
extern BlockNumber *bptree_last_leaf_hint(Relation index);
extern bool bptree_rebalance_is_pending(const Bptree *tree);
extern void bptree_set_rebalance_pending(const Bptree *tree, bool pending);

extern IndexTuple bptree_form_entry(const Bptree *tree, Datum *values, bool *isnull,
									const ItemPointerData *tid);
extern void probe_for_prefix(Probe *probe, const Bptree *tree, IndexTuple entry,
							 int columns, Side side);
extern void probe_for_entry(Probe *probe, const Bptree *tree, IndexTuple entry,
							Side side);
extern bool entries_share_prefix(const Bptree *tree, IndexTuple left, IndexTuple right,
								 int columns);

static inline int
bptree_min_keys(const Bptree *tree, int level)
{
	return level == 0 ? (tree->max_keys + 1) / 2 : tree->max_keys / 2;
}

/* What an entry takes from NODE_CAPACITY. */
static inline int
entry_cost(const IndexTupleData *entry, int level)
{
	return entry_bytes(entry) + slot_bytes(level);
}

/*
 * May an entry of that cost go in?  As in the textbook, key max_keys + 1 does,
 * and the node is split afterwards.  A lack of bytes calls for a split first.
 */
static inline bool
node_has_room(const Bptree *tree, const TreeNode *node, int cost)
{
	return node_count(node) <= tree->max_keys &&
		   node_used_bytes(node) + cost <= NODE_CAPACITY;
}

static inline bool
node_is_overfull(const Bptree *tree, const TreeNode *node)
{
	return node_count(node) > tree->max_keys;
}

/* Under half full, both in keys and in bytes. */
static inline bool
bptree_would_be_short(const Bptree *tree, int level, int keys, int bytes)
{
	return keys < bptree_min_keys(tree, level) && bytes < NODE_MIN_BYTES;
}

static inline bool
node_is_short(const Bptree *tree, const TreeNode *node)
{
	return bptree_would_be_short(tree, node_level(node), node_count(node),
								 node_used_bytes(node));
}

/* Short because of removals, and so due to borrow or merge. */
static inline bool
node_underflows(const Bptree *tree, const TreeNode *node)
{
	return node_is_short(tree, node) && !node_is_root(node) &&
		   (node_header(node)->flags & NODE_LOPSIDED) == 0;
}

#endif
