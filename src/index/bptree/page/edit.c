/* Put entries into a node's page and take them out, inside WAL records. */
#include "postgres.h"

#include "index/bptree/page/edit.h"

/* Shifting this many slots costs no more WAL than a late slot would in the end. */
#define CHEAP_SHIFT_SLOTS 24

/* The node as it must be written to during the record. */
static inline TreeNode
begin_edit(WalRecord *record, const TreeNode *node)
{
	TreeNode edited = *node;

	edited.page = wal_edit(record, node->buffer);
	return edited;
}

/* Bring pd_lower into line with the counts, and log them all. */
static void
end_edit(WalRecord *record, const TreeNode *node)
{
	PageHeader page = (PageHeader) node->page;

	page->pd_lower = node_slots_end(node);
	wal_changed(record, (const char *) &page->pd_lower, 2 * sizeof(LocationIndex));
	wal_changed(record, (const char *) &node_header(node)->slots,
				sizeof(NodeHeader) - offsetof(NodeHeader, slots));
}

static void
log_slots_from(WalRecord *record, const TreeNode *node, const char *first_changed)
{
	wal_changed(record, first_changed,
				node->page + node_slots_end(node) - first_changed);
}

static int
hole_bytes(const TreeNode *node)
{
	const PageHeaderData *page = (PageHeader) node->page;

	return page->pd_upper - node_slots_end(node);
}

/* Returns the entry's offset. */
static int
store_entry(WalRecord *record, const TreeNode *node, IndexTuple entry)
{
	PageHeader page = (PageHeader) node->page;

	page->pd_upper -= entry_bytes(entry);
	node_header(node)->entry_bytes += entry_bytes(entry);
	memcpy(node->page + page->pd_upper, entry, entry_bytes(entry));
	wal_changed(record, node->page + page->pd_upper, entry_bytes(entry));
	return page->pd_upper;
}

/* The entry's bytes stay where they are until node_gather_room() needs them. */
static void
forget_entry(const TreeNode *node, int offset)
{
	node_header(node)->entry_bytes -= entry_bytes((IndexTuple) (node->page + offset));
	node_header(node)->flags &= ~NODE_LOPSIDED;
}

void
edit_replace(WalRecord *record, const TreeNode *node, const Draft *draft)
{
	wal_copy(record, node->buffer, draft->space.data);
}

void
edit_add_separator(WalRecord *record, const TreeNode *parent, int position,
				   IndexTuple separator, BlockNumber right_child)
{
	TreeNode node = begin_edit(record, parent);
	InnerSlot *slot = &node_inner_slots(&node)[position];

	memmove(slot + 1, slot, (node_count(&node) - position) * sizeof(InnerSlot));
	*slot = inner_slot(store_entry(record, &node, separator), right_child);
	node_header(&node)->slots++;
	log_slots_from(record, &node, (const char *) slot);
	end_edit(record, &node);
}

void
edit_change_separator(WalRecord *record, const TreeNode *parent, int position,
					  IndexTuple separator)
{
	TreeNode node = begin_edit(record, parent);
	InnerSlot *slot = &node_inner_slots(&node)[position];
	char *old = node.page + slot->offset;

	forget_entry(&node, slot->offset);
	if (entry_bytes(separator) > entry_bytes((IndexTuple) old))
		WAL_SET(record, slot->offset, store_entry(record, &node, separator));
	else
	{
		memcpy(old, separator, entry_bytes(separator));
		wal_changed(record, old, entry_bytes(separator));
		node_header(&node)->entry_bytes += entry_bytes(separator);
	}
	end_edit(record, &node);
}

void
edit_remove_separator(WalRecord *record, const TreeNode *parent, int position)
{
	TreeNode node = begin_edit(record, parent);
	InnerSlot *slot = &node_inner_slots(&node)[position];

	forget_entry(&node, slot->offset);
	node_header(&node)->slots--;
	memmove(slot, slot + 1, (node_count(&node) - position) * sizeof(InnerSlot));
	log_slots_from(record, &node, (const char *) slot);
	end_edit(record, &node);
}

static void
compact(const Bptree *tree, const TreeNode *node)
{
	Lineup *lineup = lineup_of_node(tree, node);
	Draft compacted;
	WalRecord record;

	lineup_merge(lineup, &compacted);
	pfree(lineup);
	node_header(&compacted.node)->flags = node_header(node)->flags;

	wal_begin(&record, node->index);
	edit_replace(&record, node, &compacted);
	wal_commit(&record);
}

void
node_gather_room(const Bptree *tree, const TreeNode *node, int cost)
{
	int late_slot_excess =
		node_header(node)->late_slots * (int) (sizeof(LateSlot) - sizeof(LeafSlot));

	Assert(node_used_bytes(node) + cost <= NODE_CAPACITY);
	if (hole_bytes(node) + late_slot_excess < cost)
		compact(tree, node);
}

/* Merge the late slots into the others.  Returns the first position that changed. */
static int
settle_late_slots(const TreeNode *leaf)
{
	NodeHeader *header = node_header(leaf);
	int count = node_count(leaf);
	int first = header->late_slots > 0 ? node_late_slots(leaf)->before : count;
	LeafSlot merged[NODE_MAX_ENTRIES];

	node_list_leaf_slots(leaf, first, count, merged);
	memcpy(node_leaf_slots(leaf) + first, merged, (count - first) * sizeof(LeafSlot));
	header->slots = count;
	header->late_slots = 0;
	return first;
}

static bool
should_use_late_slot(const TreeNode *leaf, int position, IndexTuple entry)
{
	int late_slots = node_header(leaf)->late_slots;

	if (late_slots == 0 && node_count(leaf) - position <= CHEAP_SHIFT_SLOTS)
		return false;
	return late_slots < NODE_MAX_LATE_SLOTS &&
		   hole_bytes(leaf) >= entry_bytes(entry) + (int) sizeof(LateSlot);
}

static void
insert_with_late_slot(WalRecord *record, const TreeNode *leaf, int position,
					  IndexTuple entry)
{
	int passed = node_late_slots_before(leaf, position);
	LateSlot *slot = &node_late_slots(leaf)[passed];

	memmove(slot + 1, slot,
			(node_header(leaf)->late_slots - passed) * sizeof(LateSlot));
	slot->offset = store_entry(record, leaf, entry);
	slot->before = position - passed;
	node_header(leaf)->late_slots++;
	log_slots_from(record, leaf, (const char *) slot);
}

static void
insert_by_shifting(WalRecord *record, const TreeNode *leaf, int position,
				   IndexTuple entry)
{
	int first_settled = settle_late_slots(leaf);
	LeafSlot *slots = node_leaf_slots(leaf);

	memmove(&slots[position + 1], &slots[position],
			(node_count(leaf) - position) * sizeof(LeafSlot));
	slots[position].offset = store_entry(record, leaf, entry);
	node_header(leaf)->slots++;
	log_slots_from(record, leaf, (const char *) &slots[Min(first_settled, position)]);
}

void
leaf_insert(const Bptree *tree, const TreeNode *leaf, int position, IndexTuple entry)
{
	WalRecord record;
	TreeNode node;

	node_gather_room(tree, leaf, entry_cost(entry, 0));

	wal_begin(&record, leaf->index);
	node = begin_edit(&record, leaf);
	if (should_use_late_slot(&node, position, entry))
		insert_with_late_slot(&record, &node, position, entry);
	else
		insert_by_shifting(&record, &node, position, entry);
	end_edit(&record, &node);
	wal_commit(&record);
}

void
leaf_remove(const TreeNode *leaf, const int *positions, int count)
{
	WalRecord record;
	TreeNode node;
	LeafSlot *slots;
	int first_settled;
	int removed = 0;

	wal_begin(&record, leaf->index);
	node = begin_edit(&record, leaf);
	first_settled = settle_late_slots(&node);
	slots = node_leaf_slots(&node);
	for (int i = positions[0]; i < node_count(&node); i++)
	{
		if (removed < count && positions[removed] == i)
		{
			forget_entry(&node, slots[i].offset);
			removed++;
		}
		else
			slots[i - removed] = slots[i];
	}
	node_header(&node)->slots -= count;
	log_slots_from(&record, &node,
				   (const char *) &slots[Min(first_settled, positions[0])]);
	end_edit(&record, &node);
	wal_commit(&record);
}

/* Only a hint, but logged like any change: a standby's pages must not differ. */
void
leaf_mark_dead(const TreeNode *leaf, const int *positions, int count)
{
	uint16 offsets[NODE_MAX_ENTRIES];
	WalRecord record;
	TreeNode node;

	if (count == 0)
		return;
	for (int i = 0; i < count; i++)
		offsets[i] = (char *) node_entry(leaf, positions[i]) - leaf->page;

	wal_begin(&record, leaf->index);
	node = begin_edit(&record, leaf);
	for (int i = 0; i < count; i++)
	{
		IndexTuple entry = (IndexTuple) (node.page + offsets[i]);

		WAL_SET(&record, entry->t_info, entry->t_info | ENTRY_DEAD);
	}
	wal_commit(&record);
}
