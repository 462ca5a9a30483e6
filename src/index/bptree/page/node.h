/*
 * The format of a node, and how to read one.
 *
 *   +-------------+--------+-------+------------+- - - -+---------+
 *   | page header | header | slots | late slots | hole  | entries |
 *   +-------------+--------+-------+------------+- - - -+---------+
 *                                       pd_lower^       ^pd_upper
 *
 * An entry is an IndexTuple: column values and a heap TID.  Entries lie in any
 * order; the slots point at them in (key, TID) order.  In an inner node each
 * entry is a separator, and its slot also names the child to its right.
 *
 * WAL cannot say "shift these slots", only "here are the new bytes".  So a leaf
 * notes its latest insertions in a few late slots, and shifts the long array
 * once for all of them:
 *
 *   slots  10 20 30 40     late slots  (15, before slot 1) (35, before slot 3)
 *
 * reads as 10 15 20 30 35 40.  Outside node.c, edit.c and the binary search, entries
 * are simply numbered from 0 in key order.
 */
#ifndef LH_BPTREE_NODE_H
#define LH_BPTREE_NODE_H

#include "access/itup.h"
#include "storage/bufmgr.h"

#include "index/row_address.h"
#include "storage/page.h"

/* The root never moves, so no search needs the metapage. */
#define BPTREE_ROOT_BLOCK 1

/* Each level at least doubles the number of leaves. */
#define BPTREE_MAX_LEVEL 32

#define NODE_MAX_LATE_SLOTS 16

/* A split, share or build left the node under half full; VACUUM lets it be. */
#define NODE_LOPSIDED 0x01

/* In an entry's t_info: no transaction can see the row any more. */
#define ENTRY_DEAD INDEX_AM_RESERVED_BIT

typedef struct NodeHeader
{
	BlockNumber next;		 /* the right sibling, if any */
	BlockNumber first_child; /* inner nodes: the child left of separator 0 */
	uint16 slots;
	uint16 entry_bytes; /* without removed entries, which linger until compaction */
	uint8 late_slots;
	uint8 level; /* leaves are 0 */
	uint16 flags;
} NodeHeader;

typedef struct LeafSlot
{
	uint16 offset;
} LeafSlot;

typedef struct LateSlot
{
	uint16 offset;
	uint16 before; /* the ordinary slot that it precedes */
} LateSlot;

typedef struct InnerSlot
{
	uint16 offset;
	BlockIdData child;
} InnerSlot;

StaticAssertDecl(sizeof(NodeHeader) == 16, "the node header is a disk format");
StaticAssertDecl(sizeof(LeafSlot) == 2, "a leaf slot is a disk format");
StaticAssertDecl(sizeof(LateSlot) == 4, "a late slot is a disk format");
StaticAssertDecl(sizeof(InnerSlot) == 6, "an inner slot is a disk format");

#define NODE_SLOTS_START ((int) (SizeOfPageHeaderData + sizeof(NodeHeader)))
#define NODE_ENTRIES_END BLCKSZ

/* Bytes for slots and entries together. */
#define NODE_CAPACITY (NODE_ENTRIES_END - NODE_SLOTS_START)

/* Three must fit: a split of an inner node sends one left, one up and one right. */
#define ENTRY_MAX_BYTES ((int) MAXALIGN_DOWN(NODE_CAPACITY / 3 - sizeof(InnerSlot)))

#define NODE_MAX_ENTRIES                                                               \
	(NODE_CAPACITY / (int) (sizeof(IndexTupleData) + sizeof(LeafSlot)))

/* A page and where it came from.  A private copy has no buffer. */
typedef struct TreeNode
{
	Relation index;
	Buffer buffer;
	BlockNumber block;
	Page page;

	/* The size of any separator or leaf entry without NULLs; 0 if it varies. */
	uint16 separator_bytes;
	uint16 leaf_entry_bytes;
} TreeNode;

extern TreeNode node_in_buffer(Relation index, Buffer buffer, BlockNumber block);
extern void node_check_header(const TreeNode *node);
extern void node_check_columns(const TreeNode *node, IndexTuple entry);
extern bool node_try_leaf(Relation index, BlockNumber block, PageAccess access,
						  TreeNode *leaf);
extern TreeNode node_open_leaf(Relation index, BlockNumber block,
							   BufferAccessStrategy ring);
extern TreeNode node_allocate(Relation index);
extern bool node_relock_leaf(const TreeNode *node, PageAccess access);
extern TreeNode node_open_root(Relation index, PageAccess access);
extern TreeNode node_open_child(const TreeNode *parent, int child, PageAccess access);
extern TreeNode node_open_next(const TreeNode *node, PageAccess access);
extern void node_unlock(const TreeNode *node);
extern void node_close(const TreeNode *node);
extern TreeNode node_copy(const TreeNode *node, PGAlignedBlock *space);

static inline NodeHeader *
node_header(const TreeNode *node)
{
	return (NodeHeader *) PageGetContents(node->page);
}

static inline int
node_level(const TreeNode *node)
{
	return node_header(node)->level;
}

static inline bool
node_is_leaf(const TreeNode *node)
{
	return node_level(node) == 0;
}

static inline bool
node_is_root(const TreeNode *node)
{
	return node->block == BPTREE_ROOT_BLOCK;
}

static inline bool
node_has_next(const TreeNode *node)
{
	return BlockNumberIsValid(node_header(node)->next);
}

static inline int
node_count(const TreeNode *node)
{
	return node_header(node)->slots + node_header(node)->late_slots;
}

static inline int
slot_bytes(int level)
{
	return level == 0 ? sizeof(LeafSlot) : sizeof(InnerSlot);
}

static inline int
entry_bytes(const IndexTupleData *entry)
{
	return entry->t_info & INDEX_SIZE_MASK;
}

static inline bool
entry_is_dead(const IndexTupleData *entry)
{
	return (entry->t_info & ENTRY_DEAD) != 0;
}

/* How much of NODE_CAPACITY the node would use if it were written afresh. */
static inline int
node_used_bytes(const TreeNode *node)
{
	return node_header(node)->entry_bytes +
		   node_count(node) * slot_bytes(node_level(node));
}

/* What pd_lower must be. */
static inline int
node_slots_end(const TreeNode *node)
{
	const NodeHeader *header = node_header(node);

	return NODE_SLOTS_START + header->slots * slot_bytes(header->level) +
		   header->late_slots * (int) sizeof(LateSlot);
}

static inline LeafSlot *
node_leaf_slots(const TreeNode *node)
{
	return (LeafSlot *) (node->page + NODE_SLOTS_START);
}

static inline LateSlot *
node_late_slots(const TreeNode *node)
{
	return (LateSlot *) (node_leaf_slots(node) + node_header(node)->slots);
}

static inline InnerSlot *
node_inner_slots(const TreeNode *node)
{
	return (InnerSlot *) (node->page + NODE_SLOTS_START);
}

static inline InnerSlot
inner_slot(int offset, BlockNumber child)
{
	InnerSlot slot = {.offset = offset};

	BlockIdSet(&slot.child, child);
	return slot;
}

/* The entry at a slot's offset.  No damaged offset or length may lead off the page. */
static inline IndexTuple
node_entry_at(const TreeNode *node, int offset)
{
	IndexTuple entry = (IndexTuple) (node->page + offset);

	if (unlikely(offset < ((PageHeader) node->page)->pd_upper ||
				 offset > NODE_ENTRIES_END - (int) sizeof(IndexTupleData) ||
				 (offset | entry_bytes(entry)) % MAXIMUM_ALIGNOF != 0 ||
				 entry_bytes(entry) < (int) sizeof(IndexTupleData) ||
				 entry_bytes(entry) > Min(NODE_ENTRIES_END - offset, ENTRY_MAX_BYTES)))
		page_corrupt(node->index, node->block,
					 "an entry lies outside the space for entries");
	if (unlikely(node_is_leaf(node) && !tid_may_be_a_row(&entry->t_tid)))
		page_corrupt(node->index, node->block, "an entry has an impossible TID");
	if ((entry->t_info & ~ENTRY_DEAD) !=
		(node_is_leaf(node) ? node->leaf_entry_bytes : node->separator_bytes))
		node_check_columns(node, entry);
	return entry;
}

/* How many of the entries ahead of a position have late slots. */
static inline int
node_late_slots_before(const TreeNode *leaf, int position)
{
	const LateSlot *late = node_late_slots(leaf);
	int passed = 0;

	while (passed < node_header(leaf)->late_slots &&
		   late[passed].before + passed < position)
		passed++;
	return passed;
}

/* The entry at a position in key order, from 0 to node_count() - 1. */
static inline IndexTuple
node_entry(const TreeNode *node, int position)
{
	const LateSlot *late = node_late_slots(node);
	int passed;

	Assert(position >= 0 && position < node_count(node));
	if (!node_is_leaf(node))
		return node_entry_at(node, node_inner_slots(node)[position].offset);

	passed = node_late_slots_before(node, position);
	if (passed < node_header(node)->late_slots &&
		late[passed].before + passed == position)
		return node_entry_at(node, late[passed].offset);
	return node_entry_at(node, node_leaf_slots(node)[position - passed].offset);
}

/* Child 0 to node_count().  Child i holds separator i - 1 <= entry < separator i. */
static inline BlockNumber
node_child(const TreeNode *node, int child)
{
	Assert(!node_is_leaf(node) && child >= 0 && child <= node_count(node));
	if (child == 0)
		return node_header(node)->first_child;
	return BlockIdGetBlockNumber(&node_inner_slots(node)[child - 1].child);
}

extern void node_list_leaf_slots(const TreeNode *leaf, int from, int to,
								 LeafSlot *slots);

/* Room for a private copy of any entry. */
typedef union EntryCopy
{
	IndexTupleData entry;
	char bytes[ENTRY_MAX_BYTES];
	double force_alignment;
} EntryCopy;

static inline IndexTuple
entry_copy(EntryCopy *copy, const IndexTupleData *entry)
{
	memcpy(copy->bytes, entry, entry_bytes(entry));
	return &copy->entry;
}

#endif
