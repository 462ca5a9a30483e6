/*
 * Lock nodes, checking that each is what the link to it promised.
 *
 * Locks are taken from the top down, and within a level from left to right.
 */
#include "postgres.h"

#include "base/compat.h"
#include "base/trace.h"
#include "index/bptree/page/node.h"
#include "storage/space.h"

TreeNode
node_in_buffer(Relation index, Buffer buffer, BlockNumber block)
{
	TupleDesc layout = RelationGetDescr(index);
	TreeNode node = {.index = index,
					 .buffer = buffer,
					 .block = block,
					 .page = BufferGetPage(buffer)};
	Size bytes = MAXALIGN(sizeof(IndexTupleData));

	for (int i = 0; i < layout->natts && TupleDescAttr(layout, i)->attlen > 0; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);

		bytes = att_align_nominal(bytes, column->attalign) + column->attlen;
		if (i + 1 == IndexRelationGetNumberOfKeyAttributes(index))
			node.separator_bytes = MAXALIGN(bytes);
		if (i + 1 == layout->natts)
			node.leaf_entry_bytes = MAXALIGN(bytes);
	}
	return node;
}

static bool
late_slots_are_in_order(const TreeNode *node)
{
	int limit = node_header(node)->slots;

	for (int i = node_header(node)->late_slots - 1; i >= 0; i--)
	{
		if (node_late_slots(node)[i].before > limit)
			return false;
		limit = node_late_slots(node)[i].before;
	}
	return true;
}

/* After this, no slot lies off the page; node_entry_at() checks the entries. */
void
node_check_header(const TreeNode *node)
{
	const PageHeaderData *page = (PageHeader) node->page;
	const NodeHeader *header = node_header(node);

	if (unlikely(
			page->pd_lower != node_slots_end(node) || page->pd_lower > page->pd_upper ||
			page->pd_upper + header->entry_bytes > NODE_ENTRIES_END ||
			page->pd_upper % MAXIMUM_ALIGNOF != 0 ||
			header->late_slots > (header->level == 0 ? NODE_MAX_LATE_SLOTS : 0) ||
			header->level > BPTREE_MAX_LEVEL || node_count(node) > NODE_MAX_ENTRIES))
		page_corrupt(node->index, node->block, "the node's header is inconsistent");
	if (unlikely(!late_slots_are_in_order(node)))
		page_corrupt(node->index, node->block, "the late slots are out of order");
}

/* The length of a stored value; more than "room" if it cannot lie within that. */
static int64
value_bytes(Form_pg_attribute column, const char *value, int room)
{
	if (column->attlen > 0)
		return column->attlen;
	if (column->attlen == -2)
		return (int64) strnlen(value, Max(room, 0)) + 1;
	if (room < 1 || VARATT_IS_EXTERNAL(value))
		return PG_INT32_MAX;
	if (VARATT_IS_SHORT(value))
		return VARSIZE_SHORT(value);
	return room >= VARHDRSZ && VARSIZE(value) >= VARHDRSZ ? VARSIZE(value) :
															PG_INT32_MAX;
}

/* Do the columns fill the entry exactly? */
static bool
entry_is_well_formed(TupleDesc layout, int columns, IndexTuple entry)
{
	const char *bytes = (const char *) entry;
	const bits8 *nulls = (const bits8 *) (bytes + sizeof(IndexTupleData));
	int size = entry_bytes(entry);
	int64 at = (int64) IndexInfoFindDataOffset(entry->t_info);

	for (int i = 0; i < columns && at <= size; i++)
	{
		Form_pg_attribute column = TupleDescAttr(layout, i);

		if (IndexTupleHasNulls(entry) && att_isnull(i, nulls))
			continue;
		if (at == size || (column->attlen < 0 && !IndexTupleHasVarwidths(entry)))
			return false;
		at =
			(int64) att_align_pointer(at, column->attalign, column->attlen, bytes + at);
		at += value_bytes(column, bytes + at, (int) (size - at));
	}
	return (int64) MAXALIGN(at) == size;
}

void
node_check_columns(const TreeNode *node, IndexTuple entry)
{
	TupleDesc layout = RelationGetDescr(node->index);
	int columns = node_is_leaf(node) ?
					  layout->natts :
					  IndexRelationGetNumberOfKeyAttributes(node->index);

	if (!entry_is_well_formed(layout, columns, entry))
		page_corrupt(node->index, node->block,
					 "an entry's columns do not fill it exactly");
}

static inline TreeNode
open_node(Relation index, BlockNumber block, PageAccess access)
{
	TreeNode node =
		node_in_buffer(index, page_lock(index, block, PAGE_TREE_NODE, access), block);

	node_check_header(&node);
	return node;
}

static inline TreeNode
open_linked(const TreeNode *from, BlockNumber block, int level, PageAccess access)
{
	TreeNode node;

	if (unlikely(block == BPTREE_ROOT_BLOCK))
		page_corrupt(from->index, from->block, "a link leads to the root");
	node = open_node(from->index, block, access);
	if (unlikely(node_level(&node) != level))
		page_corrupt(node.index, block,
					 "block %u expects a node of level %d here, not %d", from->block,
					 level, node_level(&node));
	return node;
}

TreeNode
node_open_root(Relation index, PageAccess access)
{
	return open_node(index, BPTREE_ROOT_BLOCK, access);
}

/* The caller holds the parent, and still does on return. */
TreeNode
node_open_child(const TreeNode *parent, int child, PageAccess access)
{
	return open_linked(parent, node_child(parent, child), node_level(parent) - 1,
					   access);
}

/* The caller holds the node, and still does on return. */
TreeNode
node_open_next(const TreeNode *node, PageAccess access)
{
	return open_linked(node, node_header(node)->next, node_level(node), access);
}

/* Lock a pinned page that once was a leaf, if it is a leaf now.  Hold no other. */
bool
node_relock_leaf(const TreeNode *node, PageAccess access)
{
	TRACE_EVENT(reading, node->index, node->block);
	LockBuffer(node->buffer, (int) access);
	if (page_kind(node->page) != PAGE_TREE_NODE || !node_is_leaf(node))
	{
		node_unlock(node);
		return false;
	}
	node_check_header(node);
	return true;
}

/* The same for a block that is not pinned, and may have left the file. */
bool
node_try_leaf(Relation index, BlockNumber block, PageAccess access, TreeNode *leaf)
{
	if (!page_exists(index, block))
		return false;
	*leaf = node_in_buffer(index, ReadBuffer(index, block), block);
	if (node_relock_leaf(leaf, access))
		return true;
	ReleaseBuffer(leaf->buffer);
	return false;
}

/* For VACUUM: lock a leaf for writing, reading it through a ring of buffers. */
TreeNode
node_open_leaf(Relation index, BlockNumber block, BufferAccessStrategy ring)
{
	TreeNode leaf;

	if (!page_exists(index, block))
		page_corrupt(index, block, "expected a leaf, but the file ends before it");
	leaf = node_in_buffer(
		index, ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, ring), block);
	if (!node_relock_leaf(&leaf, FOR_WRITE))
		page_corrupt(index, block, "expected a leaf");
	return leaf;
}

/* A free page, locked for writing.  It has no contents until edit_replace(). */
TreeNode
node_allocate(Relation index)
{
	Buffer buffer = space_allocate(index);

	return node_in_buffer(index, buffer, BufferGetBlockNumber(buffer));
}

/* The page stays pinned. */
void
node_unlock(const TreeNode *node)
{
	LockBuffer(node->buffer, BUFFER_LOCK_UNLOCK);
}

void
node_close(const TreeNode *node)
{
	UnlockReleaseBuffer(node->buffer);
}

TreeNode
node_copy(const TreeNode *node, PGAlignedBlock *space)
{
	TreeNode copy = *node;

	copy.buffer = InvalidBuffer;
	copy.page = memcpy(space->data, node->page, BLCKSZ);
	return copy;
}

/* Write out the slots for positions "from" up to "to", with the late ones merged in. */
void
node_list_leaf_slots(const TreeNode *leaf, int from, int to, LeafSlot *slots)
{
	const LateSlot *late = node_late_slots(leaf);
	int late_count = node_header(leaf)->late_slots;
	int passed = node_late_slots_before(leaf, from);

	for (int position = from; position < to; position++)
	{
		if (passed < late_count && late[passed].before + passed == position)
			(slots++)->offset = late[passed++].offset;
		else
			*slots++ = node_leaf_slots(leaf)[position - passed];
	}
}
